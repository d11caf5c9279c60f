"""The days that await a signature, and submitting, approving or rejecting one."""

import datetime as dt
from collections.abc import Callable, Sequence
from typing import Annotated
from urllib.parse import urlencode

from fastapi import APIRouter, Depends, HTTPException, Response
from starlette.background import BackgroundTask

from console.access import Allowed, Approver, Preparer, Reader
from console.sign_tables import approved_table, queue_table, range_table, sign_link, steps
from console.visit import Visit, download
from regcap.audit import submission
from regcap.audit.console_approval import approve_as, restated_with, why_not
from regcap.audit.console_key import ConsoleKey
from regcap.ledger.adjustments import out_of_step
from regcap.ledger.answers import with_answers
from regcap.ledger.record import Record, Run
from regcap.ledger.store import Ledger
from regcap.operations import notices
from regcap.report.attention import matters
from regcap.report.day_in_words import day_in_words
from regcap.report.formats import Unit
from regcap.report.labels import ADJUSTMENT_KINDS
from schemas.findings import Finding, InputError, error

router = APIRouter()
FRESH_SECONDS = 300
"""How long after signing in a person may approve."""


@router.get("/sign")
def queue(visit: Annotated[Visit, Depends(Allowed("preparer", "approver"))]) -> Response:
    """The days that are not yet approved, and those that are."""
    site = visit.site
    waiting, approved = site.of_record("to sign", queue_table), site.of_record("signed", approved_table)
    return visit.page("sign/queue.html", waiting=waiting, approved=approved)


def _can_sign(visit: Visit, record: Record) -> bool:
    workspace = visit.site.workspace
    named = any(one.console for one in workspace.settings.approvers)
    return named and ConsoleKey(workspace).enrolment(record) == "enrolled"


def _page(
    visit: Visit, date: dt.date, version: int | None, to: dt.date | None, problems: Sequence[Finding] = ()
) -> Response:
    record = visit.site.record
    run, latest = record.run(date, version), record.run(date)
    results, restated = visit.site.results(run), restated_with(record, run) if run is latest else []
    runs = [one for one in restated if to and one.date <= to] or [run]
    unit, state = Unit.for_tables(results), record.sign_off(run) if run is latest else "superseded"
    may_approve = visit.person.has("approver") and state in ("draft", "submitted")
    try:
        can_sign = may_approve and _can_sign(visit, record)
    except InputError as fault:
        can_sign, problems = False, problems or fault.findings
    back = f"{sign_link(date)}?{urlencode({'version': run.version} | ({'to': runs[-1].date} if runs[1:] else {}))}"
    return visit.page(
        "sign/day.html",
        problems,
        run=run,
        runs=runs,
        latest=latest,
        restated=restated,
        days=range_table(record, runs) if runs[1:] else None,
        state=state,
        results=results,
        sentences=day_in_words(results),
        matters=matters(results, unit),
        answered=[one for one in with_answers(record, run, results.findings) if one.answers],
        adjustment_kinds=ADJUSTMENT_KINDS,
        steps=steps(record, run, visit.site.people),
        handover=record.handover(run),
        approval=record.approval(run),
        stale=None if state in ("approved", "superseded") else out_of_step(record, [run]),
        obstacle=why_not(record, runs, visit.person) if may_approve else None,
        can_sign=can_sign,
        is_fresh=visit.signed_in_within(FRESH_SECONDS),
        sign_in=visit.fresh_sign_in(back),
    )


@router.get("/sign/{date}")
def day(visit: Reader, date: dt.date, version: int | None = None, to: dt.date | None = None) -> Response:
    """What is being signed. With `to`, the restated days up to that one are approved together."""
    return _page(visit, date, version, to)


@router.get("/sign/{date}/report.pdf")
def report(visit: Reader, date: dt.date, version: int | None = None) -> Response:
    """The report as the ledger has it: the approved copy, once there is one."""
    record = visit.site.record
    files = record.published(run := record.run(date, version))
    if not (name := next((name for name in ("report-approved.pdf", "report.pdf") if name in files), None)):
        raise HTTPException(404, f"{run} has no PDF on record.")
    return download(f"{date}-v{run.version}-{name}", record.objects.get(files[name]), "application/pdf")


def _recorded(visit: Visit, record: Record, runs: Sequence[Run]) -> Response:
    """Go back to the day's page, and then tell the channels."""
    workspace, response = visit.site.workspace, visit.redirect(sign_link(runs[0].date))
    notice = notices.sign_off_notice(workspace, record, runs)
    response.background = BackgroundTask(notices.send, notices.channels(workspace), notice)
    return response


def _hand_over(visit: Visit, date: dt.date, add: Callable[[Record, dt.date, str, str], object], field: str) -> Response:
    try:
        with visit.site.writing(visit.person) as record:
            add(record, date, visit.text("seal"), visit.text(field))
    except InputError as refusal:
        return _page(visit, date, None, None, refusal.findings)
    return _recorded(visit, record, [record.run(date)])


@router.post("/sign/{date}/submit")
def submit(visit: Preparer, date: dt.date) -> Response:
    """Say that the run with the form's seal is ready to be approved."""
    return _hand_over(visit, date, submission.submit, "comment")


@router.post("/sign/{date}/reject")
def reject(visit: Approver, date: dt.date) -> Response:
    """Send back the run with the form's seal."""
    return _hand_over(visit, date, submission.reject, "reason")


@router.post("/sign/{date}/approve")
def approve(visit: Approver, date: dt.date) -> Response:
    """Approve the runs whose seals the form carries. It needs a browser that has just signed in, and so no token."""
    given, versions = visit.texts("seal"), visit.site.record.runs.items()
    seals = {day: run.seal for day, runs in versions for run in runs if run.seal in given}
    try:
        if not visit.signed_in_within(FRESH_SECONDS):
            raise InputError(
                error("approval_refused", "Nothing was approved. Sign in again first, to show that it is you.")
            )
        if len(seals) != len(given) or min(seals, default=None) != date:
            raise InputError(error("approval_refused", "The form does not carry this day's seal. Load the page again."))
        record = approve_as(Ledger(visit.site.workspace), visit.person.login, seals)
    except InputError as refusal:
        return _page(visit, date, None, max(seals, default=None), refusal.findings)
    return _recorded(visit, record, [record.run(day) for day in sorted(seals)])
