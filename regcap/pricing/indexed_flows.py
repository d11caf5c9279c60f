"""Cash flows that grow with a price index."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from regcap.arrays import ByRow, Dates, Indices, Mask, RowsByScenarios
from regcap.market.inflation import USUAL_LAG, PriceIndex, find_index, lacks_print, price_index, reference_months
from regcap.market.scenarios import State
from regcap.pricing.accruals import Accruals
from regcap.pricing.cash_flows import Discounting
from regcap.pricing.context import Context
from regcap.pricing.flow_discounts import FlowDiscounts
from regcap.pricing.legs import Leg, Priced
from regcap.pricing.payments import Payments
from regcap.pricing.quoted_prices import solved_spreads
from regcap.pricing.registry import add_columns
from regcap.pricing.rows import Resolved, Rows
from regcap.pricing.schedules import choice
from schemas.columns import INDEX_LAGS

INDEX_COLUMNS = ("inflation_index", "base_index", "index_lag", "index_interpolation")
_PLAUSIBLE_RATIOS = (0.5, 20)

add_columns({"inflation_index": "text", "base_index": "number", "index_lag": "number", "index_interpolation": "choice"})


class Readings(NamedTuple):
    """Readings of an index: that of a month, moved by a weight towards the next month's."""

    months: ByRow
    weights: ByRow
    known: ByRow
    """The level, or NaN where it is still to be published."""

    def take(self, some: Indices | Mask | slice) -> "Readings":
        """Return some of the readings."""
        return Readings(*(part[some] for part in self))

    def levels(self, index: PriceIndex, state: State) -> RowsByScenarios:
        """Return the readings under each scenario."""
        levels = np.repeat(self.known[:, None], state.size, axis=1)
        if (ahead := np.isnan(self.known)).any():
            months, weights = self.months[ahead], self.weights[ahead]
            wanted, places = np.unique([months, months + (weights > 0)], return_inverse=True)
            first, second = index.levels(state, wanted)[places.reshape(2, -1)]
            levels[ahead] = first + weights[:, None] * (second - first)
        return levels


@dataclass(frozen=True, eq=False)
class IndexedPrices:
    """The prices of flows that each pay max(index / base, floor)."""

    index: PriceIndex
    ends: Readings
    bases: Readings
    floors: ByRow
    discounts: FlowDiscounts

    def __call__(self, state: State, flows: slice) -> RowsByScenarios:
        ratios = self.ends.take(flows).levels(self.index, state) / self.bases.take(flows).levels(self.index, state)
        return np.maximum(ratios, self.floors[flows, None]) * self.discounts(state, flows)


