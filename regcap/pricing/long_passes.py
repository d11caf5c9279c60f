"""Few positions under very many scenarios: a long pass on each core, in which nothing is valued twice."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from regcap.arrays import GroupsByScenarios, Indices, Mask, PositionNumbers
from regcap.market.scenarios import Scenarios, Snapshot, State
from regcap.pricing.blocks import Block, Pass, Valued, value_block
from regcap.pricing.legs import Leg
from regcap.pricing.portfolio import Portfolio
from regcap.pricing.rows import Resolved
from regcap.pricing.shared_curves import Curves, SharingState
from regcap.threads import on_threads

LONG_PASS = 6400
"""Shorter passes spend their time in Python, and longer ones take more memory."""
MOST_FACTORS = 100
"""Each pass holds every factor's moves several times over."""
MOST_AT_ONCE = 4
"""More threads would take memory, and only wait for the interpreter's lock."""


@dataclass(eq=False)
class _ValuedOnce:
    """A leg that gives its first values again."""

    leg: Leg
    known: GroupsByScenarios | None = None

    @property
    def positions(self) -> PositionNumbers:
        return self.leg.positions

    @property
    def currencies(self) -> Resolved[str]:
        return self.leg.currencies

    def values(self, state: State, slots: Indices, count: int) -> GroupsByScenarios:
        if self.known is None:
            self.known = self.leg.values(state, slots, count)
        return self.known


def _once(block: Block) -> Block:
    return replace(block, legs=[_ValuedOnce(leg) for leg in block.legs])


class Apart:
    """A portfolio's groups, to be valued with only each mask's factors moving.

    Where several masks mark the same of a block's factors, its legs are valued once for them all.
    """

    def __init__(self, portfolio: Portfolio, market: Snapshot, groups: Indices, moving: Sequence[Mask]) -> None:
        self._day, self._market, self._groups, self._moving = portfolio.date, market, groups, moving
        self._unshocked = State(market, market.no_scenarios(), portfolio.currency, portfolio.date)
        self._blocks = [(one, _once(one), np.isin(market.numbers, one.factors)) for one in portfolio.blocks]

    def values(self, part: Scenarios, threads: int = 1) -> Iterator[tuple[int, Valued]]:
        """Yield, for each block and mask: the mask's place and the block's values. Blocks may be valued on threads.

        After the first mask, a block whose value cannot move is passed over.
        """
        curves: Curves | None = {} if len(self._moving) > 1 else None
        states = [
            SharingState(self._market, part.only(one), self._day, self._unshocked, curves) for one in self._moving
        ]
        converts = [(state.factors.kinds[state.moved] == "fx").any() for state in states]

        def of_block(entry: tuple[Block, Block, Mask]) -> list[tuple[int, Valued]]:
            block, still, reads = entry
            alike, found = {np.zeros_like(reads).tobytes(): still}, []
            for place, (mask, state) in enumerate(zip(self._moving, states)):
                reached = reads & mask
                if place == 0 or converts[place] or reached.any():
                    own, this_pass = (
                        alike.setdefault(reached.tobytes(), _once(block)),
                        Pass(state, self._unshocked, state.moved),
                    )
                    found.append((place, value_block(own, self._groups[block.positions], this_pass)))
            return found

        return chain.from_iterable(on_threads(of_block, self._blocks, threads))
