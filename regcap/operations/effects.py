"""What an adjustment would do to a day, worked out on a draft of the record, and its saving once it has been seen."""

import datetime as dt

from regcap import progress
from regcap.audit.entries import add_adjustment, end_adjustment, is_closed
from regcap.audit.restate import Restater
from regcap.intake.delivery import Delivery
from regcap.ledger.objects import sha256
from regcap.ledger.record import Record
from regcap.operations.feeds import input_files
from regcap.queries.now import as_delivered, charged
from regcap.queries.what_if import figures_of
from regcap.run.entity_calendar import entity_calendar
from regcap.workspace import Workspace
from schemas.findings import InputError, error
from schemas.ledger import AdjustmentEntry
from schemas.previews import AdjustedDay, AdjustmentEffect
from schemas.register import Adjustment


def _basis(workspace: Workspace, record: Record) -> str:
    return sha256(repr((sorted(input_files(workspace).items()), record.adjustments())).encode())


def _day(workspace: Workspace, record: Record, date: dt.date) -> AdjustedDay:
    try:
        if is_closed(record, date):  # a restatement goes on counting the exceptions that were reported
            delivered = charged(record, Restater(Delivery(workspace), record, date, None).inputs)
        else:
            delivered = as_delivered(workspace, date, record)
        history, models = delivered.total.history, delivered.total.results.get("internal_models")
        backtest = models.backtest if models else history.backtest
        return AdjustedDay(
            figures=figures_of(delivered),
            exceptions=backtest.exceptions if backtest else None,
            hypothetical=history.days[-1].hypothetical,
            actual=history.days[-1].actual,
            findings=[*delivered.day.inputs.recorded.findings, *delivered.findings()],
        )
    except InputError as refusal:
        return AdjustedDay(findings=refusal.findings)


def _add(workspace: Workspace, record: Record, adjustment: Adjustment, is_ending: bool) -> Adjustment:
    if is_ending:
        return end_adjustment(record, adjustment.number, adjustment.until)
    return add_adjustment(workspace, record, **adjustment.model_dump(exclude={"number", "author"}))


def effect_of(workspace: Workspace, record: Record, adjustment: Adjustment, is_ending: bool) -> AdjustmentEffect:
    """Return the first day that a new adjustment changes or, for one that is to end, the first day without it."""
    basis, draft = _basis(workspace, record), record.draft()
    adjustment = _add(workspace, draft, adjustment, is_ending)
    date = max(adjustment.start, adjustment.until + dt.timedelta(1)) if is_ending else adjustment.start
    days = entity_calendar(Delivery(workspace), date + dt.timedelta(31)).between(date, date + dt.timedelta(31))
    date = days[0] if days else date
    with progress.doing("The day as it is"):
        before = _day(workspace, record, date)
    with progress.doing("The day as it would be"):
        after = _day(workspace, draft, date)
    currency = workspace.settings.entity.currency
    return AdjustmentEffect(
        adjustment=adjustment, date=date, currency=currency, before=before, after=after, basis=basis
    )


def is_saved(record: Record, adjustment: Adjustment) -> bool:
    """Return whether the record has this very adjustment, though it may have been ended since."""
    return any(entry.adjustment == adjustment for entry in record.entries(AdjustmentEntry))


def save_as_seen(workspace: Workspace, record: Record, effect: AdjustmentEffect, is_ending: bool) -> None:
    """Record the adjustment, once. Raises `InputError` if what its effect rested on has changed."""
    if is_saved(record, effect.adjustment):
        return
    if effect.basis != _basis(workspace, record):
        message = "The files or the adjustments have changed since this effect was worked out. Work it out again."
        raise InputError(error("changed_meanwhile", message))
    _add(workspace, record, effect.adjustment, is_ending)
