"""The commands that check and correct the record."""

import datetime as dt
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cli.flow_runner import running_flow, workspace_root
from cli.options import HERE, Date, First, Folder, Json, Last, Version, check_range, date_option, text_option
from cli.terminal import money, print_json, print_table, say

if TYPE_CHECKING:
    from regcap.ledger.store import Ledger
    from schemas.audit import Restatement

MISMATCH, MISMATCH_UNDER_ANOTHER_RELEASE = 4, 5


def ledger_of(folder: Path) -> "Ledger":
    from regcap.ledger.store import Ledger
    from regcap.workspace import Workspace

    return Ledger(Workspace(folder))


def history(first: First = None, last: Last = None, workspace: Folder = HERE, as_json: Json = False) -> None:
    """List the recorded days with their versions and states, the filed returns and the validation reports."""
    from regcap.ledger.listing import list_filings, list_history
    from schemas.ledger import ValidationEntry

    record, span = ledger_of(workspace).read(), (first or dt.date.min, last or dt.date.max)
    lines, filings = list_history(record, *span), list_filings(record, *span)
    validations = [
        entry.model_dump(include={"date", "version", "by", "at"})
        for entry in sorted(record.entries(ValidationEntry), key=lambda entry: (entry.date, entry.version))
        if span[0] <= entry.date <= span[1]
    ]
    if as_json:
        return print_json({"runs": lines, "filings": filings, "validations": validations})
    rows = [
        [
            line.date,
            line.version,
            line.standing + ", provisional" * line.provisional,
            money(line.total),
            line.zone,
            line.by,
            line.approved_by,
            "; ".join(filter(None, [line.reason, line.rejected_by and f"{line.rejected_by}: {line.rejection}"])),
        ]
        for line in lines
    ]
    if rows:
        print_table(["Date", "Version", "State", "Charge", "Zone", "By", "Approved by", "Reason"], rows)
    else:
        say(f"No run is on record{' for those days' if first or last else ''}.")
    if filings:
        say()
        print_table(
            ["Date", "Return", "Version", "State", "Reference", "By", "On"],
            [[one.date, one.form, one.version, one.state, one.reference, one.by, one.at.date()] for one in filings],
        )
    if validations:
        say()
        rows = [[one["date"], one["version"], one["by"], one["at"].date()] for one in validations]
        print_table(["Validation report", "Version", "By", "On"], rows)


def replay(
    date: Annotated[dt.date | None, date_option("--date", "One recorded day.")] = None,
    version: Version = None,
    first: First = None,
    last: Last = None,
    bundle: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A bundle from `export`; needs no workspace.")
    ] = None,
    workspace: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Recompute from sealed inputs alone and compare every figure. Writes a short report; changes no record."""
    if (
        [bool(date), bool(first or last), bool(bundle)].count(True) != 1
        or bool(first) != bool(last)
        or (version and not date)
    ):
        raise typer.BadParameter("Give --date (and perhaps --version), or --from and --to, or --bundle.")
    if first and last:
        check_range(first, last)
    root = workspace.resolve() if bundle else workspace_root(workspace)
    with ExitStack() as stack:
        # A bundle is replayed anywhere, and leaves nothing behind but its report.
        state = Path(stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))) if bundle else root
        stack.enter_context(running_flow(state))
        from flows.audit import replay as replay_flow

        replayed = replay_flow(root, date or first, last, version, bundle and bundle.resolve())
    if as_json:
        print_json(replayed)
    else:
        for run in replayed.runs:
            matched = "the filed figures match" if run.analysis_differences else f"all {run.figures:,} figures match"
            verdict = f"{len(run.differences):,} figures differ" if run.differences else matched
            key = f"as {login}, with the console's key " if (login := run.approved_in_console_as) else ""
            approval = f"approved by {run.approved_by} ({key}{run.approver_key})" if run.approved_by else "not approved"
            say(f"{run.date} v{run.version}: {verdict}. Charge {money(run.total)}, {approval}, seal {run.seal}")
            if run.filings:
                say(f"The figures include the cells of {', '.join(run.filings)}.")
            if run.differences:
                print_table(
                    ["Figure", "Recorded", "Replayed"], [[d.figure, d.recorded, d.replayed] for d in run.differences]
                )
            for name, sentence in run.corrections.items():
                say(f"The later correction {name} touches this run. {sentence}", "yellow")
            if run.analysis_differences:
                say("These analyses differ under this release. They are not filed, and fail no replay.")
                rows = [[d.figure, d.recorded, d.replayed] for d in run.analysis_differences]
                print_table(["Analysis", "Recorded", "Replayed"], rows)
            if run.differences and run.rebuild:
                say(f"It was recorded under another release. To rebuild that, beside the report:\n  {run.rebuild}")
        for report in replayed.validations:
            say(f"Validation report {report.date} v{report.version}: {report.outcome}.")
            if found := report.differences or report.analysis_differences:
                print_table(["Figure", "Recorded", "Replayed"], [[d.figure, d.recorded, d.replayed] for d in found])
        say(f"Report: {replayed.report}")
    if any(report.differences for report in replayed.validations):
        raise typer.Exit(MISMATCH)
    differing = [run for run in replayed.runs if run.differences]
    if differing:
        raise typer.Exit(MISMATCH if any(run.same_release for run in differing) else MISMATCH_UNDER_ANOTHER_RELEASE)


def verify(workspace: Folder = HERE, as_json: Json = False) -> None:
    """Check the ledger's chain, every sealed input and result, every signature, and every published file."""
    from regcap.audit.verify import verify as verify_workspace
    from regcap.workspace import Workspace

    found = verify_workspace(Workspace(workspace))
    if as_json:
        print_json(found)
    elif found.ok:
        say(f"All is whole: {found.entries} ledger entries, {found.runs} runs, {found.files} published files.")
        if found.filings:
            say(f"Filed returns among them: {found.filings}")
        say(f"Head of the chain: {found.head or 'none yet'}")
        if found.unpublished:
            say(f"A stopped command left {len(found.unpublished)} files unwritten. Run `regcap rebuild`.", "yellow")
    else:
        say("\n".join(found.faults), "red")
    raise typer.Exit(0 if found.ok else MISMATCH)


