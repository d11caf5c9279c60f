"""European options on a foreign price, paid in another currency at a fixed exchange rate."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from regcap.arrays import ByRow, Indices, RowsByScenarios, Years
from regcap.pricing import member_terms as terms
from regcap.pricing.black import SIGNS, black
from regcap.pricing.context import Context
from regcap.pricing.legs import Leg
from regcap.pricing.member_risks import exposures
from regcap.pricing.members import Member, Seen
from regcap.pricing.registry import instrument
from regcap.pricing.rows import Resolved, Rows
from regcap.pricing.volatilities import Source, Volatilities


@dataclass(frozen=True, eq=False)
class Quanto:
    """Black's formula on F exp(-rho x volatility x the exchange rate's volatility x t) (Hull, ch. 30).

    rho is the correlation with the price of the underlying's currency in the currency paid.
    """

    signs: ByRow
    strikes: ByRow

    def __call__(self, seen: Sequence[Seen], rho: RowsByScenarios, years: Years, rows: Indices) -> RowsByScenarios:
        price, rate = seen
        forward = price.forward * np.exp(-rho * price.volatility * rate.volatility * years)
        return black(self.signs[rows, None], forward, self.strikes[rows, None], price.volatility * np.sqrt(years))


def _exchange_rate(rows: Rows, context: Context, pairs: Resolved[tuple[str, str]]) -> Member:
    """Return the exchange rate's volatility, at the money."""

    def of_other_pair(both: tuple[Source, tuple[str, str]]) -> bool:
        factor = both[0].described
        return bool(factor and factor.base and {factor.base, factor.currency} != set(both[1]))

    multiple = terms.stress_multiple(rows)
    sources = rows.resolve(lambda text: terms.lognormal_source(context, text, multiple), "fx_volatility")
    rows.check()
    message = "in factors.csv, its fx_volatility's base and currency are not its two currencies. Name another."
    rows.refuse(sources.zip(pairs).map(of_other_pair).array(), "fx_volatility", message)
    by_strike = sources.map(lambda source: source.surface is not None and "strike" in source.surface.axes).array()
    rows.refuse(by_strike, "fx_volatility", "name a single volatility, or a surface by expiry or by delta.")
    rows.check()
    places, each = {"tenor": context.years(rows.date("maturity")), "strike": np.ones(len(rows))}, np.arange(len(rows))
    return Member(
        volatilities=Volatilities(rows, context, sources, pairs.map(lambda _: "fx"), each, places), pairs=pairs
    )


@instrument(
    "quanto_option",
    required=(
        *("underlying", "currency", "right", "strike", "maturity"),
        *("volatility", "fx_volatility", "correlation", "quanto_rate"),
    ),
    optional=("dividend_yield", "exercise"),
    new_columns={"fx_volatility": "percent_or_text", "quanto_rate": "number"},
    exposures=exposures(),
)
def quanto_option(rows: Rows, context: Context) -> list[Leg]:
    """Price an option that pays `quanto_rate` of `currency` for each unit of its underlying's currency."""
    terms.refuse_early_exercise(rows)
    strikes, rates = rows.number("strike"), rows.number("quanto_rate")
    rows.refuse(strikes <= 0, "strike", "the strike must be above zero.")
    rows.refuse(rates <= 0, "quanto_rate", "the fixed exchange rate must be above zero.")
    named, paid = terms.in_columns(rows, context), rows.resolve(str, "currency")
    pairs = named.prices.map(lambda curve: curve.currency).zip(paid)
    message = "it pays in its underlying's own currency. Give the currency that it pays in, or the type `option`."
    rows.refuse(pairs.map(lambda pair: pair[0] == pair[1]).array(), "currency", message)
    rows.check()
    members = [replace(terms.member(rows, context, named, strikes), units=rates), _exchange_rate(rows, context, pairs)]
    payoff = Quanto(rows.resolve(SIGNS.__getitem__, "right").array(), strikes * rates)
    return [terms.leg_on(rows, context, paid, members, terms.read_correlations(rows, context, [named], pairs), payoff)]
