"""What people put on record beside the runs: adjustments, and notes on back-testing exceptions."""

import datetime as dt
from typing import Literal

from pydantic import Field

from schemas.base import Model

Cause = Literal["integrity", "accuracy", "markets", "intraday"]
CAUSES: dict[str, str] = {
    "integrity": "Basic integrity of the model",
    "accuracy": "Model's accuracy could be improved",
    "markets": "Bad luck, or markets moved unlike the model",
    "intraday": "Intra-day trading",
}
"""The four categories of the Basel back-testing framework (BCBS 22)."""
POSITION_KINDS = ("add", "amend", "cancel", "add-on")
"""The kinds of adjustment that change a day's positions."""


class ExceptionNote(Model):
    """A comment on a back-testing exception, with any cause or withdrawal by the supervisor."""

    date: dt.date
    series: Literal["hypothetical", "actual"] | None = None
    """The P&L series that it is about; None for both."""
    author: str
    written: dt.date
    cause: Cause | None = None
    comment: str = ""
    withdrawal: str | None = None
    """The supervisor's reference, where this note withdraws the exception."""

    def is_about(self, date: dt.date, series: str) -> bool:
        """Return whether it is a note on this day's exception of this P&L series."""
        return self.date == date and self.series in (None, series)


class Adjustment(Model):
    """A manual change to the inputs or the charge, with its dates, reason and author."""

    number: int
    kind: Literal["add", "amend", "cancel", "quote", "pnl", "add-on"]
    target: str = Field(min_length=1)
    """A position's id, a factor or a book."""
    values: dict[str, str] = {}
    """Column -> value: of a position, `value` of a quote, `actual` and `hypothetical`, or an add-on's `amount`."""
    start: dt.date
    until: dt.date
    reason: str = Field(min_length=1)
    author: str
