"""VaRs that are fitted as quantiles: quantile regression, CAViaR and CoVaR (Wong, in Choudhry, ch. 9)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog
from scipy.signal import lfilter

from regcap.arrays import ByDay, ByRow
from schemas.findings import InputError, error

START_DAYS = 300
PERSISTENCES = np.arange(50, 100) / 100


def quantile_regression(y: ByDay, regressors: Sequence[ByDay], p: float, at_least_zero: bool = False) -> ByRow:
    """Return the coefficients c for which c'X is the p-quantile of y.

    They minimise sum u (p - 1[u < 0]), u = y - c'X (Koenker and Bassett, 1978). The programme solved is the dual,
    max y'd with X d = 0 and p - 1 <= d <= p, which has a constraint for each regressor and not for each day.
    """
    rows = np.array(regressors, dtype=float)
    sizes, size = np.abs(rows).max(axis=1), np.abs(y).max() or 1.0
    sizes[sizes == 0] = 1.0
    scaled, zeros = rows / sizes[:, None], np.zeros(len(rows))
    constraints = {"A_ub": scaled, "b_ub": zeros} if at_least_zero else {"A_eq": scaled, "b_eq": zeros}
    solved = linprog(-y / size, **constraints, bounds=(p - 1, p), method="highs-ds", options={"presolve": False})
    if not solved.success:
        raise InputError(error("no_fit", f"The quantile regression found no answer: {solved.message}"))
    return 0.0 - (solved.ineqlin if at_least_zero else solved.eqlin).marginals * size / sizes


def regression_var(pnl: ByDay, indicator: ByDay, fitted_days: int, p: float) -> tuple[ByDay, ByRow]:
    """Return the VaR at each day's close, and alpha, beta and gamma as fitted to the first days alone.

    VaR(t) = alpha + beta Y(t-1) + gamma y(t-1), for an indicator Y and the P&L y.
    """
    regressors = np.array([np.ones(len(pnl)), indicator, pnl])
    coefficients = quantile_regression(-pnl[1:fitted_days], list(regressors[:, : fitted_days - 1]), 1 - p)
    return coefficients @ regressors, coefficients


def _terms(pnl: ByDay, persistence: float, start: float) -> tuple[ByDay, ByDay]:
    """Return what is left of the first VaR at each close, and what each beta multiplies."""
    news = np.array([np.ones(len(pnl)), np.maximum(pnl, 0), np.maximum(-pnl, 0)])
    return start * persistence ** np.arange(1, len(pnl) + 1), lfilter([1.0], [1.0, -persistence], news)


class Caviar(NamedTuple):
    """V(t) = constant + persistence V(t-1) + on_gain max(y(t-1), 0) + on_loss max(-y(t-1), 0), from V = start."""

    start: float
    persistence: float
    constant: float
    on_gain: float
    on_loss: float

    def var(self, pnl: ByDay) -> ByDay:
        """Return the VaR at each day's close, which is for the day after."""
        left, terms = _terms(pnl, self.persistence, self.start)
        return left + np.array([self.constant, self.on_gain, self.on_loss]) @ terms


def fit_caviar(pnl: ByDay, p: float) -> Caviar:
    """Return the asymmetric-slope CAViaR of least quantile loss (Engle and Manganelli, 2004).

    At a fixed persistence V is linear in the betas, so each persistence takes one programme and no random start.
    """
    start, fits = -float(np.quantile(pnl[:START_DAYS], p)), []
    for persistence in PERSISTENCES.tolist():
        left, terms = _terms(pnl[:-1], persistence, start)
        betas = quantile_regression(-pnl[1:] - left, list(terms), 1 - p, at_least_zero=True)
        room = pnl[1:] + left + betas @ terms
        fits.append((float(room @ (p - (room < 0))), Caviar(start, persistence, *betas.tolist())))
    return min(fits)[1]


def covar(entity: ByDay, desk: ByDay, p: float) -> tuple[float, float]:
    """Return the entity's VaR when the desk is at its own, and how far that exceeds it with the desk at its median.

    With alpha + beta x the desk's P&L as the entity's p-quantile, and q the desk's quantiles:
    CoVaR = -(alpha + beta q(p)), and delta CoVaR = beta (q(0.5) - q(p)) (Adrian and Brunnermeier, 2016).
    """
    alpha, beta = quantile_regression(entity, [np.ones(len(desk)), desk], p)
    bad, median = np.quantile(desk, [p, 0.5])
    return float(0.0 - alpha - beta * bad), float(beta * (median - bad))
