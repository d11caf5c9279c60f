"""VaR by factor: the book is revalued with each factor moving alone, and with all the others moving."""

from collections import defaultdict
from dataclasses import replace
from typing import get_args

import numpy as np

from regcap.allocation.holding import Holding
from regcap.arrays import ByScenario
from regcap.market.factors import RATE_KINDS
from regcap.pricing.portfolio import Portfolio
from regcap.risk.breakdown import RISK_CLASS_NAMES
from regcap.risk.decomposition import share_of, with_cross_effects
from schemas.decomposition import FactorPart, Grouping

MOST_CELLS = 500_000_000
"""The most positions x scenarios, over all the revaluations of one decomposition."""
CELLS_OF_A_FACTOR = 3
"""Building the market costs about as much for each factor as valuing this many positions."""


def _groups(holding: Holding, portfolio: Portfolio, grouping: Grouping) -> dict[str, list[int]]:
    factors, groups = holding.day.factors, defaultdict(list)
    for number, risk_class in zip(portfolio.factors.tolist(), portfolio.risk_classes.tolist()):
        if not holding.risk.market.frozen_factors[number]:
            factor = factors[number]
            names = {"factor": factor.name, "curve": factor.curve or factor.name}
            groups[names.get(grouping) or RISK_CLASS_NAMES[risk_class]].append(number)
    return groups


def _reading(holding: Holding, portfolio: Portfolio, numbers: list[int]) -> Portfolio:
    """Return the portfolio with only the blocks that these factors can move. An exchange rate may convert any block."""
    if "fx" in holding.day.factors.kinds[numbers]:
        return portfolio
    return replace(portfolio, blocks=[block for block in portfolio.blocks if np.isin(block.factors, numbers).any()])


def _is_affordable(holding: Holding, portfolio: Portfolio, groups: dict[str, list[int]]) -> bool:
    rows_left = MOST_CELLS / (3 * holding.columns) - len(groups) * CELLS_OF_A_FACTOR * len(holding.risk.numbers)
    for numbers in groups.values():
        if rows_left < 0:
            break
        rows_left -= sum(len(block.positions) for block in _reading(holding, portfolio, numbers).blocks)
    return rows_left >= 0


def _marginal(holding: Holding, number: int) -> float | None:
    """Return a factor's marginal VaR.

    It is for a gain of 1 from a rise of 1% in a price, a basis point in a rate or a point in a volatility.
    """
    snapshot, scenarios = holding.risk.snapshot, holding.scenarios
    row, kind = int(np.searchsorted(snapshot.numbers, number)), snapshot.factors.kinds[number]
    level = snapshot.levels[row]
    change = holding.moves_at_var[row] * (level if scenarios.relative[row] else 1.0)
    change *= 1 - level**2 if kind == "correlation" else 1.0
    step = 1e-4 if kind in RATE_KINDS else 0.01 if kind in ("volatility", "correlation") else abs(level) / 100
    return share_of(-float(change), step)


def factor_parts(holding: Holding) -> tuple[Grouping, list[FactorPart]]:
    """Return the VaR by factor in the finest grouping that is affordable, the largest component first."""
    if (portfolio := holding.portfolio) is None:
        return "factor", []
    for grouping in get_args(Grouping):
        if _is_affordable(holding, portfolio, groups := _groups(holding, portfolio, grouping)):
            break
    if not groups:
        return grouping, []
    rule, figures, wholes = holding.distribution, [], dict[tuple[int, ...], ByScenario]()
    for numbers in groups.values():
        part, own = _reading(holding, portfolio, numbers), np.isin(holding.risk.numbers, numbers)
        if (blocks := tuple(map(id, part.blocks))) not in wholes:
            wholes[blocks] = holding.pnl(part, "total")[0]
        alone, last = holding.pnl(part, "total", own)[0], wholes[blocks] - holding.pnl(part, "total", ~own)[0]
        without = float(rule.var(holding.total - last))
        figures.append((rule.var(alone), -holding.weights @ alone, -holding.weights @ last, holding.var - without))
    standalone, alone, last, incremental = np.array(figures).T
    components = with_cross_effects(alone, last, -holding.weights @ holding.priced)
    parts = [
        FactorPart(
            name=name,
            standalone_var=standalone[row],
            marginal_var=_marginal(holding, numbers[0]) if grouping == "factor" else None,
            component_var=components[row],
            share=share_of(components[row], holding.var),
            incremental_var=incremental[row],
            cross_effects=components[row] - alone[row],
        )
        for row, (name, numbers) in enumerate(groups.items())
    ]
    return grouping, sorted(parts, key=lambda part: -abs(part.component_var))
