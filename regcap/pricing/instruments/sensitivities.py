"""Positions known only by their sensitivities."""

from dataclasses import dataclass

import numpy as np

from regcap.arrays import ByRow, Indices, RowsByScenarios
from regcap.market.factors import RATE_KINDS
from regcap.market.scenarios import State
from regcap.pricing.context import Context
from regcap.pricing.legs import Leg, Priced
from regcap.pricing.registry import instrument
from regcap.pricing.rows import Resolved, Rows
from schemas.columns import FILE, ROW
from schemas.findings import InputError, error


@dataclass(frozen=True, eq=False)
class Taylor:
    """The P&L that a delta and a gamma give, under each scenario.

    It is delta m + gamma m^2 / 2, for a move m in percent of a price, basis points of a rate or points of volatility.
    """

    factors: Indices
    deltas: ByRow
    gammas: ByRow
    files: Resolved[str | None]
    lines: ByRow

    def __call__(self, state: State, rows: slice) -> RowsByScenarios:
        levels, kinds = state.level(self.factors[rows]), state.factors.kinds[self.factors[rows]]
        in_points = np.isin(kinds, ("volatility", "correlation"))
        step = np.select([np.isin(kinds, RATE_KINDS), in_points], [1e-4, 0.01], np.abs(levels[:, 0]) / 100)
        if not step.all():
            raise self._at_zero(state, rows.start + int(np.argmin(step)))
        moves = (levels - levels[:, :1]) / step[:, None]
        return moves * (self.deltas[rows, None] + self.gammas[rows, None] * moves / 2)

    def _at_zero(self, state: State, row: int) -> InputError:
        message = (
            f"A sensitivity is to moves in percent of {state.factors.names[self.factors[row]]}, which is 0 on "
            f"{state.day}. Correct the quote, or give the position itself in place of its sensitivity."
        )
        file, line = self.files.values[self.files.codes[row]], int(self.lines[row]) or None
        return InputError(error("level_not_positive", message, file=file, row=line, column="underlying"))


def _taylor(rows: Rows, factors: Indices, deltas: ByRow, gammas: ByRow) -> Taylor:
    return Taylor(factors, deltas, gammas, rows.resolve(lambda file: file, FILE), rows.number(ROW, 0))


@instrument(
    "sensitivity",
    required=("underlying",),
    optional=("delta", "gamma", "vega", "volatility", "currency"),
    optionality=lambda rows: rows.number("gamma", 0.0) != 0,
)
def sensitivity(rows: Rows, context: Context) -> list[Leg]:
    """Price a position known by its Greeks, which is worth nothing today.

    Its P&L, times quantity, is in `currency`: the reporting currency by default.
    """

    def volatility(underlying: str, name: str | None) -> int:
        """Return the factor that vega refers to, or -1."""
        number = context.factors.numbers.get(underlying)
        if name is not None:
            return context.volatility(name, number or 0)
        return number if number is not None and context.factors[number].kind == "volatility" else -1

    def currency(code: str | None) -> str:
        return context.currency(code or context.reporting_currency)

    underlyings = rows.resolve(context.factor, "underlying")
    volatilities = rows.resolve(volatility, "underlying", "volatility")
    currencies = rows.resolve(currency, "currency")
    blank = np.all([np.isnan(rows.number(greek)) for greek in ("delta", "gamma", "vega")], axis=0)
    rows.refuse(blank, "delta", "give at least one of delta, gamma and vega.")
    rows.check()
    has_vega = rows.number("vega", 0.0) != 0
    rows.refuse(has_vega & (volatilities.array() < 0), "volatility", "name the volatility factor of its vega.")
    rows.check()
    spot = _taylor(rows, underlyings.array(), rows.number("delta", 0.0), rows.number("gamma", 0.0))
    legs: list[Leg] = [Priced(rows.positions, rows.number("quantity"), currencies, spot)]
    if has_vega.any():
        long_volatility = rows.where(has_vega)
        vegas = long_volatility.number("vega")
        vega = _taylor(long_volatility, volatilities.array()[has_vega], vegas, np.zeros(len(vegas)))
        amounts = long_volatility.number("quantity")
        legs.append(Priced(long_volatility.positions, amounts, long_volatility.resolve(currency, "currency"), vega))
    return legs
