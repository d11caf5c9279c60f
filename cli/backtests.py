"""`regcap backtest` and `regcap compare`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from cli.challengers import p_value, print_challengers
from cli.options import HERE, Date, Folder, Json, text_option
from cli.terminal import money, print_findings, print_json, print_table, progress_bars, say
from regcap.wording import some

if TYPE_CHECKING:
    from schemas.backtests import BookBacktest, Comparison, MethodRecord

_TESTS = {
    "kupiec": "Kupiec",
    "independence": "Independence",
    "conditional_coverage": "Cond. coverage",
    "duration": "Duration",
    "expected_shortfall": "ES",
    "uniformity": "Uniformity",
}
_LEGEND = "The tests show p-values, and reject the model below 0.05. A dash is a test that cannot be made."
Methods = Annotated[
    list[str] | None, typer.Option("--method", metavar="NAME", help="Only this method; repeat it for several.")
]
Indicator = Annotated[
    str | None,
    text_option("--indicator", "The factor of the quantile regression, such as VIX; by default a volatility."),
]
MOST_NAMED = 6


def backtest(date: Date, workspace: Folder = HERE, as_json: Json = False) -> None:
    """Statistical tests of the model over the past 250 days, in total and by desk. Nothing is recorded.

    Kupiec, Christoffersen, duration, dynamic quantile, expected shortfall and the P&L's percentiles, all recomputed.
    """
    from regcap.queries.studies import backtest_model

    with progress_bars():
        tested = backtest_model(workspace, date)
    if as_json:
        print_json(tested)
        return
    say(f"{tested.first_day} to {date}, one-day 99% VaR, {', then '.join(tested.methods)}", "bold")
    _print_tests("Book", [("Total", tested.total), *(("  " + book.name, book) for book in tested.books)])
    print_findings(tested.findings, most_alike=2)


def compare(
    date: Date, workspace: Folder = HERE, method: Methods = None, indicator: Indicator = None, as_json: Json = False
) -> None:
    """Every VaR method over the same past year: exceptions, tests and capital. Nothing is recorded.

    The methods are historical, filtered, age-weighted, parametric, delta-gamma and monte-carlo. The challengers,
    never a basis for the charge, are quantile-regression, caviar, bubble, instability and covar.
    """
    from regcap.queries.studies import compare_methods
    from schemas.backtests import CHALLENGERS
    from schemas.method import VAR_METHODS

    known = (*VAR_METHODS, *CHALLENGERS)
    if unknown := [name for name in method or () if name not in known]:
        raise typer.BadParameter(f"'{unknown[0]}' is not one of {', '.join(known)}.", param_hint="--method")
    with progress_bars():
        comparison = compare_methods(workspace, date, method, indicator)
    if as_json:
        print_json(comparison)
        return
    if comparison.methods:
        _print_methods(comparison)
    if comparison.challengers:
        if comparison.methods:
            say()
        print_challengers(comparison.challengers, comparison.currency)
    print_findings(comparison.findings, most_alike=2)


def _print_methods(comparison: "Comparison") -> None:
    date = comparison.date
    named = [(record.method + " (in force)" * record.in_force, record) for record in comparison.methods]
    say(f"{comparison.first_day} to {date}. Ten-day VaR and the charge on the last day, {comparison.currency}", "bold")
    rows = []
    for name, record in named:
        amounts = map(money, (record.var, record.stressed_var, record.capital))
        rows.append([name, record.exceptions, record.zone, f"{record.plus_factor:.2f}", *amounts, record.description])
    header = ["Method", "Exceptions", "Zone", "Plus factor", "VaR", "Stressed VaR", "Charge", "Settings"]
    print_table(header, rows, fold=True)
    for name in (record.method for record in comparison.methods if not record.usable_for_capital):
        say(f"{name}: its weights' average lag is under six months, so `run` would refuse these settings.", "yellow")
    for refused in comparison.not_run:
        say(f"{refused.method} was not run: {refused.reason}", "yellow")
    _print_tests("Method", named)


def _print_tests(heading: str, named: Sequence[tuple[str, "BookBacktest | MethodRecord"]]) -> None:
    for series in ("hypothetical", "actual"):
        rows = []
        for name, record in named:
            if tests := getattr(record, series):
                outcomes = {title: getattr(tests, key) for key, title in _TESTS.items()}
                rejected = ", ".join(title for title, outcome in outcomes.items() if outcome.verdict == "rejected")
                counts = [tests.observations, tests.exceptions, tests.zone]
                rows.append([name, *counts, *map(p_value, outcomes.values()), rejected])
        if rows:
            say(f"\n{series.capitalize()} P&L", "bold")
            print_table([heading, "Days", "Exceptions", "Zone", *_TESTS.values(), "Rejected by"], rows, fold=True)
            _print_dynamic_quantile(named, series)
    say(f"\n{_LEGEND}", "dim")


def _print_dynamic_quantile(named: Sequence[tuple[str, "BookBacktest | MethodRecord"]], series: str) -> None:
    """Among many books, only the first and those that the test rejects are named."""
    tested = [(name.strip(), tests.dynamic_quantile) for name, record in named if (tests := getattr(record, series))]
    if len(tested) > MOST_NAMED:
        tested[1:] = [(name, outcome) for name, outcome in tested[1:] if outcome.verdict == "rejected"]
    if shown := [f"{name} {p_value(outcome)}" for name, outcome in tested if p_value(outcome)]:
        say(f"Dynamic quantile, which asks whether exceptions could be foretold: {some(shown, MOST_NAMED)}")
