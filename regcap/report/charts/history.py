"""Charts over the business days of the results."""

import datetime as dt
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes

from regcap.arrays import ByDay
from regcap.report.charts.canvas import GREY, INK, NAVY, PALE, RED, STEEL, canvas, inline_svg, money_axis
from regcap.report.formats import month
from regcap.report.labels import FRAMEWORKS
from regcap.report.selection import averaged_days, charges_by_day, switch_date
from regcap.rules.averages import AVERAGE_DAYS
from regcap.rules.zones import BACKTEST_DAYS
from schemas.results import BacktestException, DayFigures, Results, Series

if TYPE_CHECKING:
    from schemas.results import BacktestedResults

MARKERS: dict[str, dict[str, Any]] = {
    "Exception": {"marker": "v", "markersize": 5.5, "color": RED, "markeredgecolor": INK, "markeredgewidth": 0.4},
    "Withdrawn": {"marker": "o", "markersize": 5, "color": INK, "markerfacecolor": "white", "markeredgewidth": 0.8},
    "Standing": {"marker": "s", "markersize": 4, "color": RED},
    "Missing data": {"marker": "x", "markersize": 4.5, "color": INK},
}


def measure_chart(results: "BacktestedResults", stressed: bool) -> Markup:
    """Return a chart of ten-day VaR or stressed VaR, with the days that are averaged and their average."""
    name, measure = ("Stressed VaR", results.stressed_var) if stressed else ("VaR", results.var)
    values = _column(results.days, "stressed_var_ten_day" if stressed else "var_ten_day")
    positions, present = np.arange(len(values)), ~np.isnan(values)
    averaged = (len(values) - len(averaged_days(results, measure)) - 0.5, len(values) - 0.5)
    with canvas(name, 198) as axes:
        # A day with no neighbour, as with weekly figures, has no line to show it.
        padded = np.pad(present, 1)
        alone = present & ~padded[:-2] & ~padded[2:]
        dots: dict[str, Any] = {"marker": "o", "markersize": 2.6, "markevery": alone} if alone.any() else {}
        axes.plot(positions, values, color=NAVY, linewidth=1.1, label=f"{name}, ten-day", **dots)
        axes.plot(averaged, [measure.average] * 2, color=RED, linewidth=1.1, dashes=(4, 2), label="Average")
        if len(values) > AVERAGE_DAYS:
            axes.axvspan(*averaged, color=PALE, linewidth=0, zorder=0, label="Days in the average")
        highest, lowest = values[present].max(initial=measure.average), values[present].min(initial=0)
        margin = 0.12 * (highest - lowest) or 1
        axes.set_ylim(lowest - margin if lowest else 0, highest + margin)
        finish(axes, results, max(highest, -lowest))
        return inline_svg(axes, f"{name} over time")


def charge_chart(results: Results) -> Markup:
    """Return a chart of the charge under each framework, on the days that have it, with the day of the switch."""
    charges = charges_by_day(results)
    dates = [day.date for day in results.days if day.date >= min(charges)]
    styles: list[dict[str, Any]] = [{"color": GREY, "dashes": (4, 2), "marker": "s"}, {"color": NAVY, "marker": "o"}]
    with canvas("charge", 150) as axes:
        for (framework, name), style in zip(FRAMEWORKS.items(), styles):
            values = np.array([charges.get(date, {}).get(framework) for date in dates], dtype=float)
            if not np.isnan(values).all():
                axes.plot(values, linewidth=1.1, markersize=3 if len(dates) < 70 else 1.5, label=name, **style)
        if (switch := switch_date(results)) and switch > dates[0]:
            before = sum(date < switch for date in dates)
            axes.axvline(before - 0.5, color=RED, linewidth=0.8, label="Change of framework")
        highest = max(amount for day in charges.values() for amount in day.values())
        axes.set_ylim(0, 1.12 * highest or 1)
        finish(axes, results, highest, dates)
        return inline_svg(axes, "The charge over time")


