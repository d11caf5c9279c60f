"""The results of one run. Every output is drawn from this object and computes nothing itself.

Amounts are in the reporting currency. VaR is positive for a loss; P&L is negative for a loss.
"""

import datetime as dt
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal, TypeVar, cast

from pydantic import Field

from schemas.allocation import Allocation
from schemas.backtests import CoverageTests, Zone
from schemas.base import Model
from schemas.capital import Capital, NextException, Previous, Reported
from schemas.capital import Component as Component
from schemas.credit import Credit, WeeklyFigure
from schemas.cva import Cva
from schemas.explanation import Explanation
from schemas.findings import Finding, InputError, error
from schemas.frameworks import DEFAULT_FRAMEWORK, with_charges
from schemas.frtb import Frtb, Parallel
from schemas.internal_models import BankException, InternalModels
from schemas.limits import LimitUse
from schemas.pnl import LINE_TITLES, Attribution, PnlLines
from schemas.register import Adjustment, ExceptionNote
from schemas.sources import QueryAccount
from schemas.standardised import Standardised
from schemas.stress import StressTests
from schemas.tail import Tail

Series = Literal["hypothetical", "actual"]
Part = TypeVar("Part", bound=Model)
SERIES: tuple[Series, Series] = ("hypothetical", "actual")
_CARRIED_FORWARD = (
    *("var_one_day", "var_ten_day", "stressed_var_ten_day", "irc", "cva_var_ten_day", "stressed_cva_var_ten_day"),
    *SERIES,
)


class Amount(Model):
    """A named amount in the reporting currency."""

    name: str
    amount: float


class WeightedScenario(Model):
    """A scenario that makes the VaR: VaR = -sum(weight x pnl)."""

    date: dt.date
    weight: float
    pnl: float


class Measure(Model):
    """VaR or stressed VaR of one day."""

    one_day: float
    ten_day: float
    expected_shortfall: float | None = None
    """One-day, at the same confidence. None where the VaR is an earlier day's, taken from the record."""
    method: str | None = None
    standard_error: float | None = None
    """The standard error of the one-day figure, under Monte Carlo."""
    window_start: dt.date | None = None
    window_end: dt.date | None = None
    scenarios: list[WeightedScenario] = []
    """The scenarios that make the one-day figure, under the methods whose scenarios are days."""
    searched: bool = False
    """The stress window was found by search and is not an approved one."""


class AveragedMeasure(Measure):
    """VaR or stressed VaR, with the average that enters the charge."""

    as_of: dt.date
    """The day of the figure: earlier than the report date where stressed VaR is weekly."""
    average: float
    """The average of the ten-day figures, each floored at zero, from `averaged_from` to the report date."""
    averaged_from: dt.date | None = None
    days_averaged: int


class Drivers(Model):
    """The largest losses within one day's P&L."""

    hypothetical_books: list[Amount] = []
    actual_books: list[Amount] = []
    factors: list[Amount] = []
    lines: dict[str, float] | None = Field(None, exclude_if=lambda lines: lines is None)
    """The model's lines of the attribution, kept for an exception and for a day whose P&L may come late."""


class DayFigures(Model):
    """VaR at one day's close, and that day's own P&L."""

    date: dt.date
    source: Literal["run", "history", "computed", "skipped", "absent"]
    """Where the figures came from.

    In order: the day's own run; `history.csv`; another day's later run; recorded as never delivered; no data.
    """
    run_date: dt.date | None = None
    run_version: int | None = None
    market_value: float | None = None
    var_one_day: float | None = None
    var_ten_day: float | None = None
    stressed_var_one_day: float | None = None
    stressed_var_ten_day: float | None = None
    stress_window: tuple[dt.date, dt.date] | None = None
    irc: float | None = None
    """The incremental risk charge, on the days on which it was simulated."""
    credit_expected_loss: float | None = None
    cva_var_ten_day: float | None = None
    stressed_cva_var_ten_day: float | None = None
    measures: dict[str, float] = {}
    """The daily figures of any further charge, by name."""
    charges: dict[str, float] = Field({}, exclude_if=lambda charges: not charges)
    """The day's total by framework, if its own run worked out the FRTB. It is charted, and nothing rests on it."""
    hypothetical: float | None = None
    actual: float | None = None
    hypothetical_supplied: float | None = None
    """The part of `hypothetical` that was supplied and not derived by the model."""
    hypothetical_source: Literal["model", "supplied", "mixed"] | None = None
    awaited: dict[str, float | None] = {}
    """While a book's supplied hypothetical P&L is outstanding: each book's derived figure, or None if it has none."""
    drivers: Drivers = Drivers()

    @property
    def is_measured(self) -> bool:
        """Whether the day's risk is known: by its VaR or, where the framework has none, by a run."""
        return self.var_one_day is not None or self.source in ("run", "computed")

    @property
    def figures(self) -> dict[str, float | None]:
        """Every figure on which a later day's charge can rest."""
        return {name: getattr(self, name) for name in _CARRIED_FORWARD} | self.measures

    def with_figures(self, figures: Mapping[str, float | None]) -> "DayFigures":
        """Return the day with these figures set. One that has no field of its own goes into `measures`."""
        own = {name: figure for name, figure in figures.items() if name in DayFigures.model_fields}
        others = {name: figure for name, figure in figures.items() if name not in own and figure is not None}
        return self.model_copy(update={**own, "measures": self.measures | others}) if figures else self


