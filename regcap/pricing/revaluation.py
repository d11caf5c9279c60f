"""Full revaluation: a portfolio and scenarios give P&L vectors."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from regcap import progress
from regcap.arrays import ByPosition, ByScenario, GroupsByScenarios, Indices, Mask
from regcap.market.generated import AnyScenarios
from regcap.market.scenarios import Scenarios, Snapshot, State
from regcap.memory import release_freed
from regcap.pricing.blocks import SCENARIOS_A_PASS, Pass, value_blocks
from regcap.pricing.long_passes import LONG_PASS, MOST_AT_ONCE, MOST_FACTORS, Apart
from regcap.pricing.portfolio import LARGE_BOOK, GroupBy, Portfolio
from regcap.threads import on_threads
from schemas.findings import Finding, InputError, error

ByGroup: TypeAlias = np.ndarray
"""One for each book, position or other group."""
MasksByGroupsByScenarios: TypeAlias = np.ndarray

MANY_PASSES = 10
MOST_LEVELS_HELD = 1 << 24
"""Each mask of a pass has its own copy of the market. This many numbers are 128 MB."""
FEW_POSITIONS = 200
"""A portfolio this small takes four times as many scenarios at once, since the cost of a pass outweighs theirs."""


@dataclass(frozen=True, eq=False)
class Revaluation:
    """The value and the scenario P&L of groups of positions."""

    values: ByGroup
    """Each group's value with no shock."""
    pnl: GroupsByScenarios


def revalue(
    portfolio: Portfolio, market: Snapshot, scenarios: AnyScenarios, group_by: GroupBy | Indices = "book"
) -> Revaluation:
    """Return the P&L of each group of positions under each scenario.

    P&L = value under the scenario - value now, each at its own exchange rates. No time passes.
    `group_by` may also give each position's group as a number from 0.
    """
    if memory := portfolio.backend.memory:
        return memory.recall(_revalue, portfolio, market, scenarios, group_by)
    return _revalue(portfolio, market, scenarios, group_by)


def takes_long_passes(portfolio: Portfolio, scenarios: AnyScenarios) -> bool:
    """Return whether the book is so small, and the scenarios so many, that each core takes passes of its own."""
    is_small = len(portfolio.book_numbers) <= FEW_POSITIONS and len(scenarios.numbers) <= MOST_FACTORS
    return is_small and len(scenarios) > LONG_PASS


def revalue_apart(
    portfolio: Portfolio, market: Snapshot, scenarios: AnyScenarios, moving: Sequence[Mask]
) -> tuple[Revaluation, GroupsByScenarios]:
    """Return each book's P&L, and for each mask the total P&L when only the factors that it marks move.

    It is for a portfolio that `takes_long_passes`, and is much quicker than a revaluation for each mask.
    """
    if memory := portfolio.backend.memory:
        return memory.recall(_in_long_passes, portfolio, market, scenarios, "book", moving)
    return _in_long_passes(portfolio, market, scenarios, "book", moving)


