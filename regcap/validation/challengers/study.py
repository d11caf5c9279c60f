"""The challengers side by side, on today's book: their VaRs, their exceptions out of sample, and each desk's CoVaR."""

from collections.abc import Sequence

import numpy as np

from regcap.backtest.coverage import coverage_tests, hits_of
from regcap.backtest.dynamic_quantile import dynamic_quantile
from regcap.books import desks_of, within
from regcap.risk.day import DayRisk
from regcap.rules.zones import BACKTEST_DAYS, CONFIDENCE, TAIL
from regcap.validation.challengers.forecasts import Forecasts, LongHistory
from regcap.validation.challengers.quantiles import covar
from regcap.wording import some, suggestion
from schemas.backtests import Challenger, ChallengerDay, Challengers, CoVar, DeskCoVar, MethodNotRun
from schemas.findings import InputError, error

FEWEST_FOR_COVAR, LONG_WINDOW, SHORT_WINDOW_TAIL = 100, 1000, 0.05
MODELS = {
    "historical": (LongHistory.historical, "Plain historical simulation of the same P&L is the yardstick."),
    "quantile-regression": (
        LongHistory.quantile_regression,
        "The loss passed on one day in a hundred, given the last close of the indicator and the last P&L.",
    ),
    "caviar": (
        LongHistory.caviar,
        "The loss passed on one day in a hundred, as recent gains and losses have moved it.",
    ),
    "bubble": (
        LongHistory.bubble,
        "The VaR if prices that are far from their trend turn back sharply; it is meant to be too high on most days.",
    ),
    "instability": (
        LongHistory.instability,
        "The VaR, moved towards the tail of all history as far as the last ten days were unusual.",
    ),
}


def check_indicator(risk: DayRisk, indicator: str | None) -> None:
    """Raise `InputError` if the quantile regression's indicator is no factor."""
    if indicator is not None and indicator not in (names := risk.market.factors.numbers):
        message = f"There is no factor '{indicator}'.{suggestion(indicator, names)} Name one of factors.csv."
        raise InputError(error("unknown_factor", message))


def _record(name: str, history: LongHistory, forecasts: Forecasts) -> Challenger:
    dates, pnl, var = history.dates[-BACKTEST_DAYS:].tolist(), history.pnl[-BACKTEST_DAYS:], forecasts.var[:-1]
    hits = hits_of(zip(pnl.tolist(), var.tolist()))
    tests = coverage_tests(hits)
    assert tests is not None
    return Challenger(
        name=name,
        description=forecasts.description,
        meaning=MODELS[name][1],
        var_one_day=forecasts.var[-1],
        var_average=var.mean(),
        parameters=forecasts.parameters,
        tests=tests,
        dynamic_quantile=dynamic_quantile(hits, var.tolist()),
        days=[ChallengerDay(date=date, var=one, pnl=made) for date, one, made in zip(dates, var, pnl)],
    )


def _covar(risk: DayRisk) -> CoVar:
    daily = risk.var_set.daily
    if risk.var_set.shortest != 1 or len(daily.dates) < FEWEST_FOR_COVAR:
        message = f"It needs a VaR window of {FEWEST_FOR_COVAR} one-day scenarios or more."
        raise InputError(error("too_few_scenarios", message, file="regcap.toml", column="var.window"))
    p, total, desks = TAIL if len(daily.dates) >= LONG_WINDOW else SHORT_WINDOW_TAIL, daily.total, []
    for name in desks_of(daily.books):
        inside = np.array([within(book, [name]) for book in daily.books])
        if np.ptp(own := daily.pnl[inside].sum(axis=0)):
            whole, rest = covar(total, own, p), covar(daily.pnl[~inside].sum(axis=0), own, p)
            figures = dict(zip(("covar", "delta_covar", "rest_covar", "rest_delta_covar"), (*whole, *rest)))
            desks.append(DeskCoVar(name=name, var=0.0 - np.quantile(own, p), **figures))
    if len(desks) < 2:
        raise InputError(error("one_desk", "It needs two desks or more with market risk."))
    desks.sort(key=lambda desk: -desk.delta_covar)
    meaning = (
        f"When {desks[0].name} has a day as bad as its own {1 - p:.0%} VaR, the entity's VaR is "
        f"{risk.settings.entity.currency} {desks[0].delta_covar:,.0f} higher than when it has a middling one; "
        "the desks' figures do not add up."
    )
    return CoVar(confidence=1 - p, var=0.0 - np.quantile(total, p), desks=desks, meaning=meaning)


def study_challengers(risk: DayRisk, names: Sequence[str], indicator: str | None = None) -> Challengers:
    """Return the record of these challengers. One that cannot run says why, and the rest stand."""
    if risk.settings.var.confidence != CONFIDENCE:
        message = "The challengers are of VaR at 99%. Set confidence = 0.99."
        raise InputError(error("confidence", message, file="regcap.toml", column="var.confidence"))
    history, models, by_desk, not_run = LongHistory(risk, indicator), [], None, []
    for name in names:
        try:
            if name == "covar":
                by_desk = _covar(risk)
            else:
                models.append(_record(name, history, MODELS[name][0](history)))
        except InputError as refusal:
            not_run.append(MethodNotRun(method=name, reason=refusal.findings[0].message))
    left_out = risk.supplied.books if risk.supplied and models else []
    meaning = (
        "Each challenger forecasts the P&L of today's positions on past days from earlier days alone, so its "
        "exceptions compare with the yardstick's and not with the back-test's, and none is a basis for the charge"
    )
    return Challengers(
        yardstick=_record("historical", history, history.historical()) if models else None,
        models=models,
        covar=by_desk,
        not_run=not_run,
        left_out=left_out,
        meaning=meaning + (f"; {some(left_out)}, given as vectors, count only in CoVaR." if left_out else "."),
    )
