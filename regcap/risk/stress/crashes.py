"""CrashMetrics (Hua and Wilmott, 1997): every factor moves with one benchmark, as it did on the largest days."""

import datetime as dt
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from regcap.arrays import ByDay, ByFactor, ByRow, ByScenario, FactorNumbers, FactorsByScenarios, Mask, RowsByScenarios
from regcap.market.factors import SPOT_KINDS
from regcap.market.history import Market
from regcap.market.scenarios import Scenarios
from regcap.wording import some, suggestion
from schemas.columns import UNSHOCKED_KINDS
from schemas.crashes import CrashCoefficient
from schemas.findings import Finding, InputError, error, info, raise_errors, warning

GRID = np.arange(-50, 51) / 200
LARGEST_DAYS, FEWEST_DAYS = 40, 250
FLOOR = 0.01
"""The least share of its level that a price or volatility keeps."""
LAGGING = 0.25
"""How much more of a factor's moves two days must explain than one, for it to be taken to close at another hour."""


class Fit(NamedTuple):
    """One factor's regression on the benchmark."""

    coefficient: float
    r_squared: float
    history_days: int


def through_origin(moves: ByDay, benchmark: ByDay) -> tuple[float, float]:
    """Return the crash coefficient, sum(m x) / sum(x^2), and the share of sum(m^2) that it explains."""
    if not (moves.any() and benchmark.any()):
        return 0.0, 0.0
    coefficient = float(moves @ benchmark / (benchmark @ benchmark))
    return coefficient, coefficient * float(moves @ benchmark / (moves @ moves))


