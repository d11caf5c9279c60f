"""Options on several prices, swaps on realised returns, and correlation as a risk factor."""

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql
from scipy import integrate, stats

from regcap.pricing import several_prices
from regcap.pricing.book import Book
from regcap.pricing.several_prices import Pair
from regcap.queries.stress import ladders, stress_tests
from regcap.queries.valuation import value_positions
from schemas.findings import InputError
from tests.support.frtb_positions import amounts, computed_on, day_of, write_day
from tests.support.products import DAY, IN_A_YEAR, quotes, write

TWO = {"underlying": "A", "second_underlying": "B", "volatility": "VA", "second_volatility": 20, "correlation": "RHO"}
TWO |= {"dividend_yield": 2, "second_dividend_yield": 1, "maturity": IN_A_YEAR}
CALL = {"right": "call", "strike": 100, "maturity": IN_A_YEAR}
EXCHANGE = TWO | {"type": "two_asset_option", "two_asset_type": "exchange"}
QUANTO = CALL | {"type": "quanto_option", "underlying": "F", "currency": "USD", "volatility": 25, "dividend_yield": 2}
QUANTO |= {"fx_volatility": 10, "correlation": -0.3, "quanto_rate": 1}
BASKET = CALL | {"type": "basket_option", "strike": 305, "correlation": "RHO"}
MEMBERS = {"id": "p0", "underlying": list("ABC"), "weight": [1, 1, 2], "volatility": ["VA", 20, 30]}
SWAP = {"start": "2027-02-01", "maturity": IN_A_YEAR, "currency": "USD"}
VARIANCE = SWAP | {"type": "variance_swap", "underlying": "A", "strike": 20, "volatility": "VA"}
TODAY = ql.Date.from_date(DAY)


def valued(root, *rows, **more):
    return value_positions(write(root, rows, **more), DAY).positions


def process(spot, volatility, income=0.0):
    curves = (ql.YieldTermStructureHandle(ql.FlatForward(TODAY, rate, ql.Actual365Fixed())) for rate in (income, 0.04))
    smile = ql.BlackVolTermStructureHandle(
        ql.BlackConstantVol(TODAY, ql.NullCalendar(), volatility, ql.Actual365Fixed())
    )
    return ql.BlackScholesMertonProcess(ql.QuoteHandle(ql.SimpleQuote(spot)), *curves, smile)


def npv(payoff, engine):
    ql.Settings.instance().evaluationDate = TODAY
    option = ql.BasketOption(payoff, ql.EuropeanExercise(TODAY + 365))
    option.setPricingEngine(engine)
    return option.NPV()


def exchange(a=100.0, b=105.0, va=0.25, vb=0.2, rho=0.4):
    """Margrabe's formula, written apart."""
    a, b, v = a * np.exp(-0.02), b * np.exp(-0.01), np.sqrt(va**2 + vb**2 - 2 * rho * va * vb)
    return b * stats.norm.cdf(np.log(b / a) / v + v / 2) - a * stats.norm.cdf(np.log(b / a) / v - v / 2)


def test_the_reference_values(tmp_path):
    """tc-ref-two-asset-options: Meissner's payoffs (ch. 1), valued by QuantLib 1.44. An inverted rate flips rho."""
    rows = [EXCHANGE, *(EXCHANGE | CALL | {"two_asset_type": name} for name in ("maximum", "minimum"))]
    rows += [TWO | CALL | {"type": "spread_option", "strike": 5}, QUANTO, QUANTO | {"correlation": "RHO_USDEUR"}]
    rows += [QUANTO | {"quanto_rate": 2}, EXCHANGE | {"second_underlying": "C", "second_units": 2.1}]
    expected = [13.288527812128029, 17.89864067407718, 5.269664530394323, 10.541218068508062]
    expected += [9.426186275306732, 9.426186275306732, 2 * 9.426186275306732, 13.288527812128029]
    assert valued(tmp_path, *rows)["value"].tolist() == pytest.approx(expected, abs=1e-7)


