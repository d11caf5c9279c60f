"""Adjusting a position, a quote or P&L, and ending an adjustment. The effect is shown before either is saved."""

from typing import Any

from fastapi import APIRouter, HTTPException, Response

from console.access import Preparer
from console.finding_tables import findings_table
from console.job_kinds import JobKind, Work
from console.preparing import asked_day, day_of, effect_table, figure_rows, finished, words_of
from console.tables import Column, Table
from console.visit import Visit
from regcap.audit.entries import add_adjustment, end_adjustment, is_closed
from regcap.intake.adjustments import columns_of
from regcap.ledger.record import Record
from regcap.ledger.store import Ledger
from regcap.operations.effects import effect_of, is_saved, save_as_seen
from regcap.report.formats import clip
from regcap.workspace import Workspace
from schemas.findings import Finding, InputError, error
from schemas.jobs import Job
from schemas.previews import AdjustmentEffect
from schemas.register import Adjustment

router = APIRouter()
MOST_TERMS = 20
_KINDS = {
    "amend": ("Amend a position", "Position's id", ()),
    "add": ("Add a position", "New id", ("book", "type", "quantity")),
    "cancel": ("Cancel a position", "Position's id", ()),
    "add-on": ("Add-on for a trade", "Position's id", ("amount", "book")),
    "quote": ("Override a quote", "Factor", ("value",)),
    "pnl": ("Override P&L", "Book", ("actual", "hypothetical")),
}
"""Each kind's title, what its target is, and the columns that have fields of their own."""
_COLUMNS = (
    Column("number", "Number", "count"),
    Column("kind", "Kind"),
    Column("target", "Of"),
    Column("sets", "Sets"),
    Column("start", "From", "date"),
    Column("until", "Until", "date"),
    Column("author", "Author"),
    Column("reason", "Reason"),
    Column("end", "End", link=lambda row: f"/prepare/adjust/end?number={row['number']}"),
)


def _effect(work: Work, adjustment: Adjustment, is_ending: bool) -> AdjustmentEffect:
    workspace = Workspace(work.root)
    return effect_of(workspace, Ledger(workspace).read(work.actor), adjustment, is_ending)


def _back(job: Job) -> str:
    if job.parameters["is_ending"]:
        return f"/prepare/adjust/end?number={job.parameters['adjustment']['number']}"
    return f"/prepare/adjust?like={job.id}"


def _shown(visit: Visit, job: Job, effect: AdjustmentEffect) -> dict[str, Any]:
    before, after, record = effect.before, effect.after, visit.site.record
    rows = [
        *figure_rows(before.figures, after.figures),
        ("Hypothetical P&L", before.hypothetical, after.hypothetical),
        ("Actual P&L", before.actual, after.actual),
    ]
    known = set(before.findings) if after.figures else set()
    found = [one for one in dict.fromkeys(after.findings) if one not in known and one.severity != "info"]
    return {
        "effect": effect_table(rows, "After", f"{effect.date}, {effect.currency}"),
        "findings": findings_table(found, "What it brings up" if after.figures else "Why the day cannot run"),
        "is_saved": is_saved(record, effect.adjustment),
        "is_closed": is_closed(record, effect.date),
    }


EFFECT = JobKind("adjustment", _effect, AdjustmentEffect, "prepare/effect.html", _shown, back=_back)


def _listed(record: Record) -> Table:
    rows = (
        {
            **one.model_dump(exclude={"values"}),
            "sets": ", ".join(f"{column} = {value}" for column, value in one.values.items()),
            "end": "End early" if one.start <= one.until else "",
        }
        for one in reversed(record.adjustments())
    )
    return Table.of("adjustments", "Adjustments on record", _COLUMNS, rows, empty="No adjustment is on record.")


