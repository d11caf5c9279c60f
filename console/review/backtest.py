"""VaR over the report's days, and its back-test."""

import datetime as dt
from collections.abc import Sequence

from fastapi import HTTPException

from console.review.pnl import lines_of
from console.review.shown import Shown
from console.review.view import Chart, Tile, View, amount_tile, chart_by_day, filled, series
from console.tables import Column, Table
from regcap.report.formats import number, short_date, upper_first
from regcap.report.labels import HYPOTHETICAL_SOURCES, METHODS
from schemas.register import CAUSES
from schemas.results import SERIES, BacktestException, DayFigures

_KINDS = {"loss": "Loss above VaR", "missing": "No P&L or no VaR", "standing": "Reported before a correction"}


def backtest_chart(
    days: Sequence[DayFigures], excepted: set[tuple[dt.date, str]], currency: str, links: Sequence[str | None]
) -> list[Chart]:
    """Return each day's P&L against the VaR of the day before. The first of `days` only gives its VaR."""
    tested = days[1:]
    worst = [
        min(
            (pnl for name in SERIES if (day.date, name) in excepted and (pnl := getattr(day, name)) is not None),
            default=None,
        )
        for day in tested
    ]
    lines = [
        series("Exception", worst, "dots", "bad"),
        series("VaR of the day before", [day.var_one_day and -day.var_one_day for day in days[:-1]], tone="main"),
        series("Hypothetical P&L", [day.hypothetical for day in tested], "bar", "second"),
        series("Actual P&L", [day.actual for day in tested], "bar", "faint"),
    ]
    return chart_by_day("P&L against VaR", [day.date for day in tested], lines, currency, links)


def var_chart(days: Sequence[DayFigures], currency: str, links: Sequence[str | None] = ()) -> list[Chart]:
    """Return the ten-day VaR and stressed VaR of each day."""
    lines = [
        series("VaR", [day.var_ten_day for day in days]),
        series("Stressed VaR", [day.stressed_var_ten_day for day in days]),
    ]
    return chart_by_day("VaR and stressed VaR, ten-day", [day.date for day in days], lines, currency, links)


def _days(shown: Shown) -> Table:
    columns = [
        Column("date", "Date", "date", lambda row: f"/runs/{row['date']}" if row["source"] == "run" else None),
        Column("var_one_day", "VaR, one-day", "money"),
        Column("var_ten_day", "VaR, ten-day", "money"),
        Column("stressed_var_ten_day", "Stressed VaR, ten-day", "money"),
        Column("hypothetical", "Hypothetical P&L", "money"),
        Column("actual", "Actual P&L", "money"),
        Column("source", "Source", "state"),
    ]
    rows = ({column.key: getattr(day, column.key) for column in columns} for day in reversed(shown.results.days))
    return shown.table("days", "Day by day", columns, rows)


def value_at_risk(shown: Shown) -> View:
    """Return VaR and stressed VaR: their averages, and the scenarios, classes and positions that make them."""
    results, currency = shown.results.with_backtest(), shown.currency
    tiles, making = [], []
    for title, measure in (("VaR", results.var), ("Stressed VaR", results.stressed_var)):
        method = f"{METHODS.get(measure.method or '', 'On record')}, {short_date(measure.as_of)}"
        tiles += amount_tile(f"{title}, one-day", measure.one_day, currency, method, shown.link("scenarios"))
        tiles += amount_tile(f"{title}, ten-day", measure.ten_day, currency, link=shown.link("why"))
        tiles += amount_tile(
            f"{title}, average", measure.average, currency, f"Of {measure.days_averaged} ten-day figures"
        )
        making += [dict(one) | {"of": title} for one in measure.scenarios]
    of_day = [Column("date", "Day", "date", lambda row: shown.link("scenario", day=row["date"])), Column("of", "Makes")]
    of_day += [Column("weight", "Weight", "percent"), Column("pnl", "P&L", "money")]
    of_class = [
        Column("name", "Risk class"),
        Column("var", "VaR", "money"),
        Column("stressed_var", "Stressed VaR", "money"),
    ]
    of_position = [
        Column("name", "Position", link=shown.opens("position")),
        Column("label", "Description"),
        Column("amount", "Contribution", "money"),
    ]
    largest = [dict(one) | {"label": results.position_labels.get(one.name)} for one in results.largest_contributions]
    classes = [*results.risk_classes.segments, *results.risk_classes.joint]
    tables = filled(
        shown.table("making", "The scenario days that make it", of_day, making),
        shown.table("classes", "Each risk class alone, one-day", of_class, map(dict, classes)),
        shown.table("largest", "The positions that add most to one-day VaR", of_position, largest),
        _days(shown),
    )
    return View("VaR", tiles=tiles, charts=var_chart(results.days, currency), tables=tables)


