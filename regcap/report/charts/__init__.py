"""The report's charts, as inline SVG. Series differ by line style, marker or hatching, so that they read in grey."""

from regcap.report.charts.history import backtest_chart, charge_chart, measure_chart
from regcap.report.charts.models import models_backtest_chart, models_chart
from regcap.report.charts.waterfall import waterfall_chart

__all__ = [
    "backtest_chart",
    "charge_chart",
    "measure_chart",
    "models_backtest_chart",
    "models_chart",
    "waterfall_chart",
]
