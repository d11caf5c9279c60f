"""The FRTB's standardised approach: its settings and its results. Amounts are in the reporting currency."""

import datetime as dt
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from schemas.base import Model
from schemas.findings import Finding
from schemas.internal_models import InternalModels
from schemas.internal_models_settings import Flag, InternalModelsSettings

Scenario = Literal["low", "medium", "high"]
RuleSet = Literal["basel", "eu", "uk"]


def _not_us(rules: object) -> object:
    if rules == "us":
        raise ValueError("The US has no final FRTB rule. Use basel, eu or uk")
    return rules


class FrtbSettings(Model):
    """The `[frtb]` section of the settings."""

    rules: Annotated[RuleSet | None, BeforeValidator(_not_us)] = None
    """By default `basel` or `eu`, as the entity's regime is."""
    approach: Literal["standardised", "simplified"] = "standardised"
    keep_var: Flag | None = None
    """Whether a run under the FRTB also has VaR and its back-test. By default it does if the bank has the data."""
    parallel: Flag = False
    """Whether each run also works out the other framework's charge, and compares the two."""
    from_crif: list[str] = []
    """Books whose CRIF rows stand for their positions, which then serve the VaR alone."""
    liquid_rates: Flag = True
    liquid_currencies: Flag = True
    best_covered_bonds: Flag = True
    """These three are the lower weights that Basel lets a bank decline."""
    share_maturity: Literal["1Y", "3M"] = "1Y"
    """The maturity of shares in default risk. This and the next three bear on positions, and not on CRIF rows."""
    fx_curvature_divisor: Literal["none", "crosses", "all"] = "none"
    """Whose FX curvature is divided by 1.5: options that do not involve the reporting currency, or all."""
    floor_spreads: Flag = False
    """Whether curvature's downward shock stops where a spread reaches zero."""
    curvature_for_all: Flag = False
    """Whether instruments with no optionality are in curvature too."""
    scalar_relief: Flag = False
    carbon_relief: Flag = False
    transitional_multiplier: Annotated[float, Field(strict=True, gt=0, le=1)] = 1.0
    """These three are the EU's reliefs of 2027 to 2029: CRR 495s, 495r and 495v."""
    internal_models: InternalModelsSettings = InternalModelsSettings()


class ByScenario(Model):
    """A figure under the low, the medium and the high correlations."""

    low: float = 0.0
    medium: float = 0.0
    high: float = 0.0


class Sbm(ByScenario):
    """The sensitivities-based method: charge = scalar x the highest of the three totals."""

    charge: float = 0.0
    scenario: Scenario = "medium"
    scalar: float = 1.0


class BucketCharge(Model):
    """One bucket of one risk class, under delta, vega or curvature."""

    risk_class: str
    measure: str
    bucket: str
    title: str
    factors: int
    positive: float
    negative: float
    """The sums of the risk factors' net sensitivities above and below zero, unweighted. Of curvature, both sides'."""
    k: ByScenario
    s: ByScenario
    """The sum of weighted sensitivities, before any clipping; of curvature, the sum on the side that is taken."""
    sides: dict[str, Literal["up", "down"]] = {}
    """The side that curvature takes, by scenario."""
    outside_root: bool = False
    """Whether K is added to the class's charge, as for securitisations of other sectors."""


class DefaultBucket(Model):
    """One bucket of default risk: charge = weighted long - hedge ratio x weighted short.

    Shorts are given by their size. Outside correlation trading the charge is floored at zero.
    """

    risk_type: str
    bucket: str
    gross_long: float
    gross_short: float
    """Jump to default before netting and before scaling by maturity."""
    net_long: float
    net_short: float
    weighted_long: float
    weighted_short: float
    hedge_ratio: float
    charge: float


class Residual(Model):
    """One kind of residual risk: charge = rate x gross notional."""

    risk_type: str
    notional: float
    rate: float
    charge: float


class FactorCharge(Model):
    """One risk factor or obligor, and its Euler contribution to the total."""

    risk_type: str
    bucket: str
    qualifier: str
    label1: str
    label2: str
    amount: float
    weighted: float
    contribution: float


