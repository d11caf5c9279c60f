"""Options on equity and commodity futures."""

from dataclasses import dataclass

import numpy as np

from regcap.arrays import RowsByScenarios, Years
from regcap.market.curves import DAYS_A_YEAR
from regcap.market.factors import RISK_CLASSES
from regcap.market.futures_curves import FuturesCurve, futures_curve
from regcap.market.scenarios import State
from regcap.pricing.black import SIGNS
from regcap.pricing.book import Book
from regcap.pricing.context import Context
from regcap.pricing.legs import Leg, Priced
from regcap.pricing.option_models import MODEL_COLUMNS, ForwardOptions, is_american, unexpired, zero_rates
from regcap.pricing.registry import instrument
from regcap.pricing.rows import Resolved, Rows
from regcap.pricing.volatilities import Volatilities, volatility_sources


@dataclass(frozen=True, eq=False)
class OnFutures:
    """The discounted prices of options on futures, under each scenario."""

    options: ForwardOptions
    futures: Resolved[FuturesCurve]
    curves: Resolved[str]
    to_expiry: Years
    to_delivery: Years

    def __call__(self, state: State, rows: slice) -> RowsByScenarios:
        codes, deliveries = self.futures.codes[rows], self.to_delivery[rows]
        prices = np.empty((len(codes), state.size))
        for code in np.unique(codes):
            prices[codes == code] = self.futures.values[code].prices(state, deliveries[codes == code])
        rate = zero_rates(state, self.curves, rows, self.to_expiry) * self.to_expiry[rows, None]
        return 100 * np.exp(-rate) * self.options(state, rows, prices / 100, rate)


def exposures_at_spot(rows: Rows, book: Book) -> None:
    """State the delta, gamma and vega of options on futures prices, with the underlying valued at spot."""
    underlyings, prices = book.underlyings(rows), np.empty(len(rows))
    years = (rows.date("maturity") - book.day).astype(float) / DAYS_A_YEAR
    for curve, own in underlyings.curves.groups():
        prices[own] = curve.prices(book.state, years[own])[:, 0]
    rows.refuse(prices == 0, "underlying", "its futures price is zero, so its delta has no size. Check the quote.")
    underlyings.hold_option(underlyings.spots / np.where(prices == 0, 1.0, prices))


@instrument(
    "futures_option",
    required=("underlying", "right", "strike", "maturity", "volatility"),
    optional=("expiry", "exercise", "currency", *MODEL_COLUMNS),
    exposures=exposures_at_spot,
)
def futures_option(rows: Rows, context: Context) -> list[Leg]:
    """Price an option on the future for delivery at `maturity`, by Black (1976). Its premium is paid up front."""

    def market(underlying: str, currency: str | None) -> tuple[FuturesCurve, str, bool]:
        prices = futures_curve(context.factors, underlying)
        return prices, context.curve(context.currency(prices.currency)), currency not in (None, prices.currency)

    if not len(rows := unexpired(rows, context)):
        return []
    markets, sources = rows.resolve(market, "underlying", "currency"), volatility_sources(rows, context)
    early, strikes, deliveries = is_american(rows), rows.number("strike"), rows.date("maturity")
    message = "its currency is not that of its underlying, in which it is valued. Correct one of them."
    rows.warn(markets.map(lambda found: found[2]).array(), "currency", message, "currency_differs")
    futures, curves = markets.map(lambda found: found[0]), markets.map(lambda found: found[1])
    expiries = np.fmin(rows.date("expiry"), deliveries)
    context.use_curves(curves.values, curves.codes, expiries)
    for prices, own in futures.groups():
        context.needed.update(prices.nodes_for(context.years(deliveries[own])))
    classes = futures.map(lambda prices: RISK_CLASSES[context.factors[prices.nodes[0]].kind])
    each, years, signs = np.arange(len(rows)), context.years(expiries), rows.resolve(SIGNS.__getitem__, "right").array()
    volatilities = Volatilities(rows, context, sources, classes, each, {"tenor": years, "strike": strikes})
    options = ForwardOptions(rows, sources, volatilities, each, signs, strikes / 100, "price", early, context.large)
    price = OnFutures(options, futures, curves, years, context.years(deliveries))
    return [Priced(rows.positions, rows.number("quantity"), futures.map(lambda prices: prices.currency), price)]
