import datetime as dt

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql
from scipy.optimize import brentq

from regcap.pricing.greeks import own_risk
from tests.support.option_market import DAY, OptionMarket, date, random_spot_options, spot_option

CALL = {
    "type": "option",
    "underlying": "STOCK",
    "right": "call",
    "strike": 100,
    "maturity": date(365),
    "volatility": "20",
}
BOND = {
    "type": "bond",
    "currency": "USD",
    "coupon": 6,
    "frequency": 1,
    "maturity": dt.date(2027, 6, 29),
    "quantity": 100,
}


def analytic(market, positions, greek):
    def price(position, view):
        currency, option = spot_option(position, view)
        return currency, getattr(option, greek)()

    return market.expected(positions, price)[:, 0]


@pytest.mark.parametrize("longest", [10, 3650])
def test_the_greeks_of_options_are_quantlibs(longest):
    market = OptionMarket(scenarios=0)
    positions = random_spot_options(market.random, 100, longest, quantity=-3.0)
    found = market.greeks(positions)
    for greek, unit in (("delta", 1), ("gamma", 1), ("vega", 0.01), ("rho", 0.01)):
        expected = unit * analytic(market, positions, greek)
        for half in (slice(0, None, 2), slice(1, None, 2)):
            np.testing.assert_allclose(
                found[greek][half], expected[half], rtol=1e-6, atol=1e-6 * abs(expected[half]).max()
            )
    nearer = [position | {"maturity": position["maturity"] - dt.timedelta(1)} for position in positions]
    decay = analytic(market, nearer, "NPV") - analytic(market, positions, "NPV")
    np.testing.assert_allclose(found["theta"], decay, atol=1e-10)


def test_own_risk_is_in_relative_moves_at_todays_exchange_rates():
    market = OptionMarket(scenarios=0)
    positions = random_spot_options(market.random, 40)
    risk = own_risk(*market.compile(positions, "CHF"))
    per_euro, francs = {"EUR": 1, "USD": 1.1, "CHF": 0.95}, 0.95 / 1.1
    spots = np.array(
        [per_euro[p["counter_currency"]] / per_euro[p["currency"]] if "currency" in p else 100 for p in positions]
    )
    levels = np.array([25 if p["volatility"] == "VOL" else float(p["volatility"]) for p in positions])
    assert risk.underlying.tolist() == ["price", "currency"] * 20
    for found, expected in (
        (risk.first, spots * analytic(market, positions, "delta")),
        (risk.second, spots**2 * analytic(market, positions, "gamma")),
        (risk.volatility_first, levels / 100 * analytic(market, positions, "vega")),
    ):
        np.testing.assert_allclose(found, francs * expected, rtol=1e-6, atol=1e-6)


def test_an_option_on_a_surface_keeps_its_volatility_while_its_underlying_moves():
    market = OptionMarket(scenarios=0)
    for delta, level in ((25, 0.15), (50, 0.2), (75, 0.3)):
        market.add(f"S{delta}", "volatility", level, curve="S", tenor="1Y", delta=delta)
    at_the_money = CALL | {"strike": 100 * np.exp(0.04 + 0.2**2 / 2)}
    found = market.greeks([at_the_money | {"volatility": "S"}, at_the_money]).drop(columns="theta")
    np.testing.assert_allclose(found.iloc[0], found.iloc[1], rtol=1e-6)
    assert found["delta"][0] == pytest.approx(0.5)


def test_an_option_on_a_futures_curve_has_blacks_delta_and_gamma():
    market = OptionMarket(scenarios=0)
    for tenor, price in (("6M", 80), ("18M", 60)):
        market.add(f"OIL{tenor}", "commodity", price, currency="USD", curve="OIL", tenor=tenor)
    position = CALL | {"type": "futures_option", "underlying": "OIL", "strike": 75}
    formula = ql.BlackCalculator(ql.PlainVanillaPayoff(ql.Option.Call, 75), 70, 0.2, np.exp(-0.04))
    found, risk = market.greeks([position]).iloc[0], own_risk(*market.compile([position]))
    assert (found.delta, found.gamma) == pytest.approx((formula.deltaForward(), formula.gammaForward()))
    assert (risk.first[0], risk.second[0]) == pytest.approx((70 * found.delta, 4900 * found.gamma))


