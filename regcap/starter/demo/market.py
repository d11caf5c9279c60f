"""The demo's quotes: real where a package ships them, else made up."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from regcap.arrays import ByDay
from regcap.starter.demo.noise import normals, wander

CURRENCIES = ("USD", "GBP", "JPY", "CHF")
TENORS = {"3M": 0.25, "1Y": 1, "2Y": 2, "5Y": 5, "10Y": 10, "30Y": 30}
CURVES = {"USD": "par_yield", "EUR": "zero_rate", "GBP": "zero_rate"}
SWAP_CURVES, SWAP_TENORS = ("USD_OIS", "USD_TERM"), ("3M", "2Y", "5Y", "10Y")
CDS_TENORS = {"3Y": 0.85, "5Y": 1.05}
"""Each as a multiple of the investment-grade spread."""
INFLATION_TENORS = ("2Y", "10Y")
SMILE = {"25P": (-25, 1.07), "ATM": (50, 1.0), "25C": (25, 1.02)}
"""Each node's delta, and its volatility as a multiple of that at the money."""

# Made-up series wander about straight lines through these levels.
_DATES = ("2007-07", "2008-03", "2008-09", "2008-12", "2009-07", "2012-07", "2016-07", "2018-01", "2018-11", "2019-01")
_LEVELS = {
    "USD short": (5.0, 1.5, 1.6, 0.2, 0.3, 0.2, 0.3, 1.4, 2.4, 2.4),
    "USD long": (5.1, 4.3, 4.4, 2.9, 4.3, 2.4, 2.1, 2.8, 3.4, 3.0),
    "EUR short": (4.0, 3.8, 4.2, 1.9, 0.6, 0.0, -0.7, -0.8, -0.8, -0.7),
    "EUR long": (4.6, 4.5, 4.7, 3.9, 4.4, 2.3, 0.5, 1.2, 1.1, 0.9),
    "GBP short": (5.7, 5.0, 4.9, 1.3, 0.5, 0.3, 0.3, 0.4, 0.7, 0.7),
    "GBP long": (5.0, 4.4, 4.5, 3.9, 4.4, 2.8, 1.6, 1.8, 1.9, 1.8),
    "SPREAD_IG": (95, 260, 310, 560, 320, 200, 150, 95, 120, 150),
    "SPREAD_HY": (300, 760, 850, 1800, 1000, 640, 590, 350, 380, 490),
    "SP500_VOL": (16, 22, 23, 32, 27, 21, 17, 15, 16, 18),
    "NASDAQ_VOL": (19, 26, 26, 35, 29, 23, 20, 18, 20, 22),
    "EURUSD_VOL": (6.5, 10, 11, 20, 14, 12, 10, 7.5, 7.8, 7.6),
    "USD_SWAPTION_VOL": (80, 125, 125, 160, 150, 70, 75, 60, 66, 72),
    "inflation": (2.4, 2.3, 1.7, 0.2, 1.7, 2.1, 1.5, 2.0, 2.0, 1.8),
    "term basis": (0.15, 0.6, 0.8, 1.5, 0.5, 0.3, 0.3, 0.25, 0.3, 0.35),
    "roughness": (1.1, 1.6, 2.0, 2.6, 1.6, 1.1, 1.0, 0.9, 1.0, 1.1),
}
_BID_ASK = {"equity": 0.04, "commodity": 0.1, "fx": 0.02, "volatility": 0.5, "fixing": 0.0, "price_index": 0.0}
_BID_ASK |= dict.fromkeys((*CURVES.values(), "inflation_rate"), 0.005)


def _shipped(package: str, name: str) -> Path:
    """Return the path of a package's data file without importing the package, which would take seconds."""
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        raise FileNotFoundError(f"The demo needs the package {package}. Install regcap again.")
    return Path(spec.origin).parent / name


def real_quotes(days: pd.DatetimeIndex) -> pd.DataFrame:
    """Return real index, oil and exchange rate quotes as published, gaps included."""

    def from_arch(name: str, column: str) -> pd.Series:
        table = pd.read_csv(_shipped("arch", f"data/{name}/{name}.csv.gz"), na_values=".")
        return table[column].round(2).set_axis(pd.to_datetime(table["Date"], format="%m/%d/%Y"))

    ecb = pd.read_csv(_shipped("currency_converter", "eurofxref-hist.zip"), index_col="Date", parse_dates=True)
    series = {
        "SP500": from_arch("sp500", "Close"),
        "NASDAQ": from_arch("nasdaq", "Close"),
        "WTI": from_arch("wti", "DCOILWTICO"),
        **{f"EUR{currency}": ecb[currency] for currency in CURRENCIES},
    }
    return pd.DataFrame({name: quotes.reindex(days) for name, quotes in series.items()})


