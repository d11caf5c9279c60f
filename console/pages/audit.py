"""The record as an auditor reads it: every entry, each run's sealed files, and bundles. Nothing here changes it."""

import datetime as dt
import json
from typing import Annotated
from urllib.parse import urlencode

from fastapi import APIRouter, HTTPException, Query, Response

from console.access import Auditor
from console.tables import Column, Table
from console.visit import Visit, download
from regcap.audit.bundle import bundle_bytes, members
from regcap.audit.trail import trail
from regcap.ledger.listing import list_history
from regcap.ledger.record import Record
from schemas.audit import StoredEntry, TrailLine

router = APIRouter()
_ENTRIES = (
    Column("number", "Entry", "count", lambda row: f"/audit/entries/{row['number']}"),
    Column("at", "When", "time"),
    Column("by", "Who"),
    Column("kind", "Kind", "state"),
    Column("date", "Report date", "date"),
    Column("what", "What"),
)
_RUNS = (
    Column("date", "Date", "date", lambda row: f"/audit/runs/{row['date']}?version={row['version']}"),
    Column("version", "Version", "count"),
    Column("state", "State", "state"),
    Column("total", "Charge", "money"),
    Column("by", "Run by"),
    Column("approved_by", "Approved by"),
    Column("seal", "Seal"),
)
_FILES = (Column("name", "File", link=lambda row: row["link"]), Column("digest", "SHA-256"))


def _trail(visit: Visit) -> list[TrailLine]:
    return visit.site.of_record("trail", trail)


def _entries(record: Record) -> Table:
    rows = (dict(line) for line in reversed(trail(record)))
    return Table.of("entries", "Who did what and when", _ENTRIES, rows, empty="Nothing is on record yet.")


def _runs(record: Record) -> Table:
    lines = reversed(list_history(record, dt.date.min, dt.date.max))
    rows = (dict(line) | {"state": line.standing} for line in lines if line.version)
    return Table.of("runs", "Every version of every day", _RUNS, rows, empty="No run is on record.")


@router.get("/audit")
def entries(visit: Auditor) -> Response:
    """Every entry of the ledger, newest first."""
    return visit.page("audit/entries.html", tab="Entries", table=visit.site.of_record("entries", _entries))


@router.get("/audit/runs")
def runs(visit: Auditor) -> Response:
    """Every run, leading to its evidence."""
    return visit.page("audit/entries.html", tab="Evidence", table=visit.site.of_record("evidence", _runs))


@router.get("/audit/entries/{number}")
def entry(visit: Auditor, number: int) -> Response:
    """One entry, with its stored text."""
    found = read_entry(visit, number)
    stored = json.loads(found.text)
    laid_out = json.dumps(stored, indent=2, ensure_ascii=False)
    return visit.page("audit/entry.html", entry=found, stored=stored, laid_out=laid_out, last=len(_trail(visit)))


@router.get("/audit/entries/{number}/text")
def entry_text(visit: Auditor, number: int) -> Response:
    """One entry's stored bytes."""
    found = read_entry(visit, number)
    return download(f"{number:08}-{found.kind}.json", found.text.encode(), "application/json")


@router.get("/audit/runs/{date}")
def evidence(visit: Auditor, date: dt.date, version: int | None = None) -> Response:
    """All that one run read, sealed and published."""
    record = visit.site.record
    run = record.run(date, version)
    rows = (
        {
            "name": name,
            "digest": digest,
            "link": f"/audit/runs/{date}/file?{urlencode({'version': run.version, 'name': name})}",
        }
        for name, digest in sorted(members(record, run).items())
    )
    files = Table.of("files", "Files", _FILES, rows, note="delivered/ as they came, inputs/ as they were sealed")
    return visit.page("audit/evidence.html", run=run, approval=record.approval(run), files=files)


@router.get("/audit/runs/{date}/file")
def sealed_file(visit: Auditor, date: dt.date, name: str = "", version: int | None = None) -> Response:
    """One file of a run, from the ledger and checked against its digest."""
    record = visit.site.record
    run = record.run(date, version)
    if (digest := members(record, run).get(name)) is None:
        raise HTTPException(404, f"{run} has no file of this name.")
    return download(f"{run}-{name}", record.objects.get(digest, f"{name} of {run}"))


@router.get("/api/v1/entries", tags=["Audit"])
def read_entries(
    visit: Auditor, after: Annotated[int, Query(ge=0)] = 0, limit: Annotated[int, Query(ge=1, le=10_000)] = 1000
) -> list[TrailLine]:
    """The ledger's entries in order, in plain words. Pass the last `number` as `after` for the next ones."""
    return _trail(visit)[after : after + limit]


@router.get("/api/v1/entries/{number}", tags=["Audit"])
def read_entry(visit: Auditor, number: int) -> StoredEntry:
    """One entry with its stored text, whose SHA-256 is `digest`. No entry holds a credential."""
    lines = _trail(visit)
    if not 1 <= number <= len(lines):
        raise HTTPException(404, f"The ledger has entries 1 to {len(lines):,}.")
    link = visit.site.record.links[number - 1]
    return StoredEntry(**dict(lines[number - 1]), text=link.body.decode(), chain=link.chain)


@router.get(
    "/api/v1/runs/{date}/bundle",
    tags=["Audit"],
    response_class=Response,
    responses={200: {"content": {"application/zip": {}}}},
)
def bundle(visit: Auditor, date: dt.date, version: int | None = None) -> Response:
    """A run's evidence, as `regcap export` writes it and `regcap replay --bundle` checks it."""
    record = visit.site.record
    run = record.run(date, version)
    name = f"{record.entity}-{date}-v{run.version}.zip"
    return download(name, bundle_bytes(record, run, name), "application/zip")
