"""Expected shortfall by risk class, and the IMCC, for any choice of a day's desks."""

import math
from typing import Any, TypeAlias

import numpy as np

from regcap.arrays import ByRow, ByScenario, Indices, Mask
from regcap.capital.internal_models.moves import MovedPositions
from regcap.capital.internal_models.scope import Scope
from regcap.capital.internal_models.shortfall_vectors import NAMES, SuppliedShortfall
from regcap.capital.internal_models.windows import Window, current_window, stress_window
from regcap.market.quotes_used import QuotesUsed, Reading
from regcap.market.scenarios import Scenarios
from regcap.market.suspects import series_suspects
from regcap.risk.quantile import shortfall_along, tail_probability
from regcap.rules.frtb.internal_models import ALL, BASE_HORIZON, CLASSES, CONFIDENCE, YEAR
from regcap.rules.frtb.shortfall import DIVERSIFIED_SHARE, HORIZONS, STEPS, cascade, imcc_of, stress_ratio
from schemas.columns import SHORTFALL_SETS
from schemas.findings import Finding, InputError, error
from schemas.internal_models import ByHorizon, ModelledFactor, Shortfall

ByTerm: TypeAlias = np.ndarray
"""By set (`SHORTFALL_SETS`), risk class (`NAMES`) and horizon."""
NOISE = 1e-12
"""P&L below this share of the book's absolute value is rounding."""
MOST_FACTORS_LISTED = 500
_TAIL = YEAR * tail_probability(CONFIDENCE)
_TAIL_WEIGHTS: ByScenario = np.minimum(float(_TAIL) - np.arange(math.ceil(_TAIL)), 1.0) / float(_TAIL)


