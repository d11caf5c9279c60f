"""The table of liquidity horizons, in days (MAR33.12; CRR 325bd; Regulation 2022/2058)."""

import math
from collections.abc import Sequence

from regcap.rules.frtb.names import RuleSet
from regcap.rules.frtb.rulebook import ERM_II, LIQUID_CURRENCIES, LIQUID_RATES, ONSHORE
from schemas.columns import LIQUIDITY_HORIZONS

LONGEST = LIQUIDITY_HORIZONS[-1]
OTHER = {"interest_rate": 60, "credit_spread": 120, "equity": 60, "fx": 40, "commodity": 120}
"""Each class's longest horizon, which its volatilities have too, but for large shares and liquid commodities."""
LIQUID_COMMODITY_BUCKETS = ("1", "2", "3", "3a", "3b", "5", "6", "7")
"""Energy, carbon, and precious and non-ferrous metals, by their buckets in the standardised approach."""


def rate_horizon(currency: str, home: str) -> int:
    """Return the horizon of a currency's interest rates, inflation and basis."""
    return 10 if ONSHORE.get(currency, currency) in {*LIQUID_RATES, ONSHORE.get(home, home)} else 20


def fx_horizon(rules: RuleSet, base: str, currency: str) -> int:
    """Return the horizon of an exchange rate."""
    pair = {ONSHORE.get(code, code) for code in (base, currency)}
    return 10 if pair <= LIQUID_CURRENCIES or (rules == "eu" and "EUR" in pair and pair & ERM_II.keys()) else 20


def spread_horizon(rules: RuleSet, sovereign: bool, high_grade: bool, in_eu: bool, covered: bool) -> int:
    """Return the horizon of a credit spread."""
    if rules == "eu" and in_eu and (sovereign or (covered and high_grade)):
        return 20
    return (20 if high_grade else 40) if sovereign else (40 if high_grade else 60)


def index_horizon(members: Sequence[tuple[float, int]]) -> tuple[float, int]:
    """Return the weighted mean horizon of an index's members, and the shortest of the five that reaches it."""
    mean = math.fsum(abs(weight) * days for weight, days in members) / math.fsum(abs(weight) for weight, _ in members)
    return mean, next(days for days in LIQUIDITY_HORIZONS if days >= round(mean, 9))
