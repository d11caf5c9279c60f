"""The jobs, and each one's tasks and outcome."""

from typing import Any

from fastapi import APIRouter, Response

from console.access import Reader
from console.finding_tables import findings_table, remedies
from console.job_kinds import KINDS
from console.job_lists import jobs_table, may_stop
from schemas.findings import InputError, error
from schemas.jobs import JobReport

router = APIRouter()


@router.get("/jobs")
def jobs(visit: Reader) -> Response:
    """The jobs that are kept."""
    return visit.page("jobs.html", jobs=jobs_table(visit))


@router.get("/jobs/{name}")
def job(visit: Reader, name: str) -> Response:
    """A job's tasks as they run, and then its result or its findings."""
    found = visit.site.jobs.get(name)
    kind, outcome = KINDS[found.kind], visit.site.jobs.folder(name).outcome()
    values: dict[str, Any] = {"job": found, "kind": kind, "area": kind.area, "may_stop": may_stop(visit.person, found)}
    if found.state == "done":
        result = kind.result.model_validate(outcome.result)
        return visit.page(kind.template, **values, result=result, **kind.shown(visit, found, result))
    faults = findings_table(outcome.findings, "Why it failed")
    return visit.page("job.html", **values, faults=faults, remedies=remedies(outcome.findings))


@router.post("/jobs/{name}/stop")
def stop(visit: Reader, name: str) -> Response:
    """End a job early."""
    found = visit.site.jobs.get(name)
    if not may_stop(visit.person, found):
        raise InputError(error("not_author", "This job is someone else's, and not of your role."))
    visit.site.jobs.stop(found)
    return visit.redirect(f"/jobs/{name}")


@router.get("/api/v1/jobs/{name}", tags=["Jobs"])
def read_job(visit: Reader, name: str) -> JobReport:
    """A job and its tasks. Ask until `state` is neither waiting nor running; it then has `result` or `findings`."""
    found = visit.site.jobs.get(name)
    return JobReport(**dict(found), **({} if found.is_open else dict(visit.site.jobs.folder(name).outcome())))
