"""Any two days or versions side by side."""

import datetime as dt
from typing import Annotated, Any

from fastapi import APIRouter, Response
from pydantic import BeforeValidator

from console.access import Reader
from console.review.books import book_rows
from console.review.shown import Shown
from console.review.view import filled
from console.review.why import causes_table, explained_against, trees_of
from console.tables import Column, Table
from regcap.ledger.record import Record, Run
from regcap.report.formats import setting_value, short_date
from schemas.findings import InputError
from schemas.results import Results

router = APIRouter()
_BLANK_AS_NONE = BeforeValidator(lambda text: text or None)
Day = Annotated[dt.date | None, _BLANK_AS_NONE]
Version = Annotated[int | None, _BLANK_AS_NONE]
Figures = dict[Any, float | None]


def _other(record: Record, run: Run, against: dt.date | None, version: int | None) -> Run | None:
    """Return the run to compare with: by default the day before's or, of the same day, the version before."""
    earlier = [day for day in record.runs if day < run.date]
    day = against or (max(earlier) if earlier and version is None else run.date)
    if day == run.date and version is None:
        return record.run(day, run.version - 1) if run.version > 1 else None
    return record.run(day, version)


def _amounts(results: Results) -> Figures:
    found: Figures = {"Capital charge": results.capital.total, "Risk-weighted assets": results.capital.rwa}
    for title, measure in (("VaR", results.var), ("Stressed VaR", results.stressed_var)):
        if measure:
            found |= {f"{title}, ten-day": measure.ten_day, f"{title}, average": measure.average}
    today = results.days[-1]
    return found | {"Value": results.market_value, "Actual P&L": today.actual, "Hypothetical P&L": today.hypothetical}


def _counts(results: Results) -> Figures:
    return {
        "Positions": results.position_count,
        "Exceptions": results.backtest.exceptions if results.backtest else None,
        "Limits breached": sum(use.status == "breach" for use in results.limits),
        "Warnings": sum(found.severity == "warning" for found in results.findings),
        "Adjustments": len(results.adjustments),
    }


def _lines(results: Results) -> Figures:
    return {(line.key, line.name): line.amount for line in results.capital.components}


def _side_by_side(before: Shown, after: Shown) -> list[Table]:
    titles = [f"{short_date(one.run.date)} v{one.run.version}" for one in (before, after)]
    is_alike = before.currency == after.currency

    def table(name: str, title: str, heading: Column, was: Figures, now: Figures, absent: float | None = None) -> Table:
        rows, is_count = [], name == "counts"
        for key in now | was:
            old, new = was.get(key, absent), now.get(key, absent)
            change = new - old if old is not None and new is not None and (is_alike or is_count) else None
            row = {"name": key[1] if isinstance(key, tuple) else key, "before": old, "after": new, "change": change}
            rows += [row] * (old is not None or new is not None)
        kind: Any = "count" if is_count else "money"
        columns = [heading, Column("before", titles[0], kind), Column("after", titles[1], kind)]
        columns.append(Column("change", "Change", "count" if is_count else "change"))
        note = "" if is_count else after.currency if is_alike else f"{before.currency}, then {after.currency}"
        return after.table(name, title, columns, rows, note=note)

    def of_books(key: str) -> list[Figures]:
        rows = (one.kept("book rows", book_rows) for one in (before, after))
        return [{book: row[key] for book, row in own.items() if key in row} for own in rows]

    was, now = before.results, after.results
    figure, book = Column("name", "Figure"), Column("name", "Book", link=after.opens("book"))
    settings = [
        {"key": key, "before": setting_value(was.settings[key]), "after": setting_value(value)}
        for key, value in now.settings.items()
        if was.settings.get(key, value) != value
    ]
    of_setting = [Column("key", "Setting"), Column("before", titles[0]), Column("after", titles[1])]
    return filled(
        table("figures", "Main figures", figure, _amounts(was), _amounts(now)),
        table("lines", "The charge, line by line", Column("name", "Line"), _lines(was), _lines(now), 0.0),
        table("counts", "Counts", figure, _counts(was), _counts(now)),
        Table.of("settings", "Settings that differ", of_setting, settings),
        table("books", "The charge by book", book, of_books("charge")[0], of_books("charge")[1]),
        table("var", "One-day VaR by book", book, of_books("var")[0], of_books("var")[1]),
    )


@router.get("/compare")
def compare(
    visit: Reader, date: Day = None, version: Version = None, against: Day = None, against_version: Version = None
) -> Response:
    """Two runs side by side, and why their charges differ."""
    site, record = visit.site, visit.site.record
    if not record.runs:
        return visit.page("review/empty.html", area="Compare")
    asked = {
        "date": date or max(record.runs),
        "version": version,
        "against": against,
        "against_version": against_version,
    }
    try:
        run = record.run(date or max(record.runs), version)
        other = _other(record, run, against, against_version)
    except InputError as refusal:
        return visit.page("review/compare.html", problems=refusal.findings, asked=asked, sides=[])
    if other is None:
        return visit.page("review/compare.html", asked=asked, sides=[])
    before, after = sides = [Shown.of(site, one.date, one.version) for one in (other, run)]
    tables = after.kept(("beside", other.seal), lambda _: _side_by_side(before, after))
    trees, unexplained = [], None
    try:
        explained = explained_against(after, other)
        trees, tables = trees_of(explained), [*tables, *filled(causes_table(after, explained))]
    except InputError as refusal:
        unexplained = refusal.findings[0].message
    asked |= {"against": other.date}
    return visit.page(
        "review/compare.html", asked=asked, sides=sides, tables=tables, trees=trees, unexplained=unexplained
    )
