"""How one run's inputs differ from another's, by value."""

import datetime as dt
import difflib
from collections.abc import Collection, Iterator, Mapping
from itertools import zip_longest
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from regcap.arrays import Dates
from regcap.capital.internal_models.record import is_supplied
from regcap.inputs.dated import on_days
from regcap.inputs.sealed import DAILY_TABLES, Inputs, daily_part
from regcap.inputs.table import InputTable
from regcap.inputs.validation import with_columns
from regcap.market.calendars import calendars_named
from regcap.market.holidays import installed_holidays
from regcap.pricing.label_columns import without_labels
from regcap.rules.tolerance import differs
from regcap.run.coverage import RECORD_DIFFERS
from schemas.audit import Difference
from schemas.method import ModelSettings
from schemas.register import Adjustment
from schemas.results import DayFigures, Results

CellMask: TypeAlias = np.ndarray
"""Booleans in a table's shape, rows by columns, that mark some cells."""

MOST_LISTED = 200
_STATES = ("business day", "holiday")
BLANK_KEYS: dict[str, Any] = {"O": "", "f": np.inf, "M": pd.Timestamp("1700-01-01")}
"""What stands for a blank in an index, where NaN would equal nothing, by NumPy's kind of column."""
OUTSIDE_THE_CHARGE = ("stress", "limits")
"""The sections of the settings that bear on no capital figure. Their differences are soft."""
QUOTES = InputTable("quotes", {}, ["date"])
"""The quotes as a table keyed by date. Its other columns are the factors."""


def keyed(declared: InputTable, table: pd.DataFrame) -> pd.DataFrame:
    """Return a table indexed by its keys, with the columns that bear on a run."""
    keys = list(declared.keys)
    if declared is not QUOTES:
        table = with_columns(table, declared.columns, keys)
        table = table[[column for column in declared.columns if column in table]]
    blanks = {key: BLANK_KEYS[table[key].dtype.kind] for key in keys if table[key].isna().any()}
    table = table.fillna(blanks)
    if declared.repeats:
        earlier = table.groupby(keys).cumcount()
        return table.set_index([*keys, ("#" + (earlier + 1).astype("str")).where(earlier > 0, "").rename("_repeat")])
    return table.drop_duplicates(keys).set_index(keys)


def unequal(one: pd.DataFrame, other: pd.DataFrame) -> CellMask:
    """Return which cells differ between two aligned tables."""
    blank, also_blank = one.isna().to_numpy(bool), other.isna().to_numpy(bool)
    mask = blank != also_blank
    for place in np.flatnonzero((~blank & ~also_blank).any(axis=0)):
        mask[:, place] |= (one.iloc[:, place] != other.iloc[:, place]).to_numpy() & ~blank[:, place]
    return mask


def _text(value: Any) -> str | None:
    if isinstance(value, tuple):
        return " ".join(filter(None, map(_text, value)))
    if value is None or (not isinstance(value, list | dict) and pd.isna(value)):
        return None
    if isinstance(value, float | pd.Timestamp) and value in BLANK_KEYS.values():
        return None
    if isinstance(value, pd.Timestamp):
        return str(value.date())
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def _table_differences(declared: InputTable, part: str, old: pd.DataFrame, new: pd.DataFrame) -> Iterator[Difference]:
    old, new = keyed(declared, old), keyed(declared, new)
    gone, come = old.index.difference(new.index), new.index.difference(old.index)
    for rows, before, after in ((gone, "present", None), (come, None, "present")):
        yield from (Difference(part=part, key=_text(key), before=before, after=after) for key in rows[:MOST_LISTED])
    old, new = old.drop(gone).align(new.drop(come))
    cells = np.argwhere(unequal(old, new))
    for row, column in cells[:MOST_LISTED]:
        values = {"before": _text(old.iat[row, column]), "after": _text(new.iat[row, column])}
        yield Difference(part=part, key=_text(old.index[row]), column=old.columns[column], **values)
    if more := sum(max(len(listed) - MOST_LISTED, 0) for listed in (gone, come, cells)):
        yield Difference(part=part, key=f"{more:,} more")


def _mapping_differences(
    part: str, old: Mapping[Any, Any], new: Mapping[Any, Any], soft: bool = False
) -> Iterator[Difference]:
    for key in dict.fromkeys([*old, *new]):
        if old.get(key) != new.get(key):
            yield Difference(
                part=part, key=_text(key), before=_text(old.get(key)), after=_text(new.get(key)), soft=soft
            )


