"""The market with one thing moved by small steps, from which sensitivities are read."""

import datetime as dt
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from regcap.arrays import ByFactor, ByPosition, ByScenario, PositionNumbers, RowsByScenarios
from regcap.market.curves import ZeroCurve
from regcap.market.factors import PRICE_KINDS, Factors
from regcap.market.scenarios import Scenarios, Snapshot, State
from schemas.columns import CURVE_KINDS

Moved = Literal["price", "currency", "rate", "spread", "volatility", "correlation"]
KINDS_MOVED: dict[Moved, tuple[str, ...]] = {
    "price": PRICE_KINDS,
    "currency": (),
    "rate": CURVE_KINDS,
    "spread": ("spread", "upfront"),
    "volatility": ("volatility",),
    "correlation": (),
}


class Bump(NamedTuple):
    """One kind of market move, and the steps by which it is made."""

    moved: Moved
    steps: tuple[float, ...]
    relative: bool = False
    """Whether each level moves by step x itself. If not, a price moves by step x its size, and the rest by the step."""
    currency: str | None = None
    """The currency that rises against all others, or the only one whose rates move."""


def price_family(factors: Factors, number: int) -> str:
    """Return the name of a price's futures curve, or else its own."""
    return factors[number].curve or factors[number].name


def price_sizes(snapshot: Snapshot) -> dict[str, float]:
    """Return the size of each price and futures curve, by name.

    That is the largest level on its curve, which so moves in parallel.
    """
    factors, largest = snapshot.factors, dict[str, float]()
    prices = np.isin(factors.kinds[snapshot.numbers], PRICE_KINDS)
    families = {number: price_family(factors, number) for number in snapshot.numbers[prices].tolist()}
    for family, level in zip(families.values(), np.abs(snapshot.levels[prices]).tolist()):
        largest[family] = max(level, largest.get(family, 0.0))
    sizes = {family: level or 1.0 for family, level in largest.items()}
    return sizes | {factors[number].name: sizes[family] for number, family in families.items()}


def _directions(snapshot: Snapshot, bump: Bump) -> ByFactor:
    factors = snapshot.factors
    moving = np.isin(factors.kinds[snapshot.numbers], KINDS_MOVED[bump.moved])
    if bump.currency is not None:
        moving &= np.array([factors[number].currency == bump.currency for number in snapshot.numbers], dtype=bool)
    if bump.relative:
        return moving * snapshot.levels
    sizes = price_sizes(snapshot) if bump.moved == "price" else {}
    return moving * np.array([sizes.get(factors[number].name, 1.0) for number in snapshot.numbers])


class Bumped(State):
    """The market at each step of a bump.

    It moves what no scenario can: zero rates whatever their quotes, and volatilities that are given as numbers.
    A leg moves its own correlations by `steps`.
    """

    def __init__(self, snapshot: Snapshot, bump: Bump, currency: str, day: dt.date) -> None:
        self.bump, self.steps = bump, np.array([0.0, *bump.steps])
        moves = np.outer(_directions(snapshot, bump), bump.steps)
        scenarios = Scenarios(snapshot.numbers, np.zeros(len(moves), dtype=bool), moves, np.array(bump.steps))
        super().__init__(snapshot, scenarios, currency, day)
        self.unshocked = State(snapshot, snapshot.no_scenarios(), currency, day)

    def curve(self, name: str) -> ZeroCurve:
        """Return a zero curve, shifted in parallel if the bump moves its rates."""
        curve = self.unshocked.curve(name)
        moves = self.bump.moved == "rate" and self.bump.currency in (None, self.factors.curves[name].currency)
        return replace(curve, rates=curve.rates + moves * self.steps)

    def cross(self, source: str, target: str) -> ByScenario:
        """Return the units of `target` for one of `source`, at each step."""
        return self.unshocked.cross(source, target) * self._strength(source) / self._strength(target)

    def conversion(self, currency: str) -> ByScenario:
        """Return the rate into the reporting currency. An amount in any but the rising currency keeps today's rate."""
        return self.unshocked.fx(currency) * self._strength(currency)

    def _strength(self, currency: str) -> ByScenario:
        return 1 + self.steps * (self.bump.moved == "currency" and currency == self.bump.currency)

    def volatilities(self, today: RowsByScenarios) -> RowsByScenarios:
        """Return options' volatilities at each step, from a column of today's.

        No other bump moves one along its smile.
        """
        steps = self.steps * (self.bump.moved == "volatility")
        return np.maximum(today * (1 + steps) if self.bump.relative else today + steps, 0.0)


class TrialVolatilities(Bumped):
    """Today's market, with the options of each of some positions at one flat volatility in each further column.

    That is the position's row of `multiples` x its entry in `scales`. A NaN there is replaced by the first volatility
    that the position reads.
    """

    USUAL = 0.2
    """The scale of a position whose own volatility is zero."""

    def __init__(
        self,
        snapshot: Snapshot,
        currency: str,
        day: dt.date,
        positions: PositionNumbers,
        multiples: RowsByScenarios,
        scales: ByPosition,
    ) -> None:
        super().__init__(snapshot, Bump("volatility", (0.0,) * multiples.shape[1]), currency, day)
        self._positions, self._multiples, self._scales = positions, multiples, scales

    def of_positions(self, today: RowsByScenarios, positions: PositionNumbers) -> RowsByScenarios:
        """Return the volatilities of options of these positions, from a column of today's."""
        unset = np.isnan(self._scales[positions])
        self._scales[positions[unset]] = np.where(today[unset, 0] > 0, today[unset, 0], self.USUAL)
        multiples = self._multiples[np.searchsorted(self._positions, positions)]
        return np.hstack([today, self._scales[positions, None] * multiples])
