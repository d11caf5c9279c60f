"""How much of each instrument makes a book's worst crash least bad."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from regcap.allocation.sizing import Sizing, sensitivities
from regcap.arrays import ByPosition, ByScenario
from regcap.risk.stress.crashes import GRID, Crashes, crash_hedge
from regcap.wording import some, suggestion
from schemas.columns import FILE, KINDS_WITH_UNIT, ROW
from schemas.crashes import CrashHedge, CrashPoint, HedgedCrashPoint
from schemas.findings import InputError, error, raise_errors, warning

LARGEST_HEDGE = 10
"""Without a limit of its own, an instrument's largest P&L in a crash may be so many times the book's."""


@dataclass(frozen=True)
class CrashTerms:
    """The benchmark to hedge a crash in and, by id, any instrument's cost for a unit and its largest quantity."""

    benchmark: str
    move_days: int = 1
    costs: Mapping[str, float] = field(default_factory=dict)
    limits: Mapping[str, float] = field(default_factory=dict)


def _half_spreads(sizing: Sizing) -> ByPosition:
    """Return the cost of one unit of each instrument: the sum of |sensitivity| x half the factor's bid-ask spread."""
    factors, levels = [sizing.snapshot.factors[n] for n in sizing.numbers.tolist()], np.abs(sizing.snapshot.levels)
    units = [1 / one.per_unit if one.kind in KINDS_WITH_UNIT else level / 100 for one, level in zip(factors, levels)]
    halves = np.array([one.bid_ask or 0.0 for one in factors]) * units / 2
    for row, one in enumerate(factors):
        if one.kind == "correlation":  # its spread is in its own units, and its moves are in atanh
            halves[row] = (one.bid_ask or 0.0) / (1 - levels[row] ** 2) / 2
    if not (wanted := (halves > 0) & np.isin(sizing.numbers, sizing.instruments.factors)).any():
        return np.zeros(len(sizing.unit_pnl))
    slopes = sensitivities(sizing.holding.day, sizing.instruments, sizing.snapshot, wanted, "position")
    return np.abs(slopes) @ halves[wanted]


def _with_given(what: str, given: Mapping[str, float], ids: list[str], defaults: ByPosition) -> ByPosition:
    for name, amount in given.items():
        if name not in ids:
            hint = suggestion(name, ids) or f" The ids are {some(ids, 8)}."
            raise InputError(
                error("unknown_instrument", f"A {what} is given for '{name}', which is no instrument.{hint}")
            )
        if not 0 <= amount < math.inf:
            raise InputError(error("bad_amount", f"The {what} of {name} is {amount}. Give zero or more."))
    return np.array([given.get(name, default) for name, default in zip(ids, defaults)], dtype=float)


def _worst(pnl: ByScenario) -> CrashPoint:
    """Of equal losses, the smallest move is named."""
    at = min(np.flatnonzero(pnl <= pnl.min() + 1e-9 * np.abs(pnl).max()), key=lambda n: abs(GRID[n]))
    return CrashPoint(move=GRID[at], pnl=pnl[at] + 0.0)


def size_for_crash(sizing: Sizing, terms: CrashTerms) -> tuple[ByPosition, CrashHedge]:
    """Return the quantities, and the crash curve without and with them. Its findings join those of `sizing`."""
    holding, day, rows = sizing.holding, sizing.holding.day, sizing.instruments.positions.to_dict("records")
    if holding.vector_books or holding.portfolio is None:
        message = (
            f"{some(holding.vector_books)} is given as vectors, which no crash can revalue. Name a book of positions."
        )
        raise InputError(error("no_positions", message))
    crashes = Crashes(day.market, day.date, sizing.numbers, terms.benchmark, terms.move_days)
    scenarios, ids = crashes.scenarios(GRID), [row["id"] for row in rows]
    book = day.revalue(scenarios, "total", portfolio=holding.portfolio).pnl[0]
    if book.min() >= 0 or not np.ptp(sizing.book_pnl):
        raise InputError(error("nothing_to_hedge", f"No crash in {terms.benchmark} costs this book anything."))
    units = day.revalue(scenarios, "position", portfolio=sizing.instruments).pnl
    raise_errors(
        error(
            "useless_instrument", f"No crash moves {row['id']}. Remove it.", file=row[FILE], row=row[ROW], column="id"
        )
        for row, pnl in zip(rows, units)
        if not pnl.any()
    )
    costs = _with_given("cost", terms.costs, ids, _half_spreads(sizing))
    limits = _with_given("limit", terms.limits, ids, LARGEST_HEDGE * np.abs(book).max() / np.abs(units).max(axis=1))
    quantities = crash_hedge(book, units, costs, limits)
    cost = float(costs @ np.abs(quantities))
    hedged = book + quantities @ units - cost
    sizing.findings += crashes.findings()
    if free := [name for name, one in zip(ids, costs) if not one and name not in terms.costs]:
        message = f"Dealing in {some(free)} is taken to cost nothing. Give --cost, or a bid_ask in factors.csv."
        sizing.findings.append(warning("hedge_without_cost", message))
    if held := [name for name, size, most in zip(ids, np.abs(quantities), limits) if size >= most * (1 - 1e-6) > 0]:
        sizing.findings.append(warning("hedge_at_limit", f"The limit holds back {some(held)}. --limit changes it."))
    before, after = _worst(book), _worst(hedged)
    return quantities, CrashHedge(
        benchmark=terms.benchmark,
        move_days=terms.move_days,
        worst_before=before,
        worst_after=after,
        cost=cost,
        unit_costs=dict(zip(ids, costs.tolist())),
        limits=dict(zip(ids, limits.tolist())),
        curve=[HedgedCrashPoint(move=x, before=was + 0.0, after=now) for x, was, now in zip(GRID, book, hedged)],
        meaning=(
            f"The hedge takes the worst loss over moves of up to {GRID[-1]:.0%} in {terms.benchmark} from "
            f"{day.currency} {0.0 - before.pnl:,.0f} to {-after.pnl:z,.0f}, counting {cost:,.0f} of dealing costs "
            "and no time decay."
        ),
    )
