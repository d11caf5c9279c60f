"""Each entry's Euler contribution to the standardised charge: its amount x the charge's slope to it.

At a kink, such as a net position of zero or a band that is exactly matched, the slope is the mean of the two sides'.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from regcap.arrays import ByRow, Elementwise
from regcap.capital.effects import summing_to
from regcap.capital.standardised import commodity, ladder
from regcap.capital.standardised.bands import COMMODITY_MONTHS, WEIGHTS, ZONES
from regcap.capital.standardised.entries import COMMODITY_LADDER, CURRENCIES, LOSS, RATE_LADDER
from regcap.rules.regimes import Regime

BUMP, FLAT = 1e-6, 1e-12
"""The relative move of a band's longs or shorts; and the share of a cell's gross below which its net is zero."""
Rule = Callable[[Elementwise, Elementwise], Elementwise]
"""A charge from the longs and the shorts, whose first axis is the band."""


def _offset(nets: Elementwise, near: int, far: int) -> Elementwise:
    """Match two opposite positions in place, and return the amount that is matched."""
    matched = np.minimum(abs(nets[near]), abs(nets[far])) * (nets[near] * nets[far] < 0)
    nets[[near, far]] -= np.sign(nets[[near, far]]) * matched
    return matched


def _rate_ladder(regime: Regime, longs: Elementwise, shorts: Elementwise) -> Elementwise:
    """Return the sum of the lines of `maturity_ladders`, for many ladders at once."""
    longs, shorts = longs * WEIGHTS[:, None], shorts * WEIGHTS[:, None]
    charge, nets = ladder.VERTICAL * np.minimum(longs, shorts).sum(axis=0), np.zeros((3, longs.shape[1]))
    for zone, rate in enumerate(ladder.WITHIN_ZONES):
        long, short = (np.maximum(sign * (longs - shorts)[zone == ZONES], 0).sum(axis=0) for sign in (1, -1))
        charge, nets[zone] = charge + rate * np.minimum(long, short), long - short
    charge += ladder.ADJACENT_ZONES * (_offset(nets, 0, 1) + _offset(nets, 1, 2))
    return charge + regime.zones_one_and_three * _offset(nets, 0, 2) + abs(nets.sum(axis=0))


def _commodity_ladder(longs: Elementwise, shorts: Elementwise) -> Elementwise:
    """Return the spread and carry charges of many commodities' ladders."""
    left, charge = longs - shorts, 2 * commodity.SPREAD * np.minimum(longs, shorts).sum(axis=0)
    for far in range(len(left)):
        for near in reversed(range(far)):
            charge += (2 * commodity.SPREAD + commodity.CARRY * (far - near)) * _offset(left, near, far)
    return charge


def _currencies(longs: Elementwise, shorts: Elementwise) -> Elementwise:
    """Return the larger side of the currencies, which are the first band, plus gold."""
    return np.maximum(longs[0], shorts[0]) + longs[1] + shorts[1]


def _slopes(rule: Rule, sides: Elementwise) -> Elementwise:
    """Return a rule's slope to each of `sides`, which go by side, band and line. It is linear between its kinks."""
    _, bands, lines = sides.shape
    flat, count = sides.reshape(2 * bands, lines), 2 * bands
    up, down = (
        rule(*((1 + bump * np.eye(count))[:, :, None] * flat[:, None]).reshape(2, bands, -1)) for bump in (BUMP, -BUMP)
    )
    parts = (up - down) / (2 * BUMP)
    # Where kinks meet, the means of the sides need not sum to the charge.
    parts = summing_to(rule(*sides), np.tile(np.arange(lines), count), parts, np.abs(parts) + FLAT * flat.ravel())
    return np.divide(parts.reshape(sides.shape), sides, out=np.zeros(sides.shape), where=sides > 0)


class Netting:
    """A table of entries, netted by cell. The threshold on foreign exchange is not applied."""

    def __init__(self, entries: pd.DataFrame, regime: Regime) -> None:
        self.groups = entries["line"].where(entries["rule"] != CURRENCIES, "")
        """Names the entries that are charged together: a line, or all currencies."""
        self._amounts = entries["amount"].to_numpy()
        self._cells = entries.groupby(["key", "rule", "line", "cell", "band"]).ngroup().to_numpy()
        examples = np.unique(self._cells, return_index=True)[1]
        self._rules, self._bands = (entries[name].to_numpy(int)[examples] for name in ("rule", "band"))
        self._lines = self.groups.factorize()[0][examples]
        self._banded: dict[int, tuple[Rule, int]] = {
            RATE_LADDER: (partial(_rate_ladder, regime), len(WEIGHTS)),
            COMMODITY_LADDER: (_commodity_ladder, len(COMMODITY_MONTHS) + 1),
            CURRENCIES: (_currencies, 2),
        }

    def contributions(self, weights: ByRow | float = 1.0) -> ByRow:
        """Return each entry's contribution, once the entries are multiplied by these weights."""
        amounts = self._amounts * weights
        nets = np.bincount(self._cells, amounts)
        signs = np.sign(nets) * (np.abs(nets) > FLAT * np.bincount(self._cells, np.abs(amounts)))
        slopes = np.where(self._rules == LOSS, np.minimum(signs, 0), signs)
        for name, (rule, bands) in self._banded.items():
            if (own := self._rules == name).any():
                found, lines = np.unique(self._lines[own], return_inverse=True)
                places, sides = ((nets[own] < 0).astype(int), self._bands[own], lines), np.zeros((2, bands, len(found)))
                np.add.at(sides, places, (nets * signs)[own])
                slopes[own] *= _slopes(rule, sides)[places]
        return amounts * slopes[self._cells]
