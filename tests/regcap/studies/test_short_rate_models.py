"""The models of Tuckman, Fixed Income Securities (3rd ed.), ch. 8 to 10, and the study of a made-up curve."""

import numpy as np
import pytest
import QuantLib as ql
from pytest import approx
from scipy.integrate import quad
from scipy.linalg import expm

from regcap.studies.short_rate_fits import FITS, NoFit, fit_reverting, with_premium
from regcap.studies.short_rate_models import ConstantDrift, Courtadon, CoxIngersollRoss, DecayingVolatility, Vasicek
from tests.support.tiny import tiny

YEARS, TEN = np.array([0.25, 2, 10, 30]), np.array([10.0])
BOOKS = {"start": 0.05121, "reversion": 0.025, "long_run": 0.06179, "premium": 0.00229}
TODAY = "2024-06-28"


def expected_rate(model, years):
    """The short rate that prices expect is the slope of time x the mean rate so far."""
    times = years + np.array([-1e-4, 1e-4])
    return np.diff(times * model.mean_rates(times))[0] / 2e-4


def test_zero_prices():
    """Tuckman, ch. 10, appendix (tc-ref-zero-prices), and QuantLib at other terms."""
    terms = {"start": 0.04, "reversion": 0.2, "long_run": 0.05}
    for model, theirs, price in (
        (CoxIngersollRoss(sigma=0.06, **terms), ql.CoxIngersollRoss(0.04, 0.05, 0.2, 0.06), 0.6380125703047037),
        (Vasicek(sigma=0.012, **terms), ql.Vasicek(0.04, 0.2, 0.05, 0.012), 0.6376835323896152),
    ):
        prices = np.exp(-YEARS * model.spot_rates(YEARS))
        assert prices[2] == approx(price, rel=1e-12)
        assert prices == approx([theirs.discountBond(0, years, 0.04) for years in YEARS], rel=1e-12)


def test_constant_drift():
    """Tuckman, ch. 9 (b-ho-lee-constant-drift). Vasicek with next to no reversion is the same model."""
    model = ConstantDrift(start=0.05138, drift=0.00229, sigma=0.011)
    assert expected_rate(model, 10) == approx(0.07428)
    assert expected_rate(model, 1 / 12) - model.start + model.normal_volatility * 0.15 == approx(0.00184083333)
    slow = Vasicek(start=0.05138, sigma=0.011, reversion=1e-7, long_run=0.05138, premium=0.00229)
    assert model.spot_rates(YEARS) == approx(slow.spot_rates(YEARS), abs=2e-7)
    assert model.convexity(TEN) == approx(-quad(lambda t: (0.011 * (10 - t)) ** 2 / 20, 0, 10)[0])


def test_vasicek_with_a_premium():
    """Tuckman, ch. 9 (tc-vasicek-premium-and-steps). The book's monthly steps are right to first order."""
    model, higher = Vasicek(sigma=0.0126, **BOOKS), Vasicek(sigma=0.0126, **BOOKS | {"start": 0.05221})
    assert model.theta == approx(0.15339)
    assert expected_rate(model, 1 / 12) - model.start == approx(0.000213, abs=5e-7)
    assert expected_rate(model, 3 / 12) == approx((0.04821 + 0.055484) / 2, abs=1e-6)
    assert 1e4 * (higher.spot_rates(YEARS) - model.spot_rates(YEARS))[-1] == approx(7.035112630)


def test_vasicek_moments_and_convexity():
    """Tuckman, ch. 9 and 10 (b-vasicek-moments-and-convexity)."""
    model, halves = Vasicek(sigma=0.0126, **BOOKS), np.arange(1, 61) / 2
    assert (expected_rate(model, 10), model.half_life) == approx((0.07381213599, 27.72588722))
    expectation, premium, convexity = model.split(halves)
    zeros = [np.exp(-halves * (expectation + premium + more)) for more in (convexity, 0)]
    risky, certain = ((2e4 * (1 - one) / np.cumsum(one))[[3, 9, 19, 59]] for one in zeros)
    assert risky - certain == approx([-1.020467095, -5.750743459, -19.096396573, -74.655683422])
    assert expectation[19] == approx(quad(lambda t: 0.06179 - 0.01058 * np.exp(-0.025 * t), 0, 10)[0] / 10)


def test_decaying_volatility():
    """Tuckman, ch. 9 and 10 (tc-decaying-volatility)."""
    assert DecayingVolatility(start=0, sigma=0.0126, decay=0.025).spot_rates(TEN) == approx(-0.0023457539712)
    assert Vasicek(sigma=0.0126, **BOOKS).convexity(TEN) == approx(-0.0022029467931)
    for decay in (1e-9, 4e-5, 6e-5, 3):
        variance = quad(lambda t, decay=decay: (0.01 * np.exp(-decay * t) * (10 - t)) ** 2, 0, 10)[0]
        assert DecayingVolatility(start=0, sigma=0.01, decay=decay).convexity(TEN) == approx(-variance / 20)


@pytest.mark.parametrize(("kind", "sigma"), [(CoxIngersollRoss, 0.035355339), (Courtadon, 0.125)])
def test_volatility_conventions(kind, sigma):
    """Tuckman, ch. 10 (tc-volatility-conventions)."""
    assert kind(start=0.08, sigma=sigma, reversion=0.1, long_run=0.08).normal_volatility == approx(0.01)


