"""The challengers of Wong, in Choudhry, An Introduction to Value-at-Risk, ch. 9, and the dynamic-quantile test."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.spatial.distance import mahalanobis
from statsmodels.regression.quantile_regression import QuantReg

from regcap.backtest.dynamic_quantile import dynamic_quantile
from regcap.queries.studies import compare_methods
from regcap.risk.tail import extreme_value
from regcap.validation.challengers import cycles, quantiles
from schemas.backtests import CHALLENGERS
from tests.support.bank import Bank
from tests.support.tiny import tiny


@pytest.fixture(scope="module")
def sp500():
    path = Path(os.environ.get("REGCAP_SHARED_DIR", "absent"), "data/market/equities.csv")
    if not path.exists():
        pytest.skip("needs the real closes of REGCAP_SHARED_DIR")
    return pd.read_csv(path, index_col="date")["SP500"].dropna()


def test_quantile_regression_agrees_with_statsmodels():
    random = np.random.default_rng(1)
    vix = 0.1 + 0.3 * random.random(1500)
    pnl = 1e7 * np.roll(vix, 1) * random.standard_t(5, 1500)
    var, found = quantiles.regression_var(pnl, vix, 1200, 0.01)
    regressors = np.column_stack([np.ones(1500), vix, pnl / 1e7])
    expected = -QuantReg(pnl[1:1200] / 1e7, regressors[:1199]).fit(0.01, p_tol=1e-10, max_iter=5000).params
    assert found / [1e7, 1e7, 1] == pytest.approx(expected, abs=2e-3)
    assert var == pytest.approx(1e7 * regressors @ expected, rel=2e-3)


def test_caviar_follows_its_recursion_and_has_about_np_exceptions_in_sample():
    pnl, sigma = [], 1.0
    for draw in np.random.default_rng(2).normal(size=2000):
        pnl.append(sigma * draw)
        sigma = 0.05 + 0.85 * sigma + 0.25 * max(-pnl[-1], 0)
    model = quantiles.fit_caviar(pnl := np.array(pnl), 0.01)
    var = [-np.quantile(pnl[:300], 0.01)]
    for y in pnl:
        var.append(
            model.constant + model.persistence * var[-1] + model.on_gain * max(y, 0) + model.on_loss * max(-y, 0)
        )
    assert model.var(pnl) == pytest.approx(var[1:])
    assert abs(sum(-pnl > var[:-1]) - 20) <= 3
    assert model.on_loss > model.on_gain >= 0 and model.persistence == pytest.approx(0.85, abs=0.1)


@pytest.mark.parametrize(("year", "exceptions"), [(2008, 6), (2020, 7)])
def test_caviar_on_the_sp500_out_of_sample(sp500, year, exceptions):
    """It is fitted from 2005 to the year before."""
    returns = sp500.pct_change().dropna()[: f"{year}-12-31"]
    fitted, pnl = int((returns.index < str(year)).sum()), returns.to_numpy()
    var = quantiles.fit_caviar(pnl[:fitted], 0.01).var(pnl)
    assert sum(-pnl[fitted:] > var[fitted - 1 : -1]) == exceptions


def test_covar_of_normal_pnl():
    sigma, rho, z = 3.0, 0.6, stats.norm.ppf(0.95)
    desk, other = stats.norm.ppf(stats.qmc.Sobol(2, seed=0).random(8192)).T
    found = quantiles.covar(sigma * (rho * desk + 0.8 * other), 7 * desk, 0.05)
    assert found == pytest.approx((z * sigma * (rho + 0.8), z * rho * sigma), rel=0.02)


@pytest.mark.parametrize(("day", "inflator"), [("2020-02-19", 2.9), ("2018-01-26", 5.1)])
def test_the_inflator_of_the_sp500(sp500, day, inflator):
    assert cycles.bubbles(sp500[:day].to_numpy()[:, None], 300)[1][-1, 0] == pytest.approx(inflator, abs=0.05)


def test_only_returns_against_a_bubble_are_inflated_and_none_without_one():
    found = cycles.inflated(np.array([[0.9, 1.1]] * 3), np.array([0.2, -0.2, 0.0]), np.full(3, 2.0))
    assert found == pytest.approx(np.array([[0.81, 1.1], [0.9, 1.21], [0.9, 1.1]]))
    assert cycles.bubbles(np.tile([[99.0], [101.0], [100.0], [100.0]], (200, 1)), 1)[1] == pytest.approx(1)


def test_instability_runs_from_the_var_to_the_extreme_value_var():
    assert [cycles.instability_var(weight, 9.0, 4.0) for weight in (0, 1)] == [4.0, 9.0]
    moves = np.random.default_rng(3).normal(size=(3, 100))
    expected = [mahalanobis(day, moves.mean(axis=1), np.linalg.inv(np.cov(moves))) for day in moves.T]
    assert cycles.mahalanobis_distances(np.vstack([moves, 2 * moves[0], 0 * moves[0]])) == pytest.approx(expected)
    many = np.random.default_rng(4).normal(size=(300, 100))
    assert cycles.instability(many * np.repeat([1, 3], [90, 10])) >= 0.9
    assert cycles.instability(many * np.repeat([3, 1], [90, 10])) <= 0.1


def test_the_dynamic_quantile_statistic_and_its_size():
    random = np.random.default_rng(5)
    var, hits = 1e6 * (1 + random.random(250)), np.isin(np.arange(250), [30, 31, 33, 120, 121])
    h = hits - 0.01
    x = np.column_stack([np.ones(246), *(h[4 - lag : -lag] for lag in range(1, 5)), var[4:] / 1e6])
    found = dynamic_quantile(hits.tolist(), var.tolist())
    assert found.statistic == pytest.approx(h[4:] @ x @ np.linalg.solve(x.T @ x, x.T @ h[4:]) / 0.0099)
    assert found.verdict == "rejected"
    right = [dynamic_quantile((random.random(250) < 0.01).tolist(), var.tolist()) for _ in range(300)]
    assert 0.02 < np.mean([one.verdict == "rejected" for one in right]) < 0.08
    assert dynamic_quantile([False] * 250, [1.0] * 250).statistic == pytest.approx(246 / 99)
    assert dynamic_quantile([False, False, None] * 80, [1.0, 1.0, None] * 80).verdict == "untestable"


def two_desks(root, days=1300, last_year=1.0):
    returns = 0.01 * np.random.default_rng(6).standard_t(4, (2, days))
    returns[:, -250:] *= last_year
    prices = 100 * np.exp(np.cumsum(np.hstack([np.zeros((2, 1)), returns]), axis=1))
    positions = "id,book,type,quantity,underlying\na,Bank/A,equity,1000,A\nb,Bank/B,equity,-400,B\n"
    factors, quotes = "factor,kind,currency\nA,equity,USD\nB,equity,USD\n", dict(zip("AB", prices))
    return tiny(root, factors, quotes, positions, var={"window": 250})[-1], prices


def test_every_challenger_on_a_book_worked_apart(regcap, tmp_path):
    today, prices = two_desks(tmp_path)
    named = [word for name in CHALLENGERS for word in ("--method", name)]
    found = regcap.on(tmp_path, "compare", today, *named).json["challengers"]
    models, held, ratios = (
        {one["name"]: one for one in found["models"]},
        [1000, -400] * prices[:, -1],
        prices[:, 1:] / prices[:, :-1],
    )
    pnl = held @ (ratios - 1)
    assert [day["pnl"] for day in models["caviar"]["days"]] == pytest.approx(pnl[-250:])
    assert found["yardstick"]["days"][-1]["var"] == pytest.approx(-np.sort(pnl[-251:-1])[2])
    bubble, inflator = prices[:, -1] / prices[:, -500:].mean(axis=1) - 1, list(models["bubble"]["parameters"].values())
    logs = np.log(ratios[:, -250:])
    logs = np.array([np.where(row * b < 0, row * size, row) for row, b, size in zip(logs, bubble, inflator)])
    assert min(inflator) > 1 and models["bubble"]["var_one_day"] == pytest.approx(-np.sort(held @ np.expm1(logs))[2])
    weight = models["instability"]["parameters"]["weight"]
    blend = weight * extreme_value(pnl).var - (1 - weight) * np.sort(pnl[-250:])[2]
    assert models["instability"]["var_one_day"] == pytest.approx(blend)
    assert [desk["name"] for desk in found["covar"]["desks"]] == ["Bank/A", "Bank/B"]


def test_the_tested_year_is_out_of_sample(tmp_path):
    fits = []
    for last_year in (1.0, 3.0):
        today, prices = two_desks(root := tmp_path / str(last_year), last_year=last_year)
        sized = "".join(f"{name},{name},equity,{1e4 / price},{name}\n" for name, price in zip("AB", prices[:, -1]))
        (root / f"positions/{today}.csv").write_text("id,book,type,quantity,underlying\n" + sized)
        fits.append(compare_methods(root, today, ["caviar", "quantile-regression", "instability"]).challengers.models)
    for calm, wild in zip(*fits):
        assert wild.days[0].var == pytest.approx(calm.days[0].var)


def test_too_little_history_is_refused_or_said(regcap, tmp_path):
    today, _ = two_desks(tmp_path / "short", days=900)
    refused = regcap.on(tmp_path / "short", "compare", today, "--method", "caviar", expect=None)
    assert refused.code and "1,250 days" in refused.out and "has 900" in refused.out
    unknown = regcap.on(tmp_path / "short", "compare", today, "--method", "covar", "--indicator", "VIX", expect=None)
    assert unknown.findings("unknown_factor")
    bank = Bank(tmp_path / "bank", days=3)
    out = regcap("compare", "-w", bank.root, "--date", bank.today, "--method", "historical", "--method", "bubble").out
    assert "historical (in force)" in out and "bubble was not run: It needs 750 days" in out
