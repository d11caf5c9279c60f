"""Charts of the FRTB's internal models."""

import numpy as np
from markupsafe import Markup

from regcap.report.charts.backtests import bars
from regcap.report.charts.canvas import GREY, INK, NAVY, RED, canvas, inline_svg
from regcap.report.charts.history import MARKERS, finish
from regcap.rules.averages import AVERAGE_DAYS
from regcap.rules.frtb.internal_models import YEAR
from schemas.internal_models import BankBacktest, ModelDays
from schemas.results import Results


def models_backtest_chart(results: Results, days: ModelDays, backtest: BankBacktest) -> Markup:
    """Return a chart of the modelled desks' P&L against their VaR of the day before, with the exceptions marked."""
    dates = days.dates[1:][-YEAR:]
    hypothetical, actual, var = (
        np.array(figures[-len(dates) :], dtype=float) for figures in (days.hypothetical, days.actual, days.var_99[:-1])
    )
    with canvas("models-backtest", 135) as axes:
        bars(axes, hypothetical, "Hypothetical P&L")
        axes.plot(actual, linestyle="", marker=".", markersize=2, color=NAVY, label="Actual P&L")
        axes.plot(-var, color=INK, linewidth=0.8, drawstyle="steps-mid", label="Previous day’s VaR")
        marks: dict[str, list[tuple[int, float]]] = {}
        for one in backtest.exception_register:
            kind = "Withdrawn" if one.waived else "Missing data" if None in (one.pnl, one.var) else "Exception"
            marks.setdefault(kind, []).append((dates.index(one.date), one.pnl or 0.0))
        for kind, points in marks.items():
            axes.plot(*zip(*points), linestyle="", label="Waived" if kind == "Withdrawn" else kind, **MARKERS[kind])
        finish(axes, results, max(map(abs, axes.get_ylim())), dates)
        return inline_svg(axes, "The modelled desks’ P&L against VaR")


def models_chart(results: Results, days: ModelDays) -> Markup:
    """Return a chart of the IMCC, the stress charge and default risk over the days that are averaged."""
    lines = (("IMCC", days.imcc, NAVY, "-"), ("SES", days.ses, RED, "--"), ("Default risk", days.drc, GREY, ":"))
    with canvas("models", 110) as axes:
        for name, figures, colour, style in lines:
            values = np.array(figures[-AVERAGE_DAYS:], dtype=float)
            axes.plot(values, color=colour, linestyle=style, linewidth=1.1, marker="o", markersize=1.5, label=name)
        axes.set_ylim(0, highest := 1.08 * axes.get_ylim()[1])
        finish(axes, results, highest, days.dates[-AVERAGE_DAYS:])
        return inline_svg(axes, "The modelled figures over 60 days")
