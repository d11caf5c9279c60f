"""The lattice itself, and the worked examples of Tuckman, Fixed Income Securities (3rd ed.), ch. 7 to 10."""

import numpy as np
import pytest
from scipy.optimize import brentq

from regcap.pricing.short_rates.lattice import Branches, Lattice
from regcap.pricing.short_rates.models import futures_exponent
from regcap.pricing.short_rates.rollback import Fitted, Redeemable, normal_rights
from regcap.risk.hedging import neutralise
from regcap.studies.short_rate_models import Vasicek

YEARS = np.arange(1.0, 11)
CALLED = (YEARS >= 3) & (YEARS < 10)


def flat(rates):
    return lambda years: np.exp(-np.outer(years, rates))


def ten_year(rates):
    """5% for ten years, callable at par from the third. Its figures are from QuantLib's tree of 500 steps."""
    discounts = flat(rates)(YEARS)
    flows = (5 + 100 * (YEARS == 10))[:, None] * discounts
    return Redeemable(flows, 100 * discounts, 100 * discounts, CALLED, CALLED & False)


def hull_white(rates, sigma=0.01, compiled=False):
    bond, lattice = ten_year(rates), Lattice.through(YEARS, CALLED, 0.03)
    return bond.flows.sum(axis=0) + normal_rights(lattice, np.full(len(rates), sigma), bond, compiled)


def test_the_reference_callable_bond():
    """QuantLib (tc-ref-callable-bond)."""
    bond = ten_year([0.04])
    straight, value = bond.flows.sum(), hull_white([0.04])[0]
    lognormal = Fitted(Lattice.through(YEARS, CALLED, 0.03), np.array([0.25]), flat([0.04])).rights(bond)
    assert value == pytest.approx(100.46689157, abs=0.005)
    assert straight + lognormal[0] == pytest.approx(100.23259597, abs=0.005)
    assert straight - value == pytest.approx(6.9542, abs=0.002)
    assert brentq(lambda oas: hull_white([0.04 + oas])[0] - 97, 0, 0.1) == pytest.approx(0.007044405, abs=1e-5)


def test_half_a_basis_point_gives_the_convexity_of_wide_moves_on_a_fine_tree():
    rates, step = np.linspace(0.038, 0.042, 41), 5e-5
    down, middle, up = (hull_white(rates + move) for move in (-step, 0, step))
    convexities = (down + up - 2 * middle) / step**2 / middle
    assert (convexities > -89).all() and (convexities < -76).all()
    assert np.abs(np.diff(convexities)).max() < 0.6


def test_the_kernel_and_its_twin_agree_and_no_scenario_depends_on_the_others():
    random = np.random.default_rng(0)
    bond, sigmas = ten_year(random.uniform(-0.01, 0.09, 37)), np.append(0, random.uniform(0, 0.02, 36))
    bond = bond._replace(puts=0.95 * bond.puts, put=YEARS % 2 == 1)
    lattice = Lattice.through(YEARS, bond.called | bond.put, 0.05)
    twins = [normal_rights(lattice, sigmas, bond, compiled) for compiled in (False, True)]
    assert twins[0] == pytest.approx(twins[1], abs=1e-10)
    last = Redeemable(*(one[:, -1:] for one in bond[:3]), *bond[3:])
    assert [normal_rights(lattice, sigmas[-1:], last, compiled)[0] for compiled in (False, True)] == [
        twin[-1] for twin in twins
    ]


@pytest.mark.parametrize(
    ("years", "most"), [([1, 2, 2 + 1 / 365, 3, 4, 10], 8000), ([*1 + np.arange(40) / 365, 10], 1e6)]
)
def test_dates_a_day_apart_keep_the_lattice_small_and_its_value_right(years, most):
    years = np.array(years)
    discounts, called = flat([0.04, 0.05])(years), years < 10
    strikes = 100 * np.exp(-0.045 * (10 - years))[:, None] * discounts
    bond = Redeemable(100 * ~called[:, None] * discounts, strikes, strikes, called, called & False)
    usual, fine = (Lattice.through(years, called, 0.03, fineness) for fineness in (1, 6))
    values = [normal_rights(lattice, np.full(2, 0.01), bond, True) for lattice in (usual, fine)]
    assert usual.size < most and values[0] == pytest.approx(values[1], abs=0.01)


