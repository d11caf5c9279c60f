"""The floating coupons of notes and swaps, with all their terms."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from regcap.arrays import ByRow, Dates, Indices, RowsByScenarios, Years
from regcap.market.scenarios import State
from regcap.pricing import fixings
from regcap.pricing.accruals import Accruals
from regcap.pricing.bond_prices import Interest
from regcap.pricing.context import Context
from regcap.pricing.coupon_limits import Limits
from regcap.pricing.observations import PLAIN, DailyGrowth, Observed, observe, read_observations
from regcap.pricing.option_models import ForwardOptions, zero_rates
from regcap.pricing.payments import Payments, refuse_unadjusted
from regcap.pricing.rows import Resolved, Rows


@dataclass(frozen=True, eq=False)
class _OpenRates:
    """The rates of periods still open, (growth x growth to come - 1) / span, or options on them.

    The growth to come is F(start) / F(end), unless it is `daily`.
    """

    growth: ByRow
    spans: ByRow
    curves: Resolved[str]
    starts: Years
    ends: Years
    daily: tuple[DailyGrowth, Indices] | None
    places: Indices
    options: ForwardOptions | None

    def __call__(self, state: State) -> Callable[[slice], RowsByScenarios]:
        by_day = self.daily[0](state) if self.daily else None

        def rates(flows: slice) -> RowsByScenarios:
            some = self.places[flows]
            if self.daily and by_day is not None:
                to_come = by_day[self.daily[1][some]]
            else:
                start, end = (zero_rates(state, self.curves, some, t) * t[some, None] for t in (self.starts, self.ends))
                to_come = np.exp(end - start)
            forwards = (self.growth[some, None] * to_come - 1) / self.spans[some, None]
            return self.options(state, flows, forwards) if self.options else forwards

        return rates


class _Open(NamedTuple):
    """Periods whose rate is not yet set. `places` are their numbers in the schedule."""

    places: Indices
    growth: ByRow
    spans: ByRow
    starts: Dates
    ends: Dates
    expiries: Years
    variance_years: Years
    daily: tuple[DailyGrowth, Indices] | None = None


class FloatingLeg:
    """Coupons of a term rate set in advance or, given `day_counts`, an overnight rate compounded in arrears.

    Each is notional x average share outstanding x fraction x (rate + margin), within any cap and floor.
    Raises `Refused`.
    """

    def __init__(
        self,
        rows: Rows,
        context: Context,
        accruals: Accruals,
        curves: Resolved[str],
        margins: ByRow,
        day_counts: Resolved[str] | None = None,
        limited: bool = True,
    ) -> None:
        self._rows, self._context, self.accruals, self._curves, self._margins = rows, context, accruals, curves, margins
        self._terms, self._periods, self._day_counts = accruals.terms, accruals.periods, day_counts
        self._limits = Limits(rows, context, margins, 1 / self._terms.frequencies)
        self._is_plain = accruals.is_plain and not self._limits.limited.any()
        if not limited:
            rows.refuse(self._limits.limited, "type", "this type takes no coupon_cap or coupon_floor. Leave it blank.")
        if day_counts is not None:
            refuse_unadjusted(rows, self._terms.rolling)
            self._observations = read_observations(rows)
            self._is_plain &= self._terms.lags is None and self._observations.values == [PLAIN]
        rows.check()

    def add_to(self, payments: Payments, notionals: ByRow) -> None:
        """Add the coupons to some payments."""
        periods, terms, curves = self._periods, self._terms, self._curves
        if self._is_plain:
            if self._day_counts is None:
                payments.term_coupons(periods, terms, curves, notionals, self._margins)
            else:
                payments.overnight_coupons(periods, terms.rolling, self._day_counts, curves, notionals, self._margins)
            return
        amounts, known = notionals[periods.owners] * self.accruals.interest(), np.full(len(periods.owners), np.nan)
        opens = list(self._term_rates(known) if self._day_counts is None else self._overnight_rates(known))
        self._rows.check()
        margins = self._margins[periods.owners]
        rates = np.where(np.isnan(known), margins, self._limits.applied(periods.owners, known + margins))
        payments.coupons(self.accruals, (amounts * rates)[rates != 0], np.flatnonzero(rates != 0))
        amounts[self.accruals.gone] = 0
        for one in opens:
            self._add_open(payments, one, amounts[one.places])

    def _add_open(self, payments: Payments, one: _Open, amounts: ByRow) -> None:
        owners, pays = self._periods.owners[one.places], self._periods.pays[one.places]
        times = self._context.years(one.starts), self._context.years(one.ends)
        rates = partial(_OpenRates, one.growth, one.spans, self._curves.take(owners), *times, one.daily)
        if one.daily:
            payments.scaled(owners, pays, amounts, rates(np.arange(len(owners)), None))
        else:
            grown, per_span = one.growth != 1, amounts / one.spans
            payments.pay(owners[grown], pays[grown], (per_span * (one.growth - 1))[grown])
            payments.project(self._curves, owners, one.starts, one.ends, pays, per_span * one.growth)
        for places, held, options in self._limits.options(owners, one.expiries, one.variance_years):
            payments.scaled(owners[places], pays[places], held * amounts[places], rates(places, options))

    def _fixed_rates(self) -> ByRow:
        months = 12 // self._terms.frequencies
        return fixings.known_rates(self._rows, self._context, self._periods, self._terms.rolling, self._curves, months)

    def _term_rates(self, known: ByRow) -> Iterator[_Open]:
        """Fill in the rates that are set, and yield the rest. An option on one expires at its fixing."""
        known[:] = self._fixed_rates()
        if len(places := np.flatnonzero(np.isnan(known) & (self._periods.fractions > 0))):
            ahead, months = self._periods.where(places), 12 // self._terms.frequencies
            rules = fixings.fixing_rules(self._context, self._terms.rolling, self._curves, months)
            years = self._context.years(fixings.fixing_dates(ahead, rules, fixings.read_fixing_days(self._rows)))
            yield _Open(places, np.ones(len(places)), ahead.fractions, ahead.starts, ahead.ends, years, years)

    def _observed(self) -> Iterator[Observed]:
        assert self._day_counts is not None
        rate = self._curves, self._day_counts, self._observations
        return observe(self._rows, self._context, self._periods, self._terms.rolling, *rate)

    def _overnight_rates(self, known: ByRow) -> Iterator[_Open]:
        """Fill in the rates that are set, and yield the rest. Their variance is that of `caplets.overnight_rates`."""
        for seen in self._observed():
            growth, ahead = seen.growth(), seen.reached < seen.ends
            known[seen.places[~ahead]] = ((growth - 1) / np.where(seen.spans > 0, seen.spans, 1))[~ahead]
            if ahead.any():
                first, last = (self._context.years(dates[ahead]) for dates in seen.fixing_span)
                waiting = np.maximum(first, 0)
                years = waiting + (last - waiting) ** 3 / (3 * (last - first) ** 2)
                places, growth, spans, starts, ends = (
                    one[ahead] for one in (seen.places, growth, seen.spans, seen.reached, seen.ends)
                )
                daily = None if seen.telescopes else seen.to_come(ahead)
                yield _Open(places, growth, spans, starts, ends, last, years, daily)

    def interest(self, until: Dates) -> Interest:
        """Return each period's interest up to its row's date. The latest fixing stands in for any not yet set."""
        periods = self._periods
        dates = np.clip(until[periods.owners], periods.starts, periods.ends)
        begun = np.flatnonzero((dates > periods.starts) | self.accruals.gone)
        if self._day_counts is None:
            rates = self._fixed_rates()
            self._rows.check()
            unset = begun[np.isnan(rates[begun])]
            months = Resolved(list(range(13)), 12 // self._terms.frequencies)
            for (curve, term), among in self._curves.zip(months).groups(periods.owners[unset]):
                rates[unset[among]] = fixings.latest(self._context, curve, term)
            message = "its accrued interest needs a rate that market/ lacks. Add the fixing, or give its dirty_price."
            lacking = np.bincount(periods.owners[begun], np.isnan(rates[begun]), len(self._rows)) > 0
            self._rows.refuse(lacking & np.isnan(self._rows.number("dirty_price")), "clean_price", message)
        else:
            rates = np.zeros(len(dates))
            for seen in self._observed():
                rates[seen.places] = seen.rates_until(dates[seen.places])
        self._rows.check()
        owners, interest = periods.owners[begun], Interest(*np.zeros((2, len(dates))))
        coupons = self._limits.applied(owners, np.nan_to_num(rates[begun]) + self._margins[owners])
        interest.so_far[begun] = coupons * self.accruals.interest(dates[begun], begun)
        interest.whole[begun] = coupons * self.accruals.interest(None, begun)
        return interest
