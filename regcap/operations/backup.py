"""Copying a ledger: to a backup, back from one, and between SQLite and PostgreSQL. Stored bytes are never rewritten."""

import datetime as dt
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

from regcap.audit.statements import signature_faults
from regcap.audit.verify import credential_faults, object_faults, published_files, validation_faults
from regcap.ledger.chain import check_chain, head_fault, read_head, write_atomically, write_head
from regcap.ledger.database import URL_VARIABLE, Database
from regcap.ledger.errors import SealBroken
from regcap.ledger.objects import Objects
from regcap.ledger.publishing import (
    FILED,
    VALIDATION,
    returns_folder,
    validation_files,
    write_reports,
    write_validations,
)
from regcap.ledger.record import Record, Run
from regcap.ledger.store import Ledger
from regcap.workspace import SETTINGS_FILE, Workspace
from schemas.findings import InputError, error


def _refusal(message: str) -> InputError:
    return InputError(error("ledger_copy", message))


def _runs(record: Record) -> list[Run]:
    return [run for versions in record.runs.values() for run in versions]


def _whole_record(database: Database) -> Record:
    links, faults = check_chain(database.entity, database.rows())
    record = Record(database.entity, links, Objects(database.fetch, database.present))
    faults = faults or object_faults(record, _runs(record)) + validation_faults(record) + signature_faults(record)
    if faults := faults or credential_faults(record):
        raise SealBroken(*faults)
    return record


def _copy(source: Database, target: Database) -> Record:
    """The target may already hold the start of the same chain."""
    target.upgrade()
    have, rows = target.rows(), source.rows()
    if have != rows[: len(have)]:
        raise _refusal("The ledger there has entries that this one lacks, or others. Use an empty database.")
    target.copy_from(source, after=len(have))
    return _whole_record(target)


def back_up(workspace: Workspace, output: Path) -> Record:
    """Copy the ledger, from either database, to one SQLite file, which appears only once it has been checked."""
    ledger = Ledger(workspace)
    workspace.check_output(output)
    if output.exists():
        raise _refusal(f"{output} exists. A backup never overwrites a file.")
    partial = output.resolve().with_name(f".{output.name}.partial")
    partial.parent.mkdir(parents=True, exist_ok=True)
    partial.unlink(missing_ok=True)
    try:
        with ledger.writing() as record:
            if not record.links:
                raise _refusal("Nothing is on record yet.")
            _copy(ledger.database, Database.in_file(partial, ledger.entity))
        with closing(sqlite3.connect(partial)) as connection, connection:
            connection.execute("CREATE TABLE backup (entity TEXT, head TEXT, settings BLOB)")
            connection.execute(
                "INSERT INTO backup VALUES (?, ?, ?)", (ledger.entity, record.links[-1].chain, workspace.settings_bytes)
            )
        partial.replace(output)
    finally:
        partial.unlink(missing_ok=True)
    return record


def _open_backup(path: Path) -> tuple[Database, Record, bytes]:
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as connection:
            entity, head, settings = connection.execute("SELECT entity, head, settings FROM backup").fetchone()
    except (sqlite3.Error, TypeError):
        raise _refusal(f"{path} is no backup, or is damaged. Make one with `regcap backup`.") from None
    database = Database.in_file(path, entity)
    database.revision()
    record = _whole_record(database)
    if not record.links or record.links[-1].chain != head:
        raise SealBroken("The backup ends before its own head: entries have been removed from it.")
    return database, record, settings


def restore(root: Path, backup: Path, accept_loss: bool = False) -> Record:
    """Restore a backup into an empty folder or the entity's own.

    What it displaces is kept in `.regcap/displaced-TIME`.
    """
    source, saved, settings = _open_backup(backup)
    if not (root / SETTINGS_FILE).exists():
        write_atomically(root / SETTINGS_FILE, settings)
    ledger = Ledger(Workspace(root))
    if ledger.entity != saved.entity:
        raise _refusal(f"The backup is of '{saved.entity}', and this workspace is of '{ledger.entity}'.")
    displaced = ledger.workspace.state / f"displaced-{dt.datetime.now(dt.UTC):%Y%m%dT%H%M%S%fZ}"
    with ledger.database.lock():
        behind = [fault for path in ledger.heads if (fault := head_fault(path, read_head(path), saved.links))]
        if behind and not accept_loss:
            raise SealBroken(*behind, "The backup is older than that head. If no later one exists, pass --accept-loss.")
        if ledger.database.is_local:
            _replace_file(ledger, saved, displaced, accept_loss)
        record = _copy(source, ledger.database)
        ledger.workspace.sessions.unlink(missing_ok=True)  # their people may be others now
        for number, path in enumerate(ledger.heads):
            if behind and path.exists():
                write_atomically(displaced / f"head-{number}", path.read_bytes())
            write_head(path, record.links[-1].number, record.links[-1].chain)
        known = published_files(ledger.workspace, record, _runs(record)) | validation_files(ledger.workspace, record)
        validated = ledger.workspace.reports.glob(f"{VALIDATION}/????-??-??/v*/*")
        filed = returns_folder(ledger.workspace).glob(f"????-??-??/{FILED}/*/*")
        written = sorted([*ledger.workspace.reports.glob("????-??-??/v*/*"), *filed, *validated])
        for path in written if behind else ():
            if path not in known:
                (displaced / path.parent.relative_to(ledger.workspace.root)).mkdir(parents=True, exist_ok=True)
                shutil.move(path, displaced / path.relative_to(ledger.workspace.root))
        for run in _runs(record):
            write_reports(ledger.workspace, record, run, mend=True)
        write_validations(ledger.workspace, record, mend=True)
    return record


def _replace_file(ledger: Ledger, saved: Record, displaced: Path, accept_loss: bool) -> None:
    """The SQLite file may be damaged in any way, so it is set aside whole."""
    try:
        longer = ledger.database.revision() is not None and len(ledger.database.rows()) > len(saved.links)
    except SealBroken:
        longer = False
    if longer and not accept_loss:
        raise _refusal("The ledger here has more entries than the backup. To go back all the same, pass --accept-loss.")
    ledger.database.close()
    for path in ledger.workspace.state.glob(f"{ledger.database.file.name}*"):
        displaced.mkdir(parents=True, exist_ok=True)
        path.rename(displaced / path.name)


def move_ledger(workspace: Workspace, back: bool = False) -> Record:
    """Copy the ledger from the workspace's SQLite file to the configured database; with `back`, the other way."""
    ledger = Ledger(workspace)
    if ledger.database.is_local:
        raise _refusal(f"Set {URL_VARIABLE} to the PostgreSQL database.")
    server, local = ledger.database, Database.in_file(ledger.database.file, ledger.entity)
    source, target = (server, local) if back else (local, server)
    with server.lock():
        if source.revision() is None or not (links := _whole_record(source).links):
            raise _refusal("There is no ledger to move.")
        if faults := [fault for path in ledger.heads if (fault := head_fault(path, read_head(path), links))]:
            raise SealBroken(*faults)
        record = _copy(source, target)
        if not back:
            # So that a command without the variable is refused, and does not go on from the old file.
            local.close()
            local.file.replace(local.file.with_suffix(".moved"))
    return record
