"""Equities and commodities: delta and curvature, and a share's repo rate and default."""

from collections.abc import Callable

import numpy as np

from regcap.arrays import ByRow, RowsByScenarios
from regcap.capital.frtb.from_positions.collected import Text
from regcap.capital.frtb.from_positions.held import BASIS_POINT, NO_NAME, PERCENT, Held, Moving, family, first_given
from regcap.capital.frtb.from_positions.underlyings import Underlying
from regcap.capital.frtb.from_positions.work import Work, split, up_and_down
from regcap.market.shifts import Shift, tents
from regcap.pricing.rows import Resolved
from regcap.rules.frtb.names import COMMODITY_TENORS, REPO, SPOT

LEFT_IN_DEFAULT = 1e-15
"""The share of its price that an equity keeps, since a pricer may take its logarithm."""
_THREE_MONTHS = np.timedelta64(91, "D")
_UNNAMED = Underlying(NO_NAME, "", 0.0)


def texts_of(names: Resolved[Underlying]) -> dict[str, Text]:
    """Return the columns that say which name each row is on."""
    return {"qualifier": names.map(lambda one: one.name), "bucket": names.map(lambda one: one.bucket)}


def _revalue(
    held: Held, moving: Moving, find: Callable[[str], Underlying], others: list[Shift]
) -> tuple[Resolved[Underlying], ByRow, RowsByScenarios, RowsByScenarios]:
    """Return each row's underlying and whole delta, and its changes under the other shifts and curvature's shocks."""
    names = moving.names.map(lambda name: find(name) if name else _UNNAMED)
    shifts = [held.scaled(moving.numbers, PERCENT), *others]
    if held.curved.any():
        shocks = np.array([find(family(held.factors[number])).shock for number in moving.numbers])
        shifts += [held.scaled(moving.numbers, shocks), held.scaled(moving.numbers, -shocks)]
    whole, changes, shocked = np.split(held.changes(shifts, "underlying's price"), [1, 1 + len(others)], axis=1)
    return names, whole[:, 0] / PERCENT, changes, shocked


def _add_curvature(
    work: Work, held: Held, risk_type: str, names: Resolved[Underlying], shocked: RowsByScenarios, deltas: ByRow
) -> None:
    if held.curved.any():
        shocks = up_and_down(names.map(lambda one: one.shock).array())
        work.add_curvature(held, shocked, shocks, deltas, risk_type=risk_type, **texts_of(names))


def add_equities(work: Work, held: Held) -> None:
    """Add a block's delta to spot and repo, its curvature, and its jump to default."""
    for moving in held.moving("equity"):
        sizes = (LEFT_IN_DEFAULT - 1, BASIS_POINT, -BASIS_POINT)
        shifts = [held.scaled(moving.numbers, size) for size in sizes]
        shifts += [Shift("repo", BASIS_POINT)] * (len(held.named("equity")) == 1)
        names, deltas, changes, shocked = _revalue(held, moving, work.underlyings.equity, shifts)
        _add_curvature(work, held, "EQ_CURV", names, shocked, deltas)
        amounts = np.column_stack([deltas, _repo(held, changes[:, 1:]) / BASIS_POINT])
        work.collected.add(held.positions, amounts, None, risk_type="EQ_DELTA", label2=(SPOT, REPO), **texts_of(names))
        ends = held.ends
        if work.settings.share_maturity == "3M":
            # A position that is known only by its Greeks may be a derivative, and keeps its year.
            ends = np.where(np.isnat(ends) & (held.values != 0), held.today.day + _THREE_MONTHS, ends)
        work.collected.add(
            held.positions,
            -changes[:, 0],
            ends,
            risk_type="DRC_NS",
            qualifier=names.map(lambda one: one.obligor),
            bucket="Corporate",
            label2="EQUITY",
            credit_quality=names.map(lambda one: one.grade),
        )


def _repo(held: Held, changes: RowsByScenarios) -> ByRow:
    """Return the change as the repo rate rises by a basis point, from those as spot rises and falls by one.

    The forward price falls to F exp(-0.0001 T). For a pricer that has no yield to move, that is a fall of spot by as
    much, whose effect is read from a parabola.
    """
    up, down, *own = changes.T
    fall = np.expm1(-BASIS_POINT * first_given(held.years("maturity"), 0.0)) / BASIS_POINT
    through_spot = fall * (up - down) / 2 + fall**2 * (up + down) / 2
    return np.where((own[0] != 0) & (up != down), own[0], through_spot) if own else through_spot


def add_commodities(work: Work, held: Held) -> None:
    """Add a block's delta at each tenor, and its curvature.

    Futures prices move by tents. What reads a price in any other way is split at its maturity, or is spot.
    """
    for moving in held.moving("commodity"):
        families = {family(held.factors[number]) for number in moving.numbers}
        nodes = {n for name in families for n in held.factors.families.get(("commodity", name), [])}
        nodes |= set(moving.numbers.tolist())
        shifts = [Shift("delivery", PERCENT, tent, nodes) for tent in (None, *tents(COMMODITY_TENORS))]
        names, deltas, changes, shocked = _revalue(held, moving, work.underlyings.commodity, shifts)
        rest = deltas - changes[:, 0] / PERCENT
        rest[np.abs(rest) <= 1e-9 * np.abs(deltas)] = 0
        years = first_given(held.years("maturity"), held.tenors("commodity"), 0.0)
        amounts, texts = changes[:, 1:] / PERCENT + split(rest, years, COMMODITY_TENORS), texts_of(names)
        texts |= {"label1": COMMODITY_TENORS, "label2": texts["qualifier"]}
        work.collected.add(held.positions, amounts, None, risk_type="COMM_DELTA", **texts)
        _add_curvature(work, held, "COMM_CURV", names, shocked, amounts.sum(axis=1))
