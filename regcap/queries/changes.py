"""How a recorded charge differs from another day's, another version's, or the old system's."""

import datetime as dt
from pathlib import Path

from regcap.books import lineage, tidy_book
from regcap.capital.frameworks import framework_of
from regcap.capital.internal_models import modelled
from regcap.explain import LINES, Past, Scope, Side, explain, is_open
from regcap.intake.delivery import Delivery
from regcap.intake.figures import read_history
from regcap.ledger.store import Ledger
from regcap.risk.history import ROOT_TEN
from regcap.trading_book.day import TradingDay
from regcap.wording import some, suggestion
from regcap.workspace import Workspace
from schemas.findings import InputError, error, raise_errors
from schemas.queries import Reconciled, Reconciliation
from schemas.results import Explanation

MOST_LINES = 1000


def explain_change(
    workspace: Path | str,
    date: dt.date,
    against: dt.date | None = None,
    version: int | None = None,
    against_version: int | None = None,
    book: str | None = None,
    lines: int = LINES,
) -> Explanation:
    """Return why the charge of a recorded day differs from the day before's, another day's or another version's.

    With `book`, it is that book's allocated share of the charge. Each cause lists at most `lines` parts, and a rest.
    """
    if not 1 <= lines <= MOST_LINES:
        raise InputError(error("lines", f"Ask for 1 to {MOST_LINES:,} lines, not {lines:,}."))
    record = Ledger(Workspace(workspace)).read()
    run = record.run(date, version)
    results, previous = record.results(run), None
    if against is None and against_version is None:
        if (previous := results.previous) is None:
            raise InputError(error("no_run", f"The day before {date} has no charge. Name another with --against."))
        if book is None and lines == LINES and results.explanation and is_open(results.explanation):
            return results.explanation
        # Only that day's own run has a book's share as it was allocated, and the day's CRIF rows.
        sources = results.frtb.sources.values() if results.frtb and results.under_internal_models else ()
        if previous.version and (book is not None or any("crif" in own for own in sources)):
            against, against_version, previous = previous.date, previous.version, None
    elif against == date and against_version is None:
        against_version = max(run.version - 1, 1)
    after = Side(TradingDay.of(record.inputs(run)), run.version, results.capital)
    past = Past(results.days, results.backtest)
    if book is not None and results.under_internal_models:
        modelled(after.day, results.days)  # which saves computing the earlier days again for its shares
    if previous:
        before = Side(after.day.book.on(previous.date), previous.version, previous.capital)
        earlier = past.until(previous.date)
    else:
        other = record.run(against or date, against_version)
        theirs = record.results(other)
        before = Side(TradingDay.of(record.inputs(other)), other.version, theirs.capital)
        earlier = Past(theirs.days, theirs.backtest)
        if book is not None and theirs.under_internal_models:
            modelled(before.day, theirs.days)
    scope = Scope(None if book is None else _known_book(book, before, after), lines, in_full=True)
    measures = (results.var, results.stressed_var) if results.var and results.stressed_var else None
    return explain(before, after, measures, (earlier, past), scope).explanation


def _known_book(book: str, before: Side, after: Side) -> str:
    """Return a book's tidy name. Raises `InputError` unless either side has it, and both can be allocated."""
    days = before.day, after.day
    if not before.day.book.has(before.day.date) and before.version is None:
        message = f"The charge of {before.day.date} is another system's, and has no books. Name a day with --against."
        raise InputError(error("no_positions", message))
    names = {name for day in days for own in day.books for name in own}
    if (book := tidy_book(book)) not in (nodes := {node for name in names for node in lineage(name)}):
        nodes |= {node for day in days for name in _charged_books(day) for node in lineage(name)}
    if book not in nodes:
        hint = suggestion(book, nodes) or (f" Name one of {some(sorted(nodes), 8)}." if nodes else "")
        raise InputError(error("unknown_book", f"Neither side has a book {book}.{hint}"))
    return book


def _charged_books(day: TradingDay) -> set[str]:
    """Return the books that have a share of any charge, which include those given only as sensitivities."""
    return {book for charge in framework_of(day).charges for books in charge.shares(day).values() for book in books}


def reconcile(workspace: Path | str, first: dt.date = dt.date.min, last: dt.date = dt.date.max) -> Reconciliation:
    """Return the recorded runs beside the old system's figures in history.csv, on the days that both have."""
    delivery = Delivery(Workspace(workspace))
    history = read_history(delivery, None)
    raise_errors(delivery.findings)
    history = history.assign(var_ten_day=history["var_ten_day"].fillna(history["var_one_day"] * ROOT_TEN))
    theirs = {row.pop("date").date(): row for row in history.to_dict("records")}
    rows = []
    for run in Ledger(delivery.workspace).read().latest(first, last):
        for name, old in theirs.get(run.date, {}).items():
            ours = getattr(run.entry.days[-1], name)
            if ours is not None and old == old:
                relative = (ours - old) / abs(old) if old else None
                rows.append(
                    Reconciled(
                        date=run.date, figure=name, old=old, regcap=ours, difference=ours - old, relative=relative
                    )
                )
    return Reconciliation(currency=delivery.workspace.settings.entity.currency, rows=rows)