def test_every_payoff_matches_a_simulation(tmp_path):
    z = stats.norm.ppf(stats.qmc.Sobol(2, seed=1).random(2**18))
    a = 100 * np.exp(0.02 - 0.25**2 / 2 + 0.25 * z[:, 0])
    b = 105 * np.exp(0.03 - 0.2**2 / 2 + 0.2 * (0.4 * z[:, 0] + np.sqrt(0.84) * z[:, 1]))
    high, low, put = np.maximum(a, b), np.minimum(a, b), {"right": "put", "strike": 100}
    cases = [
        ({"two_asset_type": "better_of"}, high),
        ({"two_asset_type": "worse_of"}, low),
        ({"two_asset_type": "maximum"} | put, 100 - high),
        ({"two_asset_type": "minimum"} | put, 100 - low),
        ({"two_asset_type": "best_or_cash", "strike": 110}, np.maximum(high, 110)),
        ({"two_asset_type": "dual_strike", "second_strike": 115} | CALL, np.maximum(a - 100, b - 115)),
        ({"two_asset_type": "dual_strike", "second_strike": 95} | put, np.maximum(100 - a, 95 - b)),
        ({"type": "spread_option", "two_asset_type": None} | CALL | {"strike": -90}, b - a + 90),
        ({"type": "spread_option", "two_asset_type": None} | put | {"strike": -5}, a - b - 5),
    ]
    found = valued(tmp_path, *(EXCHANGE | terms for terms, _ in cases))["value"]
    assert found.tolist() == pytest.approx([np.exp(-0.04) * paid.clip(0).mean() for _, paid in cases], abs=2e-3)


@pytest.mark.parametrize("seed", range(8))
def test_maximum_and_minimum_match_stulz_engine(seed):
    draw = np.random.default_rng(seed).uniform
    (a, b, strike), (va, vb), rho, sign = draw(70, 130, 3), draw(0.05, 0.8, 2), draw(-0.95, 0.95), (-1) ** seed
    engine, plain = ql.StulzEngine(process(a, va), process(b, vb), rho), ql.PlainVanillaPayoff(sign, strike)
    pair = Pair(*np.array([[a * np.exp(0.04)], [b * np.exp(0.04)], [va], [vb], [rho]]))
    for ours, theirs in (
        (several_prices.on_maximum, ql.MaxBasketPayoff),
        (several_prices.on_minimum, ql.MinBasketPayoff),
    ):
        assert ours(pair, sign, strike)[0] * np.exp(-0.04) == pytest.approx(npv(theirs(plain), engine), abs=1e-7)


@pytest.mark.parametrize("rho", [-1.0, 1.0])
@pytest.mark.parametrize(("va", "vb"), [(0.3, 0.3), (0.2, 0.5), (0.0, 0.3), (0.3, 0.0), (0.0, 0.0)])
def test_perfect_correlation_and_no_volatility(rho, va, vb):
    pair = Pair(*np.array([[100.0], [105.0], [va], [vb], [rho]]))
    z = np.linspace(-9, 9, 200_001)
    a, b = 100 * np.exp(va * z - va**2 / 2), 105 * np.exp(rho * vb * z - vb**2 / 2)
    for found, paid in [
        (several_prices.exchange(pair), b - a),
        (several_prices.spread(pair, 1, 3), b - a - 3),
        (several_prices.on_maximum(pair, 1, 102), np.maximum(a, b) - 102),
        (several_prices.on_minimum(pair, -1, 102), 102 - np.minimum(a, b)),
        (several_prices.dual_strike(pair, 1, 98, 110), np.maximum(a - 98, b - 110)),
    ]:
        assert found[0] == pytest.approx(integrate.trapezoid(paid.clip(0) * stats.norm.pdf(z), z), abs=1e-5)


def test_a_basket_is_near_choi_engine_and_loses_as_correlation_falls(tmp_path):
    matrix = ql.Matrix((0.4 + 0.6 * np.eye(3)).tolist())
    engine = ql.ChoiBasketEngine([process(100, 0.25), process(105, 0.2), process(50, 0.3)], matrix)
    expected = npv(ql.AverageBasketPayoff(ql.PlainVanillaPayoff(1, 305), ql.Array([1, 1, 2])), engine)
    [found] = valued(tmp_path, BASKET, basket_members=MEMBERS).to_dict("records")
    assert found["value"] == pytest.approx(expected, rel=3e-3) and found["correlation_delta"] > 0
    risks = computed_on(day_of(tmp_path))
    assert {*amounts(risks, "EQ_VEGA", "qualifier"), *amounts(risks, "COMM_VEGA", "qualifier")} == set("ABC")
    assert [len(ladder.over_time) > 1 for ladder in ladders(tmp_path, DAY).spot] == [True, True]


def slope(name, at, step=1e-5):
    return (exchange(**{name: at + step}) - exchange(**{name: at - step})) / (2 * step)


