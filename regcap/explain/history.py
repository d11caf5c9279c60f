"""What the days in the averages, and the back-test's exceptions, did to the charge."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

from regcap.capital.charge import Side
from regcap.explain.tree import Effects, Node
from regcap.rules.averages import AVERAGE_DAYS, stressed_days
from regcap.rules.zones import BACKTEST_DAYS
from regcap.wording import counted
from schemas.results import Backtest, DayFigures


@dataclass(frozen=True, eq=False)
class Past:
    """The daily figures and the back-test on which one side's charge rests."""

    days: Sequence[DayFigures]
    backtest: Backtest | None = None

    def until(self, date: dt.date) -> "Past":
        """Return the days up to an earlier date, which stand in where that day's own are not at hand."""
        return Past([day for day in self.days if day.date <= date])


def averaged(side: Side, past: Past, key: str) -> dict[dt.date, float]:
    """Return the figures in the average of `var` or `stressed_var`."""
    days = stressed_days(past.days, side.day.regime) if key != "var" and past.days else past.days[-AVERAGE_DAYS:]
    return {day.date: max(figure, 0.0) for day in days if (figure := getattr(day, f"{key}_ten_day")) is not None}


def rolling_effects(was: dict[dt.date, float], now: dict[dt.date, float], average: float, today: dt.date) -> Effects:
    """Return what each day did to an average: its distance from the earlier `average`, over the number of days."""
    effects: Effects = {}
    for date in sorted(was | now):
        if date not in now:
            what, amount = "left the average", (average - was[date]) / len(now)
        elif date not in was:
            what = "entered the average" + (", at the earlier day's figure" if date == today else "")
            amount = (now[date] - average) / len(now)
        else:
            what, amount = "corrected", (now[date] - was[date]) / len(now)
        effects[(Node(str(date), "day", what),)] = amount
    return effects


def plus_factor_effects(before: Side, pasts: tuple[Past, Past], plus: tuple[float, float], amount: float) -> Effects:
    """Return the exceptions that raised or lowered the plus factor, in equal shares of its effect."""
    (old, new), words = (past.backtest for past in pasts), f"plus factor {plus[0]:.2f} to {plus[1]:.2f}"
    if new is None:
        return {}
    now = _counted(new)
    was = _counted(old) if old else {date for date in now if date <= before.day.date}
    if not old and plus[1] < plus[0] and not any(one.withdrawn for one in new.exception_register):
        # Short of a withdrawal, the count falls only by the day that has just left the back-test.
        was |= {day.date for day in pasts[1].days[-BACKTEST_DAYS - 1 : -BACKTEST_DAYS]}
    dates, what = (now - was, "a new exception") if plus[1] > plus[0] else (was - now, "an exception no longer counted")
    if new.counted_on or not dates:
        count = counted(new.exceptions if new.counted is None else new.counted, "exception")
        when = f" on {new.counted_on}" if new.counted_on else ""
        return {(Node("the count of exceptions", "part", f"{count}{when}; {words}"),): amount}
    return {(Node(str(date), "day", f"{what}; {words}"),): amount / len(dates) for date in sorted(dates)}


def _counted(backtest: Backtest) -> set[dt.date]:
    """Return the exceptions of the series that decide the plus factor."""
    deciding = [series for series in backtest.deciding if getattr(backtest, series) == backtest.exceptions]
    return {one.date for one in backtest.exception_register if one.series in deciding and not one.withdrawn}
