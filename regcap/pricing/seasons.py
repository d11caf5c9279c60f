"""The record of an index that is not traded, and what its past seasons say of the present one."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from regcap.arrays import ByDay, ByRow, Dates
from regcap.inputs.tables.index_observations import TABLE
from regcap.market.factors import Unresolved

FEWEST_SEASONS = 10


class Record(NamedTuple):
    """One index's observations up to the valuation date, by rising date."""

    name: str
    dates: Dates
    values: ByDay

    def between(self, first: np.datetime64, last: np.datetime64) -> slice:
        """Return the places of the observations of these days, both included."""
        return slice(int(np.searchsorted(self.dates, first)), int(np.searchsorted(self.dates, last, "right")))

    def refuse_below_zero(self) -> None:
        """Raise `Unresolved` if an observation is below zero."""
        if (below := self.values < 0).any():
            raise Unresolved(f"'{self.name}' is below zero on {self.dates[below][0]}. Correct or remove that row.")


class Season(NamedTuple):
    """The days that a contract observes, both ends included, and the valuation date."""

    first: np.datetime64
    last: np.datetime64
    today: np.datetime64
    detrend: bool

    @property
    def days(self) -> int:
        """The season's length."""
        return int((self.last - self.first).astype(int)) + 1

    def earlier(self, record: Record) -> Iterator[tuple[int, np.datetime64, np.datetime64]]:
        """Yield each earlier season that the record reaches: years back, first day and last. All are equally long."""
        month = self.first.astype("datetime64[M]")
        for back in count(1):
            first = (month - 12 * back).astype("datetime64[D]") + (self.first - month.astype("datetime64[D]"))
            if (last := first + self.days - 1) < record.dates[0]:
                return
            yield back, first, last


class Outcomes(NamedTuple):
    """What the index may come to: the part that is fixed, plus one of some equally likely remainders."""

    fixed: float
    to_come: ByRow
    left_out: Sequence[np.datetime64] = ()
    """The first days of past seasons whose observations are lacking."""
    is_open: bool = True

    @staticmethod
    def settled(index: float) -> "Outcomes":
        """Return the outcome of a season whose index is known."""
        return Outcomes(index, np.zeros(1), (), False)


def require_seasons(record: Record, found: int) -> None:
    """Raise `Unresolved` if there are too few past seasons for a value."""
    if found < FEWEST_SEASONS:
        raise Unresolved(
            f"a value needs {FEWEST_SEASONS} whole past seasons of '{record.name}', and {TABLE.part} has {found}. "
            "Add earlier observations."
        )


def on_linear_trend(record: Record, totals: Mapping[int, float], detrend: bool) -> ByRow:
    """Return past seasons' totals, given by years back, moved along their least-squares line to the present season."""
    require_seasons(record, len(totals))
    backs, values = np.array(list(totals.items())).T
    return np.maximum(values - backs * np.polyfit(backs, values, 1)[0], 0) if detrend else values
