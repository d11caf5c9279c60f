"""The report of a replay."""

import datetime as dt
from collections.abc import Sequence
from pathlib import Path

from regcap.ledger.chain import write_atomically
from regcap.ledger.environment import current_environment, only_pins
from regcap.ledger.record import Record, Run
from regcap.report import render_note
from regcap.wording import some
from regcap.workspace import Workspace
from schemas.audit import Replay, ReplayedRun, ReplayedValidation

MOST_PRINTED = 60


def requirements_name(run: Run) -> str:
    """Return the name of the file that lists the libraries of a run."""
    return f"requirements-{run.entry.environment.libraries[:12]}.txt"


def replays_folder(workspace: Workspace) -> Path:
    """Return the folder in which replay reports are written."""
    return workspace.root / "replays"


def _label(one: ReplayedRun | ReplayedValidation) -> str:
    return str(one.date if isinstance(one, ReplayedRun) else one)


def _result(runs: Sequence[ReplayedRun], validations: Sequence[ReplayedValidation]) -> str:
    kinds: dict[str, Sequence[ReplayedRun | ReplayedValidation]] = {"runs": runs, "validation reports": validations}
    counts = {kind: sum(bool(one.differences) for one in done) for kind, done in kinds.items()}
    if any(counts.values()):
        return "; ".join(f"{count} of {len(kinds[kind])} {kind} differ" for kind, count in counts.items() if count)
    if not runs and not any(one.sealed for one in validations):
        return "Nothing could be recomputed"
    analysed = any(one.analysis_differences for done in kinds.values() for one in done)
    return f"Every {'filed ' * analysed}figure matches"


def write_replay_report(
    folder: Path,
    record: Record,
    runs: Sequence[Run],
    replayed: Sequence[ReplayedRun],
    validations: Sequence[ReplayedValidation],
    actor: str,
) -> Replay:
    """Write a short PDF for the audit file, and the library list of each run made under another release."""
    now, environment = dt.datetime.now(dt.UTC).replace(microsecond=0), current_environment()
    everything: list[ReplayedRun | ReplayedValidation] = [*replayed, *validations]
    differing = [one for one in everything if one.differences]
    analysed = [one for one in everything if one.analysis_differences]
    dates = sorted({one.date for one in everything})
    span = f"{dates[0]}" if len(dates) == 1 else f"{dates[0]} to {dates[-1]}"
    facts = {
        "Result": _result(replayed, validations),
        "Report dates": span,
        "Figures compared": f"{sum(one.figures for one in everything):,}",
        "Tolerance": "1e-9 relative or 1e-6 in currency; for a figure from finite differences, 1e-6 of its charge",
        "Replayed": f"{now:%Y-%m-%d %H:%M} UTC by {actor}",
        "With": f"regcap {environment.release} on Python {environment.python}",
        "Revision": environment.revision or environment.code,
    }
    holders = {("The console" if run.approved_in_console_as else run.approved_by, run.approver_key) for run in replayed}
    if keys := sorted(f"{holder} {key}" for holder, key in holders if holder):
        facts["Approvers' keys"] = "; ".join(keys)
    if filings := [filing for run in replayed for filing in run.filings]:
        facts["Returns rebuilt"] = "; ".join(filings)
    rows = [
        [str(run), f"{run.entry.currency} {done.total:,.2f}", "differs" if done.differences else "matches",
         run.entry.by, done.approved_by or "no", "same" if done.same_release else "another"]
        for run, done in zip(runs, replayed)
    ]  # fmt: skip
    tables = [
        ("Runs", ["Run", "Charge", "Replay", "Run by", "Approved", "Release"], rows),
        ("Seals", ["Run", "Seal"], [[str(run), run.seal] for run in runs]),
    ]
    tables = tables if runs else []
    if rows := [[f"{one.date} v{one.version}", one.outcome] for one in validations]:
        facts["Tolerance"] += "; in a validation report, 1e-6 relative"
        tables.append(("Validation reports", ["Report", "Replay"], rows))
    if corrections := {name: sentence for run in replayed for name, sentence in run.corrections.items()}:
        days = {name: some([run.date for run in replayed if name in run.corrections]) for name in corrections}
        rows = [[name, days[name], sentence] for name, sentence in corrections.items()]
        tables.append(
            ("Later corrections of regcap that touch these runs", ["Correction", "Days", "What was wrong"], rows)
        )
    for title, found in (
        ("Differences", [(run, one) for run in differing for one in run.differences]),
        (
            "Analyses that differ, and are not filed",
            [(run, one) for run in analysed for one in run.analysis_differences],
        ),
    ):
        if rows := [[_label(run), d.figure, str(d.recorded), str(d.replayed)] for run, d in found[:MOST_PRINTED]]:
            tables.append((f"{title}: {len(rows)} of {len(found)}", ["Day", "Figure", "Recorded", "Replayed"], rows))
    path = folder / f"replay-{span.replace(' ', '-')}-{now:%Y%m%dT%H%M%SZ}.pdf"
    write_atomically(path, render_note("Replay report", record.entity, facts, tables, now))
    for run, done in zip(runs, replayed):
        if not done.same_release:
            libraries = record.objects.get(run.entry.environment.libraries, f"list of libraries of {run}")
            write_atomically(folder / requirements_name(run), only_pins(libraries))
    return Replay(
        entity=record.entity,
        matches=not differing,
        runs=list(replayed),
        validations=list(validations),
        report=str(path),
    )
