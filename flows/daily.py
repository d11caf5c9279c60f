"""The daily report, for one day or a range."""

import datetime as dt
from pathlib import Path

from prefect import flow
from prefect.runtime import flow_run

from regcap import progress
from regcap.actor import current_user
from regcap.capital.frameworks import framework_of
from regcap.cluster.connection import backend_of, connected
from regcap.cluster.days import RevaluedAhead
from regcap.inputs.sealed import Inputs
from regcap.intake.delivery import Delivery
from regcap.ledger.store import Ledger
from regcap.ledger.timings import write_timings
from regcap.pricing.backend import Backend
from regcap.report import require_pdf_library
from regcap.results.calculation import Calculation
from regcap.run.entity_calendar import entity_calendar
from regcap.run.read_ahead import delivery_of
from regcap.run.versions import next_version
from regcap.wording import counted
from regcap.workspace import Workspace
from schemas.findings import InputError, error
from schemas.frtb import FrtbSettings
from schemas.results import Results
from tasks import daily, operations


class Outcome:
    """What a run gives back. It is a plain object, so that Prefect does not walk through the results."""

    def __init__(self, results: Results, folder: Path, is_new: bool) -> None:
        self.results = results
        self.folder = folder
        self.is_new = is_new
        """Whether a version was computed: false where the inputs were those of the recorded version."""


def run_name() -> str:
    """Return the name of a flow's run: the entity and the dates."""
    given = flow_run.get_parameters()
    try:
        entity = Workspace(given["workspace"]).settings.entity.name
    except (InputError, OSError):
        entity = Path(given["workspace"]).name
    return f"{entity} {' to '.join(str(given[name]) for name in ('date', 'first', 'last') if given.get(name))}".strip()


def calculate(inputs: Inputs, version: int, backend: Backend) -> Calculation:
    """Return a day's results from its inputs, each step as a task."""
    day = daily.trading_day(inputs, backend)
    risk = daily.pnl_vectors(day)
    figures = daily.daily_figures(day, version, daily.value_at_risk(risk), daily.stressed_value_at_risk(risk))
    backtest, averages = daily.backtest(day, figures), daily.averages(day, figures)
    charges = [
        daily.charge.named(one.title)(one, day, figures, backtest, averages) for one in framework_of(day).charges
    ]
    total = daily.total(day, *charges)

    positions = daily.by_position(day, risk)
    analyses = [
        daily.data_quality(day, risk, positions, figures),
        daily.where_risk_sits(risk, positions),
        daily.stress_and_limits(day, risk, total),
        daily.allocation(day, total),
        daily.pnl_attribution(day, figures),
        daily.explanation(day, version, total),
    ]
    if day.settings.section(FrtbSettings).parallel:
        analyses.append(daily.parallel(day, figures, total))
    return daily.results(day, version, figures, total, positions, *analyses)


def report_day(delivery: Delivery, date: dt.date, actor: str, backend: Backend, notify: bool = False) -> Outcome:
    """Read, compute, seal, report and record one day. If others record what it built on meanwhile, it starts again."""
    ledger = Ledger(delivery.workspace)
    record = ledger.read(actor)
    with progress.stopwatch() as seconds:
        while inputs := daily.read_and_validate(delivery, record, date):
            calculated = calculate(inputs, next_version(record, date), backend)
            run = daily.seal(record, delivery, calculated)
            if recorded := daily.commit(ledger, daily.report(record, run, calculated), date):
                record = recorded
                break
            record, delivery = ledger.read(actor), Delivery(delivery.workspace, delivery)
        daily.publish(ledger, record, date)
    run = record.run(date)
    if inputs is not None:
        write_timings(ledger.workspace, run, seconds)
    operations.announce(ledger.workspace, record, date, notify and inputs is not None)
    return Outcome(record.results(run), ledger.workspace.report_folder(date, run.version), inputs is not None)


@flow(name="Daily report", flow_run_name=run_name, persist_result=False, retries=0)
def daily_report(workspace: Path, date: dt.date, actor: str | None = None) -> Outcome:
    """Validate, compute, record and publish one day. Bad input raises `InputError`, and nothing is recorded.

    `actor` is who the record says ran it; by default, the user of this process.
    """
    require_pdf_library()
    with connected(Workspace(workspace).settings.cluster) as cluster:
        return report_day(delivery_of(workspace), date, actor or current_user(), backend_of(cluster), notify=True)


@flow(name="Backfill", flow_run_name=run_name, persist_result=False, retries=0)
def backfill(workspace: Path, first: dt.date, last: dt.date, actor: str | None = None) -> list[Outcome]:
    """Run each business day of a range in order. It stops at the first that fails; those before it stand."""
    require_pdf_library()
    delivery = Delivery(Workspace(workspace))
    record = Ledger(delivery.workspace).read()
    skipped = record.skipped()
    days = [day for day in entity_calendar(delivery, last).between(first, last) if day not in skipped]
    if not days:
        raise InputError(error("no_days", f"There is no business day to run from {first} to {last}."))
    outcomes = []
    with connected(delivery.workspace.settings.cluster) as cluster:
        ahead = RevaluedAhead(cluster, delivery, record, days)
        for done, day in enumerate(days):
            progress.tell("Backfill", done, len(days))
            delivery = Delivery(delivery.workspace, delivery)
            try:
                outcomes.append(report_day(delivery, day, actor or current_user(), ahead.backend(day)))
            except InputError as refusal:
                message = f"The backfill stopped at {day}, with {counted(done, 'day')} on record before it."
                raise InputError([*refusal.findings, error("backfill_stopped", message)]) from None
    progress.tell("Backfill", len(days), len(days))
    return outcomes
