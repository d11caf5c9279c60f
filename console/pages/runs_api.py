"""The recorded runs, for programs."""

import datetime as dt
import json
from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Query, Response
from pydantic_core import to_jsonable_python

from console.access import Reader
from console.review.positions import positions
from console.review.shown import Shown
from console.review.why import explained_against
from console.tables import LONGEST_FILTER, ROWS_A_PAGE
from regcap.explain import LINES
from regcap.ledger.listing import list_history
from regcap.queries.changes import MOST_LINES
from schemas.audit import HistoryLine
from schemas.base import Model
from schemas.explanation import Explanation
from schemas.pnl import Attribution
from schemas.results import Results

router = APIRouter(prefix="/api/v1/runs", tags=["Runs"])
MOST_ROWS = 10_000
_WORKING: dict[int | str, dict[str, str]] = {
    202: {"description": "It is being worked out. Ask again after `Retry-After` seconds."}
}


class RunList(Model):
    """Every version of each day's run, and each skipped day."""

    runs: list[HistoryLine]


class PositionRow(Model):
    """One position, with what it is known by. Contributions are to one-day VaR, and null outside the model."""

    id: str
    book: str
    type: str
    quantity: float | None = None
    market_value: float
    var_contribution: float | None = None
    stressed_var_contribution: float | None = None
    description: str | None = None
    isin: str | None = None
    issue: str | None = None
    issuer: str | None = None
    underlying: str | None = None
    currency: str | None = None


class PositionPage(Model):
    """One page of a run's positions."""

    date: dt.date
    version: int
    currency: str
    count: int
    page: int
    pages: int
    positions: list[PositionRow]
    warnings: list[str]


@router.get("")
def list_runs(visit: Reader, first: dt.date = dt.date.min, last: dt.date = dt.date.max) -> RunList:
    """The recorded runs from `first` to `last`, by date, as `regcap history --json` lists them."""
    lines = visit.site.of_record("history", lambda record: list_history(record, dt.date.min, dt.date.max))
    return RunList(runs=[line for line in lines if first <= line.date <= last])


@router.get("/{date}", response_model=Results)
def show_run(visit: Reader, date: dt.date, version: int | None = None) -> Response:
    """A run's sealed results, exactly as `regcap show --json` prints them; by default, the day's latest version."""
    shown = Shown.of(visit.site, date, version)
    text = shown.kept("json", lambda _: json.dumps(to_jsonable_python(shown.results), indent=2) + "\n")
    return Response(text, media_type="application/json")


@router.get("/{date}/explanation", responses=_WORKING)
def explain_run(
    visit: Reader,
    date: dt.date,
    version: int | None = None,
    against: dt.date | None = None,
    against_version: int | None = None,
    book: str | None = None,
    lines: Annotated[int, Query(ge=1, le=MOST_LINES)] = LINES,
) -> Explanation:
    """Why the charge differs from the day before's, another day's or another version's, as `regcap explain` says."""
    shown, other = Shown.of(visit.site, date, version), None
    if against == date and against_version is None:
        against_version = max(shown.run.version - 1, 1)
    if against or against_version is not None:
        other = visit.site.record.run(against or date, against_version)
    return explained_against(shown, other, book, lines)


@router.get("/{date}/pnl")
def run_pnl(visit: Reader, date: dt.date, version: int | None = None) -> Attribution:
    """The day's P&L by line, book and factor, as the run sealed it."""
    if (pnl := Shown.of(visit.site, date, version).results.pnl) is None:
        raise HTTPException(404, "This run has no attribution of P&L.")
    return pnl


@router.get("/{date}/positions", responses=_WORKING)
def run_positions(
    visit: Reader,
    date: dt.date,
    version: int | None = None,
    book: str | None = None,
    q: Annotated[str, Query(max_length=LONGEST_FILTER, description="Words that a position's names must have.")] = "",
    sort: Literal["id", "book", "type", "quantity", "market_value", "var_contribution", "stressed_var_contribution"]
    | None = None,
    descending: bool = False,
    page: Annotated[int, Query(ge=1, lt=10**9)] = 1,
    size: Annotated[int, Query(ge=1, le=MOST_ROWS)] = ROWS_A_PAGE,
) -> PositionPage:
    """One page of the positions of a book or of all; by default, those that add most to VaR come first."""
    shown = Shown.of(visit.site, date, version)
    view = positions(shown, book)
    query = {"positions.q": q, "positions.sort": "-" * descending + sort if sort else "", "positions.page": str(page)}
    found = view.tables[0].view(query, size)
    return PositionPage(
        date=date,
        version=shown.run.version,
        currency=shown.currency,
        count=found.count,
        page=page,
        pages=found.pages,
        positions=[PositionRow(**row) for row in found.rows] if page <= found.pages else [],
        warnings=list(view.warnings),
    )
