"""The latest run, and each view of a recorded run."""

import datetime as dt
from collections.abc import Callable

from fastapi import APIRouter, HTTPException, Response

from console.access import Reader
from console.review import (
    backtest,
    books,
    charge,
    checks,
    factors,
    models,
    pnl,
    position,
    positions,
    scenarios,
    summary,
    why,
)
from console.review.shown import Shown
from console.review.view import View
from console.tables import run_link
from console.visit import Visit, download
from regcap.operations.overdue import failed_attempts, late_days
from regcap.operations.timetable import utc_now

router = APIRouter()


def _troubles(visit: Visit) -> list[str]:
    site, now = visit.site, utc_now()
    late = site.of_record(("late", now.timestamp() // 60), lambda record: late_days(site.workspace, record, now))
    return [*failed_attempts(site.workspace, site.record), *late]


def _summary(visit: Visit, shown: Shown, **notices: list[str]) -> Response:
    view, matters = shown.kept("summary", summary.summary), shown.kept("attention", summary.attention)
    return shown.page(visit, view, "review/summary.html", matters=matters, **notices)


@router.get("/")
def latest(visit: Reader) -> Response:
    """The latest run, and any scheduled run that has failed or is late."""
    if not (runs := visit.site.record.runs):
        return visit.page("review/empty.html", troubles=_troubles(visit))
    return _summary(visit, Shown.of(visit.site, max(runs)), troubles=_troubles(visit))


@router.get("/runs")
def pick_day(visit: Reader, date: dt.date | None = None) -> Response:
    """Go to a day's run or, if it has none, to the nearest before it."""
    runs = visit.site.record.runs
    if date is None or not runs:
        return visit.redirect("/history")
    found = max((day for day in runs if day <= date), default=min(runs))
    return visit.redirect(run_link(found) + f"?asked={date}" * (found != date))


@router.get("/runs/{date}")
def first_page(visit: Reader, date: dt.date, version: int | None = None, asked: dt.date | None = None) -> Response:
    """The charge, why it and the P&L moved, and what needs attention."""
    missing = [f"{asked} has no run. This is the nearest."] if asked and asked not in visit.site.record.runs else []
    return _summary(visit, Shown.of(visit.site, date, version), missing=missing)


def _serve(path: str, make: Callable[[Shown], View], is_sealed: bool = True) -> None:
    """Serve a view that takes no parameter. It is made once or, if it rests on later entries, as they come."""

    @router.get(f"/runs/{{date}}/{path}", name=path)
    def view(visit: Reader, date: dt.date, version: int | None = None) -> Response:
        shown = Shown.of(visit.site, date, version)
        return shown.page(visit, shown.kept(path if is_sealed else (path, len(visit.site.record.links)), make))


_serve("charge", charge.whole_charge)
_serve("models", models.all_models)
_serve("pnl", pnl.day_pnl)
_serve("books", books.all_books)
_serve("var", backtest.value_at_risk)
_serve("scenarios", scenarios.scenarios)
_serve("limits", checks.limits)
_serve("findings", checks.findings, is_sealed=False)
_serve("factors", factors.factors)
_serve("backtest", backtest.backtest, is_sealed=False)
_serve("record", checks.on_record, is_sealed=False)


@router.get("/runs/{date}/charge/{name}")
def one_charge(visit: Reader, date: dt.date, name: str, version: int | None = None) -> Response:
    """One charge's lines and workings."""
    shown = Shown.of(visit.site, date, version)
    return shown.page(visit, shown.kept(("charge", name), lambda _: charge.one_charge(shown, name)))


@router.get("/runs/{date}/why")
def causes(
    visit: Reader, date: dt.date, version: int | None = None, book: str = "", more: bool = False, listed: bool = False
) -> Response:
    """Why the charge, or a book's share of it, moved."""
    shown = Shown.of(visit.site, date, version)
    asked = book or None, more, listed
    return shown.page(visit, shown.kept(("why", asked), lambda _: why.why(shown, *asked)))


@router.get("/runs/{date}/book")
def one_book(visit: Reader, date: dt.date, name: str, version: int | None = None) -> Response:
    """One book."""
    shown = Shown.of(visit.site, date, version)
    return shown.page(visit, shown.kept(("book", name), lambda _: books.one_book(shown, name)))


@router.get("/runs/{date}/desk")
def one_desk(visit: Reader, date: dt.date, name: str, version: int | None = None) -> Response:
    """One desk of the internal models."""
    shown = Shown.of(visit.site, date, version)
    return shown.page(visit, shown.kept(("desk", name), lambda _: models.one_desk(shown, name)))


@router.get("/runs/{date}/positions")
def all_positions(visit: Reader, date: dt.date, version: int | None = None, book: str = "") -> Response:
    """The positions, of one book or of all."""
    shown = Shown.of(visit.site, date, version)
    return shown.page(visit, positions.positions(shown, book or None))


@router.get("/runs/{date}/position")
def one_position(visit: Reader, date: dt.date, name: str, version: int | None = None) -> Response:
    """One position."""
    shown = Shown.of(visit.site, date, version)
    view = position.position(shown, name)
    return shown.page(visit, view, adjust=("amend", name) if view.tiles else None)


@router.get("/runs/{date}/factor")
def one_factor(visit: Reader, date: dt.date, name: str, version: int | None = None) -> Response:
    """One factor, curve or surface."""
    shown = Shown.of(visit.site, date, version)
    view = factors.factor(shown, name)
    is_quoted = any(table.name == "quotes" and name in table.data.column_names for table in view.tables)
    return shown.page(visit, view, adjust=("quote", name) if is_quoted else None)


@router.get("/runs/{date}/scenario")
def one_scenario(visit: Reader, date: dt.date, day: dt.date, version: int | None = None, book: str = "") -> Response:
    """One scenario day."""
    shown = Shown.of(visit.site, date, version)
    return shown.page(visit, scenarios.scenario(shown, day, book or None))


@router.get("/runs/{date}/exception")
def one_exception(visit: Reader, date: dt.date, day: dt.date, version: int | None = None) -> Response:
    """One day's back-testing exceptions."""
    shown = Shown.of(visit.site, date, version)
    return shown.page(visit, backtest.exception(shown, day))


@router.get("/runs/{date}/stress")
def stress(visit: Reader, date: dt.date, version: int | None = None, name: str | None = None) -> Response:
    """The stress tests, or one of them by book."""
    shown = Shown.of(visit.site, date, version)
    return shown.page(visit, shown.kept(("stress", name), lambda _: checks.stress(shown, name)))


@router.get("/runs/{date}/files/{name}")
def file(visit: Reader, date: dt.date, name: str, version: int | None = None) -> Response:
    """One of the report's files, from the ledger."""
    record = visit.site.record
    run = record.run(date, version)
    if (digest := record.published(run).get(name)) is None:
        raise HTTPException(404, "This run has no such file.")
    return download(f"{run.date}-v{run.version}-{name}", record.objects.get(digest, f"file {name} of {run}"))
