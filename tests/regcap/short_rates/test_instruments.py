"""The positions that a short-rate model values, against QuantLib and simulation."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql
from scipy.optimize import brentq

from regcap.market.factors import Factors
from regcap.market.scenarios import Snapshot
from regcap.pricing.portfolio import compile_portfolio
from regcap.pricing.pricing_inputs import PricingInputs
from regcap.pricing.revaluation import position_values
from regcap.pricing.short_rates.models import futures_exponent
from schemas.findings import InputError
from schemas.pricing import PricingSettings
from tests.support.callables import on_tree, quantlib_callable, random_callable
from tests.support.rates import DAY_COUNTS, TODAY, date, quantlib_on

DAYS, RATES = (
    (365, 1825, 12000),
    {"USD": (0.04, 0.042, 0.047), "TERM": (0.044, 0.045, 0.05), "EUR": (-0.006, -0.003, 0.002)},
)
SURFACE = {
    "kind": "volatility",
    "currency": "USD",
    "curve": "SWAPTIONS",
    "unit": "bp",
    "model": "normal",
    "tenor": "1Y",
}
FACTORS = Factors(
    pd.DataFrame(
        [
            {"factor": f"{name}{days}", "kind": "zero_rate", "currency": code, "curve": name, "tenor": f"{days}D"}
            for name, code in (("USD", "USD"), ("TERM", "USD"), ("EUR", "EUR"))
            for days in DAYS
        ]
        + [SURFACE | {"factor": f"VOL{strike}", "swap_tenor": "5Y", "strike": strike} for strike in (1, 4, 5, 9)]
        + [{"factor": "CREDIT", "kind": "spread"}, {"factor": "FIX", "kind": "fixing", "curve": "USD"}]
    )
)
LEVELS = np.array([*np.ravel(list(RATES.values())), 0.02, 0.009, 0.009, 0.02, 0.015, 0.04])
MODELS = ("hull-white", "ho-lee", "black-karasinski", "lognormal")


@pytest.fixture(autouse=True)
def today():
    with quantlib_on(TODAY):
        yield


def at(text):
    return pd.Timestamp(text)


def value(row, tables=None, **settings):
    positions = pd.DataFrame([{"id": "p", "book": "Rates", "quantity": 100.0, "currency": "USD"} | row])
    quotes = pd.DataFrame({"date": pd.date_range(end=TODAY, periods=200), "FIX": 4.0})
    given = PricingInputs(PricingSettings(**settings), tables or {})
    portfolio = compile_portfolio(positions, FACTORS, TODAY, positions["currency"][0], quotes, given=given)
    return position_values(portfolio, Snapshot(FACTORS, portfolio.factors, LEVELS[portfolio.factors]))[0]


def curve(name="USD", spread=0.0):
    rates = [rate + spread for rate in (RATES[name][0], *RATES[name])]
    return ql.YieldTermStructureHandle(ql.ZeroCurve([date(TODAY) + n for n in (0, *DAYS)], rates, ql.Actual365Fixed()))


def terms(rows, *columns):
    return pd.DataFrame([("p", at(day), *rest) for day, *rest in rows], columns=["id", "date", *columns])


BOND = {"type": "callable_bond", "start": at("2023-08-15"), "maturity": at("2034-08-15"), "coupon": 4.5, "frequency": 2}
BOND |= {
    "day_count": "30/360",
    "first_call": at("2026-08-15"),
    "call_price": 100.0,
    "volatility": "1",
    "mean_reversion": 3,
}
SWAPTION = {"type": "bermudan_swaption", "right": "call", "strike": 4.5, "expiry": at("2026-06-15"), "frequency": 1}
SWAPTION |= {"start": at("2026-06-17"), "maturity": at("2032-06-17"), "volatility": "0.9", "model": "normal"}


@pytest.mark.parametrize(
    ("seed", "years", "extra"),
    [
        (1, 30, {}),
        (2, 30, {"currency": "EUR"}),
        (3, 4, {"currency": "EUR"}),
        (4, 12, {"spread": "CREDIT", "first_put": at("2027-01-01"), "put_price": 95.0}),
        *(pytest.param(n, n - 2, {"currency": "EUR"} if n % 3 else {}, marks=pytest.mark.slow) for n in range(5, 33)),
    ],
)
def test_callable_bonds_agree_with_a_tree_of_1200_steps(seed, years, extra):
    row = random_callable(np.random.default_rng(seed), years, 0.0 if "currency" in extra else 4.5) | extra
    theirs = on_tree(quantlib_callable(row), row, curve(row["currency"], 0.015 * ("spread" in row)), 1200).NPV()
    assert value(row) == pytest.approx(theirs, abs=0.02)


def test_a_table_gives_other_dates_and_those_between_coupons_pay_accrued_interest():
    listed = [("2025-11-03", 102.0, "call"), ("2027-02-15", 101.0, "call"), ("2029-05-20", 97.0, "put")]
    row = {name: term for name, term in BOND.items() if name not in ("first_call", "call_price")}
    theirs = quantlib_callable(row, [(at(day).date(), *rest) for day, *rest in listed])
    ours = value(row, {"calls": terms(listed, "price", "right")})
    assert ours == pytest.approx(on_tree(theirs, row, curve(), 800).NPV(), abs=0.01)


def test_with_no_call_left_it_is_a_bond_and_needs_no_volatility():
    row = BOND | {"first_call": BOND["maturity"], "volatility": None, "currency": "EUR"}
    assert value(row) == value(row | {"type": "bond"})


def test_a_sinking_step_up_bond_that_is_sure_to_be_called_is_worth_its_flows_to_the_call():
    tables = {"amortisation": terms([("2025-08-15", 60.0), ("2030-08-15", 30.0)], "outstanding")}
    tables["coupon_steps"] = terms([("2026-08-15", 40.0)], "coupon")
    flows = {"2024-08-15": 2.25, "2025-02-15": 2.25, "2025-08-15": 42.25, "2026-02-15": 1.35, "2026-08-15": 61.35}
    theirs = sum(amount * curve().discount(date(at(day).date())) for day, amount in flows.items())
    assert value(BOND, tables) == pytest.approx(theirs, abs=1e-8)


def quantlib_swaption(row, strike, projection="USD", bermudan=True):
    index = ql.IborIndex(
        "made up",
        ql.Period("3M"),
        2,
        ql.USDCurrency(),
        ql.WeekendsOnly(),
        ql.ModifiedFollowing,
        False,
        ql.Actual360(),
        curve(projection),
    )
    ends, rules = [date(row[name].date()) for name in ("start", "maturity")], [ql.ModifiedFollowing] * 2
    fixed, floating = (
        ql.Schedule(*ends, ql.Period(term), ql.WeekendsOnly(), *rules, ql.DateGeneration.Backward, False)
        for term in ("1Y", "3M")
    )
    side = ql.Swap.Payer if row["right"] == "call" else ql.Swap.Receiver
    swap = ql.VanillaSwap(side, 100, fixed, strike, DAY_COUNTS["30/360"], floating, index, 0, ql.Actual360())
    swap.setPricingEngine(ql.DiscountingSwapEngine(curve(row.get("currency", "USD"))))
    days = [day - 2 for day in list(fixed)[:-1]]
    return swap, ql.Swaption(swap, ql.BermudanExercise(days) if bermudan else ql.EuropeanExercise(days[0]))


def calibrated_sigma(row, name, projection):
    """Return the sigma at which QuantLib's Hull-White model gives the first swaption its normal volatility."""
    option = quantlib_swaption(row, quantlib_swaption(row, 0.04, projection)[0].fairRate(), projection, False)[1]
    option.setPricingEngine(ql.BachelierSwaptionEngine(curve(name), ql.makeQuoteHandle(0.009)))
    wanted = option.NPV()

    def gap(sigma):
        option.setPricingEngine(ql.FdHullWhiteSwaptionEngine(ql.HullWhite(curve(name), 0.03, sigma), 50, 200))
        return option.NPV() - wanted

    return brentq(gap, 0.005, 0.015, xtol=1e-7)


