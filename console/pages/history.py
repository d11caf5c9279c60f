"""The recorded days."""

import datetime as dt

from fastapi import APIRouter, Response

from console.access import Reader
from console.tables import Column, Table, run_link
from regcap.ledger.listing import list_history
from regcap.ledger.record import Record

router = APIRouter()
_COLUMNS = (
    Column("date", "Date", "date", lambda row: row["version"] and run_link(row["date"], row["version"])),
    Column("version", "Version", "count"),
    Column("state", "State", "state"),
    Column("total", "Charge", "money"),
    Column("zone", "Zone", "state"),
    Column("by", "Run by"),
    Column("approved_by", "Approved by"),
    Column("reason", "Reason"),
)


def _runs(record: Record) -> Table:
    lines = reversed(list_history(record, dt.date.min, dt.date.max))
    return Table.of("runs", "Runs", _COLUMNS, (line.model_dump() for line in lines), empty="No run is on record.")


@router.get("/history")
def history(visit: Reader) -> Response:
    """Every version of every day."""
    return visit.page("history.html", runs=visit.site.of_record("runs", _runs))
