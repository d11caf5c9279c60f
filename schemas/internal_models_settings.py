"""The `[frtb.internal_models]` section of the settings."""

import datetime as dt
from typing import Annotated

from pydantic import Field

from schemas.base import Model
from schemas.default_model import DefaultModelSettings
from schemas.non_modellable import NonModellableSettings

MOST_DESKS = 200
Flag = Annotated[bool, Field(strict=True)]
Amount = Annotated[float, Field(strict=True, ge=0)]


class Waiver(Model):
    """The supervisor's leave to drop one day's exceptions, which a non-modellable factor caused."""

    date: dt.date
    desk: str | None = None
    """By default, the modelled desks together."""
    factor: str = Field(min_length=1)
    reference: str = Field(min_length=1)


class InternalModelsSettings(NonModellableSettings, DefaultModelSettings):
    """The `[frtb.internal_models]` section of the settings."""

    desks: list[str] = Field([], max_length=MOST_DESKS)
    """The books, each with all below it, that the models are approved for. With none, no run uses the models."""
    stress_start: dt.date | None = None
    cap_by_maturity: Flag = False
    """Whether a position is left out of the horizons beyond the one that reaches its maturity."""
    own_spreads: list[str] = []
    """The factors or curves of the bank's own credit spread, which the EU leaves out."""
    qualitative_add_on: Annotated[float, Field(strict=True, ge=0, le=100)] = 0.0
    attribution_binds: Flag | None = None
    """Whether P&L attribution decides, or is only monitored. By default it decides, but in the UK's first year."""
    funds_in_model: Flag = False
    """Whether a fund that is not looked through stays in the models, as the EU's relief allows."""
    waivers: list[Waiver] = Field([], max_length=10_000)
    other_rwa: Amount | None = None
    other_standardised_rwa: Amount | None = None
    """The RWA of all but market risk, as the bank works it out and by the standardised approaches alone."""
