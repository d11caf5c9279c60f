"""The EU bank's three approved desks: the front office's P&L, and their figures from before the switch."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from regcap.books import within
from regcap.capital.internal_models.desk_days import LEVELS
from regcap.capital.internal_models.factors import model_factors
from regcap.capital.internal_models.parts import Parts
from regcap.capital.internal_models.scope import Part, Scope
from regcap.rules.averages import AVERAGE_DAYS
from regcap.starter.demo.eu.past import WINDOW, book_pnl, rolling_var
from regcap.starter.demo.noise import normals, wander
from regcap.trading_book.day import TradingDay


class _Desk(NamedTuple):
    correlation: float
    """Of the front office's P&L with the risk model's. The runs' own tests find the zone from it."""
    zone_before: str


DESKS = {"Rates": _Desk(0.98, "green"), "Credit": _Desk(0.77, "yellow"), "Equities": _Desk(0.55, "red")}
_MODELLED = [name for name, desk in DESKS.items() if desk.zone_before != "red"]


def books_of(pnl: pd.DataFrame, *desks: str) -> list[str]:
    """Return those of a table's columns that are books of these desks."""
    return [book for book in pnl.columns if within(book, desks)]


def front_office(risk_model: pd.DataFrame) -> pd.DataFrame:
    """Return each book's hypothetical P&L. On a desk, noise takes the place of a part of the risk model's."""
    pnl = risk_model.copy()
    for name, desk in DESKS.items():
        books = books_of(pnl, name)
        # The deviation is kept, so the noise bears on attribution and hardly on the back-test.
        size = np.sqrt(1 - desk.correlation**2) * pnl[books].sum(axis=1).tail(WINDOW).std()
        noise = size * normals(f"EU front office of {name}", len(pnl))
        pnl[books] = desk.correlation * pnl[books] + np.outer(noise, pnl[books].std() / pnl[books].std().sum())
    return pnl


def history(day: TradingDay, pnl: dict[str, pd.DataFrame], size: pd.Series) -> pd.DataFrame:
    """Return internal_models/history.csv on the days of `size`, for a book that was `day`'s but for its size.

    `pnl` has each series by book, from a year before the first of those days.
    """
    scope = Scope(day)
    factors = model_factors(scope)
    modellable = book_pnl(day, pnl["actual"].index, factors.numbers[factors.horizons == 0])

    def figures(*desks: str) -> pd.DataFrame:
        books = books_of(modellable, *desks)
        var = {name: rolling_var(modellable[books].sum(axis=1), level) for name, level in LEVELS.items()}
        series = {name: by_book[books].sum(axis=1) for name, by_book in pnl.items()}
        return pd.DataFrame(var | series).loc[size.index].mul(size, axis=0)

    tables = [figures(name).assign(desk=name, zone=desk.zone_before) for name, desk in DESKS.items()]
    tables.append(figures(*_MODELLED).drop(columns=["var_97_5", "risk_model"]).join(_charges(scope, size)))
    table = pd.concat(tables).round().sort_index(kind="stable")
    return table.set_index("desk", append=True).reset_index()


def _charges(scope: Scope, size: pd.Series) -> pd.DataFrame:
    """Return the modelled desks' three charges on the days that are averaged. They wander about the day's own."""
    parts, size = Parts(scope, np.isin(scope.desks, _MODELLED)), size.tail(AVERAGE_DAYS)
    models: dict[str, Part] = {"imcc": parts.imcc, "ses": parts.ses, "drc": parts.drc}
    return pd.DataFrame(
        {
            name: part.charge(parts.desks) * size * np.exp(wander(0.008 * normals(f"EU {name}", len(size)), 0.9))
            for name, part in models.items()
        }
    )
