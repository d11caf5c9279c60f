"""The recorded days, as charts and as a table."""

import datetime as dt
from typing import Any

from fastapi import APIRouter, Response

from console.access import Reader
from console.review.backtest import backtest_chart, var_chart
from console.review.shown import state_of
from console.review.view import Chart, View, chart_by_day, series
from console.tables import Column, Table, run_link
from regcap.capital.internal_models.record import MODELLED, key
from regcap.ledger.listing import list_days, list_history
from regcap.ledger.record import Record, Run

router = APIRouter()
_COLUMNS = (
    Column("date", "Date", "date", lambda row: row["version"] and run_link(row["date"], row["version"])),
    Column("version", "Version", "count"),
    Column("state", "State", "state"),
    Column("total", "Charge", "money"),
    Column("currency", "Currency", "state"),
    Column("zone", "Zone", "state"),
    Column("by", "Run by"),
    Column("approved_by", "Approved by"),
    Column("reason", "Reason"),
)
_OF_MODELS = (
    Column("imcc", "IMCC", "money"),
    Column(
        "desks",
        "Desks in the models",
        link=lambda row: row["desks"] and run_link(row["date"], row["version"], "models"),
    ),
)
_SPANS = {"Three months": 3, "A year": 12, "All": None}


def _of_models(run: Run) -> dict[str, Any]:
    """Return what a run's entry says of its internal models, if it had them."""
    figures = next((day.measures for day in run.entry.days if day.date == run.date), {})
    if not (desks := sum(name.startswith(key("zone", "")) for name in figures)):
        return {}
    return {"imcc": figures.get(key("imcc")), "desks": f"{figures.get(key(MODELLED), 0):.0f} of {desks}"}


def _runs(record: Record) -> Table:
    currencies = {run.seal: run.entry.currency for versions in record.runs.values() for run in versions}
    lines = reversed(list_history(record, dt.date.min, dt.date.max))
    rows = (dict(line) | {"state": state_of(line), "currency": currencies.get(line.seal or "")} for line in lines)
    columns = list(_COLUMNS)
    if modelled := {run.seal: own for versions in record.runs.values() for run in versions if (own := _of_models(run))}:
        rows = (row | modelled.get(row["seal"] or "", {}) for row in rows)
        columns[5:6] = Column("zone", "Zone of VaR", "state"), *_OF_MODELS
    return Table.of("runs", "Runs", columns, rows, empty="No run is on record.")


def _charts(record: Record, months: int | None) -> list[Chart]:
    """Return the charts of the latest versions. Days in an earlier reporting currency are left out."""
    if not (every := record.latest()):
        return []
    currency, last = every[-1].entry.currency, every[-1].date
    first = last - dt.timedelta(min(round(30.44 * months), (last - dt.date.min).days)) if months else dt.date.min
    runs = [run for run in every if run.date >= first and run.entry.currency == currency]
    days = [day for day in list_days(record, currency) if day.date >= first]
    links = [run_link(day.date) if day.date in record.runs else None for day in days]
    dates, of_runs = [run.date for run in runs], [run_link(run.date) for run in runs]
    excepted: set[tuple[dt.date, str]] = {found for run in runs for found in run.entry.exceptions}
    counts = [len({day for day, _ in run.entry.exceptions}) if run.entry.zone else None for run in runs]
    tones = [{"green": "good", "yellow": "warn"}.get(run.entry.zone or "", "bad") for run in runs]
    charts = chart_by_day(
        "Capital charge", dates, [series("Charge", [run.entry.total for run in runs])], currency, of_runs
    )
    if any(day.var_one_day is not None for day in days):
        charts += var_chart(days, currency, links) + backtest_chart(days, excepted, currency, links[1:])
    title = "Exception days in each run’s register, coloured by its zone"
    return charts + chart_by_day(title, dates, [series("Days", counts, "bar", tones)], "", of_runs)


@router.get("/history")
def history(visit: Reader, months: int | None = None) -> Response:
    """The charge, VaR and exceptions over time, and every version of every day."""
    span = next((title for title, length in _SPANS.items() if length == months), "All")
    return visit.page(
        "history.html",
        span=span,
        spans=[(title, visit.here(months=length)) for title, length in _SPANS.items()],
        view=visit.site.of_record(
            ("charts", span), lambda record: View("History", charts=_charts(record, _SPANS[span]))
        ),
        runs=visit.site.of_record("runs", _runs),
    )
