"""`regcap what-if` and `regcap hedge`."""

import datetime as dt
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from cli.crashes import Costs, Crash, Limits, TwoDay, amounts_by_id, print_crash_hedge
from cli.options import HERE, Date, Folder, Json, name_option, text_option
from cli.terminal import money, print_findings, print_json, print_table, say

if TYPE_CHECKING:
    from schemas.what_if import Hedge, WhatIf

TradesFile = Annotated[Path | None, typer.Argument(metavar="FILE", help="Short for --trades FILE.")]
InstrumentsFile = Annotated[Path | None, typer.Argument(metavar="FILE", help="Short for --instruments FILE.")]
Trades = Annotated[
    Path | None, typer.Option(metavar="FILE", help="In the format of the positions; no date, id or book is needed.")
]
Instruments = Annotated[
    Path | None, typer.Option(metavar="FILE", help="As the trades of what-if; no quantity is needed.")
]
Method = Annotated[
    Literal["minimum-variance", "dv01", "regression", "principal-components", "crash"],
    name_option("How to size them: minimum-variance, dv01, regression, principal-components or crash."),
]
Hedged = Annotated[str | None, text_option("--book", "Hedge this book, with all below it; by default all books.")]
Output = Annotated[Path | None, typer.Option(metavar="FILE", dir_okay=False, help="A .csv file for the sized trades.")]


def what_if(
    date: Date, file: TradesFile = None, trades: Trades = None, workspace: Folder = HERE, as_json: Json = False
) -> None:
    """VaR and the charge with a file of trades: today, and once the averages have caught up. Nothing is recorded."""
    from regcap.queries import what_if as query

    outcome = query.what_if(workspace, date, _one_file(file, trades, "trades"))
    if as_json:
        print_json(outcome)
        return
    _print_outcome(date, outcome)


def hedge(
    date: Date,
    file: InstrumentsFile = None,
    instruments: Instruments = None,
    method: Method = "minimum-variance",
    book: Hedged = None,
    output: Output = None,
    crash: Crash = None,
    two_day: TwoDay = False,
    cost: Costs = None,
    limit: Limits = None,
    workspace: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Size given instruments against a book, and show the VaR and capital that they save. Nothing is recorded."""
    from regcap.queries.hedge import size_hedge

    if output is not None and output.suffix.lower() != ".csv":
        raise typer.BadParameter("Its name must end in .csv.", param_hint="--output")
    if crash is None and (method == "crash" or two_day or cost or limit):
        raise typer.BadParameter("Name the benchmark whose crash is to be hedged.", param_hint="--crash")
    if crash is not None and method not in ("minimum-variance", "crash"):
        raise typer.BadParameter(f"It cannot go with --method {method}.", param_hint="--crash")
    method = method if crash is None else "crash"
    sized = size_hedge(
        workspace,
        date,
        _one_file(file, instruments, "instruments"),
        method,
        book,
        output,
        benchmark=crash,
        move_days=2 if two_day else 1,
        costs=amounts_by_id(cost, "--cost"),
        limits=amounts_by_id(limit, "--limit"),
    )
    if as_json:
        print_json(sized)
        return
    say(f"Hedge of {sized.book or 'all books'}, by {method}", "bold")
    rows = [
        (trade.id, trade.book, trade.type, money(trade.quantity), percent(trade.risk_weight)) for trade in sized.trades
    ]
    print_table(["Instrument", "Book", "Type", "Quantity", "Share of DV01"], rows)
    if sized.crash:
        print_crash_hedge(sized.crash)
    say(
        f"\nDaily volatility of P&L: {money(sized.volatility_before)} before, {money(sized.volatility_after)} after "
        f"({percent(sized.effectiveness)} of the variance removed)"
    )
    say(f"Capital saved once the averages have caught up: {money(sized.capital_saved)} {sized.currency}")
    say(f"Wrote {output}\n" if output else "")
    _print_outcome(date, sized)


def _one_file(argument: Path | None, option: Path | None, name: str) -> Path:
    if (path := option or argument) is None or (option and argument):
        raise typer.BadParameter(f"Name one file of {name}.", param_hint=f"--{name}")
    return path


def percent(share: float | None) -> str:
    """Return a fraction as a percentage with one decimal, or `-` for none."""
    return "-" if share is None else f"{round(share, 3) + 0.0:,.1%}"


def _print_outcome(date: dt.date, outcome: "WhatIf | Hedge") -> None:
    from schemas.what_if import figure_titles

    columns = outcome.before, outcome.after, outcome.change
    titles = figure_titles(outcome.before, outcome.after)
    rows = [(title, *(money(getattr(column, name)) for column in columns)) for name, title in titles.items()]
    print_table([f"{date}, all books, {outcome.currency}", "Before", "With the trades", "Change"], rows, fold=True)
    print_findings([finding for finding in outcome.findings if finding.severity != "info"], most_alike=2)
