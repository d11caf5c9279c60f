"""Callable bonds under 500 scenarios, side by side with a loop over QuantLib's tree of 120 steps.

    python -m benchmarks.callables

The bonds, of 5 to 30 years, and the scenarios are made up. Each scenario moves every rate and volatility. regcap is
timed from the table of positions to the P&L, and QuantLib on a sample that is scaled up; both in CPU time, best of
three. Errors are against QuantLib's tree of 1,200 steps, per 100 of face. The exit code is 1 if regcap is under 100
times as fast, or less accurate.
"""

import argparse
import time

import numpy as np
import pandas as pd
import QuantLib as ql

from regcap.market.factors import Factors
from regcap.market.scenarios import Scenarios, Snapshot
from regcap.pricing.portfolio import compile_portfolio
from regcap.pricing.revaluation import revalue
from tests.support.callables import on_tree, quantlib_callable, random_callable
from tests.support.rates import TODAY, date

SCENARIOS, TARGET, REPEATS, PEER_STEPS, EXACT_STEPS = 500, 100, 3, 120, 1200
DAYS, RATES, SIGMAS = (365, 1825, 3650, 12000), (0.04, 0.041, 0.043, 0.045), (0.006, 0.009, 0.012)
YEARS = (5, 10, 30, 7, 15, 20)


class Book:
    """Made-up callable bonds. `levels` has the rates and then the volatilities, today and by scenario."""

    def __init__(self, count: int) -> None:
        random = np.random.default_rng(1)
        curve = {"kind": "zero_rate", "currency": "USD", "curve": "USD"}
        factors = [{"factor": f"USD_{days}", "tenor": f"{days}D", **curve} for days in DAYS]
        factors += [{"factor": f"SIGMA_{n}", "kind": "volatility"} for n in range(len(SIGMAS))]
        self.factors, today = Factors(pd.DataFrame(factors)), np.array([*RATES, *SIGMAS])
        self.levels = today[:, None] * np.exp(np.column_stack([0 * today, random.normal(0, 0.04, (7, SCENARIOS))]))
        self.sigmas = random.integers(len(SIGMAS), size=count)
        self.rows = [random_callable(random, YEARS[n % len(YEARS)]) for n in range(count)]
        names = {"id": [f"bond {n}" for n in range(count)], "volatility": [f"SIGMA_{n}" for n in self.sigmas]}
        self.positions = pd.DataFrame(self.rows).assign(book="Made up", **names)

    def by_regcap(self) -> tuple[float, np.ndarray]:
        """Return the seconds taken, and each bond's value in each column."""
        started = time.process_time()
        portfolio = compile_portfolio(self.positions, self.factors, TODAY, "USD")
        levels = self.levels[portfolio.factors]
        moves, absolute = levels[:, 1:] - levels[:, :1], np.zeros(len(levels), dtype=bool)
        scenarios = Scenarios(portfolio.factors, absolute, moves, np.arange(SCENARIOS))
        found = revalue(portfolio, Snapshot(self.factors, portfolio.factors, levels[:, 0]), scenarios, "position")
        return time.process_time() - started, found.values[:, None] + np.column_stack([0 * found.values, found.pnl])

    def by_quantlib(self, steps: int, bonds: int, columns: list[int]) -> tuple[float, np.ndarray]:
        """Return the seconds spent pricing alone, and the first bonds' values in these columns."""
        ql.Settings.instance().evaluationDate = date(TODAY)
        built, values, seconds = [quantlib_callable(row) for row in self.rows[:bonds]], [], 0.0
        for levels in self.levels[:, columns].T.tolist():
            dates, rates = [date(TODAY) + days for days in (0, *DAYS)], [levels[0], *levels[: len(DAYS)]]
            curve = ql.YieldTermStructureHandle(ql.ZeroCurve(dates, rates, ql.Actual365Fixed()))
            for bond, row, sigma in zip(built, self.rows, self.sigmas):
                on_tree(bond, row | {"volatility": 100 * levels[len(DAYS) + sigma]}, curve, steps)
                started = time.process_time()
                values.append(bond.NPV())
                seconds += time.process_time() - started
        return seconds, np.reshape(values, (len(columns), bonds)).T


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--positions", type=int, default=120)
    parser.add_argument("--sample", type=int, default=12, help="bonds that are valued with 1,200 steps")
    options = parser.parse_args()
    book, sample = Book(options.positions), min(options.sample, options.positions)
    exact = book.by_quantlib(EXACT_STEPS, sample, [1])[1][:, 0]

    def report(name: str, runs: list[tuple[float, np.ndarray]]) -> tuple[float, np.ndarray]:
        each, gaps = min(seconds / values.size for seconds, values in runs), np.abs(runs[0][1][:sample, 1] - exact)
        errors = np.array([gaps.max(), np.sqrt(np.mean(gaps**2))])
        print(
            f"{name:20} {each * 1e6:8.1f} us a value  largest error {errors[0]:.4f}, root mean square {errors[1]:.4f}"
        )
        return each, errors

    print(f"{options.positions:,} made-up callable bonds, {SCENARIOS} scenarios")
    ours, our_errors = report("regcap", [book.by_regcap() for _ in range(REPEATS)])
    peer = [book.by_quantlib(PEER_STEPS, min(options.positions, max(sample, 60)), [0, 1]) for _ in range(REPEATS)]
    theirs, their_errors = report(f"QuantLib, {PEER_STEPS} steps", peer)
    print(f"{theirs / ours:.0f} times QuantLib (target {TARGET})")
    raise SystemExit(bool(theirs / ours < TARGET or (our_errors > their_errors).any()))


if __name__ == "__main__":
    main()
