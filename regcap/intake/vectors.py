"""The files in vectors/: scenario P&L from other systems, long, wide, or as the Open Source Risk Engine writes it."""

import datetime as dt
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from regcap.books import is_oversized, tidy_book
from regcap.inputs.tables.vectors import TABLE
from regcap.inputs.validation import joined, mapped, validate
from regcap.intake.amounts import CURRENCY_ALIASES, in_reporting_currency, totals_among_books
from regcap.intake.daily_files import DailyFiles, Wanted, dates_in, split_by_day
from regcap.intake.delivery import Delivery
from regcap.intake.holidays import read_holidays
from regcap.intake.reader import Layout, Table, normal_name
from regcap.intake.scope_columns import SCALE
from regcap.intake.sizes import BOOK_TOO_LARGE, TOO_LARGE
from regcap.intake.unread import CHANGES_VALUE, how_to_ignore, is_ignored, letters
from regcap.market.holidays import weeks_of
from regcap.market.weeks import is_working_day
from schemas import tables
from schemas.columns import AMOUNTS, FILE, ROW, SHORTFALL_SETS, VECTOR_COLUMNS, Columns
from schemas.findings import error, warning

KEYS = list(TABLE.keys)
_COLUMNS: Columns = {**VECTOR_COLUMNS, "currency": "text"}
_ALIASES = {**CURRENCY_ALIASES, "horizon": "days", "holding_period": "days", "lh": "liquidity_horizon"}
_NAMED_STRESSED = re.compile(r"(?<![a-z])(?<!non[-_ ])(?<!not[-_ ])(stress|svar)")


def _without(*names: str) -> Columns:
    return {name: kind for name, kind in _COLUMNS.items() if name not in names}


ORE = Layout(
    {**_COLUMNS, "risk_type": "choice", "move_from": "date"},
    required=("book", "risk_type", "move_from", "scenario", "pnl"),
    aliases={
        "#Portfolio": "book",
        "Portfolio": "book",
        "RiskClass": "risk_class",
        "RiskType": "risk_type",
        "PLDate1": "move_from",
        "PLDate2": "scenario",
        "PLAmount": "pnl",
    },
    amounts=AMOUNTS,
)
LONG = Layout(_COLUMNS, required=("book", "set", "scenario", "pnl"), aliases=_ALIASES, amounts=AMOUNTS)
COLUMN_PER_SCENARIO = Layout(
    _without("scenario", "pnl"), required=("book", "set"), aliases=_ALIASES, others="number", amounts=AMOUNTS
)
COLUMN_PER_BOOK = Layout(
    _without("book", "pnl"), required=("scenario", "set"), aliases=_ALIASES, others="number", amounts=AMOUNTS
)
_RISK_CLASSES = {
    "all": None,
    "total": None,
    "interestrate": "interest_rate",
    "rates": "interest_rate",
    "ir": "interest_rate",
    "inflation": "other",
    "credit": "credit_spread",
    "spread": "credit_spread",
}
_SETS = {"svar": "stressed", "stressed_var": "stressed"} | dict(zip(("fc", "rc", "rs"), SHORTFALL_SETS))


def read_vectors(delivery: Delivery, wanted: Wanted) -> tuple[dict[dt.date, pd.DataFrame], set[dt.date]]:
    """Return the wanted days' P&L vectors in long form, and every day known to have some."""
    files = DailyFiles(delivery, "vectors", (ORE, LONG, COLUMN_PER_SCENARIO, COLUMN_PER_BOOK), wanted)
    frames, entities = [], dict[object, str]()
    for path, table, day in files:
        if "risk_type" in table.frame:
            table = replace(table, frame=_from_ore(delivery, path, table.frame))
            if day is None and table.frame["scenario"].notna().any() and (table.frame["set"] == "var").all():
                day = table.frame["scenario"].max().date()
        frame = files.dated(path, table, day)
        if frame is None:
            continue
        conventions = delivery.conventions(path)
        frame = frame.drop(columns=[one for one in frame if one not in _COLUMNS and is_ignored(one, conventions)])
        amounts = [one for one in frame if one == "pnl" or one not in (*_COLUMNS, FILE, ROW)]
        frame = in_reporting_currency(delivery, path, table, frame, amounts, entities)
        if (frame["date"] == pd.Timestamp(wanted.last)).any():
            delivery.note_unread(table, path, LONG, judged=True)
        if all(name in frame for name in LONG.required):
            frames.append(frame)
        elif not _is_long_with_other_names(delivery, path, frame):
            frames.append(_melted(delivery, path, table, frame))
    if not frames:
        return {}, files.days
    vectors = joined(frames, VECTOR_COLUMNS)
    sets = mapped(vectors["set"], lambda name: _SETS.get(name, name))
    vectors = vectors.assign(
        book=mapped(vectors["book"], tidy_book),
        set=sets,
        days=vectors["days"].fillna(sets.isin(SHORTFALL_SETS).map({True: 10.0, False: 1.0})),
        risk_class=mapped(vectors["risk_class"], lambda name: _RISK_CLASSES.get(name, name)),
    )
    unsettled = ~vectors["date"].isin([pd.Timestamp(day) for day in wanted.settled])
    delivery.add(validate(vectors[unsettled], tables.VECTORS))
    delivery.add(totals_among_books(vectors[unsettled], ["date", *KEYS[1:]], "pnl"))
    return split_by_day(vectors.drop_duplicates(["date", *KEYS]), KEYS), files.days


