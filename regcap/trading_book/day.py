"""The trading book on each day that a run's inputs hold."""

import datetime as dt
from collections.abc import Collection, Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from regcap.arrays import ByPosition, Indices, Mask
from regcap.books import within
from regcap.calendar import Calendar
from regcap.inputs.sealed import Inputs
from regcap.inputs.table import InputTable
from regcap.inputs.tables.fund_holdings import TABLE as HOLDINGS
from regcap.market.calendars import Calendars
from regcap.market.factors import Factors
from regcap.market.generated import AnyScenarios
from regcap.market.history import Market
from regcap.market.scenarios import Scenarios, Snapshot
from regcap.pricing.backend import LOCAL, Backend
from regcap.pricing.context import Context
from regcap.pricing.portfolio import GroupBy, Portfolio, compile_portfolio
from regcap.pricing.pricing_inputs import PricingInputs
from regcap.pricing.revaluation import MasksByGroupsByScenarios, Revaluation, position_values, revalue, revalue_each
from regcap.risk.day import DayRisk
from regcap.risk.stress.book import StressedBook
from regcap.risk.vectors import SuppliedVectors
from regcap.risk.volatility import GarchFits
from regcap.rules.regimes import REGIMES, Regime
from regcap.trading_book.funds import looked_through
from regcap.trading_book.permission import factors_outside_model, permitted_rows
from regcap.wording import some
from schemas.columns import SHORTFALL_SETS
from schemas.findings import InputError, error
from schemas.method import ModelSettings

PORTFOLIOS_KEPT = 3


class BookNames(NamedTuple):
    """The books of one day: those given as positions, and those given as P&L vectors."""

    positioned: list[str]
    vectored: list[str]


class TradingBook:
    """All the days of one run's inputs. What it keeps only saves work: nothing in it changes once it is built."""

    def __init__(self, inputs: Inputs, backend: Backend = LOCAL) -> None:
        self.inputs, self.backend, self.fits = inputs, backend, GarchFits(inputs.garch_fits)
        self.measured: dict[Hashable, Any] = {}
        """What a charge has worked out from these inputs, and will be asked for again."""
        self._markets: dict[int, Market] = {}
        self._portfolios: dict[tuple[dt.date, str], Portfolio | None] = {}

    def on(self, date: dt.date, settings: ModelSettings | None = None) -> "TradingDay":
        """Return one day, under the settings in force on it unless others are given."""
        return TradingDay(self, date, settings or self.inputs.settings.as_of(date))

    def has(self, date: dt.date) -> bool:
        """Return whether the day has positions or vectors."""
        return date in self.inputs.positions or date in self.inputs.vectors

    @cached_property
    def factors(self) -> Factors:
        return Factors(self.inputs.tables["factors"], Calendars(self.inputs.holidays))

    @cached_property
    def calendar_ahead(self) -> Calendar:
        """The calendar with the days after the report date, which serve deadlines only."""
        ahead = np.array(self.inputs.recorded.days_ahead, dtype="datetime64[D]")
        return Calendar(np.concatenate([self.inputs.calendar.days, ahead]))

    def free_earlier_days(self) -> None:
        """Free the compiled positions of the days before the report date."""
        self._portfolios = {key: kept for key, kept in self._portfolios.items() if key[0] == self.inputs.date}

    def _market(self, max_stale_days: int) -> Market:
        if max_stale_days not in self._markets:
            history = self.inputs.quotes, self.inputs.tables["events"], self.inputs.calendar
            self._markets[max_stale_days] = Market(self.factors, *history, max_stale_days)
        return self._markets[max_stale_days]

    def _modelled(self, day: "TradingDay", positions: pd.DataFrame) -> Portfolio | None:
        if (key := (day.date, str((day.settings.permission.books, day.settings.pricing)))) not in self._portfolios:
            for old in [kept for kept in self._portfolios if kept[0] != self.inputs.date][: 1 - PORTFOLIOS_KEPT]:
                del self._portfolios[old]
            permitted = permitted_rows(positions, day.settings.permission)
            rows = positions if permitted.all() else positions[permitted]
            self._portfolios[key] = day.compile(rows) if len(rows) else None
        return self._portfolios[key]


