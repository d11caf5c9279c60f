"""A regulatory return: its layout, its cells, and what it rests on."""

import datetime as dt
from typing import Literal

from schemas.base import Model
from schemas.findings import Finding
from schemas.results import Amount

FormName = Literal["corep-c24", "corep-c95", "corep-frtb", "corep-of", "ffiec-102", "pillar-3"]
Value = int | float | dt.date | None
Kind = Literal["amount", "count", "ratio", "share", "date"]
CheckSeverity = Literal["error", "warning"]


class Place(Model):
    """The place of a cell in a return: its table, row and column."""

    table: str
    row: str
    column: str

    @property
    def key(self) -> tuple[str, str, str]:
        """The table, row and column as a tuple."""
        return self.table, self.row, self.column


class Cell(Place):
    """A filled cell of a return."""

    value: Value
    """Unrounded, in the return's unit. None where it cannot be filled."""
    kind: Kind
    datapoint: str | None = None
    """Its name in the EBA's data point model, in a COREP table."""
    source: str | None = None
    """In a COREP table, the run that gave its value, as `2027-03-31 v1`, or the file and row that supplied it."""


class SuppliedCell(Place):
    """A figure that the bank gives for a cell which no run can fill."""

    value: float
    source: str


class Blank(Place):
    """A cell of a return that is left blank, and why."""

    reason: str


class Heading(Model):
    """The heading of a row or a column of a form."""

    code: str
    label: str
    group: str = ""
    total: bool = False

    @property
    def in_full(self) -> str:
        """The label, after the heading that spans it."""
        return f"{self.group}: {self.label}" if self.group else self.label


class Layout(Model):
    """One table. Without columns, each row has one cell with a code of its own."""

    name: str
    title: str
    rows: list[Heading]
    columns: list[Heading] = []
    template: str | None = None
    """In COREP, the EBA's table, of which this may be one sheet."""


class FormCheck(Model):
    """One of a form's arithmetic checks, and whether it passed."""

    rule: str
    stated: float
    worked: float
    passed: bool
    severity: CheckSeverity = "error"
    """A failed error makes the return a draft. A failed warning is told, and the return can still be filed."""
    cells: list[str] = []
    """The cells that break a supervisor's rule."""

    @property
    def is_fault(self) -> bool:
        """Whether it fails, and so bars the filing."""
        return not self.passed and self.severity == "error"

    @property
    def is_warning(self) -> bool:
        """Whether it fails, yet leaves the return fit to file."""
        return not self.passed and self.severity == "warning"

    @property
    def failure(self) -> str:
        """The rule, with the cells that break it."""
        return f"{self.rule} (see {', '.join(self.cells)})" if self.cells else self.rule


class Tie(Model):
    """The reconciliation of a form to a run's charge.

    In currency: what is on the form + what it has no place for = the run's charge.
    """

    source: str
    on_form: float
    outside: list[Amount]
    charge: float
    name: str = "The run's charge"
    """What `charge` is. In a parallel run, a form of the other framework is tied to that framework's."""


class CitedRun(Model):
    """A recorded run on which a return rests."""

    date: dt.date
    version: int
    seal: str
    approved_by: str | None


class Filed(Model):
    """The reference and version under which a return was filed."""

    reference: str
    version: int
    """Its number: 1 for the first filing of this form and date. A later one is an amendment."""


class Package(Model):
    """What an xBRL-CSV package says of itself."""

    module: str
    subject: str
    """The LEI, with .IND or .CON."""
    country: str
    accounting: Literal["ifrs", "national"]
    reference_date: dt.date
    reported: list[str]
    """The templates that it holds. The module's others are marked as not reported."""


class Return(Model):
    """A regulatory return, filled in from recorded runs."""

    form: FormName
    title: str
    entity: str
    date: dt.date
    currency: str
    unit: str
    draft: bool
    draft_reasons: list[str]
    filed: Filed | None = None
    cells: list[Cell]
    blanks: list[Blank]
    checks: list[FormCheck]
    reconciliation: Tie
    notes: list[str]
    runs: list[CitedRun]
    """The day's own run comes first."""
    tables: list[Layout]
    findings: list[Finding] = []
    supplied: list[SuppliedCell] = []
    """The bank's own figures that it took. A filing keeps them, so that it can be replayed."""
    package: Package | None = None


class ChangedCell(Place):
    """A filed cell whose value a correction changes."""

    form: FormName
    date: dt.date
    reference: str
    filed: Value
    corrected: Value


class FilingLine(Filed):
    """One filing, as the history lists it."""

    date: dt.date
    form: FormName
    state: Literal["filed", "amended"]
    by: str
    at: dt.datetime
    seal: str
