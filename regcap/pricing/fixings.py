"""Floating rates that are already set. A past fixing comes from market/ on its very date, or the row is refused."""

from contextlib import suppress

import numpy as np

from regcap.arrays import ByDay, ByRow, Dates, Indices
from regcap.market.conventions import DAYS_IN_YEAR
from regcap.market.dates import BusinessDays
from regcap.market.factors import Unresolved
from regcap.pricing.context import Context
from regcap.pricing.periods import Rolling, Schedule
from regcap.pricing.rows import Resolved, Rows, distinct

FIXING_DAYS, MOST_FIXING_DAYS = 2, 10
OVERNIGHT = 0
"""The term of an overnight rate, in months."""
_LONGEST_NOTICE = np.timedelta64(45, "D")


def read_fixing_days(rows: Rows) -> ByRow:
    """Return how many business days before a period starts each row's rate is fixed."""
    days = rows.number("fixing_days", FIXING_DAYS)
    message = f"fixing_days is a whole number of business days from 0 to {MOST_FIXING_DAYS}."
    rows.refuse((days < 0) | (days > MOST_FIXING_DAYS) | (days % 1 != 0), "fixing_days", message)
    return np.clip(days, 0, MOST_FIXING_DAYS).astype(np.int64)


def fixing_rules(context: Context, rolling: Rolling, curves: Resolved[str], months: ByRow) -> Rolling:
    """Return the calendar on which each row's rate is fixed: that of its fixing factor, or else the row's own."""

    def own_calendar(rate: tuple[str, int]) -> BusinessDays | None:
        with suppress(Unresolved):  # a rate that is not yet set needs no factor
            if written := context.factors[context.factors.fixing(*rate)].calendar:
                return context.factors.calendars.business_days(written)
        return None

    terms, codes = distinct(months)
    calendars = curves.zip(Resolved(terms.tolist(), codes)).map(own_calendar)
    return Rolling(calendars.zip(rolling.calendars).map(lambda pair: (pair[0] or pair[1], "preceding")))


def fixing_dates(periods: Schedule, rolling: Rolling, fixing_days: ByRow) -> Dates:
    """Return each period's fixing date: its row's `fixing_days` business days before it starts, by `fixing_rules`."""
    return rolling.advance(periods.starts, -fixing_days[periods.owners], periods.owners)


def known_rates(
    rows: Rows, context: Context, periods: Schedule, rolling: Rolling, curves: Resolved[str], months: ByRow
) -> ByRow:
    """Return each period's fixing, or NaN where it is to be projected: after today, or today and not yet in market/.

    `curves` and `months` are each row's projection curve and the term of its rate. Call `rows.check()` afterwards.
    """
    rates, rolling = np.full(len(periods.owners), np.nan), fixing_rules(context, rolling, curves, months)
    near = np.flatnonzero(periods.starts <= context.day + _LONGEST_NOTICE)
    dates = fixing_dates(periods.where(near), rolling, read_fixing_days(rows))
    near, dates = near[dates <= context.day], dates[dates <= context.day]
    owners = periods.owners[near]
    for curve, on_curve in curves.groups(owners):
        for term in np.unique(months[owners[on_curve]]).tolist():
            some = np.arange(len(near))[on_curve][months[owners[on_curve]] == term]
            rates[near[some]], source = look_up(context, curve, term, dates[some])
            missing = some[np.isnan(rates[near[some]]) & (dates[some] < context.day)]
            refuse_missing(rows, owners[missing], dates[missing], source)
            for calendar, among in rolling.calendars.groups(owners[some]):
                span = dates[some][among], periods.starts[near[some]][among]
                _warn_of_skipped(rows, context, (curve, term), calendar, owners[some][among], *span)
    return rates


