"""credit/: the issuers, the transition matrix, and the spread of each rating."""

import datetime as dt

import numpy as np
import pandas as pd

from regcap.arrays import Mask
from regcap.credit.names import name_key, rating_key
from regcap.inputs.dated import in_force
from regcap.inputs.validation import at_rows, joined, mapped, validate
from regcap.intake.credit_transitions import read_transitions
from regcap.intake.dated_files import dated_tables
from regcap.intake.delivery import Delivery
from regcap.intake.reader import Layout, Table
from schemas.credit_tables import (
    CREDIT_TABLES,
    DEFAULT,
    FRACTIONS,
    ISSUER_COLUMNS,
    ISSUERS,
    KEY,
    RECOVERIES,
    SPREAD_COLUMNS,
    SPREADS,
)
from schemas.findings import error, warning

ISSUER_LAYOUT = Layout(
    ISSUER_COLUMNS,
    required=("issuer", "rating", "recovery", "correlation"),
    aliases={"recovery_rate": "recovery", "asset_correlation": "correlation", "horizon": "liquidity_horizon"}
    | {f"recovery_{name}": "recovery_deviation" for name in ("sd", "std", "stdev", "vol", "volatility")},
)
SPREAD_LAYOUT = Layout(SPREAD_COLUMNS, required=("rating", "spread"), aliases={"spread_bp": "spread"})
_VALUES = [column for column in ISSUER_COLUMNS if column not in ("date", "issuer")]


def read_credit(delivery: Delivery, first: dt.date, last: dt.date) -> dict[str, pd.DataFrame]:
    """Return the credit tables by name, with the rows in force on some day from `first` to `last`."""
    if not delivery.has_folder("credit"):
        return {name: joined([], columns) for name, (columns, _) in CREDIT_TABLES.items()}
    tables = {
        "issuers": _read_issuers(delivery, first, last),
        "transitions": read_transitions(delivery, first, last),
        "rating_spreads": _read_spreads(delivery, first, last),
    }
    if tables["issuers"].empty and len(tables["transitions"]):
        message = f"No issuer is given for {last}, so no default or migration risk is measured. Add the issuers."
        delivery.findings.append(warning("no_issuers", message, file="credit/issuers.csv"))
    elif tables["issuers"]["pd_percent"].isna().any() and not delivery.paths("credit/transitions"):
        message = "There are issuers but no transition matrix. Add it."
        delivery.findings.append(error("no_transitions", message, file="credit/transitions.csv"))
    return tables


def _read_issuers(delivery: Delivery, first: dt.date, last: dt.date) -> pd.DataFrame:
    """A row that says what the issuer's row before it said is left out, so a daily file costs no more than one."""
    frames = [
        _in_our_units(delivery, read.table, read.rows)
        for read in dated_tables(delivery, "credit/issuers", ISSUER_LAYOUT, last)
    ]
    rows = joined(frames, ISSUER_COLUMNS)
    rows[KEY] = mapped(rows["issuer"], name_key)
    rows = rows[rows[KEY].isna() | ~rows.duplicated(["date", KEY, *_VALUES])]
    delivery.add(validate(rows, ISSUERS))
    rows = rows.dropna(subset=KEY).sort_values([KEY, "date"], na_position="first", kind="stable")
    now, before = rows[[KEY, *_VALUES]], rows[[KEY, *_VALUES]].shift()
    rows = rows[~((now == before) | (now.isna() & before.isna())).all(axis=1)]
    return in_force(rows, first, rows[KEY]).drop(columns=KEY).reset_index(drop=True)


def _in_our_units(delivery: Delivery, table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    def has_sign(column: str) -> Mask:
        return table.percent.get(column, np.zeros(len(table.frame), dtype=bool))[rows.index]

    for column in (*RECOVERIES, "recovery_deviation"):
        if column in rows:
            small = (rows[column] > 0) & (rows[column] < 1) & ~has_sign(column)
            message = (
                f"The {column} is in percent of face, and {{{column}}} looks like a fraction. Multiply it by 100, or "
                f"write {{{column}}}% if so little is meant."
            )
            delivery.add(at_rows(rows, small, column, "looks_decimal", message))
    fractions = [column for column in FRACTIONS if column in rows]
    for column in fractions:
        message = f"The {column} is 1, which is 100%: such issuers have no risk of their own. If 1% is meant, write 1%."
        doubts = at_rows(rows, (rows[column] == 1) & ~has_sign(column), column, "wholly_correlated", message)
        delivery.add([doubt.model_copy(update={"severity": "warning"}) for doubt in doubts[:1]])
    return rows.assign(**{column: rows[column].mask(has_sign(column), rows[column] / 100) for column in fractions})


def _read_spreads(delivery: Delivery, first: dt.date, last: dt.date) -> pd.DataFrame:
    frames = [read.rows for read in dated_tables(delivery, "credit/spreads", SPREAD_LAYOUT, last)]
    rows = joined(frames, SPREAD_COLUMNS)
    rows[KEY] = mapped(rows["rating"], rating_key)
    rows = rows[rows[KEY] != DEFAULT]
    delivery.add(validate(rows, SPREADS))
    widest = rows["spread"].groupby(rows["date"], dropna=False).transform("max")
    message = "The widest spread is {spread}. Spreads are in basis points: write 1.5% as 150."
    delivery.add(at_rows(rows, (rows["spread"] == widest) & (widest > 0) & (widest < 1), "spread", "bad_unit", message))
    rows = in_force(rows.drop_duplicates(["date", KEY]), first).sort_values(["date", KEY], na_position="first")
    return rows[list(SPREAD_COLUMNS)].reset_index(drop=True)