def _settings_differences(old: ModelSettings, new: ModelSettings) -> Iterator[Difference]:
    def bears(key: str) -> bool:
        return key.partition(".")[0] not in OUTSIDE_THE_CHARGE

    def changes(settings: ModelSettings) -> dict[str, str]:
        numbered = enumerate(settings.changes, 1)
        return {f"changes[{n}]": change.model_dump_json(exclude_defaults=True) for n, change in numbered}

    def bearing_changes(settings: ModelSettings) -> list[dict[str, Any]]:
        bearing = [change for change in settings.changes if any(map(bears, change.dotted_keys()))]
        return [change.model_dump(exclude=set(OUTSIDE_THE_CHARGE)) for change in bearing]

    # The country moves no figure, and a bank first gives it for a return, long after the run.
    was, now = (settings.flat() | {"entity.country": None} for settings in (old, new))
    for found in _mapping_differences("settings", was, now):
        yield found.model_copy(update={"soft": not bears(str(found.key))})
    yield from _mapping_differences(
        "settings", changes(old), changes(new), soft=bearing_changes(old) == bearing_changes(new)
    )


def _calendar_differences(part: str, old: Dates, new: Dates, states: tuple[str, ...]) -> Iterator[Difference]:
    """Yield the dates that only one of two calendars has.

    `states` are those of a day that is among the dates, and of one that is not.
    """
    for date in np.setxor1d(old, new)[-MOST_LISTED:]:
        before, after = states if date in old else states[::-1]
        yield Difference(part=part, key=str(date), before=before, after=after)


def _named_calendar_differences(old: Inputs, new: Inputs) -> Iterator[Difference]:
    """Yield the days that differ in the calendars which both name. One that a seal lacks is as it is built in."""
    named = [calendars_named([one.tables["factors"], *one.positions.values()]) for one in (old, new)]
    for name in sorted(named[0] & named[1] & {*old.holidays, *new.holidays}):
        before, after = (one.holidays[name] if name in one.holidays else installed_holidays(name) for one in (old, new))
        for weekdays, states in ((True, _STATES[::-1]), (False, _STATES)):
            was, now = (days[np.is_busday(days) == weekdays] for days in (before, after))
            yield from _calendar_differences(f"calendar {name}", was, now, states)


def _query_differences(old: Inputs, new: Inputs) -> Iterator[Difference]:
    """Yield the changed lines of each query. They are soft: what they do to a table is listed with the table."""
    was, now = ({query.query: query.sql.splitlines() for query in inputs.recorded.queries} for inputs in (old, new))
    for name in sorted(was.keys() ^ now.keys()):
        yield Difference(
            part=name, before="present" if name in was else None, after="present" if name in now else None, soft=True
        )
    for name in sorted(was.keys() & now.keys()):
        changed = [
            Difference(part=name, key=f"line {min(start + offset, end) + 1}", before=before, after=after, soft=True)
            for kind, first, last, start, end in difflib.SequenceMatcher(None, was[name], now[name]).get_opcodes()
            if kind != "equal"
            for offset, (before, after) in enumerate(zip_longest(was[name][first:last], now[name][start:end]))
        ]
        yield from changed[:MOST_LISTED]
        if changed[MOST_LISTED:]:
            yield Difference(part=name, key=f"{len(changed) - MOST_LISTED:,} more", soft=True)


def rows_of(inputs: Inputs, table: InputTable) -> pd.DataFrame:
    """Return one table of the inputs, which may be the quotes."""
    return inputs.quotes if table is QUOTES else inputs.sealed_rows(table)


def changed_tables(
    old: Inputs, new: Inputs, open_days: Collection[dt.date]
) -> Iterator[tuple[InputTable, pd.DataFrame, pd.DataFrame]]:
    """Yield each table whose sealed form differs, with its old and new rows as far as both inputs cover them."""
    for table in (QUOTES, *new.declared):
        before, after = rows_of(old, table), rows_of(new, table)
        if table.cut == "unrecorded":
            before, after = on_days(before, open_days), on_days(after, open_days)
        elif "date" in before and table.cut != "terms":
            before = before[~(before["date"] > pd.Timestamp(new.date))]
        if table.reach is not None:
            oldest = pd.Timestamp(max(old.days[0], new.days[0]) - dt.timedelta(table.reach))
            before, after = (rows[rows["date"] >= oldest] for rows in (before, after))
        if old.parts[table.part] != new.parts[table.part]:
            yield table, before, after


