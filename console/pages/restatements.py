"""Restating a day: what differs from its seal is shown first, and only that is restated."""

import datetime as dt
from typing import Any

from fastapi import APIRouter, Response

from console.access import Preparer
from console.job_kinds import JobKind, Work
from console.preparing import asked_day, day_of, finished, words_of
from console.tables import Column, Table, run_link
from console.visit import Visit
from regcap import progress
from regcap.audit.restate import preview
from regcap.ledger.objects import sha256
from regcap.ledger.store import Ledger
from regcap.workspace import Workspace
from schemas.audit import Restatement
from schemas.findings import InputError, error
from schemas.jobs import Job

router = APIRouter()
_DIFFERENCES = (
    Column("part", "Input"),
    Column("key", "Row"),
    Column("column", "Column"),
    Column("before", "Sealed"),
    Column("after", "Now"),
)
_DAYS = (
    Column("date", "Date", "date", lambda row: run_link(row["date"], row["version"])),
    Column("state", "State"),
    Column("was_var", "Ten-day VaR, reported", "money"),
    Column("var", "Ten-day VaR, corrected", "money"),
    Column("was_exceptions", "Exceptions, reported", "count"),
    Column("exceptions", "Exceptions, corrected", "count"),
    Column("zone", "Zone", "state"),
    Column("was_total", "Charge, reported", "money"),
    Column("total", "Charge, corrected", "money"),
    Column("change", "Change", "change"),
)
_CELLS = (
    Column("date", "Date", "date", lambda row: f"/prepare/returns?date={row['date']}"),
    *(Column(key, key.title()) for key in ("form", "reference", "table", "row", "column")),
    Column("filed", "As filed"),
    Column("corrected", "As corrected"),
)


def _compare(work: Work, date: dt.date) -> Restatement:
    with progress.doing("Compare with the seal"):
        return preview(Ledger(Workspace(work.root)), date)


def _digest(compared: Restatement) -> str:
    return sha256(compared.model_dump_json().encode())


def _restate(work: Work, date: dt.date, reason: str, forward: bool, seen: str) -> Restatement:
    from flows.audit import restate

    if _digest(_compare(work, date)) != seen:
        raise InputError(error("changed_meanwhile", "The inputs have changed since you compared them. Compare again."))
    return restate(work.root, date, reason, forward, work.actor)


def _differences(visit: Visit, job: Job, restated: Restatement) -> dict[str, Any]:
    empty = f"The inputs of {restated.date} are those that were sealed."
    return {
        "differences": Table.of(
            "differences", "What differs", _DIFFERENCES, map(dict, restated.differences), empty=empty
        ),
        "later": len(visit.site.record.latest(restated.date + dt.timedelta(1))),
    }


def _cell(value: object) -> str:
    return "" if value is None else f"{value:,.2f}" if isinstance(value, float) else str(value)


def _restated(visit: Visit, job: Job, restated: Restatement) -> dict[str, Any]:
    days = (
        {
            "date": day.date,
            "version": day.version,
            "state": f"Restated as v{day.version}" if day.version else "Not restated",
            **dict(day.corrected),
            **{f"was_{key}": getattr(day.reported, key, None) for key in ("var", "exceptions", "total")},
            "change": day.corrected.total - day.reported.total if day.reported else None,
        }
        for day in filter(None, (restated.day, *restated.later_days))
    )
    cells = (
        {**dict(one), "filed": _cell(one.filed), "corrected": _cell(one.corrected)} for one in restated.filed_cells
    )
    currency = visit.site.workspace.settings.entity.currency
    return _differences(visit, job, restated) | {
        "days": Table.of("days", "Days that change", _DAYS, days, note=currency, empty="No day's figures change."),
        "cells": Table.of("cells", "Filed cells that change", _CELLS, cells),
    }


def _back(job: Job) -> str:
    return f"/prepare/restate?date={job.parameters['date']}"


COMPARISON = JobKind("restatement-preview", _compare, Restatement, "prepare/differences.html", _differences, back=_back)
RESTATEMENT = JobKind(
    "restatement", _restate, Restatement, "prepare/restated.html", _restated, writes=True, is_flow=True, back=_back
)


@router.get("/prepare/restate")
def restate_form(visit: Preparer) -> Response:
    """The form that chooses the day to restate."""
    return visit.page("prepare/restate.html", date=asked_day(visit, latest=True))


@router.post("/prepare/restate")
def compare(visit: Preparer) -> Response:
    """Start comparing a day's inputs with those that were sealed."""
    date = day_of(visit)
    job = visit.site.jobs.start(COMPARISON, visit.person, f"Compare {date} with its seal", date=date)
    return visit.redirect(f"/jobs/{job.id}")


@router.post("/prepare/restate/{name}")
def restate_day(visit: Preparer, name: str) -> Response:
    """Start the restatement whose differences have been shown."""
    _, compared = finished(visit, name, COMPARISON)
    asked = {"reason": words_of(visit, "reason"), "forward": bool(visit.text("forward")), "seen": _digest(compared)}
    job = visit.site.jobs.start(
        RESTATEMENT, visit.person, f"Restate {compared.date}", None, date=compared.date, **asked
    )
    return visit.redirect(f"/jobs/{job.id}")
