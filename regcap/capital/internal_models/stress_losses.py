"""Each book's losses under the stress scenarios of each non-modellable factor."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from regcap.arrays import FactorNumbers, FactorsByScenarios, GroupsByScenarios, Indices
from regcap.capital.internal_models.scope import Scope
from regcap.capital.internal_models.stress_factors import Stressed, setting_error
from regcap.capital.internal_models.stress_shocks import Calibrated, Calibrator
from regcap.market.scenarios import Scenarios
from regcap.pricing.blocks import SCENARIOS_A_PASS
from regcap.rules.frtb import non_modellable as rule
from regcap.rules.frtb.internal_models import YEAR
from regcap.wording import counted, some
from schemas.findings import Finding, warning
from schemas.non_modellable import RiskClass, StressMethod, StressYear

_LADDER = np.array([-1, -0.75, -0.5, -0.25, 0.25, 0.5, 0.75, 1])
"""The shares of a factor's largest shock at which the search revalues. Between them it interpolates."""
_Job = tuple[FactorNumbers, FactorsByScenarios, str]


class Losses(NamedTuple):
    """The ten-day losses of one factor or bucket: under `STEPS` down and up, or under each return."""

    stressed: Stressed
    method: StressMethod
    calibrated: Calibrated
    books: Indices
    """The portfolio's books that it reaches."""
    losses: GroupsByScenarios


