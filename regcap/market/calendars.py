"""The calendars that positions and curves name, taken from a run's seal where it has them."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import lru_cache

import numpy as np
import pandas as pd

from regcap.arrays import Dates
from regcap.market.dates import BusinessDays
from regcap.market.errors import Unresolved
from regcap.market.holidays import NAMES, WEEKDAYS, calendar_name, installed_holidays
from regcap.market.named_conventions import convention_named
from regcap.wording import suggestion
from schemas.findings import InputError


def calendar_names(written: str | None) -> tuple[str, ...]:
    """Return the calendars in a cell such as `London+TARGET`. A blank is Monday to Friday. Raises `Unresolved`."""
    names = set()
    for part in (written or WEEKDAYS).split("+"):
        try:
            names.add(calendar_name(part))
        except InputError:
            message = f"'{part}' is not a known calendar.{suggestion(part, NAMES)} Use one of: {', '.join(NAMES)}."
            raise Unresolved(message, written) from None
    return tuple(sorted(names))


def calendars_named(tables: Iterable[pd.DataFrame]) -> set[str]:
    """Return the calendars that positions, their conventions or factors name, and that which a blank stands for."""
    names = {WEEKDAYS}
    cells = set[str]()
    for table in tables:
        cells.update(table["calendar"].dropna().unique() if "calendar" in table else ())
        for convention in table["convention"].dropna().unique() if "convention" in table else ():
            with suppress(Unresolved):
                cells.add(str(convention_named(str(convention)).terms["calendar"]))
    for written in cells:
        with suppress(Unresolved):  # compiling the position reports it, by row
            names.update(calendar_names(written))
    return names


class Calendars:
    """Each named calendar's departures from Monday to Friday: those given, and for any other the built-in ones."""

    def __init__(self, holidays: Mapping[str, Dates] | None = None) -> None:
        self.given = {name: days.astype("datetime64[D]").tobytes() for name, days in (holidays or {}).items()}

    def business_days(self, written: str | None) -> BusinessDays:
        """Return the days on which every calendar in the cell is open."""
        names = calendar_names(written)
        return _business_days(names, tuple(map(self.given.get, names)))


@lru_cache(maxsize=256)
def _business_days(names: tuple[str, ...], given: tuple[bytes | None, ...]) -> BusinessDays:
    departures = [
        installed_holidays(name) if days is None else np.frombuffer(days, "datetime64[D]")
        for name, days in zip(names, given)
    ]
    return BusinessDays(names, departures)
