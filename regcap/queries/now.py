"""One day from the files as they are, for the commands that record nothing."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path

from regcap import progress
from regcap.capital.frameworks import framework_of
from regcap.inputs.sealed import Inputs
from regcap.intake.delivery import Delivery
from regcap.ledger.record import Record
from regcap.ledger.store import Ledger
from regcap.results import steps
from regcap.results.capital_use import charge_afresh
from regcap.results.one_day import findings_of
from regcap.results.steps import Total
from regcap.run.computed_days import days_computed_by
from regcap.run.gather import gather
from regcap.run.versions import differences_from, with_restated_exceptions
from regcap.trading_book.day import TradingDay
from regcap.workspace import Workspace
from schemas.findings import Finding


def inputs_now(workspace: Path | str, date: dt.date, only_today: bool = True) -> Inputs:
    """Return the inputs of that day: by default, without the earlier days."""
    folder = Workspace(workspace)
    with progress.doing("Read and validate"):
        return gather(Delivery(folder), Ledger(folder).read(), date, only_today=only_today)


@dataclass(frozen=True, eq=False, repr=False)
class Delivered:
    """The day and the charge that a run would compute now."""

    day: TradingDay
    total: Total

    def findings(self) -> list[Finding]:
        """Return the findings on the day's inputs."""
        return findings_of(self.day, steps.pnl_vectors(self.day))


def as_delivered(folder: Workspace, date: dt.date, record: Record | None = None) -> Delivered:
    """Return what a run would compute now. A recorded run of the same inputs saves computing the earlier days."""
    record = record or Ledger(folder).read()
    return charged(record, with_restated_exceptions(record, gather(Delivery(folder), record, date)))


def charged(record: Record, inputs: Inputs) -> Delivered:
    """Return the day and the charge of these inputs."""
    day = steps.trading_day(inputs)
    risk, framework = steps.pnl_vectors(day), framework_of(day)
    for run in record.latest(inputs.date, inputs.date):
        if not differences_from(record, run, inputs):
            history = framework.history(day, record.results(run).days)
            return Delivered(day, steps.total(day, *framework.reassess(day, history)))
        return Delivered(day, charge_afresh(day, risk, days_computed_by(record, run, inputs)))
    return Delivered(day, charge_afresh(day, risk))
