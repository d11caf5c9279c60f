"""CrashMetrics (Hua and Wilmott; named in Dubofsky and Miller, ch. 20) and its hedge."""

import numpy as np
import pytest

from regcap.queries.stress import crash_metrics
from regcap.risk.stress.crashes import GRID, crash_hedge
from tests.support.tiny import tiny

FACTORS = "factor,kind,currency,bid_ask\nINDEX,equity,USD,0.2\nA,equity,USD,0.2\n"
HOLDING = "id,book,type,quantity,underlying\na,Desk,equity,1000,A\n"
RETURNS = 0.01 * np.random.default_rng(1).standard_t(4, 600)


def market(root, follower, positions=HOLDING, blank=slice(0)):
    """Both prices end at 100."""
    closes = np.cumprod(1 + np.array([[0, *RETURNS], [0, *follower]]), axis=1)
    closes = 100 * closes / closes[:, -1:]
    closes[1, blank] = np.nan
    window = {"window": 50}
    return tiny(root, FACTORS, dict(zip(("INDEX", "A"), closes)), positions, var=window, stressed_var=window)[-1]


def test_the_coefficient_is_of_the_forty_largest_days_in_all_history(regcap, tmp_path):
    largest = np.abs(RETURNS) >= np.sort(np.abs(RETURNS))[-40]
    today = market(tmp_path, np.where(largest, 1.5, 0.3) * RETURNS)
    found = regcap.on(tmp_path, "stress", today, "--crash", "INDEX").json
    assert found["coefficients"][0]["coefficient"] == pytest.approx(1.5)
    assert found["worst"] == pytest.approx({"move": -0.25, "pnl": -37_500})
    assert found["books"] == pytest.approx({"Desk": -37_500})
    assert "worst" in regcap("stress", "-w", tmp_path, "--date", today, "--crash", "INDEX").out


def test_a_price_stays_above_zero(tmp_path):
    found = crash_metrics(tmp_path, market(tmp_path, 5 * RETURNS), "INDEX")
    assert found.worst.pnl == pytest.approx(-99_000) and found.findings[0].code == "stress_crash_floor"


def test_a_market_that_closes_earlier_needs_two_day_moves(tmp_path):
    today = market(tmp_path, np.roll(RETURNS, 1))
    one, two = (crash_metrics(tmp_path, today, "INDEX", days) for days in (1, 2))
    assert abs(one.coefficients[0].coefficient) < 0.15 and two.coefficients[0].coefficient > 0.4
    assert one.findings[0].code == "stress_crash_lag"


def test_a_holiday_on_the_largest_day_does_not_hide_it(tmp_path):
    today = market(tmp_path, 2 * RETURNS, blank=[1 + np.abs(RETURNS).argmax()])
    assert crash_metrics(tmp_path, today, "INDEX").coefficients[0].coefficient == pytest.approx(2)


@pytest.mark.parametrize("gamma", [90, -90])
def test_delta_and_gamma_alone(tmp_path, gamma):
    """With gamma above zero the worst loss is delta^2 / (2 gamma), at -delta / gamma. Otherwise it is at an end."""
    today = market(tmp_path, RETURNS, f"id,book,type,underlying,delta,gamma\ns,Desk,sensitivity,INDEX,1000,{gamma}\n")
    found = crash_metrics(tmp_path, today, "INDEX")
    down, up = (next(point.pnl for point in found.curve if point.move == move) for move in (-0.01, 0.01))
    slope, bend = (up - down) / 0.02, (up + down) / 0.01**2
    expected = (-slope / bend, -(slope**2) / (2 * bend)) if gamma > 0 else (-0.25, -0.25 * slope + bend / 32)
    assert (found.worst.move, found.worst.pnl) == pytest.approx(expected, rel=1e-3)


