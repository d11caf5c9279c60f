"""Adjustments, applied to the tables as read. The delivered files stay as they are."""

import datetime as dt
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from regcap.books import is_oversized
from regcap.inputs.validation import joined, with_columns
from regcap.intake.delivery import Delivery
from regcap.intake.sizes import BOOK_TOO_LARGE, TOO_LARGE, largest, too_large
from regcap.wording import suggestion
from schemas.columns import DESK_PNL_COLUMNS, FILE, PNL_COLUMNS, POSITION_COLUMNS, ROW
from schemas.findings import InputError, error, warning
from schemas.register import POSITION_KINDS, Adjustment

_FIXED_COLUMNS = ("date", "id")


def bearing_on(adjustments: Iterable[Adjustment], day: dt.date, since: dt.date) -> list[Adjustment]:
    """Return the adjustments in force on `day`, and those on the positions of a day from `since` on."""
    return [
        adjustment
        for adjustment in adjustments
        if adjustment.start <= min(day, adjustment.until)
        and adjustment.until >= (since if adjustment.kind in POSITION_KINDS else day)
    ]


def columns_of(kind: str) -> Mapping[str, str]:
    """Return the columns that an adjustment of this kind may set, with the kind of value in each."""
    if kind in ("add", "amend"):
        return {name: column for name, column in POSITION_COLUMNS.items() if name not in _FIXED_COLUMNS}
    if kind == "add-on":
        return {"amount": "number", "book": "text"}
    names = {"quote": ["value"], "pnl": ["actual", "hypothetical"], "cancel": []}[kind]
    return dict.fromkeys(names, "number")


def typed_values(adjustment: Adjustment) -> dict[str, Any]:
    """Return the values that an adjustment sets, each as its column's type.

    Numbers are plain (`-1200.5`), dates are ISO, and an empty value blanks the cell.
    """
    kinds, typed = columns_of(adjustment.kind), dict[str, Any]()
    for column, text in adjustment.values.items():
        if column not in kinds:
            message = f"An adjustment cannot set '{column}'.{suggestion(column, kinds)}"
            raise InputError(error("bad_adjustment", message, column=column))
        try:
            typed[column] = _typed(text.strip(), kinds[column]) if text.strip() else None
        except ValueError:
            message = f"'{text}' cannot be read. Write a number as -1200.5 and a date as 2024-04-03."
            raise InputError(error("bad_adjustment", message, column=column)) from None
        if isinstance(typed[column], float) and abs(typed[column]) > largest(column):
            raise InputError(error(TOO_LARGE, too_large(typed[column], largest(column)), column=column))
        if column == "book" and is_oversized(text):
            raise InputError(error(TOO_LARGE, BOOK_TOO_LARGE, column=column))
    return typed


def _typed(text: str, kind: str) -> Any:
    if kind == "date":
        return pd.Timestamp(dt.date.fromisoformat(text))
    if kind in ("number", "percent"):
        if not math.isfinite(float(text)):
            raise ValueError(text)
        return float(text)
    return text.lower() if kind == "choice" else text


def _new_rows(adjustment: Adjustment, keys: dict[str, Any], kinds: Mapping[str, str]) -> pd.DataFrame:
    rows = pd.DataFrame({**keys, FILE: f"adjustment {adjustment.number}", ROW: 0}).astype({"date": "datetime64[s]"})
    return _set(rows, pd.Series(True, index=rows.index), typed_values(adjustment), kinds)


def _set(table: pd.DataFrame, rows: pd.Series, values: dict[str, Any], kinds: Mapping[str, str]) -> pd.DataFrame:
    table = with_columns(table, kinds, values).copy()
    for column, value in values.items():
        table.loc[rows, column] = value
    return table


def _excuse(delivery: Delivery, rows: pd.DataFrame, columns: Sequence[str] | None) -> None:
    for row in rows.to_dict("records"):
        if row[ROW]:
            delivery.excuse(row[FILE], row[ROW], columns)


def adjust_positions(
    delivery: Delivery, table: pd.DataFrame, adjustments: Sequence[Adjustment], day: dt.date
) -> pd.DataFrame:
    """Return the positions with the adjustments that add, amend or cancel one applied."""
    for adjustment in (adjustment for adjustment in adjustments if adjustment.kind in POSITION_KINDS):
        in_force = table["date"].between(pd.Timestamp(adjustment.start), pd.Timestamp(adjustment.until))
        if adjustment.kind == "add":
            keys = {"date": table["date"][in_force].unique(), "id": adjustment.target}
            table = joined([table, _new_rows(adjustment, keys, POSITION_COLUMNS)], POSITION_COLUMNS, ())
            continue
        rows = in_force & (table["id"] == adjustment.target)
        if adjustment.until >= day and not (rows & (table["date"] == pd.Timestamp(day))).any():
            message = (
                f"Adjustment {adjustment.number} names position {adjustment.target}, which {day} does not have. "
                f"If it is no longer needed, run `regcap adjust end {adjustment.number}`."
            )
            delivery.findings.append(warning("adjustment_unused", message))
        if adjustment.kind == "amend":
            _excuse(delivery, table[rows], list(adjustment.values))
            table = _set(table, rows, typed_values(adjustment), POSITION_COLUMNS)
        else:
            _excuse(delivery, table[rows], None)
            table = table[~rows].reset_index(drop=True)
    return table


def adjust_pnl(delivery: Delivery, table: pd.DataFrame, adjustments: Sequence[Adjustment]) -> pd.DataFrame:
    """Return the P&L with its adjustments applied. A day and book that the files lack gets a row."""
    for adjustment in (adjustment for adjustment in adjustments if adjustment.kind == "pnl"):
        rows = (table["date"] == pd.Timestamp(adjustment.start)) & (table["book"] == adjustment.target)
        if rows.any():
            _excuse(delivery, table[rows], list(adjustment.values))
            table = _set(table, rows, typed_values(adjustment), PNL_COLUMNS)
        else:
            keys = {"date": [pd.Timestamp(adjustment.start)], "book": adjustment.target}
            table = joined([table, _new_rows(adjustment, keys, PNL_COLUMNS)], DESK_PNL_COLUMNS)
    return table
