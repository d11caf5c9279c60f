"""What the made-up bank holds. A position is a row of positions/, with the quantity about which it is traded."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from regcap.starter.demo.noise import normals, wander

MILLION = 1_000_000
Position = dict[str, Any]
ON_TERM_RATE = {"currency": "USD", "projection_curve": "USD_TERM", "calendar": "NYSE"}
TREASURY, BUND, GILT = (
    {"issuer": issuer, "issuer_type": "government", "rating": rating}
    for issuer, rating in (("United States", "AA+"), ("Germany", "AAA"), ("United Kingdom", "AA"))
)
CORPORATES = [
    {"issuer": f"Made-up Corp {letter}", "issuer_type": "corporate", "rating": rating}
    for letter, rating in zip("ABCDEFGH", ("A", "BBB", "BB", "B", "A", "BBB", "BBB", "BB"))
]
CORP_A, CORP_B, CORP_C, CORP_D, CORP_E, CORP_F, CORP_G, CORP_H = CORPORATES
SECTORS = {corp["issuer"]: sector for corp, sector in zip(CORPORATES, ("Finance", "Industry", "Energy") * 3)}


def _position(id: str, type: str, quantity: float, **terms: Any) -> Position:
    return {"id": id, "type": type, "quantity": quantity, **terms}


def _bond(id: str, millions: float, currency: str, maturity: str, coupon: float, **terms: Any) -> Position:
    return _position(id, "bond", millions * MILLION, currency=currency, maturity=maturity, coupon=coupon, **terms)


def _option(id: str, units: float, index: str, right: str, strike: float, maturity: str) -> Position:
    terms = {"underlying": index, "right": right, "strike": strike, "maturity": maturity}
    return _position(id, "option", units, **terms, volatility=f"{index}_VOL", dividend_yield=1.8)


def _forward(id: str, millions: float, pair: str, strike: float, maturity: str) -> Position:
    terms = {"currency": pair[:3], "counter_currency": pair[3:], "strike": strike, "maturity": maturity}
    return _position(id, "fx_forward", millions * MILLION, **terms)


BOOKS: dict[str, list[Position]] = {
    "Rates/Treasuries": [
        _bond("UST-2020", -140, "USD", "2020-11-30", 2.0, end_of_month="no", **TREASURY),
        _bond("UST-2022", 180, "USD", "2022-11-30", 2.0, end_of_month="no", **TREASURY),
        _bond("UST-2027", 150, "USD", "2027-11-15", 2.25, **TREASURY),
        _bond("UST-2047", -25, "USD", "2047-11-15", 2.75, **TREASURY),
        _bond("LINKER-2027", 20, "USD", "2027-07-15", 0.375, **TREASURY)
        | {"type": "inflation_bond", "base_index": 119},
    ],
    "Rates/Derivatives": [
        _position("SWAP-2027", "swap", -40 * MILLION, start="2017-06-15", maturity="2027-06-15", coupon=2.6)
        | {"curve": "USD_OIS", **ON_TERM_RATE},
        _position("SWAPTION-2019-2024", "swaption", 60 * MILLION, right="receiver", strike=2.75, expiry="2019-09-16")
        | {"maturity": "2024-09-18", "volatility": "USD_SWAPTION_VOL", "curve": "USD_OIS", **ON_TERM_RATE},
        _position("FUTURE-DEC19", "rate_future", 400 * MILLION, start="2019-12-18", maturity="2020-03-18")
        | ON_TERM_RATE,
    ],
    "Rates/Europe": [
        _bond("BUND-2022", -45, "EUR", "2022-09-04", 1.5, frequency=1, **BUND),
        _bond("BUND-2027", 70, "EUR", "2027-08-15", 0.5, frequency=1, **BUND),
        _bond("GILT-2027", 35, "GBP", "2027-07-22", 1.25, **GILT),
        _position("FUNDING-EUR", "cash", -22 * MILLION, currency="EUR"),
        _position("FUNDING-GBP", "cash", -33 * MILLION, currency="GBP"),
    ],
    "Credit/Investment grade": [
        _bond("IG-2023", 110, "USD", "2023-06-15", 3.4, spread="SPREAD_IG", **CORP_A),
        _bond("IG-2027", 85, "USD", "2027-03-01", 3.9, spread="SPREAD_IG", **CORP_B),
        _bond("CALLABLE-2026", 15, "USD", "2026-09-15", 4.4, spread="SPREAD_IG", **CORP_A)
        | {"type": "callable_bond", "first_call": "2021-09-15", "call_price": 100},
        _bond("IG-HEDGE", -100, "USD", "2025-08-15", 2.0, **TREASURY),
        _position("FRN-2021", "frn", 40 * MILLION, maturity="2021-08-16", margin=85, spread="SPREAD_IG")
        | {**ON_TERM_RATE, **CORP_A},
        _position("CDS-2022", "cds", -30 * MILLION, currency="USD", maturity="2022-12-20", coupon=1)
        | {"spread": "CORP_B_SPREAD", "curve": "USD_OIS", **CORP_B},
    ],
    "Credit/High yield": [
        _bond("HY-2022", 30, "USD", "2022-10-01", 6.25, spread="SPREAD_HY", **CORP_C),
        _bond("HY-2025", 22, "USD", "2025-05-15", 6.875, spread="SPREAD_HY", **CORP_D),
    ],
    "Credit/Single names": [
        _bond("CORP-E-2024", 12, "USD", "2024-04-15", 3.5, spread="SPREAD_IG", **CORP_E),
        _bond("CORP-F-2022", 9, "USD", "2022-09-15", 4.1, spread="SPREAD_IG", **CORP_F),
        _bond("CORP-G-2026", -14, "USD", "2026-02-01", 4.25, spread="SPREAD_IG", **CORP_G),
        _bond("CORP-H-2021", 6, "USD", "2021-11-01", 5.75, spread="SPREAD_HY", **CORP_H),
    ],
    "Equities/Index": [
        _position("SP500-BASKET", "equity", 20_000, underlying="SP500"),
        _position("NASDAQ-BASKET", "equity", -4_200, underlying="NASDAQ"),
        _position("SP500-MAR19", "equity_future", -2_000, underlying="SP500", maturity="2019-03-15")
        | {"dividend_yield": 1.8},
    ],
    "Equities/Options": [
        _option("SP500-P2400", -14_000, "SP500", "put", 2400, "2019-06-21"),
        _option("SP500-P2100", 16_000, "SP500", "put", 2100, "2019-06-21"),
        _option("SP500-C2900", 9_000, "SP500", "call", 2900, "2019-12-20"),
        _option("NASDAQ-C7800", -2_500, "NASDAQ", "call", 7800, "2019-09-20"),
        _option("SP500-P2500-OUT2000", 4_000, "SP500", "put", 2500, "2019-12-20")
        | {"type": "barrier_option", "barrier": 2000, "barrier_type": "down_out"},
    ],
    "FX/Spot": [
        _position("CASH-JPY", "cash", 2_800 * MILLION, currency="JPY"),
        _position("CASH-CHF", "cash", -18 * MILLION, currency="CHF"),
        _position("CASH-EUR", "cash", 30 * MILLION, currency="EUR"),
    ],
    "FX/Forwards": [
        _forward("FWD-EURUSD", -45, "EURUSD", 1.21, "2019-06-19"),
        _forward("FWD-GBPUSD", 40, "GBPUSD", 1.35, "2019-03-20"),
        _forward("FWD-EURGBP", 20, "EURGBP", 0.9, "2019-09-18"),
    ],
    "FX/Options": [
        _position("EURUSD-C120", "fx_option", 25 * MILLION, currency="EUR", counter_currency="USD", right="call")
        | {"strike": 1.2, "maturity": "2019-09-18", "volatility": "EURUSD_VOL"},
    ],
    "Commodities/Energy": [_position("WTI-STOCK", "commodity", 150_000, underlying="WTI")],
}
BOUGHT = {"CALLABLE-2026": pd.Timestamp("2018-12-03")}
"""The first day of each position that is not held all year."""


def positions(days: pd.DatetimeIndex, books: Mapping[str, list[Position]] = BOOKS) -> pd.DataFrame:
    """Return each day's closing positions. Every quantity drifts by about 2% a day, in round lots."""
    frames = []
    for book, held in books.items():
        for position in held:
            usual = position["quantity"]
            lot = 10 ** max(len(str(int(abs(usual)))) - 4, 0)
            drift = np.exp(wander(0.02 * normals(position["id"], len(days)), 0.98))
            quantities = np.rint(usual * drift / lot).astype(np.int64) * lot
            row = {"date": days, "id": position["id"], "book": book} | position | {"quantity": quantities}
            frames.append(pd.DataFrame(row)[days >= BOUGHT.get(position["id"], days[0])])
    return pd.concat(frames).sort_values("date", kind="stable")
