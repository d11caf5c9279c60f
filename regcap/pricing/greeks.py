"""Each position's sensitivities, by revaluing it under small moves. Nothing here knows how an instrument is priced."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from regcap.arrays import ByPosition, ByRow, Mask, RowsByScenarios, Texts
from regcap.market.bumps import KINDS_MOVED, Bump, Bumped, Moved, price_sizes
from regcap.market.scenarios import Snapshot, State
from regcap.pricing.blocks import Block
from regcap.pricing.members import OnMembers
from regcap.pricing.portfolio import Portfolio
from regcap.pricing.revaluation import revalue
from regcap.pricing.rows import Rows
from schemas.findings import InputError, error

STEPS: dict[Moved, float] = {
    "price": 2e-4,
    "currency": 2e-4,
    "rate": 5e-5,
    "spread": 5e-5,
    "volatility": 2e-5,
    "correlation": 1e-4,
}
BASIS_POINT, POINT = 1e-4, 0.01
ROUNDING = 16 * np.finfo(float).eps
_STENCIL = (-2, -1, 1, 2)


class Slopes(NamedTuple):
    """The first and second derivatives of each position's value."""

    first: ByPosition
    second: ByPosition


@dataclass(frozen=True, eq=False)
class OwnRisk:
    """Each position's sensitivity to its own underlying and volatility, in the reporting currency."""

    underlying: Texts
    """The kind of underlying: `price`, `currency` or `rate`."""
    first: ByPosition
    second: ByPosition
    """The second derivative to the underlying, as `first` is the first.

    dV/dx and d2V/dx2. A price, futures curve or exchange rate becomes S (1 + x); zero rates become z + x.
    """
    volatility_first: ByPosition
    """The derivative dV/dx, as its volatility becomes v (1 + x): vega x v."""


