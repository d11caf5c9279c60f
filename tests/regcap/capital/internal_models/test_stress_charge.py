"""The expected losses are worked out here in plain loops, from Regulation 2024/397."""

import math
import statistics

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from regcap.rules.frtb import non_modellable as rule
from schemas.findings import InputError
from tests.support.non_modellable import DAY, DAYS, STORM, priced, quotes, scenarios_of, scope_of, share, stress_charge

FIRST = 150
FIXED = {"ses_stress_starts": dict.fromkeys(("equity", "commodity", "fx", "interest_rate"), DAYS[FIRST].date())}
LOSSES = "internal_models/stress_losses.csv"


def returns_of(levels, first=FIRST):
    quoted = [day for day in range(first, min(first + 270, len(levels))) if not math.isnan(levels[day])]
    returns = []
    for day in [day for day in quoted if day < first + 250][:-1]:
        later = min(
            (other for other in quoted if other > day), key=lambda to: (round(abs(10 / (to - day) - 1), 12), -to)
        )
        returns.append((levels[later] - levels[day]) * math.sqrt(10 / (later - day)))
    return np.array(returns)


def tail_mean(worst_first):
    whole = int(size := len(worst_first) / 40)
    return (sum(worst_first[:whole]) + (size - whole) * worst_first[whole]) / size


def margin(returns):
    return 0.95 + 1 / math.sqrt(len(returns) - 1.5)


def stepwise(loss, shock, shape, horizon=20):
    less, whole, more = (loss(step * shock) for step in (0.8, 1, 1.2))
    return (
        whole * min(max(1 + (less - 2 * whole + more) / (2 * whole) * (shape - 1) * 25, 0.9), 5) * (horizon / 10) ** 0.5
    )


def historical(loss, returns, horizon=20, up=False):
    ordered = np.sort(returns)[:: -1 if up else 1]
    shape = tail_mean(ordered**2) / tail_mean(ordered) ** 2
    return stepwise(loss, tail_mean(ordered) * margin(returns), shape, horizon)


def holding(market, name, quantity=1000):
    return lambda shock: -quantity * market[name].iloc[-1] * math.expm1(shock)


def logs(market, name):
    return np.log(market[name].to_numpy())


def sparse(name, step):
    market = quotes()
    market.loc[DAYS[:-1][np.arange(len(DAYS) - 1) % step > 0], name] = np.nan
    return market


@pytest.mark.parametrize(
    ("losses", "groups", "ses"),
    [
        ([3, 4, 5, 12, 10, 20, 30], [0, 0, 1, 1, 2, 2, 2], 64.818799642879),
        ([10], [2], 10),
        ([10, 10], [2, 2], 16.492422502471),
    ],
)
def test_the_sum_of_mar33_17(losses, groups, ses):
    assert rule.aggregated(np.array(losses, float), np.array(groups)).ses == pytest.approx(ses, rel=1e-12)


def test_the_count_of_returns_chooses_the_calibration():
    sigma = "asymmetrical_sigma"
    assert [rule.calibration(count) for count in (200, 199, 12, 11)] == ["historical", sigma, sigma, "fallback"]


@pytest.mark.parametrize("density", [1, 0.5, 0.1, 0.03, 0.004, 0])
def test_returns_pair_each_quote_with_the_nearest_to_ten_days(density):
    random, starts = np.random.default_rng(3), np.array([0, 100, 240, 250])
    levels = np.where(random.random(500) < density, random.normal(size=500), np.nan)
    for start, found in zip(starts, rule.ten_day_returns(levels, starts, 499)):
        assert found[~np.isnan(found)] == pytest.approx(returns_of(levels, start))


def test_with_no_such_factor_nothing_is_revalued(tmp_path, monkeypatch):
    scope = scope_of(tmp_path, [share("LIQUID")])
    monkeypatch.delattr(type(scope.day), "revalue")
    scenarios, desks = scenarios_of(scope), scope.every_desk
    assert (scenarios.charge(desks), scenarios.by_book(desks), scenarios.result(desks).factors) == (0, {}, [])


