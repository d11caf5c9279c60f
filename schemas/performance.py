"""Whether a desk's profit is skill or a standing bet. Returns are fractions a year."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from schemas.base import Model

MOST_BENCHMARKS = 10
_Amount = Annotated[float, Field(strict=True, ge=0.01, le=1e18)]
_Names = Annotated[list[str], BeforeValidator(lambda given: [given] if isinstance(given, str) else given)]


class PerformanceSettings(Model):
    """The `[performance]` section of the settings. No run seals it."""

    benchmark: _Names = Field([], max_length=MOST_BENCHMARKS)
    """Factors or books. Alpha is against them all, and the other measures are against the first."""
    risk_free: float = Field(0.0, strict=True, ge=-10, le=100)
    """In percent a year."""
    after_funding: bool = False
    """Whether the P&L has already paid for its funding, so that the risk-free return is not taken off again."""
    base: _Amount | dict[str, _Amount] = {}
    """What P&L is a return on: one amount for every book, or amounts by book. By default, the allocated charge."""
    liabilities: str | None = None
    """The book that holds the liabilities, as short bonds."""


class Estimate(Model):
    """A figure from a sample, with its standard error."""

    value: float
    standard_error: float


class Benchmark(Model):
    """What desks are measured against: a price's return, another factor's change in points, or a book's P&L."""

    name: str
    kind: Literal["return", "change", "book"]


class Loading(Model):
    """How a desk's P&L moves with one benchmark."""

    name: str
    exposure: Estimate
    """The P&L for a return of 100%, a change of one percentage point, or one unit of a book's P&L."""
    beta: Estimate | None


class DeskPerformance(Model):
    """One book's measures. Each is None where it cannot be had, and `notes` says why."""

    name: str
    depth: int
    days: int
    base: float | None
    """None for a book with no charge above zero, which has amounts and no ratio."""
    annual_pnl: Estimate | None = None
    sharpe_ratio: Estimate | None = None
    sortino_ratio: Estimate | None = None
    van_ratio: Estimate | None = None
    """The chance of a losing year."""
    benchmark_days: int = 0
    """The days on which the book and every benchmark have a figure."""
    tracking_error: Estimate | None = None
    information_ratio: Estimate | None = None
    m_squared: Estimate | None = None
    alpha_amount: Estimate | None = None
    alpha: Estimate | None = None
    loadings: list[Loading] = []
    treynor_ratio: Estimate | None = None
    market_timing: Estimate | None = None
    tracking_var: Estimate | None = None
    """Over one day."""
    surplus_at_risk: Estimate | None = None
    """Over a year."""
    notes: list[str] = []


class Liabilities(Model):
    """The book of liabilities, and what is left after them."""

    name: str
    value: float | None
    duration: float | None
    """Their modified duration, in years."""
    surplus: float | None
    """The value of all the model's positions, these among them."""


class Performance(Model):
    """Each desk's risk-adjusted performance over the last 250 business days."""

    meaning: str
    risk_free: float = 0.0
    after_funding: bool = False
    benchmarks: list[Benchmark] = []
    liabilities: Liabilities | None = None
    desks: list[DeskPerformance] = []
    total: DeskPerformance | None = None
    """All books together, the closed ones too. None where the settings cannot be followed: `meaning` says why."""
