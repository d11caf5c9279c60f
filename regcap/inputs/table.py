"""The declaration of an input table."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import pandas as pd
import pandera.pandas as pa

from regcap.inputs.dated import latest_rows, on_days
from schemas.columns import Columns
from schemas.findings import Finding

Cut = Literal["up_to", "on_day", "in_force", "unrecorded", "daily", "terms"]
"""Which of a table's rows a run takes.

up_to       every row dated up to the report date, or all of a table that has no dates
on_day      the rows of the report date alone
in_force    each date's rows replace all earlier ones; undated rows apply from the start
unrecorded  the rows of the report's days that are not yet on record
daily       a table of its own for each day that the run computes
terms       contract terms by position `id`, whatever their dates; a seal has those of the positions held
"""


@dataclass(frozen=True, eq=False)
class InputTable:
    """One kind of input. Reading, sealing, bundles, restatement and `init` all go by these declarations."""

    name: str
    """The table's name. It is sealed as `NAME.csv`."""
    columns: Columns
    keys: Sequence[str]
    """The columns that tell one row from another."""
    schema: pa.DataFrameSchema | None = None
    """The checks on its rows; None where a reader in `intake` builds and checks the table, as it does a matrix."""
    cut: Cut = "up_to"
    path: str | None = None
    """Where it is in a workspace, as a folder or as a file without its suffix; by default, its name."""
    check: Callable[[pd.DataFrame, pd.DataFrame], list[Finding]] | None = None
    """A further check of the rows against the table of factors."""
    bears_on_charge: bool = True
    """Whether the table can change the charge. If not, a change to it never calls for a restatement."""
    repeats: bool = False
    """Whether rows may share their keys, and then add up."""
    example: str = ""
    """Made-up rows as CSV, which `init` writes to examples/."""
    sealed_if_filled: Sequence[str] = ()
    """Columns that a later release added. Left out while blank, they change no earlier seal."""
    reach: int | None = None
    """Under `up_to`, for how many calendar days before its first day a run takes rows. By default, all."""

    @property
    def location(self) -> str:
        """The table's place in a workspace."""
        return self.path or self.name

    @property
    def part(self) -> str:
        """The table's file name in a seal."""
        return f"{self.name}.csv"

    def sealed_columns(self, rows: pd.DataFrame) -> Columns:
        """Return the columns that a seal of these rows has."""
        blank = [name for name in self.sealed_if_filled if name not in rows or rows[name].isna().all()]
        return {name: kind for name, kind in self.columns.items() if name not in blank}

    def within_reach(self, rows: pd.DataFrame, first: dt.date) -> pd.DataFrame:
        """Drop the rows that are too old for a run from `first` on. The latest stay, to show that there is a table."""
        if self.reach is None or rows.empty:
            return rows
        return rows[~(rows["date"] < min(pd.Timestamp(first - dt.timedelta(self.reach)), rows["date"].max()))]

    def rows_on(self, rows: pd.DataFrame, day: dt.date) -> pd.DataFrame:
        """Return those of a run's rows that apply on `day`, which may be before its report date."""
        if "date" not in rows or self.cut == "terms":
            return rows
        if self.cut == "on_day":
            return on_days(rows, [day])
        return latest_rows(rows, day) if self.cut == "in_force" else rows[~(rows["date"] > pd.Timestamp(day))]
