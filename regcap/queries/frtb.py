"""The FRTB charge of one day, from the files as they are."""

import datetime as dt
from pathlib import Path

import pandas as pd

from regcap import progress
from regcap.capital.frtb import measured
from regcap.capital.internal_models import modelled
from regcap.inputs.tables.crif import TABLE as CRIF
from regcap.intake.delivery import Delivery
from regcap.ledger.chain import write_atomically
from regcap.ledger.store import Ledger
from regcap.quality.books import book_errors
from regcap.quality.checks import quote_findings
from regcap.results import steps
from regcap.results.parallel import compared
from regcap.rules.frtb.in_force import has_desks
from regcap.run.gather import gather
from regcap.trading_book.day import TradingDay
from regcap.wording import some
from regcap.workspace import Workspace
from schemas.findings import Finding, InputError, error, raise_errors, warning
from schemas.frtb import FrtbNow


def frtb_now(
    workspace: Path | str, date: dt.date, crif: Path | str | None = None, compare: bool = False, models: bool = True
) -> FrtbNow:
    """Return the day's FRTB charge, whichever framework is in force. Raises `InputError`.

    `crif` names a CSV file to which the sensitivities are written. `compare` puts Basel 2.5's charge beside it.
    Without `models`, the internal models of any desks are left out.
    """
    delivery = Delivery(folder := Workspace(workspace))
    delivery.for_frtb = True
    if crif is not None:
        check_csv_output(folder, Path(crif))
    models = models and has_desks(folder.settings.as_of(date))
    with progress.doing("Read and validate"):
        inputs = gather(delivery, Ledger(folder).read(), date, only_today=not (compare or models))
    day = steps.trading_day(inputs) if compare else TradingDay.of(inputs)
    raise_errors(book_errors(day))
    with progress.doing("FRTB standardised approach"):
        found = measured(day)
    findings, frameworks = [*inputs.recorded.findings, *found.frtb.findings, *add_ons_left_out(day)], None
    if day.positions is not None:
        findings += [*day.portfolio.findings, *quote_findings(day)]
    own = None
    if models:
        with progress.doing("FRTB internal models"):
            findings += (own := modelled(day).results).findings
    if compare:
        risk = steps.pnl_vectors(day)
        daily = steps.daily_figures(day, 1, steps.value_at_risk(risk), steps.stressed_value_at_risk(risk))
        both = compared(day, daily, steps.charge(day, daily))
        findings, frameworks = [*findings, *both.findings], both.results["frameworks"]
    if crif is not None:
        _write_crif(Path(crif), found.sensitivities, day)
    return FrtbNow(
        **dict(found.frtb) | {"findings": list(dict.fromkeys(findings))}, frameworks=frameworks, internal_models=own
    )


def add_ons_left_out(day: TradingDay) -> list[Finding]:
    """Warn of the trades that an add-on stands for, since this charge has neither."""
    changes = day.inputs.recorded.adjustments
    trades = [one.target for one in changes if one.kind == "add-on" and one.start <= day.date <= one.until]
    if trades:  # An adjustment does not reach a CRIF row.
        trades = sorted(set(trades) - set(day.rows(CRIF)["position"].dropna().unique().tolist()))
    message = f"This charge leaves out {some(trades)}, and the add-on that a run's total has in place of each."
    return [warning("add_on_left_out", message)] if trades else []


def check_csv_output(workspace: Workspace, path: Path) -> None:
    """Raise `InputError` unless a CSV file may be written there."""
    if path.suffix.casefold() != ".csv":
        raise InputError(error("bad_output", "This file is written as CSV. End its name in .csv.", file=str(path)))
    workspace.check_output(path)


def _write_crif(path: Path, sensitivities: pd.DataFrame | None, day: TradingDay) -> None:
    from regcap.report.crif import crif_csv  # the report's package, which the charge alone does without

    if sensitivities is None:
        raise InputError(error("no_sensitivities", "The simplified approach has no sensitivities to write."))
    write_atomically(path, crif_csv(sensitivities, day.date, day.currency))
