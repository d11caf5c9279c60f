"""What people add to the record by hand: skipped days, notes on exceptions, and adjustments."""

import datetime as dt
from typing import Any

from pydantic import ValidationError

from regcap.books import parent
from regcap.intake.adjustments import typed_values
from regcap.intake.delivery import Delivery
from regcap.intake.factors import read_factors
from regcap.intake.figures import read_pnl
from regcap.ledger.listing import list_model_exceptions
from regcap.ledger.record import Record
from regcap.run.entity_calendar import LAST_YEAR, entity_calendar
from regcap.wording import suggestion
from regcap.workspace import Workspace
from schemas.findings import InputError, error
from schemas.ledger import AdjustmentEntry, NoteEntry, SkipEntry
from schemas.register import Adjustment, ExceptionNote

_MUST_SET = {"add": ("book", "type", "quantity"), "quote": ("value",), "add-on": ("amount",)}


def skip_day(workspace: Workspace, record: Record, day: dt.date, reason: str) -> None:
    """Record that a business day was never delivered. A day with figures on record is refused."""
    if day not in entity_calendar(Delivery(workspace), day):
        raise InputError(error("not_business_day", f"{day} is not a business day, so nothing is due for it."))
    computed = any(found.date == day and found.is_measured for run in record.latest(day) for found in run.entry.days)
    if day in record.runs or computed:
        raise InputError(error("skip_refused", f"{day} has figures on record, and cannot be skipped."))
    if day not in record.skipped():
        record.add(SkipEntry, date=day, reason=reason)


def add_note(record: Record, day: dt.date, series: str | None, **values: Any) -> ExceptionNote:
    """Record a note on a reported back-testing exception, and return it."""
    listed = (one for run in record.latest(day) for one in (*run.entry.exceptions, *run.entry.model_exceptions))
    reported = {found for date, found in listed if date == day}
    reported |= {one.series for one in list_model_exceptions(record, None) if one.date == day}
    if not reported or (series is not None and series not in reported):
        message = (
            f"No {f'{series} ' if series else ''}exception of {day} is on record. `regcap exceptions list` shows them."
        )
        raise InputError(error("no_exception", message))
    # A note is about what has been reported, not about an exception that the other series may gain later.
    only = series or (reported.pop() if len(reported) == 1 else None)
    note = ExceptionNote.model_validate(
        {"date": day, "series": only, "author": record.actor, "written": dt.date.today(), **values}
    )
    return record.add(NoteEntry, note=note).note


def _books(workspace: Workspace, record: Record) -> list[str]:
    """Return the books with P&L on any day, and the lowest books of the last run."""
    supplied = read_pnl(Delivery(workspace), dt.date(LAST_YEAR, 12, 31), ())["book"].dropna()
    held = {book.name for run in record.latest()[-1:] for book in record.results(run).books.segments}
    return sorted({*supplied, *(held - {parent(name) for name in held})})


def is_closed(record: Record, day: dt.date) -> bool:
    """Return whether only a restatement can change the day."""
    return any(later > day for later in record.runs) or any(map(record.approval, record.runs.get(day, [])))


def add_adjustment(workspace: Workspace, record: Record, **values: Any) -> Adjustment:
    """Check an adjustment, record it under the next number, and return it."""
    try:
        adjustment = Adjustment(number=len(record.adjustments()) + 1, author=record.actor, **values)
    except ValidationError as problems:
        raise InputError(
            error("bad_adjustment", p["msg"], column=str(p["loc"][0])) for p in problems.errors()
        ) from None
    typed = typed_values(adjustment)
    problem = None
    if adjustment.until < adjustment.start:
        problem = f"It would end on {adjustment.until}, before it starts."
    elif lacking := [name for name in _MUST_SET.get(adjustment.kind, ()) if typed.get(name) is None]:
        problem = f"It must set {', '.join(lacking)}."
    elif not typed and adjustment.kind != "cancel":
        problem = "It sets nothing."
    elif adjustment.kind == "add-on" and typed["amount"] < 0:
        problem = "An add-on cannot be below zero."
    elif adjustment.kind == "quote" and adjustment.target not in (
        names := list(read_factors(Delivery(workspace))["factor"].dropna())
    ):
        problem = f"'{adjustment.target}' is not in factors.csv.{suggestion(adjustment.target, names)}"
    elif adjustment.kind == "pnl" and (books := _books(workspace, record)) and adjustment.target not in books:
        # Under a mistyped name it would be added to the figure that it was meant to replace.
        problem = f"'{adjustment.target}' is no book of pnl/ or of the last run.{suggestion(adjustment.target, books)}"
    if problem:
        raise InputError(error("bad_adjustment", f"The adjustment was not made. {problem}"))
    return record.add(AdjustmentEntry, adjustment=adjustment).adjustment


def end_adjustment(record: Record, number: int, until: dt.date | None) -> Adjustment:
    """Record the last day of an adjustment, and return it as ended.

    By default it ends with the last day that is closed, so that the next run, or re-run, is without it.
    """
    adjustment = next((found for found in record.adjustments() if found.number == number), None)
    if adjustment is None:
        raise InputError(error("bad_adjustment", f"There is no adjustment {number}. `regcap adjust list` shows them."))
    if until is None:
        runs = record.latest()
        closed = runs if runs and record.approval(runs[-1]) else runs[:-1]
        until = max([adjustment.start - dt.timedelta(1), *(run.date for run in closed)])
    ended = adjustment.model_copy(update={"until": min(until, adjustment.until)})
    return record.add(AdjustmentEntry, adjustment=ended).adjustment
