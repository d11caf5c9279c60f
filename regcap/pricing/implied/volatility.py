"""The one volatility at which a position's own pricer gives a value."""

from collections.abc import Callable
from functools import partial

import numpy as np

from regcap.arrays import ByPosition, ByRow, RowsByScenarios
from regcap.market.bumps import TrialVolatilities
from regcap.market.scenarios import Snapshot
from regcap.pricing.blocks import Block, Pass, value_block
from regcap.pricing.portfolio import Portfolio
from regcap.pricing.rows import Rows

MULTIPLES = np.array([1e-4, 1 / 16, 1 / 8, 0.25, 0.4, 0.55, 0.75, 1, 1.3, 1.7, 2.3, 3.2, 5, 12, 40])
"""The multiples of a position's own volatility between which a root is looked for."""
_NOISE, _ROUNDING, _TOLERANCE, _MOST_TRIES = 1e-11, 4e-16, 1e-11, 80
Worth = Callable[[RowsByScenarios], RowsByScenarios]


def implied_volatilities(portfolio: Portfolio, market: Snapshot, targets: np.ndarray) -> np.ndarray:
    """Return the volatility at which each position is worth each row of `targets`. A cap's is flat over its periods.

    It is NaN where no volatility gives that value, where several do, or where the value does not depend on it.
    """
    count = len(portfolio.positions)
    found, scales = np.full(targets.shape, np.nan), np.full(count, np.nan)
    stated = Rows(portfolio.columns(), np.arange(count)).filled("volatility")
    for block in portfolio.blocks:
        if not (block.legs and stated[block.positions].any()):
            continue
        worth = partial(_worth, portfolio, market, block, scales)
        on_grid = worth(np.broadcast_to(MULTIPLES, (len(block.positions), len(MULTIPLES))))
        for row, wanted in enumerate(targets[:, block.positions]):
            found[row, block.positions] = _root(worth, on_grid, wanted) * scales[block.positions]
    return found


def _worth(
    portfolio: Portfolio, market: Snapshot, block: Block, scales: ByPosition, multiples: RowsByScenarios
) -> RowsByScenarios:
    state = TrialVolatilities(market, portfolio.currency, portfolio.date, block.positions, multiples, scales)
    return value_block(block, np.arange(len(multiples)), Pass(state, state, block.factors)).worth[:, 1:]


def _root(worth: Worth, on_grid: RowsByScenarios, targets: ByRow) -> ByRow:
    """Return the multiple at which each row meets its target, by the Illinois method, where the grid brackets one."""
    gaps, each = on_grid - targets[:, None], np.arange(len(targets))
    sizes = np.where(np.isfinite(on_grid), np.abs(on_grid), 0.0).max(axis=1)
    signs = (gaps > _NOISE * sizes[:, None]).astype(np.int8) - (gaps < -_NOISE * sizes[:, None])
    opening = signs[each, np.argmax(signs != 0, axis=1), None]
    low = len(MULTIPLES) - 1 - np.argmax((signs == opening)[:, ::-1], axis=1)
    high = np.argmax(signs == -opening, axis=1)
    # At most one point between the two sides may be too near the target to tell, and none beyond them.
    near = (np.abs(gaps) <= _NOISE * sizes[:, None]).sum(axis=1)
    unique = np.isin(high - low, (1, 2)) & (near == high - low - 1) & (opening[:, 0] != 0)
    middle = np.where(high - low == 2, low + 1, high)
    new, new_gaps = MULTIPLES[middle], gaps[each, middle]
    other = np.where(new_gaps * gaps[each, low] < 0, low, high)
    old, old_gaps = MULTIPLES[other], gaps[each, other]
    for _ in range(_MOST_TRIES):
        going = unique & (np.abs(new_gaps) > _ROUNDING * sizes) & (np.abs(new - old) > _TOLERANCE * new)
        if not going.any():
            break
        trial = new - np.divide(new_gaps * (new - old), new_gaps - old_gaps, np.zeros(len(new)), where=going)
        trial_gaps = np.where(going, worth(trial[:, None])[:, 0] - targets, new_gaps)
        crossed = trial_gaps * new_gaps < 0
        old, old_gaps = np.where(crossed, new, old), np.where(crossed, new_gaps, old_gaps / 2)
        new, new_gaps = trial, trial_gaps
    # A value that jumps across its target has no root.
    return np.where(unique & (np.abs(new_gaps) <= 1e-8 * sizes), new, np.nan)
