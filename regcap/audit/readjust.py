"""Brings a later day's sealed inputs into step with the adjustments that are on record for it."""

import datetime as dt
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from regcap.capital.internal_models.desk_tables import DESK_PNL
from regcap.inputs.sealed import Inputs
from regcap.intake.adjustments import bearing_on
from regcap.intake.daily_files import Wanted
from regcap.intake.delivery import Delivery
from regcap.intake.factors import read_factors
from regcap.intake.figures import read_every_pnl, without_risk_model
from regcap.intake.positions import read_positions
from regcap.intake.quotes import read_quotes
from regcap.ledger.errors import SealBroken
from regcap.ledger.record import Record, Run
from regcap.rules.frtb.in_force import uses_frtb
from regcap.run.desk_inputs import DeskInputs
from regcap.trading_book.permission import permitted_pnl
from regcap.workspace import Workspace
from schemas.findings import InputError, error
from schemas.register import POSITION_KINDS, Adjustment


def readjusted(record: Record, run: Run, inputs: Inputs, unapplied: Sequence[tuple[Adjustment, dt.date]]) -> Inputs:
    """Return the inputs with what these adjustments touch read again, from the files that the run sealed.

    Only those files still hold a row that an adjustment, since ended, had cancelled or amended.
    """
    adjustments = bearing_on(record.adjustments(), run.date, inputs.days[0])
    with tempfile.TemporaryDirectory() as scratch:
        delivery = _sealed_delivery(record, run, Path(scratch).resolve())
        if days := {day for one, day in unapplied if one.kind in POSITION_KINDS and day in inputs.positions}:
            positions, _ = read_positions(delivery, Wanted(min(days), max(days)), adjustments)
            kept = {day: table for day, table in inputs.positions.items() if day not in days}
            inputs = replace(inputs, positions=kept | {day: positions[day] for day in days if day in positions})
        if cells := [(pd.Timestamp(day), one.target) for one, day in unapplied if one.kind == "quote"]:
            inputs = _with_quotes(inputs, read_quotes(delivery, read_factors(delivery), run.date, adjustments), cells)
        if dates := [pd.Timestamp(day) for one, day in unapplied if one.kind == "pnl"]:
            inputs = _with_pnl(inputs, read_every_pnl(delivery, run.date, adjustments), dates)
    if faults := [finding for finding in delivery.findings if finding.severity == "error"]:
        message = f"The files that {run} sealed cannot take its adjustments. Mend them, and restate {run.date} itself."
        raise InputError([*faults, error("needs_restatement", message)])
    return inputs.with_recorded(adjustments=adjustments)


def _sealed_delivery(record: Record, run: Run, root: Path) -> Delivery:
    for file in run.entry.delivered:
        if not (path := (root / file.path).resolve()).is_relative_to(root):
            raise SealBroken(f"{run} names a file outside its workspace: {file.path}")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(record.objects.get(file.sha256, f"delivered file {file.path} of {run}"))
    return Delivery(Workspace(root))


def _with_pnl(inputs: Inputs, adjusted: pd.DataFrame, dates: Sequence[pd.Timestamp]) -> Inputs:
    in_force, tables = inputs.settings.as_of(inputs.date), dict(inputs.tables)
    of_bank = permitted_pnl(without_risk_model(adjusted), inputs.settings, inputs.calendar)
    of_desks = DeskInputs(in_force, uses_frtb(in_force), inputs.days, {}).open_pnl(adjusted)
    for name, pnl in (("pnl", of_bank), (DESK_PNL.name, of_desks)):
        rows = [tables[name][~tables[name]["date"].isin(dates)], pnl[pnl["date"].isin(dates)]]
        tables[name] = pd.concat(rows).sort_values(["date", "book"], ignore_index=True)
    return replace(inputs, tables=tables)


def _with_quotes(inputs: Inputs, adjusted: pd.DataFrame, cells: Sequence[tuple[pd.Timestamp, str]]) -> Inputs:
    quotes, adjusted = inputs.quotes.set_index("date"), adjusted.set_index("date")
    for date, factor in cells:
        if factor in quotes and factor in adjusted:
            quotes.loc[date, factor] = adjusted[factor].get(date, float("nan"))
    return replace(inputs, quotes=quotes.sort_index().reset_index())
