"""Dynamic hedging, the cash-flow map and the volatility forecast, on made-up books."""

import numpy as np
import pytest
import QuantLib as ql
from pytest import approx
from scipy.stats import norm

from regcap.risk.volatility import Garch
from regcap.studies.cash_flow_map import mapped
from regcap.studies.volatility_forecast import horizons
from tests.support.tiny import one_price, tiny

TODAY = "2024-06-28"
FACTORS = """factor,kind,currency,base,curve,tenor
A,equity,EUR,,,
EURUSD,fx,USD,EUR,,
USD_1Y,zero_rate,USD,,USD,1Y
EUR_1Y,zero_rate,EUR,,EUR,1Y
"""
OPTIONS = """\
id,book,type,quantity,underlying,currency,counter_currency,right,strike,maturity,volatility,dividend_yield,exercise
call,D,option,-1000,A,,,call,103,2025-06-28,20,2,
put,D,fx_option,500,,EUR,USD,put,1.2,2025-06-28,10,,
early,D,option,9000,A,,,put,100,2025-06-28,20,2,american
"""


@pytest.fixture
def options(tmp_path):
    tiny(tmp_path, FACTORS, {"A": [101, 100], "EURUSD": [1.2, 1.25], "USD_1Y": [3.1, 3], "EUR_1Y": [5.1, 5]}, OPTIONS)
    return tmp_path


def call(volatility):
    payoff = ql.PlainVanillaPayoff(ql.Option.Call, 103)
    return ql.BlackCalculator(payoff, 100 * np.exp(0.03), volatility, np.exp(-0.05))


def test_replication_costs_the_premium_and_its_deviation_follows_the_rule(options, regcap):
    """Jorion, Financial Risk Manager Handbook, ch. 13. The rule is sqrt(pi / 4n) x volatility x vega, at the money."""
    study = regcap.on(options, "study dynamic-hedging", TODAY).json
    assert (study["position"], study["premium"]) == ("call", approx(1250 * call(0.2).value()))
    assert [one["rebalances"] for one in study["hedges"]] == [1, 4, 16, 64, 250]
    for one in study["hedges"]:
        assert abs(one["mean"]) < 3.5 * one["standard_error"]
        assert one["rule_of_thumb"] == approx(1250 * np.sqrt(np.pi / 4 / one["rebalances"]) * 0.2 * call(0.2).vega(1))
        assert one["deviation"] == approx(one["rule_of_thumb"], rel=0.06 if one["rebalances"] > 4 else 0.2)
    assert study["meaning"] in regcap("study", "dynamic-hedging", "--date", TODAY, "-w", options).out


def test_higher_volatility_costs_the_seller_and_pays_the_buyer(options, regcap):
    flags = "--rebalances", 100, "--volatility", 30
    (sold,) = regcap.on(options, "study dynamic-hedging", TODAY, *flags).json["hedges"]
    assert sold["mean"] == approx(1250 * (call(0.3).value() - call(0.2).value()), abs=3.5 * sold["standard_error"])
    bought = regcap.on(options, "study dynamic-hedging", TODAY, *flags, "--position", "put").json
    assert bought["premium"] == approx(
        500 * ql.blackFormula(ql.Option.Put, 1.2, 1.25 * np.exp(-0.02), 0.1, np.exp(-0.03))
    )
    assert bought["hedges"][0]["loss"] < 0 < sold["mean"] < sold["loss"]


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        ("dynamic-hedging --position early", "no_option"),
        ("dynamic-hedging --rebalances 5001", "bad_rebalances"),
        ("dynamic-hedging --volatility nan", "bad_volatility"),
        ("cash-flows", "no_cash_flows"),
        ("cash-flows --book Other", "unknown_book"),
        ("volatility", "too_little_history"),
        ("volatility --factor B", "unknown_factor"),
    ],
)
def test_refusals(options, regcap, arguments, code):
    assert regcap.on(options, f"study {arguments}", TODAY, expect=3).findings(code)


def test_a_mapped_flow_keeps_its_value_and_its_volatility():
    """Choudhry, An Introduction to Value-at-Risk, ch. 3 (ta-cash-flow-mapping), then flows outside the vertices."""
    covariance, vertices = np.outer([0.245, 0.2895], [0.245, 0.2895]) * [[1, 0.979], [0.979, 1]], np.array([5.0, 7])
    amounts = mapped([6], [728_347.0103], vertices, covariance)
    assert amounts == approx([0, 341_515.2359, 386_831.7744])
    assert np.sqrt(amounts[1:] @ covariance @ amounts[1:]) == approx(728_347.0103 * 0.26725)
    for years, shares in ((0, [1, 0, 0]), (1, [0.8, 0.2, 0]), (7, [0, 0, 1]), (14, [-1, 0, 2]), (-1, [1.2, -0.2, 0])):
        assert mapped([years], [1], vertices, covariance) == approx(shares, abs=1e-7)


