"""VaR when correlations change, and how far they wander (Meissner, Correlation Risk Modeling, ch. 1 and 2)."""

import math
from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.special import ndtri

from regcap.arrays import ByDay, ByFactor, FactorsByDays


def variance_under(exposures: ByFactor, moves: FactorsByDays) -> float:
    """Return e'R e, for each factor's P&L e from one standard deviation, and the correlations R of these moves.

    A factor that never moved in them is taken as uncorrelated.
    """
    varies = np.ptp(moves, axis=1) > 1e-12
    together = (exposures[varies] / moves[varies].std(axis=1)) @ moves[varies]
    return float(together.var() + exposures[~varies] @ exposures[~varies])


def blended_var(exposures: ByFactor, variance: float, weight: float, confidence: float) -> float:
    """Return normal VaR under the correlations (1 - w) R + w s s', where s holds the exposures' signs.

    With `variance` = e'R e, it is z sqrt((1 - w) e'R e + w (sum |e|)^2). The blend is always a valid matrix. The signs
    turn each correlation against the book, whereas +1 throughout would lower the VaR of a hedged one.
    """
    return float(ndtri(confidence)) * math.sqrt((1 - weight) * variance + weight * np.abs(exposures).sum() ** 2)


def sampling_variance(moves: FactorsByDays) -> float:
    """Return the variance that chance gives to atanh of the average correlation of these days, by the jackknife."""
    days, pairs = moves.shape[1], np.tril_indices(len(moves), -1)
    with np.errstate(invalid="ignore", divide="ignore"):
        each = np.array([np.corrcoef(np.delete(moves, day, axis=1))[pairs] for day in range(days)])
        known = each[:, ~np.isnan(each).any(axis=0)]
        return float((days - 1) * np.arctanh(known.mean(axis=1)).var()) if known.size else math.nan


class CorrelationProcess(NamedTuple):
    """z = atanh(correlation), as z(t) = intercept + slope z(t-1) + noise x a normal draw."""

    intercept: float
    slope: float
    noise: float
    mean: float
    deviation: float
    """These two are of z over all periods."""

    @classmethod
    def fitted(cls, correlations: ByDay) -> "CorrelationProcess":
        """Return the regression of each z on the one before."""
        z = np.arctanh(correlations)
        line = stats.linregress(z[:-1], z[1:])
        noise = np.std(z[1:] - line.intercept - line.slope * z[:-1], ddof=2)
        return cls(*map(float, (line.intercept, line.slope, noise, z.mean(), z.std(ddof=1))))

    def band(self, latest: float, periods: int, level: float) -> tuple[float, float, float]:
        """Return the lower end, median and upper end of the correlation so many periods on. None passes -1 or 1."""
        powers = self.slope ** np.arange(periods)
        middle = self.intercept * powers.sum() + self.slope**periods * math.atanh(latest)
        width = ndtri((1 + level) / 2) * self.noise * math.sqrt(powers @ powers)
        return math.tanh(middle - width), math.tanh(middle), math.tanh(middle + width)

    @property
    def johnson_sb(self) -> tuple[float, float]:
        """Gamma and delta of the Johnson SB law on (-1, 1) that a normal z amounts to."""
        return -self.mean / self.deviation, 1 / (2 * self.deviation)

    def slope_net_of(self, sampling_variance: float, periods: int) -> float | None:
        """Return the slope of the true correlation, or None where chance could explain all that z varies.

        Errors of measurement shrink a slope by the share of the variance that is real, and so look like reversion.
        """
        chance = sampling_variance / self.deviation**2
        if not chance * stats.chi2.ppf(0.95, periods - 1) < periods - 1:
            return None
        return float(np.clip(self.slope / (1 - chance), 0.0, 1.0))
