"""The warning on schedules that run from the last day of a short month."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from regcap.arrays import Dates, Indices, Mask
from regcap.market.dates import LAST_OF_MONTH, month_and_day
from regcap.pricing.periods import Rolling
from regcap.pricing.rows import Resolved

if TYPE_CHECKING:
    from regcap.pricing.schedules import Terms


def warn_of_month_ends(terms: "Terms", afters: Dates, adjust_accrual: bool) -> None:
    """Warn of rows that leave `end_of_month` blank, and whose payments to come would differ if it were yes."""
    forward = terms.runs_forward()
    anchors, others = (
        np.where(forward, terms.starts, terms.maturities),
        np.where(forward, terms.maturities, terms.starts),
    )
    days = month_and_day(anchors)[1]
    some = np.flatnonzero((days < LAST_OF_MONTH) & _ends_month(anchors) & ~terms.rows.filled("end_of_month"))
    # A start on the same day of a longer month shows that the dates keep to that day.
    others = np.where(np.isnat(others[some]), anchors[some], others[some])
    if not len(some := some[(month_and_day(others)[1] != days[some]) | _ends_month(others)]):
        return
    plain, ending = (_take(terms, some, answer).unlagged(afters[some], adjust_accrual) for answer in (False, True))
    counts = [np.bincount(one.owners, minlength=len(some)) for one in (plain, ending)]
    whole = counts[0] != counts[1]
    plain, ending = (one.where(~whole[one.owners]) for one in (plain, ending))
    moved = np.unique(plain.owners[(plain.pays != ending.pays) | (plain.fractions != ending.fractions)])
    for places, effect in (
        (some[whole], "a whole payment is at stake"),
        (some[moved], "the value differs a little"),
    ):
        message = (
            "the dates run from the last day of a short month, and are taken to keep that day's number. If each is "
            f"a month's end instead, {effect}. Fill in end_of_month with yes or no."
        )
        terms.rows.warn_together(places, "end_of_month", message, "month_end")


def _take(terms: "Terms", some: Indices, end_of_month: bool) -> "Terms":
    return replace(
        terms,
        starts=terms.starts[some],
        maturities=terms.maturities[some],
        frequencies=terms.frequencies[some],
        day_counts=terms.day_counts.take(some),
        rolling=Rolling(terms.rolling.rules.take(some)),
        end_of_month=Resolved([end_of_month], np.zeros(len(some), dtype=np.intp)),
        stubs=terms.stubs.take(some),
        rows=terms.rows.where(some),
        lags=None,
    )


def _ends_month(dates: Dates) -> Mask:
    return month_and_day(dates + 1)[1] == 1
