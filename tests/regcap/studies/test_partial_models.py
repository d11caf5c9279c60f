"""The analyses of a made-up bank whose VaR covers only some books, or whose framework has none."""

import numpy as np
import pandas as pd
from pytest import approx

from tests.support.credit import write_credit
from tests.support.tiny import tiny

TODAY = "2024-06-28"
FACTORS = "factor,kind,currency,curve,tenor\nA,equity,USD,,\nZ,zero_rate,USD,USD,3M\nY,zero_rate,USD,USD,5Y\n"
POSITIONS = """id,book,type,quantity,underlying,currency,maturity,coupon,issuer,right,strike,volatility
a,Equity/Cash,equity,1000,A,,,,,,,
o,Equity/Options,option,-100,A,,2025-06-28,,,call,100,20
b,Credit,bond,100000,,USD,2030-06-28,1,Acme,,,
"""
FRTB = {"capital": {"framework": "frtb"}, "var": {"window": 500}, "stressed_var": {"window": 500}}


def bank(root, **sections):
    moves = np.random.default_rng(5).normal(0, 0.01, (2, 261))
    quotes = {"A": 100 * np.cumprod(1 + moves[0]), "Z": moves[1].cumsum() - 0.4, "Y": moves[1].cumsum()}
    days = tiny(root, FACTORS, quotes, POSITIONS, **sections)
    write_credit(root)
    pnl = pd.DataFrame({"date": days, "Equity/Cash": 2.0, "Equity/Options": 50.0})
    pnl.melt("date", var_name="book", value_name="actual").to_csv(root / "pnl.csv", index=False)


def test_no_figure_passes_part_of_a_book_off_as_the_whole(tmp_path, regcap):
    bank(tmp_path, permission={"books": ["Equity/Cash", "Credit"]}, limits={"var_one_day": {"Equity": 5000}})
    found = regcap.on(tmp_path, "allocate", TODAY, "--benchmark", "A").json["performance"]
    desks = {line["name"]: line for line in [*found["desks"], found["total"]]}
    assert [bool(desks[name]["tracking_var"]) for name in ("Equity/Cash", "Equity", "Total")] == [True, False, False]
    assert "Equity/Options" in desks["Total"]["notes"][-1]
    books = {book["name"]: book for book in regcap.on(tmp_path, "budget", TODAY, "--total", "5000").json["books"]}
    assert books["Equity"]["expected_pnl"]["value"] == approx(500)
    assert regcap.on(tmp_path, "study volatility", TODAY).findings("study_leaves_out")
    assert "Equity/Options" in regcap.on(tmp_path, "limits", TODAY).json["at_limits"]["notes"][-1]
    assert "Equity/Options" in regcap.on(tmp_path, "credit --with-market", TODAY).json["with_market"]["notes"][-1]


def test_what_needs_no_var_runs_without_its_windows(tmp_path, regcap):
    bank(tmp_path, limits={"expected_loss": {"*": 100}}, **FRTB)
    assert "Expectation" in regcap("study", "curve", "--date", TODAY, "-w", tmp_path).out
    assert regcap.on(tmp_path, "study dynamic-hedging", TODAY, "--rebalances", "2").json["position"] == "o"
    assert [use["note"] for use in regcap.on(tmp_path, "limits", TODAY).json["limits"]] == [None]
    assert regcap.on(tmp_path, "credit --with-market", TODAY, expect=3).findings("no_market_deviation")
    total = regcap.on(tmp_path, "allocate", TODAY, "--benchmark", "A").json["performance"]["total"]
    assert "no tracking VaR" in total["notes"][0]


def test_a_budget_says_when_no_run_would_measure_it(tmp_path, regcap):
    bank(tmp_path, capital={"framework": "frtb"}, frtb={"keep_var": False})
    assert regcap.on(tmp_path, "budget", TODAY, "--total", "5000").findings("budget_not_measured")