def test_courtadon_solves_its_differential_equation():
    """The price of a zero by finite differences in ln r."""
    model, x = Courtadon(start=0.04, sigma=0.3, reversion=0.2, long_run=0.05), np.log(0.04) + np.arange(-100, 151) / 30
    drift, spread = 30 * (0.2 * (0.05 * np.exp(-x) - 1) - 0.045), 900 * 0.045
    up, down = spread + drift / 2, spread - drift / 2
    up[0], down[0], up[-1], down[-1] = drift[0], 0, 0, -drift[-1]
    generator = np.diag(up[:-1], 1) + np.diag(down[1:], -1) - np.diag(up + down + np.exp(x))
    exact = [-np.log(expm(generator * years)[100].sum()) / years for years in YEARS]
    assert (np.abs(model.spot_rates(YEARS) - exact) < 3 * model.standard_errors(YEARS) + 5e-6).all()
    assert model.convexity(YEARS)[-1] < -10 * model.standard_errors(YEARS)[-1]


def path(power, sigma, days, reversion=3.0, long_run=0.04):
    rates = [0.03]
    for draw in np.random.default_rng(1).normal(size=days - 1):
        rates.append(
            rates[-1] + reversion * (long_run - rates[-1]) / 261 + sigma * rates[-1] ** power * draw / 261**0.5
        )
    return np.array(rates)


@pytest.mark.parametrize(("kind", "sigma"), [(Vasicek, 0.01), (CoxIngersollRoss, 0.1), (Courtadon, 0.6)])
def test_a_fit_finds_the_model_that_made_the_history(kind, sigma):
    model = fit_reverting(kind, path(kind.power, sigma, 60_000), 1 / 261)
    assert model.sigma == approx(sigma, rel=0.015) and model.long_run == approx(0.04, rel=0.04)
    assert model.reversion == approx(3, rel=0.15)


@pytest.mark.parametrize("kind", [Vasicek, CoxIngersollRoss, Courtadon])
@pytest.mark.parametrize("premium", [0.004, -0.003])
def test_the_premium_is_found_from_the_curve(kind, premium):
    terms = {"start": 0.04, "sigma": 0.01 / 0.04**kind.power, "reversion": 0.2, "long_run": 0.05}
    spots = kind(premium=premium, **terms).spot_rates(YEARS[:3])
    assert with_premium(kind(**terms), YEARS[:3], spots).premium == approx(premium)


@pytest.mark.parametrize("name", list(FITS)[1:])
def test_a_rate_that_runs_away_has_no_mean_reversion(name):
    with pytest.raises(NoFit, match="no mean reversion"):
        FITS[name](0.01 * 1.002 ** np.arange(500), 1 / 261)


def workspace(root, short, kind="zero_rate", long="zero_rate"):
    factors = f"factor,kind,currency,curve,tenor\nS,{kind},USD,USD,3M\nL,{long},USD,USD,10Y\n"
    bond = "id,book,type,quantity,currency,coupon,maturity\nb,A,bond,100,USD,4,2030-01-15\n"
    tiny(root, factors, {"S": 100 * short, "L": 100 * short + 1}, bond)
    return root


def test_the_study_splits_todays_rates(tmp_path, regcap):
    short = path(0, 0.01, 1500, reversion=10)
    study = regcap.on(workspace(tmp_path, short), "study curve", TODAY).json
    models = {one["model"]: one for one in study["models"]}
    slope = np.cov(short[:-1], short[1:])[0, 1] / short[:-1].var(ddof=1)
    assert models["vasicek"]["reversion"] == approx(-np.log(slope) * 365.25 * 5 / 7, rel=2e-3)
    assert (study["model"], study["days"], study["notes"], len(models)) == ("vasicek", 1500, [], 5)
    for one in models.values():
        parts = [sum(rate[k] for k in ("expectation", "premium", "convexity", "unexplained")) for rate in one["rates"]]
        assert parts == approx([100 * short[-1], 100 * short[-1] + 1])
    assert study["meaning"] in regcap("study", "curve", "--date", TODAY, "-w", tmp_path).out


@pytest.mark.parametrize(("kind", "long"), [("par_yield", "par_yield"), ("deposit_rate", "swap_rate")])
def test_other_quotes_become_zero_rates_and_one_of_zero_refuses_two_models(tmp_path, regcap, kind, long):
    short = path(0, 0.01, 300)
    short[100] = 0
    study = regcap.on(workspace(tmp_path, short, kind, long), "study curve", TODAY).json
    assert study["short_rate"] == approx(400 * np.log1p(short[-1] / 4), rel=0.02)
    assert [one["model"] for one in study["models"] if one["refusal"]] == ["cox-ingersoll-ross", "courtadon"]
    refused = regcap.on(tmp_path, "study curve", TODAY, "--model", "courtadon", expect=3)
    assert "above zero" in refused.findings("no_fit")[0]["message"]


def test_no_mean_reversion_is_said_and_a_short_history_is_refused(tmp_path, regcap):
    short = 0.01 * 1.004 ** np.arange(300) + path(0, 0.0005, 300, 0) - 0.03
    study = regcap.on(workspace(tmp_path, short), "study curve", TODAY).json
    assert study["model"] == "constant-drift" and "no mean reversion" in study["notes"][0]
    for flag, value, code in (
        ("--from", "2024-01-02", "too_little_history"),
        ("--from", "2025-01-02", "too_little_history"),
        ("--curve", "EUR", "unknown_curve"),
        ("--model", "other", "unknown_model"),
    ):
        assert regcap.on(tmp_path, "study curve", TODAY, flag, value, expect=3).findings(code)
