"""Carries a correction of one day into the sealed inputs of a later day.

A cell that the correction changed is changed there too, if it still has the old value. All else stays as sealed.
"""

import datetime as dt
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from regcap.calendar import Calendar
from regcap.capital.internal_models.desk_tables import DESK_PNL, MODEL_HISTORY
from regcap.inputs.dated import on_days
from regcap.inputs.sealed import DAILY_TABLES, Inputs
from regcap.inputs.table import InputTable
from regcap.inputs.validation import with_columns
from regcap.ledger.earlier import Earlier, days_to_load
from regcap.ledger.record import Record
from regcap.rules.frtb.in_force import uses_frtb
from regcap.run.desk_inputs import DeskInputs
from regcap.run.differences import BLANK_KEYS, QUOTES, changed_tables, keyed, rows_of, unequal
from regcap.run.gather import with_holidays
from schemas.columns import dtype_of
from schemas.method import ModelSettings
from schemas.register import Adjustment

OVERRIDES = ("quote", "pnl")


def _merged_table(table: InputTable, old: pd.DataFrame, new: pd.DataFrame, target: pd.DataFrame) -> pd.DataFrame:
    was, now = keyed(table, old).align(keyed(table, new))
    changed = unequal(was, now)
    if not changed.any():
        return target
    cells = np.flatnonzero(changed.any(axis=1)), np.flatnonzero(changed.any(axis=0))
    was, now = was.iloc[cells], now.iloc[cells]
    merged = keyed(table, target)
    merged = merged.reindex(index=merged.index.union(was.index), columns=merged.columns.union(was.columns, sort=False))
    current = merged.loc[was.index, was.columns]
    still_old = unequal(was, now) & ~unequal(was, current)
    for place, column in enumerate(was.columns):
        merged.loc[was.index[still_old[:, place]], column] = now[column][still_old[:, place]]
    merged = merged.dropna(how="all").rename_axis(list(table.keys)).reset_index()
    for key in table.keys:
        merged[key] = merged[key].mask(merged[key] == BLANK_KEYS[merged[key].dtype.kind])
    if table is QUOTES:
        return merged
    return with_columns(merged, table.columns).astype(
        {column: dtype_of(kind) for column, kind in table.columns.items()}
    )


def _merged_method(old: ModelSettings, new: ModelSettings, target: ModelSettings) -> ModelSettings:
    was, now, values = (method.model_dump(mode="json") for method in (old, new, target))
    kept = [change for change in values["changes"] if change in now["changes"] or change not in was["changes"]]
    added = [change for change in now["changes"] if change not in was["changes"] and change not in kept]
    merged: dict[str, Any] = {"changes": sorted(kept + added, key=lambda change: change["effective"])}
    for section in set(values) - {"changes"}:
        merged[section] = {
            key: now[section][key] if value == was[section][key] else value for key, value in values[section].items()
        }
    return ModelSettings.model_validate(merged)


def _merged_adjustments(old: Inputs, new: Inputs, target: Inputs) -> list[Adjustment]:
    """Return a later day's adjustments after the correction.

    Overrides flow on with the quote or P&L that they set. A later day's positions are its own.
    """
    was, now = (
        {one.number: one for one in inputs.recorded.adjustments if one.kind in OVERRIDES and one.start <= new.date}
        for inputs in (old, new)
    )
    kept = {one.number: one for one in target.recorded.adjustments if one.number in now or one.number not in was}
    added = {number: one for number, one in now.items() if number not in was and one.until >= target.date}
    return [one for _, one in sorted((added | kept).items())]


def _without_lapsed_overrides(before: pd.DataFrame, new: Inputs, day: dt.date) -> pd.DataFrame:
    """The corrected quotes, but as they were before where an override has ended by `day`."""
    overrides = [one for one in new.recorded.adjustments if one.kind == "quote" and one.target in new.quotes]
    cells = {(pd.Timestamp(one.start), one.target) for one in overrides}
    cells -= {(pd.Timestamp(one.start), one.target) for one in overrides if one.until >= day}
    if not cells:
        return new.quotes
    was, quotes = before.set_index("date"), new.quotes.set_index("date")
    for date, factor in cells:
        quotes.loc[date, factor] = was[factor].get(date, np.nan) if factor in was else np.nan
    return quotes.reset_index()


