"""The reverse stress test: the most plausible move that loses a given amount.

Minimise x' S^-1 x subject to loss(x) = L. With S = A A' and x = A z, that is the shortest z, where S is the zero-mean
covariance of the window's daily moves: log ratios for factors with a relative shock, differences for the others.
"""

from typing import TypeAlias

import numpy as np
from scipy.optimize import minimize

from regcap.arrays import ByScenario, FactorsByScenarios, GroupsByScenarios
from regcap.market.scenarios import Scenarios
from regcap.pricing.revaluation import revalue
from regcap.risk.stress.book import StressedBook, as_far_as_priced
from regcap.risk.stress.shocks import Move
from schemas.findings import InputError
from schemas.stress import FactorMove, ReverseTest

Point: TypeAlias = np.ndarray
"""A move z, in standard deviations along each independent axis of the covariance."""
Points: TypeAlias = np.ndarray
"""A column for each `Point`."""

FURTHEST = 1000.0
"""How far the search goes, in daily standard deviations."""
RADII = np.geomspace(0.5, FURTHEST, 23)
DIRECTIONS_OF_A_KIND, STARTS, MOST_ITERATIONS = 20, 4, 60
STEP, TOLERANCE, CUTS = 1e-3, 1e-12, 16
NAME = "Reverse test"


class _Search:
    def __init__(self, book: StressedBook, window: Scenarios, loss: float) -> None:
        self.book, self.loss, self.relative = book, loss, window.relative[:, None]
        days = np.where(self.relative, np.log(np.where(self.relative, window.moves, 1.0)), window.moves)
        self.deviations = np.sqrt((days**2).mean(axis=1))
        self.scales = np.where(self.deviations > 0, self.deviations, 1.0)[:, None]
        axes, sizes, by_day = np.linalg.svd(days / self.scales / np.sqrt(len(window)), full_matrices=False)
        kept = sizes > 1e-7 * sizes.max(initial=0.0)
        self.root, self.days = self.scales * axes[:, kept] * sizes[kept], by_day[kept]
        self.largest_loss = 0.0

    def changes(self, points: Points) -> FactorsByScenarios:
        """Return the changes in the factors' levels at each point."""
        moves = self.root @ points
        with np.errstate(over="ignore", invalid="ignore"):
            return np.where(self.relative, self.book.snapshot.levels[:, None] * np.expm1(moves), moves)

    def pnl(self, changes: FactorsByScenarios) -> ByScenario:
        """Return the total P&L under each move, or NaN for one that cannot be priced."""

        def price(columns: range) -> GroupsByScenarios:
            scenarios = self.book.scenarios(changes[:, columns], columns)
            return revalue(self.book.portfolio, self.book.snapshot, scenarios, "total").pnl

        priced = as_far_as_priced(price, range(changes.shape[1])).values()
        return np.array([np.nan if isinstance(pnl, InputError) else pnl[0] for pnl in priced])

    def losses(self, points: Points) -> ByScenario:
        """Return the loss at each point, and note the largest within reach."""
        losses = -self.pnl(self.changes(points))
        reachable = np.linalg.norm(points, axis=0) <= FURTHEST * (1 + 1e-9)
        self.largest_loss = float(np.fmax.reduce(losses[reachable], initial=self.largest_loss))
        return losses

    def gradient(self, point: Point) -> Point:
        """Return the gradient of the loss at a point, by central differences."""
        steps = STEP * np.eye(len(point))
        up, down = np.split(self.losses(point[:, None] + np.hstack([steps, -steps])), 2)
        return np.nan_to_num(up - down) / (2 * STEP)

    def directions(self) -> Points:
        """Return the directions in which to search.

        They are the steepest; and both ways, the main axes and the costliest days and single factors. A book may have
        several ways to lose, and a hedged one no steepest.
        """
        size = self.root.shape[1]
        found = [self.gradient(np.zeros(size))[:, None], np.eye(size)[:, :DIRECTIONS_OF_A_KIND]]
        for candidates in (self.days, self.root.T):
            ways = _unit(np.hstack([candidates, -candidates]))
            found.append(ways[:, np.argsort(-self.losses(5 * ways), kind="stable")[:DIRECTIONS_OF_A_KIND]])
        return _unit(np.hstack([*found, -np.hstack(found)]))

    def starts(self) -> list[Point]:
        """Return the first points outwards that lose enough; failing that, those that lose most."""
        directions, met, reached = self.directions(), list[tuple[float, Point]](), 0
        for radius in RADII:
            losses = self.losses(radius * directions)
            priced = ~np.isnan(losses)
            met += zip(losses[priced].tolist(), radius * directions.T[priced])
            directions = directions[:, priced & ~(losses >= self.loss)]
            reached += bool(reached or (losses >= self.loss).any())
            if reached == 2 or not directions.size:
                break
        met.sort(key=lambda pair: (pair[0] < self.loss, np.linalg.norm(pair[1]).round(6) * bool(reached), -pair[0]))
        apart: list[Point] = []
        for _, point in met:
            if len(apart) < STARTS and all(_cosine(point, other) < 0.9 for other in apart):
                apart.append(point)
        return apart

    def nearer(self, start: Point) -> Point:
        """Return the nearest point that loses enough, as found from `start`.

        It is by sequential quadratic programming, in units that make the start's length and the loss 1.
        """
        scale = float(np.linalg.norm(start))
        enough = {
            "type": "ineq",
            "fun": lambda z: np.nan_to_num(self.losses(scale * z[:, None]) / self.loss, nan=-1.0) - 1,
            "jac": lambda z: self.gradient(scale * z) * scale / self.loss,
        }
        options = {"maxiter": MOST_ITERATIONS, "ftol": TOLERANCE}
        found = minimize(
            lambda z: (z @ z / 2, z), start / scale, jac=True, method="SLSQP", constraints=enough, options=options
        )
        return scale * found.x

    def crossing(self, point: Point) -> Point | None:
        """Return where the line from the origin to just beyond this point first loses the amount."""
        low, high = 0.0, 1.0001
        if not 0 < np.linalg.norm(point) <= FURTHEST * (1 + 1e-9):
            return None
        for _ in range(CUTS):
            shares = np.linspace(low, high, 9)
            if not (enough := self.losses(np.outer(point, shares[1:])) >= self.loss).any():
                break
            low, high = shares[enough.argmax() : enough.argmax() + 2]
        return None if (low, high) == (0.0, 1.0001) else high * point


