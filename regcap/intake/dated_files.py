"""Reads the files of a table whose rows are dated by a column, by the file's name, or not at all."""

import datetime as dt
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from regcap.intake.daily_files import dates_in
from regcap.intake.delivery import Delivery, Layouts
from regcap.intake.reader import Layout, Table, normal_name
from schemas.findings import error


class Dated(NamedTuple):
    """One file's table, and the rows of it that count."""

    file: str
    table: Table
    rows: pd.DataFrame
    """Each has its own `date`, or else the file's. A blank date is before every day."""
    day: dt.date | None
    """The day that the file's name gives."""


def dated_tables(
    delivery: Delivery, stem: str, layout: Layouts, last: dt.date, elsewhere: Collection[str] = ()
) -> Iterator[Dated]:
    """Yield each file of this name, without the rows dated after `last`.

    One that is named for a later day is not read. The columns `elsewhere` are another reader's, and raise no note.
    """
    for path in delivery.paths(stem):
        file = delivery.name(path)
        named = dates_in(file, delivery.conventions(path).date_order)
        day = min(named, default=None)
        if day and day > last and "date" not in (delivery.header(path, layout) or ()):
            continue
        if table := delivery.read(path, layout, last):
            unread = [column for column in table.unread if normal_name(column) not in map(normal_name, elsewhere)]
            delivery.note_unread(
                replace(table, unread=unread), path, layout if isinstance(layout, Layout) else layout[0]
            )
            dates = table.frame.get("date", pd.Series(day, index=table.frame.index, dtype="datetime64[s]"))
            if len(named) > 1 and "date" not in table.frame:
                message = "The name gives no one clear day. Write it as 2024-04-03, or set `date_order` for the file."
                delivery.findings.append(error("no_date", message, file=file))
            rows = delivery.rows(table, ~(dates > pd.Timestamp(last)))
            yield Dated(file, table, rows.assign(date=dates[rows.index]), day)
