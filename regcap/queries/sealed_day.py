"""The detail behind a recorded run's figures, worked out again from its sealed inputs."""

import datetime as dt
import math
import threading
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from regcap.attribution.model import MOST_FACTORS_TRIED, MOST_POSITIONS_DAILY, move_in_words
from regcap.books import within
from regcap.inputs.sealed import Inputs
from regcap.market.scenarios import Scenarios
from regcap.queries.vectors import Window, windows_in
from regcap.results.analyses import by_position
from regcap.results.named_positions import with_names
from regcap.risk.breakdown import book_vectors
from regcap.trading_book.day import TradingDay
from schemas.results import Results


class ScenarioDetail(NamedTuple):
    """One scenario day, the worst first."""

    positions: pa.Table
    factors: list[dict[str, Any]]
    """The `name` and `move` of each factor that moved and, unless the book is large, its `pnl` alone."""


def _of_book(table: pa.Table, book: str | None) -> pa.Table:
    if book is None:
        return table
    own = [name for name in table["book"].unique().to_pylist() if within(name, [book])]
    return table.filter(pc.is_in(table["book"], pa.array(own, table["book"].type)))


def _as_arrow(frame: pd.DataFrame) -> pa.Table:
    return pa.Table.from_pandas(frame, preserve_index=False).combine_chunks()


class SealedDay:
    """A recorded run's day, compiled once for many questions. Hold `lock` while asking one."""

    def __init__(self, inputs: Inputs, results: Results) -> None:
        self.day, self.results, self.lock = TradingDay.of(inputs), results, threading.Lock()

    @property
    def held(self) -> TradingDay | None:
        """The day before, whose positions made the day's P&L; None if it has none."""
        held = self.day.before.held_until(self.day.date)
        return held if held.date in self.day.inputs.positions else None

    @cached_property
    def _positions(self) -> pa.Table:
        day = self.day
        if day.positions is None or day.positions.empty:
            return pa.table({key: pa.array([], pa.string()) for key in ("id", "book")})
        figures = by_position(day, day.risk) if self.results.var else None
        if figures is None or len(figures) < len(day.positions):  # books outside the model have only a value
            whole = by_position(day, None)
            assert whole is not None
            shares = None if figures is None else figures.filter(regex="^id$|contribution")
            figures = whole if shares is None else whole.merge(shares, "left", "id")
        order = "var_contribution" if "var_contribution" in figures else "market_value"
        return _as_arrow(with_names(day, figures)).sort_by([(order, "descending")])

    def positions(self, book: str | None = None) -> pa.Table:
        """Return each position of a book or of all: its names, its value, and its share of each one-day VaR."""
        return _of_book(self._positions, book)

    def differences(self) -> list[str]:
        """Return a warning if this release does not value the day as the run did, as after a correction."""
        results, day = self.results, self.day
        if day.positions is None or day.positions.empty:
            return []
        if results.var:
            pairs = [(day.risk.var.one_day, results.var.one_day), (day.risk.market_value, results.market_value)]
        else:
            pairs = [(math.fsum(self._positions["market_value"].to_numpy()), results.market_value)]
        if all(math.isclose(now, sealed, rel_tol=1e-7, abs_tol=0.005) for now, sealed in pairs):
            return []
        return [
            "These figures are worked out now from the sealed inputs, and do not add up to the sealed value or VaR. "
            "A replay of the day says why; the run's own workbook has them as reported."
        ]

    def windows(self) -> list[Window]:
        """Return the books' P&L under both windows."""
        return windows_in(book_vectors(self.day.risk))

    def scenario(self, date: dt.date, book: str | None = None) -> ScenarioDetail | None:
        """Return what one day's move does to the modelled positions of a book or of all; None if there are none."""
        day = self.day
        if (portfolio := day.modelled) is None:
            return None
        books = np.array([book is None or within(name, [book]) for name in portfolio.books])
        if not books.any():
            return None
        move = day.risk.scenarios(np.array([date], dtype="datetime64[D]"), 1)
        figures = portfolio.positions[["id", "book", "type"]].reset_index(drop=True)
        figures["pnl"] = day.revalue(move, "position", portfolio=portfolio).pnl[:, 0]
        moved = np.flatnonzero(move.changes[:, 0]).tolist()
        factors: list[dict[str, Any]] = [
            {"name": day.factors[move.numbers[row]].name, "move": move_in_words(day, move, [row])} for row in moved
        ]
        if 0 < len(moved) <= MOST_FACTORS_TRIED and len(figures) <= MOST_POSITIONS_DAILY:
            alone = Scenarios.join([move.only(np.arange(len(move.numbers)) == row) for row in moved])
            amounts = day.revalue(alone, portfolio=portfolio).pnl[books].sum(axis=0).tolist()
            factors = sorted(
                (one | {"pnl": pnl} for one, pnl in zip(factors, amounts) if pnl), key=lambda one: one["pnl"]
            )
        return ScenarioDetail(_of_book(_as_arrow(with_names(day, figures)), book).sort_by("pnl"), factors)
