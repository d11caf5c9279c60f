"""Zero-coupon inflation swaps. A positive quantity receives the fixed rate, as that of any swap does."""

import numpy as np

from regcap.arrays import ByRow, Dates
from regcap.market.conventions import DAY_COUNTS, ICMA
from regcap.market.dates import date_in, month_and_day
from regcap.pricing.book import Book
from regcap.pricing.context import Context
from regcap.pricing.day_counts import accrual_fractions, read_day_counts
from regcap.pricing.indexed_flows import INDEX_COLUMNS, Indexation
from regcap.pricing.legs import Leg
from regcap.pricing.payments import Payments, read_discounting
from regcap.pricing.registry import instrument
from regcap.pricing.rows import Rows
from regcap.pricing.schedules import read_rolling, read_span

HIGHEST_RATE = 100
_MOST_DAYS_ROLLED = 5


def _exposures(rows: Rows, book: Book) -> None:
    """State the two legs as zero-coupon bonds, one long and one short, that mature together."""
    notionals, maturities = book.notionals(rows), rows.date("maturity")
    book.rate_leg(rows, maturities, notionals)
    book.rate_leg(rows, maturities, book.values(rows) - notionals)


def _years(rows: Rows, starts: Dates, maturities: Dates) -> ByRow:
    """Return the years over which the fixed rate compounds: by `day_count`, or else whole years."""
    day_counts = read_day_counts(rows, "day_count", "30/360", tuple(name for name in DAY_COUNTS if name != ICMA))
    rows.check()
    counted = accrual_fractions(day_counts, np.arange(len(rows)), starts, maturities)
    (months, days), whole = month_and_day(starts), np.rint(counted).astype(np.int64)
    near = np.abs((maturities - date_in(months + 12 * whole, days)).astype(np.int64)) <= _MOST_DAYS_ROLLED
    return np.where(near & (whole > 0) & ~rows.filled("day_count"), whole, counted)


@instrument(
    "inflation_swap",
    ("currency", "start", "maturity", "coupon"),
    (*INDEX_COLUMNS, "day_count", "calendar", "business_day", "curve"),
    exposures=_exposures,
)
def inflation_swap(rows: Rows, context: Context) -> list[Leg]:
    """Price a swap that receives quantity x ((1 + coupon)^years - index ratio) at maturity."""
    discounting, rolling, (starts, ends) = read_discounting(rows, context), read_rolling(rows), read_span(rows)
    rates, notionals, each = rows.number("coupon"), rows.number("quantity"), np.arange(len(rows))
    rows.refuse(np.abs(rates) >= HIGHEST_RATE, "coupon", "its coupon is in percent. Write 250 basis points as 2.5.")
    rows.check()
    fixed, pays = Payments(rows, context, discounting), rolling.roll(ends)
    fixed.pay(each, pays, notionals * (1 + rates / 100) ** _years(rows, starts, ends))
    indexation = Indexation(rows, context, as_quoted=True)
    return [*fixed.legs(), *indexation.legs(discounting, each, ends, pays, -notionals, np.zeros(len(rows)))]