class ExpectedShortfall:
    """A day's P&L by set, class, horizon and desk. The stress year is that of `desks`, unless one is given."""

    def __init__(self, scope: Scope, desks: Mask, stress: Window | None = None) -> None:
        self.scope, self.supplied = scope, (supplied := SuppliedShortfall(scope))
        self.moved = moved = MovedPositions(scope.without(supplied.replacing))
        self.current = current_window(moved, supplied)
        # A day's own vectors have their own stress year.
        self.stress = stress if stress and not supplied.books else stress_window(moved, supplied, desks)
        self._windows = self.current.dates, self.current.dates, self.stress.dates
        self._of_vectors = np.array([supplied.on(name, dates) for name, dates in zip(SHORTFALL_SETS, self._windows)])
        now = moved.pnl(self.current.dates, np.array([moved.full, moved.reduced]))
        self._pnl = np.concatenate([now, moved.pnl(self.stress.dates, moved.reduced)[None]])
        for book, desk in enumerate(supplied.desks):
            self._pnl[..., desk, :] += self._of_vectors[..., book, :]

    def _terms(self, desks: Mask) -> tuple[ByTerm, ByTerm]:
        """Return the desks' P&L vectors, and the ten-day expected shortfall of each, floored at zero."""
        pnl = self._pnl[..., desks, :].sum(axis=-2)
        is_real = np.abs(pnl).max(axis=-1) > NOISE * self.moved.sizes[desks].sum()
        return pnl, np.where(is_real, np.maximum(shortfall_along(pnl, CONFIDENCE, "exact"), 0.0), 0.0)

    def shortfalls(self, desks: Mask) -> dict[str, Shortfall]:
        """Return the figures of all classes and of each. Raises `InputError` if the reduced set misses a class."""
        terms, found, missed = self._terms(desks)[1], {}, []
        for place, name in enumerate(NAMES):
            figures = cascade(terms[:, place]).tolist()
            if (ratio := stress_ratio(*figures[:2])) is None:
                missed.append(name)
                continue
            by_horizon = ByHorizon(**dict(zip(SHORTFALL_SETS, terms[:, place].tolist())))
            own = dict(zip(SHORTFALL_SETS, figures))
            found[name] = Shortfall(**own, ratio=ratio, es=ratio * figures[2], by_horizon=by_horizon)
        if missed:
            classes = " or ".join(name for name in missed if name != ALL)
            place_of = ("factors.csv", "reduced_set") if self.moved.portfolio else ("vectors/", "set")
            message = (
                f"The reduced set has no {classes}{' ' * bool(classes)}risk, though the desks have, so there is no "
                "stressed figure to scale. Put a factor of that class in the set, with a proxy if its history is short."
            )
            if self.moved.portfolio and not len(self.moved.factors.whole_reduced_set):
                message = (
                    "No factor is in the reduced set and modellable. Write yes for those with a long history. "
                    f"`regcap frtb --date {self.scope.day.date} --propose FILE.csv` proposes them."
                )
            raise InputError(error("reduced_set_empty", message, file=place_of[0], column=place_of[1]))
        return found

    def charge(self, desks: Mask) -> float:
        """Return the IMCC of these desks together."""
        return imcc_of({name: one.es for name, one in self.shortfalls(desks).items()})

    def _tails(self, desks: Mask) -> tuple[Indices, ByTerm]:
        """Return each term's worst scenarios, and the derivative of the IMCC to the loss in each."""
        pnl, terms = self._terms(desks)
        slopes = np.zeros_like(terms)
        for place, (name, one) in enumerate(self.shortfalls(desks).items()):
            to_sets = [0.0, 0.0, one.ratio]
            if one.ratio > 1:
                to_sets[:2] = one.es / one.full_current, -one.es / one.reduced_current
            share = DIVERSIFIED_SHARE if name == ALL else 1 - DIVERSIFIED_SHARE
            for own, (slope, whole) in enumerate(zip(to_sets, cascade(terms[:, place]))):
                slopes[own, place] = share * slope * STEPS * terms[own, place] / whole if whole else 0.0
        return np.argsort(pnl, axis=-1, kind="stable")[..., : len(_TAIL_WEIGHTS)], slopes[..., None] * _TAIL_WEIGHTS

    def contributions(self, desks: Mask, group_by: Indices, risk_class: str | None = None) -> ByRow:
        """Return the Euler contribution to the IMCC of each group of the positions of `moved.portfolio`.

        It is a second pass, over only the scenarios that make the figure. `risk_class` keeps to that class's term.
        """
        (columns, weights), moved = self._tails(desks), self.moved
        masks = moved.full, moved.reduced, moved.reduced
        moves = [moved.scenarios(dates, mask[0, 0]) for dates, mask in zip(self._windows, masks)]
        terms = [tuple(term) for term in np.argwhere(weights[..., 0]) if risk_class in (None, NAMES[term[1]])]
        if not terms:
            return np.zeros(int(group_by.max()) + 1)
        tails = Scenarios.join([moves[term[0]].take(columns[term]).only(masks[term[0]][term[1:]]) for term in terms])
        by_horizon = np.hstack([np.outer(np.arange(len(HORIZONS)) == term[2], weights[term]) for term in terms])
        return moved.weighted_losses(tails, by_horizon, desks, group_by)

    def by_book(self, desks: Mask) -> dict[str, float]:
        """Return each book's Euler contribution to the IMCC of these desks. They sum to it."""
        columns, weights = self._tails(desks)
        tails = np.take_along_axis(self._of_vectors, columns[..., None, :], axis=-1)
        amounts = list(zip(self.supplied.books, -np.einsum("schbt,scht->b", tails, weights)))
        if (portfolio := self.moved.portfolio) is not None:
            amounts += zip(portfolio.books, self.contributions(desks, portfolio.book_numbers))
        books: dict[str, float] = {}
        for book, amount in amounts:
            if desks[self.scope.desk_of(book)]:
                books[book] = books.get(book, 0.0) + float(amount)
        return books

    def results(self, desks: Mask) -> dict[str, Any]:
        """Return its fields of `InternalModels`."""
        shortfalls, factors, names = self.shortfalls(desks), self.moved.factors, self.scope.day.factors.names
        listed = np.argsort(factors.horizons > 0, kind="stable")[:MOST_FACTORS_LISTED].tolist()
        return {
            "imcc": imcc_of({name: one.es for name, one in shortfalls.items()}),
            "current_start": self.current.dates[0].item(),
            "stress_start": self.stress.dates[0].item(),
            "stress_end": self.stress.dates[-1].item(),
            "stress_searched": self.stress.searched is not None,
            "all": shortfalls[ALL],
            "classes": {name: shortfalls[name] for name in CLASSES},
            "factors": [
                ModelledFactor(
                    factor=names[factors.numbers[row]],
                    risk_class=str(factors.classes[row]),
                    liquidity_horizon=int(factors.horizons[row]) or None,
                    reduced_set=bool(factors.reduced[row]),
                )
                for row in listed
            ],
            "books_from_vectors": self.supplied.books,
        }

    def findings(self) -> list[Finding]:
        """Return the doubts about its windows, vectors and quotes."""
        day, factors, stress = self.scope.day, self.moved.factors, self.stress
        readings = [
            Reading(factors.numbers[factors.horizons > 0], self.current.dates, BASE_HORIZON),
            Reading(factors.numbers[factors.reduced], stress.dates if stress.searched is None else stress.searched, 10),
        ]
        found = [*self.supplied.findings, *self.supplied.doubts(self._of_vectors)]
        found += [*self.current.findings, *stress.findings]
        if not factors.horizons.any():
            return found
        used = QuotesUsed(day.market, readings)
        suspects = [*series_suspects(day.market, used.mask, day.settings.quality), *used.filled()]
        return found + [one.finding for one in suspects]
