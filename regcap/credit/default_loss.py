"""The one-year loss from defaults alone, at 99.9% (MAR33.20; CRR 325bn)."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from regcap.arrays import ByPath, ByRow, Indices, Mask
from regcap.credit.default_years import Defaults, Obligor, listed_years, sampled_years
from regcap.credit.simulation import Tail, read_tail

TAIL = 0.001
_MORE_PATHS = ((50, 8), (500, 2))
"""Up to this many issuers, this many times the paths: a small book is lumpy, and its paths are cheap."""


class Claims(NamedTuple):
    """What defaults cost, in the order of the issuers. Each loses loss - face x max(recovery - strike, 0)."""

    issuers: Indices
    chances: ByRow
    """The probability that the issuer defaults while the claim runs."""
    recoveries: ByRow
    """The mean recovery."""
    strikes: ByRow
    losses: ByRow
    faces: ByRow


class DefaultLoss:
    """The distribution of the claims' loss: exact for a tiny book with fixed recoveries, and else sampled."""

    def __init__(self, obligors: Sequence[Obligor], claims: Claims, sensitivity: float, seed: int, paths: int) -> None:
        self._claims, self._sensitivity, self._cuts = claims, sensitivity, ndtri(claims.chances)
        numbers, starts = np.unique(claims.issuers, return_index=True)
        self._obligors = [obligors[number] for number in numbers]
        self._spans = [range(*span) for span in pairwise([*starts.tolist(), len(claims.issuers)])]
        self._cyclical = (claims.recoveries > 0) & (claims.recoveries < 1) & (claims.faces != 0) & (sensitivity > 0)
        listed = None
        if len(numbers) <= 15 and not self._cyclical.any():
            listed = listed_years(self._obligors, [np.unique(claims.chances[span]) for span in self._spans])
        if listed:
            self.paths, (self._weights, self._defaults) = 0, listed
        else:
            self.paths = paths * next((times for most, times in _MORE_PATHS if len(numbers) <= most), 1)
            self._years = sampled_years(seed, self.paths)
            self._weights, self._defaults = self._years.weights, [self._years.defaults(one) for one in self._obligors]
        self.tail = self._tail()

    @cached_property
    def near_the_charge(self) -> tuple[ByRow, ByRow]:
        """The mean multiple of each claim's `loss` and of its `face`, over the years nearest the quantile."""
        shares = np.zeros(len(self._weights))
        shares[self.tail.near] = self._weights[self.tail.near] / self._weights[self.tail.near].sum()
        of_losses, of_faces = np.zeros((2, len(self._cuts)))
        for obligor, span, defaults in zip(self._obligors, self._spans, self._defaults):
            near = np.flatnonzero(shares[defaults.years])
            for claim, hit, recovered in self._outcomes(obligor, span, defaults, near):
                own = shares[defaults.years[near]] * hit
                of_losses[claim], of_faces[claim] = own.sum(), (own * recovered).sum()
        return of_losses, of_faces

    def _tail(self) -> Tail:
        claims, losses = self._claims, np.zeros(len(self._weights))
        for obligor, span, defaults in zip(self._obligors, self._spans, self._defaults):
            own = np.zeros(len(defaults.years))
            for claim, hit, recovered in self._outcomes(obligor, span, defaults, slice(None)):
                lost = claims.losses[claim] - claims.faces[claim] * recovered
                own += lost if hit is True else hit * lost
            np.add.at(losses, defaults.years, own)
        kept = np.arange(len(losses))
        if self.paths:  # Only the worst years need sorting.
            ordinary = losses[: self._years.ordinary]
            least = float(np.sort(ordinary)[-len(ordinary) // 100])
            kept = np.flatnonzero(losses >= least if least else losses > 0)
            kept = kept if least else np.append(kept, np.argmax(losses == 0))
        same = 1e-11 * float(np.abs(claims.losses).sum() + np.abs(claims.faces).sum())
        found = read_tail(losses[kept], self._weights[kept], self.paths, TAIL, same)
        return found._replace(near=kept[found.near])

    def _outcomes(
        self, obligor: Obligor, span: range, defaults: Defaults, chosen: Indices | slice
    ) -> Iterator[tuple[int, Mask | bool, ByPath | float]]:
        """Yield an issuer's claims, each with which of the chosen defaults hit it, and its recovery above strike."""
        claims = self._claims
        for claim in span:
            recovered: ByPath | float = (mean := float(claims.recoveries[claim]))
            if self._cyclical[claim]:
                recovered = self._years.recoveries(obligor, mean, self._sensitivity)[chosen].astype(float)
            hit = True if claims.chances[claim] >= obligor.pd else defaults.returns[chosen] <= self._cuts[claim]
            strike = claims.strikes[claim]
            yield claim, hit, np.maximum(recovered - strike, 0) if strike else recovered
