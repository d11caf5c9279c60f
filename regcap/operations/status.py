"""What is done, due, late, failed or unapproved."""

import datetime as dt

from filelock import FileLock, Timeout

from regcap.ledger.store import Ledger
from regcap.operations.attempts import VERIFICATION, Attempts
from regcap.operations.corrected_days import corrected_days
from regcap.operations.feeds import Feeds, files_digest
from regcap.operations.timetable import Timetable
from regcap.workspace import Workspace
from schemas.operations import OpenDay, Status

EXIT_CODES = {"running": 1, "fault": 1, "late": 3, "bad_input": 3, "broken_seal": 4}
DAYS_LISTED = 20
AFTER_A_FAULT = dt.timedelta(minutes=15)


def catch_up_lock(workspace: Workspace) -> FileLock:
    """Return the lock that a catch-up holds while it runs."""
    workspace.state.mkdir(exist_ok=True)
    return FileLock(workspace.state / "catch-up.lock")


def is_catching_up(workspace: Workspace) -> bool:
    """Return whether a catch-up is running in this workspace."""
    try:
        with catch_up_lock(workspace).acquire(timeout=0):
            return False
    except Timeout:
        return True


def is_served(workspace: Workspace) -> bool:
    """Return whether `regcap serve` is keeping this workspace's schedule."""
    if not (lock := workspace.state / "prefect" / "serve.lock").exists():
        return False
    try:
        with FileLock(lock).acquire(timeout=0):
            return False
    except Timeout:
        return True


def status(workspace: Workspace, now: dt.datetime, until: dt.date | None = None, strict: bool = False) -> Status:
    """Return what is done, due, late, failed or unapproved. With `strict`, an unapproved day counts as late."""
    record, timetable, attempts = Ledger(workspace).read(), Timetable(workspace, now, until), Attempts(workspace)
    days: dict[str, list[OpenDay]] = {"due": [], "late": [], "failed": []}
    codes, outstanding, tried = [0], timetable.outstanding(record), attempts.all()
    for day in outstanding:
        attempt, deadline = tried.get(str(day)), timetable.deadline(day)
        state, message = "late" if now > deadline else "due", f"waits for {outstanding[0]}"
        if attempt and attempt.state == "running" and is_catching_up(workspace):
            message = "running"
        elif attempt and attempt.state != "late":
            state, message = "failed", attempt.message or "The run was stopped part-way."
            codes.append(EXIT_CODES[attempt.state])
        elif day == outstanding[0]:
            message = str(Feeds(workspace).arrival(day)) or "delivered, and not yet run"
        days[state].append(OpenDay(date=day, deadline=deadline, message=message))
    runs = record.latest(last=timetable.until)
    unapproved = [run.date for run in runs if not run.entry.parallel and not record.approval(run)]
    verification = tried.get(VERIFICATION)
    codes += [EXIT_CODES[verification.state]] if verification else []
    code = max(codes) or (EXIT_CODES["late"] if days["late"] or (strict and unapproved) else 0)
    return Status(
        entity=record.entity,
        ok=not code,
        exit_code=code,
        until=timetable.until,
        done=[run.date for run in runs[-DAYS_LISTED:]],
        unapproved=unapproved,
        submitted=[day for day in unapproved if record.sign_off(record.run(day)) == "submitted"],
        rejected=[day for day in unapproved if record.sign_off(record.run(day)) == "rejected"],
        verification=verification,
        corrections=corrected_days(workspace, record),
        **days,
    )


def worth_trying(workspace: Workspace, now: dt.datetime) -> bool:
    """Return whether a catch-up could do more than the last one did: after an outage, or once files are mended."""
    if is_catching_up(workspace):
        return False
    timetable, attempts = Timetable(workspace, now), Attempts(workspace)
    days = timetable.outstanding(Ledger(workspace).read())
    # The schedule itself starts the day's first try.
    if not days or now < timetable.due_at(days[0]) + dt.timedelta(minutes=2):
        return any(attempt.state == "running" for attempt in attempts.all().values())
    attempt = attempts.get(days[0])
    if attempt is None or attempt.state == "running" or attempt.files != files_digest(workspace):
        return True
    return attempt.state in ("fault", "late") and now - attempt.at > AFTER_A_FAULT
