"""The formulas of the internal models, against figures worked by hand from the rule that each names, and SciPy."""

import numpy as np
import pytest
from scipy import stats

from regcap.risk.quantile import shortfall_along
from regcap.rules.frtb import desk_tests as desk
from regcap.rules.frtb.internal_models import combined, floor_share, floored, modelled_charge, traffic_light
from regcap.rules.frtb.shortfall import cascade, imcc_of, longest_horizons, reduced_set_test, stress_ratio


@pytest.mark.parametrize(("count", "expected"), [(250, 247.36), (200, 198), (20, 20)])
def test_the_tail_is_exactly_two_and_a_half_percent(count, expected):
    """Regulation 2024/397, Article 11."""
    assert shortfall_along(-np.arange(1.0, count + 1), 0.975, "exact") == pytest.approx(expected)


@pytest.mark.parametrize(
    ("terms", "square"),
    [([100, 80, 60, 40, 20], 29_200), ([100] * 5, 120_000), ([10, 50, 0, 0, 0], 2600), ([100, -30, 0, 0, 0], 10_000)],
)
def test_the_cascade(terms, square):
    """MAR33.4."""
    assert cascade(np.array(terms, dtype=float)) == pytest.approx(square**0.5)


def test_a_horizon_is_capped_by_maturity():
    """CRR 325bd(4)."""
    assert longest_horizons(np.array([5, 10, 11, 30, 40, 41, 100, 121, np.inf])).tolist() == [
        10,
        10,
        20,
        40,
        40,
        60,
        *[120] * 3,
    ]


def test_each_class_floors_its_own_ratio():
    """CRR 325bb."""
    given = {"all": (120, 100, 200), "rates": (50, 40, 90), "spread": (30, 30, 80), "equity": (45, 60, 110)}
    given |= {"fx": (20, 16, 24), "commodity": (0, 0, 0)}
    scaled = {name: stress_ratio(full, reduced) * stressed for name, (full, reduced, stressed) in given.items()}
    assert list(scaled.values()) == pytest.approx([240, 112.5, 80, 110, 30, 0])
    assert (imcc_of(scaled), stress_ratio(20, 0)) == (pytest.approx(286.25), None)


@pytest.mark.parametrize(
    ("ratios", "mean", "passes"),
    [([0.75] * 60, 0.75, True), ([0.75] * 59 + [0.74], 0.74983333, False), ([0.9] * 30 + [0.65] * 30, 0.775, True)],
)
def test_the_reduced_set_must_average_three_quarters(ratios, mean, passes):
    """MAR33.5."""
    assert reduced_set_test(ratios) == (pytest.approx(mean), passes)


def test_the_multiplier_by_exceptions():
    """MAR32.9, Table 1."""
    found = [traffic_light(count) for count in (0, 4, 5, 6, 7, 8, 9, 10, 25)]
    assert [1.5 + plus for _, plus in found] == pytest.approx([1.5, 1.5, 1.7, 1.76, 1.83, 1.88, 1.92, 2, 2])
    assert [zone for zone, _ in found] == ["green"] * 2 + ["amber"] * 5 + ["red"] * 2


def test_a_desk_may_have_12_and_30_exceptions():
    """MAR32.19."""
    assert [desk.passes_backtest(*counts) for counts in ((12, 30), (13, 20), (5, 31))] == [True, False, False]


@pytest.mark.parametrize(
    ("spearman", "ks", "was_standardised", "basel", "eu"),
    [
        (0.81, 0.088, True, "green", "green"),
        (0.8, 0.05, False, "amber", "yellow"),
        (0.95, 0.09, False, "amber", "yellow"),
        (0.7, 0.12, False, "amber", "yellow"),
        (0.7, 0.12, True, "amber", "orange"),
        (0.699, 0.05, False, "red", "red"),
        (0.95, 0.124, False, "red", "red"),
    ],
)
def test_attribution_zones(spearman, ks, was_standardised, basel, eu):
    """MAR32.42; Regulation 2022/2059, Article 9."""
    assert [desk.attribution_zone(spearman, ks, rules, was_standardised) for rules in ("basel", "eu")] == [basel, eu]


