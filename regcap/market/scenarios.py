"""A scenario is any set of factor moves. A state is the market under several of them."""

import datetime as dt
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from regcap.arrays import AlongScenarios, ByFactor, ByScenario, FactorNumbers, FactorsByScenarios, Indices, Mask
from regcap.market.bootstrapping import bootstrap, nodes_read, quoted_contract
from regcap.market.curves import ZeroCurve, bootstrap_par
from regcap.market.factors import CurveDefinition, Factors

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Moves of some factors: a ratio for a factor with a relative shock, a difference for the others.

    For a correlation it is the difference of its atanh.
    """

    numbers: FactorNumbers
    """The factor of each row, ascending."""
    relative: Mask
    moves: FactorsByScenarios
    ids: ByScenario
    """What names each scenario: for history, its date."""

    def __len__(self) -> int:
        return self.moves.shape[1]

    @property
    def unmoved(self) -> FactorsByScenarios:
        """The move that leaves each factor as it is, in one column: 1 or 0."""
        return self.relative.astype(float)[:, None]

    @property
    def changes(self) -> FactorsByScenarios:
        """The moves as simple returns under a relative shock, and as differences under an absolute one."""
        return self.moves - self.unmoved

    def take(self, columns: Indices | slice) -> "Scenarios":
        """Return some of the scenarios."""
        return replace(self, moves=self.moves[:, columns], ids=self.ids[columns])

    def only(self, rows: Mask) -> "Scenarios":
        """Return these scenarios with only the marked factors moving."""
        return replace(self, moves=np.where(rows[:, None], self.moves, self.unmoved))

    @staticmethod
    def join(parts: Sequence["Scenarios"]) -> "Scenarios":
        """Return sets of scenarios on the same factors as one."""
        return replace(
            parts[0], moves=np.hstack([part.moves for part in parts]), ids=np.concatenate([part.ids for part in parts])
        )


@dataclass(frozen=True, eq=False)
class Snapshot:
    """One day's levels of the factors `numbers`, as plain numbers: 4% is 0.04."""

    factors: Factors
    numbers: FactorNumbers
    levels: ByFactor

    def under(self, scenarios: Scenarios) -> FactorsByScenarios:
        """Return the levels under each scenario: level x ratio, or level + difference, for a correlation in atanh."""
        levels = self.levels[:, None]
        moved = np.where(scenarios.relative[:, None], levels * scenarios.moves, levels + scenarios.moves)
        if (own := self.factors.correlations[self.numbers]).any():
            # By the addition formula, so that no move leaves the level exactly as it is.
            steps = np.tanh(scenarios.moves[own])
            moved[own] = np.clip((levels[own] + steps) / (1 + levels[own] * steps), -1, 1)
        return moved

    def no_scenarios(self) -> Scenarios:
        """Return an empty set of scenarios on these factors."""
        return Scenarios(
            self.numbers, self.factors.relative[self.numbers], np.empty((len(self.numbers), 0)), np.empty(0)
        )


class State:
    """The market under some scenarios, as a pricer sees it.

    Column 0 is the unshocked market; crosses and curves are rebuilt from the moved quotes.
    """

    def __init__(self, snapshot: Snapshot, scenarios: Scenarios, currency: str, day: dt.date) -> None:
        self.day = np.datetime64(day, "D")
        self.factors = snapshot.factors
        self.currency = currency
        self.size = len(scenarios) + 1
        self._levels = np.hstack([snapshot.levels[:, None], snapshot.under(scenarios)])
        volatilities = self.factors.kinds[snapshot.numbers] == "volatility"
        self._levels[volatilities] = np.maximum(self._levels[volatilities], 0.0)
        # One past the end, so that reading a factor nobody asked for fails.
        self._rows = np.full(len(self.factors.all), len(snapshot.numbers))
        self._rows[snapshot.numbers] = np.arange(len(snapshot.numbers))
        self._built: dict[Hashable, Any] = {}

    def level(self, numbers: int | Indices) -> AlongScenarios:
        """Return the level of one factor, or of several, in each column."""
        return self._levels[self._rows[numbers]]

    def holds(self, numbers: Indices) -> Mask:
        """Mark those of these factors that some position needs. A curve's far nodes may be left out."""
        return self._rows[numbers] < len(self._levels)

    def cached(self, key: Hashable, build: Callable[[], T]) -> T:
        """Return what many legs share, such as a curve, building it on first use. Two threads may both build it."""
        if key not in self._built:
            self._built[key] = build()
        return self._built[key]

    def cross(self, source: str, target: str) -> ByScenario:
        """Return the units of `target` for one of `source`."""

        def build() -> ByScenario:
            rate = np.ones(self.size)
            for number, power in self.factors.route(source, target):
                rate = rate * self.level(number) if power > 0 else rate / self.level(number)
            return rate

        return self.cached(("cross", source, target), build)

    def fx(self, currency: str) -> ByScenario:
        """Return the units of the reporting currency for one of `currency`."""
        return self.cross(currency, self.currency)

    def curve(self, name: str) -> ZeroCurve:
        """Return the zero curve of this name."""

        def build() -> ZeroCurve:
            definition = self.factors.curves[name]
            if definition.is_bootstrapped:
                return self._bootstrapped(definition)
            held = self.holds(definition.nodes)
            from_quotes = bootstrap_par if definition.kind == "par_yield" else ZeroCurve
            return from_quotes(definition.tenors[held], self.level(definition.nodes[held]))

        return self.cached(("curve", name), build)

    def _bootstrapped(self, curve: CurveDefinition) -> ZeroCurve:
        """Return the curve, bootstrapped as far as everything that it is built from is held."""
        nodes = curve.nodes[np.logical_and.accumulate(self.holds(curve.nodes))]
        contracts = [quoted_contract(self.factors, number, self.day) for number in nodes]
        while not self.holds(np.array(nodes_read(self.factors, curve, contracts[-1].end, self.day))).all():
            contracts.pop()
        has_swaps = not all(contract.is_deposit for contract in contracts)
        discount = self.curve(curve.discount_curve) if curve.discount_curve and has_swaps else None
        return bootstrap(contracts, self.level(nodes[: len(contracts)]), discount)
