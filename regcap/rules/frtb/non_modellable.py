"""The stress scenarios of non-modellable factors (MAR33.16-17; Regulation 2024/397, whose articles are cited)."""

import math
from typing import NamedTuple, get_args

import numpy as np

from regcap.arrays import AlongScenarios, ByDay, ByFactor, Elementwise, Indices
from regcap.rules.frtb.internal_models import BASE_HORIZON, YEAR
from schemas.non_modellable import Calibration, StressGroup

GROUPS: tuple[StressGroup, ...] = get_args(StressGroup)
CORRELATION, SHORTEST_HORIZON, TAIL = 0.6, 20, 0.025
HISTORICAL_FROM, SIGMA_FROM, DAYS_AFTER = 200, 12, 20
WEIGHT_MARGIN, SIMILAR_MARGIN, DEFAULT_TAIL_SHAPE = 1.15, 1.35, 1.04
STEPS = (0.8, 1.0, 1.2)
"""The shares of a shock that are valued. The first two are the grid; the last serves the convexity factor."""


class Shocks(NamedTuple):
    """The sizes of the downward and the upward shock, before any margin. The first axis is down, up."""

    sizes: Elementwise
    tail_shapes: Elementwise


def calibration(returns: int) -> Calibration:
    """Return how the stepwise method sets a shock from this many ten-day returns (Article 3)."""
    return "historical" if returns >= HISTORICAL_FROM else "asymmetrical_sigma" if returns >= SIGMA_FROM else "fallback"


def uncertainty(returns: Elementwise) -> Elementwise:
    """Return the margin for an estimate from N returns: 0.95 + 1 / sqrt(N - 1.5) (Article 20)."""
    return 0.95 + 1 / np.sqrt(np.maximum(returns, 2) - 1.5)


def horizon_scale(horizon: Elementwise) -> Elementwise:
    """Return what takes a ten-day loss to a horizon: sqrt(max(horizon, 20) / 10) (Article 16)."""
    return np.sqrt(np.maximum(horizon, SHORTEST_HORIZON) / BASE_HORIZON)


def ten_day_returns(levels: ByDay, starts: Indices, today: int) -> AlongScenarios:
    """Return the returns from each of the 250 days that begin at each start; NaN where there is none (Article 7).

    `levels` is NaN on a day with no quote. Each quote but the year's last is paired with the later one, up to 20 days
    after the year, that minimises |10 / gap - 1|. The return is their difference x sqrt(10 / gap).
    """
    if not len(quoted := np.flatnonzero(~np.isnan(levels[: today + 1]))):
        return np.full((len(starts), YEAR), np.nan)
    every_day, days = np.arange(today + 1), starts[:, None] + np.arange(YEAR)
    last_in_year, last_usable = (
        np.searchsorted(quoted, days[:, -1:] + after, "right") - 1 for after in (0, DAYS_AFTER)
    )
    below = (np.searchsorted(quoted, every_day + BASE_HORIZON, "right") - 1)[days]
    early, late = (quoted[np.minimum(place, last_usable)] - days for place in (below, below + 1))
    # |10 / late - 1| <= |10 / early - 1| in whole numbers, so that a tie goes to the later quote.
    gaps = np.where(np.abs(BASE_HORIZON - late) * early <= np.abs(BASE_HORIZON - early) * late, late, early)
    gaps = np.where(is_paired := (last_in_year >= 0) & (days < quoted[last_in_year]), gaps, 0)
    return np.where(is_paired, (levels[days + gaps] - levels[days]) * np.sqrt(BASE_HORIZON / gaps.clip(1)), np.nan)


def tail_weights(counts: Elementwise, length: int) -> AlongScenarios:
    """Return the weights, worst first, of a tail of exactly 2.5% of each count (Article 11)."""
    size = np.maximum(counts, 1)[..., None] * TAIL
    return np.clip(size - np.arange(length), 0, 1) / size


