"""The run that a page shows, and the links between its views."""

import datetime as dt
from collections.abc import Callable, Hashable, Iterable
from functools import cached_property
from typing import Any, TypeVar
from urllib.parse import quote

from fastapi import Response

from console.review.view import View
from console.site import Kept, Site
from console.tables import Column, Row, Table, run_link
from console.visit import Visit
from regcap.books import lineage
from regcap.ledger.listing import list_history
from regcap.ledger.record import Record, Run
from regcap.queries.sealed_day import SealedDay
from regcap.report.formats import Unit
from regcap.report.selection import charges_shown
from schemas.audit import HistoryLine
from schemas.explanation import Cause

T = TypeVar("T")
_FILES = {
    "report.pdf": "PDF",
    "report-approved.pdf": "Approved PDF",
    "workbook.xlsx": "Workbook",
    "results.json": "JSON",
}
_VIEW_OF_SECTION = {"backtest": "backtest", "stress": "limits", "pnl": "pnl", "data": "findings", "record": "record"}
_VIEW_OF_SECTION |= {"history": "var", "charge": "why", "internal_models": "models"}


class Shown:
    """One version of a day's run. Every link names the version, so that a restatement never mixes two."""

    def __init__(self, site: Site, run: Run) -> None:
        self.site, self.run, self.results = site, run, site.results(run)
        self.currency, self._kept = self.results.currency, Kept(32)
        self.is_large = Unit.for_tables(self.results).decimals == 0
        """Whether its amounts are shown without decimals."""

    @classmethod
    def of(cls, site: Site, date: dt.date, version: int | None = None) -> "Shown":
        """Return a version of a day's run, the latest by default. Raises `InputError` if there is none."""
        run = site.record.run(date, version)
        return site.shown_runs.get(run.seal, lambda: cls(site, run))

    def kept(self, key: Hashable, make: Callable[["Shown"], T]) -> T:
        """Return something that is quickly drawn from the sealed results, made once."""
        return self._kept.get(key, lambda: make(self))

    def slowly(self, what: str, key: Hashable, make: Callable[[SealedDay], T]) -> T:
        """Return something that is worked out from the sealed inputs. Raises `StillWorking` until it is there."""
        site, run = self.site, self.run

        def work() -> T:
            day = site.sealed_days.get(run.seal, lambda: SealedDay(site.record.inputs(run), self.results))
            with day.lock:
                return make(day)

        return site.slowly(what, (run.seal, key), work)

    def link(self, view: str = "", **query: object) -> str:
        """Return the link to one of its views."""
        more = "".join(f"&{key}={quote(str(value))}" for key, value in query.items() if value is not None)
        return run_link(self.run.date, self.run.version, view) + more

    def opens(self, view: str, key: str = "name") -> Callable[[Row], str | None]:
        """Return what links a row to the book, position or factor that its `key` names."""
        if view == "book":
            return lambda row: self.link(view, name=row[key]) if row[key] in self.books else None
        return lambda row: row[key] and self.link(view, name=row[key])

    def table(self, name: str, title: str, columns: list[Column], rows: Iterable[Row], **more: Any) -> Table:
        """Return a table of amounts, without the columns that no row fills."""
        listed = list(rows)
        used = [
            one for one in columns if one is columns[0] or any(row.get(one.key) not in (None, "") for row in listed)
        ]
        return Table.of(
            name,
            title,
            [one._replace(is_whole=self.is_large) for one in used],
            listed,
            **{"note": self.currency} | more,
        )

    def link_of_cause(self, cause: Cause) -> str | None:
        """Return where a cause leads, if it is something that has a page."""
        if cause.level in ("position", "factor") or (cause.level == "book" and cause.name in self.books):
            return self.link(cause.level, name=cause.name)
        if cause.level == "scenario" and cause.name[:4].isdecimal():
            return self.link("scenario", day=cause.name)
        if cause.level == "day" and self.results.under_internal_models:
            return self.link("models")
        return self.link("var") if cause.level == "day" and self.results.var else None

    def link_of_section(self, section: str) -> str:
        """Return the view that stands for a section of the report."""
        is_charge = section not in _VIEW_OF_SECTION and any(one.name == section for one in charges_shown(self.results))
        return self.link(f"charge/{section}" if is_charge else _VIEW_OF_SECTION.get(section, "charge"))

    @cached_property
    def books(self) -> set[str]:
        """Every book that the results name, with those above it."""
        found = self.results
        lists = found.books.segments, found.allocation and found.allocation.books, found.pnl and found.pnl.books
        return {node for books in lists for book in books or () for node in lineage(book.name)}

    @cached_property
    def tabs(self) -> list[tuple[str, str]]:
        """The title and link of each view that the run has figures for."""
        has_var = self.results.var is not None
        views = {"Summary": "", "Charge": "charge"} | ({"Models": "models"} if self.results.internal_models else {})
        views |= {"Why": "why", "P&L": "pnl", "Books": "books"}
        views |= {"Positions": "positions", "Factors": "factors"}
        views |= {"VaR": "var", "Scenarios": "scenarios", "Back-test": "backtest"} if has_var else {}
        views |= {"Limits": "limits", "Stress": "stress", "Findings": "findings", "Record": "record"}
        return [(title, self.link(view)) for title, view in views.items()]

    def frame(self) -> dict[str, Any]:
        """Return what review/run.html needs for its heading: the run's state, its neighbours and its files."""
        record, date = self.site.record, self.run.date
        published = record.published(self.run)
        return {
            "shown": self,
            "line": (line := self.site.of_record("lines by seal", _lines_by_seal)[self.run.seal]),
            "state": state_of(line),
            "versions": record.runs[date],
            "earlier": max((day for day in record.runs if day < date), default=None),
            "later": min((day for day in record.runs if day > date), default=None),
            "files": [(title, self.link(f"files/{name}")) for name, title in _FILES.items() if name in published],
        }

    def page(self, visit: Visit, view: View, template: str = "review/view.html", **more: Any) -> Response:
        """Return a view under the run's heading and tabs."""
        return visit.page(template, view=view, tables=list(view.tables), **self.frame(), **more)


def _lines_by_seal(record: Record) -> dict[str | None, HistoryLine]:
    return {line.seal: line for line in list_history(record, dt.date.min, dt.date.max)}


def state_of(line: HistoryLine) -> str:
    """Return how a run stands, in a word. A draft may have been submitted or rejected."""
    handed = "rejected" if line.rejected_by else "submitted" if line.submitted_by else None
    return handed if handed and line.state in ("draft", "parallel") else line.state
