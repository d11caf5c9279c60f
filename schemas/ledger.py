"""The entries of the ledger. An entry's stored bytes are its JSON; a run's seal is the SHA-256 of those bytes."""

import datetime as dt
from typing import Annotated, Literal

from pydantic import Field

from schemas.base import Model
from schemas.findings import Finding
from schemas.limits import PnlToDate
from schemas.people import Person
from schemas.register import Adjustment, ExceptionNote
from schemas.results import DayFigures, Previous, Reported, Series, Zone
from schemas.returns import FormName
from schemas.settings import Approver
from schemas.sources import QueryAccount

FORMAT = 2
GARCH_FITS, VECTORS = "garch.json", "vectors.csv"
"""The names of a run's workings."""
Digest = Annotated[str, Field(pattern=r"^[0-9a-f]{64}$")]
FileName = Annotated[str, Field(pattern=r"^\w[\w.-]*$")]


class DeliveredFile(Model):
    """One input file as a run read it: its path, checksum and size."""

    path: str
    sha256: Digest
    size: int
    modified_ns: int
    days: tuple[dt.date, dt.date] | None = None
    """The first and last day of a file of positions or vectors, so that later runs need not read it again."""


class Environment(Model):
    """The release, code, Python and libraries that made a run."""

    release: str
    code: Digest
    """SHA-256 over regcap's own source files."""
    revision: str | None = None
    python: str
    platform: str
    libraries: Digest
    """A stored requirements file with each library's exact version."""


class Carried(Model):
    """What a run takes from the ledger, sealed among its inputs."""

    earlier: list[DayFigures] = []
    """The earlier days that are on record."""
    begun: list[Series] = []
    """The back-testing series that began before the 250 days."""
    standing: list[tuple[dt.date, Series]] = []
    """Exceptions already reported."""
    model_standing: list[tuple[dt.date, Series]] = Field([], exclude_if=lambda found: not found)
    """The losses of the FRTB's modelled desks that are already reported as exceptions."""
    previous: Previous | None = None
    crif_books: list[str] = []
    """The books that had CRIF rows on the business day before."""
    skipped: dict[dt.date, str] = {}
    adjustments: list[Adjustment] = []
    notes: list[ExceptionNote] = []
    days_ahead: list[dt.date] = []
    """Business days after the report date, for deadlines. They bear on no figure."""
    findings: list[Finding] = []
    """The findings made while reading the files."""
    queries: list[QueryAccount] = []
    stop_loss_pnl: dict[str, PnlToDate] = {}
    """The actual P&L of each book that has a stop-loss, from the files."""
    restatement_reason: str | None = None
    restates: Reported | None = None


class BaseEntry(Model):
    """What every entry of the ledger has: its format, the entity, and who made it when."""

    format: Literal[1, 2] = 2
    entity: str
    at: dt.datetime
    by: str


class RunEntry(BaseEntry):
    """One version of a day's run: its headline figures, and the digests of its inputs and results."""

    kind: Literal["run"] = "run"
    date: dt.date
    version: int
    currency: str
    reason: str | None = None
    parallel: bool = False
    method: int
    """The version of regcap's arithmetic: 1, and one more for each correction."""
    corrections: list[str] = []
    """The names of the corrections that its release had."""
    environment: Environment
    inputs: dict[str, Digest]
    results: Digest
    workings: dict[FileName, Digest] = {}
    """Kept beside the results: each book's P&L vectors, and any fitted GARCH parameters."""
    delivered: list[DeliveredFile]
    days: list[DayFigures]
    """What this run puts on record: its own day, the days it computed, and days whose late P&L it took in."""
    exceptions: list[tuple[dt.date, Series]]
    model_exceptions: list[tuple[dt.date, Series]] = Field([], exclude_if=lambda found: not found)
    """The losses beyond VaR of the FRTB's modelled desks together, where the models give the charge."""
    total: float
    zone: Zone | None
    provisional: bool

    def digests(self) -> dict[str, str]:
        """Return every stored object that it cites, by a name for people."""
        return {
            **{f"sealed input {name}": digest for name, digest in self.inputs.items()},
            **{f"delivered file {file.path}": file.sha256 for file in self.delivered},
            **{f"working {name}": digest for name, digest in self.workings.items()},
            "results": self.results,
            "list of libraries": self.environment.libraries,
        }


class PublicationEntry(BaseEntry):
    """The report files of a run, by name and digest."""

    kind: Literal["publication"] = "publication"
    date: dt.date
    version: int
    seal: Digest
    files: dict[FileName, Digest]


class FilingEntry(BaseEntry):
    """A return as it was filed. A later version of the same form and date is an amendment."""

    kind: Literal["filing"] = "filing"
    date: dt.date
    form: FormName
    version: int
    reference: str
    release: str
    seals: list[Digest]
    """The seals of the runs that it rests on, the day's own first."""
    content: Digest
    """The return as JSON, with its cells."""
    files: dict[FileName, Digest]

    def digests(self) -> dict[str, str]:
        """Return every stored object that it cites, by a name for people."""
        return {"content": self.content, **{f"file {name}": digest for name, digest in self.files.items()}}


