"""Sizes given instruments against a book, and shows what they would save. Nothing is recorded."""

import datetime as dt
from collections.abc import Mapping
from pathlib import Path
from typing import get_args

import pandas as pd

from regcap.allocation.crash_sizing import CrashTerms, size_for_crash
from regcap.allocation.holding import Holding
from regcap.allocation.sizing import Sizing
from regcap.books import within
from regcap.intake.trades import read_trades
from regcap.ledger.chain import write_atomically
from regcap.queries.now import as_delivered
from regcap.queries.what_if import with_trades
from regcap.report.csv_text import frame_csv
from regcap.risk import hedging
from regcap.workspace import Workspace
from schemas.columns import POSITION_COLUMNS
from schemas.findings import Finding, warning
from schemas.what_if import Hedge, HedgeMethod, HedgeTrade, WhatIf

DEFAULT_BOOK = "Hedges"
WEAK = 0.1


def size_hedge(
    workspace: Path | str,
    date: dt.date,
    instruments: Path | str,
    method: HedgeMethod = "minimum-variance",
    book: str | None = None,
    output: Path | str | None = None,
    *,
    benchmark: str | None = None,
    move_days: int = 1,
    costs: Mapping[str, float] | None = None,
    limits: Mapping[str, float] | None = None,
) -> Hedge:
    """Size a hedge of `book`, or of all the model's books, and write its trades to `output`. Raises `InputError`.

    The arguments from `benchmark` on are for the method `crash`. Costs and limits go by the instruments' ids.
    """
    if method not in get_args(HedgeMethod):
        raise ValueError(f"method must be one of {', '.join(get_args(HedgeMethod))}, not {method}")
    if (method == "crash") != (benchmark is not None) or (benchmark is None and (costs or limits or move_days != 1)):
        raise ValueError("the method crash needs a benchmark, and no other takes one, or move_days, costs or limits")
    folder = Workspace(workspace)
    if output is not None:
        folder.check_output(Path(output), Path(instruments))
    delivered = as_delivered(folder, date)
    holding = Holding(delivered.day, book)
    units, notes = read_trades(folder, instruments, date, unit_book=_home(holding))
    sizing = Sizing(holding, delivered.day.compile(units))
    if benchmark is None:
        quantities, crash = sizing.quantities(method), None
    else:
        quantities, crash = size_for_crash(sizing, CrashTerms(benchmark, move_days, costs or {}, limits or {}))
    trades = units.assign(quantity=quantities)
    achieved = hedging.performance(sizing.book_pnl, sizing.unit_pnl, quantities)
    outcome = with_trades(delivered, trades, notes)
    book_dv01, unit_dv01s = sizing.dv01s()
    weighed = book_dv01 != 0 and not holding.vector_books
    weights = hedging.risk_weights(book_dv01, unit_dv01s, quantities) if weighed else 0 * quantities
    if output is not None:
        write_atomically(Path(output), trades_csv(trades))
    rows = trades[["id", "book", "type", "quantity"]].to_dict("records")
    findings = [found for found in outcome.findings if (found.code, found.book) != ("trade_in_new_book", DEFAULT_BOOK)]
    return Hedge(
        date=date,
        currency=outcome.currency,
        method=method,
        book=holding.book,
        trades=[HedgeTrade.model_validate({**row, "risk_weight": w or None}) for row, w in zip(rows, weights.tolist())],
        volatility_before=achieved.volatility_before,
        volatility_after=achieved.volatility_after,
        effectiveness=achieved.effectiveness,
        before=outcome.before,
        after=outcome.after,
        change=outcome.change,
        capital_saved=0.0 - outcome.change.charge_caught_up,
        findings=[*sizing.findings, *_doubts(achieved.effectiveness, outcome, method), *findings],
        crash=crash,
    )


def _home(holding: Holding) -> str:
    """The book of an instrument that names none. It must be in the model, or the hedge would not lower VaR."""
    wanted, permitted = holding.book or DEFAULT_BOOK, holding.risk.settings.permission.books
    if permitted is None or within(wanted, permitted):
        return wanted
    return next((book for book in permitted if holding.holds(book)), wanted)


def _doubts(effectiveness: float, outcome: WhatIf, method: HedgeMethod) -> list[Finding]:
    findings = []
    if effectiveness < (0 if method == "crash" else WEAK):
        effect = f"removes only {effectiveness:.0%} of" if effectiveness >= 0 else "adds to"
        message = f"The hedge {effect} the variance of the book's P&L. Try other instruments, or another method."
        findings.append(warning("weak_hedge", message))
    if outcome.change.charge_caught_up > 0:
        message = (
            "The hedge raises the entity's charge. The book may itself offset others, the stress period may move "
            "otherwise, or the trades may take standardised charges."
        )
        findings.append(warning("hedge_costs_capital", message))
    return findings


def trades_csv(trades: pd.DataFrame) -> bytes:
    """Return trades as `read_trades` reads them, with no day and no blank column."""
    filled = [name for name in POSITION_COLUMNS if name != "date" and name in trades and trades[name].notna().any()]
    days = {name: trades[name].dt.date for name in filled if POSITION_COLUMNS[name] == "date"}
    return frame_csv(trades[filled].assign(**days))
