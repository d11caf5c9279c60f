"""Writes any table to a sheet. Text is always written as text, never as a formula, a number or a link."""

import datetime as dt
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from regcap.report.csv_text import for_excel, frame_csv
from schemas.sheet import Formula, Table

LONGEST_SHEET = 50_000
LONGEST_CELL = 32_767
"""Excel's limit, in UTF-16 code units."""
AMOUNT = "#,##0.00"
_DATE = "yyyy-mm-dd"
_NAVY = "#14304f"


class Book:
    """An XlsxWriter workbook, and the CSV files that go beside it."""

    def __init__(self, workbook: Any) -> None:
        self._workbook = workbook
        self._formats: dict[tuple[tuple[str, Any], ...], Any] = {}
        self.csv_files: dict[str, bytes] = {}

    def style(self, **properties: Any) -> Any:
        """Return the cell format with these properties, made only once."""
        key = tuple(properties.items())
        if key not in self._formats:
            self._formats[key] = self._workbook.add_format(properties)
        return self._formats[key]

    def heading(self, align: str = "left", shown: str | None = None) -> Any:
        """Return the format of a column's heading. With `shown`, a reader sees that in place of the cell's text."""
        words = {"num_format": ';;;"' + shown.replace('"', "") + '"'} if shown else {}
        return self.style(
            bold=True, font_color="white", bg_color=_NAVY, text_wrap=True, valign="top", align=align, **words
        )

    def add_sheet(self, wanted: str) -> Any:
        """Add and return a sheet under the nearest free name that Excel, and a file system, allow."""
        taken = {sheet.name.lower() for sheet in self._workbook.worksheets()} | {"history"}
        name = stem = re.sub(r"[^\w &-]", "_", wanted)[:28].strip() or "table"
        repeats = 1
        while name.lower() in taken:
            repeats += 1
            name = f"{stem} {repeats}"
        sheet = self._workbook.add_worksheet(name)
        sheet.set_paper(9)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet

    def add_frame(self, name: str, frame: pd.DataFrame, shown: Mapping[str, str] | None = None) -> None:
        """Add a data frame as a sheet, or as a CSV file if it is too long for one."""
        if len(frame) > LONGEST_SHEET:
            return self._add_file(name, frame)
        cells = frame.astype(object).to_numpy().tolist()
        self.add_table(
            name, Table([str(column) for column in frame.columns], [list(map(_plain, row)) for row in cells]), shown
        )

    def _add_file(self, name: str, frame: pd.DataFrame) -> None:
        sheet = self.add_sheet(name)
        file = f"{sheet.name.lower()}.csv"
        self.csv_files[file] = for_excel(frame_csv(frame))
        sheet.write_string(0, 0, f"This table has {len(frame):,} rows. It is in {file}, beside this workbook.")

    def add_table(self, name: str, table: Table, shown: Mapping[str, str] | None = None) -> None:
        """Add a table as a sheet, or as a CSV file if it is too long for one.

        `shown` has what a reader sees for some headings, whose cells keep the names by which programs read them.
        """
        if len(table.rows) > LONGEST_SHEET and not table.is_read:
            rows = [[cell.value if isinstance(cell, Formula) else cell for cell in row] for row in table.rows]
            return self.add_frame(name, pd.DataFrame(rows, columns=table.header))
        sheet = self.add_sheet(name)
        for column, title in enumerate(table.header):
            self._write_column(sheet, column, title, [row[column] for row in table.rows], (shown or {}).get(title))
        sheet.set_row(0, 32)
        sheet.freeze_panes(1, int(list(table.header[:1]) == ["id"]))
        sheet.repeat_rows(0)
        if table.rows and table.header:
            sheet.autofilter(0, 0, len(table.rows), len(table.header) - 1)

    def _write_column(self, sheet: Any, column: int, title: str, cells: Sequence[Any], shown: str | None) -> None:
        values = [cell.value if isinstance(cell, Formula) else cell for cell in cells if cell is not None]
        floats = [abs(value) for value in values if isinstance(value, float)]
        number_format = "0" if not floats else "0.000000" if 0 < max(floats) <= 1 else AMOUNT
        longest = max((len(f"{value:,.4f}" if isinstance(value, float) else str(value)) for value in values), default=0)
        least = len(shown) + 4 if shown else min(len(title) + 4, 18)
        sheet.set_column(column, column, min(max(longest + 2, least, 10), 90))
        self.write(sheet, 0, column, title, self.heading(shown=shown))
        styles: dict[type, Any] = {
            str: self.style(num_format="@"),
            dt.date: self.style(num_format=_DATE, align="left"),
            dt.datetime: self.style(num_format=f"{_DATE} hh:mm:ss", align="left"),
        }
        number_style = self.style(num_format=number_format)
        for row, cell in enumerate(cells, start=1):
            self.write(sheet, row, column, cell, styles.get(type(cell), number_style))

    def write(self, sheet: Any, row: int, column: int, cell: Any, style: Any = None) -> None:
        """Write one cell as its own type, so that text stays text."""
        if cell is None:
            return
        if isinstance(cell, str):
            cell = _fitted(cell)
        if isinstance(cell, Formula):
            sheet.write_formula(row, column, cell.text, style, cell.value)
        elif isinstance(cell, bool):
            sheet.write_boolean(row, column, cell)
        elif isinstance(cell, int | float):
            sheet.write_number(row, column, cell, style)
        elif isinstance(cell, dt.date):
            sheet.write_datetime(row, column, cell, style)
        elif cell.startswith("<r>") and cell.endswith("</r>"):
            # XlsxWriter would copy such a string into the file as raw XML. In two pieces, it is escaped.
            sheet.write_rich_string(row, column, cell[:1], self.style(), cell[1:], style or self.style())
        else:
            sheet.write_string(row, column, cell, style)


def _fitted(text: str) -> str:
    """Return the text; or, if a cell cannot hold it, its start and a count of the rest."""
    if 2 * len(text) <= LONGEST_CELL or len(units := text.encode("utf-16-le", "surrogatepass")) <= 2 * LONGEST_CELL:
        return text
    start = units[: 2 * (LONGEST_CELL - 100)].decode("utf-16-le", "ignore")
    return f"{start}… [cut: {len(text) - len(start):,} more characters do not fit in a cell]"


def _plain(cell: Any) -> Any:
    """A frame's cell as None, text, a finite number, a date or a time."""
    if isinstance(cell, np.generic):
        cell = cell.item()
    if cell is None or cell is pd.NA or cell is pd.NaT:
        return None
    if isinstance(cell, float) and not math.isfinite(cell):
        return None if math.isnan(cell) else str(cell)
    if isinstance(cell, dt.datetime):
        return cell.date() if cell.time() == dt.time() else dt.datetime.combine(cell.date(), cell.time())
    return cell if isinstance(cell, int | float | dt.date) else str(cell)
