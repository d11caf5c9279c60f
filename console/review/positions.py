"""The table of positions, which may have a million rows."""

import pyarrow as pa

from console.review.shown import Shown
from console.review.view import View
from console.tables import Column, Table
from regcap.queries.sealed_day import SealedDay
from regcap.trading_book.labels import NAMING

_FIGURES = {
    "quantity": "Quantity",
    "market_value": "Value",
    "var_contribution": "VaR contribution",
    "stressed_var_contribution": "Stressed VaR contribution",
    "pnl": "P&L",
}


def position_table(shown: Shown, title: str, data: pa.Table) -> Table:
    """Return positions with what a reader knows them by, and whichever figures they have."""
    columns = [
        Column("id", "Position", link=shown.opens("position", "id")),
        Column("book", "Book", link=shown.opens("book", "book")),
    ]
    columns += [Column(key, "ISIN" if key == "isin" else key.capitalize()) for key in ("type", *NAMING)]
    columns += [
        Column(key, name, "money", is_whole=shown.is_large and key != "quantity") for key, name in _FIGURES.items()
    ]
    note = shown.currency + "; contributions are to one-day VaR" * ("var_contribution" in data.column_names)
    empty = "There are no positions here. Books that are given as vectors or sensitivities have none."
    return Table("positions", title, [one for one in columns if one.key in data.column_names], data, note, empty=empty)


def positions(shown: Shown, book: str | None = None) -> View:
    """Return the positions of a book or of all, those that add most to VaR first."""

    def made(sealed: SealedDay) -> View:
        table = position_table(shown, "Positions", sealed.positions(book))
        links = [("The book", shown.link("book", name=book))] * (book in shown.books) + [
            ("All positions", shown.link("positions"))
        ]
        title = f"Positions of {book}" if book else "Positions"
        return View(
            title, "Positions" if book else "", sealed.differences(), links=links if book else [], tables=[table]
        )

    return shown.slowly("The positions", book, made)
