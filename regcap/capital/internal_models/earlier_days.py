"""Fills the daily record: each day's supplied P&L, and the figures of the days that the models did not run on."""

import datetime as dt
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

from regcap import progress
from regcap.arrays import Mask
from regcap.capital.internal_models.desk_days import DeskVar, desk_pnl, revalued_books, supplied_by_day
from regcap.capital.internal_models.desk_tables import DESK_PNL
from regcap.capital.internal_models.parts import Parts
from regcap.capital.internal_models.record import (
    MODELLED,
    REVALUED,
    DailyRecord,
    days_to_compute,
    key,
    lacks,
    lacks_desks,
)
from regcap.capital.internal_models.scope import Scope
from regcap.capital.internal_models.windows import Window
from regcap.rules.averages import AVERAGE_DAYS
from regcap.rules.weekly import week_of
from regcap.wording import counted
from schemas.findings import Finding, InputError, info, warning


class EarlierDays:
    """The filler of one charge's record. An earlier day takes that charge's rules, and its own positions."""

    def __init__(self, scope: Scope, record: DailyRecord) -> None:
        self.scope, self.record = scope, record
        lacking = days_to_compute(record.dates, record.days, scope.desks)
        self._to_compute = [date for date in record.dates if date in lacking and scope.day.book.has(date)]
        self._var: dict[dt.date, DeskVar] = {}
        self._faults: dict[str, dict[dt.date, Finding]] = {}

    def desks(self) -> None:
        """Add each desk's VaR and P&L. Raises `InputError` for a fault of the day of the charge, or of supplied P&L."""
        scope, record, today = self.scope, self.record, self.scope.day.date
        supplied, held = supplied_by_day(scope.day.inputs.tables[DESK_PNL.name]), None
        for date in record.dates:
            given, revalued = supplied.get(date, {}), None
            lacks_pnl = any(key(REVALUED, desk) not in record.days[date] for desk in scope.desks)
            if held is not None and (lacks_pnl or given.keys() - {"actual"}):
                with self._noting("desks' P&L", date):
                    revalued = revalued_books(held, date)
            record.add(date, dict(desk_pnl(scope, date, given, revalued)))
            held = scope if date == today else scope.earlier(date) if scope.day.book.has(date) else None
            lacks_var = lacks_desks(record.days[date], scope.desks) or lacks(record.days[date], "var_99")
            if held is not None and lacks_var:
                with self._noting("desks' VaR", date):
                    self._var[date] = DeskVar(held)
                    record.add(date, self._var[date].of_desks())
                progress.tell("Desks' earlier days", len(self._var), len(self._to_compute) + 1)

    def modelled(self, desks: Mask) -> None:
        """Add which desks were in the models, and their VaR together. A day that does not say takes `desks`.

        If there are none, an earlier day takes all the approved ones, so the back-test has its year when they pass.
        """
        for date, var in self._var.items():
            own = self._modelled_on(date, desks if desks.any() or date == self.scope.day.date else ~desks)
            flags = {key(MODELLED, desk): float(flag) for desk, flag in zip(self.scope.desks, own)}
            self.record.add(date, flags | {key(MODELLED): float(own.sum())})
            self.record.add(date, {key("var_99"): var.together(own) if own.any() else None})

    def charges(self, desks: Mask, stress: Window) -> None:
        """Add the IMCC and stress charge of the averaged days, and default risk on the last of each week."""
        recent, first_weekday = self.record.dates[-AVERAGE_DAYS:], self.scope.day.inputs.calendar.first_weekday
        week_ends = set({week_of(date, first_weekday): date for date in recent}.values())
        dates = [date for date in recent if date in self._to_compute and lacks(self.record.days[date], "imcc")]
        for done, date in enumerate(dates, 1):
            if not (own := self._modelled_on(date, desks)).any():
                continue
            parts = Parts(self.scope.earlier(date), own, stress)
            steps: dict[str, Callable[[], Mapping[str, float | None]]] = {
                "IMCC": parts.shortfall_figures,
                "stress charge": parts.ses_figures,
            }
            for name, figures in (steps | ({"default risk": parts.drc_figures} if date in week_ends else {})).items():
                with self._noting(name, date):
                    self.record.add(date, figures())
            progress.tell("Models' earlier days", done, len(dates))

    def _modelled_on(self, date: dt.date, otherwise: Mask) -> Mask:
        figures, own = self.record.days[date], otherwise.copy()
        for place, desk in enumerate(self.scope.desks):
            own[place] = figures.get(key(MODELLED, desk), otherwise[place] and key(MODELLED) not in figures)
        return own

    @contextmanager
    def _noting(self, what: str, date: dt.date) -> Iterator[None]:
        """An earlier day that cannot be computed counts as missing, and the report says why."""
        try:
            yield
        except InputError as refusal:
            if date == self.scope.day.date:
                raise
            self._faults.setdefault(what, {})[date] = refusal.findings[0]

    def findings(self) -> list[Finding]:
        """Return what was computed after the event, and what could not be."""
        found = []
        for what, faults in self._faults.items():
            last = faults[max(faults)]
            message = f"The {what} of {counted(len(faults), 'earlier day')}, up to {max(faults)}, cannot be computed."
            found.append(warning("model_day_missing", f"{message} {last.message}", file=last.file, column=last.column))
        if count := len(self._var) - 1:
            message = (
                f"The internal models of {counted(count, 'earlier day')} were computed now, from their own positions, "
                "with today's desks, eligible factors and stress year."
            )
            found.append(info("computed_later", message))
        return found