def test_refusals(regcap, tmp_path):
    today = market(tmp_path, RETURNS, blank=slice(400))
    assert "A has 200 days" in regcap.on(tmp_path, "stress", today, "--crash", "INDEX", expect=None).out
    assert "Did you mean 'INDEX'" in regcap.on(tmp_path, "stress", today, "--crash", "index", expect=None).out
    regcap.on(tmp_path, "stress", today, "--crash", "INDEX", "--loss", 5, expect=2)
    regcap.on(tmp_path, "hedge", today, "any.csv", "--method", "crash", expect=2)


def test_the_hedge_is_as_good_as_any_on_a_grid():
    book, units = 1e8 * (GRID - 3 * GRID**2), np.array([100 * GRID, 1e-2 * GRID**2])
    costs, limits = np.array([0.05, 2e-5]), np.array([2e6, 2e10])

    def worst(quantities):
        return (book + quantities @ units).min(axis=-1) - np.abs(quantities) @ costs

    found = crash_hedge(book, units, costs, limits)
    tried = np.stack(np.meshgrid(*(np.linspace(-most, most, 81) for most in limits)), axis=-1)
    assert worst(found) == pytest.approx(worst(tried).max(), rel=1e-6) and (np.abs(found) <= limits).all()


def test_hedging_from_the_command_line(regcap, tmp_path):
    today, file = market(root := tmp_path / "bank", 1.5 * RETURNS), tmp_path / "instruments.csv"
    file.write_text("id,type,underlying\nFUT,equity,INDEX\n")
    found = regcap.on(root, "hedge", today, file, "--crash", "INDEX").json
    assert (found["method"], found["trades"][0]["quantity"]) == ("crash", pytest.approx(-1500))
    assert found["crash"]["worst_after"]["pnl"] == pytest.approx(-1500 * 0.1, abs=0.01)
    held = regcap.on(root, "hedge", today, file, "--crash", "INDEX", "--limit", "FUT=1000", "--cost", "FUT=2")
    assert held.json["crash"]["worst_after"]["pnl"] == pytest.approx(-14_500) and held.findings("hedge_at_limit")
    dear = regcap.on(root, "hedge", today, file, "--crash", "INDEX", "--cost", "FUT=30")
    assert dear.json["trades"][0]["quantity"] == 0
    assert regcap.on(root, "hedge", today, file, "--crash", "INDEX", "--cost", "X=1", expect=None).code


def test_a_second_stated_volatility_is_named_and_a_correlation_costs_its_own_spread(regcap, tmp_path):
    factors = "factor,kind,currency,curve,tenor,bid_ask\nINDEX,equity,USD,,,\nA,equity,USD,,,\nV,volatility,,,,\n"
    factors += "RHO,correlation,,,,0.04\nUSD1Y,zero_rate,USD,USD,1Y,\n"
    prices, z = 100 * np.cumprod([1, *(1 + RETURNS)]), np.cumsum([0, *-RETURNS])
    quotes = {"INDEX": prices, "A": prices, "V": prices / 5, "RHO": np.tanh(0.5 + z - z[-1]), "USD1Y": prices / 50}
    positions = (
        "id,book,type,quantity,two_asset_type,underlying,second_underlying,volatility,second_volatility,correlation,"
        "maturity\nx,Desk,two_asset_option,1000,exchange,A,INDEX,V,20,RHO,2040-01-02\n"
    )
    today = tiny(tmp_path, factors, quotes, positions, var={"window": 50}, stressed_var={"window": 50})[-1]
    assert "stress_crash_volatility" in {one.code for one in crash_metrics(tmp_path, today, "INDEX").findings}
    (file := tmp_path / "hedges.csv").write_text("id,book,type,underlying,delta\nh,Desk,sensitivity,RHO,100\n")
    found = regcap.on(tmp_path, "hedge", today, file, "--crash", "INDEX").json
    # 100 for each 0.01, over half a spread of 0.04.
    assert found["crash"]["unit_costs"]["h"] == pytest.approx(200, rel=1e-4)
