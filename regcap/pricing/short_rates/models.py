"""The four models, each calibrated to one at-the-money swaption."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from regcap.arrays import ByScenario, Indices, RowsByScenarios, Years
from regcap.pricing.short_rates.lattice import Lattice, decayed
from regcap.pricing.short_rates.rollback import DoesNotFit, Fitted, Redeemable

NAMES = {
    "hull-white": "Hull-White",
    "ho-lee": "Ho-Lee",
    "black-karasinski": "Black-Karasinski",
    "lognormal": "lognormal",
}
_MOST_TRIES, _TOLERANCE, _HIGHEST_LOGNORMAL, _LEAST_SIGMA = 12, 1e-7, 3.0, 1e-7


def is_normal(model: str) -> bool:
    """Say whether the model's rate is normal, and so may be negative."""
    return model in ("hull-white", "ho-lee")


def reversion_in(model: str, reversion: float) -> float:
    """Return the mean reversion that a model uses: Ho-Lee and the lognormal model have none."""
    return reversion if model in ("hull-white", "black-karasinski") else 0.0


@dataclass(frozen=True, eq=False)
class Swaption:
    """An at-the-money swaption. `times` and `discounts` are of its start, which is its expiry, and of each payment."""

    times: Years
    fractions: Years
    discounts: RowsByScenarios

    @cached_property
    def annuity(self) -> ByScenario:
        """The value of a fixed rate of 1."""
        return weighted(self.fractions, self.discounts[1:])

    @cached_property
    def forward(self) -> ByScenario:
        """The swap's par rate."""
        return (self.discounts[0] - self.discounts[-1]) / self.annuity

    def per_sigma(self, reversion: float) -> ByScenario:
        """Return its normal volatility for a Hull-White sigma of 1.

        That is sqrt((1 - exp(-2aT)) / 2aT) x the sum of c P(t) B(t - T) / annuity, over the bond's payments c.
        """
        expiry, reach = self.times[0], decayed(reversion, self.times[1:] - self.times[0])
        exposed = self.forward * weighted(self.fractions * reach, self.discounts[1:]) + reach[-1] * self.discounts[-1]
        return np.sqrt(decayed(2 * reversion, expiry) / expiry) * exposed / self.annuity

    def as_put(self, events: Indices, count: int) -> Redeemable:
        """Return the par bond with a put at the expiry, on a lattice of `count` events where its times are these."""
        flows, strikes = np.zeros((2, count, self.discounts.shape[1]))
        flows[events[1:]] = self.forward * self.fractions[:, None] * self.discounts[1:]
        flows[events[-1]] += self.discounts[-1]
        strikes[events[0]] = self.discounts[0]
        return Redeemable(flows, strikes, strikes, np.zeros(count, dtype=bool), np.arange(count) == events[0])


def weighted(weights: Years, values: RowsByScenarios) -> ByScenario:
    """Return the sum of weight x row, taken in order, so that no column depends on the others."""
    terms = np.multiply(weights[:, None], values, order="C")
    return terms.sum(axis=0) if terms.shape[1] > 1 else np.cumsum(terms, axis=0)[-1]


def lognormal_fit(
    lattice: Lattice,
    discount: Callable[[Years], RowsByScenarios],
    swaption: Swaption,
    events: Indices,
    sigmas: ByScenario,
) -> Fitted:
    """Return the lognormal lattice that gives a swaption the value that a normal one does with these sigmas.

    The secant method starts from sigma / forward. `events` are the swaption's times among the lattice's.
    """
    sigmas, put = np.maximum(sigmas, _LEAST_SIGMA), swaption.as_put(events, len(lattice.events))
    wanted = Fitted(lattice, sigmas).rights(put)
    earlier, earlier_gaps = np.zeros(len(sigmas)), -np.ones(len(sigmas))
    trial = np.minimum(sigmas / np.maximum(swaption.forward, _LEAST_SIGMA), _HIGHEST_LOGNORMAL / 2)
    settled = np.zeros(len(sigmas), dtype=bool)
    for _ in range(_MOST_TRIES):
        gaps = Fitted(lattice, trial, discount).rights(put) / wanted - 1
        moves = np.divide(gaps * (earlier - trial), gaps - earlier_gaps, np.zeros(len(gaps)), where=~settled)
        earlier, earlier_gaps, trial = trial, gaps, np.clip(trial + moves, trial / 2, _HIGHEST_LOGNORMAL)
        settled |= np.abs(gaps) < _TOLERANCE
        if settled.all():
            return Fitted(lattice, trial, discount)
        if (stuck := ~settled & ~(np.abs(trial - earlier) > 0)).any():
            settled = ~stuck
            break
    reason = f"rates are too low for any volatility up to {_HIGHEST_LOGNORMAL:.0%} to give its swaption's price"
    raise DoesNotFit(reason, int(settled.argmin()))


def futures_exponent(reversion: float, starts: Years, lengths: Years, compounded: bool) -> Years:
    """Return z / sigma^2, where 1 + futures rate x fraction = exp(z) (1 + forward rate x fraction) under Hull-White.

    For a period from t of length u, z / sigma^2 = B(u)^2 (1 - exp(-2at)) / 2a + B(u) B(t)^2 / 2. A rate that is
    compounded through the period adds the integral of B^2 from 0 to u.
    """
    over = decayed(reversion, lengths)
    exponent = over**2 * decayed(2 * reversion, starts) + over * decayed(reversion, starts) ** 2 / 2
    if not compounded:
        return exponent
    points, weights = np.polynomial.legendre.leggauss(8)
    squares = decayed(reversion, np.multiply.outer(lengths, (points + 1) / 2)) ** 2
    return exponent + (squares * weights).sum(axis=-1) * lengths / 2
