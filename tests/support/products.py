"""A made-up workspace for correlation products and index contracts, with flat rates and walking quotes."""

import datetime as dt

import numpy as np
import pandas as pd

from tests.support.bank import toml

DAY = dt.date(2027, 3, 31)
IN_A_YEAR = DAY + dt.timedelta(365)
LEVELS = {"A": 100.0, "B": 105.0, "C": 50.0, "F": 100.0, "USD1Y": 4.0, "EUR1Y": 1.0, "EURUSD": 1.1, "VA": 25.0}
FACTORS = """factor,kind,currency,base,curve,tenor,frtb_bucket,frtb_rating
A,equity,USD,,,,8,BB
B,equity,USD,,,,5,A
C,commodity,USD,,,,2,
F,equity,EUR,,,,5,A
USD1Y,zero_rate,USD,,USD,1Y,,
EUR1Y,zero_rate,EUR,,EUR,1Y,,
EURUSD,fx,USD,EUR,,,,
VA,volatility,,,,,,
RHO,correlation,,,,,,
RHO_USDEUR,correlation,EUR,USD,,,,
"""


def quotes(moving=None, **today):
    """Sixty weekdays that end at `LEVELS`. Only the factors `moving` walk, or else all."""
    levels, days = pd.Series(LEVELS | {"RHO": 0.4, "RHO_USDEUR": 0.3} | today), pd.bdate_range(end=DAY, periods=60)
    steps = np.random.default_rng(3).normal(0, 0.012, (len(days), len(levels)))
    steps = (steps + steps[:, :1]) * [moving is None or name in moving for name in levels.index]
    walks = np.exp(steps.cumsum(axis=0) - steps.sum(axis=0))
    return pd.DataFrame(levels.to_numpy() * walks, pd.Index(days, name="date"), levels.index)


def write(root, positions, market=None, settings=None, **tables):
    (root / "market").mkdir(parents=True, exist_ok=True)
    (root / "positions").mkdir(exist_ok=True)
    (root / "factors.csv").write_text(FACTORS)
    (quotes() if market is None else market).to_csv(root / "market/quotes.csv")
    rows = pd.DataFrame({"id": f"p{n}", "book": "Desk", "quantity": 1, **row} for n, row in enumerate(positions))
    for day in (DAY - dt.timedelta(1), DAY):
        rows.to_csv(root / f"positions/{day}.csv", index=False)
    for name, table in tables.items():
        pd.DataFrame(table).to_csv(root / f"{name}.csv", index=False)
    entity = {"name": "Made-up Bank", "currency": "USD", "calendar": "weekdays"}
    (root / "regcap.toml").write_text(
        toml({"entity": entity, "var": {"window": 50}, "stressed_var": {"window": 50}} | (settings or {}))
    )
    return root
