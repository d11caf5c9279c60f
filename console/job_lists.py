"""Which jobs a person sees listed, and may stop."""

from console.job_kinds import KINDS, JobKind
from console.tables import Column, Table
from console.visit import Visit
from schemas.jobs import Job
from schemas.people import Person

_COLUMNS = (
    Column("title", "Job", link=lambda row: f"/jobs/{row['id']}"),
    Column("state", "State", "state"),
    Column("by", "Started by"),
    Column("at", "At", "time"),
)


def may_stop(person: Person, job: Job) -> bool:
    """Return whether the job is the person's own, or that of their role."""
    role = KINDS[job.kind].role
    return job.by == person.login or bool(role and person.has(role))


def jobs_table(visit: Visit, *kinds: JobKind, title: str = "Jobs", most: int | None = None) -> Table:
    """Return the jobs of these kinds or of all, newest first, without other people's private ones."""
    listed = [job for job in visit.site.jobs.all() if KINDS[job.kind].role or job.by == visit.person.login]
    chosen = [job for job in listed if not kinds or KINDS[job.kind] in kinds][:most]
    rows = (job.model_dump(include={"id", "title", "state", "by", "at"}) for job in chosen)
    return Table.of("jobs", title, _COLUMNS, rows, empty="None has been started lately.")
