"""Each position's fixed rate, from each date on."""

from regcap.inputs.table import InputTable
from schemas.columns import Columns
from schemas.tables import table_schema

COLUMNS: Columns = {"id": "text", "date": "date", "coupon": "percent"}
TABLE = InputTable(
    "coupon_steps",
    COLUMNS,
    ["id", "date"],
    table_schema(COLUMNS, tuple(COLUMNS), []),
    cut="terms",
    example="id,date,coupon\nEXAMPLE-7,2026-05-15,4.25\nEXAMPLE-7,2027-05-15,4.75\n",
)
