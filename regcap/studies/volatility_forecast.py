"""The volatility that GARCH expects beyond the next day (Jorion, Financial Risk Manager Handbook, ch. 14)."""

import math

import numpy as np

from regcap.arrays import ByDay
from regcap.market.errors import Unresolved
from regcap.risk.volatility import Garch, annualised, fit_garch
from regcap.trading_book.day import TradingDay
from regcap.validation.volatilities import FEWEST_FOR_GARCH
from schemas.book_studies import Horizon, VolatilityStudy
from schemas.columns import KINDS_WITH_UNIT
from schemas.findings import Finding, InputError, error

HORIZONS = (1, 5, 10, 21, 63, 250)


def _fades(model: Garch) -> bool:
    return model.alpha + model.beta < 1 - 1e-9


def horizons(model: Garch, variance: float) -> list[Horizon]:
    """Return the forecasts from the next day's variance. That of several days is the sum of each one's.

    Where shocks never fade, each day adds omega.
    """
    ahead = [model.forecast(variance, n) if _fades(model) else variance + n * model.omega for n in range(HORIZONS[-1])]
    return [
        Horizon(
            days=days,
            volatility=annualised(math.sqrt(ahead[days - 1])),
            deviation=math.sqrt(sum(ahead[:days])),
            root_of_time=math.sqrt(days * variance),
        )
        for days in HORIZONS
    ]


def _series(day: TradingDay, name: str | None) -> tuple[ByDay, str]:
    """Return the daily moves over the VaR window, of a factor or of the book's P&L, and their unit."""
    window = day.risk.var_set
    if name is None:
        if window.shortest != 1:
            raise InputError(error("too_little_history", "The vectors are of ten days only. Supply one-day vectors."))
        return window.daily.total, day.currency
    try:
        factor = day.factors[number := day.factors.find(name)]
    except Unresolved as problem:
        raise InputError(error("unknown_factor", problem.args[0], file="factors.csv")) from None
    changes = day.market.scenarios(day.date, np.array([number]), window.dates).changes[0]
    if factor.relative:
        return 100 * changes, "%"
    return (1e4 * changes, "bp") if factor.kind in KINDS_WITH_UNIT else (changes, "points")


def study_volatility(day: TradingDay, factor: str | None, findings: list[Finding]) -> VolatilityStudy:
    """Return the GARCH(1,1) model of a factor or of the book's P&L, and its forecasts up to a year."""
    (moves, unit), name = _series(day, factor), factor or "the book's P&L"
    if np.count_nonzero(moves) < FEWEST_FOR_GARCH:
        message = (
            f"GARCH needs {FEWEST_FOR_GARCH} days on which {name} moves, and the VaR window has "
            f"{np.count_nonzero(moves)}. Lengthen the window, or name another --factor."
        )
        raise InputError(error("too_little_history", message, file="regcap.toml", column="var.window"))
    model = fit_garch(moves)
    found = horizons(model, float(model.variances(moves)[-1]))
    ten = found[HORIZONS.index(10)]
    meaning = (
        f"GARCH expects the ten-day deviation of {name} to be {ten.deviation / ten.root_of_time:.0%} of what the root "
        "of ten gives from the next day's."
    )
    return VolatilityStudy(
        date=day.date,
        series=name,
        unit=unit,
        days=len(moves),
        **model._asdict(),
        long_run_volatility=annualised(math.sqrt(model.long_run_variance)) if _fades(model) else None,
        horizons=found,
        meaning=meaning if model.alpha else f"GARCH finds no clusters in {name}, so the root of time holds.",
        findings=findings,
    )
