"""The figures of the report date and of the 250 days before it."""

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from regcap import progress
from regcap.attribution.model import ModelPnl, is_large, model_pnl
from regcap.backtest import pnl
from regcap.backtest.exceptions import is_exception
from regcap.capital.frameworks import framework_of
from regcap.market.quotes_used import Reading
from regcap.quality.books import vanished_books
from regcap.results.faults import FAULTS, failed
from regcap.risk.history import ROOT_TEN
from regcap.risk.windows import NotYet
from regcap.rules.averages import AVERAGE_DAYS
from regcap.rules.frtb.in_force import has_desks
from regcap.trading_book.day import TradingDay
from regcap.wording import counted, some
from schemas.findings import Finding, InputError, info, warning
from schemas.results import DayFigures, Measure

_LEFT_TO_CHARGES: dict[str, Any] = {
    **dict.fromkeys(("irc", "credit_expected_loss", "cva_var_ten_day", "stressed_cva_var_ten_day")),
    "measures": {},
}


@dataclass(frozen=True, eq=False, repr=False)
class DailyFigures:
    """The report date's figures and those of the days before it, oldest first."""

    days: list[DayFigures]
    findings: list[Finding]
    readings: list[Reading]
    """The quotes that were read for the earlier days, and for hypothetical P&L."""
    model_pnl: ModelPnl | None = None
    """The model's lines of the report date's P&L, if the back-test has needed them."""


class DayBuilder:
    """The maker of each day's figures in a report.

    Takes an earlier day from the record, else from history.csv, else computes it from its own positions.
    `computed` are days that were computed before from the same inputs. Their findings are not made again.
    """

    def __init__(self, today: TradingDay, version: int, computed: Sequence[DayFigures] = ()) -> None:
        self._computed = {day.date: day.model_copy(update=_LEFT_TO_CHARGES) for day in computed}
        self.today, self.book, self.inputs = today, today.book, today.inputs
        self.made_by = {"run_date": today.date, "run_version": version}
        self.supplied = pnl.supplied_by_day(self.inputs.tables["pnl"])
        self.recorded = {day.date: day for day in self.inputs.recorded.earlier}
        self.history = {row["date"].date(): row for row in self.inputs.tables["history"].to_dict("records")}
        self.findings: list[Finding] = []
        self.readings: list[Reading] = []
        self._model_pnl: dict[dt.date, ModelPnl] = {}
        self._too_early: dict[str, list[dt.date]] = {"VaR": [], "stressed VaR": []}

    def build(self, var: Measure | None, stressed_var: Measure | None) -> DailyFigures:
        """Return the figures of the report's days.

        Leading days with nothing at all are left out. Every day's faults are reported together.
        """
        days: list[DayFigures] = []
        errors: list[Finding] = []
        known = {*self.recorded, *self.history}
        to_compute = [day for day in self.inputs.days[:-1] if self.book.has(day) and day not in known]
        own = {"source": "run", "market_value": market_value(self.today), **_of_var(var), **_of_stress(stressed_var)}
        for day in self.inputs.days:
            try:
                figures = self._with_pnl(day, own, days) if day == self.today.date else self._earlier(day, days)
            except InputError as refusal:
                errors += refusal.findings
                figures = DayFigures(date=day, source="absent")
            days.append(_floored(figures) if self.today.regime.stressed_at_least_var else figures)
            if day in to_compute:
                progress.tell("Earlier days", to_compute.index(day) + 1, len(to_compute))
        if errors:
            raise InputError(_one_for_each_gap(errors))
        while not self.inputs.recorded.begun and not days[0].is_measured and days[0].stressed_var_ten_day is None:
            days.pop(0)
        self._note(days)
        return DailyFigures(days, self.findings, self.readings, self._model_pnl.get(self.today.date))

    def _earlier(self, day: dt.date, before: list[DayFigures]) -> DayFigures:
        supplied = self.supplied.get(day, pnl.SuppliedPnl())
        if figures := self.recorded.get(day):
            if figures.actual is None:
                figures = pnl.with_actual(figures, supplied)
            if figures.hypothetical is None and supplied.hypothetical:
                figures = pnl.with_hypothetical(figures, figures.awaited, supplied)
            return figures
        if day in self.history:
            return pnl.with_hypothetical(pnl.with_actual(_from_history(self.history[day]), supplied), {}, supplied)
        if day in self._computed:
            return self._computed[day]
        return self._with_pnl(day, self._risk_figures(self.book.on(day)) if self.book.has(day) else {}, before)

    def _with_pnl(self, day: dt.date, risk: dict[str, Any], before: list[DayFigures]) -> DayFigures:
        values = {"source": "skipped" if day in self.inputs.recorded.skipped else "absent"} | risk
        supplied = self.supplied.get(day, pnl.SuppliedPnl())
        figures = pnl.with_actual(DayFigures(date=day, **values, **self.made_by), supplied)
        if not before:
            return figures
        yesterday = before[-1]
        held = self.book.on(yesterday.date).held_until(day)
        derived: dict[str, float | None] = dict.fromkeys(held.modelled_books)
        portfolio = held.modelled if yesterday.var_one_day is not None else None
        if portfolio is not None and not pnl.replaces_all(supplied, held.modelled_books):
            if day == self.today.date and is_large(held):  # one pass serves the attribution too
                derived |= self._by_line(held, day).hypothetical
            else:
                derived |= pnl.derived_pnl(day, portfolio, held.model_market(portfolio))
            self.readings.append(Reading(portfolio.factors, [yesterday.date, day]))
        figures = pnl.with_hypothetical(figures, derived | dict.fromkeys(held.books.vectored), supplied)
        beyond = any(is_exception(amount, yesterday.var_one_day) for amount in (figures.hypothetical, figures.actual))
        may_come_late = day == self.inputs.date and figures.actual is None and any(d.actual is not None for d in before)
        if portfolio is not None and (beyond or may_come_late):
            losses = pnl.factor_losses(day, portfolio, held.model_market(portfolio))
            figures = figures.model_copy(update={"drivers": figures.drivers.model_copy(update={"factors": losses})})
        is_open = day == self.today.date and None in (figures.actual, figures.hypothetical)
        if (beyond or is_open) and yesterday.var_one_day is not None and self.book.has(yesterday.date):
            try:
                drivers = figures.drivers.model_copy(update={"lines": self._by_line(held, day).total()})
                figures = figures.model_copy(update={"drivers": drivers})
            except InputError:
                pass  # supplied P&L is back-tested even if the model cannot derive its own
            except FAULTS as fault:
                self.findings.append(failed("pnl_not_attributed", f"The P&L of {day} is not attributed.", fault))
        return figures

    def _by_line(self, held: TradingDay, day: dt.date) -> ModelPnl:
        if day not in self._model_pnl:
            self._model_pnl = {day: model_pnl(held, day, with_carry=not is_large(held))}
        return self._model_pnl[day]

    def _risk_figures(self, day: TradingDay) -> dict[str, Any]:
        if not framework_of(day).needs_var:
            if has_desks(self.today.settings):  # Their averages and tests rest on this day's positions.
                self.findings += vanished_books(day, "warning")
            return {"source": "computed"}
        try:
            values = {"source": "computed", **_of_var(day.risk.var), "market_value": day.risk.market_value}
        except NotYet:
            self._too_early["VaR"].append(day.date)
            return {}
        self.findings += vanished_books(day, "warning")
        self.readings += day.risk.readings("var")
        try:
            values |= _of_stress(day.risk.stressed_var)
            self.readings += day.risk.readings("stressed")
        except InputError as refusal:
            # Outside the average, a day's stressed VaR serves only the chart.
            if day.date in self.inputs.days[-AVERAGE_DAYS:]:
                if not isinstance(refusal, NotYet):
                    raise
                self._too_early["stressed VaR"].append(day.date)
        return values

    def _note(self, days: list[DayFigures]) -> None:
        for measure, dates in self._too_early.items():
            if dates:
                message = f"Too early in the data for a {measure}: {counted(len(dates), 'day')}, up to {dates[-1]}."
                self.findings.append(warning("day_too_early", message))
        absent = [day.date for day in days if day.source == "absent" and day.date not in self._too_early["VaR"]]
        if absent and not framework_of(self.book.on(self.inputs.date)).needs_var:
            message = (
                f"There is no run of {counted(len(absent), 'earlier day')}: {some(absent)}. Record each with "
                "`regcap restate` or `regcap skip`, or add it to holidays.csv if it was a holiday."
            )
            self.findings.append(warning("day_absent", message))
        elif absent:
            message = (
                f"No positions, and so no VaR, on {counted(len(absent), 'earlier day')}: {some(absent)}. "
                "Supply them, or add them to holidays.csv if they were holidays."
            )
            self.findings.append(warning("day_absent", message, file="positions/"))
        for day in days:
            if day.source == "skipped":
                reason = self.inputs.recorded.skipped.get(day.date, "")
                self.findings.append(warning("day_skipped", f"{day.date} is on record as never delivered: {reason}"))
        if computed := [day for day in days if day.source == "computed" and day.run_date == self.inputs.date]:
            message = (
                f"{counted(len(computed), 'earlier day')} had no run and were computed now, from their own positions."
            )
            self.findings.append(info("computed_later", message))


