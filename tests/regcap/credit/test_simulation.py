"""The simulation against answers worked apart: by hand, by integration, and by convolution."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from benchmarks.credit import made_up_book, plain
from regcap.credit.book import CreditBook
from regcap.credit.enumeration import default_correlation, joint_default_probability
from regcap.credit.migration import root_error, transitions_over
from regcap.credit.simulation import simulate
from regcap.draws import quick_normals
from schemas.findings import InputError
from schemas.irc import IrcSettings

CONSTANT = IrcSettings()
RENEWED = IrcSettings(positions="constant-risk")
STUDENT = IrcSettings(copula="student-t", degrees_of_freedom=5.0)
# Choudhry, An Introduction to Value-at-Risk, 5th edition, chapter 8.
CHOUDHRY = np.array(
    [
        [93.4, 5.94, 0.64, 0.0, 0.02, 0.0, 0.0, 0.0],
        [1.61, 90.55, 7.46, 0.26, 0.09, 0.01, 0.0, 0.02],
        [0.07, 2.28, 92.44, 4.63, 0.45, 0.12, 0.01, 0.0],
        [0.05, 0.26, 5.51, 88.48, 4.76, 0.71, 0.08, 0.15],
        [0.02, 0.05, 0.42, 5.16, 86.91, 5.91, 0.24, 1.29],
        [0.0, 0.04, 0.13, 0.54, 6.35, 84.22, 1.91, 6.81],
        [0.0, 0.0, 0.0, 0.62, 2.05, 4.08, 69.2, 24.06],
        [0, 0, 0, 0, 0, 0, 0, 100],
    ]
)
CHOUDHRY /= CHOUDHRY.sum(axis=1, keepdims=True)


def book_of(transitions, ratings, losses, correlation=0.2, loading=0.0, horizon=12, deviation=0.0):
    count, losses = len(ratings), np.array(losses, dtype=float).reshape(len(ratings), len(transitions))
    return CreditBook(
        issuers=[f"N{number:03}" for number in range(count)],
        states=[f"R{number}" for number in range(len(transitions) - 1)] + ["D"],
        transitions=np.array(transitions, dtype=float),
        ratings=np.array(ratings, dtype=int),
        losses=losses,
        faces=losses[:, -1] / 0.6,
        recoveries=np.full(count, 0.4),
        recovery_deviations=np.full(count, deviation),
        correlations=np.full(count, correlation),
        sectors=["all"],
        sector_numbers=np.zeros(count, dtype=int),
        sector_loadings=np.full(count, loading),
        horizons=np.full(count, horizon),
    )


def default_only(chances, losses, **terms):
    distinct, ratings = np.unique(np.full(len(losses), chances), return_inverse=True)
    transitions = np.diag([*(1 - distinct), 1])
    transitions[:-1, -1] = distinct
    return book_of(transitions, ratings, [[0] * len(distinct) + [loss] for loss in losses], **terms)


def count_law(issuers, chance, correlation, freedom=None):
    """The law of the number of defaults in a uniform book, on a plain grid."""
    factor = np.linspace(-8, 8, 201 if freedom else 401)
    cuts, weights = np.array([stats.norm.ppf(chance)]), np.ones(1)
    if freedom:
        scales = np.linspace(0.005, 3.5, 70)
        cuts, weights = stats.t.ppf(chance, freedom) * scales, stats.chi.pdf(scales * freedom**0.5, freedom)
    given = stats.norm.cdf((cuts[:, None] - correlation**0.5 * factor) / (1 - correlation) ** 0.5).clip(1e-100)
    weights = np.outer(weights, stats.norm.pdf(factor))
    return np.array([(stats.binom.pmf(k, issuers, given) * weights).sum() for k in range(issuers + 1)]) / weights.sum()


def quantile_and_shortfall(law):
    """Of a loss of 0, 1, 2 and so on."""
    quantile = int(np.searchsorted(np.cumsum(law), 0.999))
    return quantile, quantile + (law * np.maximum(np.arange(len(law)) - quantile, 0)).sum() / 0.001


def assert_matches(result, law):
    quantile, shortfall = quantile_and_shortfall(law)
    assert result.lower <= quantile <= result.upper
    assert result.irc == pytest.approx(quantile, abs=1)
    assert result.expected_shortfall == pytest.approx(shortfall, rel=0.02 if result.paths else 1e-4)
    assert result.contributions.sum() == pytest.approx(result.irc, rel=1e-12)


@pytest.mark.parametrize("settings", [CONSTANT, STUDENT])
def test_one_bond_by_enumeration(settings):
    # An Aa bond: 0.02% + 0.01% lose over 9, and Ba's 0.09% passes 0.1%.
    book = book_of(CHOUDHRY, [1], [-1, 0, 1, 3, 9, 14, 30, 60])
    result = simulate(book, settings)
    assert (result.irc, result.lower, result.upper, result.standard_error, result.paths) == (9, 9, 9, 0, 0)
    assert result.expected_shortfall == pytest.approx((2 * 60 + 14 + 7 * 9) / 10, rel=1e-8)
    assert book.expected_losses.sum() == pytest.approx((-1.61 + 7.46 + 0.78 + 0.81 + 0.14 + 1.2) / 100)


@pytest.mark.parametrize("correlation", [0, 0.3, 0.9999, 1])
@pytest.mark.parametrize("settings", [CONSTANT, IrcSettings(copula="student-t", degrees_of_freedom=2.1)])
def test_the_atom_either_side_of_the_quantile_and_at_a_tie(correlation, settings):
    for chance, expected in {0: (0, 0), 0.0009999: (0, 0), 0.001: (0, 60), 0.0010001: (60, 60), 1: (60, 60)}.items():
        result = simulate(default_only(chance, [60], correlation=correlation), settings)
        assert (result.irc, result.upper) == expected


@pytest.mark.parametrize("chance", [0.0009, 0.0011])
@pytest.mark.parametrize("settings", [CONSTANT, STUDENT])
def test_sampling_finds_which_side_a_dominant_issuer_lies(chance, settings):
    result = simulate(default_only([chance] + [0.02] * 20, [1000] + [1] * 20), settings)
    assert result.paths
    assert (result.lower >= 1000) == (result.upper >= 1000) == (chance > 0.001)


@pytest.mark.parametrize(("correlation", "loading"), [(0.0, 0.0), (0.1, 0.0), (0.1, 0.6), (0.5, 0.0), (0.999, 0.0)])
def test_two_bonds_by_the_bivariate_normal(correlation, loading):
    rho, (first, second) = correlation + loading**2, stats.norm.ppf([0.01, 0.03])
    both = stats.multivariate_normal(cov=[[1, rho], [rho, 1]]).cdf([first, second])
    result = simulate(default_only([0.01, 0.03], [70, 40], correlation=correlation, loading=loading), CONSTANT)
    assert result.contributions == pytest.approx([70, 40] if both > 0.001 else [70, 0])
    assert result.expected_shortfall == pytest.approx(min(70 + 40 * both / 0.001, 110), rel=1e-6)


@pytest.mark.parametrize("issuers", [12, 100])
@pytest.mark.parametrize("settings", [CONSTANT, STUDENT])
def test_a_uniform_book_by_integration(issuers, settings):
    result = simulate(default_only(0.02, [1] * issuers), settings)
    assert bool(result.paths) == (issuers == 100)
    assert_matches(result, count_law(issuers, 0.02, 0.2, 5 if settings is STUDENT else None))


@pytest.mark.parametrize("correlation", [0.0, 0.98])
def test_a_uniform_book_at_the_ends_of_correlation(correlation):
    result = simulate(default_only(0.002, [1] * 40, correlation=correlation), CONSTANT)
    assert_matches(result, count_law(40, 0.002, correlation))


def test_sectors_are_independent_of_each_other():
    book = default_only(0.02, [1] * 60, correlation=0.0, loading=0.6)
    book = replace(book, sectors=["a", "b"], sector_numbers=np.arange(60) % 2)
    assert_matches(simulate(book, CONSTANT), np.convolve(*[count_law(30, 0.02, 0.36)] * 2))


@pytest.mark.parametrize(("issuers", "periods"), [(3, [3, 3, 3, 3]), (3, [5, 5, 2]), (40, [6, 6]), (40, [5, 5, 2])])
def test_constant_risk_by_convolution(issuers, periods):
    law = np.ones(1)
    for months in periods:
        law = np.convolve(law, count_law(issuers, 1 - 0.95 ** (months / 12), 0.2))
    assert_matches(simulate(default_only(0.05, [1] * issuers, horizon=periods[0]), RENEWED), law)


def test_different_horizons_share_one_factor_path():
    # Wholly systematic: the year's return is (first half + second half) / sqrt(2).
    year, half = stats.norm.ppf([0.02, 1 - 0.98**0.5])
    year_and_first = stats.multivariate_normal(cov=[[1, 0.5**0.5], [0.5**0.5, 1]]).cdf([year, half])
    result = simulate(default_only(0.02, [10, 1], correlation=1.0, horizon=[12, 6]), RENEWED, confidence=0.985)
    assert result.irc == 10
    assert result.expected_shortfall - 10 == pytest.approx(2 * year_and_first / 0.015, rel=0.04)


def test_a_horizon_of_a_year_is_constant_positions():
    book = made_up_book(10, hedged=True)
    assert simulate(book, RENEWED).irc == simulate(book, CONSTANT).irc


@pytest.mark.parametrize("loss", [60, -60])
def test_random_recovery_by_the_beta_quantile(loss):
    # A mean of 40% and a deviation of 20% make beta(2, 3).
    result = simulate(default_only(0.01 if loss > 0 else 1, [loss], deviation=0.2), CONSTANT)
    exact = 100 * (1 - stats.beta.ppf(0.1, 2, 3)) if loss > 0 else -100 * (1 - stats.beta.ppf(0.999, 2, 3))
    assert result.irc == pytest.approx(exact, abs=3.5 * result.standard_error)
    assert 0 < result.standard_error < 0.3


def test_a_short_book_loses_by_upgrade_or_not_at_all():
    assert simulate(book_of(CHOUDHRY, [3], [5, 4, 2, 0, -6, -11, -27, -57]), CONSTANT).irc == 4
    assert simulate(default_only(0.02, [-1] * 50), CONSTANT).irc == 0


def test_the_quantile_may_be_a_gain():
    result = simulate(default_only(0.3, [-1] * 60, correlation=0.02), CONSTANT)
    assert result.irc == quantile_and_shortfall(count_law(60, 0.3, 0.02)[::-1])[0] - 60 < 0
    assert result.contributions.sum() == pytest.approx(result.irc)


@pytest.mark.parametrize("book", [book_of(CHOUDHRY, [], []), default_only(0.02, [0] * 30, loading=0.3)])
@pytest.mark.parametrize("settings", [CONSTANT, RENEWED, STUDENT])
def test_nothing_at_risk(book, settings):
    result = simulate(book, settings)
    assert (result.irc, result.expected_shortfall, book.expected_losses.sum()) == (0, 0, 0)
    assert list(result.contributions) == [0] * len(book.issuers)


@pytest.mark.slow
def test_the_interval_covers_the_truth():
    # Only the first issuer can default, and its recovery is beta(2, 3).
    book = default_only([0.01] + [0.0] * 3, [60, 1, 1, 1], deviation=0.2)
    exact = 100 * (1 - stats.beta.ppf(0.1, 2, 3))
    runs = [simulate(book, IrcSettings(paths=1000, seed=seed)) for seed in range(200)]
    assert 180 <= sum(run.lower <= exact <= run.upper for run in runs) <= 198
    assert np.mean([run.standard_error for run in runs]) == pytest.approx(np.std([run.irc for run in runs]), rel=0.2)


@pytest.mark.parametrize("hedged", [pytest.param(False, marks=pytest.mark.slow), True])
def test_migration_agrees_with_plain_monte_carlo(hedged):
    book = made_up_book(40, hedged)
    result, losses = simulate(book, CONSTANT), plain(book, 1_000_000)
    assert 880 < (losses > result.irc).sum() < 1120
    assert result.expected_shortfall == pytest.approx(losses[-1000:].mean(), rel=0.025)


def test_a_small_change_of_the_book_moves_the_charge_little():
    book = made_up_book(200, hedged=False)
    shrunk = book.losses * np.where(np.arange(200) == 0, 0.001, 1)[:, None]
    by_issuer = {name: value[1:] for name, value in vars(book).items() if len(value) == 200}
    before = simulate(replace(book, **by_issuer), CONSTANT)
    after = simulate(replace(book, losses=shrunk), CONSTANT)
    assert abs(after.irc - before.irc) < 0.3 * before.standard_error


def test_the_figure_replays_whatever_the_last_digits():
    book = replace(made_up_book(30, hedged=True), horizons=np.arange(30) % 10 + 3, recovery_deviations=np.full(30, 0.2))
    settings = IrcSettings(positions="constant-risk", copula="student-t", paths=2000)
    result = simulate(book, settings)
    nudged = simulate(replace(book, losses=book.losses * (1 + 3e-16), correlations=book.correlations + 1e-15), settings)
    assert nudged.contributions == pytest.approx(result.contributions, rel=1e-10)
    assert nudged.upper == pytest.approx(result.upper, rel=1e-10)
    assert result.irc == pytest.approx(76371619.0811899, rel=1e-10), "sealed days would no longer replay"


@pytest.mark.parametrize(
    ("terms", "words"), [({"deviation": 0.5}, "Lower N000's deviation"), ({"horizon": 4.5}, "whole number of months")]
)
def test_impossible_terms_are_refused(terms, words):
    with pytest.raises(InputError, match=words):
        simulate(default_only(0.01, [60], **terms), RENEWED)


def test_joint_default_by_the_gaussian_copula():
    """Meissner (b-gaussian-copula-joint-default)."""
    # Meissner, Correlation Risk Modeling and Management, chapter 4, which prints 3.44% and 16.93%.
    assert joint_default_probability(0.0651, 0.2383, 0.4) == pytest.approx(0.034427273818630776, rel=1e-9)
    assert joint_default_probability(0.2103, 0.6009, 0.4) == pytest.approx(0.16927015178936872, rel=1e-9)


@pytest.mark.parametrize("freedom", [None, 4.0])
@pytest.mark.parametrize("correlation", [-1, -0.6, 0, 0.95, 1])
def test_joint_default_at_even_odds_is_sheppards_formula(correlation, freedom):
    expected = 0.25 + np.arcsin(correlation) / (2 * np.pi)
    assert joint_default_probability(0.5, 0.5, correlation, freedom) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(("joint", "correlation"), [(0.1, 1), (0.055, 0.5), (0.01, 0), (0.001, -0.1)])
def test_default_correlation(joint, correlation):
    """Meissner (b-binomial-joint-default)."""
    # Meissner, chapter 1.
    assert default_correlation(0.1, 0.1, joint) == pytest.approx(correlation, abs=1e-12)


def test_two_year_default_probabilities():
    """Choudhry (ta-transition-matrix)."""
    percent = [
        0.001446,
        0.040342,
        0.0237837594240576,
        0.41177307539246,
        2.87909822617738,
        13.087615049995,
        41.008977317,
    ]
    assert 100 * transitions_over(CHOUDHRY, 24)[:-1, -1] == pytest.approx(percent, rel=1e-9)


def test_a_true_root_is_found():
    month = stats.poisson.pmf(np.arange(4) - np.arange(4)[:, None], 0.02)
    month[:, -1] += 1 - month.sum(axis=1)
    assert transitions_over(np.linalg.matrix_power(month, 12), 5) == pytest.approx(np.linalg.matrix_power(month, 5))


def test_a_matrix_without_a_root_keeps_its_default_probabilities():
    quarter = transitions_over(CHOUDHRY, 3)
    year = np.linalg.matrix_power(quarter, 4)
    assert quarter.min() >= 0
    assert year[[1, 3, 4, 5, 6], -1] == pytest.approx(CHOUDHRY[[1, 3, 4, 5, 6], -1], rel=1e-9)
    assert 0 < year[2, -1] < 0.00015, "A is stated never to default, but can by way of Baa"
    assert root_error(CHOUDHRY) == pytest.approx(np.abs(year - CHOUDHRY).max())


def test_a_matrix_with_a_negative_eigenvalue_understates_no_default():
    swapping = np.array([[0.2, 0.79, 0.01], [0.75, 0.2, 0.05], [0, 0, 1]])
    year = np.linalg.matrix_power(transitions_over(swapping, 6), 2)
    assert np.all(year[:, -1] >= 0.999 * swapping[:, -1])
    assert root_error(swapping) > 0.2


def test_quick_normals_are_normal_and_a_longer_run_keeps_the_first():
    draws = quick_normals(1, "test", 400_001)
    assert stats.kstest(draws, "norm").pvalue > 0.01
    assert stats.kstest(np.abs(draws[np.abs(draws) > 2.5]), stats.truncnorm(2.5, np.inf).cdf).pvalue > 0.01
    assert np.array_equal(draws[:1001], quick_normals(1, "test", 1001))
