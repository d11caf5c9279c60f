"""The kernel of barrier options with no rebate. Its twin is `regcap.pricing.barriers`, which has the formula."""

import math

import numpy as np

from regcap.arrays import ByRow, Indices, Mask, Years
from regcap.kernels.compiler import kernel, part
from regcap.kernels.curves import zero_rate
from regcap.kernels.functions import at_least, bell, exp, tail_over_bell
from regcap.kernels.lanes import Lanes, absolute, anywhere, filled, first, load, multiply_add, store, where
from regcap.kernels.options import OnCurve
from regcap.kernels.tiles import Tiles

LEAST_DEVIATION, TOUCH = 1e-12, 1e-12
_FAR, _ROOT_2_PI = 37.0, math.sqrt(2 * math.pi)


@part
def _scaled_normal(whole: Lanes, z: Lanes, height: Lanes) -> Lanes:
    """Return whole x N(z), given `height`, which is whole x exp(-z^2 / 2). Far out, Mills' ratio is a series."""
    ratio, far = tail_over_bell(z), absolute(z) > _FAR
    if anywhere(far):
        x = -1.0 / (z * z)
        series = 1.0 + x * (1.0 + x * (3.0 + x * (15.0 + x * (105.0 + x * 945.0))))
        ratio = where(far, series / (absolute(z) * _ROOT_2_PI), ratio)
    return where(z > 0.0, whole - height * ratio, height * ratio)


@part
def _paid(sign: float, asset: Lanes, strike: Lanes, d2: Lanes, v: Lanes, height: Lanes, over_strike: float) -> Lanes:
    """Return w (A N(w (d2 + v)) - K N(w d2)). `height` is K exp(-d2^2 / 2), and d2 is for K x `over_strike`."""
    of_asset = _scaled_normal(asset, (d2 + v) * sign, height * over_strike)
    return (of_asset - _scaled_normal(strike, d2 * sign, height)) * sign


@kernel
def value_barriers(
    market: tuple[Tiles, Tiles, Tiles, Tiles],
    moving: tuple[Mask, Mask, Mask],
    reads: tuple[Indices, Indices, OnCurve, OnCurve],
    terms: tuple[ByRow, ByRow, Years, ByRow, ByRow],
    slots: Indices,
    out: Tiles,
    barriers: tuple[ByRow, ByRow, Mask],
) -> None:
    """Add each option's value into its slot of `out`, as `value_options` does.

    `barriers` is each option's barrier, its side, and whether it knocks in.
    """
    spot_of, volatility_of, (nodes, shares), (income_nodes, income_shares) = reads
    signs, strikes, years, yields, amounts = terms
    levels, sides, knock_in = barriers
    unshocked, foreign = np.empty(len(signs)), len(income_nodes) > 0
    roots, kept, log_levels = np.sqrt(years), np.exp(-yields * years), np.log(levels)
    gaps = np.log(levels / strikes)
    for tile in range(len(out)):
        spots, log_spots, volatilities, rates = market[0][tile], market[1][tile], market[2][tile], market[3][tile]
        spot_moves, volatility_moves, node_moves, values = moving[0][tile], moving[1][tile], moving[2][tile], out[tile]
        for row in range(len(signs)):
            price, volatility, node = spot_of[row], volatility_of[row], nodes[row]
            if (
                spot_moves[price]
                or volatility_moves[volatility]
                or node_moves[node]
                or (foreign and node_moves[income_nodes[row]])
            ):
                sign, side, gap, spot = signs[row], sides[row], gaps[row], load(spots, price)
                rate = zero_rate(rates, node, shares[row]) * years[row]
                asset, strike, b = spot * kept[row], exp(-rate) * strikes[row], rate - yields[row] * years[row]
                if foreign:
                    income = zero_rate(rates, income_nodes[row], income_shares[row]) * years[row]
                    asset, b = asset * exp(-income), b - income
                v = at_least(load(volatilities, volatility) * roots[row], LEAST_DEVIATION)
                h, per_v = log_levels[row] - load(log_spots, price), 1.0 / v
                at_barrier, mirror = (b - h) * per_v - v * 0.5, h * per_v * 2.0
                at_strike, strike_is_alive = at_barrier + per_v * gap, side * gap < 0
                vanilla = height = alive = filled(0.0)
                if strike_is_alive or knock_in[row]:
                    height = strike * bell(at_strike)
                    vanilla = _paid(sign, asset, strike, at_strike, v, height, 1.0)
                if strike_is_alive or sign == side:
                    power, ratio = exp(mirror * b * per_v - h), levels[row] / spot
                    image, image_strike = asset * power * ratio * ratio, strike * power
                    if strike_is_alive:
                        height = height * exp(mirror * per_v * -gap)
                        alive = vanilla - _paid(side, image, image_strike, at_strike + mirror, v, height, 1.0)
                    if not strike_is_alive or sign != side:
                        height, over = strike * bell(at_barrier), levels[row] / strikes[row]
                        direct = _paid(sign, asset, strike, at_barrier, v, height, over)
                        mirrored = _paid(side, image, image_strike, at_barrier + mirror, v, height, over)
                        alive = multiply_add(direct - mirrored, sign * side, alive)
                alive = where(h * side > -TOUCH, 0.0, alive)
                value = vanilla - alive if knock_in[row] else alive
                if tile == 0:
                    unshocked[row] = first(value)
            else:
                value = filled(unshocked[row])
            store(values, slots[row], multiply_add(value, amounts[row], load(values, slots[row])))
