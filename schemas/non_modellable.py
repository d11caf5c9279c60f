"""Risk-factor eligibility, and the stress charge of the factors that fail: settings and results."""

import datetime as dt
from typing import Annotated, Literal

from pydantic import Field

from schemas.base import Model
from schemas.findings import Finding

MOST_NAMED, MOST_LISTED = 100_000, 200
RiskClass = Literal["interest_rate", "credit_spread", "equity", "fx", "commodity"]
StressMethod = Literal["stepwise", "direct"]
Calibration = Literal["historical", "asymmetrical_sigma", "fallback"]
StressGroup = Literal["idiosyncratic_credit", "idiosyncratic_equity", "other"]
_Prices = Annotated[int, Field(strict=True, ge=1, le=365)]
_Percent = Annotated[float, Field(strict=True, gt=0, le=1000)]


class NonModellableSettings(Model):
    """The keys of `[frtb.internal_models]` for eligibility and the stress charge."""

    eligibility_buckets: Literal["standard", "own"] = "standard"
    """Whether the points of a curve or surface pass by the rule's buckets, or each alone."""
    eligibility_lag_days: Annotated[int, Field(strict=True, ge=0, le=31)] = 0
    """The calendar days by which the test's 12 months end before the test."""
    eligibility_warning_days: Annotated[int, Field(strict=True, ge=0, le=365)] = 30
    least_prices: _Prices = 24
    least_prices_in_90_days: Annotated[int, Field(strict=True, ge=0, le=90)] = 4
    least_prices_with_gaps: _Prices = 100
    least_prices_long_horizon: _Prices | None = None
    """In place of `least_prices`, for horizons over 20 days. The UK proposes 16."""
    keep_short_counts: Annotated[bool, Field(strict=True)] = False
    """Whether a factor that fails on its count alone stays in expected shortfall, as the UK proposes."""
    ses_method: StressMethod = "stepwise"
    ses_stress_starts: dict[RiskClass, dt.date] = {}
    """The first day of each class's stress year. For a class that is left out, it is searched for."""
    idiosyncratic: list[str] = Field([], max_length=MOST_NAMED)
    """The credit and equity factors or curves that the bank has shown to be uncorrelated."""
    similar_factors: dict[str, str] = Field({}, max_length=MOST_NAMED)
    fallback_weights: dict[str, _Percent] = Field({}, max_length=MOST_NAMED)
    """For a factor or curve with under 12 returns: a similar factor, or else its standardised weight in percent."""


class EligibilityRow(Model):
    """One factor, or one bucket of a curve or surface, under the test."""

    name: str
    factors: list[str]
    """Those that the positions need, up to 200."""
    days_counted: int
    fewest_in_90_days: int
    modellable: bool
    kept_in_shortfall: bool = False
    """Whether it fails, but `keep_short_counts` keeps it."""
    passes_at_month_end: bool
    """The same test at the latest month's end, which only warns."""
    fails_on: dt.date | None = None
    """Of a modellable one, the first day from the report date on which a test would fail if no further price came."""
    prices_needed: int | None
    """The further days with a price that the next test needs. None if no number of them can pass it."""
    about_to_fail: bool = False


class Eligibility(Model):
    """The risk-factor eligibility test that is in force on a day."""

    test_date: dt.date
    start: dt.date
    end: dt.date
    """The first and the last day on which a price counts."""
    next_test: dt.date
    tested: int
    failed: int
    about_to_fail: int
    rows: list[EligibilityRow] = []
    """Up to 200: those that fail, then those about to, then those with the fewest prices."""
    findings: list[Finding] = []


class StressedFactor(Model):
    """One non-modellable factor, or one bucket, in the stress charge."""

    name: str
    factors: list[str]
    risk_class: RiskClass
    group: StressGroup
    method: Literal["stepwise", "direct", "supplied"]
    """It is `supplied` where only books given as vectors hold it."""
    calibration: Calibration | None = None
    returns: int | None = None
    """The ten-day returns of the stress year; of a bucket, the fewest."""
    liquidity_horizon: int | None = None
    direction: Literal["down", "up"] | None = None
    convexity: float | None = None
    supplied: float = 0.0
    """The part of `loss` that stress_losses.csv gives."""
    loss: float
    """Its loss alone, at its horizon."""
    contribution: float
    fall_if_modellable: float
    """The fall in the SES without it. The IMCC would rise in its turn."""


class StressYear(Model):
    """The 250 business days on which one class's shocks are calibrated."""

    start: dt.date
    end: dt.date
    searched: bool


class StressCharge(Model):
    """The stress scenario charge (SES) of the non-modellable factors: the sum of its three groups."""

    ses: float
    idiosyncratic_credit: float = 0.0
    idiosyncratic_equity: float = 0.0
    other: float = 0.0
    stress_years: dict[RiskClass, StressYear] = {}
    stressed: int = 0
    """How many factors and buckets the desks hold."""
    factors: list[StressedFactor] = []
    """Up to 200, the largest contribution first."""
    findings: list[Finding] = []
