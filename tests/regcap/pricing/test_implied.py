"""What prices imply, against the books' worked examples and QuantLib."""

import datetime as dt
import json

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql
from scipy.stats import lognorm

from regcap.pricing.greeks import Sensitivities
from regcap.pricing.implied.figures import implied_figures
from regcap.queries.valuation import value_positions
from regcap.report.valuation import valuation_json
from tests.support import one_day, option_market
from tests.support.option_market import ACTUAL, DAY, RIGHTS, OptionMarket, View, date, in_quantlib, random_spot_options

CALL = {"type": "option", "underlying": "STOCK", "right": "call", "strike": 100.0, "maturity": date(365)}
CALL |= {"volatility": "20"}
BOND = {"type": "bond", "currency": "USD", "quantity": 100.0}


def implied(market, positions):
    portfolio, snapshot = market.compile(positions)
    greeks = Sensitivities(portfolio, snapshot).greeks()
    return pd.DataFrame(greeks | implied_figures(portfolio, snapshot, greeks))


def test_choudhrys_yield_between_coupons(monkeypatch):
    """An Introduction to Value-at-Risk, ch. 4. Choudhry (ta-bond-yield-between-coupons)."""
    monkeypatch.setattr(option_market, "DAY", dt.date(2006, 1, 6))
    bond = BOND | {"maturity": dt.date(2016, 2, 15), "coupon": 5.0, "day_count": "30E/360"}
    found = implied(OptionMarket(), [bond | {"front_office_value": 98.95 + 2.5 * 141 / 180}]).iloc[0]
    assert found["front_office_yield"] == pytest.approx(5.133755974814908, abs=1e-10)
    assert found["front_office_macaulay_duration"] == pytest.approx(7.888769069, abs=1e-9)
    assert found["yield_gap"] == pytest.approx(100 * (5.133755974814908 - found["yield"]))


def test_choudhrys_duration():
    """Choudhry (ta-bond-duration)."""
    bond = BOND | {"maturity": DAY.replace(year=2029), "coupon": 8.0, "frequency": 1, "front_office_value": 100.0}
    found = implied(OptionMarket(), [bond]).filter(regex="^front_office_(yield|m)").iloc[0]
    np.testing.assert_allclose(found, [8, 4.312126840044332, 3.992710037078085], rtol=1e-11)


def test_hulls_call_and_put_imply_one_volatility():
    """Options, Futures, and Other Derivatives, ch. 20. Hull (b-fx-option-parity-implied-vol)."""
    market = OptionMarket().add_curve("USD", 0.05).add_curve("EUR", 0.1)
    market.add("EURUSD", "fx", 0.6, currency="USD", base="EUR")
    pair = CALL | {
        "type": "fx_option",
        "underlying": None,
        "currency": "EUR",
        "counter_currency": "USD",
        "strike": 0.59,
    }
    both = [pair | {"front_office_value": 0.0236}, pair | {"right": "put", "front_office_value": 0.041922909633845526}]
    found = implied(market, both)
    np.testing.assert_allclose(found["front_office_implied_volatility"], 14.5110057679843, rtol=1e-10)
    np.testing.assert_allclose(found["implied_volatility_gap"], 14.5110057679843 - 20, rtol=1e-9)