class DeskCharge(Model):
    """A book, with all below it: charged alone, and as its Euler contribution to the entity's total."""

    name: str
    depth: int
    sbm: Sbm
    drc: float
    rrao: float
    total: float
    contribution: float
    contributions: dict[str, float]
    """The contribution by risk class, or type of default or residual risk."""


class StandardisedApproach(Model):
    """The standardised approach: total = sbm.charge + drc + rrao."""

    sbm: Sbm = Sbm()
    drc: float = 0.0
    rrao: float = 0.0
    total: float = 0.0
    classes: dict[str, dict[str, ByScenario] | float] = {}
    """Each risk class by measure, and each type of default and residual risk. What is left out is zero."""
    buckets: list[BucketCharge] = []
    default_buckets: list[DefaultBucket] = []
    residual: list[Residual] = []
    largest_factors: list[FactorCharge] = []
    desks: list[DeskCharge] = []

    def parts(self) -> dict[str, float]:
        """Return what each class or type adds to the total, under the scenario that decides."""
        return {
            name: self.sbm.scalar * sum(getattr(one, self.sbm.scenario) for one in own.values())
            if isinstance(own, dict)
            else own
            for name, own in self.classes.items()
        }


class SimplifiedClass(Model):
    """One risk class of the simplified approach: charge = scalar x the charge of 1996, its options included."""

    name: str
    unscaled: float
    scalar: float
    charge: float


class SimplifiedApproach(Model):
    """The simplified approach: total = scalar x the sum of the classes."""

    classes: list[SimplifiedClass]
    scalar: float = 1.0
    total: float


class Classified(Model):
    """The bucket that a risk factor of the positions was put in, and why."""

    name: str
    risk_class: str
    bucket: str
    reason: str


class Frtb(Model):
    """The FRTB charge of one day: total = transitional multiplier x the total of the approach in force."""

    date: dt.date
    currency: str
    rules: RuleSet
    standardised: StandardisedApproach | None = None
    simplified: SimplifiedApproach | None = None
    transitional_multiplier: float = 1.0
    total: float
    sources: dict[str, list[Literal["positions", "crif"]]] = {}
    """Where each book's sensitivities came from."""
    classification: list[Classified] = []
    findings: list[Finding] = []

    @property
    def described(self) -> str:
        """The approach and the rules, in a line."""
        rules = {"basel": "Basel's", "eu": "the EU's", "uk": "the UK's"}[self.rules]
        if self.standardised is None:
            return f"FRTB: simplified approach under {rules} rules"
        return f"FRTB: standardised approach under {rules} rules; {self.standardised.sbm.scenario} correlations decide"


class Compared(Model):
    """A risk class or a book under both frameworks. Each side is its part of that framework's total."""

    name: str
    depth: int = 0
    basel_2_5: float
    frtb: float
    difference: float


class Parallel(Model):
    """Both frameworks on one day. The classes, and the books at depth 0, each sum to the totals."""

    basel_2_5: float
    frtb: float
    """Before any transitional multiplier."""
    difference: float
    ratio: float | None
    """Basel 2.5 over the FRTB. Where it is below 1, an EU bank may take it as its transitional multiplier."""
    classes: list[Compared]
    books: list[Compared]

    @property
    def described(self) -> str:
        """Both totals and their ratio, in a line."""
        ratio = "" if self.ratio is None else f"; ratio {self.ratio:.4f}"
        return f"Both frameworks: Basel 2.5 {self.basel_2_5:,.2f}, FRTB {self.frtb:,.2f}{ratio}"


class FrtbNow(Frtb):
    """The answer of `regcap frtb`."""

    frameworks: Parallel | None = None
    """Basel 2.5 beside it, if that was asked for."""
    internal_models: InternalModels | None = None
    """Where the settings name desks. The charge is then its `aggregate.total`, and `total` the standardised one."""


SETTINGS, RESULTS = FrtbSettings, Frtb