def carried_into(target: Inputs, old: Inputs, new: Inputs) -> Inputs:
    """Return a later day's inputs with a correction: from `old`, which may reach beyond the day, to `new`."""
    day = new.date
    open_days = (set(old.days) & set(new.days)) - {f.date for i in (old, new) for f in i.recorded.earlier}
    tables = {**target.tables, "quotes": target.quotes}
    for table, before, after in changed_tables(old, new, open_days):
        if table is QUOTES:
            after = _without_lapsed_overrides(before, new, target.date)
        if table.cut != "on_day":
            tables[table.name] = _merged_table(table, before, after, rows_of(target, table))
    was, now = old.calendar.cut(day).days, new.calendar.days
    days = np.union1d(np.setdiff1d(target.calendar.days, np.setdiff1d(was, now)), np.setdiff1d(now, was))
    method = _merged_method(old.settings.cut(day), new.settings, target.settings)
    merged = replace(target, settings=method, calendar=Calendar(days), quotes=tables.pop("quotes"), tables=tables)
    # The corrected day's holidays are the newer.
    merged = replace(merged, holidays={**target.holidays, **new.holidays})
    return merged.with_recorded(adjustments=_merged_adjustments(old, new, target))


def with_new_factors(inputs: Inputs, sealed: Inputs, delivered_quotes: Callable[[], pd.DataFrame]) -> Inputs:
    """Return the inputs with quotes for each factor that the correction brings in.

    No seal has such a factor's later quotes, so they come from the files.
    """
    had = {name for name in sealed.quotes.columns if sealed.quotes[name].notna().any()}
    new = [name for name in inputs.quotes.columns if name not in had and inputs.quotes[name].notna().any()]
    quotes = inputs.quotes
    if new:
        later = delivered_quotes().reindex(columns=["date", *new])
        later = later[later["date"] <= pd.Timestamp(inputs.date)].dropna(subset=new, how="all")
        quotes = quotes.set_index("date").combine_first(later.set_index("date")).reset_index()
    return replace(inputs, quotes=quotes.reindex(columns=["date", *inputs.tables["factors"]["factor"]]))


def on_record(inputs: Inputs, record: Record) -> Inputs:
    """Return the inputs with their earlier days as the record now has them."""
    days = inputs.days
    in_history: set[dt.date] = set(inputs.tables["history"]["date"].dt.date)
    earlier = Earlier(record, days, in_history)
    delivered = {*inputs.positions, *inputs.vectors}
    settled = {figures.date: figures for figures in inputs.recorded.earlier if figures.date in days}
    settled |= {day: found for day, found in earlier.figures.items() if found.is_measured or day not in delivered}
    desks = DeskInputs(in_force := inputs.settings.as_of(inputs.date), uses_frtb(in_force), days, settled)
    of_desks = desks.days_to_load(inputs.tables[MODEL_HISTORY.name], inputs.tables[DESK_PNL.name]) - in_history
    loaded = days_to_load(days, {*settled, *in_history}) | of_desks
    tables: dict[str, Any] = {}
    for name in DAILY_TABLES:
        found = {
            day: earlier.table(name, day) if earlier.maker(day) else getattr(inputs, name).get(day)
            for day in sorted(loaded)
        }
        tables[name] = {day: table for day, table in found.items() if table is not None}
    recorded = {
        "earlier": [settled[day] for day in sorted(settled)],
        "standing": sorted({*inputs.recorded.standing, *earlier.reported_exceptions()}),
        "model_standing": sorted({*inputs.recorded.model_standing, *earlier.reported_exceptions(of_models=True)}),
        "previous": earlier.previous(),
        "skipped": {day: reason for day, reason in inputs.recorded.skipped.items() if day not in record.runs},
        "notes": [note for note in record.notes() if days[0] < note.date <= inputs.date],
    }
    history = on_days(inputs.tables["history"], set(days) - set(settled))
    return with_holidays(
        replace(inputs.with_recorded(**recorded), tables={**inputs.tables, "history": history}, **tables)
    )
