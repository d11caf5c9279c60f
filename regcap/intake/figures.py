"""Reads the P&L and history.csv."""

import datetime as dt
from collections.abc import Sequence

import pandas as pd

from regcap.books import tidy_book
from regcap.inputs.validation import at_rows, joined, mapped, validate
from regcap.intake.adjustments import adjust_pnl
from regcap.intake.amounts import CURRENCY_ALIASES, in_reporting_currency, totals_among_books
from regcap.intake.daily_files import DailyFiles, Wanted
from regcap.intake.delivery import Delivery
from regcap.intake.reader import Layout
from schemas import tables
from schemas.columns import AMOUNTS, DESK_PNL_COLUMNS, HISTORY_COLUMNS
from schemas.findings import error
from schemas.register import Adjustment
from schemas.results import SERIES

_EVERY_SERIES = ["actual", "hypothetical", "risk_model"]
_ALIASES = CURRENCY_ALIASES | dict.fromkeys(("rtpl", "risk_theoretical"), "risk_model")
PNL = Layout({**DESK_PNL_COLUMNS, "currency": "text"}, required=("book",), aliases=_ALIASES, amounts=AMOUNTS)
HISTORY = Layout(HISTORY_COLUMNS, required=("date", "var_one_day", "stressed_var_ten_day"), amounts=AMOUNTS)


def read_pnl(delivery: Delivery, day: dt.date, adjustments: Sequence[Adjustment]) -> pd.DataFrame:
    """Return the supplied actual and hypothetical P&L, adjusted, with one row for each day and book up to `day`."""
    return without_risk_model(read_every_pnl(delivery, day, adjustments))


def without_risk_model(pnl: pd.DataFrame) -> pd.DataFrame:
    """Return the P&L without the series that only the FRTB's desks are tested on."""
    return pnl.drop(columns="risk_model").dropna(subset=list(SERIES), how="all").reset_index(drop=True)


def read_every_pnl(delivery: Delivery, day: dt.date, adjustments: Sequence[Adjustment]) -> pd.DataFrame:
    """Return the same with risk-model P&L too."""
    files = DailyFiles(delivery, "pnl", PNL, Wanted(dt.date(1900, 1, 1), day))
    frames, entities = [], dict[object, str]()
    for path, table, named in files:
        delivery.note_unread(table, path, PNL, judged=True)
        if not any(series in table.frame for series in _EVERY_SERIES):
            message = (
                "There is no column `actual` or `hypothetical`. Rename one, or map it under `columns` in the settings."
            )
            delivery.findings.append(error("missing_column", message, file=delivery.name(path), column="actual"))
        elif (frame := files.dated(path, table, named)) is not None:
            frames.append(
                in_reporting_currency(
                    delivery, path, table, frame, [one for one in _EVERY_SERIES if one in frame], entities
                )
            )
    pnl = joined(frames, DESK_PNL_COLUMNS)
    pnl = adjust_pnl(delivery, pnl.assign(book=mapped(pnl["book"], tidy_book)), adjustments)
    delivery.add(validate(pnl, tables.PNL))
    for series in _EVERY_SERIES:
        delivery.add(totals_among_books(pnl, ["date"], series))
    pnl = pnl.groupby(["date", "book"], as_index=False)[_EVERY_SERIES].first()
    return pnl.dropna(subset=_EVERY_SERIES, how="all").reset_index(drop=True)


def read_history(delivery: Delivery, day: dt.date | None) -> pd.DataFrame:
    """Return the daily figures in history.csv, with one row for each day up to `day`."""
    history = joined(delivery.rows_up_to("history", HISTORY, day), HISTORY_COLUMNS)
    findings = validate(history, tables.HISTORY)
    for column in ("var_one_day", "var_ten_day", "stressed_var_ten_day"):
        if (history[column] < 0).sum() > (history[column] > 0).sum():
            first = (history[column] < 0) & ((history[column] < 0).cumsum() == 1)
            message = "Most of this column is below zero, but a VaR is positive for a loss. Turn the signs round."
            findings += at_rows(history, first, column, "var_sign", message)
    delivery.add(findings)
    return history.groupby("date", as_index=False)[list(HISTORY_COLUMNS)[1:]].first()
