"""Rows of contract terms that belong to no position. A misspelt id would leave its bond a bullet."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from regcap.inputs.table import InputTable
from regcap.wording import counted, some, suggestion
from schemas.columns import FILE, ROW
from schemas.findings import Finding, warning

_MOST_COMPARED = 20_000


def unheld_terms(
    declared: Sequence[InputTable],
    tables: Mapping[str, pd.DataFrame],
    positions: Mapping[dt.date, pd.DataFrame],
    day: dt.date,
) -> Iterator[Finding]:
    """Warn of the ids that have terms still to come, and are in none of the positions that the run reads."""
    for table in declared:
        if table.cut != "terms" or day not in positions or (rows := tables[table.name]).empty:
            continue
        rows = rows[rows["date"] > pd.Timestamp(day)] if "date" in rows else rows
        for held in positions.values():
            rows = rows[~rows["id"].isin(held["id"])]
        if len(rows):
            [first], ids = rows.iloc[:1].to_dict("records"), rows["id"].unique().tolist()
            hint = suggestion(first["id"], positions[day]["id"].iloc[:_MOST_COMPARED].tolist())
            message = (
                f"{table.part} has terms for {counted(len(ids), 'id')} that no position has: {some(ids)}.{hint} "
                "Correct any that is misspelt, since its position is priced without them."
            )
            where = {"file": first.get(FILE, table.part), "row": first.get(ROW) or None}
            yield warning("terms_without_position", message, column="id", **where)