@pytest.mark.parametrize(
    ("turned", "shift", "zone"),
    [(0, 22, "green"), (0, 23, "amber"), (0, 30, "amber"), (0, 31, "red")]
    + [(116, 0, "green"), (117, 0, "amber"), (132, 0, "amber"), (133, 0, "red")],
)
def test_the_metrics_at_each_threshold(turned, shift, zone):
    one = np.arange(1.0, 251)
    other = np.concatenate([one[:turned][::-1], one[turned:]]) + shift
    metrics = desk.spearman(one, other, "basel"), desk.kolmogorov_smirnov(one, other)
    assert metrics == pytest.approx((1 - 2 * turned * (turned**2 - 1) / (250 * (250**2 - 1)), shift / 250))
    assert desk.attribution_zone(*metrics, "basel", False) == zone


@pytest.mark.parametrize("seed", range(6))
def test_the_metrics_agree_with_scipy_with_ties_and_without(seed):
    one, noise = np.random.default_rng(seed).standard_t(4, (2, 250))
    one, other = one.round(seed), (one + 0.6 * noise).round(seed)
    assert desk.spearman(one, other, "basel") == pytest.approx(stats.spearmanr(one, other).statistic, rel=1e-12)
    assert desk.kolmogorov_smirnov(one, other) == pytest.approx(stats.ks_2samp(one, other).statistic, rel=1e-12)


def test_the_eu_ranks_ties_its_own_way():
    one, other = np.array([0.0, 0, 0, 1, 2, 5]), np.array([1.0, -1, 0, 3, 2, 4])
    by_hand = np.corrcoef([4 / 3, 4 / 3, 4 / 3, 4, 5, 6], [3, 1, 2, 5, 4, 6])[0, 1]
    assert desk.spearman(one, other, "eu") == pytest.approx(by_hand) == pytest.approx(0.88852331663864)
    assert desk.spearman(np.zeros(6), other, "eu") == 0


def test_the_p_values_that_basel_prints():
    """MAR32.42."""
    assert [desk.ks_p_value(ks, 250) for ks in (0.09, 0.12)] == pytest.approx([0.264, 0.055], abs=1e-3)


def test_one_maximum_serves_both_the_imcc_and_the_stress_charge():
    """MAR33.41. Two separate ones would give 170 + 70."""
    assert modelled_charge(100, 100, 70, 40.5, 1.7) == pytest.approx((170, 210.5))


@pytest.mark.parametrize(
    ("ima", "green", "amber", "expected"),
    [
        (200, [180, 120], [100], (0.125, 15, 295)),
        (200, [180, 120, 100], [], (0, 0, 280)),
        (200, [], [180, 120, 100], (0.5, 60, 340)),
        (300, [180, 120], [100], (0.125, 2.5, 370)),
        (400, [180, 120], [100], (0.125, 0, 450)),
    ],
)
def test_the_surcharge_the_cap_and_the_excess(ima, green, amber, expected):
    """MAR33.43 and 33.45."""
    found = combined(ima, green, amber, 320, 80, 370)
    assert (found.k, found.surcharge, found.total) == pytest.approx(expected)
    assert ima + found.surcharge + 80 + found.cap + found.excess == pytest.approx(found.total)


def test_the_output_floor_rises_by_the_year():
    """CRR 465(1); PRA PS1/26."""
    years = [("eu", 2026), ("eu", 2027), ("eu", 2030), ("eu", 2040), ("uk", 2026), ("uk", 2027), ("uk", 2028)]
    assert [floored(floor_share(*one), 580, 1000) for one in years] == pytest.approx(
        [580, 600, 725, 725, 580, 600, 650]
    )
