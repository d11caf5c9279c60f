"""What amortisation and limits on coupons do to a position's exposures, and to its claim in default."""

from collections.abc import Callable

import numpy as np

from regcap.arrays import ByRow, Dates, Mask
from regcap.inputs.tables import amortisation
from regcap.market.conventions import ACT_360
from regcap.pricing.accruals import Accruals, Flows, fixed_bonds, read_ex_days
from regcap.pricing.book import Book
from regcap.pricing.context import Context
from regcap.pricing.coupon_limits import is_limited, stated_limits
from regcap.pricing.indexed_flows import Indexation
from regcap.pricing.registry import INSTRUMENTS, own_types
from regcap.pricing.rows import Rows
from regcap.pricing.schedules import read_terms
from regcap.pricing.steps import read_shares

ReadsLeg = Callable[[Rows, Context], Accruals]
_NEXT_TO_ZERO = 1e-6


def note_accruals(rows: Rows, context: Context) -> Accruals:
    """Return the periods and principal of floating-rate notes. Raises `Refused`."""
    terms, ex_days = read_terms(rows, frequency=4, day_count=ACT_360, lagged=True), read_ex_days(rows)
    shares = read_shares(rows, context, terms, debt=True)
    rows.check()
    return Accruals(terms, context.day, shares, ex_days=ex_days)


def _changes(rows: Rows, context: Context) -> Mask:
    scheduled = np.bincount(context.terms(rows, amortisation.TABLE)[0], minlength=len(rows)) > 0
    return scheduled | (rows.number("pool_factor", 1) != 1)


def principal(rows: Rows, context: Context, read: ReadsLeg) -> Flows:
    """Return the shares of each quantity that are still to fall due, and when. A bullet has one, at maturity."""
    maturities = rows.date("maturity")
    if not (changes := _changes(rows, context)).any():
        return Flows(np.arange(len(rows)), maturities, np.ones(len(rows)))
    owners, dates, shares = read(rows.where(changes), context).principal()
    owners, bullets = np.flatnonzero(changes)[owners], np.flatnonzero(~changes)
    dates = np.where(np.diff(owners, append=-1) != 0, maturities[owners], np.maximum(dates, context.day))
    return Flows(*map(np.append, (bullets, maturities[bullets], np.ones(len(bullets))), (owners, dates, shares)))


def shares_owed(rows: Rows, context: Context) -> ByRow:
    """Return the share of each row's quantity that its issuer still owes, with any inflation accrued."""
    shares, changes = np.ones(len(rows)), np.flatnonzero(_changes(rows, context))
    for name, places in rows.where(changes).resolve(str, "type").groups() if len(changes) else ():
        if (found := INSTRUMENTS[name]).debt and not found.source and "pool_factor" in found.columns:
            read = note_accruals if found.debt.kind == "floating" else fixed_bonds
            shares[changes[places]] = read(rows.where(changes[places]), context).outstanding()
    linked = rows.resolve(lambda name: name in own_types("inflation_bond"), "type").array().astype(bool)
    if linked.any():
        ratios = Indexation(rows.where(linked), context, as_quoted=False).ratios(np.full(linked.sum(), context.day))
        shares[linked] *= np.nan_to_num(ratios, nan=1.0)
    return shares


def state_fixed_debt(rows: Rows, book: Book, amounts: ByRow) -> None:
    """State fixed-rate debt, with each amount shared among its repayments in proportion to them."""
    owners, dates, shares = principal(rows, book.context, fixed_bonds)
    totals, maturities = np.bincount(owners, shares, len(rows))[owners], rows.date("maturity")[owners]
    parts = np.divide(shares, totals, out=np.zeros(len(shares)), where=totals != 0)
    repaid = np.where(np.bincount(owners)[owners] > 1, dates, np.datetime64("NaT", "D"))
    book.debt(rows.where(owners), maturities, amounts[owners] * parts, repaid=repaid)


def state_limits(rows: Rows, book: Book, read: ReadsLeg, resets: Dates, sign: float) -> None:
    """State the caps and floors of floating coupons that are received, or with a `sign` of -1 paid.

    They are delta x a swap of the coupons for fixed ones, where delta = the change that the limits make in dV/dz over
    that which fixing the coupons makes.
    """
    if not (limited := is_limited(rows)).any():
        return
    rows, resets = rows.where(limited), resets[limited]
    table, strikes = book.table(rows), np.fmax(*stated_limits(rows))
    strikes = np.where(strikes == 0, _NEXT_TO_ZERO, strikes)
    own, free, fixed = map(
        book.greeks_of, (table, *(table.assign(coupon_cap=limit, coupon_floor=limit) for limit in (np.nan, strikes)))
    )
    slope = fixed.first - free.first
    deltas = np.clip(np.divide(own.first - free.first, slope, out=np.zeros(len(rows)), where=slope != 0), 0, 1)
    owners, dates, shares = principal(rows, book.context, read)
    amounts = (sign * deltas * book.notionals(rows))[owners] * shares * (resets[owners] < dates)
    book.rate_leg(rows.where(owners), dates, amounts, strikes[owners])
    book.rate_leg(rows, resets, -np.bincount(owners, amounts, len(rows)))
    gammas = own.second - free.second - deltas * (fixed.second - free.second)
    swap = {"currency": book.names(rows), "date": rows.date("maturity"), "coupon": strikes}
    book.exposures.options["rate"].add(rows.positions, **swap, gamma=gammas, vega=own.volatility_first)
