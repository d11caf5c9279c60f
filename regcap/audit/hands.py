"""Who had a hand in a run, and so cannot approve it."""

from collections.abc import Iterable, Iterator

from regcap.ledger.chain import Link
from regcap.ledger.record import Record, Run
from schemas.ledger import (
    AdjustmentEntry,
    DeliveryEntry,
    NoteEntry,
    RunEntry,
    SkipEntry,
    SubmissionEntry,
    WithdrawalEntry,
)


def hands(record: Record, run: Run) -> Iterator[tuple[Link, str]]:
    """Yield each entry by which someone had a hand in this or an earlier version of the day, with what they did."""
    adjustments = [(link, link.entry.adjustment) for link in record.links if isinstance(link.entry, AdjustmentEntry)]
    # By number, so that whoever ended an adjustment counts too.
    numbers = {
        one.number for link, one in adjustments if link.number < run.number and one.start <= run.date <= one.until
    }
    yield from ((link, "adjusted") for link, one in adjustments if link.number < run.number and one.number in numbers)
    read = {file.sha256 for one in record.runs[run.date] if one.number <= run.number for file in one.entry.delivered}
    since_a_run: list[tuple[Link, str]] = []  # these bear on many days, and count for the first that takes them in
    for link in record.links:
        entry = link.entry
        if isinstance(entry, RunEntry):
            yield from since_a_run if entry.date == run.date and entry.version <= run.version else ()
            since_a_run = []
        if isinstance(entry, WithdrawalEntry):
            bears = entry.date == run.date or not read.isdisjoint((entry.file.sha256, entry.file.replaced))
            if bears and link.number < run.number:
                yield link, "withdrew a file for"
            else:
                since_a_run.append((link, "withdrew a file for"))
        elif isinstance(entry, NoteEntry) and entry.note.withdrawal:
            since_a_run.append((link, "withdrew an exception for"))
        elif isinstance(entry, SkipEntry):
            since_a_run.append((link, "skipped a day before"))
        elif isinstance(entry, DeliveryEntry):
            if link.number < run.number and any(file.sha256 in read for file in entry.files):
                yield link, "delivered files for"
        elif isinstance(entry, RunEntry | SubmissionEntry) and entry.date == run.date and entry.version <= run.version:
            yield link, "submitted" if entry.kind == "submission" else "restated" if entry.reason else "ran"


def hand_of(record: Record, run: Run, names: Iterable[str], in_console: bool) -> str | None:
    """Return what a person who goes by these names did to the run, such as "adjusted"; None if nothing.

    A note or a skipped day bars no key holder, as the first release's approvals must still verify.
    """
    own = {name.strip().casefold() for name in names}
    counted = (one for one in hands(record, run) if in_console or one[0].entry.kind not in ("note", "skip"))
    return next((deed for link, deed in counted if link.entry.by.strip().casefold() in own), None)


def all_names(record: Record, names: Iterable[str]) -> list[str]:
    """Return these names, with the others that the same person has in the console or as a key holder."""
    people = {link.entry.person.login: link.entry.person for link in record.links if link.entry.kind == "person"}
    lists = [link.entry.approvers for link in record.links if link.entry.kind == "approvers"]
    groups = [[one.name, *one.logins] for listed in lists for one in listed if not one.console]
    # At a terminal, people mostly go by the first part of their mail address.
    groups += [[one.login, one.login.partition("@")[0] or one.login, one.name] for one in people.values()]
    known = {name.strip().casefold() for name in names}
    folded = [{name.strip().casefold() for name in group} for group in groups]
    for _ in range(2):  # from a login to its person, and from the person to their key
        known = known.union(*(group for group in folded if group & known))
    return sorted(known)
