"""The commands that make a workspace."""

import os
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cli import daily
from cli.flow_runner import running_flow, workspace_root
from cli.options import Json, text_option
from cli.summary import print_summary
from cli.terminal import money, print_json, print_table, progress_bars, say

if TYPE_CHECKING:
    from regcap.starter.setup import Started

DEMO_FOLDER = Path("regcap-demo")
MOST_LISTED = 12


def demo(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")] = DEMO_FOLDER,
    as_json: Json = False,
    frtb: Annotated[bool, typer.Option("--frtb", help="Build an EU bank that crosses to the FRTB in 2027.")] = False,
) -> None:
    """Build a made-up bank's workspace and make its report for 2018-12-31. It needs no network.

    Equity, oil and exchange-rate history is real; the rest is made up. Running it again overwrites nothing.
    """
    from regcap.starter.demo import REPORT_DATE, build_demo

    # A ledger can never be cleaned, so the made-up bank stays out of a real one.
    os.environ.pop("REGCAP_DATABASE_URL", None)
    if frtb:
        return _eu_demo(folder, as_json)
    with progress_bars():
        build_demo(folder)
    daily.run(REPORT_DATE, folder, as_json)


def _eu_demo(folder: Path, as_json: bool) -> None:
    """Build the EU bank, run its days on both sides of the switch, and draft its return of the quarter's end."""
    from regcap.returns import filing
    from regcap.starter.demo import eu
    from regcap.workspace import Workspace

    with progress_bars():
        eu.build_eu_demo(folder)
    root = workspace_root(folder)
    with running_flow(root):
        from flows.daily import backfill

        outcomes = backfill(root, eu.FIRST_RUN, eu.LAST_RUN)
    workspace = Workspace(root)
    target = filing.output_folder(workspace, eu.QUARTER_END, None)
    if not target.exists():
        filing.write_files(target, *filing.working_copy(workspace, eu.QUARTER_END, "corep-frtb"))
    if as_json:
        return print_json(outcomes[-1].results)
    rows = [[one.results.date, one.results.framework, money(one.results.capital.total)] for one in outcomes]
    print_table(["Date", "Framework", f"Charge, {outcomes[-1].results.currency}"], rows)
    say(f"Return of {eu.QUARTER_END}: {target}\n")
    print_summary(outcomes[-1].results, outcomes[-1].folder)
    where = f"--date {eu.LAST_RUN} -w {shlex.quote(str(folder))}"
    steps = [
        f"regcap frtb --part desks {where}  # why each desk is in its zone",
        f"regcap frtb {where}  # what each desk's model is worth, and the total",
    ]
    _print_list("The two warnings are part of the demo. Next", steps)


def init(
    folder: Annotated[
        Path | None, typer.Argument(metavar="DIR", envvar="REGCAP_WORKSPACE", help="This folder by default.")
    ] = None,
    source: Annotated[
        Path | None, typer.Option("--from", metavar="DIR", help="Copy in your files, and draft their settings.")
    ] = None,
    name: Annotated[str | None, text_option("--name", "The entity's name.")] = None,
    currency: Annotated[str | None, text_option("--currency", "The reporting currency, such as USD.")] = None,
    calendar: Annotated[str | None, text_option("--calendar", "Such as NYSE, TARGET, London or weekdays.")] = None,
    entity: Annotated[str | None, text_option("--entity", "The code of this entity's rows in the exports.")] = None,
    confirm: Annotated[bool, typer.Option("--confirm", help="Accept the drafts as they now stand.")] = False,
    as_json: Json = False,
) -> None:
    """Start a workspace: commented settings, the folders, and an example of each file. Nothing is overwritten.

    With `--from`, your files are copied in, and factors.csv, mappings and queries are drafted for them. Correct the
    guesses, replace each ?, and run `regcap init --confirm`.
    """
    from regcap.intake.unconfirmed import ENTITY_QUESTION, FILL_IN
    from regcap.starter.setup import start_workspace

    where = f" --workspace {shlex.quote(str(folder))}" if folder else ""
    if confirm:
        if source or name or currency or calendar:
            raise typer.BadParameter("It comes once you have read the drafts. Give it alone.", param_hint="--confirm")
        return _confirm(folder or Path(), entity, where, as_json)
    given = {"name": name, "currency": currency, "calendar": calendar}
    with progress_bars():
        settings = {key: value for key, value in given.items() if value}
        started = start_workspace(folder or Path(), settings, source, entity)
    if as_json:
        return print_json(started)
    say(f"Workspace: {started.root}", "bold")
    _print_draft(started)
    steps = list(started.steps)
    if started.factors or started.guessed or started.queries:
        asked = any(f"{FILL_IN}: {ENTITY_QUESTION}" in line for lines in started.queries.values() for line in lines)
        steps.append(f"regcap init{where.removeprefix(' --workspace')} --confirm{' --entity CODE' * asked}")
    steps += [f"regcap check --date YYYY-MM-DD{where}", f"regcap run --date YYYY-MM-DD{where}"]
    _print_list("Next", [f"{number}. {step}" for number, step in enumerate(steps, start=1)])


def _confirm(root: Path, entity: str | None, where: str, as_json: bool) -> None:
    from regcap.starter.checklist import confirm_drafts

    confirmed = confirm_drafts(root, entity)
    if as_json:
        return print_json({"confirmed": confirmed})
    say(f"Confirmed: {', '.join(confirmed) or 'nothing was marked'}.")
    say(f"Next: regcap check --date YYYY-MM-DD{where}")


def _print_draft(started: "Started") -> None:
    from regcap.intake.unconfirmed import FILL_IN
    from regcap.starter.series import COLUMNS

    places: dict[str, list[str]] = {}
    for name in started.copied:
        places.setdefault(name.partition("/")[0], []).append(name)
    copied = []
    for names in places.values():
        copied += names[:MOST_LISTED] + [f"and {len(names) - MOST_LISTED} more"] * (len(names) > MOST_LISTED)
    _print_list("Copied", copied)
    if started.factors:
        say("\nGuessed factors (? is for you to fill in)", "bold")
        print_table(COLUMNS, [factor.cells() for factor in started.factors])
    _print_list("Guessed mappings", started.guessed)
    queries = []
    for path, remarks in started.queries.items():
        questions = [f"  {line}" for line in remarks if line.startswith(FILL_IN)]
        queries += [f"{path}, with {len(remarks) - len(questions)} guesses", *questions]
    _print_list("Drafted queries", queries)
    _print_list("Not settled", started.unsettled, "yellow")


def _print_list(title: str, lines: list[str], style: str = "") -> None:
    if lines:
        say(f"\n{title}", "bold")
        say("\n".join(f"  {line}" for line in lines), style)
