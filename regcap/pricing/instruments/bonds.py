"""Fixed-coupon bonds and floating-rate notes. Quantity is face, and the value is dirty."""

import numpy as np

from regcap.arrays import ByRow
from regcap.market.conventions import ACT_360
from regcap.pricing.accruals import DEBT_TERMS, fixed_bonds
from regcap.pricing.bond_prices import QUOTE_COLUMNS, value_at_price
from regcap.pricing.book import Book
from regcap.pricing.context import Context
from regcap.pricing.exposures import Debt
from regcap.pricing.legs import Leg
from regcap.pricing.payments import (
    BASIS_POINT,
    Payments,
    read_daily_count,
    read_discounting,
    read_projection,
    refuse_unadjusted,
)
from regcap.pricing.quoted_prices import solved_spreads
from regcap.pricing.registry import instrument
from regcap.pricing.resets import overnight_resets, term_resets
from regcap.pricing.rows import Rows
from regcap.pricing.schedules import SCHEDULE_COLUMNS, read_terms

BOND_COLUMNS = ("start", "frequency", "day_count", *SCHEDULE_COLUMNS, "curve", "spread")
_DATED, _NOTE_COLUMNS = ("currency", "maturity"), (*BOND_COLUMNS, "projection_curve", "margin")


def _fixed(rows: Rows, book: Book) -> None:
    book.debt(rows, rows.date("maturity"), book.values(rows))


def _term(rows: Rows, book: Book) -> None:
    book.debt(rows, rows.date("maturity"), book.values(rows), term_resets(rows, book.day))


def _overnight(rows: Rows, book: Book) -> None:
    book.debt(rows, rows.date("maturity"), book.values(rows), overnight_resets(rows, book.day))


def _bond_at_price(rows: Rows, context: Context) -> ByRow:
    return value_at_price(rows, context, fixed_bonds(rows, context))


@instrument(
    "bond",
    (*_DATED, "coupon"),
    (*BOND_COLUMNS, *DEBT_TERMS, *QUOTE_COLUMNS),
    exposures=_fixed,
    debt=Debt("fixed"),
    quoted_value=_bond_at_price,
)
def bond(rows: Rows, context: Context) -> list[Leg]:
    """Price a fixed-coupon bond: its coupons and face after today, each discounted by exp(-(z + spread) t).

    Interest accrues between unadjusted dates; the business-day rule moves only the payments.
    """
    payments = Payments(rows, context, read_discounting(rows, context, spread=True), spreads=solved_spreads(rows))
    payments.fixed_leg(fixed_bonds(rows, context), rows.number("quantity"), repay=True)
    return payments.legs()


@instrument("frn", _DATED, (*_NOTE_COLUMNS, "fixing_days"), exposures=_term, debt=Debt("floating"))
def floating_rate_note(rows: Rows, context: Context) -> list[Leg]:
    """Price a note that pays a term rate, set before each period, plus the margin. It is discounted as a bond is."""
    return _note(rows, context, overnight=False)


@instrument("overnight_frn", _DATED, _NOTE_COLUMNS, exposures=_overnight, debt=Debt("floating"))
def overnight_note(rows: Rows, context: Context) -> list[Leg]:
    """Price a note that pays an overnight rate, compounded over each period, plus the margin."""
    return _note(rows, context, overnight=True)


def _note(rows: Rows, context: Context, overnight: bool) -> list[Leg]:
    payments = Payments(rows, context, read_discounting(rows, context, spread=True))
    curves, terms = read_projection(rows, context), read_terms(rows, frequency=4, day_count=ACT_360)
    message = "its coupon floats. Leave coupon blank, give its margin in basis points, and put its fixings in market/."
    rows.refuse(rows.number("coupon", 0) != 0, "coupon", message)
    sizes = np.abs(rows.number("margin"))
    message = "its margin is in basis points, so this is next to nothing. If it is in percent, multiply it by 100."
    rows.warn((sizes > 0) & (sizes < 1), "margin", message, "looks_decimal")
    rows.check()
    faces, margins = rows.number("quantity"), rows.number("margin", 0) * BASIS_POINT
    periods = terms.schedule(context.day)
    if overnight:
        day_counts = read_daily_count(rows, "day_count")
        refuse_unadjusted(rows, terms.rolling)
        rows.check()
        payments.overnight_coupons(periods, terms.rolling, day_counts, curves, faces, margins)
    else:
        payments.term_coupons(periods, terms, curves, faces, margins)
    payments.pay(np.arange(len(rows)), terms.rolling.roll(terms.maturities), faces)
    return payments.legs()
