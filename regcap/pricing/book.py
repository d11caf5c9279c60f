"""What an instrument may ask and say while it states its exposures."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from regcap.arrays import ByPosition, ByRow, Dates, Indices, Mask
from regcap.market.futures_curves import futures_curve
from regcap.market.history import Market
from regcap.market.scenarios import State
from regcap.pricing.blocks import Block
from regcap.pricing.context import Context
from regcap.pricing.exposures import DEBT_KINDS, Exposures
from regcap.pricing.greeks import OwnRisk, own_risk
from regcap.pricing.portfolio import Portfolio
from regcap.pricing.registry import INSTRUMENTS
from regcap.pricing.revaluation import revalue
from regcap.pricing.rows import Refused, Rows
from schemas.findings import raise_errors

Numbers = ByRow | float


class Book:
    """One day's positions at that day's market, with the exposures that their instruments have stated.

    `compile` compiles another table of positions for the same day. Amounts are in the reporting currency.
    """

    def __init__(self, portfolio: Portfolio, market: Market, compile: Callable[[pd.DataFrame], Portfolio]) -> None:
        self.portfolio, self.market, self.factors, self._compile = portfolio, market, market.factors, compile
        self.date, self.day = portfolio.date, np.datetime64(portfolio.date, "D")
        self.columns, self.exposures = portfolio.columns(), Exposures()
        self.context = Context(self.factors, self.date, portfolio.currency, None, given=portfolio.given)
        """What reads the day's tables of terms. It has no past fixings."""
        self.factors_read = set(portfolio.factors.tolist())
        self._snapshot = market.snapshot(self.date, portfolio.factors)
        self.state = State(self._snapshot, self._snapshot.no_scenarios(), portfolio.currency, self.date)
        self._values, self.values_in_own_currency = np.zeros((2, len(portfolio.positions)))

    def state_exposures(self, wanted: Mask) -> list[tuple[str, Block, Rows]]:
        """Fill `exposures` for the positions marked, and return the blocks whose type states none.

        Call it once. Refusals are left in `columns.findings`.
        """
        silent = []
        for block, rows in self._live(wanted):
            self._value(block)
            if state := INSTRUMENTS[name := self._type(rows)].exposures:
                with suppress(Refused):
                    state(rows, self)
            else:
                silent.append((name, block, rows))
        return silent

    def _live(self, wanted: Mask) -> Iterator[tuple[Block, Rows]]:
        for block in self.portfolio.blocks:
            if block.legs and wanted[block.positions].any():
                yield block, Rows(self.columns, np.unique(np.concatenate([leg.positions for leg in block.legs])))

    def _type(self, rows: Rows) -> str:
        types, names = self.columns.labels("type")
        return str(names[types[rows.positions[0]]])

    def _value(self, block: Block) -> None:
        """Value a block, and state what each position is worth in a currency as a position in that currency."""
        (own, texts), names = self.columns.labels("currency"), self.exposures.names
        for leg in block.legs:
            count, currencies = len(leg.positions), leg.currencies
            with np.errstate(all="ignore"):
                values = leg.values(self.state, np.arange(count), count)[:, 0] * currencies.map(self.fx).array()
            message = "it has no value at the day's levels. Check the units of its quotes and terms."
            Rows(self.columns, leg.positions).refuse(~np.isfinite(values), "type", message, "no_value")
            in_own = currencies.map(lambda code: texts.index(code) if code in texts else -1).array()
            np.add.at(self._values, leg.positions, values)
            np.add.at(self.values_in_own_currency, leg.positions, values * (in_own == own[leg.positions]))
            self.exposures.currencies.add(leg.positions, currency=currencies.map(names).array(), amount=values)
        if not np.isfinite(self._values[block.positions]).all():
            raise_errors(self.columns.findings)

    def fx(self, currency: str) -> float:
        """Return the value of one unit of a currency."""
        return float(self.state.fx(currency)[0])

    def level(self, number: int) -> float:
        """Return a factor's level, even one that no position's value depends on."""
        if self.state.holds(np.array(number)):
            return float(self.state.level(number)[0])
        self.factors_read.add(number)
        return float(self.market.snapshot(self.date, np.array([number])).levels[0])

    def values(self, rows: Rows) -> ByRow:
        """Return each row's market value."""
        return self._values[rows.positions]

    def notionals(self, rows: Rows, currency: str = "currency") -> ByRow:
        """Return each row's quantity, converted from the currency in that column."""
        return rows.number("quantity") * rows.resolve(self.fx, currency).array()

    def names(self, rows: Rows, column: str = "currency") -> Indices:
        """Return a text column as the numbers that `exposures` holds."""
        return rows.resolve(self.exposures.names, column).array()

    def table(self, rows: Rows) -> pd.DataFrame:
        """Return the rows as a table of positions."""
        return self.portfolio.positions.iloc[rows.positions]

    def values_of(self, table: pd.DataFrame) -> ByPosition:
        """Return the market values of positions that are not held, such as the bonds behind futures."""
        portfolio = self._compile(table)
        self.factors_read.update(portfolio.factors.tolist())
        snapshot = self.market.snapshot(self.date, portfolio.factors)
        return revalue(portfolio, snapshot, snapshot.no_scenarios(), "position").values

    def greeks_of(self, table: pd.DataFrame) -> OwnRisk:
        """Return each position's delta, gamma and vega to its own underlying."""
        portfolio = self._compile(table)
        held = np.isin(self._snapshot.numbers, portfolio.factors)
        snapshot = replace(self._snapshot, numbers=portfolio.factors, levels=self._snapshot.levels[held])
        return own_risk(portfolio, snapshot)

    def rate_leg(
        self, rows: Rows, dates: Dates, amounts: ByRow, coupons: Numbers = 0.0, currency: str = "currency"
    ) -> None:
        """State a notional bond with no issuer, which matures or resets on `dates`. A positive amount is long."""
        _refuse_blanks(rows, dates, amounts)
        codes = self.names(rows, currency)
        self.exposures.rates.add(rows.positions, currency=codes, date=dates, coupon=coupons, amount=amounts)

    def debt(
        self, rows: Rows, maturities: Dates, amounts: ByRow, resets: Dates | None = None, repaid: Dates | None = None
    ) -> None:
        """State a holding of the issuer's debt, of the kind that the type declares.

        A floating rate has `resets`. Each part of an amortising bond has the date on which it is `repaid`.
        """
        if not len(rows):
            return
        if (debt := INSTRUMENTS[self._type(rows)].debt) is None:
            raise ValueError(f"The type {self._type(rows)} states debt, so give its `instrument` a `debt`.")
        _refuse_blanks(rows, maturities, amounts)
        self.exposures.debt.add(
            rows.positions,
            kind=DEBT_KINDS.index(debt.kind),
            currency=self.names(rows),
            maturity=maturities,
            reset=np.array("NaT", "datetime64[D]") if resets is None else resets,
            repaid=np.array("NaT", "datetime64[D]") if repaid is None else repaid,
            coupon=rows.number("margin" if debt.kind == "floating" else "coupon", 0.0),
            frequency=rows.number("frequency", 2 if debt.kind == "fixed" else 4),
            amount=amounts,
        )

    def underlyings(self, rows: Rows) -> "Underlyings":
        """Return the equity or commodity that each row's `underlying` names."""
        return Underlyings(self, rows)

    def residual_risk(self, rows: Rows, notionals: ByRow, exotic_underlying: bool = False) -> None:
        """State the notional of an exotic pay-off, or of one on an exotic underlying."""
        self.exposures.residual.add(rows.positions, exotic_underlying=exotic_underlying, amount=np.abs(notionals))


