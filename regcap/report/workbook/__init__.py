"""The workbook: the detail behind the report, with the averages, the counts and the charge as live formulas."""

import io
from collections.abc import Mapping

import pandas as pd
import xlsxwriter

from regcap.report.formats import in_utc
from regcap.report.workbook import listings
from regcap.report.workbook.daily import write_daily
from regcap.report.workbook.headings import readable
from regcap.report.workbook.sheets import Book
from regcap.report.workbook.summary import write_summary, write_traffic_lights
from schemas.results import Provenance, Results

_READ_BY_NAME = ("positions", "scenarios")
"""The tables whose plain column names programs rely on."""


def workbook_files(results: Results, provenance: Provenance, detail: Mapping[str, pd.DataFrame]) -> dict[str, bytes]:
    """Return `workbook.xlsx`, and a CSV file for each table that is too long for it."""
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as workbook:
        workbook.set_properties(
            {
                "title": f"Market risk capital report, {results.date}",
                "created": in_utc(provenance.ran_at).replace(tzinfo=None),
            }
        )
        book = Book(workbook)
        write_summary(book, results, provenance)
        write_daily(book, results)
        for name, table in listings.tables(results, provenance).items():
            book.add_table(name, table)
        if results.backtest:
            write_traffic_lights(book, results.charges_var)
        for name, frame in detail.items():
            headings = {str(column): readable(str(column), results.currency) for column in frame.columns}
            if name in _READ_BY_NAME:
                book.add_frame(name.capitalize(), frame, headings)
            else:
                book.add_frame(name.capitalize(), frame.rename(columns=headings))
    return {"workbook.xlsx": output.getvalue(), **book.csv_files}
