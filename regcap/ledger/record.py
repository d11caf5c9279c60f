"""What the ledger says, and the entries about to be added to it."""

import datetime as dt
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

from regcap.ledger.chain import Link, next_link
from regcap.ledger.errors import SealBroken
from regcap.ledger.objects import Objects
from schemas.findings import InputError, error
from schemas.ledger import (
    GARCH_FITS,
    AdjustmentEntry,
    ApprovalEntry,
    Entry,
    FilingEntry,
    NoteEntry,
    PublicationEntry,
    RejectionEntry,
    RunEntry,
    SkipEntry,
    SubmissionEntry,
)
from schemas.register import Adjustment, ExceptionNote
from schemas.results import Results
from schemas.returns import Return

if TYPE_CHECKING:
    from regcap.inputs.sealed import Inputs

E = TypeVar("E", bound=Entry)


@dataclass(frozen=True, eq=False)
class Run:
    """One recorded version of a day's report, with its seal."""

    entry: RunEntry
    seal: str
    number: int
    """Its place in the ledger."""

    @property
    def date(self) -> dt.date:
        """The report date."""
        return self.entry.date

    @property
    def version(self) -> int:
        """The version of the day's report, counted from 1."""
        return self.entry.version

    def __str__(self) -> str:
        return f"{self.date} v{self.version}"


@dataclass(frozen=True, eq=False)
class Filing:
    """One recorded filing of a regulatory return, with its seal."""

    entry: FilingEntry
    seal: str
    number: int

    def __str__(self) -> str:
        return f"filing {self.entry.version} of {self.entry.form} for {self.entry.date}"


