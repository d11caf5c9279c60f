"""Deposits, forward rate agreements and interest-rate futures: one period each, from `start` to `maturity`."""

import numpy as np

from regcap.arrays import ByRow, Dates
from regcap.market.conventions import ACT_360, DAY_COUNTS, ICMA
from regcap.pricing.book import Book
from regcap.pricing.cash_flows import Discounting
from regcap.pricing.context import Context
from regcap.pricing.day_counts import accrual_fractions, read_day_counts
from regcap.pricing.exposures import Debt
from regcap.pricing.fixings import compounded, known_rates
from regcap.pricing.legs import Leg
from regcap.pricing.payments import (
    BASIS_POINT,
    Payments,
    margined,
    read_daily_count,
    read_discounting,
    read_projection,
)
from regcap.pricing.periods import Rolling, Schedule
from regcap.pricing.registry import instrument
from regcap.pricing.rows import Rows
from regcap.pricing.schedules import read_rolling, read_span
from regcap.pricing.short_rates.futures import FuturesConvexity

_DAYS_A_MONTH = 365.25 / 12
_DATES = ("currency", "start", "maturity")
_CONVENTIONS = ("day_count", "calendar", "business_day", "curve")
_FUTURE_COLUMNS = ("price", *_CONVENTIONS, "projection_curve", "margin")


def _period(rows: Rows, business_day: str = "modified_following") -> tuple[Schedule, Rolling]:
    rolling, (starts, ends) = read_rolling(rows, business_day, business_day), read_span(rows)
    day_counts = read_day_counts(rows, "day_count", ACT_360, tuple(name for name in DAY_COUNTS if name != ICMA))
    rows.check()
    owners, starts, ends = np.arange(len(rows)), rolling.roll(starts), rolling.roll(ends)
    fractions = accrual_fractions(day_counts, owners, starts, ends)
    rows.refuse(fractions <= 0, "maturity", "no day lies between its start and maturity, once adjusted. Correct one.")
    rows.check()
    return Schedule(owners, starts, ends, ends, fractions), rolling


def _months(period: Schedule) -> ByRow:
    return np.maximum(np.rint((period.ends - period.starts).astype(np.int64) / _DAYS_A_MONTH), 1).astype(np.int64)


def _unsettled(rows: Rows, context: Context) -> Rows:
    settled = _period(rows)[0].starts <= context.day
    message = f"it was settled at its start, by {context.day}, and is worth nothing. Remove it, or correct its start."
    rows.warn(settled, "start", message, "matured")
    return rows.where(~settled)


def _lent(rows: Rows, book: Book) -> None:
    """State the rate legs of deposits.

    A deposit is an issuer's debt only where its row names one, as that of a certificate of deposit does.
    """
    to_lend = book.notionals(rows) * (rows.date("start") > book.day)
    book.rate_leg(rows, rows.date("start"), -to_lend)
    repaid = book.values(rows) + to_lend
    named = np.any([rows.filled(column) for column in ("issuer", "issuer_type", "rating", "issue")], axis=0)
    if len(plain := rows.where(~named)):
        book.rate_leg(plain, plain.date("maturity"), repaid[~named], plain.number("coupon"))
    book.debt(rows.where(named), rows.date("maturity")[named], repaid[named])


def _lent_forward(rows: Rows, book: Book) -> None:
    book.rate_leg(rows, rows.date("start"), -book.notionals(rows))
    book.rate_leg(rows, rows.date("maturity"), book.notionals(rows))


@instrument("deposit", (*_DATES, "coupon"), (*_CONVENTIONS, "spread"), exposures=_lent, debt=Debt("deposit"))
def deposit(rows: Rows, context: Context) -> list[Leg]:
    """Price a deposit, which lends quantity at start and receives quantity x (1 + coupon x fraction) at maturity."""
    payments = Payments(rows, context, read_discounting(rows, context, spread=True))
    period, _ = _period(rows)
    payments.pay(period.owners, period.starts, -rows.number("quantity"))
    payments.fixed_coupons(period, rows.number("quantity"), rows.number("coupon") / 100, repay=True)
    return payments.legs()


