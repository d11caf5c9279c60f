"""What pricing reads besides the positions, the factors and their quotes."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from regcap.market.history import Market
from schemas.pricing import PricingSettings


@dataclass(frozen=True, eq=False)
class PricingInputs:
    """The settings of the pricing models, the input tables by name, and the market that prices are solved against."""

    settings: PricingSettings = field(default_factory=PricingSettings)
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    market: Market | None = None
    """None where positions are only checked. A quoted price is then not solved for."""


DEFAULTS = PricingInputs()