@pytest.mark.parametrize(
    "extra", [{}, {"right": "put", "projection_curve": "TERM"}, {"currency": "EUR", "strike": -0.2, "right": "put"}]
)
def test_bermudan_swaptions_agree_with_finite_differences(extra):
    row, name = SWAPTION | extra, extra.get("currency", "USD")
    projection = row.get("projection_curve", name)
    option = quantlib_swaption(row, row["strike"] / 100, projection)[1]
    model = ql.HullWhite(curve(name), 0.03, calibrated_sigma(row, name, projection))
    option.setPricingEngine(ql.FdHullWhiteSwaptionEngine(model, 200, 300))
    assert value(row) == pytest.approx(option.NPV(), abs=0.005)
    assert value(row | {"type": "swaption", "exercise": "bermudan"}) == value(row)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("quote", [{}, {"volatility": "22", "model": "lognormal"}])
def test_every_model_gives_its_swaption_the_markets_price(model, quote):
    row = SWAPTION | quote | {"maturity": at("2027-06-17")}
    row["strike"] = 100 * quantlib_swaption(row, 0.04)[0].fairRate()
    assert value(row, short_rate_model=model) == pytest.approx(value(row | {"type": "swaption"}), rel=2e-3)


def test_a_blank_volatility_is_the_surfaces_at_the_money_so_a_call_is_a_bermudan():
    bond = {
        "type": "callable_bond",
        "coupon": 4.5,
        "frequency": 1,
        "day_count": "ACT/365F",
        "maturity": at("2032-06-17"),
    }
    swaption = SWAPTION | {
        "right": "put",
        "expiry": at("2026-06-17"),
        "day_count": "ACT/365F",
        "business_day": "unadjusted",
    }
    call = value(bond | {"type": "bond"}) - value(bond | {"first_call": at("2026-06-17")})
    assert call == pytest.approx(value(swaption), rel=1e-9)


