"""The cash of repos and reverse repos. Collateral that the bank owns, or has sold, is a position of its own."""

from functools import partial

import numpy as np

from regcap.arrays import ByRow, Dates
from regcap.market.conventions import ACT_360, DAY_COUNTS, ICMA
from regcap.pricing.book import Book
from regcap.pricing.context import Context
from regcap.pricing.day_counts import accrual_fractions, read_day_counts
from regcap.pricing.legs import Holding, Holdings, Leg
from regcap.pricing.payments import Payments, read_discounting
from regcap.pricing.registry import instrument
from regcap.pricing.rows import Rows
from regcap.pricing.schedules import read_rolling, read_span

HIGHEST_RATE = 200


def _dates(rows: Rows, day: np.datetime64) -> tuple[Dates, Dates]:
    """Return when the cash is lent and repaid. An open repo can be called today, or the day after a later start."""
    rolling, (starts, maturities) = read_rolling(rows), read_span(rows)
    rows.check()
    starts, is_open = rolling.roll(starts), np.isnat(maturities)
    called = np.where(starts > day, rolling.advance(starts, np.ones(len(rows), dtype=int)), day)
    ends = np.where(is_open, called, rolling.roll(np.where(is_open, starts, maturities)))
    rows.refuse(~is_open & (ends <= starts), "maturity", "it ends on the day it starts, once adjusted. Correct one.")
    return starts, ends


def _repaid(rows: Rows, starts: Dates, ends: Dates) -> ByRow:
    day_counts = read_day_counts(rows, "day_count", ACT_360, tuple(name for name in DAY_COUNTS if name != ICMA))
    rows.check()
    return 1 + rows.number("coupon") / 100 * accrual_fractions(day_counts, np.arange(len(rows)), starts, ends)


def _exposures(sign: float, rows: Rows, book: Book) -> None:
    """State the cash as a bond with no issuer, at the repo rate."""
    starts, ends = _dates(rows, book.day)
    to_lend = sign * book.notionals(rows) * (starts > book.day)
    book.rate_leg(rows, starts, -to_lend)
    book.rate_leg(rows, ends, book.values(rows) + to_lend, rows.number("coupon"))


def _repo(sign: float, rows: Rows, context: Context) -> list[Leg]:
    """Price cash that is lent at start and repaid with simple interest. An open repo is worth what it has accrued."""
    discounting, lent = read_discounting(rows, context), sign * rows.number("quantity")
    message = "its coupon is the repo rate in percent. Write 350 basis points as 3.5."
    rows.refuse(np.abs(rows.number("coupon")) >= HIGHEST_RATE, "coupon", message)
    message = (
        "a repo borrows its quantity and a reverse_repo lends it, so a quantity below zero does the opposite. "
        "If the sign only repeats the type, remove it."
    )
    rows.warn_together(np.flatnonzero(rows.number("quantity") < 0), "quantity", message, "repo_reversed")
    starts, ends = _dates(rows, context.day)
    repaid, each, payments = (
        lent * _repaid(rows, starts, ends),
        np.arange(len(rows)),
        Payments(rows, context, discounting),
    )
    payments.pay(each, starts, -lent)
    payments.pay(each, ends, repaid)
    on_call = np.flatnonzero(np.isnat(rows.date("maturity")) & (starts <= context.day))
    cash = discounting.map(lambda basis: Holding(basis.currency)).take(on_call)
    return [*payments.legs(), Holdings(rows.positions[on_call], repaid[on_call], cash)]


for _name, _sign in (("repo", -1.0), ("reverse_repo", 1.0)):
    instrument(
        _name,
        ("currency", "start", "coupon"),
        ("maturity", "day_count", "calendar", "business_day", "curve"),
        exposures=partial(_exposures, _sign),
    )(partial(_repo, _sign))
