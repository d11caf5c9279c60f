"""Gathers the actual P&L that stop-loss limits read. A run seals it, so that their use replays."""

import datetime as dt
from collections.abc import Collection

import pandas as pd

from regcap.books import lineage, tidy_book, within
from regcap.calendar import Calendar
from schemas.limits import ENTITY, STOP_LOSSES, PnlToDate, period_start
from schemas.method import BookSettings, ModelSettings


def stop_loss_pnl(
    settings: ModelSettings, calendar: Calendar, day: dt.date, pnl: pd.DataFrame, held: Collection[str]
) -> dict[str, PnlToDate]:
    """Return the daily P&L of each book that has a stop-loss, over its longest period. `held` are today's books."""
    starts: dict[str, dt.date] = {}
    for measure in STOP_LOSSES:
        for node in map(tidy_book, getattr(settings.limits, measure)):
            starts[node] = min(starts.get(node, day), period_start(measure, day, calendar.before(day)))
    if not starts:
        return {}
    rows = pnl.dropna(subset="actual")
    by_book = {str(book): dict(zip(one["date"].dt.date, one["actual"])) for book, one in rows.groupby("book")}
    found = {}
    for node, start in starts.items():
        own = {book: days for book, days in by_book.items() if node == ENTITY or within(book, [node])}
        today = {book for book in held if node == ENTITY or within(book, [node])}
        amounts: dict[dt.date, float] = {}
        for date, amount in (item for days in own.values() for item in days.items() if item[0] >= start):
            amounts[date] = amounts.get(date, 0.0) + amount
        missing = _missing(node, own, today, calendar.between(start, day), settings.books)
        found[node] = PnlToDate(days=dict(sorted(amounts.items())), missing=dict(sorted(missing.items())))
    return found


def _missing(
    node: str, pnl: dict[str, dict[dt.date, float]], held: set[str], days: list[dt.date], expected: BookSettings
) -> dict[dt.date, str]:
    """Return the days that lack some of a node's P&L, each with one book that lacks it.

    A book owes P&L from its first figure to its last, and on to today if it is still held.
    """
    closed = {tidy_book(book): since for book, since in expected.closed.items()}
    optional = [tidy_book(book) for book in expected.may_be_empty]
    above_held = {name for book in held for name in lineage(book)}
    given = {date: {book for book, own in pnl.items() if date in own} for date in days}
    above_given = {date: {name for book in books for name in lineage(book)} for date, books in given.items()}

    def lacks(book: str, date: dt.date) -> bool:
        return book not in above_given[date] and not within(book, given[date])

    def owing(book: str, first: dt.date, last: dt.date) -> list[dt.date]:
        end = min((closed[name] for name in lineage(book) if name in closed), default=dt.date.max)
        return [] if within(book, optional) else [date for date in days if first <= date <= last and date < end]

    missing = {date: node for date in owing(node, days[0], days[-1]) if not given[date]}
    for book, own in pnl.items():
        last = days[-1] if book in above_held or within(book, held) else max(own)
        missing = {date: book for date in owing(book, min(own), last) if lacks(book, date)} | missing
    if silent := [book for book in held if lacks(book, days[-1])]:
        missing.setdefault(days[-1], min(silent))
    return missing
