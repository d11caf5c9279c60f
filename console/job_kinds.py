"""What a kind of job is. A module declares one beside its pages, and starts it with `visit.site.jobs.start`."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel

from schemas.jobs import Job
from schemas.people import Role

if TYPE_CHECKING:
    from console.visit import Visit

KINDS: dict[str, "JobKind"] = {}


@dataclass(frozen=True)
class Work:
    """What a job's function is given beside its parameters."""

    root: Path
    actor: str
    folder: Path
    """The job's own. It holds the files that it was started with, and goes when the job does."""


@dataclass(frozen=True)
class JobKind:
    """A kind of job: the function that does it, and the page that shows its result."""

    name: str
    work: Callable[..., BaseModel]
    """Called with a `Work` and the job's parameters, each converted to the type that the function declares."""
    result: type[BaseModel]
    template: str
    """It extends job.html and fills the block `result`. It gets `job`, `result`, and all that `shown` returns."""
    shown: Callable[["Visit", Job, Any], dict[str, Any]] = lambda visit, job, result: {}
    role: Role | None = "preparer"
    """Who may stop one, beside the person who started it. With none, it is listed only to that person."""
    area: str = "Prepare"
    writes: bool = False
    """Whether it adds to the record. Such jobs take turns."""
    is_flow: bool = False
    """Whether it needs a Prefect server."""
    back: Callable[[Job], str] | None = None
    """The link to the page on which to mend a failure and try again."""
    kept: dt.timedelta = dt.timedelta(days=30)

    def __post_init__(self) -> None:
        KINDS[self.name] = self
