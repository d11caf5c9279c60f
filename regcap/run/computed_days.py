"""The earlier days that a recorded run computed, where new inputs of its day would give the very same."""

import pandas as pd

from regcap.inputs.plain_csv import read_table, whole_table, write_quotes, write_table
from regcap.inputs.sealed import DAILY_TABLES, Inputs, daily_part
from regcap.ledger.objects import sha256
from regcap.ledger.record import Record, Run
from regcap.run.corrections import touching
from schemas.ledger import Carried
from schemas.results import DayFigures

_CARRIED, _QUOTES = "carried.json", "quotes.csv"
_OF_THE_REPORT_DATE = {"adjustments", "findings", "queries", "notes", "standing", "restatement_reason", "restates"}
"""What is carried and bears on no earlier day's VaR or P&L. Adjustments do so only through the tables."""


def days_computed_by(record: Record, run: Run, inputs: Inputs) -> list[DayFigures]:
    """Return the earlier days that the run computed; none unless the inputs differ only on the report date itself."""
    days = [day for day in record.results(run).days if day.source == "computed" and day.run_date == run.date]
    return days if days and not touching(record, run) and _same_before(record, run, inputs) else []


def _same_before(record: Record, run: Run, inputs: Inputs) -> bool:
    now, sealed = {name: sha256(data) for name, data in inputs.each_part()}, run.entry.inputs
    changed = {name for name in {*now, *sealed} if now.get(name) != sealed.get(name)}
    [pnl] = (table for table in inputs.declared if table.name == "pnl")
    if changed - {_CARRIED, _QUOTES, pnl.part, *(daily_part(name, run.date) for name in DAILY_TABLES)}:
        return False
    if not {_CARRIED, _QUOTES, pnl.part} <= sealed.keys():
        return False

    def before(table: pd.DataFrame) -> pd.DataFrame:
        return table[table["date"] < pd.Timestamp(run.date)]

    def taken(carried: Carried) -> str:
        return carried.model_dump_json(exclude=_OF_THE_REPORT_DATE)

    old_quotes, old_pnl = (
        read_table(record.part(run, _QUOTES), None),
        whole_table(record.part(run, pnl.part), pnl.columns),
    )
    return (
        taken(Carried.model_validate_json(record.part(run, _CARRIED))) == taken(inputs.recorded)
        and write_quotes(before(old_quotes)) == write_quotes(before(inputs.quotes))
        and write_table(before(old_pnl), pnl.sealed_columns(old_pnl))
        == write_table(before(inputs.tables["pnl"]), pnl.sealed_columns(inputs.tables["pnl"]))
    )
