"""One side's internal models as its run had them: the desks, the stress year and the daily figures."""

import datetime as dt
import math
from functools import cached_property

import numpy as np

from regcap.arrays import Mask
from regcap.capital.charge import Side
from regcap.capital.internal_models import lines, measure
from regcap.capital.internal_models.desk_tables import MODEL_HISTORY
from regcap.capital.internal_models.desk_tests import Tests
from regcap.capital.internal_models.parts import Parts
from regcap.capital.internal_models.record import MODELLED, PREFIX, ZONES, DailyRecord, key, known_figures
from regcap.capital.internal_models.scope import Scope
from regcap.capital.internal_models.standardised_parts import StandardisedParts
from regcap.capital.internal_models.windows import Window
from regcap.explain.history import Past
from regcap.rules.averages import AVERAGE_DAYS
from regcap.rules.frtb.desk_tests import treatment_of
from regcap.rules.frtb.in_force import rulebook_of
from regcap.rules.frtb.internal_models import YEAR
from regcap.rules.weekly import weights
from schemas.internal_models import BankBacktest

FIGURES = {lines.IMCC: "imcc", lines.SES: "ses", lines.DRC: "drc"}
"""The daily figure of each averaged line."""


class ModelSide:
    """A side with internal models. One that had a run is read from the record, and is not tested again."""

    def __init__(self, side: Side, past: Past) -> None:
        self.side, self.day, day = side, side.day, side.day
        self.rules = rulebook_of(day.settings, day.date)
        self._whole = measure.modelled(day, past.days) if side.version is None else measure.at_hand(day)
        if self._whole:
            self.record = self._whole.record
        else:
            # A later run's own days have the P&L that came since.
            days = past.days if day.date == day.inputs.date else day.inputs.recorded.earlier
            known = known_figures(day.inputs.tables[MODEL_HISTORY.name], days)
            self.record = DailyRecord([date for date in day.inputs.days if date <= day.date], known)
            self.record.add(day.date, next((one.measures for one in days if one.date == day.date), {}))
        self.figures, named = self.record.days[day.date], key("zone", "")
        self.scope = Scope(day, sorted(name.removeprefix(named) for name in self.figures if name.startswith(named)))
        self._tests = Tests(self.scope, self.record, self.rules.name)

    @cached_property
    def treatments(self) -> dict[str, str]:
        """How each desk was charged."""
        return {
            desk: treatment_of(ZONES[int(self.figures.get(key("zone", desk), 0))], True, self._tests.binds, False)
            if self.figures.get(key(MODELLED, desk))
            else "standardised"
            for desk in self.scope.desks
        }

    def treated(self, desks: list[str], *treatments: str) -> Mask:
        """Mark those of any desks that had one of these treatments; by default, those in the models."""
        return np.array([self.treatments.get(desk) in (treatments or ("model", "surcharge")) for desk in desks], bool)

    @property
    def inside(self) -> Mask:
        return self.treated(self.scope.desks)

    def amount(self, line: str) -> float:
        """Return a line of its charge, or zero if it has none."""
        return found.amount if (found := self.side.component(line)) else 0.0

    @cached_property
    def stress_start(self) -> dt.date | None:
        start = self.figures.get(f"{PREFIX}stress_start")
        return None if start is None else dt.datetime.strptime(f"{start:.0f}", "%Y%m%d").date()

    @cached_property
    def stress(self) -> Window | None:
        calendar, start = self.day.inputs.calendar, self.stress_start
        return None if start is None else Window(calendar.days[calendar.index(start) :][:YEAR])

    @cached_property
    def parts(self) -> Parts:
        return self._whole.parts if self._whole else Parts(self.scope, self.inside, self.stress)

    @cached_property
    def standardised(self) -> StandardisedParts:
        """Raises `InputError` where the day's sensitivities are not at hand."""
        return self._whole.standardised if self._whole else StandardisedParts(self.scope, self.rules)

    @cached_property
    def backtest(self) -> BankBacktest:
        return self._tests.bank(self.inside)

    def averaged(self, line: str) -> dict[dt.date, tuple[float, float]]:
        """Return each figure in a line's average, with its weight."""
        days = list(zip(self.record.dates, self.record.series(FIGURES[line]).tolist()))
        figures = {
            date: figure for date, figure in days[0 if line == lines.DRC else -AVERAGE_DAYS :] if not math.isnan(figure)
        }
        shares = {date: 1 / len(figures) for date in figures}
        if line == lines.DRC:
            shares = weights(list(figures), self.day.date, self.day.inputs.calendar.first_weekday)
        return {date: (figures[date], share) for date, share in shares.items()}
