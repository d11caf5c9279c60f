"""Every VaR method over the same past year: exceptions, tests and capital."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

from regcap.capital.frameworks import framework_of
from regcap.capital.history import History, average, back_test
from regcap.risk.day import DayRisk
from regcap.risk.methods import check_average_lag
from regcap.risk.windows import NotYet
from regcap.rules.averages import AVERAGE_DAYS
from regcap.validation.backtests import book_backtest
from regcap.validation.challengers.study import check_indicator, study_challengers
from regcap.validation.forecasts import total_forecast
from regcap.validation.past_year import PastYear, nothing_to_test
from regcap.wording import counted, suggestion
from schemas.backtests import CHALLENGERS, Comparison, Forecast, MethodNotRun, MethodRecord
from schemas.findings import Finding, InputError, error, info, warning
from schemas.method import VAR_METHODS, ModelSettings

MOST_PATHS = 2000
"""The most paths of Monte Carlo, unless it is the method in force."""


def _described(settings: ModelSettings) -> str:
    var = settings.var
    weights = {
        "equal": "equal weights",
        "ewma": f"EWMA weights, decay {var.decay:g}",
        "supplied": "supplied covariance",
    }
    law = "normal" if var.distribution == "normal" else f"Student-t, {var.degrees_of_freedom:g} degrees of freedom"
    details = {
        "historical": counted(var.window, "scenario"),
        "filtered": f"EWMA, decay {var.decay:g}" if var.filter == "ewma" else "GARCH",
        "age-weighted": f"decay {var.age_decay:g}",
        "parametric": weights[var.covariance],
        "delta-gamma": f"{var.delta_gamma}, {weights[var.covariance]}",
        "monte-carlo": f"{counted(var.paths, 'path')}, {law}, {weights[var.covariance]}",
    }[var.method]
    stressed = settings.stressed_var.method
    return details if stressed in (None, var.method) else f"{details}; stressed VaR stays {stressed}"


def _usable_for_capital(settings: ModelSettings) -> bool:
    try:
        check_average_lag(settings.var)
    except InputError:
        return False
    return True


class _Trial:
    """One method on its way through the year. Every other setting is that in force on each day."""

    def __init__(self, year: PastYear, name: str) -> None:
        self.year, self.name, self.date = year, name, year.inputs.date
        self.in_force = name == year.inputs.settings.as_of(self.date).var.method
        self.figures: dict[dt.date, dict[str, Any]] = {}
        self.forecasts: dict[dt.date, Forecast] = {}

    def _settings(self, day: dt.date) -> ModelSettings:
        settings = self.year.inputs.settings.as_of(day)
        paths = settings.var.paths if self.in_force else min(settings.var.paths, MOST_PATHS)
        return settings.model_copy(
            update={"var": settings.var.model_copy(update={"method": self.name, "paths": paths})}
        )

    def add(self, shared: DayRisk) -> None:
        """Add one day's VaR and forecast under this method.

        `shared` lends the P&L under the windows' own moves, from which every method starts.
        As in a run, a day too early for the market history or the stress window goes without that figure.
        """
        day = shared.day
        risk = shared.under(self._settings(day))
        try:
            self.figures[day] = {"var_one_day": risk.var.one_day, "var_ten_day": risk.var.ten_day}
            if day != self.date:
                pnl = self.year.pnl_after(day)
                self.forecasts[pnl.date] = total_forecast(risk.distribution("var"), pnl)
            if day in self.year.inputs.days[-AVERAGE_DAYS:]:
                self.figures[day]["stressed_var_ten_day"] = risk.stressed_var and risk.stressed_var.ten_day
        except NotYet:
            if day == self.date:
                raise

    def record(self) -> MethodRecord:
        """Return the method's exceptions, tests and capital over the year."""
        year = self.year
        days = [
            year.total_pnl(day).with_figures(self.figures.get(day, {}) | year.other_figures[day])
            for day in year.inputs.days
        ]
        today, tests = year.book.on(self.date), book_backtest(self.name, self.forecasts, year.tested)
        framework, counts, averages = framework_of(today), back_test(today, days), average(today, days)
        history, var, stressed = History(days, counts, averages), averages.var, averages.stressed_var
        return MethodRecord(
            method=self.name,
            description=_described(self._settings(self.date)),
            in_force=self.in_force,
            usable_for_capital=_usable_for_capital(self._settings(self.date)),
            exceptions=counts.exceptions,
            zone=counts.zone,
            plus_factor=counts.plus_factor,
            hypothetical=tests.hypothetical,
            actual=tests.actual,
            var=var.latest,
            var_average=var.average,
            stressed_var=stressed.latest,
            stressed_var_average=stressed.average,
            capital=framework.total(today, history, framework.reassess(today, history)).total,
            days=tests.days,
        )