def made_up_quotes(sp500: pd.Series) -> pd.DataFrame:
    """Return made-up yields, spreads and volatilities for the days of the real index.

    When the real index falls, yields tend to fall, and spreads and volatilities to rise.
    """
    days = sp500.index.to_numpy("datetime64[D]").astype(int)
    knots = np.array(_DATES, dtype="datetime64[D]").astype(int)
    trend = {name: np.interp(days, knots, levels) for name, levels in _LEVELS.items()}
    returns = np.diff(np.log(sp500.to_numpy()), prepend=np.log(sp500.iloc[0]))

    def shocks(name: str) -> ByDay:
        return normals(name, len(days)) * trend["roughness"]

    quotes = {}
    for currency in CURVES:
        long_shocks = 0.022 * shocks("all yields") + 0.02 * shocks(f"{currency} long") + 1.2 * returns
        long = trend[f"{currency} long"] + wander(long_shocks, 0.98)
        short = trend[f"{currency} short"]
        short = short + wander(0.008 * shocks(f"{currency} short") * (0.5 + np.abs(short) / 2), 0.95)
        for tenor, years in TENORS.items():
            own = wander(0.005 * shocks(f"{currency} {tenor}"), 0.9)
            quotes[f"{currency}_{tenor}"] = (long + (short - long) * np.exp(-years / 6) + own).round(3)
    for name in ("SPREAD_IG", "SPREAD_HY"):
        moves = 0.008 * shocks("all spreads") + 0.006 * shocks(name) - 0.5 * returns
        quotes[name] = (trend[name] + np.sqrt(trend[name] * trend[name].min()) * wander(moves, 0.97)).round(1)
    for name in ("SP500_VOL", "NASDAQ_VOL"):
        moves = 0.01 * shocks("all volatilities") + 0.005 * shocks(name) - 2.2 * returns
        quotes[name] = (trend[name] * np.exp(wander(moves, 0.97))).round(2)
    for name in ("EURUSD_VOL", "USD_SWAPTION_VOL"):
        quotes[name] = (trend[name] * np.exp(wander(0.008 * shocks(name) - 0.6 * returns, 0.97))).round(2)
    at_the_money = quotes.pop("EURUSD_VOL")
    for node, (_, multiple) in SMILE.items():
        quotes[f"EURUSD_VOL_{node}"] = (at_the_money * (multiple + wander(0.002 * shocks(node), 0.9))).round(2)
    for tenor, multiple in CDS_TENORS.items():
        own = wander(0.004 * shocks("CDS") + 0.001 * shocks(f"CDS {tenor}"), 0.95)
        quotes[f"CORP_B_SPREAD_{tenor}"] = (quotes["SPREAD_IG"] * (multiple + own)).round(1)
    for tenor in SWAP_TENORS:
        overnight = quotes[f"USD_{tenor}"] - 0.1 + wander(0.003 * shocks(f"OIS {tenor}"), 0.95)
        basis = trend["term basis"] / TENORS[tenor] ** 0.2 + wander(0.002 * shocks(f"basis {tenor}"), 0.95)
        quotes[f"USD_OIS_{tenor}"], quotes[f"USD_TERM_{tenor}"] = overnight.round(3), (overnight + basis).round(3)
    quotes["USD_TERM_FIXING"] = quotes["USD_TERM_3M"]
    for tenor in INFLATION_TENORS:
        moves = 0.012 * shocks("all inflation") + 0.005 * shocks(f"inflation {tenor}") + 0.6 * returns
        quotes[f"USD_INFLATION_{tenor}"] = (trend["inflation"] + wander(moves, 0.97)).round(3)
    # The price index is published once a month, on the first business day from the 12th.
    months = sp500.index.to_numpy("datetime64[M]").astype(int) - (sp500.index.day < 12)
    level = 100 * np.exp(np.cumsum(trend["inflation"] / 100 / 252))
    quotes["USD_PRICE_INDEX"] = np.where(np.diff(months, prepend=months[0]) > 0, level.round(3), np.nan)
    return pd.DataFrame(quotes, index=sp500.index)


def factors() -> pd.DataFrame:
    """Return the demo's table of risk factors."""
    rows = [
        {"factor": "SP500", "kind": "equity", "currency": "USD"},
        {"factor": "NASDAQ", "kind": "equity", "currency": "USD"},
        {"factor": "WTI", "kind": "commodity", "currency": "USD"},
        *({"factor": f"EUR{code}", "kind": "fx", "currency": code, "base": "EUR"} for code in CURRENCIES),
        *(
            {"factor": f"{code}_{tenor}", "kind": kind, "currency": code, "curve": code, "tenor": tenor}
            | {"unit": "percent"}
            for code, kind in CURVES.items()
            for tenor in TENORS
        ),
        *({"factor": f"SPREAD_{grade}", "kind": "spread", "currency": "USD", "unit": "bp"} for grade in ("IG", "HY")),
        *(
            {"factor": f"{index}_VOL", "kind": "volatility", "currency": "USD", "unit": "percent"}
            for index in ("SP500", "NASDAQ")
        ),
    ]
    table = pd.DataFrame(rows + _derivatives_factors())
    return table.assign(bid_ask=table["kind"].map(_BID_ASK).where(table["unit"] != "bp", 4.0))


def _derivatives_factors() -> list[dict[str, Any]]:
    def node(curve: str, name: str, kind: str, tenor: str, unit: str = "percent") -> dict[str, Any]:
        terms = {"kind": kind, "currency": "USD", "curve": curve, "tenor": tenor, "unit": unit}
        return {"factor": f"{curve}_{name}", **terms}

    return [
        *(node(curve, tenor, "zero_rate", tenor) for curve in SWAP_CURVES for tenor in SWAP_TENORS),
        node("USD_TERM", "FIXING", "fixing", "3M"),
        *(node("USD_INFLATION", tenor, "inflation_rate", tenor) for tenor in INFLATION_TENORS),
        {"factor": "USD_PRICE_INDEX", "kind": "price_index", "currency": "USD", "curve": "USD_INFLATION"},
        *(node("CORP_B_SPREAD", tenor, "spread", tenor, "bp") for tenor in CDS_TENORS),
        *(
            node("EURUSD_VOL", name, "volatility", "1Y") | {"base": "EUR", "delta": delta}
            for name, (delta, _) in SMILE.items()
        ),
        {"factor": "USD_SWAPTION_VOL", "kind": "volatility", "currency": "USD", "unit": "bp", "model": "normal"},
    ]
