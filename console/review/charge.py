"""The charge line by line. Each charge is drawn from its components and its sheets, and has no code here."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

from fastapi import HTTPException

from console.review.shown import Shown
from console.review.view import View, amount_tile, filled
from console.tables import Column, Kind, Table
from regcap.report.formats import listed, number
from regcap.report.labels import rules_title
from regcap.report.selection import charges_shown
from regcap.report.workbook import frameworks
from schemas import sheet
from schemas.results import Component


def lines_table(shown: Shown, lines: Sequence[Component] | None = None, brief: bool = False) -> Table:
    """Return some lines of the charge beside the day before's; by default, all of them with their total."""
    results = shown.results
    owners = {group: charge.name for charge in charges_shown(results) for group in charge.groups}
    was = {line.key: line for line in results.previous.capital.components} if results.previous else {}
    now = {line.key: line for line in (results.capital.components if lines is None else lines)}
    rows = []
    for key, line in (now | {key: line for key, line in was.items() if key not in now and lines is None}).items():
        own: dict[str, Any] = dict(line) if key in now else {"name": line.name, "amount": 0.0}
        before = (was[key].amount if key in was else 0.0) if results.previous else None
        link = shown.link_of_section(owners[line.group]) if line.group in owners and lines is None else None
        rows.append(
            own | {"before": before, "change": None if before is None else own["amount"] - before, "link": link}
        )
    workings = [
        Column("latest", "Latest", "money"),
        Column("average", "Average", "money"),
        Column("multiplier", "Multiplier", "number"),
        Column("floor", "Floor", "money"),
        Column("binds", "Set by", "state"),
    ]
    amounts = [
        Column("amount", "Charge", "money"),
        Column("before", "Day before", "money"),
        Column("change", "Change", "change"),
    ]
    name = Column("name", "Line", link=lambda row: row["link"])
    total: dict[str, Any] = {"name": "Capital charge", "amount": results.capital.total}
    if results.previous:
        total |= {
            "before": results.previous.capital.total,
            "change": results.capital.total - results.previous.capital.total,
        }
    columns = [name, *amounts] if brief else [name, Column("rule", "Rule"), *workings, *amounts]
    return shown.table("lines", "The charge, line by line", columns, rows, total=total if lines is None else None)


def _of_one_kind(cells: list[Any]) -> tuple[Kind, list[Any]]:
    """Return a sheet's column as its values. One that mixes kinds becomes text."""
    values = [cell.value if isinstance(cell, sheet.Formula) else cell for cell in cells]
    given = [value for value in values if value not in (None, "")]
    if given and all(isinstance(value, int | float) and not isinstance(value, bool) for value in given):
        kind: Kind = "count" if all(isinstance(value, int) for value in given) else "number"
        return kind, [None if value in (None, "") else value if kind == "count" else float(value) for value in values]
    if given and all(type(value) is dt.date for value in given):
        return "date", [value or None for value in values]
    return "text", [None if one is None else number(one, 4) if isinstance(one, float) else str(one) for one in values]


def sheet_table(shown: Shown, name: str, title: str, table: sheet.Table) -> Table:
    """Return a sheet of the workbook, with each formula as its value and each book as a link."""
    columns, cells = [], {}
    for place, heading in enumerate(table.header):
        kind, cells[key := f"c{place}"] = _of_one_kind([row[place] for row in table.rows])
        columns.append(Column(key, heading, kind, shown.opens("book", key) if kind == "text" else None))
    return Table.of(name, title, columns, (dict(zip(cells, row)) for row in zip(*cells.values())))


def whole_charge(shown: Shown) -> View:
    """Return every line of the charge, with a link to each charge that has workings."""
    results, capital = shown.results, shown.results.capital
    present = {line.group for line in capital.components}
    charges = [one for one in charges_shown(results) if present & set(one.groups) or getattr(results, one.name, None)]
    both = [sheet_table(shown, "frameworks", "Both frameworks", table) for table in frameworks.tables(results).values()]
    rules = rules_title(results.regime, results.framework, results.frtb, results.under_internal_models)
    return View(
        "Charge",
        links=[(charge.title, shown.link_of_section(charge.name)) for charge in charges],
        tiles=[
            *amount_tile("Capital charge", capital.total, shown.currency, rules, shown.link("why")),
            *amount_tile("Risk-weighted assets", capital.rwa, shown.currency, capital.rules.get("rwa", "")),
        ],
        tables=[lines_table(shown), *both],
        notes=[f"Not covered: {listed(capital.not_covered)}."] * bool(capital.not_covered),
    )


def _by_book(shown: Shown, lines: Sequence[Component]) -> list[Table]:
    allocation, keys = shown.results.allocation, {key for line in lines for key in (line.key, line.group)}
    if allocation is None or not (own := [part for part in allocation.components if part.key in keys]):
        return []
    columns = [
        Column("name", "Book", link=shown.opens("book")),
        *(Column(f"of {part.key}", part.name, "money") for part in own),
    ]
    rows = [
        {"name": book.name, "depth": book.depth} | {f"of {key}": amount for key, amount in book.components.items()}
        for book in allocation.books
    ]
    return [shown.table("books", "Allocated to books", columns, rows)]


def one_charge(shown: Shown, name: str) -> View:
    """Return one charge: its lines, its sheets and its allocation."""
    results = shown.results
    if (charge := next((one for one in charges_shown(results) if one.name == name), None)) is None:
        raise HTTPException(404, "This run has no such charge.")
    lines = [line for line in results.capital.components if line.group in charge.groups]
    sheets = [sheet_table(shown, f"sheet{n}", *named) for n, named in enumerate(charge.sheets(results).items(), 1)]
    links = [("Why it moved", shown.link("why"))] * bool(lines)
    links += [("VaR and its averages", shown.link("var")), ("The back-test", shown.link("backtest"))] * charge.needs_var
    tables = filled(lines_table(shown, lines), *sheets, *_by_book(shown, lines))
    apart = (
        "It is worked out beside the capital charge, and is no part of it."
        if tables
        else "It does not apply on this day."
    )
    if name == "frtb" and results.internal_models:
        lines, apart = (
            [],
            "This is the standardised charge of every book. It caps the models’ total, and is not the charge.",
        )
        tables = filled(*sheets)
    return View(charge.title, "Charge", lead=[] if lines else [apart], links=links, tables=tables)
