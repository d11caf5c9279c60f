"""A scope's positions under ten-day moves, with only one risk class and the longer horizons moving."""

from functools import cached_property

import numpy as np

from regcap.arrays import ByRow, Dates, Indices, Mask, RowsByScenarios
from regcap.capital.internal_models.factors import model_factors
from regcap.capital.internal_models.scope import Scope
from regcap.capital.internal_models.shortfall_vectors import NAMES, Cascades
from regcap.market.scenarios import Scenarios
from regcap.pricing.rows import distinct
from regcap.rules.frtb.internal_models import ALL, BASE_HORIZON
from regcap.rules.frtb.shortfall import HORIZONS, longest_horizons
from schemas.cells import cells

MOST_CELLS = 1 << 23


class MovedPositions:
    """The positions that regcap revalues for expected shortfall."""

    def __init__(self, scope: Scope) -> None:
        self.scope, self.portfolio, self.factors = scope, scope.portfolio, model_factors(scope)
        of_class = np.array([(self.factors.classes == name) | (name == ALL) for name in NAMES], dtype=bool)
        self.full: Mask = of_class[:, None] & (self.factors.horizons >= HORIZONS[:, None])
        """The factors that move, by class and horizon."""
        self.reduced: Mask = self.full & self.factors.reduced

    @cached_property
    def longest(self) -> Indices:
        """The place of the longest horizon that each position is in."""
        assert self.portfolio is not None
        days = np.full(len(self.portfolio.positions), np.inf)
        if self.scope.settings.cap_by_maturity:
            ends = cells(self.portfolio.positions, "maturity").to_numpy("datetime64[D]")
            dated = ~np.isnat(ends)
            days[dated] = (ends[dated] - np.datetime64(self.scope.day.date)).astype(float)
        return np.searchsorted(HORIZONS, longest_horizons(days))

    @cached_property
    def sizes(self) -> ByRow:
        """The sum of the absolute values of each desk's positions."""
        values = np.abs(self.scope.day.values(self.portfolio)) if self.portfolio else np.zeros(0)
        return np.bincount(self.scope.desk_numbers, values, len(self.scope.desks))

    def scenarios(self, dates: Dates, moving: Mask) -> Scenarios:
        """Return the ten-day moves that end on these dates. A factor that does not move needs no history."""
        day, numbers = self.scope.day, self.factors.numbers
        return day.market.freezing(numbers[~moving]).scenarios(day.date, numbers, dates, BASE_HORIZON)

    def pnl(self, dates: Dates, masks: Mask) -> Cascades:
        """Return each desk's P&L on these dates for each mask, whose last two axes are horizons and factors."""
        pnl = np.zeros((*masks.shape[:-1], len(self.scope.desks), len(dates)))
        if self.portfolio is None or not masks.any():
            return pnl
        unique, of_masks = np.unique(masks.reshape(-1, masks.shape[-1]), axis=0, return_inverse=True)
        of_masks = of_masks.reshape(masks.shape[:-1])
        pairs, groups = distinct(self.scope.desk_numbers * len(HORIZONS) + self.longest)
        found = self.scope.day.revalue_each(
            self.scenarios(dates, np.logical_or.reduce(unique)), unique, groups, self.portfolio
        )
        for group, (desk, longest) in enumerate(zip(*np.divmod(pairs, len(HORIZONS)))):
            pnl[..., : longest + 1, desk, :] += found[of_masks[..., : longest + 1], group]
        return pnl

    def weighted_losses(self, scenarios: Scenarios, weights: RowsByScenarios, desks: Mask, group_by: Indices) -> ByRow:
        """Return each group's weighted loss, counting these desks alone. `weights` has a row for each horizon."""
        count = len(HORIZONS)
        keys = np.where(desks[self.scope.desk_numbers], 1 + group_by * count + self.longest, 0)
        pairs, groups = distinct(keys)
        cumulative, losses = np.cumsum(weights, axis=0), np.zeros(len(pairs))
        at_once = max(MOST_CELLS // max(len(pairs), len(scenarios.numbers)), 1)
        for part in (slice(start, start + at_once) for start in range(0, len(scenarios), at_once)):
            pnl = self.scope.day.revalue(scenarios.take(part), groups, portfolio=self.portfolio).pnl
            losses -= (pnl * cumulative[:, part][(pairs - 1) % count]).sum(axis=1)
        counted = pairs > 0
        return np.bincount((pairs[counted] - 1) // count, losses[counted], int(group_by.max()) + 1)