class BacktestException(Model):
    """One back-testing exception: a loss above the VaR, a day with missing data, or one already reported."""

    date: dt.date
    series: Series
    kind: Literal["loss", "missing", "standing"]
    """A loss above VaR; no P&L or no VaR; or reported earlier, gone since a correction, and not yet withdrawn."""
    pnl: float | None
    var: float | None
    """One-day VaR of the business day before."""
    excess: float | None
    drops_out: dt.date | None
    """The first report date that no longer counts it; None where the calendar does not reach that far."""
    notify_by: dt.date | None
    books: list[Amount] = []
    factors: list[Amount] = []
    notes: list[ExceptionNote] = []
    withdrawn: bool = False
    """Withdrawn by the supervisor: listed, not counted."""
    attribution: PnlLines | None = None
    """The loss by cause: the lines sum to `pnl`. None where the positions of the day before were not revalued."""

    @property
    def driving_factors(self) -> list[Amount]:
        """The `factors`, unless the market's moves make less than half of the loss."""
        moved = self.attribution.market if self.attribution else sum(factor.amount for factor in self.factors)
        return self.factors if self.pnl is not None and moved <= self.pnl / 2 else []

    @property
    def losing_lines(self) -> list[Amount]:
        """The lines of the attribution that lost a tenth of the loss or more, by title, the worst first."""
        lines = sorted(self.attribution or (), key=lambda line: line[1])
        return [Amount(name=LINE_TITLES[name], amount=lost) for name, lost in lines if lost < (self.pnl or 0) / 10]


class Backtest(Model):
    """The regulatory back-test: the exceptions of the last 250 days, the zone and the plus factor."""

    observations: int
    hypothetical: int | None
    actual: int | None
    exceptions: int
    zone: Zone | None
    plus_factor: float
    deciding: list[Series] = ["hypothetical", "actual"]
    """The series whose higher count is `exceptions`."""
    counted_on: dt.date | None = None
    counted: int | None = None
    counted_observations: int | None = None
    """The observations of a quarterly count, which with `counted_on` and `counted` sets the plus factor."""
    hypothetical_source: Literal["model", "supplied", "mixed"] | None = None
    pending: list[dt.date] = []
    """Days whose supplied P&L is still within its grace period."""
    exception_register: list[BacktestException] = []
    tests: CoverageTests | None = None


class Segment(Model):
    """A book (with all below it) or a risk class, standing alone. VaR figures are one-day."""

    name: str
    depth: int = 0
    market_value: float | None = None
    var: float
    expected_shortfall: float | None = None
    stressed_var: float | None = None
    var_contribution: float | None = None
    """Its loss in the scenarios that make the total VaR. Those of the top-level books sum to the total."""


class Breakdown(Model):
    """VaR by book or by risk class, and the diversification between them.

    Diversification = the total less the sum of the segments at depth 0.
    """

    segments: list[Segment] = []
    joint: list[Segment] = []
    """The risk classes that move together: "Traded debt", which is interest rates and credit spreads."""
    var_diversification: float = 0.0
    stressed_var_diversification: float | None = None


class WorstScenario(Model):
    """One of the scenarios with the largest losses."""

    rank: int
    date: dt.date
    pnl: float
    weight: float
    """Its weight in the VaR; zero for most."""
    worst_book: Amount | None = None


class ProxyUse(Model):
    """A factor whose missing quotes follow a proxy, and how much each window relies on that."""

    factor: str
    proxy: str
    scale: float
    var_share: float
    stressed_share: float
    """Shares of the scenarios, 0 to 1, that the proxy fills."""


class SettingChange(Model):
    """A dated change of settings, with the old and new values."""

    effective: dt.date
    reason: str
    reference: str
    values: dict[str, tuple[Any, Any]]
    """Key -> (before, after)."""
    effect: float | None = None
    """Its effect on the charge, in the report of the day that it takes effect."""


