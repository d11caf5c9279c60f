"""Worked examples from Choudhry (An Introduction to Value-at-Risk, 5th ed.) and Jorion (FRM Handbook, ch. 14)."""

import math

import numpy as np
import pytest
from arch.univariate import GARCH, ZeroMean

from regcap.risk.volatility import Garch, annualised, average_lag, filtered, fit_garch, return_period, sample_volatility


def test_choudhrys_examples():
    """Choudhry (ta-sample-stdev, ta-ewma-update, ta-annualise-vol, ta-return-period)."""
    returns = [0.035, 0.05, 0.0625, 0.071, 0.0375, 0.0575, 0.025, 0.0475, 0.0525, 0.0675]
    assert sample_volatility(returns) == pytest.approx(0.014813282328145)
    assert Garch.ewma(0.97).variances([0.02], 0.01**2)[-1] == pytest.approx(0.000109)
    assert [annualised(0.02), annualised(0.0071)] == pytest.approx([0.316227766, 0.112260857])
    years = [return_period(fall, 0.25) for fall in (-0.082, -0.08, -0.076, -0.0723)]
    assert years == pytest.approx([37260.8121226, 19045.8324759, 5212.70789056, 1661.17722572])


def test_jorions_examples():
    """Jorion (b-garch-update, b-garch-long-run-vol, b-ewma-update, b-ewma-from-prices)."""
    model = Garch(0.01, 0.03, 0.95)
    assert model.variances([3, 0, 0], 1.1)[1:] == pytest.approx([1.325, 1.26875, 1.2153125])
    assert model.long_run_variance == pytest.approx(0.5)  # the book prints its root
    assert [model.forecast(1.325, days) for days in (1, 5, 10)] == pytest.approx([1.3085, 1.24573465736, 1.17408506568])
    assert annualised(math.sqrt(Garch(0.005, 0.04, 0.94).long_run_variance), 252) == pytest.approx(7.937253933)
    assert Garch.ewma(0.95).variances([3, 0, 0], 1.1)[1:] == pytest.approx([1.495, 1.42025, 1.3492375])
    assert Garch.ewma(0.95).variances([1, 0, 0, 0], 0)[-1] == pytest.approx(0.04286875)
    assert Garch.ewma(0.9).variances([math.log(18 / 20)], 0.015**2)[-1] == pytest.approx(0.0013125838259683)


def test_average_lags():
    lags = [average_lag(*weights) for weights in ((250, 1), (250, 0.999), (250, 0.99), (250, 0.94), (500, 0.995))]
    assert lags == pytest.approx([125.5, 120.29, 77.95, 16.67, 155.59], abs=0.005)


def test_garch_finds_the_model_that_made_the_moves():
    moves, variance = [], 1e-4
    for shock in np.random.default_rng(3).normal(size=6000):
        moves.append(shock * math.sqrt(variance))
        variance = 4e-6 + 0.1 * moves[-1] ** 2 + 0.86 * variance
    fitted = fit_garch(np.array(moves))
    assert fitted[1:] == pytest.approx((0.1, 0.86), abs=0.025)
    theirs = ZeroMean(np.array(moves), volatility=GARCH(), rescale=False).fix(list(fitted)).conditional_volatility
    assert np.sqrt(fitted.variances(moves))[500:-1] == pytest.approx(theirs[500:])


@pytest.mark.parametrize("decay", [0.94, None])
def test_a_flat_or_stale_series_is_not_blown_up(decay):
    moves = np.array([[0.0] * 250, [0.0] * 249 + [1.0]])
    rescaled = filtered(moves, decay, to_latest=False)
    assert not rescaled[0].any() and rescaled.max() <= 10 + 1e-9