def historical_shocks(returns: AlongScenarios) -> Shocks:
    """Return each tail's expected shortfall, and its shape: the mean square over the squared mean (Articles 8, 19)."""
    length = math.ceil(returns.shape[-1] * TAIL)
    weights = tail_weights((~np.isnan(returns)).sum(axis=-1), length)
    worst = -np.nan_to_num(np.sort(np.stack([returns, -returns]), axis=-1)[..., :length])
    sizes, squares = (weights * worst).sum(axis=-1), (weights * worst**2).sum(axis=-1)
    return Shocks(sizes, np.divide(squares, sizes**2, out=np.ones_like(sizes), where=sizes != 0))


def sigma_shocks(returns: AlongScenarios) -> Shocks:
    """Return the asymmetrical sigma of the returns up to their median, and of those above it (Article 9).

    shock = |mean| + 3 sqrt(sum of (return - mean)^2 / (n - 1.5)), over the n returns of that half.
    """
    counts, ordered = (~np.isnan(returns)).sum(axis=-1, keepdims=True), np.sort(returns, axis=-1)
    median = (np.take_along_axis(ordered, (counts - 1) // 2, -1) + np.take_along_axis(ordered, counts // 2, -1)) / 2
    halves = np.stack([returns <= median, returns > median])
    sizes = halves.sum(axis=-1, keepdims=True)
    means = np.where(sizes > 0, np.where(halves, returns, 0).sum(axis=-1, keepdims=True) / sizes.clip(1), median)
    variances = (np.where(halves, returns - means, 0) ** 2).sum(axis=-1, keepdims=True) / (sizes.clip(2) - 1.5)
    shocks = np.nan_to_num(np.abs(means) + 3 * np.sqrt(variances))[..., 0]
    return Shocks(shocks, np.full_like(shocks, DEFAULT_TAIL_SHAPE))


def worst_step(losses: AlongScenarios, tail_shapes: AlongScenarios) -> tuple[Indices, Elementwise]:
    """Return the place of the grid's worst loss among `STEPS` down and then up, and its convexity factor.

    At a whole shock that is 1 + 25 (shape - 1) (L(0.8) - 2 L(1) + L(1.2)) / (2 L(1)), kept from 0.9 to 5, and at
    80% of a shock it is 1 (Articles 3, 17 and 18). The last axis of `tail_shapes` is down, up.
    """
    grid = np.array([1, 4, 0, 3])
    place = grid[losses[..., grid].argmax(axis=-1)][..., None]
    side = place // len(STEPS)
    less, whole, more = (np.take_along_axis(losses, side * len(STEPS) + step, -1) for step in range(len(STEPS)))
    counts = (place % len(STEPS) == 1) & (whole > 0)
    curvature = np.divide(less - 2 * whole + more, 2 * whole, out=np.zeros_like(whole), where=counts)
    convexity = np.clip(1 + 25 * (np.take_along_axis(tail_shapes, side, -1) - 1) * curvature, 0.9, 5)
    return place[..., 0], convexity[..., 0]


class Aggregated(NamedTuple):
    """The SES by group, with its derivative by each loss and its fall without that loss."""

    groups: dict[StressGroup, float]
    slopes: ByFactor
    falls: ByFactor

    @property
    def ses(self) -> float:
        return math.fsum(self.groups.values())


def aggregated(losses: ByFactor, groups: Indices) -> Aggregated:
    """Return the SES of losses at their horizons. `groups` gives each one's place in `GROUPS`.

    SES = sqrt(sum I^2) + sqrt(sum J^2) + sqrt((0.6 sum K)^2 + (1 - 0.6^2) sum K^2) (MAR33.17).
    """
    parts, slopes, falls = {}, np.zeros(len(losses)), np.zeros(len(losses))
    for place, name in enumerate(GROUPS):
        own, shared = losses[inside := groups == place], CORRELATION**2 * (name == "other")
        total, squares = own.sum(), (own**2).sum()
        parts[name] = part = math.sqrt(shared * total**2 + (1 - shared) * squares)
        if part:
            slopes[inside] = (shared * total + (1 - shared) * own) / part
            falls[inside] = part - np.sqrt(shared * (total - own) ** 2 + (1 - shared) * (squares - own**2).clip(0))
    return Aggregated(parts, slopes, falls)
