"""The texts that approvers sign, and whether each signature on record holds."""

import json
import math
from collections.abc import Sequence

from regcap.audit.hands import hand_of
from regcap.audit.signatures import public_key, signer
from regcap.ledger.chain import Link
from regcap.ledger.record import Record, Run
from schemas.ledger import ApprovalEntry, ApproversEntry, RejectionEntry, Signatory, SubmissionEntry
from schemas.settings import Approver


def key_holders(approvers: Sequence[Approver]) -> list[Approver]:
    """Return the approvers who are people with keys of their own. Only they can sign a change of approvers."""
    return [approver for approver in approvers if not approver.console]


def administrator_entry(record: Record, login: str, before: float = math.inf) -> Link | None:
    """Return the entry by which this login is an administrator, as the record stood before an entry's number."""
    for link in reversed(record.links):
        if link.number < before and link.entry.kind == "person" and link.entry.person.login == login:
            return link if link.entry.person.has("administrator") else None
    return None


def who_signed(statement: str, signature: str, approvers: Sequence[Approver]) -> Approver | None:
    """Return the approver whose key made this signature of this statement."""
    key = signer(statement, signature)
    return next((approver for approver in approvers if public_key(approver.key) == key), None)


def listed(approvers: Sequence[Approver]) -> list[str]:
    """Return a line for each approver, as it is signed."""
    return sorted(
        f"{a.name} | {public_key(a.key)}{' (console)' * a.console} | {', '.join(sorted(a.logins))}" for a in approvers
    )


def approvers_statement(entity: str, earlier_lists: int, approvers: Sequence[Approver]) -> str:
    """Return the text that is signed to change the approvers.

    It counts the lists before, so that an old signature cannot bring an old list back.
    """
    return "\n".join(
        ["regcap change of approvers", f"entity: {entity}", f"list: {earlier_lists + 1}", *listed(approvers), ""]
    )


def approval_statement(entity: str, runs: Sequence[Run], person: Signatory | None = None) -> str:
    """Return the text that is signed: the entity, the person for whom a console signs, each run's charge and seal."""
    lines = [f"{run} | charge {run.entry.currency} {run.entry.total:,.2f} | seal {run.seal}" for run in runs]
    # As JSON, so that no name can pass for a line of its own.
    named = [f"approved in the console by: {json.dumps(person.model_dump(), ensure_ascii=False)}"] if person else []
    return "\n".join(["regcap approval", f"entity: {entity}", *named, *lines, ""])


def _signed_as(entry: ApprovalEntry, approvers: Sequence[Approver]) -> list[str]:
    """Return the names of the person who approved; none if the signature does not hold."""
    key, person = who_signed(entry.statement, entry.signature, approvers), entry.person
    if (
        key is None
        or key.console != bool(person)
        or any(f"| seal {one}\n" not in entry.statement for one in entry.seals)
    ):
        return []
    if person is None:
        return [key.name, *key.logins] if key.name == entry.approver else []
    is_named = entry.statement.startswith(approval_statement(entry.entity, [], person))
    is_theirs = (entry.approver, entry.by) == (person.name, person.login)
    return [person.login, person.name, *person.known_as] if is_named and is_theirs else []


def signature_faults(record: Record) -> list[str]:
    """Return what is wrong with any signature, judged by the approvers on record when it was made."""
    faults, approvers, lists, rejected = [], list[Approver](), 0, set[str]()
    runs = {run.seal: run for versions in record.runs.values() for run in versions}
    for link in record.links:
        entry = link.entry
        if isinstance(entry, ApproversEntry):
            statement, holders = approvers_statement(record.entity, lists, entry.approvers), key_holders(approvers)
            if approvers and not holders:
                if not administrator_entry(record, entry.by, link.number):
                    faults.append(f"The change of approvers in entry {link.number} was made by no administrator.")
            elif lists and who_signed(statement, entry.signature or "", holders) is None:
                faults.append(f"The change of approvers in entry {link.number} has no valid signature.")
            approvers, lists = entry.approvers, lists + 1
        elif isinstance(entry, RejectionEntry):
            rejected.add(entry.seal)
        elif isinstance(entry, SubmissionEntry):
            rejected.discard(entry.seal)
        elif isinstance(entry, ApprovalEntry):
            if not (names := _signed_as(entry, approvers)):
                faults.append(f"The approval in entry {link.number} has no valid signature.")
            elif any(hand_of(record, runs[seal], names, bool(entry.person)) for seal in entry.seals if seal in runs):
                faults.append(f"The approval in entry {link.number} is by someone who had a hand in the run.")
            elif rejected.intersection(entry.seals):
                faults.append(f"The approval in entry {link.number} is of a run that stood rejected.")
    return faults
