"""Each challenger's VaR of today's book at every close of the past year, from what was known by then."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from regcap import progress
from regcap.arrays import ByDay, Dates
from regcap.market.factors import SPOT_KINDS
from regcap.market.scenarios import Scenarios
from regcap.risk.day import DayRisk
from regcap.risk.tail import extreme_value
from regcap.rules.zones import BACKTEST_DAYS, CONFIDENCE, TAIL
from regcap.validation.challengers import cycles, quantiles
from regcap.validation.study import quoted
from regcap.wording import counted
from schemas.findings import InputError, error

CLOSES = BACKTEST_DAYS + 1
FEWEST_FITTED, FEWEST_FOR_CAVIAR = 500, 1000
OWN_VOLATILITY_DAYS = 21
MOST_CELLS = 1 << 19


class Forecasts(NamedTuple):
    """A challenger's VaR at each close: the eve of each tested day, and then the report date."""

    var: ByDay
    description: str
    parameters: dict[str, float]


class LongHistory:
    """Today's positions under every day's moves since their factors were all quoted. They are revalued once."""

    def __init__(self, risk: DayRisk, indicator: str | None = None) -> None:
        self.risk, self.indicator, self.window = risk, indicator, risk.settings.var.window

    @cached_property
    def dates(self) -> Dates:
        whole = np.asarray(quoted(self.risk, self.risk.moving).all(axis=1))
        return self.risk.market.days[len(whole) - int(np.logical_and.accumulate(whole[::-1]).sum()) + 1 : len(whole)]

    @cached_property
    def scenarios(self) -> Scenarios:
        return self.risk.scenarios(self.dates, 1)

    @cached_property
    def pnl(self) -> ByDay:
        pnl = self.risk.pnl(self.scenarios)
        if not np.ptp(pnl):
            raise InputError(error("no_risk", "No day of history changes the positions' value."))
        return pnl

    def _need(self, earlier: int) -> int:
        """Return how many days come before the tested year. Raises `InputError` if they are fewer than `earlier`."""
        risk, earlier = self.risk, max(earlier, self.window)
        if not len(risk.moving):
            message = "It needs positions that market factors move. Vectors cannot be revalued under earlier years."
            raise InputError(error("no_positions", message, file="positions/"))
        if len(self.dates) < earlier + BACKTEST_DAYS:
            runs = np.logical_and.accumulate(quoted(risk, risk.moving)[::-1]).sum(axis=0)
            message = (
                f"It needs {earlier + BACKTEST_DAYS:,} days of unbroken history, of which the last {BACKTEST_DAYS} "
                f"test it, and {risk.market.factors.names[risk.moving[runs.argmin()]]} has {len(self.dates):,}. "
                "Add earlier quotes, or name a proxy."
            )
            raise InputError(error("too_little_history", message, file="market/"))
        return len(self.dates) - BACKTEST_DAYS

    def _windows(self) -> list[slice]:
        return [slice(stop - self.window, stop) for stop in range(len(self.dates) - BACKTEST_DAYS, len(self.dates) + 1)]

    def historical(self) -> Forecasts:
        """Return plain historical simulation, as the yardstick."""
        self._need(self.window)
        var = self.risk.quantile(sliding_window_view(self.pnl, self.window)[-CLOSES:])
        return Forecasts(var, counted(self.window, "scenario"), {})

    def quantile_regression(self) -> Forecasts:
        """Return the VaR that is linear in yesterday's indicator and P&L."""
        fitted = self._need(FEWEST_FITTED)
        name, levels = self._indicator(fitted)
        var, coefficients = quantiles.regression_var(self.pnl, levels, fitted, TAIL)
        parameters = dict(zip(("constant", "on_indicator", "on_pnl"), coefficients.tolist()))
        return Forecasts(var[-CLOSES:], f"on {name}, fitted to {fitted:,} days", parameters)

    def _indicator(self, fitted: int) -> tuple[str, ByDay]:
        """Return the named factor; else the volatility that best foretold the size of the P&L on the fitted days."""
        market = self.risk.market
        levels = market.series[np.searchsorted(market.days, self.dates)]
        usable = np.ptp(levels[: fitted - 1], axis=0) > 0
        usable &= ~np.isnan(levels).any(axis=0)
        if self.indicator is not None:
            if not usable[number := market.factors.numbers[self.indicator]]:
                message = f"{self.indicator} must move, and be quoted since {self.dates[0]}. Name another indicator."
                raise InputError(error("too_little_history", message, file="market/", factor=self.indicator))
            return self.indicator, levels[:, number]
        if volatilities := np.flatnonzero(usable & (market.factors.kinds == "volatility")).tolist():
            sizes = np.abs(self.pnl[1:fitted])
            sizes -= sizes.mean()
            best = max(volatilities, key=lambda n: sizes @ levels[: fitted - 1, n] / levels[: fitted - 1, n].std())
            return market.factors.names[best], levels[:, best]
        own = pd.Series(self.pnl**2).rolling(OWN_VOLATILITY_DAYS, min_periods=1).mean().clip(lower=0) ** 0.5
        return f"the P&L's {OWN_VOLATILITY_DAYS}-day volatility", own.to_numpy()

    def caviar(self) -> Forecasts:
        """Return the VaR that follows its own last value and the last P&L."""
        fitted = self._need(FEWEST_FOR_CAVIAR)
        model = quantiles.fit_caviar(self.pnl[:fitted], TAIL)
        description = f"persistence {model.persistence:.2f}, fitted to {fitted:,} days"
        return Forecasts(model.var(self.pnl)[-CLOSES:], description, model._asdict())

    def bubble(self) -> Forecasts:
        """Return historical VaR with the returns against each price's bubble inflated, fully revalued."""
        self._need(cycles.TREND_DAYS)
        risk, factors = self.risk, self.risk.market.factors
        is_price = np.isin(factors.kinds[risk.numbers], SPOT_KINDS) & factors.relative[risk.numbers]
        if not len(rows := np.flatnonzero(is_price & np.isin(risk.numbers, risk.moving))):
            message = "It needs an equity, commodity or exchange rate with a relative shock, and the book has none."
            raise InputError(error("no_prices", message))
        prices = risk.market.series[: risk.market.index(risk.day) + 1, risk.numbers[rows]]
        bubble, inflator = cycles.bubbles(np.where(prices > 0, prices, np.nan), CLOSES)
        windows, var = self._windows(), []

        def at_close(close: int) -> Scenarios:
            plain = self.scenarios.take(windows[close])
            moves = plain.moves.copy()
            moves[rows] = cycles.inflated(moves[rows], bubble[close], inflator[close])
            return replace(plain, moves=moves)

        at_once = max(MOST_CELLS // (len(risk.numbers) * self.window), 1)
        for first in range(0, CLOSES, at_once):
            closes = range(first, min(first + at_once, CLOSES))
            pnl = risk.pnl(Scenarios.join([at_close(close) for close in closes]))
            var.append(risk.quantile(pnl.reshape(len(closes), self.window)))
            progress.tell("Bubble VaR", closes.stop, CLOSES)
        today = {factors.names[number]: float(size) for number, size in zip(risk.numbers[rows], inflator[-1])}
        most = max(today, key=today.__getitem__)
        return Forecasts(np.concatenate(var), f"largest inflator {today[most]:.2f}, on {most}", today)

    def instability(self) -> Forecasts:
        """Return historical VaR, blended with the tail of all history so far as the last ten days were unusual."""
        self._need(FEWEST_FITTED)
        changes, var = self.scenarios.changes, []
        for window, plain in zip(self._windows(), self.historical().var.tolist()):
            if (tail := extreme_value(self.pnl[: window.stop], CONFIDENCE)) is None:
                raise InputError(error("no_fit", "The worst tenth of the losses are too alike to fit a tail to."))
            weight = cycles.instability(changes[:, window])
            var.append(cycles.instability_var(weight, tail.var, plain))
            today = {"weight": weight, "extreme_value_var": tail.var}
        return Forecasts(np.array(var), f"weight {today['weight']:.2f} on the tail of all history", today)