@instrument("fra", (*_DATES, "coupon"), (*_CONVENTIONS, "projection_curve", "fixing_days"), exposures=_lent_forward)
def forward_rate_agreement(rows: Rows, context: Context) -> list[Leg]:
    """Price a forward rate agreement that receives the fixed rate.

    It receives N (K - L) a / (1 + L a) at start, for the coupon K, the floating rate L and the fraction a.
    Until L is set, 1 / (1 + L a) = F(end) / F(start), so that is N K a + N (1 + K a) (F(end) / F(start) - 1).
    """
    if not len(rows := _unsettled(rows, context)):
        return []
    payments, curves = Payments(rows, context, read_discounting(rows, context)), read_projection(rows, context)
    period, rolling = _period(rows)
    rates = known_rates(rows, context, period, rolling, curves, _months(period))
    rows.check()
    notionals, interest = rows.number("quantity"), rows.number("coupon") / 100 * period.fractions
    floating = np.nan_to_num(rates) * period.fractions
    payments.pay(period.owners, period.starts, notionals * (interest - floating) / (1 + floating))
    ahead = period.where(np.isnan(rates))
    amounts = (notionals * (1 + interest))[ahead.owners]
    payments.project(curves, ahead.owners, ahead.ends, ahead.starts, ahead.starts, amounts)
    return payments.legs()


@instrument("rate_future", required=_DATES, optional=(*_FUTURE_COLUMNS, "fixing_days"), exposures=_lent_forward)
@margined
def rate_future(rows: Rows, context: Context) -> list[Leg]:
    """Price a future on a term rate, which is set before the period starts."""
    if not len(rows := _unsettled(rows, context)):
        return []
    curves = read_projection(rows, context)
    period, rolling = _period(rows)
    rates = known_rates(rows, context, period, rolling, curves, _months(period))
    growth = 1 + np.nan_to_num(rates) * period.fractions
    return _future(rows, context, period, growth, np.where(np.isnan(rates), period.starts, period.ends), False)


@instrument("overnight_future", required=_DATES, optional=_FUTURE_COLUMNS, exposures=_lent_forward)
@margined
def overnight_future(rows: Rows, context: Context) -> list[Leg]:
    """Price a future on an overnight rate, compounded over the period, whose dates a holiday does not move."""
    curves, day_counts = read_projection(rows, context), read_daily_count(rows, "day_count")
    period, rolling = _period(rows, "unadjusted")
    period = period.where(period.ends > context.day)
    return _future(rows, context, period, *compounded(rows, context, period, rolling, curves, day_counts), True)


def _future(rows: Rows, context: Context, period: Schedule, growth: ByRow, reached: Dates, daily: bool) -> list[Leg]:
    """Price interest-rate futures.

    Value = N x months / 12 x (100 - rate - price) / 100, undiscounted, with rate = (G F(r) / F(end) - 1) / a + margin.
    One unit is known to grow to G by the date r. The margin is the convexity adjustment, and ends with the fixing.
    Where it is blank, a setting takes it from the short-rate model.
    """
    message = "price is quoted as 100 less the rate in percent, such as 96.25."
    rows.refuse(np.abs(rows.number("price") - 100) > 75, "price", message)
    curves = read_projection(rows, context)
    discounting = rows.resolve(context.currency, "currency")
    rows.check()
    bases = discounting.zip(curves).map(lambda basis: Discounting(*basis))
    payments, owners, ahead = Payments(rows, context, bases, discounted=False), period.owners, reached < period.ends
    sizes = rows.number("quantity")[owners] * _months(period) / 12
    agreed = 1 - rows.number("price", 100)[owners] / 100 - rows.number("margin", 0)[owners] * BASIS_POINT * ahead
    payments.pay(owners, period.ends, sizes * (agreed - (growth - 1) / period.fractions))
    amounts = -sizes * growth / period.fractions
    payments.project(curves, owners[ahead], reached[ahead], period.ends[ahead], period.ends[ahead], amounts[ahead])
    if not context.settings.futures_convexity or not (own := ahead & np.isnan(rows.number("margin"))[owners]).any():
        return payments.legs()
    held, span = rows.where(owners[own]), (reached[own], period.ends[own])
    return [*payments.legs(), FuturesConvexity.of(held, context, curves.take(owners[own]), span, amounts[own], daily)]
