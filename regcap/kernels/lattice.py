"""Calls and puts on a normal short-rate lattice. The twin is `regcap.pricing.short_rates.rollback.Fitted`."""

import math
from typing import Any

from regcap.kernels.compiler import kernel, part
from regcap.kernels.functions import exp
from regcap.kernels.lanes import Lanes, absolute, anywhere, filled, load, multiply_add, store, where
from regcap.kernels.tiles import Tile, Tiles

_TINY = 1e-100


@part
def _branch(node: int, ratio: float, variance: float, edge: int) -> tuple[int, float, float, float]:
    mean = min(max(node * ratio, -edge), edge)
    nearest = math.floor(mean + 0.5)
    off = mean - nearest
    moved = variance + off * off
    return nearest + edge + 1, (moved - off) / 2, 1 - moved, (moved + off) / 2


@part
def _discounts(exponent: Lanes, reach: int) -> tuple[Lanes, Lanes]:
    """Return the lowest node's discount factor, and the ratio of each to the one below."""
    return exp(exponent * reach), exp(-exponent)


@part
def _fit(lattice: Any, events: Any, sigma: Lanes, prices: Tile, following: Tile, totals: Tile) -> None:
    """Fill `totals` with the sum of each event's state prices."""
    spacings, reaches, ratios, variances, before, after = lattice
    store(prices, 0, filled(1.0))
    event = 0
    for level in range(len(reaches)):
        reach = reaches[level]
        if level == events[event]:
            factor, ratio = _discounts(sigma * (spacings[level] * before[level]), reach)
            total = filled(0.0)
            for node in range(2 * reach + 1):
                total = multiply_add(load(prices, node), factor, total)
                factor = factor * ratio
            store(totals, event, total)
            event += 1
            if event == len(events):
                return
        factor, ratio = _discounts(sigma * (spacings[level] * (before[level] + after[level])), reach)
        edge = reaches[level + 1] - 1
        for node in range(2 * edge + 3):
            store(following, node, filled(0.0))
        for node in range(2 * reach + 1):
            middle, down, same, up = _branch(node - reach, ratios[level], variances[level], edge)
            price = load(prices, node) * factor
            store(following, middle - 1, multiply_add(price, down, load(following, middle - 1)))
            store(following, middle, multiply_add(price, same, load(following, middle)))
            store(following, middle + 1, multiply_add(price, up, load(following, middle + 1)))
            factor = factor * ratio
        prices, following = following, prices


@part
def _exercise(values: Tile, count: int, strike: Lanes, sign: float) -> None:
    """Take sign x the smoothed max(sign x (value - strike), 0) from each value: a call's sign is 1, a put's -1."""
    below = load(values, 0)
    for node in range(count):
        value = load(values, node)
        gap = (value - strike) * sign
        excess = where(gap > 0.0, gap, 0.0)
        if 0 < node < count - 1:
            above = load(values, node + 1)
            slope, bend = absolute(above - below) * 0.5, (above + below - value * 2.0) * sign
            if anywhere(absolute(gap) < slope * 2.25):
                curved = gap * bend / (slope * slope + _TINY)
                width = slope * (0.5 + 0.5 / (1.0 + curved * (1.0 + curved * 1.5)))
                far = 2.0 - absolute(gap) / (width + _TINY)
                far, near = where(far > 0.0, far, 0.0), where(far > 1.0, far - 1.0, 0.0)
                outer = far * far * far * far * (far * (1 / 40) - 1 / 24)
                excess = excess + width * (outer + near * near * near * near * (1 / 12 - near * 0.1))
        store(values, node, value - excess * sign)
        below = value


@kernel
def value_rights(lattice: Any, dates: Any, amounts: Any, work: Any, out: Tiles) -> None:
    """Write what one bond's calls and puts add to the value of its flows, in each scenario."""
    spacings, reaches, ratios, variances, before, after = lattice
    (events, called, put), (sigmas, flows, calls, puts), (values, earlier, totals) = dates, amounts, work
    for tile in range(len(out)):
        sigma, straight, event = load(sigmas[tile], 0), filled(0.0), len(events) - 1
        _fit(lattice, events, sigma, values, earlier, totals)
        for node in range(2 * reaches[-1] + 1):
            store(values, node, filled(0.0))
        for level in range(len(reaches) - 1, 0, -1):
            reach = reaches[level]
            if event >= 0 and level == events[event]:
                scale, flow = 1.0 / load(totals, event), load(flows[tile], event)
                if called[event]:
                    _exercise(values, 2 * reach + 1, load(calls[tile], event) * scale, 1.0)
                if put[event]:
                    _exercise(values, 2 * reach + 1, load(puts[tile], event) * scale, -1.0)
                straight, flow, event = straight + flow, flow * scale, event - 1
                factor, ratio = _discounts(sigma * (spacings[level] * before[level]), reach)
                for node in range(2 * reach + 1):
                    store(values, node, (load(values, node) + flow) * factor)
                    factor = factor * ratio
            step, edge, reach = level - 1, reach - 1, reaches[level - 1]
            factor, ratio = _discounts(sigma * (spacings[step] * after[step]), reach)
            for node in range(2 * reach + 1):
                middle, down, same, up = _branch(node - reach, ratios[step], variances[step], edge)
                mean = multiply_add(load(values, middle - 1), down, load(values, middle) * same)
                store(earlier, node, multiply_add(load(values, middle + 1), up, mean) * factor)
                factor = factor * ratio
            values, earlier = earlier, values
        store(out[tile], 0, load(values, 0) - straight)
