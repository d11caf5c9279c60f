"""Values on a lattice that is fitted to each scenario's curve (Tuckman, Fixed Income Securities, ch. 7 to 10)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from regcap.arrays import ByScenario, Mask, NodesByScenarios, RowsByScenarios, Years
from regcap.kernels.tiles import aligned, tiled, untiled
from regcap.pricing.short_rates.lattice import Lattice

_NEWTON_STEPS, _TINY, _HIGHEST_EXPONENT = 4, 1e-100, 50.0


class DoesNotFit(Exception):
    """The signal that a model cannot meet the market of the scenario in `column`."""

    def __init__(self, reason: str, column: int) -> None:
        super().__init__(reason)
        self.column = column


class Redeemable(NamedTuple):
    """A bond that may be ended early. Each amount has a row for each event, and is its value today.

    So a spread, which moves no rate, is already in them. An event's flow is paid whether or not the bond then ends.
    """

    flows: RowsByScenarios
    calls: RowsByScenarios
    puts: RowsByScenarios
    called: Mask
    put: Mask


def smooth_excess(gaps: NodesByScenarios) -> NodesByScenarios:
    """Return max(gap, 0), averaged over the nearby nodes, so that no sensitivity jumps as a node crosses zero.

    The weights are Keys' cubic kernel, which adds no variance. With w the gap's slope from the node to the zero, s =
    |gap| / w, a = max(2 - s, 0) and b = max(1 - s, 0), that adds w (a^5/40 - a^4/24 + b^4/12 - b^5/10). On a parabola
    w = slope x (1 + sqrt(1 - 2u)) / 2, for u = gap x bend / slope^2. The root is about 1 / (1 + u + 1.5 u^2).
    """
    slopes, bends = np.zeros((2, *gaps.shape))
    slopes[1:-1], bends[1:-1] = np.abs(gaps[2:] - gaps[:-2]) / 2, gaps[2:] + gaps[:-2] - 2 * gaps[1:-1]
    curved = gaps * bends / (slopes * slopes + _TINY)
    widths = slopes * (0.5 + 0.5 / (1 + curved * (1 + 1.5 * curved)))
    far = np.maximum(2 - np.abs(gaps) / (widths + _TINY), 0)
    near = np.maximum(far - 1, 0)
    rounded = np.square(far * far) * (far / 40 - 1 / 24) + np.square(near * near) * (1 / 12 - near / 10)
    return np.maximum(gaps, 0) + widths * rounded


class Fitted:
    """A lattice with its rates: normal, r = phi(t) + sigma y, or given a curve's `discount`, r = exp(phi + sigma y).

    Under a normal model phi only scales each level, so dividing today's value of an amount by `totals` fits the curve.
    """

    def __init__(
        self, lattice: Lattice, sigmas: ByScenario, discount: Callable[[Years], RowsByScenarios] | None = None
    ) -> None:
        if discount is None and (sigmas == sigmas[0]).all():
            sigmas = sigmas[:1]  # one fit then serves every curve
        self.lattice, self._sigmas, self._lognormal = lattice, sigmas, discount is not None
        self._transitions = [lattice.transition(level) for level in range(len(lattice.ratios))]
        self._spans = np.column_stack([lattice.before, lattice.after])
        self._scales = np.zeros((*self._spans.shape, len(sigmas)))
        if discount is not None:
            wanted = self._falling(discount)
        prices, events = np.ones((1, len(sigmas))), set(lattice.events.tolist())
        self.prices: list[NodesByScenarios] = []
        """At each event, today's price of one unit at each node."""
        for level in range(len(lattice.times)):
            for side in (0, 1):
                if self._spans[level, side]:
                    if discount is not None:
                        self._fit(level, side, prices, wanted[level, side])
                    prices = prices * self._discounts(level, side)
                if not side and level in events:
                    self.prices.append(prices)
            if level < len(self._transitions):
                prices = self._transitions[level].T @ prices
        self.totals = np.array([_total(prices) for prices in self.prices])

    def _falling(self, discount: Callable[[Years], RowsByScenarios]) -> RowsByScenarios:
        """Return the discount factor at the end of each span. Raises `DoesNotFit` unless each is below the last."""
        ends = np.cumsum(self._spans)
        factors = discount(ends)
        rising = (np.diff(factors, axis=0, prepend=1.0) >= 0) & (self._spans.reshape(-1, 1) > 0)
        if rising.any():
            column = int(rising.any(axis=0).argmax())
            years = ends[rising[:, column].argmax()]
            raise DoesNotFit(f"its rates stay above zero, and the forward rate at {years:.1f} years does not", column)
        return factors.reshape(self._scales.shape)

    def _shape(self, level: int) -> NodesByScenarios:
        return np.exp(np.minimum(self.lattice.nodes(level) * self._sigmas, _HIGHEST_EXPONENT))

    def _fit(self, level: int, side: int, prices: NodesByScenarios, wanted: ByScenario) -> None:
        """Find exp(phi) x span by Newton's method on the logarithm of the level's price, which is nearly linear."""
        shape, scale = self._shape(level), np.zeros(len(wanted))
        for step in range(_NEWTON_STEPS):
            discounted = prices * np.exp(-scale * shape) if step else prices
            total = _total(discounted)
            scale = scale + np.log(total / wanted) * total / _total(discounted * shape)
        self._scales[level, side] = np.maximum(scale, 0)

    def _discounts(self, level: int, side: int) -> NodesByScenarios:
        if self._lognormal:
            return np.exp(-self._scales[level, side] * self._shape(level))
        return np.exp(self.lattice.nodes(level) * (-self._spans[level, side] * self._sigmas))

    def back(self, values: NodesByScenarios, event: int) -> NodesByScenarios:
        """Return what values at an event are worth at the event before; for the first, at the root."""
        last, first = self.lattice.events[event], self.lattice.events[event - 1] if event else 0
        values = values * self._discounts(last, 0)
        for level in range(last - 1, first - 1, -1):
            step = self._transitions[level]
            values = step @ values if values.ndim == 2 else np.array([step @ one for one in values])
            values *= self._discounts(level, 1)
        return values

    def rights(self, bond: Redeemable) -> ByScenario:
        """Return what the calls and puts add to the value of the bond's flows."""
        values = np.zeros((len(self.prices[-1]), bond.flows.shape[1]))
        for event in reversed(range(len(self.totals))):
            if bond.called[event]:
                values = values - smooth_excess(values - bond.calls[event] / self.totals[event])
            if bond.put[event]:
                values = values + smooth_excess(bond.puts[event] / self.totals[event] - values)
            values = self.back(values + bond.flows[event] / self.totals[event], event)
        return values[0] - _total(bond.flows)


