"""The day's P&L, by line, book and factor."""

from collections.abc import Sequence

from console.review.shown import Shown
from console.review.view import View, amount_tile, filled
from console.tables import Column, Table
from regcap.report import pnl_lines
from regcap.report.formats import in_print, short_date
from schemas.pnl import LINE_TITLES, BookPnl, PnlLines


def lines_of(shown: Shown, lines: PnlLines, title: str, link: str | None = None, name: str = "pnl") -> Table:
    """Return a P&L by its causes, the largest first."""
    rows = [{"name": line, "amount": amount} for line, amount in pnl_lines.by_size(lines)]
    total = {"name": "All lines", "amount": sum(getattr(lines, line) for line in LINE_TITLES)}
    columns = [Column("name", "Cause", link=lambda _: link), Column("amount", "P&L", "change")]
    return shown.table(name, title, columns, rows, total=total)


def _by_book(shown: Shown, books: Sequence[BookPnl]) -> Table:
    used = [line for line in LINE_TITLES if any(abs(getattr(book, line)) >= 0.005 for book in books)]
    columns = [Column("name", "Book", link=shown.opens("book")), Column("actual", "Actual", "money")]
    columns += [
        Column("hypothetical", "Hypothetical", "money"),
        *(Column(line, LINE_TITLES[line], "money") for line in used),
    ]
    return shown.table("books", "By book", columns, map(dict, books))


def day_pnl(shown: Shown) -> View:
    """Return why each book made or lost money."""
    if (pnl := shown.results.pnl) is None:
        reasons = [in_print(found.message) for found in shown.results.findings if found.code == "pnl_not_attributed"]
        why = "That needs the positions or vectors of the day before, and a run by a release that attributes P&L."
        return View("P&L", lead=["This run has no attribution of P&L.", *(reasons or [why])])
    columns = [
        Column("name", "Factor", link=shown.opens("factor")),
        Column("move", "Move"),
        Column("amount", "P&L", "change"),
    ]
    factors = shown.table("factors", "The factors that made or lost most", columns, map(dict, pnl.factors))
    held = f"The positions of {short_date(pnl.against)}, with no time passing"
    return View(
        "P&L",
        warnings=[in_print(found.message) for found in pnl_lines.gaps(shown.results)[:3]],
        tiles=[
            *amount_tile("Actual P&L", pnl.actual, shown.currency, "As supplied"),
            *amount_tile("Hypothetical P&L", pnl.hypothetical, shown.currency, held),
        ],
        tables=filled(lines_of(shown, pnl.total, "By cause"), factors, _by_book(shown, pnl.books)),
        notes=[in_print(note) for note in (*pnl.notes, pnl.carry_convention) if note],
    )
