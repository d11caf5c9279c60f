"""Each issuer's credit volatility, how the largest default together, and the matrix over several years."""

from itertools import combinations

import numpy as np

from regcap.capital.credit.exposure_scale import require_rows, scale_of
from regcap.credit.book import CreditBook
from regcap.credit.default_times import cumulative_defaults
from regcap.credit.enumeration import default_correlation, joint_default_probability
from regcap.credit.migration import transitions_over
from regcap.trading_book.day import TradingDay
from schemas.credit_analyses import CreditVolatility, DefaultPair, Defaults, IssuerVolatility
from schemas.findings import InputError

LARGEST = 10


def credit_volatility(book: CreditBook, currency: str) -> CreditVolatility:
    """Return each issuer's standard deviation of value over its end ratings.

    variance = sum of p (loss - expected loss)^2; a random recovery adds PD (face x its deviation)^2. Choudhry, ch. 8.
    """
    means = book.expected_losses
    variances = (book.probabilities * (book.losses - means[:, None]) ** 2).sum(axis=1)
    wider = variances + book.probabilities[:, -1] * (book.faces * book.recovery_deviations) ** 2
    issuers = [
        IssuerVolatility(
            name=book.issuers[at],
            rating=book.states[book.ratings[at]],
            expected_loss=means[at],
            volatility=variances[at] ** 0.5,
            with_recovery_risk=wider[at] ** 0.5,
        )
        for at in np.argsort(-variances, kind="stable")
    ]
    meaning = (
        f"Rating changes and default give the holding of {issuers[0].name} a standard deviation of "
        f"{issuers[0].volatility:,.0f} {currency} over a year, the most of any issuer."
    )
    return CreditVolatility(issuers=issuers, meaning=meaning)


def defaults(day: TradingDay, book: CreditBook, years: int) -> Defaults:
    """Return the joint defaults of the issuers with the largest jumps to default, and the matrix over these years."""
    settings, scale = day.settings.credit, scale_of(day.inputs.tables["transitions"], day.date)
    freedom = settings.degrees_of_freedom if settings.copula == "student-t" else None
    largest = np.argsort(-book.losses[:, -1], kind="stable")[:LARGEST].tolist()
    pairs = sorted((_pair(book, *two, freedom) for two in combinations(largest, 2)), key=lambda p: -p.joint_probability)
    rows, notes = np.flatnonzero(scale.has_row[:-1]), []
    try:
        require_rows(scale, rows, "A horizon of several years")
    except InputError as refusal:
        rows, notes = rows[:0], [refusal.findings[0].message]
    cumulative, matrix = cumulative_defaults(book.transitions, years), transitions_over(book.transitions, 12 * years)
    return Defaults(
        pairs=pairs,
        years=years,
        cumulative={book.states[row]: cumulative[row].tolist() for row in rows},
        transitions={book.states[row]: dict(zip(book.states, matrix[row].tolist())) for row in rows},
        notes=notes,
        meaning=f"Of the largest issuers, {pairs[0].first} and {pairs[0].second} are the likeliest to default in the "
        f"same year: {pairs[0].joint_probability:.4%}, against {pairs[0].if_independent:.4%} if they were independent."
        if pairs
        else "With one issuer there is no joint default, only its rating's chance of default over the years.",
    )


def _pair(book: CreditBook, one: int, other: int, freedom: float | None) -> DefaultPair:
    first, second = book.transitions[book.ratings[[one, other]], -1].tolist()
    shared = book.sector_loadings[[one, other]].prod() if book.sector_numbers[one] == book.sector_numbers[other] else 0
    correlation = min(float(book.correlations[[one, other]].prod() ** 0.5 + shared), 1.0)
    joint = joint_default_probability(first, second, correlation, freedom)
    return DefaultPair(
        first=book.issuers[one],
        second=book.issuers[other],
        asset_correlation=correlation,
        joint_probability=joint,
        if_independent=first * second,
        default_correlation=None if {first, second} & {0, 1} else default_correlation(first, second, joint),
    )
