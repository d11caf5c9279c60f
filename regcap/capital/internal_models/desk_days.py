"""Each desk's one-day VaR and P&L on one day."""

import datetime as dt
import math
from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import pandas as pd

from regcap.arrays import GroupsByScenarios, Mask
from regcap.backtest.pnl import derived_pnl
from regcap.books import lineage, within
from regcap.capital.internal_models.factors import model_factors
from regcap.capital.internal_models.record import PARTLY_MODELLED, PARTLY_SUPPLIED, REVALUED, SUPPLIED, Figures, key
from regcap.capital.internal_models.scope import Scope
from regcap.risk.quantile import quantile_along
from regcap.risk.vectors import SuppliedVectors
from regcap.risk.windows import NotYet
from regcap.rules.frtb.internal_models import YEAR
from regcap.wording import some
from schemas.findings import InputError, error

LEVELS = {"var_99": 0.99, "var_97_5": 0.975}
SuppliedByBook = Mapping[str, Mapping[str, float]]
"""One day's P&L from pnl/, by series and book."""


class DeskVar:
    """Each desk's P&L under the last 250 one-day moves of the modellable factors (MAR32.18)."""

    def __init__(self, scope: Scope) -> None:
        day, portfolio = scope.day, scope.portfolio
        self._desks, self._rule = scope.desks, day.settings.var.quantile
        self.pnl: GroupsByScenarios = np.zeros((len(scope.desks), YEAR))
        dates = np.array(day.inputs.calendar.ending(day.date, YEAR), dtype="datetime64[D]")
        if portfolio is not None:
            factors = model_factors(scope)
            if factors.horizons.any() and (count := day.market.index(day.date)) < YEAR:
                message = f"A desk's VaR needs {YEAR} one-day moves, and there are {count} up to {day.date}."
                raise NotYet(error("too_few_scenarios", f"{message} Add earlier quotes.", file="market/"))
            moves = day.market.freezing(factors.numbers[factors.horizons == 0]).scenarios(
                day.date, factors.numbers, dates
            )
            found = day.revalue(moves, scope.desk_numbers, portfolio=portfolio).pnl
            self.pnl[: len(found)] = found
        if scope.vectored and (table := day.vectors) is not None:
            supplied = SuppliedVectors(table[table["book"].isin(scope.vectored)], day.date)
            if portfolio is None and supplied.has("var", 1) and len(given := supplied.dates("var", 1)) >= YEAR:
                dates = given[-YEAR:]
            vectors = supplied.on("var", 1, dates, exactly=False)
            np.add.at(self.pnl, [scope.vectored[book] for book in vectors.books], vectors.pnl)

    def of_desks(self) -> Figures:
        """Return each desk's VaR at both levels."""
        return {
            key(name, desk): var
            for name, level in LEVELS.items()
            for desk, var in zip(self._desks, quantile_along(self.pnl, level, self._rule).tolist())
        }

    def together(self, desks: Mask) -> float:
        """Return the VaR at 99% of these desks together."""
        return float(quantile_along(self.pnl[desks].sum(axis=0), LEVELS["var_99"], self._rule))


def supplied_by_day(table: pd.DataFrame) -> dict[dt.date, SuppliedByBook]:
    """Return the desks' supplied P&L, day by day."""
    days: dict[dt.date, dict[str, dict[str, float]]] = {}
    for series in SUPPLIED:
        rows = table.dropna(subset=series)
        for date, book, amount in zip(rows["date"].dt.date, rows["book"].tolist(), rows[series].tolist()):
            days.setdefault(date, {}).setdefault(series, {})[book] = amount
    return dict(days)


def revalued_books(held: Scope, date: dt.date) -> dict[str, float | None]:
    """Return each book's P&L of `date` by the model's own revaluation; None for one that is given as vectors.

    Every factor moves, non-modellable ones too, but for the bank's own credit spread (MAR32.22 and 32.26).
    """
    books: dict[str, float | None] = {}
    if (portfolio := held.portfolio) is not None:
        factors = model_factors(held)
        books |= derived_pnl(date, portfolio, held.day.market.freezing(factors.numbers[factors.own]))
    return books | dict.fromkeys(held.vectored)


def desk_pnl(
    scope: Scope, date: dt.date, supplied: SuppliedByBook, revalued: Mapping[str, float | None] | None
) -> Iterator[tuple[str, float | None]]:
    """Yield each desk's P&L of a day, by key. `revalued` is None where the day before is not at hand.

    A supplied figure stands for its book and all below it, and the model's own makes up the desk's other books.
    """
    own_books = _by_desk(scope, revalued or {})
    given = {series: _by_desk(scope, books) for series, books in supplied.items()}
    for place, desk in enumerate(scope.desks):
        if revalued is not None:
            yield key(REVALUED, desk), _sum(own_books[place].values())
        for series, by_desk in given.items():
            if books := by_desk[place]:
                rest = {} if series == "actual" else _uncovered(own_books[place], books, date, series)
                name = PARTLY_SUPPLIED if rest and series == "hypothetical" else series
                yield key(name, desk), _sum([*books.values(), *rest.values()])
                if rest and series == "risk_model":
                    yield key(PARTLY_MODELLED, desk), _sum(rest.values())


def _by_desk(scope: Scope, amounts: Mapping[str, float | None]) -> list[dict[str, float | None]]:
    desks: list[dict[str, float | None]] = [{} for _ in range(len(scope.desks) + 1)]
    for book, amount in amounts.items():
        desks[scope.desk_of(book)][book] = amount
    return desks


def _sum(amounts: Iterable[float | None]) -> float | None:
    listed = list(amounts)
    return None if None in listed else math.fsum(filter(None, listed))


def _uncovered(
    held: Mapping[str, float | None], given: Mapping[str, float | None], date: dt.date, series: str
) -> dict[str, float | None]:
    """Return the books that no supplied figure stands for. Raises `InputError` if P&L could count twice."""
    rest = {book: amount for book, amount in held.items() if not within(book, given)}
    known = {node for book in held for node in lineage(book)}
    if rest and (strangers := [book for book, amount in given.items() if amount and book not in known]):
        message = (
            f"P&L of {date} is supplied for {some(strangers)}, which had no positions the day before, and would be "
            f"added to the model's figures for {some(list(rest))}. Name the positions' books, or the desk."
        )
        raise InputError(error("unknown_book", message, file="pnl/", column=series, book=strangers[0]))
    return rest
