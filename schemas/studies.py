"""Studies of the model's assumptions. They use plain historical scenarios, whichever method gives the VaR."""

import datetime as dt
from typing import Literal

from schemas.base import Model
from schemas.correlation_risk import FatTails, StochasticCorrelation, StressedCorrelation
from schemas.findings import Finding

Outcome = Literal["pass", "review", "fail", "not_tested"]


class Verdict(Model):
    """A study's outcome, and the reason for it."""

    outcome: Outcome
    reason: str
    """The reason, in plain words."""


class Study(Model):
    """What every study of an assumption gives: a verdict, notes and findings."""

    date: dt.date
    currency: str
    verdict: Verdict
    notes: list[str] = []
    """What the study had to leave out, and why."""
    findings: list[Finding] = []


class ScaledMeasure(Model):
    """VaR or stressed VaR over ten days, by the root of ten and from overlapping moves."""

    measure: Literal["var", "stressed_var"]
    window_start: dt.date
    window_end: dt.date
    one_day: float
    root_of_ten: float
    overlapping: float
    overlapping_basis: Literal["revalued", "summed"]
    """The P&L of ten-day moves; or, where there is none, sums of ten one-day P&Ls."""
    ratio: float | None
    """The ratio of the two ten-day figures: overlapping / root_of_ten."""
    autocorrelation: float | None
    """The autocorrelation of the one-day P&L, at lag one."""
    autocorrelation_bound: float
    """Independent days stay within plus or minus this, 19 times in 20."""
    autocorrelated: float | None
    """The ten-day VaR that the autocorrelation implies."""


class ScalingStudy(Study):
    """The study of whether the root of ten is a fair way to scale to ten days."""

    scaling: Literal["sqrt", "overlapping"]
    """The setting in force."""
    measures: list[ScaledMeasure]


class Window(Model):
    """One window of history, and the ten-day stressed VaR that it gives."""

    start: dt.date
    end: dt.date
    ten_day: float


class StressWindowStudy(Study):
    """The study of whether the approved stress window is the worst for today's book."""

    method: str
    """The method of stressed VaR."""
    approved: Window | None
    """The window that `stressed_var.start` sets. None where each run searches."""
    worst: Window
    shortfall: float | None
    """The worst window's stressed VaR less the approved window's."""
    relative_shortfall: float | None
    """The shortfall as a share of the approved window's figure."""
    is_worst: bool | None
    """Whether the approved window is the worst of those that were valued."""
    var_ten_day: float
    windows_left_out: int
    """The number of windows in the market history that a factor's quotes do not cover."""
    windows: list[Window]


class Pair(Model):
    """A figure in the VaR window and in the stress window. None where it cannot be known."""

    now: float | None
    stress: float | None


class Forecasts(Model):
    """Forecasts of the next day's volatility, at an annual rate."""

    ewma: float | None
    garch: float | None


class WorstDay(Model):
    """The worst day of a window, and how rare it is."""

    date: dt.date
    pnl: float
    deviations: float
    """The loss, in standard deviations of the window's P&L."""
    return_period_years: float | None
    """How seldom a normal distribution gives such a loss. None where that is beyond counting."""


class BookRisk(Model):
    """The whole book's volatility, worst days and implied correlation."""

    volatility: Pair
    """The volatility of the whole book's P&L, at an annual rate."""
    forecasts: Forecasts
    worst_day: WorstDay | None
    worst_stressed_day: WorstDay | None
    implied_correlation: Pair
    """Between the lowest books, from their own VaRs and the total."""


class FactorRisk(Model):
    """One risk factor's volatility, and how much it matters to the book."""

    name: str
    pnl: float
    """The P&L from a rise of one daily standard deviation of the VaR window, in this factor alone."""
    unit: Literal["percent", "bp", "price", "atanh"]
    """`atanh` is for a correlation, which moves by differences of that."""
    volatility: Pair
    """Its volatility at an annual rate, in `unit`."""
    forecasts: Forecasts


class FactorPair(Model):
    """The correlation of two factors, by three measures."""

    first: str
    second: str
    pearson: Pair
    spearman: Pair
    kendall: Pair


class Reversion(Model):
    """The mean reversion of the average correlation, measured in periods of 21 days."""

    periods: int
    latest: float
    long_run: float
    speed: float
    expected: float
    """The average correlation expected for the next period."""


class CurveComponent(Model):
    """One principal component of a curve's moves."""

    variance_share: Pair
    loadings: list[float]
    """The move at each tenor for one daily standard deviation in the VaR window, in basis points."""
    pnl: float
    """The daily standard deviation of the book's P&L that comes from it."""


class Curve(Model):
    """A yield curve's principal components."""

    name: str
    tenors: list[str]
    components: list[CurveComponent]
    """The first three."""


class CorrelationStudy(Study):
    """The study of volatility and correlation in the VaR window against the stress window."""

    window: tuple[dt.date, dt.date]
    stress_window: tuple[dt.date, dt.date] | None
    book: BookRisk
    factors: list[FactorRisk] = []
    """The factors that matter most, by the size of `pnl`."""
    pairs: list[FactorPair] = []
    """The pairs of those factors, by how far Pearson's correlation differs between the windows."""
    average_correlation: Pair = Pair(now=None, stress=None)
    """Pearson's, with each factor signed as the book holds it: above zero, losses come together."""
    reversion: Reversion | None = None
    curves: list[Curve] = []
    stressed_correlation: StressedCorrelation | None = None
    stochastic_correlation: StochasticCorrelation | None = None
    fat_tails: FatTails | None = None
    not_done: dict[str, str] = {}
    """Why any of those three has no figure."""