def input_differences(old: Inputs, reported: Results, new: Inputs) -> list[Difference]:
    """Return how `new` differs from `old`, which gave `reported`.

    `old` may be a later day's run that computed `new.date`. Then only what both have counts.
    """
    day = new.date
    found = list(_settings_differences(old.settings.cut(day), new.settings.cut(day)))
    was_open, is_open = (one.calendar.between(min(old.earliest, new.earliest), day) for one in (old, new))
    found += _calendar_differences("calendar", np.array(was_open, "M8[D]"), np.array(is_open, "M8[D]"), _STATES)
    found += [*_named_calendar_differences(old, new), *_query_differences(old, new)]

    was, now = ({figures.date: figures for figures in inputs.recorded.earlier} for inputs in (old, new))
    shared = set(old.days) & set(new.days)
    alike = {date for date in shared if (date in was) == (date in now)}
    for table, before, after in changed_tables(old, new, alike):
        soft = {"soft": not table.bears_on_charge}
        found += (one.model_copy(update=soft) for one in _table_differences(table, table.name, before, after))
    for name, table in DAILY_TABLES.items():
        before, after = getattr(old, name), getattr(new, name)
        for date in sorted({*before, *after} & shared):
            if date in before and date in after:
                if old.parts[daily_part(name, date)] != new.parts[daily_part(name, date)]:
                    terms = without_labels(before[date]), without_labels(after[date])
                    found += _table_differences(table, f"{name} of {date}", *terms)
            elif date not in now and date not in set(new.tables["history"]["date"].dt.date):
                states = ("present", None) if date in before else (None, "present")
                found.append(Difference(part=f"{name} of {date}", before=states[0], after=states[1]))

    used = {figures.date: figures for figures in reported.days}
    for date in sorted(shared - {day}):
        if date in now or date in was:
            found += _day_differences(date, was.get(date) or used.get(date), now.get(date), used.get(date))
    if old.date == day:
        found += _recorded_differences(old, reported, new)
    return found


def _day_differences(
    date: dt.date, was: DayFigures | None, now: DayFigures | None, used: DayFigures | None
) -> Iterator[Difference]:
    for name in (was.figures if was else {}) | now.figures if now else ():
        before, after = (figures and figures.figures.get(name) for figures in (was, now))
        # P&L that the record lacks is taken from the files, which are compared on their own.
        came_late = (name in ("hypothetical", "actual") or is_supplied(name)) and (
            after is None or not differs(used.figures.get(name) if used else None, after)
        )
        if differs(before, after) and not came_late:
            yield Difference(part="earlier days", key=str(date), column=name, before=_text(before), after=_text(after))


def _described(change: Adjustment) -> str:
    return " ".join([change.kind, change.target, *(f"{column}={value}" for column, value in change.values.items())])


def _recorded_differences(old: Inputs, reported: Results, new: Inputs) -> Iterator[Difference]:
    """Yield the differences in what two runs took from the record.

    Soft ones make a new version of a day that is still open, and never call for a restatement.
    """
    listed = {(exception.date, exception.series) for exception in reported.exception_register}
    unlisted = set(new.recorded.standing) - listed
    if reported.under_internal_models:
        unlisted |= set(new.recorded.model_standing) - set(old.recorded.model_standing) - set(reported.model_losses)
    for date, series in sorted(unlisted):
        yield Difference(part="exceptions reported", key=f"{date} {series}", after="present")

    def mappings(inputs: Inputs) -> list[dict[Any, Any]]:
        recorded = inputs.recorded
        in_force = [adjustment for adjustment in recorded.adjustments if adjustment.until >= inputs.date]
        return [
            {change.number: _described(change) for change in in_force},
            dict(recorded.skipped),
            {number: f"{note.date} {note.comment}" for number, note in enumerate(recorded.notes, 1)},
            {finding.file: finding.message for finding in recorded.findings if finding.code == RECORD_DIFFERS},
            {(book, date): pnl for book, own in recorded.stop_loss_pnl.items() for date, pnl in own.days.items()},
            {(book, date): by for book, own in recorded.stop_loss_pnl.items() for date, by in own.missing.items()},
        ]

    parts = (("adjustments", False), ("skipped days", True), ("exception notes", True), ("recorded days", True))
    of_limits = (("stop-loss P&L", True), ("missing stop-loss P&L", True))
    for (part, soft), before, after in zip((*parts, *of_limits), mappings(old), mappings(new)):
        yield from _mapping_differences(part, before, after, soft)
