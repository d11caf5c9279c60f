"""European and American options on equities, commodities and exchange rates."""

from typing import Any

import numpy as np

from regcap.arrays import ByRow
from regcap.market.factors import PRICE_KINDS, RISK_CLASSES
from regcap.pricing.black import SIGNS
from regcap.pricing.book import Book
from regcap.pricing.context import Context
from regcap.pricing.instruments.spot import warn_of_other_currency
from regcap.pricing.legs import Leg
from regcap.pricing.option_models import is_american, read_models
from regcap.pricing.registry import instrument
from regcap.pricing.rows import Resolved, Rows
from regcap.pricing.spot_options import Spot, SpotOptions
from regcap.pricing.volatilities import Source, Volatilities, volatility_sources


def option_terms(
    rows: Rows,
    context: Context,
    sources: Resolved[Source],
    markets: Resolved[tuple[Spot, str, str, str]],
    yields: ByRow | Resolved[str],
) -> dict[str, Any]:
    """Return the fields of a leg of Black-Scholes options.

    `markets` gives each row's spot, the currency of its value, that currency's curve, and its risk class.
    """
    early, strikes, maturities = is_american(rows), rows.number("strike"), rows.date("maturity")
    rows.refuse(strikes <= 0, "strike", "the strike must be above zero.")
    message = "this type is lognormal. Give it a lognormal volatility; a futures_option takes the other models."
    rows.refuse(read_models(rows, sources)[0] != "lognormal", "volatility", message)
    rows.check()
    curves, years = markets.map(lambda market: market[2]), context.years(maturities)
    context.use_curves(curves.values, curves.codes, maturities)
    classes, places = markets.map(lambda market: market[3]), {"tenor": years, "strike": strikes}
    return {
        "positions": rows.positions,
        "amounts": rows.number("quantity"),
        "currencies": markets.map(lambda market: market[1]),
        "signs": rows.resolve(SIGNS.__getitem__, "right").array(),
        "strikes": strikes,
        "years": years,
        "spots": markets.map(lambda market: market[0]),
        "curves": curves,
        "yields": yields,
        "volatilities": Volatilities(rows, context, sources, classes, np.arange(len(rows)), places),
        "american": early,
        "compiled": context.large,
    }


@instrument(
    "option",
    required=("underlying", "right", "strike", "maturity", "volatility"),
    optional=("dividend_yield", "currency", "exercise"),
    exposures=lambda rows, book: book.underlyings(rows).hold_option(),
)
def option(rows: Rows, context: Context) -> list[Leg]:
    """Price an option on an equity or a commodity by Black-Scholes, on the default curve of its currency."""

    def market(underlying: str) -> tuple[Spot, str, str, str]:
        number = context.factor(underlying, *PRICE_KINDS)
        currency = context.currency(str(context.factors[number].currency))
        return number, currency, context.curve(currency), RISK_CLASSES[context.factors[number].kind]

    markets, sources = rows.resolve(market, "underlying"), volatility_sources(rows, context)
    leg = SpotOptions(**option_terms(rows, context, sources, markets, rows.number("dividend_yield", 0.0) / 100))
    warn_of_other_currency(rows, context)
    return [leg]


def pair_markets(
    rows: Rows, context: Context
) -> tuple[Resolved[tuple[Spot, str, str, str]], Resolved[str], Resolved[Source]]:
    """Return the markets of options on exchange rates, the curve of each one's `currency`, and their volatilities."""

    def market(counter: str, currency: str) -> tuple[Spot, str, str, str]:
        context.use_exchange_rate(currency, counter)
        return (currency, counter), context.currency(counter), context.curve(counter), "fx"

    def other_pair(volatility: str, currency: str, counter: str) -> bool:
        """Say whether the volatility is quoted for another currency pair.

        A smile is quoted one way round; a single volatility serves both.
        """
        nodes = context.factors.families.get(("volatility", volatility), [context.factors.numbers.get(volatility)])
        if nodes[0] is None or (node := context.factors[nodes[0]]).base is None:
            return False
        smile = node.curve == volatility and (node.strike, node.delta) != (None, None)
        return (node.base, node.currency) not in [(currency, counter), *[(counter, currency)] * (not smile)]

    markets, foreign = rows.resolve(market, "counter_currency", "currency"), rows.resolve(context.curve, "currency")
    sources = volatility_sources(rows, context)
    same = rows.resolve(lambda one, other: one == other, "currency", "counter_currency").array()
    rows.refuse(same, "counter_currency", "both currencies are the same. Correct one of them.")
    message = (
        "in factors.csv, its volatility's base and currency are not its currency and counter_currency. Name another."
    )
    rows.refuse(rows.resolve(other_pair, "volatility", "currency", "counter_currency").array(), "volatility", message)
    return markets, foreign, sources


def fx_exposures(rows: Rows, book: Book) -> None:
    """State the delta, gamma and vega of options on exchange rates."""
    greeks, own, counter = book.greeks_of(book.table(rows)), book.names(rows), book.names(rows, "counter_currency")
    book.exposures.currencies.add(rows.positions, currency=own, amount=greeks.first)
    book.exposures.currencies.add(rows.positions, currency=counter, amount=-greeks.first)
    options = book.exposures.options["fx"]
    options.add(rows.positions, currency=own, counter=counter, gamma=greeks.second, vega=greeks.volatility_first)


@instrument(
    "fx_option",
    required=("currency", "counter_currency", "right", "strike", "maturity", "volatility"),
    optional=("exercise",),
    exposures=fx_exposures,
)
def fx_option(rows: Rows, context: Context) -> list[Leg]:
    """Price a currency option by Garman and Kohlhagen (1983).

    A call buys quantity of `currency` at `strike` units of `counter_currency` each.
    """
    markets, foreign, sources = pair_markets(rows, context)
    leg = SpotOptions(**option_terms(rows, context, sources, markets, foreign))
    context.use_curves(foreign.values, foreign.codes, rows.date("maturity"))
    return [leg]
