"""The day in hand: what has arrived for it, and checking, running or skipping it."""

import datetime as dt
import time
from typing import Any

from fastapi import APIRouter, Response

from console.access import Preparer
from console.finding_tables import findings_table, remedies
from console.job_kinds import JobKind, Work
from console.job_lists import jobs_table
from console.preparing import asked_day, day_of, in_range, words_of
from console.tables import Column, Table, run_link
from console.visit import Visit
from regcap import progress
from regcap.audit.entries import skip_day
from regcap.ledger.objects import sha256
from regcap.operations.day_in_hand import day_in_hand
from regcap.operations.feeds import Arrival, Feeds, input_files
from regcap.operations.timetable import utc_now
from regcap.queries.daily import check_inputs
from schemas.findings import Finding, InputError, error
from schemas.jobs import DayRun, DaysRun, Job
from schemas.ledger import DeliveryEntry
from schemas.queries import Check

router = APIRouter()
_RUN_COLUMNS = (
    Column("date", "Date", "date", lambda row: run_link(row["date"], row["version"])),
    Column("version", "Version", "count"),
    Column("total", "Charge", "money"),
    Column("zone", "Zone", "state"),
    Column("warnings", "Warnings", "count", lambda row: f"/prepare/findings/{row['date']}"),
    Column("run", "Run"),
)
_FILE_COLUMNS = (Column("path", "File"), Column("size", "Bytes", "count"), Column("at", "Changed", "time"))


def _run(work: Work, date: dt.date, last: dt.date | None) -> DaysRun:
    from flows.daily import backfill, daily_report
    from regcap.audit.restate import headline

    outcomes = backfill(work.root, date, last, work.actor) if last else [daily_report(work.root, date, work.actor)]
    runs = [
        DayRun(
            **one.results.model_dump(include={"date", "version", "currency", "seal"}),
            is_new=one.is_new,
            total=one.results.capital.total,
            zone=headline(one.results).zone,
            warnings=sum(finding.severity == "warning" for finding in one.results.findings),
        )
        for one in outcomes
    ]
    return DaysRun(runs=runs)


def _ran(visit: Visit, job: Job, ran: DaysRun) -> dict[str, Any]:
    rows = ({**dict(run), "run": "New" if run.is_new else "Unchanged"} for run in ran.runs)
    return {"runs": Table.of("runs", "Runs", _RUN_COLUMNS, rows, note=ran.runs[0].currency)}


def _check(work: Work, date: dt.date) -> Check:
    with progress.doing("Check the day"):
        return check_inputs(work.root, date)


def _checked(visit: Visit, job: Job, checked: Check) -> dict[str, Any]:
    rows = (
        {"file": name, "how": "; ".join(f"{k}: {v}" for k, v in how.items())} for name, how in checked.files.items()
    )
    files = Table.of("files", "How each file was read", [Column("file", "File"), Column("how", "Read as")], rows)
    return {"findings": findings_table(checked.findings), "files": files, "remedies": remedies(checked.findings)}


def _back(job: Job) -> str:
    return f"/prepare?date={job.parameters['date']}"


RUN = JobKind("run", _run, DaysRun, "prepare/ran.html", _ran, writes=True, is_flow=True, back=_back)
CHECK = JobKind("check", _check, Check, "prepare/checked.html", _checked, back=_back)


def _start_run(visit: Visit, date: dt.date, last: dt.date | None) -> Job:
    if last and last < date:
        raise InputError(error("bad_date", "The last day is before the first. Change one.", column="last"))
    title = f"Run {date} to {last}" if last else f"Run {date}"
    return visit.site.jobs.start(RUN, visit.person, title, date=in_range(date), last=last and in_range(last, "last"))


def _page(visit: Visit, problems: list[Finding]) -> Response:
    site = visit.site
    workspace, record = site.workspace, site.record
    day, files = day_in_hand(workspace, record, utc_now(), asked_day(visit)), input_files(workspace)
    arrival = None
    if not day.run and day.state != "skipped" and not problems:
        newest = max((modified for _, modified in files.values()), default=0) / 1e9
        is_settled = time.time() - newest > workspace.settings.schedule.settle_seconds
        key = day.date, sha256(repr(sorted(files.items())).encode()), is_settled
        found = site.slowly("What has arrived", key, lambda: Feeds(workspace).arrival(day.date))
        whole = {file.path for entry in record.entries(DeliveryEntry)[-5:] for file in entry.files}
        arrival = Arrival(found.missing, found.optional_missing, [name for name in found.changing if name not in whole])
    rows = (
        {
            "path": path.relative_to(workspace.root).as_posix(),
            "size": size,
            "at": dt.datetime.fromtimestamp(at / 1e9, dt.UTC),
        }
        for path, (size, at) in sorted(files.items(), key=lambda item: -item[1][1])
    )
    return visit.page(
        "prepare/day.html",
        problems,
        day=day,
        date=day.date,
        latest=next(iter(record.latest()[-1:]), None),
        arrival=arrival,
        files=Table.of("files", "Input files", _FILE_COLUMNS, rows, note="newest first"),
        jobs=jobs_table(visit, title="Latest jobs", most=8),
    )


@router.get("/prepare")
def prepare(visit: Preparer) -> Response:
    """The day that is due, and what has arrived for it."""
    return _page(visit, [])


@router.post("/prepare/run")
def run(visit: Preparer) -> Response:
    """Start the run of a day, or of each business day up to `last`."""
    try:
        job = _start_run(visit, day_of(visit), day_of(visit, "last") if visit.text("last") else None)
    except InputError as refusal:
        return _page(visit, refusal.findings)
    return visit.redirect(f"/jobs/{job.id}")


@router.post("/prepare/check")
def check(visit: Preparer) -> Response:
    """Start checking a day's inputs."""
    date = day_of(visit)
    return visit.redirect(f"/jobs/{visit.site.jobs.start(CHECK, visit.person, f'Check {date}', date=date).id}")


@router.get("/prepare/skip")
def skip_form(visit: Preparer) -> Response:
    """The form that records a day as never delivered."""
    return visit.page("prepare/skip.html", date=asked_day(visit))


@router.post("/prepare/skip")
def skip(visit: Preparer) -> Response:
    """Record that a day was never delivered."""
    try:
        date, reason = day_of(visit), words_of(visit, "reason")
        with visit.site.writing(visit.person) as record:
            skip_day(visit.site.workspace, record, date, reason)
    except InputError as refusal:
        return visit.page("prepare/skip.html", refusal.findings, date=asked_day(visit))
    return visit.redirect(f"/prepare?date={date}")


@router.post("/api/v1/runs/{date}", status_code=202, tags=["Jobs"])
def start_run(visit: Preparer, date: dt.date, response: Response, last: dt.date | None = None) -> Job:
    """Start the run of a day or, with `last`, of each business day up to that one. Follow it at `Location`."""
    job = _start_run(visit, date, last)
    response.headers["Location"] = f"/api/v1/jobs/{job.id}"
    return job
