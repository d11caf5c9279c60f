"""What desks are measured against: benchmarks' past moves, and the VaR that is left beside them or the liabilities."""

from collections.abc import Collection, Mapping
from functools import cached_property

import numpy as np
import pandas as pd

from regcap.allocation.ratios import ROOT_YEAR, modified_duration, scaled
from regcap.arrays import ByScenario
from regcap.books import tidy_book, within
from regcap.risk.decomposition import by_node, rolled_up
from regcap.risk.estimators import Simulated
from regcap.risk.stress.shocks import Shock
from regcap.trading_book.day import TradingDay
from regcap.wording import suggestion
from schemas.findings import InputError, error
from schemas.limits import ENTITY
from schemas.performance import Benchmark, Estimate, Liabilities

_PRICES = ("equity", "commodity", "fx")


def refusal(key: str, message: str) -> InputError:
    """Return the error for a setting of `[performance]`, or its flag, that cannot be followed."""
    advice = f"Correct --{key.replace('_', '-')}, or {key} under [performance] in regcap.toml."
    return InputError(error("performance", f"{message} {advice}"))


def benchmark_named(written: str, day: TradingDay, books: Collection[str]) -> Benchmark:
    """Return the factor or book of this name. `factor:` or `book:` before it says which. Raises `InputError`."""
    prefix, _, rest = written.partition(":")
    only, name = (prefix, rest.strip()) if prefix in ("factor", "book") and rest else (None, written)
    is_factor, is_book = only != "book" and name in day.factors.numbers, only != "factor" and tidy_book(name) in books
    if is_factor and is_book:
        raise refusal("benchmark", f"{name} is both a factor and a book. Write factor:{name} or book:{name}.")
    if is_book:
        return Benchmark(name=tidy_book(name), kind="book")
    if not is_factor:
        hint = suggestion(name, sorted({*day.factors.numbers, *books}))
        raise refusal("benchmark", f"The benchmark {name} is no factor and no book.{hint}")
    return Benchmark(name=name, kind="return" if day.factors[day.factors.numbers[name]].kind in _PRICES else "change")


def past_moves(benchmark: Benchmark, day: TradingDay, pnl: Mapping[str, pd.Series]) -> pd.Series:
    """Return a benchmark's daily moves by date. A factor has one only between two days with quotes of their own."""
    if benchmark.kind == "book":
        return pnl.get(benchmark.name, pd.Series(index=pd.DatetimeIndex([]), dtype=float))
    market, number = day.market, day.factors.numbers[benchmark.name]
    quoted = market.begun[:, number] & (market.age[:, number] == 0)
    levels = pd.Series(market.series[:, number], pd.DatetimeIndex(market.days)).where(quoted)
    if benchmark.kind == "change":
        return (100 * levels.diff()).dropna()
    levels = levels.where(levels > 0)
    return (levels / levels.shift() - 1).dropna()


class RelativeRisk:
    """VaR beside a benchmark or liabilities, by historical simulation over the VaR window. Raises `InputError`."""

    def __init__(self, day: TradingDay) -> None:
        self.day, self.window = day, day.risk.var_set
        own = self.window.by_horizon[self.window.shortest]
        self.vectors = rolled_up(own.books, own.pnl) | {ENTITY: own.total}
        self._returns: dict[str, ByScenario] = {}

    def _var(self, pnl: ByScenario) -> Estimate:
        settings = self.day.settings.var
        reader = Simulated(settings.confidence, settings.quantile, settings.shortfall)
        error = reader.standard_error(pnl) if len(pnl) > 1 else 0.0
        return scaled(Estimate(value=float(reader.var(pnl)), standard_error=error), self.window.to_one_day)

    def _scenario_returns(self, name: str) -> ByScenario:
        if name not in self._returns:
            market, numbers = self.day.market, np.array([self.day.factors.numbers[name]])
            moves = market.scenarios(self.day.date, numbers, self.window.dates, self.window.shortest)
            level = 1.0 if moves.relative[0] else market.snapshot(self.day.date, numbers).levels[0]
            if level <= 0:
                raise refusal("benchmark", f"{name} is not above zero, so it has no return.")
            self._returns[name] = moves.changes[0] / level
        return self._returns[name]

    def lacking(self, *nodes: str) -> list[str]:
        """Return these nodes' books that the model leaves out, so that their vectors are not the whole."""
        return [book for book in self.day.books_outside_model if ENTITY in nodes or within(book, nodes)]

    def tracking_var(self, node: str, benchmark: Benchmark, base: float | None) -> Estimate | None:
        """Return the one-day VaR of a book less the benchmark book, or less its base held in the benchmark price."""
        if node not in self.vectors:
            return None
        if benchmark.kind == "book":
            other = self.vectors.get(benchmark.name)
            return None if other is None else self._var(self.vectors[node] - other)
        if benchmark.kind == "change" or base is None:
            return None
        return self._var(self.vectors[node] - base * self._scenario_returns(benchmark.name))

    def surplus_at_risk(self, node: str, liabilities: str) -> Estimate | None:
        """Return the VaR of a book with the liabilities, counted once, x the root of 250."""
        if node not in self.vectors or within(node, [liabilities]):
            return None
        holds_them = node == ENTITY or within(liabilities, [node])
        return scaled(self._var(self.vectors[node] + (0 if holds_them else self.vectors[liabilities])), ROOT_YEAR)

    @cached_property
    def _values(self) -> dict[str, float]:
        values = self.day.risk.book_values
        return by_node(list(values), np.array(list(values.values()))) | {ENTITY: sum(values.values())}

    def liabilities(self, written: str) -> Liabilities:
        """Return the value and duration of the book of liabilities. Books given as vectors have no value."""
        if (name := tidy_book(written)) == ENTITY or name not in self.vectors:
            hint = suggestion(name, sorted(self.vectors))
            raise refusal("liabilities", f"The model has no book {name} to take as the liabilities.{hint}")
        vectored = self.day.books.vectored
        value = None if any(within(book, [name]) for book in vectored) else self._values[name]
        if value is not None and value > 0:
            raise refusal("liabilities", f"{name} is worth {value:,.2f}, above zero. Give liabilities as short bonds.")
        duration = None
        if value:
            book = self.day.stressed_book
            dv01 = by_node(book.portfolio.books, book.dv01([Shock("rate", 1, "bp")])[:, 0])[name]
            duration = modified_duration(value, dv01, -1e-4)
        return Liabilities(
            name=name, value=value, duration=duration, surplus=None if vectored else self._values[ENTITY]
        )
