"""Files that a person delivers: tried in a copy of the workspace first, then put in place and on record."""

import datetime as dt
import hashlib
import os
import shutil
import tempfile
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from regcap import progress
from regcap.intake import supplied_cells
from regcap.intake.delivery import Delivery, conventions_of
from regcap.intake.file_changes import file_changes
from regcap.ledger.record import Record
from regcap.ledger.store import Ledger
from regcap.operations import places
from regcap.results import steps
from regcap.run.gather import gather
from regcap.workspace import Workspace
from schemas.findings import Finding, InputError, error
from schemas.ledger import DeliveryEntry, PlacedFile
from schemas.previews import StagedDelivery, StagedFile


def digest_of(path: Path) -> str | None:
    """Return a file's SHA-256, or None if there is no such file."""
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def write_beside(target: Path, content: bytes) -> Iterator[Path]:
    """Give a hidden file with this content, ready to take the target's place. It is removed unless it has."""
    partial = target.with_name(f".{target.name}.partial")
    partial.unlink(missing_ok=True)
    try:
        with partial.open("xb") as written:
            written.write(content)
            written.flush()
            os.fsync(written.fileno())
        yield partial
    finally:
        partial.unlink(missing_ok=True)


def _mirror(folder: Path, copy: Path, opened: Collection[str] | None) -> None:
    """Fill `copy` with links to what `folder` holds. The folders that are `opened`, and all in them, are real."""
    copy.mkdir(exist_ok=True)
    for entry in folder.iterdir():
        if entry.is_dir() and not entry.is_symlink() and (opened is None or entry.name in opened):
            _mirror(entry, copy / entry.name, None)
        elif not entry.name.startswith("."):
            (copy / entry.name).symlink_to(entry)


def _findings(delivery: Delivery, record: Record, date: dt.date, paths: Collection[str]) -> list[Finding]:
    refused: list[Finding] = []
    try:
        steps.trading_day(gather(delivery, record, date))
    except InputError as refusal:
        refused += refusal.findings
    if any(path.casefold().startswith(supplied_cells.STEM) for path in paths):
        try:
            delivery.rows_up_to(supplied_cells.STEM, supplied_cells.LAYOUT, date)
            supplied_cells.read_supplied_cells(delivery.workspace, {date})
        except InputError as refusal:
            refused += refusal.findings
    errors = set(refused)
    milder = [one for one in delivery.findings if one.model_copy(update={"severity": "error"}) not in errors]
    return list(dict.fromkeys([*refused, *milder]))


def try_delivery(workspace: Workspace, date: dt.date, staged: Mapping[str, Path]) -> StagedDelivery:
    """Return how a day would read these files, by their paths in the workspace. Nothing there changes."""
    with tempfile.TemporaryDirectory() as scratch, progress.doing("Read and validate"):
        trial = Workspace(scratch)
        _mirror(workspace.root, trial.root, {path.partition("/")[0] for path in staged})
        for path, file in staged.items():
            target = trial.root / places.checked(workspace, path)
            target.parent.mkdir(parents=True, exist_ok=True)
            target.unlink(missing_ok=True)
            target.symlink_to(file)
        findings = _findings(delivery := Delivery(trial), Ledger(workspace).read(), date, staged)
    files = []
    with progress.doing("Compare with the files in place"):
        for path, file in staged.items():
            new, old = (
                file.read_bytes(),
                (workspace.root / path).read_bytes() if (workspace.root / path).exists() else None,
            )
            replaced = None if old is None else hashlib.sha256(old).hexdigest()
            sources = [source for source in workspace.settings.sources.values() if source.matches(path)]
            conventions = sources[0] if sources else conventions_of(path, workspace.settings.files)
            files.append(
                StagedFile(
                    file=PlacedFile(
                        path=path, sha256=hashlib.sha256(new).hexdigest(), size=len(new), replaced=replaced
                    ),
                    read_as=delivery.decided().get(path),
                    beside=places.files_of(workspace, path),
                    changes=None if old is None else file_changes(old, new, path, conventions),
                )
            )
    return StagedDelivery(date=date, files=files, findings=findings)


def deliver(ledger: Ledger, actor: str, date: dt.date, staged: Mapping[PlacedFile, Path]) -> None:
    """Put files in place and on record, keeping those that they replace. Raises `InputError` if one is not as seen.

    Files that are all in place already, as after a second click, are left alone.
    """
    root = ledger.workspace.root
    with ledger.writing(actor) as record, ExitStack() as tidy:
        present = {file: digest_of(root / places.checked(ledger.workspace, file.path)) for file in staged}
        if all(digest == file.sha256 for file, digest in present.items()):
            return
        if stale := [
            file for file in staged if present[file] != file.replaced or digest_of(staged[file]) != file.sha256
        ]:
            message = "This file has changed since you saw the comparison, so nothing was delivered. Upload again."
            raise InputError(error("changed_meanwhile", message, file=file.path) for file in stale)
        partials = {}
        for file in (file for file in staged if file.sha256 != file.replaced):
            target = root / file.path
            target.parent.mkdir(parents=True, exist_ok=True)
            partial = partials[file] = tidy.enter_context(write_beside(target, content := staged[file].read_bytes()))
            record.objects.put(content)
            if file.replaced:
                record.objects.put(target.read_bytes())
                shutil.copymode(target, partial)
        record.add(DeliveryEntry, date=date, files=list(partials))
        ledger.commit(record)  # first, so that no file is replaced before it is kept
        for file, partial in partials.items():
            partial.replace(root / file.path)
