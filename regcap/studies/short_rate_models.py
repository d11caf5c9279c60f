"""Short-rate models that do not reprice today's curve (Tuckman, Fixed Income Securities, ch. 8 to 10).

They value no position. Rates are plain numbers, continuously compounded, and time is in years.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import ClassVar, NamedTuple

import numpy as np
from scipy.special import exprel

from regcap.arrays import Elementwise, Years
from regcap.draws import quick_normals

PAIRS_OF_PATHS = 4000
_FEWEST_STEPS_A_YEAR, _MOST_STEPS_A_YEAR = 24, 250


class Split(NamedTuple):
    """The three parts of each spot rate."""

    expectation: Elementwise
    premium: Elementwise
    convexity: Elementwise


@dataclass(frozen=True, kw_only=True)
class ShortRateModel:
    """A short rate that starts at `start`. Prices take its drift to be higher than expected, by `premium`."""

    start: float
    sigma: float
    premium: float = 0.0
    power: ClassVar[float] = 0.0
    """The noise is sigma r^power dw."""

    @property
    def normal_volatility(self) -> float:
        """The volatility of the rate itself, at today's level."""
        return float(self.sigma * self.start**self.power)

    def mean_rates(self, years: Years) -> Elementwise:
        """Return the mean of the short rate up to each time, with the premium and with no noise."""
        raise NotImplementedError

    def convexity(self, years: Years) -> Elementwise:
        """Return what the noise adds to each spot rate, which is never above zero."""
        raise NotImplementedError

    def spot_rates(self, years: Years) -> Elementwise:
        """Return the spot rates at these rising times."""
        return self.mean_rates(years) + self.convexity(years)

    def split(self, years: Years) -> Split:
        """Return the spot rates as expectation, premium and convexity."""
        expectation = replace(self, premium=0.0).mean_rates(years)
        return Split(expectation, self.mean_rates(years) - expectation, self.convexity(years))


@dataclass(frozen=True, kw_only=True)
class ConstantDrift(ShortRateModel):
    """The model dr = lambda dt + sigma dw, whose spot rate is r + lambda T / 2 - sigma^2 T^2 / 6."""

    drift: float = 0.0

    def mean_rates(self, years: Years) -> Elementwise:
        return self.start + (self.drift + self.premium) * years / 2

    def convexity(self, years: Years) -> Elementwise:
        return -((self.sigma * years) ** 2) / 6


@dataclass(frozen=True, kw_only=True)
class DecayingVolatility(ConstantDrift):
    """The model dr = lambda dt + sigma exp(-alpha t) dw.

    With u = 2 alpha T, its convexity is -sigma^2 T^2 (u^2 / 2 - u + 1 - exp(-u)) / u^3.
    """

    decay: float

    def convexity(self, years: Years) -> Elementwise:
        u = 2 * self.decay * years
        wide = np.maximum(u, 1e-3)  # Below this the terms cancel, and the series takes over.
        shape = np.where(u < 1e-3, 1 / 6 - u / 24, (wide**2 / 2 - wide - np.expm1(-wide)) / wide**3)
        return -((self.sigma * years) ** 2) * shape


@dataclass(frozen=True, kw_only=True)
class Vasicek(ShortRateModel):
    """The model dr = k (theta - r) dt + sigma dw.

    With b(u) = (1 - exp(-u)) / u, its spot rate is theta + (r - theta) b(kT) - sigma^2 (1 + b(2kT) - 2 b(kT)) / 2k^2.
    """

    reversion: float
    long_run: float

    @property
    def theta(self) -> float:
        """The level to which prices take the rate to revert: the long-run rate + premium / k."""
        return self.long_run + self.premium / self.reversion

    @property
    def half_life(self) -> float:
        """The years in which half of a gap to the long-run rate closes."""
        return math.log(2) / self.reversion

    def mean_rates(self, years: Years) -> Elementwise:
        return self.theta + (self.start - self.theta) * exprel(-self.reversion * years)

    def convexity(self, years: Years) -> Elementwise:
        u = self.reversion * years
        wide = np.maximum(u, 1e-3)
        shape = np.where(u < 1e-3, 1 / 6 - u / 8, (1 + exprel(-2 * wide) - 2 * exprel(-wide)) / (2 * wide**2))
        return -((self.sigma * years) ** 2) * shape


