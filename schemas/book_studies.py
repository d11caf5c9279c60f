"""Studies of the day's book: dynamic hedging, the cash-flow map and the volatility forecast."""

import datetime as dt

from schemas.base import Model
from schemas.findings import Finding


class Rebalanced(Model):
    """The cost of replicating the option less its premium, with the delta set so many times."""

    rebalances: int
    mean: float
    standard_error: float
    deviation: float
    rule_of_thumb: float
    """The deviation of an option at the money, where volatility turns out as implied."""
    loss: float
    """The hedged position's loss at the VaR's confidence, bought or sold as it is."""


class HedgingStudy(Model):
    """One option, hedged to expiry. Amounts are present values in the reporting currency; volatilities are percent."""

    date: dt.date
    currency: str
    position: str
    quantity: float
    years: float
    premium: float
    implied_volatility: float
    realised_volatility: float
    confidence: float
    paths: int
    hedges: list[Rebalanced]
    meaning: str
    findings: list[Finding]


class Vertex(Model):
    """The present value mapped to one tenor of one curve. The tenor `cash` has no risk."""

    curve: str
    tenor: str
    present_value: float
    volatility: float
    """The daily volatility of the price of a zero-coupon bond of this tenor, in percent."""
    var: float


class CashFlowMap(Model):
    """The book's cash flows on the vertices of their curves, in the reporting currency, and their one-day VaR."""

    date: dt.date
    currency: str
    confidence: float
    positions: int
    left_out: int
    """The positions that are not cash flows alone."""
    present_value: float
    vertices: list[Vertex]
    undiversified_var: float
    var: float
    meaning: str
    findings: list[Finding]


class Horizon(Model):
    """The volatility that GARCH expects so many business days ahead."""

    days: int
    volatility: float
    """That of the last day, annualised."""
    deviation: float
    """That of the move over all the days."""
    root_of_time: float
    """The next day's deviation x the root of the days."""


class VolatilityStudy(Model):
    """GARCH(1,1) of the book's P&L or of one factor over the VaR window, and its forecasts."""

    date: dt.date
    series: str
    unit: str
    days: int
    omega: float
    alpha: float
    beta: float
    long_run_volatility: float | None
    """Annualised. Null where shocks never fade."""
    horizons: list[Horizon]
    meaning: str
    findings: list[Finding]
