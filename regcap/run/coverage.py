"""How the files cover the days: what the record already has, what has changed since, and what is missing."""

import datetime as dt
import math
from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas as pd

from regcap.backtest.pnl import supplied_by_day
from regcap.calendar import Calendar
from regcap.inputs.plain_csv import write_days
from regcap.inputs.sealed import DAILY_TABLES
from regcap.intake.delivery import Delivery
from regcap.ledger.earlier import Earlier
from regcap.ledger.objects import sha256
from regcap.ledger.record import Record
from regcap.rules.zones import BACKTEST_DAYS
from regcap.run.recorded_days import differs_in_labels_alone
from regcap.wording import counted, some
from schemas.findings import Finding, warning
from schemas.ledger import RunEntry
from schemas.method import ModelSettings
from schemas.register import Adjustment
from schemas.results import SERIES, DayFigures, Series

RECORD_DIFFERS = "record_differs"
LOOK_BACK = 10


def _dates(table: pd.DataFrame, column: str = "date") -> set[dt.date]:
    """The days on which the column is filled."""
    return set(table["date"][table[column].notna()].to_numpy("datetime64[D]").tolist())


def pnl_not_on_record(
    pnl: pd.DataFrame, days: Sequence[dt.date], settled: Mapping[dt.date, DayFigures]
) -> pd.DataFrame:
    """Return the supplied P&L that the record does not yet have for these days."""
    for series in SERIES:
        open_days = [day for day in days if day not in settled or getattr(settled[day], series) is None]
        pnl = pnl.assign(**{series: pnl[series].where(pnl["date"].isin([pd.Timestamp(day) for day in open_days]))})
    return pnl.dropna(subset=list(SERIES), how="all").reset_index(drop=True)


def changed_pnl(recorded: DayFigures, actual: Mapping[str, float], hypothetical: Mapping[str, float]) -> bool:
    """Return whether a day's P&L in the files differs from that on record.

    P&L that the record lacks is late, not changed; and a file may be archived.
    """
    pairs = (
        (recorded.actual, recorded.actual, actual),
        (recorded.hypothetical, recorded.hypothetical_supplied, hypothetical),
    )
    return any(
        figure is not None
        and now
        and (supplied is None or not math.isclose(supplied, math.fsum(now.values()), abs_tol=1e-6))
        for figure, supplied, now in pairs
    )


def changed_since_recorded(
    delivery: Delivery,
    earlier: Earlier,
    tables: Mapping[str, Mapping[dt.date, pd.DataFrame]],
    pnl: pd.DataFrame,
    adjustments: Sequence[Adjustment],
) -> list[Finding]:
    """Warn of the days whose positions, vectors or P&L have changed in the files since they were recorded."""
    changed = {}
    for name, days in tables.items():
        written = write_days(
            DAILY_TABLES[name].columns, {day: table for day, table in days.items() if earlier.maker(day)}
        )
        changed[name] = [
            day
            for day, data in written
            if sha256(data) != earlier.digest(name, day)
            and not ((run := earlier.maker(day)) and differs_in_labels_alone(earlier.record, run, name, day, days[day]))
        ]
    delivery.keep_reading([day for days in changed.values() for day in days])
    lapsed = {change.start for change in adjustments if change.kind == "pnl" and change.until < earlier.days[-1]}
    changed["pnl"] = [
        day
        for day, now in sorted(supplied_by_day(pnl).items())
        if day in earlier.figures
        and day not in lapsed
        and changed_pnl(earlier.figures[day], now.actual, now.hypothetical)
    ]
    return [
        warning(
            RECORD_DIFFERS,
            f"The {'P&L' if name == 'pnl' else name} of {some(days)} changed after being recorded. The record stands. "
            f"To correct it: regcap restate --date {days[0]} --reason TEXT --forward",
            file=f"{name}/",
        )
        for name, days in changed.items()
        if days
    ]


def calendar_findings(
    calendar: Calendar,
    settings: ModelSettings,
    day: dt.date,
    delivered: set[dt.date],
    quotes: pd.DataFrame,
    pnl: pd.DataFrame,
) -> list[Finding]:
    """Return findings on business days with no data of any kind, and data on days that are not business days."""
    in_force, findings = settings.as_of(day), []
    with_data = delivered | _dates(quotes) | _dates(pnl)
    in_use = set(calendar.ending(day, BACKTEST_DAYS + in_force.var.window))
    if start := in_force.stressed_var.start:
        in_use |= set(calendar.between(start, day)[: in_force.stressed_var.window])
    first = min(with_data, default=day)
    if empty := sorted(date for date in in_use - with_data if date > first):
        message = (
            f"Probable holidays: {counted(len(empty), 'business day')} with no data of any kind, {some(empty, 30)}. "
            "If they were, add them to holidays.csv."
        )
        findings.append(warning("probable_holiday", message, file="holidays.csv"))
    tested = calendar.ending(day, BACKTEST_DAYS)
    with_pnl = _dates(pnl[pnl[list(SERIES)].fillna(0).ne(0).any(axis=1)])
    for what, dates, file in (("P&L", with_pnl, "pnl/"), ("Positions, vectors or history", delivered, "positions/")):
        if closed := sorted(date for date in dates - set(tested) if tested[0] < date < day):
            message = f"{what} dated {some(closed)}, not a business day, is left out. Correct the date or the calendar."
            findings.append(warning("not_business_day", message, file=file, column="date"))
    return findings


def series_begun(
    record: Record,
    calendar: Calendar,
    first: dt.date,
    history: pd.DataFrame,
    pnl: pd.DataFrame,
    with_positions: Collection[dt.date],
    quotes: pd.DataFrame,
    settings: ModelSettings,
) -> list[Series]:
    """Return the series that had a day with its P&L, and the VaR before it, on or before `first`."""
    on_record = [
        day for entry in record.entries(RunEntry) if not entry.parallel for day in entry.days if day.date <= first
    ]
    quoted = quotes["date"].to_numpy("datetime64[D]")
    computable = {
        day
        for day in calendar.ending(first, LOOK_BACK)
        if day in with_positions and np.searchsorted(quoted, np.datetime64(day)) >= settings.as_of(day).var.window + 10
    }
    with_var = (
        computable | _dates(history, "var_one_day") | {day.date for day in on_record if day.var_one_day is not None}
    )
    begun = []
    for series in SERIES:
        with_pnl = _dates(history, series) | _dates(pnl, series)
        with_pnl |= {day.date for day in on_record if getattr(day, series) is not None}
        if series == "hypothetical":
            with_pnl |= {after for day in computable if (after := calendar.shift(day, 1))}
        if any(day <= first and calendar.before(day) in with_var for day in with_pnl):
            begun.append(series)
    return begun
