"""The tables behind the desks' tests: their supplied P&L, and their figures from before regcap had them."""

from typing import get_args

import pandas as pd
import pandera.pandas as pa

from regcap.inputs.table import InputTable
from schemas.cells import cells
from schemas.columns import DESK_PNL_COLUMNS, Columns
from schemas.internal_models import DeskZone
from schemas.tables import one_of, rule, table_schema

DESK_PNL = InputTable("desk_pnl", DESK_PNL_COLUMNS, ["date", "book"], cut="unrecorded", path="pnl")
"""The rows of pnl/ that lie within a desk, and that the record does not yet have."""

MOST_ROWS = 1_000_000
OF_BOTH = ("var_99", "hypothetical", "actual")
OF_A_DESK = ("var_97_5", "risk_model", "zone")
OF_THE_BANK = ("imcc", "ses", "drc")
_COLUMNS: Columns = {
    "date": "date",
    "desk": "text",
    **dict.fromkeys(("var_99", "var_97_5", "hypothetical", "actual", "risk_model", *OF_THE_BANK), "number"),
    "zone": "choice",
}


def _only_where(column: str, has_desk: bool) -> pa.Check:
    whose = "a desk's. Name the desk" if has_desk else "that of the modelled desks together. Leave the desk blank"

    def passes(rows: pd.DataFrame) -> pd.Series:
        return cells(rows, column).isna() | (cells(rows, "desk").notna() == has_desk)

    return rule(column, "wrong_row", f"The {column} is {whose}.", passes)


def _not_negative(column: str) -> pa.Check:
    message = f"The {column} is {{{column}}}, but a loss is positive here. Turn the sign round."
    return rule(column, "var_sign", message, lambda rows: ~(cells(rows, column) < 0))


_CHECKS = [
    one_of("zone", get_args(DeskZone)),
    *(_only_where(column, column in OF_A_DESK) for column in (*OF_A_DESK, *OF_THE_BANK)),
    *map(_not_negative, ("var_99", "var_97_5", *OF_THE_BANK)),
    rule(
        "var_97_5",
        "var_order",
        "The VaR at 97.5%, {var_97_5}, is above that at 99%. Swap the columns.",
        lambda rows: ~(cells(rows, "var_97_5") > cells(rows, "var_99")),
    ),
    rule(
        "date",
        "too_large",
        f"The file has over {MOST_ROWS:,} rows. Keep the last two years.",
        lambda rows: pd.Series(len(rows) <= MOST_ROWS, index=rows.index) | (rows.index != rows.index[-1:].max()),
    ),
]
MODEL_HISTORY = InputTable(
    "model_history",
    _COLUMNS,
    ["date", "desk"],
    table_schema(_COLUMNS, ("date",), _CHECKS),
    path="internal_models/history",
    example=(
        "date,desk,var_99,var_97_5,hypothetical,actual,risk_model,imcc,ses,drc,zone\n"
        "2024-04-02,Rates,410000,320000,-120500,-98000,-117300,,,,green\n"
        "2024-04-02,,690000,,-80400,-51000,,5200000,310000,1400000,\n"
    ),
)
