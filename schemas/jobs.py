"""Long work that the console does outside a request."""

import datetime as dt
from typing import Any, Literal

from schemas.base import Model
from schemas.findings import Finding
from schemas.results import Zone

JobState = Literal["waiting", "running", "done", "failed", "stopped", "cut off"]


class JobTask(Model):
    """One task of a job, and how far it has come."""

    name: str
    state: Literal["running", "done", "failed"]
    done: int
    total: int
    seconds: float


class Job(Model):
    """Some work that a person started, as it stands."""

    id: str
    kind: str
    title: str
    by: str
    at: dt.datetime
    parameters: dict[str, Any]
    state: JobState = "waiting"
    """`cut off` if the console was stopped before the job ended."""
    ended: dt.datetime | None = None
    tasks: list[JobTask] = []

    @property
    def is_open(self) -> bool:
        """Whether it has yet to end."""
        return self.state in ("waiting", "running")


class JobOutcome(Model):
    """What a job ended with: its result, or why it failed."""

    result: dict[str, Any] | None = None
    findings: list[Finding] = []


class JobReport(JobOutcome, Job):
    """A job and, once it has ended, its outcome."""


class DayRun(Model):
    """One day that a job ran."""

    date: dt.date
    version: int
    seal: str | None
    is_new: bool
    """False where the inputs were those of the recorded version, which stands."""
    currency: str
    total: float
    zone: Zone | Literal["amber"] | None
    warnings: int


class DaysRun(Model):
    """The result of a run or a backfill."""

    runs: list[DayRun]
