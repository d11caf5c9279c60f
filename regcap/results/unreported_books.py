"""The books of a previous day that had no report of its own."""

import math

from regcap.allocation.charge import allocate
from regcap.results.previous_books import previous_books
from regcap.risk import breakdown
from regcap.trading_book.day import TradingDay
from schemas.findings import InputError
from schemas.results import Previous


def with_books(today: TradingDay, previous: Previous | None) -> Previous | None:
    """Return the day before with its books' VaR and charge, where this run worked out that day's VaR."""
    if previous is None or previous.version is not None or previous.capital.multiplier is None:
        return previous
    # A VaR from history.csv is another system's, and its books would not belong to it.
    imported = set(today.inputs.tables["history"]["date"].dt.date)
    if previous.date in imported or not today.book.has(previous.date):
        return previous
    try:
        day = today.book.on(previous.date)
        books, allocation = breakdown.by_book(day.risk), allocate(day, previous.capital)
    except InputError:
        return previous
    finally:
        today.book.free_earlier_days()
    unallocated = allocation and math.fsum(line.charge for line in allocation.unallocated)
    return previous.model_copy(update={"books": previous_books(books, allocation), "unallocated": unallocated})
