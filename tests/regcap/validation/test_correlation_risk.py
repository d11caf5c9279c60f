"""Stressed and stochastic correlation (Meissner, Correlation Risk Modeling and Management), and fat tails."""

import numpy as np
import pytest
from scipy import signal, stats

from regcap.risk.correlation import MeanReversion
from regcap.risk.correlation_stress import CorrelationProcess, sampling_variance
from regcap.risk.vectors import PnlVectors
from regcap.validation.fat_tails import NORMAL_SHARES, tails_of
from regcap.validation.volatilities import worst_day
from tests.support.tiny import tiny


def hedged_pair(root, days):
    moves = np.random.default_rng(1).multivariate_normal([0, 0], [[1, 1.6], [1.6, 4]], days).T
    moves[1, :250] = np.random.default_rng(2).normal(size=250)[:days] if days > 250 else moves[1]
    quotes = dict(zip("AB", 1e4 + np.hstack([np.zeros((2, 1)), moves]).cumsum(axis=1)))
    factors = "factor,kind,currency,shock\nA,commodity,USD,absolute\nB,commodity,USD,absolute\n"
    positions = "id,book,type,quantity,underlying\na,X,commodity,20,A\nb,Y,commodity,-10,B\n"
    window = {"window": min(days, 250)}
    return tiny(root, factors, quotes, positions, var=window, stressed_var=window)[-1], moves


def test_a_hedged_book_against_the_matrices(regcap, tmp_path):
    today, moves = hedged_pair(tmp_path, 800)
    study = regcap.on(tmp_path, "correlations", today).json
    own = stats.norm.ppf(0.99) * np.array([20, -10]) * moves[:, -250:].std(axis=1, ddof=1)
    now, worst = np.corrcoef(moves[:, -250:]), np.array([[1, -1], [-1, 1]])
    stressed, band = study["stressed_correlation"], study["stochastic_correlation"]["bands"][0]
    for one in (*stressed["blends"], band):
        assert one["var"] == pytest.approx(np.sqrt(own @ ((1 - one["weight"]) * now + one["weight"] * worst) @ own))
    assert stressed["blends"][-1]["var"] == pytest.approx(np.abs(own).sum())
    assert stressed["stress_window_var"] == pytest.approx(np.sqrt(own @ np.corrcoef(moves[:, :250]) @ own))
    assert -now[0, 1] * (1 - band["weight"]) + band["weight"] == pytest.approx(band["upper"])
    assert [one["days"] for one in study["fat_tails"]["factors"]] == [800, 800] and not study["not_done"]
    assert "A normal law" in regcap("correlations", "-w", tmp_path, "--date", today, "--detail").out


def test_short_history_gives_reasons_and_the_rest_stands(regcap, tmp_path):
    study = regcap.on(tmp_path, "correlations", hedged_pair(tmp_path, 100)[0]).json
    assert list(study["not_done"]) == ["stochastic_correlation", "fat_tails"]
    assert study["fat_tails"] is None and study["stressed_correlation"]


def test_the_process_is_recovered_and_its_long_run_is_johnson_sb():
    z = 0.4 + signal.lfilter([0.1], [1, -0.7], np.random.default_rng(3).normal(size=20_000))
    process = CorrelationProcess.fitted(rho := np.tanh(z))
    assert (process.slope, process.noise) == pytest.approx((0.7, 0.1), rel=0.02)
    law = stats.johnsonsb(*process.johnson_sb, loc=-1, scale=2)
    assert process.band(0.9, 200, 0.95) == pytest.approx(law.ppf([0.025, 0.5, 0.975]), abs=1e-3)
    bands = np.array([process.band(latest, 3, 0.95) for latest in rho[:3000]])
    assert np.mean((bands[:, 0] < rho[3:3003]) & (rho[3:3003] < bands[:, 2])) == pytest.approx(0.95, abs=0.015)


def test_mean_reversion_in_meissner():
    """Meissner, ch. 2: b-correlation-mean-reversion. Without noise, the process is the book's reversion, in z."""
    assert MeanReversion(0.3483, 0.7751).expected(0.2615) == pytest.approx(0.32877868)
    process = CorrelationProcess(0.7751 * np.arctanh(0.3483), 0.2249, 0.0, 0.0, 1.0)
    assert process.band(0.2615, 1, 0.95)[1] == pytest.approx(0.3288, abs=1e-3)


def test_sampling_error_alone_is_not_taken_for_reversion():
    periods = np.random.default_rng(4).multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], (120, 21)).transpose(0, 2, 1)
    chance = np.mean([sampling_variance(period) for period in periods])
    process = CorrelationProcess.fitted(np.array([np.corrcoef(period)[0, 1] for period in periods]))
    assert np.sqrt(chance) == pytest.approx(0.24, abs=0.02)
    assert process.slope < 0.2 and process.slope_net_of(chance, 120) is None
    random = np.random.default_rng(5)
    measured = signal.lfilter([0.1], [1, -0.9], random.normal(size=20_000)) + 0.24 * random.normal(size=20_000)
    assert CorrelationProcess.fitted(np.tanh(measured)).slope_net_of(0.24**2, 20_000) == pytest.approx(0.9, abs=0.04)


def test_normal_exceedances_in_hull():
    """Hull, ch. 20: tc-normal-exceedances."""
    assert (100 * NORMAL_SHARES).round(2).tolist() == [31.73, 4.55, 0.27, 0.01, 0, 0]
    observed = np.array([25.04, 5.27, 1.34, 0.29, 0.08, 0.03]) / 100
    assert observed / NORMAL_SHARES == pytest.approx([0.789132, 1.158235, 4.963338, 45.78286, 1395.422, 152039.2])
    found = tails_of("Laplace", stats.laplace.ppf((np.arange(200_000) + 0.5) / 200_000))
    assert found.shares_beyond == pytest.approx(np.exp(-np.sqrt(2) * np.arange(1, 7)), rel=0.05)
    assert (found.skewness, found.kurtosis) == pytest.approx((0, 6), abs=0.03)


def test_the_crash_of_1987_in_dubofsky():
    """Dubofsky and Miller, ch. 20: tc-crash-of-1987, on made-up days with the book's deviation."""

    def days_with(fall):
        rest = np.tile([1.0, -1.0], 4785) * np.sqrt((9570 * 0.007841**2 - fall**2 * (1 + 1 / 9570)) / 9570)
        return np.append(rest + fall / 9570, -fall)

    assert tails_of("S&P 500", days_with(0.229)).largest == pytest.approx(29.205458)
    day = worst_day(PnlVectors(["S&P 500"], np.arange(9571).astype("datetime64[D]"), days_with(0.04)[None]))
    assert 250 * day.return_period_years == pytest.approx(5_931_765.66)
