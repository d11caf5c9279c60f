"""The dates on which callable bonds may be called or put, and the clean prices."""

from regcap.inputs.table import InputTable
from schemas.columns import Columns
from schemas.tables import one_of, rule, table_schema

COLUMNS: Columns = {"id": "text", "date": "date", "price": "number", "right": "choice"}
_PER_HUNDRED = rule(
    "price",
    "bad_schedule",
    "The price is {price}. Give a clean price for 100 of face, such as 101.5.",
    lambda rows: ~((rows["price"] <= 2) | (rows["price"] > 10_000)),
)
TABLE = InputTable(
    "calls",
    COLUMNS,
    ["id", "date", "right"],
    table_schema(COLUMNS, tuple(COLUMNS), [_PER_HUNDRED, one_of("right", ("call", "put"))]),
    cut="terms",
    example="id,date,price,right\nEXAMPLE-7,2027-05-15,102,call\nEXAMPLE-7,2028-05-15,101,call\n",
)
