"""European options on the better, the worse or the exchange of two prices."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from regcap.arrays import ByRow, Elementwise, Indices, RowsByScenarios, Years
from regcap.pricing import several_prices
from regcap.pricing.black import SIGNS
from regcap.pricing.context import Context
from regcap.pricing.legs import Leg
from regcap.pricing.member_risks import exposures
from regcap.pricing.member_terms import SECOND, two_members
from regcap.pricing.members import Seen
from regcap.pricing.registry import instrument
from regcap.pricing.rows import Rows
from regcap.pricing.schedules import choice
from regcap.pricing.several_prices import Pair, exchange, on_maximum, on_minimum

REQUIRED = ("underlying", "second_underlying", "maturity", "volatility", "second_volatility", "correlation")
OPTIONAL = ("dividend_yield", *SECOND, "currency", "exercise")
_FORMULAS: dict[str, Callable[[Pair, Elementwise, Elementwise, Elementwise], Elementwise]] = {
    "exchange": lambda pair, *_: exchange(pair),
    "better_of": lambda pair, *_: pair.f1 + exchange(pair),
    "worse_of": lambda pair, *_: pair.f2 - exchange(pair),
    "maximum": lambda pair, sign, strike, _: on_maximum(pair, sign, strike),
    "minimum": lambda pair, sign, strike, _: on_minimum(pair, sign, strike),
    "best_or_cash": lambda pair, _, cash, __: cash + on_maximum(pair, np.ones(1), cash),
    "dual_strike": several_prices.dual_strike,
    "spread": lambda pair, sign, strike, _: several_prices.spread(pair, sign, strike),
}
_TERMS = {
    **dict.fromkeys(("exchange", "better_of", "worse_of"), ()),
    **dict.fromkeys(("maximum", "minimum"), ("right", "strike")),
    "best_or_cash": ("strike",),
    "dual_strike": ("right", "strike", "second_strike"),
}


@dataclass(frozen=True, eq=False)
class OnTwoPrices:
    """One of the payoffs on two prices."""

    name: str
    signs: ByRow
    strikes: ByRow
    second_strikes: ByRow

    def __call__(self, seen: Sequence[Seen], rho: RowsByScenarios, years: Years, rows: Indices) -> RowsByScenarios:
        (first, second), root = seen, np.sqrt(years)
        pair = Pair(first.forward, second.forward, first.volatility * root, second.volatility * root, rho)
        return _FORMULAS[self.name](pair, *(one[rows, None] for one in (self.signs, self.strikes, self.second_strikes)))


def read_payoff(rows: Rows, name: str) -> OnTwoPrices:
    """Return a payoff with these rows' rights and strikes."""
    signs = rows.resolve(lambda right: SIGNS.get(right, 1.0), "right").array()
    return OnTwoPrices(name, signs, rows.number("strike"), rows.number("second_strike"))


@instrument(
    "two_asset_option",
    required=(*REQUIRED, "two_asset_type"),
    optional=(*OPTIONAL, "right", "strike", "second_strike"),
    new_columns={"two_asset_type": "choice", "second_strike": "number"},
    exposures=exposures(),
)
def two_asset_option(rows: Rows, context: Context) -> list[Leg]:
    """Price an option on `underlying` and `second_underlying`, whose payoff `two_asset_type` names."""
    kinds, legs = rows.resolve(choice({name: name for name in _TERMS}, ""), "two_asset_type"), list[Leg]()
    rows.check()
    for name, places in kinds.groups():
        own = rows.where(np.arange(len(rows))[places])
        for column in ("strike", "second_strike"):
            if column in _TERMS[name]:
                own.refuse(~(own.number(column) > 0), column, f"the payoff {name} needs a {column} above zero.")
            else:
                own.refuse(own.number(column, 0.0) != 0, column, f"the payoff {name} has no {column}. Leave it blank.")
        if "right" in _TERMS[name]:
            own.refuse(~own.filled("right"), "right", f"the payoff {name} needs a right: call or put.")
        else:
            is_put = own.resolve(lambda right: right == "put", "right").array()
            own.refuse(is_put, "right", f"the payoff {name} has no put. Leave its right blank.")
        own.check()
        strikes = own.number("strike"), own.number("second_strike" if name == "dual_strike" else "strike")
        legs.append(two_members(own, context, strikes, read_payoff(own, name)))
    return legs
