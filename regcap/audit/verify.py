"""Checks the chain, every stored object, every signature and every published file."""

import os
from collections.abc import Collection, Iterator, Mapping
from contextlib import nullcontext
from pathlib import Path

from regcap.audit.statements import signature_faults
from regcap.ledger.errors import SealBroken
from regcap.ledger.objects import sha256
from regcap.ledger.publishing import FILED, VALIDATION, folder_of, returns_folder, validation_files
from regcap.ledger.record import Record, Run
from regcap.ledger.store import Ledger
from regcap.workspace import Workspace
from schemas.audit import Verification
from schemas.ledger import DeliveryEntry, PersonEntry, ValidationEntry


def _cited(record: Record, runs: list[Run]) -> Iterator[tuple[str, str]]:
    for run in runs:
        published = {f"published file {name}": digest for name, digest in record.published(run).items()}
        yield from ((f"{name} of {run}", digest) for name, digest in (run.entry.digests() | published).items())
    days = {run.date for run in runs}
    for filing in record.filings:
        if filing.entry.date in days:
            yield from ((f"{name} of {filing}", digest) for name, digest in filing.entry.digests().items())


def validation_faults(record: Record, entries: list[ValidationEntry] | None = None) -> list[str]:
    """Return the faults in the files and sealed inputs of these validation reports; by default, of all."""
    entries = record.entries(ValidationEntry) if entries is None else entries
    return _faults(record, ((f"{name} of {one}", digest) for one in entries for name, digest in one.digests().items()))


def credential_faults(record: Record) -> list[str]:
    """Return the faults in the stored credentials of the console's people."""
    cited = [(entry.person.login, entry.credentials) for entry in record.entries(PersonEntry)]
    return _faults(record, ((f"record of {login}'s credentials", digest) for login, digest in cited if digest))


def object_faults(record: Record, runs: list[Run]) -> list[str]:
    """Return the faults in the stored objects that these runs, and the filings of their days, cite."""
    return _faults(record, _cited(record, runs))


def delivery_faults(record: Record) -> list[str]:
    """Return the faults in the files that people delivered, and in those which they replaced."""
    entries = record.entries(DeliveryEntry)
    cited = (
        (f"{name} of a delivery for {one.date}", digest) for one in entries for name, digest in one.digests().items()
    )
    return _faults(record, cited)


def _faults(record: Record, cited: Iterator[tuple[str, str]]) -> list[str]:
    faults, checked = [], set()
    for name, digest in cited:
        try:
            if digest not in checked:
                record.objects.get(digest, name)
        except SealBroken as broken:
            faults += broken.faults
        checked.add(digest)
    return faults


def _filing_faults(record: Record) -> list[str]:
    faults, approved = [], set[str]()
    for link in record.links:
        if link.entry.kind == "approval":
            approved.update(link.entry.seals)
        elif link.entry.kind == "filing" and not approved.issuperset(link.entry.seals):
            faults.append(f"The filing in entry {link.number} cites a run that was not approved before it.")
    return faults


def _report_faults(workspace: Workspace, expected: Mapping[Path, str], awaited: Collection[Path]) -> list[str]:
    faults = []
    for path, digest in expected.items():
        if path not in awaited and (not path.is_file() or sha256(path.read_bytes()) != digest):
            state = "has been changed" if path.exists() else "is missing"
            faults.append(f"{path.relative_to(workspace.root).as_posix()} {state}. `regcap rebuild` puts it back.")
    names = {path.name for path in expected} | {"results.json", "report-approved.pdf", "report-approved.html"}
    for path in sorted(workspace.reports.glob("????-??-??/v*/*")):
        if path.name in names and path not in expected:
            faults.append(f"{path.relative_to(workspace.root).as_posix()} was not published by any run in the ledger.")
    for path in sorted(workspace.reports.glob(f"{VALIDATION}/????-??-??/v*/{VALIDATION}.*")):
        if path.suffix in (".pdf", ".json") and path not in expected:
            faults.append(f"{path.relative_to(workspace.root).as_posix()} is of no report in the ledger. Move it away.")
    for path in sorted(returns_folder(workspace).glob(f"????-??-??/{FILED}/*/*")):
        if (
            path.suffix in (".pdf", ".xlsx", ".csv")
            and path.parent.name.startswith(f"{path.stem}-v")
            and path not in expected
        ):
            faults.append(f"{path.relative_to(workspace.root).as_posix()} is of no filing in the ledger. Move it away.")
    return faults


def published_files(workspace: Workspace, record: Record, runs: list[Run]) -> dict[Path, str]:
    """Return the digest of each file that these runs published, by its path."""
    return {
        workspace.report_folder(run.date, run.version) / name: digest
        for run in runs
        for name, digest in record.published(run).items()
    }


def verify(workspace: Workspace) -> Verification:
    """Check the whole record and every published file, and return what is wrong."""
    ledger = Ledger(workspace)
    # Under the lock, so that a run which is being published is not taken for a fault. An archive has no writers.
    with ledger.database.lock() if os.access(workspace.state, os.W_OK) else nullcontext():
        try:
            record, faults = ledger.inspect()
        except SealBroken as broken:
            return Verification(ok=False, entries=0, runs=0, files=0, head=None, faults=broken.faults)
        if record.links and not ledger.heads[0].exists():
            faults.append(
                "The ledger's head, .regcap/head, is missing, so entries may have been removed from the end. "
                "Compare the last entry with a backup; `regcap rebuild` then notes the head again."
            )
        runs = [run for versions in record.runs.values() for run in versions]
        expected = published_files(workspace, record, runs) | {
            folder_of(workspace, filing) / name: digest
            for filing in record.filings
            for name, digest in filing.entry.files.items()
        }
        expected |= validation_files(workspace, record)
        awaited = [
            path for path in published_files(workspace, record, ledger.being_published(record)) if not path.exists()
        ]
        report_faults = _report_faults(workspace, expected, awaited)
    faults += object_faults(record, runs) + validation_faults(record) + signature_faults(record)
    faults += credential_faults(record) + delivery_faults(record) + _filing_faults(record) + report_faults
    return Verification(
        ok=not faults,
        entries=len(record.links),
        runs=len(runs),
        filings=len(record.filings),
        files=len(expected),
        head=record.links[-1].chain if record.links else None,
        faults=faults,
        unpublished=[path.relative_to(workspace.root).as_posix() for path in awaited],
    )
