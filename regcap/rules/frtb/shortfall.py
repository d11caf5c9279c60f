"""The formulas of the FRTB's expected shortfall (MAR33.4-15; CRR 325bb-325bd)."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from regcap.arrays import Elementwise
from regcap.rules.frtb.internal_models import ALL, BASE_HORIZON, LEAST_REDUCED_RATIO
from schemas.columns import LIQUIDITY_HORIZONS

HORIZONS = np.array(LIQUIDITY_HORIZONS)
STEPS = np.diff(HORIZONS, prepend=0) / BASE_HORIZON
"""The weight of each horizon's square in the cascade: 1, 1, 2, 2 and 6."""
DIVERSIFIED_SHARE = 0.5


def cascade(by_horizon: Elementwise) -> Elementwise:
    """Return one expected shortfall from the five ten-day ones along the last axis. A gain enters as zero.

    ES = sqrt(E10^2 + E20^2 + 2 E40^2 + 2 E60^2 + 6 E120^2) (MAR33.4).
    """
    return np.sqrt(np.maximum(by_horizon, 0.0) ** 2 @ STEPS)


def stress_ratio(full_current: float, reduced_current: float) -> float | None:
    """Return what the stressed figure is scaled by, or None if the reduced set has none of the risk.

    It is max(1, full current / reduced current), and 1 where both are zero (MAR33.6).
    """
    if not reduced_current:
        return None if full_current else 1.0
    return max(1.0, full_current / reduced_current)


def imcc_of(shortfalls: Mapping[str, float]) -> float:
    """Return the IMCC from the scaled expected shortfall of all classes and of each.

    IMCC = 0.5 x ES(all) + 0.5 x the sum of ES(class) (MAR33.15).
    """
    apart = math.fsum(amount for name, amount in shortfalls.items() if name != ALL)
    return DIVERSIFIED_SHARE * shortfalls[ALL] + (1 - DIVERSIFIED_SHARE) * apart


def longest_horizons(maturities: Elementwise) -> Elementwise:
    """Return the shortest of the five horizons that reaches each maturity in days, or else 120 (CRR 325bd(4))."""
    return HORIZONS[np.minimum(np.searchsorted(HORIZONS, maturities), len(HORIZONS) - 1)]


def reduced_set_test(ratios: Sequence[float]) -> tuple[float, bool]:
    """Return the mean of the daily reduced / full current figures, and whether it is 75% or more (MAR33.5)."""
    mean = math.fsum(ratios) / len(ratios)
    return mean, round(mean, 12) >= LEAST_REDUCED_RATIO
