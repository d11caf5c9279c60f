"""Debit and funding valuation adjustments (DVA and FVA), which enter no charge and no seal."""

import datetime as dt
from typing import Annotated

from pydantic import Field

from schemas.base import Model
from schemas.findings import Finding

NEGATIVE_EXPOSURE = "expected_negative_exposure"
_BasisPoints = Annotated[float, Field(strict=True, ge=0, le=100_000)]


class XvaSettings(Model):
    """The `[xva]` section of the settings. A spread is in basis points, or names a spread factor or curve."""

    own_spread: _BasisPoints | str | None = None
    own_lgd: float = Field(60.0, strict=True, gt=1, le=100)
    funding_spread: _BasisPoints | str | None = None


class Adjustments(Model):
    """The valuation adjustments of one counterparty, or of all. DVA and the funding benefit are gains."""

    counterparty: str
    cva: float
    dva: float
    funding_cost: float
    funding_benefit: float
    fva: float
    """The funding cost less the benefit."""


class Xva(Model):
    """One day's CVA, DVA and FVA, of the counterparties that have both exposure profiles."""

    date: dt.date
    currency: str
    counterparties: list[Adjustments]
    total: Adjustments
    left_out: list[str]
    findings: list[Finding]
    meaning: str
