"""Each book's share of every line of the charge."""

import math
from typing import NamedTuple

from regcap.capital.frameworks import framework_of
from regcap.trading_book.day import TradingDay
from schemas.results import Capital


class Shares(NamedTuple):
    by_line: dict[str, dict[str, float]]
    """Each book's own share, by the line's key. A line is absent if it is zero, or if no book can bear it."""
    pro_rata: set[str]
    """The lines that name no book."""


def line_shares(day: TradingDay, capital: Capital) -> Shares:
    """Return the shares that each charge gives. A line with none goes pro rata to the books' other charges.

    A book that lowers the total takes no part of such a line.
    """
    given = {key: books for charge in framework_of(day).charges for key, books in charge.shares(day).items()}
    amounts = {line.key: line.amount for line in capital.components if line.amount}
    by_line, totals = {key: dict(given[key]) for key in amounts if given.get(key)}, dict[str, float]()
    for key, books in by_line.items():
        totals |= {book: totals.get(book, 0.0) + amounts[key] * share for book, share in books.items()}
    whole = math.fsum(amount for amount in totals.values() if amount > 0)
    basis = {book: amount / whole for book, amount in totals.items() if amount > 0}
    bookless = {key for key in amounts if basis and key not in by_line}
    return Shares(by_line | dict.fromkeys(bookless, basis), bookless)
