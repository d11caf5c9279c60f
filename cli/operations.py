"""The operator's commands."""

import datetime as dt
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cli.flow_runner import running_flow, workspace_root
from cli.options import HERE, Folder, Json, date_option
from cli.process import loading
from cli.terminal import print_json, print_table, say

if TYPE_CHECKING:
    from regcap.ledger.record import Record

Until = Annotated[dt.date | None, date_option("--until", "The last report date; by default the last business day.")]


def serve(
    workspaces: Annotated[
        list[Path] | None,
        typer.Option("--workspace", "-w", metavar="DIR", help="An entity's folder. Repeat it to serve several."),
    ] = None,
    port: Annotated[
        int, typer.Option(min=1, metavar="N", max=65535, help="For Prefect's server and UI, on loopback.")
    ] = 4200,
    once: Annotated[bool, typer.Option("--once", help="Catch up on the outstanding days, then exit.")] = False,
    until: Until = None,
    as_json: Json = False,
) -> None:
    """Make the report every business morning, as [schedule] in the settings says, and catch up on missed days.

    It starts a Prefect server, or joins the one in PREFECT_API_URL, and stops on SIGTERM. For cron, use --once.
    """
    import os

    if not once and (until or as_json):
        raise typer.BadParameter("--until and --json go with --once.")
    folders = list(
        dict.fromkeys(path.resolve() for path in workspaces or [Path(os.environ.get("REGCAP_WORKSPACE", "."))])
    )
    if once:
        return _catch_up(folders, until, as_json)
    from flows.serving import serve as keep_serving
    from regcap.report import require_pdf_library
    from regcap.workspace import Workspace

    require_pdf_library()
    keep_serving([Workspace(workspace_root(folder)) for folder in folders], port, say)


def _catch_up(folders: list[Path], until: dt.date | None, as_json: bool) -> None:
    """One workspace's failure does not stop the others."""
    from regcap.operations.status import catch_up_lock
    from regcap.workspace import Workspace

    done, problems = {}, []
    for folder in folders:
        try:
            root = folder if (folder / "regcap.toml").is_file() else workspace_root(folder)
            with catch_up_lock(Workspace(root)):
                pass  # those that cron starts meanwhile wait here, before each starts a server
            with running_flow(root):
                from flows.scheduled import catch_up

                done[str(folder)] = days = catch_up(folder, until)
            if not as_json:
                say(f"{folder}: {'ran ' + ', '.join(map(str, days)) if days else 'nothing to run'}.")
        except Exception as problem:
            problems.append(problem)
            say(f"{folder} stopped{':' if len(problems) == 1 else f': {problem}'}", "red", error=True)
    if problems:
        raise problems[0]
    if as_json:
        print_json({"ran": done})


def status(
    until: Until = None,
    strict: Annotated[bool, typer.Option("--strict", help="Count an unapproved day as late.")] = False,
    workspace: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Say what is done, due, late, failed or unapproved.

    For monitoring, it exits with 0 if nothing is late or failed, 3 for late or bad input, 1 for a fault of the machine,
    and 4 for a broken seal.
    """
    with loading():
        from regcap.operations.status import status as status_of
    from regcap.operations.timetable import utc_now
    from regcap.wording import some
    from regcap.workspace import Workspace

    found = status_of(Workspace(workspace), utc_now(), until, strict)
    if as_json:
        print_json(found)
    else:
        say(f"{found.entity}: {'in order' if found.ok else 'needs attention'}, up to {found.until}", "bold")
        rows = [["done", some(found.done[::-1])], ["unapproved", some(found.unapproved[::-1])]]
        rows += [["submitted", some(found.submitted[::-1])], ["rejected", some(found.rejected[::-1])]]
        for state in ("failed", "late", "due"):
            days = getattr(found, state)
            rows.append([state, days and f"{some([day.date for day in days])} ({days[0].message})"])
        rows.append(["verification", found.verification.message if found.verification else ""])
        print_table(["", ""], [row for row in rows if row[1]])
        for correction in found.corrections:
            say(
                f"The correction {correction.name} touches {some(correction.dates)}. {correction.description}", "yellow"
            )
            say(f"To correct them: regcap restate --date {correction.dates[0]} --reason TEXT --forward")
    raise typer.Exit(found.exit_code)


def _copied(record: "Record", words: str, as_json: bool) -> None:
    entries, head = len(record.links), record.links[-1].chain
    return (
        print_json({"entries": entries, "head": head}) if as_json else say(f"{words}: {entries} entries, head {head}")
    )


def backup(
    output: Annotated[Path, typer.Option(metavar="FILE", dir_okay=False, help="The file to write.")],
    workspace: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Copy the whole record and the settings into one file, and check the copy."""
    from regcap.operations.backup import back_up
    from regcap.workspace import Workspace

    _copied(back_up(Workspace(workspace), output), f"Wrote and checked {output}", as_json)


def restore(
    file: Annotated[Path, typer.Argument(metavar="FILE", exists=True, dir_okay=False, help="From `backup`.")],
    accept_loss: Annotated[bool, typer.Option("--accept-loss", help="Go on though later entries are lost.")] = False,
    workspace: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Put the ledger and reports/ back from a backup, in an empty folder or the entity's own, and verify them."""
    from regcap.audit.verify import verify
    from regcap.ledger.errors import SealBroken
    from regcap.operations.backup import restore as restore_from
    from regcap.workspace import Workspace

    record = restore_from(workspace.resolve(), file, accept_loss)
    if faults := verify(Workspace(workspace)).faults:
        raise SealBroken(*faults)
    _copied(record, "Restored and verified", as_json)


def move_ledger(
    back: Annotated[bool, typer.Option("--back", help="Copy from PostgreSQL to the workspace instead.")] = False,
    workspace: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Move the ledger from the workspace's SQLite file to the PostgreSQL database in REGCAP_DATABASE_URL."""
    from regcap.operations.backup import move_ledger as move
    from regcap.workspace import Workspace

    _copied(move(Workspace(workspace), back), "Moved and checked", as_json)


def test_notice(workspace: Folder = HERE) -> None:
    """Send a trial notice to every channel."""
    from regcap.operations import notices
    from regcap.workspace import Workspace

    folder = Workspace(workspace)
    channels = [channel.model_copy(update={"events": ["ready"]}) for channel in notices.channels(folder)]
    notice = notices.Notice("ready", f"{folder.settings.entity.name}: trial notice", "This channel works.")
    if not channels:
        say("There is no channel. Set REGCAP_NOTIFY, or add [[notifications]] to the settings.", "red", error=True)
        raise typer.Exit(3)
    if not notices.send(channels, notice):
        raise typer.Exit(1)
    say("Sent.")
