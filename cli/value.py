"""`regcap value`."""

import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cli.options import HERE, Date, Folder, Json
from cli.process import loading
from cli.terminal import money, print_findings, print_table, progress_bars, say

if TYPE_CHECKING:
    from schemas.valuation import Valuation

MOST_ROWS_SHOWN = 200
Output = Annotated[Path | None, typer.Option(metavar="FILE", dir_okay=False, help="A .csv or .xlsx file to write.")]
ForExcel = Annotated[bool, typer.Option("--for-excel", help="Give the .csv file the byte-order mark that Excel needs.")]
Surfaces = Annotated[
    bool, typer.Option("--surfaces", help="Show the distributions and correlations that volatilities imply instead.")
]


def value(
    date: Date,
    workspace: Folder = HERE,
    as_json: Json = False,
    output: Output = None,
    for_excel: ForExcel = False,
    surfaces: Surfaces = False,
) -> None:
    """Each position's value and Greeks, in the reporting currency, and what the value implies. Nothing is recorded.

    Delta and gamma are per unit of the underlying price or exchange rate; vega and rho per percentage point; theta per
    calendar day. DV01 and CS01 are the gain from a fall of one basis point.
    """
    with loading():
        from regcap.queries.valuation import value_positions
    from regcap.ledger.chain import write_atomically
    from regcap.report import csv_text
    from regcap.report.valuation import valuation_csv, valuation_json, valuation_workbook
    from regcap.workspace import Workspace

    writers = {".csv": valuation_csv, ".xlsx": valuation_workbook}
    if output is not None and output.suffix.lower() not in writers:
        raise typer.BadParameter("Its name must end in .csv or .xlsx.", param_hint="--output")
    if for_excel and (output is None or output.suffix.lower() != ".csv"):
        raise typer.BadParameter("It goes with --output and a .csv file.", param_hint="--for-excel")
    if output is not None:
        Workspace(workspace).check_output(output)
    with progress_bars():
        valuation = value_positions(workspace, date)
    if output is not None:
        written = writers[output.suffix.lower()](valuation)
        write_atomically(output, csv_text.for_excel(written) if for_excel else written)
    if as_json:
        sys.stdout.writelines(valuation_json(valuation))
        return
    total = money(valuation.positions["value"].sum())
    say(f"{date}, {len(valuation.positions):,} positions, market value {total} {valuation.currency}", "bold")
    if surfaces:
        _print_surfaces(valuation)
    elif output is None:
        _print_positions(valuation)
    if output is not None:
        say(f"Wrote {output}")
    print_findings([finding for finding in valuation.findings if finding.severity != "info"], most_alike=2)


def _print_positions(valuation: "Valuation") -> None:
    from schemas.valuation import CORRELATED, FIGURES, GAPS, IMPLIED, TERMS

    def shown(cell: object) -> object:
        if not isinstance(cell, float):
            return cell
        return None if math.isnan(cell) else f"{cell:.6f}" if 0 < abs(cell) < 1 else money(cell)

    table = valuation.positions
    if len(table) > MOST_ROWS_SHOWN:
        say(f"The {MOST_ROWS_SHOWN} largest by value follow. --output or --json gives them all.", "dim")
        table = table.loc[table["value"].abs().nlargest(MOST_ROWS_SHOWN).index]
    greeks = table.filter([*TERMS, *FIGURES, *CORRELATED])
    print_table(list(greeks.columns), (list(map(shown, row)) for row in greeks.itertuples(index=False)), fold=True)
    implied = table.set_index("id").filter([*IMPLIED, *(f"{name}_gap" for name in GAPS)])
    # An elasticity of 1 says nothing, so it alone earns no line.
    telling = implied.drop(columns="elasticity").notna().any(axis=1) | ((implied["elasticity"] - 1).abs() > 1e-6)
    if len(implied := implied[telling].dropna(axis=1, how="all")):
        say("\nWhat the values imply. Yields and volatilities are in percent, and spreads in basis points.", "dim")
        if any(name.endswith("_gap") for name in implied.columns):
            say("A gap is the front office's figure less the model's, in basis points or volatility points.", "dim")
        lines = ([name, *map(_rounded, row)] for name, *row in implied.itertuples())
        print_table(["id", *implied.columns], lines, fold=True)


def _print_surfaces(valuation: "Valuation") -> None:
    for one in valuation.distributions:
        say(f"\n{one.underlying} in {one.tenor}, from {one.surface}: forward {one.forward:,.4f}, risk-neutral", "dim")
        lines = ([_rounded(at.strike, 4), _rounded(at.chance_above, 4), _rounded(at.density, 6)] for at in one.points)
        print_table(["strike", "chance_above", "density"], lines)
    if not valuation.distributions:
        say("No distribution: that needs a surface on a price or an exchange rate, with three strikes at an expiry.")
    if valuation.correlations:
        say("\nImplied correlations", "dim")
        pairs = ([c.first, c.second, c.priced_in, c.tenor, _rounded(c.correlation)] for c in valuation.correlations)
        print_table(["first", "second", "priced_in", "tenor", "correlation"], pairs)
    else:
        say("No correlation: that needs the volatilities of three pairs among three currencies, each with its base.")


def _rounded(figure: float | None, places: int = 3) -> str | None:
    return None if figure is None or math.isnan(figure) else f"{round(figure, places) + 0.0:,.{places}f}"
