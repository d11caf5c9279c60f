"""What each position's value implies, and what the front office's value for it does."""

import numpy as np

from regcap.arrays import ByPosition
from regcap.market.scenarios import Snapshot
from regcap.pricing.implied.volatility import implied_volatilities
from regcap.pricing.implied.yields import bond_figures
from regcap.pricing.portfolio import Portfolio
from regcap.pricing.short_rates.option_adjusted import option_adjusted
from schemas.valuation import FRONT_OFFICE, GAPS, IMPLIED


def implied_figures(portfolio: Portfolio, market: Snapshot, greeks: dict[str, ByPosition]) -> dict[str, ByPosition]:
    """Return the figures of `IMPLIED` and, if any position has a `front_office_value`, those of `FRONT_OFFICE`.

    Each measure takes `targets`, which has a row for the model's values and perhaps one for the front office's, both in
    the reporting currency. It gives figures of the same shape, NaN where there is none.
    """
    theirs = portfolio.columns().array("front_office_value", "float64")
    targets = np.array([greeks["value"], *[theirs] * (not np.isnan(theirs).all())])
    elasticities = greeks["cash_delta"] / np.where(targets == 0, np.nan, targets)
    found = {
        **bond_figures(portfolio, market, targets),
        "implied_volatility": 100 * implied_volatilities(portfolio, market, targets),
        "elasticity": np.where(greeks["cash_delta"] == 0, np.nan, elasticities),
    }
    found |= option_adjusted(portfolio, market, targets)
    blank = np.full(targets.shape, np.nan)
    figures = {name: found.get(name, blank)[0] for name in IMPLIED}
    if len(targets) == 1:
        return figures
    other = {f"front_office_{name}": found.get(name, blank)[1] for name in IMPLIED} | {"front_office_value": theirs}
    for name, (scale, _) in GAPS.items():
        other[f"{name}_gap"] = scale * (other[f"front_office_{name}"] - figures[name])
    return figures | {name: other[name] for name in FRONT_OFFICE}
