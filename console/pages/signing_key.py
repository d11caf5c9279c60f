"""The console's signing key, and its enrolment."""

from collections.abc import Sequence

from fastapi import APIRouter, Response

from console.access import Administrator
from console.tables import Column, Table
from console.visit import Visit
from regcap.audit.approval import enrolled
from regcap.audit.console_key import ConsoleKey
from regcap.audit.signatures import fingerprint, public_key
from regcap.workspace import Workspace
from schemas.findings import Finding, InputError, error
from schemas.settings import Approver

router = APIRouter()
_COLUMNS = (Column("name", "Name"), Column("kind", "Held by"), Column("key", "Fingerprint"))


def _table(name: str, title: str, approvers: Sequence[Approver]) -> Table:
    rows = (
        {
            "name": one.name,
            "kind": "A console" if one.console else "The person",
            "key": fingerprint(public_key(one.key)),
        }
        for one in approvers
    )
    return Table.of(name, title, _COLUMNS, rows, empty="None.")


def _page(visit: Visit, problems: Sequence[Finding] = ()) -> Response:
    key, record = ConsoleKey(visit.site.workspace), visit.site.record
    return visit.page(
        "sign/key.html",
        problems,
        key=key,
        enrolment=key.enrolment(record),
        on_record=_table("record", "Approvers' keys on record", enrolled(record)),
        named=_table("named", "Keys that regcap.toml names", key.workspace.settings.approvers),
    )


@router.get("/admin/key")
def signing_key(visit: Administrator) -> Response:
    """The key, whether it is enrolled, and what to do if not."""
    return _page(visit)


@router.post("/admin/key")
def enrol(visit: Administrator) -> Response:
    """Enrol the key that the page showed, where no key holder is on record to sign the change."""
    try:
        with visit.site.writing(visit.person) as record:
            key = ConsoleKey(Workspace(visit.site.root))
            if visit.text("key") != key.fingerprint:
                raise InputError(error("bad_key", "This is not the key that you saw. Check it, and try again."))
            key.enrol(record)
    except InputError as refusal:
        return _page(visit, refusal.findings)
    return visit.redirect("/admin/key")
