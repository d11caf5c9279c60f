"""Risk-factor eligibility, and the stress charge of the factors that fail: settings and results."""

from schemas.base import Model
from schemas.findings import Finding


class NonModellableSettings(Model):
    """The keys of `[frtb.internal_models]` for eligibility and the stress charge."""


class Eligibility(Model):
    """The risk-factor eligibility test that is in force on a day."""

    findings: list[Finding] = []


class StressCharge(Model):
    """The stress scenario charge (SES) of the non-modellable factors."""

    ses: float
    findings: list[Finding] = []
