"""What each column of an export is: by its heading, by its values, and by the values of the other exports."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import partial

import pandas as pd

from regcap.intake.daily_files import dates_in
from regcap.intake.reader.dates import is_date
from regcap.intake.reader.numbers import looks_numeric
from regcap.intake.reader.scale_words import is_unit
from regcap.starter.drafts import codes
from regcap.starter.drafts.codes import key
from regcap.starter.drafts.export import Column, Export
from regcap.starter.drafts.headings import DATES, NUMBERS, role_of
from regcap.starter.series import ticker
from regcap.starter.vocabulary import CURRENCIES

MOST_CODES = 60
"""A column with more different cells than this holds names, and no codes."""
AMOUNTS = ("nominal", "quantity", "lots")
_VAGUE = ("type", "status", "leg", "entity", "instrument", "description")
"""Headings such as `Type` stand over all sorts of codes, so the values come first."""
_ENTITY = re.compile(r"([A-Z]{2,8})[-_ ](?:[A-Z]{2}|LUX|LDN|FRA|PAR|NYC|AG|SA|LTD|PLC)")


class Roles:
    """The columns of one export by what they are. A role is one of regcap's columns, or a thing such as `side`."""

    def __init__(self, export: Export) -> None:
        self.export = export
        self.among_entities = False
        """Whether it names entities, and the exports together have several."""
        self._columns: dict[str, list[Column]] = defaultdict(list)
        for column in export.columns:
            named = role_of(column.heading) if export.settings.get("header_row") != 0 else None
            named = named if named and _fits(column, named) else None
            if named is None or named in _VAGUE:
                named = _by_values(column) or named
            if named in ("frequency", "day_count") and re.search("flo|flt|var", key(column.heading)):
                named = f"float_{named}"
            if named == "fixed" and set(column.values) <= {"fixed", "term", "overnight"}:
                named = "rate_type"
            if named:
                self._columns[named].append(column)
        # A desk called EQUITY or FX is no product.
        self._columns["type"] = sorted(self.all("type"), key=lambda column: -column.share(_is_type))[:1]
        if instrument := self._columns.pop("instrument", []):
            self._columns["underlying"] = self.all("underlying") or instrument[:1]
        self._place_currencies()
        if (date := self.first("date")) and self._is_trade_date(date):
            self.give("traded", date)
        if not self.first("date"):
            self.take("date", self._is_the_day)

    def all(self, *roles: str) -> list[Column]:
        """Return the columns that have one of these roles."""
        return [column for role in roles for column in self._columns[role]]

    def first(self, *roles: str) -> Column | None:
        """Return the first column with one of these roles, and a filled one before an empty one."""
        return min(self.all(*roles), key=lambda column: not column.values, default=None)

    def free(self, kind: str | None = None) -> list[Column]:
        """Return the filled columns that have no role. A description may yet prove to be something more."""
        taken = self.all(*(role for role in self._columns if role != "description"))
        return [one for one in self.export.columns if one not in taken and one.values and kind in (None, one.kind)]

    def take(self, role: str, test: Callable[[Column], object]) -> Column | None:
        """Give the role to the first free column that passes the test, and return it."""
        found = next(filter(test, self.free()), None)
        return found and self.give(role, found)

    def give(self, role: str, column: Column) -> Column:
        """Give a column this role in place of any other, and return it."""
        for columns in self._columns.values():
            columns[:] = [other for other in columns if other is not column]
        self._columns[role].append(column)
        return column

    def days(self) -> pd.Series:
        """Return what tells one day's rows from another's."""
        date = self.first("date")
        return date.cells if date else self.export.files

    def is_key(self, columns: Sequence[Column], rows: pd.Series | None = None) -> bool:
        """Return whether these columns tell each of a day's rows from the others."""
        keys = pd.concat([self.days(), *(column.cells for column in columns)], axis=1, ignore_index=True)
        return not (keys if rows is None else keys[rows]).duplicated().any()

    def _place_currencies(self) -> None:
        for column in [column for column in self.free("text") if set(map(str.upper, column.values)) <= {*CURRENCIES}]:
            if (first := self.first("currency")) is None:
                self.give("currency", column)
            elif not self.first("counter_currency") and not (first.cells == column.cells).any():
                self.give("counter_currency", column)

    def _is_trade_date(self, column: Column) -> bool:
        """In a file named for one day the dates vary, and no trade has two."""
        files, number = self.export.files, self.first("id")
        if number is None or not dates_in(files[0]) or column.cells.groupby(files).nunique().max() < 2:
            return False
        return (column.cells.groupby([files, number.cells]).nunique() == 1).mean() > 0.5

    def _is_the_day(self, column: Column) -> bool:
        """One date to a file, which the file's name has too."""
        if column.kind != "date" or column.cells.hasnans or column.dates.hasnans:
            return False
        pairs = pd.DataFrame({"file": self.export.files, "day": column.dates}).drop_duplicates()
        return all(f"{day:%y}" in file and f"{day:%d}" in file for file, day in zip(pairs["file"], pairs["day"]))