def _form(visit: Visit, problems: list[Finding]) -> Response:
    query, like = visit.request.query_params, None
    if name := query.get("like"):
        given = visit.site.jobs.get(name).parameters.get("adjustment")
        like = Adjustment.model_validate(given) if given else None
    kind = like.kind if like else visit.text("kind") or query.get("kind") or "amend"
    if kind not in _KINDS:
        raise HTTPException(404, f"The kinds of adjustment are {', '.join(_KINDS)}.")
    own, values = _KINDS[kind][2], like.values if like else {}
    terms = [(column, value) for column, value in values.items() if column not in own]
    return visit.page(
        "prepare/adjust.html",
        problems,
        kind=kind,
        kinds=_KINDS,
        like=like,
        sets=values,
        target=like.target if like else query.get("target", ""),
        date=like.start if like else asked_day(visit, latest=True),
        terms=(terms + [("", "")] * MOST_TERMS)[:MOST_TERMS] if kind in ("add", "amend") else [],
        columns=[("", ""), *((column, column) for column in sorted(columns_of(kind)) if column not in own)],
        adjustments=visit.site.of_record("adjustments", _listed),
    )


def _values(visit: Visit, kind: str) -> dict[str, str]:
    values = {column: words_of(visit, column) for column in _KINDS[kind][2] if visit.text(column)}
    for number in range(1, MOST_TERMS + 1):
        column, value = visit.text(f"column_{number}"), words_of(visit, f"value_{number}", required=False)
        if column in values or (value and not column):
            message = f"{column} is set twice. Keep one." if column else "A value has no column. Choose one."
            raise InputError(error("bad_adjustment", message, column=f"column_{number}"))
        if column:
            values[column] = value
    return values


def _draft(visit: Visit) -> Record:
    return Ledger(visit.site.workspace).read(visit.person.login).draft()


@router.get("/prepare/adjust")
def adjust_form(visit: Preparer) -> Response:
    """The form for one kind of adjustment, and those on record."""
    return _form(visit, [])


@router.post("/prepare/adjust")
def propose(visit: Preparer) -> Response:
    """Check an adjustment, and start working out its effect."""
    try:
        if (kind := visit.text("kind")) not in _KINDS:
            raise InputError(error("bad_adjustment", "Choose a kind of adjustment."))
        fields = {
            "target": words_of(visit, "target"),
            "reason": words_of(visit, "reason"),
            "values": _values(visit, kind),
        }
        days = {"start": day_of(visit), "until": day_of(visit, "until")}
        made = add_adjustment(visit.site.workspace, _draft(visit), kind=kind, **fields, **days)
        title = f"Effect of an adjustment: {kind} {clip(made.target, 60)}"
        job = visit.site.jobs.start(EFFECT, visit.person, title, adjustment=made, is_ending=False)
    except InputError as refusal:
        return _form(visit, refusal.findings)
    return visit.redirect(f"/jobs/{job.id}")


def _ending(visit: Visit, number: int, problems: list[Finding]) -> Response:
    draft = _draft(visit)
    adjustment = next((one for one in draft.adjustments() if one.number == number), None)
    until = end_adjustment(draft, number, None).until
    return visit.page("prepare/end.html", problems, adjustment=adjustment, until=until, date=until)


@router.get("/prepare/adjust/end")
def end_form(visit: Preparer, number: int) -> Response:
    """The form that ends an adjustment early."""
    return _ending(visit, number, [])


@router.post("/prepare/adjust/end")
def propose_end(visit: Preparer, number: int) -> Response:
    """Start working out the effect of ending an adjustment."""
    try:
        ended = end_adjustment(_draft(visit), number, day_of(visit, "until"))
        if ended in visit.site.record.adjustments():
            message = f"It already ends with {ended.until}. Give an earlier day."
            raise InputError(error("bad_adjustment", message, column="until"))
        job = visit.site.jobs.start(
            EFFECT, visit.person, f"Effect of ending adjustment {number}", adjustment=ended, is_ending=True
        )
    except InputError as refusal:
        return _ending(visit, number, refusal.findings)
    return visit.redirect(f"/jobs/{job.id}")


@router.post("/prepare/adjust/{name}")
def save(visit: Preparer, name: str) -> Response:
    """Record an adjustment, or its end, whose effect has been shown."""
    job, effect = finished(visit, name, EFFECT)
    if job.by != visit.person.login:
        raise InputError(error("not_author", f"Only {job.by}, who proposed this, can save it."))
    with visit.site.writing(visit.person) as record:
        save_as_seen(visit.site.workspace, record, effect, job.parameters["is_ending"])
    return visit.redirect(f"/jobs/{name}")
