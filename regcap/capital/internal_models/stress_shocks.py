"""The downward and upward shocks of non-modellable factors, in each year that may be the stress year.

A return or a shock is a difference: of logarithms under a relative shock, and of atanh for a correlation.
"""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias
from weakref import WeakKeyDictionary

import numpy as np

from regcap.arrays import AlongScenarios, ByDay, Indices
from regcap.capital.internal_models.scope import Scope
from regcap.capital.internal_models.stress_factors import Stressed, refuse_unknown, setting_error
from regcap.market.factors import RATE_KINDS, RISK_CLASSES
from regcap.market.history import Market
from regcap.rules.frtb import non_modellable as rule
from regcap.rules.frtb.internal_models import BASE_HORIZON, SEARCH_FROM, YEAR
from schemas.findings import InputError, error
from schemas.non_modellable import RiskClass

ByYear: TypeAlias = np.ndarray
"""The last axis runs over the candidate stress years."""
_LARGEST_FALL = 0.9999
_KEPT: WeakKeyDictionary[Market, dict[int, tuple[Indices, ByYear]]] = WeakKeyDictionary()
"""Each factor's estimates for the years that later quotes cannot change. The days of a run share them."""


class Calibrated(NamedTuple):
    """The shocks of one factor or bucket, with their margins."""

    shocks: ByYear
    """Factors x (down, up) x years, signed. NaN where a factor has too few returns and no fallback."""
    tail_shapes: ByYear
    """(down, up) x years: the median of the factors'."""
    returns: ByYear
    """Factors x years."""

    def in_year(self, year: int) -> "Calibrated":
        """Return those of one year, without the last axis."""
        return Calibrated(*(part[..., year] for part in self))


