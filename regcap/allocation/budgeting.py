"""How desks' VaR limits add up to the whole (Jorion, Financial Risk Manager Handbook, ch. 16)."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from regcap.arrays import ByRow, ByScenario, FactorsByFactors, GroupsByScenarios
from regcap.books import lineage, tidy_book, within
from regcap.risk.day import DayRisk
from regcap.risk.decomposition import rolled_up
from regcap.risk.sensitive import Sensitive
from regcap.wording import some
from schemas.limits import ENTITY, AtLimits

LEAST_SCENARIOS, MOST_SWEEPS = 20, 10_000


def floored_correlations(pnl: GroupsByScenarios) -> FactorsByFactors:
    """Return the rows' correlations, none below zero: a desk that hedges today can reverse its position tomorrow."""
    centred = pnl - pnl.mean(axis=1, keepdims=True)
    sizes = np.linalg.norm(centred, axis=1, keepdims=True)
    units = np.divide(centred, sizes, out=np.zeros(centred.shape), where=sizes > 0)
    matrix = np.clip(units @ units.T, 0, 1)
    np.fill_diagonal(matrix, 1)
    return matrix


def limits_by_size(total: float, sizes: ByRow, correlations: FactorsByFactors) -> ByRow:
    """Return limits in proportion to the sizes u that together make the total X: X u / sqrt(u'Ru)."""
    sizes = sizes / sizes.max()
    return total * sizes / math.sqrt(sizes @ correlations @ sizes)


def risk_shares(sizes: ByRow, correlations: FactorsByFactors) -> ByRow:
    """Return each desk's share of the total risk, u (Ru) / u'Ru."""
    components = sizes * (correlations @ sizes)
    return components / components.sum()


def sizes_for_shares(shares: ByRow, correlations: FactorsByFactors) -> ByRow:
    """Return the relative sizes that give the desks these shares b of the total risk.

    Each sweep sets x(i) = (-c + sqrt(c^2 + 4 b(i))) / 2, where c is the sum of R(i,j) x(j) over the other desks.
    """
    shares = shares / shares.sum()
    sizes = np.sqrt(shares)
    for _ in range(MOST_SWEEPS):
        before = sizes.copy()
        for desk in np.flatnonzero(shares):
            others = correlations[desk] @ sizes - sizes[desk]
            sizes[desk] = 2 * shares[desk] / (others + math.sqrt(others**2 + 4 * shares[desk]))  # no cancellation
        if np.allclose(sizes, before, rtol=1e-11, atol=0):
            break
    return sizes


class DeskVectors:
    """The scenario P&L of each node of the book tree, under the VaR method in force."""

    def __init__(self, risk: DayRisk) -> None:
        self.distribution = model = risk.distribution("var")
        # A parametric method's columns are bumps, which have no correlation.
        self._sample = risk.var_set.daily if isinstance(model.estimator, Sensitive) else model
        self.scenarios = self._sample.pnl.shape[1]
        self.pnl = rolled_up(model.books, model.pnl)
        self.sample = rolled_up(self._sample.books, self._sample.pnl)
        self._least = 1e-9 * float(np.abs(model.pnl).max())

    def of_books(self, books: set[str]) -> tuple[ByScenario, ByScenario]:
        """Return the P&L of just these books, with none below them: for VaR, and for correlations."""
        pnl, sample = (
            one.pnl[[b in books for b in one.books]].sum(axis=0) for one in (self.distribution, self._sample)
        )
        return pnl, sample

    def var(self, pnl: ByScenario) -> float:
        """Return a vector's VaR, or zero where that is no loss."""
        found = float(self.distribution.var(pnl))
        return found if found > self._least else 0.0

    def var_at(self, vectors: list[ByScenario], limits: ByRow) -> float:
        """Return the VaR of the vectors together, each scaled until its own VaR is its limit."""
        scales = [limit / var if (var := self.var(pnl)) else 1.0 for pnl, limit in zip(vectors, limits)]
        return self.var(np.array(scales) @ np.array(vectors))


def var_at_limits(risk: DayRisk, limits: Mapping[str, float], outside: Sequence[str] = ()) -> AtLimits | None:
    """Return the entity's VaR with each topmost limited book at its limit, and the other books as they are."""
    given = {tidy_book(name): limit for name, limit in limits.items()}
    tops = [node for node in given if node != ENTITY and given.keys().isdisjoint(lineage(node)[:-1])]
    desks = DeskVectors(risk)
    if not (held := [node for node in tops if node in desks.pnl and desks.var(desks.pnl[node])]):
        return None
    others = {book for book in desks.distribution.books if not within(book, held)}
    rest, rest_sample = desks.of_books(others)
    unlimited = sorted(book for book in others if not within(book, tops))
    amounts, idle = np.array([*(given[node] for node in held), desks.var(rest)]), sorted(set(tops) - set(held))
    correlations = floored_correlations(np.array([*(desks.sample[node] for node in held), rest_sample]))
    var = desks.var_at([*(desks.pnl[node] for node in held), rest], amounts)
    added = float(amounts.sum()) + sum(given[node] for node in idle)
    against = f", against its limit of {given[ENTITY]:,.0f}" if ENTITY in given else ""
    notes = [f"With no limit, and taken as they are: {some(unlimited)}."] if unlimited else []
    notes += [f"With no VaR to scale, and counted only where limits add up: {some(idle)}."] if idle else []
    notes += [f"Without the books outside the model: {some(outside)}."] if outside else []
    return AtLimits(
        desks=held,
        var=var,
        floored_var=math.sqrt(amounts @ correlations @ amounts) if desks.scenarios >= LEAST_SCENARIOS else None,
        additive_var=added,
        entity_limit=given.get(ENTITY),
        notes=notes,
        meaning=(
            f"With every desk at its limit the entity's one-day VaR would be {var:,.0f}, "
            f"or {added:,.0f} if all lost together{against}."
        ),
    )
