"""VaR and the charge with some trades added. Nothing is recorded."""

import datetime as dt
import shutil
import tempfile
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Response

from console.access import Allowed, Reader
from console.finding_tables import findings_table
from console.job_kinds import JobKind, Work
from console.job_lists import jobs_table
from console.preparing import asked_day, day_of, effect_table, figure_rows, uploads
from console.visit import Visit
from regcap import progress
from regcap.intake.reader import is_input_file
from regcap.operations.places import TABLE_FORMATS, check_name, refusal
from regcap.queries.what_if import what_if
from schemas.findings import Finding, InputError, error
from schemas.jobs import Job
from schemas.people import ROLES
from schemas.what_if import WhatIf

router = APIRouter()
MOST_BYTES, LONGEST_TYPED = 20 * 2**20, 100_000
_TYPED = "typed-trades.csv"


def _work(work: Work, date: dt.date, file: str) -> WhatIf:
    # Outside the workspace, so that findings and `[files]` know it by its bare name.
    with tempfile.TemporaryDirectory() as scratch, progress.doing("Revalue the book with the trades"):
        return what_if(work.root, date, shutil.copy(work.folder / file, scratch))


def _shown(visit: Visit, job: Job, outcome: WhatIf) -> dict[str, Any]:
    note = f"{outcome.date}, all books, {outcome.currency}"
    return {
        "effect": effect_table(figure_rows(outcome.before, outcome.after), "With the trades", note),
        "findings": findings_table(one for one in outcome.findings if one.severity != "info"),
        "typed": _typed(visit, job),
    }


WHAT_IF = JobKind(
    "what-if",
    _work,
    WhatIf,
    "prepare/what_if_result.html",
    _shown,
    role=None,
    area="What if",
    back=lambda job: f"/what-if?date={job.parameters['date']}&like={job.id}",
    kept=dt.timedelta(days=7),
)


def _typed(visit: Visit, job: Job) -> str:
    is_typed = job.kind == WHAT_IF.name and job.parameters["file"] == _TYPED
    return (
        (visit.site.jobs.folder(job.id).files / _TYPED).read_bytes()[: 4 * LONGEST_TYPED].decode(errors="replace")
        if is_typed
        else ""
    )


def _form(visit: Visit, problems: list[Finding], like: str = "") -> Response:
    return visit.page(
        "prepare/what_if.html",
        problems,
        date=asked_day(visit, latest=True),
        typed=_typed(visit, visit.site.jobs.get(like)) if like else "",
        hint=f"{TABLE_FORMATS}. Up to {MOST_BYTES // 2**20} MB.",
        jobs=jobs_table(visit, WHAT_IF, title="Your results of the last seven days"),
    )


@router.get("/what-if")
def what_if_form(visit: Reader, like: str = "") -> Response:
    """The form for trades, filled in with those of an earlier result if `like` names one."""
    return _form(visit, [], like)


@router.post("/what-if")
def start(visit: Annotated[Visit, Depends(Allowed(*ROLES, most_bytes=MOST_BYTES))]) -> Response:
    """Start working out the figures with the trades that were typed or uploaded."""
    try:
        date, typed = day_of(visit), visit.text("trades")
        given = uploads(visit, "file") + ([(_TYPED, f"{typed}\n".encode())] if typed else [])
        if len(given) != 1:
            raise InputError(error("no_trades", "Type the trades or choose a file, but not both.", column="trades"))
        if len(typed) > LONGEST_TYPED:
            raise InputError(error("too_large", "This is too much to type. Upload it as a file.", column="trades"))
        [(name, content)] = given
        check_name(name)
        if not is_input_file(name):
            raise refusal(name, f"This is not the name of a table. Choose a {TABLE_FORMATS} file.")
        title = f"What if, {date}: {'typed trades' if typed else name}"
        job = visit.site.jobs.start(WHAT_IF, visit.person, title, {name: content}, date=date, file=name)
    except InputError as fault:
        return _form(visit, fault.findings)
    return visit.redirect(f"/jobs/{job.id}")
