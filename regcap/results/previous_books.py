"""One day's figures by book, as the next day's desk tables compare with them."""

from collections import defaultdict

from regcap.books import parts
from schemas.allocation import Allocation
from schemas.capital import PreviousBook
from schemas.frtb import Frtb
from schemas.results import Breakdown

MOST_BOOKS = 500


def previous_books(books: Breakdown, allocation: Allocation | None, frtb: Frtb | None = None) -> list[PreviousBook]:
    """Return each book's VaR and charge: the upper levels first, and then the largest books."""
    figures: dict[str, dict[str, float | None]] = defaultdict(dict)
    for segment in books.segments:
        figures[segment.name] |= {"var": segment.var, "stressed_var": segment.stressed_var}
    for book in allocation.books if allocation else ():
        figures[book.name]["charge"] = book.charge
    for desk in frtb.standardised.desks if frtb and frtb.standardised else ():
        figures[desk.name]["frtb_contribution"] = desk.contribution
    names = sorted(figures, key=lambda name: (len(parts(name)), -max(abs(one or 0) for one in figures[name].values())))
    return [PreviousBook(name=name, **figures[name]) for name in names[:MOST_BOOKS]]