def _unit(columns: Points) -> Points:
    lengths = np.linalg.norm(columns, axis=0)
    return columns[:, lengths > 0] / lengths[lengths > 0]


def _cosine(one: Point, other: Point) -> float:
    return float(one @ other / np.linalg.norm(one) / np.linalg.norm(other))


def reverse_test(book: StressedBook, window: Scenarios, loss: float) -> tuple[ReverseTest, Move | None]:
    """Return the reverse stress test and its move, which is None where the search finds none that loses so much."""
    search = _Search(book, window, loss)
    starts = search.starts() if search.root.size else []
    points = [search.crossing(point) for start in starts for point in (start, search.nearer(start))]
    best = min((point for point in points if point is not None), key=np.linalg.norm, default=None)
    test = ReverseTest(
        loss=loss,
        distance=None if best is None else float(np.linalg.norm(best)),
        searched_to=FURTHEST,
        largest_loss=search.largest_loss if best is None else loss,
        window_start=window.ids[0].item(),
        window_end=window.ids[-1].item(),
        moves=[] if best is None else _factor_moves(search, best),
    )
    return test, None if best is None else Move(NAME, search.changes(best[:, None])[:, 0])


def _factor_moves(search: _Search, point: Point) -> list[FactorMove]:
    snapshot, changes = search.book.snapshot, search.changes(point[:, None])[:, 0]
    deviations, alone = search.root @ point / search.scales[:, 0], search.pnl(np.diag(changes))
    stressed = snapshot.under(search.book.scenarios(changes[:, None], [NAME]))[:, 0]
    moves = [
        FactorMove(
            factor=factor.name,
            level=snapshot.levels[row] * factor.per_unit,
            stressed=stressed[row] * factor.per_unit,
            deviations=deviations[row],
            pnl_alone=None if np.isnan(alone[row]) else alone[row],
        )
        for row, factor in enumerate(snapshot.factors[number] for number in snapshot.numbers)
        if search.deviations[row] > 0
    ]
    return sorted(moves, key=lambda move: move.pnl_alone or 0.0)
