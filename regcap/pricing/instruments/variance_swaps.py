"""Swaps of a price's realised variance for a fixed one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from regcap.arrays import ByRow, Indices, Mask, RowsByScenarios, Years
from regcap.market.factors import Unresolved
from regcap.pricing import member_terms as terms
from regcap.pricing.context import Context
from regcap.pricing.legs import Leg
from regcap.pricing.member_risks import exposures
from regcap.pricing.members import Member, Seen
from regcap.pricing.realised import RETURNS_A_YEAR, History, next_return, refuse_without_days
from regcap.pricing.registry import instrument
from regcap.pricing.rows import Resolved, Rows
from regcap.pricing.volatilities import Volatilities

POINTS = 100**2
LEAST_STRIKE, LIKELY_A_VARIANCE = 1.0, 100.0


@dataclass(frozen=True, eq=False)
class Variance:
    """(252 x the sum of squared returns + days left x implied variance) / all days, less the strike squared.

    A scenario's move of the price is one more return. The result is in variance points: 20% is 400.
    """

    squares: ByRow
    days_left: ByRow
    days: ByRow
    begun: Mask
    strikes: ByRow

    def __call__(self, seen: Sequence[Seen], rho: RowsByScenarios, years: Years, rows: Indices) -> RowsByScenarios:
        squares = self.squares[rows, None] + self.begun[rows, None] * next_return(seen[0].move) ** 2
        total = RETURNS_A_YEAR * squares + self.days_left[rows, None] * seen[0].volatility ** 2
        return POINTS * total / self.days[rows, None] - self.strikes[rows, None] ** 2


def by_start(rows: Rows) -> Resolved[tuple[np.datetime64, np.datetime64]]:
    """Return each row's start and maturity."""
    starts, ends = (np.unique(rows.date(name), return_inverse=True) for name in ("start", "maturity"))
    return Resolved(list(starts[0]), starts[1]).zip(Resolved(list(ends[0]), ends[1]))


@instrument(
    "variance_swap",
    required=("underlying", "start", "maturity", "strike", "volatility"),
    optional=("currency",),
    exposures=exposures(lambda rows: rows.number("strike") ** 2, exotic_underlying=True),
)
def variance_swap(rows: Rows, context: Context) -> list[Leg]:
    """Price a swap that receives quantity x (realised volatility^2 - `strike`^2), both in percent."""
    strikes, begun = rows.number("strike"), rows.date("start") <= context.day
    rows.refuse(strikes < LEAST_STRIKE, "strike", "its strike is a volatility in percent. Write 20% as 20.")
    message = "its strike is a volatility in percent, and this is very high. For a variance of 400, write 20."
    rows.warn(strikes >= LIKELY_A_VARIANCE, "strike", message, "looks_like_variance")
    refuse_without_days(rows)
    named, history, sums = terms.in_columns(rows, context), History(context), []
    assert named.sources is not None
    axes = named.sources.map(lambda source: set(source.surface.axes if source.surface else ()))
    message = (
        "it needs the volatility at which variance swaps trade, and not a smile. Name one, or a surface by expiry."
    )
    rows.refuse(axes.map(lambda own: bool(own & {"strike", "delta"})).array(), "volatility", message)
    message = "it starts later, so it needs the forward volatility of its own period. Name that, and not a surface."
    rows.refuse(axes.map(bool).array() & ~begun, "volatility", message)
    alike = named.prices.zip(by_start(rows))
    for code, (price, dates) in enumerate(alike.values):
        try:
            returns, left = history.observed([price], *dates)
            sums.append(((returns**2).sum(), left, len(returns) + left))
        except Unresolved as problem:
            rows.refuse(alike.codes == code, problem.column or "underlying", str(problem), "unresolved")
    currencies = terms.common_currency(rows, [named])
    places, each = {"tenor": context.years(rows.date("maturity")), "strike": strikes}, np.arange(len(rows))
    volatilities = Volatilities(rows, context, named.sources, terms.risk_classes(context, named), each, places)
    squares, days_left, days = np.array(sums)[alike.codes].T
    payoff = Variance(squares, days_left, days, begun, strikes)
    return [terms.leg_on(rows, context, currencies, [Member(named.prices, volatilities=volatilities)], None, payoff)]