class Sensitivities:
    """The sensitivities of one portfolio's positions, worked out a block at a time."""

    def __init__(self, portfolio: Portfolio, market: Snapshot) -> None:
        self.portfolio, self.market = portfolio, market
        self._columns, self._count = portfolio.columns(), len(portfolio.positions)

    def _texts(self, column: str) -> Texts:
        codes, names = self._columns.labels(column)
        return np.array([name or "" for name in names])[codes]

    @cached_property
    def _pairs(self) -> tuple[Texts, Texts]:
        """Return the two currencies of a position on an exchange rate, and blanks for any other."""
        own = self._texts("currency")
        counter = np.where(self._texts("type") == "cash", self.portfolio.currency, self._texts("counter_currency"))
        read = np.zeros(self._count, dtype=bool)
        for block in self.portfolio.blocks:
            read[block.positions] = True
        on_pair = read & (own != "") & (counter != "") & (own != counter) & np.isnan(self._price_sizes)
        return np.where(on_pair, own, ""), np.where(on_pair, counter, "")

    @cached_property
    def _price_sizes(self) -> ByPosition:
        sizes, (codes, names) = price_sizes(self.market), self._columns.labels("underlying")
        return np.array([sizes.get(name or "", np.nan) for name in names])[codes]

    def _worth(self, block: Block, state: Bumped) -> tuple[RowsByScenarios, ByRow]:
        """Return the block's values at each step, and each position's gross size, which sets the rounding error."""
        worth, gross = np.zeros((len(block.positions), state.size)), np.zeros(len(block.positions))
        for leg in block.legs:
            present, slots = np.unique(leg.positions, return_inverse=True)
            names = sorted(set(leg.currencies.values))
            pairs, slots = np.unique(
                leg.currencies.map(names.index).array() * len(present) + slots, return_inverse=True
            )
            with np.errstate(all="ignore"):
                values = leg.values(state, slots, len(pairs))
            values = values * np.array([state.conversion(name) for name in names])[pairs // len(present)]
            rows = np.searchsorted(block.positions, present)[pairs % len(present)]
            np.add.at(worth, rows, values)
            np.add.at(gross, rows, np.abs(values).max(axis=1))
        return worth, gross

    def changes(self, bump: Bump, wanted: Mask | None = None) -> tuple[RowsByScenarios, ByPosition]:
        """Return each position's change in value at each step of a bump, and its rounding error.

        Positions that are not `wanted` do not change.
        """
        state = Bumped(self.market, bump, self.portfolio.currency, self.portfolio.date)
        wanted = np.ones(self._count, dtype=bool) if wanted is None else wanted
        changes, rounding = np.zeros((self._count, len(bump.steps))), np.zeros(self._count)
        stated = Rows(self._columns, np.arange(self._count)).filled("volatility")
        for block in self.portfolio.blocks:
            reads = np.isin(state.factors.kinds[block.factors], KINDS_MOVED[bump.moved]).any()
            reads |= bump.moved == "currency" or (bump.moved == "volatility" and stated[block.positions].any())
            reads |= bump.moved in ("volatility", "correlation") and any(isinstance(x, OnMembers) for x in block.legs)
            if reads and (own := wanted[block.positions]).any():
                worth, gross = self._worth(block, state)
                changes[block.positions[own]] = worth[own, 1:] - worth[own, :1]
                rounding[block.positions] = ROUNDING * gross
        if not np.isfinite(changes).all():
            name = self.portfolio.positions["id"].iloc[int(np.argmin(np.isfinite(changes).all(axis=1)))]
            message = (
                f"Position {name} has no value after a small move of its {bump.moved}. Check its terms and quotes."
            )
            raise InputError(error("no_value", message))
        return changes, rounding

    def slopes(
        self, moved: Moved, relative: bool = False, currency: str | None = None, wanted: Mask | None = None
    ) -> Slopes:
        """Return each position's derivatives by five-point central differences, whose error falls as h^4.

        f' = (8 (f(h) - f(-h)) - (f(2h) - f(-2h))) / 12h
        f'' = (16 (f(h) + f(-h)) - (f(2h) + f(-2h)) - 30 f(0)) / 12h^2
        """
        step = STEPS[moved]
        bump = Bump(moved, tuple(step * times for times in _STENCIL), relative, currency)
        changes, rounding = self.changes(bump, wanted)
        # A future is worth nothing, but is the difference of two large amounts.
        rounding = np.maximum(rounding, ROUNDING * np.abs(changes[:, 1]) / step * (moved == "price"))
        first, second = (changes @ np.array(weights) / 12 for weights in ([1, -8, 8, -1], [-1, 16, 16, -1]))
        first, second = (np.where(np.abs(difference) > rounding, difference, 0.0) for difference in (first, second))
        return Slopes(first / step, second / step**2)

    def _to_exchange_rates(self) -> Slopes:
        own, total = self._pairs[0], np.zeros((2, self._count))
        for currency in np.unique(own[own != ""]).tolist():
            total += self.slopes("currency", currency=currency, wanted=own == currency)
        return Slopes(*total)

    def own(self) -> OwnRisk:
        """Return each position's sensitivity to its own underlying and volatility."""
        on_price, on_pair = ~np.isnan(self._price_sizes), self._pairs[0] != ""
        to_prices = np.array(self.slopes("price", relative=True, wanted=~on_pair))
        on_price |= to_prices.any(axis=0)
        first, second = to_prices + self._to_exchange_rates() + self.slopes("rate", wanted=~on_price & ~on_pair)
        return OwnRisk(
            underlying=np.select([on_price, on_pair], ["price", "currency"], "rate"),
            first=first,
            second=second,
            volatility_first=self.slopes("volatility", relative=True).first,
        )

    def greeks(self) -> dict[str, ByPosition]:
        """Return every Greek but theta, in the units of docs/greeks.md. NaN where a figure has no meaning.

        `cash_delta` is delta x the level of the underlying.
        """
        values = revalue(self.portfolio, self.market, self.market.no_scenarios(), "position").values
        own, counter = self._pairs
        first, second = np.array(self.slopes("price", wanted=own == "")) + self._to_exchange_rates()
        to_rates, sizes = self.slopes("rate"), self._price_sizes.copy()
        to_own_rates = np.where(own == "", to_rates.first, 0.0)
        unshocked = State(self.market, self.market.no_scenarios(), self.portfolio.currency, self.portfolio.date)
        for currency in np.unique(counter[counter != ""]).tolist():
            to_own_rates += self.slopes("rate", currency=currency, wanted=counter == currency).first
            for base in np.unique(own[counter == currency]).tolist():
                sizes[(own == base) & (counter == currency)] = unshocked.fx(base)[0] / unshocked.fx(currency)[0]
        sizes[(first == 0) & (second == 0)] = 1.0
        worth = np.where(values == 0, np.nan, values)
        return {
            "value": values,
            "delta": first / sizes,
            "cash_delta": first,
            "gamma": second / sizes**2,
            "vega": self.slopes("volatility").first * POINT,
            "rho": to_own_rates * POINT,
            "dv01": -to_rates.first * BASIS_POINT,
            "cs01": -self.slopes("spread").first * BASIS_POINT,
            "duration": -to_rates.first / worth,
            "convexity": to_rates.second / worth,
        }


def own_risk(portfolio: Portfolio, market: Snapshot) -> OwnRisk:
    """Return each position's response to its own underlying and volatility, as the delta-plus method needs them.

    An exchange rate is `counter_currency` for one `currency`. Values convert into the reporting currency at today's
    rates, and an option keeps its volatility while its underlying moves.
    """
    return Sensitivities(portfolio, market).own()
