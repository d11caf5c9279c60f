"""The steps of the daily report, in their order. Those that only compute are functions of `regcap.results`."""

import datetime as dt
from functools import partial
from typing import Any

from regcap.audit.approval import enrol_first_approvers
from regcap.inputs.sealed import Inputs
from regcap.intake.delivery import Delivery
from regcap.ledger.record import Record, Run
from regcap.ledger.store import Ledger
from regcap.results import analyses, calculation, steps
from regcap.results.calculation import Calculation
from regcap.results.parallel import parallel_run
from regcap.run import sealing, versions
from tasks.step import step


@step("Read and validate")
def read_and_validate(delivery: Delivery, record: Record, date: dt.date) -> Inputs | None:
    """Return the inputs of a new version of the day, if it needs one. Large files go into the record at once."""
    if inputs := versions.new_inputs(delivery, record, date):
        delivery.hand_over_large_files(record.objects.put)
    return inputs


trading_day = step("Compile the book")(steps.trading_day)
pnl_vectors = step("P&L vectors")(steps.pnl_vectors)
value_at_risk = step("VaR")(steps.value_at_risk)
stressed_value_at_risk = step("Stressed VaR")(steps.stressed_value_at_risk)
daily_figures = step("Earlier days")(steps.daily_figures)
backtest = step("Back-test and zone")(steps.backtest)
averages = step("60-day averages")(steps.averages)
charge = step("Charge")(steps.assess)
total = step("Total")(steps.total)

by_position = step("Positions' contributions")(analyses.by_position)
data_quality = step("Data quality")(analyses.data_quality)
where_risk_sits = step("Books and risk classes")(analyses.where_risk_sits)
stress_and_limits = step("Stress tests and limits")(analyses.stress_and_limits)
allocation = step("Allocation")(analyses.allocation)
pnl_attribution = step("P&L attribution")(analyses.pnl_attribution)
explanation = step("Why the charge moved")(analyses.explanation)
parallel = step("Both frameworks")(parallel_run)


@step("Results")
def results(*parts: Any) -> Calculation:
    """Put the charge and the analyses together, and let go of the compiled book."""
    return calculation.assemble(*parts).finished()


@step("Seal")
def seal(record: Record, delivery: Delivery, calculated: Calculation) -> Run:
    """Add the run, its inputs and the files that it read to the record in memory."""
    enrol_first_approvers(record, delivery.workspace.settings.approvers)
    return sealing.seal(record, calculated, sealing.keep_delivered(record, delivery))


@step("Report")
def report(record: Record, run: Run, calculated: Calculation) -> Record:
    """Fill the templates, and add the PDF, the HTML page, the workbook and the JSON to the record in memory."""
    sealing.render(record, run, calculated)
    return record


@step("Record")
def commit(ledger: Ledger, record: Record, date: dt.date) -> Record | None:
    """Put the run and its report into the ledger in one transaction, unless what it built on has changed."""
    return ledger.append(record, partial(versions.outdates_run, record, date))


@step("Publish")
def publish(ledger: Ledger, record: Record, *dates: dt.date) -> None:
    """Write any report of these days that reports/ lacks, as after a run that was stopped."""
    ledger.publish(record, dates)
