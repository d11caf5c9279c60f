"""The market's move between two past closes, applied to today's levels."""

import datetime as dt
from typing import NamedTuple

import numpy as np

from regcap.risk.stress.book import StressedBook
from regcap.risk.stress.shocks import Move
from schemas.findings import InputError, error


class Episode(NamedTuple):
    """A historical episode as a stress scenario."""

    move: Move
    proxied: list[str]
    """The factors that follow a proxy at either close."""


def episode_move(book: StressedBook, name: str, start: dt.date, end: dt.date) -> Episode:
    """Return the market's move from `start` to `end`, applied to today's levels.

    Each factor takes its own shock, as in VaR. A day that is no business day has the close before it.
    """
    market, day, numbers = book.market, book.portfolio.date, book.snapshot.numbers
    if end > day:
        raise InputError(error("bad_episode", f"The episode ends on {end}, after {day}. End it earlier."))
    if not len(numbers):
        return Episode(Move(name, np.empty(0)), [])
    first, last = (np.searchsorted(market.days, np.array([start, end], dtype="datetime64[D]"), "right") - 1).tolist()
    if first < 0:
        message = f"The episode starts on {start}, but the quotes only on {market.days[0]}. Add earlier quotes."
        raise InputError(error("bad_episode", message, file="market/"))
    if last <= first:
        raise InputError(error("bad_episode", f"No business day follows {start} up to {end}. Lengthen the episode."))
    scenario = market.scenarios(day, numbers, market.days[[last]], last - first)
    proxied = numbers[market.proxied[[first, last]][:, numbers].any(axis=0)]
    changes = book.snapshot.under(scenario)[:, 0] - book.snapshot.levels
    return Episode(
        Move(name, np.where(market.factors.correlations[numbers], scenario.moves[:, 0], changes)),
        [market.factors.names[number] for number in proxied],
    )
