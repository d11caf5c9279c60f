"""The leg of standard credit default swaps. Each name's hazard rates are bootstrapped once, in each scenario."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from regcap.arrays import ByRow, GroupsByScenarios, Indices, PositionNumbers
from regcap.market.bumps import Bumped
from regcap.market.hazards import NodesByNamesByScenarios, SpreadCurve
from regcap.market.isda_model import IsdaModel, Quotes, StandardDates
from regcap.market.scenarios import State
from regcap.market.shifts import Shifted, shifting
from regcap.pricing.rows import Resolved

NAMES_A_LEG, _CELLS_AT_ONCE = 256, 1024


class StandardCredit(NamedTuple):
    """All that one name's hazard rates are bootstrapped from."""

    currency: str
    curve: str
    spreads: SpreadCurve
    contracts: tuple[int, ...]
    """The standard contract that each quote is for."""
    recovery: float
    coupons: tuple[float, ...] = ()
    """The running premium of each quote, if they are upfronts."""
    added: int = -1
    """A factor that is added to the par spreads which upfronts imply."""


class StandardSwaps:
    """A leg of protection sold, worth premium x annuity - notional x loss x protection.

    Its names share their discount curve and their quoted contracts.
    """

    def __init__(
        self,
        positions: PositionNumbers,
        credits: Resolved[StandardCredit],
        contracts: Indices,
        notionals: ByRow,
        premiums: ByRow,
    ) -> None:
        self.positions, self.credits, self._names = positions, credits.values, credits.codes
        self.currencies = Resolved([self.credits[0].currency], np.zeros(len(positions), dtype=np.intp))
        self._contracts, self._notionals, self._premiums = contracts, notionals, premiums
        self._nodes = np.array([credit.spreads.nodes for credit in self.credits]).T
        self._losses = 1 - np.array([credit.recovery for credit in self.credits])

    def _model(self, state: State, last: int) -> IsdaModel:
        dates, curve = state.cached("standard dates", lambda: StandardDates(state.day)), self.credits[0].curve
        return state.cached(("isda", curve, last), lambda: IsdaModel(dates, last, state.curve(curve)))

    def _quoted(self, state: State, names: slice) -> Quotes:
        levels, shared = state.level(self._nodes[:, names]), self.credits[0]
        if not shared.coupons:
            return Quotes(shared.contracts, np.maximum(levels, 0.0), np.zeros((len(levels), 1, 1)))
        return Quotes(shared.contracts, np.array([one.coupons for one in self.credits[names]]).T[..., None], levels)

    def _as_spreads(self, state: State, names: slice, contracts: tuple[int, ...]) -> NodesByNamesByScenarios:
        """Return the par spreads of any contracts, as the quotes imply them."""
        model, quotes, losses = self._model(state, contracts[-1]), self._quoted(state, names), self._losses[names]
        return model.par_spreads(quotes.contracts, model.bootstrap(quotes, losses), losses)[list(contracts)]

    def _quotes(self, state: State, names: slice) -> Quotes:
        """Return the quotes; or where the state moves par spreads that are not quoted, those."""
        shared, contracts = self.credits[0], self.credits[0].contracts
        if shifted := shifting(state, "issuer"):
            # A shift may bend between the quotes, so the curve is first quoted there too.
            zero = self._model(state, contracts[-1]).dates.of_no_tenor
            contracts = tuple(sorted({*contracts, *(zero + round(4 * years) for years in shifted.knots("issuer"))}))
            moves = shifted.moves("issuer", (np.array(contracts) - zero) / 4)[:, None]
            spreads = self._as_spreads(shifted.unshocked, names, contracts) + moves
        elif shared.coupons and isinstance(state, Bumped | Shifted):
            # Sensitivities are to par spreads, and to rates with par spreads held, however a name is quoted.
            steps = state.steps * (state.bump.moved == "spread") if isinstance(state, Bumped) else 0.0
            spreads = self._as_spreads(state.unshocked, names, contracts) + steps
        elif shared.added >= 0:
            spreads = self._as_spreads(state, names, contracts) + state.level(shared.added)
        else:
            return self._quoted(state, names)
        return Quotes(contracts, np.maximum(spreads, 0.0), np.zeros((len(contracts), 1, 1)))

    def _batches(self, state: State) -> Iterator[slice]:
        step = max(_CELLS_AT_ONCE // state.size, 1)
        return (slice(start, start + step) for start in range(0, len(self.credits), step))

    def spreads(self, state: State) -> NodesByNamesByScenarios:
        """Return the running premium of each name's quotes, before any floor."""
        levels = state.level(self._nodes)
        return np.zeros_like(levels) if self.credits[0].coupons else levels

    def hazard_rates(self, state: State) -> NodesByNamesByScenarios:
        """Return the names' hazard rates up to each quote."""
        model = self._model(state, self.credits[0].contracts[-1])
        return np.hstack([model.bootstrap(self._quoted(state, own), self._losses[own]) for own in self._batches(state)])

    def values(self, state: State, slots: Indices, count: int) -> GroupsByScenarios:
        """Return the rows' values in their own currency, summed into slots."""
        values = np.zeros((count, state.size))
        for names in self._batches(state):
            quotes, losses = self._quotes(state, names), self._losses[names]
            model = self._model(state, max(quotes.contracts[-1], int(self._contracts.max())))
            protection, annuities = model.legs(quotes.contracts, model.bootstrap(quotes, losses))
            rows = np.flatnonzero((self._names >= names.start) & (self._names < names.stop))
            own = self._contracts[rows], self._names[rows] - names.start
            owed = (self._notionals[rows] * losses[own[1]])[:, None] * protection[own]
            np.add.at(values, slots[rows], self._premiums[rows, None] * annuities[own] - owed)
        return values


def standard_legs(
    positions: PositionNumbers, credits: Resolved[StandardCredit], contracts: Indices, notionals: ByRow, premiums: ByRow
) -> Iterator[StandardSwaps]:
    """Return one leg for each batch of names that can be bootstrapped together."""
    for _, places in credits.map(lambda one: (one.curve, one.contracts, bool(one.coupons), one.added)).groups():
        alike = np.arange(len(positions))[places]
        batches = credits.take(alike).codes // NAMES_A_LEG
        for rows in (alike[batches == batch] for batch in np.unique(batches)):
            yield StandardSwaps(positions[rows], credits.take(rows), contracts[rows], notionals[rows], premiums[rows])