def test_an_american_put_has_the_delta_and_gamma_of_a_fine_grid():
    market = OptionMarket(scenarios=0).add_curve("USD", -0.005)
    positions = [CALL | {"right": "put", "exercise": "american", "dividend_yield": -3, "strike": k} for k in (90, 105)]
    found = market.greeks(positions)
    for greek, tolerance in (("delta", 1e-3), ("gamma", 1e-2)):
        np.testing.assert_allclose(found[greek], analytic(market, positions, greek), rtol=tolerance)


def test_a_bond_has_the_duration_of_its_flows_and_tomorrows_coupon_is_no_loss():
    market = OptionMarket(scenarios=0).add_curve("USD", 0.04)
    found = market.greeks([BOND | {"spread": "CREDIT"}]).iloc[0].drop("cash_delta")
    times = (1 + 365 * np.arange(4)) / 365
    flows = np.array([6, 6, 6, 106]) * np.exp(-0.052 * times)
    value, slope = flows.sum(), flows @ times
    expected = {"value": value, "delta": 0, "gamma": 0, "vega": 0, "rho": -slope / 100, "dv01": slope / 1e4}
    expected |= {"cs01": slope / 1e4, "duration": slope / value, "convexity": flows @ times**2 / value}
    assert found.to_dict() == pytest.approx(expected | {"theta": value * np.expm1(0.052 / 365)})
    risk = own_risk(*market.compile([BOND | {"spread": "CREDIT"}]))
    assert (risk.underlying[0], risk.first[0], risk.second[0]) == (
        "rate",
        pytest.approx(-slope),
        pytest.approx(flows @ times**2),
    )


def test_linear_positions_have_their_size_as_delta_and_no_gamma():
    forward = {"type": "fx_forward", "currency": "EUR", "counter_currency": "USD", "strike": 1.1, "maturity": date(365)}
    positions = [{"type": "equity", "underlying": "AKTIE"}, {"type": "cash", "currency": "EUR"}, forward]
    found = OptionMarket().greeks([p | {"quantity": 7e6} for p in [*positions, {"type": "cash", "currency": "USD"}]])
    assert found["delta"].tolist() == pytest.approx([7.7e6, 7e6, 7e6 * np.exp(0.006), 0])
    assert found["gamma"].tolist() == [0, 0, 0, 0]


def test_a_future_has_its_size_as_delta_though_it_is_worth_nothing():
    market = OptionMarket().add("OIL_1Y", "commodity", 71.3, currency="USD", curve="OIL", tenor="1Y")
    found = market.greeks([{"type": "commodity_future", "underlying": "OIL", "maturity": date(90), "quantity": 7e6}])
    assert found[["value", "delta", "gamma"]].iloc[0].tolist() == [0, pytest.approx(7e6), 0]
    assert found["duration"].isna().all()


def test_a_credit_default_swap_at_par_has_its_annuity_as_cs01_and_tomorrows_premium_is_no_loss(monkeypatch):
    monkeypatch.setattr("tests.support.option_market.DAY", dt.date(2024, 6, 19))
    terms = {"type": "cds", "currency": "USD", "spread": "CREDIT", "coupon": 1.2, "quantity": 1e6}
    found = OptionMarket().add_curve("USD", 0.04).greeks([terms | {"maturity": dt.date(2029, 6, 20)}]).iloc[0]
    annuity = 365 / 360 * -np.expm1(-0.06 * 5) / 0.06
    assert found.cs01 == pytest.approx(100 * annuity, rel=0.01)
    assert abs(found.theta) < 50 < 1e6 * 0.012 / 4


def test_theta_is_blank_where_tomorrow_cannot_be_valued():
    market = OptionMarket().add("FIXING", "fixing", 0, curve="USD", currency="USD")
    market.quotes = pd.DataFrame({"date": pd.to_datetime([date(-1)]), "FIXING": [4.0]})
    fixes_today = {"type": "cap", "currency": "USD", "start": DAY, "fixing_days": 0, "strike": 4, "underlying": None}
    found = market.greeks([CALL | {"maturity": date(1)}, CALL | fixes_today, CALL])
    assert found["theta"].isna().tolist() == [True, True, False]


