"""Reads each declared input table from a workspace."""

import datetime as dt
from collections.abc import Sequence

import pandas as pd

from regcap.books import tidy_book
from regcap.inputs.dated import in_force
from regcap.inputs.table import InputTable
from regcap.inputs.validation import at_rows, joined, mapped, validate
from regcap.intake.covariance import read_covariance
from regcap.intake.credit import read_credit
from regcap.intake.cva import read_cva
from regcap.intake.dated_files import dated_tables
from regcap.intake.delivery import Delivery
from regcap.intake.minor_units import divisors_by_name
from regcap.intake.reader import Layout
from regcap.intake.stress import read_stress
from schemas.columns import AMOUNTS


def read_tables(
    delivery: Delivery, declared: Sequence[InputTable], factors: pd.DataFrame, first: dt.date, last: dt.date
) -> dict[str, pd.DataFrame]:
    """Return every table but the factors, P&L and history, with the rows that bear on the days `first` to `last`.

    Their faults join the delivery's findings.
    """
    places = [table.location.split("/") for table in declared if "/" in table.location]
    for folder in dict.fromkeys(folder for folder, _ in places):
        delivery.note_strays(folder, [stem for own, stem in places if own == folder])
    return {
        **{table.name: _read(delivery, table, factors, first, last) for table in declared if table.schema},
        "covariance": read_covariance(delivery, factors, first, last),
        "stress": read_stress(delivery, factors),
        **read_credit(delivery, first, last),
        **read_cva(delivery, factors, last),
    }


def layout_of(table: InputTable) -> Layout:
    """Return what the reader is asked for. A column that the table's schema wants filled must be there."""
    columns = table.schema.columns if table.schema else {}
    required = tuple(name for name, column in columns.items() if not column.nullable)
    return Layout(table.columns, required, amounts=AMOUNTS)


def _read(delivery: Delivery, table: InputTable, factors: pd.DataFrame, first: dt.date, last: dt.date) -> pd.DataFrame:
    assert table.schema is not None
    columns, keys = list(table.columns), list(table.keys)
    layout = layout_of(table)
    if table.cut == "in_force":
        frames = [read.rows for read in dated_tables(delivery, table.location, layout, last)]
    else:
        is_cut = "date" in layout.required and table.cut != "terms"
        frames = delivery.rows_up_to(table.location, layout, last if is_cut else None)
    rows = table.within_reach(joined(frames, table.columns), first)
    if not frames:
        return rows
    if "book" in rows:
        rows["book"] = mapped(rows["book"], tidy_book)
    if table.name == "events":
        rows["gap"] /= rows["factor"].map(divisors_by_name(factors)).fillna(1.0).astype(float)
    findings = validate(rows, table.schema) + (table.check(rows, factors) if table.check else [])
    rows = rows.drop_duplicates(columns)
    message = f"Another row has the same {', '.join(keys)} and other values. Keep one."
    delivery.add(findings or at_rows(rows, rows.duplicated(keys, keep=False), keys[-1], "duplicate", message))
    rows = in_force(rows, first) if table.cut == "in_force" else table.rows_on(rows, last)
    return rows[columns].sort_values(columns, ignore_index=True)
