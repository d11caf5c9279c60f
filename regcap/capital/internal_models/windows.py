"""The current year and the stress year of expected shortfall."""

import datetime as dt
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from regcap.arrays import Dates, Mask
from regcap.capital.internal_models.moves import MovedPositions
from regcap.capital.internal_models.scope import Scope
from regcap.capital.internal_models.shortfall_vectors import SuppliedShortfall
from regcap.risk.quantile import shortfall_along
from regcap.risk.window_search import highest
from regcap.rules.frtb.internal_models import BASE_HORIZON, CONFIDENCE, SEARCH_FROM, YEAR
from regcap.rules.frtb.shortfall import cascade
from schemas.findings import Finding, InputError, error, warning

_SETTING = {"file": "regcap.toml", "column": "frtb.internal_models.stress_start"}
A_MONTH = dt.timedelta(days=31)


class Window(NamedTuple):
    """The days on which a year's ten-day moves end."""

    dates: Dates
    searched: Dates | None = None
    """All the days among which it was found."""
    findings: tuple[Finding, ...] = ()


def current_window(moved: MovedPositions, supplied: SuppliedShortfall) -> Window:
    """Return the last 250 business days or, where there are only vectors, their last 250 scenarios."""
    day = moved.scope.day
    if moved.portfolio is not None or not supplied.books:
        return Window(np.array(day.inputs.calendar.ending(day.date, YEAR), dtype="datetime64[D]"))
    dates = _given(supplied, "full_current")[-YEAR:]
    message = f"The current vectors end on {dates[-1]}. They must be renewed at least monthly in the EU."
    is_old = dates[-1].item() < day.date - A_MONTH
    return Window(dates, findings=(warning("old_scenarios", message, file="vectors/", column="scenario"),) * is_old)


def stress_window(moved: MovedPositions, supplied: SuppliedShortfall, desks: Mask) -> Window:
    """Return the 250 days from `stress_start`, or else those with the highest reduced shortfall of these desks."""
    scope = moved.scope
    if (start := scope.settings.stress_start) is not None:
        return Window(_fixed(moved, supplied, start))
    if supplied.books:
        dates, findings = _given(supplied, "reduced_stressed"), tuple[Finding, ...]()
        if moved.portfolio is not None:
            dates = np.array(scope.day.inputs.calendar.between(dates[0].item(), dates[-1].item()), dtype=dates.dtype)
    elif not moved.reduced.any():
        return current_window(moved, supplied)
    else:
        dates, findings = _searchable(scope, moved)
    if len(dates) == YEAR:
        return Window(dates, findings=findings)
    pnl = moved.pnl(dates, moved.reduced[0])[:, desks].sum(axis=1)
    pnl += supplied.on("reduced_stressed", dates)[0][:, desks[supplied.desks]].sum(axis=1)
    windows = sliding_window_view(pnl, YEAR, axis=-1)
    first = highest(cascade(shortfall_along(windows, CONFIDENCE, "exact").T), windows[0])
    return Window(dates[first : first + YEAR], dates, findings)


def _given(supplied: SuppliedShortfall, name: str) -> Dates:
    if len(dates := supplied.dates(name)) < YEAR:
        message = f"The `{name}` vectors of {supplied.date} have {len(dates)} scenarios. Give {YEAR}."
        raise InputError(error("too_few_scenarios", message, file="vectors/", column="scenario"))
    return dates


def _fixed(moved: MovedPositions, supplied: SuppliedShortfall, start: dt.date) -> Dates:
    day = moved.scope.day
    calendar = day.inputs.calendar
    if moved.portfolio is None and supplied.books:
        given = _given(supplied, "reduced_stressed")
        dates = given[given >= np.datetime64(start)][:YEAR]
        if len(dates) < YEAR or calendar.index(dates[0].item()) > calendar.index(start):
            message = (
                f"The `reduced_stressed` vectors of {day.date} run from {given[0]} to {given[-1]}, which is not the "
                f"{YEAR} scenarios from stress_start, {start}. Correct the vectors or the setting."
            )
            raise InputError(error("stress_window", message, file="vectors/", column="scenario"))
        return dates
    if len(dates := calendar.days[calendar.index(start) :][:YEAR]) < YEAR:
        message = f"The stress year of {YEAR} days from {start} ends after {day.inputs.date}. Choose an earlier start."
        raise InputError(error("stress_window", message, **_SETTING))
    return dates


def _searchable(scope: Scope, moved: MovedPositions) -> tuple[Dates, tuple[Finding, ...]]:
    """Return every day from the eleventh on which the whole reduced set has levels."""
    market, numbers = scope.day.market, moved.factors.whole_reduced_set
    stop = market.index(scope.day.date) + 1
    usable = ~np.isnan(market.series[:stop, numbers])
    begins = np.where(usable.any(axis=0), usable.argmax(axis=0), stop)
    first, youngest = int(begins.max()), market.factors.names[numbers[np.argmax(begins)]]
    dates = market.days[first + BASE_HORIZON : stop]
    if first > begins.min():
        cause = f"{youngest}, of the reduced set, " + (
            f"begins on {market.days[first]}" if first < stop else "is unquoted"
        )
        remedy, where = "Give it a proxy, or take it out of the set", {"file": "factors.csv", "column": "reduced_set"}
    else:
        cause, remedy, where = (
            f"The reduced set begins on {market.days[min(first, stop - 1)]}",
            "Add earlier quotes",
            {"file": "market/"},
        )
    if len(dates) < YEAR:
        message = f"{cause}, which leaves no year to search for the stress window. {remedy}."
        raise InputError(error("too_few_scenarios", message, **where))
    message = f"{cause}, so the search for the stress year starts on {dates[0]}, and not in January 2007. {remedy}."
    is_late = market.days[first].item() > SEARCH_FROM + dt.timedelta(weeks=1)
    return dates, (warning("stress_search_short", message, **where),) * is_late
