"""The analyses of `credit` and `cva` that enter no charge, from the files as they are."""

import datetime as dt
from pathlib import Path

from regcap.capital.credit.exposure import Exposure, credit_exposure
from regcap.capital.cva.findings import age_findings
from regcap.intake.delivery import Delivery
from regcap.intake.negative_exposures import read_two_sided
from regcap.queries.now import inputs_now
from regcap.studies.xva import valuation_adjustments
from regcap.trading_book.day import TradingDay
from regcap.workspace import Workspace
from schemas.findings import InputError, error
from schemas.xva import Xva


def exposure_now(workspace: Path | str, date: dt.date) -> tuple[TradingDay, Exposure]:
    """Return the day and its exposure to at least one issuer. Raises `InputError`."""
    day = TradingDay.of(inputs_now(workspace, date))
    if (exposure := credit_exposure(day)) is None or not exposure.book.issuers:
        message = f"No position of {date} is on an issuer of credit/issuers.csv, so there is nothing to analyse."
        raise InputError(error("no_issuers", message, file="credit/"))
    return day, exposure


def xva_now(workspace: Path | str, date: dt.date) -> Xva:
    """Return the day's CVA, DVA and FVA by counterparty. Raises `InputError`."""
    day, folder = TradingDay.of(inputs_now(workspace, date)), Workspace(workspace)
    tables = read_two_sided(Delivery(folder), day.inputs.tables["factors"], date)
    findings = [*day.inputs.recorded.findings, *age_findings(tables, date, day.settings.cva)]
    return valuation_adjustments(day, tables, folder.settings.xva).model_copy(update={"findings": findings})
