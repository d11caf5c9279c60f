"""Barrier, digital and Asian options against QuantLib, and what their past quotes settle."""

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

from regcap.pricing.instruments.asian_options import DAYS_AGED
from regcap.queries.charges import standardised_now
from regcap.queries.valuation import value_positions
from schemas.findings import InputError
from tests.support import one_day
from tests.support.option_market import ACTUAL, DAY, RIGHTS, OptionMarket, date, in_quantlib, random_spot_options

KINDS = {"down_in": 0, "up_in": 1, "down_out": 2, "up_out": 3}
CALL = {"underlying": "STOCK", "right": "call", "strike": 100.0, "maturity": date(365), "volatility": "20"}
DOWN_OUT = CALL | {"type": "barrier_option", "barrier": 90.0, "barrier_type": "down_out"}


def process(position, view):
    if "counter_currency" in position:
        base, currency = position["currency"], position["counter_currency"]
        spot, yields = view.cross(base, currency), view.curve(base)
    else:
        currency = {"STOCK": "USD", "AKTIE": "EUR"}[position["underlying"]]
        spot, yields = view.level[position["underlying"]], view.flat(position.get("dividend_yield", 0) / 100)
    flat = ql.BlackVolTermStructureHandle(
        ql.BlackConstantVol(view.today, ql.NullCalendar(), view.volatility(position), ACTUAL)
    )
    found = ql.BlackScholesMertonProcess(ql.QuoteHandle(ql.SimpleQuote(spot)), yields, view.curve(currency), flat)
    return currency, found, ql.EuropeanExercise(in_quantlib(position["maturity"]))


def priced(option, engine):
    option.setPricingEngine(engine)
    return option.NPV()


def barrier_value(position, view):
    (currency, market, exercise), kind = process(position, view), position["barrier_type"]
    payoff, rebate = ql.PlainVanillaPayoff(RIGHTS[position["right"]], position["strike"]), position.get("rebate", 0.0)
    if (market.x0() < position["barrier"]) == kind.startswith("down"):
        plain = priced(ql.VanillaOption(payoff, exercise), ql.AnalyticEuropeanEngine(market))
        return currency, plain if kind.endswith("in") else rebate
    option = ql.BarrierOption(KINDS[kind], position["barrier"], rebate, payoff, exercise)
    return currency, priced(option, ql.AnalyticBarrierEngine(market))


def history(market, **series):
    days = pd.bdate_range(end=DAY, periods=len(next(iter(series.values()))))
    market.quotes = pd.DataFrame({"date": days, **series})
    return [day.date() for day in days]


def test_barriers_meet_quantlib_today_and_in_scenarios_that_cross_them():
    market = OptionMarket(3)
    random, positions = market.random, random_spot_options(market.random, 160, type="barrier_option")
    for position in positions:
        kind, size = str(random.choice(list(KINDS))), 100 if "underlying" in position else 1
        distance = random.uniform(0.01, 0.3) * (-1 if kind.startswith("down") else 1)
        position |= {"barrier_type": kind, "barrier": position["strike"] * (1 + distance * random.choice([1, -0.3]))}
        position |= {"quantity": 1 / size, "rebate": float(random.choice([0, 0, 0.03 * size]))}
    expected = market.expected(positions, barrier_value)
    known = np.isfinite(expected)  # QuantLib has no rebate where the root is imaginary.
    assert known.mean() > 0.9
    np.testing.assert_allclose(market.values(positions)[known], expected[known], rtol=0, atol=1e-10)


def test_a_rebate_under_a_negative_rate_is_the_integral_over_the_time_of_the_touch():
    market, years = OptionMarket().add_curve("USD", -0.02), (np.arange(200_000) + 0.5) / 200_000
    terms = DOWN_OUT | {"dividend_yield": -4.0}  # The logarithm has no drift.
    density = -np.log(0.9) / (0.2 * np.sqrt(2 * np.pi * years**3)) * np.exp(-(np.log(0.9) ** 2) / (0.08 * years))
    with_rebate, without = market.values([terms | {"rebate": 1.0}, terms])[:, 0]
    assert with_rebate - without == pytest.approx(np.mean(density * np.exp(0.02 * years)), abs=1e-9)


