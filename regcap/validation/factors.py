"""The factors that move a book: how they moved in the two windows, and what each is worth to it."""

from collections import defaultdict

import numpy as np

from regcap.arrays import ByFactor, Indices
from regcap.market.factors import tenor_years
from regcap.market.scenarios import Scenarios
from regcap.risk.correlation import covariances, deviations
from regcap.risk.day import DayRisk
from regcap.risk.principal_components import principal_components, volatility_by_component
from schemas.columns import CURVE_KINDS
from schemas.studies import Curve, CurveComponent, Pair

FACTORS_A_PASS = 250
COMPONENTS = 3
BASIS_POINTS = 10_000


class FactorMoves:
    """The moves of a book's factors in both windows, and its P&L from each. Rows follow `risk.numbers`."""

    def __init__(self, risk: DayRisk) -> None:
        self.risk = risk
        self.factors = [risk.market.factors[number] for number in risk.numbers.tolist()]
        self._scenarios = risk.scenarios(risk.var_set.dates, 1)
        self.now = self._scenarios.changes
        self.stress = risk.scenarios(risk.stressed_set.dates, 1).changes if risk.stressed_set else None
        self.steps = deviations(self.now)
        parts = np.array_split(np.arange(len(self.steps)), -(-len(self.steps) // FACTORS_A_PASS))
        self.pnl = np.concatenate([self._pnl_of_a_step(rows) for rows in parts])
        """The P&L from a rise of one standard deviation in each factor alone, by central difference."""

    def _pnl_of_a_step(self, rows: Indices) -> ByFactor:
        assert self.risk.portfolio is not None
        like, steps = self._scenarios, np.zeros((len(self.steps), len(rows)))
        # A price that swings by more than itself in a day must not be stepped below zero.
        sizes = np.where(like.relative[rows], np.minimum(self.steps[rows], 0.5), self.steps[rows])
        steps[rows, np.arange(len(rows))] = sizes
        names = np.array([f"of a step in {self.factors[row].name}" for row in rows] * 2)
        both_ways = Scenarios(like.numbers, like.relative, like.unmoved + np.hstack([steps, -steps]), names)
        up, down = np.split(self.risk.pnl(both_ways), 2)
        return np.divide((up - down) / 2 * self.steps[rows], sizes, out=np.zeros(len(rows)), where=sizes > 0)

    def largest(self, count: int) -> Indices:
        """Return the rows of the factors that matter most to the book."""
        rows = np.argsort(-np.abs(self.pnl), kind="stable")[:count]
        return rows[np.abs(self.pnl[rows]) > 1e-9 * np.abs(self.pnl).max()]

    def curves(self) -> list[Curve]:
        """Return the principal components of each curve of rates or spreads, the riskiest first.

        A curve counts if the book has two moving points or more on it.
        """
        members = defaultdict(list)
        for row, factor in enumerate(self.factors):
            if (
                factor.kind in (*CURVE_KINDS, "spread", "inflation_rate")
                and factor.curve
                and factor.tenor
                and self.steps[row]
            ):
                members[factor.curve, factor.kind == "spread"].append((tenor_years(factor.tenor), row))
        curves = [
            self._curve(name, [row for _, row in sorted(nodes)])
            for (name, _), nodes in sorted(members.items())
            if len(nodes) > 1
        ]
        return sorted(curves, key=lambda curve: -sum(component.pnl**2 for component in curve.components))

    def _curve(self, name: str, rows: list[int]) -> Curve:
        in_rate = np.where(self._scenarios.relative[rows], self.risk.snapshot.levels[rows], 1.0)[:, None]
        variances, loadings = principal_components(covariances(self.now[rows] * in_rate))
        stress = np.zeros(len(rows))
        if self.stress is not None:
            stress, _ = principal_components(covariances(self.stress[rows] * in_rate))
        pnl = volatility_by_component(self.pnl[rows] / (self.steps[rows] * in_rate[:, 0]), variances, loadings)
        components = [
            CurveComponent(
                variance_share=Pair(
                    now=variances[k] / variances.sum(), stress=stress[k] / stress.sum() if stress.any() else None
                ),
                loadings=(BASIS_POINTS * loadings[:, k] * np.sqrt(variances[k])).tolist(),
                pnl=pnl[k],
            )
            for k in range(min(COMPONENTS, len(rows)))
        ]
        return Curve(name=name, tenors=[str(self.factors[row].tenor) for row in rows], components=components)
