"""The first sheet: from the daily figures to the charge in formulas, beside the figures as reported."""

from typing import TYPE_CHECKING, Any

from regcap.capital.frameworks import FRAMEWORKS
from regcap.report.formats import timestamp
from regcap.report.labels import TERMS, TRAFFIC_LIGHTS, rules_title
from regcap.report.selection import averaged_days
from regcap.report.workbook import daily
from regcap.report.workbook.sheets import AMOUNT, Book
from regcap.rules.averages import RWA_PER_CHARGE
from regcap.rules.zones import BACKTEST_DAYS
from schemas.results import AveragedMeasure, Component, Provenance, Results
from schemas.sheet import Formula, Table

if TYPE_CHECKING:
    from schemas.results import BacktestedResults, VarResults

_ZONES = "Zones"
_ZONE_TABLE = f"{_ZONES}!A2:C{len(TRAFFIC_LIGHTS) + 1}"


class _Lines:
    """Writes the sheet downwards."""

    def __init__(self, book: Book) -> None:
        self._book = book
        self._sheet = book.add_sheet("Summary")
        self._sheet.hide_gridlines(2)
        for column, width in enumerate((46, 26, 26, 10, 80)):
            self._sheet.set_column(column, column, width)
        self._sheet.write_string(0, 0, "Market risk capital report", book.style(bold=True, font_size=15))
        self._row = 1

    def fact(self, name: str, text: str | None) -> None:
        if text:
            self._put((name, self._book.style(font_color="#5a6573")), (text, None))

    def heading(self, title: str) -> None:
        self._row += 1
        left, right = self._book.heading(), self._book.heading("right")
        self._put((title, left), ("Calculated", right), ("As reported", right), ("Agrees", right), ("Rule", left))

    def line(
        self, name: str, value: float | str, formula: str | None, rule: str, shown: str = AMOUNT, bold: bool = False
    ) -> str:
        """Returns the cell of the calculated figure. Without a formula it is an input, and blue."""
        live, reported = f"B{self._row + 1}", f"C{self._row + 1}"
        figure = {"num_format": shown, "align": "right", "bold": bold}
        close = f"ABS({live}-{reported})<=1E-9*MAX(1,ABS({reported}))"
        agrees = f"{live}={reported}" if isinstance(value, str) else close
        self._put(
            (name, self._book.style(bold=bold)),
            (Formula(f"={formula}", value), self._book.style(**figure))
            if formula
            else (value, self._book.style(**figure, font_color="#0000c0")),
            (value, self._book.style(**figure)),
            (Formula(f'=IF({agrees},"yes","NO")', "yes"), self._book.style(align="right")),
            (rule, self._book.style(font_color="#5a6573", indent=1)),
        )
        return live

    def _put(self, *cells: tuple[Any, Any]) -> None:
        for column, (cell, style) in enumerate(cells):
            self._book.write(self._sheet, self._row, column, cell, style)
        self._row += 1


def write_summary(book: Book, results: Results, provenance: Provenance) -> None:
    """Write the first sheet, whose formulas lead from the daily figures to the charge."""
    lines = _Lines(book)
    lines.fact("Entity", results.entity)
    lines.fact("Report date", f"{results.date}, version {results.version}")
    lines.fact("Regime", rules_title(results.regime, results.framework, results.frtb, results.under_internal_models))
    signs = ". VaR is positive for a loss; P&L is negative for a loss." if results.var else ""
    lines.fact("Amounts", results.currency + signs)
    lines.fact("Provisional", ("; ".join(results.provisional_reasons) or "yes") if results.provisional else None)
    lines.fact("Parallel run", "yes" if results.parallel else None)
    lines.fact("Restated", results.restatement_reason)
    if before := results.restates:
        lines.fact("Reported before", f"{before.currency} {before.total:,.2f}, in version {before.version}")
    lines.fact("Data", results.data_note)
    lines.fact("Prepared by", f"{provenance.ran_by}, {timestamp(provenance.ran_at)}")
    lines.fact("Seal", results.seal)

    capital, terms = results.capital, _var_lines(lines, results.with_var()) if results.charges_var else {}
    for charge in FRAMEWORKS[results.framework].charges:
        terms |= charge.formulas(results)
    if weeks := len(results.irc_figures):
        terms["irc"] = f"MAX(IRC!B{weeks + 1},SUMPRODUCT(IRC!B2:B{weeks + 1},IRC!D2:D{weeks + 1}))"
    lines.heading(f"The charge ({results.currency})")
    amounts = [
        lines.line(TERMS.get(part.key, part.name), part.amount, terms.get(part.key), part.rule)
        for part in capital.components
    ]
    total = lines.line("Capital charge", capital.total, f"SUM({amounts[0]}:{amounts[-1]})", "The sum", bold=True)
    lines.line(
        "Risk-weighted assets", capital.rwa, f"{RWA_PER_CHARGE}*{total}", f"{RWA_PER_CHARGE} × the charge", bold=True
    )
    if both := results.frameworks:
        lines.heading(f"Both frameworks ({results.currency})")
        old = lines.line("Basel 2.5", both.basel_2_5, "Frameworks!D2", "The sum of its risk classes")
        new = lines.line("FRTB", both.frtb, "Frameworks!E2", "Before any transitional multiplier")
        if both.ratio is not None:
            lines.line("Basel 2.5 over the FRTB", both.ratio, f"{old}/{new}", "The ratio", "0.0000")
    if results.var and not results.charges_var:
        _count_lines(
            lines,
            results.with_backtest(),
            f"Back-test{' of the kept VaR' * results.under_internal_models}, apart from the charge",
        )


