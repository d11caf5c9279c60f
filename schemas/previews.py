"""What a delivery or an adjustment would do, shown before it is made."""

import datetime as dt

from schemas.base import Model
from schemas.findings import Finding
from schemas.ledger import PlacedFile
from schemas.register import Adjustment
from schemas.what_if import Figures


class FileChange(Model):
    """One cell, row or column in which a file differs from the one that it would replace."""

    change: str
    row: int | None = None
    """Its number in the new file or, for a row that is removed, in the old."""
    key: str = ""
    column: str | None = None
    before: str | None = None
    after: str | None = None


class FileChanges(Model):
    """How a file differs from the one that it would replace."""

    added: int = 0
    removed: int = 0
    changed: int = 0
    """Counts of rows."""
    listed: list[FileChange] = []
    is_whole: bool = True
    """Whether every difference is listed."""


class StagedFile(Model):
    """A file that is not yet delivered, as a run would read it."""

    file: PlacedFile
    read_as: dict[str, str] | None
    """What the reader decided; None if the day's run did not or could not read it."""
    beside: list[str]
    """The files of the same table that stay."""
    changes: FileChanges | None
    """None if it replaces nothing, or if one of the two cannot be read."""


class StagedDelivery(Model):
    """Files that are not yet delivered, and what a day would find with them in place."""

    date: dt.date
    files: list[StagedFile]
    findings: list[Finding]


class AdjustedDay(Model):
    """A day's figures, or why it has none."""

    figures: Figures | None = None
    exceptions: int | None = None
    hypothetical: float | None = None
    actual: float | None = None
    findings: list[Finding] = []


class AdjustmentEffect(Model):
    """One day without and with an adjustment, or the ending of one, that is not yet on record."""

    adjustment: Adjustment
    date: dt.date
    currency: str
    before: AdjustedDay
    after: AdjustedDay
    basis: str
    """A digest of the files and the adjustments on which it was worked out."""
