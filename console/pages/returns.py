"""Making a regulatory return, downloading its files, and marking it as filed."""

import datetime as dt
from typing import Any

from fastapi import APIRouter, HTTPException, Response

from console.access import Preparer, Reader
from console.finding_tables import findings_table
from console.job_kinds import JobKind, Work
from console.preparing import asked_day, day_of, finished, words_of
from console.tables import Column, Table
from console.visit import Visit, download
from regcap import progress
from regcap.ledger.listing import list_filings
from regcap.report.formats import number
from regcap.report.returns import status
from regcap.returns import filing
from regcap.returns.forms import FORMS
from regcap.workspace import Workspace
from schemas.base import Model
from schemas.findings import Finding, InputError, error
from schemas.jobs import Job
from schemas.returns import FormName, Return

router = APIRouter()
_FILINGS = (
    Column("date", "Date", "date"),
    Column("form", "Return", link=lambda row: f"/returns/{row['date']}/{row['form']}/{row['version']}"),
    Column("version", "Version", "count"),
    Column("state", "State", "state"),
    Column("reference", "Reference"),
    Column("by", "By"),
    Column("at", "At", "time"),
)
_CELLS = (
    *(Column(key, key.title()) for key in ("table", "row", "column", "item", "heading")),
    Column("value", "Value", "number"),
)


class MadeReturn(Model):
    """A return as a job made it, and the names of its files."""

    filled: Return
    files: list[str]
    digest: str


def _kept(work: Work, filled: Return, files: filing.Files) -> MadeReturn:
    filing.write_files(work.folder, filled, files)
    return MadeReturn(filled=filled, files=list(files), digest=filing.digest_of(filled))


def _make(work: Work, date: dt.date, form: FormName) -> MadeReturn:
    with progress.doing("Fill in the return"):
        return _kept(work, *filing.working_copy(Workspace(work.root), date, form))


def _file(work: Work, date: dt.date, form: FormName, reference: str, seen: str) -> MadeReturn:
    with progress.doing("Seal the return as filed"):
        return _kept(work, *filing.mark_filed(Workspace(work.root), date, form, reference, work.actor, seen))


def _described(filled: Return, links: dict[str, str]) -> dict[str, Any]:
    tie = filled.reconciliation
    outside = [(f"Not on the form: {part.name}", part.amount) for part in tie.outside]
    lines = [(tie.source, tie.on_form), *outside, (tie.name, tie.charge)]
    items = {(table.name, row.code): row.label for table in filled.tables for row in table.rows}
    headings = {(table.name, column.code): column.in_full for table in filled.tables for column in table.columns}
    cells = (
        {
            **cell.model_dump(include={"table", "row", "column"}),
            "item": items.get(cell.key[:2]),
            "heading": headings.get((cell.table, cell.column)),
            "value": float(cell.value),
        }
        for cell in filled.cells
        if isinstance(cell.value, int | float)
    )
    return {
        "filled": filled,
        "state": status(filled),
        "links": links,
        "tie": [(name, number(amount)) for name, amount in lines],
        "findings": findings_table(filled.findings),
        "cells": Table.of("cells", "Figures", _CELLS, cells, note=f"amounts in {filled.unit}"),
    }


def _shown(visit: Visit, job: Job, made: MadeReturn) -> dict[str, Any]:
    return _described(made.filled, {name: f"/jobs/{job.id}/return/{place}" for place, name in enumerate(made.files)})


def _back(job: Job) -> str:
    return f"/prepare/returns?date={job.parameters['date']}"


WORKING_COPY = JobKind("return", _make, MadeReturn, "prepare/made_return.html", _shown, back=_back)
FILING = JobKind("filing", _file, MadeReturn, "prepare/made_return.html", _shown, writes=True, back=_back)


def _form(visit: Visit, problems: list[Finding]) -> Response:
    rows = map(dict, reversed(list_filings(visit.site.record, dt.date.min, dt.date.max)))
    return visit.page(
        "prepare/returns.html",
        problems,
        date=asked_day(visit, latest=True),
        forms=[(name, form.title) for name, form in FORMS.items()],
        filings=Table.of("filings", "Filed returns", _FILINGS, rows, empty="No return is marked as filed."),
    )


@router.get("/prepare/returns")
def returns(visit: Preparer) -> Response:
    """The form that makes a return, and those that are filed."""
    return _form(visit, [])


@router.post("/prepare/returns")
def make(visit: Preparer) -> Response:
    """Start making a working copy of a return."""
    try:
        date, form = day_of(visit), next((name for name in FORMS if name == visit.text("form")), None)
        if form is None:
            raise InputError(error("no_form", "Choose a return from the list.", column="form"))
        job = visit.site.jobs.start(WORKING_COPY, visit.person, f"{FORMS[form].title}, {date}", date=date, form=form)
    except InputError as refusal:
        return _form(visit, refusal.findings)
    return visit.redirect(f"/jobs/{job.id}")


@router.post("/prepare/returns/{name}")
def mark_filed(visit: Preparer, name: str) -> Response:
    """Start sealing a working copy as filed."""
    job, made = finished(visit, name, WORKING_COPY)
    asked = {**job.parameters, "reference": words_of(visit, "reference"), "seen": made.digest}
    return visit.redirect(f"/jobs/{visit.site.jobs.start(FILING, visit.person, f'File {job.title}', **asked).id}")


@router.get("/jobs/{name}/return/{place}")
def made_file(visit: Reader, name: str, place: int) -> Response:
    """One file of a return that a job made."""
    _, made = finished(visit, name, FILING if visit.site.jobs.get(name).kind == FILING.name else WORKING_COPY)
    if not 0 <= place < len(made.files):
        raise HTTPException(404)
    return download(made.files[place], (visit.site.jobs.folder(name).files / made.files[place]).read_bytes())


@router.get("/returns/{date}/{form}/{version}")
def filed(visit: Reader, date: dt.date, form: FormName, version: int, file: int | None = None) -> Response:
    """A return as it was filed or, with `file`, one of its files."""
    filled, files = filing.as_filed(visit.site.workspace, date, form, version)
    if file is not None and 0 <= file < len(files):
        return download(*list(files.items())[file])
    links = {name: visit.here(file=str(place)) for place, name in enumerate(files)}
    return visit.page("prepare/filed_return.html", **_described(filled, links))
