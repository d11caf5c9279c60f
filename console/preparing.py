"""What the pages that prepare a report have in common."""

import datetime as dt
from typing import Any

from starlette.datastructures import UploadFile

from console.job_kinds import JobKind
from console.tables import Column, Table
from console.visit import Visit
from regcap.operations.day_in_hand import day_in_hand
from regcap.operations.timetable import utc_now
from schemas.findings import InputError, error
from schemas.jobs import Job
from schemas.what_if import Figures, figure_titles

LONGEST_TEXT = 2000
FIRST_DAY, LAST_DAY = dt.date(1900, 1, 1), dt.date(2199, 12, 31)


def in_range(date: dt.date, name: str = "date") -> dt.date:
    """Return a date that a report can have. Raises `InputError`."""
    if not FIRST_DAY <= date <= LAST_DAY:
        raise InputError(error("bad_date", f"Give a date from {FIRST_DAY.year} to {LAST_DAY.year}.", column=name))
    return date


def day_of(visit: Visit, name: str = "date") -> dt.date:
    """Return a report date of the form. Raises `InputError`."""
    return in_range(visit.date(name), name)


def asked_day(visit: Visit, latest: bool = False) -> dt.date:
    """Return the day in the link or the form; else the day in hand or, with `latest`, that of the latest run."""
    try:
        return in_range(dt.date.fromisoformat(visit.request.query_params.get("date") or visit.text("date")))
    except (ValueError, InputError):
        record = visit.site.record
        return max(record.runs) if latest and record.runs else day_in_hand(visit.site.workspace, record, utc_now()).date


def words_of(visit: Visit, name: str, required: bool = True) -> str:
    """Return a text of the form that goes on record. Raises `InputError` if it is missing or too long."""
    text = visit.text(name)
    if (required and not text) or len(text) > LONGEST_TEXT:
        raise InputError(error("bad_text", f"Give a {name} of up to {LONGEST_TEXT:,} characters.", column=name))
    return text


def uploads(visit: Visit, name: str) -> list[tuple[str, bytes]]:
    """Return the name and content of each file that was chosen. The route's guard has limited their size."""
    chosen = (one for one in visit.form.getlist(name) if isinstance(one, UploadFile))
    return [(one.filename, one.file.read()) for one in chosen if one.filename]


def finished(visit: Visit, name: str, kind: JobKind) -> tuple[Job, Any]:
    """Return a job of this kind that is done, and its result. Raises `InputError` for any other."""
    job = visit.site.jobs.get(name)
    if job.kind != kind.name or job.state != "done":
        raise InputError(error("no_result", "That job has no such result. Start it again."))
    return job, kind.result.model_validate(visit.site.jobs.folder(name).outcome().result)


def figure_rows(before: Figures | None, after: Figures | None) -> list[tuple[str, float | None, float | None]]:
    """Return each figure's title, and its value on either side."""
    titles = figure_titles(*filter(None, (before, after)))
    return [(title, getattr(before, name, None), getattr(after, name, None)) for name, title in titles.items()]


def effect_table(rows: list[tuple[str, float | None, float | None]], after: str, note: str) -> Table:
    """Return figures before and after something that is only proposed."""
    columns = [Column("figure", "Figure"), Column("before", "Before", "money"), Column("after", after, "money")]
    lines = (
        {"figure": title, "before": was, "after": now, "change": None if was is None or now is None else now - was}
        for title, was, now in rows
        if was is not None or now is not None
    )
    return Table.of("effect", "Effect", [*columns, Column("change", "Change", "change")], lines, note=note)
