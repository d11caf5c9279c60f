"""Seals a run and its report into the record in memory."""

from collections.abc import Collection, Sequence
from itertools import starmap

from regcap.intake.delivery import Delivery
from regcap.ledger.environment import current_environment, libraries
from regcap.ledger.publishing import add_publication, provenance
from regcap.ledger.record import Record, Run
from regcap.memory import release_freed
from regcap.report import render_report
from regcap.report.unprintable import with_font_warning
from regcap.results.calculation import Calculation
from regcap.run.corrections import CORRECTIONS, Correction
from schemas.ledger import DeliveredFile, RunEntry


def seal(
    record: Record, calculation: Calculation, delivered: Sequence[DeliveredFile], lacking: Collection[Correction] = ()
) -> Run:
    """Add the run to the record in memory. The bytes of the delivered files must already be among its objects."""
    inputs, results = calculation.day.inputs, with_font_warning(calculation.results)
    recorded = {day.date: day for day in inputs.recorded.earlier}
    record.objects.put(libraries())
    release_freed(results.position_count, cycles=True)
    record.add(
        RunEntry,
        date=inputs.date,
        version=results.version,
        currency=results.currency,
        reason=results.restatement_reason,
        parallel=results.parallel,
        method=1 + len(CORRECTIONS),
        corrections=[correction.name for correction in CORRECTIONS if correction not in lacking],
        environment=current_environment(),
        inputs=dict(starmap(lambda name, data: (name, record.objects.put(data)), inputs.each_part())),
        results=record.objects.put(results.model_dump_json(indent=1).encode()),
        workings={name: record.objects.put(data) for name, data in calculation.workings().items()},
        delivered=delivered,
        days=[day for day in results.days if day.source != "history" and day != recorded.get(day.date)],
        exceptions=[(exception.date, exception.series) for exception in results.exception_register],
        model_exceptions=results.model_losses,
        total=results.capital.total,
        zone=results.backtest.zone if results.backtest else None,
        provisional=results.provisional,
    )
    return record.run(inputs.date)


def keep_delivered(record: Record, delivery: Delivery) -> list[DeliveredFile]:
    """Store every file that was read, and return their names and digests."""
    for _, data in delivery.files():
        if data is not None:
            record.objects.put(data)
    return [file for file, _ in delivery.files()]


def render(record: Record, run: Run, calculation: Calculation) -> None:
    """Add the run's report to the record in memory."""
    results = with_font_warning(calculation.results).model_copy(update={"seal": run.seal})
    release_freed(results.position_count, cycles=True)
    add_publication(record, run, render_report(results, provenance(run), calculation.detail()))
    release_freed(results.position_count, cycles=True)
