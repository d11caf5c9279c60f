"""Worked VaRs from Choudhry (An Introduction to Value-at-Risk, 5th ed.) and Dubofsky and Miller (Derivatives)."""

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

from regcap import parametric_var, value_at_risk, var_now
from regcap.risk.covariance import Covariance
from regcap.risk.parametric import Moments
from tests.support.tiny import one_price, tiny

ONE_DEVIATION = norm.cdf(1)
"""The book's fractions of value have their multiplier in them already."""


def undiversified(values, fractions):
    return parametric_var(np.abs(values), np.outer(fractions, fractions), ONE_DEVIATION)


@pytest.mark.parametrize(
    ("count", "confidence", "rank"), [(300, 0.95, 15), (300, 0.99, 3), (5000, 0.95, 250), (10_000, 0.95, 500)]
)
def test_which_outcome_is_the_var(count, confidence, rank):
    """Dubofsky, ch. 20, and Choudhry, ch. 6 (ta-simulation-rank)."""
    assert value_at_risk(np.arange(1, count + 1), confidence, "ceil") == -rank


def test_three_bonds_undiversified():
    """Choudhry, ch. 4 (ta-bond-portfolio-undiversified)."""
    values = [5726190.48, 9670448.71, 180967.9, 169276.04, 3895083.23]
    assert undiversified(values, [0.00315, 0.00335, 0.00374, 0.00407, 0.00528]) == approx(72365.31, abs=0.01)


def test_a_forward_rate_agreement_as_two_zeros():
    """Choudhry, ch. 4 (ta-fra-var)."""
    legs, fractions = [9_867_765, -9_867_765], [0.0014, 0.0021]
    covariance = np.outer(fractions, fractions) * [[1, 0.87], [0.87, 1]]
    assert undiversified(legs, fractions) == approx(34_537, abs=0.5)
    assert parametric_var(legs, covariance, ONE_DEVIATION) == approx(11_051, abs=1)


def test_a_swaps_fixed_leg_whose_matrix_is_no_correlation_matrix():
    """Choudhry, ch. 4 (ta-swap-fixed-leg, ta-swap-diversified). The formula gives his figure, and regcap refuses it."""
    values = np.array([327564, 315452, 303251, 294898, 283143, 277783, 264360, 256043, 248155, 242161])
    fractions = np.array([5, 5, 10, 11, 20, 35, 33, 45, 57, 190]) / 1e4
    matrix = np.eye(10) / 2
    above = "89 91 92 94 87 91 89 95 97 97 96 95 97 89 91 98 93 96 95 94 98 91 92 92 95 94 95 97 98 97 92 93 93 94 96 "
    matrix[np.triu_indices(10, 1)] = np.array(f"{above} 97 98 95 94 89 91 95 95 97 96".split(), dtype=float) / 100
    covariance = (matrix + matrix.T) * np.outer(fractions, fractions)
    assert undiversified(values, fractions) == approx(10_526, abs=2)
    assert Moments.of(values, None, covariance, "normal").deviation == approx(10_325.43, abs=0.05)
    assert not Covariance.of(covariance).is_valid
    with pytest.raises(ValueError, match="not positive semi-definite"):
        parametric_var(values, covariance)


def test_short_gamma_adds_to_the_loss_on_wheat(tmp_path):
    """Choudhry, further question 10 (ta-delta-gamma-wheat). The book's 14,100 is the gain on the rise."""
    factors = "factor,kind,currency,shock\nWHEAT,commodity,USD,absolute\n"
    position = "id,book,type,quantity,underlying,delta,gamma\nw,A,sensitivity,1,WHEAT,5000,-200\n"
    day = tiny(tmp_path, factors, {"WHEAT": [100, 103, 100]}, position)[-1]
    assert var_now(tmp_path, day).var.one_day == approx(15_900)


def test_one_day_at_95_becomes_ten_days_at_99(tmp_path):
    """Choudhry, ch. 3 and further question 11 (ta-rescale-to-basel). The book's answer scales for time alone."""
    day = one_price(tmp_path, np.array([1, -1] * 10) * 1e6 / norm.ppf(0.95))[-1]
    assert var_now(tmp_path, day, method="parametric", confidence=0.95).var.one_day == approx(1e6)
    assert var_now(tmp_path, day, method="parametric").var.ten_day == approx(4_472_470, abs=1)