class Indexation:
    """Each row's index, lag, interpolation and base. Raises `Refused`.

    A blank lag or interpolation is that of the index's own swaps if `as_quoted`, and else three months and daily.
    """

    def __init__(self, rows: Rows, context: Context, as_quoted: bool) -> None:
        self._rows, self._context, factors = rows, context, context.factors

        def lookup(name: str | None, currency: str) -> PriceIndex:
            number = find_index(factors, currency, name)
            return price_index(factors, number, context.day, *context.past_quotes(number))

        self._indices = rows.resolve(lookup, "inflation_index", "currency")
        written = rows.resolve(choice({"daily": 1, "monthly": 0}, -1), "index_interpolation")
        given, lags, starts = rows.number("base_index"), rows.number("index_lag"), rows.date("start")
        message = f"index_lag is a whole number of months, from {INDEX_LAGS[0]} to {INDEX_LAGS[-1]}."
        rows.refuse(~np.isnan(lags) & ~np.isin(lags, INDEX_LAGS), "index_lag", message)
        rows.refuse(given <= 0, "base_index", "its base_index is the level of the index at its start, above zero.")
        message = "give its base_index, or the start from which it is indexed."
        rows.refuse(np.isnan(given) & np.isnat(starts), "base_index", message)
        rows.check()
        quoted = self._indices.map(lambda index: factors[factors.numbers[index.name]])
        usual = quoted.map(lambda one: (as_quoted and one.index_lag) or USUAL_LAG).array()
        daily = quoted.map(lambda one: not as_quoted or one.index_interpolation == "daily").array()
        self._lags = np.where(np.isnan(lags), usual, lags).astype(np.int64)
        self._daily = np.where(written.array() < 0, daily, written.array()).astype(bool)
        unset = np.flatnonzero(np.isnan(given))
        self._bases = Readings(np.zeros(len(rows), dtype=np.int64), np.zeros(len(rows)), given)
        for part, read in zip(self._bases, self._read(unset, starts[unset], "base_index")):
            part[unset] = read
        ratios = self._indices.map(lambda index: index.base).array() / given
        message = "its base_index is far from the index today. Give it on the same base year as the prints in market/."
        rows.refuse((ratios < _PLAUSIBLE_RATIOS[0]) | (ratios > _PLAUSIBLE_RATIOS[1]), "base_index", message)
        rows.check()

    def _read(self, owners: Indices, dates: Dates, column: str = "inflation_index") -> Readings:
        """Return the readings for these dates, and refuse the rows that lack a print."""
        months, weights = reference_months(dates, self._lags[owners], self._daily[owners])
        known, both = np.empty(len(owners)), np.array([months, months + (weights > 0)])
        for index, own in self._indices.groups(owners):
            first, second = index.prints[both[:, own]]
            known[own] = first + weights[own] * (second - first)
            for month in np.unique(both[:, own][index.missing(both[:, own])]).tolist():
                lacking = np.bincount(owners[own], (both[:, own] == month).any(axis=0), len(self._rows)) > 0
                advice = " Or give its base_index." * (column == "base_index")
                self._rows.refuse(lacking, column, lacks_print(index.name, month) + advice, "print_missing")
        return Readings(months, weights, known)

    def ratios(self, dates: Dates) -> ByRow:
        """Return each row's index ratio on its date, or NaN where that is not yet known. Raises `Refused`."""
        ratios = self._read(np.arange(len(self._rows)), dates).known / self._bases.known
        self._rows.check()
        return ratios

    def legs(
        self,
        discounting: Resolved[Discounting],
        owners: Indices,
        dates: Dates,
        pays: Dates,
        amounts: ByRow,
        floors: ByRow,
        accruals: Accruals | None = None,
    ) -> list[Leg]:
        """Return the legs of flows that are each amount x max(index ratio on its date, floor). Raises `Refused`.

        With `accruals`, the first flows are the coupons of its periods, which may have gone ex.
        """
        rows, context = self._rows, self._context
        ends, bases = self._read(owners, dates), self._bases.take(owners)
        rows.check()
        ratios = np.maximum(ends.known / bases.known, floors)
        payments = Payments(rows, context, discounting, spreads=solved_spreads(rows))
        known, due, apart = ~np.isnan(ratios), pays > context.day, np.ones(len(owners), dtype=bool)
        if accruals is not None:
            count = len(accruals.periods.owners)
            coupons = np.flatnonzero(known[:count])
            payments.coupons(accruals, (amounts * ratios)[coupons], coupons)
            apart[:count], due[:count] = False, ~accruals.gone
        payments.pay(owners[known & apart], pays[known & apart], (amounts * ratios)[known & apart])
        legs, ahead = payments.legs(), np.flatnonzero(~known & due)
        for index, among in self._indices.groups(owners[ahead]):
            own = ahead[among]
            context.needed.update(index.nodes_for(int((ends.months[own] + (ends.weights[own] > 0)).max())))
            discounts = FlowDiscounts(rows, context, discounting, owners[own], pays[own])
            prices = IndexedPrices(index, ends.take(own), bases.take(own), floors[own], discounts)
            legs.append(Priced(rows.positions[owners[own]], amounts[own], discounts.currencies, prices))
        return legs
