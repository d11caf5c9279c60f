"""The FRTB's standardised approach, and its simplified one."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from regcap.capital import supplied
from regcap.capital.charge import Charge, Group, Side
from regcap.capital.effects import left_to_request
from regcap.capital.history import History
from regcap.rules.frtb.buckets import ARTICLES
from regcap.rules.frtb.in_force import has_desks
from regcap.rules.frtb.names import DEFAULT_TYPES, RESIDUAL_TYPES, RISK_CLASSES, TITLES
from regcap.trading_book.day import TradingDay
from regcap.wording import some
from schemas.explanation import Cause
from schemas.findings import Finding, InputError, warning
from schemas.frtb import Frtb
from schemas.results import Component, DayFigures, Results
from schemas.sheet import Table
from schemas.standardised import CHARGE_NAMES

if TYPE_CHECKING:
    from regcap.capital.frtb.measure import Measured

SBM, DRC, RRAO, SIMPLIFIED, TRANSITIONAL = (
    f"frtb_{name}" for name in ("sbm", "drc", "rrao", "simplified", "transitional")
)


def measured(day: TradingDay) -> "Measured":
    """Return the day's FRTB charge. Its arithmetic is loaded here, since a command under Basel 2.5 does without."""
    from regcap.capital.frtb import measure

    return measure.measured(day)


def line_key(part: str) -> str:
    """Return the key of the component for a risk class, or a type of default or residual risk."""
    return f"frtb_{part.lower()}"


class StandardisedApproach(Charge[Frtb]):
    """The sensitivities-based method, default risk and residual risk at the day's close, with no average."""

    name, title = "frtb", "FRTB standardised approach"
    groups = {
        SBM: Group("Sensitivities-based method", "sensitivities", expected=False, itemised=True),
        DRC: Group("Default risk charge", "default risk", expected=False),
        RRAO: Group("Residual risk add-on", "residual risk", expected=False),
        SIMPLIFIED: Group(
            "Simplified approach",
            "simplified approach",
            "Interest rate, equity, foreign exchange and commodity risk, by the simplified approach",
            expected=False,
            itemised=True,
        ),
        TRANSITIONAL: Group("Transitional multiplier", "transitional multiplier", expected=False),
    }

    def measure(self, day: TradingDay, earlier: Sequence[DayFigures]) -> Frtb:
        return measured(day).frtb

    def components(self, day: TradingDay, measure: Frtb | None, history: History) -> list[Component]:
        """Return a line for each risk class and each type of default and residual risk that the book has.

        With desks in the internal models, the lines are theirs.
        """
        assert measure is not None
        if has_desks(day.settings):
            return []
        lines = []

        def add(key: str, name: str, group: str, amount: float, article: str) -> None:
            rule = ARTICLES[article][measure.rules == "eu"] if article in ARTICLES else article
            lines.append(Component(key=key, name=name, group=group, amount=amount, rule=rule))

        if (approach := measure.standardised) is not None:
            parts = approach.parts()
            for group, names in ((SBM, RISK_CLASSES), (DRC, DEFAULT_TYPES), (RRAO, RESIDUAL_TYPES)):
                for name in [name for name in names if name in parts] or list(names)[:1]:
                    add(line_key(name), TITLES[name], group, parts.get(name, 0.0), name if group == SBM else group[5:])
        if (simplified := measure.simplified) is not None:
            titles: dict[Any, str] = CHARGE_NAMES
            for one in simplified.classes:
                name = f"Simplified: {titles[one.name]}"
                add(f"{SIMPLIFIED}_{one.name}", name, SIMPLIFIED, simplified.scalar * one.charge, "simplified")
        if measure.transitional_multiplier != 1:
            name = f"Transitional multiplier of {measure.transitional_multiplier:g}"
            add(TRANSITIONAL, name, TRANSITIONAL, measure.total - sum(line.amount for line in lines), "CRR 495v")
        return lines

    def findings(self, day: TradingDay, measure: Frtb | None, history: History) -> list[Finding]:
        series = supplied.supplied_figures(day.rows(supplied.TABLE), day.date)
        standing = sorted({kind for (kind, _), figures in series.items() if figures[-1][1]})
        if has_desks(day.settings) and measure and measure.rules == "uk":
            standing = [kind for kind in standing if kind != "rniv"]
        message = f"The FRTB total leaves out the figures given for {some(standing)}. End each with a row of 0."
        left_out = [warning("charge_not_in_framework", message, file="charges.csv", column="kind")] * bool(standing)
        return [*(measure.findings if measure else []), *left_out]

    def results(self, day: TradingDay, measure: Frtb | None, history: History) -> Mapping[str, Any]:
        workings = measured(day).workings
        return {self.name: measure} | ({"standardised": workings} if workings else {})

    def shares(self, day: TradingDay) -> dict[str, dict[str, float]]:
        """Share each line by Euler's rule: a book's sensitivities x the derivative of the line to them."""
        if has_desks(day.settings):
            return {}
        if simplified := measured(day).frtb.simplified:
            from regcap.capital.frtb.attribution import simplified_shares

            return simplified_shares(day, simplified)
        by_line: dict[str, dict[str, float]] = {}
        for book, parts in measured(day).by_book.items():
            for part, amount in parts.items():
                by_line.setdefault(line_key(part), {})[book] = amount
            by_line.setdefault(TRANSITIONAL, {})[book] = sum(parts.values())
        totals = {key: sum(books.values()) for key, books in by_line.items()}
        return {
            key: {book: amount / totals[key] for book, amount in books.items()}
            for key, books in by_line.items()
            if totals[key] > 0
        }

    def causes(self, before: Side, after: Side) -> Mapping[str, Sequence[Cause]]:
        """Return each line's change by position, CRIF trade and risk factor, where both days' rows are at hand."""
        from regcap.capital.frtb.attribution import causes

        if has_desks(after.day.settings):
            return {}
        try:
            return {} if left_to_request(before.day, after.day) else causes(before.day, after.day)
        except InputError:  # A run has the CRIF rows of its own day alone.
            return {}

    def alone(self, day: TradingDay) -> dict[str, float]:
        frtb = measured(day).frtb
        desks = frtb.standardised.desks if frtb.standardised and not has_desks(day.settings) else []
        return {desk.name: frtb.transitional_multiplier * desk.total for desk in desks}

    def sheets(self, results: Results) -> Mapping[str, Table]:
        from regcap.capital.frtb.sheets import frtb_sheets

        return frtb_sheets(results).tables

    def formulas(self, results: Results) -> Mapping[str, str]:
        from regcap.capital.frtb.sheets import frtb_sheets

        return frtb_sheets(results).cells

    def bumped(self, results: Results) -> Mapping[str, float]:
        """Return the figures that rest on moves of positions, which are all of them if any book's were computed."""
        frtb = results.of(Frtb)
        if frtb is None or not (frtb.simplified or any("positions" in own for own in frtb.sources.values())):
            return {}
        return {r"frtb\.|frameworks\.|(previous\.)?capital\.components\[frtb_|limits|days.*charges": frtb.total}


CHARGE = StandardisedApproach()
