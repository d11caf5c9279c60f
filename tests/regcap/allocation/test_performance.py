"""Risk-adjusted performance. The examples are from Jorion, Financial Risk Manager Handbook, ch. 16."""

import math

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy.stats import norm

from regcap.allocation import ratios
from regcap.queries.allocation import allocate_capital
from regcap.report.document import fill_template
from regcap.report.formats import Unit
from schemas.findings import InputError
from tests.support.tiny import tiny

FACTORS = "factor,kind,currency,curve,tenor\nA,equity,USD,,\nB,equity,USD,,\nZ,zero_rate,USD,USD,5Y\n"
POSITIONS = """id,book,type,quantity,underlying
a,Long,equity,100,A
b,<i>Hedge,equity,-20,A
c,Index,equity,60,A
"""
ROOT = math.sqrt(250)


def series_with(means, deviations, correlation):
    """Two daily series that have exactly these annual moments."""
    draws = np.random.default_rng(1).normal(size=(250, 2))
    one, other = np.linalg.qr(draws - draws.mean(axis=0))[0].T * math.sqrt(249)
    pair = one, correlation * one + math.sqrt(1 - correlation**2) * other
    return [mean / 250 + deviation / ROOT * unit for mean, deviation, unit in zip(means, deviations, pair)]


@pytest.mark.parametrize(
    ("means", "deviations", "correlation", "expected"),
    [
        ((-0.06, -0.1), (0.25, 0.2), 0.961, (-0.36, 0.08, 0.5, -0.042)),
        ((0.1, 0.08), (0.2, 0.14), 0.98, (0.35, 0.06870225615, 0.29111125487, 0.079)),
    ],
)
def test_b_sharpe_and_information_ratios(means, deviations, correlation, expected):
    own, market = series_with(means, deviations, correlation)
    excess = own - 0.03 / 250
    found = (
        ratios.mean_over_deviation(excess),
        ratios.annual_deviation(own - market),
        ratios.mean_over_deviation(own - market),
        ratios.m_squared(excess, market, 0.03),
    )
    assert [one.value for one in found] == approx(expected)


def test_b_jensen_alpha_levered_fund():
    own, market = series_with((0.06, 0.04), (0.3, 0.16), 0.8)
    alpha, beta = ratios.regression(own, market)
    assert (alpha.value, beta.value, ratios.treynor_ratio(own, market).value) == approx((0, 1.5, 0.04), abs=1e-12)


def test_tc_liability_duration():
    assert ratios.modified_duration(17.4, 0.8, -0.005) == approx(9.195402298850576)


def test_each_error_is_the_spread_of_its_figure_over_many_years():
    rng, years = np.random.default_rng(2), []
    for _ in range(400):
        market = rng.normal(2e-4, 0.01, 250)
        own = 2e-4 + market + rng.normal(0, 0.005, 250)
        years.append(
            [
                ratios.mean_over_deviation(own),
                ratios.sortino_ratio(own, own),
                ratios.annual_deviation(own - market),
                ratios.m_squared(own, market, 0.0),
                ratios.treynor_ratio(own, market),
            ]
        )
    for figures in zip(*years):
        spread = np.std([one.value for one in figures])
        assert np.mean([one.standard_error for one in figures]) == approx(spread, rel=0.12)


def bank(root, positions=POSITIONS, pnl_days=100, **sections):
    rng = np.random.default_rng(3)
    moves = pd.DataFrame(rng.normal(0, 0.01, (100, 3)), columns=["A", "B", "Z"])
    quotes = {name: [100, *(100 * (1 + moves[name]).cumprod())] for name in "AB"} | {
        "Z": [4, *(4 + moves["Z"].cumsum())]
    }
    days = tiny(root, FACTORS, quotes, positions, **sections)
    long = 5 + 9000 * moves["A"] + 2000 * moves["B"] + 1e5 * moves["A"] ** 2 + rng.normal(0, 20, 100)
    pnl = pd.DataFrame(
        {"Long": long, "<i>Hedge": -2000 * moves["A"], "Index": 6000 * moves["A"], "Closed": -3 + moves["B"]}
    )
    rows = pnl.assign(date=days[1:]).tail(pnl_days).melt("date", var_name="book", value_name="actual")
    rows.to_csv(root / "pnl.csv", index=False)
    return days[-1], moves, pnl, quotes["A"][-1]


def desks(root, day, **flags):
    found = allocate_capital(root, day, **flags).performance
    return {line.name: line for line in [*found.desks, found.total]}


