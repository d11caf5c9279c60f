"""Interest-rate and cross-currency swaps. `curve` discounts, and `projection_curve` gives the floating rates."""

from functools import partial

import numpy as np

from regcap.arrays import Texts
from regcap.market.conventions import ACT_360, BOND_BASIS
from regcap.pricing.accruals import Accruals
from regcap.pricing.book import Book
from regcap.pricing.context import Context
from regcap.pricing.coupon_limits import LIMIT_COLUMNS, is_limited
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
from regcap.pricing.registry import instrument
from regcap.pricing.resets import overnight_resets, repricing_dates, term_resets
from regcap.pricing.rows import Rows
from regcap.pricing.schedules import FLOATING_COLUMNS, SCHEDULE_COLUMNS, choice, read_terms
from regcap.pricing.steps import Steps, read_rates, read_shares
from regcap.pricing.term_exposures import principal, state_limits
from schemas.columns import FREQUENCIES, Columns

_REQUIRED = ("currency", "start", "maturity", "coupon")
_OPTIONAL = ("frequency", "day_count", *SCHEDULE_COLUMNS, "curve", *FLOATING_COLUMNS)
_RATE_TYPES = ("fixed", "term", "overnight")
_LEG: Columns = {
    "rate_type": "choice",
    "coupon": "percent",
    "margin": "number",
    "frequency": "number",
    "day_count": "text",
    "curve": "text",
    "projection_curve": "text",
}
_COUNTER_LEG: Columns = {f"counter_{name}": kind for name, kind in _LEG.items()}


def _fixed_leg(overnight: bool, rows: Rows, context: Context) -> Accruals:
    frequency, day_count = (1, ACT_360) if overnight else (2, BOND_BASIS)
    terms = read_terms(rows, frequency=frequency, day_count=day_count, lagged=True)
    shares, rates = read_shares(rows, context, terms), read_rates(rows, context, terms)
    rows.check()
    return Accruals(terms, context.day, shares, rates)


def _exposures(overnight: bool, rows: Rows, book: Book) -> None:
    """State the fixed leg by the dates on which its notional falls away, and the floating leg at its next reset."""
    owners, dates, shares = principal(rows, book.context, read := partial(_fixed_leg, overnight))
    resets = overnight_resets(rows, book.day) if overnight else term_resets(rows, book.day, "float_")
    amounts = book.notionals(rows)[owners] * shares
    book.rate_leg(rows.where(owners), dates, amounts, rows.number("coupon")[owners])
    book.rate_leg(rows, resets, -np.bincount(owners, amounts, len(rows)))
    state_limits(rows, book, read, resets, -1.0)


def _loan_accruals(side: str, fixed: bool, rows: Rows, context: Context) -> Accruals:
    frequency, day_count = (2, BOND_BASIS) if fixed else (4, ACT_360)
    terms = read_terms(
        rows, f"{side}frequency", f"{side}day_count", frequency=frequency, day_count=day_count, lagged=True
    )
    shares = read_shares(rows, context, terms)
    rates = Steps.constant(rows.number(f"{side}coupon") / 100) if fixed else None
    rows.check()
    return Accruals(terms, context.day, shares, rates)


def _two_loans(rows: Rows, book: Book) -> None:
    """State a cross-currency swap as a loan in each currency.

    Before its start a fixed leg has an opposite leg there, and a floating leg has no rate risk.
    """
    ahead = rows.date("start") > book.day
    for side, scale in (("", 1.0), ("counter_", -rows.number("strike"))):
        currency, rate_types = f"{side}currency", _rate_types(rows, side)
        amounts = book.notionals(rows, currency) * scale * (~ahead | (rate_types == "fixed"))
        owners, dates, shares = principal(rows, book.context, partial(_loan_accruals, side, True))
        resets, parts = repricing_dates(rows, book.day, rate_types, side)[owners], amounts[owners] * shares
        dates = np.where((rate_types == "fixed")[owners], dates, resets)
        book.rate_leg(rows.where(owners), dates, parts, rows.number(f"{side}coupon", 0.0)[owners], currency)
        book.rate_leg(rows, rows.date("start"), -np.bincount(owners, parts, len(rows)) * ahead, currency=currency)


def _swap(overnight: bool, rows: Rows, context: Context) -> list[Leg]:
    """Price swaps that receive the fixed coupon on quantity, and pay the margin plus a term or an overnight rate."""
    payments, curves = Payments(rows, context, read_discounting(rows, context)), read_projection(rows, context)
    frequency = rows.number("frequency", 1) if overnight else 4
    frequency = np.where(np.isin(frequency, FREQUENCIES), frequency, 1)
    terms = read_terms(rows, "float_frequency", "float_day_count", frequency=frequency, day_count=ACT_360, lagged=True)
    day_counts = read_daily_count(rows, "float_day_count") if overnight else None
    fixed, notionals = _fixed_leg(overnight, rows, context), rows.number("quantity")
    payments.fixed_leg(fixed, notionals)
    floating, margins = Accruals(terms, context.day, fixed.agreed), rows.number("margin", 0) * BASIS_POINT
    FloatingLeg(rows, context, floating, curves, margins, day_counts).add_to(payments, -notionals)
    return payments.legs()


