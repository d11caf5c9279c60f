"""Swaps of some prices' realised correlation for a fixed one (Meissner, ch. 1)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from regcap.arrays import ByRow, Indices, RowsByScenarios, Years
from regcap.market.factors import Unresolved
from regcap.pricing import member_terms as terms
from regcap.pricing.context import Context
from regcap.pricing.legs import Leg
from regcap.pricing.member_risks import exposures
from regcap.pricing.members import Member, Seen
from regcap.pricing.realised import History, next_return, refuse_without_days
from regcap.pricing.registry import instrument
from regcap.pricing.rows import Rows

FEWEST_RETURNS = 5
"""Fewer give a correlation near 1 or -1 whatever the truth, so until then the implied one stands for all days."""


@dataclass(frozen=True, eq=False)
class MeanCorrelation:
    """The mean of realised and implied correlation, weighted by the days gone and to come, less the strike.

    Realised correlation is the mean over all pairs. A scenario's move of the prices is one more return.
    """

    scatters: np.ndarray
    """Each row's sums of products of centred returns, by member and member."""
    gone: ByRow
    strikes: ByRow

    def __call__(self, seen: Sequence[Seen], rho: RowsByScenarios, years: Years, rows: Indices) -> RowsByScenarios:
        moves = np.stack(np.broadcast_arrays(*(next_return(one.move) for one in seen)), axis=1)
        scatters, count, gone = self.scatters[rows], len(seen), self.gone[rows, None]
        scales = 1 / np.sqrt(np.einsum("rii->ri", scatters)[:, :, None] + moves**2)
        total = (scales * (scatters @ scales)).sum(axis=1) + (scales * moves).sum(axis=1) ** 2
        return gone * (total - count) / (count * (count - 1)) + (1 - gone) * rho - self.strikes[rows, None]


def _payoff(rows: Rows, history: History, named: Sequence[terms.Named]) -> MeanCorrelation:
    scatters, gone = np.tile(np.eye(len(named)), (len(rows), 1, 1)), np.zeros(len(rows))
    for row, dates in enumerate(zip(rows.date("start"), rows.date("maturity"))):
        try:
            returns, left = history.observed([one.prices.values[one.prices.codes[row]] for one in named], *dates)
            if len(returns) >= FEWEST_RETURNS or (len(returns) and not left):
                if not (centred := returns - returns.mean(axis=0)).any(axis=0).all():
                    raise Unresolved("a member has not moved since its start, and so has no correlation. Check it.")
                scatters[row], gone[row] = centred.T @ centred, len(returns) / (len(returns) + left)
        except Unresolved as problem:
            rows.refuse(np.arange(len(rows)) == row, problem.column or "id", str(problem), "unresolved")
    rows.check()
    return MeanCorrelation(scatters, gone, rows.number("strike"))


@instrument(
    "correlation_swap",
    required=("currency", "start", "maturity", "strike", "correlation"),
    exposures=exposures(lambda rows: np.ones(len(rows)), exotic_underlying=True),
    optionality=lambda rows: True,
)
def correlation_swap(rows: Rows, context: Context) -> list[Leg]:
    """Price a swap that receives quantity x (its members' mean pairwise correlation - `strike`)."""
    message = "its strike is a correlation, from -1 to 1. Write 40% as 0.4."
    rows.refuse(np.abs(rows.number("strike")) > 1, "strike", message)
    refuse_without_days(rows)
    history, legs = History(context), list[Leg]()
    for own, named in terms.in_table(rows, context, for_option=False):
        members, correlations = [Member(one.prices) for one in named], terms.read_correlations(own, context, named)
        payoff, paid = _payoff(own, history, named), own.resolve(str, "currency")
        legs.append(replace(terms.leg_on(own, context, paid, members, correlations, payoff), first_is_own=False))
    return legs
