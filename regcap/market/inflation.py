"""A price index: its monthly prints, and the levels that zero-coupon inflation rates imply for later months."""

from dataclasses import dataclass

import numpy as np

from regcap.arrays import ByDay, ByRow, Dates, Indices, Mask, RowsByScenarios, Years
from regcap.market.curves import interpolate
from regcap.market.dates import FIRST_DAY, MONTH_STARTS, month_and_day
from regcap.market.factors import Factors, Unresolved
from regcap.market.futures_curves import by_tenor
from regcap.market.scenarios import State
from regcap.wording import some, suggestion

USUAL_LAG = 3
"""In months."""


def month_name(month: int) -> str:
    """Return a month's number as `2024-03`."""
    return str(FIRST_DAY.astype("datetime64[M]") + month)


def reference_months(dates: Dates, lags: ByRow | int, daily: Mask | bool) -> tuple[ByRow, ByRow]:
    """Return the month whose index each date reads, and the weight of the month after.

    With daily interpolation that is (day - 1) / days in the date's own month (31 CFR 356, appendix B).
    """
    months, days = month_and_day(dates)
    return months - lags, daily * (days - 1) / (MONTH_STARTS[months + 1] - MONTH_STARTS[months])


def find_index(factors: Factors, currency: str, name: str | None) -> int:
    """Return the price index of this name or curve; with no name, the only one of the currency."""
    indices = {curve: members[0] for (kind, curve), members in factors.families.items() if kind == "price_index"}
    if name is None:
        own = [number for number in indices.values() if factors[number].currency == currency]
        if len(own) == 1:
            return own[0]
        problem = f"several ({some([factors.names[n] for n in own])}). Name one" if own else "none. Add one"
        raise Unresolved(f"it needs a price_index in {currency}; factors.csv has {problem}.", column="inflation_index")
    known = indices | {factors.names[number]: number for number in indices.values()}
    if name not in known:
        raise Unresolved(f"factors.csv has no price_index '{name}'.{suggestion(name, known)} Add it or mend it.", name)
    if factors[known[name]].currency != currency:
        raise Unresolved(f"'{name}' is an index in {factors[known[name]].currency}; name one in {currency}.", name)
    return known[name]


def monthly_prints(name: str, dates: Dates, levels: ByDay) -> ByRow:
    """Return the level of each month, NaN where it has none, from prints dated on the day of their publication.

    A print measures the month before. Raises `Unresolved` for dates that look like those of the month measured.
    """
    months, days = month_and_day(dates)
    if len(dates) > 1 and ((days == 1).all() or (month_and_day(dates + 1)[1] == 1).all()):
        raise Unresolved(
            f"the prints of {name} seem to be dated by the month that they measure. In market/, date each on the day "
            "it was published, in the month after."
        )
    prints = np.full(len(MONTH_STARTS), np.nan)
    prints[months - 1] = levels
    if (differs := prints[months - 1] != levels).any():
        month = month_name(months[differs][0])
        raise Unresolved(f"{name} has two different prints in {month}. In market/, keep the one first published.")
    if (levels <= 0).any():
        raise Unresolved(f"{name} is not above zero on {dates[levels <= 0][0]}. In market/, give the index's level.")
    return prints


@dataclass(frozen=True, eq=False)
class PriceIndex:
    """A price index on one day. Months count from January 1901.

    A month up to `last` has its print. A later one has base x (1 + z(t))^t, where the base is the index that a swap
    dealt today starts from, t is the years since the base's month, and z is linear between the quoted tenors.
    """

    name: str
    prints: ByRow
    last: int
    base: float
    base_month: float
    daily: bool
    """Whether the quoted swaps interpolate between months."""
    nodes: Indices
    """The factors of its inflation rates, by rising tenor."""
    tenors: Years

    def missing(self, months: ByRow) -> Mask:
        """Mark the months whose print is due, and is not there."""
        return (months <= self.last) & np.isnan(self.prints[months])

    def nodes_for(self, month: int) -> list[int]:
        """Return the factors on which the levels up to this month depend."""
        count = np.searchsorted(self.tenors, (month - self.base_month) / 12) + 1
        return self.nodes[:count].tolist() if month > self.last else []

    def levels(self, state: State, months: ByRow) -> RowsByScenarios:
        """Return the level of each month."""
        levels = np.repeat(self.prints[months, None], state.size, axis=1)
        if (ahead := months > self.last).any():
            held, years = state.holds(self.nodes), (months[ahead] - self.base_month) / 12
            tenors, quotes = self.tenors[held], state.level(self.nodes[held])
            if self.daily:
                # A quoted swap reads two months, and is repriced if both have its rate.
                reach = min(1 / 12, np.diff(self.tenors).min(initial=1) / 2)
                tenors, quotes = (tenors[:, None] + [-reach, reach]).ravel(), quotes.repeat(2, axis=0)
            rates = interpolate(tenors, quotes, years)
            levels[ahead] = self.base * np.exp(np.log1p(rates) * years[:, None])
        return levels


def price_index(factors: Factors, number: int, day: np.datetime64, dates: Dates, levels: ByDay) -> PriceIndex:
    """Return an index from the prints published by `day`. Raises `Unresolved`."""
    factor, today = factors[number], np.array([day])
    prints = monthly_prints(factor.name, dates, levels)
    lag, daily = int(factor.index_lag or USUAL_LAG), factor.index_interpolation == "daily"
    [month], [weight] = reference_months(today, lag, daily)
    # Last month's publication has surely been made. This month's may be still to come.
    due = month_and_day(today)[0][0] - 2
    for needed in (month, month + (weight > 0), due):
        if np.isnan(prints[needed]):
            raise Unresolved(lacks_print(factor.name, needed))
    base = prints[month] + (weight and weight * (prints[month + 1] - prints[month]))
    nodes = by_tenor(factors, str(factor.curve), factors.families["inflation_rate", str(factor.curve)])
    return PriceIndex(factor.name, prints, int(np.flatnonzero(prints > 0)[-1]), base, month + weight, daily, *nodes)


def lacks_print(name: str, month: int) -> str:
    """Return what to say of a print that is missing."""
    return (
        f"it needs {name} for {month_name(month)}. Add that print to market/, dated on the day in "
        f"{month_name(month + 1)} when it was published."
    )
