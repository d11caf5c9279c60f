"""Tables that are sorted, filtered, paged and downloaded on the server, each by parameters of its page's link."""

import datetime as dt
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, Literal, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from regcap.report import formats
from regcap.report.csv_text import for_excel, frame_csv

Row = Mapping[str, Any]
Kind = Literal["text", "money", "change", "number", "quote", "count", "percent", "date", "time", "state"]
"""How a cell is shown. A `change` is signed, a `percent` is a fraction, and a `state` is a word in a badge."""
ROWS_A_PAGE, LONGEST_FILTER = 50, 200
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

    @property
    def is_figure(self) -> bool:
        return self.kind in ("money", "change", "number", "quote", "count", "percent")

    def shown(self, row: Row) -> str:
        """Return a row's cell as it is printed."""
        if (cell := row[self.key]) is None or cell != cell:
            return formats.ABSENT if self.is_figure else ""
        return _SHOWN.get(self.kind, str)(cell)


class View(NamedTuple):
    """The rows of one page of a table, and how they were chosen."""

    rows: list[dict[str, Any]]
    count: int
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

    @classmethod
    def of(cls, name: str, title: str, columns: Sequence[Column], rows: Iterable[Row], **more: Any) -> "Table":
        """Return a table of these rows. A column holds one kind of value."""
        listed = list(rows)
        keys = dict.fromkeys([*(column.key for column in columns), *(key for row in listed for key in row)])
        return cls(name, title, columns, pa.table({key: [row.get(key) for row in listed] for key in keys}), **more)

    def _chosen(self, query: Mapping[str, str]) -> tuple[pa.Table, str, str]:
        data, sort = self.data, query.get(f"{self.name}.sort", "")
        words = query.get(f"{self.name}.q", "").strip()[:LONGEST_FILTER]
        texts = [one.key for one in self.columns if not one.is_figure] or [self.columns[0].key]
        for word in words.split()[:5]:
            found = (pc.match_substring(data[key].cast(pa.large_string()), word, ignore_case=True) for key in texts)
            data = data.filter(reduce(pc.or_kleene, found))
        sortable = [one.key for one in self.columns if not pa.types.is_null(data[one.key].type)]
        return data, sort if sort.removeprefix("-") in sortable else "", words

    def view(self, query: Mapping[str, str]) -> View:
        """Return the page of rows that the link's parameters ask for."""
        data, sort, words = self._chosen(query)
        pages, asked = max(-(-len(data) // ROWS_A_PAGE), 1), query.get(f"{self.name}.page", "")[:9]
        page = min(max(int(asked), 1), pages) if asked.isdecimal() else 1
        start = (page - 1) * ROWS_A_PAGE
        shown = data.take(_order(data, sort).slice(start, ROWS_A_PAGE)) if sort else data.slice(start, ROWS_A_PAGE)
        return View(shown.to_pylist(), len(data), page, pages, sort, words)

    def as_csv(self, query: Mapping[str, str]) -> bytes:
        """Return all the rows that the filter leaves, in the order shown and unrounded."""
        data, sort, _ = self._chosen(query)
        data = (data.take(_order(data, sort)) if sort else data).select([column.key for column in self.columns])
        return for_excel(frame_csv(data.to_pandas().set_axis([column.title for column in self.columns], axis=1)))


def _order(data: pa.Table, sort: str) -> pa.Array:
    return pc.sort_indices(data, [(sort.removeprefix("-"), "descending" if sort.startswith("-") else "ascending")])


def run_link(date: dt.date, version: int | None = None, view: str = "") -> str:
    """Return the link to a view of a recorded run. Without a version it is of the latest."""
    return f"/runs/{date}{f'/{view}' if view else ''}{f'?version={version}' if version else ''}"
