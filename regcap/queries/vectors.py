"""The P&L vectors that a recorded run kept. Nothing is revalued."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from regcap.arrays import ByScenario
from regcap.inputs.plain_csv import read_table
from regcap.ledger.record import Record, Run
from regcap.ledger.store import Ledger
from regcap.risk.decomposition import rolled_up
from regcap.workspace import Workspace
from schemas.columns import BOOK_VECTOR_COLUMNS
from schemas.findings import InputError, error
from schemas.ledger import VECTORS


def recorded_vectors(workspace: Path | str, date: dt.date, version: int | None = None) -> pd.DataFrame:
    """Return each book's P&L vectors as a recorded run kept them: `set`, `days`, `book`, `scenario` and `pnl`."""
    record = Ledger(Workspace(workspace)).read()
    return _vectors(record, record.run(date, version))


def _vectors(record: Record, run: Run) -> pd.DataFrame:
    if (vectors := record.working(run, VECTORS)) is None:
        why = "it was sealed in the first format" if run.entry.format == 1 else "its framework has no VaR"
        raise InputError(error("no_vectors", f"The run {run} keeps no P&L vectors, as {why}."))
    return read_table(vectors, BOOK_VECTOR_COLUMNS)


@dataclass(frozen=True, eq=False)
class Window:
    """The P&L of each book, with all below it, under the days of the VaR window or of the stress window."""

    name: str
    days: int
    """The length of its moves: one day, unless only ten-day vectors were supplied."""
    dates: list[dt.date]
    nodes: dict[str, ByScenario]
    total: ByScenario

    def has(self, book: str | None) -> bool:
        return book is None or book in self.nodes

    def of(self, book: str | None) -> ByScenario:
        """Return the P&L of one book, or of all."""
        return self.total if book is None else self.nodes[book]


def windows_in(vectors: pd.DataFrame) -> list[Window]:
    """Return the windows of a long table of vectors, each at its shortest horizon."""
    windows = []
    for name, rows in vectors.groupby("set", sort=False):
        rows = rows[rows["days"] == (days := rows["days"].min())]
        (by_book, books), (by_day, dates) = pd.factorize(rows["book"]), pd.factorize(rows["scenario"], sort=True)
        pnl = np.zeros((len(books), len(dates)))
        pnl[by_book, by_day] = rows["pnl"]
        listed = dates.to_numpy().astype("datetime64[D]").tolist()
        windows.append(Window(str(name), int(days), listed, rolled_up(books.tolist(), pnl), pnl.sum(axis=0)))
    return windows


def sealed_windows(record: Record, run: Run) -> list[Window]:
    """Return the windows that a run kept. Raises `InputError` if it kept none."""
    return windows_in(_vectors(record, run))
