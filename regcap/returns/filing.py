"""Writing a return, sealing it as filed, and printing it again as it was filed."""

import datetime as dt
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path

from regcap.intake.supplied_cells import read_supplied_cells
from regcap.ledger.chain import write_atomically
from regcap.ledger.listing import list_exceptions
from regcap.ledger.objects import sha256
from regcap.ledger.publishing import FILED, filing_folder, returns_folder, write_filing
from regcap.ledger.record import Record
from regcap.ledger.store import Ledger
from regcap.report.returns import return_files
from regcap.returns.basis import Basis
from regcap.returns.eba import package
from regcap.returns.eba.entries import checked_cells
from regcap.returns.forms import FORMS, TEMPLATES, build_return
from regcap.rules.zones import BACKTEST_DAYS
from regcap.workspace import Workspace
from schemas.findings import InputError, error
from schemas.ledger import FilingEntry
from schemas.returns import Filed, FormName, Return

Files = Mapping[str, bytes]


def _filled(workspace: Workspace, record: Record, date: dt.date, form: FormName) -> tuple[Basis, Return]:
    """Return a form from the runs on record, with what the workspace now says of the bank and of supplied cells."""
    basis = Basis(record, date)
    if form not in TEMPLATES:
        return basis, build_return(basis, form)
    supplied = checked_cells(read_supplied_cells(workspace, {date, basis.reference_date}))
    basis.supplied_cells |= {cell.key: cell for cell in supplied}
    filled, entity, module = build_return(basis, form), workspace.settings.entity, FORMS[form].module
    if module is None or (form == "corep-c24" and package.missing_settings(entity)):
        return basis, filled
    return basis, package.described(filled, module, entity, basis.reference_date)


def _drawn(basis: Basis, filled: Return, created: dt.datetime) -> Files:
    """Return the files of a filled form. `created` is the time in its package's name.

    An exception's cause is mostly written after the run, so MR4 takes every note on record.
    """
    results = basis.results
    if basis.charges_var:
        register = list_exceptions(basis.record, basis.date)
        backtest = basis.modelled.backtest.model_copy(update={"exception_register": register})
        results = results.model_copy(update={"days": basis.days[-BACKTEST_DAYS - 1 :], "backtest": backtest})
    return return_files(filled, results, basis.run.entry.at) | package.files(filled, created)


def working_copy(workspace: Workspace, date: dt.date, form: FormName) -> tuple[Return, Files]:
    """Return a form and its files, drawn from the latest versions on record. Nothing is recorded."""
    basis, filled = _filled(workspace, Ledger(workspace).read(), date, form)
    return filled, _drawn(basis, filled, basis.run.entry.at)


def _says(filled: Return) -> object:
    return [(cell.key, cell.value) for cell in filled.cells], filled.package


def digest_of(filled: Return) -> str:
    """Return a digest of a return's cells and package, and of the runs that they rest on."""
    return sha256(repr((_says(filled), [run.seal for run in filled.runs])).encode())


def mark_filed(
    workspace: Workspace, date: dt.date, form: FormName, reference: str, actor: str, seen: str | None = None
) -> tuple[Return, Files]:
    """Seal a return as filed, and return it with its files. Raises `InputError` for a draft.

    `seen` is the `digest_of` the working copy that was sent. Any other is then refused.
    """
    ledger = Ledger(workspace)
    with ledger.writing(actor) as record:
        (basis, filled), earlier = _filled(workspace, record, date, form), record.filings_of(date, form)
        if filled.draft:
            raise InputError(error("draft_return", f"A draft cannot be filed. {why}") for why in filled.draft_reasons)
        if seen not in (None, digest_of(filled)):
            message = "The return has changed since you made it. Make it again, and check it against what was sent."
            raise InputError(error("changed_meanwhile", message))
        if earlier and earlier[-1].entry.reference == reference and _says(record.filed(earlier[-1])) == _says(filled):
            message = "This return is already filed under this reference, with these cells. --as-filed prints it."
            raise InputError(error("already_filed", message))
        version = len(earlier) + 1
        if (folder := filing_folder(workspace, date, form, version)).exists() and any(folder.iterdir()):
            message = "This filing is not in the ledger, and would be overwritten. Restore the ledger, or move it."
            raise InputError(error("report_exists", message, file=folder.relative_to(workspace.root).as_posix()))
        filled = filled.model_copy(update={"filed": Filed(reference=reference, version=version)})
        files = _drawn(basis, filled, dt.datetime.now(dt.UTC))
        record.add(
            FilingEntry,
            date=date,
            form=form,
            version=version,
            reference=reference,
            release=metadata.version("regcap"),
            seals=[run.seal for run in filled.runs],
            content=record.objects.put(filled.model_dump_json(indent=1).encode()),
            files={name: record.objects.put(data) for name, data in files.items()},
        )
        ledger.commit(record)
        write_filing(workspace, record, record.filings[-1])
    return filled, files


def as_filed(workspace: Workspace, date: dt.date, form: FormName, version: int | None = None) -> tuple[Return, Files]:
    """Return a filing and its stored files; the latest by default."""
    record = Ledger(workspace).read()
    filings = [filing for filing in record.filings_of(date, form) if version in (None, filing.entry.version)]
    if not filings:
        what = f"filing {version}" if version else "filing"
        raise InputError(error("not_filed", f"There is no {what} of {form} for {date}. `regcap history` lists them."))
    filing = filings[-1]
    files = {
        name: record.objects.get(digest, f"file {name} of {filing}") for name, digest in filing.entry.files.items()
    }
    return record.filed(filing), files


def output_folder(workspace: Workspace, date: dt.date, output: Path | None) -> Path:
    """Return the folder for a working copy. Raises `InputError` if it is kept for inputs, the record or filings."""
    folder = output.resolve() if output else returns_folder(workspace) / str(date)
    workspace.check_output(folder)
    if folder.is_relative_to(returns_folder(workspace)) and FILED in folder.relative_to(workspace.root).parts:
        raise InputError(error("bad_output", f"{folder} is kept for sealed filings. Give another --output."))
    return folder


def write_files(folder: Path, filled: Return, files: Files) -> list[Path]:
    """Write a return's files into a folder, and return their paths. They replace its earlier working copy."""
    for path in package.earlier_copies(folder, filled):
        path.unlink()
    for name, data in files.items():
        write_atomically(folder / name, data)
    return [folder / name for name in files]
