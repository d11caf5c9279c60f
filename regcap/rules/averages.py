"""Averaged figures, and the multipliers that turn them into capital."""

import datetime as dt
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from regcap.rules.regimes import Regime
from schemas.method import CapitalSettings
from schemas.results import Component, DayFigures

AVERAGE_DAYS = 60
TWELVE_WEEKS = dt.timedelta(weeks=12)
RWA_PER_CHARGE = 12.5
HISTORY_JUMP = 30
"""A supplied history that is so many times smaller or larger than the day's own figure may be in other units."""


@dataclass(frozen=True)
class Term:
    """The latest figure, and the average of those present."""

    latest: float
    average: float
    days: int

    @classmethod
    def of(cls, figures: Iterable[float | None]) -> "Term | None":
        """Return the term of these daily figures, oldest first. A figure below zero enters as zero."""
        present = [max(figure, 0.0) for figure in figures if figure is not None]
        return cls(present[-1], math.fsum(present) / len(present), len(present)) if present else None

    def charge(self, multiplier: float) -> float:
        """Return max(latest, multiplier x average) (Basel 2.5, para. 718(Lxxvi)(k))."""
        return max(self.latest, multiplier * self.average)


def stressed_days(days: Sequence[DayFigures], regime: Regime) -> Sequence[DayFigures]:
    """Return the days over which stressed VaR is averaged: 60, or 12 weeks under the US rule."""
    if regime.stressed_average == "12 weeks":
        return [day for day in days if day.date > days[-1].date - TWELVE_WEEKS]
    return days[-AVERAGE_DAYS:]


def model_terms(days: Sequence[DayFigures], regime: Regime) -> tuple[Term | None, Term | None]:
    """Return the terms of ten-day VaR and stressed VaR at the last of these consecutive days."""
    var = Term.of(day.var_ten_day for day in days[-AVERAGE_DAYS:])
    return var, Term.of(day.stressed_var_ten_day for day in stressed_days(days, regime))


def averaged(
    key: str, name: str, group: str, rule: str, term: Term, multiplier: float, floor: float | None = None
) -> Component:
    """Return the line of a charge that is max(latest, multiplier x average, floor)."""
    candidates = {"average": multiplier * term.average, "latest": term.latest, "floor": floor or 0.0}
    return Component.model_validate(
        {
            "key": key,
            "name": name,
            "group": group,
            "amount": max(candidates.values()),
            "rule": rule,
            "latest": term.latest,
            "average": term.average,
            "days_averaged": term.days,
            "multiplier": multiplier,
            "multiplied_average": candidates["average"],
            "floor": floor,
            "binds": max(candidates, key=candidates.__getitem__),
        }
    )


def multipliers(settings: CapitalSettings, regime: Regime, plus_factor: float) -> tuple[float, float]:
    """Return the multipliers of VaR and of stressed VaR, with the plus factor on both."""
    stressed = settings.multiplier if regime.one_multiplier else settings.stressed_multiplier
    return round(settings.multiplier + plus_factor, 12), round(stressed + plus_factor, 12)
