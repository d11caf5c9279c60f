"""The option-adjusted spread, duration and convexity of callable bonds."""

import numpy as np
import pandas as pd

from regcap.arrays import ByPosition, ByRow
from regcap.market.bumps import Bump
from regcap.market.scenarios import Snapshot
from regcap.pricing.greeks import BASIS_POINT, Sensitivities
from regcap.pricing.portfolio import Portfolio, compile_portfolio
from regcap.pricing.quoted_prices import SOLVED_SPREAD, solve_spreads, solved_spreads
from regcap.pricing.registry import own_types
from regcap.pricing.revaluation import position_values
from regcap.pricing.rows import Rows
from schemas.findings import InputError

WIDE_STEP = 25 * BASIS_POINT


def option_adjusted(portfolio: Portfolio, market: Snapshot, targets: np.ndarray) -> dict[str, np.ndarray]:
    """Return `oas`, `effective_duration` and `effective_convexity` at each row of values; the first is the model's.

    With the OAS held and zero rates moved by h = 25 basis points, duration = (V(-h) - V(h)) / 2hV and convexity =
    (V(-h) + V(h) - 2V) / h^2 V. They are NaN for other types, and where no spread gives the value.
    """
    figures = np.full((3, *targets.shape), np.nan)
    callables = portfolio.positions["type"].isin(own_types("callable_bond")).to_numpy()

    def compiled(table: pd.DataFrame) -> tuple[Portfolio, Snapshot]:
        own = compile_portfolio(table, market.factors, portfolio.date, portfolio.currency, given=portfolio.given)
        return own, Snapshot(market.factors, own.factors, market.levels[np.searchsorted(market.numbers, own.factors)])

    def value(table: pd.DataFrame) -> ByRow:
        return position_values(*compiled(table))

    for row, wanted in enumerate(targets if callables.any() else ()):
        if not len(places := np.flatnonzero(callables & (wanted * targets[0] > 0))):
            continue
        rows, table = Rows(portfolio.columns(), places), portfolio.positions.iloc[places]
        spreads = solve_spreads(table, wanted[places], value) if row else solved_spreads(rows)
        named = rows.resolve(lambda name: _level(market, name), "spread").array()
        figures[0, row, places] = (spreads + named) / BASIS_POINT
        if (met := ~np.isnan(spreads)).any():
            held = Sensitivities(*compiled(table.assign(**{SOLVED_SPREAD: spreads})[met]))
            figures[1:, row, places[met]] = _effective(held) / wanted[places[met]]
    return dict(zip(("oas", "effective_duration", "effective_convexity"), figures))


def _level(market: Snapshot, name: str | None) -> float:
    return float(market.levels[np.searchsorted(market.numbers, market.factors.numbers[name])]) if name else 0.0


def _effective(held: Sensitivities) -> ByPosition:
    try:
        down, up = held.changes(Bump("rate", (-WIDE_STEP, WIDE_STEP)))[0].T
    except InputError:  # a lognormal model may not fit the lower rates
        return np.full((2, 1), np.nan)
    return np.array([(down - up) / (2 * WIDE_STEP), (down + up) / WIDE_STEP**2])
