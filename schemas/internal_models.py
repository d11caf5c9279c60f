"""The results of the FRTB's internal models. Amounts are in the reporting currency, and a loss is positive."""

import datetime as dt
from typing import Literal

from schemas.base import Model
from schemas.default_model import DefaultCharge
from schemas.findings import Finding
from schemas.non_modellable import Eligibility, StressCharge
from schemas.non_modellable import RiskClass as RiskClass
from schemas.register import ExceptionNote

DeskZone = Literal["green", "amber", "yellow", "orange", "red"]
"""The EU splits Basel's amber into yellow and orange."""
Part = Literal["imcc", "eligibility", "ses", "drc", "desks"]
SETS = {"full_current": "Full, current", "reduced_current": "Reduced, current", "reduced_stressed": "Reduced, stressed"}
"""The three ways in which expected shortfall is taken, with their titles."""


class ByHorizon(Model):
    """The five ten-day expected shortfalls of each set: of the factors with horizons from 10, 20, 40, 60, 120 days."""

    full_current: list[float]
    reduced_current: list[float]
    reduced_stressed: list[float]


class Shortfall(Model):
    """Expected shortfall of one risk class, or of all: es = reduced stressed x ratio."""

    full_current: float
    reduced_current: float
    reduced_stressed: float
    ratio: float
    """max(1, full current / reduced current)."""
    es: float
    by_horizon: ByHorizon


class ModelledFactor(Model):
    """A factor of the modelled positions, as expected shortfall treats it."""

    factor: str
    risk_class: RiskClass
    liquidity_horizon: int | None
    """None for one that stands still: a non-modellable factor, or the bank's own credit spread."""
    reduced_set: bool


class ReducedSetTest(Model):
    """Whether the reduced set explains 75% of the full one's current expected shortfall."""

    ratio: float
    """The day's own reduced current / full current."""
    average_ratio: float
    days_averaged: int
    passes: bool
    failing_since: dt.date | None = None


class DeskBacktest(Model):
    """The exceptions of one-day VaR in 250 days, at 99% and at 97.5%. A day that lacks a figure is one."""

    hypothetical_99: int
    actual_99: int
    hypothetical_97_5: int
    actual_97_5: int
    missing_days: int
    """The days that lack the VaR or either P&L."""
    passes: bool


class AttributionTest(Model):
    """Hypothetical against risk-model P&L over 250 days. With too few days, there are no metrics and no zone."""

    observations: int
    spearman: float | None = None
    ks: float | None = None
    ks_p_value: float | None = None
    zone: DeskZone | None = None


class DeskTests(Model):
    """A desk's two tests, on the 250 days that end on a date."""

    date: dt.date
    backtest: DeskBacktest
    attribution: AttributionTest


class DeskAlone(Model):
    """A desk's internal models on the day, as if it were the whole bank. They are None if they cannot be worked out."""

    es: float | None
    imcc: float | None
    ses: float
    drc: float
    charge: float | None
    """multiplier x IMCC + SES + DRC."""


class DeskDays(Model):
    """A desk's figures on each of `InternalModels.days.dates`. A VaR is at the day's close, and tests the next day."""

    var_99: list[float | None] = []
    var_97_5: list[float | None] = []
    hypothetical: list[float | None] = []
    actual: list[float | None] = []
    risk_model: list[float | None] = []


class ModelDays(Model):
    """The figures of the modelled desks together, from 250 days before the last quarter's end; None if missing."""

    dates: list[dt.date] = []
    var_99: list[float | None] = []
    hypothetical: list[float | None] = []
    actual: list[float | None] = []
    imcc: list[float | None] = []
    ses: list[float | None] = []
    drc: list[float | None] = []
    drc_weights: dict[dt.date, float] = {}
    """The weight of each day's default risk in its 12-week average."""


class Desk(Model):
    """A trading desk that the models are approved for: its tests, its treatment, and what that is worth."""

    name: str
    zone: DeskZone | None
    """The zone in force, from the last quarter's end and those before it. None if it could not be tested."""
    treatment: Literal["model", "surcharge", "standardised"]
    reason: str
    tests: DeskTests
    """At the last quarter's end. These decide."""
    running: DeskTests
    """At the report date. These only warn."""
    var_99: float | None = None
    var_97_5: float | None = None
    standardised: float | None = None
    """The standardised charge of the desk alone."""
    alone: DeskAlone | None = None
    saving: float | None = None
    """Its standardised charge less its modelled one, both alone."""
    cost_if_failed: float | None = None
    """The rise in the bank's total if it alone fell back to the standardised approach."""
    cost_if_amber: float | None = None
    gain_if_green: float | None = None
    """The fall in the bank's total if it alone became green."""
    days: DeskDays = DeskDays()


