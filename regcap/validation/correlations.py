"""Volatility and correlation now against the stress period, for the book and the factors that matter most to it."""

import datetime as dt
import itertools
import math
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, get_args

import numpy as np

from regcap.arrays import FactorNumbers, FactorsByDays
from regcap.risk import correlation
from regcap.risk.day import DayRisk
from regcap.risk.methods import COVARIANCE_METHODS
from regcap.risk.vectors import PnlVectors
from regcap.validation.correlation_risk import stochastic_correlation, stressed_correlation
from regcap.validation.factors import BASIS_POINTS, FactorMoves
from regcap.validation.fat_tails import FEWEST_DAYS, fat_tails
from regcap.validation.study import NO_STRESSED_VECTORS, quoted
from regcap.validation.volatilities import annual_volatility, forecasts, worst_day
from schemas.columns import KINDS_WITH_UNIT
from schemas.findings import Finding, InputError, error
from schemas.studies import BookRisk, CorrelationStudy, FactorPair, FactorRisk, Pair, Reversion, Verdict

FactorSigns: TypeAlias = np.ndarray
"""One column, with 1 for each factor that the book is long and -1 for each that it is short."""

T = TypeVar("T")
FACTORS = 8
FEWEST_SCENARIOS = 20
PERIOD_DAYS, FEWEST_PERIODS, MOST_PERIODS = 21, 24, 120
TOLERANCE = 0.25
"""How far EWMA volatility may lie above that of the whole window before the window is called slow."""
NEEDS = {
    "stressed_correlation": "Stressed correlation needs positions with a delta to some factor.",
    "stochastic_correlation": (
        f"Stochastic correlation needs two factors or more, with {FEWEST_PERIODS * PERIOD_DAYS} days of unbroken "
        "history over which their correlation varies."
    ),
    "fat_tails": f"Fat tails need {FEWEST_DAYS} days of one-day moves.",
}


def study_correlations(risk: DayRisk, findings: list[Finding]) -> CorrelationStudy:
    """Return volatility, three kinds of correlation and each curve's components, now and in the stress period."""
    now, stress = risk.var_set.daily, risk.stressed_set.daily if risk.stressed_set else None
    if min(len(vectors.dates) for vectors in (now, stress) if vectors) < FEWEST_SCENARIOS:
        message = f"Volatility and correlation need windows of {FEWEST_SCENARIOS} scenarios or more. Lengthen them."
        raise InputError(error("too_few_scenarios", message, file="regcap.toml", column="var.window"))
    notes = [] if stress else [NO_STRESSED_VECTORS]
    if not len(risk.moving):
        notes.append("No position here is moved by a factor, so there are no factors or curves to study.")
    elif risk.supplied is not None:
        notes.append("Factors and curves are those of the positions. Supplied vectors count only in the book's P&L.")
    # Overlapping ten-day P&L is no series of days.
    is_daily = [vectors is not None and vectors.shortest == 1 for vectors in (risk.var_set, risk.stressed_set)]
    if not is_daily[0] or (stress and not is_daily[1]):
        notes.append("The volatility of ten-day vectors is scaled down by the root of ten, and they have no worst day.")
    book = BookRisk(
        volatility=_pair(lambda vectors: annual_volatility(vectors.total), now, stress),
        forecasts=forecasts(now.total if is_daily[0] else None, risk.fits),
        worst_day=worst_day(now) if is_daily[0] else None,
        worst_stressed_day=worst_day(stress) if stress and is_daily[1] else None,
        implied_correlation=_pair(lambda vectors: _implied(risk, vectors), now, stress),
    )
    found = _of_factors(FactorMoves(risk)) if len(risk.moving) else {}
    main = [risk.market.factors.numbers[factor.name] for factor in found.get("factors", ())]
    found["fat_tails"] = fat_tails(risk, np.array(main, dtype=np.intp))
    return CorrelationStudy(
        date=risk.day,
        currency=risk.settings.entity.currency,
        window=_span(now),
        stress_window=stress and _span(stress),
        book=book,
        **found,
        not_done={part: reason for part, reason in NEEDS.items() if found.get(part) is None},
        verdict=_verdict(risk, book),
        notes=notes,
        findings=findings,
    )


def _span(vectors: PnlVectors) -> tuple[dt.date, dt.date]:
    return vectors.dates[0].item(), vectors.dates[-1].item()


def _pair(figure: Callable[[T], float | None], now: T, stress: T | None) -> Pair:
    found = [None if given is None else figure(given) for given in (now, stress)]
    known = [None if value is None or math.isnan(value) else value for value in found]
    return Pair(now=known[0], stress=known[1])


