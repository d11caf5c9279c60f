"""The Pillar 3 tables on market risk, in the EU's layouts."""

from collections.abc import Iterator

from regcap.returns import flow, period, pillar3_frtb
from regcap.returns.basis import Basis
from regcap.returns.charges import Charges, standardised_figure
from regcap.returns.sheet import NO_SECURITISATIONS, Figure, Numbers, Sheet, Unknown, check, headings, times, total
from schemas.returns import FormCheck, Layout

_OUTRIGHT = {
    "1": "Interest rate risk (general and specific)",
    "2": "Equity risk (general and specific)",
    "3": "Foreign exchange risk",
    "4": "Commodity risk",
}
_MR1 = Layout(
    name="MR1",
    title="Market risk under the standardised approach",
    rows=[
        *headings(_OUTRIGHT, "Outright products"),
        *headings({"5": "Simplified approach", "6": "Delta-plus approach", "7": "Scenario approach"}, "Options"),
        *headings({"8": "Securitisation (specific risk)", "9": "Total"}, totals=["9"]),
    ],
    columns=headings({"a": "RWA"}),
)
_MR1_FIELDS = {"1": "interest_rate", "2": "equity", "3": "fx", "4": "commodity", "6": "options", "9": "total"}
_MR2_ROWS = {
    "1": "VaR (higher of a and b)",
    "1a": "Previous day’s VaR",
    "1b": "Multiplication factor (mc) × average of previous 60 working days",
    "2": "SVaR (higher of a and b)",
    "2a": "Latest available SVaR",
    "2b": "Multiplication factor (ms) × average",
    "3": "IRC (higher of a and b)",
    "3a": "Most recent IRC measure",
    "3b": "12 weeks average IRC measure",
    "4": "Comprehensive risk measure (highest of a, b and c)",
    "4a": "Most recent measure",
    "4b": "12 weeks average measure",
    "4c": "Floor",
    "5": "Other",
    "6": "Total",
}
_MR2 = Layout(
    name="MR2-A",
    title="Market risk under the internal model approach (IMA)",
    rows=headings(_MR2_ROWS, totals=list("123456")),
    columns=headings({"a": "RWA", "b": "Own funds requirements"}),
)


def fill(basis: Basis) -> Sheet:
    """Return the Pillar 3 tables, filled in from the run."""
    if basis.results.frtb and not basis.charges_var:
        return pillar3_frtb.fill(basis, basis.results.frtb)
    sheet, charges = Sheet(tables=[_MR1]), Charges(basis.modelled.capital)
    for row in _MR1.rows:
        figure: Figure = NO_SECURITISATIONS if row.code == "8" else Unknown("Options are charged by delta-plus.")
        if row.code in _MR1_FIELDS:
            figure = standardised_figure(basis, _MR1_FIELDS[row.code])
        sheet.put(row.code, "a", times(12.5, figure))
    _fill_model(charges, sheet)
    flow.fill(basis, sheet)
    period.fill_values(basis, sheet)
    period.fill_backtest(basis, sheet)
    return sheet


def _fill_model(charges: Charges, sheet: Sheet) -> None:
    figures = {"5": charges.other.amount, "6": total(*(line.amount for line in [*charges.modelled, charges.other]))}
    for row, line in zip("1234", charges.modelled):
        figures |= {row: line.amount, f"{row}a": line.latest, f"{row}b": line.average, f"{row}c": line.floor}
    sheet.tables.append(_MR2)
    for row in _MR2_ROWS:
        if row.isdigit():
            sheet.put(row, "a", times(12.5, figures[row]))
        sheet.put(row, "b", figures[row])


def checks(numbers: Numbers) -> Iterator[FormCheck]:
    """Yield the checks of the tables' arithmetic, within each and between them."""

    def own_funds(row: str) -> float:
        return numbers("MR2-A", row, "b")

    if "MR1" not in numbers.tables:
        yield from pillar3_frtb.checks(numbers)
        return
    if numbers.filled("MR1", "9", "a"):
        parts = sum(numbers("MR1", row, "a") for row in "12345678")
        yield check("MR1: 9 = sum of 1 to 8", numbers("MR1", "9", "a"), parts)
    for row, column in zip("123456", "abcdef"):
        if not numbers.filled("MR2-A", row, "b"):
            continue
        if lettered := [code for code in _MR2_ROWS if code[:-1] == row]:
            yield check(f"MR2-A: {row} = max({', '.join(lettered)})", own_funds(row), max(map(own_funds, lettered)))
        yield check(f"MR2-A {row}: a = 12.5 × b", numbers("MR2-A", row, "a"), 12.5 * own_funds(row))
        closing = numbers(flow.TABLE, "8", column)
        yield check(f"MR2-B 8, {column} = MR2-A {row}, a", closing, numbers("MR2-A", row, "a"))
    yield check("MR2-A: 6 = sum of 1 to 5", own_funds("6"), sum(map(own_funds, "12345")))
    yield from flow.checks(numbers)
    yield from period.checks(numbers)


def on_form(numbers: Numbers) -> tuple[str, float]:
    """Return where the tables state the charge, and that charge."""
    if "MR1" not in numbers.tables:
        return pillar3_frtb.on_form(numbers)
    return "MR1 row 9 ÷ 12.5 + MR2-A row 6", numbers("MR1", "9", "a") / 12.5 + numbers("MR2-A", "6", "b")