class BankException(Model):
    """A loss of the modelled desks above their one-day VaR at 99%, or a day that lacks either figure."""

    date: dt.date
    series: Literal["hypothetical", "actual"]
    pnl: float | None
    var: float | None
    waived: bool = False
    """Let go by the supervisor, through a waiver or a withdrawal: listed, not counted."""
    standing: bool = False
    """A loss that was reported, and that a correction has since brought within the VaR. It still counts."""
    notify_by: dt.date | None = None
    notes: list[ExceptionNote] = []

    @property
    def kind(self) -> Literal["loss", "missing", "standing"]:
        """Why it is an exception."""
        return "missing" if self.pnl is None or self.var is None else "standing" if self.standing else "loss"


class BankBacktest(Model):
    """The back-test of the modelled desks together: multiplier = 1.5 + plus factor + qualitative add-on."""

    observations: int
    hypothetical: int
    actual: int
    exceptions: int
    zone: Literal["green", "amber", "red"]
    plus_factor: float
    qualitative_add_on: float
    multiplier: float
    exception_register: list[BankException] = []


class Averaged(Model):
    """A daily figure over the 60 days, or 12 weeks, that end with the report date."""

    latest: float
    average: float
    high: float
    low: float
    days_averaged: int


class Aggregate(Model):
    """The charge of a bank with internal models. G is the modelled desks, and U all other books.

    ima = max(IMCC + SES, multiplier x average IMCC + average SES) + max(DRC, average DRC) + risks not in the model
    total = min(ima + surcharge + SA(U), SA(all)) + max(0, ima - SA(G)), x any transitional multiplier
    """

    imcc: Averaged
    ses: Averaged
    drc: Averaged
    shortfalls: dict[str, Averaged] = {}
    """The scaled expected shortfall of `all` classes, of each, and the `sum` of the five."""
    multiplier: float
    latest: float
    averaged: float
    binds: Literal["latest", "average"]
    default_charge: float
    risks_not_in_model: float = 0.0
    ima: float
    sa_modelled: float
    sa_outside: float
    sa_outside_parts: dict[str, float] = {}
    """What each risk class, and each type of default and residual risk, adds to `sa_outside`."""
    sa_all: float
    sa_amber_desks: float
    sa_modelled_desks: float
    """The two sums in k, of each desk alone."""
    k: float
    surcharge: float
    cap: float
    """What the cap at SA(all) takes off: zero or less."""
    excess: float
    """max(0, ima - SA(G))."""
    transitional_multiplier: float = 1.0
    total: float
    rwa: float
    modelled_share: float | None = None
    """The modelled desks' part of the total, which must be 10% or more."""


class OutputFloor(Model):
    """Market risk's input to the floor on the whole bank: RWA = max(RWA, share x all-standardised RWA)."""

    share: float | None
    """None before the floor applies."""
    market_rwa: float
    market_standardised_rwa: float
    rwa: float | None = None
    standardised_rwa: float | None = None
    floored_rwa: float | None = None
    """These three are of the whole bank, if the settings give its other RWA."""


class InternalModels(Model):
    """The internal models on one day. A run has every part; `regcap frtb --part` fills only the one asked for.

    The figures are of the modelled desks together. Where there are none, `imcc`, `ses` and `drc` are zero.
    """

    date: dt.date
    currency: str
    imcc: float | None = None
    """0.5 x the expected shortfall of all classes + 0.5 x the sum of each class's."""
    current_start: dt.date | None = None
    stress_start: dt.date | None = None
    stress_end: dt.date | None = None
    stress_searched: bool | None = None
    all: Shortfall | None = None
    classes: dict[RiskClass, Shortfall] = {}
    factors: list[ModelledFactor] = []
    """Up to 500, those that stand still first."""
    books_from_vectors: list[str] = []
    reduced_set: ReducedSetTest | None = None
    eligibility: Eligibility | None = None
    ses: float | None = None
    stress_charge: StressCharge | None = None
    drc: float | None = None
    default_risk: DefaultCharge | None = None
    desks: list[Desk] = []
    backtest: BankBacktest | None = None
    aggregate: Aggregate | None = None
    output_floor: OutputFloor | None = None
    days: ModelDays = ModelDays()
    findings: list[Finding] = []


class InternalModelsNow(Model):
    """The answer of `regcap frtb --part`."""

    date: dt.date
    currency: str
    internal_models: InternalModels
    findings: list[Finding] = []


RESULTS = InternalModels
