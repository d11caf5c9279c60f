"""Discount factors for flows whose amounts change with the scenario, such as caplets and indexed coupons."""

import numpy as np

from regcap.arrays import Dates, Indices, RowsByScenarios
from regcap.market.scenarios import State
from regcap.market.shifts import shifting
from regcap.pricing.cash_flows import Discounting
from regcap.pricing.context import Context
from regcap.pricing.option_models import zero_rates
from regcap.pricing.quoted_prices import solved_spreads
from regcap.pricing.rows import Resolved, Rows


class FlowDiscounts:
    """The discount factors exp(-(z(t) + spread) t) of flows, of which flow i belongs to row `owners[i]`.

    Where the issuer pays, the spread is that of the row's factor plus the one solved from its price.
    """

    def __init__(
        self, rows: Rows, context: Context, discounting: Resolved[Discounting], owners: Indices, pays: Dates
    ) -> None:
        bases = discounting.take(owners)
        self.currencies, self._curves = bases.map(lambda one: one.currency), bases.map(lambda one: one.curve)
        self.years, self._issued = context.years(pays), any(one.issued for one in bases.values)
        self._spreads = bases.map(lambda one: -1 if one.spread is None else one.spread).array().astype(np.intp)
        self._solved = solved_spreads(rows)[owners]
        context.use_curves(self._curves.values, self._curves.codes, pays)

    def __call__(self, state: State, flows: slice) -> RowsByScenarios:
        rates, years = zero_rates(state, self._curves, flows, self.years), self.years[flows]
        if self._issued:
            rates = rates + self._solved[flows, None]
            spreads = self._spreads[flows]
            rates[spreads >= 0] += state.level(spreads[spreads >= 0])
            if shifted := shifting(state, "issuer"):
                rates += shifted.moves("issuer", years)
        return np.exp(-(rates * years[:, None]))
