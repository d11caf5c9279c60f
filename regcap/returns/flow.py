"""Pillar 3, MR2-B: how the modelled RWA moved over the quarter."""

from collections.abc import Iterator

from regcap import explain
from regcap.returns.basis import Basis
from regcap.returns.charges import Charges, Line
from regcap.returns.sheet import Figure, Numbers, Sheet, Unknown, check, headings, times, total
from regcap.trading_book.day import TradingDay
from schemas.returns import FormCheck, Layout

TABLE = "MR2-B"
_ROWS = {
    "1": "RWA at previous quarter end",
    "1a": "Regulatory adjustment",
    "1b": "RWA at previous quarter end (end of the day)",
    "2": "Movement in risk levels",
    "3": "Model updates or changes",
    "4": "Methodology and policy",
    "5": "Acquisitions and disposals",
    "6": "Foreign exchange movements",
    "7": "Other",
    "8a": "RWA at the end of the period (end of the day)",
    "8b": "Regulatory adjustment",
    "8": "RWA at the end of the period",
}
_COLUMNS = {
    "a": "VaR",
    "b": "SVaR",
    "c": "IRC",
    "d": "Comprehensive risk measure",
    "e": "Other",
    "f": "Total RWA",
    "g": "Total own funds requirements",
}
_LAYOUT = Layout(
    name=TABLE,
    title="RWA flow statement of market risk exposures under the IMA",
    rows=headings(_ROWS, totals=["1", "8"]),
    columns=headings(_COLUMNS),
)
_MOVES = ("2", "3", "4", "5", "6", "7")
_ROW_OF = {explain.SETTINGS: "3", explain.RATES: "6"}
_NOT_TOLD = Unknown("The record does not tell this cause apart. Any such movement is in row 2 or 3.")
_NOT_PRICED = Unknown("The positions cannot be priced at the previous quarter end's rates. This is within row 2.")
_SUPPLIED = Unknown("This charge is not split into causes. Its whole movement is in row 7.")


def fill(basis: Basis, sheet: Sheet) -> None:
    """Add table MR2-B to the sheet."""
    end, closing = basis.previous_quarter_end, _lines(Charges(basis.results.capital))
    columns: list[dict[str, Figure]]
    if basis.has_run(end) and basis.read(end).capital.multiplier is None:
        unknown = Unknown(f"The framework of {end}, the previous quarter end, has no charge for VaR.")
        columns = [dict.fromkeys(_ROWS, unknown) for _ in closing]
    elif basis.has_run(end):
        opening = _lines(Charges(basis.rest_on(end).capital))
        moves = [*_model_moves(basis), *map(_supplied_move, opening[2:], closing[2:])]
        columns = [_end(line, "1", "1b", "1a") | move for line, move in zip(opening, moves)]
    else:
        unknown = Unknown(f"There is no run of {end}, the previous quarter end, in this currency.")
        columns = [dict.fromkeys(_ROWS, unknown) for _ in closing]
    sheet.tables.append(_LAYOUT)
    columns = [column | _end(line, "8", "8a", "8b") for column, line in zip(columns, closing)]
    for row in _ROWS:
        amounts = [column[row] for column in columns]
        for code, amount in zip("abcdef", [*amounts, total(*amounts)]):
            sheet.put(row, code, times(12.5, amount))
        sheet.put(row, "g", total(*amounts))


def _lines(charges: Charges) -> list[Line]:
    return [*charges.modelled, charges.other]


def _end(line: Line, whole: str, end_of_day: str, adjustment: str) -> dict[str, Figure]:
    """Return the three rows of one end of the quarter.

    The adjustment is the gap from the latest measure to the average or floor that binds.
    """
    return {whole: line.amount, end_of_day: line.latest, adjustment: total(line.amount, times(-1, line.latest))}


def _supplied_move(opening: Line, closing: Line) -> dict[str, Figure]:
    move = total(closing.latest, times(-1, opening.latest))
    return {**dict.fromkeys(_MOVES, move if isinstance(move, Unknown) else _SUPPLIED), "7": move}


def _model_moves(basis: Basis) -> list[dict[str, Figure]]:
    """Return the moves in VaR and stressed VaR by cause, changing one thing at a time as `regcap explain` does."""
    run, capital = basis.used[basis.previous_quarter_end], basis.read(basis.previous_quarter_end).capital
    before = explain.Side(TradingDay.of(basis.record.inputs(run)), run.version, capital)
    after = explain.Side(TradingDay.of(basis.inputs), basis.run.version, basis.results.capital)
    floored = basis.regime.stressed_at_least_var and basis.modelled.stressed_var.as_of == basis.date
    moves: list[dict[str, Figure]] = [
        {"2": 0.0, "3": 0.0, "4": _NOT_TOLD, "5": _NOT_TOLD, "6": _NOT_PRICED, "7": 0.0} for _ in range(2)
    ]
    level, risk = explain.latest_of(before), after.day.risk
    for name, (var, stressed) in explain.latest_by_step(before, after):
        reached, row = [max(var, 0.0), max(stressed, var if floored else 0.0, 0.0)], _ROW_OF.get(name, "2")
        for move, was, now in zip(moves, level, reached):
            move[row] = total(move[row], now - was if abs(now - was) > explain.ROUNDING * max(was, now) else 0.0)
        level = reached
    if risk.portfolio is None:
        for move in moves:
            move["6"] = Unknown("Supplied vectors cannot be priced at other exchange rates. This is within row 2.")
    return moves


def checks(numbers: Numbers) -> Iterator[FormCheck]:
    """Yield the checks of the table's own arithmetic."""

    def down(column: str, *rows: str) -> float:
        return sum(numbers(TABLE, row, column) for row in rows)

    sums: dict[str, tuple[str, ...]] = {"8": ("8a", "8b")}
    if numbers.filled(TABLE, "1", "f"):
        sums |= {"1": ("1a", "1b"), "8a": ("1b", *_MOVES)}
    for row, parts in sums.items():
        for column in _COLUMNS:
            if numbers.filled(TABLE, row, column):
                yield check(f"{TABLE} {column}: {row} = {' + '.join(parts)}", down(column, row), down(column, *parts))
    for row in _ROWS:
        if numbers.filled(TABLE, row, "f"):
            across = sum(down(column, row) for column in "abcde")
            yield check(f"{TABLE} {row}: f = a + b + c + d + e", down("f", row), across)
            yield check(f"{TABLE} {row}: g = 8% × f", down("g", row), 0.08 * down("f", row))