@with_charges("RESULTS", lambda own: (own | None, None))
class Results(Model):
    """All that one run found. Under a framework with no VaR, the VaR figures and the back-test are None."""

    date: dt.date
    version: int
    entity: str
    currency: str
    regime: str
    provisional: bool
    provisional_reasons: list[str] = []
    parallel: bool = False
    """Made before the entity's go-live date, beside the old system."""
    restatement_reason: str | None = None
    restates: Reported | None = None
    """What was reported before this restatement."""
    data_note: str | None = None
    """Printed on page one, such as which series are made up."""
    market_value: float
    position_count: int
    var: AveragedMeasure | None
    stressed_var: AveragedMeasure | None
    backtest: Backtest | None
    capital: Capital
    next_exception: NextException | None = None
    """None unless one more exception would raise the multipliers."""
    standardised: Standardised | None = None
    """The standardised charge of what the model is not permitted for; None where the settings state no permission."""
    credit: Credit | None = None
    irc_figures: list[WeeklyFigure] = []
    """The incremental risk charges of the last 12 weeks, which are averaged."""
    cva: Cva | None = None
    """Apart from `capital`, which it never enters."""
    frtb: Frtb | None = None
    """Under the FRTB, and in a parallel run of it."""
    internal_models: InternalModels | None = None
    """Beside `frtb`, where the settings name desks for the models."""
    frameworks: Parallel | None = None
    """Both frameworks side by side, in a parallel run."""
    previous: Previous | None = None
    explanation: Explanation | None = None
    pnl: Attribution | None = None
    """Why each book made or lost money on the day. None where the day before has no positions or vectors."""
    books: Breakdown = Breakdown()
    risk_classes: Breakdown = Breakdown()
    worst_scenarios: list[WorstScenario] = []
    worst_stressed_scenarios: list[WorstScenario] = []
    largest_contributions: list[Amount] = []
    """The positions that contribute most to the one-day VaR."""
    position_labels: dict[str, str] = {}
    """What a reader knows each position by, for up to 200 that the contributions, adjustments and findings name."""
    tail: Tail | None = None
    allocation: Allocation | None = None
    stress: StressTests | None = None
    limits: list[LimitUse] = []
    days: list[DayFigures]
    """Consecutive business days, oldest first, ending at the report date: up to 250 and the one before them.

    Under a quarterly count they reach as far back from the end of the quarter before.
    """
    adjustments: list[Adjustment] = []
    queries: list[QueryAccount] = []
    setting_changes: list[SettingChange] = []
    proxies: list[ProxyUse] = []
    findings: list[Finding] = []
    settings: dict[str, Any]
    """The settings in force on the day, by dotted key, such as `var.quantile`."""
    seal: str | None = None
    """SHA-256 of the run's record, which covers its inputs and all of the above."""

    @property
    def framework(self) -> str:
        """The name of the capital framework that the run followed."""
        return self.settings.get("capital.framework", DEFAULT_FRAMEWORK)

    @property
    def under_frtb(self) -> bool:
        """Whether the FRTB gives the reported charge, and is not just worked out beside it."""
        return self.framework == "frtb"

    @property
    def under_internal_models(self) -> bool:
        """Whether the reported charge is that of the FRTB's internal models approach."""
        return self.under_frtb and self.internal_models is not None

    @property
    def model_register(self) -> list[BankException]:
        """The exceptions of the modelled desks together, where the models give the reported charge."""
        backtest = self.internal_models.backtest if self.internal_models and self.under_frtb else None
        return backtest.exception_register if backtest else []

    @property
    def model_losses(self) -> list[tuple[dt.date, Series]]:
        """Those of them that stay counted after a correction: all but the days that only lack a figure."""
        return [(one.date, one.series) for one in self.model_register if one.standing or one.kind == "loss"]

    @property
    def charges_var(self) -> bool:
        """Whether the charge rests on VaR. Under the FRTB a bank may keep a VaR that it does not."""
        return self.capital.multiplier is not None

    @property
    def exception_register(self) -> list[BacktestException]:
        """The back-test's exceptions; none where there is no back-test."""
        return self.backtest.exception_register if self.backtest else []

    def of(self, model: type[Part]) -> Part | None:
        """Return the part of the results that has this model, such as a charge's own."""
        return next((part for _, part in self if type(part) is model), None)

    def with_backtest(self) -> "BacktestedResults":
        """Return these results as those of a run with VaR, charged or not. Raises `InputError` if they are not."""
        if self.var is None:
            message = f"This needs VaR, and the framework of {self.date}, {self.framework}, has none."
            raise InputError(error("no_var", message, file="regcap.toml", column="capital.framework"))
        return cast("BacktestedResults", self)

    def with_var(self) -> "VarResults":
        """Return these results as those of a framework that charges VaR. Raises `InputError` if they are not."""
        if not self.with_backtest().charges_var:
            message = f"This needs a charge on VaR, and the framework of {self.date}, {self.framework}, has none."
            raise InputError(error("no_var", message, file="regcap.toml", column="capital.framework"))
        return cast("VarResults", self)


if TYPE_CHECKING:

    class VarCapital(Capital):
        base_multiplier: float
        base_stressed_multiplier: float
        multiplier: float
        stressed_multiplier: float

    class BacktestedResults(Results):
        """How a type checker sees the results of a run with VaR."""

        var: AveragedMeasure
        stressed_var: AveragedMeasure
        backtest: Backtest

    class VarResults(BacktestedResults):
        """How it sees those of a framework that charges VaR."""

        capital: VarCapital


class Approval(Model):
    """Who approved a run, with which key, and when."""

    approver: str
    key_fingerprint: str
    at: dt.datetime
    console_login: str | None = None
    """The approver's login, where the key is a console's."""


class Provenance(Model):
    """Who made a run, when and with what. With the results, it is all that a report is drawn from."""

    ran_at: dt.datetime
    ran_by: str
    release: str
    revision: str | None = None
    files: dict[str, str] = {}
    """Each delivered file's path -> its SHA-256."""
    approval: Approval | None = None
