"""What a caller asks of the reader, and what it gets back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd
import pyarrow as pa

from regcap.arrays import Mask
from schemas.findings import Finding

ROW = "_row"

Kind = Literal["text", "choice", "date", "number", "percent", "percent_or_text"]
"""
text             trimmed and otherwise as written; blank is missing
choice           text in lower case, with each run of spaces and hyphens as `_`
date             datetime64[s] at midnight
number           finite float64; a percent sign is an error
percent          the same, but `4.25%` is 4.25 and is marked in `Table.percent`
percent_or_text  text; a cell that is a number is rewritten as `repr(float)`, with `18,5%` as `18.5`
"""


@dataclass(frozen=True)
class Layout:
    """The columns of one kind of input."""

    columns: Mapping[str, Kind]
    required: tuple[str, ...] = ()
    aliases: Mapping[str, str] = field(default_factory=dict)
    """Other usual names -> ours. One applies only where the file has no column of our name."""
    aliases_first: bool = False
    """Whether the aliases are a standard's names, and so apply even beside a column of ours."""
    others: Kind | None = None
    """How to read columns that are not listed, under their own trimmed names. None leaves them out."""
    only: frozenset[str] | None = None
    """The only unlisted columns that `others` reads, matched in any case and spacing."""
    corner: str | None = None
    """The column that holds the names of a matrix's rows. Its heading may be blank."""
    series: bool = False
    """Market data: `.`, `N/A`, `ND`, `null` and error cells are missing quotes, and the date column may be unnamed."""
    amounts: frozenset[str] = frozenset()
    """The listed columns that a scale stated in the file multiplies. With none, a stated scale must be declared."""
    rare_terms: frozenset[str] = frozenset()
    """Columns that few rows have. `N/A` or `none` there is a blank, and `ignore_columns` leaves them unread."""
    labels: frozenset[str] = frozenset()
    """Columns on which no figure rests. They never stop a run: an error is a blank, and of two the first is read."""

    def is_amount(self, column: str) -> bool:
        """Return whether a stated scale multiplies this column. Unlisted columns of numbers go with the amounts."""
        if column not in self.columns:
            return bool(self.amounts) and self.others == "number"
        return column in self.amounts and self.columns[column] == "number"


@dataclass(frozen=True)
class Table:
    """A file as read: its typed rows, their problems, and what the reader decided about it."""

    frame: pd.DataFrame
    """The columns found, typed, and `ROW`: the row's number in the file, from 1. A bad cell is missing here."""
    problems: list[Finding]
    """An error for each bad cell or row, with file, row and column. A caller may drop those of rows it leaves out."""
    notes: list[Finding]
    """What the reader did that its user should know, such as leaving out a totals row."""
    decided: dict[str, str]
    """The conventions, in words: format, encoding, separator, decimal, dates, sheet, header row."""
    headers: dict[str, str]
    """Each column of `frame` -> its name in the file."""
    unread: list[str]
    """The file's other columns."""
    percent: dict[str, Mask]
    """Which rows were written or formatted as a percentage, for each `percent` column that has any."""
    unread_cells: Sequence[tuple[str, pa.ChunkedArray]] = ()
    """The heading of each unread column, and its text in each row of `frame`."""
    currencies: Mapping[str, int] = field(default_factory=dict)
    """Each currency that a title, a footer or a row of units gives for all amounts -> the row that says so."""

    def problems_in(self, keep: pd.Series) -> list[Finding]:
        """Return the problems but those of the rows that are not kept."""
        left_out = set(self.frame[ROW][~keep]) if self.problems else set()
        return [problem for problem in self.problems if problem.row not in left_out]
