"""Why each book made or lost money. A gain is positive, and amounts are in the reporting currency."""

import datetime as dt

from schemas.base import Model
from schemas.findings import Finding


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
    cross: float = 0.0
    """The model's hypothetical P&L less the lines of the factors."""
    unexplained: float = 0.0
    """Supplied hypothetical P&L less the model's."""
    other: float = 0.0
    """Trading, fees and the rest: actual P&L less all the other lines."""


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
    actual: float | None
    """None where none is supplied. The line `other` is then zero."""
    hypothetical: float | None
    total: PnlLines
    books: list[BookPnl]
    factors: list[FactorPnl] = []
    """The factors that made or lost most, the largest first."""
    findings: list[Finding] = []
