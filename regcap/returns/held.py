"""The positions behind a run's standardised charge, mapped again from its sealed inputs.

A run records the charge's workings, but not the gross positions that the COREP tables also ask for.
"""

import numpy as np
import pandas as pd

from regcap.capital.standardised.coverage import state_exposures
from regcap.capital.standardised.debt import Issues
from regcap.capital.standardised.mapping import Mapped
from regcap.pricing.book import Book
from regcap.pricing.registry import own_types
from regcap.returns.basis import Basis
from regcap.trading_book.day import TradingDay
from regcap.trading_book.permission import standardised_scope
from schemas.method import Permission
from schemas.standardised import CHARGE_NAMES, Charged, Standardised, Working

ALL, NET = ("0010", "0020"), ("0030", "0040")
"""The long and short columns of C 18.00, C 21.00 and C 23.00."""
CHARGED, CHARGE, RWA = "0050", "0060", "0070"
OTHER_OPTIONS = "Every option is charged by delta-plus, for its gamma and vega."
_NO_DERIVATIVES = (
    "bond",
    "callable_bond",
    "frn",
    "overnight_frn",
    "inflation_bond",
    "deposit",
    "repo",
    "reverse_repo",
    "fund",
    "cash",
    "equity",
    "commodity",
)


class Held:
    """One day's standardised charge, with the exposures that it was worked from."""

    def __init__(self, basis: Basis, charge: Standardised) -> None:
        self.day = day = TradingDay.of(basis.inputs)
        assert day.positions is not None
        self.charge, self.settings = charge, day.settings.standardised
        permission = day.settings.permission if basis.charges_var else Permission(books=[])
        self.scope = standardised_scope(day.positions, permission)
        self.book = Book(day.portfolio, day.market, day.compile)
        state_exposures(self.book, self.scope, every_currency=False)
        self.mapped = Mapped(self.book.exposures, self.book.day, self.settings.gold)
        self.issues = Issues(self.book, self.mapped.debt(self.scope.specific["interest_rate"]), day.regime)
        self._is_derivative = ~day.positions["type"].isin(own_types(*_NO_DERIVATIVES)).to_numpy()

    def with_derivatives(self, table: pd.DataFrame) -> pd.DataFrame:
        """Return a table of exposures with the column `derivative`."""
        return table.assign(derivative=self._is_derivative[table["position"].to_numpy()])

    def sides(
        self, table: pd.DataFrame, name: str, *keys: str
    ) -> list[tuple[str, tuple[int, ...], tuple[float, float]]]:
        """Return the sums of the longs and of the shorts: by the text in the column `name`, and by more columns."""
        amounts = table["amount"].to_numpy(float)
        split = table[[name, *keys]].assign(long=np.maximum(amounts, 0), short=np.maximum(-amounts, 0))[amounts != 0]
        sums = split.groupby([name, *keys], as_index=False).sum().itertuples(index=False)
        return [(self.mapped.names.texts[row[0]], tuple(map(int, row[1:-2])), row[-2:]) for row in sums]

    def lines(self, risk: Charged, part: str = "general") -> list[Working]:
        """Return the run's lines of working for one risk class."""
        return [line for line in self.charge.workings if (line.risk, line.part) == (risk, part)]

    def options(self, risk: Charged) -> list[tuple[str, str, float]]:
        """Return the charges on a risk class's options: each one's underlying, `gamma` or `vega`, and its amount."""
        prefix = f"{CHARGE_NAMES[risk]}: "
        return [
            (line.group.removeprefix(prefix), line.part, line.charge)
            for line in self.charge.workings
            if line.risk == "options" and line.group.startswith(prefix) and line.charge is not None
        ]