@pytest.mark.parametrize("volatility", ["0", "1e-7", "0.01", "0.2"])
def test_with_next_to_no_volatility_the_forward_path_decides(volatility):
    market, terms = OptionMarket().add_curve("USD", 0.05), DOWN_OUT | {"volatility": volatility, "strike": 80.0}
    falling = terms | {"dividend_yield": 25.0, "rebate": 2.0}
    rising = [terms, terms | {"barrier_type": "up_out", "barrier": 103.0}, terms | {"barrier_type": "up_in"}]
    rising[2]["barrier"] = 103.0
    gain, touch = 100 - 80 * np.exp(-0.05), np.log(0.9) / -0.2
    expected = [gain, 0, gain, 2 * np.exp(-0.05 * touch)]
    np.testing.assert_allclose(market.values([*rising, falling])[:, 0], expected, atol=1e-5)


def test_a_path_that_ends_on_the_barrier_at_low_volatility_survives_half_the_time():
    market = OptionMarket().add_curve("USD", 0.05)
    terms = DOWN_OUT | {"volatility": "0.01", "barrier_type": "up_out", "barrier": 100 * np.exp(0.05), "strike": 50.0}
    # The mirror term is about the normal density at zero x v / 2h.
    chance = 0.5 - 1e-4 / 0.1 / np.sqrt(2 * np.pi)
    assert market.values([terms])[0, 0] == pytest.approx((100 - 50 * np.exp(-0.05)) * chance, rel=2e-4)


def test_at_any_terms_a_knock_out_lies_between_nothing_and_the_plain_option():
    market, terms = OptionMarket(7), []
    for _ in range(300):
        strike, barrier = 100 * np.exp(market.random.normal(size=2) * market.random.choice([1e-4, 0.05, 0.3, 5], 2))
        own = {"strike": strike, "barrier": barrier, "barrier_type": "down_out" if barrier < 100 else "up_out"}
        own |= {
            "maturity": date(market.random.choice([1, 30, 400, 30_000])),
            "right": market.random.choice(list(RIGHTS)),
        }
        own |= {"volatility": str(market.random.choice([0, 1e-6, 0.01, 0.3, 20, 900]))}
        terms.append(
            DOWN_OUT | own | {"dividend_yield": market.random.choice([0.0, 4, 30]), "quantity": 1 / (100 + strike)}
        )
    out, plain = market.values(terms), market.values([one | {"type": "option"} for one in terms])
    assert (out > -1e-11).all() and (out < plain + 1e-11).all()


def test_greeks_beside_the_barrier_are_those_of_todays_side():
    market, terms = OptionMarket(), DOWN_OUT | {"barrier": 99.99}
    greeks, values = market.greeks([terms]).iloc[0], []
    for step in (-0.005, 0, 0.005):
        values.append(market.add("STOCK", "equity", 100 + step, currency="USD").expected([terms], barrier_value)[0, 0])
    assert greeks["delta"] == pytest.approx((values[2] - values[0]) / 0.01, rel=1e-6)
    assert greeks["gamma"] == pytest.approx((values[2] - 2 * values[1] + values[0]) / 0.005**2, rel=1e-3)


def test_quotes_since_the_start_settle_a_barrier():
    market = OptionMarket()
    days = history(market, STOCK=[100, 90, 95, 100], EURUSD=[1.1, 1.1, 1.25, 1.1], EURCHF=[0.95] * 4)
    knock_in = DOWN_OUT | {"barrier_type": "down_in", "start": days[0]}
    cross = {key: value for key, value in DOWN_OUT.items() if key != "underlying"} | {"strike": 0.86, "barrier": 0.76}
    cross |= {"currency": "USD", "counter_currency": "CHF"}
    positions = [DOWN_OUT | {"start": days[1]}, knock_in, CALL | {"type": "option"}, DOWN_OUT | {"start": days[2]}]
    positions += [DOWN_OUT, cross | {"start": days[0]}, cross | {"start": days[3]}, DOWN_OUT | {"barrier": 100.0}]
    out, knocked_in, plain, later, fresh, cross_out, cross_alive, today = market.values(positions)
    assert not out.any() and not cross_out.any() and not today.any() and cross_alive[0] > 0
    np.testing.assert_allclose([knocked_in, later], [plain, fresh], rtol=1e-12)
    found = {one.position: one.message for one in market.compile(positions)[0].findings if one.code == "knocked_out"}
    assert set(found) == {"p0", "p5", "p7"} and f"USD/CHF touched its barrier on {days[2]}" in found["p5"]