class ValidationEntry(BaseEntry):
    """A validation report as it was written. It bears on no run."""

    kind: Literal["validation"] = "validation"
    date: dt.date
    version: int
    release: str
    files: dict[FileName, Digest]
    environment: Environment | None = None
    """None in format 1, which sealed no inputs or workings either."""
    inputs: dict[str, Digest] = {}
    workings: dict[FileName, Digest] = {}
    """The fitted GARCH parameters."""

    def digests(self) -> dict[str, str]:
        """Return every stored object that it cites, by a name for people."""
        return {
            **self.files,
            **{f"sealed input {name}": digest for name, digest in self.inputs.items()},
            **{f"working {name}": digest for name, digest in self.workings.items()},
            **({"list of libraries": self.environment.libraries} if self.environment else {}),
        }

    def __str__(self) -> str:
        return f"validation report {self.date} v{self.version}"


class Signatory(Model):
    """The person for whom a console's key signed."""

    name: str
    login: str
    known_as: list[str] = []
    """Every name of theirs that the four-eyes rule was held against."""


class SubmissionEntry(BaseEntry):
    """A preparer's word that one version of a day is ready to be approved."""

    kind: Literal["submission"] = "submission"
    date: dt.date
    version: int
    seal: Digest
    comment: str = ""


class RejectionEntry(BaseEntry):
    """An approver's refusal of one version of a day. It stands until that version is submitted again."""

    kind: Literal["rejection"] = "rejection"
    date: dt.date
    version: int
    seal: Digest
    reason: str


class ApprovalEntry(BaseEntry):
    """An approver's signature of the seals of one or more runs."""

    kind: Literal["approval"] = "approval"
    approver: str
    seals: list[Digest]
    statement: str
    signature: str
    person: Signatory | None = None
    """Who approved, where the key is a console's."""


class ApproversEntry(BaseEntry):
    """A list of approvers, which replaces the one before."""

    kind: Literal["approvers"] = "approvers"
    approvers: list[Approver]
    signature: str | None = None
    """A signature by one of the approvers before. A list has none if no key holder was on record."""


class SkipEntry(BaseEntry):
    """A business day recorded as never delivered."""

    kind: Literal["skip"] = "skip"
    date: dt.date
    reason: str


class NoteEntry(BaseEntry):
    """A note on a back-testing exception, as recorded."""

    kind: Literal["note"] = "note"
    note: ExceptionNote


class AdjustmentEntry(BaseEntry):
    """An adjustment, as recorded.

    A later entry with the same number, which ends an adjustment early, takes the place of the first.
    """

    kind: Literal["adjustment"] = "adjustment"
    adjustment: Adjustment


class PersonEntry(BaseEntry):
    """A person of the console, as they stand from now on."""

    kind: Literal["person"] = "person"
    person: Person
    change: str
    """What was done, in words."""
    credentials: Digest | None = None
    """A stored object, so that whoever reads the entry sees no hash of a password or a token."""


class PlacedFile(Model):
    """One file of a delivery: its path in the workspace, and its checksum."""

    path: str
    sha256: Digest
    size: int
    replaced: Digest | None = None
    """The checksum of the file that was there before."""


class DeliveryEntry(BaseEntry):
    """Files that a person put among the inputs. The ledger keeps each, and any that it replaced."""

    kind: Literal["delivery"] = "delivery"
    date: dt.date
    """The report date against which they were checked."""
    files: list[PlacedFile]

    def digests(self) -> dict[str, str]:
        """Return every stored object that it cites, by a name for people."""
        replaced = {f"replaced file {file.path}": file.replaced for file in self.files if file.replaced}
        return {f"file {file.path}": file.sha256 for file in self.files} | replaced


class WithdrawalEntry(BaseEntry):
    """A delivered file taken out of the inputs again, and any that it replaced put back. The ledger keeps both."""

    kind: Literal["withdrawal"] = "withdrawal"
    date: dt.date
    """The report date of its delivery."""
    file: PlacedFile
    reason: str


class AnswerEntry(BaseEntry):
    """An answer to one finding of a day's run. It bears on no figure."""

    kind: Literal["answer"] = "answer"
    date: dt.date
    version: int
    finding: Finding
    answer: str


Entry = (
    RunEntry
    | PublicationEntry
    | ApprovalEntry
    | ApproversEntry
    | SubmissionEntry
    | RejectionEntry
    | SkipEntry
    | NoteEntry
    | AdjustmentEntry
    | DeliveryEntry
    | WithdrawalEntry
    | AnswerEntry
    | FilingEntry
    | ValidationEntry
    | PersonEntry
)
AnyEntry = Annotated[Entry, Field(discriminator="kind")]
