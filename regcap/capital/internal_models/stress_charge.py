"""The stress scenario charge (SES) of the non-modellable factors, for any choice of desks."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from regcap.arrays import ByFactor, ByRow, Indices, Mask
from regcap.capital.internal_models.factors import ModelFactors
from regcap.capital.internal_models.non_modellable_tables import STRESS_LOSSES
from regcap.capital.internal_models.scope import Scope
from regcap.capital.internal_models.stress_factors import Stressed, group_of, refuse_unknown, stressed_factors
from regcap.capital.internal_models.stress_losses import Losses, StressedPortfolio
from regcap.capital.internal_models.stress_supplied import FILE, Supplied, supplied_losses
from regcap.rules.frtb import non_modellable as rule
from schemas.findings import InputError, error
from schemas.non_modellable import MOST_LISTED, StressCharge, StressedFactor, StressYear


class _Method:
    """The revalued losses of all that one method stresses: a row for each factor or bucket and each book."""

    def __init__(self, losses: list[Losses], places: Indices) -> None:
        self.places, self.is_direct = places, losses[0].method == "direct"
        self.counts = np.array([one.losses.shape[1] for one in losses])
        self.owners = np.repeat(np.arange(len(losses)), [len(one.books) for one in losses])
        self.books, width = np.concatenate([one.books for one in losses]), self.counts.max()
        self.losses = np.vstack([np.pad(one.losses, [(0, 0), (0, width - one.losses.shape[1])]) for one in losses])
        self.scales = rule.horizon_scale(np.array([one.stressed.horizon for one in losses]))
        self.tail_shapes = np.array([one.calibrated.tail_shapes for one in losses])

    def extreme(self, books: Mask) -> tuple[ByRow, Indices, ByFactor]:
        """Return each row's part of these books' losses; and if stepwise, each worst step and its convexity factor."""
        chosen, rows = books[self.books].astype(float), np.arange(len(self.owners))
        totals = sparse.csr_array((chosen, (self.owners, rows)), (len(self.counts), len(rows))) @ self.losses
        if self.is_direct:
            width, steps, convexity = totals.shape[1], np.full(len(totals), -1), np.ones(len(totals))
            tail = math.ceil(width * rule.TAIL)
            order = np.where(np.arange(width) < self.counts[:, None], -totals, np.inf).argsort(1, kind="stable")
            worst = order[:, :tail]
            weights = rule.tail_weights(self.counts, tail) * rule.uncertainty(self.counts)[:, None]
        else:
            steps, convexity = rule.worst_step(totals, self.tail_shapes)
            worst, weights = steps[:, None], convexity[:, None]
        loses = (weights * np.take_along_axis(totals, worst, 1)).sum(axis=1) > 0
        parts = (weights[self.owners] * np.take_along_axis(self.losses, worst[self.owners], 1)).sum(axis=1)
        return parts * chosen * (self.scales * loses)[self.owners], steps, convexity


class _Outcome(NamedTuple):
    """The charge of some desks. `parts` runs over the rows of factor and book, and the others over the factors."""

    parts: ByRow
    losses: ByFactor
    steps: Indices
    convexity: ByFactor
    aggregated: rule.Aggregated


class StressScenarios:
    """One day's stress charge. The positions are revalued once, when it is built. Raises `InputError`."""

    def __init__(self, scope: Scope, factors: ModelFactors) -> None:
        self._scope, self._books = scope, [] if scope.portfolio is None else list(scope.portfolio.books)
        supplied, self._findings = supplied_losses(scope)
        self._check_idiosyncratic()
        self._revalued: list[Losses] = []
        self._years: dict[str, StressYear] = {}
        if stressed := stressed_factors(scope, factors):
            revalued = StressedPortfolio(scope, stressed)
            self._revalued, self._findings = revalued.losses, [*self._findings, *revalued.findings]
            self._years.update(revalued.years.items())
        self._stressed = [one.stressed for one in self._revalued]
        methods = np.array([one.method for one in self._revalued])
        self._methods = [
            _Method([self._revalued[place] for place in places], places)
            for places in (np.flatnonzero(methods == method) for method in sorted(set(methods)))
        ]
        owners, books = self._place_supplied(supplied)
        self._supplied = np.array([row.loss for row in supplied])
        self._supplied_owners, self._supplied_books = owners, books
        self._owners = np.concatenate([*(one.places[one.owners] for one in self._methods), owners])
        self._row_books = np.concatenate([*(one.books for one in self._methods), books])
        self._desks = np.array([scope.desk_of(book) for book in self._books], dtype=np.intp)
        self._groups = np.array([rule.GROUPS.index(one.group) for one in self._stressed], dtype=np.intp)

    def charge(self, desks: Mask) -> float:
        """Return the SES of these desks together."""
        return self._outcome(desks).aggregated.ses if self._stressed else 0.0

    def by_book(self, desks: Mask) -> dict[str, float]:
        """Return each book's contribution: its loss in each extreme scenario x the SES's derivative by that loss."""
        outcome = self._outcome(desks)
        shares = np.bincount(self._row_books, outcome.parts * outcome.aggregated.slopes[self._owners], len(self._books))
        return {book: float(share) for book, share in zip(self._books, shares) if share}

    def result(self, desks: Mask) -> StressCharge:
        """Return the SES of these desks, with the factors that cost most."""
        outcome = self._outcome(desks)
        held = np.unique(self._owners[self._chosen(desks)[self._row_books]])
        contributions = outcome.losses * outcome.aggregated.slopes
        supplied = np.bincount(
            self._supplied_owners, self._supplied * self._chosen(desks)[self._supplied_books], len(self._stressed)
        )
        listed = sorted(held.tolist(), key=lambda place: (-contributions[place], self._stressed[place].name))
        rows = [
            StressedFactor(
                name=(one := self._stressed[place]).name,
                factors=[self._scope.day.factors.names[number] for number in one.numbers[:MOST_LISTED]] or [one.name],
                risk_class=one.risk_class,
                group=one.group,
                supplied=float(supplied[place]),
                loss=float(outcome.losses[place]),
                contribution=float(contributions[place]),
                fall_if_modellable=float(outcome.aggregated.falls[place]),
                **self._how(place, outcome),
            )
            for place in listed[:MOST_LISTED]
        ]
        figures = dict[str, Any](outcome.aggregated.groups.items(), ses=outcome.aggregated.ses, stressed=len(held))
        return StressCharge.model_validate(
            {**figures, "stress_years": self._years, "factors": rows, "findings": self._findings}
        )

    def _chosen(self, desks: Mask) -> Mask:
        return np.append(desks, False)[self._desks]

    def _outcome(self, desks: Mask) -> _Outcome:
        books, count, parts = self._chosen(desks), len(self._stressed), []
        steps, convexity = np.full(count, -1), np.ones(count)
        for method in self._methods:
            own, steps[method.places], convexity[method.places] = method.extreme(books)
            parts.append(own)
        rows = np.concatenate([*parts, self._supplied * books[self._supplied_books]])
        losses = np.bincount(self._owners, rows, count).astype(float)
        return _Outcome(rows, losses, steps, convexity, rule.aggregated(losses, self._groups))

    def _how(self, place: int, outcome: _Outcome) -> dict[str, Any]:
        """Return the fields that say how a loss was found."""
        if place >= len(self._revalued):
            return {"method": "supplied"}
        one = self._revalued[place]
        how = {"method": one.method, "liquidity_horizon": one.stressed.horizon, "returns": one.losses.shape[1]}
        if one.method == "direct":
            return how
        returns = int(one.calibrated.returns.min())
        return how | {
            "returns": returns,
            "calibration": rule.calibration(returns),
            "direction": "down" if outcome.steps[place] < len(rule.STEPS) else "up",
            "convexity": float(outcome.convexity[place]),
        }

    def _check_idiosyncratic(self) -> None:
        """Refuse a name that no input knows. A vectored book's own factors come and go, so with such books none is."""
        day = self._scope.day
        if (names := self._scope.settings.idiosyncratic) and day.inputs.tables[STRESS_LOSSES.name].empty:
            refuse_unknown("idiosyncratic", names, {n for one in day.factors.all for n in (one.name, one.curve) if n})

    def _place_supplied(self, supplied: list[Supplied]) -> tuple[Indices, Indices]:
        """Return the factor and the book of each supplied row. It joins the positions' loss on the same factor."""
        factors, named = self._scope.day.factors, set(self._scope.settings.idiosyncratic)
        places = {factors.names[n]: place for place, one in enumerate(self._stressed) for n in one.numbers}
        places |= {one.name: place for place, one in enumerate(self._stressed)}
        for row in supplied:
            if row.factor not in places:
                curve = factors[factors.numbers[row.factor]].curve if row.factor in factors.numbers else None
                group = group_of(row.factor, row.risk_class, bool(named & {row.factor, curve}))
                places[row.factor] = len(self._stressed)
                self._stressed.append(Stressed(row.factor, np.zeros(0, np.intp), row.risk_class, group))
            if (known := self._stressed[places[row.factor]].risk_class) != row.risk_class:
                message = f"{row.book} has {row.factor} as {row.risk_class}, and elsewhere it is {known}. Give it one."
                raise InputError(error("conflict", message, file=FILE, column="risk_class"))
        self._books += sorted({row.book for row in supplied} - set(self._books))
        books = {book: place for place, book in enumerate(self._books)}
        pairs = np.array([(places[row.factor], books[row.book]) for row in supplied], dtype=np.intp).reshape(-1, 2)
        return pairs[:, 0], pairs[:, 1]
