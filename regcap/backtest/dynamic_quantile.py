"""Whether an exception could have been foretold, from the last few or from the VaR itself."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from regcap import draws
from regcap.arrays import ByDay, ByRow, Indices, Mask
from regcap.backtest.coverage import Hits
from regcap.backtest.verdict import judged
from regcap.rules.zones import TAIL
from schemas.backtests import Outcome

LAGS, FEWEST_DAYS, SIMULATIONS = 4, 50, 1999


class _Regressions:
    """Rows of exceptions, each regressed on a constant and its own lags. The VaR joins last, as it alone varies."""

    def __init__(self, hits: Mask, days: Indices) -> None:
        columns = np.stack([hits[:, days - lag] - TAIL for lag in range(LAGS + 1)], axis=1)
        self.surprises, self.regressors = columns[:, 0].copy(), columns
        self.regressors[:, 0] = 1.0
        self.inverse = np.linalg.pinv(columns @ columns.transpose(0, 2, 1), 1e-11, hermitian=True)
        self.moments = np.einsum("skd,sd->sk", columns, self.surprises)

    def statistics(self, var: ByDay) -> ByRow:
        def product(left: ByRow, right: ByRow) -> ByRow:
            return np.einsum("sj,sjk,sk->s", left, self.inverse, right)

        explained = product(self.moments, self.moments)
        if np.ptp(var) > 1e-9 * np.abs(var).max():
            level = (var - var.mean()) / var.std()
            crossed = self.regressors @ level
            own, shared = level @ level - product(crossed, crossed), product(crossed, self.moments)
            explained += np.divide((self.surprises @ level - shared) ** 2, own, out=0 * own, where=own > 1e-6)
        return explained / (TAIL * (1 - TAIL))


@lru_cache(maxsize=1)
def _of_right_models(count: int, days: tuple[int, ...]) -> _Regressions:
    hits = draws.uniforms(0, "dynamic quantile", SIMULATIONS * count).reshape(SIMULATIONS, count) < TAIL
    return _Regressions(hits, np.array(days))


def dynamic_quantile(hits: Hits, var: Sequence[float | None]) -> Outcome:
    """Return the dynamic-quantile test of a VaR at 99% (Engle and Manganelli, 2004).

    DQ = h'X (X'X)^-1 X'h / (p (1 - p)), with h = exception - p, and X a constant, four lags of h and the VaR.
    On 250 days its chi-square law rejects a right model one time in ten. So the p-value comes from fixed random years
    of independent exceptions beside the same VaRs. A day counts if it and the four before it are known.
    """
    if len(hits) < FEWEST_DAYS + LAGS:
        return Outcome()
    days = LAGS + np.flatnonzero(sliding_window_view([hit is not None for hit in hits], LAGS + 1).all(axis=1))
    if len(days) < FEWEST_DAYS:
        return Outcome()
    levels = np.array(var, dtype=float)[days]
    statistic = float(_Regressions(np.array([[bool(hit) for hit in hits]]), days).statistics(levels)[0])
    simulated = _of_right_models(len(hits), tuple(days.tolist())).statistics(levels)
    return judged(statistic, (1 + int((simulated >= statistic * (1 - 1e-7)).sum())) / (1 + SIMULATIONS))
