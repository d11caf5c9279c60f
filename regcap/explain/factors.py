"""What each factor's move did to VaR, through the size of the positions that it prices."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from regcap.arrays import ByScenario, Indices
from regcap.explain.readings import Reading, moves_of, path_weights
from regcap.explain.tree import Effects, Node, book_path, spread
from regcap.market.factors import KINDS_WITH_UNIT, RATE_KINDS, Factor
from regcap.market.scenarios import Scenarios, Snapshot
from regcap.pricing.portfolio import Portfolio
from regcap.risk.estimators import Simulated
from regcap.risk.history import ScenarioSet
from regcap.trading_book.day import TradingDay

MOST_COLUMNS, COLUMNS_AT_ONCE = 24, 512
DAILY_CELLS = 3_000_000
"""Positions x revaluations. A daily run leaves the factors of a larger book to be worked out on request."""
_USUAL_COLUMNS = 8
_NUDGE = 0.01


def move_in_words(factor: Factor, was: float, now: float) -> str:
    """Return a factor's move, such as `up 12.5 bp to 3.1%` or `down 4.2% to 1,916`."""
    way = "up" if now > was else "down"
    if factor.kind in RATE_KINDS:
        return f"{way} {abs(now - was) * 1e4:,.1f} bp to {now * 100:.4g}%"
    if factor.kind == "correlation":
        return f"{way} {abs(now - was):.3f} to {now:.3f}"
    if factor.kind in KINDS_WITH_UNIT:
        return f"{way} {abs(now - was) * 100:,.2f} points to {now * 100:.4g}%"
    return f"{way} {f'{abs(now / was - 1):.2%}' if was > 0 else f'{abs(now - was):,.6g}'} to {now:,.6g}"


def moved_groups(old: Snapshot, new: Snapshot) -> dict[Node, Indices]:
    """Return the rows of the factors that moved. Those of one curve or surface are taken together."""
    rows: dict[tuple[str, str], list[int]] = {}
    for row in np.flatnonzero(old.levels != new.levels).tolist():
        factor = new.factors[new.numbers[row]]
        rows.setdefault((factor.kind if factor.curve else "", factor.curve or factor.name), []).append(row)
    groups = {}
    for (kind, name), own in rows.items():
        most = max(own, key=lambda row: abs(new.levels[row] - old.levels[row]))
        factor = new.factors[new.numbers[most]]
        words = move_in_words(factor, old.levels[most], new.levels[most])
        if len(own) > 1:
            name, words = f"{name} {'surface' if kind == 'volatility' else 'curve'}", f"most at {factor.name}, {words}"
        groups[Node(name if len(own) > 1 else factor.name, "factor", words)] = np.array(own)
    return groups


def is_quick(portfolio: Portfolio) -> bool:
    """Return whether a daily run can afford to move each curve and factor of this portfolio alone."""
    return len(portfolio.book_numbers) * max(len(portfolio.factors), 8) * _USUAL_COLUMNS <= DAILY_CELLS


def factor_effects(
    day: TradingDay,
    portfolio: Portfolio,
    levels: tuple[Snapshot, Snapshot],
    vectors: ScenarioSet,
    readings: Sequence[Reading],
) -> Effects:
    """Return what each factor did to one VaR, by book. `day` is the earlier one, whose scenarios are used.

    Each is moved alone, under the few scenarios that make the VaR. What they do only together is shared by size.
    """
    (old, new), (was, now) = levels, readings
    if not (groups := moved_groups(old, new)):
        return {}
    scenarios = now.reader.scenarios if now.is_whole else moves_of(day, portfolio, vectors)
    assert scenarios is not None
    weights = path_weights(now.reader, was.total, now.total)
    columns = np.flatnonzero(weights)
    few, weights = _few(scenarios.take(columns), weights[columns], now)
    # The unshocked market is one more column, so that a P&L is a difference of two columns.
    moves, weights = np.hstack([few.unmoved, few.moves]), np.append(-weights.sum(), weights)
    relative, losses = few.relative[:, None], []
    ratios = np.divide(new.levels, old.levels, out=np.ones(len(old.levels)), where=old.levels != 0)[:, None]
    differences, own = new.levels - old.levels, old.factors.correlations[old.numbers]
    differences[own] = np.arctanh(new.levels[own]) - np.arctanh(old.levels[own])
    shifted = np.where(relative, moves * ratios, moves + differences[:, None])
    masks = [np.isin(np.arange(len(moves)), rows)[:, None] for rows in (np.empty(0), *groups.values())]
    for start in range(0, len(masks), at_once := max(COLUMNS_AT_ONCE // len(weights), 1)):
        block = np.hstack([np.where(mask, shifted, moves) for mask in masks[start : start + at_once]])
        pnl = day.revalue(replace(few, moves=block, ids=np.arange(block.shape[1])), portfolio=portfolio, levels=old).pnl
        losses.append(-pnl.reshape(len(portfolio.books), -1, len(weights)) @ weights)
    alone = np.hstack(losses)
    alone, nodes, paths = alone[:, 1:] - alone[:, :1], list(groups), list(map(book_path, portfolio.books))
    felt = np.argwhere(np.abs(alone) > 1e-9 * np.abs(alone).max())
    effects = {(nodes[group], *paths[book]): float(alone[book, group]) for book, group in felt.tolist()}
    return spread(effects or ({(nodes[0],): 1.0} if len(nodes) == 1 else {}), now.var - was.var)


def _few(scenarios: Scenarios, weights: ByScenario, reading: Reading) -> tuple[Scenarios, ByScenario]:
    """Return a few scenarios that stand for these, with their weights."""
    if len(weights) <= MOST_COLUMNS:
        return scenarios, weights
    if reading.reader.is_of_days or isinstance(reading.reader.estimator, Simulated):
        kept = np.argsort(-np.abs(weights), kind="stable")[:MOST_COLUMNS]
        return scenarios.take(kept), weights[kept] * weights.sum() / weights[kept].sum()
    # Small moves add up to the one move that loses the VaR. Without gamma only its direction counts.
    size = _NUDGE if reading.reader.method == "parametric" else 1.0
    move = scenarios.changes @ weights * (size / reading.reader.scale)
    one = replace(scenarios, moves=scenarios.unmoved + move[:, None], ids=scenarios.ids[:1])
    return one, np.array([reading.reader.scale / size])
