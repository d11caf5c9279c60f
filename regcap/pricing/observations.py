"""Overnight rates that are compounded with a lookback, an observation shift or a lock-out (ISDA 2021, section 7.3)."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from regcap.arrays import ByRow, Dates, Indices, Mask, RowsByScenarios, Years
from regcap.market.conventions import DAYS_IN_YEAR
from regcap.market.scenarios import State
from regcap.pricing import fixings
from regcap.pricing.context import Context
from regcap.pricing.periods import Rolling, Schedule
from regcap.pricing.registry import add_columns
from regcap.pricing.rows import Resolved, Rows
from regcap.pricing.schedules import ANSWERS, choice, read_days

OBSERVATION_COLUMNS = ("lookback_days", "observation_shift", "lockout_days")
MOST_DAYS = 15

add_columns({"lookback_days": "number", "observation_shift": "choice", "lockout_days": "number"})


class Observation(NamedTuple):
    """Which day's rate serves each day of interest."""

    lookback: int
    shifted: bool
    lockout: int


PLAIN = Observation(0, False, 0)


def read_observations(rows: Rows) -> Resolved[Observation]:
    """Return how each row observes its overnight rate. Raises `Refused`."""
    lookbacks, lockouts = read_days(rows, "lookback_days", MOST_DAYS), read_days(rows, "lockout_days", MOST_DAYS)
    shifts = rows.resolve(choice(ANSWERS, False), "observation_shift")
    rows.check()
    message = "an observation shift moves the period by lookback_days. Fill that in."
    rows.refuse(shifts.array() & np.isnan(rows.number("lookback_days")), "observation_shift", message)
    rows.check()
    found, codes = np.unique((lookbacks * 100 + lockouts) * 2 + (shifts.array() & (lookbacks > 0)), return_inverse=True)
    return Resolved([Observation(code // 200, bool(code % 2), code // 2 % 100) for code in found.tolist()], codes)


@dataclass(frozen=True, eq=False)
class DailyGrowth:
    """What one unit grows to over the days of some periods whose rates are still to be set.

    Day k runs from `times[k]` to `times[k + 1]`, and counts as `spans[k]` years. A period takes days `firsts` up to
    `lasts` whole, each at the rate of `lookback` days before, and then its `odd_spans` at the rates of its `odd_days`.
    """

    curve: str
    times: Years
    spans: ByRow
    lookback: int
    firsts: Indices
    lasts: Indices
    odd_days: Indices
    odd_spans: ByRow

    def __call__(self, state: State) -> RowsByScenarios:
        rates = np.diff(state.curve(self.curve).zero(self.times) * self.times[:, None], axis=0)
        np.expm1(rates, out=rates)
        rates /= self.spans[:, None]
        logs = np.zeros((len(rates) + 1, rates.shape[1]))
        later = logs[self.lookback + 1 :]
        np.log1p(rates[: len(later)] * self.spans[self.lookback :, None], out=later)
        np.cumsum(later, axis=0, out=later)
        growth = np.exp(logs[self.lasts] - logs[self.firsts])
        for days, spans in zip(self.odd_days.T, self.odd_spans.T):
            growth *= 1 + rates[days] * spans[:, None]
        return growth


class Observed:
    """Periods that observe one rate in one way. `places` are their numbers in the schedule.

    A period's rate is (growth - 1) / `spans`. Under a shift, the whole period is observed earlier. Under a lookback
    without one, each day keeps its own length and takes an earlier rate. In a lock-out, the last days repeat a rate.
    """

    def __init__(
        self,
        rows: Rows,
        context: Context,
        periods: Schedule,
        places: Indices,
        days: Dates,
        rate: tuple[str, float, Observation],
    ) -> None:
        self._rows, self._context, self._days, self.places = rows, context, days, places
        (self.curve, self._year, self._how), self.owners = rate, periods.owners[places]
        self._lookback = 0 if self._how.shifted else self._how.lookback
        self.starts, self.ends = self._observed(periods.starts[places]), self._observed(periods.ends[places])
        self.spans = self._span(self.starts, self.ends)
        self._firsts, self._lasts = np.searchsorted(days, self.starts, "right") - 1, np.searchsorted(days, self.ends)
        self._locked = np.maximum(self._lasts - 1 - self._how.lockout, self._firsts)
        self.fixing_span = days[self._firsts - self._lookback], days[self._locked - self._lookback + 1]
        """The first day of each period's first rate, and the end of its last."""
        today = int(np.searchsorted(days, context.day, "right")) - 1
        lacking = days[today] == context.day and np.isnan(self._fixings(np.array([today]))[0][0])
        self._latest = today - int(lacking)
        set_until = self._latest + self._lookback
        self._open = np.where(self._locked <= set_until, self._lasts, np.maximum(set_until + 1, self._firsts))
        self.reached = np.clip(days[self._open], self.starts, self.ends)
        """The date from which each period's rates are still to be set."""
        self.telescopes = not self._lookback and not self._how.lockout
        """Whether the growth to come is F(reached) / F(end)."""

    def _observed(self, dates: Dates) -> Dates:
        return self._days[np.searchsorted(self._days, dates) - self._how.lookback] if self._how.shifted else dates

    def _span(self, starts: Dates, ends: Dates) -> ByRow:
        return np.maximum((ends - starts).astype(np.int64), 0) / self._year

    def _fixings(self, days: Indices) -> tuple[ByRow, str]:
        return fixings.look_up(self._context, self.curve, fixings.OVERNIGHT, self._days[days])

    def growth(self, until: Dates | None = None) -> ByRow:
        """Return the growth up to `reached`, or `until` other dates, with the latest fixing for any not yet set."""
        until, growth = self.reached if until is None else until, np.ones(len(self.places))
        begun = np.flatnonzero(until > self.starts)
        dates = np.column_stack([one[begun].view(np.int64) for one in (self.starts, self.ends, until)])
        _, examples, codes = np.unique(dates, axis=0, return_index=True, return_inverse=True)
        some = begun[examples]
        counts = np.searchsorted(self._days, until[some]) - self._firsts[some]
        entries = np.repeat(np.arange(len(some)), counts)
        days, own = np.arange(len(entries)) + (self._firsts[some] - np.cumsum(counts) + counts)[entries], some[entries]
        fixed = np.minimum(np.minimum(days, self._locked[own]) - self._lookback, self._latest)
        rates, source = self._fixings(fixed)
        spans = self._span(np.maximum(self._days[days], self.starts[own]), np.minimum(self._days[days + 1], until[own]))
        growth[begun] = np.exp(np.bincount(entries, np.log1p(rates * spans), len(some)))[codes]
        gaps = np.full(len(some), len(self._days))
        np.minimum.at(gaps, entries[np.isnan(rates)], fixed[np.isnan(rates)])
        lacking = gaps[codes] < len(self._days)
        fixings.refuse_missing(self._rows, self.owners[begun[lacking]], self._days[gaps[codes][lacking]], source)
        return growth

    def rates_until(self, dates: Dates) -> ByRow:
        """Return the rate compounded from each period's start to a date in it; 0 before it starts."""
        until = np.minimum(self._observed(dates), self.ends)
        spans = self._span(self.starts, until)
        return np.divide(self.growth(until) - 1, spans, out=np.zeros(len(spans)), where=spans > 0)

    def to_come(self, marked: Mask) -> tuple[DailyGrowth, Indices]:
        """Return the growth from `reached` of the distinct periods among those marked, and each one's place in it."""
        keys = self.starts[marked].view(np.int64) << 32 | self.ends[marked].view(np.int64) & 0xFFFFFFFF
        _, examples, codes = np.unique(keys, return_index=True, return_inverse=True)
        some, odd = np.flatnonzero(marked)[examples], max(self._how.lockout, 1)
        firsts, lasts, origin = self._open[some], self._lasts[some], self._latest + 1
        days = np.column_stack([firsts, np.maximum(lasts[:, None] - np.arange(1, odd + 1), firsts[:, None])])
        since, until = (
            np.maximum(self._days[days], self.starts[some, None]),
            np.minimum(self._days[days + 1], self.ends[some, None]),
        )
        spans = self._span(since, until)
        spans[:, 1:] *= days[:, 1:] > firsts[:, None]
        dates = self._days[origin : lasts.max() + 1]
        self._context.use_curves([self.curve], np.zeros(1, dtype=np.intp), dates[-1:])
        whole = firsts + 1 - origin, np.maximum(lasts - odd, firsts + 1) - origin
        fixed = np.minimum(days, self._locked[some, None]) - self._lookback - origin
        times, lengths = self._context.years(dates), self._span(dates[:-1], dates[1:])
        return DailyGrowth(self.curve, times, lengths, self._lookback, *whole, fixed, spans), codes


def observe(
    rows: Rows,
    context: Context,
    periods: Schedule,
    rolling: Rolling,
    curves: Resolved[str],
    day_counts: Resolved[str],
    observations: Resolved[Observation],
) -> Iterator[Observed]:
    """Yield the periods in groups that observe the same rate in the same way."""
    calendars = fixings.fixing_rules(context, rolling, curves, np.full(len(rows), fixings.OVERNIGHT)).calendars
    alike = calendars.zip(curves).zip(day_counts.zip(observations))
    for ((calendar, curve), (day_count, how)), among in alike.groups(periods.owners):
        places = np.arange(len(periods.owners))[among]
        yield Observed(rows, context, periods, places, calendar.days, (curve, DAYS_IN_YEAR[day_count], how))
