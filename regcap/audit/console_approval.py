"""Approval by a person of the console, for whom the console's key signs."""

import datetime as dt
from collections.abc import Mapping, Sequence

from regcap.audit.approval import approve, obstacle
from regcap.audit.console_key import ConsoleKey
from regcap.audit.hands import all_names
from regcap.audit.statements import approval_statement
from regcap.audit.submission import open_run
from regcap.ledger.adjustments import out_of_step
from regcap.ledger.record import Record, Run
from regcap.ledger.store import Ledger
from regcap.report import require_pdf_library
from schemas.findings import InputError, error
from schemas.ledger import FilingEntry, PersonEntry, PublicationEntry, Signatory, ValidationEntry
from schemas.people import Person

_HARMLESS = PublicationEntry | FilingEntry | ValidationEntry
MOST_DAYS = 20
"""In one approval, as each day's approved copy is drawn while the approver waits."""


def signatory(record: Record, person: Person) -> Signatory:
    """Return a person as the signed text names them."""
    return Signatory(name=person.name, login=person.login, known_as=all_names(record, [person.login]))


def why_not(record: Record, runs: Sequence[Run], person: Person) -> str | None:
    """Return why this person cannot approve these runs now, or None."""
    return obstacle(record, runs, person.name, [person.login], in_console=True) or out_of_step(record, runs)


def restated_with(record: Record, run: Run) -> list[Run]:
    """Return a restated run and the restated days that follow it, as far as they await approval."""
    runs = []
    for one in record.latest(run.date)[:MOST_DAYS]:
        if not one.entry.reason or record.sign_off(one) in ("approved", "rejected"):
            break
        runs.append(one)
    return runs


def approve_as(ledger: Ledger, login: str, seals: Mapping[dt.date, str]) -> Record:
    """Record a person's approval of these seals, each of which must be its day's latest, and return the record.

    The approved copies are drawn without the lock. If anything that could matter is recorded meanwhile, all is checked
    again.
    """
    if not 0 < len(seals) <= MOST_DAYS:
        raise InputError(error("approval_refused", f"An approval is of 1 to {MOST_DAYS} days."))
    require_pdf_library()
    key = ConsoleKey(ledger.workspace)
    while True:
        record = ledger.read(login)
        person = {entry.person.login: entry.person for entry in record.entries(PersonEntry)}.get(login)
        if person is None or not person.has("approver"):
            raise InputError(error("approval_refused", f"{login} is not an approver."))
        runs = [open_run(record, day, seal) for day, seal in sorted(seals.items())]
        if why := why_not(record, runs, person):
            raise InputError(error("approval_refused", why))
        if key.enrolment(record) != "enrolled":
            message = "The console's key is not enrolled. An administrator does that under Administer, Signing key."
            raise InputError(error("approval_refused", message))
        named = signatory(record, person)
        signature = key.sign(approval_statement(record.entity, runs, named))
        approve(record, ledger.workspace.settings.approvers, runs, signature, named)
        if recorded := ledger.append(record, lambda entry: not isinstance(entry, _HARMLESS)):
            return recorded