@pytest.mark.parametrize(
    ("change", "column", "words"),
    [
        ({"start": date(-30)}, "start", "no quotes before"),
        ({"start": date(3)}, "start", "later day"),
        ({"underlying": "EURUSD"}, "underlying", "currency EUR and counter_currency USD"),
        ({"counter_currency": "EUR"}, "underlying", "not both"),
        ({"underlying": None}, "underlying", "give an underlying"),
        ({"exercise": "american"}, "exercise", "only at maturity"),
        ({"barrier_type": "sideways"}, "barrier_type", "down_in"),
        ({"barrier": 0.0}, "barrier", "above zero"),
        ({"type": "digital_option"}, "cash_payoff", "needs a cash_payoff"),
        ({"type": "asian_option", "start": date(-30)}, "start", "needs STOCK on"),
    ],
)
def test_what_cannot_be_known_or_honoured_is_refused(change, column, words):
    history(market := OptionMarket(), STOCK=[100.0] * 4)
    with pytest.raises(InputError) as refused:
        market.compile([DOWN_OUT | change])
    assert [(one.column, words in one.message) for one in refused.value.findings] == [(column, True)]


def test_digitals_meet_quantlib():
    def value(position, view):
        (currency, market, exercise), terms = process(position, view), (RIGHTS[position["right"]], position["strike"])
        cash = position.get("cash_payoff")
        payoff = ql.CashOrNothingPayoff(*terms, cash) if cash else ql.AssetOrNothingPayoff(*terms)
        return currency, priced(ql.VanillaOption(payoff, exercise), ql.AnalyticEuropeanEngine(market))

    market = OptionMarket(4)
    positions = random_spot_options(market.random, 20, type="digital_option", cash_payoff=7.0)
    positions += random_spot_options(market.random, 20, type="digital_option", digital_type="asset")
    np.testing.assert_allclose(market.values(positions), market.expected(positions, value), rtol=0, atol=1e-10)


@pytest.mark.parametrize("average", ["arithmetic", "geometric"])
def test_asians_meet_quantlib_before_and_during_their_average(average):
    market = OptionMarket(5, scenarios=1)
    walks = np.exp(0.01 * market.random.standard_normal((4, 60)).cumsum(axis=1)) * [[100], [100], [1.1], [0.95]]
    history(market, **dict(zip(["STOCK", "AKTIE", "EURUSD", "EURCHF"], walks)))
    quotes = market.quotes.set_index("date").assign(EUREUR=1.0)
    positions = random_spot_options(market.random, 24, 500, type="asian_option", average_type=average)
    for number, position in enumerate(positions):
        position["start"] = min(date(market.random.integers(-70, 30)), position["maturity"])
        position["averaging_frequency"] = "weekly" if number % 3 else "daily"
        position["maturity"] = pd.offsets.BDay().rollforward(position["maturity"]).date()
    positions[0] |= {"start": date(-70), "strike": 1.0}

    def value(position, view):
        currency, market, exercise = process(position, view)
        days = pd.bdate_range(position["start"], position["maturity"])
        days = days[::-5][::-1] if position["averaging_frequency"] == "weekly" else days
        prices = quotes.get(position.get("underlying"))
        prices = quotes[f"EUR{currency}"] / quotes[f"EUR{position['currency']}"] if prices is None else prices
        past, ahead = prices[days[days.date <= DAY]], [in_quantlib(day) for day in days[days.date > DAY]]
        payoff = ql.PlainVanillaPayoff(RIGHTS[position["right"]], position["strike"])
        kind, known = (ql.Average.Geometric, past.prod()) if average == "geometric" else (0, past.sum())
        option = ql.DiscreteAveragingAsianOption(kind, float(known), len(past), ahead, payoff, exercise)
        if average == "arithmetic":
            return currency, priced(option, ql.TurnbullWakemanAsianEngine(market))
        return currency, priced(option, ql.AnalyticDiscreteGeometricAveragePriceAsianEngine(market))

    if average == "geometric":  # QuantLib's engine takes every fixing's carry from the zero rates to expiry.
        for name, rate in (("USD", 0.04), ("EUR", -0.005), ("CHF", -0.01)):
            market.add_curve(name, rate)
            market.levels |= {key: market.levels[f"{name}_1"] for key in market.levels if key.startswith(f"{name}_")}
    np.testing.assert_allclose(market.values(positions), market.expected(positions, value), rtol=0, atol=1e-9)


