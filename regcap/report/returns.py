"""A return as a workbook, as CSV and as PDF pages. The same arguments give the same bytes."""

import datetime as dt
import io
from bisect import bisect
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import pandas as pd
import xlsxwriter

from regcap.report import document, formats
from regcap.report.csv_text import frame_csv
from regcap.report.pdf import Typesetter
from regcap.report.workbook.sheets import AMOUNT, Book
from regcap.wording import some
from schemas.results import Results
from schemas.returns import Cell, Heading, Layout, Return
from schemas.sheet import Table

_MOST_COLUMNS = 9
_MODULES = ("corep-frtb", "corep-of")
_ABRIDGED = "corep-of"
_BREAKS = {"C 91.00": ["0080", "0160"], "C 95.00": ["0070", "0130"]}
"""The columns that begin a new piece of a wide table."""
_NUMBER_FORMATS = {"amount": AMOUNT, "count": "0", "ratio": "0.00", "share": "0.00%", "date": "yyyy-mm-dd"}


def return_files(filled: Return, results: Results, at: dt.datetime) -> dict[str, bytes]:
    """Return a form's workbook, CSV and PDF, by file name. `results` gives MR4 its chart and its exceptions."""
    at = formats.in_utc(at)
    return {
        f"{filled.form}.xlsx": _workbook(filled, at),
        f"{filled.form}.csv": _csv(filled),
        f"{filled.form}.pdf": _pdf(filled, results, at),
    }


def status(filled: Return) -> str:
    """Return the words that say whether a return is a draft, is filed, or is an amendment."""
    if filled.filed is None:
        return "DRAFT" if filled.draft else "Not marked as filed"
    amendment = f" as amendment {filled.filed.version - 1}" if filled.filed.version > 1 else ""
    return f"Filed{amendment}, reference {filled.filed.reference}"


@dataclass(frozen=True)
class Grid:
    """Some or all of a table's columns, and the rows with a cell in them. None is no cell of the form."""

    columns: list[Heading]
    rows: list[tuple[Heading, list[Cell | None]]]

    @property
    def groups(self) -> list[tuple[str, int]]:
        """Each heading that spans columns, and how many it spans."""
        return [(name, len(list(run))) for name, run in groupby(column.group for column in self.columns)]


def _grids(filled: Return, table: Layout, width: int = _MOST_COLUMNS) -> Iterator[Grid]:
    cells = {(cell.row, cell.column): cell for cell in filled.cells if cell.table == table.name}
    if not table.columns:
        by_row = {row: cell for (row, _), cell in cells.items()}
        yield Grid([], [(row, [by_row[row.code]]) for row in table.rows])
    for first in range(0, len(table.columns), width):
        columns = table.columns[first : first + width]
        rows = [(row, [cells.get((row.code, column.code)) for column in columns]) for row in table.rows]
        yield Grid(columns, [(row, found) for row, found in rows if any(found)])


def _printed_grids(filled: Return, table: Layout) -> Iterator[Grid]:
    """Yield a table in pieces that fit a page. A long one loses the rows and columns that say nothing."""
    rows, columns = table.rows, table.columns
    if filled.form == _ABRIDGED and table.name != "C 24.00":
        cells = [cell for cell in filled.cells if cell.table == table.name and cell.value is not None]
        shown = {cell.row for cell in cells if cell.value or cell.row == "0010"}
        rows = [row for row in rows if row.code in shown]
        columns = [column for column in columns if any(cell.column == column.code for cell in cells)]
    breaks = _BREAKS.get(table.name, [])
    pieces = [list(piece) for _, piece in groupby(columns, lambda column: bisect(breaks, column.code))]
    for piece in pieces if table.columns else [[]]:
        yield from _grids(filled, table.model_copy(update={"rows": rows, "columns": piece}))


def blanks_by_reason(filled: Return) -> list[tuple[str, str]]:
    """Return where cells are blank and why, with the rows that share a reason and their columns on one line.

    A table's sheets are left out, as their blanks are those of its total.
    """
    listed = {table.name for table in filled.tables if not table.columns}
    sheets = {table.name for table in filled.tables if table.template not in (None, table.name)}
    columns: dict[tuple[str, str], dict[str, list[str]]] = {}
    for blank in (one for one in filled.blanks if one.table not in sheets):
        columns.setdefault((blank.table, blank.reason), {}).setdefault(blank.row, []).append(blank.column)
    lines = []
    for (table, reason), by_row in columns.items():
        rows: dict[str, list[str]] = {}
        for row, codes in by_row.items():
            rows.setdefault("" if table in listed else f" ({', '.join(codes)})", []).append(row)
        where = "; ".join(some(codes, 3 if table == "MR4" else 20) + across for across, codes in rows.items())
        lines.append((f"{table}: {where}" if len(filled.tables) > 1 else where, reason))
    return lines


