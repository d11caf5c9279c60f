"""The positions of one type, as arrays, with a way to say what is wrong with some of them."""

from collections.abc import Callable, Iterator
from copy import copy
from threading import Lock
from typing import Generic, TypeVar

import numpy as np
import pandas as pd

from regcap.arrays import ByPosition, ByRow, Dates, Indices, Mask, PositionNumbers
from regcap.market.calendars import Calendars
from regcap.market.factors import Unresolved
from regcap.pricing.taken_names import is_other_kind
from regcap.wording import some
from schemas.columns import FILE, ROW
from schemas.findings import Finding, Severity, warning

T = TypeVar("T")
U = TypeVar("U")
MOST_FINDINGS_OF_A_KIND = 50_000
MOST_NAMED = 20
_CONVERTING = Lock()


def distinct(numbers: ByRow) -> tuple[ByRow, Indices]:
    """Return the distinct whole numbers, ascending, and each entry's index into them. None is below zero."""
    bound = int(numbers.max(initial=0)) + 1
    if bound > 8 * len(numbers) + 1000:
        return np.unique(numbers, return_inverse=True)
    present = np.zeros(bound, dtype=bool)
    present[numbers] = True
    values = np.flatnonzero(present)
    places = np.empty(bound, dtype=np.intp)
    places[values] = np.arange(len(values))
    return values, places[numbers]


def runs(values: ByRow) -> Indices:
    """Return where each run of equal values starts, and the end."""
    changes = np.ones(len(values) + 1, dtype=bool)
    np.not_equal(values[1:], values[:-1], out=changes[1:-1])
    return np.flatnonzero(changes)


