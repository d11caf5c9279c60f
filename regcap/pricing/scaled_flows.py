"""Flows whose rate is no simple forward: one that is compounded day by day, or an option on one."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from regcap.arrays import ByRow, GroupsByScenarios, Indices, PositionNumbers, RowsByScenarios, Years
from regcap.market.scenarios import State
from regcap.market.shifts import shifting
from regcap.pricing.cash_flows import Discounting
from regcap.pricing.legs import Priced
from regcap.pricing.rows import Resolved

Rates = Callable[[State], Callable[[slice], RowsByScenarios]]
"""Given a market, it returns what gives the rates of a slice of the flows."""


@dataclass(frozen=True, eq=False)
class ScaledFlows:
    """A leg with a row for each flow, worth amount x rate x exp(-(z(t) + spread) t)."""

    positions: PositionNumbers
    amounts: ByRow
    discounting: Resolved[Discounting]
    years: Years
    rates: Rates

    @property
    def currencies(self) -> Resolved[str]:
        """The currency of each row's value."""
        return self.discounting.map(lambda basis: basis.currency)

    def values(self, state: State, slots: Indices, count: int) -> GroupsByScenarios:
        """Return the rows' values in their own currency, summed into slots."""
        rates, curves = self.rates(state), self.discounting.map(lambda basis: basis.curve)
        spreads = self.discounting.map(lambda basis: -1 if basis.spread is None else basis.spread).array()
        shifted = shifting(state, "issuer") if self.discounting.values[0].issued else None

        def price(state: State, rows: slice) -> RowsByScenarios:
            years = self.years[rows]
            zeros = np.empty((len(years), state.size))
            for name, some in Resolved(curves.values, curves.codes[rows]).groups():
                zeros[some] = state.curve(name).zero(years[some])
            if (named := spreads[rows] >= 0).any():
                zeros[named] += state.level(spreads[rows][named])
            if shifted:
                zeros += shifted.moves("issuer", years)
            return rates(rows) * np.exp(zeros * -years[:, None])

        return Priced(self.positions, self.amounts, self.currencies, price).values(state, slots, count)
