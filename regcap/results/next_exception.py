"""What one more back-testing exception would cost."""

import datetime as dt
from dataclasses import replace

from regcap.capital.frameworks import framework_of
from regcap.results.steps import Total
from regcap.rules.zones import traffic_light
from regcap.trading_book.day import TradingDay
from schemas.results import Backtest, NextException


def next_exception(day: TradingDay, total: Total) -> NextException | None:
    """Return today's charge at the plus factor of one more exception, less the charge; None if that is no higher.

    Under a quarterly count, the higher factor would apply from the next count.
    """
    backtest, capital, framework = total.history.backtest, total.capital, framework_of(day)
    if backtest is None or backtest.zone is None or capital.multiplier is None:
        return None
    zone, plus_factor = traffic_light(backtest.exceptions + 1)
    if plus_factor <= max(backtest.plus_factor, traffic_light(backtest.exceptions)[1]):
        return None
    higher = replace(total.history, backtest=backtest.model_copy(update={"plus_factor": plus_factor}))
    multipliers = capital.multiplier, capital.stressed_multiplier
    # A charge that takes neither multiplier stays as it is, and may be costly to work again.
    assessments = [
        charge.reassess(day, higher) if any(part.multiplier in multipliers for part in own.components) else own
        for charge, own in zip(framework.charges, total.assessments, strict=True)
    ]
    return NextException(
        exceptions=backtest.exceptions + 1,
        zone=zone,
        plus_factor=plus_factor,
        cost=framework.total(day, higher, assessments).total - capital.total,
        count_falls_on=_count_falls_on(backtest),
    )


def _count_falls_on(backtest: Backtest) -> dt.date | None:
    """Return the day by which each series that has the highest count has lost its oldest exception."""
    counted = sorted((entry for entry in backtest.exception_register if not entry.withdrawn), key=lambda one: one.date)
    dates = [
        next((entry.drops_out for entry in counted if entry.series == series), None)
        for series in backtest.deciding
        if getattr(backtest, series) == backtest.exceptions
    ]
    return None if None in dates else max(filter(None, dates), default=None)
