"""Delivering files: each is staged and shown first, and replaces nothing until it is confirmed."""

import datetime as dt
from pathlib import PurePosixPath
from typing import Any
from urllib.parse import urlencode

from fastapi import APIRouter, HTTPException, Response

from console.access import UPLOAD_BYTES, Preparer, Reader, Uploader
from console.finding_tables import findings_table
from console.job_kinds import JobKind, Work
from console.preparing import asked_day, day_of, finished, uploads, words_of
from console.tables import Column, Table
from console.visit import Visit, download
from regcap.ledger.record import Record
from regcap.ledger.store import Ledger
from regcap.operations.deliveries import deliver, try_delivery
from regcap.operations.places import TABLE_FORMATS, check_name, destination, places
from regcap.operations.withdrawals import standing, to_withdraw, withdraw
from regcap.wording import counted
from regcap.workspace import Workspace
from schemas.findings import Finding, InputError, error
from schemas.jobs import Job
from schemas.ledger import DeliveryEntry, WithdrawalEntry
from schemas.previews import StagedDelivery

router = APIRouter()
_CHANGES = (
    Column("change", "Change"),
    Column("row", "Row", "count"),
    Column("key", "Of"),
    Column("column", "Column"),
    Column("before", "Now in place"),
    Column("after", "In your file"),
)
_DELIVERIES = (
    Column("path", "File", link=lambda row: f"/deliveries/{row['sha256']}"),
    Column("what", "What"),
    Column("date", "For", "date"),
    Column("by", "By"),
    Column("at", "At", "time"),
    Column("sha256", "SHA-256"),
    Column("before", "Replaced", link=lambda row: row["replaced"] and f"/deliveries/{row['replaced']}"),
    Column("withdraw", "Withdraw", link=lambda row: row["withdraw"] and _withdrawal_link(row["number"], row["path"])),
)


def _withdrawal_link(number: int, path: str) -> str:
    return f"/prepare/withdraw?{urlencode({'number': number, 'path': path})}"


def _try(work: Work, date: dt.date, paths: list[str]) -> StagedDelivery:
    staged = {path: work.folder / str(number) for number, path in enumerate(paths)}
    return try_delivery(Workspace(work.root), date, staged)


def _tried(visit: Visit, job: Job, staged: StagedDelivery) -> dict[str, Any]:
    paths, new = job.parameters["paths"], [one.file for one in staged.files if one.file.sha256 != one.file.replaced]
    own = [one for one in staged.findings if one.file in paths]
    others = [one for one in staged.findings if one.file not in paths and one.severity != "info"]
    entries = [entry for entry in visit.site.record.entries(DeliveryEntry) if entry.at >= job.at.replace(microsecond=0)]
    changes = [
        Table.of(f"changes-{number}", f"What differs in {one.file.path}", _CHANGES, map(dict, one.changes.listed))
        for number, one in enumerate(staged.files, 1)
        if one.changes and one.changes.listed
    ]
    return {
        "findings": findings_table(own, "Found in these files"),
        "others": findings_table(
            others, f"Found elsewhere for {staged.date}, with these files in place", name="others"
        ),
        "errors": sum(one.severity == "error" for one in own),
        "changes": changes,
        "new": new,
        "delivered": next((entry for entry in entries if entry.files == new), None),
    }


DELIVERY = JobKind(
    "delivery",
    _try,
    StagedDelivery,
    "prepare/staged.html",
    _tried,
    back=lambda job: f"/prepare/deliver?date={job.parameters['date']}",
    kept=dt.timedelta(days=1),
)


def _deliveries(record: Record) -> Table:
    latest, rows = {path: one.number for path, one in standing(record).items()}, []
    for link in reversed(record.links):
        if isinstance(entry := link.entry, DeliveryEntry | WithdrawalEntry):
            what = "Delivered" if entry.kind == "delivery" else f"Withdrawn: {entry.reason}"
            shared = {"number": link.number, "what": what, "date": entry.date, "by": entry.by, "at": entry.at}
            for file in entry.files if entry.kind == "delivery" else [entry.file]:
                offer = "Withdraw" if latest.get(file.path) == link.number else ""
                rows.append({**dict(file), **shared, "before": file.replaced and "Download", "withdraw": offer})
    return Table.of("deliveries", "Deliveries on record", _DELIVERIES, rows, empty="No file has been delivered here.")