def test_each_class_is_stressed_at_the_rules_horizon(tmp_path):
    market, oil = quotes(), {"type": "commodity", "underlying": "OIL", "quantity": -500}
    result = stress_charge(
        tmp_path, [share("THIN"), oil, {"type": "cash", "currency": "EUR", "quantity": 1e5}], **FIXED
    )
    expected = {
        "THIN": historical(holding(market, "THIN"), returns_of(logs(market, "THIN"))),
        "OIL": historical(holding(market, "OIL", -500), returns_of(logs(market, "OIL")), 60, up=True),
        "EURUSD": historical(holding(market, "EURUSD", 1e5), returns_of(logs(market, "EURUSD"))),
    }

    def ses(losses):
        return math.sqrt((0.6 * sum(losses)) ** 2 + 0.64 * sum(loss**2 for loss in losses))

    assert {row.name: row.loss for row in result.factors} == pytest.approx(expected)
    assert result.ses == pytest.approx(ses(expected.values())) == sum(row.contribution for row in result.factors)
    for row in result.factors:
        rest = [loss for name, loss in expected.items() if name != row.name]
        assert row.fall_if_modellable == pytest.approx(result.ses - ses(rest))


def test_a_written_option_takes_the_convexity_factor(tmp_path):
    market = quotes().assign(R2=0.0, R3=0.0, R5=0.0)
    spot = market["THIN"].iloc[-1]

    def put(level):
        d1 = math.log(level / (0.7 * spot)) / 0.2 + 0.1
        return 0.7 * spot * norm.cdf(0.2 - d1) - level * norm.cdf(-d1)

    terms = {"type": "option", "right": "put", "strike": 0.7 * spot, "maturity": "2025-05-15", "volatility": 20}
    (row,) = stress_charge(tmp_path, [share("THIN", -1000) | terms], market=market, **FIXED).factors
    expected = historical(
        lambda shock: 1000 * (put(spot * math.exp(shock)) - put(spot)), returns_of(logs(market, "THIN"))
    )
    assert (row.loss, row.convexity > 1) == (pytest.approx(expected), True)


def test_the_direct_method_and_its_return_to_stepwise(tmp_path):
    market = sparse("RARE", 7)
    result = stress_charge(tmp_path, [share("THIN"), share("RARE")], market=market, ses_method="direct", **FIXED)
    rows, returns = {row.name: row for row in result.factors}, returns_of(logs(market, "THIN"))
    losses = sorted(map(holding(market, "THIN"), returns), reverse=True)
    assert (rows["THIN"].method, rows["THIN"].returns) == ("direct", 249)
    assert rows["THIN"].loss == pytest.approx(tail_mean(losses) * margin(returns) * math.sqrt(2))

    returns = returns_of(logs(market, "RARE"))
    low = returns[returns <= statistics.median(returns)]
    shock = (abs(low.mean()) + 3 * low.std(ddof=1.5)) * margin(returns)
    assert (rows["RARE"].calibration, rows["RARE"].returns) == ("asymmetrical_sigma", len(returns))
    assert rows["RARE"].loss == pytest.approx(stepwise(holding(market, "RARE"), -shock, 1.04))


def test_too_few_returns_need_a_fallback_even_with_a_proxy(tmp_path):
    market = sparse("RARE", 40)
    given = {"positions": [share("RARE")], "market": market, "factors": {"RARE": {"proxy": "LIQUID"}}, **FIXED}
    with pytest.raises(InputError, match=r"RARE \(5 returns\).*similar_factors.*fallback_weights"):
        stress_charge(tmp_path, **given)
    loss, similar = holding(market, "RARE"), 1.35 * tail_mean(np.sort(returns_of(logs(market, "LIQUID"))))
    assert stress_charge(tmp_path, **given, similar_factors={"RARE": "LIQUID"}).ses == pytest.approx(
        stepwise(loss, similar, 1.04)
    )
    assert stress_charge(tmp_path, **given, fallback_weights={"RARE": 50}).ses == pytest.approx(
        stepwise(loss, math.log(1 - 0.5 * 1.15 * math.sqrt(10 / 20)), 1.04)
    )
    with pytest.raises(InputError, match="differs from RARE"):
        stress_charge(tmp_path, **given, similar_factors={"RARE": "OIL"})


def test_a_failed_bucket_moves_as_one(tmp_path):
    market, files = quotes(), {"internal_models/real_prices.csv": priced(R5=DAYS)}
    zero = {"type": "bond", "quantity": 1e6, "currency": "USD", "maturity": "2026-11-13", "coupon": 0}
    (row,) = stress_charge(tmp_path, [zero], files=files, **FIXED).factors
    years = (pd.Timestamp(zero["maturity"]) - pd.Timestamp(DAY)).days / 365
    weights, rate, shock, shapes = {"R2": 3 - years, "R3": years - 2}, 0, 0, []
    for name, weight in weights.items():
        rises = np.sort(returns_of(market[name].to_numpy() / 100))[::-1]
        rate, shock = rate + weight * market[name].iloc[-1] / 100, shock + weight * tail_mean(rises) * margin(rises)
        shapes.append(tail_mean(rises**2) / tail_mean(rises) ** 2)
    expected = stepwise(lambda rise: -1e6 * math.exp(-rate * years) * math.expm1(-rise * years), shock, np.mean(shapes))
    assert (row.name, row.factors, row.direction) == ("USD 1.5-4 years", ["R2", "R3"], "up")
    assert row.loss == pytest.approx(expected)