def _var_lines(lines: _Lines, results: "VarResults") -> dict[str, str]:
    """Write the back-test and the averages, and return the formula of each VaR term."""
    plus_factor = _backtest_lines(lines, results)
    capital = results.capital
    averaged = {
        "var": ("VaR", results.var, daily.VAR_TEN_DAY, capital.base_multiplier, capital.multiplier),
        "stressed_var": (
            *("Stressed VaR", results.stressed_var, daily.STRESSED_TEN_DAY),
            *(capital.base_stressed_multiplier, capital.stressed_multiplier),
        ),
    }
    return {
        component.key: _term_lines(lines, results, component, plus_factor, *averaged[component.key])
        for component in capital.components
        if component.key in averaged
    }


def _count_lines(lines: _Lines, results: "BacktestedResults", heading: str) -> str:
    """Write the back-test's counts and zone, and return the cell of the count that decides."""
    backtest = results.backtest
    lines.heading(heading)
    cells = []
    for series in daily.SERIES:
        count, name = getattr(backtest, series), f"Exceptions, {series} P&L"
        flags = daily.last_days(results, daily.FLAG[series], BACKTEST_DAYS)
        if count is None:
            cells.append(lines.line(name, "none", None, "There is no such P&L"))
        else:
            cells.append(lines.line(name, count, f"SUM({flags})", f"In the last {BACKTEST_DAYS} days", "0"))
    counts = ",".join(cell for cell, series in zip(cells, daily.SERIES) if series in backtest.deciding)
    higher = lines.line(
        "Exceptions that count",
        backtest.exceptions,
        f"MAX({counts})",
        "The higher count" if "," in counts else "One series",
        "0",
    )
    zone = f'IF(COUNT({counts})=0,"none",VLOOKUP({higher},{_ZONE_TABLE},2,TRUE))'
    lines.line("Zone", backtest.zone or "none", zone, f"From the sheet {_ZONES}", "General")
    return higher


def _backtest_lines(lines: _Lines, results: "VarResults") -> str:
    """Write the back-test, and return the cell of the plus factor."""
    backtest, higher = results.backtest, _count_lines(lines, results, "Back-test")
    if backtest.counted_on:
        higher = lines.line("The quarter's count", backtest.counted or 0, None, f"On {backtest.counted_on}", "0")
    plus_factor = f"VLOOKUP({higher},{_ZONE_TABLE},3,TRUE)"
    return lines.line("Plus factor", backtest.plus_factor, plus_factor, f"From the sheet {_ZONES}", "0.00")


def _term_lines(
    lines: _Lines,
    results: Results,
    component: Component,
    plus_factor: str,
    name: str,
    measure: AveragedMeasure,
    column: str,
    base_multiplier: float,
    multiplier: float,
) -> str:
    """Write one term of the charge, and return its formula."""
    lines.heading(f"{name} ({results.currency})")
    span = len(averaged_days(results, measure))
    days = daily.last_days(results, column, span)
    source = daily.cell_of(results, column, measure.as_of)
    latest = lines.line(f"{name}, latest ten-day", measure.ten_day, source, f"Of {measure.as_of}")
    count = lines.line(
        f"{name}, days averaged", measure.days_averaged, f"COUNT({days})", f"Of the last {span} days", "0"
    )
    mean = f'IF({count}=0,0,SUMIF({days},">0")/{count})'
    average = lines.line(f"{name}, average", measure.average, mean, "Each day floored at zero; blanks left out")
    base = lines.line(f"{name}, base multiplier", base_multiplier, None, "Set by the supervisor", "0.00")
    factor = lines.line(f"{name}, multiplier", multiplier, f"{base}+{plus_factor}", "With the plus factor", "0.00")
    multiplied = lines.line(
        f"{name}, multiplied average",
        component.multiplied_average or 0.0,
        f"{factor}*{average}",
        "Multiplier × average",
    )
    return f"MAX({latest},{multiplied},0)"


def write_traffic_lights(book: Book, charges_var: bool) -> None:
    """Write the sheet of back-testing zones and, where VaR is charged, their plus factors."""
    header = ["Exceptions, from", "Zone", *["Plus factor"] * charges_var]
    book.add_table(_ZONES, Table(header, [step[: len(header)] for step in TRAFFIC_LIGHTS]))