def _pdf(filled: Return, results: Results, at: dt.datetime) -> bytes:
    amounts = [abs(cell.value) for cell in filled.cells if cell.kind == "amount" and isinstance(cell.value, float)]
    largest = max(amounts, default=0)
    decimals = {"amount": 0 if largest >= 10_000 else 2, "count": 0, "ratio": 2}

    def printed(cell: Cell) -> str:
        if isinstance(cell.value, dt.date):
            return formats.short_date(cell.value)
        if cell.kind == "share" and cell.value is not None:
            return f"{formats.number(100 * cell.value, 2)}%"
        return "" if cell.value is None else formats.number(cell.value, decimals[cell.kind])

    html = document.fill_template(
        "return.html",
        filled=filled,
        results=results,
        at=at,
        stamp=status(filled),
        grids={table.name: list(_printed_grids(filled, table)) for table in filled.tables},
        printed=printed,
        abridged=filled.form == _ABRIDGED,
        decimals=decimals["amount"],
        blanks=blanks_by_reason(filled),
        passed=sum(check.passed for check in filled.checks),
    )
    rules = document.fill_template("return.css", landscape=filled.form.startswith("corep"))
    return Typesetter(document.stylesheet_for(html) + rules).pdf(html, at)


def _csv(filled: Return) -> bytes:
    """One line a cell. A date has a column of its own, so that `value` is all numbers."""
    reasons = {blank.key: blank.reason for blank in filled.blanks}
    lines = [
        {
            "entity": filled.entity,
            "date": filled.date,
            "table": cell.table,
            "row": cell.row,
            "column": cell.column,
            "value": float(cell.value) if isinstance(cell.value, int | float) else None,
            "date_value": cell.value if isinstance(cell.value, dt.date) else None,
            "unit": filled.unit if cell.kind == "amount" else cell.kind,
            "status": status(filled),
            "blank_because": reasons.get(cell.key),
        }
        | ({"datapoint": cell.datapoint, "source": cell.source} if filled.form in _MODULES else {})
        for cell in filled.cells
    ]
    return frame_csv(
        pd.DataFrame(lines, columns=None if lines else ["entity", "date", "table", "row", "column", "value"])
    )


def _workbook(filled: Return, at: dt.datetime) -> bytes:
    output, tie = io.BytesIO(), filled.reconciliation
    with xlsxwriter.Workbook(output, {"in_memory": True}) as workbook:
        workbook.set_properties({"title": f"{filled.title}, {filled.date}", "created": at.replace(tzinfo=None)})
        book = Book(workbook)
        for table in filled.tables:
            _write_table(book, filled, table)
        lines = [(tie.source, tie.on_form), *((f"Not on the form: {part.name}", part.amount) for part in tie.outside)]
        notes = [("Draft", why) for why in filled.draft_reasons] + [("Note", note) for note in filled.notes]
        notes += [(found.severity.capitalize(), found.message) for found in filled.findings]
        checks = [(c.rule, c.stated, c.worked, c.passed, c.severity, ", ".join(c.cells)) for c in filled.checks]
        for name, listing in {
            "Notes": Table(["Kind", "Text"], [("Status", status(filled)), *notes]),
            "Blanks": Table(["Table", "Row", "Column", "Why"], [(*b.key, b.reason) for b in filled.blanks]),
            "Reconciliation": Table(["Line", filled.currency], [*lines, (tie.name, tie.charge)]),
            "Checks": Table(["Rule", "Stated", "Worked", "Passed", "Severity", "Cells that break it"], checks),
            "Runs": Table(["Date", "Version", "Seal", "Approved by"], [[*dict(r).values()] for r in filled.runs]),
        }.items():
            book.add_table(name, listing)
        if traced := [(*c.key, c.datapoint, c.value, c.source) for c in filled.cells if c.source]:
            book.add_table("Sources", Table(["Table", "Row", "Column", "Data point", "Value", "Run or file"], traced))
    return output.getvalue()


def _write_table(book: Book, filled: Return, table: Layout) -> None:
    sheet = book.add_sheet(table.name.replace(".", " "))
    [grid] = _grids(filled, table, len(table.columns) or 1)
    book.write(sheet, 0, 0, f"{table.name}: {table.title}", book.style(bold=True, font_size=13))
    book.write(sheet, 1, 0, filled.entity)
    book.write(sheet, 2, 0, f"At {filled.date}. Amounts in {filled.unit}.")
    book.write(sheet, 3, 0, status(filled), book.style(bold=True, font_color="#a3231b" if filled.draft else "black"))
    labels = [column.in_full for column in grid.columns] or ["MDRM", "Value"]
    for line, texts in ((5, ["Row", "Item", *labels]), (6, ["", "", *(column.code for column in grid.columns)])):
        for place, text in enumerate(texts if grid.columns or line == 5 else ()):
            book.write(sheet, line, place, text, book.heading("left" if place < 2 else "right"))
    line, group = 6 + bool(grid.columns), ""
    sheet.freeze_panes(line, 2)
    for row, cells in grid.rows:
        if row.group and row.group != group:
            book.write(sheet, line, 1, group := row.group, book.style(italic=True, font_color="#14304f"))
            line += 1
        texts = [row.code, row.label, *(cell.column for cell in cells if cell and not grid.columns)]
        for place, text in enumerate(texts):
            book.write(sheet, line, place, text, book.style(bold=row.total, num_format="@"))
        for place, cell in enumerate(cells, start=len(texts)):
            if cell is None:
                sheet.write_blank(line, place, None, book.style(bg_color="#bfc5cd"))
            else:
                style = book.style(bold=row.total, num_format=_NUMBER_FORMATS[cell.kind])
                book.write(sheet, line, place, cell.value, style)
        line += 1
    sheet.set_row(5, 48 if any(column.group for column in grid.columns) else 32)
    sheet.set_column(0, 0, 11)
    sheet.set_column(1, 1, max((len(row.label) for row in table.rows), default=0) + 8)
    sheet.set_column(2, 1 + len(labels), 20)
