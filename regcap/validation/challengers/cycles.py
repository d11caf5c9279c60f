"""VaRs that lean against the cycle: bubble VaR and instability VaR (Wong, in Choudhry, ch. 9)."""

import numpy as np
import pandas as pd

from regcap.arrays import ByDay, ByFactor, DaysByFactors, FactorsByDays

TREND_DAYS, VOLATILITY_DAYS, EXTREMES = 500, 250, 5
RECENT_DAYS, DAYS_A_COMPONENT = 10, 5


def bubbles(prices: DaysByFactors, last_days: int) -> tuple[DaysByFactors, DaysByFactors]:
    """Return each price's bubble B and its inflator on each of the last days, from the prices up to that day.

    B = price / its 500-day mean - 1. The inflator is max(1, Psi / (2 sigma)) ^ sqrt(|B| / the largest |B| so far),
    with sigma the deviation of the last 250 log returns, and Psi the mean size of the five largest rises and the
    five largest falls so far. The book gives no formula: this one is simplified from Wong (2011).
    """
    table = pd.DataFrame(prices)
    bubble = (table / table.rolling(TREND_DAYS).mean() - 1).to_numpy()
    returns = pd.DataFrame(np.log(prices)).diff()
    sigma = returns.rolling(VOLATILITY_DAYS).std().to_numpy()[-last_days:]
    known = returns.fillna(0.0).to_numpy()
    extremes, psi = known[:-last_days], []
    for today in known[-last_days:]:
        ordered = np.sort(np.vstack([extremes, today]), axis=0)
        extremes = np.vstack([ordered[:EXTREMES], ordered[-EXTREMES:]])
        psi.append(np.abs(extremes).mean(axis=0))
    largest, bubble = np.fmax.accumulate(np.abs(bubble))[-last_days:], bubble[-last_days:]
    most = np.divide(psi, 2 * sigma, out=np.ones_like(sigma), where=sigma > 1e-9)
    share = np.divide(np.abs(bubble), largest, out=np.zeros_like(sigma), where=largest > 1e-12)
    return bubble, np.maximum(most, 1.0) ** np.sqrt(share)


def inflated(ratios: FactorsByDays, bubble: ByFactor, inflator: ByFactor) -> FactorsByDays:
    """Return the price ratios, with each log return against its price's bubble multiplied by the inflator."""
    return np.where((ratios - 1) * bubble[:, None] < 0, ratios ** inflator[:, None], ratios)


def mahalanobis_distances(moves: FactorsByDays) -> ByDay:
    """Return each day's Mahalanobis distance from the window's mean.

    With as many factors as days, every day would be equally far. So only the leading principal components of the
    standardised moves count, one for each five days.
    """
    days, varying = moves.shape[1], moves[np.ptp(moves, axis=1) > 1e-12]
    scores = (varying - varying.mean(axis=1, keepdims=True)) / varying.std(axis=1, ddof=1, keepdims=True)
    few = len(scores) < days
    values, vectors = np.linalg.eigh(scores @ scores.T if few else scores.T @ scores)
    kept = np.flatnonzero(values > 1e-10 * values.max(initial=0.0))[-max(days // DAYS_A_COMPONENT, 1) :]
    by_day = scores.T @ vectors[:, kept] / np.sqrt(values[kept]) if few else vectors[:, kept]
    return np.sqrt((days - 1) * (by_day**2).sum(axis=1))


def instability(moves: FactorsByDays) -> float:
    """Return the share of the window's days whose Mahalanobis distance is below the mean of the last ten days'."""
    distances = mahalanobis_distances(moves)
    return float(np.mean(distances < distances[-RECENT_DAYS:].mean()))


def instability_var(weight: float, extreme_value_var: float, var: float) -> float:
    """Return weight x extreme-value VaR + (1 - weight) x VaR."""
    return weight * extreme_value_var + (1 - weight) * var
