"""How much of each position's quantity is left, from each date on."""

from regcap.inputs.table import InputTable
from schemas.columns import Columns
from schemas.tables import rule, table_schema

COLUMNS: Columns = {"id": "text", "date": "date", "outstanding": "percent"}
_NOT_NEGATIVE = rule(
    "outstanding",
    "bad_schedule",
    "outstanding is {outstanding}. Give the percent of the quantity that is left: zero or more.",
    lambda rows: ~(rows["outstanding"] < 0),
)
TABLE = InputTable(
    "amortisation",
    COLUMNS,
    ["id", "date"],
    table_schema(COLUMNS, tuple(COLUMNS), [_NOT_NEGATIVE]),
    cut="terms",
    example="id,date,outstanding\nEXAMPLE-7,2026-05-15,60\nEXAMPLE-7,2027-05-15,30\n",
)
