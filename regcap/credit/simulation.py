"""CreditMetrics: the one-year loss from default and migration at a confidence level (CRR article 374)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from regcap.arrays import ByIssuer, ByPath, Indices
from regcap.credit.book import CreditBook
from regcap.credit.enumeration import Enumeration, can_enumerate
from regcap.credit.holdings import Holding, holdings_of
from regcap.credit.importance import Aim, aims_for
from regcap.credit.migration import root_error
from regcap.credit.sampling import Sample
from schemas.irc import MOST_PATHS, IrcSettings

TIE = 1e-7
"""A tail probability within this share of 1 - confidence equals it, so that rounding never picks the loss."""
SMALL_BOOK = 150
"""A small book is lumpy and its paths are cheap, so it gets more: paths x this / (issuers + 15)."""
NEAREST = 0.04
"""The share of paths, nearest the charge, that contributions are averaged over."""
TWO_SIDED_95 = float(ndtri(0.975))


@dataclass(frozen=True, eq=False)
class CreditLoss:
    """The one-year loss from default and migration. Losses are positive, against today's value."""

    irc: float
    """The smallest loss that is exceeded with a probability of at most 1 - confidence. Negative if it is a gain."""
    lower: float
    upper: float
    """The 95% interval. An enumerated book has none, except at a tie, where `upper` is the next loss up."""
    standard_error: float
    expected_shortfall: float
    contributions: ByIssuer
    """Each issuer's mean loss when the book loses `irc`. They sum to it."""
    paths: int
    """The number of paths, which is zero if the book was enumerated."""
    root_error: float
    """How far the matrices for parts of a year miss a stated one-year probability, at most. Zero if none was used."""


class Tail(NamedTuple):
    """A quantile of weighted losses, with its 95% interval."""

    loss: float
    lower: float
    upper: float
    standard_error: float
    expected_shortfall: float
    near: Indices
    """The outcomes nearest the quantile, which contributions are averaged over."""


def simulate(book: CreditBook, settings: IrcSettings, confidence: float = 0.999) -> CreditLoss:
    """Return a book's one-year credit loss: exact for a small book, and by importance sampling for any other."""
    if not 0 < confidence < 1:
        raise ValueError(f"The confidence must lie between 0 and 1, not at {confidence}.")
    issuers, tail = len(book.issuers), 1 - confidence
    holdings, annual, freedom = _holdings(book, settings)

    outcomes: Enumeration | Sample
    if can_enumerate(holdings):
        outcomes, paths = Enumeration(holdings, freedom), 0
    else:
        outcomes = _sample(book, settings, holdings, aims_for(holdings, annual, freedom, confidence), freedom)
        paths = outcomes.paths

    # Sums of the same amounts in another order are one loss.
    found = read_tail(outcomes.losses, outcomes.weights, paths, tail, 1e-11 * np.abs(book.losses).sum())
    return CreditLoss(
        irc=found.loss,
        lower=found.lower,
        upper=found.upper,
        standard_error=found.standard_error,
        expected_shortfall=found.expected_shortfall,
        contributions=summing_to(found.loss, outcomes.mean_losses(found.near, issuers)),
        paths=paths,
        root_error=root_error(book.transitions) if len(holdings) > issuers else 0.0,
    )


def read_tail(losses: ByPath, weights: ByPath, paths: int, tail: float, same: float) -> Tail:
    """Return the smallest loss that is exceeded with a probability of at most `tail`, with its error.

    `paths` is zero if the weights are exact. Losses within `same` of each other count as one.
    """
    order = np.argsort(-losses)
    order = order[weights[order] > 0]
    losses, weights = losses[order], weights[order]
    reached = np.cumsum(weights)
    margin = TWO_SIDED_95 * np.sqrt(np.maximum(np.cumsum(weights**2) - reached**2 / paths, 0)) if paths else 0.0
    loss = first_past(losses, reached, tail * (1 + TIE))
    lower = first_past(losses, reached - margin, tail * (1 + TIE))
    upper = first_past(losses, reached + margin, tail * (1 - TIE))

    distances = np.abs(losses - loss)
    count = min(int(NEAREST * paths), len(losses) - 1)
    near = distances <= np.partition(distances, count)[count] + same
    near &= losses <= first_past(losses, reached, tail / 2) + same
    near &= losses >= first_past(losses, reached, tail * 2) - same
    error = (upper - lower) / (2 * TWO_SIDED_95) if paths else 0.0
    shortfall = loss + float((weights * np.maximum(losses - loss, 0)).sum()) / tail
    return Tail(loss, lower, upper, error, shortfall, np.sort(order[near]))


def sample_of(book: CreditBook, settings: IrcSettings, confidence: float) -> Sample:
    """Return the paths that `simulate` draws, even of a book that it would work out exactly."""
    holdings, annual, freedom = _holdings(book, settings)
    at_risk = any(np.ptp(holding.losses) for holding in annual)
    aims = aims_for(holdings, annual, freedom, confidence) if at_risk else [Aim("nowhere", 1.0)]
    return _sample(book, settings, holdings, aims, freedom)


def _holdings(book: CreditBook, settings: IrcSettings) -> tuple[list[Holding], list[Holding], float | None]:
    """Return the holdings, the same book held all year, and the copula's degrees of freedom."""
    freedom = settings.degrees_of_freedom if settings.copula == "student-t" else None
    annual = holdings_of(book, np.full(len(book.issuers), 12), freedom)
    renewed = settings.positions == "constant-risk"
    return holdings_of(book, book.horizons, freedom) if renewed else annual, annual, freedom


def _sample(
    book: CreditBook, settings: IrcSettings, holdings: list[Holding], aims: list[Aim], freedom: float | None
) -> Sample:
    issuers = len(book.issuers)
    months = 12 if len(holdings) == issuers else 1 if np.any(book.horizons % 3) else 3
    paths = max(settings.paths, min(settings.paths * SMALL_BOOK // (issuers + 15), MOST_PATHS))
    return Sample(holdings, aims, freedom, months, settings.seed, paths)


def first_past(losses: ByPath, reached: ByPath, tail: float) -> float:
    """Return the first loss, going down from the worst, at which more than this probability has been reached."""
    past = reached > tail
    return float(losses[past.argmax() if past.any() else -1])


def summing_to(total: float, parts: ByIssuer) -> ByIssuer:
    """Return the parts with their gap to the total shared by size.

    Scaling instead would blow up where longs and shorts nearly cancel.
    """
    sizes = np.abs(parts)
    return parts + (total - parts.sum()) * sizes / sizes.sum() if sizes.any() else parts
