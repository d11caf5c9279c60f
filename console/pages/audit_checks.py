"""Replay and verify, as jobs. Neither changes the record."""

import datetime as dt
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fastapi import APIRouter, HTTPException, Response

from console.access import Auditor
from console.job_kinds import JobKind, Work
from console.job_lists import jobs_table
from console.tables import Column, Table, run_link
from console.visit import Visit, download
from regcap.audit.verify import verify
from regcap.workspace import Workspace
from schemas.audit import Replay, ReplayedRun, ReplayedValidation, Verification
from schemas.findings import Finding, InputError, error
from schemas.jobs import Job

router = APIRouter()
_RUNS = (
    Column("date", "Date", "date", lambda row: run_link(row["date"], row["version"])),
    Column("version", "Version", "count"),
    Column("total", "Charge", "money"),
    Column("figures", "Figures compared", "count"),
    Column("differing", "Differing", "count"),
    Column("release", "Release"),
    Column("approved_by", "Approved by"),
    Column("approver_key", "With the key"),
)
_DIFFERENCES = (
    Column("date", "Date", "date"),
    *(Column(key, key.title()) for key in ("figure", "recorded", "replayed", "effect")),
)


def _replay(work: Work, first: dt.date, last: dt.date | None, version: int | None) -> Replay:
    from flows.audit import replay

    return replay(work.root, first, last, version, actor=work.actor)


def _verify(work: Work) -> Verification:
    return verify(Workspace(work.root))


def _replayed(visit: Visit, job: Job, result: Replay) -> dict[str, Any]:
    runs = (
        run.model_dump(include={column.key for column in _RUNS})
        | {"differing": len(run.differences), "release": "This one" if run.same_release else "Another"}
        for run in result.runs
    )
    everything: list[ReplayedRun | ReplayedValidation] = [*result.runs, *result.validations]
    differences = (
        {"date": done.date, "effect": effect} | {key: str(value) for key, value in one}
        for done in everything
        for effect, found in (("Fails", done.differences), ("An analysis: fails no replay", done.analysis_differences))
        for one in found
    )
    return {
        "runs": Table.of("runs", "Runs", _RUNS, runs),
        "differences": Table.of("differences", "Differences", _DIFFERENCES, differences),
        "corrections": {name: why for run in result.runs for name, why in run.corrections.items()},
    }


def _back(job: Job) -> str:
    return "/audit/checks"


REPLAY = JobKind(
    "replay", _replay, Replay, "audit/replayed.html", _replayed, "auditor", "Audit", is_flow=True, back=_back
)
VERIFY = JobKind("verify", _verify, Verification, "audit/verified.html", role="auditor", area="Audit", back=_back)


def _page(visit: Visit, problems: Sequence[Finding] = ()) -> Response:
    jobs = jobs_table(visit, REPLAY, VERIFY, title="Checks of the last 30 days")
    return visit.page("audit/checks.html", problems, jobs=jobs, latest=max(visit.site.record.runs, default=""))


@router.get("/audit/checks")
def checks(visit: Auditor) -> Response:
    """The forms that start a replay or a verification, and those made lately."""
    return _page(visit)


@router.post("/audit/replay")
def start_replay(visit: Auditor) -> Response:
    """Recompute a day, one version of it, or a range."""
    try:
        first, last = visit.date("first"), visit.date("last") if visit.text("last") else None
        if last and not visit.site.record.latest(first, last):
            raise InputError(error("no_run", f"There is no run from {first} to {last}.", column="last"))
        version = int(given) if not last and (given := visit.text("version")[:6]).isdecimal() else None
        what = f"{first} to {last}" if last else visit.site.record.run(first, version)
        job = visit.site.jobs.start(REPLAY, visit.person, f"Replay {what}", first=first, last=last, version=version)
    except InputError as refusal:
        return _page(visit, refusal.findings)
    return visit.redirect(f"/jobs/{job.id}")


@router.post("/audit/verify")
def start_verification(visit: Auditor) -> Response:
    """Check the chain, every stored file and every signature."""
    return visit.redirect(f"/jobs/{visit.site.jobs.start(VERIFY, visit.person, 'Verify the record').id}")


@router.get("/audit/replays/{name}")
def replay_report(visit: Auditor, name: str) -> Response:
    """The PDF that a replay wrote for the audit file."""
    job = visit.site.jobs.get(name)
    done = job.kind == REPLAY.name and job.state == "done"
    report = Replay.model_validate(visit.site.jobs.folder(name).outcome().result).report if done else None
    if not report or not (path := Path(report)).is_file():
        raise HTTPException(404, "This report is not kept. Replay again.")
    return download(path.name, path.read_bytes(), "application/pdf")
