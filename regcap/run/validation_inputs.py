"""The validation report's inputs: gathered from the files and the record, sealed, and read back from the seal."""

import datetime as dt
import json
from collections.abc import Mapping, Sequence
from dataclasses import replace

from regcap.capital.frameworks import TABLES
from regcap.inputs.plain_csv import whole_table, write_days, write_table
from regcap.inputs.sealed import DAILY_TABLES, Inputs, daily_part
from regcap.intake.delivery import Delivery
from regcap.ledger.objects import Objects
from regcap.ledger.record import Record
from regcap.results.validation_report import Refusal, ValidationInputs, attempt, required
from regcap.run.gather import gather, with_holidays
from regcap.run.past_year import StoredDays, actual_pnl, with_every_day
from regcap.workspace import Workspace
from schemas.columns import PNL_COLUMNS
from schemas.ledger import GARCH_FITS, ValidationEntry
from schemas.results import Results
from schemas.validation import ValidationSources

SOURCES, RUN_RESULTS, ACTUAL_PNL = "sources.json", "run-results.json", "actual-pnl.csv"


def gather_validation(workspace: Workspace, record: Record, date: dt.date) -> ValidationInputs:
    """Return all the inputs of the report of `date`. Only bad input on the day itself raises `InputError`."""
    first = Delivery(workspace)
    day = gather(first, record, date, only_today=True)
    delivery = Delivery(workspace, first)
    of_a_run = attempt(lambda: gather(delivery, record, date))
    year = attempt(lambda: with_holidays(with_every_day(required(of_a_run), delivery, record)))
    if date not in record.runs:
        return ValidationInputs(
            day,
            year,
            of_a_run,
            None,
            attempt(lambda: actual_pnl(Delivery(workspace, delivery), record, day)),
            workspace.settings.performance,
        )
    run = record.run(date)
    fits = json.loads(record.working(run, GARCH_FITS) or "{}")
    sealed = _read(record.objects, date, run.entry.inputs, fits)
    pnl = attempt(lambda: actual_pnl(Delivery(workspace, delivery), record, sealed))
    return ValidationInputs(day, year, sealed, record.results(run), pnl, workspace.settings.performance)


def store_inputs(record: Record, inputs: ValidationInputs) -> dict[str, str]:
    """Store the inputs in the record in memory, and return their digests by name. What a run sealed is only cited."""
    objects, results = record.objects, inputs.run
    run = record.run(results.date, results.version) if results else None
    given = {"day": inputs.day, "year": inputs.year, "charge": inputs.charge}
    refusals = {name: one.findings for name, one in {**given, "pnl": inputs.pnl}.items() if isinstance(one, Refusal)}
    sources = ValidationSources(run_seal=run.seal if run else None, refusals=refusals, performance=inputs.performance)
    digests = {SOURCES: objects.put(sources.model_dump_json(indent=1).encode())}
    if run:
        digests[RUN_RESULTS] = run.entry.results
    if not isinstance(inputs.pnl, Refusal):
        digests[ACTUAL_PNL] = objects.put(write_table(inputs.pnl, PNL_COLUMNS))
    for name, one in given.items():
        if isinstance(one, Inputs):
            parts = run.entry.inputs if run and name == "charge" else _store(objects, one)
            digests |= {f"{name}/{part}": digest for part, digest in parts.items()}
    return digests


def _store(objects: Objects, inputs: Inputs) -> dict[str, str]:
    """Days are written one at a time, and those already sealed are not even read."""
    digests = {part: objects.put(data) for part, data in replace(inputs, positions={}, vectors={}).parts.items()}
    # Without the positions those parts hold no contract's terms, so the terms are sealed whole.
    for terms in (table for table in inputs.declared if table.cut == "terms"):
        rows = inputs.tables[terms.name]
        digests[terms.part] = objects.put(write_table(rows, terms.sealed_columns(rows)))
    for name, table in DAILY_TABLES.items():
        days = getattr(inputs, name)
        sealed = days.digests if isinstance(days, StoredDays) else {}
        for day in days:
            digest = sealed.get(day) or objects.put(dict(write_days(table.columns, {day: days[day]}))[day])
            digests[daily_part(name, day)] = digest
    return digests


def sealed_inputs(objects: Objects, entry: ValidationEntry) -> ValidationInputs:
    """Return a recorded report's inputs, with the GARCH parameters that it fitted."""

    def part(name: str) -> bytes:
        return objects.get(entry.inputs[name], f"sealed input {name} of {entry}")

    def inputs(name: str) -> Inputs:
        own = {key.partition("/")[2]: digest for key, digest in entry.inputs.items() if key.startswith(f"{name}/")}
        return _read(objects, entry.date, own, fits[name])

    fits = json.loads(objects.get(entry.workings[GARCH_FITS], f"working {GARCH_FITS} of {entry}"))
    sources = ValidationSources.model_validate_json(part(SOURCES))
    refused = {name: Refusal(findings) for name, findings in sources.refusals.items()}
    run = Results.model_validate_json(part(RUN_RESULTS)) if sources.run_seal else None
    return ValidationInputs(
        day=inputs("day"),
        year=refused.get("year") or inputs("year"),
        charge=refused.get("charge") or inputs("charge"),
        run=run.model_copy(update={"seal": sources.run_seal}) if run else None,
        pnl=refused.get("pnl") or whole_table(part(ACTUAL_PNL), PNL_COLUMNS),
        performance=sources.performance,
    )


def _read(objects: Objects, date: dt.date, digests: Mapping[str, str], fits: Mapping[str, Sequence[float]]) -> Inputs:
    """Each day's positions and vectors stay in the ledger until they are asked for."""
    days: dict[str, dict[dt.date, str]] = {name: {} for name in DAILY_TABLES}
    parts = {}
    for part, digest in digests.items():
        name, _, file = part.partition("/")
        if name in days:
            days[name][dt.date.fromisoformat(file.removesuffix(".csv"))] = digest
        else:
            parts[part] = objects.get(digest, f"sealed input {part}")
    positions, vectors = (StoredDays(name, {}, days[name], objects) for name in ("positions", "vectors"))
    return replace(Inputs.from_parts(date, parts, TABLES), positions=positions, vectors=vectors, garch_fits=fits)
