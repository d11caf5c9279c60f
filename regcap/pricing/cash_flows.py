"""Fixed and floating cash flows. All that pay the same thing on the same day are valued once."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from regcap.arrays import ByRow, GroupsByScenarios, Indices, PositionNumbers, RowsByScenarios
from regcap.kernels.tiles import aligned, moving, tiled, untiled
from regcap.market.curves import DAYS_A_YEAR
from regcap.market.scenarios import State
from regcap.market.shifts import shifting
from regcap.pricing.context import Context
from regcap.pricing.curve_nodes import CurveNodes
from regcap.pricing.flow_keys import FlowKeys, flow_keys
from regcap.pricing.legs import blocks, sum_into
from regcap.pricing.rows import Resolved, distinct, runs

_LEAST_KEYS_AT_ONCE = 64


class Discounting(NamedTuple):
    """How a cash flow is discounted: its currency, its curve and any spread."""

    currency: str
    curve: str
    spread: int | None = None
    """A factor, added to the zero rate."""
    issued: bool = False
    """Whether the row's issuer pays it, so that it has a spread even if no factor is named."""


class Dated(NamedTuple):
    """A leg's cash flows, with their amounts known or projected.

    Flow j belongs to row `owners[j]` of its leg, and is paid `days[j]` after the valuation date.
    """

    owners: Indices
    days: ByRow
    amounts: ByRow


class _Flows:
    """A leg of cash flows, worth the sum of amount x its key's value x exp(-spread t).

    The flows lie in strips: runs that belong to one row. `amounts` has an entry for each flow or, if `by_row`, for each
    row. `compiled` has them valued by the kernel.
    """

    def __init__(
        self,
        positions: PositionNumbers,
        discounting: Resolved[Discounting],
        projections: Resolved[str] | None,
        owners: Indices,
        days: tuple[ByRow, ...],
        amounts: ByRow,
        compiled: bool,
        by_row: bool = False,
    ) -> None:
        self.positions, self.currencies = positions, discounting.map(lambda basis: basis.currency)
        self._compiled, self._by_strip, self._bounds = compiled, by_row, runs(owners).astype(np.uint32)
        self._owners = owners[self._bounds[:-1]].astype(np.uint32)
        self._amounts = amounts[self._owners] if by_row else amounts
        spreads = discounting.map(lambda basis: -1 if basis.spread is None else basis.spread)
        self._spreads = spreads.array()[self._owners].astype(np.int32)
        self._issued = any(basis.issued for basis in discounting.values)
        curves = discounting.map(lambda basis: basis.curve)
        pairs = curves.zip(projections or curves).take(self._owners)
        self._keys: FlowKeys = flow_keys(pairs, self._bounds, days, compiled)
        if compiled:
            self._sort_strips()

    def _sort_strips(self) -> None:
        """Put together the strips of one spread and first payment. They read the same rows, which stay in cache."""
        from regcap.kernels.flow_keys import gather_flows

        keys = self._keys
        order = np.argsort(self._spreads.astype(np.int64) << 32 | keys.of_flows[self._bounds[:-1]], kind="stable")

        def gathered(by_flow: ByRow, dtype: type) -> ByRow:
            out: ByRow = np.empty(len(by_flow), dtype=dtype)
            gather_flows(order, self._bounds, by_flow, out)
            return out

        of_flows = gathered(keys.of_flows, np.uint16 if len(keys.pays) <= 1 << 16 else np.uint32)
        self._keys = replace(keys, of_flows=of_flows, pair_of_strips=keys.pair_of_strips[order])
        self._amounts = self._amounts[order] if self._by_strip else gathered(self._amounts, np.float64)
        self._owners, self._spreads = self._owners[order], self._spreads[order]
        self._bounds = np.append(0, np.cumsum(np.diff(self._bounds)[order], dtype=np.int64)).astype(np.uint32)

    def values(self, state: State, slots: Indices, count: int) -> GroupsByScenarios:
        """Return the rows' values in their own currency, summed into slots."""
        if not len(self._amounts):
            return np.zeros((count, state.size))
        compiled = self._compiled
        if self._issued and (shifted := shifting(state, "issuer")):
            # A spread discounts and does not project, and the kernel cannot tell one use of a curve from the other.
            state, compiled = (state, False) if len(self._keys.starts) else (shifted.with_issuer_in_rates(), compiled)
        return (self._by_kernel if compiled else self._by_numpy)(state, slots[self._owners], count)

    def use_curves(self, context: Context) -> None:
        """Note how far the flows read each curve."""
        context.use_curves(self._keys.names, self._keys.curves, context.day + self._keys.days)

    def _each(self, by_strip: ByRow) -> ByRow:
        return np.repeat(by_strip, np.diff(self._bounds))

    def _flow_amounts(self) -> ByRow:
        return self._each(self._amounts) if self._by_strip else self._amounts

    def _by_numpy(self, state: State, slots: Indices, count: int) -> GroupsByScenarios:
        keys, spreads = self._keys.of_flows, self._each(self._spreads)
        order = np.lexsort((spreads, keys))
        starts = runs(keys[order].astype(np.int64) << 32 | spreads[order] + 1)
        examples, slots, amounts = order[starts[:-1]], self._each(slots)[order], self._flow_amounts()[order]
        values = np.zeros((count, state.size))
        for some in blocks(len(examples), state, least=max(count, _LEAST_KEYS_AT_ONCE)):
            prices = self._prices(state, keys[examples[some]], spreads[examples[some]])
            own = starts[some.start : some.stop + 1]
            values += sum_into(slots[own[0] : own[-1]], count, own - own[0], amounts[own[0] : own[-1]], prices)
        return values

    def _prices(self, state: State, keys: Indices, spreads: Indices) -> RowsByScenarios:
        prices = self._keys.discounts(state, self._keys.pays[keys])
        if len(self._keys.starts):
            prices *= self._keys.interest(state, keys)
        if (some := spreads >= 0).any():
            years = self._keys.days[self._keys.pays[keys[some]]] / DAYS_A_YEAR
            prices[some] *= np.exp(state.level(spreads[some]) * -years[:, None])
        if self._issued and (shifted := shifting(state, "issuer")):
            years = self._keys.days[self._keys.pays[keys]] / DAYS_A_YEAR
            prices *= np.exp(shifted.moves("issuer", years) * -years[:, None])
        return prices

    def _by_kernel(self, state: State, slots: Indices, count: int) -> GroupsByScenarios:
        from regcap.kernels.cash_flows import value_flows

        keys, nodes, years = self._keys, CurveNodes(state, self._keys.names), self._keys.days / DAYS_A_YEAR
        numbers, spreads = distinct(self._spreads + 1)
        levels, spreads = tiled(state.level(numbers[numbers > 0] - 1), state.size), spreads - (numbers[0] == 0)
        out = aligned(len(nodes.rates), count)
        value_flows(
            (nodes.rates, levels),
            (np.ascontiguousarray(nodes.moving_curves()[:, keys.pairs].any(axis=2)), moving(levels)),
            (*nodes.places(keys.curves, years), years),
            (keys.pays, keys.starts, keys.ends, keys.days[keys.pays].astype(np.int32)),
            (self._bounds, slots.astype(np.uint32), spreads, keys.pair_of_strips),
            (keys.of_flows, self._amounts, self._by_strip),
            (aligned(len(years)), aligned(len(keys.starts))),
            out,
        )
        return untiled(out, state.size)

    def discounted(self, state: State) -> Dated:
        """Return each flow's row, day and present value, in a market with no scenarios."""
        if not len(self._amounts):
            return Dated(self._owners, self._amounts, self._amounts)
        keys = self._keys.of_flows
        prices = self._prices(state, np.arange(len(self._keys.pays)), np.full(len(self._keys.pays), -1))[keys, 0]
        flows, named = self._dated(self._flow_amounts() * prices), self._spreads >= 0
        levels = np.zeros(len(named))
        levels[named] = state.level(self._spreads[named])[:, 0]
        return flows._replace(amounts=flows.amounts * np.exp(-self._each(levels) * flows.days / DAYS_A_YEAR))

    def as_zeros(self, state: State, scales: ByRow) -> list[tuple[str, int, float]]:
        """Return the curve, day and present value of the zero-coupon bonds that have the flows' value and rate risk.

        Each row counts `scales` times. A floating flow is also a loan: long at its start, and short at its end.
        """
        if not len(self._amounts):
            return []
        keys, spreads = self._keys, self._each(self._spreads)
        pays, levels = keys.pays[keys.of_flows], np.zeros(len(spreads))
        levels[spreads >= 0] = state.level(spreads[spreads >= 0])[:, 0]
        values = (
            self._flow_amounts() * scales[self._each(self._owners)] * np.exp(-levels * keys.days[pays] / DAYS_A_YEAR)
        )
        values = np.bincount(keys.of_flows, values, len(keys.pays)) * keys.discounts(state, keys.pays)[:, 0]
        parts = [(keys.pays, values)]
        if len(keys.starts):
            interest = values * keys.interest(state, np.arange(len(keys.pays)))[:, 0]
            parts = [(keys.pays, interest), (keys.starts, values + interest), (keys.ends, -values - interest)]
        net = sum((np.bincount(*part, len(keys.days)) for part in parts), np.zeros(len(keys.days)))
        return [(keys.names[keys.curves[n]], int(keys.days[n]), float(net[n])) for n in np.flatnonzero(net)]

    def _dated(self, amounts: ByRow) -> Dated:
        return Dated(self._each(self._owners), self._keys.days[self._keys.pays[self._keys.of_flows]], amounts)


