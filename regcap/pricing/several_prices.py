"""Undiscounted values of European payoffs on several lognormal prices (payoffs: Meissner, ch. 1).

F is a forward, v a volatility x the root of time, and the sign is 1 for a call and -1 for a put.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, owens_t

from regcap.arrays import Elementwise
from regcap.pricing.black import black

_TINY, _LEAST_DEVIATION = 1e-100, 1e-10
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)
_REACH, _HALVINGS = 8.0, 20


class Pair(NamedTuple):
    """Two prices at expiry: their forwards, the deviations of their logarithms, and their correlation."""

    f1: Elementwise
    f2: Elementwise
    v1: Elementwise
    v2: Elementwise
    rho: Elementwise

    @property
    def v(self) -> Elementwise:
        """The deviation of ln(S2 / S1): v^2 = v1^2 + v2^2 - 2 rho v1 v2. It can be zero."""
        return np.sqrt((self.v1 - self.v2) ** 2 + 2 * (1 - self.rho) * self.v1 * self.v2)

    def given(self, z: Elementwise) -> tuple[Elementwise, Elementwise]:
        """Return the first price, and the second's forward, when the first's normal variate is z."""
        shared = self.rho * self.v2
        return self.f1 * np.exp(self.v1 * (z - self.v1 / 2)), self.f2 * np.exp(shared * (z - shared / 2))


def bivariate_normal(h: Elementwise, k: Elementwise, rho: Elementwise) -> Elementwise:
    """Return the chance that two standard normals lie below h and k, from Owen's T function (Owen, 1956)."""
    h, k = (np.where(np.abs(x) < _TINY, _TINY, np.clip(x, -40, 40)) for x in (h, k))
    rho = np.clip(rho, -1, 1)
    root = np.maximum(np.sqrt(1 - rho**2), _TINY)
    tails = owens_t(h, (k - rho * h) / (h * root)) + owens_t(k, (h - rho * k) / (k * root))
    return (ndtr(h) + ndtr(k) - (h * k < 0)) / 2 - tails


def exchange(pair: Pair) -> Elementwise:
    """Return the value of max(S2 - S1, 0), which is Black(F2, F1, v) (Margrabe, 1978)."""
    return black(np.ones(1), pair.f2, pair.f1, pair.v)


def _call_on_maximum(pair: Pair, strike: Elementwise) -> Elementwise:
    pair = pair._replace(v1=np.maximum(pair.v1, _LEAST_DEVIATION), v2=np.maximum(pair.v2, _LEAST_DEVIATION))
    (f1, f2, v1, v2, rho), v = pair, np.maximum(pair.v, _TINY)
    d, y1, y2 = np.log(f1 / f2) / v + v / 2, np.log(f1 / strike) / v1 + v1 / 2, np.log(f2 / strike) / v2 + v2 / 2
    first, second = bivariate_normal(y1, d, (v1 - rho * v2) / v), bivariate_normal(y2, v - d, (v2 - rho * v1) / v)
    return f1 * first + f2 * second - strike * (1 - bivariate_normal(v1 - y1, v2 - y2, rho))


def on_maximum(pair: Pair, sign: Elementwise, strike: Elementwise) -> Elementwise:
    """Return the value of an option on max(S1, S2) (Stulz, 1982). A put follows by parity."""
    return _call_on_maximum(pair, strike) + (sign < 0) * (strike - pair.f1 - exchange(pair))


def on_minimum(pair: Pair, sign: Elementwise, strike: Elementwise) -> Elementwise:
    """Return the value of an option on min(S1, S2): the two plain options, less the one on the maximum."""
    plain = black(sign, pair.f1, strike, pair.v1) + black(sign, pair.f2, strike, pair.v2)
    return plain - on_maximum(pair, sign, strike)


def spread(pair: Pair, sign: Elementwise, strike: Elementwise) -> Elementwise:
    """Return the value of an option on S2 - S1: the mean, over S1, of one on S2 that is struck at S1 + K."""
    return _over_first(pair, sign, lambda first: (np.zeros(1), first + strike), turn=_turning_point(pair))


