"""Worked examples from Choudhry (An Introduction to Value-at-Risk, 5th ed.), Meissner (Correlation Risk Modeling and
Management), Jorion (Financial Risk Manager Handbook) and Tuckman (Fixed Income Securities, 3rd ed.)."""

import numpy as np
import pytest
from pytest import approx

from regcap.risk import correlation
from regcap.risk.principal_components import principal_components, volatility_by_component

PRICES = np.array([[100, 120, 108, 190, 160, 280], [200, 230, 460, 410, 480, 380]])
RETURNS = PRICES[:, 1:] / PRICES[:, :-1] - 1


def test_choudhry_chapter_2_four_bonds():
    """Choudhry (ta-pearson-four-bonds)."""
    bonds = [
        [0.0535, 0.06, 0.055, 0.06, 0.059, 0.065, 0.0715, 0.068, 0.0675, 0.07],
        [0.11, 0.09, 0.096, 0.137, 0.12, 0.108, 0.101, 0.124, 0.147, 0.135],
        [0.0715, 0.073, 0.069, 0.072, 0.059, 0.06, 0.061, 0.056, 0.054, 0.0545],
        [0.052, 0.06, 0.058, 0.063, 0.059, 0.0605, 0.07, 0.068, 0.067, 0.072],
    ]
    assert correlation.deviations(bonds) == approx([0.00631, 0.01897, 0.0076, 0.00622], abs=5e-6)
    assert correlation.correlations(bonds)[0] == approx([1, 0.357617936, -0.758492885, 0.933620205], abs=1e-9)


def test_choudhry_implied_correlation_has_the_sign_that_the_book_drops():
    """Choudhry (ta-implied-correlation)."""
    assert correlation.implied_correlation([1000, 800], 1200) == approx(-0.125)


def test_implied_correlation_of_three_parts_and_of_one():
    assert correlation.implied_correlation([1, 2, 3], np.sqrt(14 + 2 * 0.4 * (2 + 3 + 6))) == approx(0.4)
    assert correlation.implied_correlation([5, 0, -1], 5) is None


def test_meissner_chapter_1_pearson():
    """Meissner (b-pearson-correlation)."""
    covariance = correlation.covariances(RETURNS)
    assert covariance[0, 1] == approx(-0.15677088066)
    assert correlation.correlations(RETURNS)[0, 1] == approx(-0.74025008593)
    assert np.hypot(*volatility_by_component([0.5, 0.5], *principal_components(covariance))) == approx(0.16655133175)


def test_meissner_chapter_3_outliers_move_pearson_and_not_the_ranks():
    """The book prints -0.2 for Kendall's tau, having dropped four discordant pairs: (2 - 8) / 10 is right.

    Meissner (b-spearman-and-kendall).
    """
    doubled = RETURNS.copy()
    doubled[0, [doubled[0].argmin(), doubled[0].argmax()]] *= 2
    assert correlation.correlations(doubled)[0, 1] == approx(-0.61086125571)
    for returns in (RETURNS, doubled):
        assert correlation.correlations(returns, "spearman")[0, 1] == approx(-0.8)
        assert correlation.correlations(returns, "kendall")[0, 1] == approx(-0.6)


def test_meissner_chapter_1_correlation_swap():
    """Meissner (b-correlation-swap-payoff)."""
    realised = correlation.average_correlation([[1, 0.5, 0.1], [0.5, 1, 0.3], [0.1, 0.3, 1]])
    assert (realised, 1_000_000 * (realised - 0.1)) == approx((0.3, 200_000))


def test_a_series_that_never_moves_has_no_correlation():
    matrix = correlation.correlations([*RETURNS, np.zeros(5)], "kendall")
    assert np.isnan(matrix[2, :2]).all()
    assert correlation.average_correlation(matrix) == approx(-0.6)
    assert correlation.autocorrelation([0.1] * 7) is None


def test_meissner_chapter_2_mean_reversion():
    """Meissner (b-correlation-mean-reversion)."""
    assert correlation.MeanReversion(long_run=0.3483, speed=0.7751).expected(0.2615) == approx(0.32877868)
    # A path on which the book's lag-one autocorrelation of 0.2249 holds exactly.
    fitted = correlation.mean_reversion(0.3483 + (0.2615 - 0.3483) * 0.2249 ** np.arange(400))
    assert fitted.speed == approx(0.7751)
    assert fitted.long_run == approx(0.3483, abs=5e-4)


@pytest.mark.parametrize(
    ("one_day", "rho", "two_days"),
    [(1_000_000, 0.1, 1_483_239.697), (1, 0.1, 1.483239697), (1, 0, 1.414213562)],
    ids=["Choudhry, further question 2", "Jorion, chapter 14", "Jorion, independent"],
)
def test_two_day_var_with_autocorrelation(one_day, rho, two_days):
    """Choudhry (ta-autocorrelated-two-day); Jorion (b-two-day-var-autocorrelation)."""
    assert one_day * correlation.horizon_multiple(2, rho) == approx(two_days)


def test_ten_days_are_the_sum_of_the_whole_correlation_matrix():
    lags = np.abs(np.subtract.outer(range(10), range(10)))
    assert correlation.horizon_multiple(10, -0.3) == approx(np.sqrt(((-0.3) ** lags).sum()))


def test_autocorrelation_by_hand():
    assert correlation.autocorrelation([1, 2, 3, 4, 5]) == approx((2 + 0 + 0 + 2) / 10)


def test_tuckman_chapter_6_three_swap_rates():
    """Tuckman (b-pca-three-swap-rates)."""
    volatilities = np.array([4.25, 4.2, 4.15])
    covariance = np.outer(volatilities, volatilities) * [[1, 0.95, 0.9], [0.95, 1, 0.99], [0.9, 0.99, 1]]
    variances, loadings = principal_components(covariance)
    assert variances == approx([51.041, 1.867, 0.017], abs=1e-3)
    printed = [[0.5758, 0.5866, 0.5696], [-0.7815, 0.1902, 0.5941], [0.2402, -0.7872, 0.568]]
    assert approx(np.array(printed), abs=1e-4) == loadings.T
    by_component = volatility_by_component([0.5, -1, 0.6], variances, loadings)
    assert by_component == approx([0.3074, 0.3068, 0.164], abs=1e-3)
    assert np.linalg.norm(by_component) == approx(0.464365158)


def test_a_component_that_leaves_the_last_point_still_is_signed_by_the_one_before():
    assert principal_components(np.diag([1.0, 9.0, 4.0]))[1].tolist() == [[0, 0, 1], [1, 0, 0], [0, 1, 0]]
