"""Counting exceptions."""

import datetime as dt
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise

from regcap.calendar import Calendar
from regcap.rules.zones import BACKTEST_DAYS, traffic_light
from schemas.pnl import PnlLines
from schemas.register import ExceptionNote
from schemas.results import SERIES, Backtest, BacktestException, DayFigures, Series

DAYS_TO_NOTIFY = 5
"""The days allowed for telling the supervisor of an exception (CRR Article 366(5)). Basel's text names no limit."""


@dataclass(frozen=True)
class Register:
    """What is already on record about exceptions."""

    begun: Collection[Series] = ()
    reported: Collection[tuple[dt.date, Series]] = ()
    notes: Sequence[ExceptionNote] = ()


def is_exception(pnl: float | None, var: float | None) -> bool:
    """Return whether the loss is greater than the VaR. A tie is no exception."""
    return pnl is not None and var is not None and -pnl > var


def backtest(
    days: Sequence[DayFigures],
    grace_days: int,
    register: Register,
    calendar: Calendar,
    deciding: Sequence[Series] = SERIES,
) -> Backtest:
    """Return the back-test: the exceptions of each P&L series, the zone and the plus factor.

    `days` are consecutive and end at the report date; the first gives only its VaR. The higher count decides.
    A series begins on the first day with both its P&L and the VaR before it. After that, a day without either is an
    exception, unless it is supplied P&L still within its grace period.
    """
    pairs, older = list(pairwise(days[-BACKTEST_DAYS - 1 :])), list(pairwise(days[:-BACKTEST_DAYS]))
    in_grace = (
        {day.date for day in days[len(days) - grace_days :]} if grace_days < len(days) else {d.date for d in days}
    )
    counts: dict[Series, int | None] = {}
    observed: dict[Series, int] = {}
    pending: dict[Series, set[dt.date]] = {series: set() for series in SERIES}
    found = []
    for series in SERIES:
        earlier = any(getattr(day, series) is not None and before.var_one_day is not None for before, day in older)
        begun, observations = earlier or series in register.begun, 0
        for before, day in pairs:
            pnl, var = getattr(day, series), before.var_one_day
            begun = begun or (pnl is not None and var is not None)
            reported = (day.date, series) in register.reported
            awaited = pnl is None and day.date in in_grace and (series == "actual" or var is not None)
            if not reported and (not begun or awaited):
                pending[series] |= {day.date} if begun else set()
                continue
            observations += 1
            if reported or pnl is None or var is None or is_exception(pnl, var):
                found.append(_exception(series, day, var, register, calendar))
        counted = [exception for exception in found if exception.series == series and not exception.withdrawn]
        counts[series] = len(counted) if begun or observations else None
        observed[series] = observations
    # Where the one series that a regime names does not exist, the other is better than no test.
    deciding = deciding if any(counts[series] is not None for series in deciding) else SERIES
    highest = max((count for series in deciding if (count := counts[series]) is not None), default=None)
    zone, plus_factor = (None, 0.0) if highest is None else traffic_light(highest)
    sources = {day.hypothetical_source for _, day in pairs if day.hypothetical is not None}
    return Backtest(
        observations=max(observed[series] for series in deciding),
        hypothetical=counts["hypothetical"],
        actual=counts["actual"],
        exceptions=highest or 0,
        zone=zone,
        plus_factor=plus_factor,
        hypothetical_source="mixed" if len(sources) > 1 else next(iter(sources), None),
        deciding=list(deciding),
        pending=sorted({day for series in deciding for day in pending[series]}),
        exception_register=sorted(found, key=lambda exception: (exception.date, exception.series)),
    )


def _exception(
    series: Series, day: DayFigures, var: float | None, register: Register, calendar: Calendar
) -> BacktestException:
    pnl = getattr(day, series)
    loss = is_exception(pnl, var)
    notes = [note for note in register.notes if note.is_about(day.date, series)]
    return BacktestException(
        date=day.date,
        series=series,
        kind="loss" if loss else "missing" if pnl is None or var is None else "standing",
        pnl=pnl,
        var=var,
        excess=-pnl - var if loss else None,
        drops_out=calendar.shift(day.date, BACKTEST_DAYS),
        notify_by=calendar.shift(day.date, DAYS_TO_NOTIFY),
        books=getattr(day.drivers, f"{series}_books") if loss else [],
        factors=day.drivers.factors if loss else [],
        notes=notes,
        withdrawn=any(note.withdrawal for note in notes),
        attribution=_attribution(series, day) if loss else None,
    )


def _attribution(series: Series, day: DayFigures) -> PnlLines | None:
    """Return the lines that sum to one series' P&L. Hypothetical P&L has neither carry nor `other`."""
    if day.drivers.lines is None:
        return None
    lines = PnlLines(**day.drivers.lines)
    if day.hypothetical is not None and day.hypothetical_source != "model":
        lines = lines.model_copy(update={"unexplained": day.hypothetical - lines.market})
    return lines.summing_to(day.actual) if series == "actual" else lines.model_copy(update={"carry": 0.0})
