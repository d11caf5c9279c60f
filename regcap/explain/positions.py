"""The positions that differ between two sides, and what each did to VaR."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from regcap.arrays import ByScenario, Indices
from regcap.explain.readings import Reading, less, moves_of, path_weights, read_afresh, supplied_on
from regcap.explain.tree import Effects, Node, book_path, spread
from regcap.market.generated import AnyScenarios
from regcap.memory import release_freed
from regcap.pricing.portfolio import Portfolio
from regcap.risk.day import MOST_CELLS
from regcap.risk.history import ScenarioSet
from regcap.risk.vectors import PnlVectors
from regcap.trading_book.changes import changed_rows
from regcap.trading_book.day import TradingDay
from regcap.trading_book.earlier import with_amended_terms
from regcap.trading_book.labels import labels_of
from schemas.findings import InputError, error

POSITIONS_AT_ONCE = 40_000
"""So that a third large portfolio is never held beside those of the two days."""
COMPILED_AGAIN = 4000
"""Where more have changed than can be held, a daily run opens only the books that have so many changes between them."""
_Piece = tuple[int, Indices, Portfolio]
"""-1 for positions as they were or 1 as they are, their rows in that side's table, and their portfolio."""


class Changes:
    """The modelled positions that are new, closed, resized or amended. All are valued on the earlier day."""

    def __init__(self, earlier: TradingDay, later: TradingDay) -> None:
        self.amended = with_amended_terms(earlier, later)
        self.earlier, self._days = earlier, {-1: earlier, 1: self.amended or earlier}
        was, now = (day.risk.portfolio for day in (earlier, later))
        self.tables = {sign: one.positions for sign, one in ((-1, was), (1, now)) if one}
        marks = [np.ones(len(table), dtype=bool) for table in self.tables.values()]
        if was and now:
            marks = list(changed_rows(was.positions, now.positions))
        self._new_terms = _with_other_terms(earlier, later) if self.amended else set()
        if self._new_terms:
            marks = [
                one | rows["id"].isin(self._new_terms).to_numpy() for one, rows in zip(marks, self.tables.values())
            ]
        self.rows = {sign: np.flatnonzero(mark) for sign, mark in zip(self.tables, marks)}
        self.count = sum(map(len, self.rows.values()))

    def _compiled(self, chosen: dict[int, Indices]) -> Iterator[_Piece]:
        for sign, rows in chosen.items():
            table = self.tables[sign]
            # Positions of one type share the most work.
            rows = rows[np.argsort(table["type"].iloc[rows].factorize()[0], kind="stable")]
            for start in range(0, len(rows), POSITIONS_AT_ONCE):
                release_freed(len(table), cycles=not start)
                part = rows[start : start + POSITIONS_AT_ONCE]
                yield sign, part, self._days[sign].compile(table.iloc[part])

    @cached_property
    def _held(self) -> list[_Piece] | None:
        return list(self._compiled(self.rows)) if self.count <= POSITIONS_AT_ONCE else None

    def pieces(self) -> Iterator[_Piece]:
        """Yield the changed positions, compiled."""
        return self._compiled(self.rows) if self._held is None else iter(self._held)

    def by_book(self, sets: Sequence[ScenarioSet]) -> list[PnlVectors]:
        """Return the change in each book's P&L under the moves of each window. Only what differs is revalued."""
        found = [PnlVectors([], one.dates, np.empty((0, len(one.dates)))) for one in sets]
        if self._held is None and self.count > len(self.tables[1]):
            pieces = self._compiled({1: np.arange(len(self.tables[1]))})
            found = [less(none, one.by_horizon[one.longest]) or none for none, one in zip(found, sets)]
        else:
            pieces = self.pieces()
        for sign, _, portfolio in pieces:
            for place, vectors in enumerate(sets):
                pnl = self.earlier.revalue(moves_of(self.earlier, portfolio, vectors), portfolio=portfolio).pnl
                found[place] += PnlVectors(portfolio.books, vectors.dates, sign * pnl)
            del portfolio
        return found

    def under_method(
        self, vectors: ScenarioSet, was: Reading | None, now: Reading | None, then: Portfolio | None, in_full: bool
    ) -> tuple[AnyScenarios, ByScenario, PnlVectors]:
        """Return scenarios of the method that move both sides' factors, their weights, and each book's change.

        Raises `InputError` where that would have a daily run value a very large book again.
        """
        base = self.earlier.risk
        numbers = np.union1d(base.numbers, then.factors if then else base.numbers)
        levels = base.market.snapshot(base.day, numbers)
        covers = [
            one
            for one in (now, was)
            if one and one.reader.scenarios and len(one.reader.scenarios.numbers) == len(numbers)
        ]
        # A method's scenarios depend on which factors move, and a partial permission can freeze others on each side.
        alike = np.array_equal(base.market.frozen_factors, self.earlier.model_market(then).frozen_factors)
        if was and now and alike and len(covers) == 2 and now.reader.scenarios:
            ids = now.reader.scenarios.ids
            change = PnlVectors(now.reader.books, ids, now.reader.pnl) + PnlVectors(
                was.reader.books, ids, -was.reader.pnl
            )
            return now.reader.scenarios, path_weights(now.reader, was.total, now.total), change
        if self._held is None and not in_full:
            raise InputError(
                error("too_many_changes", "So many positions changed that they are named only on request.")
            )
        if (space := next(iter(covers), None)) is None:
            assert then is not None
            view = replace(base, market=self.earlier.model_market(then, base.portfolio))
            given = supplied_on(base, vectors, base.supplied)
            space = read_afresh(view, vectors, replace(then, factors=numbers), levels, given)
        scenarios = space and space.reader.scenarios
        assert space and scenarios
        change = PnlVectors([], scenarios.ids, np.empty((0, len(scenarios))))
        for sign, _, portfolio in self.pieces():
            pnl = self.earlier.revalue(scenarios, portfolio=portfolio, levels=levels).pnl
            change += PnlVectors(portfolio.books, scenarios.ids, sign * pnl)
        start = space.total if space is was else space.total - change.total
        return scenarios, path_weights(space.reader, start, start + change.total), change

    def effects(
        self,
        measures: Sequence[tuple[ScenarioSet | AnyScenarios, ByScenario, PnlVectors]],
        most: int,
        in_full: bool,
        favoured: str | None = None,
    ) -> list[Effects]:
        """Return what each book, and the `most` largest positions, did to each measure.

        A measure is given as its window or scenarios, their weights, and the change in each book's P&L.
        As many positions again are named within the `favoured` book.
        """
        books = [dict(zip(change.books, (-change.pnl @ weights).tolist())) for _, weights, change in measures]
        pieces = self.pieces() if in_full or self._held is not None else self._compiled(self._in_largest(books))
        frames = []
        for sign, rows, portfolio in pieces:
            amounts = {n: sign * self._shares(portfolio, *measure[:2]) for n, measure in enumerate(measures)}
            frames.append(
                self.tables[sign][["id", "book"]].iloc[rows].reset_index(drop=True).join(pd.DataFrame(amounts))
            )
        found = [{book_path(book): amount for book, amount in own.items()} for own in books]
        if not frames:
            return found
        table = pd.concat(frames).groupby(["book", "id"], sort=False, observed=True).sum()
        sizes = table.abs().sum(axis=1)
        named = sizes.nlargest(most).index
        if favoured:
            inside = [book for book in books[0] if Node(favoured, "book") in book_path(book)]
            named = named.union(sizes[sizes.index.isin(inside, level="book")].nlargest(most).index)
        nodes = self._nodes(list(named.get_level_values("id").unique()))
        for (book, name), amounts in zip(named, table.loc[named].to_numpy().tolist()):
            for effects, amount in zip(found, amounts):
                effects[(*book_path(book), nodes[name])] = amount
                effects[book_path(book)] -= amount
        return found

    def _shares(self, portfolio: Portfolio, under: ScenarioSet | AnyScenarios, weights: ByScenario) -> np.ndarray:
        scenarios = moves_of(self.earlier, portfolio, under) if isinstance(under, ScenarioSet) else under
        columns, shares = np.flatnonzero(weights), np.zeros(len(portfolio.positions))
        at_once = max(MOST_CELLS // 4 // max(len(shares), len(scenarios.numbers)), 1)
        for part in (columns[start : start + at_once] for start in range(0, len(columns), at_once)):
            shares -= self.earlier.revalue(scenarios.take(part), "position", portfolio=portfolio).pnl @ weights[part]
        return shares

    def _in_largest(self, books: list[dict[str, float]]) -> dict[int, Indices]:
        """Return the changed rows of the books that moved most, as far as they are few and most rows stand."""
        if self.count > max(map(len, self.tables.values())):
            return {}
        names = {sign: self.tables[sign]["book"].iloc[rows] for sign, rows in self.rows.items()}
        ranked = pd.DataFrame(books).abs().sum().sort_values(ascending=False).index
        counts = sum(own.value_counts().reindex(ranked, fill_value=0).to_numpy() for own in names.values())
        opened = ranked[np.cumsum(counts) <= COMPILED_AGAIN]
        return {sign: rows[names[sign].isin(opened).to_numpy()] for sign, rows in self.rows.items() if len(opened)}

    def _nodes(self, ids: list[str]) -> dict[str, Node]:
        """Return each of these positions with its label, and what became of it."""
        rows = {sign: table[table["id"].isin(ids)] for sign, table in self.tables.items()}
        labels = {name: label for own in rows.values() if len(own) for name, label in zip(own["id"], labels_of(own))}
        held = {sign: set(rows[sign]["id"]) if sign in rows else set() for sign in (-1, 1)}
        amended = set(self._new_terms)
        if held[-1] & held[1]:
            amended |= set(
                rows[1]["id"][
                    changed_rows(*(rows[sign].drop(columns="quantity").assign(quantity=0) for sign in (-1, 1)))[1]
                ]
            )

        def change(name: str) -> str:
            if name in held[-1] and name in held[1]:
                return "amended" if name in amended else "resized"
            return "new" if name in held[1] else "closed"

        return {name: Node(name, "position", labels[name], change(name)) for name in ids}


def _with_other_terms(earlier: TradingDay, later: TradingDay) -> set[str]:
    """Return the ids whose rows differ in a table of terms, such as a schedule of repayments."""
    ids: set[str] = set()
    for table in (one for one in later.inputs.declared if one.cut == "terms"):
        sides = [day.inputs.tables[table.name].filter(list(table.columns)) for day in (earlier, later)]
        if any(map(len, sides)):
            ids |= set(pd.concat(sides).drop_duplicates(keep=False)["id"])
    return ids


def vector_effects(was: Reading | None, now: Reading | None, change: PnlVectors | None, history: ByScenario) -> Effects:
    """Return what each book given as vectors did to VaR. `change` and `history` are under the window's own days."""
    if change is None or (either := now or was) is None:
        return {}
    moved = {book for book, row in zip(change.books, change.pnl) if row.any()}
    levels = [one.var if one else 0.0 for one in (was, now)]
    if either.reader.is_of_days:
        change = less(*(one.reader.supplied if one else None for one in (now, was))) or change
        weights = path_weights(either.reader, *(one.total if one else 0 * either.total for one in (was, now)))
    else:
        # Such a book is a factor, so the covariance changes with it. Its share is that of the P&L's deviation.
        ends = history, history + change.total
        weights = -(ends[0] + ends[1]) * sum(levels) / (sum(np.linalg.norm(one) for one in ends) ** 2 or 1.0)
    amounts = zip(change.books, (-change.pnl @ weights).tolist())
    return spread({book_path(book): amount for book, amount in amounts if book in moved}, levels[1] - levels[0])
