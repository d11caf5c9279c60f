"""Tables that are sorted, filtered, paged and downloaded on the server, each by parameters of its page's link."""

import datetime as dt
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, Literal, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from regcap.report import formats
from regcap.report.csv_text import for_excel, frame_csv

Row = Mapping[str, Any]
Kind = Literal["text", "money", "change", "number", "quote", "count", "percent", "date", "time", "state"]
"""How a cell is shown. A `change` is signed, a `percent` is a fraction, and a `state` is a word in a badge."""
ROWS_A_PAGE, LONGEST_FILTER, ORDERS_KEPT = 50, 200, 8
_SHOWN: dict[str, Callable[[Any], str]] = {
    "money": lambda amount: formats.number(amount, 0 if abs(amount) >= 1000 or not amount else 2),
    "change": lambda amount: formats.number(amount, 0 if abs(amount) >= 1000 or not amount else 2, signed=True),
    "number": lambda figure: formats.number(figure, 4 if 0 < abs(figure) < 0.1 else 2),
    "quote": lambda figure: f"{figure:,.10g}".replace("-", "−", figure < 0),
    "count": formats.number,
    "percent": formats.percent,
    "date": formats.short_date,
    "time": formats.timestamp,
}


class Column(NamedTuple):
    """One column: the key of its cells, its heading, and where each leads."""

    key: str
    title: str
    kind: Kind = "text"
    link: Callable[[Row], str | None] | None = None
    is_whole: bool = False
    """Whether even its small amounts are shown without decimals, to line up with large ones."""

    @property
    def is_figure(self) -> bool:
        return self.kind in ("money", "change", "number", "quote", "count", "percent")

    def shown(self, row: Row) -> str:
        """Return a row's cell as it is printed."""
        if (cell := row[self.key]) is None or cell != cell:
            return formats.ABSENT if self.is_figure else ""
        if self.is_whole and self.kind in ("money", "change"):
            return formats.number(cell, signed=self.kind == "change")
        return _SHOWN.get(self.kind, str)(cell)


class View(NamedTuple):
    """The rows of one page of a table, and how they were chosen."""

    rows: list[dict[str, Any]]
    count: int  # type: ignore[assignment]
    page: int
    pages: int
    sort: str
    """A column's key, after a minus sign if descending; blank for the table's own order."""
    words: str


@dataclass(frozen=True, eq=False)
class Table:
    """A table of a page. Its parameters are `NAME.sort`, `NAME.q` and `NAME.page`, and `download=NAME` saves it.

    Rows may have more keys than the columns, for links. A `depth` indents the first cell while the order is its own.
    """

    name: str
    title: str
    columns: Sequence[Column]
    data: pa.Table
    note: str = ""
    """What its figures are in, or how to read them."""
    total: Row | None = None
    empty: str = "Nothing to show."
    _places: dict[tuple[str, str], pa.Array] = field(default_factory=dict, init=False, repr=False)
    """The last few sortings and filterings, so that turning a page of a long table repeats neither."""

    @classmethod
    def of(cls, name: str, title: str, columns: Sequence[Column], rows: Iterable[Row], **more: Any) -> "Table":
        """Return a table of these rows. A column holds one kind of value."""
        listed = list(rows)
        keys = dict.fromkeys([*(column.key for column in columns), *(key for row in listed for key in row)])
        return cls(name, title, columns, pa.table({key: [row.get(key) for row in listed] for key in keys}), **more)

    def _chosen(self, query: Mapping[str, str]) -> tuple[pa.Array | None, str, str]:
        """Return the places of the rows that the filter leaves, in order; None for all rows as they stand."""
        sort, words = query.get(f"{self.name}.sort", ""), query.get(f"{self.name}.q", "").strip()[:LONGEST_FILTER]
        sortable = (one.key for one in self.columns if not pa.types.is_null(self.data[one.key].type))
        sort = sort if sort and sort.removeprefix("-") in sortable else ""
        if not sort and not words:
            return None, sort, words
        if (places := self._places.get((sort, words))) is None:
            places = self._ordered(sort, words)
            if len(self._places) >= ORDERS_KEPT:
                self._places.clear()
            self._places[sort, words] = places
        return places, sort, words

    def _ordered(self, sort: str, words: str) -> pa.Array:
        places = pa.array(np.arange(len(self.data)))
        texts = [one.key for one in self.columns if not one.is_figure] or [self.columns[0].key]
        data = self.data.select(list(dict.fromkeys([*texts, *[sort.removeprefix("-")] * bool(sort)])))
        for word in words.split()[:5]:
            found = (pc.match_substring(data[key].cast(pa.large_string()), word, ignore_case=True) for key in texts)
            has_word = reduce(pc.or_kleene, found).combine_chunks()
            data, places = data.filter(has_word), places.filter(has_word)
        order = [(sort.removeprefix("-"), "descending" if sort.startswith("-") else "ascending")]
        return places.take(pc.sort_indices(data, order)) if sort else places

    def view(self, query: Mapping[str, str], size: int = ROWS_A_PAGE) -> View:
        """Return the page of rows that the link's parameters ask for."""
        places, sort, words = self._chosen(query)
        count = len(self.data if places is None else places)
        pages, asked = max(-(-count // size), 1), query.get(f"{self.name}.page", "")[:9]
        page = min(max(int(asked), 1), pages) if asked.isdecimal() else 1
        start = (page - 1) * size
        shown = self.data.slice(start, size) if places is None else self.data.take(places.slice(start, size))
        return View(shown.to_pylist(), count, page, pages, sort, words)

    def as_csv(self, query: Mapping[str, str]) -> bytes:
        """Return all the rows that the filter leaves, in the order shown and unrounded."""
        places, data = self._chosen(query)[0], self.data.select([column.key for column in self.columns])
        data = data if places is None else data.take(places)
        return for_excel(frame_csv(data.to_pandas().set_axis([column.title for column in self.columns], axis=1)))


def run_link(date: dt.date, version: int | None = None, view: str = "") -> str:
    """Return the link to a view of a recorded run. Without a version it is of the latest."""
    return f"/runs/{date}{f'/{view}' if view else ''}{f'?version={version}' if version else ''}"