class StressedPortfolio:
    """The scope's positions, revalued once. Each class's stress year is that of all the scope's desks together."""

    def __init__(self, scope: Scope, stressed: Sequence[Stressed]) -> None:
        assert scope.portfolio is not None
        self._day, self._portfolio, self._calibrator = scope.day, scope.portfolio, Calibrator(scope)
        self._levels = scope.day.market.snapshot(scope.day.date, scope.portfolio.factors)
        self._direct = scope.settings.ses_method == "direct"
        self.years: dict[RiskClass, StressYear] = {}
        self.findings: list[Finding] = []
        self.losses: list[Losses] = []
        for risk_class in dict.fromkeys(one.risk_class for one in stressed):
            own = [one for one in stressed if one.risk_class == risk_class]
            self._stress(own, risk_class, risk_class not in scope.settings.ses_stress_starts)

    def _stress(self, stressed: list[Stressed], risk_class: RiskClass, searched: bool) -> None:
        starts, days = self._calibrator.starts(risk_class), self._day.market.days
        every_year = [self._calibrator.calibrated(one, starts) for one in stressed]
        start = starts[year := self._worst_year(stressed, every_year) if len(starts) > 1 else 0]
        self.years[risk_class] = StressYear(
            start=days[start].item(), end=days[start + YEAR - 1].item(), searched=searched
        )
        calibrated = [one.in_year(year) for one in every_year]
        self._refuse_too_few(stressed, calibrated, self.years[risk_class])
        if unseen := [one.name for one, own in zip(stressed, every_year) if np.isnan(own.shocks).any()]:
            message = (
                f"In some years {some(unseen)} had under {rule.SIGMA_FROM} returns, and counted for nothing in the "
                "search for the stress year. Add quotes, or name a factor under similar_factors."
            )
            self.findings.append(warning("stress_search_incomplete", message, file="market/"))
        shocks = [self._scenarios(one, own, start) for one, own in zip(stressed, calibrated)]
        jobs = [(one.numbers, moves, one.name) for one, (_, moves) in zip(stressed, shocks)]
        for place, losses in self._revalued(jobs):
            books = np.flatnonzero(losses.any(axis=1))
            self.losses.append(Losses(stressed[place], shocks[place][0], calibrated[place], books, losses[books]))

    def _scenarios(self, one: Stressed, own: Calibrated, start: int) -> tuple[StressMethod, FactorsByScenarios]:
        """Return the direct method's returns, of the days that all the factors have, or else the stepwise grid."""
        if self._direct:
            returns = np.vstack(
                [self._calibrator.returns(number, np.array([start])) for number in one.numbers.tolist()]
            )
            if (shared := ~np.isnan(returns).any(axis=0)).sum() >= rule.HISTORICAL_FROM:
                return "direct", returns[:, shared]
        return "stepwise", (own.shocks[:, :, None] * rule.STEPS).reshape(len(one.numbers), -1)

    def _refuse_too_few(self, stressed: list[Stressed], calibrated: list[Calibrated], year: StressYear) -> None:
        short = [
            f"{self._day.factors.names[number]} ({counted(int(count), 'return')})"
            for one, own in zip(stressed, calibrated)
            for number, count, shocks in zip(one.numbers, own.returns, own.shocks)
            if np.isnan(shocks).any()
        ]
        if short:
            message = (
                f"A stress scenario needs {rule.SIGMA_FROM} ten-day returns from {year.start} to {year.end}. Too few: "
                f"{some(short)}. Add quotes, or give each a factor that has enough under similar_factors, or its "
                "standardised risk weight in percent under fallback_weights."
            )
            raise setting_error("similar_factors", message, "too_few_returns")

    def _worst_year(self, stressed: list[Stressed], calibrated: list[Calibrated]) -> int:
        """Return the first year with the highest sum of stepwise losses, as read off a ladder (Article 12)."""
        shocks = [np.nan_to_num(one.shocks) for one in calibrated]
        owners = [(place, row) for place, one in enumerate(stressed) for row in range(len(one.numbers))]
        rungs = [_LADDER * rule.STEPS[-1] * np.abs(shocks[place][row]).max() for place, row in owners]
        jobs = [(stressed[p].numbers[[row]], own[None], stressed[p].name) for (p, row), own in zip(owners, rungs)]
        grids = np.zeros((len(stressed), shocks[0].shape[-1], 2 * len(rule.STEPS)))
        for job, losses in self._revalued(jobs):
            (place, row), middle = owners[job], len(_LADDER) // 2
            moves = (shocks[place][row].T[:, :, None] * rule.STEPS).reshape(grids.shape[1:])
            grids[place] += np.interp(moves, np.insert(rungs[job], middle, 0), np.insert(losses.sum(0), middle, 0))
        worst, convexity = rule.worst_step(grids, np.array([one.tail_shapes.T for one in calibrated]))
        losses = np.take_along_axis(grids, worst[..., None], -1)[..., 0].clip(0) * convexity
        totals = (rule.horizon_scale(np.array([one.horizon for one in stressed]))[:, None] * losses).sum(axis=0)
        complete = ~np.any([np.isnan(one.shocks).any(axis=(0, 1)) for one in calibrated], axis=0)
        tied = totals >= totals.max() * (1 - 1e-12)
        return int(np.argmax(tied & complete if (tied & complete).any() else tied))

    def _revalued(self, jobs: Sequence[_Job]) -> Iterator[tuple[int, GroupsByScenarios]]:
        """Yield the place of each job, and the books' losses under its shocks. Only the blocks reached are valued."""
        blocks, readers, alike = self._portfolio.blocks, defaultdict(set), defaultdict(list)
        wanted = np.concatenate([numbers for numbers, *_ in jobs])
        for place, block in enumerate(blocks):
            for number in block.factors[np.isin(block.factors, wanted)].tolist():
                readers[number].add(place)
        for place, (numbers, *_) in enumerate(jobs):
            converts = (self._day.factors.kinds[numbers] == "fx").any()
            reached = range(len(blocks)) if converts else set().union(*(readers[n] for n in numbers.tolist()))
            alike[tuple(sorted(reached))].append(place)
        for chosen, places in alike.items():
            step = max(SCENARIOS_A_PASS // max(jobs[place][1].shape[1] for place in places), 1)
            portfolio = replace(self._portfolio, blocks=[blocks[place] for place in chosen])
            for batch in (places[first : first + step] for first in range(0, len(places), step)):
                scenarios = self._joined([jobs[place] for place in batch])
                pnl = self._day.revalue(scenarios, portfolio.book_numbers, None, portfolio, self._levels).pnl
                yield from zip(batch, np.split(-pnl, np.cumsum([jobs[place][1].shape[1] for place in batch])[:-1], 1))

    def _joined(self, jobs: Sequence[_Job]) -> Scenarios:
        """Return the jobs' scenarios side by side, with every other factor still."""
        empty = self._levels.no_scenarios()
        ids = np.array([f"that stresses {name}" for _, shocks, name in jobs for _ in range(shocks.shape[1])])
        moves, first = np.repeat(empty.unmoved, len(ids), axis=1), 0
        for numbers, shocks, _ in jobs:
            rows, columns = np.searchsorted(empty.numbers, numbers), slice(first, first := first + shocks.shape[1])
            moves[rows, columns] = np.exp(shocks, out=shocks.copy(), where=empty.relative[rows, None])
        return replace(empty, moves=moves, ids=ids)