@pytest.mark.parametrize(
    ("change", "model", "words"),
    [
        ({"currency": "EUR"}, "black-karasinski", "Black-Karasinski model does not fit on 2024-05-30.*forward rate"),
        ({"currency": "EUR", "volatility": None}, "hull-white", "no swaption volatility for EUR"),
        ({"volatility": "9"}, "lognormal", "too low for any volatility"),
        ({"volatility": "80"}, "hull-white", "Write 80 basis points as 0.8"),
        ({"call_price": 1.01}, "hull-white", "for 100 of face"),
        ({"mean_reversion": -1}, "hull-white", "from 0 to 100"),
        ({"first_put": at("2027-01-01"), "put_price": 103.0}, "hull-white", "put price is above"),
    ],
)
def test_refusals(change, model, words):
    with pytest.raises(InputError, match=words):
        value(BOND | change, short_rate_model=model)


CMS = {"type": "cms_swap", "start": at("2029-06-15"), "maturity": at("2030-06-15"), "coupon": 0.0, "cms_tenor": 10}
CMS |= {"frequency": 1, "float_frequency": 1, "business_day": "unadjusted", "fixing_days": 0, "volatility": "1"}


@pytest.mark.parametrize("name", ["USD", "EUR"])
def test_a_constant_maturity_coupon_is_the_mean_par_rate_of_quantlibs_hull_white_model(name):
    model, start = ql.HullWhite(curve(name), 0.03, 0.01), dt.date(2029, 6, 15)
    times = [(start.replace(year=2029 + n) - TODAY).days / 365 for n in range(11)]
    forward, total = curve(name).forwardRate(times[0], times[0], ql.Continuous, ql.NoFrequency).rate(), 0.0
    # Under the measure of the fixing date, the short rate's mean is the forward rate.
    for point, weight in zip(*np.polynomial.hermite_e.hermegauss(20)):
        rate = forward + point * 0.01 * np.sqrt(-np.expm1(-0.06 * times[0]) / 0.06)
        zeros = [model.discountBond(times[0], later, rate) for later in times[1:]]
        total += weight / np.sqrt(2 * np.pi) * zeros[0] * (1 - zeros[-1]) / sum(zeros)
    theirs = -100 * 365 / 360 * curve(name).discount(times[0]) * total
    assert value(CMS | {"currency": name}) == pytest.approx(theirs, abs=1e-7)


def test_the_lognormal_lattice_gives_a_constant_maturity_swap_about_the_same_convexity():
    row = CMS | {"float_frequency": 4, "fixing_days": 2, "business_day": "following", "volatility": "0.3"}
    certain = value(row | {"volatility": "0"})
    normal, lognormal = (value(row, short_rate_model=model) - certain for model in ("hull-white", "black-karasinski"))
    assert normal < -0.005 and lognormal == pytest.approx(normal, rel=0.05)


def test_a_money_market_fixing_is_not_taken_for_a_swap_rate():
    with pytest.raises(InputError, match="tenor such as 10Y"):
        value(CMS | {"start": at("2024-03-15"), "maturity": at("2026-03-15")})


def test_futures_take_quantlibs_convexity_only_by_the_setting_and_where_they_give_no_margin():
    row = {"type": "rate_future", "start": at("2029-06-20"), "maturity": at("2029-09-19"), "price": 100.0}
    start, end = ((row[name].date() - TODAY).days / 365 for name in ("start", "maturity"))
    row["day_count"] = "ACT/365F"
    forward, future = (-value(row, futures_convexity=on) / 25 for on in (False, True))
    reach = -np.expm1(-0.03 * (end - start)) / 0.03
    sigma = 0.009 / (np.sqrt(-np.expm1(-0.06 * start) / 0.06 / start) * reach * (1 / (end - start) + forward))
    assert future - forward == pytest.approx(ql.HullWhite.convexityBias(100 - 100 * future, start, end, sigma, 0.03))
    assert value(row | {"margin": 3}, futures_convexity=True) == value(row | {"margin": 3})


def test_the_convexity_of_a_compounded_rate_is_that_of_simulated_paths():
    random, step, reversion = np.random.default_rng(0), 0.01, 0.1
    rate, before, during = np.zeros((3, 40_000))
    for number in range(200):
        moved = rate * np.exp(-reversion * step) + np.sqrt(step) * random.normal(size=len(rate))
        (before if number < 100 else during)[:] += step * (rate + moved) / 2
        rate = moved
    # Fitting the curve adds half the variance of the integral so far to the mean of that integral.
    simulated = (np.var(before + during) - np.var(before) + np.var(during)) / 2
    assert futures_exponent(reversion, np.array(1.0), np.array(1.0), True) == pytest.approx(simulated, rel=0.03)
