"""The commands, and the exit codes."""

import os
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from cli import (
    allocation,
    audit,
    backtests,
    budget,
    credit,
    cva,
    daily,
    frtb,
    operations,
    pnl,
    records,
    returns,
    sign_off,
    standardised,
    start,
    stress,
    studies,
    validation,
    value,
    var,
    web,
    what_if,
)
from cli.options import Command, Group
from cli.process import take_over_process
from cli.terminal import print_findings, print_json, say
from regcap.collector import collect_seldom

OUR_FAULT, BAD_INPUT, SEAL_BROKEN = 1, 3, 4

_PANELS: dict[str, list[Callable[..., None]]] = {
    "Getting started": [start.demo, start.init, daily.reconcile],
    "Every day": [
        daily.check,
        var.var,
        value.value,
        standardised.standardised,
        frtb.frtb,
        daily.run,
        daily.backfill,
        daily.show,
        daily.explain,
        pnl.pnl,
    ],
    "Where the risk sits": [
        stress.stress,
        stress.ladders,
        stress.limits,
        allocation.decompose,
        allocation.allocate,
        budget.budget,
        what_if.what_if,
        what_if.hedge,
        credit.credit,
        cva.cva,
    ],
    "Validating the model": [
        validation.validation,
        backtests.backtest,
        backtests.compare,
        studies.scaling,
        studies.stress_window,
        studies.correlations,
    ],
    "Correcting and signing": [audit.restate, records.skip, sign_off.approve, sign_off.approvers, returns.returns],
    "Audit": [audit.history, audit.replay, audit.verify, audit.export, audit.rebuild],
    "On a server": [
        web.console,
        operations.serve,
        operations.status,
        operations.backup,
        operations.restore,
        operations.move_ledger,
        operations.test_notice,
    ],
}


def _print_release(asked: bool) -> None:
    if asked:
        from importlib import metadata

        say(f"regcap {metadata.version('regcap')}")
        raise typer.Exit


def _options(
    workspace: Annotated[
        Path | None, typer.Option("--workspace", "-w", metavar="DIR", help="The entity's folder.")
    ] = None,
    version: Annotated[bool, typer.Option("--version", callback=_print_release, help="Print the release.")] = False,
) -> None:
    if workspace is not None:
        os.environ["REGCAP_WORKSPACE"] = str(workspace)


def _app(only: str | None = None) -> typer.Typer:
    """Return the command line. If `only` names a command, it has no other, since each takes time to build."""
    made = typer.Typer(
        cls=Group,
        help="The daily market-risk capital report: VaR, stressed VaR, back-testing and the charge, sealed for audit."
        "\n\nNew here? Try `regcap demo`, then `regcap init` for your own files.",
        epilog="Exit codes: 0 done, 1 a fault of regcap or the machine, 2 usage, 3 bad input, "
        "4 a replay or a seal does not match, 5 a replay differs under another release.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode="markdown",
    )
    made.callback()(_options)
    every = [(panel, command) for panel, commands in _PANELS.items() for command in commands]
    named = [(panel, command) for panel, command in every if command.__name__.replace("_", "-") == only]
    for panel, command in named or every:
        made.command(cls=Command, rich_help_panel=panel)(command)
    if not named:
        from cli import study

        made.add_typer(study.group, name="study", rich_help_panel="Validating the model")
        made.add_typer(records.adjust, name="adjust", rich_help_panel="Correcting and signing")
        made.add_typer(records.exceptions, name="exceptions", rich_help_panel="Correcting and signing")
    return made


app = _app()


def main(arguments: list[str] | None = None) -> None:
    """Run the command line, and turn any error into a message and an exit code."""
    collect_seldom()
    if arguments is None:
        take_over_process()
        arguments = sys.argv[1:]
    command = arguments[2:3] if arguments[:1] in (["-w"], ["--workspace"]) else arguments[:1]
    try:
        _app(*command)(arguments, prog_name="regcap")
    except Exception as problem:
        sys.exit(_report(problem, "--json" in arguments))


def _report(problem: Exception, as_json: bool) -> int:
    from flows.server import ServerUnavailable
    from regcap.ledger.errors import LedgerUnavailable, SealBroken
    from regcap.report import PdfLibraryMissing
    from schemas.findings import InputError, error

    if isinstance(problem, InputError):
        code, findings = BAD_INPUT, problem.findings
    elif isinstance(problem, SealBroken):
        code, findings = SEAL_BROKEN, [error("seal_broken", fault) for fault in problem.faults]
    elif isinstance(problem, OSError | LedgerUnavailable | ServerUnavailable | PdfLibraryMissing):
        code, findings = OUR_FAULT, [error("machine", str(problem))]
    else:
        traceback.print_exception(problem)
        code, findings = OUR_FAULT, [error("fault", f"This is a fault in regcap, not in your files: {problem!r}")]
    print_findings(findings, error=True)
    if as_json:
        print_json({"ok": False, "findings": findings})
    return code
