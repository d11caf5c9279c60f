"""What the audit commands report."""

import datetime as dt
from typing import Any, Literal

from schemas.base import Model
from schemas.results import Zone
from schemas.returns import ChangedCell


class Difference(Model):
    """One difference between a sealed input and the same input now."""

    part: str
    key: str | None = None
    column: str | None = None
    before: str | None = None
    after: str | None = None
    soft: bool = False
    """Whether it calls for no restatement: a note, say, that the next report prints."""


class Headline(Model):
    """The figures by which a restatement compares two versions of a day."""

    var: float | None
    var_average: float | None
    stressed_var: float | None
    stressed_var_average: float | None
    exceptions: int | None
    zone: Zone | Literal["amber"] | None
    """Of the back-test behind the multiplier: under the FRTB, that of the modelled desks."""
    total: float
    irc_average: float | None = None
    cva_charge: float | None = None


class RestatedDay(Model):
    """One day's headline figures, as reported and as corrected."""

    date: dt.date
    reported: Headline | None
    """The figures first reported; None for a day that had no run of its own."""
    corrected: Headline
    version: int | None
    """The new version; None where the day is listed but was not restated."""


class Restatement(Model):
    """What a correction changes: the day's inputs and figures, later days, and filed returns."""

    date: dt.date
    differences: list[Difference]
    day: RestatedDay | None = None
    later_days: list[RestatedDay] = []
    filed_cells: list[ChangedCell] = []
    """The filed cells that differ once the correction is carried forward, whether or not it has been."""


class Mismatch(Model):
    """A figure that a replay gives differently from the record."""

    figure: str
    recorded: Any
    replayed: Any


class ReplayedRun(Model):
    """The outcome of recomputing one recorded run from its sealed inputs."""

    date: dt.date
    version: int
    seal: str
    total: float
    figures: int
    """How many were compared."""
    differences: list[Mismatch]
    same_release: bool
    analysis_differences: list[Mismatch] = []
    """The differences in the analyses under another release, which fail no replay."""
    corrections: dict[str, str] = {}
    """The later corrections of regcap that touch the run or its filings: name -> what was wrong."""
    filings: list[str] = []
    """The day's filed returns, whose cells are among the figures."""
    approved_by: str | None = None
    approver_key: str | None = None
    """The fingerprint of the approver's key. A bundle vouches for no key, so compare this with one that you trust."""
    approved_in_console_as: str | None = None
    """The approver's login, where the key is a console's."""
    rebuild: str | None = None
    """The command that rebuilds the recorded environment, given when the replay is under another release."""


class ReplayedValidation(Model):
    """The replay of one validation report."""

    date: dt.date
    version: int
    sealed: bool
    """False for a report of format 1, whose inputs were not sealed. Nothing of it is compared."""
    figures: int = 0
    differences: list[Mismatch] = []
    same_release: bool = False
    analysis_differences: list[Mismatch] = []
    """Under another release, every difference is here, and fails no replay."""

    @property
    def outcome(self) -> str:
        """What the replay found, in words."""
        if not self.sealed:
            return "its inputs were not sealed, so it cannot be recomputed"
        if self.analysis_differences:
            return f"figures that differ under this release, and fail no replay: {len(self.analysis_differences):,}"
        if self.differences:
            return f"figures that differ: {len(self.differences):,}"
        return f"all {self.figures:,} figures match"

    def __str__(self) -> str:
        return f"validation report {self.date} v{self.version}"


class Replay(Model):
    """The outcome of replaying one or more recorded runs."""

    entity: str
    matches: bool
    runs: list[ReplayedRun]
    validations: list[ReplayedValidation] = []
    report: str | None = None


class Verification(Model):
    """The outcome of checking the ledger's seals, signatures and published files."""

    ok: bool
    entries: int
    runs: int
    filings: int = 0
    files: int
    head: str | None
    faults: list[str]
    unpublished: list[str] = []
    """Files of a command that was stopped after it recorded them. The next one that records writes them."""


class HistoryLine(Model):
    """One version of a day's run, or a skipped day, as `regcap history` lists it."""

    date: dt.date
    version: int | None = None
    state: str
    """One of draft, approved, parallel, superseded or skipped."""
    provisional: bool = False
    total: float | None = None
    zone: Zone | None = None
    by: str
    at: dt.datetime
    reason: str | None = None
    approved_by: str | None = None
    seal: str | None = None
    submitted_by: str | None = None
    rejected_by: str | None = None
    """Who rejected it, while that stands. Its state is still draft."""
    rejection: str | None = None
    """Their reason."""

    @property
    def standing(self) -> str:
        """The state, telling a draft that is submitted or rejected from one that is neither."""
        handed = "rejected" if self.rejected_by else "submitted" if self.submitted_by else None
        return handed if handed and self.state == "draft" else self.state


class TrailLine(Model):
    """One entry of the ledger, in plain words."""

    number: int
    at: dt.datetime
    by: str
    kind: str
    date: dt.date | None
    """The report date that it is about; of several, the first."""
    what: str
    digest: str
    """The SHA-256 of the stored entry. For a run, this is its seal."""


class StoredEntry(TrailLine):
    """One entry of the ledger, with its stored text."""

    text: str
    chain: str