for _name, _overnight, _own in (("swap", False, ("fixing_days",)), ("ois", True, OBSERVATION_COLUMNS)):
    _shared = (name for name in _OPTIONAL if name != "fixing_days")
    instrument(
        _name,
        _REQUIRED,
        (*_shared, *_own, "payment_lag", "convention", *LIMIT_COLUMNS),
        exposures=partial(_exposures, _overnight),
        optionality=is_limited,
    )(partial(_swap, _overnight))


@instrument(
    "cross_currency_swap",
    required=("currency", "counter_currency", "strike", "start", "maturity"),
    optional=(*_LEG, *_COUNTER_LEG, *SCHEDULE_COLUMNS, "fixing_days", "payment_lag", *OBSERVATION_COLUMNS),
    new_columns={"rate_type": "choice", **_COUNTER_LEG},
    exposures=_two_loans,
)
def cross_currency_swap(rows: Rows, context: Context) -> list[Leg]:
    """Price a swap that lends quantity of `currency` and borrows quantity x strike of `counter_currency`."""
    same = rows.resolve(lambda one, other: one == other, "currency", "counter_currency").array()
    rows.refuse(same, "counter_currency", "both legs are in the same currency. Correct one of them.")
    rows.refuse(rows.number("strike") <= 0, "strike", "the strike must be above zero.")
    sides = {side: _rate_types(rows, side) for side in ("", "counter_")}
    observes = (rows.number("lookback_days", 0) != 0) | (rows.number("lockout_days", 0) != 0)
    message = "only an overnight leg has lookback_days or lockout_days. Give its rate_type, or leave them blank."
    rows.refuse(observes & (sides[""] != "overnight") & (sides["counter_"] != "overnight"), "rate_type", message)
    rows.check()
    return [
        leg
        for side, rate_types in sides.items()
        for rate_type in np.unique(rate_types).tolist()
        for leg in _loan(rows.where(rate_types == rate_type), context, side, rate_type)
    ]


def _rate_types(rows: Rows, side: str) -> Texts:
    """Return the rate type of one side: by default fixed where there is a coupon, else term."""
    written = rows.resolve(choice({name: name for name in _RATE_TYPES}, ""), f"{side}rate_type")
    rows.check()
    has_coupon = ~np.isnan(rows.number(f"{side}coupon"))
    rate_types = np.where(written.array() == "", np.where(has_coupon, "fixed", "term"), written.array())
    fixed = rate_types == "fixed"
    rows.refuse(fixed != has_coupon, f"{side}coupon", f"give {side}coupon for a fixed leg, and only for a fixed leg.")
    message = f"a fixed leg has no margin. Leave {side}margin blank, or {side}coupon if the leg floats."
    rows.refuse(fixed & (rows.number(f"{side}margin", 0) != 0), f"{side}margin", message)
    # Exports often give a floating leg's current rate, or 0, as its coupon.
    unclear = fixed & (written.array() == "") & rows.filled(f"{side}projection_curve")
    message = f"a leg has both a coupon and a projection curve. Leave {side}coupon blank if it floats, else the curve."
    rows.refuse(unclear, f"{side}coupon", message)
    return rate_types


def _loan(rows: Rows, context: Context, side: str, rate_type: str) -> list[Leg]:
    payments = Payments(rows, context, read_discounting(rows, context, f"{side}currency", f"{side}curve"))
    curves = read_projection(rows, context, f"{side}currency", f"{side}curve", f"{side}projection_curve")
    day_counts = read_daily_count(rows, f"{side}day_count") if rate_type == "overnight" else None
    accruals, each = _loan_accruals(side, rate_type == "fixed", rows, context), np.arange(len(rows))
    notionals, terms = rows.number("quantity") * (-rows.number("strike") if side else 1), accruals.terms
    if rate_type == "fixed":
        payments.fixed_leg(accruals, notionals)
    else:
        margins = rows.number(f"{side}margin", 0) * BASIS_POINT
        FloatingLeg(rows, context, accruals, curves, margins, day_counts, limited=False).add_to(payments, notionals)
    # A payment lag delays interest, and not the exchanges of notional.
    starts = terms.rolling.roll(terms.starts)
    payments.pay(each, starts, -notionals * accruals.shares.at(each, starts))
    owners, dates, shares = (each, terms.maturities, 1.0) if accruals.is_plain else accruals.principal()
    payments.pay(owners, terms.rolling.roll(dates, owners), notionals[owners] * shares)
    return payments.legs()
