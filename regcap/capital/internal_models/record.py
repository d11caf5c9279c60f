"""The daily figures of the internal models, as they are kept among each day's `measures`."""

import datetime as dt
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import get_args

import numpy as np
import pandas as pd

from regcap.arrays import ByDay
from regcap.books import tidy_book
from regcap.rules.averages import AVERAGE_DAYS
from schemas.internal_models import DeskZone
from schemas.results import DayFigures

PREFIX = "ima."
SUPPLIED = ("hypothetical", "actual", "risk_model")
"""The P&L of a desk that pnl/ gives, and that may come late."""
REVALUED, PARTLY_SUPPLIED = "revalued", "partly_supplied"
"""What stands for a desk's hypothetical P&L where pnl/ gives none of it, or only that of some of its books."""
PARTLY_MODELLED = "risk_model_derived"
"""The part of a desk's supplied risk-model P&L that regcap made up, for the books that pnl/ leaves out."""
MODELLED = "modelled"
"""For a desk, 1 if it was in the models and else 0. For the bank, how many desks were."""
ZONES: tuple[DeskZone | None, ...] = (None, *get_args(DeskZone))
"""A desk's `zone` is kept as its place here, and only for a day whose own run had the models."""
_OUTSIDE = ("red", "orange")
Figures = dict[str, float]


def key(figure: str, desk: str | None = None) -> str:
    """Return the name of a figure of one desk or, by default, of the modelled desks together."""
    return f"{PREFIX}{figure}" if desk is None else f"{PREFIX}{figure}:{desk}"


def is_supplied(name: str) -> bool:
    """Return whether a day's measure is a desk's P&L from pnl/."""
    return name.startswith(tuple(key(figure, "") for figure in (*SUPPLIED, PARTLY_SUPPLIED, PARTLY_MODELLED)))


def known_figures(history: pd.DataFrame, days: Iterable[DayFigures]) -> dict[dt.date, Figures]:
    """Return each day's figures: those on record, and else those of internal_models/history.csv."""
    known: dict[dt.date, Figures] = {}
    for row in history.to_dict("records"):
        figures, desk = known.setdefault(row.pop("date").date(), {}), row.pop("desk")
        desk = tidy_book(desk) if isinstance(desk, str) else None
        if isinstance(zone := row.pop("zone"), str):
            figures |= {key("zone", desk): ZONES.index(zone), key(MODELLED, desk): zone not in _OUTSIDE}
        figures |= {key(str(name), desk): amount for name, amount in row.items() if not math.isnan(amount)}
    for day in days:
        if own := {name: figure for name, figure in day.measures.items() if name.startswith(PREFIX)}:
            given, flag = known.get(day.date, {}), key(MODELLED, "")
            # Where the record names every desk behind its VaR, a zone in the file must not add another's P&L to it.
            if sum(figure for name, figure in own.items() if name.startswith(flag)) == own.get(key(MODELLED)):
                given = {name: figure for name, figure in given.items() if not name.startswith(flag)}
            known[day.date] = given | own
    return known


def was_modelled(figures: Mapping[str, float], desk: str) -> bool:
    """Return whether a desk was in the models on a day that has its zone."""
    return bool(figures.get(key(MODELLED, desk), ZONES[int(figures[key("zone", desk)])] not in _OUTSIDE))


def lacks_desks(figures: Mapping[str, float], desks: Sequence[str]) -> bool:
    """Return whether a day has no VaR for some desk."""
    return any(key("var_99", desk) not in figures for desk in desks)


def lacks(figures: Mapping[str, float], figure: str) -> bool:
    """Return whether a day has no such figure of the modelled desks together, though some desk may have been one."""
    return key(figure) not in figures and figures.get(key(MODELLED)) != 0


def days_to_compute(days: Sequence[dt.date], known: Mapping[dt.date, Figures], desks: Sequence[str]) -> set[dt.date]:
    """Return those of a report's earlier days that lack a figure which their positions would give."""
    averaged = set(days[-AVERAGE_DAYS:])
    return {
        date
        for date in days[:-1]
        if lacks_desks(figures := known.get(date, {}), desks)
        or lacks(figures, "var_99")
        or (date in averaged and lacks(figures, "imcc"))
    }


class DailyRecord:
    """The figures of consecutive business days. The last is the day of the charge, and starts empty."""

    def __init__(self, dates: Sequence[dt.date], known: Mapping[dt.date, Figures]) -> None:
        self.dates = list(dates)
        self.days: dict[dt.date, Figures] = {date: dict(known.get(date, {})) for date in dates[:-1]} | {dates[-1]: {}}
        self.added: dict[dt.date, Figures] = {}
        """What was worked out or taken in now, and is to go on record."""

    def add(self, date: dt.date, figures: Mapping[str, float | None]) -> None:
        """Keep those of these figures that the day does not have."""
        new = {name: float(one) for name, one in figures.items() if one is not None and name not in self.days[date]}
        if new:
            self.days[date] |= new
            self.added.setdefault(date, {}).update(new)

    @property
    def desks(self) -> list[str]:
        """Every desk that was in the models on any of the days."""
        start = key(MODELLED, "")
        flags = {name for figures in self.days.values() for name in figures if name.startswith(start) and figures[name]}
        return sorted(name.removeprefix(start) for name in flags)

    def series(self, figure: str, desk: str | None = None) -> ByDay:
        """Return a figure on each day, with NaN where it is missing."""
        name = key(figure, desk)
        return np.array([figures.get(name, np.nan) for figures in self.days.values()], dtype=float)

    def first_of(self, desk: str, *figures: str) -> ByDay:
        """Return, on each day, the first of these figures that a desk has."""
        found = self.series(figures[0], desk)
        return found if len(figures) == 1 else np.where(np.isnan(found), self.first_of(desk, *figures[1:]), found)

    def pnl(self, series: str, desk: str) -> ByDay:
        """Return a desk's hypothetical, actual or risk-model P&L: as supplied, or else as regcap revalues it."""
        others = {"hypothetical": (PARTLY_SUPPLIED, REVALUED), "actual": (), "risk_model": (REVALUED,)}
        return self.first_of(desk, series, *others[series])
