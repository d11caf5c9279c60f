"""A made-up bank with three years of quotes, some of whose factors are non-modellable."""

import datetime as dt

import numpy as np
import pandas as pd

from regcap.capital.internal_models.factors import model_factors
from regcap.capital.internal_models.scope import Scope
from regcap.capital.internal_models.stress_charge import StressScenarios
from tests.support.bank import toml
from tests.support.frtb_positions import day_of

DAY = dt.date(2024, 5, 15)
DAYS = pd.bdate_range("2021-06-01", DAY)
STORM = slice(200, 330)
RATES = {"R2": "2Y", "R3": "3Y", "R5": "5Y"}
FACTORS = {
    "LIQUID": {"kind": "equity", "currency": "USD", "liquidity_horizon": 10},
    "THIN": {"kind": "equity", "currency": "USD"},
    "RARE": {"kind": "equity", "currency": "USD"},
    "OIL": {"kind": "commodity", "currency": "USD"},
    "EURUSD": {"kind": "fx", "currency": "USD", "base": "EUR"},
    "VOL": {"kind": "volatility", "liquidity_horizon": 20},
    "CREDIT": {"kind": "spread", "currency": "USD", "liquidity_horizon": 40},
    **{
        name: {"kind": "zero_rate", "currency": "USD", "curve": "USD", "tenor": tenor, "liquidity_horizon": 10}
        for name, tenor in RATES.items()
    },
}


def quotes():
    """Return random walks, which are four times as wild in `STORM`."""
    steps = np.random.default_rng(7).normal(0, 0.005, (len(DAYS), len(FACTORS)))
    steps[STORM] *= 4
    first = {"EURUSD": 1.1, "VOL": 25, "CREDIT": 1.5} | dict.fromkeys(RATES, 4)
    return pd.DataFrame(np.exp(steps.cumsum(axis=0)) * [first.get(name, 100) for name in FACTORS], DAYS, list(FACTORS))


def share(name, quantity=1000, book="A"):
    return {"type": "equity", "underlying": name, "quantity": quantity, "book": book}


def priced(**dates):
    """Return the table of real prices with these dates for each factor."""
    return pd.DataFrame([{"date": date, "factor": name} for name, own in dates.items() for date in own])


def write_bank(root, positions, market=None, factors=(), files=(), settings=(), **own):
    """Write the workspace. `factors` adds or changes rows, and `own` is `[frtb.internal_models]`."""
    factors = dict(factors)
    rows = [{"factor": name, **FACTORS.get(name, {}), **factors.get(name, {})} for name in FACTORS | factors]
    tables = {
        "factors.csv": pd.DataFrame(rows),
        "market/all.csv": (quotes() if market is None else market).rename_axis("date").reset_index(),
        f"positions/{DAY}.csv": pd.DataFrame({"id": f"p{n}", "book": "A", **row} for n, row in enumerate(positions)),
        **dict(files),
    }
    for name, table in tables.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        table.to_csv(root / name, index=False)
    entity = {"name": "Made-up Bank", "currency": "USD", "calendar": "weekdays", "regime": "basel"}
    (root / "regcap.toml").write_text(toml({"entity": entity, "frtb": {"internal_models": own}, **dict(settings)}))
    return root


def scope_of(root, positions, desks=None, **more):
    return Scope(day_of(write_bank(root, positions, **more), DAY), desks)


def scenarios_of(scope):
    return StressScenarios(scope, model_factors(scope))


def stress_charge(root, positions, **more):
    scope = scope_of(root, positions, **more)
    return scenarios_of(scope).result(scope.every_desk)
