"""The tests that a desk must pass to use the models: its back-test, and P&L attribution (MAR32.19-44)."""

import math
from typing import Literal

import numpy as np

from regcap.arrays import ByDay
from regcap.rules.frtb.names import RuleSet
from schemas.internal_models import DeskZone

Treatment = Literal["model", "surcharge", "standardised"]
MOST_AT_99, MOST_AT_97_5 = 12, 30
GREEN_SPEARMAN, RED_SPEARMAN = 0.80, 0.70
GREEN_KS, RED_KS = 0.09, 0.12
FEWEST_PAIRS = 225
"""The rules ask for 250 days. A few gaps, which the back-test counts against the desk, do not void the test."""


def passes_backtest(at_99: int, at_97_5: int) -> bool:
    """Return whether a desk may stay in the models with so many exceptions in 250 days (MAR32.19)."""
    return at_99 <= MOST_AT_99 and at_97_5 <= MOST_AT_97_5


def spearman(one: ByDay, other: ByDay, rules: RuleSet) -> float:
    """Return the correlation of two series' ranks, or zero if either never changes.

    Tied values take their mean rank. In the EU each of N takes 1 + the count of lower values + 1 / N (Regulation
    2022/2059, Article 7).
    """

    def centred_ranks(values: ByDay) -> ByDay:
        ordered = np.sort(values)
        lower = np.searchsorted(ordered, values)
        tied = np.searchsorted(ordered, values, "right") - lower
        ranks = 1 + lower + (np.where(tied > 1, 1 / tied, 0.0) if rules == "eu" else (tied - 1) / 2)
        return ranks - ranks.mean()

    if not (np.ptp(one) and np.ptp(other)):
        return 0.0
    first, second = centred_ranks(one), centred_ranks(other)
    return float(first @ second / math.sqrt((first @ first) * (second @ second)))


def kolmogorov_smirnov(one: ByDay, other: ByDay) -> float:
    """Return the largest gap between the empirical distributions of two series of one length (MAR32.41).

    It is taken as a count of days, so that 30 of 250 is exactly 0.12.
    """
    both = np.concatenate([one, other])
    first, second = (np.searchsorted(np.sort(series), both, "right") for series in (one, other))
    return int(np.abs(first - second).max()) / len(one)


def ks_p_value(distance: float, days: int) -> float:
    """Return the chance of so large a gap between two samples of one distribution, by Kolmogorov's limiting law."""
    from scipy.special import kolmogorov  # which a run without desks does not load

    return float(kolmogorov(distance * math.sqrt(days / 2)))


def attribution_zone(correlation: float, distance: float, rules: RuleSet, was_standardised: bool) -> DeskZone:
    """Return the zone of the two metrics (MAR32.42). The EU's amber is orange after a standardised quarter."""
    if correlation < RED_SPEARMAN or distance > RED_KS:
        return "red"
    if correlation > GREEN_SPEARMAN and distance < GREEN_KS:
        return "green"
    return "amber" if rules != "eu" else "orange" if was_standardised else "yellow"


def treatment_of(zone: DeskZone | None, backtest_passes: bool, binds: bool, was_standardised: bool) -> Treatment:
    """Return how a desk is charged. One that has left the models returns only when green (MAR32.43-44)."""
    if not backtest_passes:
        return "standardised"
    if zone == "green" or not binds:
        return "model"
    return "standardised" if zone in ("red", None) or was_standardised else "surcharge"