@dataclass(frozen=True, eq=False, repr=False)
class TradingDay:
    """One day's positions, market and settings. Charges and analyses have every revaluation made through it."""

    book: TradingBook
    date: dt.date
    settings: ModelSettings

    @classmethod
    def of(cls, inputs: Inputs, backend: Backend = LOCAL) -> "TradingDay":
        """Return the report date of these inputs."""
        return TradingBook(inputs, backend).on(inputs.date)

    @property
    def inputs(self) -> Inputs:
        return self.book.inputs

    @property
    def regime(self) -> Regime:
        return REGIMES[self.settings.entity.regime]

    @property
    def currency(self) -> str:
        return self.settings.entity.currency

    @property
    def before(self) -> "TradingDay":
        """The business day before."""
        return self.book.on(self.inputs.calendar.before(self.date))

    def rows(self, table: InputTable) -> pd.DataFrame:
        """Return the rows of an input table that apply on this day."""
        return table.rows_on(self.inputs.tables[table.name], self.date).copy(deep=False)

    @property
    def positions(self) -> pd.DataFrame | None:
        """The day's positions, if it has any, with funds looked through."""
        delivered = self.inputs.positions.get(self.date)
        if delivered is None or (
            "look_through" not in delivered and not len(self.inputs.tables.get(HOLDINGS.name, ()))
        ):
            return _own_view(delivered)
        return _own_view(self._looked_through)

    @cached_property
    def _looked_through(self) -> pd.DataFrame:
        delivered, holdings = self.inputs.positions[self.date], self.rows(HOLDINGS)
        return looked_through(delivered, holdings, self.date, lambda table: self.values(self.compile(table)))

    @property
    def vectors(self) -> pd.DataFrame | None:
        """The day's supplied P&L vectors for VaR, if it has any."""
        return _own_view(self._vectors_by_use[0])

    @property
    def shortfall_vectors(self) -> pd.DataFrame | None:
        """Those for the FRTB's expected shortfall."""
        return _own_view(self._vectors_by_use[1])

    @cached_property
    def _vectors_by_use(self) -> tuple[pd.DataFrame | None, pd.DataFrame | None]:
        table = self.inputs.vectors.get(self.date)
        if table is None or not (own := table["set"].isin(SHORTFALL_SETS)).any():
            return table, None
        return None if own.all() else table[~own], table[own]

    @cached_property
    def books(self) -> BookNames:
        tables = self.inputs.positions.get(self.date), self.vectors
        return BookNames(*([] if t is None else sorted(t["book"].unique()) for t in tables))

    @cached_property
    def modelled_books(self) -> list[str]:
        """The books of positions that the model is permitted for."""
        permitted = self.settings.permission.books
        return [book for book in self.books.positioned if permitted is None or within(book, permitted)]

    def with_positions(self, positions: pd.DataFrame) -> "TradingDay":
        """Return the same day with other positions."""
        return self._with(positions={**self.inputs.positions, self.date: positions})

    @property
    def books_outside_model(self) -> list[str]:
        """The books of positions that no VaR includes."""
        return sorted(set(self.books.positioned) - set(self.modelled_books))

    def of_books(self, books: Collection[str]) -> "TradingDay":
        """Return the same day with only these books, and all below them."""
        kept = {}
        for name, table in (("positions", self.positions), ("vectors", self.inputs.vectors.get(self.date))):
            chosen = [] if table is None else [book for book in table["book"].unique() if within(book, books)]
            kept[name] = {self.date: table[table["book"].isin(chosen)]} if table is not None and chosen else {}
        return self._with(**kept)

    def _with(self, **tables: dict[dt.date, pd.DataFrame]) -> "TradingDay":
        book = TradingBook(replace(self.inputs, **tables), self.book.backend)  # type: ignore[arg-type]
        book.factors, book._markets, book.fits = self.factors, self.book._markets, self.book.fits
        return replace(self, book=book)

    def under_framework(self, name: str) -> "TradingDay":
        """Return the same day under another capital framework. What has been revalued serves both."""
        capital = self.settings.capital.model_copy(update={"framework": name})
        other = replace(self, settings=self.settings.model_copy(update={"capital": capital}))
        vars(other).update({key: kept for key, kept in vars(self).items() if key in ("modelled", "portfolio", "risk")})
        return other

    def held_until(self, date: dt.date) -> "TradingDay":
        """Return this day's book under a later day's settings. The permission stays, as this day's VaR had it."""
        later = self.inputs.settings.as_of(date)
        return replace(self, settings=later.model_copy(update={"permission": self.settings.permission}))

    @property
    def factors(self) -> Factors:
        return self.book.factors

    @property
    def market(self) -> Market:
        """The factors' history, with every factor free to move."""
        return self.book._market(self.settings.market.max_stale_days)

    def model_market(self, *portfolios: Portfolio | None) -> Market:
        """Return the market with those factors of these portfolios frozen that the model is not permitted for."""
        frozen = [n for one in portfolios if one for n in factors_outside_model(one, self.settings.permission)]
        return self.market.freezing(np.array(frozen, dtype=np.intp))

    def compile(self, positions: pd.DataFrame, factors: Factors | None = None) -> Portfolio:
        """Compile any positions for valuation on this day. Raises `InputError`."""
        given = PricingInputs(self.settings.pricing, self.inputs.tables, self.market)
        factors, quotes = factors or self.factors, self.inputs.quotes
        return compile_portfolio(positions, factors, self.date, self.currency, quotes, self.book.backend, given)

    def context(self) -> Context:
        """Return what reads the day's tables of terms and fixings."""
        given = PricingInputs(self.settings.pricing, self.inputs.tables, self.market)
        return Context(self.factors, self.date, self.currency, self.inputs.quotes, given=given)

    @cached_property
    def modelled(self) -> Portfolio | None:
        """The day's positions in the books that the model is permitted for, compiled."""
        return None if self.positions is None else self.book._modelled(self, self.positions)

    @cached_property
    def portfolio(self) -> Portfolio:
        """All the day's positions, compiled. Raises `InputError` on a day that has only vectors."""
        if self.positions is None:
            message = (
                f"{self.date} has only P&L vectors ({some(self.books.vectored)}), which cannot be stressed or valued."
            )
            raise InputError(error("no_positions", f"{message} Add positions.", file="positions/"))
        if permitted_rows(self.positions, self.settings.permission).all() and self.modelled:
            return self.modelled
        return self.compile(self.positions)

    def values(self, portfolio: Portfolio | None = None) -> ByPosition:
        """Return each position's value in the reporting currency; by default, that of all the day's positions."""
        portfolio = portfolio or self.portfolio
        return position_values(portfolio, self.market.snapshot(self.date, portfolio.factors))

    def revalue(
        self,
        scenarios: AnyScenarios,
        group_by: GroupBy | Indices = "book",
        moving: Mask | None = None,
        portfolio: Portfolio | None = None,
        levels: Snapshot | None = None,
    ) -> Revaluation:
        """Return the value and the P&L of each group of positions under each scenario.

        `moving` marks those of the scenarios' factors that move. By default all do, the positions are all of the day's,
        and the levels are its own.
        """
        levels = levels or self.market.snapshot(self.date, scenarios.numbers)
        scenarios = scenarios if moving is None else scenarios.only(moving)
        return revalue(portfolio or self.portfolio, levels, scenarios, group_by)

    def revalue_each(
        self, scenarios: Scenarios, moving: Mask, groups: Indices, portfolio: Portfolio
    ) -> MasksByGroupsByScenarios:
        """Return each group's P&L for each row of `moving`. It is much quicker than a revaluation for each."""
        levels = self.market.snapshot(self.date, scenarios.numbers)
        return revalue_each(portfolio, levels, scenarios, list(moving), groups)

    @cached_property
    def risk(self) -> DayRisk:
        """The VaR model's view of the day: the permitted books, with only the permitted risk classes moving."""
        supplied = None if self.vectors is None else SuppliedVectors(self.vectors, self.date)
        if self.positions is None and supplied is None and len(self.inputs.tables.get("crif", ())):
            message = f"This needs a VaR, which CRIF rows cannot give. Supply positions or P&L vectors for {self.date}."
            raise InputError(error("no_positions", message, file="positions/"))
        if self.modelled is None and supplied is None:
            message = (
                f"No permitted book has positions on {self.date}. For a book with no model, use `regcap standardised`."
            )
            raise InputError(error("nothing_permitted", message, file="regcap.toml", column="permission.books"))
        market, covariances = self.model_market(self.modelled), self.inputs.tables["covariance"]
        return DayRisk(
            self.date, self.settings, self.inputs.calendar, market, self.modelled, supplied, covariances, self.book.fits
        )

    @cached_property
    def stressed_book(self) -> StressedBook:
        """Every position with every factor free to move, whatever the model is permitted for."""
        return StressedBook(self.portfolio, self.market, self.compile)


def _own_view(table: pd.DataFrame | None) -> pd.DataFrame | None:
    """Return a view that pandas copies when it is written to, so that no caller can change the day's table."""
    return None if table is None else table.copy(deep=False)
