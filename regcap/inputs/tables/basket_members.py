"""The members of each basket option and correlation swap."""

from regcap.inputs.table import InputTable
from schemas.columns import Columns
from schemas.tables import rule, table_schema

MOST_MEMBERS = 100
COLUMNS: Columns = {
    "id": "text",
    "underlying": "text",
    "weight": "number",
    "volatility": "percent_or_text",
    "dividend_yield": "percent",
}
_CHECKS = [
    rule(
        "weight",
        "bad_weights",
        "The weight is {weight}. Give the units of the member in one basket, above zero.",
        lambda rows: ~(rows["weight"] <= 0),
    ),
    rule(
        "id",
        "too_large",
        f"{{id}} has over {MOST_MEMBERS} members. Give its scenario P&L in vectors/.",
        lambda rows: rows.groupby("id").cumcount() != MOST_MEMBERS,
    ),
]
TABLE = InputTable(
    "basket_members",
    COLUMNS,
    ["id", "underlying"],
    table_schema(COLUMNS, ("id", "underlying"), _CHECKS),
    cut="terms",
    example="id,underlying,weight,volatility,dividend_yield\n",
)
