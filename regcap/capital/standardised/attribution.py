"""The standardised charge by book, and why it moved. The FRTB's simplified approach is shared in the same way."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from regcap.capital.effects import MARKET, POSITIONS, Changes, path_effects, shares_by_key
from regcap.capital.standardised.measure import entries_of
from regcap.capital.standardised.slopes import Netting
from regcap.trading_book.day import TradingDay

Keys = Callable[[pd.DataFrame], pd.Series]
"""Returns the component that each entry is in."""


def contributions(day: TradingDay, whole_book: bool, keys: Keys) -> pd.DataFrame:
    """Return each entry's `key`, `book` and, as `amount`, its Euler contribution."""
    if (entries := entries_of(day, whole_book)) is None or entries.empty:
        return pd.DataFrame({"key": [], "book": [], "amount": []})
    return entries[["book"]].assign(key=keys(entries), amount=Netting(entries, day.regime).contributions())


def shares(day: TradingDay, whole_book: bool, keys: Keys) -> dict[str, dict[str, float]]:
    """Return each book's share of each component."""
    return shares_by_key(contributions(day, whole_book, keys))


def effects(
    before: TradingDay, after: TradingDay, changes: Changes, whole_book: bool, keys: Keys
) -> pd.DataFrame | None:
    """Return what each changed position, and the market under the others, did to each component."""
    found = [entries_of(day, whole_book) for day in (before, after)]
    if not (
        sides := [one.assign(later=bool(place)) for place, one in enumerate(found) if one is not None and len(one)]
    ):
        return None
    rows = pd.concat(sides, ignore_index=True)
    netting, causes = Netting(rows, after.regime), np.where(rows["position"].isin(changes.ids), POSITIONS, MARKET)
    return path_effects(rows.assign(key=keys(rows), group=netting.groups, cause=causes), netting.contributions)
