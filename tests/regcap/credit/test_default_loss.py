"""The loss from defaults alone, against the cases' probabilities and a plain simulation."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import norm

from regcap.credit.default_loss import Claims, DefaultLoss
from regcap.credit.default_years import Obligor, asset_correlation, listed_years, sampled_years


@pytest.mark.parametrize(
    ("sector", "correlation", "both"), [("b", 0.34, 0.00066776218208635), ("a", 0.5, 0.0012939244182647)]
)
def test_two_issuers_default_together_as_their_shared_factors_say(sector, correlation, both):
    """CRR Articles 325bn and 325bp."""
    pair = [Obligor("one", 0.01, 0.5, "r", 0.3, "a", 0.4), Obligor("two", 0.01, 0.5, "r", 0.3, sector, 0.4)]
    assert asset_correlation(*pair) == pytest.approx(correlation)
    weights, defaults = listed_years(pair, [np.array([0.01])] * 2)
    assert weights[np.intersect1d(*(one.years for one in defaults))].sum() == pytest.approx(both, rel=1e-9)
    years = sampled_years(1, 400_000)
    together = np.intersect1d(*(years.defaults(one).years for one in pair))
    assert years.weights[together].sum() == pytest.approx(both, rel=0.1)


def test_a_cyclical_recovery_keeps_its_mean_over_defaults():
    one, years = Obligor("one", 0.02, 0.5, "r", 0.3, "a", 0.4), sampled_years(1, 400_000)
    hit = years.defaults(one).years
    recovered = years.recoveries(one, 0.4, 0.5)
    assert np.average(recovered, weights=years.weights[hit]) == pytest.approx(0.4, abs=0.005)


@pytest.mark.parametrize(("sensitivity", "short"), [(0.0, 0.0), (0.5, 0.0), (0.5, 0.4)])
def test_a_book_agrees_with_a_plain_simulation(sensitivity, short):
    """Every third issuer also has a hedge of half its face, which runs for a quarter."""
    random, count, paths = np.random.default_rng(7), 24, 600_000
    pds, faces = random.choice([0.003, 0.01, 0.04], count), random.uniform(50, 150, count)
    faces *= np.where(random.random(count) < short, -1, 1)
    factors, plain, rows = random.standard_normal((8, paths)), np.zeros(paths), []
    for n, (chance, face) in enumerate(zip(pds, faces)):
        shared = 0.4 * factors[0] + 0.3 * factors[1 + n % 3] + 0.35 * factors[4 + n % 4]
        returns = shared + (1 - 0.3725) ** 0.5 * random.standard_normal(paths)
        hit = np.flatnonzero(returns < norm.ppf(chance))
        cycle = sensitivity * shared[hit] / 0.3725**0.5
        level = brentq(lambda a, cycle=cycle: norm.cdf(a + cycle).mean() - 0.4, -5, 5)
        early = np.log1p(-norm.cdf(returns[hit])) / np.log1p(-chance) < 0.25
        plain[hit] += face * (1 - norm.cdf(level + cycle)) * (1 - 0.5 * early * (n % 3 == 0))
        rows += [(n, 1 - (1 - chance) ** 0.25, 0.4, 0, -face / 2, -face / 2)] * (n % 3 == 0)
        rows += [(n, chance, 0.4, 0, face, face)]
    obligors = [Obligor(f"n{n}", pds[n], 0.4, f"r{n % 3}", 0.3, f"s{n % 4}", 0.35) for n in range(count)]
    found = DefaultLoss(obligors, Claims(*map(np.array, zip(*rows))), sensitivity, 1, 50_000).tail
    low, middle, high = np.sort(plain)[[-625, -601, -576]]  # The 600th worst, and one deviation of that count.
    assert 0 < found.standard_error < 0.015 * found.loss
    assert abs(found.loss - middle) < 3 * np.hypot((high - low) / 2, found.standard_error)
