"""The leg of rights to end a bond early. A Bermudan swaption is such a right too."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from regcap.arrays import ByRow, ByScenario, GroupsByScenarios, Indices, PositionNumbers, Years
from regcap.market.curves import ZeroCurve
from regcap.market.scenarios import State
from regcap.pricing.accruals import Flows
from regcap.pricing.book import Book
from regcap.pricing.greeks import OwnRisk
from regcap.pricing.rows import Resolved, Rows
from regcap.pricing.short_rates.lattice import Lattice
from regcap.pricing.short_rates.models import Swaption, is_normal, lognormal_fit
from regcap.pricing.short_rates.rollback import Redeemable, normal_rights
from regcap.pricing.short_rates.volatility import ShortRates

MOST_EXERCISES, LARGEST_LATTICE = 1500, 4_000_000
NODES_WORTH_COMPILING = 1500
"""A leg with this many nodes takes the kernel. A bond of three years has about as many."""


class Market(NamedTuple):
    """One position under each scenario: its bond, and the swaption to which its model is calibrated."""

    bond: Redeemable
    curve: ZeroCurve
    swaption: Swaption
    events: Indices
    """The events at which the swaption starts and pays."""
    forward: ByScenario | None = None


class Contract(Protocol):
    """One position's dates, in years, and what they are worth."""

    @property
    def years(self) -> Years: ...

    @property
    def exercised(self) -> np.ndarray: ...

    def market(self, state: State) -> Market:
        """Return its amounts' values under each scenario, for a quantity of one."""


@dataclass(frozen=True, eq=False)
class OnLattice:
    """A leg whose value depends on the short-rate model."""

    positions: PositionNumbers
    amounts: ByRow
    currencies: Resolved[str]
    rates: ShortRates

    def values(self, state: State, slots: Indices, count: int) -> GroupsByScenarios:
        """Return the rows' values in their own currency, summed into slots."""
        values = np.zeros((count, state.size))
        for row, slot in enumerate(slots.tolist()):
            with self.rates.fitting(state, row):
                values[slot] += self.amounts[row] * self.price(state, row)
        return values

    def price(self, state: State, row: int) -> ByScenario:
        """Return a row's value for a quantity of one."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Rights(OnLattice):
    """A leg worth amount x (a bond with its calls and puts, less the same bond without)."""

    contracts: Sequence[Contract]
    lattices: Sequence[Lattice]
    compiled: bool

    @classmethod
    def of(
        cls, rows: Rows, amounts: ByRow, currencies: Resolved[str], rates: ShortRates, contracts: Sequence[Contract]
    ) -> "Rights":
        """Return the leg of these rows' contracts. Raises `Refused`."""
        many = np.array([one.exercised.sum() > MOST_EXERCISES for one in contracts])
        rows.refuse(many, "id", f"it has over {MOST_EXERCISES:,} exercise dates to come. Give one a month at most.")
        rows.check()
        lattices = [Lattice.through(one.years, one.exercised, rates.reversion(n)) for n, one in enumerate(contracts)]
        sizes = np.array([lattice.size for lattice in lattices])
        message = f"its lattice would have over {LARGEST_LATTICE:,} nodes. Give it fewer exercise dates."
        rows.refuse(sizes > LARGEST_LATTICE, "maturity", message)
        rows.check()
        compiled = rows.large or sizes.sum() >= NODES_WORTH_COMPILING
        return cls(rows.positions, amounts, currencies, rates, contracts, lattices, bool(compiled))

    def price(self, state: State, row: int) -> ByScenario:
        """Return what a row's rights add to a bond of one unit."""
        market, lattice = self.contracts[row].market(state), self.lattices[row]
        sigmas = self.rates.sigmas(state, row, market.swaption, market.forward)
        if is_normal(self.rates.model):
            return normal_rights(lattice, sigmas, market.bond, self.compiled)
        return lognormal_fit(lattice, market.curve.discount, market.swaption, market.events, sigmas).rights(market.bond)

    @cached_property
    def first_exercises(self) -> Years:
        """The years to each row's next exercise."""
        return np.array([one.years[one.exercised][0] for one in self.contracts])

    def forward_slopes(self, state: State, row: int) -> tuple[float, float]:
        """Return dV/dz and d2V/dz2 of buying a row's bond at its next exercise, as zero rates become z + x."""
        bond, years = self.contracts[row].market(state).bond, self.contracts[row].years
        values = np.append(-(bond.calls if bond.called[0] else bond.puts)[0, 0], bond.flows[1:, 0])
        return float(-years @ values), float(years**2 @ values)


def state_rights(
    rows: Rows, book: Book, coupon: str, whole: OwnRisk, straight: OwnRisk | None = None, repaid: Flows | None = None
) -> None:
    """State rights as delta x their bond, bought at the next exercise, with their gamma and vega.

    They are the `whole` positions less the `straight` bonds. One with several dates depends on its path (MAR23.5).
    `repaid` has the shares of each quantity that fall due and their dates, where that may not be all at maturity.
    """
    owners, dates, shares = repaid or Flows(np.arange(len(rows)), rows.date("maturity"), np.ones(len(rows)))
    first, second = whole.first, whole.second
    if straight is not None:
        first, second = first - straight.first, second - straight.second
    for leg in (leg for block in book.portfolio.blocks for leg in block.legs if isinstance(leg, Rights)):
        if not len(own := np.flatnonzero(np.isin(leg.positions, rows.positions))):
            continue
        places = np.searchsorted(rows.positions, leg.positions[own])
        held = rows.where(places)
        slopes, bends = np.array([leg.forward_slopes(book.state, row) for row in own.tolist()]).T
        notionals, maturities, coupons = book.notionals(held), held.date("maturity"), held.number(coupon)
        amounts = np.divide(first[places], slopes, out=np.zeros(len(own)), where=slopes != 0)
        amounts = np.clip(amounts, -np.abs(notionals), np.abs(notionals))
        exercises = book.day + np.rint(leg.first_exercises[own] * 365).astype(int)
        slots = np.minimum(np.searchsorted(places, owners), len(places) - 1)
        later = (places[slots] == owners) & (dates > exercises[slots])
        slots = slots[later]
        parts = amounts[slots] * shares[later]
        book.rate_leg(held.where(slots), dates[later], parts, coupons[slots])
        book.rate_leg(held, exercises, -np.bincount(slots, parts, len(held)))
        risks = {"gamma": second[places] - amounts * bends, "vega": whole.volatility_first[places]}
        swap = {"currency": book.names(held), "date": maturities, "coupon": coupons}
        book.exposures.options["rate"].add(held.positions, **swap, **risks)
        several = np.array([leg.contracts[row].exercised.sum() > 1 for row in own.tolist()])
        owed = notionals * np.bincount(owners, shares, len(rows))[places]
        book.residual_risk(held.where(several), owed[several])
