"""Positions' values and Greeks as JSON, CSV and a workbook."""

import io
from collections.abc import Iterator
from typing import Any

from pydantic_core import to_json

from regcap.report.csv_text import frame_csv
from schemas.findings import InputError, error
from schemas.sheet import Table
from schemas.valuation import CORRELATED, FIGURES, FRONT_OFFICE, IMPLIED, Valuation

ROWS_AT_ONCE = 20_000


def _rows(valuation: Valuation) -> Iterator[list[list[Any]]]:
    for start in range(0, len(valuation.positions), ROWS_AT_ONCE):
        part = valuation.positions.iloc[start : start + ROWS_AT_ONCE]
        yield part.astype(object).where(part.notna(), None).to_numpy().tolist()


def valuation_json(valuation: Valuation) -> Iterator[str]:
    """Yield the valuation as the pieces of one JSON document, with a line for each position."""
    head = {"date": valuation.date, "currency": valuation.currency, "findings": valuation.findings}
    head |= {"distributions": valuation.distributions, "correlations": valuation.correlations}
    yield to_json(head, ensure_ascii=True).decode().removesuffix("}") + ',"positions":[\n'
    header = list(valuation.positions.columns)
    for number, rows in enumerate(_rows(valuation)):
        lines = (to_json(dict(zip(header, row)), ensure_ascii=True).decode() for row in rows)
        yield ",\n" * bool(number) + ",\n".join(lines)
    yield "\n]}\n"


def valuation_csv(valuation: Valuation) -> bytes:
    """Return the positions' values and Greeks as CSV."""
    return frame_csv(valuation.positions)


def valuation_workbook(valuation: Valuation) -> bytes:
    """Return the positions' values and Greeks as a workbook. Raises `InputError` if a sheet cannot hold them."""
    import xlsxwriter

    from regcap.report.workbook.sheets import LONGEST_SHEET, Book

    if (count := len(valuation.positions)) > LONGEST_SHEET:
        message = f"A sheet takes up to {LONGEST_SHEET:,} positions, and there are {count:,}. Name a .csv file instead."
        raise InputError(error("too_many_rows", message))
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as workbook:
        book = Book(workbook)
        book.add_frame("Positions", valuation.positions)
        meanings = [
            pair for pair in (FIGURES | CORRELATED | IMPLIED | FRONT_OFFICE).items() if pair[0] in valuation.positions
        ]
        notes = [("date", str(valuation.date)), ("currency", valuation.currency), *meanings]
        book.add_table("Units", Table(["name", "meaning"], notes))
    return output.getvalue()
