"""The record as lists."""

import datetime as dt

from regcap.ledger.record import Record
from schemas.audit import HistoryLine
from schemas.ledger import SkipEntry
from schemas.results import BacktestException, DayFigures
from schemas.returns import FilingLine


def list_history(record: Record, first: dt.date, last: dt.date) -> list[HistoryLine]:
    """Return a line for each version of a run and each skipped day in the range, by date."""
    lines = [
        HistoryLine(
            date=skip.date,
            state="superseded" if skip.date in record.runs else "skipped",
            by=skip.by,
            at=skip.at,
            reason=skip.reason,
        )
        for skip in record.entries(SkipEntry)
    ]
    for versions in record.runs.values():
        for run in versions:
            approval, entry = record.approval(run), run.entry
            state = "approved" if approval else "parallel" if entry.parallel else "draft"
            shared = entry.model_dump(include={"date", "version", "by", "at", "reason", "total", "zone", "provisional"})
            approver = approval and approval.approver
            if (handover := record.handover(run)) and handover.kind == "rejection":
                shared |= {"rejected_by": handover.by, "rejection": handover.reason}
            elif handover:
                shared["submitted_by"] = handover.by
            lines.append(
                HistoryLine(
                    **shared, state=state if run is versions[-1] else "superseded", seal=run.seal, approved_by=approver
                )
            )
    return sorted(
        (line for line in lines if first <= line.date <= last), key=lambda line: (line.date, line.version or 0)
    )


def list_days(record: Record, currency: str) -> list[DayFigures]:
    """Return each day's figures as last recorded in this currency, by date. A later run may bring a day's late P&L."""
    runs = sorted((run for run in record.latest() if run.entry.currency == currency), key=lambda run: run.number)
    days: dict[dt.date, DayFigures] = {}
    for day in (day for run in runs for day in run.entry.days):
        if day.source == "run" or day.date not in days or days[day.date].source != "run":
            days[day.date] = day
    return [days[date] for date in sorted(days)]


def list_filings(record: Record, first: dt.date, last: dt.date) -> list[FilingLine]:
    """Return a line for each filed return in the range, by date."""
    lines = [
        FilingLine(
            **filing.entry.model_dump(include={"date", "form", "version", "reference", "by", "at"}),
            state="filed" if filing is record.filings_of(filing.entry.date, filing.entry.form)[-1] else "amended",
            seal=filing.seal,
        )
        for filing in record.filings
        if first <= filing.entry.date <= last
    ]
    return sorted(lines, key=lambda line: (line.date, line.form, line.version))


def list_exceptions(record: Record, day: dt.date | None) -> list[BacktestException]:
    """Return the exceptions in a day's report, the latest by default, with every note written since."""
    if day is None and not record.runs:
        return []
    return [_noted(record, one) for one in record.results(record.run(day or max(record.runs))).exception_register]


def list_model_exceptions(record: Record, day: dt.date | None) -> list[BacktestException]:
    """Return the same of the FRTB's modelled desks together. One that is waived is marked as withdrawn."""
    if day is None and not record.runs:
        return []
    listed = []
    for one in record.results(record.run(day or max(record.runs))).model_register:
        excess = -one.pnl - one.var if one.pnl is not None and one.var is not None and not one.standing else None
        figures = one.model_dump(include={"date", "series", "pnl", "var", "notify_by"})
        found = BacktestException(**figures, kind=one.kind, excess=excess, drops_out=None, withdrawn=one.waived)
        listed.append(_noted(record, found))
    return listed


def _noted(record: Record, found: BacktestException) -> BacktestException:
    notes = [note for note in record.notes() if note.is_about(found.date, found.series)]
    withdrawn = found.withdrawn or any(note.withdrawal for note in notes)
    return found.model_copy(update={"notes": notes, "withdrawn": withdrawn})