def share_roles(tables: Iterable[Roles], entity: str | None, series: Iterable[str]) -> None:
    """Recognise entities, books and tickers in one export by the values that they have in another."""
    tables = list(tables)
    for role in ("entity", "desk", "book"):
        known = {value for table in tables for column in table.all(role) for value in column.values}
        known |= {entity} if entity and role == "entity" else set()
        for table in tables:
            if not table.first(role):
                table.take(role, partial(_is_among, known))
    tickers = set(map(ticker, series))
    for table in (table for table in tables if not table.first("underlying")):
        table.take("underlying", lambda one: one.share(lambda cell: cell.isupper() and ticker(cell) in tickers) >= 0.5)
    entities = {value for table in tables for column in table.all("entity") for value in column.values}
    for table in tables:
        is_named = any(column.values for column in table.all("entity"))
        table.among_entities = is_named and len(entities | {entity} - {None}) > 1


def _is_among(known: set[str], column: Column) -> bool:
    return column.kind == "text" and column.share(known.__contains__) >= 0.5


def _is_type(cell: str) -> bool:
    return key(cell) in codes.TYPES


def _fits(column: Column, role: str) -> bool:
    if not column.values:
        return True
    if role == "entity":
        return not column.share(is_unit)
    if role in DATES:
        return column.share(is_date) >= 0.5
    return role not in NUMBERS or column.share(looks_numeric) >= 0.5


def _by_values(column: Column) -> str | None:
    if column.share(codes.ISIN.fullmatch) > 0.9:
        return "issue"
    if not 0 < len(column.values) <= MOST_CODES:
        return None
    words = set(map(key, column.values))
    signs = codes.signs_of(column.values)
    if len(signs) == len(column.values) and (len(set(signs.values())) == 2 or words & {"buy", "sell", "long", "short"}):
        return "side"
    if words <= set(codes.RIGHTS) and (len(words) == 2 or column.cells.hasnans or words & {"call", "put"}):
        return "right"
    for role, known in (("fixed", codes.FIXED), ("series", codes.SERIES)):
        if words <= set(known) and len({known[word] for word in words}) == 2:
            return role
    tests: dict[str, Callable[[str], object]] = {
        "status": lambda cell: key(cell) in codes.LIVE,
        "type": _is_type,
        "day_count": codes.day_count,
        "issuer_type": lambda cell: key(cell) in codes.ISSUER_TYPES,
    }
    shares = {role: column.share(test) for role, test in tests.items()}
    if shares[best := max(reversed(shares), key=shares.__getitem__)] >= 0.5:
        return best
    if (words <= set(codes.FREQUENCIES) and words & {"1y", "6m", "3m", "annual", "semi", "sa"}) or words == {"a", "s"}:
        return "frequency"
    if column.share(codes.RATING.fullmatch) == 1 and max(map(len, words)) > 1:
        return "rating"
    if column.share(lambda cell: (pair := codes.PAIR.fullmatch(cell)) and {*pair.groups()} <= {*CURRENCIES}) == 1:
        return "pair"
    stems = {found and found[1] for found in map(_ENTITY.fullmatch, column.values)}
    return "entity" if len(stems) == 1 and None not in stems and len(words) > 1 and not column.cells.hasnans else None
