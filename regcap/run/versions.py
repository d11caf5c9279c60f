"""Whether a day needs a new version, and whether what others have recorded meanwhile outdates one."""

import datetime as dt

from regcap.backtest.pnl import SuppliedPnl, supplied_by_day
from regcap.inputs.sealed import DAILY_TABLES, Inputs, daily_part
from regcap.intake.delivery import Delivery
from regcap.ledger.objects import sha256
from regcap.ledger.record import Record, Run
from regcap.run.corrections import touching
from regcap.run.coverage import changed_pnl
from regcap.run.differences import input_differences
from regcap.run.gather import gather
from regcap.run.recorded_days import differs_in_labels_alone
from regcap.wording import some
from schemas.audit import Difference
from schemas.findings import InputError, error
from schemas.ledger import (
    AnswerEntry,
    ApprovalEntry,
    DeliveryEntry,
    Entry,
    FilingEntry,
    PersonEntry,
    PublicationEntry,
    RejectionEntry,
    SubmissionEntry,
    ValidationEntry,
)
from schemas.results import Reported


def next_version(record: Record, day: dt.date) -> int:
    """Return the number that the day's next version would have."""
    return len(record.runs.get(day, [])) + 1


def with_reported_exceptions(inputs: Inputs, run: Run | None, reason: str | None = None) -> Inputs:
    """Return the inputs with a run's exceptions counted whatever the figures now say, and a restatement's reason."""
    of_var, of_models = (run.entry.exceptions, run.entry.model_exceptions) if run else ([], [])
    return inputs.with_recorded(
        standing=sorted({*inputs.recorded.standing, *of_var}),
        model_standing=sorted({*inputs.recorded.model_standing, *of_models}),
        restatement_reason=reason,
    )


def as_restatement_of(inputs: Inputs, run: Run | None) -> Inputs:
    """Return the inputs with the charge that the version which they replace reported, if there is one."""
    reported = run and Reported(version=run.version, total=run.entry.total, currency=run.entry.currency)
    return inputs.with_recorded(restates=reported)


def with_restated_exceptions(record: Record, inputs: Inputs) -> Inputs:
    """Return the inputs with the exceptions that the day's latest restatement counted."""
    restated = [run for run in record.runs.get(inputs.date, []) if run.entry.reason and not run.entry.parallel]
    return with_reported_exceptions(inputs, restated[-1] if restated else None)


def differences_from(record: Record, run: Run, inputs: Inputs) -> list[Difference]:
    """Return how these inputs differ from a run's, and each later correction of regcap that touches the run."""
    found = [
        Difference(part="correction", key=one.name, after=one.sentence, soft=True) for one in touching(record, run)
    ]
    if {name: sha256(data) for name, data in inputs.each_part()} != run.entry.inputs:
        found += input_differences(record.inputs(run), record.results(run), inputs)
    return found


def new_inputs(delivery: Delivery, record: Record, day: dt.date) -> Inputs | None:
    """Return the inputs of a new version of the day, or None if they would only repeat the recorded one.

    Once a day is approved or a later day has run, only a restatement may change it.
    """
    inputs = gather(delivery, record, day)
    if day in record.skipped():
        raise _needs_restating(day, "is on record as never delivered")
    if day not in record.runs:
        _check_against_later_run(record, inputs)
        return inputs
    versions = record.runs[day]
    inputs = with_restated_exceptions(record, inputs)
    differences = differences_from(record, versions[-1], inputs)
    approved = any(record.approval(run) for run in versions)
    if versions[-1].entry.parallel or not (approved or max(record.runs) > day):
        return inputs if differences else None
    if changed := list(dict.fromkeys(difference.part for difference in differences if not difference.soft)):
        state = "is approved" if approved else "is followed by a later run"
        raise _needs_restating(day, f"{state}, and its inputs have changed ({some(changed)})")
    return None


def _check_against_later_run(record: Record, inputs: Inputs) -> None:
    """A day with no run of its own may still be on record, as a later day's run computed it."""
    day = inputs.date
    supplied = supplied_by_day(inputs.tables["pnl"]).get(day, SuppliedPnl())
    for run in record.latest(day):
        figures = next((found for found in run.entry.days if found.date == day and found.run_date == run.date), None)
        if figures is None or not figures.is_measured or run.entry.parallel:
            continue
        changed = (
            (sha256(inputs.parts[part]) if part in inputs.parts else None) != run.entry.inputs.get(part)
            and not differs_in_labels_alone(record, run, name, day, getattr(inputs, name).get(day))
            for name in DAILY_TABLES
            for part in [daily_part(name, day)]
        )
        if any(changed) or changed_pnl(figures, supplied.actual, supplied.hypothetical):
            raise _needs_restating(day, f"was computed by the run of {run.date}, and its positions or P&L have changed")


def _needs_restating(day: dt.date, why: str) -> InputError:
    message = (
        f"{day} {why}. See what differs with `regcap restate --date {day} --dry-run`, and correct it with "
        f"`regcap restate --date {day} --reason TEXT`."
    )
    return InputError(error("needs_restatement", message))


def outdates_run(record: Record, day: dt.date, entry: Entry) -> bool:
    """Say whether an entry, made since `record` was read, can change a run of `day` or forbid it."""
    if isinstance(entry, ApprovalEntry):
        return any(run.seal in entry.seals for run in record.runs.get(day, []))
    if isinstance(entry, SubmissionEntry | RejectionEntry):
        return False
    return not isinstance(entry, AnswerEntry | PublicationEntry | FilingEntry | ValidationEntry | PersonEntry)


def outdates_restatement(entry: Entry) -> bool:
    """Say whether an entry made meanwhile can change a restatement, or the filed cells that it lists."""
    if isinstance(entry, SubmissionEntry | RejectionEntry):
        return False
    if isinstance(entry, AnswerEntry | DeliveryEntry):  # it records the files that its author saw
        return False
    return not isinstance(entry, PublicationEntry | ApprovalEntry | ValidationEntry | PersonEntry)