def test_greeks_and_charges_see_each_underlying(tmp_path):
    for found in valued(tmp_path, EXCHANGE, EXCHANGE | {"correlation": 0.4}).to_dict("records"):
        assert (found["delta"], found["second_delta"]) == pytest.approx((slope("a", 100), slope("b", 105)))
        assert found["correlation_delta"] == pytest.approx(slope("rho", 0.4) / 100)
        assert found["vega"] == pytest.approx((slope("va", 0.25) + slope("vb", 0.2)) / 100)
    [finding] = [one for one in value_positions(tmp_path, DAY).findings if one.code == "correlation_not_shocked"]
    assert finding.position == "p1"

    day, vegas = day_of(write(tmp_path, [EXCHANGE])), [0.25 * slope("va", 0.25), 0.2 * slope("vb", 0.2)]
    (book := Book(day.portfolio, day.market, day.compile)).state_exposures(every := np.ones(1, dtype=bool))
    held, options = (one["equity"].table(every) for one in (book.exposures.prices, book.exposures.options))
    gamma = (exchange(a=100.01) - 2 * exchange() + exchange(a=99.99)) / 1e-8
    assert held["amount"].tolist() == pytest.approx([100 * slope("a", 100), 105 * slope("b", 105)])
    assert [*options["vega"], *options["gamma"]] == pytest.approx([*vegas, gamma, gamma], rel=1e-5)
    risks = computed_on(day)
    assert amounts(risks, "EQ_VEGA", "qualifier") == pytest.approx(dict(zip("AB", vegas)), rel=1e-6)
    jumps = {"A": exchange() - 105 * np.exp(-0.01), "B": exchange()}
    assert amounts(risks, "DRC_NS", "qualifier") == pytest.approx(jumps)
    assert amounts(risks, "RRAO_01_PERCENT", "position") == pytest.approx({"p0": 105})


def test_correlation_moves_in_atanh_in_var_stress_and_attribution(regcap, tmp_path):
    market = quotes(moving=[])
    market["RHO"] = np.tanh(np.arctanh(0.9) + (z := np.random.default_rng(2).normal(0, 0.2, 60)) - z[-1])
    stress = {"scenario": ["Up"], "kind": "correlation", "move": 0.5, "unit": "points"}
    settings = {"stress": {"episodes": {"Then": [market.index[5].date(), market.index[9].date()]}}}
    write(tmp_path, [EXCHANGE], market, settings, stress=stress)

    def pnl(move):
        return exchange(rho=np.tanh(np.arctanh(0.9) + move)) - exchange(rho=0.9)

    found = {one.name: one.pnl for one in stress_tests(tmp_path, DAY).scenarios}
    assert (found["Up"], found["Then"]) == pytest.approx((pnl(0.5), pnl(z[9] - z[5])))
    assert found["Volatility +20%"] == pytest.approx(exchange(va=0.3, vb=0.24, rho=0.9) - exchange(rho=0.9))
    [move] = stress_tests(tmp_path, DAY, loss=1.0).reverse.moves
    assert exchange(rho=move.stressed) - exchange(rho=0.9) == pytest.approx(-1, abs=1e-4)
    moves = np.diff(z)[-50:]
    normal = stats.norm.ppf(0.99) * np.sqrt(np.mean(moves**2))
    for method, expected, within in [
        ("historical", -pnl(moves).min(), 1e-6),
        ("parametric", -slope("rho", 0.9) * (1 - 0.81) * normal, 0.02),
        ("monte-carlo", -pnl(normal), 0.06),
    ]:
        found = regcap.on(tmp_path, "var", DAY, "--method", method).json
        assert found["var"]["one_day"] == pytest.approx(expected, rel=within), method
    # The option of the day before is a day longer.
    lines = regcap.on(tmp_path, "pnl", DAY).json["total"]
    assert (lines["correlation"], lines["cross"]) == pytest.approx((-pnl(z[-2] - z[-1]), 0), rel=3e-3, abs=1e-9)


def test_a_variance_swap_has_its_realised_part_without_a_split(tmp_path):
    market, left = quotes(), len(pd.bdate_range(DAY, IN_A_YEAR)) - 1
    returns = np.log(market["A"]["2027-02-01":]).diff().dropna()
    market.loc[:"2027-02-28", "A"] *= 2
    events = {"date": ["2027-03-01"], "factor": "A", "kind": "split", "ratio": 2}
    [found] = valued(tmp_path, VARIANCE, market=market, events=events).to_dict("records")
    scale = 1e4 * np.exp(-0.04) / (len(returns) + left)
    assert found["value"] == pytest.approx(scale * (252 * (returns**2).sum() + left / 16) - 400 * np.exp(-0.04))
    assert found["gamma"] == pytest.approx(scale * 252 * 2 / 100**2, rel=1e-4)
    assert found["theta"] == pytest.approx(-scale / 16 + found["value"] * 0.04 / 365, rel=1e-3)


