"""Credit spread risk: delta at five tenors of each issuer's bond or CDS curve, and curvature."""

from collections.abc import Callable
from functools import partial

import numpy as np

from regcap.arrays import ByRow, Mask, RowsByScenarios
from regcap.capital.frtb.from_positions.collected import Text
from regcap.capital.frtb.from_positions.held import BASIS_POINT, NO_NAME, Held, Moving, family, first_given
from regcap.capital.frtb.from_positions.issuers import Issuer
from regcap.capital.frtb.from_positions.rates import curves_read, rate_shift
from regcap.capital.frtb.from_positions.work import Work, split, up_and_down
from regcap.market.hazards import QUARTERS_OF_A_FLAT_SPREAD
from regcap.market.shifts import Shift, tents
from regcap.pricing.quoted_prices import solved_spreads
from regcap.pricing.rows import Resolved
from regcap.rules.frtb.names import SPREAD_TENORS

_STEP = 10 * BASIS_POINT
"""A solved spread counts towards a floor in whole steps, so that many rows share one shock."""


def texts_of(issuers: Resolved[Issuer], measure: str) -> dict[str, Text]:
    """Return the columns that say which issuer or tranche each row is on."""
    return {
        "risk_type": issuers.map(lambda one: f"{one.risk_class}_{measure}"),
        "qualifier": issuers.map(lambda one: one.name),
        "bucket": issuers.map(lambda one: one.bucket),
        "credit_quality": issuers.map(lambda one: one.grade),
    }


def add_spreads(work: Work, held: Held, claim: Held) -> ByRow:
    """Add the delta and curvature of a block's claims, and return each one's whole delta.

    A leg that is an issuer's debt, or insures it, moves with tents on that issuer's spread. Any other instrument that
    reads a spread has its delta split at its maturity. Debt that does neither cannot tell its spread from its rates.
    """
    is_debt, movings, total = work.is_debt[claim.positions], claim.moving("spread"), np.zeros(len(claim))
    if not (is_debt.any() or movings):
        return total
    claim.curved = held.curved[np.searchsorted(held.positions, claim.positions)]
    by_tents = claim.changes([Shift("issuer", BASIS_POINT, tent) for tent in tents(SPREAD_TENORS)], "spread")
    by_tents, unmoved = by_tents / BASIS_POINT, is_debt.copy()
    solved = np.floor(solved_spreads(claim.rows) / _STEP) * _STEP * work.settings.floor_spreads
    for moving in movings:
        amounts, named = by_tents, moving.names.map(bool).array()
        if len(movings) > 1 or not by_tents[named].any(axis=1).all():
            whole = claim.changes([Shift(numbers=moving.numbers, differences=BASIS_POINT)], "spread")[:, 0]
            years = first_given(claim.years("maturity"), claim.tenors("spread"), QUARTERS_OF_A_FLAT_SPREAD / 4)
            alone = by_tents.any(axis=1) & (whole != 0) & (len(claim.named("spread")) == 1)
            amounts = np.where(alone[:, None], by_tents, split(whole / BASIS_POINT, years, SPREAD_TENORS))
            named &= whole != 0
        lowest = _lowest_spreads(claim, moving) if work.settings.floor_spreads else {}
        floors = moving.names.map(lambda name, lowest=lowest: lowest.get(name, np.inf)).array()  # type: ignore[misc]
        issuers = work.issuers.of(claim.positions, moving.names, named, own=len(claim.named("spread")) <= 1)
        shift = partial(_of_factors, claim, moving, lowest)
        total += _add(work, claim, issuers, named, amounts, shift, floors, solved)
        unmoved &= ~named
    if unmoved.any():
        issuers = work.issuers.of(claim.positions, claim.each(NO_NAME), unmoved)
        floor = 0.0 if work.settings.floor_spreads else np.inf
        floors, issued = np.full(len(claim), floor), by_tents.any(axis=1)
        shift = partial(_above, partial(Shift, "issuer"), floor)
        total += _add(work, claim, issuers, unmoved & issued, by_tents, shift, floors, solved)
        if (rest := unmoved & ~issued & claim.live).any() and (curves := curves_read(claim)):
            shifts = [rate_shift(claim, curves, BASIS_POINT, tent) for tent in tents(SPREAD_TENORS)]
            amounts = claim.changes(shifts, "rates") / BASIS_POINT
            shift = partial(_above, partial(rate_shift, claim, curves), floor)
            total += _add(work, claim, issuers, rest, amounts, shift, floors, solved)
    return total


def _lowest_spreads(claim: Held, moving: Moving) -> dict[str, float]:
    """Return how far each spread curve can fall before a quote of it is zero."""
    lowest: dict[str, float] = {}
    for number, level in zip(moving.numbers, claim.levels(moving.numbers).tolist()):
        name = family(claim.factors[number])
        lowest[name] = min(max(level, 0.0), lowest.get(name, np.inf))
    return lowest


def _above(shift: Callable[[float], Shift], floor: float, size: float, solved: float) -> Shift:
    return shift(max(size, -max(floor + solved, 0)))


def _of_factors(claim: Held, moving: Moving, lowest: dict[str, float], size: float, solved: float) -> Shift:
    floors = np.array([lowest.get(family(claim.factors[number]), np.inf) for number in moving.numbers])
    return Shift(numbers=moving.numbers, differences=np.maximum(size, -np.maximum(floors + solved, 0)))


def _add(
    work: Work,
    claim: Held,
    issuers: Resolved[Issuer],
    marked: Mask,
    amounts: RowsByScenarios,
    shift: Callable[[float, float], Shift],
    floors: ByRow,
    solved: ByRow,
) -> ByRow:
    """Add the marked rows' delta and curvature. `shift` moves their spreads, down by at most `floors` + `solved`."""
    amounts, debt = amounts * marked[:, None], claim.instrument.debt
    texts = texts_of(issuers, "DELTA") | {"label2": "CDS" if debt and debt.kind == "protection" else "BOND"}
    work.collected.add(claim.positions, amounts, None, label1=SPREAD_TENORS, **texts)
    deltas = amounts.sum(axis=1)
    if (curved := claim.curved & marked).any():
        # Issuers of different buckets may share a spread factor, so each size of shock has its own columns.
        own, changes = issuers.map(lambda one: one.shock).array(), np.zeros((len(claim), 2))
        pairs, places = np.unique(np.c_[own, np.minimum(solved, own)][curved], axis=0, return_inverse=True)
        shifts = [shift(sign * size, more) for size, more in pairs.tolist() for sign in (1, -1)]
        changes[curved] = claim.changes(shifts, "spread").reshape(len(claim), -1, 2)[np.flatnonzero(curved), places]
        floors = np.maximum(floors + solved, 0)
        changes[floors == 0, 1] = 0
        shocks = np.maximum(up_and_down(own), -floors[:, None])
        work.add_curvature(claim, changes, shocks, deltas, **texts_of(issuers, "CURV"))
    return deltas
