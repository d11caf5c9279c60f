"""The settings of the pricing models."""

from typing import Annotated, Literal

from pydantic import Field

from schemas.base import Model

LatticeModel = Literal["hull-white", "ho-lee", "black-karasinski", "lognormal"]


class PricingSettings(Model):
    """The `[pricing]` section of the settings."""

    short_rate_model: LatticeModel = "hull-white"
    mean_reversion: Annotated[float, Field(strict=True, ge=0, le=100)] = 3.0
    """In percent a year, for positions that give none."""
    futures_convexity: Annotated[bool, Field(strict=True)] = False
    """Whether interest-rate futures with no `margin` take the model's convexity adjustment."""