def test_the_reference_futures_convexity():
    """QuantLib (tc-ref-futures-convexity)."""
    exponent = 0.01**2 * futures_exponent(0.03, np.array(5.0), np.array(0.25), False)
    assert -np.expm1(-exponent) * (0.04 + 4) == pytest.approx(0.0011926922, abs=1e-10)


def vasicek_zeros(start, reversion, mean, sigma, years):
    """The lattice gives the convexity, E exp(-sigma x the integral of y), and the expected rates the rest."""
    fitted = Fitted(Lattice.through(years, years < 0, reversion, 3), np.array([sigma]))
    return np.exp(-mean * years + (start - mean) * np.expm1(-reversion * years) / reversion) * fitted.totals[:, 0]


def test_vasicek_prices_and_convexity():
    """QuantLib (tc-ref-zero-prices); Tuckman (b-vasicek-moments-and-convexity)."""
    assert vasicek_zeros(0.04, 0.2, 0.05, 0.012, YEARS)[-1] == pytest.approx(0.6376835324, abs=1e-6)
    zeros = [vasicek_zeros(0.05121, 0.025, 0.15339, sigma, np.arange(1, 61) / 2) for sigma in (0.0126, 0)]
    risky, certain = (2e4 * (1 - one) / np.cumsum(one) for one in zeros)
    assert (risky - certain)[[3, 9, 19, 59]] == pytest.approx([-1.0, -5.8, -19.1, -74.7], abs=0.06)


@pytest.mark.parametrize(("reversion", "sigma", "deviation"), [(0, 0.011, 0.034785054), (0.025, 0.0126, 0.035346058)])
def test_the_deviation_of_the_rate_in_ten_years_under_ho_lee_and_vasicek(reversion, sigma, deviation):
    """Tuckman (b-ho-lee-constant-drift, b-vasicek-moments-and-convexity, tc-decaying-volatility)."""
    lattice = Lattice.through(YEARS, CALLED, reversion)
    chances = Fitted(lattice, np.zeros(1)).prices[-1]
    assert sigma * np.sqrt((chances * lattice.nodes(-1) ** 2).sum()) == pytest.approx(deviation, rel=1e-6)


def books_tree(rate, drift, move, step, ups):
    """Return the book's binomial tree, with its simple interest, as a lattice whose middle branches are never taken."""

    class Binomial(Lattice):
        def branches(self, level):
            return Branches(np.arange(2 * level + 1) + 1, 1 - ups[level], 0.0, ups[level])

    class Simple(Fitted):
        def _discounts(self, level, side):
            return 1 / (1 + side * step * (rate + level * drift + move * self.lattice.nodes(level)))

    levels, ones = np.arange(len(ups) + 1), np.ones(len(ups) + 1)
    return Simple(Binomial(levels * step, ones, levels, ones[1:], ones[1:], levels[1:], 0 * ones, ones), np.zeros(1))


def test_chances_that_reprice_the_zeros_and_the_call_that_they_value():
    """Tuckman (b-risk-neutral-tree-calibration)."""

    def tree(*ups):
        return books_tree(0.05, 0, 0.005, 0.5, ups)

    first = brentq(lambda up: tree(up, 0.5).totals[1, 0] - 1.02575**-2, 0, 1)
    second = brentq(lambda up: tree(first, up, 0.5).totals[2, 0] - 1.02625**-3, 0, 1)
    assert (first, second) == pytest.approx((0.8008887822, 0.6519233737))
    for up, value in ((first, 0.5818146386), (0.5, 1.4610292802)):
        zeros = tree(up, 0.5).back(np.full((5, 1), 1000.0), 1)
        assert tree(up, 0.5).back(np.maximum(zeros - 975, 0), 0).item() == pytest.approx(value)


