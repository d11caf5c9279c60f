"""European options on the average of a price's fixings."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from regcap.arrays import ByDay, ByRow, Dates, Indices, Mask, RowsByScenarios, Years
from regcap.market.curves import DAYS_A_YEAR
from regcap.market.dates import BusinessDays, date_in, month_and_day
from regcap.market.scenarios import State
from regcap.market.shifts import shifting
from regcap.pricing import exotics
from regcap.pricing.black import black
from regcap.pricing.context import Context
from regcap.pricing.exotics import Exotics, Group, by_underlying, past_prices, refuse_other_terms, spot_name
from regcap.pricing.legs import CELLS_A_BLOCK, Leg
from regcap.pricing.registry import instrument
from regcap.pricing.rows import Resolved, Rows
from regcap.pricing.schedules import EARLIEST, choice
from regcap.wording import some

DAYS_AGED = "_days_aged"
"""The column of the days by which a ladder has brought a row's maturity forward. Its fixings come forward with it."""
LONGEST_AVERAGE = np.timedelta64(30 * 366, "D")
_FREQUENCIES = {name: name for name in ("daily", "weekly", "monthly")}
_LARGEST_VARIANCE = 600.0


class Fixings(NamedTuple):
    """The fixings of one average."""

    ahead: Years
    """The times of those still to come, ascending."""
    known: int
    total: float
    total_of_logarithms: float


