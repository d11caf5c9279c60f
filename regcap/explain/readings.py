"""A book's P&L on the earlier side's scenarios, and the weights that share out a change in its VaR."""

from dataclasses import dataclass, replace

import numpy as np

from regcap.arrays import ByScenario
from regcap.market.scenarios import Scenarios, Snapshot
from regcap.pricing.portfolio import Portfolio
from regcap.risk.day import DayRisk
from regcap.risk.distribution import Distribution
from regcap.risk.history import ScenarioSet
from regcap.risk.vectors import PnlVectors, SuppliedVectors
from regcap.trading_book.day import TradingDay

POINTS_OVER_DAYS, POINTS_OTHERWISE = 64, 6
"""Along a path VaR turns a corner wherever two days change places. Under a covariance it is smooth."""


@dataclass(frozen=True, eq=False)
class Reading:
    """A total P&L, and the distribution that reads a ten-day VaR from it."""

    reader: Distribution
    total: ByScenario
    is_whole: bool = True
    """Whether the reader's own books and scenarios are those of this P&L."""

    @property
    def var(self) -> float:
        return float(self.reader.var(self.total))


def reading_of(distribution: Distribution | None) -> Reading | None:
    """Return the reading of a distribution's own P&L."""
    return Reading(distribution, distribution.total) if distribution else None


def path_weights(reader: Distribution, start: ByScenario, end: ByScenario) -> ByScenario:
    """Return the weights for which VaR(end) - VaR(start) = -weights @ (end - start).

    They are the mean of Euler's weights along the straight path (Aumann and Shapley, 1974). On a part of the change
    they give its share, so what did not change gets nothing, whichever scenarios come to make the VaR.
    """
    points, change = POINTS_OVER_DAYS if reader.is_of_days else POINTS_OTHERWISE, end - start
    weights = np.mean([reader.weights(start + (point + 0.5) / points * change) for point in range(points)], axis=0)
    # What the points miss is put right by the least change to the weights in use.
    missed, direction = float(reader.var(start) - reader.var(end)) - weights @ change, np.abs(weights) * change
    return weights + missed * direction / size if (size := direction @ change) else weights


def moves_of(day: TradingDay, portfolio: Portfolio, vectors: ScenarioSet) -> Scenarios:
    """Return the moves of a portfolio's factors in one of the day's windows."""
    return day.model_market(portfolio).scenarios(day.date, portfolio.factors, vectors.dates, vectors.longest)


def total_pnl(
    day: TradingDay, portfolio: Portfolio, levels: Snapshot | None, vectors: ScenarioSet, later: DayRisk
) -> ByScenario:
    """Return a portfolio's P&L under the moves of one of the day's windows.

    The moves that the `later` day of this portfolio shares are taken in its own set, under which the blocks are valued.
    """

    def under(moves: Scenarios) -> ByScenario:
        return day.revalue(moves, "total", portfolio=portfolio, levels=levels).pnl[0]

    moves = moves_of(day, portfolio, vectors)
    if not (portfolio.totals and (own := later.var_set if vectors.name == "var" else later.stressed_set)):
        return under(moves)
    theirs = later.scenarios(own.dates, own.longest)
    places = np.minimum(np.searchsorted(own.dates, vectors.dates), len(theirs) - 1)
    pnl, differs = under(theirs)[places], (theirs.moves[:, places] != moves.moves).any(axis=0)
    if differs.any():
        pnl[differs] = under(moves.take(np.flatnonzero(differs)))
    return pnl


def supplied_on(base: DayRisk, vectors: ScenarioSet, supplied: SuppliedVectors | None) -> PnlVectors | None:
    """Return supplied vectors on the earlier side's scenarios.

    They cannot be repriced: a scenario that `supplied` still gives takes its new P&L, and any other keeps its old.
    """
    dates, horizon, given = vectors.dates, vectors.longest, None
    if supplied is not None and supplied.has(vectors.name, horizon):
        shared = np.isin(dates, supplied.dates(vectors.name, horizon))
        for source, part in ((supplied, shared), (base.supplied, ~shared)):
            if source is not None and part.any():
                own = PnlVectors(source.books, dates, np.zeros((len(source.books), len(dates))))
                own.pnl[:, part] = source.on(vectors.name, horizon, dates[part], exactly=False).pnl
                given = given + own if given else own
    return given


def read_afresh(
    base: DayRisk, vectors: ScenarioSet, portfolio: Portfolio | None, levels: Snapshot | None, given: PnlVectors | None
) -> Reading | None:
    """Return the reading of any positions and vectors, with the method calibrated on the earlier side's window."""
    if portfolio is None and given is None:
        return None
    distribution = base.window(vectors, vectors.longest).distribution(portfolio, levels, given)
    return reading_of(replace(distribution, scale=vectors.to_ten_days))


def less(later: PnlVectors | None, earlier: PnlVectors | None) -> PnlVectors | None:
    """Return the change in each book's P&L."""
    negated = earlier and PnlVectors(earlier.books, earlier.dates, -earlier.pnl)
    return later + negated if later and negated else later or negated
