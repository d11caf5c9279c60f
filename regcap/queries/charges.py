"""One charge's measure on one day, from the files as they are."""

import datetime as dt
from pathlib import Path
from typing import TypeVar

from regcap.capital import cva
from regcap.capital.credit.series import day_credit
from regcap.capital.standardised.measure import standardised_charge
from regcap.ledger.store import Ledger
from regcap.quality.books import book_errors
from regcap.queries.now import inputs_now
from regcap.rules.averages import AVERAGE_DAYS
from regcap.trading_book.day import TradingDay
from regcap.workspace import Workspace
from schemas.credit import Credit
from schemas.cva import Cva
from schemas.findings import InputError, error, raise_errors
from schemas.standardised import Standardised

M = TypeVar("M", Credit, Cva, Standardised)


def credit_now(workspace: Path | str, date: dt.date) -> Credit:
    """Return the day's incremental risk charge and what makes it. Raises `InputError`."""
    day = TradingDay.of(inputs_now(workspace, date))
    if (credit := day_credit(day)) is None:
        message = f"The IRC of {date} needs both credit/issuers.csv and credit/transitions.csv. Add them."
        raise InputError(error("no_issuers", message, file="credit/"))
    return _with_file_findings(day, credit)


def cva_now(workspace: Path | str, date: dt.date) -> Cva:
    """Return the day's CVA charge, averaged with the earlier days on record. Raises `InputError`."""
    day, record = TradingDay.of(inputs_now(workspace, date)), Ledger(Workspace(workspace)).read()
    runs = record.latest(day.inputs.calendar.ending(date, AVERAGE_DAYS)[0], date - dt.timedelta(1))
    if (charge := cva.CHARGE.measure(day, [run.entry.days[-1] for run in runs])) is None:
        message = f"There are no counterparties on {date}. List them in this file, undated or dated up to that day."
        raise InputError(error("no_counterparties", message, file="credit/counterparties.csv"))
    return _with_file_findings(day, charge)


def standardised_now(workspace: Path | str, date: dt.date) -> Standardised:
    """Return the whole book's standardised charge, whatever the permission. It needs only that day's quotes."""
    day = TradingDay.of(inputs_now(workspace, date))
    raise_errors(book_errors(day))
    return _with_file_findings(day, standardised_charge(day, whole_book=True))


def _with_file_findings(day: TradingDay, measure: M) -> M:
    return measure.model_copy(update={"findings": [*day.inputs.recorded.findings, *measure.findings]})