def _implied(risk: DayRisk, vectors: PnlVectors) -> float | None:
    return correlation.implied_correlation(risk.quantile(vectors.pnl), float(risk.quantile(vectors.total)))


def _of_factors(moves: FactorMoves) -> dict[str, Any]:
    rows = moves.largest(FACTORS)
    found: dict[str, Any] = {"factors": [_factor(moves, row) for row in rows], "curves": moves.curves()}
    found["stressed_correlation"] = stressed_correlation(moves) if len(rows) else None
    if len(rows) < 2:
        return found
    windows = moves.now[rows], None if moves.stress is None else moves.stress[rows]
    matrices: dict[str, list[Any]] = {
        kind: [None if window is None else correlation.correlations(window, kind) for window in windows]
        for kind in get_args(correlation.Kind)
    }

    def pair(one: int, other: int) -> FactorPair:
        measures = {kind: _pair(lambda matrix: matrix[one, other], *both) for kind, both in matrices.items()}
        return FactorPair(first=moves.factors[rows[one]].name, second=moves.factors[rows[other]].name, **measures)

    pairs = itertools.starmap(pair, itertools.combinations(range(len(rows)), 2))
    held = np.sign(moves.pnl[rows])[:, None]
    average = _pair(lambda window: _average(held * window), *windows)
    periods = _periods(moves.risk, moves.risk.numbers[rows], held)
    levels = [level for part in periods if (level := _average(part)) is not None]
    if periods and len(levels) == len(periods):
        found["reversion"] = _reversion(levels)
        if average.now is not None:
            found["stochastic_correlation"] = stochastic_correlation(moves, periods, levels, average.now)
    return found | {
        "pairs": sorted(pairs, key=lambda one: -_difference(one.pearson)),
        "average_correlation": average,
    }


def _difference(pair: Pair) -> float:
    return 0.0 if pair.now is None or pair.stress is None else abs(pair.stress - pair.now)


def _average(moves: FactorsByDays) -> float | None:
    with np.errstate(invalid="ignore", divide="ignore"):
        return correlation.average_correlation(np.corrcoef(moves))


def _factor(moves: FactorMoves, row: int) -> FactorRisk:
    factor = moves.factors[row]
    plain = "atanh" if factor.kind == "correlation" else "price"
    unit = "percent" if factor.relative else "bp" if factor.kind in KINDS_WITH_UNIT else plain
    scale = {"percent": 100, "bp": BASIS_POINTS}.get(unit, 1)
    return FactorRisk(
        name=factor.name,
        pnl=moves.pnl[row],
        unit=unit,
        volatility=_pair(lambda window: annual_volatility(scale * window[row]), moves.now, moves.stress),
        forecasts=forecasts(scale * moves.now[row], moves.risk.fits),
    )


def _periods(risk: DayRisk, numbers: FactorNumbers, held: FactorSigns) -> list[FactorsByDays]:
    """Return these factors' moves, signed as held, in periods of 21 days: up to ten years of unbroken history."""
    whole = np.asarray(quoted(risk, numbers).all(axis=1))
    unbroken = int(np.logical_and.accumulate(whole[::-1]).sum()) - 1
    if (periods := min(unbroken // PERIOD_DAYS, MOST_PERIODS)) < FEWEST_PERIODS:
        return []
    dates = risk.market.days[: len(whole)][-periods * PERIOD_DAYS :]
    history = held * risk.market.scenarios(risk.day, numbers, dates).changes
    return np.split(history, periods, axis=1)


def _reversion(levels: list[float]) -> Reversion | None:
    if (fitted := correlation.mean_reversion(levels)) is None:
        return None
    return Reversion(periods=len(levels), latest=levels[-1], **fitted._asdict(), expected=fitted.expected(levels[-1]))


def _verdict(risk: DayRisk, book: BookRisk) -> Verdict:
    now, stress, recent, settings = book.volatility.now, book.volatility.stress, book.forecasts.ewma, risk.settings.var
    if not now or (stress is None and recent is None):
        return Verdict(outcome="not_tested", reason="There is no volatility of P&L to compare.")
    said, doubtful = [], False
    if recent is not None:
        said.append(f"The book's recent (EWMA) volatility is {recent / now:.0%} of that of its VaR window")
        by_covariance = settings.method in COVARIANCE_METHODS
        follows = settings.covariance == "ewma" if by_covariance else settings.method == "filtered"
        doubtful = recent > (1 + TOLERANCE) * now and not follows
        said[-1] += ", so VaR lags the market." if doubtful else "."
    if stress is not None:
        said.append(f"In the stress period the book's P&L is {stress / now:.2f} times as volatile as in that window.")
        doubtful |= stress < now
    return Verdict(outcome="review" if doubtful else "pass", reason=" ".join(said))
