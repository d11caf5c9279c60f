"""What a view of a run is made of. One template, review/view.html, draws them all."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from console.site import Kept
from console.tables import Table
from regcap.report.formats import headline, short_date
from schemas.explanation import Explanation, MeasureChange


class Tile(NamedTuple):
    """One figure to take in at a glance."""

    label: str
    figure: str
    unit: str = ""
    remark: str = ""
    link: str | None = None
    tone: str = ""


class Chart(NamedTuple):
    """A chart, with its summary in words and what charts.js draws."""

    title: str
    summary: str
    figures: dict[str, Any]


class Tree(NamedTuple):
    """A change, with its causes level by level."""

    title: str
    change: Explanation | MeasureChange


@dataclass(frozen=True, eq=False)
class View:
    """One page of a run. Its parts are drawn in this order."""

    title: str
    tab: str = ""
    """The tab that it lies under, unless it is one."""
    warnings: Sequence[str] = ()
    lead: Sequence[str] = ()
    links: Sequence[tuple[str, str]] = ()
    tiles: Sequence[Tile] = ()
    charts: Sequence[Chart] = ()
    trees: Sequence[Tree] = ()
    tables: Sequence[Table] = ()
    notes: Sequence[str] = ()
    _drawn: Kept = field(default_factory=lambda: Kept(3), init=False, repr=False)

    def once(self, link: str, caller: Callable[[], str]) -> str:
        """Return a part of a template, drawn once for this link. It must not depend on who reads it."""
        return self._drawn.get(link, caller)

    @property
    def weight(self) -> int:
        """How many small answers it counts as among those that are kept."""
        return 1 + sum(len(table.data) for table in self.tables) // 40_000


def amount_tile(
    label: str, amount: float | None, currency: str, remark: str = "", link: str | None = None
) -> list[Tile]:
    """Return the tile of an amount, or none if it is not known."""
    if amount is None:
        return []
    digits, scale = headline(amount)
    return [Tile(label, digits, f"{scale} {currency}".strip(), remark, link)]


def series(name: str, values: Sequence[float | None], kind: str = "line", tone: Any = None) -> dict[str, Any]:
    """Return one series of a chart, to eight digits."""
    rounded = [None if value is None or value != value else float(f"{value:.8g}") for value in values]
    return {"name": name, "values": rounded, "kind": kind, "tone": tone}


def chart_by_day(
    title: str, days: Sequence[dt.date], lines: Sequence[dict[str, Any]], unit: str, links: Sequence[str | None] = ()
) -> list[Chart]:
    """Return a chart of those series that have a figure, or none if none has."""
    if not (drawn := [line for line in lines if any(value is not None for value in line["values"])]):
        return []
    summary = f"{title}, from {short_date(days[0])} to {short_date(days[-1])}. A table on this page has the figures."
    return [
        Chart(title, summary, {"labels": list(map(str, days)), "series": drawn, "unit": unit, "links": list(links)})
    ]


def filled(*tables: Table) -> list[Table]:
    """Return those of the tables that have rows."""
    return [table for table in tables if len(table.data)]