def market_value(day: TradingDay) -> float:
    """Return the value of the books in the VaR model or, under a framework with none, of every position."""
    if framework_of(day).needs_var:
        return day.risk.market_value
    return 0.0 if day.positions is None else math.fsum(day.values())


def _of_var(var: Measure | None) -> dict[str, Any]:
    return {"var_one_day": var.one_day, "var_ten_day": var.ten_day} if var else {}


def _of_stress(stressed: Measure | None) -> dict[str, Any]:
    if stressed is None:
        return {}
    window = stressed.window_start, stressed.window_end
    return {"stressed_var_one_day": stressed.one_day, "stressed_var_ten_day": stressed.ten_day, "stress_window": window}


def _floored(day: DayFigures) -> DayFigures:
    """Each stressed VaR is held to its own day's VaR before it is averaged, wherever the day came from."""
    if day.stressed_var_ten_day is None or day.var_ten_day is None or day.stressed_var_ten_day >= day.var_ten_day:
        return day
    return day.model_copy(update={"stressed_var_ten_day": day.var_ten_day, "stressed_var_one_day": day.var_one_day})


def _from_history(row: dict[str, Any]) -> DayFigures:
    values = {name: None if math.isnan(value) else value for name, value in row.items() if name != "date"}
    if values["var_ten_day"] is None and values["var_one_day"] is not None:
        values["var_ten_day"] = values["var_one_day"] * ROOT_TEN
    source = None if values["hypothetical"] is None else "supplied"
    return DayFigures.model_validate(
        {**values, "date": row["date"].date(), "source": "history", "hypothetical_source": source}
    )


def _one_for_each_gap(errors: list[Finding]) -> list[Finding]:
    """One gap in a factor's quotes fails many days."""
    first: dict[object, Finding] = {}
    for finding in errors:
        first.setdefault((finding.code, finding.factor) if finding.factor else finding, finding)
    return list(first.values())