def in_a_book(spot, rate, years, **terms):
    """A quarter of a year is no whole number of days, so one year stands for it, with rates and variance scaled."""
    market = OptionMarket(scenarios=0).add("STOCK", "equity", spot, currency="USD").add_curve("USD", rate * years)
    terms |= {
        "volatility": str(terms["volatility"] * np.sqrt(years)),
        "dividend_yield": terms.get("dividend_yield", 0) * years,
    }
    found = market.greeks([CALL | terms]).iloc[0]
    found["vega"] *= np.sqrt(years)
    return found


@pytest.mark.parametrize(
    ("spot", "expected"),
    [
        (20, (2.2265143043, 0.9913954670, 0.0233676774, 0.0023367677)),
        (21, (3.2237079671, 0.9996074762, 0.0013524245, 0.0001491048)),
    ],
)
def test_choudhrys_call(spot, expected):
    """An Introduction to Value-at-Risk, 5th edition, chapter 5, worked with the exact value of pi.

    Choudhry (ta-bs-call-delta-vega, ta-bs-gamma).
    """
    found = in_a_book(spot, 0.05, 0.25, strike=18, volatility=10)
    assert (found.value, found.delta, found.gamma, found.vega) == pytest.approx(expected, rel=1e-6, abs=1e-8)


def test_jorions_table_of_greeks():
    """Financial Risk Manager Handbook, chapter 13. Three months are 92 days. Jorion (b-call-greeks)."""
    market = OptionMarket(scenarios=0).add_curve("USD", 0.05)
    found = market.greeks([CALL | {"strike": k, "maturity": date(92), "dividend_yield": 3} for k in (90, 100, 110)])
    worked = {
        "value": [11.021007913, 4.218464242, 1.048143661],
        "delta": [0.868278227, 0.535922814, 0.196505094],
        "gamma": [0.020361757, 0.039233702, 0.027504442],
        "vega": [0.102645570, 0.197780854, 0.138652529],
        "rho": [0.191074711, 0.124449073, 0.046888155],
    }
    np.testing.assert_allclose(found[list(worked)], pd.DataFrame(worked), rtol=1e-6)
    assert found["theta"].round(3).tolist() == [-0.014, -0.024, -0.016]


def test_jorions_delta_hedge_and_delta_gamma_var():
    """Financial Risk Manager Handbook, chapter 13. Its explanation's delta of 0.54 is a misprint for 0.647.

    Jorion (b-delta-hedge-short-calls, b-delta-gamma-var).
    """
    assert in_a_book(50, 0.05, 0.25, strike=49, volatility=20, quantity=-100_000).delta == pytest.approx(-64692.3257)
    move = 1.645 * 20 / np.sqrt(252)
    now, moved = (in_a_book(spot, 0.05, 0.25, volatility=20, dividend_yield=3) for spot in (100, 100 - move))
    found = now.delta * move, now.gamma * move**2 / 2, now.value - moved.value
    assert found == pytest.approx((1.110436414, 0.084614081, 1.024947872))


def test_hulls_currency_call_and_put_imply_one_volatility():
    """Options, Futures, and Other Derivatives, 9th edition, chapter 20. Hull (b-fx-option-parity-implied-vol)."""
    market = OptionMarket(scenarios=0).add_curve("USD", 0.05).add_curve("EUR", 0.1)
    market.add("EURUSD", "fx", 0.6, currency="USD", base="EUR")
    terms = CALL | {
        "type": "fx_option",
        "underlying": None,
        "currency": "EUR",
        "counter_currency": "USD",
        "strike": 0.59,
    }
    implied = brentq(lambda level: market.values([terms | {"volatility": str(level)}])[0, 0] - 0.0236, 1, 50)
    assert implied == pytest.approx(14.511005768)
    assert market.values([terms | {"volatility": str(implied), "right": "put"}])[0, 0] == pytest.approx(0.04192290963)


def test_choudhrys_call_from_ten_drawn_prices():
    """An Introduction to Value-at-Risk, ch. 6 (ta-mc-call-given-draws).

    With no volatility and a yield equal to the rate, an option is worth its discounted payoff at today's price.
    """
    draws = [26.3, 21.2, 16.4, 13.8, 28.2, 24.5, 23.7, 18.9, 21.4, 25.6]
    values = np.array(
        [in_a_book(one, 0.05, 0.25, strike=18, volatility=0.001, dividend_yield=5).value for one in draws]
    )
    assert (values.mean(), (values > 0).mean()) == pytest.approx((4.52311, 0.8), abs=5e-6)