def test_the_map_of_a_swap_and_a_foreign_bond_has_their_value_and_var(tmp_path, regcap):
    """Under parallel moves the map is nearly exact. Taking floating coupons as fixed would lose most of the risk."""
    moves = np.random.default_rng(0).normal(0, 0.05, 60)
    rates, tenors = 4 + np.append(0, np.cumsum(moves - moves.mean())), ("3M", "1Y", "2Y", "5Y")
    nodes = [(code, tenor) for code in ("USD", "EUR") for tenor in tenors]
    factors = "factor,kind,currency,base,curve,tenor\nEURUSD,fx,USD,EUR,,\nS,spread,EUR,,,\nA,equity,USD,,,\n"
    factors += "".join(f"{code}{tenor},zero_rate,{code},,{code},{tenor}\n" for code, tenor in nodes)
    positions = """id,book,type,quantity,currency,coupon,start,maturity,spread,underlying
swap,Rates/Swaps,swap,-3e6,USD,4.5,2024-09-16,2030-09-16,,
bond,Rates/Bonds,bond,1e6,EUR,3,,2027-02-15,S,
share,Shares,equity,10,,,,,,A
"""
    quotes = {"EURUSD": [1.25] * 61, "S": [1.0] * 61, "A": [7] * 61} | {"".join(node): rates for node in nodes}
    tiny(tmp_path, factors, quotes, positions)
    study = regcap.on(tmp_path, "study cash-flows", TODAY).json
    whole = regcap.on(tmp_path, "var", TODAY, "--method", "parametric").json
    assert (study["positions"], study["left_out"]) == (2, 1)
    assert study["present_value"] == approx(whole["market_value"] - 70)
    assert study["var"] == approx(whole["var"]["one_day"], rel=0.01)
    five = next(one for one in study["vertices"] if one["tenor"] == "5Y")
    assert five["volatility"] == approx(5 * moves.std(ddof=1))
    assert five["var"] == approx(norm.ppf(0.99) * abs(five["present_value"]) * five["volatility"] / 100)
    bonds = regcap.on(tmp_path, "study cash-flows", TODAY, "--book", "Rates/Bonds").json
    assert {one["curve"] for one in bonds["vertices"]} == {"EUR"} and bonds["var"] == approx(bonds["undiversified_var"])
    assert study["meaning"] in regcap("study", "cash-flows", "--date", TODAY, "-w", tmp_path).out


def test_forecasts_beyond_a_day():
    """Jorion, Financial Risk Manager Handbook, ch. 14 (b-garch-update). The day after a variance of 1.325 is 1.3085."""
    _, five, ten, *_ = horizons(Garch(0.01, 0.03, 0.95), 1.3085)
    assert [five.volatility**2 / 250, ten.volatility**2 / 250] == approx([1.24573465736, 1.17408506568])
    assert ten.deviation**2 == approx(5 + 0.8085 * (1 - 0.98**10) / 0.02)
    assert [one.deviation / one.root_of_time for one in horizons(Garch.ewma(0.94), 2.0)] == approx([1] * 6)


def test_volatility_falls_back_after_a_shock(tmp_path, regcap):
    moves, variance = [], 1.0
    for draw in [*np.random.default_rng(0).normal(size=999), 4]:
        moves.append(draw * variance**0.5)
        variance = 0.05 + 0.15 * moves[-1] ** 2 + 0.8 * variance
    one_price(tmp_path, moves)
    book, factor = (regcap.on(tmp_path, "study volatility", TODAY, *more).json for more in ((), ("--factor", "A")))
    ahead = [one["volatility"] for one in book["horizons"]]
    assert ahead[0] == approx((250 * variance) ** 0.5, rel=0.15) and ahead == sorted(ahead, reverse=True)
    assert ahead[-1] == approx(250**0.5, rel=0.15) and book["long_run_volatility"] == approx(ahead[-1], rel=0.01)
    assert [one["volatility"] for one in factor["horizons"]] == approx(ahead)
    assert book["meaning"] in regcap("study", "volatility", "--date", TODAY, "-w", tmp_path).out
