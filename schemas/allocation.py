"""The charge by book, and what each book earns on it. Amounts are in the reporting currency."""

import datetime as dt

from pydantic import Field

from schemas.base import Model
from schemas.findings import Finding
from schemas.performance import Performance


class BookCharge(Model):
    """A book with all that lies below it."""

    name: str
    depth: int
    component_var: float
    incremental_var: float
    """The VaR less the VaR without this book. Both VaR figures are one-day."""
    var_charge: float
    stressed_var_charge: float
    other_charges: float = 0.0
    charge: float
    """Below zero for a book that hedges the others."""
    share: float | None
    """Its share of the total charge; None where that is zero."""
    standalone_charge: float | None = None
    """Its FRTB charge if it stood alone."""
    components: dict[str, float] = Field({}, exclude_if=lambda components: not components)
    """Its part of each of the allocation's `components`, by key. They sum to `charge`."""


class Allocated(Model):
    """One charge that the books share: a VaR term, or the lines of one kind, such as the standardised charges."""

    key: str
    name: str
    charge: float
    pro_rata: float = 0.0
    """The part of it that names no book, and is shared in proportion to the books' other charges."""


class Unallocated(Model):
    """A line of the charge that names no book, where no book has another charge to share it by."""

    name: str
    charge: float
    share: float | None


class Allocation(Model):
    """The books at depth 0 and the unallocated lines sum to the total."""

    total: float
    books: list[BookCharge]
    unallocated: list[Unallocated]
    components: list[Allocated] = Field([], exclude_if=lambda components: not components)
    """What the books share, in the order of the report. Results of earlier releases have none."""


class Earnings(Model):
    """Actual P&L over the last 250 business days, set against today's charge."""

    name: str
    depth: int
    days: int
    """The number of days with actual P&L."""
    pnl: float
    annual_pnl: float
    """The daily mean x 250."""
    charge: float | None
    """The book's charge; None where the P&L's book is none of the model's."""
    return_on_capital: float | None
    """The return as a fraction, `annual_pnl` / `charge`. It is None unless the charge is above zero."""
    sharpe_ratio: float | None


class FactorShare(Model):
    """One risk factor's component of the one-day VaR."""

    name: str
    component_var: float
    share: float | None


class CapitalUse(Allocation):
    """The answer of `regcap allocate`."""

    date: dt.date
    currency: str
    version: int | None
    """The version of the recorded run; None where the charge was worked out from the files as they are."""
    returns: list[Earnings]
    total_return: Earnings | None
    """The whole entity's earnings; None with no actual P&L."""
    largest_factors: list[FactorShare]
    """The factors with the largest components of the one-day VaR, in order of size."""
    findings: list[Finding]
    performance: Performance | None = Field(None, exclude_if=lambda found: found is None)
    """Validation reports of earlier releases have none."""
