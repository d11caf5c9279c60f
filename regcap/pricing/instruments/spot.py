"""Cash, equities and commodities."""

from functools import partial

from regcap.pricing.book import Book
from regcap.pricing.context import Context
from regcap.pricing.legs import Holding, Holdings, Leg
from regcap.pricing.registry import instrument
from regcap.pricing.rows import Rows


@instrument("cash", required=("currency",), exposures=lambda rows, book: None)
def cash(rows: Rows, context: Context) -> list[Leg]:
    """Price a balance. Its value in its currency, which every position has, is its only exposure."""
    held = rows.resolve(lambda currency: Holding(context.currency(currency)), "currency")
    rows.check()
    return [Holdings(rows.positions, rows.number("quantity"), held)]


def warn_of_other_currency(rows: Rows, context: Context) -> None:
    """Warn of rows whose `currency` is not that of their underlying, in which they are valued."""

    def differs(underlying: str, currency: str | None) -> bool:
        return currency not in (None, context.factors[context.factors.numbers[underlying]].currency)

    message = "its currency is not that of its underlying, in which it is valued. Correct one of them."
    rows.warn(rows.resolve(differs, "underlying", "currency").array(), "currency", message, "currency_differs")


def priced_holding(kind: str, rows: Rows, context: Context) -> list[Leg]:
    """Price units of something that a factor of this kind prices."""

    def holding(underlying: str) -> Holding:
        number = context.factor(underlying, kind)
        return Holding(context.currency(str(context.factors[number].currency)), number)

    held = rows.resolve(holding, "underlying")
    rows.check()
    warn_of_other_currency(rows, context)
    return [Holdings(rows.positions, rows.number("quantity"), held)]


def _exposures(rows: Rows, book: Book) -> None:
    book.underlyings(rows).hold(book.values(rows))


for _kind in ("equity", "commodity"):
    instrument(_kind, required=("underlying",), optional=("currency",), exposures=_exposures)(
        partial(priced_holding, _kind)
    )
