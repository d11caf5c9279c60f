"""Why the charge moved: a tree of causes, in which the parts of each sum to it."""

import datetime as dt
from typing import Literal

from pydantic import Field

from schemas.base import Model

Level = Literal["cause", "book", "position", "factor", "scenario", "day", "part", "rest"]
"""What a cause is.

cause     a first-level reason, such as the positions or the multiplier
book      a node of the book tree, with all below it
position  a position, by its id
factor    a risk factor, or a curve or surface that moves as one
scenario  a scenario day that entered, left or changed
day       a day that entered or left an average, or an exception
part      a line of a charge's own workings, such as a risk class, bucket or issuer
rest      all that is too small to list, or that no one thing accounts for
"""

MARKET_AND_AGEING = "market moves and ageing"
"""The cause, within a charge that rests on no VaR, of what unchanged positions did."""


class Cause(Model):
    """One reason for a change in the charge. Its `parts`, if it has any, sum to its `amount`."""

    name: str
    amount: float
    level: Level = "cause"
    change: Literal["new", "closed", "resized", "amended"] | None = Field(None, exclude_if=lambda given: given is None)
    """What became of a position. None if it stood as it was."""
    detail: str | None = Field(None, exclude_if=lambda given: given is None)
    """What a reader knows it by: a position's description, or a factor's move."""
    parts: list["Cause"] = Field([], exclude_if=lambda parts: not parts)
    """The largest first, by size, and the rest last."""

    def largest(self, count: int) -> list["Cause"]:
        """Return its first `count` parts, with a rest for the others."""
        if sum(part.level != "rest" for part in self.parts) <= count:
            return self.parts
        rest = sum(part.amount for part in self.parts[count:])
        return [*self.parts[:count], Cause(name="rest", amount=rest, level="rest")]


class MeasureChange(Model):
    """Why the latest ten-day VaR or stressed VaR moved: start + sum(parts) = end.

    Its parts are `positions` (books, then positions), `market levels` and `exchange rates` (factors, then books),
    `scenarios` (days) and `model or settings` (keys), in that order.
    """

    start: float
    end: float
    change: float
    parts: list[Cause]


class Explanation(Model):
    """Why the charge moved: start + sum(parts) = end."""

    against: dt.date
    against_version: int | None
    start: float
    end: float
    change: float
    parts: list[Cause]
    book: str | None = None
    """The book whose share of the charge is explained; None for the whole entity."""
    var: MeasureChange | None = Field(None, exclude_if=lambda given: given is None)
    """The latest ten-day VaR, of which the charge's average takes only a sixtieth. For a book, its component of it."""
    stressed_var: MeasureChange | None = Field(None, exclude_if=lambda given: given is None)
    """The same for stressed VaR. Both are None unless each side charges VaR, and in results of an earlier release."""
