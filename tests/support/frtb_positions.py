"""A made-up day with only its own quotes, and the same market in QuantLib with any of the FRTB's moves."""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cache

import numpy as np
import pandas as pd
import QuantLib as ql

from regcap.capital.frtb.from_positions import position_sensitivities
from regcap.intake.delivery import Delivery
from regcap.ledger.store import Ledger
from regcap.rules.frtb.in_force import rulebook_of
from regcap.run.gather import gather
from regcap.trading_book.day import TradingDay
from regcap.workspace import Workspace
from tests.support.bank import toml
from tests.support.reference import zero_nodes

DAY = dt.date(2027, 3, 31)
TODAY, ACT_365 = ql.Date.from_date(DAY), ql.Actual365Fixed()
CURVES = {
    "USD": ("USD", "par_yield", {0.25: 4.0, 2: 3.6, 7: 3.9, 12: 4.2}),
    "USD_3M": ("USD", "zero_rate", {1: 4.3, 4: 4.0, 12: 4.5}),
    "EUR": ("EUR", "zero_rate", {0.5: 2.0, 12: 2.8}),
    "GBP": ("GBP", "zero_rate", {1: 4.5}),
}
LEVELS = {"EURUSD": 1.1, "GBPUSD": 1.3, "XAUUSD": 2000.0, "STOCK": 100.0, "AKTIE": 80.0, "OIL": 70.0, "Gold": 2000.0}
GAS, CDS = {0.25: 3.0, 2: 4.0}, {0.5: 0.6, 1: 0.7, 3: 0.9, 5: 1.3, 10: 1.6}
CPI = {"2026-12-11": 99.5, "2027-01-12": 100.0, "2027-02-12": 100.4, "2027-03-12": 100.5}
SPREAD, VOLATILITY = 1.5, 25.0
CLASSIFIED = {
    "STOCK": {"frtb_bucket": 8, "frtb_rating": "BB"},
    "AKTIE": {"frtb_bucket": 5, "frtb_rating": "A"},
    "OIL": {"frtb_bucket": 2},
    "GAS0.25": {"frtb_bucket": 6},
    "SPREAD": {"frtb_bucket": 4},
}


def after(days):
    return DAY + dt.timedelta(days)


def _factors():
    def nodes(name, quotes, **cells):
        return [
            {"factor": f"{name}{years}", "curve": name, "tenor": f"{round(12 * years)}M", "level": level, **cells}
            for years, level in quotes.items()
        ]

    def one(name, kind, currency="USD", level=None, **cells):
        return {"factor": name, "kind": kind, "currency": currency, "level": level or LEVELS[name], **cells}

    return [
        *(row for name, (code, kind, its) in CURVES.items() for row in nodes(name, its, kind=kind, currency=code)),
        *nodes("GAS", GAS, kind="commodity", currency="USD"),
        *nodes("CDS", CDS, kind="spread"),
        *nodes("US_INFLATION", {1: 2.8, 5: 2.5}, kind="inflation_rate", currency="USD"),
        {"factor": "CPI", "kind": "price_index", "currency": "USD", "curve": "US_INFLATION"},
        *(one(f"{code}USD", "fx", base=code) for code in ("EUR", "GBP", "XAU")),
        *(one("STOCK", "equity"), one("AKTIE", "equity", "EUR"), one("OIL", "commodity"), one("Gold", "commodity")),
        *(one("SPREAD", "spread", level=SPREAD), one("VOL", "volatility", level=VOLATILITY)),
        one("RHO", "correlation", None, 0.4),
        *(one(f"SURFACE{n}", "volatility", level=VOLATILITY, curve="SURFACE", tenor=f"{n}Y") for n in (1, 2)),
    ]


