"""What an instrument may ask while it compiles. Each answer is noted, so a run knows which factors it needs."""

import datetime as dt
from typing import cast

import numpy as np
import pandas as pd

from regcap.arrays import ByDay, ByRow, Dates, Indices, Years
from regcap.inputs.plain_csv import whole_table
from regcap.inputs.table import InputTable
from regcap.inputs.tables import COMMON_TABLES
from regcap.market.bootstrapping import nodes_read
from regcap.market.curves import DAYS_A_YEAR
from regcap.market.factors import RISK_CLASSES, Factors
from regcap.pricing.pricing_inputs import DEFAULTS, PricingInputs
from regcap.pricing.rows import Rows

_READ_BY_BONDS = ("amortisation", "coupon_steps")


class Context:
    """The market data that an instrument compiles against, with a note of each factor that it uses."""

    def __init__(
        self,
        factors: Factors,
        day: dt.date,
        reporting_currency: str,
        quotes: pd.DataFrame | None,
        large: bool = False,
        given: PricingInputs = DEFAULTS,
    ) -> None:
        self.factors, self.settings, self._tables = factors, given.settings, given.tables
        self.day = np.datetime64(day, "D")
        self.reporting_currency = reporting_currency
        self._quotes = quotes
        self.large = large
        """Whether the book is large enough to be worth loading the compiled kernels."""
        self._terms_read: set[str] = set()
        self._checking = given.market is None
        self.needed: set[int] = set()
        """The factors that the legs read."""
        self.converting: set[int] = set()
        """The exchange rates that bring their values into the reporting currency."""
        self.risk_classes: dict[int, str] = {}
        """The risk class of each factor that takes it from its use: a volatility belongs with its underlying."""

    def factor(self, name: str, *kinds: str) -> int:
        """Return the number of a factor of one of these kinds, and note it as needed."""
        number = self.factors.find(name, kinds)
        self.needed.add(number)
        return number

    def volatility(self, name: str, underlying: int) -> int:
        """Return the number of a volatility factor, and note it as needed in its underlying's risk class."""
        number = self.factor(name, "volatility")
        self.risk_classes.setdefault(number, RISK_CLASSES[self.factors[underlying].kind])
        return number

    def currency(self, currency: str) -> str:
        """Return a currency in which a leg is worth something, and note the exchange rates that convert it."""
        self.converting.update(number for number, _ in self.factors.route(currency, self.reporting_currency))
        return currency

    def use_exchange_rate(self, source: str, target: str) -> None:
        """Note the factors of an exchange rate. Call it for each rate that a leg reads with `State.cross`."""
        self.needed.update(number for number, _ in self.factors.route(source, target))

    def curve(self, currency: str, name: str | None = None) -> str:
        """Return the name of the curve to use. Say with `use_curves` how far it is read."""
        return self.factors.curve(currency, name).name

    def use_curves(self, names: list[str], codes: Indices, dates: Dates) -> None:
        """Note that row i reads curve `names[codes[i]]` up to `dates[i]`. Nodes beyond that are not needed."""
        reach = np.zeros(len(names))
        np.maximum.at(reach, codes, self.years(dates))
        furthest: dict[str, float] = {}
        for name, years in zip(names, reach.tolist()):
            furthest[name] = max(years, furthest.get(name, 0.0))
        for name, years in furthest.items():
            self.needed.update(nodes_read(self.factors, self.factors.curves[name], years, self.day))

    def past_quotes(self, number: int) -> tuple[Dates, ByDay]:
        """Return the dates and plain values of a factor's quotes up to the valuation date, unshocked: its fixings."""
        factor = self.factors[number]
        if self._quotes is None or factor.name not in self._quotes:
            return np.empty(0, dtype="datetime64[D]"), np.empty(0)
        dates, values = self._quotes["date"].to_numpy("datetime64[D]"), self._quotes[factor.name].to_numpy()
        known = (dates <= self.day) & ~np.isnan(values)
        return dates[known], values[known] / factor.per_unit

    def table(self, table: InputTable) -> pd.DataFrame:
        """Return the rows of an input table that apply on the valuation date."""
        rows = self._tables.get(table.name)
        return whole_table(None, table.columns) if rows is None else table.rows_on(rows, self.day.item())

    def terms(self, rows: Rows, table: InputTable) -> tuple[Indices, pd.DataFrame]:
        """Return these rows' entries in a table of terms, by row and then by date, and the row that owns each."""
        entries = self.table(table)
        self._terms_read.add(table.name)
        if entries.empty:
            return np.empty(0, dtype=np.intp), entries
        own = pd.DataFrame({"id": rows.table(["id"])["id"].array, "owner": np.arange(len(rows))})
        pairs = own.merge(pd.DataFrame({"id": entries["id"].array, "entry": np.arange(len(entries))}))
        owners, places = pairs["owner"].to_numpy(), pairs["entry"].to_numpy()
        order = np.lexsort((entries["date"].to_numpy()[places] if "date" in entries else places, owners))
        return owners[order], entries.iloc[places[order]]

    def refuse_unread_terms(self, rows: Rows) -> None:
        """Refuse compiled rows that have entries in a table of terms which their type did not ask for.

        A charge may restate a row as a plain bond, so past the first check only a bond's tables are looked at.
        """
        for table in COMMON_TABLES:
            wanted = table.cut == "terms" and (self._checking or table.name in _READ_BY_BONDS)
            if wanted and table.name not in self._terms_read and len(entries := self._tables.get(table.name, ())):
                named = rows.table(["id"])["id"].isin(cast(pd.DataFrame, entries)["id"]).to_numpy()
                message = (
                    f"its type cannot honour its rows in {table.part}. Correct the type or the id, or remove them."
                )
                rows.refuse(named, "type", message, "term_not_priced")

    def days(self, dates: Dates) -> ByRow:
        """Return the calendar days from the valuation date to each date."""
        return dates.astype("datetime64[D]", copy=False).view(np.int64) - self.day.astype(np.int64)

    def years(self, dates: Dates) -> Years:
        """Return the years from the valuation date to each date."""
        return self.days(dates) / DAYS_A_YEAR
