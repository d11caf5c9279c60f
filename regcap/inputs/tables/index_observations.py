"""The record of indices that are not traded: daily mean temperatures, crop yields and insured losses."""

import pandas as pd

from regcap.inputs.table import InputTable
from schemas.columns import Columns
from schemas.findings import Finding, error
from schemas.tables import rule, table_schema

MOST_ROWS = 2_000_000
COLUMNS: Columns = {"date": "date", "index": "text", "value": "number"}
_ONE_A_DAY = rule(
    "date",
    "duplicate",
    "{index} has another value on this date. Keep one; for several losses on one day, give their sum.",
    lambda rows: ~(rows.groupby(["index", "date"])["value"].transform("nunique") > 1),
)


def _too_many(rows: pd.DataFrame, factors: pd.DataFrame) -> list[Finding]:
    message = f"There are {len(rows):,} observations, and the limit is {MOST_ROWS:,}. Keep the indices that are held."
    return [error("too_large", message, file="index_observations.csv")] if len(rows) > MOST_ROWS else []


TABLE = InputTable(
    "index_observations",
    COLUMNS,
    ["index", "date"],
    table_schema(COLUMNS, tuple(COLUMNS), [_ONE_A_DAY]),
    check=_too_many,
    example="date,index,value\n2025-01-30,EXAMPLE_TOWN,31.5\n2025-01-31,EXAMPLE_TOWN,28\n",
)
