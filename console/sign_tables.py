"""The lists on the signing pages."""

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from console.tables import Column, Table
from regcap.audit.hands import hands
from regcap.ledger.record import Record, Run
from regcap.wording import some
from schemas.people import Person


def sign_link(date: dt.date) -> str:
    """Return the link to the page on which a day is signed."""
    return f"/sign/{date}"


_DATE = Column("date", "Date", "date", lambda row: sign_link(row["date"]))
_VERSION, _STATE = Column("version", "Version", "count"), Column("state", "State", "state")
_CHARGE = Column("total", "Charge", "money")


class Step(NamedTuple):
    """One thing that a person did to a day."""

    number: int
    at: dt.datetime
    who: str
    what: str
    remark: str


def _row(record: Record, run: Run) -> dict[str, Any]:
    entry, last, approval = run.entry, record.handover(run), record.approval(run)
    said = last and (last.reason if last.kind == "rejection" else last.comment)
    remarks = [
        "Provisional" * entry.provisional,
        entry.reason and f"Restated: {entry.reason}",
        f"{last.by}: {said}" if last and said else None,
    ]
    return entry.model_dump(include={"date", "version", "total", "by"}) | {
        "state": record.sign_off(run),
        "seal": run.seal,
        "remarks": " · ".join(filter(None, remarks)),
        "approver": approval and approval.approver,
        "approved": approval and approval.at,
    }


def _currency(runs: Sequence[Run]) -> str:
    return " or ".join(sorted({run.entry.currency for run in runs}))


def queue_table(record: Record) -> Table:
    """Return the days that await approval: the submitted first, then the rejected, each newest first."""
    runs = [run for run in reversed(record.latest()) if not run.entry.parallel and not record.approval(run)]
    runs.sort(key=lambda run: ("submitted", "rejected", "draft").index(record.sign_off(run)))
    columns = (_DATE, _STATE, _CHARGE, _VERSION, Column("by", "Run by"), Column("remarks", "Remarks"))
    empty = "Nothing awaits approval." if record.runs else "No day has been run yet. Each appears here once it has."
    rows = (_row(record, run) for run in runs)
    return Table.of("waiting", "Awaiting approval", columns, rows, note=_currency(runs), empty=empty)


def approved_table(record: Record) -> Table:
    """Return the days whose latest version is approved, newest first."""
    runs = [run for run in reversed(record.latest()) if record.approval(run)]
    columns = (_DATE, _CHARGE, _VERSION, Column("approver", "Approved by"), Column("approved", "At", "time"))
    rows = (_row(record, run) for run in runs)
    return Table.of("approved", "Approved", columns, rows, note=_currency(runs), empty="No day is approved yet.")


def range_table(record: Record, runs: Sequence[Run]) -> Table:
    """Return restated days that are approved together, each beside the charge of its version before."""
    before = {run: record.runs[run.date][-2].entry.total if run.version > 1 else None for run in runs}
    columns = (_DATE, _CHARGE, Column("before", "Version before", "money"), _VERSION, _STATE, Column("seal", "Seal"))
    rows = (_row(record, run) | {"before": before[run]} for run in runs)
    return Table.of("days", "The days that you approve", columns, rows, note=_currency(runs))


def steps(record: Record, run: Run, people: Mapping[str, Person]) -> list[Step]:
    """Return who had a hand in the day up to this version, and who rejected it, in order."""
    rejections = [
        (link, "rejected")
        for link in record.links
        if link.entry.kind == "rejection" and link.entry.date == run.date and link.entry.version <= run.version
    ]
    found = []
    for link, deed in [*hands(record, run), *rejections]:
        entry = link.entry
        what = f"{deed} version {version}" if (version := getattr(entry, "version", None)) else deed
        remark = getattr(entry, "reason", None) or getattr(entry, "comment", "")
        if entry.kind == "adjustment":
            what = f"{deed} {entry.adjustment.target}"
        elif entry.kind == "delivery":
            what = f"delivered {some([file.path for file in entry.files])}"
        elif entry.kind == "withdrawal":
            what = f"withdrew {entry.file.path}"
        elif entry.kind == "note":
            what, remark = f"withdrew the exception of {entry.note.date}", entry.note.withdrawal
        elif entry.kind == "skip":
            what = f"skipped {entry.date}"
        found.append(
            Step(link.number, entry.at, people[entry.by].name if entry.by in people else entry.by, what, remark)
        )
    return sorted(found)
