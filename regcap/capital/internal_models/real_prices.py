"""The days on which each factor or bucket had a real price, and the test on any 12 months of them."""

import datetime as dt
from calendar import FRIDAY
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from regcap.arrays import ByFactor, FactorsByDays, Mask
from regcap.capital.internal_models.eligibility_buckets import buckets_of
from regcap.capital.internal_models.non_modellable_tables import OTHER_KINDS, REAL_PRICES
from regcap.capital.internal_models.scope import own_settings
from regcap.market.factors import Factors
from regcap.rules.frtb.eligibility import Thresholds, count_prices, year_start
from regcap.rules.frtb.non_modellable import SHORTEST_HORIZON
from regcap.rules.quarters import month_end, quarter_start
from regcap.trading_book.day import TradingDay
from schemas.cells import cells


class Tested(NamedTuple):
    """Each bucket's figures under one test."""

    days: ByFactor
    fewest: ByFactor
    passes: Mask


class _Observed:
    """A run's real prices, by bucket and calendar day. All its days share them."""

    def __init__(self, day: TradingDay, standard: bool) -> None:
        self.rows, self.buckets = day.inputs.tables[REAL_PRICES.name], buckets_of(day.factors, standard)
        self.places = np.full(len(day.factors.all) + 1, -1)
        for place, numbers in enumerate(self.buckets.values()):
            self.places[numbers] = place
        numbers = pd.Index(day.factors.names).get_indexer(pd.Index(self.rows["factor"]))
        self.unknown = self.rows[numbers < 0]
        self.first = self.rows["date"].min().date()
        offsets = (self.rows["date"].to_numpy("datetime64[D]") - np.datetime64(self.first)).astype(int)
        counts = (self.places[numbers] >= 0) & ~self.rows["kind"].isin(OTHER_KINDS).to_numpy()
        self.priced = np.zeros((len(self.buckets), offsets.max() + 1), dtype=bool)
        self.priced[self.places[numbers[counts]], offsets[counts]] = True
        horizons = cells(day.inputs.tables["factors"], "liquidity_horizon").astype(float).to_numpy()
        self.long_horizon = np.array([(horizons[own] > SHORTEST_HORIZON).all() for own in self.buckets.values()], bool)


_OBSERVED: WeakKeyDictionary[Factors, dict[bool, _Observed]] = WeakKeyDictionary()


class RealPrices:
    """The real prices that are known on one day, under that day's settings."""

    def __init__(self, day: TradingDay, observed: _Observed) -> None:
        self.day, self.settings, self._observed = day, own_settings(day.settings), observed
        self.buckets, self.places, self.first = observed.buckets, observed.places[:-1], observed.first
        own = self.settings
        in_year = np.where(observed.long_horizon, own.least_prices_long_horizon or own.least_prices, own.least_prices)
        self.least = Thresholds(in_year, own.least_prices_in_90_days, own.least_prices_with_gaps)
        self.lag = dt.timedelta(own.eligibility_lag_days)

    @classmethod
    def on(cls, day: TradingDay) -> "RealPrices | None":
        """Return the day's real prices, or None if it has none at all."""
        if (rows := day.inputs.tables.get(REAL_PRICES.name)) is None or rows.empty:
            return None
        kept, standard = _OBSERVED.setdefault(day.factors, {}), own_settings(day.settings).eligibility_buckets != "own"
        if standard not in kept or kept[standard].rows is not rows:
            kept[standard] = _Observed(day, standard)
        return cls(day, kept[standard]) if kept[standard].first <= day.date else None

    @property
    def unknown(self) -> list[str]:
        """The names in the file that factors.csv lacks."""
        return sorted(REAL_PRICES.rows_on(self._observed.unknown, self.day.date)["factor"].unique())

    @property
    def last(self) -> dt.date:
        """The date of the file's latest row that is known on the day."""
        dates = self._observed.rows["date"]
        return dates[dates <= pd.Timestamp(self.day.date)].max().date()

    def closing_day(self, last: dt.date) -> dt.date:
        """Return the last business day of a month, or beyond the calendar its last weekday."""
        calendar = self.day.book.calendar_ahead
        if calendar.days[0] <= np.datetime64(last) <= calendar.days[-1]:
            return calendar.before(last + dt.timedelta(1))
        return max(last - dt.timedelta(max(last.weekday() - FRIDAY, 0)), min(last, self.day.date))

    def period_ends(self, months: int) -> tuple[dt.date, dt.date]:
        """Return the latest business day that ends a month or a quarter, which may be the day itself, and the next."""
        first = quarter_start(self.day.date) if months == 3 else self.day.date.replace(day=1)
        starts = [(pd.Timestamp(first) + pd.DateOffset(months=step * months - 1)).date() for step in range(3)]
        before, own, after = (self.closing_day(month_end(start)) for start in starts)
        return (own, after) if own <= self.day.date else (before, own)

    def year(self, test: dt.date) -> tuple[dt.date, dt.date]:
        """Return the first and the last day whose prices count in the test of this date."""
        return year_start(test - self.lag), test - self.lag

    def between(self, start: dt.date, end: dt.date) -> FactorsByDays:
        """Mark each bucket's days with a price from `start` to `end`. None is known after the day."""
        known = self._observed.priced[:, : (self.day.date - self.first).days + 1]
        offsets = np.arange((start - self.first).days, (end - self.first).days + 1)
        priced, inside = np.zeros((len(known), len(offsets)), dtype=bool), (offsets >= 0) & (offsets < known.shape[1])
        priced[:, inside] = known[:, offsets[inside]]
        return priced

    def test(self, date: dt.date) -> Tested:
        """Return the test of a date."""
        days, fewest = count_prices(self.between(*self.year(date)))
        return Tested(days, fewest, self.least.passed(days, fewest))

    def kept(self, tested: Tested) -> Mask:
        """Mark the buckets that fail on their count alone, where the settings keep such in expected shortfall."""
        return ~tested.passes & (tested.fewest >= max(self.least.in_span, 1)) & self.settings.keep_short_counts

    def barred(self) -> Mask:
        """Mark, among all the factors, those that the test in force keeps out of expected shortfall."""
        tested = self.test(self.period_ends(3)[0])
        return np.append(~tested.passes & ~self.kept(tested), False)[self.places]
