"""Worked hedges from Jorion's Financial Risk Manager Handbook and Tuckman's Fixed Income Securities (3rd ed.)."""

import numpy as np
import pytest
from pytest import approx

from regcap.risk import hedging

# Tuckman, ch. 6: DV01 for 100 of face, and the level, slope and short-rate loadings, of the 2, 5, 10 and 30-year swaps.
DV01S = np.array([0.0197, 0.0468, 0.0842, 0.1731])
LOADINGS = np.array([[5.86, -3.09, 0.59], [6.85, -1.53, -0.57], [6.35, 0.06, -0.34], [5.38, 1.09, 0.39]])
BY_TENOR = np.diag(DV01S / 100)


def pair(deviation, other_deviation, correlation):
    """Two series with exactly these sample moments, and means that are not zero."""
    one, unrelated = np.array([[1, 1, -1, -1], [1, -1, 1, -1]]) * np.sqrt(3 / 4)
    other = correlation * one + np.sqrt(1 - correlation**2) * unrelated
    return deviation * (one + 0.3), other_deviation * (other - 0.2)


def test_jet_fuel_is_hedged_with_heating_oil():
    """Jorion, ch. 12. Example b-minimum-variance-cross-hedge."""
    fuel, futures = pair(0.2117, 0.1859, 0.8243)
    purchase, contract = -10_000 * 277 * fuel, 42_000 * 0.6903 * futures[None]
    hedge = hedging.performance(purchase, contract, hedging.minimum_variance(purchase, contract))
    assert hedge.quantities == approx([89.684909321355])
    assert hedge[1:] == approx((586_409, 331_997.365070894, 0.67947049))


def test_bronze_is_hedged_by_selling_copper():
    """Jorion, ch. 12, which misprints the 25.03 contracts as 15.03. Example b-cross-hedge-bronze."""
    bronze, copper = pair(0.026, 0.032, 0.77)
    assert hedging.minimum_variance(1000 * bronze, 25 * copper[None]) == approx([-25.025])


@pytest.mark.parametrize(
    ("value", "duration", "futures_value", "futures_duration", "contracts"),
    [
        (10e6, 6.8, 93_062.5, 9.2, -79.423015155),
        (4.52e6, 0.5, 980_000, 0.25, -9.224489796),
        (10e6, 7.8, 95_062.5, 8.4, -97.68009768),
    ],
)
def test_futures_cancel_dollar_duration(value, duration, futures_value, futures_duration, contracts):
    """Jorion, ch. 12. Example b-duration-hedge."""
    book, future = np.array([value * duration / 1e4]), np.array([[futures_value * futures_duration / 1e4]])
    assert hedging.dv01_hedge(book, future, book, future) == approx([contracts])


@pytest.mark.parametrize(
    ("value", "beta", "target", "index", "contracts"),
    [
        (10e6, 1.5, 0, 1400, -42.857142857),
        (12e6, 1.4, 0, 1040, -64.615384615),
        (300.1e6, 1.1, 0.75, 1457, -288.3596431),
    ],
)
def test_index_futures_move_the_beta(value, beta, target, index, contracts):
    """Jorion, ch. 12. What is hedged is the portfolio less the exposure that is to stay. Example b-beta-hedge."""
    market, own = pair(0.01, 0.004, 0)
    unwanted = value * (beta * market + own) - value * target * market
    assert hedging.minimum_variance(unwanted, 250 * index * market[None]) == approx([contracts])


def test_options_and_shares_cancel_delta_and_gamma():
    """Jorion, ch. 13. Example b-delta-gamma-neutral-hedge."""
    assert hedging.neutralise([0, -600], [[0.75, 1.5], [1, 0]]) == approx([400, -300])


def test_a_nominal_treasury_is_hedged_with_tips():
    """Tuckman, ch. 6: a slope of 1.0189, a standard error of 3.82 bp and an R squared of 56.3%.

    Example b-regression-hedge-tips.
    """
    deviation, correlation = 3.82 / np.sqrt(1 - 0.563), np.sqrt(0.563)
    nominal, real = pair(deviation, correlation * deviation / 1.0189, correlation)
    short_dv01, tips_dv01 = np.array([-100e6 * 0.067 / 100]), np.array([[0.081 / 100]])
    assert hedging.dv01_hedge(short_dv01, tips_dv01, short_dv01, tips_dv01) == approx([82_716_049.383])
    short, tips = -short_dv01 * nominal, -tips_dv01 * real
    hedge = hedging.performance(short, tips, hedging.minimum_variance(short, tips))
    assert (*hedge.quantities, hedge.volatility_after, hedge.effectiveness) == approx((84_279_382.716, 255_940, 0.563))


@pytest.mark.parametrize(
    ("wings", "faces", "weights"),
    [
        ([0, 2], [-120.446315015, -33.952599738], [0.507006924, 0.610856602]),
        ([0, 2, 3], [-67.290982642, -77.322598001, 18.310621631], [0.283254777, 1.391145887, -0.677258249]),
    ],
)
def test_a_butterfly_cancels_as_many_components_as_it_has_wings(wings, faces, weights):
    """Tuckman (b-pca-butterfly-two-factors, b-pca-butterfly-three-factors)."""
    sized = hedging.component_hedge(100 * BY_TENOR[1], BY_TENOR[wings], LOADINGS)
    assert sized == approx(faces)
    assert hedging.risk_weights(DV01S[1], DV01S[wings] / 100, sized) == approx(weights)
    left = (100 * BY_TENOR[1] + sized @ BY_TENOR[wings]) @ LOADINGS
    assert left == approx([0, 0, -0.0309555249 if len(wings) == 2 else 0])


def test_spare_instruments_match_the_tenors_while_the_dv01_stays_cancelled():
    # Of a DV01 of 10, 4 and 6 at three tenors, the middle 4 has no instrument and is split evenly.
    book, units = np.array([10.0, 4, 6]), np.array([[1e-6, 0, 0], [0, 0, 1e3]])
    assert hedging.dv01_hedge([20], [[1e-6], [1e3]], book, units) == approx([-12e6, -8e-3])


def test_an_instrument_that_others_can_copy_is_found_whatever_its_size():
    rows = np.array([[1e-8, 0, 0], [1e6, 1e6, 0], [3, -5, 0], [0, 0, 1e-9]])
    assert hedging.independence(rows) == approx([1, np.sqrt(0.5), 0, 1])
