"""What a charge is: a measure of one day, and capital from that measure and its history."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

from regcap.capital.causes import book_tree
from regcap.capital.history import FiguresByDay, History
from regcap.inputs.table import InputTable
from regcap.trading_book.day import TradingDay
from schemas.explanation import Cause
from schemas.findings import Finding, InputError, error
from schemas.frameworks import FRAMEWORKS
from schemas.results import Capital, Component, DayFigures, Results
from schemas.sheet import Table

M = TypeVar("M")


class Group(NamedTuple):
    """How the components that share one line of page one are named."""

    title: str
    cause: str
    """Its name among the causes of a change in the charge."""
    scope: str | None = None
    """Its name in the lists of what the report covers and does not; by default, the title."""
    expected: bool = True
    """Whether the report lists it as not covered when it is absent."""
    itemised: bool = False
    """Whether each of its components is a cause of its own."""
    covers: bool = True
    """Whether its line shows that a risk is covered. If not, the charge's `Assessment` says what is."""


@dataclass(frozen=True, eq=False, repr=False)
class Assessment:
    """One charge on one day."""

    history: History
    """With its own daily figures."""
    components: Sequence[Component]
    findings: Sequence[Finding]
    figures: FiguresByDay
    """What it adds to the daily figures."""
    results: Mapping[str, Any]
    """What it adds to the results, by key."""
    provisional_reasons: Sequence[str] = ()
    covered: Sequence[str] = ()
    """What it covers, where its lines do not say."""


@dataclass(frozen=True, eq=False)
class Side:
    """One of the two charges that an explanation compares."""

    day: TradingDay
    version: int | None
    capital: Capital

    def component(self, key: str) -> Component | None:
        return next((line for line in self.capital.components if line.key == key), None)


class Charge(Generic[M]):
    """One part of a framework. A subclass sets `name` and `title`, and overrides the methods that it needs."""

    name: str
    """That of its folder, schema file and template, and its key in the settings and the results."""
    title: str
    tables: Sequence[InputTable] = ()
    needs_var = False
    history_days = 0
    """Over how many days its daily figures are averaged. If any, `components` must rest on the history alone."""

    @property
    def groups(self) -> Mapping[str, Group]:
        """The lines that it has on page one, by the `group` of their components."""
        return {self.name: Group(self.title, self.title[:1].lower() + self.title[1:])}

    def measure(self, day: TradingDay, earlier: Sequence[DayFigures]) -> M | None:
        """Return the day's measure, or None where the charge does not apply. `earlier` are the days on record."""
        return None

    def figures(self, measure: M) -> Mapping[str, float | None]:
        """Return what the record keeps of a measure, for the averages of later days."""
        return {}

    def components(self, day: TradingDay, measure: M | None, history: History) -> Sequence[Component]:
        """Return its lines in the total."""
        return []

    def findings(self, day: TradingDay, measure: M | None, history: History) -> Sequence[Finding]:
        """Return what the reader should know; by default, the measure's own `findings`."""
        return getattr(measure, "findings", [])

    def results(self, day: TradingDay, measure: M | None, history: History) -> Mapping[str, Any]:
        """Return its keys of the results; by default, the measure under the charge's name."""
        return {} if measure is None else {self.name: measure}

    def shares(self, day: TradingDay) -> Mapping[str, Mapping[str, float]]:
        """Return each book's share of a component, by the component's key. One with none is shared pro rata."""
        return {}

    def causes(self, before: Side, after: Side) -> Mapping[str, Sequence[Cause]]:
        """Return why each component changed, by its key: by book, position or line of the workings.

        Whatever a component's causes do not account for is shown as the rest. By default they are the changes
        in the books' shares.
        """
        moves: dict[str, dict[str, float]] = {}
        for sign, side in ((-1, before), (1, after)):
            for key, books in self.shares(side.day).items():
                if line := side.component(key):
                    own = moves.setdefault(key, {})
                    own |= {book: own.get(book, 0.0) + sign * line.amount * share for book, share in books.items()}
        return {key: book_tree(books) for key, books in moves.items()}

    def alone(self, day: TradingDay) -> Mapping[str, float]:
        """Return what each node of the book tree would be charged if it stood alone, where that is known."""
        return {}

    def sheets(self, results: Results) -> Mapping[str, Table]:
        """Return its sheets of the workbook, by name."""
        return {}

    def formulas(self, results: Results) -> Mapping[str, str]:
        """Return the cell of its sheets that works out each component, by key. One with none is a plain figure."""
        return {}

    def bumped(self, results: Results) -> Mapping[str, float]:
        """Return the figures that come from finite differences: a pattern of their paths -> the size of the charge."""
        return {}

    def earlier_figures(self, day: TradingDay, history: History) -> tuple[FiguresByDay, list[Finding]]:
        """Return its figures on the days of the average that had no run, from their own positions."""
        dates = self.computed_now(day, history.days[-self.history_days :]) if self.history_days else []
        measures = {date: self._measure(day.book.on(date)) for date in dates}
        return {date: self.figures(measure) for date, measure in measures.items() if measure is not None}, []

    def assess(self, day: TradingDay, history: History) -> Assessment:
        """Measure the report date and any earlier day that needs it, and work out the capital."""
        measure = self._measure(day)
        figures, findings = self.earlier_figures(day, history)
        figures = {**figures, day.date: {} if measure is None else self.figures(measure)}
        return self._assessment(day, measure, history.with_figures(figures), figures, findings)

    def reassess(self, day: TradingDay, history: History) -> Assessment:
        """Work out the capital of a day whose daily figures are in `history` already."""
        measure = None if self.history_days else self._measure(day)
        if measure is not None and day.date != day.inputs.date and not day.book.has(day.date):
            raise InputError(error("no_positions", f"There are no positions for {day.date}.", file="positions/"))
        return self._assessment(day, measure, history, {}, [])

    def computed_now(self, day: TradingDay, days: Sequence[DayFigures]) -> list[dt.date]:
        """Return those of the days that the run of `day` computes, and whose own framework has this charge."""
        dates = [figures.date for figures in days if figures.source == "computed" and figures.run_date == day.date]
        return [date for date in dates if self.name in FRAMEWORKS[day.book.on(date).settings.capital.framework]]

    def _measure(self, day: TradingDay) -> M | None:
        return self.measure(day, [figures for figures in day.inputs.recorded.earlier if figures.date < day.date])

    def _assessment(
        self, day: TradingDay, measure: M | None, history: History, figures: FiguresByDay, findings: list[Finding]
    ) -> Assessment:
        known = day, measure, history
        findings = [*findings, *self.findings(*known)]
        return Assessment(history, self.components(*known), findings, figures, self.results(*known))
