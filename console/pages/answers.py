"""Answering a day's findings and its back-testing exceptions."""

import datetime as dt

from fastapi import APIRouter, Response

from console.access import Preparer
from console.preparing import words_of
from console.tables import Column, Table
from console.visit import Visit
from regcap.audit.entries import add_note
from regcap.ledger.answers import add_answer, with_answers
from regcap.ledger.listing import list_exceptions, list_model_exceptions
from regcap.report.formats import sentence
from schemas.findings import Finding, InputError, error
from schemas.register import CAUSES, ExceptionNote

router = APIRouter()
FINDINGS_A_PAGE = 100
_EXCEPTIONS = (
    Column("date", "Date", "date"),
    Column("series", "P&L"),
    Column("kind", "Kind", "state"),
    Column("pnl", "Amount", "money"),
    Column("var", "VaR", "money"),
    Column("notify_by", "Notify by", "date"),
    Column("drivers", "Driven by"),
    Column("notes", "Notes"),
)


def _findings(visit: Visit, date: dt.date, page: int, problems: list[Finding]) -> Response:
    record = visit.site.record
    run = record.run(date)
    found = with_answers(record, run, visit.site.results(run).findings)
    pages = max(-(-len(found) // FINDINGS_A_PAGE), 1)
    page = min(max(page, 1), pages)
    return visit.page(
        "prepare/findings.html",
        problems,
        date=date,
        run=run,
        unanswered=sum(one.finding.severity != "info" and not one.answers for one in found),
        found=found[(page - 1) * FINDINGS_A_PAGE : page * FINDINGS_A_PAGE],
        page=page,
        pages=pages,
    )


@router.get("/prepare/findings/{date}")
def findings(visit: Preparer, date: dt.date, page: int = 1) -> Response:
    """The findings of a day's latest version, with their answers."""
    return _findings(visit, date, page, [])


@router.post("/prepare/findings/{date}")
def answer(visit: Preparer, date: dt.date, page: int = 1) -> Response:
    """Record an answer to the findings that are ticked."""
    try:
        with visit.site.writing(visit.person) as record:
            add_answer(record, record.run(date), visit.texts("finding"), visit.text("answer"))
    except InputError as refusal:
        return _findings(visit, date, page, refusal.findings)
    return visit.redirect(visit.here())


def _said(note: ExceptionNote) -> str:
    parts = CAUSES.get(note.cause or ""), note.comment, note.withdrawal and f"Withdrawn: {note.withdrawal}"
    return f"{' '.join(sentence(part) for part in parts if part)} ({note.author})"


def _exceptions(visit: Visit, date: dt.date, problems: list[Finding]) -> Response:
    record = visit.site.record
    run = next(iter(record.latest(date) or record.latest()[-1:]), None)
    found = list_exceptions(record, run.date)[::-1] if run else []
    of_models = list_model_exceptions(record, run.date)[::-1] if run else []
    rows = (
        {
            "test": test,
            **one.model_dump(include={"date", "series", "pnl", "var", "notify_by"}),
            "kind": "withdrawn" if one.withdrawn else one.kind,
            "drivers": ", ".join(driver.name for driver in [*one.books[:1], *one.driving_factors[:1]]),
            "notes": " ".join(map(_said, one.notes)),
        }
        for test, own in (("Modelled desks", of_models), ("VaR", found))
        for one in own
    )
    columns = (Column("test", "Back-test"), *_EXCEPTIONS) if of_models else _EXCEPTIONS
    choices, listed = {}, dict.fromkeys((one.date, one.series) for one in [*of_models, *found])
    for day, series in listed:
        if sum(other == day for other, _ in listed) > 1:
            choices[str(day)] = f"{day}, both P&L"
        choices[f"{day} {series}"] = f"{day}, {series} P&L"
    note = f"in the report of {run.date}, {run.entry.currency}" if run else ""
    return visit.page(
        "prepare/exceptions.html",
        problems,
        date=date,
        exceptions=Table.of("exceptions", "Exceptions", columns, rows, note=note, empty="No exception is on record."),
        choices=list(choices.items()),
        chosen=next((key for key in choices if key.startswith(str(date))), ""),
        causes=[("", "None"), *CAUSES.items()],
    )


@router.get("/prepare/exceptions/{date}")
def exceptions(visit: Preparer, date: dt.date) -> Response:
    """The exceptions in a day's report or, if it has none of its own, in the next."""
    return _exceptions(visit, date, [])


@router.post("/prepare/exceptions/{date}")
def note(visit: Preparer, date: dt.date) -> Response:
    """Record a comment and a cause, or the supervisor's withdrawal of an exception."""
    try:
        day, _, series = visit.text("exception").partition(" ")
        withdrawal, cause = words_of(visit, "reference", required=False), visit.text("cause")
        comment = words_of(visit, "comment", required=not withdrawal)
        try:
            of_day = dt.date.fromisoformat(day)
        except ValueError:
            raise InputError(error("no_exception", "Choose an exception.", column="exception")) from None
        if cause and cause not in CAUSES:
            raise InputError(error("bad_cause", "Choose a cause from the list.", column="cause"))
        with visit.site.writing(visit.person) as record:
            values = {"comment": comment, "cause": cause or None, "withdrawal": withdrawal or None}
            if add_note(record.draft(), of_day, series or None, **values) not in record.notes()[-1:]:
                add_note(record, of_day, series or None, **values)
    except InputError as refusal:
        return _exceptions(visit, date, refusal.findings)
    return visit.redirect(visit.here(saved=1))
