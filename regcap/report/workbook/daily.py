"""The sheet of daily figures, which the summary's formulas read."""

import datetime as dt

from regcap.capital.internal_models.record import PREFIX
from regcap.report.labels import FRAMEWORKS, finding_title
from regcap.report.workbook.sheets import Book
from regcap.rules.zones import BACKTEST_DAYS
from schemas.results import SERIES, BacktestException, DayFigures, Results, Series
from schemas.sheet import Formula, Table

SHEET = "Daily"
VAR_ONE_DAY, VAR_TEN_DAY, STRESSED_TEN_DAY = "B", "C", "E"
PNL = {"hypothetical": "F", "actual": "G"}
STATUS = {"hypothetical": "H", "actual": "I"}
FLAG = {"hypothetical": "J", "actual": "K"}
_FIRST_ROW = 2


def last_days(results: Results, column: str, count: int) -> str:
    """Return a reference to the last rows of a column of the daily sheet."""
    last = _FIRST_ROW + len(results.days) - 1
    return f"{SHEET}!{column}{max(last - count + 1, _FIRST_ROW)}:{column}{last}"


def cell_of(results: Results, column: str, date: dt.date) -> str | None:
    """Return a reference to a day's cell in the daily sheet, or None if the day is not there."""
    rows = {day.date: row for row, day in enumerate(results.days, start=_FIRST_ROW)}
    return f"{SHEET}!{column}{rows[date]}" if date in rows else None


def write_daily(book: Book, results: Results) -> None:
    """Write the sheet of each day's VaR, P&L and exceptions."""
    amounts = ["VaR, one-day", "VaR, ten-day", "Stressed VaR, one-day", "Stressed VaR, ten-day"]
    amounts += ["Hypothetical P&L", "Actual P&L"]
    header = [
        "Date",
        *(f"{name} ({results.currency})" for name in amounts),
        *("Hypothetical status", "Actual status", "Hypothetical exception", "Actual exception"),
        *(f"Market value ({results.currency})", "Source", "Run date", "Run version", "Hypothetical source"),
        *(further := sorted({name for day in results.days for name in day.measures if not name.startswith(PREFIX)})),
    ]
    frameworks = [name for name in FRAMEWORKS if any(name in day.charges for day in results.days)]
    header += [f"Charge, {FRAMEWORKS[name]} ({results.currency})" for name in frameworks]
    register = {(entry.date, entry.series): entry for entry in results.exception_register}
    rows = []
    for index, day in enumerate(results.days):
        entries = {series: register.get((day.date, series)) for series in SERIES}
        is_tested = index >= len(results.days) - BACKTEST_DAYS
        rows.append(
            [
                *(day.date, day.var_one_day, day.var_ten_day, day.stressed_var_one_day, day.stressed_var_ten_day),
                *(day.hypothetical, day.actual),
                *(_status(results, day, series, entries[series]) for series in SERIES),
                *(_flag(_FIRST_ROW + index, series, entries[series]) if is_tested else None for series in SERIES),
                *(day.market_value, day.source, day.run_date, day.run_version, day.hypothetical_source),
                *map(day.measures.get, further),
                *map(day.charges.get, frameworks),
            ]
        )
    if results.under_frtb and not results.var:  # No formula reads the sheet, so what is of VaR alone can go.
        of_var = [f"{series.capitalize()} {what}" for series in SERIES for what in ("status", "exception")]
        kept = [n for n, title in enumerate(header) if title not in of_var and any(row[n] for row in rows)]
        header, rows = [header[n] for n in kept], [[row[n] for n in kept] for row in rows]
    book.add_table(SHEET, Table(header, rows), {name: finding_title(name) for name in further})


def _status(results: Results, day: DayFigures, series: Series, entry: BacktestException | None) -> str | None:
    """What the register knows and the figures alone cannot show."""
    if entry is not None:
        return "withdrawn" if entry.withdrawn else None if entry.kind == "loss" else entry.kind
    is_awaited = getattr(day, series) is None or (series == "hypothetical" and bool(day.awaited))
    return "pending" if is_awaited and results.backtest and day.date in results.backtest.pending else None


def _flag(row: int, series: Series, entry: BacktestException | None) -> Formula:
    status, pnl, var = f"{STATUS[series]}{row}", f"{PNL[series]}{row}", f"{VAR_ONE_DAY}{row - 1}"
    by_figures = f"IF(COUNT({pnl},{var})=2,IF(-{pnl}>{var},1,0),0)"
    return Formula(
        f'=IF(OR({status}="withdrawn",{status}="pending"),0,IF(OR({status}="missing",{status}="standing"),1,{by_figures}))',
        int(entry is not None and not entry.withdrawn),
    )