@dataclass(frozen=True, eq=False, kw_only=True)
class AsianOptions(Exotics):
    """A leg of average-price options, each valued by Black's formula on n fixings with forwards F and volatility s.

    A geometric average is lognormal (Kemna and Vorst, 1990): its logarithm has the mean of ln F - s^2 t / 2, and the
    variance s^2 sum(min(ti, tj)) / n^2. An arithmetic one is taken to be, with its own first two moments (Turnbull and
    Wakeman, 1991): sum(F) / n and sum(Fi Fj exp(s^2 min(ti, tj))) / n^2. Known fixings lower its strike.
    """

    fixings: Resolved[Fixings]
    """Rows that share an entry also share their underlying."""
    geometric: Mask

    def _prices(self, state: State, spots: RowsByScenarios, rows: Indices) -> RowsByScenarios:
        spot, rate, _, deviation = np.broadcast_arrays(*self._market(state, spots, rows))
        variances, prices = deviation**2 / self.years[rows, None], np.empty(spot.shape)
        kinds = 2 * self.fixings.codes[rows] + self.geometric[rows]
        order = np.argsort(kinds, kind="stable")
        for alike in np.split(order, np.flatnonzero(np.diff(kinds[order])) + 1):
            first = rows[alike[0]]
            fixings = self.fixings.values[self.fixings.codes[first]]
            forwards = self._forwards(state, first, spot[alike[0]], fixings.ahead)
            price = _geometric if self.geometric[first] else _arithmetic
            step = max(CELLS_A_BLOCK // max(forwards.size, 1), 1)
            for own in (alike[start : start + step] for start in range(0, len(alike), step)):
                yields = np.zeros(len(own)) if isinstance(self.yields, Resolved) else self.yields[rows[own]]
                each = forwards * np.exp(-yields[:, None, None] * fixings.ahead[:, None])
                terms = self.signs[rows[own], None], self.strikes[rows[own], None]
                prices[own] = price(fixings, each, variances[own], *terms)
        return prices * np.exp(-rate)

    def _forwards(self, state: State, row: int, spot: ByRow, years: Years) -> RowsByScenarios:
        """Return a row's forward price at each time, before any dividend yield."""
        if not len(years):
            return np.empty((0, state.size))
        if self.futures is not None:
            return self.futures.values[self.futures.codes[row]].prices(state, years)
        carry = state.curve(self.curves.values[self.curves.codes[row]]).zero(years)
        if isinstance(self.yields, Resolved):
            carry = carry - state.curve(self.yields.values[self.yields.codes[row]]).zero(years)
        if shifted := shifting(state, "repo"):
            carry = carry - shifted.moves("repo", years)
        return spot * np.exp(carry * years[:, None])


def _geometric(fixings: Fixings, forwards: np.ndarray, variances: ByRow, signs: ByRow, strikes: ByRow) -> ByRow:
    """`forwards` is rows x fixings x scenarios."""
    years, count = fixings.ahead, fixings.known + len(fixings.ahead)
    mean = (fixings.total_of_logarithms + np.log(forwards).sum(axis=1) - variances * years.sum() / 2) / count
    variance = variances * (years @ (2 * np.arange(len(years), 0, -1) - 1)) / count**2
    return black(signs, np.exp(mean + variance / 2), strikes, np.sqrt(variance))


def _arithmetic(fixings: Fixings, forwards: np.ndarray, variances: ByRow, signs: ByRow, strikes: ByRow) -> ByRow:
    """`forwards` is rows x fixings x scenarios."""
    count, total = fixings.known + len(fixings.ahead), forwards.sum(axis=1)
    left = strikes - fixings.total / count
    certain = np.maximum(signs * (total / count - left), 0.0)
    if not len(fixings.ahead):
        return certain
    growth = np.expm1(np.minimum(variances[:, None] * fixings.ahead[:, None], _LARGEST_VARIANCE))
    later = 2 * (total[:, None] - np.cumsum(forwards, axis=1)) + forwards
    variance = np.log1p((forwards * later * growth).sum(axis=1) / total**2)
    return np.where(left > 0, black(signs, total / count, np.where(left > 0, left, 1.0), np.sqrt(variance)), certain)


def fixing_dates(start: np.datetime64, maturity: np.datetime64, frequency: str, calendar: BusinessDays) -> Dates:
    """Return the fixing days, counted back from maturity. A closed day takes the business day before it."""
    if frequency == "monthly":
        months, days = month_and_day(np.array([start, maturity]))
        dates = date_in(np.arange(months[0], months[1] + 1), np.full(months[1] - months[0] + 1, days[1]))
    else:
        dates = np.arange(maturity, start - 1, -7 if frequency == "weekly" else -1)
    rolled = np.unique(calendar.roll(dates[dates >= start], "preceding"))
    return rolled[rolled >= min(start, rolled[-1])] if frequency == "daily" else rolled


def _fixings(group: Group, context: Context, geometric: Mask) -> Resolved[Fixings]:
    """Return each row's fixings. One of the valuation date that has no quote yet is still to come."""
    rows, history = group.rows, cache(lambda spot: past_prices(context, spot))
    frequencies = rows.resolve(choice(_FREQUENCIES, "daily"), "averaging_frequency")
    calendars = rows.resolve(rows.calendars.business_days, "calendar")
    rows.check()
    aged = rows.number(DAYS_AGED, 0).astype(np.int64)
    days = context.days(rows.date("start")), context.days(rows.date("maturity")) + aged, aged
    keys = np.column_stack([*days, frequencies.codes, calendars.codes, group.markets.codes])
    distinct, codes = np.unique(keys, axis=0, return_inverse=True)
    found, spots, faults = [], group.spots.values, dict[str, list[int]]()
    below_zero = np.zeros(len(distinct), dtype=bool)
    for code, (start, end, sooner, frequency, calendar, spot) in enumerate(distinct.tolist()):
        dates = fixing_dates(
            context.day + start, context.day + end, frequencies.values[frequency], calendars.values[calendar]
        )
        prices = _quoted(*history(spots[spot]), dates[dates <= context.day])
        if len(missing := dates[: len(prices)][np.isnan(prices) & (dates[: len(prices)] < context.day)]):
            message = (
                f"its average needs {spot_name(context, spots[spot])} on {some(missing.tolist())}. Add the quotes or, "
                "if the market was closed, name its calendar."
            )
            faults.setdefault(message, []).append(code)
        prices = prices[~np.isnan(prices)]
        below_zero[code] = (prices <= 0).any()
        ahead = np.maximum(context.days(dates[len(prices) :]) - sooner, 0) / DAYS_A_YEAR
        found.append(Fixings(ahead, len(prices), float(prices.sum()), float(np.log(prices[prices > 0]).sum())))
    for message, faulty in faults.items():
        rows.refuse(np.isin(codes, faulty), "start", message, "fixing_missing")
    message = "one of its fixings is not above zero, so they have no geometric average. Check the quotes."
    rows.refuse(below_zero[codes] & geometric, "average_type", message)
    rows.check()
    return Resolved(found, codes)


def _quoted(dates: Dates, prices: ByDay, wanted: Dates) -> ByDay:
    places = np.searchsorted(dates, wanted)
    return np.where(np.append(dates, EARLIEST)[places] == wanted, np.append(prices, np.nan)[places], np.nan)


def _leg(group: Group, context: Context) -> Leg:
    kinds = group.rows.resolve(choice({"arithmetic": False, "geometric": True}, False), "average_type")
    group.rows.check()
    fixings = _fixings(group, context, kinds.array())
    if group.futures is not None:
        for code, row in zip(*np.unique(fixings.codes, return_index=True)):
            context.needed.update(group.futures.values[group.futures.codes[row]].nodes_for(fixings.values[code].ahead))
    return AsianOptions(**group.terms(context), fixings=fixings, geometric=kinds.array())


@instrument(
    "asian_option",
    required=(*exotics.REQUIRED, "start"),
    optional=(*exotics.OPTIONAL, "average_type", "averaging_frequency", "calendar"),
    new_columns={"average_type": "choice", "averaging_frequency": "choice"},
    exposures=exotics.exposures(lambda rows, book, spots: spots),
)
def asian_option(rows: Rows, context: Context) -> list[Leg]:
    """Price an option on the average of the fixings from its start to its maturity. Past ones are the quotes."""
    starts, maturities = rows.date("start"), rows.date("maturity") + rows.number(DAYS_AGED, 0).astype(np.int64)
    rows.refuse(~(starts <= maturities), "start", "its average must start by its maturity. Correct one of them.")
    rows.refuse(maturities - starts > LONGEST_AVERAGE, "start", "its average runs over 30 years. Check its dates.")
    refuse_other_terms(rows)
    return [_leg(group, context) for group in by_underlying(rows, context)]
