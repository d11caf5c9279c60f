"""Coupon periods of many positions at once.

    terms = read_terms(rows, "float_frequency", "float_day_count", frequency=4, day_count=ACT_360)
    rows.check()
    periods = terms.schedule(after=context.day)

Floating periods then go to `regcap.pricing.fixings`.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from regcap.arrays import ByRow, Dates, Indices, Mask
from regcap.market.conventions import ICMA, Contract
from regcap.market.dates import BUSINESS_DAY_RULES, LAST_OF_MONTH, BusinessDays, date_in, month_and_day
from regcap.market.factors import Unresolved
from regcap.pricing.day_counts import accrual_fractions, read_day_counts
from regcap.pricing.month_ends import warn_of_month_ends
from regcap.pricing.periods import COUNTED, Grid, Layout, Rolling, Schedule
from regcap.pricing.registry import add_columns
from regcap.pricing.rows import Refused, Resolved, Rows
from schemas.columns import FREQUENCIES

T = TypeVar("T")
STUBS = ("short_first", "long_first", "short_last", "long_last")
SCHEDULE_COLUMNS = ("calendar", "business_day", "end_of_month", "stub")
FLOATING_COLUMNS = ("projection_curve", "float_frequency", "float_day_count", "margin", "fixing_days")
EARLIEST, LATEST = np.datetime64("1950-01-01"), np.datetime64("2380-01-01")
MOST_PAYMENT_LAG = 15
_LONGEST_ROLL = np.timedelta64(31, "D")
ANSWERS = {"yes": True, "no": False, "true": True, "false": False, "y": True, "n": False, "1": True, "0": False}

add_columns(
    {
        "calendar": "text",
        "business_day": "choice",
        "end_of_month": "choice",
        "stub": "choice",
        "projection_curve": "text",
        "float_frequency": "number",
        "float_day_count": "text",
        "margin": "number",
        "fixing_days": "number",
        "payment_lag": "number",
        "convention": "text",
    }
)


@dataclass(frozen=True, eq=False)
class Terms:
    """What makes each row's schedule. Where a start is blank, regular periods run back from maturity without end."""

    starts: Dates
    maturities: Dates
    frequencies: ByRow
    day_counts: Resolved[str]
    rolling: Rolling
    end_of_month: Resolved[bool]
    stubs: Resolved[str]
    rows: Rows
    lags: ByRow | None = None
    """The business days from each period's end to its payment; None if no row has any."""

    def schedule(self, after: np.datetime64 | Dates, adjust_accrual: bool = True) -> Schedule:
        """Return the periods paid after a date, or after each row's own. A bond's accrual dates are not adjusted."""
        afters = np.broadcast_to(after, self.starts.shape)
        warn_of_month_ends(self, afters, adjust_accrual)
        if self.lags is None:
            return self.unlagged(afters, adjust_accrual)
        periods = self.unlagged(afters - (self.lags > 0) * 2 * _LONGEST_ROLL, adjust_accrual)
        periods = replace(periods, pays=self._lagged(periods.pays, periods.owners))
        return periods.where(periods.pays > afters[periods.owners])

    def paid(self, dates: Dates, owners: Indices) -> Dates:
        """Return when what falls due on each date is paid. Date j is of row `owners[j]`."""
        return self._lagged(self.rolling.roll(dates, owners), owners)

    def _lagged(self, dates: Dates, owners: Indices) -> Dates:
        if self.lags is None:
            return dates
        return np.where(self.lags[owners] > 0, self.rolling.advance(dates, self.lags[owners], owners), dates)

    def fractions(self, owners: Indices, starts: Dates, until: Dates, ends: Dates, adjusted: bool = False) -> ByRow:
        """Return the year fraction from each period's start `until` a date in it; NaN under ACT/ACT ICMA."""

        def contract() -> Contract:
            maturities = self.rolling.roll(self.maturities) if adjusted else self.maturities
            return Contract(maturities[owners], self.frequencies[owners], ends)

        return accrual_fractions(self.day_counts, owners, starts, until, contract)

    def unlagged(self, afters: Dates, adjust_accrual: bool) -> Schedule:
        """Return the periods paid after each row's date, with no payment lag and no warnings."""
        grid, starts, maturities = self._grid(afters)
        low, high = self._span(grid, starts, maturities)
        first = np.clip(grid.floor(afters - _LONGEST_ROLL), low, high - 1)
        openings = np.where(first > low, grid.date(first), np.where(np.isnat(self.starts), starts, self.starts))
        layout = Layout(grid, first, high - first, openings, self.maturities, self.rolling, self.day_counts)
        periods = layout.periods(afters, adjust_accrual, self.rows.large and len(self.rows) > 0)
        if set(self.day_counts.values) - set(COUNTED):
            rest = periods.where(uncounted := np.isnan(periods.fractions))
            fractions = self.fractions(rest.owners, rest.starts, rest.ends, rest.ends, adjust_accrual)
            periods.fractions[uncounted] = fractions
        return periods

    def accrued(self, periods: Schedule, dates: Dates) -> ByRow:
        """Return the year fraction that each period has accrued by its row's date: none before it, all after it."""
        return self.accrued_until(periods, np.clip(dates[periods.owners], periods.starts, periods.ends))

    def accrued_until(self, periods: Schedule, until: Dates, adjusted: bool = False) -> ByRow:
        """Return the year fraction that each period has accrued by a date in it."""
        fractions = self.fractions(periods.owners, periods.starts, until, periods.ends, adjusted)
        if adjusted:
            by_period = periods.fractions * ((until - periods.starts) / (periods.ends - periods.starts))
        else:
            grid = self._grid(self.maturities)[0].take(periods.owners)
            by_period = (grid.place(until) - grid.place(periods.starts)) / self.frequencies[periods.owners]
        return np.where(np.isnan(fractions), by_period, fractions)

    def runs_forward(self) -> Mask:
        """Mark the rows whose dates run on from their start."""
        return self.stubs.map(lambda stub: stub.endswith("last")).array().astype(bool)

    def _grid(self, afters: Dates) -> tuple[Grid, Dates, Dates]:
        """Return the grid, with the start and maturity, of which the anchor is moved onto the grid."""
        forward = self.runs_forward()
        anchors = np.where(forward, self.starts, self.maturities)
        months, days = month_and_day(anchors)
        if any(self.end_of_month.values):
            last_open = self.rolling.advance(date_in(months, LAST_OF_MONTH), np.zeros(len(days), dtype=int))
            days[self.end_of_month.array() & (anchors >= last_open)] = LAST_OF_MONTH
        grid = Grid(months, days, 12 // self.frequencies)
        anchors = date_in(months, days)
        long_ago = grid.date(np.minimum(grid.floor(afters - _LONGEST_ROLL), -1))
        starts = np.where(forward, anchors, np.where(np.isnat(self.starts), long_ago, self.starts))
        return grid, starts, np.where(forward, self.maturities, anchors)

    def _span(self, grid: Grid, starts: Dates, maturities: Dates) -> tuple[ByRow, ByRow]:
        """Return the grid's dates that the start and the maturity replace.

        A long stub takes in the period beside it.
        """
        low = grid.floor(starts)
        high = np.maximum(grid.floor(maturities - 1) + 1, low + 1)
        long = self.stubs.map(lambda stub: stub.startswith("long")).array().astype(bool) & (high - low > 1)
        return low + (long & (grid.date(low) < starts)), high - (long & (grid.date(high) > maturities))


def choice(options: Mapping[str, T], default: T) -> Callable[[str | None], T]:
    """Return a lookup for `Rows.resolve` that takes one of these options, or a blank for the default."""
    spellings = {name.replace("_", ""): value for name, value in options.items()}

    def lookup(written: str | None) -> T:
        if written is None:
            return default
        if (letters := written.replace("_", "")) not in spellings:
            raise Unresolved(f"'{written}' is not known. Use one of: {', '.join(options)}.", written)
        return spellings[letters]

    return lookup


def read_rolling(rows: Rows, business_day: str = "modified_following", with_calendar: str | None = None) -> Rolling:
    """Return each row's calendar and business-day rule.

    A row that names a calendar takes the default `with_calendar`, or else `following` in place of `unadjusted`.
    """
    named = with_calendar or ("following" if business_day == "unadjusted" else business_day)

    def lookup(calendar: str | None, written: str | None) -> tuple[BusinessDays, str]:
        default = named if calendar else business_day
        rule = choice({rule: rule for rule in BUSINESS_DAY_RULES}, default)(written)
        return rows.calendars.business_days(calendar), rule

    return Rolling(rows.resolve(lookup, "calendar", "business_day"))


def read_days(rows: Rows, column: str, most: int) -> ByRow:
    """Return a column of whole business days, with 0 for a blank."""
    days = rows.number(column, 0)
    message = f"{column} is a whole number of business days from 0 to {most}."
    whole = np.clip(days, 0, most).astype(np.int64)
    rows.refuse(whole != days, column, message)
    return whole


def awaits_payment(rows: Rows, day: np.datetime64) -> Mask:
    """Mark the rows that have matured by a day, and whose `payment_lag` leaves their last payment to come."""
    maturities = rows.date("maturity")
    waiting = (rows.number("payment_lag", 0) > 0) & (maturities <= day) & (maturities > day - 2 * _LONGEST_ROLL)
    if waiting.any():
        recent = rows.where(waiting)
        bonds = recent.resolve(lambda name: name == "bond", "type").array().astype(bool)
        paid = np.full(len(recent), day)
        for some, rule in ((bonds, "unadjusted"), (~bonds, "modified_following")):
            if some.any():
                own = recent.where(some)
                rolling, lags = read_rolling(own, rule), read_days(own, "payment_lag", MOST_PAYMENT_LAG)
                with suppress(Refused):
                    own.check()
                    paid[some] = rolling.advance(rolling.roll(own.date("maturity")), lags)
        waiting[waiting] = paid > day
    return waiting


def read_span(rows: Rows, start: str = "start", maturity: str = "maturity") -> tuple[Dates, Dates]:
    """Return each row's start and maturity, refusing any that are out of order or beyond the calendar."""
    starts, maturities = rows.date(start), rows.date(maturity)
    rows.refuse(starts >= maturities, start, f"its {start} must be before its {maturity}.")
    rows.refuse(starts < EARLIEST, start, f"its {start} is before 1950. Check the year.")
    rows.refuse(maturities > LATEST, maturity, f"its {maturity} is beyond the calendar. Check the year.")
    return starts, maturities


def read_terms(
    rows: Rows,
    frequency_column: str = "frequency",
    day_count_column: str = "day_count",
    *,
    frequency: int | ByRow = 2,
    day_count: str = ICMA,
    business_day: str = "modified_following",
    start: str = "start",
    maturity: str = "maturity",
    lagged: bool = False,
) -> Terms:
    """Return the terms of each row's schedule.

    The keywords are the defaults, and the columns of the two dates. With `lagged`, `payment_lag` is read. Call
    `rows.check()` before using the result.
    """
    starts, maturities = read_span(rows, start, maturity)
    frequencies = rows.number(frequency_column, frequency)
    message = (
        f"{frequency_column} is the number of coupons a year: 1, 2, 3, 4, 6 or 12. A zero-coupon bond has coupon 0."
    )
    known = (frequencies[:, None] == FREQUENCIES).any(axis=1)
    rows.refuse(~known, frequency_column, message)
    rows.refuse(rows.filled("stub") & np.isnat(starts), start, f"a stub needs its {start}. Fill it in.")
    lags = read_days(rows, "payment_lag", MOST_PAYMENT_LAG) if lagged else np.zeros(0)
    return Terms(
        starts=starts,
        maturities=maturities,
        frequencies=np.where(known, frequencies, 1).astype(np.int64),
        day_counts=read_day_counts(rows, day_count_column, day_count),
        rolling=read_rolling(rows, business_day),
        end_of_month=rows.resolve(choice(ANSWERS, False), "end_of_month"),
        stubs=rows.resolve(choice({stub: stub for stub in STUBS}, STUBS[0]), "stub"),
        rows=rows,
        lags=lags if lags.any() else None,
    )