def test_measures_against_factors_match_statsmodels_and_the_formulas(tmp_path):
    day, moves, pnl, price = bank(tmp_path, performance={"benchmark": ["A", "B"], "risk_free": 5.0})
    found = desks(tmp_path, day, base={"Long": 8000.0})
    long, own, market = found["Long"], pnl["Long"] / 8000, moves[["A", "B"]] - 0.0002
    excess = own - 0.0002
    fit = sm.OLS(excess, sm.add_constant(market)).fit(cov_type="HAC", cov_kwds={"maxlags": 4})
    assert (long.alpha.value, long.alpha.standard_error) == approx((250 * fit.params["const"], 250 * fit.bse["const"]))
    assert [one.beta.value for one in long.loadings] == approx(list(fit.params[1:]))
    assert [one.beta.standard_error for one in long.loadings] == approx(list(fit.bse[1:]))
    timed = sm.OLS(excess, sm.add_constant(market.assign(square=market["A"] ** 2))).fit()
    assert long.market_timing.value == approx(timed.params["square"])
    assert long.sortino_ratio.value == approx(excess.mean() / math.sqrt((own[own < 0] ** 2).mean()) * ROOT)
    assert long.van_ratio.value == approx(norm.cdf(-own.mean() / own.std() * ROOT))
    assert long.tracking_error.value == approx((own - moves["A"]).std() * ROOT)
    assert long.tracking_var.value == approx(-((100 * price - 8000) * moves["A"]).min())
    funded = desks(tmp_path, day, base=8000.0, after_funding=True)["Long"]
    assert funded.sharpe_ratio.value == approx(own.mean() / own.std() * ROOT)

    hedge, closed = found["<i>Hedge"], found["Closed"]
    assert (hedge.base, hedge.alpha, hedge.sortino_ratio, hedge.loadings[0].beta, closed.base) == (None,) * 5
    assert hedge.loadings[0].exposure.value == approx(-2000)
    assert found["Total"].annual_pnl.value == approx(250 * pnl.sum(axis=1).mean())


def test_a_book_or_a_rate_as_the_benchmark(tmp_path):
    day, moves, pnl, price = bank(tmp_path)
    long, active = desks(tmp_path, day, benchmark="Index")["Long"], pnl["Long"] - pnl["Index"]
    assert long.information_ratio.value == approx(active.mean() / active.std() * ROOT)
    assert long.loadings[0].beta.value == approx(np.polyfit(pnl["Index"], pnl["Long"], 1)[0])
    assert long.tracking_var.value == approx(-(40 * price * moves["A"]).min())
    long = desks(tmp_path, day, benchmark="Z")["Long"]
    assert long.loadings[0].exposure.value == approx(np.polyfit(moves["Z"], pnl["Long"], 1)[0])
    assert (long.tracking_error, long.tracking_var) == (None, None)
    copied = desks(tmp_path, day, benchmark=["A", "Index"])["Long"]
    assert copied.alpha is None and "copy" in copied.notes[0]


def test_surplus_at_risk_counts_the_liabilities_once(tmp_path):
    positions = "id,book,type,quantity,underlying,currency,maturity,coupon\n"
    positions += "a,Long,equity,100,A,,,\nl,Owed,bond,-9000,,USD,2034-06-28,0\n"
    day, moves, _, price = bank(tmp_path, positions)
    found = allocate_capital(tmp_path, day, liabilities="Owed").performance
    years = 3652 / 365
    value = -9000 * math.exp(-(4 + moves["Z"].sum()) / 100 * years)
    surplus = 100 * price * moves["A"] + value * (np.exp(-moves["Z"] / 100 * years) - 1)
    assert (found.liabilities.value, found.liabilities.duration) == approx((value, years), rel=1e-3)
    long = next(line for line in found.desks if line.name == "Long")
    assert [long.surplus_at_risk.value, found.total.surplus_at_risk.value] == approx(
        [-surplus.min() * ROOT] * 2, rel=1e-4
    )
    with pytest.raises(InputError, match="short bonds"):
        allocate_capital(tmp_path, day, liabilities="Long")


def test_too_few_days_give_no_figure(tmp_path):
    day = bank(tmp_path, pnl_days=29)[0]
    long = desks(tmp_path, day, benchmark="A")["Long"]
    assert (long.annual_pnl, long.sortino_ratio, long.alpha) == (None,) * 3 and "30 days" in long.notes[0]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--benchmark", "Indx"], "Did you mean 'Index'"),
        (["--benchmark", "A", "--benchmark", "A"], "twice"),
        (["--base", "Lng=5"], "no book"),
        (["--base", "-5"], "greater than"),
        (["--base", "Long=-5"], "greater than"),
        (["--risk-free", "nan"], "finite"),
        (["--risk-free", "inf"], "Correct --risk-free, or risk_free under [performance]"),
    ],
)
def test_bad_flags_are_refused(tmp_path, regcap, flags, words):
    assert words in regcap.on(tmp_path, "allocate", bank(tmp_path)[0], *flags, expect=3).err


def test_the_terminal_shows_it_when_asked_and_the_report_escapes_names(tmp_path, regcap):
    day = bank(tmp_path)[0]
    assert "Sortino" not in regcap("allocate", "--date", day, "-w", tmp_path).out
    assert "Beta, A" in regcap("allocate", "--date", day, "-w", tmp_path, "--benchmark", "A").out
    use = allocate_capital(tmp_path, day, benchmark="A")
    page = fill_template("validation/allocation.html", allocation=use, unit=Unit("USD"), charged=True)
    assert "<i>" not in page and f"{use.performance.total.alpha.value:.1%}".lstrip("-") in page