def test_a_constant_maturity_swap_its_oas_and_its_carry():
    """Tuckman (b-cmt-swap-on-tree, b-option-adjusted-spread, tc-oas-carry)."""

    def values(oas, ups=(0.8024, 0.6489)):
        tree = books_tree(0.05 + oas, 0, 0.005, 0.5, ups)
        later = tree.back(2500 * tree.lattice.nodes(2), 1) + 2500 * tree.lattice.nodes(1)
        return tree.back(later, 0).item(), later[::2, 0]

    assert values(0)[0] == pytest.approx(3616.05, abs=0.005)
    assert values(0, (0.5, 0.5))[0] == pytest.approx(-5.80, abs=0.005)
    assert brentq(lambda oas: values(oas)[0] - 3613.25, 0, 0.1) == pytest.approx(10.006182e-4)
    assert values(0.001)[1] == pytest.approx([-4216.03, 5656.13], abs=0.005)
    assert values(0.001)[1] @ [0.1976, 0.8024] / values(0.001)[0] == pytest.approx(1.0255)


@pytest.mark.parametrize(
    ("move", "drift", "prices"), [(0.02, 0, [0.82672, 0.752309]), (0.04, 0.002, [0.826035, 0.751184])]
)
def test_convexity_and_a_risk_premium(move, drift, prices):
    """Tuckman (b-tree-convexity-and-risk-premium)."""
    assert books_tree(0.1, drift, move, 1, [0.5] * 3).totals[1:, 0] == pytest.approx(prices, abs=1e-6)


def test_two_zeros_replicate_the_call():
    """Tuckman, ch. 7 (tc-replicating-portfolio)."""
    zeros = books_tree(0.05, 0, 0.005, 0.5, (0.5, 0.5)).back(np.ones((5, 1)), 1)[::2, 0]
    faces = neutralise(-np.maximum(1000 * zeros - 975, 0), [[1, 1], zeros])
    assert faces == pytest.approx([-612.5, 629.34375])
    assert faces @ [1 / 1.025, 1.02575**-2] == pytest.approx(0.5818146386)


@pytest.mark.parametrize(
    ("drift", "spots"), [(0.02, [0.1, 0.109954954, 0.11988094]), (-0.02, [0.1, 0.089954127, 0.079876529])]
)
def test_a_curve_from_expectations_alone(drift, spots):
    """Tuckman, ch. 8 (tc-curve-from-expectations)."""
    assert books_tree(0.1, drift, 0, 1, [0.5] * 3).totals[:, 0] ** (-1 / YEARS[:3]) - 1 == pytest.approx(spots)


def test_the_books_recombining_vasicek_tree_has_the_moments_of_ours():
    """Tuckman, ch. 9 (b-vasicek-recombining-tree). regcap's lattice is trinomial, so the nodes themselves differ."""
    rates, chances = np.array([0.044361, 0.051635, 0.058909]), np.array([0.4989, 0.5011 + 0.501, 0.499]) / 2
    mean, months = chances @ rates, np.array([1, 2]) / 12
    model = Vasicek(start=0.05121, sigma=0.0126, reversion=0.025, long_run=0.15339)
    assert model.mean_rates(2 * months[1:]) == pytest.approx(mean, abs=2e-6)  # The mean of four months is the second's.
    lattice = Lattice.through(months, months > 0, 0.025)
    variance = (Fitted(lattice, np.zeros(1)).prices[-1] * lattice.nodes(-1) ** 2).sum()
    assert 0.0126 * np.sqrt(variance) == pytest.approx(np.sqrt(chances @ (rates - mean) ** 2), rel=2e-3)