class Resolved(Generic[T]):
    """A value for each row, stored as the distinct values and each row's index into them."""

    def __init__(self, values: list[T], codes: Indices) -> None:
        self.values = values
        self.codes = codes

    def array(self) -> ByRow:
        """Return each row's value."""
        return np.array(self.values)[self.codes]

    def map(self, change: Callable[[T], U]) -> "Resolved[U]":
        """Return `change` of each row's value, called once for each distinct one."""
        return Resolved([change(value) for value in self.values], self.codes)

    def take(self, rows: Indices) -> "Resolved[T]":
        """Return some of the rows, with only the values that these have."""
        used, codes = distinct(self.codes[rows])
        return Resolved([self.values[code] for code in used], codes)

    def zip(self, other: "Resolved[U]") -> "Resolved[tuple[T, U]]":
        """Return each row's pair of values."""
        width = len(other.values)
        pairs, codes = distinct(self.codes.astype(np.intp) * width + other.codes)
        return Resolved([(self.values[pair // width], other.values[pair % width]) for pair in pairs.tolist()], codes)

    def groups(self, owners: Indices | None = None) -> Iterator[tuple[T, Indices | slice]]:
        """Yield each distinct value and where it occurs: among the rows, or among the entries of rows `owners`."""
        places: dict[T, int] = {}
        merged = np.array([places.setdefault(value, len(places)) for value in self.values], dtype=np.int32)
        if len(places) == 1 and (owners is None or len(owners)):
            yield self.values[0], slice(None)
            return
        codes = merged[self.codes] if owners is None else merged[self.codes][owners]
        for value, place in places.items():
            if len(where := np.flatnonzero(codes == place)):
                yield value, where


class Refused(Exception):
    """The signal that some rows cannot be priced; their findings are recorded."""


class Columns:
    """One day's positions, each column converted to an array once."""

    def __init__(self, table: pd.DataFrame, calendars: Calendars, large: bool = False) -> None:
        self.table, self.calendars, self.large = table, calendars, large
        self.findings: list[Finding] = []
        self.shared_warnings: dict[tuple[str, str, str], list[PositionNumbers]] = {}
        """The positions that each code, column and message applies to, until `report_together`."""
        self._arrays: dict[str, ByPosition] = {}
        self._labels: dict[str, tuple[Indices, list[str | None]]] = {}

    def apart(self) -> "Columns":
        """Return the same columns with findings of their own, for one thread."""
        own = copy(self)
        own.findings, own.shared_warnings = [], {}
        return own

    def take_findings(self, other: "Columns") -> None:
        """Add the findings of columns that were set apart."""
        self.findings += other.findings
        for key, parts in other.shared_warnings.items():
            self.shared_warnings.setdefault(key, []).extend(parts)

    def array(self, column: str, dtype: str) -> ByPosition:
        """Return a column as an array, all blank if the table lacks it."""
        with _CONVERTING:
            return self._array(column, dtype)

    def labels(self, column: str) -> tuple[Indices, list[str | None]]:
        """Return each row's index into the sorted distinct texts. The last of these is None, for a blank."""
        with _CONVERTING:
            return self._label(column)

    def _array(self, column: str, dtype: str) -> ByPosition:
        if column not in self._arrays or self._arrays[column].dtype != dtype:
            if column in self.table and not is_other_kind(self.table[column], np.dtype(dtype).kind):
                self._arrays[column] = self.table[column].to_numpy().astype(dtype, copy=False)
            else:
                self._arrays[column] = np.broadcast_to(np.array(None).astype(dtype), len(self.table))
        return self._arrays[column]

    def _label(self, column: str) -> tuple[Indices, list[str | None]]:
        if column not in self._labels:
            codes, names = np.broadcast_to(0, len(self.table)), []
            if column in self.table and not is_other_kind(self.table[column], "O"):
                codes, found = self.table[column].array.factorize()
                texts = found.tolist()
                names = sorted(texts)
                rank = {name: place for place, name in enumerate(names)}
                codes = np.array([*(rank[name] for name in texts), len(names)], dtype=np.int32)[codes]
            self._labels[column] = codes, [*names, None]
        return self._labels[column]

    def report(self, positions: PositionNumbers, severity: Severity, code: str, column: str, message: str) -> None:
        """Record a finding on each of these positions."""
        rows = self.table.filter(["id", "book", FILE, ROW]).iloc[positions[:MOST_FINDINGS_OF_A_KIND]]
        cells = (rows[name].tolist() if name in rows else [None] * len(rows) for name in ("id", "book", FILE, ROW))
        for name, book, file, row in zip(*cells):
            where = {"file": file, "row": row or None, "column": column, "book": book, "position": name}
            self.findings.append(Finding(severity=severity, code=code, message=f"Position {name}: {message}", **where))

    def report_together(self) -> None:
        """Record one warning for all the positions that share it, at the row of the first."""
        for (code, column, message), parts in self.shared_warnings.items():
            positions = np.unique(np.concatenate(parts))
            if len(positions) == 1:
                self.report(positions, "warning", code, column, message)
                continue
            [first], names = self.table.iloc[positions[:1]].to_dict("records"), self.table["id"].iloc[positions]
            message = f"Positions {some(names.tolist(), MOST_NAMED)}: {message}"
            self.findings.append(
                warning(code, message, file=first.get(FILE), row=first.get(ROW) or None, column=column)
            )


class Rows:
    """Some of a day's positions. `positions` are their numbers within the day."""

    def __init__(self, columns: Columns, positions: PositionNumbers) -> None:
        self._columns, self.calendars, self.large = columns, columns.calendars, columns.large
        self.positions = positions
        self._refused = False

    def __len__(self) -> int:
        return len(self.positions)

    def where(self, mask: Mask | Indices) -> "Rows":
        """Return the rows that a mask marks, or those at some places."""
        return Rows(self._columns, self.positions[mask])

    @property
    def findings(self) -> list[Finding]:
        """All that has been recorded on the day's positions."""
        return self._columns.findings

    def table(self, columns: list[str]) -> pd.DataFrame:
        """Return those of these columns that the positions have."""
        return self._columns.table.filter(columns).iloc[self.positions]

    def number(self, column: str, default: float | ByRow = np.nan) -> ByRow:
        """Return a column of numbers, with `default` for a blank."""
        values = self._columns.array(column, "float64")[self.positions]
        return np.where(np.isnan(values), default, values)

    def date(self, column: str) -> Dates:
        """Return a column of dates, with NaT for a blank."""
        return self._columns.array(column, "datetime64[D]")[self.positions]

    def filled(self, column: str) -> Mask:
        """Mark the rows where a text column is not blank."""
        codes, names = self._columns.labels(column)
        return codes[self.positions] < len(names) - 1

    def resolve(self, lookup: Callable[..., T], *columns: str) -> Resolved[T]:
        """Call `lookup` once for each distinct combination of these text columns. It may raise `Unresolved`."""
        labels = [self._columns.labels(column) for column in columns]
        combined = np.zeros(len(self), dtype=np.int64)
        for codes, names in labels:
            if combined.max(initial=0) > 1 << 40:
                combined = np.unique(combined, return_inverse=True)[1]
            combined = combined * len(names) + codes[self.positions]
        found, inverse = distinct(combined)
        examples = np.empty(len(found), dtype=np.intp)
        examples[inverse] = self.positions
        values = []
        for code, position in enumerate(examples.tolist()):
            texts = [names[codes[position]] for codes, names in labels]
            try:
                values.append(lookup(*texts))
            except Unresolved as problem:
                named = [column for column, text in zip(columns, texts) if text and text == problem.name]
                self.refuse(inverse == code, problem.column or [*named, *columns][0], str(problem), code="unresolved")
        return Resolved(values, inverse)

    def refuse(self, mask: Mask, column: str, message: str, code: str = "bad_position") -> None:
        """Record an error on each row marked. `check` then raises."""
        if mask.any():
            self._refused = True
            self._columns.report(self.positions[mask], "error", code, column, message)

    def warn(self, mask: Mask, column: str, message: str, code: str) -> None:
        """Record a warning on each row marked."""
        if mask.any():
            self._columns.report(self.positions[mask], "warning", code, column, message)

    def warn_together(self, places: Indices, column: str, message: str, code: str) -> None:
        """Name the rows at these places in one warning, with all the day's other positions that get the same."""
        if len(places):
            self._columns.shared_warnings.setdefault((code, column, message), []).append(self.positions[places])

    def check(self) -> None:
        """Raise `Refused` if any row has been refused.

        Call after the lookups and before using what they resolved, so that every problem is reported at once.
        """
        if self._refused:
            raise Refused
