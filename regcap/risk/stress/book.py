"""A day's positions under stress scenarios."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from regcap.arrays import ByBook, ByPosition, ByRow, FactorsByScenarios, GroupsByScenarios, Indices, Mask
from regcap.market.history import Market
from regcap.market.scenarios import Scenarios
from regcap.market.surfaces import is_surface
from regcap.pricing.member_risks import legs_on_members
from regcap.pricing.members import VOLATILITY_MULTIPLE
from regcap.pricing.portfolio import Portfolio
from regcap.pricing.revaluation import Revaluation, revalue
from regcap.risk.stress.shocks import Move, Shock, Shocker
from schemas.findings import InputError, error


def as_far_as_priced(price: Callable[[range], GroupsByScenarios], columns: range) -> dict[int, ByRow | InputError]:
    """Return each scenario's column of `price`, or why it has none. Those that fail are found by halving."""
    try:
        return dict(zip(columns, price(columns).T)) if columns else {}
    except InputError as refusal:
        if len(columns) == 1:
            return {columns[0]: refusal}
    middle = len(columns) // 2
    return as_far_as_priced(price, columns[:middle]) | as_far_as_priced(price, columns[middle:])


class StressedBook:
    """A day's positions and market levels, ready to be revalued under stress."""

    def __init__(self, portfolio: Portfolio, market: Market, compile: Callable[[pd.DataFrame], Portfolio]) -> None:
        self.portfolio, self.market, self._compile = portfolio, market, compile
        self.snapshot = market.snapshot(portfolio.date, portfolio.factors)
        self.shocker = Shocker(self.snapshot, portfolio.currency)
        self._restated: dict[float, Portfolio] = {}

    def of(self, positions: pd.DataFrame) -> "StressedBook":
        """Return other positions on the same day and market."""
        return StressedBook(self._compile(positions), self.market, self._compile)

    def scenarios(self, changes: FactorsByScenarios, names: Sequence[object]) -> Scenarios:
        """Return these changes in the factors' levels as scenarios."""
        return Scenarios(self.snapshot.numbers, np.zeros(len(changes), dtype=bool), changes, np.array(names))

    def revalue(self, moves: Sequence[Move], groups: Indices) -> Revaluation:
        """Return each group's value, and its P&L under each move.

        `groups` numbers each position's group from 0. Raises `InputError` if any move cannot be priced.
        """
        scenarios = self.scenarios(np.column_stack([move.changes for move in moves]), [move.name for move in moves])
        self._check_exchange_rates(scenarios)
        whole = revalue(self.portfolio, self.snapshot, scenarios, groups)
        pnl, multiples = whole.pnl.copy(), np.array([move.stated_volatility for move in moves])
        # No scenario reaches a volatility that is a number, so those positions are valued again with it moved.
        for multiple in sorted(set(multiples.tolist()) - {1.0}):
            if (stated := self._may_state).any():
                own = scenarios.take(np.flatnonzero(multiples == multiple))
                moved, unmoved = (revalue(self._with(m), self.snapshot, own, groups[stated]) for m in (multiple, 1.0))
                effect = (moved.values - unmoved.values)[:, None] + moved.pnl - unmoved.pnl
                pnl[: len(effect), multiples == multiple] += effect
        return Revaluation(whole.values, pnl)

    def by_book(self, moves: Sequence[Move]) -> list[ByBook | InputError]:
        """Return each move's P&L by book, or why it cannot be priced."""

        def price(columns: range) -> GroupsByScenarios:
            return self.revalue([moves[column] for column in columns], self.portfolio.book_numbers).pnl

        return list(as_far_as_priced(price, range(len(moves))).values())

    def dv01(self, shocks: Sequence[Shock]) -> GroupsByScenarios:
        """Return each book's DV01 to each shock of one basis point.

        It is (P&L under the opposite of the shock - P&L under it) / 2.
        """
        rises = [self.shocker.move(f"{shock.factor or 'Rates'} +1 bp", [shock]) for shock in shocks]
        falls = [Move(rise.name.replace("+1 bp", "-1 bp"), -rise.changes) for rise in rises]
        pnl = self.revalue([*falls, *rises], self.portfolio.book_numbers).pnl
        return (pnl[:, : len(shocks)] - pnl[:, len(shocks) :]) / 2

    def _check_exchange_rates(self, scenarios: Scenarios) -> None:
        impossible = (self.snapshot.under(scenarios) <= 0).any(axis=1) & (self.shocker.kinds == "fx")
        if impossible.any():
            name = self.snapshot.factors.names[self.snapshot.numbers[impossible.argmax()]]
            raise InputError(error("level_not_positive", f"It takes {name} to zero or below. Make the move smaller."))

    @property
    def states_volatility(self) -> bool:
        """Whether any position gives a volatility as a number."""
        further = (member.volatilities for leg in legs_on_members(self.portfolio) for member in leg.members)
        return not np.isnan(self._stated).all() or any(one.any_stated for one in further if one)

    @cached_property
    def _stated(self) -> ByPosition:
        """Each position's volatility where it is given as a number, else NaN."""
        factors, (codes, texts) = self.snapshot.factors, self.portfolio.columns().labels("volatility")
        written = [
            None if text is None or text in factors.numbers or is_surface(factors, text) else text for text in texts
        ]
        return pd.to_numeric(pd.Series(written, dtype=object), errors="coerce").to_numpy(float)[codes]

    @cached_property
    def _may_state(self) -> Mask:
        """The positions that give `volatility` as a number, or that have further volatilities, which may be."""
        marked = ~np.isnan(self._stated)
        for leg in legs_on_members(self.portfolio):
            marked[leg.positions] = True
        return marked

    def _with(self, multiple: float) -> Portfolio:
        """Return only the positions that give their volatility as a number, with that multiplied."""
        if multiple not in self._restated:
            stated = self._may_state
            distinct, codes = np.unique(self._stated[stated] * multiple, return_inverse=True)
            texts = np.array([repr(value) for value in distinct.tolist()], dtype=object)[codes]
            positions = self.portfolio.positions[stated]
            written = pd.Series(texts, positions.index, dtype="str")
            written = written.mask(np.isnan(self._stated[stated]), positions.get("volatility"))
            self._restated[multiple] = self._compile(
                positions.assign(volatility=written, **{VOLATILITY_MULTIPLE: multiple})
            )
        return self._restated[multiple]
