"""The day that a preparer has in hand, and how it stands."""

import datetime as dt
from typing import NamedTuple

from regcap.audit.entries import is_closed
from regcap.ledger.record import Record, Run
from regcap.operations.attempts import Attempts
from regcap.operations.timetable import Timetable
from regcap.workspace import Workspace


class DayInHand(NamedTuple):
    """One report date, among those that are outstanding."""

    date: dt.date
    state: str
    """One of due, late, failed, run, approved or skipped; `not due` for any other day."""
    deadline: dt.datetime
    run: Run | None
    is_closed: bool
    outstanding: list[dt.date]
    failure: str
    """Why the schedule's last try at it failed."""


def day_in_hand(workspace: Workspace, record: Record, now: dt.datetime, date: dt.date | None = None) -> DayInHand:
    """Return this day; by default the first that is outstanding, or else the latest."""
    timetable = Timetable(workspace, now)
    outstanding = timetable.outstanding(record)
    date = date or (outstanding[0] if outstanding else max(record.runs, default=timetable.until))
    run, attempt = next(iter(record.latest(date, date)), None), Attempts(workspace).get(date)
    deadline, failure = timetable.deadline(date), ""
    if run:
        state = "approved" if record.approval(run) else "run"
    elif date not in outstanding:
        state = "skipped" if date in record.skipped() else "not due"
    elif attempt and attempt.state not in ("late", "running"):
        state, failure = "failed", attempt.message
    else:
        state = "late" if now > deadline else "due"
    return DayInHand(
        date, state, deadline, run, (bool(run) and is_closed(record, date)) or state == "skipped", outstanding, failure
    )
