"""The console's signing key, and its enrolment."""

from collections.abc import Sequence

from fastapi import APIRouter, Response

from console.access import Administrator
from console.signing_in import require_recent_sign_in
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
    known = {key.public, *(public_key(one.key) for one in enrolled(record))}
    return visit.page(
        "sign/key.html",
        problems,
        key=key,
        enrolment=key.enrolment(record),
        others=[one.name for one in key.workspace.settings.approvers if public_key(one.key) not in known],
        on_record=_table("record", "Approvers' keys on record", enrolled(record)),
        named=_table("named", "Keys that regcap.toml names", key.workspace.settings.approvers),
    )


@router.get("/admin/key")
def signing_key(visit: Administrator) -> Response:
    """The key, whether it is enrolled, and what to do if not."""
    return _page(visit)


@router.post("/admin/key")
def enrol(visit: Administrator) -> Response:
    """Enrol the key and the approvers that the page showed, where no key holder is on record to sign the change."""
    try:
        require_recent_sign_in(visit)
        with visit.site.writing(visit.person) as record:
            key = ConsoleKey(Workspace(visit.site.root))
            if visit.text("key") != key.proposal:
                message = "The key or the approvers are not those that you saw. Check them, and try again."
                raise InputError(error("bad_key", message))
            key.enrol(record)
    except InputError as refusal:
        return _page(visit, refusal.findings)
    return visit.redirect("/admin/key")