def method_names(methods: Sequence[str] | None) -> list[str]:
    """Return the VaR methods and challengers asked for, or all by default. Raises `InputError` for an unknown one."""
    known = (*VAR_METHODS, *CHALLENGERS)
    for name in methods or ():
        if name not in known:
            message = f"There is no method '{name}'.{suggestion(name, known)} There are: {', '.join(known)}."
            raise InputError(error("unknown_method", message))
    return list(dict.fromkeys(methods or known))


def _uneven(records: Sequence[MethodRecord]) -> list[Finding]:
    most = max(len(record.days) for record in records)
    message = "{} needs more market history, so it is tested on {} and others on {}. Add earlier quotes."
    return [
        warning("fewer_days", message.format(record.method, counted(len(record.days), "day"), most), file="market/")
        for record in records
        if len(record.days) < most
    ]


def _uncharged(year: PastYear) -> list[Finding]:
    message = "The framework charges no VaR, so neither the method nor a plus factor bears on the charge."
    return [] if framework_of(year.book.on(year.inputs.date)).charges_var else [info("var_not_charged", message)]


def challengers_alone(
    risk: DayRisk, findings: list[Finding], names: Sequence[str], indicator: str | None
) -> Comparison:
    """Return a comparison of challengers only, which needs no earlier positions. Raises `InputError` if none runs."""
    check_indicator(risk, indicator)
    found = study_challengers(risk, names, indicator)
    if len(found.not_run) == len(names):
        raise InputError([error("challenger_not_run", f"{one.method}: {one.reason}") for one in found.not_run])
    return Comparison(
        date=risk.day,
        currency=risk.settings.entity.currency,
        first_day=found.yardstick.days[0].date if found.yardstick else risk.var_set.dates[0].item(),
        methods=[],
        challengers=found,
        findings=[finding for finding in findings if finding.severity != "info"],
    )


def comparison(year: PastYear, names: Sequence[str], indicator: str | None = None) -> Comparison:
    """Return each method's record, as if it had been in force all year. Raises `InputError` if none can run."""
    challengers, names = [n for n in names if n in CHALLENGERS], [n for n in names if n not in CHALLENGERS]
    today = year.book.on(year.inputs.date).risk
    check_indicator(today, indicator)
    date, trials = year.inputs.date, [_Trial(year, name) for name in names]
    refusals: dict[str, InputError] = {}
    for day in year.walk(year.inputs.days):
        shared = year.book.on(day).risk
        for trial in trials:
            try:
                if trial.name not in refusals:
                    trial.add(shared)
            except InputError as refusal:
                refusals[trial.name] = refusal
        if len(refusals) == len(trials):
            raise refusals[names[0]]
    records = [trial.record() for trial in trials if trial.name not in refusals]
    if not any(record.hypothetical or record.actual for record in records):
        raise nothing_to_test(date)
    forecast = {day.date for record in records for day in record.days}
    return Comparison(
        date=date,
        currency=year.inputs.settings.entity.currency,
        first_day=min(forecast),
        methods=records,
        not_run=[MethodNotRun(method=n, reason=refusals[n].findings[0].message) for n in names if n in refusals],
        challengers=study_challengers(today, challengers, indicator) if challengers else None,
        findings=year.findings(forecast) + _uneven(records) + _uncharged(year),
    )
