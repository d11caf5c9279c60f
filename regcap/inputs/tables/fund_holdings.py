"""What each fund holds, in percent of its net asset value."""

import pandas as pd

from regcap.inputs.table import InputTable
from regcap.inputs.validation import at_rows
from schemas.columns import POSITION_COLUMNS, Columns
from schemas.findings import Finding
from schemas.tables import currency_code, needed_by, one_of, table_schema

TYPES = ("equity", "commodity", "bond", "cash", "fund")
TERMS = (
    *("type", "underlying", "currency", "maturity", "coupon", "frequency", "day_count", "curve", "spread"),
    *("issuer", "issuer_type", "rating", "issue", "market", "issuer_country", "risk_weight"),
    *("frtb_bucket", "frtb_sector", "frtb_seniority"),
)
"""The columns that describe a holding as they do a position."""
COLUMNS: Columns = {"date": "date", "fund": "text", "id": "text", "weight": "percent"}
COLUMNS |= {name: POSITION_COLUMNS[name] for name in TERMS}
LEAST_TOTAL, MOST_TOTAL = 1.5, 100.5


def _faults(rows: pd.DataFrame, factors: pd.DataFrame) -> list[Finding]:
    rows = rows.assign(total=rows.groupby(["date", "fund"])["weight"].transform("sum").round(6))
    first = ~rows.duplicated(["date", "fund"])
    unknown = ~rows["fund"].isin(factors["factor"][factors["kind"] == "equity"])
    no_price = "'{fund}' is no factor of kind equity. Name the fund's price, as its positions' underlying does."
    little = "The weights of {fund} add up to {total}. Give them in percent, so that the whole fund is 100."
    much = "The weights of {fund} add up to {total}. Give what it has borrowed as cash with a weight below zero."
    return [
        *at_rows(rows, first & unknown, "fund", "unresolved", no_price),
        *at_rows(rows, first & (rows["total"] < LEAST_TOTAL), "weight", "bad_weights", little),
        *at_rows(rows, first & (rows["total"] > MOST_TOTAL), "weight", "bad_weights", much),
    ]


_CHECKS = [
    one_of("type", TYPES),
    needed_by("underlying", "type", ("equity", "commodity", "fund")),
    needed_by("currency", "type", ("bond", "cash")),
    *(needed_by(column, "type", ("bond",)) for column in ("maturity", "coupon")),
    currency_code("currency"),
]
TABLE = InputTable(
    "fund_holdings",
    COLUMNS,
    ["date", "fund", "id"],
    table_schema(COLUMNS, ("date", "fund", "id", "weight", "type"), _CHECKS),
    check=_faults,
    example=(
        "date,fund,id,weight,type,underlying,currency\n"
        "2025-01-31,EXAMPLE_FUND,SHARES,95,equity,EXAMPLE_SHARE,\n2025-01-31,EXAMPLE_FUND,CASH,5,cash,,USD\n"
    ),
)
