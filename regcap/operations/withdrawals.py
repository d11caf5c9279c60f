"""Taking back a file that was delivered in the console."""

import datetime as dt
import shutil
from typing import NamedTuple

from regcap.ledger.record import Record
from regcap.ledger.store import Ledger
from regcap.operations import places
from regcap.operations.deliveries import digest_of, write_beside
from schemas.findings import InputError, error
from schemas.ledger import PlacedFile, WithdrawalEntry


class Standing(NamedTuple):
    """A path's latest delivery that has not been withdrawn: its entry's number, its report date and its file."""

    number: int
    date: dt.date
    file: PlacedFile


def standing(record: Record) -> dict[str, Standing]:
    """Return the deliveries that can be withdrawn, by path."""
    stacks: dict[str, list[Standing]] = {}
    for link in record.links:
        if link.entry.kind == "delivery":
            for file in link.entry.files:
                stacks.setdefault(file.path, []).append(Standing(link.number, link.entry.date, file))
        elif link.entry.kind == "withdrawal":
            stacks[link.entry.file.path].pop()
    return {path: stack[-1] for path, stack in stacks.items() if stack}


def to_withdraw(record: Record, number: int, path: str) -> Standing:
    """Return this entry's delivery of a path. Raises `InputError` unless it is the path's latest."""
    if (found := standing(record).get(path)) is None or found.number != number:
        raise InputError(error("no_delivery", "This delivery has been withdrawn, or another has replaced it."))
    return found


def withdraw(ledger: Ledger, actor: str, number: int, path: str, reason: str) -> None:
    """Remove a delivered file, or put back the one that it replaced, on record. Raises `InputError`."""
    with ledger.writing(actor) as record:
        _, date, file = to_withdraw(record, number, path)
        target = ledger.workspace.root / places.checked(ledger.workspace, path)
        if digest_of(target) != file.sha256:
            message = "The file in place is no longer the one that was delivered, so it stays. Ask the operator."
            raise InputError(error("changed_meanwhile", message, file=path))
        record.objects.get(file.sha256, f"delivered file {path}")  # it is about to be the only copy
        # Also with nothing to put back, so that a folder that cannot be written to fails before the record.
        with write_beside(target, record.objects.get(file.replaced) if file.replaced else b"") as partial:
            shutil.copymode(target, partial)
            record.add(WithdrawalEntry, date=date, file=file, reason=reason)
            ledger.commit(record)
            if file.replaced:
                partial.replace(target)
            else:
                target.unlink()