def test_the_search_finds_the_worst_year_on_each_day(tmp_path):
    market = quotes()
    result = stress_charge(tmp_path, [share("THIN"), share("RARE", -3000)])
    starts = [day for day in range(len(DAYS) - 249) if not day or DAYS[day].month != DAYS[day - 1].month]
    sums = [
        historical(holding(market, "THIN"), returns_of(logs(market, "THIN"), start))
        + historical(holding(market, "RARE", -3000), returns_of(logs(market, "RARE"), start), up=True)
        for start in starts
    ]
    year = result.stress_years["equity"]
    assert sum(row.loss for row in result.factors) == pytest.approx(max(sums))
    assert year.searched and year.start < DAYS[STORM.stop].date() and year.end > DAYS[STORM.start].date()


@pytest.mark.parametrize("method", ["stepwise", "direct"])
def test_desks_net_and_books_sum(tmp_path, method):
    positions = [
        share("THIN", 1000, "A/1"),
        share("THIN", -3000, "B"),
        share("RARE", 500, "A/2"),
        share("RARE", 9, "C"),
    ]
    own = {"ses_method": method, "idiosyncratic": ["THIN", "RARE"], **FIXED}
    scenarios = scenarios_of(scope_of(tmp_path, positions, ["A", "B"], **own))
    for desks, net in (([True, True], -2000), ([True, False], 1000)):
        alone, desks = stress_charge(tmp_path, [share("THIN", net), share("RARE", 500)], **own), np.array(desks)
        assert alone.idiosyncratic_equity == pytest.approx(math.hypot(*(row.loss for row in alone.factors)))
        assert scenarios.charge(desks) == pytest.approx(alone.ses) == sum(scenarios.by_book(desks).values())
    assert scenarios.by_book(np.array([True, True]))["A/1"] < 0
    assert scenarios.charge(np.array([False, False])) == 0


@pytest.mark.parametrize(
    ("own", "words"),
    [
        ({"idiosyncratic": ["THN"]}, "Did you mean 'THIN'"),
        ({"idiosyncratic": ["OIL"]}, "only credit and equity"),
        ({"fallback_weights": {"OILL": 35}}, "Did you mean 'OIL'"),
        ({"ses_stress_starts": {"commodity": DAYS[-100].date()}}, "needs 250 business days"),
        ({"ses_stress_starts": {"commodity": pd.Timestamp("2008-01-02").date()}}, "needs 250 business days"),
    ],
)
def test_a_setting_that_cannot_be_right_is_refused(tmp_path, own, words):
    with pytest.raises(InputError, match=words):
        stress_charge(tmp_path, [{"type": "commodity", "underlying": "OIL", "quantity": 1}], **own)


def test_vectored_books_bring_their_losses(tmp_path):
    vector = pd.DataFrame({"date": DAY, "set": "var", "scenario": DAYS[-250:], "pnl": 1.0})
    files = {"vectors/all.csv": pd.concat([vector.assign(book=book) for book in ("V", "W")])}
    rows = [("V", "THIN", "equity", 700), ("V", "SKEW", "equity", 900), ("W", None, None, 0), ("X", None, None, 0)]
    losses = pd.DataFrame(rows, columns=["book", "factor", "risk_class", "loss"]).assign(date=DAY)
    with pytest.raises(InputError, match=r"stress_losses.csv.*none for W"):
        stress_charge(tmp_path, [share("THIN")], files=files | {LOSSES: losses[:2]}, **FIXED)
    with pytest.raises(InputError, match=r"row 2.*zero or more"):
        stress_charge(tmp_path, [share("THIN")], files=files | {LOSSES: losses.assign(loss=-losses["loss"])}, **FIXED)
    result = stress_charge(tmp_path, [share("THIN")], files=files | {LOSSES: losses}, **FIXED)
    own = historical(holding(quotes(), "THIN"), returns_of(logs(quotes(), "THIN")))
    assert {row.name: row.loss for row in result.factors} == pytest.approx({"THIN": own + 700, "SKEW": 900})
    assert [finding.code for finding in result.findings] == ["stress_losses_unused"]
