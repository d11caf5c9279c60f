"""The convexity of interest-rate futures: how far daily settlement puts their rate above the forward rate."""

from dataclasses import dataclass

import numpy as np

from regcap.arrays import ByRow, ByScenario, Dates, Years
from regcap.market.scenarios import State
from regcap.pricing.context import Context
from regcap.pricing.rows import Resolved, Rows
from regcap.pricing.short_rates.models import Swaption, futures_exponent
from regcap.pricing.short_rates.rights import OnLattice
from regcap.pricing.short_rates.volatility import ShortRates

_ADVICE = "turn off [pricing] futures_convexity"


@dataclass(frozen=True, eq=False)
class FuturesConvexity(OnLattice):
    """A leg worth amount x (exp(z) - 1) F(start) / F(end), by `futures_exponent`.

    The lognormal models have no closed form, so each takes the normal model with its mean reversion.
    """

    curves: Resolved[str]
    starts: Years
    ends: Years
    compounded: bool

    @classmethod
    def of(
        cls, rows: Rows, context: Context, curves: Resolved[str], span: tuple[Dates, Dates], amounts: ByRow, daily: bool
    ) -> "FuturesConvexity":
        """Return the leg of these rows, whose rates are still open over `span`, and compounded if `daily`."""
        starts, ends = (np.maximum(context.years(dates), 0.0) for dates in span)
        rates = ShortRates(rows, context, np.maximum(starts, 1 / 365), ends - starts, advice=_ADVICE)
        return cls(rows.positions, amounts, rows.resolve(str, "currency"), rates, curves, starts, ends, daily)

    def price(self, state: State, row: int) -> ByScenario:
        """Return what convexity adds to the growth of one unit over a row's period."""
        start, length = self.starts[row], self.ends[row] - self.starts[row]
        discounts = state.curve(self.curves.values[self.curves.codes[row]]).discount(np.array([start, start + length]))
        swaption = Swaption(max(start, 1 / 365) + np.array([0, length]), np.array([length]), discounts)
        exponent = futures_exponent(self.rates.reversion(row), start, length, self.compounded)
        return np.expm1(exponent * self.rates.sigmas(state, row, swaption) ** 2) * discounts[0] / discounts[1]
