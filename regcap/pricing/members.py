"""A leg that depends on several prices and volatilities, each of which can be moved alone."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from regcap.arrays import ByRow, GroupsByScenarios, Indices, PositionNumbers, RowsByScenarios, Years
from regcap.market.bumps import Bumped, TrialVolatilities
from regcap.market.futures_curves import FuturesCurve
from regcap.market.scenarios import State
from regcap.market.shifts import Shifted
from regcap.pricing.legs import Priced
from regcap.pricing.rows import Resolved
from regcap.pricing.volatilities import Volatilities

VOLATILITY_MULTIPLE = "_volatility_multiple"
"""The column by which a stress test scales the volatilities that are numbers, other than the one in `volatility`."""


def zero_rates(state: State, curves: Resolved[str], years: Years, rows: Indices) -> RowsByScenarios:
    """Return the zero rates of these rows, each on its own curve."""
    rates = np.empty((len(rows), state.size))
    for name, own in curves.take(rows).groups():
        rates[own] = state.curve(name).zero(years[rows][own])
    return rates


class Seen(NamedTuple):
    """One member of some rows, under scenarios. What the member lacks is NaN."""

    forward: RowsByScenarios
    """The forward price of its units."""
    volatility: RowsByScenarios
    move: RowsByScenarios
    """Its price as a multiple of today's."""


@dataclass(frozen=True, eq=False)
class Member:
    """One underlying of each of a leg's rows: a share or commodity, or else the volatility of an exchange rate."""

    prices: Resolved[FuturesCurve] | None = None
    units: ByRow | None = None
    curves: Resolved[str] | None = None
    yields: ByRow | None = None
    """With `curves`, what carries a single price forward. NaN for a futures curve, which gives the forward itself."""
    volatilities: Volatilities | None = None
    strikes: ByRow | None = None
    """Where its smile is read."""
    pairs: Resolved[tuple[str, str]] | None = None

    def seen(self, market: State, state: State, years: Years, rows: Indices) -> Seen:
        """Return its forward and volatility, with its own price and volatility from `state` and rates from `market`."""
        forward = volatility = move = np.full((len(rows), 1), np.nan)
        moneyness = np.zeros((len(rows), state.size))
        if self.prices is not None:
            forward = np.empty((len(rows), state.size))
            for curve, own in self.prices.take(rows).groups():
                forward[own] = curve.prices(state, years[rows][own])
            move = forward / forward[:, :1]
        if self.curves and self.yields is not None and self.strikes is not None and self.units is not None:
            carry = zero_rates(market, self.curves, years, rows) - self.yields[rows, None]
            forward = forward * np.exp(np.where(np.isnan(self.yields[rows, None]), 0, carry * years[rows, None]))
            moneyness, forward = np.log(forward / self.strikes[rows, None]), forward * self.units[rows, None]
        if self.volatilities is not None:
            volatility = self.volatilities(state, rows, moneyness)
        return Seen(forward, volatility, move)


@dataclass(frozen=True, eq=False)
class Correlations:
    """Each row's correlation: a number, or a factor with the sign that it takes."""

    stated: ByRow
    factors: Indices
    signs: ByRow

    def __call__(self, state: State, rows: Indices) -> RowsByScenarios:
        levels, quoted = np.repeat(self.stated[rows, None], state.size, axis=1), self.factors[rows] >= 0
        levels[quoted] = state.level(self.factors[rows][quoted]) * self.signs[rows][quoted, None]
        if isinstance(state, Bumped) and state.bump.moved == "correlation":
            levels = levels[:, :1] + state.steps
            # At 1 or -1 only the steps on one side can be made, so they count twice.
            edge = np.abs(levels[:, :1]) + np.abs(state.steps).max() > 1
            inwards = np.minimum(state.steps * np.sign(levels[:, :1]), 0) * np.sign(levels[:, :1])
            levels = np.where(edge, levels[:, :1] + 2 * inwards, levels)
        return levels


Payoff = Callable[[Sequence[Seen], RowsByScenarios, Years, Indices], RowsByScenarios]
"""An undiscounted value, from the members, the correlations, a column of years to maturity, and the rows."""


@dataclass(frozen=True, eq=False)
class OnMembers:
    """A leg worth amount x its discounted payoff."""

    positions: PositionNumbers
    amounts: ByRow
    currencies: Resolved[str]
    curves: Resolved[str]
    years: Years
    members: Sequence[Member]
    correlations: Correlations | None
    payoff: Payoff
    first_is_own: bool = True
    """Whether the first member is the row's `underlying`, to which its delta and implied volatility refer."""
    moving: int | None = None

    def only(self, member: int) -> "OnMembers":
        """Return the leg in which a bump or a shift reaches the price and volatility of this member alone."""
        return replace(self, moving=member)

    def values(self, state: State, slots: Indices, count: int) -> GroupsByScenarios:
        """Return the rows' values in their own currency, summed into slots."""
        return Priced(self.positions, self.amounts, self.currencies, self._price).values(state, slots, count)

    def _state_of(self, member: int, state: State) -> State:
        if not isinstance(state, Bumped | Shifted):
            return state
        of_own = isinstance(state, TrialVolatilities) or (isinstance(state, Bumped) and state.bump.moved == "price")
        moving = 0 if self.moving is None and of_own and self.first_is_own else self.moving
        return state if moving in (None, member) else state.unshocked

    def _price(self, state: State, block: slice) -> RowsByScenarios:
        rows, years = np.arange(block.start, block.stop), self.years[block, None]
        seen = [one.seen(state, self._state_of(n, state), self.years, rows) for n, one in enumerate(self.members)]
        rho = self.correlations(state, rows) if self.correlations else np.zeros((len(rows), 1))
        return self.payoff(seen, rho, years, rows) * np.exp(-zero_rates(state, self.curves, self.years, rows) * years)