def test_an_asian_that_a_ladder_ages_keeps_its_fixings():
    history(market := OptionMarket().add_curve("USD", 0.0), STOCK=[130.0] * 5)
    asian = CALL | {"type": "asian_option", "start": date(-4), "volatility": "0"}
    # Five fixings are at 130, and the ten that were to come are at today's 100.
    aged = asian | {"maturity": date(1), DAYS_AGED: 13.0}
    assert market.values([aged])[0, 0] == pytest.approx(10)


def test_on_a_futures_curve_the_forwards_are_the_curves():
    market = OptionMarket()
    for tenor, price in (("1D", 100), ("1Y", 110)):
        market.add(f"GAS{tenor}", "commodity", price, currency="USD", curve="GAS", tenor=tenor)
    gas, carry = {"underlying": "GAS"}, {"dividend_yield": 4 - 100 * np.log(1.1)}
    monthly = CALL | gas | {"type": "asian_option", "start": date(300), "averaging_frequency": "monthly"}
    positions = [DOWN_OUT | gas, DOWN_OUT | carry, monthly | {"volatility": "0"}]
    on_curve, on_spot, average = market.values(positions)[:, 0]
    days = np.array([304, 334, 364])  # 28 April, 28 May, and the Friday before 28 June 2025.
    assert on_curve == pytest.approx(on_spot, rel=1e-12)
    assert average == pytest.approx(np.mean(10 * (days - 1) / 364) * np.exp(-0.04), rel=1e-12)


def test_files_in_pence_with_a_split(tmp_path):
    terms = CALL | {"maturity": one_day.after(12), "start": one_day.after(0, -2), "quantity": 10, "barrier": 60}
    terms |= {"type": "barrier_option", "barrier_type": "up_out", "barrier": 130, "rebate": 5}
    root = one_day.write_day(tmp_path, [terms, terms | {"underlying": "PENNY"}])
    with (root / "factors.csv").open("a") as file:
        file.write("PENNY,equity,USd,,,\n")
    days = [one_day.after(0, back) for back in (-2, -1, 0)]
    pd.DataFrame({"date": days, "PENNY": [200, 100, 100]}).to_csv(root / "market/penny.csv", index=False)
    pd.DataFrame({"date": days[:2], "STOCK": 100}).to_csv(root / "market/stock.csv", index=False)
    assert value_positions(root, one_day.DAY).positions["value"][1] == 0
    (root / "events.csv").write_text(f"date,factor,kind,ratio\n{days[1]},PENNY,split,2\n")
    whole, in_cents = value_positions(root, one_day.DAY).positions["value"]
    assert in_cents == pytest.approx(whole / 100, rel=1e-12) and whole > 0


def test_a_barrier_that_has_knocked_in_is_charged_as_the_plain_option(tmp_path):
    plain = CALL | {"maturity": one_day.after(12), "quantity": 1000, "type": "option"}
    pair = plain | {"underlying": None, "currency": "EUR", "counter_currency": "USD", "strike": 1.2}
    knocked = {"type": "barrier_option", "barrier_type": "down_in", "barrier": 150}
    books = (
        [plain, pair | {"type": "fx_option"}],
        [plain | knocked, pair | knocked, plain | DOWN_OUT | {"barrier": 150}],
    )
    one, other = (standardised_now(one_day.write_day(tmp_path / str(len(b)), b), one_day.DAY) for b in books)
    assert other.total == pytest.approx(one.total, rel=1e-9) and one.total > 0
