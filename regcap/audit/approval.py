"""Four eyes: a named approver, who had no hand in a day, signs its seal."""

import datetime as dt
from collections.abc import Sequence

from regcap.audit.hands import all_names, hand_of
from regcap.audit.signatures import fingerprint, is_ed25519, public_key
from regcap.audit.statements import (
    administrator_entry,
    approval_statement,
    approvers_statement,
    key_holders,
    listed,
    who_signed,
)
from regcap.ledger.adjustments import out_of_step
from regcap.ledger.publishing import add_publication, provenance
from regcap.ledger.record import Record, Run
from regcap.report import render_approved
from regcap.workspace import SETTINGS_FILE
from schemas.findings import InputError, error
from schemas.ledger import ApprovalEntry, ApproversEntry, RejectionEntry, Signatory
from schemas.results import Approval
from schemas.settings import Approver


def _refusal(message: str) -> InputError:
    return InputError(error("approval_refused", message))


def enrolled(record: Record) -> list[Approver]:
    """Return the approvers now on record."""
    lists = record.entries(ApproversEntry)
    return lists[-1].approvers if lists else []


def _check_keys(named: Sequence[Approver]) -> None:
    """A list on record with no usable key could never be changed, and a shared key would not say who signed."""
    keys = [public_key(approver.key) for approver in named]
    for approver, key in zip(named, keys):
        if not is_ed25519(key) or keys.count(key) > 1:
            fault = "is another approver's too" if is_ed25519(key) else "is incomplete"
            message = f"The key of {approver.name} {fault}. Copy the whole line of this person's .pub file."
            raise InputError(error("bad_key", message, file=SETTINGS_FILE, column="approvers.key"))


def enrol_first_approvers(record: Record, named: Sequence[Approver]) -> None:
    """Record the first list of approvers, which is taken on trust at the first run or approval that sees it."""
    if named and not enrolled(record):
        _check_keys(named)
        record.add(ApproversEntry, approvers=named)


def vouch_for(record: Record, named: Sequence[Approver]) -> None:
    """Record a list of approvers on the word of the console's administrator, where no key holder can sign it.

    A console's key signs no list. Were it needed, a bank with no other key could never approve again once it was lost.
    """
    if key_holders(enrolled(record)):
        raise _refusal("A key holder is on record, and must sign this change with `regcap approvers`.")
    if not administrator_entry(record, record.actor):
        raise _refusal(f"{record.actor} is not an administrator.")
    if approvers_differ(record, named):
        _check_keys(named)
        record.add(ApproversEntry, approvers=named)


def how_to_change(record: Record) -> str:
    """Return what makes the settings' approvers those on record."""
    if key_holders(enrolled(record)):
        return "Have one of these run `regcap approvers`."
    return "An administrator must confirm them in the console, under Administer, Signing key."


def approvers_differ(record: Record, named: Sequence[Approver]) -> bool:
    """Return whether the settings name other approvers than those on record."""
    return listed(named) != listed(enrolled(record))


def change_approvers(record: Record, named: Sequence[Approver], signature: str) -> None:
    """Record a new list of approvers, which an existing approver must have signed."""
    if not named:
        raise _refusal("At least one approver must remain, or nobody could sign the next change.")
    _check_keys(named)
    statement = approvers_statement(record.entity, len(record.entries(ApproversEntry)), named)
    if who_signed(statement, signature, key_holders(enrolled(record))) is None:
        raise _refusal("The signature is not an existing approver's signature of this list.")
    record.add(ApproversEntry, approvers=named, signature=signature)


def runs_to_approve(record: Record, first: dt.date, last: dt.date | None) -> list[Run]:
    """Return the latest version of each day that has no approval yet. One that lacks an adjustment is refused."""
    runs = record.latest(first, last) if last else [record.run(first)]
    if not runs:
        raise _refusal(f"There is no run from {first} to {last}.")
    runs = [run for run in runs if not record.approval(run)]
    if why := out_of_step(record, runs):
        raise _refusal(why)
    return runs


def obstacle(record: Record, runs: Sequence[Run], name: str, logins: Sequence[str], in_console: bool) -> str | None:
    """Return why the person with this name and these logins cannot approve the runs: their own hand, or a rejection."""
    names = all_names(record, [name, *logins])
    for run in runs:
        if deed := hand_of(record, run, names, in_console):
            return f"{name} {deed} {run.date}, and so cannot approve it."
        if isinstance(last := record.handover(run), RejectionEntry):
            return f"{last.by} rejected {run}. It must be submitted again in the console, or have a new version."
    return None


def approve(
    record: Record, named: Sequence[Approver], runs: Sequence[Run], signature: str, person: Signatory | None = None
) -> ApprovalEntry:
    """Add the approval, and each run's approved copy, to the record in memory. A console's key signs for a `person`."""
    enrol_first_approvers(record, named)
    if not enrolled(record):
        message = "No approver is named. Add an [[approvers]] table with `name` and `key`."
        raise InputError(error("approval_refused", message, file=SETTINGS_FILE, column="approvers"))
    if approvers_differ(record, named):
        raise _refusal(f"The approvers in the settings are not those on record. {how_to_change(record)}")
    statement = approval_statement(record.entity, runs, person)
    approver = who_signed(statement, signature, enrolled(record))
    if approver is None:
        raise _refusal("The signature is not a named approver's, or is not of the latest version of these days.")
    if approver.console != bool(person):
        raise _refusal("A console's key signs only in the console, for the person who is signed in.")
    name, logins = (person.name, person.known_as) if person else (approver.name, approver.logins)
    if why := obstacle(record, runs, name, logins, bool(person)):
        raise _refusal(why)
    entry = record.add(
        ApprovalEntry,
        approver=name,
        person=person,
        seals=[run.seal for run in runs],
        statement=statement,
        signature=signature,
    )
    key = fingerprint(public_key(approver.key))
    approval = Approval(approver=name, key_fingerprint=key, at=entry.at, console_login=person.login if person else None)
    for run in runs:
        add_publication(record, run, render_approved(record.results(run), provenance(run, approval)))
    return entry