class Crashes:
    """Crashes of any size in some factors, fitted to all their history up to `day`."""

    def __init__(self, market: Market, day: dt.date, numbers: FactorNumbers, benchmark: str, move_days: int) -> None:
        factors = market.factors
        if move_days not in (1, 2):
            raise ValueError(f"move_days must be 1 or 2, not {move_days}")
        prices = [one.name for one in factors.all if one.kind in SPOT_KINDS and one.relative]
        if benchmark not in prices:
            hint = suggestion(benchmark, prices) or (f" Name one of {some(prices, 8)}." if prices else " Add one.")
            message = f"The benchmark '{benchmark}' is no equity, commodity or exchange rate with a relative shock."
            raise InputError(error("bad_benchmark", message + hint, file="factors.csv"))
        self.market, self.day, self.benchmark, self.move_days = market, day, factors.numbers[benchmark], move_days
        self.snapshot, self.names = market.snapshot(day, numbers), np.array(factors.names)[numbers]
        self._refuse_short([self.benchmark], [self._fit(self.benchmark, move_days)])
        self.fits = [self._fit(number, move_days) for number in numbers.tolist()]
        self._refuse_short(numbers.tolist(), self.fits)
        self.relative = factors.relative[numbers]
        self._positive = self.relative | np.isin(factors.kinds[numbers], (*SPOT_KINDS, "volatility"))
        self._positive &= self.snapshot.levels > 0

    def _moved(self, number: int, days: int) -> Mask:
        """Mark the moves that have a level at both ends. A quote carried over a holiday would hide the crash."""
        market, stop = self.market, self.market.index(self.day) + 1
        levels = market.series[:stop, number]
        known = (
            levels > 0 if market.factors.relative[number] or market.factors.kinds[number] == "fx" else ~np.isnan(levels)
        )
        fresh = known & ((market.age[:stop, number] == 0) | market.proxied[:stop, number])
        daily, carried = fresh[days:] & fresh[:-days], known[days:] & known[:-days]
        return daily if 2 * daily.sum() > carried.sum() and daily.sum() >= FEWEST_DAYS else carried

    def _fit(self, number: int, days: int) -> Fit:
        market = self.market
        if market.factors.kinds[number] in UNSHOCKED_KINDS:
            return Fit(0.0, 0.0, 0)
        starts = np.flatnonzero(self._moved(self.benchmark, days) & self._moved(number, days))
        if len(starts) < LARGEST_DAYS:
            return Fit(0.0, 0.0, len(starts))
        returns = market.series[starts + days, self.benchmark] / market.series[starts, self.benchmark] - 1
        largest = np.sort(np.argsort(-np.abs(returns), kind="stable")[:LARGEST_DAYS])
        if number == self.benchmark:
            return Fit(1.0, 1.0, len(starts) if returns.any() else 0)
        moves = market.scenarios(self.day, np.array([number]), market.days[starts[largest] + days], days).changes[0]
        return Fit(*through_origin(moves, returns[largest]), len(starts))

    def _refuse_short(self, numbers: list[int], fits: list[Fit]) -> None:
        message = (
            "{} has {:,} days of history on which the benchmark is quoted and moves, and a crash coefficient needs {}. "
            "Add earlier quotes, or name a proxy."
        )
        raise_errors(
            error("too_little_history", message.format(one.name, fit.history_days, FEWEST_DAYS), file="market/")
            for one, fit in zip((self.market.factors[number] for number in numbers), fits)
            if fit.history_days < FEWEST_DAYS and one.kind not in UNSHOCKED_KINDS
        )

    @property
    def coefficients(self) -> list[CrashCoefficient]:
        return [
            CrashCoefficient(factor=name, relative=relative, **fit._asdict())
            for name, relative, fit in zip(self.names.tolist(), self.relative.tolist(), self.fits)
        ]

    def _changes(self, sizes: ByScenario) -> tuple[FactorsByScenarios, ByFactor]:
        """Return each factor's change in level at each size, and the lowest change that it may take."""
        levels = self.snapshot.levels
        slopes = np.array([fit.coefficient for fit in self.fits]) * np.where(self.relative, levels, 1.0)
        return np.outer(slopes, sizes), np.where(self._positive, (FLOOR - 1) * levels, -np.inf)[:, None]

    def scenarios(self, sizes: ByScenario) -> Scenarios:
        """Return the scenarios in which the benchmark has these returns x, and each factor moves by kappa x."""
        names = np.array([f"of a crash of {size:+.2%}" for size in sizes])
        return Scenarios(
            self.snapshot.numbers, np.zeros(len(self.fits), bool), np.maximum(*self._changes(sizes)), names
        )

    def findings(self) -> list[Finding]:
        """Return the factors that were kept above zero, and those that seem to follow the benchmark a day late."""
        found = []
        if floored := self.names[np.less(*self._changes(GRID)).any(axis=1)].tolist():
            message = (
                f"The largest moves would take {some(floored)} to zero, so each stops at {FLOOR:.0%} of its level."
            )
            found.append(info("stress_crash_floor", message))
        if self.move_days == 1 and (
            late := [
                name
                for name, number, fit in zip(self.names.tolist(), self.snapshot.numbers.tolist(), self.fits)
                if self._fit(number, 2).r_squared > fit.r_squared + LAGGING
            ]
        ):
            message = (
                f"The benchmark explains much more of {some(late)} over two days than over one, as when markets close "
                "at other hours. The crash may be understated: try --two-day."
            )
            found.append(warning("stress_crash_lag", message))
        return found


def crash_hedge(book: ByScenario, instruments: RowsByScenarios, costs: ByRow, limits: ByRow) -> ByRow:
    """Return the quantities q that make the worst P&L highest; of several such hedges, the smallest.

    Maximise z subject to z <= book(x) + sum q hedge(x) - sum cost |q| at every x, and |q| <= limit.
    """
    scale, sizes = np.abs(book).max(), np.abs(instruments).max(axis=1)
    unit, cost = (instruments / sizes[:, None]).T, costs / sizes
    # The unknowns are what is bought, what is sold, and z, all in units of the book's largest P&L.
    rows = np.hstack([cost - unit, cost + unit, np.ones((len(book), 1))])
    bounds = [(0.0, most) for most in np.tile(limits * sizes / scale, 2)]
    is_z = np.arange(rows.shape[1]) == len(bounds)
    solved = linprog(-1.0 * is_z, rows, book / scale, bounds=[*bounds, (None, None)])
    if solved.success:
        smallest = linprog(1.0 * ~is_z, rows, book / scale, bounds=[*bounds, (solved.x[-1] - 1e-10, None)])
        solved = smallest if smallest.success else solved
    else:
        raise InputError(error("no_hedge", f"No hedge was found: {solved.message}"))
    bought, sold = np.split(solved.x[:-1], 2)
    return np.clip((bought - sold) * scale / sizes, -limits, limits) + 0.0
