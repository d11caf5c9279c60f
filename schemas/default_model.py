"""The internal model of default risk: its settings and results."""

from typing import Annotated, Literal

from pydantic import Field

from schemas.base import Model
from schemas.findings import Finding

MOST_LISTED = 50


class DefaultModelSettings(Model):
    """The keys of `[frtb.internal_models]` for default risk."""

    recovery_sensitivity: Annotated[float, Field(strict=True, ge=0, le=2)] = 0.0
    """b in recovery = N(a + b x the issuer's systematic factor). At 0, recoveries are fixed."""
    equity_default_days: Literal[60, 250] = 250
    """The business days over which a share can default."""
    standardised_sovereigns: Literal["none", "zero_weight", "all"] | None = None
    """The sovereigns whose default the standardised rule charges. By default all in the UK, and elsewhere none."""
    default_paths: Annotated[int, Field(strict=True, ge=10_000, le=1_000_000)] = 50_000
    """The least number of simulated years. A small book gets more."""
    default_seed: Annotated[int, Field(strict=True, ge=0, lt=2**63)] = 1


class DefaultIssuer(Model):
    """An issuer in the default model."""

    name: str
    region: str
    sector: str
    pd: float
    """The one-year probability used, as a fraction. Where its positions have different floors, the highest."""
    floored: bool
    loss_on_default: float
    """The net loss on a default now, at mean recovery."""
    contribution: float


class StandardisedDefault(Model):
    """Default risk of the modelled desks that the standardised rule charges: one bucket of one risk type."""

    risk_type: str
    bucket: str
    gross_long: float
    gross_short: float
    charge: float


class DefaultCharge(Model):
    """The day's default risk: drc = modelled + standardised."""

    drc: float
    modelled: float = 0.0
    """The 99.9% one-year loss from defaults alone, or zero if that is a gain."""
    standardised: float = 0.0
    standard_error: float = 0.0
    interval: tuple[float, float] = (0.0, 0.0)
    """Of `modelled`, at 95%, for sampling error alone."""
    paths: int = 0
    """Zero if the charge is exact."""
    expected_loss: float = 0.0
    """At mean recovery. It is not deducted."""
    issuer_count: int = 0
    floored_count: int = 0
    issuers: list[DefaultIssuer] = []
    """Up to 50, by the size of their contributions and then of their losses on default."""
    other_issuers: float = 0.0
    """The contribution of the rest. With those listed, it sums to `modelled`."""
    standardised_buckets: list[StandardisedDefault] = []
    """Up to 50, by charge."""
    findings: list[Finding] = []