def test_correlation_swap_payoff(tmp_path):
    """b-correlation-swap-payoff (Meissner, ch. 1), on a Friday's close with only the weekend left; and part way."""
    market, wanted = quotes(), np.array([[1, 0.5, 0.1], [0.5, 1, 0.3], [0.1, 0.3, 1]])
    draws = np.random.default_rng(0).normal(size=(56, 3))
    returns = np.linalg.qr(draws - draws.mean(axis=0))[0] @ np.linalg.cholesky(wanted).T / 10
    market.loc[market.index[:57], list("ABC")] = 100 * np.exp(np.vstack([np.zeros(3), returns]).cumsum(axis=0))
    friday = market.index[56].date()
    swap = SWAP | {"type": "correlation_swap", "start": market.index[0].date(), "strike": 0.1, "correlation": 0.8}
    rows = [swap | {"quantity": 1e6, "maturity": end} for end in ("2027-03-27", "2027-04-09")]
    write(tmp_path, rows, market, basket_members=[{"id": one, "underlying": x} for one in ("p0", "p1") for x in "ABC"])
    (tmp_path / f"positions/{DAY}.csv").rename(tmp_path / f"positions/{friday}.csv")
    paid = value_positions(tmp_path, friday).positions["value"] * np.exp(
        market["USD1Y"].iloc[56] / 36500 * np.array([1, 14])
    )
    assert paid.tolist() == pytest.approx([200_000, 1e6 * ((56 * 0.3 + 10 * 0.8) / 66 - 0.1)])


@pytest.mark.parametrize(
    ("row", "more", "said"),
    [
        (EXCHANGE | {"correlation": 40}, {}, "Write 40% as 0.4"),
        (EXCHANGE, {"market": quotes(RHO=1.0)}, "strictly between -1 and 1"),
        (EXCHANGE | {"second_underlying": "F"}, {}, "different currencies"),
        (EXCHANGE | {"strike": 5}, {}, "has no strike"),
        (EXCHANGE | {"exercise": "american"}, {}, "only at maturity"),
        (EXCHANGE | {"barrier": 90}, {}, "does not read `barrier`"),
        (QUANTO | {"underlying": "A"}, {}, "own currency"),
        (CALL | {"type": "option", "underlying": "F", "volatility": 20, "quanto_rate": 1}, {}, "does not read"),
        (CALL | {"type": "option", "underlying": "F", "volatility": 20, "Product": "Quanto"}, {}, "quanto_option"),
        (BASKET, {}, "two or more members"),
        (BASKET, {"basket_members": MEMBERS | {"weight": [1, -1, 2]}}, "above zero"),
        (BASKET, {"basket_members": MEMBERS | {"underlying": list("ABX")}}, "no equity or commodity"),
        (BASKET | {"correlation": -0.6}, {"basket_members": MEMBERS}, "below -0.5"),
        (VARIANCE | {"start": "2026-02-02"}, {}, "on its start"),
        (VARIANCE | {"strike": 0.2}, {}, "Write 20% as 20"),
        (VARIANCE | {"Cap": 2.5}, {}, "limits what it pays"),
    ],
)
def test_what_cannot_be_priced_is_refused(tmp_path, row, more, said):
    with pytest.raises(InputError, match=said):
        valued(tmp_path, row, **more)


def test_a_futures_curve_and_a_surface_give_what_the_plain_options_do(tmp_path):
    """With no units of the second to speak of, a spread put is a call on the first."""
    call = {"right": "call", "strike": 3.5, "maturity": IN_A_YEAR, "underlying": "GAS", "volatility": "SURFACE"}
    second = {"second_underlying": "OIL", "second_volatility": "SURFACE", "second_units": 1e-12, "correlation": "RHO"}
    rows = [
        call | {"type": "futures_option"},
        call | second | {"type": "spread_option", "right": "put", "strike": -3.5},
    ]
    write_day(tmp_path, [row | {"quantity": 1000} for row in rows])
    plain, spread = value_positions(tmp_path, DAY).positions[["value", "delta", "gamma", "vega", "theta"]].to_numpy()
    assert spread == pytest.approx(plain, rel=1e-4)
    risks = computed_on(day := day_of(tmp_path))
    for risk in ("COMM_DELTA", "COMM_VEGA", "COMM_CURV"):
        plain, spread = (amounts(risks, risk, "qualifier", "label1", position=name) for name in ("p0", "p1"))
        assert {key: spread[key] for key in plain} == pytest.approx(plain, rel=1e-5) and plain
    (book := Book(day.portfolio, day.market, day.compile)).state_exposures(every := np.ones(2, dtype=bool))
    plain, spread = book.exposures.prices["commodity"].table(every)["amount"][:2]
    assert spread == pytest.approx(plain, rel=1e-6)
