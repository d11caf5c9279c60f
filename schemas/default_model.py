"""The internal model of default risk: its settings and results."""

from schemas.base import Model
from schemas.findings import Finding


class DefaultModelSettings(Model):
    """The keys of `[frtb.internal_models]` for default risk."""


class DefaultCharge(Model):
    """The 99.9% one-year loss from defaults alone."""

    drc: float
    findings: list[Finding] = []
