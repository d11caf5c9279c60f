"""The FRTB's internal models approach."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from regcap.capital.charge import Assessment, Charge, Side
from regcap.capital.frtb import CHARGE as STANDARDISED
from regcap.capital.history import History
from regcap.capital.internal_models import lines
from regcap.capital.internal_models.tables import TABLES
from regcap.rules.frtb.in_force import rulebook_of
from regcap.trading_book.day import TradingDay
from schemas.explanation import Cause
from schemas.findings import InputError, error
from schemas.internal_models import InternalModels
from schemas.results import Component, DayFigures, Results
from schemas.sheet import Table

if TYPE_CHECKING:
    from regcap.capital.internal_models.measure import Modelled


def modelled(day: TradingDay, known: Sequence[DayFigures] = ()) -> "Modelled":
    """Return the day's internal models. Their arithmetic is loaded here, since a bank with no desks does without."""
    from regcap.capital.internal_models import measure

    return measure.modelled(day, known)


def _lines(day: TradingDay, found: InternalModels) -> list[Component]:
    assert found.aggregate is not None
    return lines.components(found.aggregate, rulebook_of(day.settings, day.date).name)


class InternalModelsApproach(Charge[InternalModels]):
    """Expected shortfall, the stress charge and default risk of the desks that pass their tests, and the total."""

    name, title = "internal_models", "FRTB internal models"
    tables = TABLES
    groups = lines.GROUPS

    def assess(self, day: TradingDay, history: History) -> Assessment:
        """Return the lines of the whole FRTB total. The framework has this charge only if the settings name desks."""
        found = modelled(day, history.days)
        results, figures = found.results, found.record.added
        assert results.aggregate is not None and results.backtest is not None
        first_weekday = day.inputs.calendar.first_weekday
        own = _lines(day, results), results.findings, figures, {self.name: results}
        return Assessment(
            history.with_figures(figures),
            *own,
            lines.provisional_reasons(results.aggregate, results.backtest, results.days, first_weekday),
            lines.covered(results.desks),
        )

    def reassess(self, day: TradingDay, history: History) -> Assessment:
        if day.date != day.inputs.date and not day.book.has(day.date):
            raise InputError(error("no_positions", f"There are no positions for {day.date}.", file="positions/"))
        return self.assess(day, history)

    def shares(self, day: TradingDay) -> dict[str, dict[str, float]]:
        from regcap.capital.internal_models.shares import contributions

        found = modelled(day)
        amounts = {line.key: line.amount for line in _lines(day, found.results)}
        return {
            key: {book: amount / whole for book, amount in books.items()}
            for key, books in contributions(found, amounts).items()
            if (whole := math.fsum(books.values()))
        }

    def causes(self, before: Side, after: Side) -> Mapping[str, Sequence[Cause]]:
        """Return none. The lines rest on earlier days, as the VaR terms do, so `regcap.explain` finds their causes."""
        return {}

    def sheets(self, results: Results) -> Mapping[str, Table]:
        from regcap.capital.internal_models import sheets, sheets_lists

        return sheets.total_sheets(results.internal_models).tables | sheets_lists.lists(results.internal_models)

    def formulas(self, results: Results) -> Mapping[str, str]:
        from regcap.capital.internal_models.sheets import total_sheets

        return total_sheets(results.internal_models).cells

    def alone(self, day: TradingDay) -> Mapping[str, float]:
        from regcap.capital.internal_models.shares import standing_alone

        return standing_alone(modelled(day))

    def bumped(self, results: Results) -> Mapping[str, float]:
        """Return the figures that rest on the standardised charge, where that comes from moves of positions."""
        found, from_positions = results.internal_models, STANDARDISED.bumped(results)
        if found is None or not from_positions:
            return {}
        own = r"internal_models\.(aggregate\.(sa_|k|surcharge|cap|excess|total|rwa|modelled_share)|output_floor)"
        of_desks = r"internal_models\.desks\[.*\]\.(standardised|saving|cost_if|gain_if)"
        of_lines = r"(previous\.)?capital\.components\[ima_(surcharge|outside|cap|excess)"
        return dict.fromkeys((own, of_desks, of_lines), max(from_positions.values()))


CHARGE = InternalModelsApproach()
