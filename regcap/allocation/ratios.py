"""Risk-adjusted returns from daily series, with their errors (Jorion, Financial Risk Manager Handbook, ch. 16)."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from regcap.arrays import ByDay
from regcap.risk.volatility import DAYS_A_YEAR
from schemas.performance import Estimate

LEAST_DAYS = 30
ROOT_YEAR = math.sqrt(DAYS_A_YEAR)
_STEP = 1e-30


def lags(days: int) -> int:
    """Return how many lags an error allows for: 4 (n / 100)^(2/9), rounded down (Newey and West, 1994)."""
    return int(4 * (days / 100) ** (2 / 9))


def varies(series: ByDay, beside: ByDay | None = None) -> bool:
    """Say whether a series moves by more than the rounding of itself, or of another."""
    return bool(series.std() > 1e-9 * np.abs(series if beside is None else beside).max())


def scaled(found: Estimate, by: float) -> Estimate:
    """Return an estimate in another unit."""
    return Estimate(value=found.value * by, standard_error=found.standard_error * abs(by))


def _of_means(formula: Callable[..., Any], *series: ByDay) -> Estimate:
    """Return a function of the series' means, with its Newey-West error by the delta method."""
    table = np.array(series, dtype=float)
    means, days = table.mean(axis=1), table.shape[1]
    # A complex step gives each slope with no loss of digits.
    slopes = np.array([formula(*(means + 1j * _STEP * unit)).imag / _STEP for unit in np.eye(len(means))])
    influence, most = slopes @ (table - means[:, None]), lags(days)
    lagged = sum((1 - lag / (most + 1)) * (influence[lag:] @ influence[:-lag]) for lag in range(1, most + 1))
    error = math.sqrt(max(influence @ influence + 2 * lagged, 0.0)) / days
    return Estimate(value=float(formula(*means)), standard_error=error)


def _squares(series: ByDay) -> ByDay:
    """Return the terms whose mean is the sample variance."""
    return (series - series.mean()) ** 2 * len(series) / (len(series) - 1)


def annual_mean(series: ByDay) -> Estimate:
    """Return the mean x 250."""
    return _of_means(lambda mean: mean * DAYS_A_YEAR, series)


def annual_deviation(series: ByDay) -> Estimate:
    """Return the standard deviation x the root of 250. That of R - M is the tracking error."""
    if not varies(series):
        return Estimate(value=0.0, standard_error=0.0)
    return _of_means(lambda variance: np.sqrt(variance) * ROOT_YEAR, _squares(series))


def mean_over_deviation(series: ByDay) -> Estimate | None:
    """Return the annual mean over the annual deviation: of R - F the Sharpe ratio, of R - M the information ratio."""
    if not varies(series):
        return None
    return _of_means(lambda mean, variance: mean / np.sqrt(variance) * ROOT_YEAR, series, _squares(series))


def sortino_ratio(returns: ByDay, excess: ByDay) -> Estimate | None:
    """Return the Sortino ratio, or None with under two losses.

    It is mean(R - F) / sqrt(sum of min(R, 0)^2 / the number of losses), and not over the number of all days.
    """
    if (returns < 0).sum() < 2:
        return None
    terms = excess, np.minimum(returns, 0) ** 2, (returns < 0).astype(float)
    return _of_means(lambda mean, squares, losses: mean / np.sqrt(squares / losses) * ROOT_YEAR, *terms)


def van_ratio(returns: ByDay) -> Estimate | None:
    """Return the chance of a losing year, N(-annual mean / annual deviation)."""
    if (ratio := mean_over_deviation(returns)) is None:
        return None
    density = math.exp(-(ratio.value**2) / 2) / math.sqrt(2 * math.pi)
    return Estimate(value=float(scipy.special.ndtr(-ratio.value)), standard_error=density * ratio.standard_error)


def m_squared(excess: ByDay, benchmark: ByDay, risk_free: float) -> Estimate | None:
    """Return the return at the benchmark's volatility, F + sd(M) x the Sharpe ratio. `risk_free` is annual."""
    if not varies(excess) or not varies(benchmark):
        return None
    terms = excess, _squares(excess), _squares(benchmark)
    return _of_means(lambda mean, own, other: risk_free + DAYS_A_YEAR * mean * np.sqrt(other / own), *terms)


def treynor_ratio(excess: ByDay, benchmark: ByDay) -> Estimate | None:
    """Return the annual mean of R - F over the beta to this one benchmark, or None where that beta is zero."""
    products = (excess - excess.mean()) * (benchmark - benchmark.mean())
    if not varies(excess) or abs(products.mean()) <= 1e-9 * excess.std() * benchmark.std():
        return None
    terms = excess, products, (benchmark - benchmark.mean()) ** 2
    return _of_means(lambda mean, covariance, variance: DAYS_A_YEAR * mean * variance / covariance, *terms)


def regression(excess: ByDay, *factors: ByDay) -> list[Estimate] | None:
    """Return the daily intercept and each slope by least squares, with Newey-West errors.

    None where a factor stands still, or the others copy it.
    """
    if not all(map(varies, factors)):
        return None
    sizes = np.array([1.0, *(factor.std() for factor in factors)])
    design = np.column_stack([np.ones(len(excess)), *factors]) / sizes
    if np.linalg.matrix_rank(design, rtol=1e-8) < design.shape[1]:
        return None
    from statsmodels.regression.linear_model import OLS

    fit = OLS(excess, design).fit(cov_type="HAC", cov_kwds={"maxlags": lags(len(excess))})
    errors = np.sqrt(np.maximum(np.diag(fit.cov_params()), 0))
    return [Estimate(value=value, standard_error=error) for value, error in zip(fit.params / sizes, errors / sizes)]


def modified_duration(value: float, value_change: float, rate_change: float) -> float:
    """Return the modified duration that one move of rates shows, -(value change / value) / rate change."""
    return -value_change / value / rate_change
