"""What barrier, digital and Asian options share: their underlyings, past prices, legs and exposures."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from regcap.arrays import ByDay, ByRow, Dates, Indices, Mask, RowsByScenarios
from regcap.inputs.tables.events import TABLE as EVENTS
from regcap.market.factors import RISK_CLASSES, Unresolved
from regcap.market.futures_curves import FuturesCurve, futures_curve
from regcap.market.scenarios import State
from regcap.pricing.book import Book
from regcap.pricing.context import Context
from regcap.pricing.instruments.futures_options import exposures_at_spot
from regcap.pricing.instruments.options import fx_exposures, option_terms, pair_markets
from regcap.pricing.option_models import is_american
from regcap.pricing.rows import Resolved, Rows
from regcap.pricing.spot_options import Spot, SpotOptions
from regcap.pricing.volatilities import volatility_sources

REQUIRED = ("right", "strike", "maturity", "volatility")
OPTIONAL = ("underlying", "currency", "counter_currency", "dividend_yield", "exercise")


@dataclass(frozen=True, eq=False, kw_only=True)
class Exotics(SpotOptions):
    """A leg of European options on a lognormal price. On a futures curve, the shortest tenor stands for spot."""

    futures: Resolved[FuturesCurve] | None = None

    def _beyond_kernel(self, state: State) -> Mask:
        return np.ones(len(self.positions), dtype=bool)

    def _spot_and_carry(
        self, state: State, spots: RowsByScenarios, rows: Indices
    ) -> tuple[RowsByScenarios, RowsByScenarios, RowsByScenarios]:
        spot, rate, income = super()._spot_and_carry(state, spots, rows)
        if self.futures is None:
            return spot, rate, income
        forward = np.empty(spot.shape)
        for curve, own in self.futures.take(rows).groups():
            spot[own], forward[own] = curve.prices(state, np.zeros(1)), curve.prices(state, self.years[rows][own])
        return spot, rate, rate - np.log(forward / spot)


class Group(NamedTuple):
    """Rows on one kind of underlying: single prices, futures curves or currency pairs."""

    rows: Rows
    markets: Resolved[tuple[Spot, str, str, str]]
    yields: ByRow | Resolved[str]
    futures: Resolved[FuturesCurve] | None = None

    @property
    def spots(self) -> Resolved[Spot]:
        """The price that each row watches."""
        return self.markets.map(lambda market: market[0])

    def where(self, mask: Mask) -> "Group":
        """Return the rows that a mask marks."""
        own = np.flatnonzero(mask)
        yields = self.yields.take(own) if isinstance(self.yields, Resolved) else self.yields[own]
        return Group(self.rows.where(own), self.markets.take(own), yields, self.futures and self.futures.take(own))

    def terms(self, context: Context) -> dict[str, Any]:
        """Return the fields of `Exotics`, and note the factors that they read."""
        rows, maturities = self.rows, self.rows.date("maturity")
        terms = option_terms(rows, context, volatility_sources(rows, context), self.markets, self.yields)
        if isinstance(self.yields, Resolved):
            context.use_curves(self.yields.values, self.yields.codes, maturities)
        for curve, own in self.futures.groups() if self.futures else ():
            context.needed.update(curve.nodes_for(np.append(0, context.years(maturities[own]))))
        return terms | {"futures": self.futures}


def refuse_other_terms(rows: Rows) -> None:
    """Refuse rows that name no underlying or two, and terms that do not apply. Raises `Refused`."""
    named, on_pair, early = rows.filled("underlying"), rows.filled("counter_currency"), is_american(rows)
    rows.refuse(early, "exercise", "this type is exercised only at maturity. Give its scenario P&L in vectors/.")
    message = "give an underlying or, for an exchange rate, a currency and a counter_currency."
    rows.refuse(~named & ~(on_pair & rows.filled("currency")), "underlying", message)
    rows.refuse(named & on_pair, "underlying", f"{message[:-1]}, and not both.")
    rows.check()


def by_underlying(rows: Rows, context: Context) -> Iterator[Group]:
    """Yield the rows by kind of underlying. Raises `Refused`."""
    factors = context.factors

    def lookup(underlying: str) -> FuturesCurve:
        if underlying in factors.numbers and (rate := factors[factors.numbers[underlying]]).kind == "fx":
            advice = f"Leave underlying blank, and give currency {rate.base} and counter_currency {rate.currency}."
            raise Unresolved(f"'{underlying}' is an exchange rate. {advice}", underlying)
        context.curve((curve := futures_curve(factors, underlying)).currency)
        return curve

    def market(curve: FuturesCurve) -> tuple[Spot, str, str, str]:
        context.needed.add(front := int(curve.nodes[0]))
        return front, context.currency(curve.currency), context.curve(curve.currency), RISK_CLASSES[factors[front].kind]

    named, message = rows.filled("underlying"), "its forward price comes from {}, so leave dividend_yield blank."
    if len(pairs := rows.where(~named)):
        pairs.refuse(pairs.number("dividend_yield", 0) != 0, "dividend_yield", message.format("the two curves"))
        markets, foreign, _ = pair_markets(pairs, context)
        pairs.check()
        yield Group(pairs, markets, foreign)
    if not len(rows := rows.where(named)):
        return
    curves = rows.resolve(lookup, "underlying")
    rows.check()
    on_curve, yields = curves.map(lambda one: one.name not in factors.numbers).array(), rows.number("dividend_yield", 0)
    rows.refuse(on_curve & (yields != 0), "dividend_yield", message.format("its futures curve"))
    rows.check()
    differs = curves.zip(rows.resolve(lambda code: code, "currency")).map(lambda x: x[1] not in (None, x[0].currency))
    message = "its currency is not that of its underlying, in which it is valued. Correct one of them."
    rows.warn(differs.array(), "currency", message, "currency_differs")
    for places, are_futures in ((np.flatnonzero(~on_curve), False), (np.flatnonzero(on_curve), True)):
        if len(places):
            own = curves.take(places)
            yield Group(rows.where(places), own.map(market), yields[places] / 100, own if are_futures else None)


def spot_name(context: Context, spot: Spot) -> str:
    """Return what a message calls a price or an exchange rate."""
    return "/".join(spot) if isinstance(spot, tuple) else context.factors.names[spot]


def past_prices(context: Context, spot: Spot) -> tuple[Dates, ByDay]:
    """Return a price's quotes up to the valuation date, restated for the splits since. A cross needs all its legs."""
    (number, power), *others = context.factors.route(*spot) if isinstance(spot, tuple) else [(spot, 1)]
    dates, prices = _restated(context, number)
    prices = prices**power
    for number, power in others:
        other_dates, quotes = _restated(context, number)
        dates, own, other = np.intersect1d(dates, other_dates, assume_unique=True, return_indices=True)
        prices = prices[own] * quotes[other] ** power
    return dates, prices


