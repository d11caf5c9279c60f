"""Charts of the recomputed past year."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from regcap.arrays import ByDay, ByRow
from regcap.backtest.exceptions import is_exception
from regcap.report.charts.canvas import GREY, INK, NAVY, RED, STEEL, canvas, inline_svg, money_axis
from regcap.report.formats import month
from regcap.report.labels import method_title
from schemas.backtests import BookBacktest, Comparison, Forecast, ModelBacktest
from schemas.results import Series

_LINES: dict[str, dict[str, Any]] = {
    "historical": {"color": INK, "linewidth": 1.2},
    "filtered": {"color": RED, "linewidth": 0.7},
    "age-weighted": {"color": NAVY, "linewidth": 1.0, "dashes": (5, 2)},
    "parametric": {"color": "#24733a", "linewidth": 1.0, "dashes": (1, 1.2)},
    "delta-gamma": {"color": "#c99700", "linewidth": 1.0, "dashes": (6, 1.5, 1, 1.5)},
    "monte-carlo": {"color": GREY, "linewidth": 0.8, "dashes": (2.5, 1.5)},
}


def forecast_chart(backtests: ModelBacktest, series: Series) -> Markup:
    """Return a chart of each day's P&L against the VaR and expected shortfall of the day before."""
    days = backtests.total.days
    pnl, var, shortfall = (_column(days, field) for field in (series, "var", "expected_shortfall"))
    with canvas("forecasts", 170) as axes:
        bars(axes, pnl, "P&L")
        axes.plot(-var, color=INK, linewidth=0.8, label="VaR, as a loss")
        axes.plot(-shortfall, color=RED, linewidth=0.8, dashes=(3, 1.5), label="Expected shortfall")
        if beyond := [place for place, day in enumerate(days) if is_exception(getattr(day, series), day.var)]:
            axes.plot(beyond, pnl[beyond], linestyle="", marker="v", markersize=5, color=RED, label="Exception")
        _finish(axes, days, backtests.currency)
        return inline_svg(axes, "P&L against VaR and expected shortfall")


def percentile_chart(book: BookBacktest, present: Sequence[Series]) -> Markup:
    """Return a chart of the days in each tenth of the forecast distribution."""
    with canvas("percentiles", 130) as axes:
        width = 8 / len(present)
        for place, series in enumerate(present):
            left = np.arange(10) * 10 + 1 + place * width
            colour, label = (STEEL, NAVY)[place], f"{series.title()} P&L"
            axes.bar(left, getattr(book, series).deciles, width, align="edge", color=colour, label=label)
        even = getattr(book, present[0]).observations / 10
        axes.axhline(even, color=RED, linewidth=0.9, dashes=(4, 2), label="A right model")
        axes.set_xticks(range(0, 101, 10), ["Worst", *(f"{edge}%" for edge in range(10, 100, 10)), "Best"])
        axes.set_xlim(0, 100)
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
        axes.set_ylabel("Days")
        axes.yaxis.grid(True)
        _legend(axes)
        return inline_svg(axes, "The percentiles of the P&L")


def methods_chart(comparison: Comparison, series: Series) -> Markup:
    """Return a chart of each method's one-day VaR above the days' losses."""
    days = max((record.days for record in comparison.methods), key=len)
    with canvas("methods", 220) as axes:
        bars(axes, np.maximum(-_column(days, series), 0), "Loss")
        for record in comparison.methods:
            var = {day.date: day.var for day in record.days}
            line = [var.get(day.date, np.nan) for day in days]
            axes.plot(line, label=method_title(record.method), **_LINES[record.method])
        _finish(axes, days, comparison.currency)
        return inline_svg(axes, "The VaR of each method")


def _column(days: Sequence[Forecast], field: str) -> ByDay:
    return np.array([getattr(day, field) for day in days], dtype=float)


def bars(axes: Axes, heights: ByRow, label: str) -> None:
    """Draw a bar for each day, as one broken line."""
    ends = np.column_stack([0 * heights, heights, np.nan * heights]).ravel()
    width = min(9.0, 290 / len(heights))
    axes.plot(np.arange(len(heights)).repeat(3), ends, color=STEEL, linewidth=width, solid_capstyle="butt")
    axes.plot([], [], color=STEEL, marker="|", markeredgewidth=2, linestyle="", label=label)


def _legend(axes: Axes) -> None:
    axes.legend(
        loc="lower right", bbox_to_anchor=(1, 1), ncols=7, borderaxespad=0.2, columnspacing=0.9, handletextpad=0.3
    )


def _finish(axes: Axes, days: Sequence[Forecast], currency: str) -> None:
    ticks = range(len(days) - 1, -1, -(len(days) // 8 + 1))
    axes.set_xticks(ticks, [f"{days[t].date.day} {month(days[t].date)}\n{days[t].date.year}" for t in ticks])
    axes.set_xlim(-1, len(days) * 1.02)
    money_axis(axes.yaxis, currency, max(map(abs, axes.get_ylim())))
    _legend(axes)
