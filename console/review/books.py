"""The books: what each is charged, its VaR and its P&L."""

from typing import Any

from fastapi import HTTPException

from console.review.checks import findings_table, limits_table
from console.review.pnl import lines_of
from console.review.scenarios import by_scenario_day, windows_of
from console.review.shown import Shown
from console.review.view import View, amount_tile, filled
from console.review.why import causes_table
from console.tables import Column, Row, Table
from regcap.books import lineage, parts, within
from regcap.report.formats import percent


def book_rows(shown: Shown) -> dict[str, dict[str, Any]]:
    """Return all that the results say of each book, in the order of the tree."""
    results = shown.results
    rows: dict[str, dict[str, Any]] = {
        name: {"name": name, "depth": len(parts(name)) - 1} for name in sorted(shown.books, key=parts)
    }
    for segment in results.books.segments:
        rows[segment.name] |= dict(segment)
    for book in results.allocation.books if results.allocation else ():
        rows[book.name] |= {"charge": book.charge, "share": book.share, "alone": book.standalone_charge}
    for made in results.pnl.books if results.pnl else ():
        rows[made.name] |= {"actual": made.actual, "hypothetical": made.hypothetical}
    for was in results.previous.books if results.previous else ():
        if (row := rows.get(was.name)) is not None:
            known = was.charge is not None and "charge" in row
            row |= {"var_before": was.var, "change": row["charge"] - was.charge if known else None}
    return rows


def _table(shown: Shown, title: str, rows: list[dict[str, Any]], total: Row | None = None) -> Table:
    def to_book(view: str, key: str) -> Any:
        return lambda row: (
            shown.link(view, book=row["name"]) if row[key] is not None and row["name"] in shown.books else None
        )

    columns = [
        Column("name", "Book", link=shown.opens("book")),
        Column("charge", "Charge", "money"),
        Column("share", "Share", "percent"),
        Column("change", "Change", "change", to_book("why", "change")),
        Column("alone", "Charge alone", "money"),
        Column("var", "VaR", "money"),
        Column("var_before", "VaR, day before", "money"),
        Column("var_contribution", "VaR contribution", "money"),
        Column("stressed_var", "Stressed VaR", "money"),
        Column("market_value", "Value", "money", to_book("positions", "market_value")),
        Column("actual", "Actual P&L", "money"),
    ]
    note = shown.currency + "; VaR is one-day" * bool(shown.results.var)
    return shown.table("books", title, columns, rows, note=note, total=total, empty="This run names no book.")


def all_books(shown: Shown) -> View:
    """Return every book, each with all that lies below it."""
    results, rows = shown.results, list(shown.kept("book rows", book_rows).values())
    rest = results.allocation.unallocated if results.allocation else []
    rows += [{"name": f"Not allocated: {line.name}", "charge": line.charge, "share": line.share} for line in rest]
    total: dict[str, Any] = {"name": "All books", "charge": results.capital.total, "market_value": results.market_value}
    if results.var and results.stressed_var:
        total |= {"var": results.var.one_day, "stressed_var": results.stressed_var.one_day}
    notes = [
        "A book includes all below it. Its VaR is as if it stood alone; the top books’ contributions sum to the whole."
    ]
    return View("Books", tables=[_table(shown, "Books", rows, total)], notes=notes)


def one_book(shown: Shown, name: str) -> View:
    """Return a book: its figures, the books below it, its P&L, its causes, and its P&L by scenario day."""
    results, rows, currency = shown.results, shown.kept("book rows", book_rows), shown.currency
    if (own := rows.get(name)) is None:
        raise HTTPException(404, "This run has no such book. Its Books tab lists those that it has.")
    below = [
        row | {"depth": row["depth"] - own["depth"] - 1}
        for book, row in rows.items()
        if book.startswith(name) and book != name and within(book, [name])
    ]
    made = [
        lines_of(shown, book, "The day’s P&L")
        for book in (results.pnl.books if results.pnl else ())
        if book.name == name
    ]
    stress: list[Row] = [
        {"name": one.name, "pnl": one.books[name]}
        for one in (results.stress.scenarios if results.stress else ())
        if name in one.books
    ]
    windows = windows_of(shown) if "var" in own else []
    charts, days = by_scenario_day(shown, [(one, one.of(name)) for one in windows if one.has(name)], book=name)
    why, positions = shown.link("why", book=name), shown.link("positions", book=name)
    return View(
        name,
        "Books",
        links=[
            ("Its positions", positions),
            ("Why its charge moved", why),
            *((f"Up to {above}", shown.link("book", name=above)) for above in lineage(name)[-2:-1]),
        ],
        tiles=[
            *amount_tile(
                "Allocated charge", own.get("charge"), currency, f"{percent(own.get('share'))} of the whole", why
            ),
            *amount_tile("VaR, one-day", own.get("var"), currency, "As if it stood alone"),
            *amount_tile(
                "VaR contribution", own.get("var_contribution"), currency, "To the whole one-day VaR", positions
            ),
            *amount_tile("Stressed VaR, one-day", own.get("stressed_var"), currency),
            *amount_tile("Value", own.get("market_value"), currency, link=positions),
            *amount_tile("Actual P&L", own.get("actual"), currency),
        ],
        charts=charts,
        tables=filled(
            _table(shown, "Books below it", below),
            *made,
            causes_table(shown, results.explanation, "book", [name]),
            limits_table(shown, [use for use in results.limits if use.scope == "book" and use.name == name]),
            findings_table(shown, [found for found in results.findings if found.book == name]),
            shown.table(
                "stress",
                "Stress tests",
                [Column("name", "Scenario"), Column("pnl", "P&L", "money")],
                sorted(stress, key=lambda row: row["pnl"]),
            ),
            *days,
        ),
    )
