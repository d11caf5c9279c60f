"""Submitting a run for approval, and sending it back."""

import datetime as dt

from regcap.ledger.adjustments import out_of_step
from regcap.ledger.record import Record, Run
from schemas.findings import InputError, error
from schemas.ledger import RejectionEntry, SubmissionEntry

LONGEST_TEXT = 2000


def _refusal(message: str, column: str | None = None) -> InputError:
    return InputError(error("sign_off_refused", message, column=column))


def open_run(record: Record, day: dt.date, seal: str) -> Run:
    """Return the day's latest version. Raises `InputError` unless it has this seal and is not yet approved."""
    run = record.run(day)
    if run.seal != seal:
        raise _refusal(f"{day} now has version {run.version}, which is not the one that you saw. Read it first.")
    if approval := record.approval(run):
        raise _refusal(f"{run} is already approved by {approval.approver}. Only a restatement can change it.")
    return run


def _checked(text: str, column: str) -> str:
    if len(text) > LONGEST_TEXT:
        raise _refusal(f"Keep the {column} to {LONGEST_TEXT:,} characters.", column)
    return text.strip()


def submit(record: Record, day: dt.date, seal: str, comment: str = "") -> SubmissionEntry:
    """Add to the record in memory that a run is ready for an approver. This lifts a rejection."""
    run, comment = open_run(record, day, seal), _checked(comment, "comment")
    last = record.handover(run)
    if isinstance(last, SubmissionEntry):
        raise _refusal(f"{run} is already submitted, by {last.by}.")
    if last and not comment:
        raise _refusal(f"{run} was rejected. Say in the comment why it can be approved as it is.", "comment")
    if why := out_of_step(record, [run]):
        raise _refusal(why)
    return record.add(SubmissionEntry, date=day, version=run.version, seal=seal, comment=comment)


def reject(record: Record, day: dt.date, seal: str, reason: str) -> RejectionEntry:
    """Add to the record in memory that a run is sent back. Nobody can approve it until it is submitted again."""
    run = open_run(record, day, seal)
    if not (reason := _checked(reason, "reason")):
        raise _refusal("Give the reason, so that the preparer knows what to mend.", "reason")
    if isinstance(last := record.handover(run), RejectionEntry):
        raise _refusal(f"{run} is already rejected, by {last.by}.")
    return record.add(RejectionEntry, date=day, version=run.version, seal=seal, reason=reason)
