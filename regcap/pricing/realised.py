"""The daily returns that a variance or correlation swap has already observed."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from regcap.arrays import ByDay, Dates, DaysByFactors, RowsByScenarios
from regcap.inputs.tables.events import TABLE as EVENTS
from regcap.market.factors import Unresolved
from regcap.market.futures_curves import FuturesCurve
from regcap.pricing.context import Context
from regcap.pricing.exotics import past_prices
from regcap.pricing.rows import Rows

RETURNS_A_YEAR = 252
LONGEST_GAP = 12
"""The most calendar days between two quotes, which is more than any market's holidays."""
LEAST_MOVE = 0.01
"""A fall counts as 99% at most, since the logarithm of a defaulted share's price has no value."""


class Observed(NamedTuple):
    """The log returns so far, by day and price, and the number of weekdays to come."""

    returns: DaysByFactors
    days_left: int


def next_return(move: RowsByScenarios) -> RowsByScenarios:
    """Return a scenario's move as the log return that would next be observed."""
    return np.log(np.maximum(move, LEAST_MOVE))


def refuse_without_days(rows: Rows) -> None:
    """Refuse swaps that observe no return. Raises `Refused`."""
    empty = np.busday_count(rows.date("start") + 1, rows.date("maturity") + 1) < 1
    rows.refuse(empty, "start", "its start must be a weekday or more before its maturity.")
    rows.check()


class History:
    """Prices' past quotes on weekdays, with splits and rolls taken out. Each is read once."""

    def __init__(self, context: Context) -> None:
        self._context, self._quotes = context, dict[str, tuple[Dates, ByDay]]()

    def _of(self, price: FuturesCurve) -> tuple[Dates, ByDay]:
        if price.name not in self._quotes:
            dates, quotes = past_prices(self._context, int(price.nodes[0]))
            quotes = quotes * self._roll_scales(int(price.nodes[0]))
            self._quotes[price.name] = dates[np.is_busday(dates)], quotes[np.is_busday(dates)]
        return self._quotes[price.name]

    def _roll_scales(self, number: int) -> ByDay:
        """Return the multiples of a price's quotes that make the return over each roll that of the new contract."""
        context = self._context
        (dates, quotes), events = context.past_quotes(number), context.table(EVENTS)
        scales = np.ones(len(dates))
        if len(events):
            rolls = events[(events["factor"] == context.factors.names[number]) & (events["kind"] == "roll")]
            for day, gap in zip(rolls["date"].to_numpy("datetime64[D]"), rolls["gap"].tolist()):
                if 0 < (before := int(np.searchsorted(dates, day))) < len(dates) and quotes[before - 1] > 0:
                    scales[:before] *= 1 + gap / quotes[before - 1]
        return scales

    def observed(self, prices: Sequence[FuturesCurve], start: np.datetime64, end: np.datetime64) -> Observed:
        """Return the returns from the close of `start`, on the days when all are quoted. Raises `Unresolved`.

        A weekday since the last quote has a return of zero.
        """
        context, day = self._context, self._context.day
        for price in prices:
            if price.name not in context.factors.numbers:
                raise Unresolved(f"'{price.name}' is a futures curve, which has no one price to observe. Name one.")
            context.needed.add(int(price.nodes[0]))
        left = int(np.busday_count(max(start, day) + 1, end + 1))
        if start >= day:
            return Observed(np.empty((0, len(prices))), left)
        series, names = [self._of(price) for price in prices], ", ".join(price.name for price in prices[:6])
        dates = reduce(np.intersect1d, (dates[dates >= start] for dates, _ in series))
        if not len(dates) or dates[0] != start:
            message = f"it needs a quote of each underlying ({names}) on its start, {start}."
            raise Unresolved(f"{message} Add the quotes, or give the day of its first price.", column="start")
        if (gaps := np.diff(np.append(dates, day)).astype(int) > LONGEST_GAP).any():
            message = f"the quotes of its underlying ({names}) stop for over {LONGEST_GAP} days"
            raise Unresolved(f"{message} after {dates[gaps.argmax()]}. Add them.", column="start")
        quotes = np.column_stack([values[np.searchsorted(own, dates)] for own, values in series])
        if (quotes <= 0).any():
            raise Unresolved(f"its underlying ({names}) has been at or below zero since its start. Check the quotes.")
        since = np.zeros((np.busday_count(dates[-1] + 1, day + 1), len(prices)))
        return Observed(np.vstack([np.diff(np.log(quotes), axis=0), since]), left)
