"""Match the names in a row to the columns of a layout."""

import re
from collections.abc import Mapping

from regcap.intake.reader.dates import is_date
from regcap.intake.reader.layout import ROW, Layout
from regcap.intake.reader.names import normal_name, trimmed
from regcap.intake.reader.numbers import looks_numeric
from regcap.intake.reader.scale_words import is_unit, stated_scale
from schemas.files import FileConventions

_USUAL_DATE_NAMES = (
    "date, dates, observation date, obs date, time period, datum, stichtag, fecha, as of, as of date, business date, "
    "cob, cob date, trade date, trading date, price date, quote date, value date, valuation date, effective date, "
    "datetime, timestamp"
)
_DATE_NAMES = {normal_name(name) for name in _USUAL_DATE_NAMES.split(", ")}
# Anywhere but in the first column these are more likely something else.
_VAGUE_NAMES = {normal_name(name) for name in ("period", "day", "tag", "time", "index", "Unnamed: 0")}
_PANDAS_INDEX = normal_name("__index_level_0__")
_NO_SERIES = re.compile(
    r"[ _]flags?$|^(obs_(status|conf|com)|flags?|remarks?|comments?|notes?|source|status|bemerkung(en)?|kommentar"
    r"|unnamed: \d+|__index_level_\d+__)$",
    re.IGNORECASE,
)


def is_value(cell: str) -> bool:
    """Return whether a cell is a number or a date, and so no name."""
    return looks_numeric(cell) or is_date(trimmed(cell))


class Matcher:
    """A test of rows against one layout, to find the header."""

    def __init__(self, layout: Layout, conventions: FileConventions) -> None:
        self.layout = layout
        self.ours = {normal_name(name): name for name in layout.columns}
        for key in map(normal_name, conventions.ignore_columns):
            if self.ours.get(key) in layout.rare_terms:
                del self.ours[key]
        self.declared = {normal_name(theirs): ours for theirs, ours in conventions.columns.items()}
        self.only = None if layout.only is None else {normal_name(name) for name in layout.only}
        dates = [name for name, kind in layout.columns.items() if kind == "date"]
        self.series_date = dates[0] if layout.series and dates else None
        self._amounts = {key: name for key, name in self.ours.items() if layout.is_amount(name)}
        aliases = {normal_name(theirs): ours for theirs, ours in layout.aliases.items() if ours in layout.columns}
        self.by_precedence: list[Mapping[str, str | None]] = [
            {theirs: self.ours.get(normal_name(ours)) for theirs, ours in self.declared.items()},
            *((aliases, self.ours) if layout.aliases_first else (self.ours, aliases)),
        ]

    def listed(self, keys: list[str]) -> dict[str, list[int]]:
        """Return the places of the cells that name each listed column."""
        found: dict[str, list[int]] = {}
        free = dict(enumerate(keys))
        for names in self.by_precedence:
            earlier = set(found)
            for index in [index for index, key in free.items() if key in names]:
                ours = names[keys[index]]
                if ours not in earlier:
                    del free[index]
                    if ours:
                        found.setdefault(ours, []).append(index)
        for key, ours in self._amounts.items():
            if ours not in found and (scaled := [at for at, theirs in free.items() if _is_scaled(theirs, key)]):
                found[ours] = scaled
        if self.series_date and self.series_date not in found and (usual := self._usual_dates(free)):
            found[self.series_date] = usual
        named = [index for index, key in enumerate(keys) if key]
        # A caption above a matrix is one cell, so two names are asked for.
        if self.layout.corner and self.layout.corner not in found and len(named) > 1 and named[0]:
            found[self.layout.corner] = [named[0] - 1]
        return found

    def knows(self, key: str) -> bool:
        """Return whether this is a name of a listed column."""
        return any(key in names for names in self.by_precedence)

    def _usual_dates(self, free: dict[int, str]) -> list[int]:
        usual = [index for index, key in free.items() if key in _DATE_NAMES]
        vague = [index for index, key in free.items() if key == _PANDAS_INDEX or (not index and key in _VAGUE_NAMES)]
        return usual or vague[:1]

    def wants_other(self, name: str) -> bool:
        """Return whether to read a column that the layout does not list."""
        key = normal_name(name)
        if self.layout.others is None or key in self.ours or name == ROW:
            return False
        return key in self.only if self.only is not None else not (self.layout.series and _NO_SERIES.search(name))

    def fits(self, found: dict[str, list[int]], keys: list[str]) -> bool:
        """Return whether a row with these names can be the layout's header."""
        only_dates = self.layout.others and len(self.layout.columns) == 1 and sum(map(bool, keys)) < 2
        if only_dates and found and all(keys[places[0]] for places in found.values()):
            return False
        return bool(found or self.layout.others) and any(keys) and all(name in found for name in self.layout.required)


def _is_scaled(key: str, ours: str) -> bool:
    """Such as `actual (kEUR)`."""
    rest = key.removeprefix(ours)
    return rest != key and stated_scale(rest) is not None and is_unit(rest)