class Record:
    """The ledger as it was read. Entries added here count at once, but reach the ledger only on its commit.

    They are made by `actor`. Without one, the record is only for reading.
    """

    def __init__(self, entity: str, links: list[Link], objects: Objects, actor: str | None = None) -> None:
        self.entity, self.objects, self._actor = entity, objects, actor
        self.links: list[Link] = []
        self._published: dict[str, dict[str, str]] = {}
        self._approvals: dict[str, ApprovalEntry] = {}
        self._handovers: dict[str, SubmissionEntry | RejectionEntry] = {}
        self.runs: dict[dt.date, list[Run]] = {}
        """Each day's versions, oldest first."""
        self.filings: list[Filing] = []
        for link in links:
            self._take(link)
        self.committed = len(links)

    @property
    def actor(self) -> str:
        """Who adds entries to this record. Raises `TypeError` if it was read without an actor."""
        if self._actor is None:
            raise TypeError("This record was read without an actor, so nothing can be added to it.")
        return self._actor

    def draft(self) -> "Record":
        """Return a copy for trying things out. Nothing added to it can reach the ledger."""
        return Record(self.entity, self.links, self.objects.draft(), self._actor)

    def before(self, made: Run | Filing) -> "Record":
        """Return the record as it stood when the run or the filing was made."""
        return Record(self.entity, [link for link in self.links if link.number < made.number], self.objects)

    def _take(self, link: Link) -> None:
        self.links.append(link)
        if isinstance(link.entry, RunEntry):
            self.runs.setdefault(link.entry.date, []).append(Run(link.entry, link.digest, link.number))
        elif isinstance(link.entry, PublicationEntry):
            self._published.setdefault(link.entry.seal, {}).update(link.entry.files)
        elif isinstance(link.entry, ApprovalEntry):
            for seal in link.entry.seals:
                self._approvals.setdefault(seal, link.entry)
        elif isinstance(link.entry, SubmissionEntry | RejectionEntry):
            self._handovers[link.entry.seal] = link.entry
        elif isinstance(link.entry, FilingEntry):
            self.filings.append(Filing(link.entry, link.digest, link.number))

    def add(self, kind: type[E], **values: Any) -> E:
        """Add an entry of this entity, made now by the actor."""
        now = dt.datetime.now(dt.UTC).replace(microsecond=0)
        entry: Any = kind(entity=self.entity, at=now, by=self.actor, **values)
        self._chain(entry)
        return entry

    def _chain(self, entry: Entry) -> None:
        self._take(next_link(self.links[-1] if self.links else None, entry))

    def take_over(self, other: "Record") -> None:
        """Add what is not yet committed of another reading of this ledger. A seal does not depend on its place."""
        for link in other.links[other.committed :]:
            self._chain(link.entry)
        self.objects.take_over(other.objects)

    def entries(self, kind: type[E]) -> list[E]:
        """Return the entries of one kind, oldest first."""
        return [link.entry for link in self.links if isinstance(link.entry, kind)]

    def latest(self, first: dt.date = dt.date.min, last: dt.date = dt.date.max) -> list[Run]:
        """Return the latest version of each day in the range, by date."""
        return [versions[-1] for day, versions in sorted(self.runs.items()) if first <= day <= last]

    def run(self, day: dt.date, version: int | None = None) -> Run:
        """Return a version of a day's run, the latest by default. Raises `InputError` if there is none."""
        versions = [run for run in self.runs.get(day, []) if version in (None, run.version)]
        if versions:
            return versions[-1]
        what = f"version {version} of {day}" if day in self.runs else f"run of {day}"
        raise InputError(error("no_run", f"There is no {what} on record. `regcap history` lists those there are."))

    def results(self, run: Run) -> Results:
        """Return a run's sealed results."""
        try:
            results = Results.model_validate_json(self.objects.get(run.entry.results, f"results of {run}"))
        except ValueError:
            raise SealBroken(f"The results of {run} cannot be read.") from None
        return results.model_copy(update={"seal": run.seal})

    def part(self, run: Run, name: str) -> bytes:
        """Return the bytes of one of a run's sealed inputs."""
        return self.objects.get(run.entry.inputs[name], f"sealed input {name} of {run}")

    def working(self, run: Run, name: str) -> bytes | None:
        """Return a file that was sealed beside the run's results, if it has one of this name."""
        digest = run.entry.workings.get(name)
        return self.objects.get(digest, f"working {name} of {run}") if digest else None

    def sealed_parts(self, run: Run) -> dict[str, bytes]:
        """Return all that a replay computes from: the run's inputs, and the parameters that it fitted."""
        parts = {name: self.part(run, name) for name in run.entry.inputs}
        return parts | ({GARCH_FITS: fits} if (fits := self.working(run, GARCH_FITS)) else {})

    def inputs(self, run: Run) -> "Inputs":
        """Return a run's sealed inputs."""
        from regcap.capital.frameworks import TABLES  # pandas, which `show` does without
        from regcap.inputs.sealed import Inputs

        try:
            return Inputs.from_parts(run.date, self.sealed_parts(run), TABLES)
        except (KeyError, ValueError) as problem:
            raise SealBroken(f"The sealed inputs of {run} cannot be read: {problem}") from None

    def published(self, run: Run) -> dict[str, str]:
        """Return the digest of each of a run's published files, by name."""
        return self._published.get(run.seal, {})

    def filings_of(self, day: dt.date, form: str | None = None) -> list[Filing]:
        """Return the filings for a day, of one form or of all, oldest first."""
        return [filing for filing in self.filings if filing.entry.date == day and form in (None, filing.entry.form)]

    def filed(self, filing: Filing) -> Return:
        """Return the content of a filing, as it was filed."""
        try:
            return Return.model_validate_json(self.objects.get(filing.entry.content, f"content of {filing}"))
        except ValueError:
            raise SealBroken(f"The content of {filing} cannot be read.") from None

    def approval(self, run: Run) -> ApprovalEntry | None:
        """Return the approval that signs this run's seal, if any."""
        return self._approvals.get(run.seal)

    def handover(self, run: Run) -> SubmissionEntry | RejectionEntry | None:
        """Return the latest submission or rejection of this run's seal, if any."""
        return self._handovers.get(run.seal)

    def sign_off(self, run: Run) -> str:
        """Return how far a run has come: draft, submitted, rejected or approved."""
        if self.approval(run):
            return "approved"
        last = self.handover(run)
        return "draft" if last is None else "submitted" if last.kind == "submission" else "rejected"

    def skipped(self) -> dict[dt.date, str]:
        """Return the days on record as never delivered and not restated since, each with the reason."""
        return {entry.date: entry.reason for entry in self.entries(SkipEntry) if entry.date not in self.runs}

    def notes(self) -> list[ExceptionNote]:
        """Return every note on a back-testing exception, oldest first."""
        return [entry.note for entry in self.entries(NoteEntry)]

    def adjustments(self) -> list[Adjustment]:
        """Return every adjustment, each as it was last recorded."""
        return list({entry.adjustment.number: entry.adjustment for entry in self.entries(AdjustmentEntry)}.values())
