"""Tests of more than the one quantile: the expected shortfall, and the whole forecast distribution."""

from collections.abc import Sequence

import numpy as np
from scipy import stats
from scipy.special import gammaincc

from regcap.arrays import ByDay
from regcap.backtest.coverage import coverage_tests, hits_of
from regcap.backtest.dynamic_quantile import dynamic_quantile
from regcap.backtest.verdict import judged
from regcap.rules.zones import TAIL, traffic_light
from schemas.backtests import Forecast, Outcome, SeriesTests
from schemas.results import Series

FEWEST_PERCENTILES = 20


def shortfall_test(pnl: ByDay, var: ByDay, shortfall: ByDay) -> tuple[Outcome, float | None]:
    """Return the back-test of expected shortfall, and the mean of loss / ES over the exceptions.

    Z2 = 1 - sum(loss / ES over the exceptions) / (n p) (Acerbi and Szekely, 2014).
    The p-value is one-sided: the chance of a sum as high where VaR and ES are both right and the excess over VaR is
    exponential. With r the mean of VaR / ES, the sum over k exceptions is then k r + (1 - r) Gamma(k), and k is
    binomial. It cannot be tested where a day of exception had no positive ES.
    """
    beyond, at_risk = -pnl > var, shortfall > 0
    days = int(at_risk.sum())
    if not days or (beyond & ~at_risk).any():
        return Outcome(), None
    ratios = -pnl[beyond] / shortfall[beyond]
    if not len(ratios):
        return judged(1.0, 1.0), None
    total, counts = float(ratios.sum()), np.arange(1, days + 1)
    share = float(np.clip(var[at_risk] / shortfall[at_risk], 0, 1 - 1e-9).mean())
    as_high = gammaincc(counts, np.maximum(total - counts * share, 0) / (1 - share))
    p_value = float(stats.binom.pmf(counts, days, TAIL) @ as_high) if total > 0 else 1.0
    return judged(1 - total / (days * TAIL), p_value), float(ratios.mean())


def uniformity(percentiles: Sequence[float]) -> Outcome:
    """Return Kolmogorov and Smirnov's test of whether the P&L's percentiles are uniform.

    Its D is the widest gap between the percentiles' distribution and the uniform one.
    """
    if len(percentiles) < FEWEST_PERCENTILES:
        return Outcome()
    result = stats.kstest(percentiles, "uniform")
    return judged(float(result.statistic), float(result.pvalue))


def series_tests(days: Sequence[Forecast | None], series: Series) -> SeriesTests | None:
    """Return every test of one P&L series, or None where no day has that P&L.

    `days` are consecutive, with None for one that had no forecast.
    """
    hits = hits_of((getattr(day, series), day.var) if day else (None, None) for day in days)
    coverage = coverage_tests(hits)
    if coverage is None:
        return None
    known = [day for day in days if day and getattr(day, series) is not None]
    figures = np.array([(getattr(day, series), day.var, day.expected_shortfall) for day in known])
    shortfall, loss_to_shortfall = shortfall_test(*figures.T)
    percentiles = [getattr(day, f"{series}_percentile") for day in known]
    return SeriesTests(
        **dict(coverage),
        zone=traffic_light(coverage.exceptions)[0],
        expected_shortfall=shortfall,
        loss_to_shortfall=loss_to_shortfall,
        uniformity=uniformity(percentiles),
        deciles=np.histogram(percentiles, np.arange(11) / 10)[0].tolist(),
        dynamic_quantile=dynamic_quantile(hits, [day.var if day else None for day in days]),
    )
