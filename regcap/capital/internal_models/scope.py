"""What the internal models cover on a day: the approved desks, with their positions and vectors."""

import datetime as dt
from collections.abc import Sequence
from functools import cached_property
from typing import Protocol

import numpy as np
import pandas as pd

from regcap.arrays import Indices, Mask
from regcap.books import lineage, tidy_book, within
from regcap.pricing.portfolio import Portfolio
from regcap.pricing.registry import INSTRUMENTS
from regcap.trading_book.day import TradingDay
from schemas.cells import cells
from schemas.findings import InputError, error
from schemas.frtb import FrtbSettings
from schemas.internal_models_settings import InternalModelsSettings
from schemas.method import ModelSettings

WHOLE_BOOK = "*"
"""The one desk of a bank that names none, when it asks for a part of the models."""


def own_settings(settings: ModelSettings) -> InternalModelsSettings:
    """Return the `[frtb.internal_models]` section."""
    return settings.section(FrtbSettings).internal_models


def desks_named(settings: ModelSettings) -> list[str]:
    """Return the approved desks, sorted. Raises `InputError` if one lies within another."""
    desks = sorted({tidy_book(desk) for desk in own_settings(settings).desks})
    for desk in desks:
        if within(desk, set(desks) - {desk}):
            message = f"The desk {desk} lies within another desk of the list, and would count twice. Keep one."
            raise InputError(error("nested_desks", message, file="regcap.toml", column="frtb.internal_models.desks"))
    return desks


class Part(Protocol):
    """The IMCC, the stress charge or default risk of one day, for any choice of the scope's desks."""

    def charge(self, desks: Mask) -> float:
        """Return the charge of these desks together. Raises `InputError` if it has no meaning for them."""

    def by_book(self, desks: Mask) -> dict[str, float]:
        """Return each book's contribution to that charge. They sum to it."""


class Scope:
    """One day's approved desks, whatever their tests say. A mask over `desks` chooses among them."""

    def __init__(
        self, day: TradingDay, desks: Sequence[str] | None = None, judged_on: TradingDay | None = None
    ) -> None:
        self.day, self.settings = day, own_settings(day.settings)
        self.judged_on = judged_on or day
        """The day whose eligibility test applies: a later one, for a day that is computed after the event."""
        self.desks = list(desks or desks_named(day.settings) or [WHOLE_BOOK])
        self._places = {desk: place for place, desk in enumerate(self.desks)}

    @property
    def every_desk(self) -> Mask:
        return np.ones(len(self.desks), dtype=bool)

    def earlier(self, date: dt.date) -> "Scope":
        """Return the same desks on an earlier day, under this day's rules for the models."""
        settings = self.day.inputs.settings.as_of(date).model_copy(
            update={"frtb": self.day.settings.section(FrtbSettings)}
        )
        return Scope(self.day.book.on(date, settings), self.desks, self.judged_on)

    def without(self, books: Sequence[str]) -> "Scope":
        """Return the same without the positions of these books, and of all below them."""
        kept = [book for book in self.day.books.positioned if not within(book, books)]
        if (positions := self.day.positions) is None or kept == self.day.books.positioned:
            return self
        day = self.day.with_positions(positions[positions["book"].isin(kept)]) if kept else self.day.of_books([])
        return Scope(day, self.desks, self.judged_on)

    def desk_of(self, book: str) -> int:
        """Return the place of a book's desk, or -1 if it is on none."""
        return next((self._places[node] for node in (WHOLE_BOOK, *lineage(book)) if node in self._places), -1)

    def desks_of(self, books: pd.Series) -> Indices:
        """Return `desk_of` for a column of books."""
        codes, names = books.factorize()
        return np.array([self.desk_of(name) for name in names], dtype=np.intp)[codes]

    @cached_property
    def barred(self) -> Mask:
        """Marks the day's positions that no model may cover: securitisations, and funds not looked through."""
        if (positions := self.day.positions) is None:
            return np.zeros(0, dtype=bool)
        barred = cells(positions, "frtb_seniority") == "tranche"
        if not (self.settings.funds_in_model or INSTRUMENTS["fund"].source):
            barred |= positions["type"] == "fund"
        return barred.to_numpy(bool)

    @cached_property
    def portfolio(self) -> Portfolio | None:
        """The desks' positions that a model may cover, compiled; None if there are none."""
        if (positions := self.day.positions) is None:
            return None
        if (inside := (self.desks_of(positions["book"]) >= 0) & ~self.barred).all():
            return self.day.portfolio
        return self.day.compile(positions[inside]) if inside.any() else None

    @cached_property
    def desk_numbers(self) -> Indices:
        """The desk of each position of `portfolio`. As `group_by`, it gives no rows for empty desks at the end."""
        if self.portfolio is None:
            return np.zeros(0, dtype=np.intp)
        return np.array([self.desk_of(book) for book in self.portfolio.books])[self.portfolio.book_numbers]

    @cached_property
    def vectored(self) -> dict[str, int]:
        """The desk of each book that another system prices, and that is given as P&L vectors."""
        return {book: place for book in self.day.books.vectored if (place := self.desk_of(book)) >= 0}
