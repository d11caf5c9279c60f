"""`regcap frtb`."""

import datetime as dt
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from cli.internal_models import print_internal_models
from cli.options import HERE, Date, Folder, Json
from cli.process import loading
from cli.terminal import money, print_findings, print_json, print_table, progress_bars, say

if TYPE_CHECKING:
    from schemas.frtb import Parallel, SimplifiedApproach, StandardisedApproach
    from schemas.internal_models import Part as ModelPart

MOST_DESKS, MOST_FACTORS = 30, 10
Crif = Annotated[
    Path | None, typer.Option(metavar="FILE", dir_okay=False, help="Write the sensitivities used to this .csv file.")
]
Compare = Annotated[bool, typer.Option("--compare", help="Put the charge of Basel 2.5 beside it.")]
Part = Annotated[
    Literal["standardised", "imcc", "eligibility", "ses", "drc", "desks"] | None,
    typer.Option(help="Work out this part alone. It needs none of the others' inputs."),
]
Propose = Annotated[
    Path | None,
    typer.Option(metavar="FILE", dir_okay=False, help="Write proposed horizons and a reduced set to this .csv file."),
]


def frtb(
    date: Date,
    part: Part = None,
    propose: Propose = None,
    crif: Crif = None,
    compare: Compare = False,
    workspace: Folder = HERE,
    as_json: Json = False,
) -> None:
    """The FRTB charge, standardised and by internal models, under either framework. Nothing is recorded."""
    if (propose or part) and (part != "standardised" or propose):
        if crif or compare or part == "standardised":
            raise typer.BadParameter("--crif and --compare are for the whole charge, and --propose for the models.")
        return _of_models(workspace, date, part or "imcc", propose, as_json)
    with loading():
        from regcap.queries.frtb import frtb_now

    with progress_bars():
        charge = frtb_now(workspace, date, crif=crif, compare=compare, models=part is None)
    if as_json:
        return print_json(charge)
    say(f"{date}, the FRTB under {_RULES[charge.rules]} rules, in {charge.currency}", "bold")
    if charge.standardised:
        _print_standardised(charge.standardised)
    if charge.simplified:
        _print_simplified(charge.simplified)
    if charge.transitional_multiplier != 1:
        say(f"\nAfter the transitional multiplier of {charge.transitional_multiplier:g}: {money(charge.total)}", "bold")
    if charge.internal_models:
        print_internal_models(charge.internal_models)
    if charge.frameworks:
        _print_parallel(charge.frameworks)
    if crif:
        say(f"\nWrote {crif}")
    print_findings([finding for finding in charge.findings if finding.severity != "info"], most_alike=2)


def _of_models(workspace: Path, date: dt.date, part: "ModelPart", proposal: Path | None, as_json: bool) -> None:
    with loading():
        from regcap.queries.internal_models import internal_models_now

    with progress_bars():
        found = internal_models_now(workspace, date, part, proposal)
    if as_json:
        return print_json(found)
    say(f"{date}, the FRTB's internal models{' under the proposal' * bool(proposal)}, in {found.currency}", "bold")
    print_internal_models(found.internal_models)
    if proposal:
        say(f"\nWrote {proposal}. Check it, and copy its columns liquidity_horizon and reduced_set into factors.csv.")
    print_findings([finding for finding in found.findings if finding.severity != "info"], most_alike=2)


_RULES = {"basel": "Basel's", "eu": "the EU's", "uk": "the UK's"}


def _print_standardised(approach: "StandardisedApproach") -> None:
    from regcap.rules.frtb.names import SCENARIOS, TITLES

    sbm, classes = approach.sbm, approach.classes
    rows = [
        [f"{TITLES[name]}: {measure}", *(money(getattr(figures, scenario)) for scenario in SCENARIOS)]
        for name, own in classes.items()
        if isinstance(own, dict)
        for measure, figures in own.items()
    ]
    rows.append(["All classes", *(money(getattr(sbm, scenario)) for scenario in SCENARIOS)])
    print_table(["Correlations", "Low", "Medium", "High"], rows, fold=True)
    say()
    scaled = "" if sbm.scalar == 1 else f" x {sbm.scalar:g}"
    totals = [(f"Sensitivities-based method: {sbm.scenario}{scaled}", sbm.charge)]
    totals += [(TITLES[name], own) for name, own in classes.items() if not isinstance(own, dict)]
    print_table(["", "Charge"], [(name, money(amount)) for name, amount in [*totals, ("Total", approach.total)]])
    if len(approach.desks) > 1:
        say()
        desks = (
            approach.desks if len(approach.desks) <= MOST_DESKS else [one for one in approach.desks if not one.depth]
        )
        rows = [[one.name, money(one.total), money(one.contribution)] for one in desks[:MOST_DESKS]]
        print_table(["Book", "Alone", "Contribution"], rows, fold=True)
        if len(rows) < len(approach.desks):
            say(f"These are {len(rows)} of {len(approach.desks):,} books. --json gives them all.", "dim")
    if approach.largest_factors:
        say()
        rows = [
            [" ".join(filter(None, (one.risk_type, one.qualifier, one.label1, one.label2))), money(one.contribution)]
            for one in approach.largest_factors[:MOST_FACTORS]
        ]
        print_table(["Largest risk factors", "Contribution"], rows, fold=True)


def _print_simplified(approach: "SimplifiedApproach") -> None:
    from regcap.risk.breakdown import RISK_CLASS_NAMES

    rows = [
        [RISK_CLASS_NAMES[one.name], money(one.unscaled), f"{one.scalar:g}", money(one.charge)]
        for one in approach.classes
    ]
    total = ["Total" if approach.scalar == 1 else f"Total x {approach.scalar:g}", "", "", money(approach.total)]
    print_table(["Simplified approach", "Charge of 1996", "Scalar", "Charge"], [*rows, total])


def _print_parallel(both: "Parallel") -> None:
    total = ["Total", *map(money, (both.basel_2_5, both.frtb, both.difference))]
    for title, lines in (("Risk class", both.classes), ("Book", [one for one in both.books if not one.depth])):
        say()
        rows = [[one.name, *map(money, (one.basel_2_5, one.frtb, one.difference))] for one in lines]
        print_table([title, "Basel 2.5", "FRTB", "Difference"], [*rows, total], fold=True)
    if both.ratio is not None:
        say(f"Basel 2.5 over the FRTB: {both.ratio:.4f}")
