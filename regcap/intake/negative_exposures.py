"""The CVA tables with the profiles' expected negative exposure, which no run reads or seals."""

import datetime as dt

import pandas as pd

from regcap.inputs.validation import at_rows, validate
from regcap.intake.cva import check_profiles, rows_in_force, spelt_alike
from regcap.intake.delivery import Delivery
from schemas.columns import Columns
from schemas.cva import CVA_FILES
from schemas.cva_tables import CVA_SCHEMAS, LARGEST_AMOUNT
from schemas.findings import InputError, error, raise_errors
from schemas.xva import NEGATIVE_EXPOSURE


def read_two_sided(delivery: Delivery, factors: pd.DataFrame, day: dt.date) -> dict[str, pd.DataFrame]:
    """Return the CVA tables, with only the profiles that have a negative exposure. Raises `InputError`."""
    more: dict[str, Columns] = {"exposures": {NEGATIVE_EXPOSURE: "number"}}
    tables = {name: rows_in_force(delivery, name, day, False, more.get(name)) for name in CVA_FILES}
    raise_errors(delivery.findings)
    if tables["exposures"][NEGATIVE_EXPOSURE].isna().all():
        message = f"DVA and FVA need each profile's {NEGATIVE_EXPOSURE}: what the bank expects to owe. Add the column."
        raise InputError(error("no_negative_exposure", message, file="credit/exposures.csv"))
    tables = spelt_alike(tables | {"cva_hedges": tables["cva_hedges"].iloc[:0]})
    rows = tables["exposures"]
    amounts = rows[NEGATIVE_EXPOSURE]
    has_any = amounts.notna().groupby(rows["counterparty"], dropna=False).transform("any")
    for marked, code, message in (
        (has_any & amounts.isna(), "blank", "Other rows of {counterparty} give this. Give it in all or none."),
        ((amounts < 0) & (amounts > 0).any(), "conflict", "Other rows are above zero. Give the column one sign."),
        (amounts.abs() > LARGEST_AMOUNT, "out_of_range", "This is too large to be an exposure. Correct it."),
    ):
        delivery.add(at_rows(rows, marked, NEGATIVE_EXPOSURE, code, message))
    for name, table in tables.items():
        delivery.add(validate(table.sort_index(), CVA_SCHEMAS[name]))
    raise_errors(delivery.findings)
    check_profiles(delivery, tables, factors, day)
    raise_errors(delivery.findings)
    return tables | {"exposures": rows[has_any].reset_index(drop=True)}
