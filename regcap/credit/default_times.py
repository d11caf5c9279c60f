"""Default times under a Gaussian copula, and what they cost the tranches of a pool (Meissner, chapter 4)."""

from typing import TypeAlias

import numpy as np
from scipy.special import ndtr, ndtri

from regcap.arrays import ByPath, Elementwise, Indices, RatingsByRatings
from regcap.credit.book import CreditBook
from regcap.credit.migration import transitions_over
from regcap.credit.names import name_key
from regcap.draws import quick_normals

ByYear: TypeAlias = np.ndarray
ByQuarter: TypeAlias = np.ndarray
RatingsByYears: TypeAlias = np.ndarray
QuartersByPaths: TypeAlias = np.ndarray


def cumulative_defaults(transitions: RatingsByRatings, years: int) -> RatingsByYears:
    """Return each rating's chance of default by the end of each year, from the first."""
    chances = [transitions_over(transitions, 12 * year)[:, -1] for year in range(1, years + 1)]
    return np.minimum(np.column_stack(chances), 1.0)


def default_times(cumulative: ByYear, uniforms: Elementwise) -> Elementwise:
    """Return the years until default: Q^-1(uniform), with Q linear between years, and infinite beyond the last."""
    return np.interp(uniforms, np.append(0.0, cumulative), np.arange(len(cumulative) + 1), right=np.inf)


def pool_losses(book: CreditBook, pool: Indices, years: int, seed: int, paths: int) -> tuple[QuartersByPaths, ByPath]:
    """Return the loss of the issuers `pool` by the end of each quarter, and the time of their first default.

    An issuer defaults at Q^-1(N(its asset return)), and then loses face x (1 - mean recovery).
    """
    cumulative = cumulative_defaults(book.transitions, years)
    common = quick_normals(seed, "pool/common", paths)
    losses, first = np.zeros((4 * years, paths)), np.full(paths, np.inf)
    for number in np.unique(book.sector_numbers[pool]):
        sector = quick_normals(seed, f"pool/sector/{name_key(book.sectors[number])}", paths)
        for issuer in pool[book.sector_numbers[pool] == number]:
            correlation, loading = book.correlations[issuer], book.sector_loadings[issuer]
            own = quick_normals(seed, f"pool/own/{name_key(book.issuers[issuer])}", paths)
            returns = correlation**0.5 * common + loading * sector + max(1 - correlation - loading**2, 0) ** 0.5 * own
            chances = cumulative[book.ratings[issuer]]
            hit = np.flatnonzero(returns < ndtri(chances[-1]))
            times = np.minimum(default_times(chances, ndtr(returns[hit])), years)
            quarters = np.maximum(np.ceil(4 * times).astype(np.intp) - 1, 0)
            losses[quarters, hit] += book.faces[issuer] * (1 - book.recoveries[issuer])
            first[hit] = np.minimum(first[hit], times)
    return np.cumsum(losses, axis=0, out=losses), first


def tranche_losses(losses: Elementwise, attachment: float, width: float) -> Elementwise:
    """Return a tranche's part of the pool's losses: min(max(loss - attachment, 0), width)."""
    return np.clip(losses - attachment, 0, width)


def fair_spread(expected: ByQuarter, width: float, discounts: ByQuarter) -> float:
    """Return the yearly premium at which a tranche's two legs are worth the same.

    Protection pays each quarter's rise in expected loss, and premium accrues on the quarter's mean width left.
    """
    rises = np.diff(expected, prepend=0.0)
    return float(discounts @ rises / (discounts @ (width - expected + rises / 2) / 4))
