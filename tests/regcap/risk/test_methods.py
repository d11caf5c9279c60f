"""Each method on workspaces whose figures can be worked apart."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from regcap import InputError, expected_shortfall, value_at_risk, var_now
from regcap.intake.delivery import Delivery
from regcap.ledger.store import Ledger
from regcap.risk.estimators import Weighted
from regcap.risk.tail import extreme_value, rank_interval
from regcap.run.gather import gather
from regcap.trading_book.day import TradingDay
from regcap.workspace import Workspace
from schemas.method import VAR_METHODS
from tests.support.bank import Bank
from tests.support.tiny import one_price, tiny

Z = stats.norm.ppf(0.99)
MOVES = np.random.default_rng(7).normal(0, 100, 250).round(2)
PRICES = "factor,kind,currency\nA,equity,USD\nB,equity,USD\nC,equity,USD\n"
HOLDINGS = "id,book,type,quantity,underlying\na,One,equity,100,A\nb,Two,equity,-100,B\nc,Two,equity,-100,C\n"


def three_prices(root, **var):
    """Each ends at 100, so the exposures are 10,000, -10,000 and -10,000."""
    returns = np.random.default_rng(2).normal(0, 0.01, (3, 250)) + 0.005 * np.sin(np.arange(250))
    closes = np.cumprod(np.hstack([np.ones((3, 1)), 1 + returns]), axis=1)
    day = tiny(root, PRICES, dict(zip("ABC", 100 * closes / closes[:, -1:])), HOLDINGS, var=var)[-1]
    return day, np.array([1e4, -1e4, -1e4]) @ returns


def refusal(root, day, **settings):
    with pytest.raises(InputError) as raised:
        var_now(root, day, **settings)
    return raised.value.findings[0]


def test_expected_shortfall_by_each_rule(tmp_path):
    losses = -np.arange(1.0, 251)
    assert [expected_shortfall(losses), expected_shortfall(losses, shortfall="ceil")] == pytest.approx([249.2, 249])
    assert expected_shortfall([-7] * 250) == value_at_risk([-7] * 250) == 7
    assert expected_shortfall(-np.arange(1.0, 501)) == 498
    now = var_now(tmp_path, one_price(tmp_path, losses)[-1])
    everywhere = [now.var, now.stressed_var, now.books.segments[0], now.risk_classes.segments[0]]
    assert [measure.expected_shortfall for measure in everywhere] == pytest.approx([249.2] * 4)


def test_the_books_simulations():
    """Choudhry, An Introduction to Value-at-Risk, ch. 6; Jorion, Financial Risk Manager Handbook, ch. 15.

    Examples ta-simulated-pnl-vector, b-fx-forward-historical-var.
    """
    pnl = [0.86, 0.27, -0.13, 0.01, 0.18, 0.04, -0.24, -0.13, 0.18, -0.15, -0.11, 0.16, 0.02, 0.21, -0.05]
    assert (value_at_risk(pnl, 0.8, "ceil"), expected_shortfall(pnl, 0.8)) == pytest.approx((0.13, 0.52 / 3))
    lowest = [-107171, -73811, -46294, -37357, -33651, -22304, -11694, 7268, 9467, 13744]
    pnl = np.array(lowest + [20_000] * 90) - 93581
    assert (value_at_risk(pnl, 0.95, "ceil"), expected_shortfall(pnl, 0.95)) == pytest.approx((127232, 153237.8))


def test_expected_shortfall_by_ores_rule(shared):
    pnl = pd.read_csv(shared / "data/ore/historical_PnL.csv").query("RiskType == 'All' and RiskClass == 'All'")
    assert expected_shortfall(pnl["PLAmount"], shortfall="ceil") == pytest.approx(949_845.987415, abs=1e-5)
    assert expected_shortfall(pnl["PLAmount"]) == pytest.approx(958_802.80, abs=0.005)


def test_filtered_rescales_to_tomorrow_and_stress_to_its_own_level(tmp_path):
    variances = [np.mean(MOVES**2)]
    for move in MOVES:
        variances.append(0.94 * variances[-1] + 0.06 * move**2)
    third_worst = -np.sort(MOVES / np.sqrt(variances[:-1]))[2]
    now = var_now(tmp_path, one_price(tmp_path, MOVES)[-1], method="filtered")
    assert now.var.one_day == pytest.approx(third_worst * math.sqrt(variances[-1]))
    assert now.stressed_var.one_day == pytest.approx(third_worst * math.sqrt(variances[0]))


def test_age_weights_by_hand(tmp_path):
    """With a decay of a half the weights are 1, 2, 4 and 8 fifteenths, and the tail of 20% holds 3 of them."""
    day = one_price(tmp_path, [-100, 5, -40, -10])[-1]
    now = var_now(tmp_path, day, method="age-weighted", age_decay=0.5, confidence=0.8)
    assert (now.var.one_day, now.var.expected_shortfall) == pytest.approx((40, (100 + 2 * 40) / 3))
    assert now.stressed_var.one_day == 100


@pytest.mark.parametrize("rule", ["interpolated", "linear", "ceil", "floor"])
@pytest.mark.parametrize("count", [30, 200, 250])
def test_equal_weights_are_historical_simulation(rule, count):
    estimator, pnl = Weighted(0.99, rule, "exact", np.full(count, 1 / count)), MOVES[:count]
    assert estimator.var(pnl) == pytest.approx(value_at_risk(pnl, 0.99, rule))
    assert estimator.expected_shortfall(pnl) == pytest.approx(expected_shortfall(pnl))


def test_parametric_is_the_root_mean_square_of_a_linear_book(tmp_path):
    day, pnl = three_prices(tmp_path)
    now = var_now(tmp_path, day, method="parametric")
    deviation = math.sqrt(np.mean(pnl**2))
    assert (now.var.one_day, now.var.ten_day) == pytest.approx((Z * deviation, Z * deviation * math.sqrt(10)))
    assert now.var.expected_shortfall == pytest.approx(deviation * stats.norm.pdf(Z) / 0.01)
    assert now.tail.interval.upper == pytest.approx(Z * deviation * math.sqrt(250 / stats.chi2.ppf(0.025, 250)))
    assert var_now(tmp_path, day, method="delta-gamma").var.one_day == pytest.approx(Z * deviation)
    weighted = var_now(tmp_path, day, method="parametric", covariance="ewma")
    assert weighted.var.one_day == pytest.approx(Z * math.sqrt(np.average(pnl**2, weights=0.94 ** -np.arange(250.0))))
    assert weighted.stressed_var.one_day == pytest.approx(Z * deviation)


def test_a_cash_flow_is_mapped_to_the_vertices_beside_it(tmp_path):
    factors = "factor,kind,currency,curve,tenor\nR5,zero_rate,USD,USD,5Y\nR7,zero_rate,USD,USD,7Y\n"
    moves = np.array([MOVES, MOVES[::-1] + MOVES]) / 2000
    quotes = dict(zip(("R5", "R7"), 5 + np.cumsum(np.hstack([np.zeros((2, 1)), moves]), axis=1)))
    day = tiny(
        tmp_path, factors, quotes, "id,book,type,quantity,currency,maturity,coupon\nz,A,bond,1e6,USD,2029-12-28,0\n"
    )
    years = (pd.Timestamp("2029-12-28").date() - day[-1]).days / 365
    shares = np.array([7 - years, years - 5]) / 2
    value = 1e6 * math.exp(-years * shares @ [quotes["R5"][-1], quotes["R7"][-1]] / 100)
    expected = Z * value * years * math.sqrt(np.mean((shares @ moves / 100) ** 2))
    assert var_now(tmp_path, day[-1], method="parametric").var.one_day == pytest.approx(expected)


def test_monte_carlo_agrees_with_parametric_within_its_standard_error(tmp_path):
    day, pnl = three_prices(tmp_path, method="monte-carlo")
    deviation = math.sqrt(np.mean(pnl**2))
    runs = [var_now(tmp_path, day, seed=seed).var for seed in range(8)]
    error = deviation * math.sqrt(0.01 * 0.99 / 10_000) / stats.norm.pdf(Z)
    assert np.mean([run.standard_error for run in runs]) == pytest.approx(error, rel=0.15)
    assert np.mean([run.one_day for run in runs]) == pytest.approx(Z * deviation, abs=error)
    assert len({run.one_day for run in runs}) == 8 and var_now(tmp_path, day, seed=0).var == runs[0]


@pytest.mark.parametrize(("freedom", "quantile"), [(6, 3.1426684032910), (4, 3.7469473879792)])
def test_student_t_has_jorions_quantiles_at_the_same_variance(tmp_path, freedom, quantile):
    """Jorion (b-student-t-tails)."""
    settings = {"distribution": "student-t", "degrees_of_freedom": float(freedom), "paths": 40_000}
    var = var_now(tmp_path, one_price(tmp_path, MOVES)[-1], method="monte-carlo", **settings).var
    expected = quantile * math.sqrt((freedom - 2) / freedom * np.mean(MOVES**2))
    assert var.one_day == pytest.approx(expected, abs=3 * var.standard_error) and var.standard_error < expected / 50


def test_delta_gamma_follows_full_revaluation_of_a_short_straddle(tmp_path):
    factors = "factor,kind,currency,curve,tenor\nA,equity,USD,,\nR,zero_rate,USD,USD,1Y\n"
    rows = "".join(f"{right},A,option,-1000,A,{right},100,2024-08-30,20\n" for right in ("call", "put"))
    closes = np.cumprod([1, *(1 + MOVES / 1e4)])
    positions = "id,book,type,quantity,underlying,right,strike,maturity,volatility\n" + rows
    day = tiny(tmp_path, factors, {"A": 100 * closes / closes[-1], "R": [0.0] * 251}, positions)[-1]
    linear, quadratic, full = (var_now(tmp_path, day, method=name, paths=50_000).var for name in VAR_METHODS[3:])
    assert quadratic.one_day == pytest.approx(full.one_day, rel=0.06) and linear.one_day < full.one_day / 3


@pytest.mark.parametrize("method", ["filtered", "parametric"])
def test_a_book_given_as_vectors_counts_as_its_positions_would(tmp_path, method):
    days = one_price(tmp_path, MOVES)
    alone = var_now(tmp_path, days[-1], method=method).var.one_day
    rows = [{"book": "Other", "set": name, "scenario": days[1:], "pnl": MOVES} for name in ("var", "stressed")]
    (tmp_path / "vectors").mkdir()
    pd.concat(map(pd.DataFrame, rows)).assign(date=days[-1]).to_csv(tmp_path / "vectors/other.csv", index=False)
    now = var_now(tmp_path, days[-1], method=method)
    assert now.var.one_day == pytest.approx(2 * alone)
    assert [book.var_contribution for book in now.books.segments] == pytest.approx([alone, alone])


def test_a_supplied_covariance_square_or_in_pairs(tmp_path):
    day, _ = three_prices(tmp_path, method="parametric", covariance="supplied")
    assert refusal(tmp_path, day).code == "covariance_missing"
    file = tmp_path / "covariance.csv"
    file.write_text("Factor,a,b,c\nA,1e-4,,\nB,-1e-4,4e-4,\nC,0,0,0\n")
    assert var_now(tmp_path, day).var.one_day == pytest.approx(615.493794)
    (tmp_path / "covariance").mkdir()
    (tmp_path / "covariance/2024-07-01.csv").write_text("factor,A\nA,9\n")
    assert var_now(tmp_path, day).var.one_day == pytest.approx(615.493794)
    pairs = ["A,A,1e-4", "B,A,1e-4", "B,B,1e-4", "A,C,0", "B,C,0", "C,C,0"]
    dated = [f"{date},{pair}" for date in ("2024-06-03", "2024-07-01") for pair in pairs[: 6 if "06" in date else 1]]
    file.write_text("\n".join(["date,factor,other,covariance", "2024-05-01,A,A,9", *dated]))
    assert var_now(tmp_path, day).var.one_day == pytest.approx(0, abs=1e-5)


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("factor,A,B,C\nA,1,0.9,0.9\nB,0.9,1,-0.9\nC,0.9,-0.9,1\n", "covariance_not_psd"),
        ("factor,A,B,C\nA,1,0.9,0\nB,0.8,1,0\nC,0,0,1\n", "conflict"),
        ("factor,A,B,C\nA,1,,\nB,,1,\nC,,,1\n", "covariance_missing"),
        ("factor,A,B,D\nA,1,0,0\nB,0,1,0\nD,0,0,1\n", "unknown_factor"),
        ("factor,A\nA,-1\n", "negative_variance"),
    ],
)
def test_a_faulty_covariance_is_refused(tmp_path, text, code):
    day, _ = three_prices(tmp_path, method="monte-carlo", covariance="supplied")
    (tmp_path / "covariance.csv").write_text(text)
    found = refusal(tmp_path, day)
    assert (found.code, found.file) == (code, "covariance.csv")


def test_a_fault_in_a_square_matrix_is_placed_under_its_heading(tmp_path):
    day, _ = three_prices(tmp_path, method="parametric", covariance="supplied")
    (tmp_path / "covariance.csv").write_text("factor,A,B,C\nA,1,0,0\nB,0,-1,0\nC,0,0,1\n")
    found = refusal(tmp_path, day)
    assert (found.row, found.column) == (3, "B")


@pytest.mark.parametrize(("dated", "is_stale"), [("2024-05-24", False), ("2024-05-23", True)])
def test_a_matrix_as_pandas_writes_it_grows_stale(tmp_path, dated, is_stale):
    day, _ = three_prices(tmp_path, method="parametric", covariance="supplied")
    (tmp_path / "covariance").mkdir()
    pd.DataFrame(np.eye(3) * 1e-4, list("ABC"), list("ABC")).to_csv(tmp_path / f"covariance/{dated}.csv")
    now = var_now(tmp_path, day)
    assert now.var.one_day == pytest.approx(Z * 100 * 3**0.5)
    assert ("covariance_stale" in {finding.code for finding in now.findings}) == is_stale


def test_a_repair_is_made_in_the_open(tmp_path):
    """Clipping the eigenvalue -0.8 leaves correlations of a half, under which this book has no variance."""
    day, _ = three_prices(tmp_path, method="parametric", covariance="supplied", repair_covariance=True)
    (tmp_path / "covariance.csv").write_text("factor,A,B,C\nA,1,0.9,0.9\nB,0.9,1,-0.9\nC,0.9,-0.9,1\n")
    now = var_now(tmp_path, day)
    messages = {finding.code: finding.message for finding in now.findings}
    assert "-0.8" in messages["covariance_repaired"] and "0.900 to 0.500" in messages["covariance_repaired"]
    assert "covariance_unit" in messages
    assert now.books.segments[1].var == pytest.approx(Z * 1e4)


def test_the_interval_holds_the_true_var_as_often_as_it_says():
    samples = np.random.default_rng(5).normal(size=(1500, 250))
    intervals = [rank_interval(sample, 0.99) for sample in samples]
    assert intervals[0].level == pytest.approx(stats.binom.cdf(6, 250, 0.01) - 0.99**250)
    assert np.mean([found.lower <= Z <= found.upper for found in intervals]) == pytest.approx(0.905, abs=0.02)


@pytest.mark.parametrize("shape", [-0.2, 0.0, 0.25])
def test_the_extreme_value_fit_finds_a_pareto_tail(shape):
    true = stats.genpareto(shape, scale=100)
    fit = extreme_value(-true.ppf((np.arange(50_000) + 0.5) / 50_000))
    assert fit.shape == pytest.approx(shape, abs=0.005)
    assert (fit.var, fit.var_99_9) == pytest.approx(tuple(true.ppf([0.99, 0.999])), rel=0.005)
    assert fit.expected_shortfall == pytest.approx(true.expect(lb=true.ppf(0.99)) / 0.01, rel=0.005)
    assert extreme_value(np.full(250, -7.0)) is None and extreme_value(MOVES[:100]) is None


def test_liquidity_costs_half_the_spread_on_each_net_exposure(tmp_path):
    day, _ = three_prices(tmp_path)
    assert var_now(tmp_path, day).tail.liquidity is None
    rows = "A,equity,USD,0.2,\nB,equity,USD,1,0.5\nC,equity,USD,,\n"
    (tmp_path / "factors.csv").write_text("factor,kind,currency,bid_ask,bid_ask_deviation\n" + rows)
    now = var_now(tmp_path, day)
    assert now.tail.liquidity.adjusted_var - now.var.one_day == pytest.approx(10 + 100 * (1 + 2.33 * 0.5) / 2)
    assert now.tail.liquidity.factors_without_spread == ["C"]


def test_each_method_is_sealed_replayed_and_split_in_full(regcap, tmp_path):
    bank = Bank(tmp_path / "bank", days=5, window=60)
    methods = [{"method": name} for name in ("filtered", "parametric", "delta-gamma", "monte-carlo")]
    methods[3]["paths"] = 1000
    changes = [{"effective": day, "reason": "r", "reference": "m", "var": v} for day, v in zip(bank.days[1:], methods)]
    bank.settings["changes"] = changes
    results = regcap.on(bank.save(), "run", bank.today).json
    assert (results["var"]["method"], results["stressed_var"]["method"]) == ("monte-carlo", "monte-carlo")
    top = [book["var_contribution"] for book in results["books"]["segments"] if not book["depth"]]
    assert sum(top) == pytest.approx(results["var"]["one_day"])
    for day in results["days"][1:]:
        assert day["var_one_day"] == pytest.approx(var_now(bank.root, pd.Timestamp(day["date"]).date()).var.one_day)
    regcap.on(bank, "replay", bank.today)


def test_a_run_holds_weights_to_six_months(regcap, tmp_path):
    day = one_price(tmp_path, MOVES, var={"method": "age-weighted", "age_decay": 0.99})[-1]
    assert "77.9 days" in regcap.on(tmp_path, "run", day, expect=3).findings("average_lag")[0]["message"]
    assert regcap.on(tmp_path, "var", day).json["var"]["method"] == "age-weighted"
    day = one_price(tmp_path, [*MOVES, *MOVES], var={"method": "age-weighted"})[-1]
    assert regcap.on(tmp_path, "run", day).json["var"]["method"] == "age-weighted"


def test_jorions_forward_under_five_days_of_history(tmp_path):
    """Financial Risk Manager Handbook, ch. 15. A last move, which is not the book's, brings the levels to today's.

    Jorion (b-fx-forward-value, b-fx-forward-historical-scenarios).
    """
    factors = "factor,kind,currency,base,curve,tenor,day_count,spot_days\nGBPUSD,fx,USD,GBP,,,,\n"
    factors += "".join(f"{code},deposit_rate,{code},,{code},90D,ACT/360,0\n" for code in ("USD", "GBP"))
    quotes = {
        "USD": [5.5938, 5.5625, 6.0, 5.5625, 5.5625, 5.5625, 4.9375],
        "GBP": [7.4375, 7.5938, 7.5625, 7.4688, 7.6562, 7.6562, 5.9688],
        "GBPUSD": [1.6341, 1.6315, 1.6287, 1.6267, 1.6191, 1.6177, 1.6637],
    }
    forward = (
        "id,book,type,quantity,currency,counter_currency,strike,maturity\nf,A,fx_forward,1e7,GBP,USD,1.65,2024-09-26"
    )
    day = tiny(tmp_path, factors, quotes, forward)[-1]
    workspace = Workspace(tmp_path)
    risk = TradingDay.of(gather(Delivery(workspace), Ledger(workspace).read(), day, only_today=True)).risk
    assert risk.market_value == pytest.approx(93581.17090193)
    expected = [-33640.38458415, -9280.59502324, -33978.23631494, -84113.93359379, -14174.13983216]
    assert risk.distribution("var").total[:5] == pytest.approx(expected)


def sold_puts(root):
    """Two per cent out of the money with three days to run, at no interest."""
    factors = "factor,kind,currency,curve,tenor\nA,equity,USD,,\nR,zero_rate,USD,USD,1Y\n"
    closes = np.cumprod([1, *(1 + MOVES / 1e4)])
    positions = (
        "id,book,type,quantity,underlying,right,strike,maturity,volatility\np,A,option,-1e5,A,put,98,2024-07-01,5"
    )
    return tiny(root, factors, {"A": 100 * closes / closes[-1], "R": [0.0] * 251}, positions)[-1]


def codes(now):
    return {finding.code for finding in now.findings}


@pytest.mark.parametrize("method", ["parametric", "delta-gamma"])
def test_risk_that_sensitivities_miss_is_a_finding(tmp_path, method):
    now = var_now(tmp_path, sold_puts(tmp_path), method=method)
    message = next(finding.message for finding in now.findings if finding.code == "curvature_missed")
    assert f"{var_now(tmp_path, now.date).var.one_day:,.0f}" in message
    assert "curvature_missed" not in codes(var_now(tmp_path, three_prices(tmp_path)[0], method=method))


def test_the_interval_of_an_option_is_revalued(tmp_path):
    """At the upper end the puts are deep in the money, so the loss is their intrinsic value."""
    now = var_now(tmp_path, sold_puts(tmp_path), method="monte-carlo", confidence=0.999, paths=100_000)
    fall = stats.norm.ppf(0.999) * math.sqrt(np.mean(MOVES**2) * 250 / stats.chi2.ppf(0.025, 250)) / 100
    assert now.tail.interval.upper == pytest.approx(1e5 * (fall - 2), abs=3 * now.var.standard_error)
    assert now.tail.interval.upper > 1.2 * now.var.one_day


def test_a_question_that_the_method_cannot_answer_is_a_finding(tmp_path):
    day = one_price(tmp_path, MOVES)[-1]
    assert codes(var_now(tmp_path, day, method="parametric", distribution="student-t")) == {"setting_unused"}
    assert not codes(var_now(tmp_path, day, confidence=0.996))
    now = var_now(tmp_path, day, confidence=0.9999)
    assert codes(now) == {"confidence_beyond_scenarios"} and now.tail.interval is None


@pytest.mark.parametrize("moves", [[-5], [-5, 1] * 60])
def test_garch_leaves_moves_without_clusters_as_they_were(tmp_path, moves):
    now = var_now(tmp_path, one_price(tmp_path, moves)[-1], method="filtered", filter="garch")
    assert now.var.one_day == 5 and "not_filtered" in codes(now)


def test_ten_day_vectors_are_not_filtered(tmp_path):
    days = one_price(tmp_path, MOVES)
    (tmp_path / f"positions/{days[-1]}.csv").unlink()
    (tmp_path / "vectors").mkdir()
    rows = pd.DataFrame(
        {"date": days[-1], "book": "B", "set": "var", "scenario": days[1:], "pnl": MOVES, "horizon": 10}
    )
    rows.to_csv(tmp_path / "vectors/b.csv", index=False)
    assert refusal(tmp_path, days[-1], method="filtered").code == "method"