def _notes(shown: Shown, day: dt.date, series_name: str | None = None) -> list[dict[str, object]]:
    """Return the notes on a day's exceptions, with those written since the run."""
    notes = shown.site.of_record("notes", lambda record: record.notes())
    own = [note for note in notes if note.date == day and (series_name is None or note.series in (None, series_name))]
    return [dict(note) | {"cause": note.cause and CAUSES[note.cause]} for note in own]


def _exceptions(shown: Shown, found: Sequence[BacktestException]) -> Table:
    columns = [
        Column("date", "Date", "date", lambda row: shown.link("exception", day=row["date"])),
        Column("series", "Series", "state"),
        Column("kind", "Kind"),
        Column("pnl", "P&L", "money"),
        Column("var", "VaR", "money"),
        Column("excess", "Excess", "money"),
        Column("book", "Worst book", link=shown.opens("book", "book")),
        Column("line", "Mainly from"),
        Column("noted", "Last note"),
        Column("notify_by", "Notify by", "date"),
        Column("drops_out", "Drops out", "date"),
    ]
    rows = []
    for one in reversed(found):
        last = next(reversed(_notes(shown, one.date, one.series)), {})
        own = {key: getattr(one, key) for key in ("date", "series", "pnl", "var", "excess", "notify_by", "drops_out")}
        own |= {
            "kind": "Withdrawn" if one.withdrawn else _KINDS[one.kind],
            "noted": last.get("comment") or last.get("cause"),
        }
        rows.append(
            own
            | {
                key: next((first.name for first in named), None)
                for key, named in (("book", one.books), ("line", one.losing_lines))
            }
        )
    return shown.table("exceptions", "Exceptions", columns, rows, empty="There is no exception.")


def backtest(shown: Shown) -> View:
    """Return the back-test: its count, zone, chart and exceptions."""
    results = shown.results.with_backtest()
    tested, register = results.backtest, results.exception_register
    dates = {one.date for one in register}
    links = [shown.link("exception", day=day.date) if day.date in dates else None for day in results.days[1:]]
    counts = f"Hypothetical {number(tested.hypothetical)}, actual {number(tested.actual)}"
    counted = f"From {tested.counted} counted on {short_date(tested.counted_on)}" if tested.counted_on else ""
    excepted: set[tuple[dt.date, str]] = {(one.date, one.series) for one in register if not one.withdrawn}
    return View(
        "Back-test",
        lead=["This tests the kept VaR of the whole bank, and sets no multiplier. The models have their own test."]
        * results.under_internal_models,
        links=[
            ("Day by day", shown.link("var")),
            *[("The models", shown.link("models"))] * results.under_internal_models,
        ],
        tiles=[
            Tile("Exceptions", str(tested.exceptions), f"in {tested.observations} days", counts),
            Tile(
                "Zone",
                upper_first(tested.zone or "none"),
                tone={"green": "good", "yellow": "warn", "red": "bad"}.get(tested.zone or "", ""),
            ),
            *[Tile("Plus factor", number(tested.plus_factor, 2), remark=counted, link=shown.link("charge"))]
            * results.charges_var,
        ],
        charts=backtest_chart(results.days, excepted, shown.currency, links),
        tables=[_exceptions(shown, register)],
        notes=[HYPOTHETICAL_SOURCES[tested.hypothetical_source]] if tested.hypothetical_source else [],
    )


def exception(shown: Shown, day: dt.date) -> View:
    """Return one day's exceptions: the loss by cause, book and factor, and the notes."""
    if not (found := [one for one in shown.results.exception_register if one.date == day]):
        raise HTTPException(404, f"This run has no exception on {day}.")
    of_note = [
        Column("written", "Written", "date"),
        Column("author", "By"),
        Column("series", "Series", "state"),
        Column("cause", "Cause"),
    ]
    of_note += [Column("comment", "Comment"), Column("withdrawal", "Withdrawn under")]
    tables = [
        _exceptions(shown, found),
        shown.table("notes", "Notes", of_note, _notes(shown, day), note="", empty="No note is on record."),
    ]
    for one in found:
        loss = f"{upper_first(one.series)} loss"
        tables += [lines_of(shown, one.attribution, f"{loss} by cause", name=one.series)] if one.attribution else []
        for view, amounts in (("book", one.books), ("factor", one.driving_factors)):
            columns = [Column("name", view.capitalize(), link=shown.opens(view)), Column("amount", "P&L", "money")]
            tables += filled(
                shown.table(f"{one.series}-{view}s", f"{loss}: the worst {view}s", columns, map(dict, amounts))
            )
    links = [("That day’s own run", f"/runs/{day}/pnl")] * (day in shown.site.record.runs)
    return View(f"The exception of {short_date(day)}", "Back-test", links=links, tables=tables)
