"""What has gone wrong with the scheduled runs, in words. It is quick enough to ask for every reader."""

import datetime as dt

from regcap.ledger.record import Record
from regcap.operations.attempts import VERIFICATION, Attempts
from regcap.operations.status import is_catching_up
from regcap.operations.timetable import Timetable
from regcap.wording import counted
from regcap.workspace import Workspace
from schemas.findings import InputError


def failed_attempts(workspace: Workspace, record: Record) -> list[str]:
    """Return a sentence for each unattended try that failed or found its files late, and is not made good."""
    settled, found = {str(day) for day in (*record.runs, *record.skipped())}, []
    for subject, attempt in sorted(Attempts(workspace).all().items()):
        if subject in settled or (attempt.state == "running" and is_catching_up(workspace)):
            continue
        what = "The weekly check of the record" if subject == VERIFICATION else f"The scheduled run of {subject}"
        why = attempt.message or "It was stopped part-way." * (attempt.state == "running")
        found.append(f"{what} {'is late' if attempt.state == 'late' else 'failed'}. {why}".strip())
    return found


def late_days(workspace: Workspace, record: Record, now: dt.datetime) -> list[str]:
    """Return a sentence if the settings have a schedule, and a day's deadline has passed with no run."""
    if not workspace.settings.schedule.model_fields_set:
        return []
    try:
        timetable = Timetable(workspace, now)
    except InputError as refusal:
        return [f"Whether a report is late cannot be told. {refusal.findings[0]}"]
    if not (late := [day for day in timetable.outstanding(record) if now > timetable.deadline(day)]):
        return []
    more = f", and so {'is that' if len(late) == 2 else 'are those'} of {counted(len(late) - 1, 'later day')}"
    return [f"The report of {late[0]} is past its deadline{more * (len(late) > 1)}."]
