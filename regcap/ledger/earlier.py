"""What the record says about the days before a report date."""

import datetime as dt
import math
from collections.abc import Collection, Sequence
from functools import cached_property

import pandas as pd

from regcap.capital.internal_models.record import is_supplied
from regcap.inputs.sealed import daily_part, read_day
from regcap.ledger.record import Record, Run
from regcap.results.previous_books import previous_books
from schemas.results import DayFigures, Previous, Series


class Earlier:
    """The recorded days before a report date.

    A day comes from its own run (latest version); else from history.csv; else as an earlier day's run computed it.

    A parallel run, made before go-live, never displaces history.csv. Runs of later days bear on nothing here.
    """

    def __init__(self, record: Record, days: Sequence[dt.date], in_history: Collection[dt.date]) -> None:
        self.record, self.days, self.in_history = record, days, in_history
        self.runs = {run.date: run for run in record.latest(days[0], days[-2])}

    def _own(self, day: dt.date) -> Run | None:
        run = self.runs.get(day)
        return None if run is None or (run.entry.parallel and day in self.in_history) else run

    @cached_property
    def figures(self) -> dict[dt.date, DayFigures]:
        """The figures of the days on record, with any P&L that came late and was taken in since."""
        found: dict[dt.date, DayFigures] = {}
        wanted, skipped, taken_in_late = set(self.days[:-1]), self.record.skipped(), []
        for run in sorted(self.runs.values(), key=lambda run: run.number):
            for day in run.entry.days:
                maker = self.runs.get(day.run_date or run.date)
                if day.date not in wanted or maker is None:
                    continue
                if maker.version != day.run_version:
                    taken_in_late.append(day)
                elif not day.is_measured and found.get(day.date, day).is_measured:
                    continue  # a new version of a run that lacked the day does not undo the run that computed it since
                elif (own := self._own(day.date)) is maker or (own is None and day.date not in self.in_history):
                    found[day.date] = day
        for late in taken_in_late:
            if late.date in found:
                found[late.date] = _with_late_pnl(found[late.date], late)
        return {
            day: figures
            for day, figures in sorted(found.items())
            if figures.is_measured or (figures.source == "skipped") == (day in skipped)
        }

    def maker(self, day: dt.date) -> Run | None:
        """Return the run whose seal has the day's positions."""
        figures = self.figures.get(day)
        return self.runs[figures.run_date] if figures and figures.run_date and figures.is_measured else None

    def digest(self, name: str, day: dt.date) -> str | None:
        """Return the digest of a day's positions or vectors as recorded, if they are."""
        maker = self.maker(day)
        return maker.entry.inputs.get(daily_part(name, day)) if maker else None

    def table(self, name: str, day: dt.date) -> pd.DataFrame | None:
        """Return the day's positions or vectors, as recorded."""
        maker = self.maker(day)
        if maker is None or self.digest(name, day) is None:
            return None
        return read_day(name, self.record.part(maker, daily_part(name, day)))

    def reported_exceptions(self, of_models: bool = False) -> set[tuple[dt.date, Series]]:
        """Return the exceptions within these days that official runs, not parallel ones, have reported."""
        official = [run.entry for run in self.runs.values() if not run.entry.parallel]
        listed = (entry.model_exceptions if of_models else entry.exceptions for entry in official)
        return {exception for own in listed for exception in own if exception[0] > self.days[0]}

    def previous(self) -> Previous | None:
        """Return the headline figures of the business day before, or None if it has no run of its own."""
        run = self._own(self.days[-2])
        if run is None:
            return None
        results = self.record.results(run)
        return Previous(
            date=run.date,
            version=run.version,
            var_ten_day=results.var.ten_day if results.var else None,
            stressed_var_ten_day=results.stressed_var.ten_day if results.stressed_var else None,
            exceptions=results.backtest.exceptions if results.backtest else None,
            zone=run.entry.zone,
            capital=results.capital,
            books=previous_books(results.books, results.allocation, results.frtb),
            cva_charge=results.cva.charge if results.cva else None,
            unallocated=results.allocation and math.fsum(line.charge for line in results.allocation.unallocated),
        )


def _with_late_pnl(day: DayFigures, late: DayFigures) -> DayFigures:
    """Return the day's figures with its late P&L.

    P&L that came after a version of the day was sealed still holds for a new version made from that seal.
    """
    if day.actual is None and late.actual is not None:
        drivers = day.drivers.model_copy(update={"actual_books": late.drivers.actual_books})
        day = day.model_copy(update={"actual": late.actual, "drivers": drivers})
    if day.hypothetical is None and late.hypothetical_supplied is not None:
        drivers = day.drivers.model_copy(update={"hypothetical_books": late.drivers.hypothetical_books})
        update = late.model_dump(include={"hypothetical", "hypothetical_supplied", "hypothetical_source", "awaited"})
        day = day.model_copy(update={**update, "drivers": drivers})
    return day.with_figures(
        {name: pnl for name, pnl in late.measures.items() if is_supplied(name) and name not in day.measures}
    )


def days_to_load(days: Sequence[dt.date], settled: Collection[dt.date]) -> set[dt.date]:
    """Return each day that must be computed, and the day before it for the hypothetical P&L."""
    return {
        day for place, last in enumerate(days) if last not in settled for day in days[max(place - 1, 0) : place + 1]
    }
