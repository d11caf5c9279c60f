"""How much oftener large moves come than the normal law says (Hull, ch. 20; Dubofsky and Miller, ch. 20)."""

import numpy as np
from scipy import stats
from scipy.special import ndtr

from regcap.arrays import ByDay, FactorNumbers
from regcap.risk.day import DayRisk
from regcap.validation.study import quoted
from schemas.correlation_risk import FatTails, SeriesTails

DEVIATIONS = np.arange(1, 7)
NORMAL_SHARES = 2 * ndtr(-DEVIATIONS)
FEWEST_DAYS, QUOTED_DEVIATIONS = 250, 3


def tails_of(name: str, moves: ByDay) -> SeriesTails | None:
    """Return a series' skewness, kurtosis and shares of large days, or None if it is too short or never moves."""
    if len(moves) < FEWEST_DAYS or np.ptp(moves) <= 1e-9 * np.abs(moves).max():
        return None
    sizes = np.abs(moves - moves.mean()) / moves.std(ddof=1)
    return SeriesTails(
        name=name,
        days=len(moves),
        skewness=stats.skew(moves),
        kurtosis=stats.kurtosis(moves, fisher=False),
        shares_beyond=(sizes > DEVIATIONS[:, None]).mean(axis=1).tolist(),
        largest=sizes.max(),
    )


def _all_moves(risk: DayRisk, number: int) -> ByDay:
    """Return a factor's every daily move: log returns under a relative shock, and otherwise differences."""
    numbers = np.array([number])
    known = quoted(risk, numbers)[:, 0]
    moves = risk.market.scenarios(risk.day, numbers, risk.market.days[1 + np.flatnonzero(known[1:] & known[:-1])])
    return np.log(moves.moves[0]) if moves.relative[0] else moves.moves[0]


def fat_tails(risk: DayRisk, numbers: FactorNumbers) -> FatTails | None:
    """Return the tails of the book's P&L in the VaR window and of these factors in all history; None if none has."""
    book = tails_of("The book's P&L", risk.var_set.daily.total) if risk.var_set.shortest == 1 else None
    found = (tails_of(risk.market.factors.names[number], _all_moves(risk, number)) for number in numbers.tolist())
    factors = [one for one in found if one]
    if (first := book or next(iter(factors), None)) is None:
        return None
    at = QUOTED_DEVIATIONS - 1
    return FatTails(
        deviations=DEVIATIONS.tolist(),
        normal_shares=NORMAL_SHARES.tolist(),
        book=book,
        factors=factors,
        meaning=(
            f"{first.name} moved by more than {QUOTED_DEVIATIONS} standard deviations on "
            f"{first.shares_beyond[at]:.2%} of {first.days:,} days, where a normal law gives {NORMAL_SHARES[at]:.2%}."
        ),
    )