def _turning_point(pair: Pair) -> Elementwise:
    """Return the z at which the second's forward less the first price turns, or 0 if it never does.

    The option is at the money at most once on each side of it.
    """
    shared = pair.rho * pair.v2
    with np.errstate(all="ignore"):
        z = np.log(shared * pair.f2 / (pair.v1 * pair.f1)) / (pair.v1 - shared) + (pair.v1 + shared) / 2
    return np.clip(np.nan_to_num(z), -_REACH / 2, _REACH / 2)


def dual_strike(pair: Pair, sign: Elementwise, strike: Elementwise, second_strike: Elementwise) -> Elementwise:
    """Return the value of max(w (S1 - K1), w (S2 - K2), 0).

    With c = max(w (S1 - K1), 0), it is the mean over S1 of c plus an option on S2 that is struck at K2 + w c.
    """

    def terms(first: Elementwise) -> tuple[Elementwise, Elementwise]:
        sure = np.maximum(sign * (first - strike), 0)
        return sure, second_strike + sign * sure

    kink = np.log(strike / pair.f1) / np.maximum(pair.v1, _TINY) + pair.v1 / 2
    return _over_first(pair, sign, terms, kink)


def _over_first(
    pair: Pair,
    sign: Elementwise,
    terms: Callable[[Elementwise], tuple[Elementwise, Elementwise]],
    kink: Elementwise | None = None,
    turn: Elementwise | None = None,
) -> Elementwise:
    """Return the mean of a sure amount plus an option on S2, where `terms` gives that amount and the strike from S1.

    Gauss-Legendre runs between the points where the option is at the money, since at a correlation near 1 or -1 the
    integrand has kinks there. One is sought on each side of `kink`, or else of `turn`.
    """
    shape = np.broadcast_shapes(*map(np.shape, pair))
    reach = np.broadcast_to(_REACH + np.maximum(pair.v1, pair.v2), shape)
    left = pair.v2 * np.sqrt(1 - pair.rho**2)

    def in_the_money(z: Elementwise) -> Elementwise:
        first, second = pair.given(z)
        return second > terms(first)[1]

    middle = np.clip(next((one for one in (kink, turn) if one is not None), 0.0), -reach, reach)
    cuts = [-reach, _crossing(in_the_money, -reach, middle), _crossing(in_the_money, middle, reach), reach]
    if kink is not None:
        cuts.insert(2, middle)
    total = np.zeros(shape)
    for low, high in pairwise(cuts):
        half = (high - low) / 2
        for node, weight in zip(_NODES, _WEIGHTS):
            first, second = pair.given(z := low + half * (1 + node))
            sure, strike = terms(first)
            # Below a strike of zero, a call is a forward and a put is worthless.
            option = black(sign, second, np.maximum(strike, _TINY), left) + (sign > 0) * np.maximum(-strike, 0)
            total += weight * half * np.exp(-z * z / 2) * (sure + option)
    return total / np.sqrt(2 * np.pi)


def _crossing(test: Callable[[Elementwise], Elementwise], low: Elementwise, high: Elementwise) -> Elementwise:
    """Return where a test changes between two ends; if it is the same at both, the point between them nearest to 0."""
    at_low, otherwise = test(low), np.clip(0, low, high)
    changes = at_low != test(high)
    for _ in range(_HALVINGS * bool(changes.any())):
        same = test(middle := (low + high) / 2) == at_low
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    return np.where(changes, (low + high) / 2, otherwise)


def basket(
    forwards: Sequence[Elementwise],
    deviations: Sequence[Elementwise],
    rho: Elementwise,
    sign: Elementwise,
    strike: Elementwise,
) -> Elementwise:
    """Return about the value of an option on a sum of prices, taken as lognormal with the same two moments.

    Black(m, K, u), with m = sum of F and u^2 = ln(sum of Fi Fj exp(rho_ij vi vj) / m^2) (Levy, 1992).
    """
    mean = np.sum(np.broadcast_arrays(*forwards), axis=0)
    shares, excess = [forward / mean for forward in forwards], np.zeros(1)
    for place, (share, v) in enumerate(zip(shares, deviations)):
        excess = excess + share**2 * np.expm1(v * v)
        for other, w in zip(shares[:place], deviations):
            excess = excess + 2 * share * other * np.expm1(rho * v * w)
    return black(sign, mean, strike, np.sqrt(np.log1p(np.maximum(excess, 0))))