def _restated(context: Context, number: int) -> tuple[Dates, ByDay]:
    (dates, quotes), events = context.past_quotes(number), context.table(EVENTS)
    if len(events):
        splits = events[(events["factor"] == context.factors.names[number]) & (events["kind"] == "split")]
        for day, ratio in zip(splits["date"].to_numpy("datetime64[D]"), splits["ratio"].tolist()):
            quotes = np.where((dates < day) & (day <= context.day), quotes / ratio, quotes)
    return dates, quotes


def exposures(units: Callable[[Rows, Book, ByRow], ByRow]) -> Callable[[Rows, Book], None]:
    """Return what states an exotic's delta, gamma and vega, and its notional for residual risk (MAR23.4 and 23.5).

    `units` gives the notional of a quantity of one, in the currency of its value, from the spot prices.
    """

    def state(rows: Rows, book: Book) -> None:
        named = rows.filled("underlying")
        if len(pairs := rows.where(~named)):
            fx_exposures(pairs, book)
            rates = pairs.resolve(book.fx, "counter_currency").array()
            spots = pairs.resolve(book.fx, "currency").array() / rates
            book.residual_risk(pairs, pairs.number("quantity") * units(pairs, book, spots) * rates)
        if len(rows := rows.where(named)):
            exposures_at_spot(rows, book)
            held = book.underlyings(rows)
            rates = held.curves.map(lambda curve: book.fx(curve.currency)).array()
            book.residual_risk(rows, rows.number("quantity") * units(rows, book, held.spots) * rates)

    return state
