"""Whether a day's positions or vectors are those that a run sealed, whatever the positions are now called."""

import datetime as dt
import re

import pandas as pd

from regcap.inputs.plain_csv import write_days
from regcap.inputs.sealed import DAILY_TABLES, daily_part, read_day
from regcap.ledger.objects import sha256
from regcap.ledger.record import Record, Run
from regcap.pricing.label_columns import label_columns, without_labels


def differs_in_labels_alone(record: Record, run: Run, name: str, day: dt.date, table: pd.DataFrame | None) -> bool:
    """Say whether a table whose bytes are not the sealed ones is the same but for its descriptions and ISINs."""
    part, labels = daily_part(name, day), label_columns()
    if name != "positions" or table is None or part not in run.entry.inputs:
        return False

    def digest(rows: pd.DataFrame) -> str:
        return sha256(next(write_days(DAILY_TABLES[name].columns, {day: without_labels(rows)}))[1])

    sealed = record.part(run, part)
    if labels.isdisjoint(re.findall(r"\w+", sealed[: sealed.find(b"\n")].decode())):
        return not labels.isdisjoint(table.columns) and digest(table) == run.entry.inputs[part]
    return digest(table) == digest(read_day(name, sealed))
