"""The trinomial lattice of dy = -a y dt + dw. It depends on dates and a alone, so all scenarios share it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.special import exprel

from regcap.arrays import ByNode, Indices, Mask, Years

if TYPE_CHECKING:
    from scipy.sparse import csr_array

LONGEST_STEP, _LONGEST_TO_EXERCISE, _CLOSE_DATES = 0.25, 0.1, 3
STEPS_TO_EXERCISE, STEPS_BETWEEN_EXERCISES = 20, 6
_DEVIATIONS, _USUAL_VOLATILITY, _MOST_REVERSION_A_STEP = 5.5, 0.015, 0.04


def decayed(reversion: float | Years, years: Years) -> Years:
    """Return B(t) = (1 - exp(-a t)) / a, which is t where a is zero."""
    return years * exprel(-reversion * years)


class Branches(NamedTuple):
    """Where each node of a level leads: the place of the middle node, and the three probabilities, as columns."""

    middle: Indices
    down: ByNode
    level: ByNode
    up: ByNode


@dataclass(frozen=True, eq=False)
class Lattice:
    """Levels of nodes y = j x spacing, for j from -reach to reach. Level 0 is the root, and some levels are events.

    A node's rate applies for half of the step on each side of it, so that the error falls as the step squared.
    """

    times: Years
    spacings: ByNode
    reaches: Indices
    ratios: ByNode
    """For each step, the mean of the next j over this j."""
    variances: ByNode
    """For each step, the variance of the next j."""
    events: Indices
    """The level of each event."""
    before: Years
    after: Years
    """The time for which each level's rates discount, before and after its event. With none it is all after."""

    @classmethod
    def through(cls, events: Years, exercised: Mask, reversion: float, fineness: float = 1.0) -> "Lattice":
        """Return a lattice with a level at each of these ascending times, finer up to those marked as exercises."""
        exercises, gaps = events[exercised], np.diff(events, prepend=0.0)
        waits = np.diff(exercises, prepend=-np.inf)
        # A few dates that lie close together do not make the whole lattice fine.
        usual = np.sort(waits)[min(_CLOSE_DATES, (len(waits) - 1) // 2)] if len(waits) else np.inf
        needs = np.minimum(np.maximum(waits, usual) / STEPS_BETWEEN_EXERCISES, exercises / STEPS_TO_EXERCISE)
        needs = np.minimum(needs, _LONGEST_TO_EXERCISE)
        needs = np.append(np.minimum.accumulate(needs[::-1])[::-1], np.inf)[np.searchsorted(exercises, events)]
        targets = np.minimum(needs, min(LONGEST_STEP, _MOST_REVERSION_A_STEP / max(reversion, 1e-9)))
        # The allowance keeps half-years of 181 and of 184 days in the same number of steps.
        counts = np.maximum(np.ceil(gaps * fineness / targets - 0.15), 1).astype(np.intp)
        steps, levels = np.repeat(gaps / counts, counts), np.cumsum(counts)
        times, variances = np.append(0.0, np.cumsum(steps)), decayed(2 * reversion, steps)
        # Nodes are sqrt(3 V) apart, but never closer than the last level's have drifted: a short step adds none.
        drift = reversion * times[1:]
        spacings = np.exp(np.maximum.accumulate(np.log(3 * variances) / 2 + drift) - drift)
        spread = decayed(2 * reversion, times[1:])
        # Discounting gives more weight to low rates.
        lean = _USUAL_VOLATILITY * spread * decayed(reversion, times[-1] - times[1:] / 2)
        reaches = np.ceil((_DEVIATIONS * np.sqrt(spread) + lean) / spacings).astype(np.intp) + 1
        before, after = np.zeros(len(times)), np.append(steps, 0.0) / 2 + np.append(0.0, steps) / 2
        before[levels], after[levels] = steps[levels - 1] / 2, np.append(steps, 0.0)[levels] / 2
        ratios = np.append(0.0, spacings[:-1]) * np.exp(-reversion * steps) / spacings
        shape = np.append(0.0, spacings), np.append(0, reaches), ratios, variances / spacings**2
        return cls(times, *shape, levels, before, after)

    @property
    def size(self) -> int:
        """The number of nodes."""
        return int((2 * self.reaches + 1).sum())

    def nodes(self, level: int) -> ByNode:
        """Return y at each node of a level, as a column."""
        return np.arange(-self.reaches[level], self.reaches[level] + 1)[:, None] * self.spacings[level]

    def branches(self, level: int) -> Branches:
        """Return the branches from a level to the next, which match the mean and the variance.

        With e the mean less the nearest node, and v the variance: (v + e^2 - e)/2, 1 - v - e^2 and (v + e^2 + e)/2.
        """
        reach, edge = self.reaches[level], self.reaches[level + 1] - 1
        means = np.clip(np.arange(-reach, reach + 1) * self.ratios[level], -edge, edge)
        nearest = np.floor(means + 0.5)
        off = (means - nearest)[:, None]
        moved = self.variances[level] + off * off
        return Branches(nearest.astype(np.intp) + edge + 1, (moved - off) / 2, 1 - moved, (moved + off) / 2)

    def transition(self, level: int) -> "csr_array":
        """Return the chance of going from each node of a level to each of the next."""
        from scipy.sparse import csr_array

        middle, down, same, up = self.branches(level)
        chances = np.empty((len(middle), 3))
        chances[:, :1], chances[:, 1:2], chances[:, 2:] = down, same, up
        entries = chances.ravel(), (middle[:, None] + np.arange(-1, 2)).ravel(), 3 * np.arange(len(middle) + 1)
        return csr_array(entries, shape=(len(middle), 2 * self.reaches[level + 1] + 1))
