"""How sure the VaR is, what lies beyond it, and what leaving the positions would add."""

import math

import numpy as np
from scipy.special import bdtr, boxcox

from regcap.arrays import ByScenario
from regcap.draws import chi_squares
from regcap.market.scenarios import Scenarios
from regcap.risk.day import DayRisk
from regcap.risk.estimators import Weighted
from schemas.columns import KINDS_WITH_UNIT
from schemas.tail import ExtremeValue, Interval, Liquidity, Tail

LEVEL = 0.95
FEWEST_EXCEEDANCES = 15
SPREAD_DEVIATIONS = 2.33


def describe_tail(risk: DayRisk) -> Tail:
    """Return the VaR's confidence interval, an extreme-value fit and the cost of liquidation.

    Overlapping ten-day vectors are not independent, which the interval and the fit both assume.
    """
    confidence, is_daily = risk.settings.var.confidence, risk.var_set.shortest == 1
    return Tail(
        interval=_interval(risk) if is_daily else None,
        extreme_value=extreme_value(risk.var_set.daily.total, confidence) if is_daily else None,
        liquidity=_liquidity(risk),
    )


def _interval(risk: DayRisk) -> Interval | None:
    distribution = risk.distribution("var")
    if distribution.observations is None:
        return None
    if not distribution.is_of_days:
        return _covariance_interval(risk, distribution.observations)
    masses = distribution.estimator.masses if isinstance(distribution.estimator, Weighted) else None
    interval = rank_interval(distribution.total, risk.settings.var.confidence, masses)
    return interval if interval.level else None


def _covariance_interval(risk: DayRisk, observations: float) -> Interval:
    """Return the confidence interval of a VaR that rests on an estimated covariance.

    Its ends have every volatility x sqrt(n / chi-square(n)): the error of a variance from n normal days.
    It is worked again at either end, as an option's VaR is not in proportion to volatility.
    """
    window, ends = risk.window(risk.var_set, 1), [risk.var.one_day]
    supplied = risk.supplied.on("var", 1, window.dates, exactly=False) if risk.supplied else None
    for stretch in np.sqrt(observations / chi_squares(np.array([1 - LEVEL, 1 + LEVEL]) / 2, observations)):
        stretched = window.distribution(risk.portfolio, risk.snapshot, supplied, stretch=stretch)
        ends.append(float(stretched.var(stretched.total)))
        del stretched  # its paths would be held while the next are made
    return Interval(level=LEVEL, lower=min(ends), upper=max(ends))


def rank_interval(pnl: ByScenario, confidence: float, masses: ByScenario | None = None) -> Interval:
    """Return a confidence interval for the VaR that lies between two of the losses.

    Whatever their distribution, the count beyond the true VaR is binomial(n, p).
    No interval reaches past the worst loss, so a short window gives less than 95%; `level` is what it does give.
    Weighted scenarios count as 1 / sum(w^2) equal ones.
    """
    masses = np.full(len(pnl), 1 / len(pnl)) if masses is None else masses
    count = round(1 / (masses @ masses))
    at_most = bdtr(np.arange(count), count, 1 - confidence)
    high = max(int(np.searchsorted(at_most, (1 - LEVEL) / 2, "right")) - 1, 0)
    low = min(int(np.searchsorted(at_most, (1 + LEVEL) / 2)), count - 1)
    order = np.argsort(pnl, kind="stable")
    places = np.searchsorted(np.cumsum(masses[order]) * count, np.array([high, low]) + 1 - 1e-6)
    upper, lower = 0.0 - pnl[order[np.minimum(places if high else [0, places[1]], len(pnl) - 1)]]
    return Interval(level=at_most[low] - at_most[high], lower=lower, upper=upper)


def extreme_value(pnl: ByScenario, confidence: float = 0.99) -> ExtremeValue | None:
    """Return a generalised Pareto fit to the worst tenth of the losses, or None where they are too few or too alike.

    It is by probability-weighted moments (Hosking and Wallis, 1987), which beat maximum likelihood on small samples.
    With k of n losses over u: VaR = u + scale ((n p / k)^-shape - 1) / shape, and
    ES = (VaR + scale - shape u) / (1 - shape) (McNeil, Frey and Embrechts, Quantitative Risk Management).
    """
    losses, count = np.sort(0.0 - np.asarray(pnl, dtype=float)), len(pnl) // 10
    if count < FEWEST_EXCEEDANCES or len(pnl) * (1 - confidence) > count:
        return None
    threshold = losses[-count - 1]
    excesses = losses[-count:] - threshold
    mean, weighted = excesses.mean(), np.mean(excesses * np.arange(count - 1, -1, -1) / (count - 1))
    if min(weighted, mean - 2 * weighted) <= 1e-9 * np.abs(losses).max():
        return None
    shape, scale = 2 - mean / (mean - 2 * weighted), 2 * mean * weighted / (mean - 2 * weighted)
    var, far = threshold + scale * boxcox(count / (len(pnl) * np.array([1 - confidence, 0.001])), shape)
    return ExtremeValue(
        threshold=threshold,
        exceedances=count,
        shape=shape,
        scale=scale,
        var=var,
        expected_shortfall=(var + scale - shape * threshold) / (1 - shape),
        var_99_9=far,
    )


def _liquidity(risk: DayRisk) -> Liquidity | None:
    """Return the cost of liquidating the positions, and the VaR with it added.

    Cost = sum of |exposure| x (spread + 2.33 deviations) / 2 (Bangia, Diebold, Schuermann and Stroughair, 1999).
    """
    factors = [risk.market.factors[number] for number in risk.numbers.tolist()]
    moving = np.isin(risk.numbers, risk.moving)
    rows = [row for row, factor in enumerate(factors) if factor.bid_ask is not None and moving[row]]
    if risk.portfolio is None or not rows:
        return None
    halves = np.zeros((len(factors), len(rows)))
    for column, row in enumerate(rows):
        factor = factors[row]
        spread = (factor.bid_ask or 0.0) + SPREAD_DEVIATIONS * (factor.bid_ask_deviation or 0.0)
        unit = 1 / factor.per_unit if factor.kind in KINDS_WITH_UNIT else abs(risk.snapshot.levels[row]) / 100
        if factor.kind == "correlation":  # its moves are in atanh
            unit = 1 / (1 - risk.snapshot.levels[row] ** 2)
        halves[row, column] = spread * unit / 2
    ids = np.array([f"half the bid-ask spread of {factors[row].name}" for row in rows] * 2)
    scenarios = Scenarios(risk.numbers, np.zeros(len(factors), dtype=bool), np.hstack([halves, -halves]), ids)
    up, down = np.split(risk.pnl(scenarios), 2)
    cost = math.fsum(np.abs(up - down) / 2)
    return Liquidity(
        cost=cost,
        adjusted_var=risk.var.one_day + cost,
        factors_without_spread=[f.name for f, moves in zip(factors, moving) if moves and f.bid_ask is None],
        books_left_out=risk.supplied.books if risk.supplied else [],
    )