def test_yields_and_spreads_meet_quantlib():
    market, counts = OptionMarket(2), {"ACT/ACT ICMA": ql.ActualActual(ql.ActualActual.ISMA), "ACT/365F": ACTUAL}
    counts["30E/360"], random, bonds = ql.Thirty360(ql.Thirty360.European), market.random, []
    for number in range(24):
        end = dt.date(random.integers(2025, 2050), random.integers(1, 13), random.integers(1, 28))
        terms = {"currency": ("USD", "CHF")[number % 2], "maturity": end, "start": end.replace(year=2020)}
        terms |= {"coupon": random.uniform(0, 6), "frequency": (1, 2, 4)[number // 8], "spread": "CREDIT"}
        bonds.append(BOND | terms | {"day_count": list(counts)[number % 3], "quantity": (100, -100)[number % 5 == 0]})
        bonds[-1]["front_office_value"] = bonds[-1]["quantity"] * random.uniform(0.7, 1.5)
    found, view = implied(market, bonds), View(market, 0)
    np.testing.assert_allclose(found["z_spread"], 120, atol=1e-7)
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = view.today
        for terms, (_, row) in zip(bonds, found.iterrows()):
            frequency, count = terms["frequency"], counts[terms["day_count"]]
            days = ql.MakeSchedule(*(in_quantlib(terms[key]) for key in ("start", "maturity")), ql.Period(frequency))
            bond = ql.FixedRateBond(0, 100, days, [terms["coupon"] / 100], count, ql.Unadjusted)
            dirty = 100 * terms["front_office_value"] / view.in_dollars(terms["currency"], terms["quantity"])
            price = ql.BondPrice(dirty - bond.accruedAmount(), ql.BondPrice.Clean)
            rate = ql.BondFunctions.bondYield(bond, price, count, ql.Compounded, frequency, view.today, 1e-13)
            curve = view.curve(terms["currency"]).currentLink()
            spread = ql.BondFunctions.zSpread(bond, price, curve, ACTUAL, ql.Continuous, 1, view.today, 1e-13)
            duration = ql.BondFunctions.duration(bond, rate, count, ql.Compounded, frequency, ql.Duration.Modified)
            ours = row[["front_office_yield", "front_office_z_spread", "front_office_modified_duration"]]
            np.testing.assert_allclose(ours, [100 * rate, 1e4 * spread, duration], rtol=0, atol=1e-7)


def test_a_quoted_price_and_amortisation_are_in_the_yield(tmp_path):
    bond = one_day.bond(1e6, 24, 6, frequency=1, clean_price=100)
    note = one_day.row("frn", 1e6, currency="USD", maturity=one_day.after(24), spread="CREDIT")
    root = one_day.write_day(tmp_path, [bond, note, bond | {"front_office_value": -5}, bond | {"quantity": 0}])
    (root / "amortisation.csv").write_text(f"id,date,outstanding\np0,{one_day.after(12)},50\n")
    found = value_positions(root, one_day.DAY).positions
    np.testing.assert_allclose(found["yield"], [6, np.nan, 6, np.nan])
    np.testing.assert_allclose(found["z_spread"], [1e4 * np.log(1.06), 100, 1e4 * np.log(1.06), np.nan])
    assert found["macaulay_duration"][0] == pytest.approx(0.56 / 1.06 + 2 * 0.53 / 1.06**2)
    assert found["front_office_yield"].isna().all()


def test_implied_volatilities_meet_quantlib():
    market, view = (market := OptionMarket(6)), View(market, 0)
    options = [one for one in random_spot_options(market.random, 60) if one.get("underlying") == "STOCK"]
    options = [one | {"maturity": one["maturity"] + dt.timedelta(200), "volatility": "VOL"} for one in options]
    prices = market.values([one | {"volatility": f"{market.random.uniform(15, 150)}"} for one in options])[:, 0]
    found = implied(market, [one | {"quantity": -3, "front_office_value": -3 * p} for one, p in zip(options, prices)])
    np.testing.assert_allclose(found["implied_volatility"], 25, rtol=1e-10)
    np.testing.assert_allclose(found["elasticity"], found["delta"] * 100 / found["value"])
    for one, price, ours in zip(options, prices, found["front_office_implied_volatility"]):
        years = (one["maturity"] - DAY).days / 365
        discount = view.curve("USD").discount(years)
        forward = 100 * np.exp(-one["dividend_yield"] / 100 * years) / discount
        terms = RIGHTS[one["right"]], one["strike"], forward, price, discount
        assert ours == pytest.approx(100 * ql.blackFormulaImpliedStdDev(*terms, 0, 0.3, 1e-13) / years**0.5, rel=1e-8)


def test_every_kind_of_option_gives_back_the_volatility_that_made_its_price():
    rates = {"currency": "USD", "strike": 4.0, "maturity": date(1500), "quantity": 1e6}
    options = [
        CALL | {"right": "put", "exercise": "american"},
        CALL | {"type": "futures_option", "model": "normal"},
        CALL | {"type": "asian_option", "start": date(100)},
        CALL | {"type": "barrier_option", "barrier": 80.0, "barrier_type": "down_in", "right": "put"},
        CALL | {"type": "digital_option", "cash_payoff": 1.0, "strike": 90.0},
        CALL | {"volatility": "0"},
        rates | {"type": "cap", "start": date(90), "volatility": "20"},
        rates | {"type": "swaption", "right": "call", "expiry": date(365), "volatility": "0.8", "model": "normal"},
    ]
    market, wanted = OptionMarket(), [31, 33, 12, 27, 25, 18, 41, 1.1]
    prices = market.values([one | {"volatility": str(v)} for one, v in zip(options, wanted)])[:, 0]
    found = implied(market, [one | {"front_office_value": price} for one, price in zip(options, prices)])
    np.testing.assert_allclose(found["front_office_implied_volatility"], wanted, rtol=1e-8)


def test_no_volatility_is_given_where_none_or_several_fit():
    twice = CALL | {"type": "digital_option", "cash_payoff": 1.0, "strike": 130.0, "front_office_value": 0.1}
    flat = CALL | {"strike": 10.0, "maturity": date(5)}
    found = implied(OptionMarket(), [*(CALL | {"front_office_value": value} for value in (1, 101, -5)), twice, flat])
    assert found["front_office_implied_volatility"].isna().all()
    np.testing.assert_allclose(found["implied_volatility"], [20, 20, 20, np.nan, np.nan])


def with_volatilities(root, nodes, rate=3.0):
    """`nodes` gives each factor's quote and its columns."""
    call = CALL | {"quantity": 1, "maturity": one_day.after(6), "dividend_yield": 1}
    one_day.write_day(root, [call | {"volatility": "SMILE" if "1Y100" in nodes else 20}], rate)
    rows = pd.DataFrame({"factor": name, "kind": "volatility", **columns} for name, (_, columns) in nodes.items())
    pd.concat([pd.read_csv(root / "factors.csv"), rows]).to_csv(root / "factors.csv", index=False)
    quotes = {"date": one_day.DAY} | {name: quote for name, (quote, _) in nodes.items()}
    pd.DataFrame([quotes]).to_csv(root / "market/volatilities.csv", index=False)
    return root


def smile(strikes=(80, 90, 100, 110, 120), **changed):
    places = {f"{tenor}{k}": {"curve": "SMILE", "tenor": tenor, "strike": k} for tenor in ("6M", "1Y") for k in strikes}
    return {name: (changed.get(f"at{name}", 20), columns) for name, columns in places.items()}


def test_a_flat_smile_gives_the_lognormal_law(tmp_path):
    valuation = value_positions(with_volatilities(tmp_path, smile([*range(70, 100), *range(100, 140, 2)])), one_day.DAY)
    _, year = json.loads("".join(valuation_json(valuation)))["distributions"]
    points, law = pd.DataFrame(year["points"]), lognorm(0.2, scale=100 * np.exp(0.02 - 0.2**2 / 2))
    assert year["forward"] == pytest.approx(100 * np.exp(0.02)) and not valuation.findings
    np.testing.assert_allclose(points["chance_above"], law.sf(points["strike"]), atol=4e-4)
    np.testing.assert_allclose(points["density"], law.pdf(points["strike"]), atol=1e-4)


@pytest.mark.parametrize(
    ("changed", "expected"),
    [
        ({"at1Y80": 26, "at1Y90": 23, "at1Y110": 18, "at1Y120": 17.5}, {}),
        ({"at1Y100": 24}, {"arbitrage_density": "1Y100"}),
        ({"at1Y120": 45}, {"arbitrage_slope": "1Y110 to 1Y120"}),
        ({f"at6M{strike}": 29 for strike in range(80, 130, 10)}, {"arbitrage_calendar": "6M90 to 1Y"}),
    ],
)
def test_arbitrage_is_a_finding(tmp_path, changed, expected):
    findings = value_positions(with_volatilities(tmp_path, smile(**changed)), one_day.DAY).findings
    assert {one.code: expected.get(one.code, "?") in one.message for one in findings} == dict.fromkeys(expected, True)


def test_a_smile_by_delta_has_quantlibs_strikes(tmp_path):
    pair = {"curve": "FX", "tenor": "1Y", "base": "EUR", "currency": "USD"}
    nodes = {
        f"D{delta % 100}": (quote, pair | {"delta": delta})
        for delta, quote in ((-10, 12), (-25, 11), (25, 10), (10, 10))
    }
    [found] = value_positions(with_volatilities(tmp_path, nodes, 0.0), one_day.DAY).distributions
    strikes = [
        ql.BlackDeltaCalculator(RIGHTS[right], ql.DeltaVolQuote.Fwd, one_day.EURO, 1, 1, v).strikeFromDelta(delta)
        for right, v, delta in (("put", 0.11, -0.25), ("call", 0.1, 0.25))
    ]
    assert [point.strike for point in found.points] == pytest.approx(strikes, rel=1e-8)


@pytest.mark.parametrize(("cross", "correlation"), [(5, 0.0), (13**0.5, 0.5), (8, -1.625)])
def test_three_volatilities_imply_a_correlation(tmp_path, cross, correlation):
    quotes = {"EURUSD": 3, "USDJPY": 4, "EURJPY": cross}
    nodes = {f"V{name}": (quote, {"base": name[:3], "currency": name[3:]}) for name, quote in quotes.items()}
    valuation = value_positions(with_volatilities(tmp_path, nodes), one_day.DAY)
    found = {(one.first, one.second, one.priced_in): one.correlation for one in valuation.correlations}
    assert len(found) == 3 and found["EUR", "JPY", "USD"] == pytest.approx(correlation, abs=1e-12)
    assert [one.code for one in valuation.findings] == ["arbitrage_triangle"] * (correlation < -1)