class CashFlows(_Flows):
    """A leg of fixed cash flows, worth the sum of amount x exp(-(z(t) + spread) t).

    `positions` and `discounting` have an entry for each row. Each flow has its row in `owners`, and its `days` after
    the valuation date.
    """

    def __init__(
        self,
        positions: PositionNumbers,
        discounting: Resolved[Discounting],
        owners: Indices,
        days: ByRow,
        amounts: ByRow,
        compiled: bool = False,
    ) -> None:
        super().__init__(positions, discounting, None, owners, (days,), amounts, compiled)

    def dated(self) -> Dated:
        """Return each flow's row, day and amount."""
        return self._dated(self._amounts)


class GoingEx(CashFlows):
    """A leg of coupons that go ex on the next day. They then leave the value, and that is no loss."""


class FloatingFlows(_Flows):
    """A leg of floating interest payments.

    Value = sum of amount x (F(start) / F(end) - 1) x exp(-(z(pay) + spread) pay), F being the row's projection curve.
    That is the interest which the curve implies from start to end. `days` are those of payment, start and end. They
    count from the valuation date.
    """

    def dated(self, state: State) -> Dated:
        """Return each flow's row, day and amount, as projected from the unshocked market."""
        rates = self._keys.interest(state, np.arange(len(self._keys.pays)))[:, 0]
        return self._dated(self._flow_amounts() * rates[self._keys.of_flows])
