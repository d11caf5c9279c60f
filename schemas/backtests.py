"""Statistical tests of the model, and its past year recomputed. VaR is positive for a loss; P&L is negative for one."""

import datetime as dt
from typing import Literal

from schemas.base import Model
from schemas.findings import Finding

Zone = Literal["green", "yellow", "red"]
CHALLENGERS = ("quantile-regression", "caviar", "bubble", "instability", "covar")


class Outcome(Model):
    """The outcome of one test of the hypothesis that the model is right, judged at 5%."""

    statistic: float | None = None
    p_value: float | None = None
    verdict: Literal["rejected", "not_rejected", "untestable"] = "untestable"


class CoverageTests(Model):
    """The tests of how often exceptions come, and whether they cluster.

    They use the days that have both their P&L and the VaR before it. An exception here is a loss above that VaR.
    """

    observations: int
    exceptions: int
    expected: float
    kupiec: Outcome
    independence: Outcome
    conditional_coverage: Outcome
    duration: Outcome
    duration_shape: float | None = None
    """The Weibull shape of the days between exceptions: below 1 they cluster, above 1 they are evenly spaced."""


class SeriesTests(CoverageTests):
    """Every test of one P&L series."""

    zone: Zone
    expected_shortfall: Outcome
    """The statistic is Z2: near 0 for a right model, and below 0 where it understates the tail."""
    loss_to_shortfall: float | None
    """The mean, over the exceptions, of the loss divided by the expected shortfall."""
    uniformity: Outcome
    deciles: list[int]
    """The days on which the P&L fell in each tenth of the forecast distribution, the worst tenth first."""
    dynamic_quantile: Outcome = Outcome()
    """Whether the last four days' exceptions, or the VaR itself, foretell an exception."""


class Forecast(Model):
    """One day's P&L, and what the model said at the close before. A percentile is P(P&L <= this one), 0 to 1."""

    date: dt.date
    var: float
    expected_shortfall: float
    hypothetical: float | None = None
    actual: float | None = None
    hypothetical_percentile: float | None = None
    actual_percentile: float | None = None


class BookBacktest(Model):
    """The back-test of a book with all below it, standing alone. A series is None where no day has that P&L."""

    name: str
    depth: int = 0
    hypothetical: SeriesTests | None
    actual: SeriesTests | None
    days: list[Forecast]


class ModelBacktest(Model):
    """The model's statistical back-test over the past year, in total and by book."""

    date: dt.date
    currency: str
    first_day: dt.date
    """The first day of the P&L tested."""
    methods: list[str]
    """The VaR methods in force over the year, in order."""
    total: BookBacktest
    books: list[BookBacktest]
    """Every level of the book tree, each parent before its children."""
    findings: list[Finding] = []


class MethodRecord(Model):
    """One VaR method's record, had it been in force all year. VaR figures are ten-day, as in the charge."""

    method: str
    description: str
    """The settings that it ran with, in words."""
    in_force: bool
    usable_for_capital: bool
    """Whether `run` would take it: false where its weights fail the six-month average lag."""
    exceptions: int
    zone: Zone | None
    plus_factor: float
    """The plus factor. Like `exceptions` and `zone`, it counts a day without its P&L or VaR as an exception."""
    hypothetical: SeriesTests | None
    actual: SeriesTests | None
    var: float
    var_average: float
    stressed_var: float
    stressed_var_average: float
    capital: float
    days: list[Forecast]


class MethodNotRun(Model):
    """A VaR method that could not be compared, and why."""

    method: str
    reason: str


class ChallengerDay(Model):
    """The P&L of today's positions under one past day's moves, and a challenger's VaR at the close before."""

    date: dt.date
    var: float
    pnl: float


class Challenger(Model):
    """A challenger's one-day VaR at 99%, and its record out of sample over the last 250 days."""

    name: str
    description: str
    meaning: str
    var_one_day: float
    var_average: float
    parameters: dict[str, float]
    """What was fitted. For bubble VaR, each price's inflator on the report date."""
    tests: CoverageTests
    dynamic_quantile: Outcome
    days: list[ChallengerDay]


class DeskCoVar(Model):
    """The entity's one-day VaR when one desk loses its own."""

    name: str
    var: float
    covar: float
    delta_covar: float
    """How far `covar` exceeds the entity's VaR with the desk at its median."""
    rest_covar: float
    rest_delta_covar: float
    """These two are of the entity without the desk."""


class CoVar(Model):
    """Each desk's CoVaR over the VaR window, the largest delta CoVaR first."""

    confidence: float
    var: float
    """The entity's historical VaR at that confidence."""
    desks: list[DeskCoVar]
    meaning: str


class Challengers(Model):
    """The models that challenge the VaR. None is a basis for the charge."""

    yardstick: Challenger | None
    """Historical simulation on the same P&L; None where none of `models` ran."""
    models: list[Challenger]
    covar: CoVar | None
    not_run: list[MethodNotRun]
    left_out: list[str]
    """Books given as vectors, which `models` and `yardstick` do not include."""
    meaning: str


class Comparison(Model):
    """The VaR methods side by side over the same past year."""

    date: dt.date
    currency: str
    first_day: dt.date
    """The first day of the P&L tested."""
    methods: list[MethodRecord]
    not_run: list[MethodNotRun] = []
    challengers: Challengers | None = None
    findings: list[Finding] = []
