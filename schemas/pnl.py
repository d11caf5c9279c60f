"""Why each book made or lost money. A gain is positive, and amounts are in the reporting currency."""

import datetime as dt
import math
from typing import Self

from schemas.base import Model
from schemas.findings import Finding

CARRY_CONVENTION = (
    "Carry is today's date on yesterday's quotes, plus the payments between, less yesterday's value. "
    "Quotes stay as they were: forward rates do not come true."
)


class PnlLines(Model):
    """One day's P&L by cause. The lines sum to actual P&L."""

    carry: float = 0.0
    interest_rate: float = 0.0
    credit_spread: float = 0.0
    inflation: float = 0.0
    equity: float = 0.0
    fx: float = 0.0
    commodity: float = 0.0
    volatility: float = 0.0
    correlation: float = 0.0
    cross: float = 0.0
    """The model's hypothetical P&L less the lines of the factors."""
    unexplained: float = 0.0
    """Supplied hypothetical P&L less the model's."""
    other: float = 0.0
    """Trading, fees and the rest: actual P&L less all the other lines."""

    @property
    def market(self) -> float:
        """The lines of the factors and `cross` together: the model's hypothetical P&L."""
        return math.fsum(getattr(self, name) for name in (*FACTOR_LINES, "cross"))

    def summing_to(self, actual: float | None) -> Self:
        """Return the lines with `other` as what is left of actual P&L, or zero where there is none."""
        other = 0.0 if actual is None else actual - math.fsum([self.carry, self.market, self.unexplained])
        return self.model_copy(update={"other": other})


FACTOR_LINES = tuple(name for name in PnlLines.model_fields if name not in ("carry", "cross", "unexplained", "other"))
"""A further kind of factor gets its line from a field of `PnlLines` that is named as the kind."""
LINE_TITLES = {name: name.replace("_", " ").capitalize() for name in PnlLines.model_fields} | {
    "interest_rate": "Interest rates",
    "credit_spread": "Credit spreads",
    "equity": "Equities",
    "fx": "Exchange rates",
    "commodity": "Commodities",
    "cross": "Cross effects",
    "unexplained": "Not explained by the model",
    "other": "Trading, fees and other",
}


class FactorPnl(Model):
    """The P&L when one factor, or one curve or surface, alone makes the day's move."""

    name: str
    line: str
    """The field of `PnlLines` that it belongs to."""
    amount: float
    move: str | None = None
    """The move in words, such as `+12 bp at 10Y`."""


class BookPnl(PnlLines):
    """A book with all that lies below it."""

    name: str
    depth: int
    actual: float | None
    hypothetical: float | None


class Attribution(Model):
    """One day's P&L attribution: the answer of `regcap pnl`."""

    date: dt.date
    against: dt.date
    """The business day before, whose closing positions are revalued."""
    currency: str
    book: str | None = None
    """The book that is taken as the whole, if one was asked for."""
    actual: float | None
    """None where none is supplied. The line `other` is then zero."""
    hypothetical: float | None
    total: PnlLines
    books: list[BookPnl]
    factors: list[FactorPnl] = []
    """The factors that made or lost most, the largest first."""
    carry_convention: str | None = None
    """What `carry` is, in words. None where it was not worked out, and so lies in `other`."""
    notes: list[str] = []
    """What the lines leave out or put together."""
    findings: list[Finding] = []
