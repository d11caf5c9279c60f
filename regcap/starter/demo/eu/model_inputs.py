"""What the EU bank's internal models need to know of its factors and issuers. All of it is made up."""

import pandas as pd

from regcap.starter.demo.eu import market

_HORIZONS = {
    20: ("EURPLN", "SPREAD_SOVEREIGN", "SPREAD_COVERED", "MADEUP_SOFTWARE", "MADEUP_MOTORS_VOL", *market.COMMODITIES),
    40: ("SPREAD_FINANCIAL", "SPREAD_CORPORATE", "EURUSD_VOL"),
    60: ("SPREAD_HIGH_YIELD",),
}
"""The factors whose liquidity horizon is over ten days."""
_NOT_REDUCED = ("SPREAD_COVERED", "SPREAD_HIGH_YIELD", "MADEUP_SOFTWARE", "CARBON")
_PRICED = {"SPREAD_HIGH_YIELD": (15, None), "SPREAD_COVERED": (5, "2026-11-13")}
"""The business days between a thin factor's real prices, and when they end. One fails the test, and one soon will."""
_ISSUERS = [
    # The name, the bank's rating, the one-year probability of default in percent, region and sector.
    ("Member State", "A", 0.03, "South", "State"),
    ("Mortgage Bank", "AAA", 0.01, "North", "Finance"),
    ("Bank", "A", 0.03, "North", "Finance"),
    ("Power", "BBB+", 0.06, "South", "Networks"),
    ("Telecom", "BBB", 0.09, "South", "Networks"),
    ("Steel", "BB", 0.8, "North", "Industry"),
    ("Motors", "A-", 0.03, "North", "Industry"),
    ("Software", "BB-", 1.5, "North", "Technology"),
]


def with_horizons(factors: pd.DataFrame) -> pd.DataFrame:
    """Return the table of risk factors, with each one's liquidity horizon and place in the reduced set."""
    horizons = {name: days for days, names in _HORIZONS.items() for name in names}
    return factors.assign(
        liquidity_horizon=[horizons.get(name, 10) for name in factors["factor"]],
        reduced_set=["no" if name in _NOT_REDUCED else "yes" for name in factors["factor"]],
    )


def real_prices(days: pd.DatetimeIndex, factors: pd.Series) -> pd.DataFrame:
    """Return the days on which each factor traded: every other one, but for the thin factors."""
    rows = []
    for name in factors:
        gap, last = _PRICED.get(name, (2, None))
        rows += [(day, name) for day in days[days <= (last or days[-1])][::-gap]]
    return pd.DataFrame(sorted(rows), columns=["date", "factor"])


def issuers() -> pd.DataFrame:
    """Return the issuers of every bond and share. Each has its own PD, so no transition matrix turns on the IRC."""
    table = pd.DataFrame(_ISSUERS, columns=["issuer", "rating", "pd_percent", "region", "sector"])
    recoveries = {"recovery": 40, "covered_recovery": 75}
    loadings = {"correlation": 0.25, "region_loading": 0.3, "sector_loading": 0.35}
    return table.assign(issuer="Made-up " + table["issuer"], **recoveries, **loadings)