@dataclass(frozen=True, kw_only=True)
class CoxIngersollRoss(Vasicek):
    """The model dr = k (theta - r) dt + sigma sqrt(r) dw, whose spot rate is (C r - ln A) / T.

    h = sqrt(k^2 + 2 sigma^2), g = 2h + (k + h)(exp(hT) - 1), C = 2 (exp(hT) - 1) / g, and
    A = (2h exp((k + h) T / 2) / g)^(2 k theta / sigma^2). Here g is divided by exp(hT), which would overflow.
    """

    power: ClassVar[float] = 0.5

    def convexity(self, years: Years) -> Elementwise:
        if not self.sigma:
            return np.zeros(len(years))
        k, h = self.reversion, math.sqrt(self.reversion**2 + 2 * self.sigma**2)
        grown, gap = -np.expm1(-h * years), 2 * self.sigma**2 / (h + k)
        log_a = 2 * k * self.theta / self.sigma**2 * (-gap * years / 2 - np.log1p(-gap * grown / (2 * h)))
        return (2 * grown / (2 * h - gap * grown) * self.start - log_a) / years - self.mean_rates(years)


@dataclass(frozen=True, kw_only=True)
class Courtadon(Vasicek):
    """The model dr = k (theta - r) dt + sigma r dw, by simulation."""

    power: ClassVar[float] = 1.0

    def _discounts(self, years: Years) -> Elementwise:
        """Return the discount to each time, for each antithetic pair of paths."""
        of_start, of_theta = _integrals(self.reversion, self.sigma, tuple(years.tolist()))
        return np.exp(-self.start * of_start - self.theta * of_theta).mean(axis=1)

    def convexity(self, years: Years) -> Elementwise:
        return -np.log(self._discounts(years).mean(axis=1)) / years - self.mean_rates(years)

    def standard_errors(self, years: Years) -> Elementwise:
        """Return the sampling error of each spot rate."""
        discounts = self._discounts(years)
        return discounts.std(axis=1, ddof=1) / math.sqrt(PAIRS_OF_PATHS) / discounts.mean(axis=1) / years


@lru_cache(maxsize=1)
def _integrals(reversion: float, sigma: float, years: tuple[float, ...]) -> Elementwise:
    """Return each path's integral of Courtadon's rate to each time, for one unit of the start and for one of theta.

    The rate is linear in both, so one simulation serves every premium. A step is half the drift, exactly, then a normal
    move of ln r, then the other half. So the rate stays above zero.
    """
    steps_a_year = min(max(20 * sigma**2, 4 * reversion, _FEWEST_STEPS_A_YEAR), _MOST_STEPS_A_YEAR)
    target, signs = np.array([0.0, 1.0])[:, None, None], np.array([[1.0], [-1.0]])
    rates = (1 - target) * np.ones((2, PAIRS_OF_PATHS))
    total, found = np.zeros(rates.shape), []
    for gap, length in enumerate(np.diff(years, prepend=0.0)):
        steps = max(math.ceil(length * steps_a_year), 4)
        half = length / steps / 2
        for step in range(2 * steps):
            if step % 2:
                draws = quick_normals(0, f"courtadon/{gap}/{step}", PAIRS_OF_PATHS)
                rates *= np.exp(sigma * math.sqrt(2 * half) * signs * draws - sigma**2 * half)
            rates -= target
            total += half * (target + rates * exprel(-reversion * half))
            rates = target + rates * math.exp(-reversion * half)
        found.append(total.copy())
    return np.stack(found, axis=1)
