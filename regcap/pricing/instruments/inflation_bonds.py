"""Inflation-linked bonds. Quantity is the face before indexation, and the value is dirty."""

import numpy as np

from regcap.arrays import ByRow
from regcap.pricing.book import Book
from regcap.pricing.context import Context
from regcap.pricing.exposures import Debt
from regcap.pricing.indexed_flows import INDEX_COLUMNS, Indexation
from regcap.pricing.legs import Leg
from regcap.pricing.payments import read_discounting
from regcap.pricing.quoted_prices import PRICE_COLUMNS
from regcap.pricing.registry import instrument
from regcap.pricing.rows import Rows
from regcap.pricing.schedules import SCHEDULE_COLUMNS, choice, read_terms

NEAR_THE_FLOOR = 1.05
_ANSWERS = dict.fromkeys(("yes", "true", "y", "1"), True) | dict.fromkeys(("no", "false", "n", "0"), False)
_TERMS = ("start", "frequency", "day_count", *SCHEDULE_COLUMNS, "curve", "spread")


def _exposures(rows: Rows, book: Book) -> None:
    book.debt(rows, rows.date("maturity"), book.values(rows))


def _quoted_value(rows: Rows, context: Context) -> ByRow:
    """Return quantity x today's index ratio x the real dirty price."""
    clean, dirty, today = rows.number("clean_price"), rows.number("dirty_price"), np.full(len(rows), context.day)
    rows.refuse(~np.isnan(clean) & ~np.isnan(dirty), "dirty_price", "give its clean_price or dirty_price, not both.")
    terms = read_terms(rows, business_day="unadjusted")
    rows.check()
    ratios = Indexation(rows, context, as_quoted=False).ratios(today)
    message = "its index ratio is not yet known, so a real price gives no value. Leave the price blank."
    rows.refuse(np.isnan(ratios), "start", message)
    rows.check()
    periods = terms.schedule(context.day, adjust_accrual=False)
    accrued = rows.number("coupon") * np.bincount(periods.owners, terms.accrued(periods, today), len(rows))
    return rows.number("quantity") * ratios * np.where(np.isnan(dirty), clean + accrued, dirty) / 100


@instrument(
    "inflation_bond",
    ("currency", "maturity", "coupon"),
    (*_TERMS, *INDEX_COLUMNS, "deflation_floor", *PRICE_COLUMNS),
    {"deflation_floor": "choice"},
    exposures=_exposures,
    debt=Debt("fixed"),
    quoted_value=_quoted_value,
)
def inflation_bond(rows: Rows, context: Context) -> list[Leg]:
    """Price a bond whose real coupons and face are each multiplied by the index ratio of their unadjusted date.

    Under a deflation floor the face's ratio is at least 1 in each scenario. The floor has no time value.
    """
    discounting, terms = read_discounting(rows, context, spread=True), read_terms(rows, business_day="unadjusted")
    floored = rows.resolve(choice(_ANSWERS, False), "deflation_floor")
    rows.check()
    indexation, each = Indexation(rows, context, as_quoted=False), np.arange(len(rows))
    if floored.array().any():
        near = floored.array() & ~(indexation.ratios(np.full(len(rows), context.day)) >= NEAR_THE_FLOOR)
        message = (
            f"the index ratio is under {NEAR_THE_FLOOR}, and the deflation floor is valued only at what it would pay "
            "on the inflation curve. Its time value and its vega are left out."
        )
        rows.warn_together(each[near], "deflation_floor", message, "floor_time_value")
    periods, faces = terms.schedule(context.day, adjust_accrual=False), rows.number("quantity")
    coupons = (faces * rows.number("coupon") / 100)[periods.owners] * periods.fractions
    return indexation.legs(
        discounting,
        owners=np.append(periods.owners, each),
        dates=np.append(periods.ends, terms.maturities),
        pays=np.append(periods.pays, terms.rolling.roll(terms.maturities)),
        amounts=np.append(coupons, faces),
        floors=np.append(np.zeros(len(coupons)), floored.array()),
    )
