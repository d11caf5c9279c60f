"""Contracts on a season's insured catastrophe losses (Dubofsky and Miller, ch. 20)."""

import numpy as np

from regcap.arrays import ByRow
from regcap.market.factors import Unresolved
from regcap.pricing import index_contracts
from regcap.pricing.context import Context
from regcap.pricing.legs import Leg
from regcap.pricing.registry import instrument
from regcap.pricing.rows import Rows
from regcap.pricing.seasons import Outcomes, Record, Season, require_seasons

MOST_GROWTH = 0.1


def growth(backs: ByRow, losses: ByRow) -> float:
    """Return the yearly rate g, from 0 to 10%, at which exp(-g x years back) has the losses' own mean age.

    That is a Poisson regression's slope. It is bounded, since one great loss would otherwise set it.
    """
    if not losses.any():
        return 0.0
    rates = np.linspace(MOST_GROWTH, 0, 2001)
    weights = np.exp(-np.outer(rates, backs))
    return float(np.interp(backs @ losses / losses.sum(), weights @ backs / weights.sum(axis=1), rates))


def outcomes(record: Record, season: Season) -> Outcomes:
    """Return the losses so far, plus those that the days to come had in each past season, scaled up by their trend.

    A past season counts only if it has a row, so that a gap in the record is not taken for a quiet year.
    """
    record.refuse_below_zero()
    losses = record.values[record.between(season.first, season.last)]
    if season.last < season.today and not len(losses):
        message = f"its season is over, and '{record.name}' has no row from {season.first} to {season.last}."
        raise Unresolved(f"{message} Add its losses, or a row of 0.")
    fixed = float(losses.sum())
    if season.last <= season.today:
        return Outcomes.settled(fixed)
    gone, found, lacking = max((season.today - season.first).astype(int) + 1, 0), [], []
    for back, first, last in season.earlier(record):
        if last > season.today:
            continue
        if len(whole := record.values[record.between(first, last)]):
            found.append((back, whole.sum(), record.values[record.between(first + gone, last)].sum()))
        else:
            lacking.append(first)
    require_seasons(record, len(found))
    backs, totals, to_come = np.array(found).T
    return Outcomes(fixed, to_come * np.exp(backs * (growth(backs, totals) if season.detrend else 0.0)), lacking)


@instrument(
    "catastrophe",
    required=index_contracts.REQUIRED,
    optional=index_contracts.OPTIONAL,
    exposures=index_contracts.exposures,
)
def catastrophe(rows: Rows, context: Context) -> list[Leg]:
    """Price a swap or option on the sum of the losses `observed_index` that are dated in its season."""
    return index_contracts.legs(rows, context, outcomes)
