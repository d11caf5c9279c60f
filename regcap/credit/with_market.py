"""Market and credit risk on the same paths (Choudhry, chapter 8)."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from regcap.arrays import ByPath
from regcap.credit.book import CreditBook
from regcap.credit.simulation import TIE, first_past, sample_of
from schemas.irc import IrcSettings

CONFIDENCE = 0.999


def joint_losses(
    book: CreditBook, settings: IrcSettings, deviation: float, correlations: Sequence[float]
) -> list[float]:
    """Return the 99.9% one-year loss from credit and market risk, at each correlation.

    Each path of the IRC gains the market loss deviation x (-rho Z + sqrt(1 - rho^2) e), where Z is its common factor.
    """
    sample = sample_of(book, settings, CONFIDENCE)
    common = sample.walks[None][12] / 12**0.5
    return [
        _quantile(sample.losses - deviation * rho * common, sample.weights, deviation * (1 - rho**2) ** 0.5)
        for rho in correlations
    ]


def _quantile(losses: ByPath, weights: ByPath, noise: float) -> float:
    """Return the quantile of weighted losses plus normal noise, which is integrated and so adds no sampling error."""
    tail = 1 - CONFIDENCE
    if noise <= 1e-12 * np.abs(losses).max():
        order = np.argsort(-losses)
        return first_past(losses[order], np.cumsum(weights[order]), tail * (1 + TIE))
    ends = losses.min() - 10 * noise, losses.max() + 10 * noise
    return float(brentq(lambda loss: (weights * ndtr((losses - loss) / noise)).sum() - tail, *ends, maxiter=500))
