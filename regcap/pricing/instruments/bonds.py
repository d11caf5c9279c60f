"""Fixed-coupon bonds and floating-rate notes. Quantity is face, and the value is dirty."""

from functools import partial

import numpy as np

from regcap.arrays import ByRow
from regcap.pricing.accruals import DEBT_TERMS, fixed_bonds
from regcap.pricing.bond_prices import QUOTE_COLUMNS, settlement_dates, value_at_price
from regcap.pricing.book import Book
from regcap.pricing.context import Context
from regcap.pricing.coupon_limits import LIMIT_COLUMNS, is_limited
from regcap.pricing.exposures import Debt
from regcap.pricing.floating_legs import FloatingLeg
from regcap.pricing.legs import Leg
from regcap.pricing.observations import OBSERVATION_COLUMNS
from regcap.pricing.payments import (
    BASIS_POINT,
    Payments,
    read_daily_count,
    read_discounting,
    read_projection,
)
from regcap.pricing.quoted_prices import solved_spreads
from regcap.pricing.registry import instrument
from regcap.pricing.resets import overnight_resets, term_resets
from regcap.pricing.rows import Rows
from regcap.pricing.schedules import SCHEDULE_COLUMNS
from regcap.pricing.term_exposures import note_accruals, state_fixed_debt, state_limits

BOND_COLUMNS = ("start", "frequency", "day_count", *SCHEDULE_COLUMNS, "curve", "spread")
_DATED, _NOTE_COLUMNS = ("currency", "maturity"), (*BOND_COLUMNS, "projection_curve", "margin")


def _fixed(rows: Rows, book: Book) -> None:
    state_fixed_debt(rows, book, book.values(rows))


def _floating(overnight: bool, rows: Rows, book: Book) -> None:
    resets = (overnight_resets if overnight else term_resets)(rows, book.day)
    book.debt(rows, rows.date("maturity"), book.values(rows), resets)
    state_limits(rows, book, note_accruals, resets, 1.0)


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


def _coupons(overnight: bool, rows: Rows, context: Context) -> FloatingLeg:
    curves, day_counts = read_projection(rows, context), read_daily_count(rows, "day_count") if overnight else None
    message = "its coupon floats. Leave coupon blank, give its margin in basis points, and put its fixings in market/."
    rows.refuse(rows.number("coupon", 0) != 0, "coupon", message)
    sizes = np.abs(rows.number("margin"))
    message = "its margin is in basis points, so this is next to nothing. If it is in percent, multiply it by 100."
    rows.warn((sizes > 0) & (sizes < 1), "margin", message, "looks_decimal")
    margins = rows.number("margin", 0) * BASIS_POINT
    return FloatingLeg(rows, context, note_accruals(rows, context), curves, margins, day_counts)


def _note(overnight: bool, rows: Rows, context: Context) -> list[Leg]:
    """Price notes that pay the margin plus a term rate set in advance, or an overnight rate compounded in arrears."""
    payments = Payments(rows, context, read_discounting(rows, context, spread=True), spreads=solved_spreads(rows))
    coupons, faces = _coupons(overnight, rows, context), rows.number("quantity")
    coupons.add_to(payments, faces)
    accruals = coupons.accruals
    if accruals.is_plain:
        each = np.arange(len(rows))
        payments.pay(each, accruals.terms.paid(accruals.terms.maturities, each), faces)
    else:
        owners, dates, shares = accruals.repayments()
        payments.pay(owners, dates, faces[owners] * shares)
    return payments.legs()


def _note_at_price(overnight: bool, rows: Rows, context: Context) -> ByRow:
    coupons = _coupons(overnight, rows, context)
    interest = coupons.interest(settlement_dates(rows, context, coupons.accruals))
    return value_at_price(rows, context, coupons.accruals, interest)


for _name, _overnight, _own in (
    ("frn", False, ("fixing_days", "ex_coupon_days")),
    ("overnight_frn", True, OBSERVATION_COLUMNS),
):
    instrument(
        _name,
        _DATED,
        (*_NOTE_COLUMNS, *_own, "pool_factor", "payment_lag", *LIMIT_COLUMNS, *QUOTE_COLUMNS),
        exposures=partial(_floating, _overnight),
        debt=Debt("floating"),
        optionality=is_limited,
        quoted_value=partial(_note_at_price, _overnight),
    )(partial(_note, _overnight))
