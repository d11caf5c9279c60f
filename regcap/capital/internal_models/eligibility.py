"""The risk-factor eligibility test."""

import datetime as dt

import numpy as np

from regcap.arrays import Indices, Mask
from regcap.capital.internal_models.real_prices import RealPrices
from regcap.capital.internal_models.scope import Scope
from regcap.rules.frtb.eligibility import SPAN, prices_needed, running_sums, year_start
from regcap.rules.quarters import last_quarter_end
from regcap.trading_book.day import TradingDay
from regcap.wording import counted, some, suggestion
from schemas.findings import Finding, InputError, error, warning
from schemas.non_modellable import MOST_LISTED, Eligibility, EligibilityRow

FILE = "internal_models/real_prices.csv"
_DAYS_AHEAD = 400
"""By then no price of today is left in any test."""


def barred_from_shortfall(day: TradingDay) -> Mask:
    """Mark, among all the factors, those that the eligibility test keeps out of expected shortfall.

    With no real prices at all, it marks none.
    """
    prices = RealPrices.on(day)
    return np.zeros(len(day.factors.all), dtype=bool) if prices is None else prices.barred()


def eligibility(scope: Scope) -> Eligibility:
    """Return the test in force for the factors that the scope's positions need. Raises `InputError` with no file."""
    day = scope.day
    if (prices := RealPrices.on(day)) is None and scope.portfolio is None:
        return _of_no_factors(day)
    if prices is None:
        message = (
            f"The eligibility test needs real prices, and there are none up to {day.date}. Add this file, with the "
            "columns date and factor: a row for each day on which a factor had a trade or a committed quote."
        )
        raise InputError(error("no_real_prices", message, file=FILE))
    test_date, next_test = prices.period_ends(3)
    start, end = prices.year(test_date)
    rows = sorted(
        _rows(prices, _held(scope, prices), test_date, next_test),
        key=lambda row: (row.modellable, not row.about_to_fail, row.days_counted, row.name),
    )
    return Eligibility(
        test_date=test_date,
        start=start,
        end=end,
        next_test=next_test,
        tested=len(rows),
        failed=sum(not row.modellable for row in rows),
        about_to_fail=sum(row.about_to_fail for row in rows),
        rows=rows[:MOST_LISTED],
        findings=[*_file_findings(prices, start, end, rows), *_row_findings(rows, next_test)],
    )


def _of_no_factors(day: TradingDay) -> Eligibility:
    """Return the test of desks that are all given as vectors, whose own system tests their factors."""
    calendar = day.book.calendar_ahead
    end = last_quarter_end(calendar, day.date)
    dates = {"test_date": end, "start": year_start(end), "end": end}
    following = last_quarter_end(calendar, end + dt.timedelta(weeks=15))
    return Eligibility(**dates, next_test=following, tested=0, failed=0, about_to_fail=0)


def _held(scope: Scope, prices: RealPrices) -> dict[int, list[str]]:
    """Return the factors that the positions need, by the place of their bucket. Own spreads are in no charge."""
    held: dict[int, list[str]] = {}
    own = set(scope.settings.own_spreads)
    for number in () if scope.portfolio is None else scope.portfolio.factors:
        factor = scope.day.factors[number]
        is_own = factor.kind in ("spread", "upfront") and own & {factor.name, factor.curve}
        if prices.places[number] >= 0 and not is_own:
            held.setdefault(int(prices.places[number]), []).append(factor.name)
    return held


def _rows(prices: RealPrices, held: dict[int, list[str]], test: dt.date, next_test: dt.date) -> list[EligibilityRow]:
    today, names, tested = prices.day.date, list(prices.buckets), prices.test(test)
    kept, watched = prices.kept(tested), prices.test(prices.period_ends(1)[0]).passes
    start, end = prices.year(next_test)
    coming, open_days = prices.between(start, end), _open_days(prices.day, start, end)
    rows, soon = [], today + dt.timedelta(prices.settings.eligibility_warning_days)
    in_year = np.asarray(prices.least.in_year)
    for (place, factors), fails_on in zip(held.items(), _first_failures(prices, np.array(list(held), dtype=np.intp))):
        passes = bool(tested.passes[place])
        needed = prices_needed(coming[place], open_days, prices.least._replace(in_year=int(in_year[place])))
        rows.append(
            EligibilityRow(
                name=names[place],
                factors=factors[:MOST_LISTED],
                days_counted=int(tested.days[place]),
                fewest_in_90_days=int(tested.fewest[place]),
                modellable=passes,
                kept_in_shortfall=bool(kept[place]),
                passes_at_month_end=bool(watched[place]),
                fails_on=fails_on if passes else None,
                prices_needed=needed,
                about_to_fail=passes and (needed is None or (needed > 0 and fails_on <= soon)),
            )
        )
    return rows


