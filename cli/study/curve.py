"""The study of a curve."""

from typing import Annotated

import typer

from cli.charts import print_bars
from cli.options import HERE, Command, Date, First, Folder, Json, name_option
from cli.study import group
from cli.terminal import print_findings, print_json, print_table, say

_MODELS = "constant-drift, decaying-volatility, vasicek (the default), cox-ingersoll-ross or courtadon"
_PARAMETERS = {
    "Volatility": "volatility",
    "Drift": "drift",
    "Decay": "decay",
    "Half-life": "half_life",
    "Long run": "long_run_rate",
    "Premium": "premium",
    "Error": "error",
}
_PARTS = ("market", "expectation", "premium", "convexity", "unexplained")


def _shown(figure: float | None) -> str:
    return "-" if figure is None else f"{figure:z,.3f}"


@group.command(cls=Command)
def curve(
    date: Date,
    name: Annotated[
        str | None, typer.Option("--curve", metavar="NAME", help="The curve; by default the reporting currency's.")
    ] = None,
    model: Annotated[str | None, name_option(f"The model whose split is shown: {_MODELS}.")] = None,
    first: First = None,
    workspace: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Fit short-rate models to a curve's history, and split its rates into expectation, premium and convexity."""
    from regcap.queries.book_studies import curve_study

    study = curve_study(workspace, date, name, model, first)
    if as_json:
        return print_json(study)
    say(f"Curve {study.curve}, {date}, from {study.days:,} days of its {study.short_tenor} rate; in percent", "bold")
    print_table(
        ["Model", *_PARAMETERS],
        [
            [one.model, *(_shown(getattr(one, key)) for key in _PARAMETERS.values())]
            for one in study.models
            if one.rates
        ],
    )
    for one in study.models:
        if one.refusal:
            say(f"No {one.model}. {one.refusal}", "dim")
    say()
    rates = next(one.rates for one in study.models if one.model == study.model)
    print_table(
        [study.model, *map(str.capitalize, _PARTS)],
        [[rate.tenor, *(_shown(getattr(rate, part)) for part in _PARTS)] for rate in rates],
    )
    say()
    rate = min(rates[1:], key=lambda one: abs(one.years - 10))
    parts = [(part.capitalize(), getattr(rate, part)) for part in _PARTS]
    print_bars((f"The {rate.tenor} rate", "Percent"), parts, _shown)
    say()
    for note in study.notes:
        say(note, "yellow")
    say(study.meaning)
    print_findings([finding for finding in study.findings if finding.severity != "info"], most_alike=2)
