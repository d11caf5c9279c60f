"""The IRC by position: each issuer's contribution, shared among its positions, and what moved it."""

import datetime as dt
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from regcap.arrays import ByIssuer, ByRow
from regcap.capital.credit.exposure import Exposure, credit_exposure
from regcap.credit.simulation import SMALL_BOOK, simulate
from regcap.trading_book.day import TradingDay
from schemas.credit import Credit

FEWER_PATHS, LEAST_PATHS = 5, 1000
"""Between weekly simulations only shares are wanted, so a book of many issuers takes a fifth of the paths."""


@dataclass(frozen=True, eq=False)
class Shared:
    """One simulation of a day's credit exposure."""

    exposure: Exposure
    contributions: ByIssuer

    @property
    def irc(self) -> float:
        return max(float(self.contributions.sum()), 0.0)

    @property
    def by_position(self) -> pd.DataFrame:
        """The positions, each with its issuer's `rating` and `ratio`, and its contribution as `amount`.

        An issuer's ratio is its contribution over its net jump to default, held within 0 and 1: about its chance of
        default when the book loses the IRC. A position takes ratio x its own jump, so a hedge's part is negative. What
        that leaves of the issuer's contribution goes by the jumps' sizes.
        """
        book, positions = self.exposure.book, self.exposure.positions
        owners = pd.Index(book.issuers, dtype="str").get_indexer(pd.Index(positions["issuer"]))
        jumps, nets = positions["jump_to_default"].to_numpy(), book.losses[:, -1]
        ratios = np.clip(_over(self.contributions, nets), 0, 1)
        left = _over(self.contributions - ratios * nets, np.bincount(owners, np.abs(jumps), len(nets)))
        return positions.assign(
            rating=np.array(book.states)[book.ratings[owners]],
            ratio=ratios[owners],
            amount=ratios[owners] * jumps + left[owners] * np.abs(jumps),
        )


def _over(above: ByRow, below: ByRow) -> ByRow:
    return np.divide(above, below, out=np.zeros(len(above)), where=below != 0)


_exposures = WeakKeyDictionary[TradingDay, Exposure | None]()
_simulated = WeakKeyDictionary[TradingDay, Shared]()


def keep(day: TradingDay, exposure: Exposure, credit: Credit) -> None:
    """Keep what the day's measure worked out, so that its allocation need not."""
    _exposures[day] = exposure
    if credit.irc is not None:
        lines = {line.name: line.contribution for line in credit.issuers}
        _simulated[day] = Shared(exposure, np.array([lines[name] for name in exposure.book.issuers], dtype=float))


def shared(day: TradingDay, in_full: bool = True) -> Shared | None:
    """Return the day's simulation, or None where no issuers are given. Raises `InputError`."""
    if in_full and day in _simulated:
        return _simulated[day]
    if day not in _exposures:
        _exposures[day] = credit_exposure(day)
    if (exposure := _exposures[day]) is None:
        return None
    settings = day.settings.credit
    if not (in_full := in_full or len(exposure.book.issuers) <= SMALL_BOOK):
        settings = settings.model_copy(update={"paths": max(settings.paths // FEWER_PATHS, LEAST_PATHS)})
    found = Shared(exposure, simulate(exposure.book, settings).contributions)
    return _simulated.setdefault(day, found) if in_full else found


def simulated_on(day: TradingDay) -> list[dt.date]:
    """Return the earlier days on record that simulated the IRC."""
    return [one.date for one in day.inputs.recorded.earlier if one.irc is not None and one.date < day.date]
