"""The schedule's state, as `regcap status` gives it."""

from typing import Any

from fastapi import APIRouter, Response

from console.access import Administrator
from console.tables import Column, Table, run_link
from regcap.operations.status import is_catching_up, is_served, status
from regcap.operations.timetable import utc_now
from schemas.findings import InputError
from schemas.operations import Status

router = APIRouter()
_STATE = Column("state", "State", "state")
_OPEN = (Column("date", "Date", "date"), _STATE, Column("deadline", "Deadline", "time"), Column("message", "Why"))
_RECORDED = (Column("date", "Date", "date", lambda row: run_link(row["date"])), _STATE)


@router.get("/admin/schedule")
def schedule(visit: Administrator) -> Response:
    """What is done, due, late, failed or unapproved, and whether the schedule is being kept."""
    workspace, record = visit.site.workspace, visit.site.record
    shown: dict[str, Any] = {"schedule": workspace.settings.schedule, "is_served": is_served(workspace)}
    try:
        found = status(workspace, utc_now())
    except InputError as fault:
        return visit.page("schedule.html", fault.findings, found=None, **shown)
    days = [dict(day) | {"state": state} for state in ("failed", "late", "due") for day in getattr(found, state)]
    runs = [run for run in reversed(record.latest()) if run.date in found.done or run.date in found.unapproved]
    recorded = ({"date": run.date, "state": record.sign_off(run)} for run in runs)
    return visit.page(
        "schedule.html",
        found=found,
        is_catching_up=is_catching_up(workspace),
        outstanding=Table.of("outstanding", "Outstanding days", _OPEN, days, empty="No day is outstanding."),
        recorded=Table.of(
            "done", "Done lately, or not yet approved", _RECORDED, recorded, empty="No day has been run."
        ),
        **shown,
    )


@router.get("/api/v1/status", tags=["Schedule"])
def read_status(visit: Administrator) -> Status:
    """What `regcap status --json` prints."""
    return status(visit.site.workspace, utc_now())