def rebuild(workspace: Folder = HERE, as_json: Json = False) -> None:
    """Put missing or changed reports and filed returns back from the ledger. A changed file is kept as NAME.changed."""
    from regcap.ledger.publishing import write_reports, write_validations

    ledger = ledger_of(workspace)
    before = set(ledger.workspace.reports.glob("*/v*/*"))
    with ledger.writing() as record:
        finished = sorted(set(ledger.workspace.reports.glob("*/v*/*")) - before)  # what a stopped command had left
        runs = [run for versions in record.runs.values() for run in versions]
        mended = [path for run in runs for path in write_reports(ledger.workspace, record, run, mend=True)]
        mended += write_validations(ledger.workspace, record, mend=True)
    written = [str(path) for path in finished + mended]
    if as_json:
        return print_json({"written": written})
    say("\n".join(written) or "Nothing was missing or changed.")


def export(
    date: Date,
    output: Annotated[Path, typer.Option(metavar="FILE", dir_okay=False, help="The ZIP file to write.")],
    version: Version = None,
    workspace: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Write one run's inputs, results, reports and approval as a bundle that `replay --bundle` checks anywhere."""
    from regcap.audit.bundle import export_bundle
    from regcap.workspace import Workspace

    Workspace(workspace).check_output(output)
    record = ledger_of(workspace).read()
    run = record.run(date, version)
    export_bundle(record, run, output)
    if as_json:
        return print_json({"date": run.date, "version": run.version, "seal": run.seal, "bundle": str(output)})
    say(f"Wrote {run} to {output}. Its seal is {run.seal}")


def restate(
    date: Date,
    reason: Annotated[str | None, text_option("--reason", "Why. It goes on record, and into the report.")] = None,
    forward: Annotated[bool, typer.Option("--forward", help="Also restate each later day that it changes.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only show how the inputs differ from the seal.")] = False,
    workspace: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Record a corrected version of a day from the files as they are now, and show what it does to later days.

    The old version is kept. An exception that was reported stays counted until the supervisor withdraws it.
    """
    if reason is None and not dry_run:
        raise typer.BadParameter("Give --reason, or --dry-run to look first.")
    root = workspace_root(workspace)
    if dry_run:
        from regcap.audit.restate import preview

        restated = preview(ledger_of(root), date)
    else:
        with running_flow(root):
            from flows.audit import restate as restate_flow

            restated = restate_flow(root, date, str(reason), forward)
    if as_json:
        return print_json(restated)
    _print_restatement(restated)
    if restated.day and restated.day.version:
        folder = ledger_of(root).workspace.report_folder(date, restated.day.version)
        say(f"Report: {folder / 'report.pdf'}")


def _print_restatement(restated: "Restatement") -> None:
    if restated.differences:
        rows = [[found.part, found.key, found.column, found.before, found.after] for found in restated.differences]
        print_table(["Input", "Row", "Column", "Sealed", "Now"], rows)
    else:
        say(f"The inputs of {restated.date} are those that were sealed.")
    if days := [day for day in (restated.day, *restated.later_days) if day]:
        further = {"Average IRC": "irc_average", "CVA charge": "cva_charge"}
        further = {title: key for title, key in further.items() if getattr(days[0].corrected, key) is not None}
        lines = [
            [day.date, label, *map(money, (one.var, one.var_average, one.stressed_var_average))]
            + [one.exceptions, one.zone, money(one.total), *(money(getattr(one, key)) for key in further.values())]
            for day in days
            for label, one in (
                ("reported", day.reported),
                (f"corrected, v{day.version}" if day.version else "corrected", day.corrected),
            )
            if one
        ]
        titles = ["Date", "As", "Ten-day VaR", "Average VaR", "Average stressed", "Exceptions", "Zone", "Charge"]
        say()
        print_table([*titles, *further], lines)
    if any(day.version is None for day in restated.later_days):
        say(
            f"{len(restated.later_days)} later days would change, and were not restated. Add --forward to restate them."
        )
    if restated.filed_cells:
        say("\nThese filed cells change. File an amendment with `regcap returns --mark-filed`.", "yellow")
        print_table(
            ["Date", "Reference", "Table", "Row", "Column", "As filed", "As corrected"],
            [
                [cell.date, cell.reference, *cell.key]
                + [money(value) if isinstance(value, float) else value for value in (cell.filed, cell.corrected)]
                for cell in restated.filed_cells
            ],
        )