def _tables_of(positions):
    """Made-up members and observations, for the positions that need them."""
    tables, types = {}, positions.get("type", pd.Series(dtype=str))
    if (baskets := types.isin(["basket_option", "correlation_swap"])).any():
        members = [(name, *one) for name in positions["id"][baskets] for one in (("STOCK", 1, "VOL"), ("OIL", 1, 30))]
        tables["basket_members.csv"] = pd.DataFrame(members, columns=["id", "underlying", "weight", "volatility"])
    if "observed_index" in positions:
        rows = [(f"{2026 - n}-07-{day:02}", "TOWN", 70 + (n * day) % 9) for n in range(12) for day in range(1, 32)]
        rows += [(f"{2026 - n}-07-15", *one) for n in range(12) for one in (("CORN", 170 - n % 5), ("STORMS", n % 7))]
        tables["index_observations.csv"] = pd.DataFrame(rows, columns=["date", "index", "value"])
    return tables


def write_day(root, positions, classified=CLASSIFIED, currency="USD", **frtb):
    factors = pd.DataFrame(row | classified.get(row["factor"], {}) for row in _factors())
    tables = {
        "market/today.csv": pd.DataFrame([{"date": DAY, **dict(zip(factors["factor"], factors.pop("level")))}]),
        "market/cpi.csv": pd.DataFrame(CPI.items(), columns=["date", "CPI"]),
        "factors.csv": factors,
        f"positions/{DAY}.csv": pd.DataFrame({"id": f"p{n}", "book": "Desk", **row} for n, row in enumerate(positions)),
    }
    tables |= _tables_of(tables[f"positions/{DAY}.csv"])
    for name, table in tables.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        table.to_csv(root / name, index=False)
    entity = {"name": "Made-up Bank", "currency": currency, "calendar": "weekdays"}
    (root / "regcap.toml").write_text(toml({"entity": entity, "frtb": frtb}))
    return root


def day_of(root, date=DAY):
    delivery = Delivery(workspace := Workspace(root))
    delivery.for_frtb = True
    return TradingDay.of(gather(delivery, Ledger(workspace).read(), date, only_today=True))


def computed_on(day):
    return position_sensitivities(day, rulebook_of(day.settings, day.date))


def computed(root, *positions, **settings):
    return computed_on(day_of(write_day(root, positions, **settings)))


def amounts(found, risk_type, *columns, position=None):
    """Return the amounts of one risk type by these columns. Curvature's label is up or down."""
    table, sums = found.table, defaultdict(float)
    for row in table[table["risk_type"] == risk_type].to_dict("records"):
        if risk_type.endswith("CURV"):
            row["label1"] = "down" if float(row["label1"]) < 0 else "up"
        if position in (None, row["position"]):
            sums[tuple(row[name] for name in columns) if len(columns) > 1 else row[columns[0]]] += row["amount"]
    return dict(sums)


def tent(tenors, at, size):
    return lambda years: size * np.interp(years, tenors, [tenor == at for tenor in tenors])


@cache
def _curve(rates):
    """Return a zero curve with a node on every day of ten years, so that any shape is exact."""
    return ql.YieldTermStructureHandle(ql.ZeroCurve(_DATES, np.frombuffer(rates).tolist(), ACT_365))


_YEARS = np.arange(3700) / 365
_DATES = ql.DateVector([TODAY + n for n in range(len(_YEARS))])


@dataclass
class Moved:
    """The market in QuantLib. Curves and spreads move by a function of time, and levels by a ratio."""

    rates: dict = field(default_factory=dict)
    ratios: dict = field(default_factory=dict)
    spread: object = np.zeros_like
    delivery: object = np.zeros_like
    repo: float = 0.0
    volatility: float = 1.0

    def curve(self, name, spread=None):
        _, kind, quotes = CURVES[name]
        nodes = zero_nodes([(years, rate / 100) for years, rate in quotes.items()], kind == "par_yield")
        rates = np.interp(_YEARS, *zip(*nodes)) + self.rates.get(name, np.zeros_like)(_YEARS)
        return _curve((rates if spread is None else rates + spread / 100 + self.spread(_YEARS)).tobytes())

    def level(self, name):
        return LEVELS[name] * self.ratios.get(name, 1.0)

    def dollars(self, currency):
        return 1.0 if currency == "USD" else self.level(f"{currency}USD")
