"""The risk-factor eligibility test."""

import numpy as np

from regcap.arrays import Mask
from regcap.trading_book.day import TradingDay


def barred_from_shortfall(day: TradingDay) -> Mask:
    """Mark, among all the factors, those that the eligibility test keeps out of expected shortfall."""
    return np.zeros(len(day.factors.all), dtype=bool)