def _form(visit: Visit, problems: list[Finding]) -> Response:
    return visit.page(
        "prepare/deliver.html",
        problems,
        date=asked_day(visit),
        places=[("", "Tell by the name"), *places(visit.site.workspace).items()],
        hint=f"{TABLE_FORMATS}. Up to {UPLOAD_BYTES // 2**30} GB at a time.",
        deliveries=visit.site.of_record("deliveries", _deliveries),
    )


@router.get("/prepare/deliver")
def deliver_form(visit: Preparer) -> Response:
    """The form for files, and the deliveries on record."""
    return _form(visit, [])


@router.post("/prepare/deliver")
def stage(visit: Uploader) -> Response:
    """Stage files, and start reading them as a run would."""
    try:
        date, files, renamed = day_of(visit), uploads(visit, "files"), visit.text("name")
        if not files or (renamed and len(files) > 1):
            message = "“Save as” is for one file at a time." if files else "Choose a file."
            raise InputError(error("no_file", message, column="name" if files else "files"))
        for name, _ in files if not renamed else ():
            check_name(name)
        paths = [destination(visit.site.workspace, visit.text("place"), renamed or name) for name, _ in files]
        if len({path.casefold() for path in paths}) < len(paths):
            raise InputError(error("no_file", "Two of these files would take the same place. Rename one."))
        title = f"Check before delivery: {paths[0] if len(paths) == 1 else counted(len(paths), 'file')}"
        staged = {str(number): content for number, (_, content) in enumerate(files)}
        job = visit.site.jobs.start(DELIVERY, visit.person, title, staged, date=date, paths=paths)
    except InputError as refusal:
        return _form(visit, refusal.findings)
    return visit.redirect(f"/jobs/{job.id}")


@router.post("/prepare/deliver/{name}")
def confirm(visit: Preparer, name: str) -> Response:
    """Put staged files in place, as they were shown."""
    job, staged = finished(visit, name, DELIVERY)
    if job.by != visit.person.login:  # or the record would not name whose files these are
        raise InputError(error("not_author", f"Only {job.by}, who uploaded these files, can deliver them."))
    folder = visit.site.jobs.folder(name).files
    files = {one.file: folder / str(number) for number, one in enumerate(staged.files)}
    try:
        deliver(Ledger(visit.site.workspace), visit.person.login, staged.date, files)
    except OSError as problem:
        raise _not_written(problem) from None
    return visit.redirect(f"/jobs/{name}")


def _not_written(problem: OSError) -> InputError:
    return InputError(error("machine", f"The workspace cannot be written to ({problem.strerror}). Tell the operator."))


def _withdrawal(visit: Visit, number: int, path: str, problems: list[Finding]) -> Response:
    record = visit.site.record
    _, date, file = to_withdraw(record, number, path)
    read_by = [run for run in record.latest() if any(one.sha256 == file.sha256 for one in run.entry.delivered)]
    link = _withdrawal_link(number, path)
    return visit.page("prepare/withdraw.html", problems, date=date, file=file, read_by=read_by, link=link)


@router.get("/prepare/withdraw")
def withdrawal_form(visit: Preparer, number: int, path: str) -> Response:
    """What withdrawing a delivered file would do."""
    return _withdrawal(visit, number, path, [])


@router.post("/prepare/withdraw")
def withdraw_file(visit: Preparer, number: int, path: str) -> Response:
    """Take a delivered file out of the inputs, and put back any that it replaced."""
    try:
        withdraw(Ledger(visit.site.workspace), visit.person.login, number, path, words_of(visit, "reason"))
    except InputError as refusal:
        return _withdrawal(visit, number, path, refusal.findings)
    except OSError as problem:
        return _withdrawal(visit, number, path, _not_written(problem).findings)
    return visit.redirect("/prepare/deliver")


@router.get("/deliveries/{digest}")
def delivered_file(visit: Reader, digest: str) -> Response:
    """A file that was delivered, or that a delivery replaced."""
    record = visit.site.record
    for file in (file for entry in record.entries(DeliveryEntry) for file in entry.files):
        if digest in (file.sha256, file.replaced):
            return download(PurePosixPath(file.path).name, record.objects.get(digest, f"delivered file {file.path}"))
    raise HTTPException(404, "No delivery on record has this file.")