def _total(values: NodesByScenarios) -> ByScenario:
    """Return the sum of the rows, taken in order, so that a column's does not depend on how many others there are."""
    return values.sum(axis=0) if values.shape[1] > 1 and values.flags.c_contiguous else np.cumsum(values, axis=0)[-1]


def normal_rights(lattice: Lattice, sigmas: ByScenario, bond: Redeemable, compiled: bool) -> ByScenario:
    """Return what a bond's calls and puts add to its value under a normal model; if `compiled`, by the kernel."""
    if not compiled:
        return Fitted(lattice, sigmas).rights(bond)
    from regcap.kernels.lattice import value_rights

    size, widest = len(sigmas), 2 * int(lattice.reaches.max()) + 1
    flows, calls, volatilities = tiled(bond.flows, size), tiled(bond.calls, size), tiled(sigmas[None], size)
    out = aligned(len(flows), 1)
    value_rights(
        (lattice.spacings, lattice.reaches, lattice.ratios, lattice.variances, lattice.before, lattice.after),
        (lattice.events, bond.called, bond.put),
        (volatilities, flows, calls, tiled(bond.puts, size) if bond.put.any() else calls),
        (aligned(widest), aligned(widest), aligned(len(lattice.events))),
        out,
    )
    return untiled(out, size)[0]
