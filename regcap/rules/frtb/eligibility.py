"""The risk-factor eligibility test and its standard buckets (MAR31.12-16; Regulation 2022/2060)."""

import datetime as dt
from bisect import bisect_right
from typing import NamedTuple

import numpy as np
import pandas as pd

from regcap.arrays import ByDay, ByFactor, Elementwise, FactorsByDays, Mask

SPAN = 90
LOWER_BOUNDS = {
    "A": (0, 0.75, 1.5, 4, 7, 12, 18, 25, 35),
    "B": (0, 0.75, 4, 10, 18, 30),
    "C": (0, 1.5, 3.5, 7.5, 15),
    "D": (0, 0.05, 0.3, 0.7, 0.95),
}
"""MAR31.16, Table 1: maturities in years, and in row D deltas."""


class Thresholds(NamedTuple):
    """The days with a real price that make a factor modellable: the first two together, or the third."""

    in_year: Elementwise | int = 24
    in_span: int = 4
    with_gaps: int = 100

    def passed(self, days: Elementwise, fewest: Elementwise) -> Mask:
        """Mark the factors that pass with these days in 12 months, and this many in their thinnest 90 days."""
        return ((days >= self.in_year) & (fewest >= self.in_span)) | (days >= self.with_gaps)


def standard_bucket(row: str, value: float) -> int:
    """Return the bucket, from 1, of a maturity or a delta. Each holds its lower bound."""
    return bisect_right(LOWER_BOUNDS[row], value)


def year_start(end: dt.date) -> dt.date:
    """Return the first day of the 12 months that end on this day."""
    return (pd.Timestamp(end + dt.timedelta(1)) - pd.DateOffset(years=1)).date()


def running_sums(marks: FactorsByDays, length: int) -> FactorsByDays:
    """Return the marks in each run of `length` days, by its first day."""
    sums = np.pad(marks.cumsum(axis=-1, dtype=np.int16), [(0, 0)] * (marks.ndim - 1) + [(1, 0)])
    return sums[..., length:] - sums[..., :-length]


def count_prices(priced: FactorsByDays) -> tuple[ByFactor, ByFactor]:
    """Return the days with a price in a year of calendar days, and the fewest in 90 days wholly inside it."""
    return priced.sum(axis=-1), running_sums(priced, SPAN).min(axis=-1)


def prices_needed(priced: ByDay, open_days: ByDay, least: Thresholds) -> int | None:
    """Return the fewest further prices, on the days still open, with which a year passes; None if none would do."""
    counted, free = int(priced.sum()), int(open_days.sum())
    if counted >= least.with_gaps:
        return 0
    routes, filled = [least.with_gaps - counted], priced.copy()
    for first in np.flatnonzero(running_sums(priced, SPAN) < least.in_span):
        span = slice(first, first + SPAN)
        if (short := least.in_span - int(filled[span].sum())) > 0:
            if len(unused := np.flatnonzero(open_days[span] & ~filled[span])) < short:
                break
            # The latest days serve the most spans to come.
            filled[first + unused[-short:]] = True
    else:
        routes.append(max(int(filled.sum()), int(least.in_year)) - counted)
    return min(routes) if min(routes) <= free else None
