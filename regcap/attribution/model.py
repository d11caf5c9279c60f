"""What the model makes of one day's P&L, by full revaluation of the positions of the day before."""

import datetime as dt
import math
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from regcap.arrays import GroupsByScenarios, Mask
from regcap.books import within
from regcap.market.factors import Factor
from regcap.market.history import Market
from regcap.market.scenarios import Scenarios
from regcap.pricing.carry import carry
from regcap.trading_book.day import TradingDay
from regcap.wording import counted, some
from schemas.columns import CURVE_KINDS, INFLATION_KINDS, KINDS_WITH_UNIT
from schemas.findings import InputError
from schemas.pnl import FACTOR_LINES, FactorPnl

MOST_POSITIONS_DAILY = 20_000
"""Above this many positions a run leaves out carry and single factors. Carry compiles the book again for each day."""
MOST_FACTORS, MOST_FACTORS_TRIED = 10, 250
_LINE_OF_KIND = {
    **dict.fromkeys((*CURVE_KINDS, "fixing"), "interest_rate"),
    **dict.fromkeys(("spread", "upfront"), "credit_spread"),
    **dict.fromkeys(INFLATION_KINDS, "inflation"),
}


def line_of(factor: Factor) -> str:
    """Return the line that a factor's move belongs to: by default, the one named as its kind."""
    return _LINE_OF_KIND.get(factor.kind, factor.kind)


@dataclass(frozen=True, eq=False, repr=False)
class ModelPnl:
    """The lines that revaluation gives, for each book of positions that the model is permitted for."""

    lines: dict[str, dict[str, float]] = field(default_factory=dict)
    hypothetical: dict[str, float] = field(default_factory=dict)
    outside: dict[str, float] = field(default_factory=dict)
    """What the risk classes outside the permission add. It is no part of the lines."""
    has_carry: bool = True
    notes: list[str] = field(default_factory=list)

    def total(self) -> dict[str, float]:
        """Return the lines of all the books together, without those that are zero."""
        names = dict.fromkeys(name for lines in self.lines.values() for name in lines)
        sums = {name: math.fsum(lines[name] for lines in self.lines.values()) for name in names}
        return {name: amount for name, amount in sums.items() if amount}


def is_large(held: TradingDay) -> bool:
    """Return whether a run attributes this day's positions without carry and single factors."""
    return held.modelled is not None and len(held.modelled.positions) > MOST_POSITIONS_DAILY


def _move(held: TradingDay, date: dt.date, market: Market) -> Scenarios:
    assert held.modelled is not None
    return market.scenarios(held.date, held.modelled.factors, np.array([date], dtype="datetime64[D]"))


def _revalued(held: TradingDay, moves: list[Scenarios]) -> GroupsByScenarios:
    return held.revalue(Scenarios.join(moves), portfolio=held.modelled).pnl


def model_pnl(held: TradingDay, date: dt.date, with_carry: bool) -> ModelPnl:
    """Return the model's lines of `date`, for the positions of `held`, the business day before.

    A factor line is the P&L when only the factors of its kind move, and no time passes (Tuckman, Fixed Income
    Securities, chapter 7). `cross` is the P&L when all move, less those lines. Raises `InputError` for a missing quote.
    """
    if (portfolio := held.modelled) is None:
        return ModelPnl()
    market = held.model_market(portfolio)
    move, notes = _move(held, date, market), []
    of_factors = np.array([line_of(held.factors[number]) for number in portfolio.factors], dtype=str)
    names = [name for name in FACTOR_LINES if name in of_factors]
    moves = [move, *(move.only(of_factors == name) for name in names)]
    if market.frozen_factors.any():
        notes.append("Risk classes outside the model's permission do not move, so their P&L is in `other`.")
        with suppress(InputError):  # they need no history
            moves.append(_move(held, date, held.market))
    pnl = _revalued(held, moves)
    columns = dict(zip(names, pnl[:, 1:].T))
    columns["cross"] = pnl[:, 0] - pnl[:, 1 : 1 + len(names)].sum(axis=1)
    if with_carry:
        carried = carry(portfolio, partial(held.market.snapshot, held.date), held.inputs.quotes, date)
        columns["carry"] = np.bincount(portfolio.book_numbers, carried.amounts, len(portfolio.books))
        if ids := portfolio.positions["id"][carried.unvalued].tolist():
            notes.append(
                f"Some carry of {counted(len(ids), 'position')} ({some(ids)}) is in `other`: each cannot be valued on "
                f"{date} from the quotes of {held.date}."
            )
    else:
        notes.append(
            f"Carry is in `other`, as the book has over {MOST_POSITIONS_DAILY:,} positions. `regcap pnl` works it out."
        )
    return ModelPnl(
        {book: {name: float(one[row]) for name, one in columns.items()} for row, book in enumerate(portfolio.books)},
        dict(zip(portfolio.books, pnl[:, 0].tolist())),
        dict(zip(portfolio.books, (pnl[:, -1] - pnl[:, 0]).tolist())) if len(moves) > 1 + len(names) else {},
        with_carry,
        notes,
    )


def largest_factors(held: TradingDay, date: dt.date, book: str | None = None) -> list[FactorPnl]:
    """Return the factors that alone make or lose most, in one book or in all. A curve or surface moves as one."""
    if (portfolio := held.modelled) is None:
        return []
    move, members = _move(held, date, held.model_market(portfolio)), defaultdict(list)
    for row in np.flatnonzero(move.changes[:, 0]).tolist():
        factor = held.factors[move.numbers[row]]
        family = f"{factor.curve} {'surface' if factor.kind == 'volatility' else 'curve'}"
        members[family if factor.curve else factor.name, line_of(factor)].append(row)
    books = np.array([book is None or within(name, [book]) for name in portfolio.books])

    def largest(bundles: list[list[tuple[str, str]]]) -> list[tuple[list[tuple[str, str]], float]]:
        masks: Mask = np.zeros((len(bundles), len(move.numbers)), dtype=bool)
        for mask, bundle in zip(masks, bundles):
            mask[[row for key in bundle for row in members[key]]] = True
        amounts = _revalued(held, [move.only(mask) for mask in masks])[books].sum(axis=0).tolist() if bundles else []
        return sorted(zip(bundles, amounts), key=lambda pair: -abs(pair[1]))[:MOST_FACTORS]

    keys = sorted(members)
    if len(keys) > MOST_FACTORS_TRIED:
        bundles = [keys[first::MOST_FACTORS_TRIED] for first in range(MOST_FACTORS_TRIED)]
        keys = [key for bundle, _ in largest(bundles) for key in bundle]
    return [
        FactorPnl(name=key[0], line=key[1], amount=amount, move=move_in_words(held, move, members[key]))
        for (key,), amount in largest([[key] for key in keys])
        if abs(amount) >= 0.005
    ]


def move_in_words(held: TradingDay, move: Scenarios, rows: list[int]) -> str:
    """Return the largest of these factors' moves, such as `+12.0 bp at 10Y`."""
    changes = move.changes[rows, 0]
    place = int(np.argmax(np.abs(changes)))
    factor, change = held.factors[move.numbers[rows[place]]], changes[place]
    if factor.relative:
        size = f"{100 * change:+.2f}%"
    elif factor.kind == "correlation":
        size = f"{change:+.3f} in atanh"
    elif factor.kind == "volatility":
        size = f"{100 * change:+.2f} points"
    else:
        size = f"{10_000 * change:+.1f} bp" if factor.kind in KINDS_WITH_UNIT else f"{change:+.4g}"
    return f"{size} at {factor.tenor}" if factor.curve and factor.tenor else size
