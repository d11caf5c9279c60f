"""The scenario days of the VaR window and the stress window."""

import datetime as dt
from collections.abc import Sequence

from console.review.positions import position_table
from console.review.shown import Shown
from console.review.view import Chart, View, amount_tile, chart_by_day, filled, series
from console.review.why import causes_table
from console.tables import Column, Table
from regcap.arrays import ByScenario
from regcap.books import parts, within
from regcap.queries.sealed_day import SealedDay
from regcap.queries.vectors import Window, sealed_windows
from regcap.report.formats import short_date
from schemas.ledger import VECTORS

_TITLES = {"var": "VaR window", "stressed": "Stress window"}


def windows_of(shown: Shown) -> list[Window]:
    """Return the books' P&L under both windows: as sealed or, for a run that kept none, from its inputs."""
    if VECTORS in shown.run.entry.workings:
        return shown.kept("windows", lambda _: sealed_windows(shown.site.record, shown.run))
    return shown.slowly("The scenario days", None, SealedDay.windows) if shown.results.var else []


def by_scenario_day(
    shown: Shown, vectors: Sequence[tuple[Window, ByScenario]], book: str | None = None
) -> tuple[list[Chart], list[Table]]:
    """Return a chart of the P&L under each window, and a table of all their days, the worst first."""
    charts, rows = [], []
    measures = {"var": shown.results.var, "stressed": shown.results.stressed_var}
    for window, pnl in vectors:
        measure, title = measures[window.name], _TITLES[window.name] + ", ten-day moves" * (window.days > 1)
        weights = {one.date: one.weight for one in measure.scenarios} if measure else {}
        tones = ["bad" if day in weights else "second" for day in window.dates]
        links = [shown.link("scenario", day=day, book=book) for day in window.dates]
        charts += chart_by_day(
            f"{title}: P&L by day" + ", with the days that make the whole VaR in red" * ("bad" in tones),
            window.dates,
            [series("P&L", pnl.tolist(), "bar", tones)],
            shown.currency,
            links,
        )
        rows += [
            {"date": day, "window": title, "pnl": amount, "weight": weights.get(day)}
            for day, amount in zip(window.dates, pnl.tolist())
        ]
    columns = [
        Column("date", "Day", "date", lambda row: shown.link("scenario", day=row["date"], book=book)),
        Column("window", "Window"),
        Column("weight", "Weight in the whole VaR", "percent"),
        Column("pnl", "P&L", "money"),
    ]
    return charts, filled(shown.table("days", "Scenario days", columns, sorted(rows, key=lambda row: row["pnl"])))


def _caveat(shown: Shown) -> list[str]:
    methods = {measure.method for measure in (shown.results.var, shown.results.stressed_var) if measure}
    if methods <= {None, "historical", "age-weighted"}:
        return []
    return ["These are the moves as they happened. This run’s method rescales or models them before it reads VaR."]


def scenarios(shown: Shown) -> View:
    """Return the whole book's P&L under each scenario day."""
    shown.results.with_backtest()
    charts, tables = by_scenario_day(shown, [(window, window.of(None)) for window in windows_of(shown)])
    lead = ["What the day’s books would make or lose if the market moved as it did on each of these days."]
    return View("Scenarios", lead=lead, warnings=_caveat(shown), charts=charts, tables=tables)


def scenario(shown: Shown, day: dt.date, book: str | None = None) -> View:
    """Return one scenario day by book, by factor and by position."""
    title, causes = (
        f"The scenario of {short_date(day)}",
        causes_table(shown, shown.results.explanation, "scenario", [str(day)]),
    )
    if (window := next((one for one in windows_of(shown) if day in one.dates and one.has(book)), None)) is None:
        lead = [
            f"This day is in neither of this run’s windows{f' for {book}' if book else ''}. It may have just left one."
        ]
        return View(title, "Scenarios", lead=lead, tables=filled(causes))
    place, warnings = window.dates.index(day), _caveat(shown)
    books = [
        {"name": name, "depth": len(parts(name)) - 1, "pnl": float(window.of(name)[place])}
        for name in sorted(window.nodes, key=parts)
        if book is None or within(name, [book])
    ]
    of_book = [
        Column("name", "Book", link=shown.opens("book")),
        Column("pnl", "P&L", "money", lambda row: shown.link("scenario", day=day, book=row["name"])),
    ]

    def revalued(sealed: SealedDay) -> View:
        if (found := sealed.scenario(day, book)) is None:
            return View(title, notes=["Books that are given as vectors have no positions or factors."])
        of_factor = [
            Column("name", "Factor", link=shown.opens("factor")),
            Column("move", "Move"),
            Column("pnl", "P&L if it alone moved", "money"),
        ]
        factors = shown.table("factors", "The factors’ moves", of_factor, found.factors)
        return View(
            title,
            warnings=sealed.differences(),
            tables=[factors, position_table(shown, "By position", found.positions)],
        )

    detail = shown.slowly(title, book, revalued)
    remark = f"{book or 'All books'}, {'ten-day move, ' * (window.days > 1)}{_TITLES[window.name]}"
    return View(
        title,
        "Scenarios",
        warnings=[*warnings, *detail.warnings],
        links=[("All books", shown.link("scenario", day=day))] * bool(book),
        tiles=amount_tile("P&L", float(window.of(book)[place]), shown.currency, remark),
        tables=filled(shown.table("books", "By book", of_book, books), *detail.tables, causes),
        notes=detail.notes,
    )