class Underlyings:
    """The equity or commodity of each row. A futures curve is one underlying, whose shortest tenor stands for spot."""

    def __init__(self, book: Book, rows: Rows) -> None:
        self._book, self._rows, names = book, rows, book.exposures.names
        self.curves = rows.resolve(lambda name: futures_curve(book.factors, name), "underlying")
        rows.check()
        self.spots = self.curves.map(lambda curve: book.level(int(curve.nodes[0]))).array()
        self._kinds = self.curves.map(lambda curve: book.factors[curve.nodes[0]].kind).array()
        self.columns = {
            "underlying": self.curves.map(lambda c: names(book.factors[c.nodes[0]].curve or c.name)).array(),
            "factor": self.curves.map(lambda curve: names(curve.name)).array(),
            "currency": self.curves.map(lambda curve: names(curve.currency)).array(),
            "market": rows.resolve(lambda market: names(market.upper()) if market else -1, "market").array(),
        }

    def at_spot(self) -> ByRow:
        """Return each row's quantity x the spot price."""
        rates = self.curves.map(lambda curve: self._book.fx(curve.currency)).array()
        return self._rows.number("quantity") * self.spots * rates

    def hold(self, amounts: ByRow, deliveries: Dates | None = None) -> None:
        """State a position in the underlying: for delivery on these dates, or without them held now."""
        dates = np.array(self._book.day) if deliveries is None else deliveries
        _refuse_blanks(self._rows, dates, amounts)
        for kind, entries in self._book.exposures.prices.items():
            entries.add(self._rows.positions, self._kinds == kind, **self.columns, date=dates, amount=amounts)

    def hold_option(self, to_spot: Numbers = 1.0) -> None:
        """State each row's delta, gamma and vega. `to_spot` is the spot price over the price that the option is on."""
        book, rows = self._book, self._rows
        greeks, dates = book.greeks_of(book.table(rows)), rows.date("maturity")
        self.hold(greeks.first * to_spot, dates)
        risks = {"date": dates, "gamma": greeks.second * to_spot**2, "vega": greeks.volatility_first}
        for kind in book.exposures.prices:
            book.exposures.options[kind].add(rows.positions, self._kinds == kind, **self.columns, **risks)


def _refuse_blanks(rows: Rows, dates: Dates, amounts: ByRow) -> None:
    """Refuse exposures with no date or amount, which would drop out of a charge's sums unseen."""
    message = "its type states an exposure with no date or no amount. Fill in the columns that it is made from."
    rows.refuse(np.isnat(dates) | ~np.isfinite(amounts), "type", message, "no_value")
