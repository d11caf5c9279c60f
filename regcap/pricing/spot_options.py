"""Black-Scholes options on a price or an exchange rate."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from regcap.arrays import ByRow, GroupsByScenarios, Indices, Mask, PositionNumbers, RowsByScenarios, Years
from regcap.kernels.tiles import aligned, moving, tiled, untiled
from regcap.market.scenarios import State
from regcap.market.shifts import shifting
from regcap.pricing.american import american, worth_compiling
from regcap.pricing.black import black
from regcap.pricing.curve_nodes import CurveNodes
from regcap.pricing.legs import blocks, sum_into
from regcap.pricing.rows import Resolved
from regcap.pricing.volatilities import Volatilities

Spot = int | tuple[str, str]
"""A price factor, or the two currencies of an exchange rate."""
_ON_SURFACES_AT_ONCE = 512
"""An option on a surface has a volatility of its own in each scenario, so these go to the kernel a few at a time."""


@dataclass(frozen=True, eq=False)
class SpotOptions:
    """A leg of Black-Scholes options on prices or exchange rates.

    Value = w (S e^(-qt) N(w d1) - K e^(-rt) N(w d2)), d1 = (ln(S / K) + (r - q) t) / v + v / 2, d2 = d1 - v.
    v is volatility x the root of t, and w is 1 for a call and -1 for a put.
    """

    positions: PositionNumbers
    amounts: ByRow
    currencies: Resolved[str]
    signs: ByRow
    strikes: ByRow
    years: Years
    spots: Resolved[Spot]
    curves: Resolved[str]
    yields: ByRow | Resolved[str]
    """The underlying's yield: numbers for a price, and a curve for a currency."""
    volatilities: Volatilities
    american: Mask
    compiled: bool = False
    """Whether the book is large, so that kernels value the options."""

    def values(self, state: State, slots: Indices, count: int) -> GroupsByScenarios:
        """Return the rows' values in their own currency, summed into slots."""
        spots = self._spots(state)
        values, rest = np.zeros((count, state.size)), np.arange(len(slots))
        if self.compiled:
            if not (beyond := self._beyond_kernel(state)).all():
                values += self._by_kernel(state, spots, rest[~beyond], slots, count)
            rest = rest[beyond]
        for block in blocks(len(rest), state):
            rows = rest[block]
            present, own = np.unique(slots[rows], return_inverse=True)
            prices = self._prices(state, spots, rows)
            values[present] += sum_into(own, len(present), np.arange(len(rows) + 1), self.amounts[rows], prices)
        return values

    def black_terms(self, state: State, row: int) -> tuple[float, float, float]:
        """Return one option's present values of the asset and the strike, and its volatility x the root of time."""
        spot, rate, income, deviation = (
            float(one[0, 0]) for one in self._market(state, self._spots(state), np.array([row]))
        )
        return spot * np.exp(-income), self.strikes[row] * np.exp(-rate), deviation

    def _spots(self, state: State) -> RowsByScenarios:
        return np.array(
            [state.cross(*one) if isinstance(one, tuple) else state.level(one) for one in self.spots.values]
        )

    def _beyond_kernel(self, state: State) -> Mask:
        """Mark the rows that `_prices` values even in a large book."""
        return self.american

    def _run_kernel(self, rows: Indices, *arguments: Any) -> None:
        from regcap.kernels.options import value_options

        value_options(*arguments)

    def _exponents(self, state: State, curves: ByRow | Resolved[str], rows: Indices) -> RowsByScenarios:
        """Return rate x time for these options, on their curves or at their own flat rates."""
        years = self.years[rows]
        if not isinstance(curves, Resolved):
            return (curves[rows] * years)[:, None]
        rates = np.empty((len(rows), state.size))
        for name, own in curves.take(rows).groups():
            rates[own] = state.curve(name).zero(years[own])
        return rates * years[:, None]

    def _spot_and_carry(
        self, state: State, spots: RowsByScenarios, rows: Indices
    ) -> tuple[RowsByScenarios, RowsByScenarios, RowsByScenarios]:
        rate, income = self._exponents(state, self.curves, rows), self._exponents(state, self.yields, rows)
        if shifted := shifting(state, "repo"):
            income = income + shifted.moves("repo", self.years[rows]) * self.years[rows, None]
        return spots[self.spots.codes[rows]], rate, income

    def _market(self, state: State, spots: RowsByScenarios, rows: Indices) -> tuple[RowsByScenarios, ...]:
        """Return these options' spot, rate x time, yield x time, and volatility x the root of time."""
        spot, rate, income = self._spot_and_carry(state, spots, rows)
        moneyness = np.log(spot / self.strikes[rows, None]) + rate - income if self.volatilities.by_delta else None
        return spot, rate, income, self.volatilities(state, rows, moneyness) * np.sqrt(self.years[rows, None])

    def _prices(self, state: State, spots: RowsByScenarios, rows: Indices) -> RowsByScenarios:
        signs, strikes = self.signs[rows, None], self.strikes[rows, None]
        spot, rate, income, deviation = self._market(state, spots, rows)
        prices = black(signs, spot * np.exp(-income), strikes * np.exp(-rate), deviation)
        if (early := self.american[rows]).any():
            terms = (term[early] for term in (signs, spot, strikes, rate, income, deviation))
            prices[early] = american(*terms, compiled=worth_compiling(self.american, self.compiled))
        return prices

    def _by_kernel(
        self, state: State, spots: RowsByScenarios, rows: Indices, slots: Indices, count: int
    ) -> GroupsByScenarios:
        foreign = self.yields if isinstance(self.yields, Resolved) else Resolved([], np.empty(0, dtype=np.intp))
        names = sorted({*self.curves.values, *foreign.values})
        nodes, levels = CurveNodes(state, names), tiled(spots, state.size)
        own = nodes.places(self.curves.map(names.index).array(), self.years)
        other = nodes.places(foreign.map(names.index).array(), self.years) if foreign.values else own
        yields = np.zeros(len(self.years)) if isinstance(self.yields, Resolved) else self.yields
        logarithms, spot_moves, node_moves = np.log(levels), moving(levels), nodes.moving_segments()
        out, on_surface = aligned(len(levels), count), self.volatilities.on_surface[rows]
        apart = range(_ON_SURFACES_AT_ONCE, on_surface.sum(), _ON_SURFACES_AT_ONCE)
        for some in filter(len, [rows[~on_surface], *np.split(rows[on_surface], apart)]):
            examples, volatility_of = self.volatilities.shared(state, some)
            moneyness = None
            if self.volatilities.by_delta:
                rate, income = (self._exponents(state, one, examples) for one in (self.curves, self.yields))
                moneyness = np.log(spots[self.spots.codes[examples]] / self.strikes[examples, None]) + rate - income
            volatilities = tiled(self.volatilities(state, examples, moneyness), state.size)
            spot_of, abroad = self.spots.codes[some].astype(np.uint32), some if foreign.values else some[:0]
            places = (own[0][some], own[1][some]), (other[0][abroad], other[1][abroad])
            self._run_kernel(
                some,
                (levels, logarithms, volatilities, nodes.rates),
                (spot_moves, moving(volatilities), node_moves),
                (spot_of, volatility_of.astype(np.uint32), *places),
                (self.signs[some], self.strikes[some], self.years[some], yields[some], self.amounts[some]),
                slots[some].astype(np.uint32),
                out,
            )
        return untiled(out, state.size)
