"""Weighted years in which issuers default, under a global factor, a region's and a sector's.

The law that years are drawn from knows nothing of the positions, and each issuer draws from the stream of its own name.
So an issuer's defaults are drawn once, and serve every desk and every day.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy  # it loads scipy.optimize on first use
from scipy.special import ndtr, ndtri

from regcap.arrays import ByPath, ByRow, Indices
from regcap.credit.enumeration import MOST_OUTCOMES, Enumeration
from regcap.credit.holdings import Holding
from regcap.credit.importance import YEAR
from regcap.draws import quick_normals

SLUMP = -2.5
"""The global factor's mean in the second half of the years. The first half is ordinary, so no weight is above 2."""
_DRAWS_KEPT = 300_000_000
"""Issuers x years. Only defaults are kept, which for most books is under a byte a draw."""
_SCORES = np.linspace(-8, 8, 321)


class Obligor(NamedTuple):
    """An issuer, whose return is common x G + region_loading x R + sector_loading x S + own x e."""

    name: str
    pd: float
    common: float
    region: str
    region_loading: float
    sector: str
    sector_loading: float

    @property
    def systematic(self) -> float:
        """The deviation of the part of its return that the factors give."""
        return min(math.hypot(self.common, self.region_loading, self.sector_loading), 1.0)


class Defaults(NamedTuple):
    """The years in which one issuer defaults."""

    years: Indices
    returns: ByPath
    """Its asset return in each. The lower it is, the earlier the default."""


class SampledYears:
    """Simulated years, with the global factor stratified and half of them aimed at a slump."""

    def __init__(self, seed: int, paths: int) -> None:
        self.seed, self.paths, self.ordinary = seed, paths, paths // 2
        halves = [ndtri((np.arange(count) + 0.5) / count) for count in (self.ordinary, paths - self.ordinary)]
        common = np.concatenate([halves[0], halves[1] + SLUMP])
        self.weights = 1 / (self.ordinary + (paths - self.ordinary) * np.exp(SLUMP * common - SLUMP**2 / 2))
        self._common = common.astype(np.float32)
        self._factor = lru_cache(max(8, _DRAWS_KEPT // 20 // paths))(self._normals)
        self.defaults = lru_cache(_DRAWS_KEPT // paths)(self._defaults)
        self.recoveries = lru_cache(_DRAWS_KEPT // paths)(self._recoveries)

    def _recoveries(self, obligor: Obligor, mean: float, sensitivity: float) -> ByPath:
        """Return the recovery at each of an issuer's defaults: N(a + sensitivity x cycle).

        The cycle is the systematic part of its return, at unit variance; the global factor if it has none.
        """
        years = self.defaults(obligor).years.astype(np.intp)
        cycle = self._systematic(obligor, years) / obligor.systematic if obligor.systematic else self._common[years]
        return ndtr(_recovery_level(obligor.pd, obligor.systematic, mean, sensitivity) + sensitivity * cycle)

    def _normals(self, name: str) -> ByPath:
        return quick_normals(self.seed, f"drc/{name}", self.paths).astype(np.float32)

    def _systematic(self, obligor: Obligor, years: Indices | slice) -> ByPath:
        returns = obligor.common * self._common[years]
        returns += obligor.region_loading * self._factor(f"region/{obligor.region}")[years]
        returns += obligor.sector_loading * self._factor(f"sector/{obligor.sector}")[years]
        return returns

    def _defaults(self, obligor: Obligor) -> Defaults:
        returns = self._systematic(obligor, slice(None))
        returns += math.sqrt(1 - obligor.systematic**2) * self._normals(f"own/{obligor.name}")
        years = np.flatnonzero(returns <= ndtri(obligor.pd))
        return Defaults(years.astype(np.int32), returns[years])


sampled_years = lru_cache(maxsize=3)(SampledYears)


def listed_years(obligors: Sequence[Obligor], chances: Sequence[ByRow]) -> tuple[ByPath, list[Defaults]] | None:
    """Return the exact probability of every joint outcome, and each issuer's defaults among them.

    `chances` are each issuer's probabilities of default by the dates that matter, ascending.
    It is None if there are too many outcomes, or if one factor cannot carry the correlations.
    """
    shape = [len(own) + 1 for own in chances]
    if math.prod(shape) > MOST_OUTCOMES or (loadings := _on_one_factor(obligors)) is None:
        return None
    cuts = [ndtri(own) for own in chances]
    holdings = [
        Holding(n, one.name, YEAR, loading, None, 0.0, np.diff([0, *own, 1]), np.zeros(len(own) + 1), cut, 0.0, None)
        for n, (one, loading, own, cut) in enumerate(zip(obligors, loadings, chances, cuts))
    ]
    weights, defaults = Enumeration(holdings, None).weights, []
    for outcomes, cut in zip(np.unravel_index(np.arange(len(weights)), shape), cuts):
        years = np.flatnonzero(outcomes < len(cut))
        defaults.append(Defaults(years, cut[outcomes[years]]))
    return weights, defaults


def asset_correlation(first: Obligor, second: Obligor) -> float:
    """Return the correlation of two issuers' returns."""
    region = first.region_loading * second.region_loading * (first.region == second.region)
    sector = first.sector_loading * second.sector_loading * (first.sector == second.sector)
    return first.common * second.common + region + sector


def _on_one_factor(obligors: Sequence[Obligor]) -> list[float] | None:
    """A pair has just one correlation, and a region or sector of one issuer is that issuer's own risk."""
    if len(obligors) == 2:
        return [min(asset_correlation(*obligors), 1.0) ** 0.5] * 2
    regions = [one.region for one in obligors if one.region_loading]
    sectors = [one.sector for one in obligors if one.sector_loading]
    shared = len(set(regions)) < len(regions) or len(set(sectors)) < len(sectors)
    return None if shared else [one.common for one in obligors]


def _recovery_level(pd: float, systematic: float, mean: float, sensitivity: float) -> float:
    """Return the a at which the recovery N(a + sensitivity x cycle) has this mean over the issuer's defaults.

    Defaults come mostly in bad years, and so do the recoveries that a stated mean was observed from.
    """
    own = max(1 - systematic**2, 1e-6) ** 0.5
    density = np.exp(-(_SCORES**2) / 2) * ndtr((ndtri(pd) - systematic * _SCORES) / own)
    density /= density.sum()
    return scipy.optimize.brentq(lambda level: (density * ndtr(level + sensitivity * _SCORES)).sum() - mean, -60, 60)
