"""Studies of the day's book: dynamic hedging, the cash-flow map and the volatility forecast."""

from typing import TYPE_CHECKING, Annotated

import typer

from cli.charts import print_bars
from cli.options import HERE, Command, Date, Folder, Json, name_option
from cli.study import group
from cli.terminal import money, print_findings, print_json, print_table, say

if TYPE_CHECKING:
    from schemas.book_studies import CashFlowMap, HedgingStudy, VolatilityStudy


def _conclude(study: "CashFlowMap | HedgingStudy | VolatilityStudy") -> None:
    say()
    say(study.meaning)
    print_findings([finding for finding in study.findings if finding.severity != "info"], most_alike=2)


@group.command(cls=Command)
def dynamic_hedging(
    date: Date,
    position: Annotated[
        str | None, typer.Option(metavar="ID", help="A European option; by default that with the largest value.")
    ] = None,
    rebalances: Annotated[
        list[int] | None, typer.Option(metavar="N", help="How many times the delta is set. It may be repeated.")
    ] = None,
    volatility: Annotated[
        float | None, typer.Option(metavar="PERCENT", help="The volatility of the paths; by default the option's.")
    ] = None,
    workspace: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Hedge one option's delta to expiry on simulated paths, and set the cost against its premium."""
    from regcap.queries.book_studies import hedging_study

    study = hedging_study(workspace, date, position, rebalances or (), volatility)
    if as_json:
        return print_json(study)
    say(
        f"{study.position}, {'bought' if study.quantity > 0 else 'sold'}: cost less premium in {study.currency}; "
        f"volatility {study.implied_volatility:.2f}% implied, {study.realised_volatility:.2f}% on the paths",
        "bold",
    )
    print_table(
        ["Rebalances", "Mean", "Its error", "Deviation", "Rule of thumb", f"Loss at {100 * study.confidence:g}%"],
        [
            [
                str(one.rebalances),
                *map(money, (one.mean, one.standard_error, one.deviation, one.rule_of_thumb, one.loss)),
            ]
            for one in study.hedges
        ],
    )
    if len(study.hedges) > 1:
        say()
        print_bars(("Rebalances", "Deviation"), [(str(one.rebalances), one.deviation) for one in study.hedges])
    _conclude(study)


@group.command(cls=Command)
def cash_flows(
    date: Date,
    book: Annotated[str | None, name_option("Only this book, and those below it.")] = None,
    workspace: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Map the cash flows of bonds, swaps and forwards to the vertices of their curves, and give their VaR."""
    from regcap.queries.book_studies import cash_flow_study

    study = cash_flow_study(workspace, date, book)
    if as_json:
        return print_json(study)
    say(f"{date}, cash flows by vertex in {study.currency}; one-day VaR at {100 * study.confidence:g}%", "bold")
    rows = [
        [f"{one.curve} {one.tenor}", money(one.present_value), f"{one.volatility:.3f}%", money(one.var)]
        for one in study.vertices
    ]
    rows.append(["Undiversified", money(study.present_value), "", money(study.undiversified_var)])
    print_table(
        ["Vertex", "Present value", "Daily volatility", "VaR"], [*rows, ["Diversified", "", "", money(study.var)]]
    )
    if study.left_out:
        say(f"Positions left out, as they are not cash flows alone: {study.left_out:,}.", "dim")
    _conclude(study)


@group.command(cls=Command)
def volatility(
    date: Date,
    factor: Annotated[str | None, name_option("A factor, in place of the book's P&L.")] = None,
    workspace: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Forecast volatility by GARCH from a day to a year ahead, against the root of time."""
    from regcap.queries.book_studies import volatility_study

    study = volatility_study(workspace, date, factor)
    if as_json:
        return print_json(study)
    fit = f"alpha {study.alpha:.3f}, beta {study.beta:.3f}"
    say(f"{date}, GARCH of {study.series} over {study.days:,} days, in {study.unit}: {fit}", "bold")
    rows = [[str(one.days), *map(money, (one.volatility, one.deviation, one.root_of_time))] for one in study.horizons]
    print_table(
        ["Days ahead", "Annual volatility then", "Deviation until then", "By the root of time"],
        [*rows, ["Long run", money(study.long_run_volatility), "", ""]],
    )
    if study.alpha:
        say()
        print_bars(("Days ahead", "Annual volatility"), [(str(one.days), one.volatility) for one in study.horizons])
    _conclude(study)