def compounded(
    rows: Rows, context: Context, periods: Schedule, rolling: Rolling, curves: Resolved[str], day_counts: Resolved[str]
) -> tuple[ByRow, Dates]:
    """Return what one unit has grown to in each period, and the date from which the rest is to be projected.

    Growth is the product of 1 + r n / 360 (or 365) over the rate's business days, with n the period's days up to the
    next one. A period that starts on a holiday begins with the rate of the business day before.
    """
    growth, reached = np.ones(len(periods.owners)), periods.starts.copy()
    begun = np.flatnonzero(periods.starts <= context.day)
    calendars = fixing_rules(context, rolling, curves, np.full(len(rows), OVERNIGHT)).calendars
    for ((calendar, curve), day_count), among in calendars.zip(curves).zip(day_counts).groups(periods.owners[begun]):
        some = begun[among]
        owners, starts, ends = periods.owners[some], periods.starts[some], periods.ends[some]
        firsts = calendar.count_before(starts + 1) - 1
        days = calendar.days[firsts.min() : np.searchsorted(calendar.days, context.day, "right") + 1]
        rates, source = look_up(context, curve, OVERNIGHT, days[:-1])
        if len(rates) and days[-2] == context.day and np.isnan(rates[-1]):
            days, rates = days[:-1], rates[:-1]
        places = firsts - firsts.min()
        gaps = np.append(np.flatnonzero(np.isnan(rates)), len(rates))
        gap = gaps[np.searchsorted(gaps, places)]
        refuse_missing(rows, owners[gap < len(rates)], days[gap[gap < len(rates)]], source)
        reached[some] = np.minimum(days[-1], ends)
        growth[some] = _growth(days, rates, DAYS_IN_YEAR[day_count], places, starts, reached[some])
        _warn_of_skipped(rows, context, (curve, OVERNIGHT), calendar, owners, starts, reached[some])
    return growth, reached


def _growth(days: Dates, rates: ByDay, year: float, firsts: Indices, starts: Dates, ends: Dates) -> ByRow:
    """Return the growth from each start, which lies in the span of rate `firsts`, to its end, in that of the last."""

    def grown(rate: ByRow, since: Dates, until: Dates) -> ByRow:
        return 1 + rate * (until - since).astype(np.int64) / year

    daily = grown(rates, days[:-1], days[1:])
    growth = np.append(np.cumprod(daily[::-1])[::-1], 1.0)[firsts]
    late, early = starts > days[firsts], ends < days[-1]
    growth[late] *= grown(rates[firsts[late]], starts[late], days[firsts[late] + 1]) / daily[firsts[late]]
    if early.any():
        since = np.maximum(starts[early], days[-2])
        growth[early] *= grown(rates[-1], since, ends[early]) / grown(rates[-1], since, days[-1])
    return growth


def _warn_of_skipped(
    rows: Rows,
    context: Context,
    rate: tuple[str, int],
    calendar: BusinessDays,
    owners: Indices,
    since: Dates,
    until: Dates,
) -> None:
    """Warn where a row's several calendars stand in for the rate's own, and pass over a day that has a fixing."""
    with suppress(Unresolved):
        if len(calendar.names) == 1 or context.factors[number := context.factors.fixing(*rate)].calendar:
            return
        quoted = context.past_quotes(number)[0]
        fixed_somewhere = [context.factors.calendars.business_days(name).is_open(quoted) for name in calendar.names]
        skipped = quoted[np.any(fixed_somewhere, axis=0) & ~calendar.is_open(quoted)]
        message = (
            f"{context.factors.names[number]} is taken to be fixed on the calendar {calendar.name}, which passes over "
            "a day that has a fixing. Give that factor its own calendar in factors.csv."
        )
        passed_over = np.searchsorted(skipped, since) < np.searchsorted(skipped, until)
        rows.warn_together(owners[passed_over], "calendar", message, "fixing_calendar")


def look_up(context: Context, curve: str, months: int, dates: Dates) -> tuple[ByRow, str]:
    """Return the fixings, NaN where there is none, and what to say then."""
    try:
        number = context.factors.fixing(curve, months)
    except Unresolved as problem:
        return np.full(len(dates), np.nan), str(problem)
    quoted, values = context.past_quotes(number)
    places = np.searchsorted(quoted, dates)
    found = np.append(quoted, np.datetime64("NaT", "D"))[places] == dates
    advice = "Add it to market/; if that day was a holiday, give the factor its calendar in factors.csv, such as SOFR."
    return np.where(
        found, np.append(values, np.nan)[places], np.nan
    ), f"{context.factors.names[number]} has none. {advice}"


def latest(context: Context, curve: str, months: int) -> float:
    """Return a rate's last fixing up to the valuation date, or NaN."""
    with suppress(Unresolved, IndexError):
        return float(context.past_quotes(context.factors.fixing(curve, months))[1][-1])
    return np.nan


def refuse_missing(rows: Rows, owners: Indices, dates: Dates, reason: str) -> None:
    """Refuse each of these rows for lack of the fixing of its date."""
    for date in np.unique(dates):
        lacking = np.zeros(len(rows), dtype=bool)
        lacking[owners[dates == date]] = True
        rows.refuse(lacking, "projection_curve", f"it needs the fixing of {date}, but {reason}", "fixing_missing")
