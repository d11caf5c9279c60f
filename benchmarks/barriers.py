"""Barrier options under 500 scenarios, side by side with a loop over QuantLib's AnalyticBarrierEngine.

    python -m benchmarks.barriers

The options and the scenarios are made up. Each scenario moves every spot, rate and volatility, and some cross barriers.
regcap is timed from the table of positions to each book's P&L. QuantLib builds its instruments once, is timed on a
sample and scaled up, and is not charged for moving the market. Both count CPU time on one core, the best of three.
The exit code is 1 if the target is missed or the values differ.
"""

import argparse
import time

import numpy as np
import QuantLib as ql

from benchmarks.american import DAY, REPEATS, SCENARIOS, TENORS, Book
from benchmarks.timing import one_core
from regcap.market.scenarios import Scenarios, Snapshot
from regcap.pricing.portfolio import GroupBy, compile_portfolio
from regcap.pricing.revaluation import Revaluation, revalue

TARGET, TOLERANCE = 100, 1e-9
KINDS = {"down_in": ql.Barrier.DownIn, "down_out": ql.Barrier.DownOut}
KINDS |= {"up_in": ql.Barrier.UpIn, "up_out": ql.Barrier.UpOut}


class Barriers(Book):
    """The same made-up options, European and each with a barrier."""

    def __init__(self, count: int) -> None:
        super().__init__(count)
        random = np.random.default_rng(2)
        kinds = random.choice(list(KINDS), count)
        distances = random.uniform(5, 40, count) * np.where(np.char.startswith(kinds, "down"), -1, 1)
        self.positions = self.positions.drop(columns="exercise").assign(
            type="barrier_option",
            book=[f"Book {number % 200}" for number in range(count)],
            barrier=100 + distances,
            barrier_type=kinds,
        )

    def revalued(self, group_by: GroupBy, columns: int = SCENARIOS) -> tuple[Revaluation, float]:
        started = time.process_time()
        portfolio = compile_portfolio(self.positions, self.factors, DAY, "USD")
        levels = np.array([self.levels[self.factors.names[number]][: columns + 1] for number in portfolio.factors])
        moves, absolute = levels[:, 1:] - levels[:, :1], np.zeros(len(levels), dtype=bool)
        scenarios = Scenarios(portfolio.factors, absolute, moves, np.arange(columns))
        found = revalue(portfolio, Snapshot(self.factors, portfolio.factors, levels[:, 0]), scenarios, group_by)
        return found, time.process_time() - started

    def in_quantlib(self, sample: int, columns: int) -> tuple[np.ndarray, float]:
        """Return the first options' values in the first columns, and the seconds spent pricing."""
        today, actual = ql.Date(DAY.day, DAY.month, DAY.year), ql.Actual365Fixed()
        ql.Settings.instance().evaluationDate = today
        quotes = {name: ql.SimpleQuote(0.0) for name in self.levels}
        rates, options = ql.RelinkableYieldTermStructureHandle(), []
        for terms, days in zip(self.positions[:sample].itertuples(), self.days.tolist()):
            flat = ql.BlackConstantVol(today, ql.NullCalendar(), ql.QuoteHandle(quotes[terms.volatility]), actual)
            yields = ql.YieldTermStructureHandle(ql.FlatForward(today, terms.dividend_yield / 100, actual))
            spot, volatility = ql.QuoteHandle(quotes["SHARE"]), ql.BlackVolTermStructureHandle(flat)
            process = ql.BlackScholesMertonProcess(spot, yields, rates, volatility)
            payoff = ql.PlainVanillaPayoff(ql.Option.Call if terms.right == "call" else ql.Option.Put, terms.strike)
            contract = payoff, ql.EuropeanExercise(today + days)
            option, plain = ql.BarrierOption(KINDS[terms.barrier_type], terms.barrier, 0.0, *contract), None
            option.setPricingEngine(ql.AnalyticBarrierEngine(process))
            if terms.barrier_type.endswith("in"):
                (plain := ql.VanillaOption(*contract)).setPricingEngine(ql.AnalyticEuropeanEngine(process))
            options.append((option, plain, terms.barrier, terms.barrier_type.startswith("down")))
        values, seconds = [], 0.0
        for column in range(columns):
            for name, quote in quotes.items():
                quote.setValue(float(self.levels[name][column]))
            zeros, level = [quotes[f"USD_{n}"].value() for n in (TENORS[0], *TENORS)], quotes["SHARE"].value()
            rates.linkTo(ql.ZeroCurve([today + 365 * n for n in (0, *TENORS)], zeros, actual))
            live = [plain if (level < barrier) == down else option for option, plain, barrier, down in options]
            started = time.process_time()
            values.append([0.0 if option is None else option.NPV() for option in live])
            seconds += time.process_time() - started
        return np.transpose(values), seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--positions", type=int, default=100_000)
    parser.add_argument("--sample", type=int, default=1000, help="options that QuantLib values")
    parser.add_argument("--columns", type=int, default=30, help="scenarios in which QuantLib values them")
    options = parser.parse_args()
    book, sample, columns = Barriers(options.positions), min(options.sample, options.positions), options.columns
    each = book.revalued("position", columns - 1)[0]
    values = each.values[:sample, None] + np.column_stack([np.zeros(sample), each.pnl[:sample]])
    with one_core():
        ours = min(book.revalued("book")[1] for _ in range(REPEATS))
        expected, theirs = min((book.in_quantlib(sample, columns) for _ in range(REPEATS)), key=lambda run: run[1])
    theirs *= options.positions * (SCENARIOS + 1) / expected.size
    error = np.abs(values - expected).max() / 100
    print(f"{options.positions:,} made-up barrier options, {SCENARIOS} scenarios, largest gap {error:.1e} of spot")
    print(f"regcap {ours:.2f} s, QuantLib {theirs:.0f} s: {theirs / ours:.0f} times (target {TARGET})")
    raise SystemExit(bool(theirs / ours < TARGET or not error < TOLERANCE))


if __name__ == "__main__":
    main()