class Calibrator:
    """The shocks that one day's history gives."""

    def __init__(self, scope: Scope) -> None:
        self.day, self.settings, self.market = scope.day, scope.settings, scope.day.market
        self.today, factors = self.market.index(scope.day.date), scope.day.factors
        known = {name for one in factors.all for name in (one.name, one.curve) if name}
        refuse_unknown("fallback_weights", self.settings.fallback_weights, known)
        refuse_unknown("similar_factors", self.settings.similar_factors, known)
        refuse_unknown("similar_factors", self.settings.similar_factors.values(), factors.numbers)

    def starts(self, risk_class: RiskClass) -> Indices:
        """Return the first days of a class's candidate years: the one set, or each month's from 2007 and the latest."""
        days, latest = self.market.days, self.today - YEAR + 1
        if (fixed := self.settings.ses_stress_starts.get(risk_class)) is not None:
            if (start := self.market.index(fixed)) > latest or (days[0] - np.datetime64(fixed)).astype(int) > 7:
                message = (
                    f"The {risk_class} stress year from {fixed} needs {YEAR} business days of quotes, and they run "
                    f"from {days[0]} to {self.day.date}. Correct the date, or add quotes."
                )
                raise setting_error("ses_stress_starts", message, "too_few_scenarios")
            return np.array([start])
        if latest < 0:
            message = f"A stress year needs {YEAR} business days of quotes, and they start on {days[0]}. Add earlier."
            raise InputError(error("too_few_scenarios", message, file="market/"))
        first = min(self.market.index(SEARCH_FROM), latest)
        months = np.unique(days[first:latest].astype("datetime64[M]"), return_index=True)[1]
        return np.append(first + months, latest)

    def returns(self, number: int, starts: Indices) -> AlongScenarios:
        """Return a factor's ten-day returns in each year, from its own quotes: none carried forward or proxied."""
        return rule.ten_day_returns(self._levels(number, starts), starts, self.today) / self._basis(number)

    def calibrated(self, stressed: Stressed, starts: Indices) -> Calibrated:
        """Return the shocks of a factor or bucket. The factor with the fewest returns sets the method (Article 6)."""
        estimates = [self._estimates(number, starts) for number in stressed.numbers.tolist()]
        counts = np.array([one[0] for one in estimates])
        is_full, shocks, shapes = counts.min(axis=0) >= rule.HISTORICAL_FROM, [], []
        for number, own in zip(stressed.numbers.tolist(), estimates):
            sizes = np.where(is_full, own[1:3], own[3:5]) * rule.uncertainty(own[0]) / self._basis(number)
            if (is_short := own[0] < rule.SIGMA_FROM).any():
                sizes = np.where(is_short, self._fallback(number, stressed.horizon, starts), sizes)
            shocks.append(sizes * [[-1], [1]])
            shapes.append(np.where(is_full, own[5:7], rule.DEFAULT_TAIL_SHAPE))
        return Calibrated(np.array(shocks), shapes[0] if len(shapes) == 1 else np.median(shapes, axis=0), counts)

    def _basis(self, number: int) -> float:
        return 1.0 if self.day.factors.relative[number] else self.market.basis(self.day.date, number)

    def _levels(self, number: int, starts: Sequence[int] | Indices) -> ByDay:
        market, stop = self.market, min(starts[-1] + YEAR + rule.DAYS_AFTER, self.today + 1)
        days = starts[0] + np.flatnonzero((market.begun[:, number] & (market.age[:, number] == 0))[starts[0] : stop])
        levels, quotes = np.full(self.today + 1, np.nan), market.series[days, number]
        if market.factors.relative[number]:
            market.require(days[quotes <= 0], np.array([number]))
            quotes = np.log(quotes)
        levels[days] = np.arctanh(quotes) if market.factors.correlations[number] else quotes
        return levels

    def _estimates(self, number: int, starts: Indices) -> ByYear:
        """Return seven rows: the count of returns; and down and up, the historical and sigma shocks and tail shapes."""
        kept = _KEPT.setdefault(self.market, {})
        known, figures = kept.get(number, (starts[:0], np.empty((7, 0))))
        is_final = starts + YEAR + rule.DAYS_AFTER <= self.today + 1
        is_known, estimates = np.isin(starts, known) & is_final, np.empty((7, len(starts)))
        estimates[:, is_known] = figures[:, np.searchsorted(known, starts[is_known])]
        if len(new := starts[~is_known]):
            returns = rule.ten_day_returns(self._levels(number, new), new, self.today)
            historical, counts = rule.historical_shocks(returns), (~np.isnan(returns)).sum(axis=1)
            rows = [counts[None], historical.sizes, rule.sigma_shocks(returns).sizes, historical.tail_shapes]
            estimates[:, ~is_known] = np.concatenate(rows)
            if (is_final & ~is_known).any():
                kept[number] = starts[is_final], estimates[:, is_final]
        return estimates

    def _fallback(self, number: int, horizon: int, starts: Indices) -> ByYear:
        """Return the sizes from a standardised weight, or else from a similar factor (Article 10); NaN with neither."""
        factor, factors = self.day.factors[number], self.day.factors
        weights, similar = self.settings.fallback_weights, self.settings.similar_factors
        for name in filter(None, (factor.name, factor.curve)):
            if name in weights:
                size = weights[name] / 100 * rule.WEIGHT_MARGIN * (BASE_HORIZON / horizon) ** 0.5
                return self._of_weight(number, size)[:, None]
            if name in similar:
                other = factors[place := factors.numbers[similar[name]]]
                natures = {(RISK_CLASSES[one.kind], one.relative, one.kind == "correlation") for one in (factor, other)}
                if len(natures) > 1:
                    message = f"{other.name} differs from {factor.name} in its class or its shock. Name a like factor."
                    raise setting_error("similar_factors", message, "not_similar")
                own = self._estimates(place, starts)
                sizes = np.where(own[0] >= rule.HISTORICAL_FROM, own[1:3], own[3:5]) / self._basis(place)
                return np.where(own[0] >= rule.SIGMA_FROM, sizes * rule.SIMILAR_MARGIN, np.nan)
        return np.full((2, 1), np.nan)

    def _of_weight(self, number: int, size: float) -> ByYear:
        """Return a weight as the factor is shocked. That of a rate or spread is a difference, and any other a share."""
        factor = self.day.factors[number]
        level = abs(float(self.market.snapshot(self.day.date, np.array([number])).levels[0]))
        is_rate = factor.kind in RATE_KINDS
        if factor.kind == "correlation" or (is_rate and factor.relative and not level):
            message = f"No standardised weight can move {factor.name}. Name a factor for it under similar_factors."
            raise setting_error("fallback_weights", message, "no_fallback")
        if not factor.relative:
            return np.full(2, size if is_rate else size * level)
        share = size / level if is_rate else size
        return np.array([-np.log1p(-min(share, _LARGEST_FALL)), np.log1p(share)])
