"""Stress tests and ladders. Amounts are in the reporting currency; P&L is negative for a loss."""

import datetime as dt
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from schemas.base import Model
from schemas.columns import Columns
from schemas.findings import Finding

STRESS_COLUMNS: Columns = {
    "scenario": "text",
    "kind": "choice",
    "factor": "text",
    "currency": "text",
    "tenor": "text",
    "move": "percent",
    "unit": "choice",
}
REFUSED = "stress_file_refused"
"""The code of a fault in stress.csv, which costs its scenarios and not the run."""
STRESS_KEYS = ["scenario", "kind", "factor", "currency", "tenor"]
SHOCK_KINDS = ("rate", "spread", "equity", "commodity", "fx", "volatility", "inflation", "correlation")


def _in_order(days: tuple[dt.date, dt.date]) -> tuple[dt.date, dt.date]:
    if days[1] <= days[0]:
        raise ValueError("the second day should be after the first")
    return days


class StressSettings(Model):
    """The `[stress]` section of the settings."""

    episodes: dict[
        Annotated[str, Field(min_length=1)], Annotated[tuple[dt.date, dt.date], AfterValidator(_in_order)]
    ] = {}
    """Name -> the two days between whose closes the market moved."""


class StressScenario(Model):
    """One stress scenario's P&L, in total and by book."""

    name: str
    kind: Literal["standard", "episode", "own", "reverse"]
    pnl: float
    books: dict[str, float]
    """Each node of the book tree, with all that lies below it."""
    start: dt.date | None = None
    end: dt.date | None = None
    """The two closes of an episode."""


class FactorMove(Model):
    """One factor's move in the reverse stress test."""

    factor: str
    level: float
    stressed: float
    """The level after the move. Like `level`, it is in the units of the factor's quotes."""
    deviations: float
    """The move, in the factor's own daily standard deviations."""
    pnl_alone: float | None
    """The P&L if only this factor moved. None where that cannot be priced."""


class ReverseTest(Model):
    """The reverse stress test: the most plausible market move that loses a given amount."""

    loss: float
    distance: float | None
    """Mahalanobis, in daily standard deviations. None where no move within `searched_to` loses that much."""
    searched_to: float
    largest_loss: float
    """The largest loss that the search met; `loss` itself once that is reached."""
    window_start: dt.date
    window_end: dt.date
    moves: list[FactorMove] = []
    """The most costly first."""


class LargestPayout(Model):
    """The extremes of a degree-day, crop-yield or catastrophe contract, whose index no scenario moves."""

    id: str
    book: str
    value: float
    largest_payout: float
    """The largest payment, whichever side makes it."""
    worst_pnl: float
    """The change in value if the season ends at its worst for the position."""
    bounded: bool
    """Whether the terms bound the payout. If not, the highest index is that of the past seasons."""


class StressTests(Model):
    """One day's stress tests."""

    date: dt.date
    currency: str
    scenarios: list[StressScenario]
    desks: list[str] = []
    """The first level of the book tree that has several books, those that lose most first."""
    unpriced: list[str] = []
    """Scenarios that have no figure. A finding says why."""
    left_out: list[str] = []
    """Books given as vectors, which no figure here includes."""
    reverse: ReverseTest | None = None
    payouts: list[LargestPayout] = []
    """Given by `regcap stress`, the worst first."""
    findings: list[Finding] = []

    @property
    def worst(self) -> StressScenario | None:
        """The scenario with the lowest P&L, if any could be priced."""
        return min(self.scenarios, key=lambda scenario: scenario.pnl, default=None)

    def worst_of(self, book: str) -> float:
        """Return a book's lowest P&L in any scenario."""
        return min(scenario.books[book] for scenario in self.scenarios)

    @property
    def worst_described(self) -> str:
        """The worst scenario and its P&L in words, with what was left out."""
        if self.worst is None:
            return "No stress scenario can be priced"
        lacking = {"the books given as vectors": self.left_out, "the scenarios that cannot be priced": self.unpriced}
        without = " and ".join(what for what, names in lacking.items() if names)
        found = f"Worst stress P&L: {self.currency} {self.worst.pnl:,.2f} ({self.worst.name})"
        return f"{found}, without {without}" if without else found


class Rung(Model):
    """One line of a ladder."""

    name: str
    pnl: list[float]
    """The P&L for each of the ladder's spot moves."""


class Ladder(Model):
    """The whole book's P&L as the prices of one risk class move together."""

    risk_class: Literal["equity", "fx", "commodity"]
    spot_moves: list[float]
    """The moves of the spot prices, in percent."""
    by_volatility: list[Rung]
    by_expiry: list[Rung]
    over_time: list[Rung]

    @property
    def title(self) -> str:
        """The risk class, as a heading."""
        return {"equity": "Equities", "fx": "Currencies", "commodity": "Commodities"}[self.risk_class]

    @property
    def parts(self) -> list[tuple[str, list[Rung]]]:
        """The titled groups of lines that are worth showing. Without options a ladder is one line."""
        parts = [("Volatility", self.by_volatility), ("Expiry", self.by_expiry), ("Time", self.over_time)]
        return [(title, rungs) for title, rungs in parts if len(rungs) > 1] or [("Spot", self.over_time)]


class TenorRisk(Model):
    """The DV01 at one tenor of a curve."""

    curve: str
    currency: str
    tenor: str
    dv01: float
    """The gain from a fall of one basis point in this quote."""


class Jump(Model):
    """The P&L when all of one currency's rates jump by 100 basis points. None where that cannot be priced."""

    currency: str
    up: float | None
    down: float | None


class Ladders(Model):
    """One day's spot ladders, DV01 by tenor and jump risk."""

    date: dt.date
    currency: str
    spot: list[Ladder]
    dv01: list[TenorRisk]
    total_dv01: float
    jumps: list[Jump]
    total_jump_up: float | None
    total_jump_down: float | None
    """Plain sums over the currencies."""
    left_out: list[str] = []
    findings: list[Finding] = []
