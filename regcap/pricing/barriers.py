"""Options with one barrier that is watched continuously (Merton, 1973; Reiner and Rubinstein, 1991).

Throughout, h = ln(barrier / spot), b = ln(forward / spot), v is volatility x the root of time, w is 1 for a call and -1
for a put, and e is 1 for a barrier below spot and -1 for one above. The books' power (H / S)^(2b / v^2) overflows at
low volatility, so it is only ever formed together with the normal tail that it multiplies.
"""

import numpy as np
from scipy.special import erfcx, ndtr

from regcap.arrays import Elementwise

LEAST_DEVIATION = 1e-12
TOUCH = 1e-12
"""A price within this share of a barrier touches it, as a cross rate is rounded."""


def _scaled_normal(exponent: Elementwise, z: Elementwise, height: Elementwise) -> Elementwise:
    """Return exp(exponent) N(z), given `height`, which is exp(exponent - z^2 / 2)."""
    above = np.real(z) > 0
    tail = height * erfcx(np.where(above, z, -z) / np.sqrt(2)) / 2
    return np.where(above, np.exp(np.where(above, exponent, 0.0)) - tail, tail)


def knock_out(
    sign: Elementwise, side: Elementwise, k: Elementwise, h: Elementwise, b: Elementwise, v: Elementwise
) -> Elementwise:
    """Return the undiscounted value of a knock-out that is still alive, for a spot of 1 and a strike of e^k.

    Let U(l) = w (e^b N(w d1) - e^k N(w d2)) - e p (e^(b + 2h) N(e y1) - e^k N(e y2)), where p = exp((2b / v^2 - 1) h),
    d2 = d1 - v = (b - l) / v - v / 2 and y = d + 2h / v. With l = k, or h if the strike is behind the barrier, the
    value is U(l) for an option that pays away from the barrier, and U(l) - U(h) for one that pays towards it.
    """
    power = (2 * b / v**2 - 1) * h

    def beyond(level: Elementwise) -> Elementwise:
        d2 = (b - level) / v - v / 2
        mirrored, height = d2 + 2 * h / v, np.exp(-d2 * d2 / 2 - 2 * h * (h - level) / v**2)
        asset = _scaled_normal(power + 2 * h + b, side * (mirrored + v), height * np.exp(level))
        cash = _scaled_normal(power, side * mirrored, height)
        direct = np.exp(b) * ndtr(sign * (d2 + v)) - np.exp(k) * ndtr(sign * d2)
        return sign * direct - side * (asset - np.exp(k) * cash)

    at_strike = beyond(np.where(side * (k - h) > 0, k, h))
    return at_strike if np.all(sign == side) else at_strike - np.where(sign == side, 0.0, beyond(h))


def never_touched(side: Elementwise, h: Elementwise, b: Elementwise, v: Elementwise) -> Elementwise:
    """Return the chance of never touching the barrier: N(e d) - exp((2b / v^2 - 1) h) N(e (d + 2h / v))."""
    d2 = (b - h) / v - v / 2
    return ndtr(side * d2) - _scaled_normal((2 * b / v**2 - 1) * h, side * (d2 + 2 * h / v), np.exp(-d2 * d2 / 2))


def paid_at_touch(side: Elementwise, h: Elementwise, b: Elementwise, v: Elementwise, rate: Elementwise) -> Elementwise:
    """Return the value of 1 that is paid when the barrier is touched. `rate` is the zero rate x time.

    It is the sum of exp((m + l) h) N(e (h / v + l v)) over both roots l of m^2 + 2 rate / v^2, with m = b / v^2 - 1/2.
    Under a negative rate the roots may be imaginary, and the sum is still real.
    """
    drift, product = b / v**2 - 0.5, -2 * rate / v**2
    root = np.where(drift < 0, -1, 1) * np.sqrt(drift**2 - product + 0j)
    large = drift + root
    # The other power follows from their product, since drift - root loses its digits at low volatility.
    small, height = product / np.where(large == 0, 1, large), np.exp(-(((b - h) / v - v / 2) ** 2) / 2 - rate)
    terms = (
        _scaled_normal(power * h, side * (h / v + one * v), height) for power, one in ((large, root), (small, -root))
    )
    return np.real(sum(terms))