def _from_ore(delivery: Delivery, path: Path, frame: pd.DataFrame) -> pd.DataFrame:
    """Return the vectors in a file from the Open Source Risk Engine.

    ORE repeats each amount by risk type and portfolio; the rows for `All` hold the whole.
    """
    name, books = delivery.name(path), frame["book"].str.casefold()
    if (books == "all").any():
        frame = frame[books.isna() | (books == "all")]
    whole = frame["risk_type"].isna() | (frame["risk_type"] == "all")
    for book in sorted(set(frame["book"].dropna()) - set(frame["book"][whole])):
        message = f"Portfolio {book} has no rows whose RiskType is All. Export them too."
        delivery.findings.append(error("missing_total", message, file=name, column="RiskType"))
    frame = frame[whole]
    if "days" not in frame:
        frame = frame.assign(days=_horizon(delivery, frame))
    if "set" not in frame:
        frame = frame.assign(set="stressed" if _NAMED_STRESSED.search(name.casefold()) else "var")
    return frame.drop(columns=["risk_type", "move_from"])


def _horizon(delivery: Delivery, frame: pd.DataFrame) -> float:
    """Business days in a move: the working days of the shortest, since holidays only lengthen one."""
    moves = frame[["move_from", "scenario"]].dropna().to_numpy("datetime64[D]")
    if not len(moves):
        return 1.0
    # The run itself reports the faults of holidays.csv.
    weeks = weeks_of(delivery.workspace.settings.entity.calendar, read_holidays(Delivery(delivery.workspace)).entity)
    every = np.arange(moves.min(), moves.max())
    return float(np.diff(np.searchsorted(every[is_working_day(every, weeks)], moves)).min())


def _is_long_with_other_names(delivery: Delivery, path: Path, frame: pd.DataFrame) -> bool:
    """A long file that lacks one of our names fits a wide layout, in which its amounts would pass for a book."""
    headings = {normal_name(column) for column in frame}
    missing = [name for name in LONG.required if name not in headings]
    if len(missing) != 1:
        return False
    delivery.refuse_for_column(path, missing[0])
    return True


def _melted(delivery: Delivery, path: Path, table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    by_scenario = "book" in frame
    kept = [column for column in frame if column in _COLUMNS or column in (FILE, ROW)]
    labels: dict[str, object] = {}
    for column in frame.columns.difference(kept, sort=False):
        dates = dates_in(column, delivery.conventions(path).date_order)
        where = {"file": delivery.name(path), "column": table.headers[column][:100]}
        if is_oversized(column):
            delivery.findings.append(error(TOO_LARGE, BOOK_TOO_LARGE, **where))
        elif SCALE.fullmatch(letters(column)):
            message = f"This is a scale, not a book. Multiply it in, and remove it. {how_to_ignore(column)}"
            delivery.findings.append(error(CHANGES_VALUE, message, **where))
        elif not by_scenario:
            labels[column] = column
        elif len(dates) == 1:
            labels[column] = np.datetime64(dates.pop(), "s")
        else:
            message = "This heading is not one clear date. Write it as 2024-04-03, or set `date_order` for the file."
            delivery.findings.append(error("bad_date", message, **where))
    name = "scenario" if by_scenario else "book"
    long = frame.melt(kept, list(labels), var_name="_heading", value_name="pnl")
    long[name] = long.pop("_heading").map(labels).astype("datetime64[s]" if by_scenario else "str")
    if not by_scenario and len(frame):
        for column in (column for column in labels if frame[column].isna().all()):
            message = "This book's column is blank, so it adds nothing. Fill it in, or remove it."
            delivery.findings.append(warning("blank", message, file=delivery.name(path), column=table.headers[column]))
    # The two sets share one sheet, so a blank is a scenario not given; a missing one is refused later.
    return long.dropna(subset="pnl")
