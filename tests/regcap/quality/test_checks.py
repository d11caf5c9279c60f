import datetime as dt
import shutil

import numpy as np
import pandas as pd
import pytest

from regcap.quality.positions import position_findings
from schemas.method import QualitySettings
from tests.support.bank import Bank, toml


@pytest.fixture
def bank(tmp_path):
    """With 99 scenarios, the VaR is the worst loss."""
    return Bank(tmp_path / "bank", days=2, window=99)


def quotes(factor, first, last, change):
    def spoil(bank):
        rows = bank.quotes.index[first:last]
        bank.quotes.loc[rows, factor] = change(bank.quotes.loc[rows, factor])

    return spoil


def position(id, column, value):
    return lambda bank: bank.edit("positions", column, value, id=id, date=bank.today)


def repeat(bank):
    bank.positions["quantity"] = bank.positions["quantity"].head(10).tolist() * 2


def proxy(bank):
    quotes("AKTIE", 0, -40, lambda _: None)(bank)
    bank.edit("factors", "proxy", "STOCK", factor="AKTIE")


def control(bank):
    bank.write("controls.csv", f"date,book,rows\n{bank.today},Equity,5\n")


# Code, fault, and whether the VaR that rests on it can be known.
FAULTS = [
    ("quote_carried", quotes("OIL", -2, None, lambda _: None), True),
    ("flat_series", quotes("OIL", -30, -15, lambda old: old.iloc[0]), False),
    ("reversing_spike", quotes("STOCK", -20, -19, lambda old: old * 1.3), True),
    ("unit_jump", quotes("STOCK", -20, None, lambda old: old / 100), True),
    ("undeclared_split", quotes("STOCK", 0, -20, lambda old: old * 2), True),
    ("undeclared_split", quotes("OIL", 0, -20, lambda old: old * 1.2), True),
    ("looks_decimal", quotes("USD_10Y", 0, None, lambda old: old / 100), False),
    ("looks_decimal", position("govt", "coupon", 0.0275), True),
    ("looks_decimal", position("call", "volatility", "0.225"), True),
    ("book_jump", position("oil", "quantity", 30e6), True),
    ("positions_repeated", repeat, True),
    ("control_total", control, True),
    ("front_office_value", position("oil", "front_office_value", 1e6), True),
    ("matured", position("corp", "maturity", "2019-06-28"), True),
    ("proxy_used", proxy, True),
    ("proxy_hedge", proxy, False),
    ("book_pnl_absent", lambda bank: bank.edit("pnl", "actual", None, book="FX"), False),
]


@pytest.mark.parametrize("code, spoil, known", FAULTS, ids=[fault[0] for fault in FAULTS])
def test_each_check_fires_and_can_be_made_an_error(regcap, bank, code, spoil, known):
    spoil(bank)
    (finding,) = regcap.on(bank.save(), "check", bank.today).findings(code)
    assert (finding["severity"], finding["var_at_stake"] is not None) == ("warning", known)
    bank.settings["quality"] = {"errors": [code]}
    assert regcap.on(bank.save(), "var", bank.today, expect=3).findings(code)


def test_a_clean_bank_has_no_findings(regcap, bank):
    today = bank.positions[bank.positions["date"] == bank.today].set_index("id")["quantity"]
    bank.edit("positions", "front_office_value", today["oil"] * 60.3, id="oil", date=bank.today)
    rows = f"{bank.today},,10,{today.sum()},\n{bank.today},Energy,1,,{today['oil'] * 60}\n"
    bank.write("controls.csv", f"date,book,rows,quantity,market_value\n{rows}")
    assert regcap.on(bank, "var", bank.today).json["findings"] == []


def test_a_threshold_is_a_setting(regcap, bank):
    quotes("OIL", -30, -15, lambda old: old.iloc[0])(bank)
    bank.settings["quality"] = {"flat_days": 15}
    assert not regcap.on(bank.save(), "var", bank.today).findings("flat_series")


def test_var_at_stake(regcap, bank):
    bank.positions = bank.positions[bank.positions["id"] == "stock"].assign(quantity=[1000, 5000])
    quotes("STOCK", -20, -19, lambda old: old * 0.7)(bank)
    losses = -1e7 * bank.quotes["STOCK"].pct_change().tail(99)
    done = regcap.on(bank.save(), "var", bank.today)
    spike, jump = (done.findings(code)[0]["var_at_stake"] for code in ("reversing_spike", "book_jump"))
    assert (spike, jump) == pytest.approx((losses.max() - losses.nlargest(2).iloc[1], losses.max()))


def real_factor(name):
    curve, _, tenor = name.rpartition("_")
    if curve in ("UST", "EUR_AAA"):
        kind, currency = ("par_yield", "USD") if curve == "UST" else ("zero_rate", "EUR")
        return {"kind": kind, "currency": currency, "curve": currency, "tenor": tenor}
    if name.startswith("EUR"):
        return {"kind": "fx", "currency": name[3:], "base": "EUR"}
    kinds = {"VIX": "volatility", "BAA10Y": "spread"} | dict.fromkeys(["WTI", "BRENT", "HENRY_HUB"], "commodity")
    return {"kind": kinds.get(name, "equity"), "currency": "USD", "shock": "absolute" if name == "WTI" else None}


@pytest.mark.parametrize("year, expected", [(2008, set()), (2015, set()), (2020, {("reversing_spike", "WTI")})])
def test_quiet_on_real_markets(regcap, shared, tmp_path, year, expected):
    """WTI did close at -36.98 for one day of 2020."""
    shutil.copytree(shared / "data/market", tmp_path / "market", copy_function=shutil.copyfile)
    names = [name for path in (tmp_path / "market").iterdir() for name in pd.read_csv(path, nrows=0).columns[1:]]
    pd.DataFrame([{"factor": name, **real_factor(name)} for name in names]).to_csv(
        tmp_path / "factors.csv", index=False
    )
    positions = pd.DataFrame({"id": names, "book": "A", "type": "sensitivity", "underlying": names, "delta": 1})
    positions.assign(date=f"{year}-12-31").to_csv(tmp_path / "positions.csv", index=False)
    entity = {"name": "Made-up Bank", "currency": "USD", "calendar": "NYSE"}
    (tmp_path / "regcap.toml").write_text(toml({"entity": entity, "stressed_var": {"start": dt.date(year, 1, 2)}}))
    findings = regcap.on(tmp_path, "var", f"{year}-12-31").json["findings"]
    loud = [f for f in findings if f["severity"] != "info" and f["code"] != "quote_carried"]
    assert {(f["code"], f["factor"]) for f in loud} == expected, [f["message"] for f in loud]


def test_rate_options_are_held_to_the_units_of_rates():
    caps = pd.DataFrame({"id": ["decimal", "normal"], "strike": [0.03, 3.0], "book": "B", "type": "cap"})
    caps = caps.assign(volatility="0.8", model="normal")
    found = position_findings(caps, np.zeros(2), QualitySettings())
    assert [(finding.position, finding.column) for finding in found] == [("decimal", "strike")]


@pytest.mark.parametrize(
    ("kind", "column", "written"),
    [
        ("spread_option", "second_volatility", "0.2"),
        ("spread_option", "second_dividend_yield", 0.02),
        ("quanto_option", "fx_volatility", "0.1"),
    ],
)
def test_a_second_underlyings_terms_may_look_like_decimals(kind, column, written):
    table = pd.DataFrame({"id": ["one"], "book": "B", "type": kind, column: written})
    found = position_findings(table, np.zeros(1), QualitySettings())
    assert [(finding.code, finding.column) for finding in found] == [("looks_decimal", column)]