def _open_days(day: TradingDay, start: dt.date, end: dt.date) -> Mask:
    """Mark the business days that are still to come. Beyond the calendar, they are the weekdays."""
    dates, known = np.datetime64(start) + np.arange((end - start).days + 1), day.book.calendar_ahead.days
    return (dates > np.datetime64(day.date)) & np.where(dates <= known[-1], np.isin(dates, known), np.is_busday(dates))


def _first_failures(prices: RealPrices, places: Indices) -> list[dt.date]:
    """Return the first day, from this one on, on which each bucket would fail a test if no further price came."""
    ends = [prices.day.date - prices.lag + dt.timedelta(ahead) for ahead in range(_DAYS_AHEAD)]
    first = year_start(ends[0])
    starts, stops = np.array([((year_start(end) - first).days, (end - first).days + 1) for end in ends]).T
    priced, least = prices.between(first, ends[-1])[places], prices.least
    counts, thin = (
        np.pad(marks.cumsum(axis=1, dtype=np.int16), [(0, 0), (1, 0)])
        for marks in (priced, running_sums(priced, SPAN) < least.in_span)
    )
    fewest = np.where(thin[:, stops - SPAN + 1] > thin[:, starts], -1, least.in_span)
    own = least._replace(in_year=np.asarray(least.in_year)[places, None])
    passes = own.passed(counts[:, stops] - counts[:, starts], fewest)
    return [ends[ahead] + prices.lag for ahead in passes.argmin(axis=1)]


def _file_findings(prices: RealPrices, start: dt.date, end: dt.date, rows: list[EligibilityRow]) -> list[Finding]:
    findings = []
    if unknown := prices.unknown:
        hint = suggestion(unknown[0], prices.day.factors.names)
        message = f"factors.csv lacks {some(unknown)}, whose prices count for nothing.{hint} Mend or remove the rows."
        findings.append(warning("unknown_real_price", message, file=FILE, column="factor"))
    if prices.first > start + dt.timedelta(31) and not all(row.modellable for row in rows):
        message = f"The real prices begin on {prices.first}, but the test counts from {start}. Add the earlier ones."
        findings.append(warning("real_prices_begin_late", message, file=FILE))
    if not all(row.modellable for row in rows) and (last := prices.last) < end - dt.timedelta(31):
        message = f"The real prices end on {last}, but the test counts up to {end}. Add the later ones."
        findings.append(warning("real_prices_end_early", message, file=FILE))
    return findings


def _row_findings(rows: list[EligibilityRow], next_test: dt.date) -> list[Finding]:
    failing = [
        f"{row.name} (from {row.fails_on}; "
        + ("too late to mend)" if row.prices_needed is None else f"needs {counted(row.prices_needed, 'more price')})")
        for row in sorted((row for row in rows if row.about_to_fail), key=lambda row: row.fails_on or next_test)
    ]
    lists = {
        "about_to_fail": (failing, f"Without further real prices, these will fail the test of {next_test}"),
        "fails_monthly_watch": (
            [row.name for row in rows if row.modellable and not row.passes_at_month_end],
            f"These are modellable until {next_test}, but would have failed at the last month's end",
        ),
        "kept_in_shortfall": (
            [row.name for row in rows if row.kept_in_shortfall],
            "These have too few real prices, but keep_short_counts leaves them in expected shortfall and out of SES",
        ),
    }
    return [warning(code, f"{words}: {some(names)}.", file=FILE) for code, (names, words) in lists.items() if names]
