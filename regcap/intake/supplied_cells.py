"""The bank's own figures for the cells of a return that no run can fill. No run reads or seals them."""

import datetime as dt
from collections.abc import Collection
from typing import NamedTuple

from regcap.intake.delivery import Delivery
from regcap.intake.reader import Layout
from regcap.workspace import Workspace
from schemas.columns import FILE, ROW, Columns
from schemas.findings import InputError, error, raise_errors
from schemas.returns import SuppliedCell

STEM = "supplied_cells"
MOST_ROWS = 10_000
_COLUMNS: Columns = {"date": "date", "table": "text", "row": "text", "column": "text", "value": "number"}
LAYOUT = Layout(_COLUMNS, required=tuple(_COLUMNS))


class SuppliedRow(NamedTuple):
    """A supplied cell, and where it was written."""

    cell: SuppliedCell
    file: str
    number: int


def read_supplied_cells(workspace: Workspace, dates: Collection[dt.date]) -> list[SuppliedRow]:
    """Return the cells that are supplied for a return of any of these dates. Raises `InputError`."""
    delivery, found = Delivery(workspace), dict[tuple[str, str, str], SuppliedRow]()
    delivery.findings.clear()  # Unconfirmed drafts of other files bar a run, not a return.
    frames = delivery.rows_up_to(STEM, LAYOUT, max(dates))
    raise_errors(delivery.findings)
    if sum(map(len, frames)) > MOST_ROWS:
        message = f"There are more than {MOST_ROWS:,} supplied cells. Remove those of returns that are filed."
        raise InputError(error("too_large", message, file=f"{STEM}.csv"))
    faults = []
    for frame in frames:
        for row, blank in zip(frame.to_dict("records"), frame[list(_COLUMNS)].isna().to_dict("records")):
            where = {"file": row[FILE], "row": int(row[ROW])}
            if not blank["date"] and row["date"].date() not in dates:
                continue
            if empty := [name for name in _COLUMNS if blank[name]]:
                faults.append(error("blank_cell", "Fill this in, or remove the row.", column=empty[0], **where))
                continue
            # A spreadsheet drops the zeros that lead a code.
            codes = {axis: row[axis].zfill(4) for axis in ("row", "column")}
            source = f"{row[FILE]}, row {row[ROW]}"
            cell = SuppliedCell(table=row["table"].replace("_", " "), **codes, value=row["value"], source=source)
            if cell.key in found:
                message = f"This cell is also given in {found[cell.key].cell.source}. Keep one of them."
                faults.append(error("duplicate_row", message, **where))
            found[cell.key] = SuppliedRow(cell, row[FILE], int(row[ROW]))
    raise_errors(faults)
    return list(found.values())
