"""European options on a basket of shares or commodities."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from regcap.arrays import ByRow, Indices, RowsByScenarios, Years
from regcap.pricing import member_terms as terms
from regcap.pricing.black import SIGNS
from regcap.pricing.context import Context
from regcap.pricing.legs import Leg
from regcap.pricing.member_risks import exposures
from regcap.pricing.members import Seen
from regcap.pricing.registry import instrument
from regcap.pricing.rows import Rows
from regcap.pricing.several_prices import basket


@dataclass(frozen=True, eq=False)
class OnBasket:
    """A call or put on the sum of weight x price, with one correlation for every pair."""

    signs: ByRow
    strikes: ByRow

    def __call__(self, seen: Sequence[Seen], rho: RowsByScenarios, years: Years, rows: Indices) -> RowsByScenarios:
        forwards, deviations = [one.forward for one in seen], [one.volatility * np.sqrt(years) for one in seen]
        possible = np.maximum(rho, -1 / (len(seen) - 1))
        return basket(forwards, deviations, possible, self.signs[rows, None], self.strikes[rows, None])


@instrument(
    "basket_option",
    required=("right", "strike", "maturity", "correlation"),
    optional=("currency", "exercise"),
    exposures=exposures(),
    optionality=lambda rows: True,
)
def basket_option(rows: Rows, context: Context) -> list[Leg]:
    """Price an option on the members that basket_members.csv gives under its id."""
    terms.refuse_early_exercise(rows)
    rows.refuse(rows.number("strike") <= 0, "strike", "the strike must be above zero.")
    legs: list[Leg] = []
    for own, named in terms.in_table(rows, context, for_option=True):
        currencies, correlations = terms.common_currency(own, named), terms.read_correlations(own, context, named)
        payoff = OnBasket(own.resolve(SIGNS.__getitem__, "right").array(), own.number("strike"))
        # Each smile is read as far from the money as the basket is.
        worth = [one.units * terms.latest_quotes(context, one.prices) for one in named]
        ratio = payoff.strikes / np.sum(worth, axis=0)
        members = [terms.member(own, context, one, ratio * part) for one, part in zip(named, worth)]
        legs.append(replace(terms.leg_on(own, context, currencies, members, correlations, payoff), first_is_own=False))
    return legs
