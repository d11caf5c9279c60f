"""Units of a fund, at their price. One whose holdings are given is replaced by them before anything is priced."""

from regcap.pricing.book import Book
from regcap.pricing.context import Context
from regcap.pricing.instruments.spot import priced_holding
from regcap.pricing.legs import Leg
from regcap.pricing.registry import instrument
from regcap.pricing.rows import Rows
from regcap.pricing.schedules import ANSWERS, choice


def _exposures(rows: Rows, book: Book) -> None:
    book.underlyings(rows).hold(book.values(rows))


@instrument("fund", ("underlying",), ("currency", "look_through"), {"look_through": "choice"}, exposures=_exposures)
def fund(rows: Rows, context: Context) -> list[Leg]:
    """Price units of a fund: quantity x the price of one."""
    rows.resolve(choice(ANSWERS, True), "look_through")
    return priced_holding("equity", rows, context)