def revalue_each(
    portfolio: Portfolio, market: Snapshot, scenarios: Scenarios, moving: Sequence[Mask], groups: Indices
) -> MasksByGroupsByScenarios:
    """Return, for each mask, each group's P&L when only the factors that it marks move.

    A block of positions is valued once for all the masks that mark the same of its own factors.
    """
    pnl = np.zeros((len(moving), int(groups.max()) + 1, len(scenarios)))
    valuer, threads = Apart(portfolio, market, groups, moving), MOST_AT_ONCE if len(groups) >= LARGE_BOOK else 1
    longest = SCENARIOS_A_PASS * (4 if len(groups) <= FEW_POSITIONS else 1)
    at_once = min(max(MOST_LEVELS_HELD // (len(moving) * max(len(scenarios.numbers), pnl.shape[1])), 16), longest)
    for columns in (slice(start, start + at_once) for start in range(0, len(scenarios), at_once)):
        part = scenarios.take(columns)
        for place, (present, worth, _) in valuer.values(part, threads):
            if not np.isfinite(worth).all():
                raise InputError(_no_value(portfolio, groups, present, worth, part.ids))
            pnl[place, present, columns] += worth[:, 1:] - worth[:, :1]
    release_freed(len(groups))
    return pnl


def position_values(portfolio: Portfolio, market: Snapshot) -> ByPosition:
    """Return each position's value in the reporting currency."""
    return revalue(portfolio, market, market.no_scenarios(), "position").values


def _revalue(
    portfolio: Portfolio, market: Snapshot, scenarios: AnyScenarios, group_by: GroupBy | Indices
) -> Revaluation:
    if takes_long_passes(portfolio, scenarios):
        return _in_long_passes(portfolio, market, scenarios, group_by, [])[0]
    groups, count = portfolio.groups(group_by)
    pnl = np.empty((count, len(scenarios)))
    at_once = SCENARIOS_A_PASS * (4 if len(portfolio.book_numbers) <= FEW_POSITIONS else 1)
    for start in range(0, max(len(scenarios), 1), at_once):
        part = scenarios.take(slice(start, start + at_once))
        if len(scenarios) > MANY_PASSES * at_once:
            progress.tell("Scenarios", start + len(part), len(scenarios))
        this_pass = Pass(
            State(market, part, portfolio.currency, portfolio.date),
            State(market, market.no_scenarios(), portfolio.currency, portfolio.date),
            part.numbers[(part.moves != part.unmoved).any(axis=1)],
        )
        values, changes = np.zeros(count), pnl[:, start : start + len(part)]
        changes[:] = 0
        if (kept := portfolio.totals) and isinstance(group_by, str) and group_by != "position":
            valued = (kept.by_book if group_by == "book" else kept.in_total)(this_pass)
        else:
            valued = value_blocks(portfolio.blocks, groups, this_pass, portfolio.backend.workers)
        for present, worth, _ in valued:
            if not np.isfinite(worth).all():
                raise InputError(_no_value(portfolio, groups, present, worth, part.ids))
            values[present] += worth[:, 0]
            changes[present] += worth[:, 1:] - worth[:, :1]
    release_freed(len(groups))
    return Revaluation(values, pnl)


def _in_long_passes(
    portfolio: Portfolio, market: Snapshot, scenarios: AnyScenarios, group_by: GroupBy | Indices, moving: Sequence[Mask]
) -> tuple[Revaluation, GroupsByScenarios]:
    groups, count = portfolio.groups(group_by)
    pnl, apart = np.zeros((count, len(scenarios))), np.zeros((len(moving), len(scenarios)))
    valuer = Apart(portfolio, market, groups, [np.ones(len(scenarios.numbers), dtype=bool), *moving])

    def value(job: tuple[slice, Scenarios]) -> ByGroup:
        (columns, part), values = job, np.zeros(count)
        for place, (present, worth, _) in valuer.values(part):
            if not np.isfinite(worth).all():
                raise InputError(_no_value(portfolio, groups, present, worth, part.ids))
            if place:
                apart[place - 1, columns] += (worth[:, 1:] - worth[:, :1]).sum(axis=0)
            else:
                values[present] += worth[:, 0]
                pnl[present, columns] += worth[:, 1:] - worth[:, :1]
        return values

    passes = (slice(start, start + LONG_PASS) for start in range(0, len(scenarios), LONG_PASS))
    values, *_ = on_threads(value, ((columns, scenarios.take(columns)) for columns in passes), MOST_AT_ONCE)
    return Revaluation(values, pnl), apart


def _no_value(
    portfolio: Portfolio, groups: Indices, present: Indices, worth: GroupsByScenarios, ids: ByScenario
) -> Finding:
    row, column = np.argwhere(~np.isfinite(worth))[0]
    books = portfolio.positions["book"][groups == present[row]].unique()
    when = f"under the scenario {ids[column - 1]}" if column else "at the day's own levels"
    return error(
        "no_value",
        f"A position{f' of book {books[0]}' if len(books) == 1 else ''} has no value on {portfolio.date} {when}. Check "
        "the units of its quotes and terms: a curve may imply a discount factor below zero, or an option's underlying "
        "may be below zero.",
    )
