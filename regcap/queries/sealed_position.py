"""One position of a recorded run."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from regcap.arrays import ByScenario
from regcap.queries.sealed_day import SealedDay
from regcap.queries.vectors import Window
from regcap.trading_book.day import TradingDay
from regcap.trading_book.labels import labels_of, with_currencies


class PositionDetail(NamedTuple):
    """A position's terms, and what it did."""

    label: str
    terms: dict[str, str]
    terms_before: dict[str, str]
    """Its filled cells on the day and on the day before; none on a day on which it was not held."""
    figures: dict[str, Any]
    """Its row of `SealedDay.positions`."""
    pnl: float | None
    """The model's hypothetical P&L, if it was held in a modelled book on the day before."""
    factors: list[str]
    scenarios: list[tuple[Window, ByScenario]]


def _row(day: TradingDay | None, name: str) -> pd.DataFrame | None:
    if day is None or (positions := day.positions) is None:
        return None
    rows = positions[positions["id"] == name].reset_index(drop=True)
    return rows if len(rows) else None


def _terms(row: pd.DataFrame | None) -> dict[str, str]:
    def text(cell: object) -> str:
        if isinstance(cell, float):
            return f"{cell:,}".removesuffix(".0")
        return str(cell.date() if isinstance(cell, pd.Timestamp) else cell)

    cells = {} if row is None else row.to_dict("records")[0]
    return {str(term): text(cell) for term, cell in cells.items() if pd.notna(cell) and term != "date"}


def position_of(sealed: SealedDay, name: str, windows: Sequence[Window]) -> PositionDetail | None:
    """Return a position of the day or of the day before. None if neither has it."""
    day, held = sealed.day, sealed.held
    now, before = _row(day, name), _row(held, name)
    if (known := before if now is None else now) is None:
        return None
    figures, pnl, factors, scenarios = {}, None, [], []
    if now is not None:
        table, portfolio = sealed.positions(), day.compile(now)
        [figures] = table.filter(pc.equal(table["id"], name)).to_pylist()
        factors = [day.factors[number].name for number in portfolio.factors]
        for window in windows if figures.get("var_contribution") is not None else ():
            dates = np.array(window.dates, dtype="datetime64[D]")
            moves = day.risk.market.scenarios(day.date, portfolio.factors, dates, window.days)
            scenarios.append((window, day.revalue(moves, "total", portfolio=portfolio).pnl[0]))
    if held and before is not None and before["book"][0] in held.modelled_books:
        portfolio, today = held.compile(before), np.array([day.date], dtype="datetime64[D]")
        move = held.model_market(portfolio).scenarios(held.date, portfolio.factors, today)
        pnl = float(held.revalue(move, "total", portfolio=portfolio).pnl[0, 0])
    [label] = labels_of(with_currencies(known, day.inputs.tables["factors"]))
    return PositionDetail(label, _terms(now), _terms(before), figures, pnl, factors, scenarios)