def backtest_chart(results: "BacktestedResults", series: Series) -> Markup:
    """Return a chart of each day's P&L against the VaR of the day before, with the register's entries marked."""
    pnl = _column(results.days, series)
    limit = -np.concatenate([[np.nan], _column(results.days, "var_one_day")[:-1]])
    pnl[:-BACKTEST_DAYS] = np.nan
    positions, present = np.arange(len(pnl)), ~np.isnan(pnl)
    with canvas(series, 170) as axes:
        # One broken line draws all the bars, and is far lighter than a shape for each.
        ends = np.column_stack([np.zeros_like(pnl), pnl, np.full_like(pnl, np.nan)])[present].ravel()
        width = min(9.0, 290 / len(pnl))
        axes.plot(positions[present].repeat(3), ends, color=STEEL, linewidth=width, solid_capstyle="butt")
        axes.plot([], [], color=STEEL, marker="|", markeredgewidth=2, linestyle="", label=f"{series.title()} P&L")
        steps = np.column_stack([positions - 0.5, positions + 0.5]).ravel()
        axes.plot(steps, limit.repeat(2), color=INK, linewidth=0.8, label="Previous day’s VaR, as a loss")
        axes.axhline(0, color=GREY, linewidth=0.5)
        _mark_exceptions(axes, results, series)
        # Both series get the same scale, so that their charts can be compared.
        drawn = [0, *limit, *_column(results.days, "hypothetical"), *_column(results.days, "actual")]
        lowest, highest = np.nanmin(drawn), np.nanmax(drawn)
        margin = 0.07 * (highest - lowest) or 1
        axes.set_ylim(lowest - margin, highest + margin)
        finish(axes, results, max(highest, -lowest))
        return inline_svg(axes, f"{series.title()} P&L against VaR")


def _mark_exceptions(axes: Axes, results: "BacktestedResults", series: Series) -> None:
    position = {day.date: index for index, day in enumerate(results.days)}
    register = results.exception_register
    entries = [entry for entry in register if entry.series == series and entry.date in position]
    for label, style in MARKERS.items():
        if marked := [entry for entry in entries if _marker_label(entry) == label]:
            heights = [0.0 if entry.kind == "missing" else entry.pnl or 0.0 for entry in marked]
            axes.plot([position[entry.date] for entry in marked], heights, linestyle="", label=label, **style)


def _marker_label(entry: BacktestException) -> str:
    if entry.withdrawn:
        return "Withdrawn"
    return {"loss": "Exception", "standing": "Standing", "missing": "Missing data"}[entry.kind]


def _column(days: Sequence[DayFigures], field: str) -> ByDay:
    return np.array([getattr(day, field) for day in days], dtype=float)


def finish(axes: Axes, results: Results, largest: float, dates: Sequence[dt.date] = ()) -> None:
    """Label the axes of a chart by day, and add its legend."""
    dates = dates or [day.date for day in results.days]
    if len(dates) > 70:
        ticks = [index for index in range(1, len(dates)) if dates[index].month != dates[index - 1].month]
        names = [month(dates[index]) for index in ticks]
    else:
        ticks = list(range(len(dates) - 1, -1, -math.ceil(len(dates) / 9)))[::-1]
        names = [f"{dates[index].day} {month(dates[index])}" for index in ticks]
    years = [dates[index].year for index in ticks]
    named = zip(names, years, [None, *years])
    axes.set_xticks(ticks, [name if year == before else f"{name}\n{year}" for name, year, before in named])
    margin = 0.5 + len(dates) / 200
    axes.set_xlim(-margin, len(dates) - 1 + margin)
    money_axis(axes.yaxis, results.currency, largest)
    axes.legend(
        loc="lower left", bbox_to_anchor=(0, 1), ncols=6, borderaxespad=0.2, columnspacing=1.2, handletextpad=0.4
    )
