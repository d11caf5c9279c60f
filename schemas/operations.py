"""Running unattended: the schedule, who is told, and how things stand."""

import datetime as dt
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator, Field, model_validator

from schemas.base import Model

Event = Literal["ready", "late", "failed", "exception", "zone", "limit", "submitted", "rejected", "approved"]


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError("it should be a time zone such as Europe/London") from None
    return name


def _feed(pattern: str) -> str:
    try:
        named = pattern.format(date=dt.date(2000, 1, 1))
    except (KeyError, IndexError, ValueError, AttributeError):
        raise ValueError("it may hold {date} or a form such as {date:%Y%m%d}, and no other braces") from None
    if not named or named.startswith("/") or ".." in named.split("/"):
        raise ValueError("it should be a path inside the workspace")
    return pattern


Feed = Annotated[str, AfterValidator(_feed)]


class Schedule(Model):
    """When the daily run starts and when it is late. Both times are on the business day after the report date."""

    time: dt.time = dt.time(6)
    deadline: dt.time = dt.time(9)
    timezone: Annotated[str, AfterValidator(_known_zone)] = "UTC"
    first_day: dt.date | None = None
    feeds: list[Feed] = []
    optional_feeds: list[Feed] = []
    """Waited for until the deadline; then the run goes on without them."""
    settle_seconds: float = Field(10, ge=0)
    poll_seconds: float = Field(30, gt=0)
    retries: int = Field(3, ge=0)
    retry_seconds: float = Field(30, ge=0)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.time.tzinfo or self.deadline.tzinfo:
            raise ValueError("the times should carry no offset; set `timezone`")
        if self.deadline < self.time:
            raise ValueError("the deadline should not be before the time")
        return self


class Channel(Model):
    """Where notices go: the environment variable that holds the URL, and the events to send."""

    variable: str = Field(pattern=r"^[A-Za-z_][A-Za-z0-9_]*$")
    """The environment variable that holds its Apprise URLs. They carry passwords, and the settings are sealed."""
    events: list[Event] = ["ready", "late", "failed", "exception", "zone", "limit"]
    """A channel gets the console's `submitted`, `rejected` and `approved` only if it names them."""


class Attempt(Model):
    """How the last unattended try at a day ended."""

    state: Literal["running", "late", "bad_input", "broken_seal", "fault"]
    at: dt.datetime
    message: str = ""
    files: str = ""
    """A digest of the input files' names, sizes and times, to tell when another try is worth making."""


class OpenDay(Model):
    """A report date that is due, late or failed."""

    date: dt.date
    deadline: dt.datetime
    message: str = ""


class CorrectedDays(Model):
    """The recorded days that one correction of regcap touches. Each needs restating."""

    name: str
    description: str
    dates: list[dt.date]


class Status(Model):
    """How an entity's daily reports stand: done, due, late, failed or unapproved."""

    entity: str
    ok: bool
    exit_code: int
    until: dt.date
    done: list[dt.date]
    """The last 20 days on record."""
    due: list[OpenDay]
    late: list[OpenDay]
    failed: list[OpenDay]
    unapproved: list[dt.date]
    submitted: list[dt.date] = []
    """The unapproved days that a preparer has submitted."""
    rejected: list[dt.date] = []
    """The unapproved days that an approver has sent back."""
    verification: Attempt | None = None
    """The last weekly check, if it failed."""
    corrections: list[CorrectedDays] = []
