"""Correlation products where a number could be plausible and wrong."""

import numpy as np
import pytest
from scipy import integrate, stats

from regcap.pricing.several_prices import Pair, spread
from regcap.queries.studies import correlation_study
from regcap.queries.valuation import value_positions
from schemas.findings import InputError
from tests.support.products import DAY, FACTORS, IN_A_YEAR, quotes, write

VARIANCE = {"type": "variance_swap", "underlying": "C", "strike": 20, "volatility": 25}
VARIANCE |= {"start": "2027-02-01", "maturity": IN_A_YEAR}


def test_a_spread_that_is_at_the_money_twice_on_one_side():
    z, draw = np.linspace(-10, 10, 100_001), np.random.default_rng(0).uniform
    for _ in range(100):
        (f1, f2), (v1, v2), strike = draw(60, 140, 2), draw(0.05, 0.9, 2), draw(-60, 40)
        paid = f2 * np.exp(v2 * z - v2**2 / 2) - f1 * np.exp(v1 * z - v1**2 / 2) - strike
        expected = integrate.trapezoid(paid.clip(0) * stats.norm.pdf(z), z)
        found = spread(Pair(*np.array([[f1], [f2], [v1], [v2], [1.0]])), 1, strike)[0]
        assert found == pytest.approx(expected, abs=1e-4)


def test_a_roll_is_no_realised_return(tmp_path):
    market, plain = quotes(), value_positions(write(tmp_path / "plain", [VARIANCE]), DAY).positions["value"]
    gap = 0.2 * market.loc["2027-02-26", "C"]
    market.loc[:"2027-02-26", "C"] *= 0.8
    events = {"date": ["2027-03-01"], "factor": "C", "kind": "roll", "gap": gap}
    rolled = value_positions(write(tmp_path / "rolled", [VARIANCE], market, events=events), DAY).positions["value"]
    assert rolled.tolist() == pytest.approx(plain.tolist())


@pytest.mark.parametrize(("factor", "proxy"), [("RHO", "VA"), ("VA", "RHO")])
def test_only_a_correlation_stands_for_a_correlation(tmp_path, factor, proxy):
    header, *rows = FACTORS.split()
    rows = [f"{row},{proxy if row.startswith(f'{factor},') else ''}" for row in rows]
    (write(tmp_path, [VARIANCE]) / "factors.csv").write_text("\n".join([f"{header},proxy", *rows, ""]))
    with pytest.raises(InputError, match="cannot stand for each other"):
        value_positions(tmp_path, DAY)


def test_a_correlation_has_no_split(tmp_path):
    events = {"date": ["2027-03-01"], "factor": "RHO", "kind": "split", "ratio": 2}
    with pytest.raises(InputError, match="has no split or roll"):
        value_positions(write(tmp_path, [VARIANCE], events=events), DAY)


def warned(root, rows, **tables):
    return {(one.code, one.column): one.message for one in value_positions(write(root, rows, **tables), DAY).findings}


def test_a_strike_in_variance_points_is_warned_of(tmp_path):
    assert ("looks_like_variance", "strike") in warned(tmp_path, [VARIANCE | {"strike": 400}])
    assert ("looks_like_variance", "strike") not in warned(tmp_path, [VARIANCE])


def test_a_basket_names_the_member_whose_volatility_is_a_decimal_or_missing(tmp_path):
    basket = {"type": "basket_option", "right": "call", "strike": 200, "maturity": IN_A_YEAR, "correlation": "RHO"}
    members = {"id": "p0", "underlying": ["A", "B"], "weight": 1}
    found = warned(tmp_path, [basket], basket_members=members | {"volatility": ["VA", "0.2"]})
    assert "the volatility of B is in percent" in found["looks_decimal", "id"]
    assert ("looks_decimal", "id") not in warned(tmp_path, [basket], basket_members=members | {"volatility": 20})
    with pytest.raises(InputError, match="Fill them in for A"):
        warned(tmp_path, [basket], basket_members=members | {"volatility": [None, "20"]})


def test_a_correlations_volatility_is_not_called_a_prices(tmp_path):
    swap = {"type": "correlation_swap", "currency": "USD", "strike": 0.3, "correlation": "RHO", "quantity": 1e6}
    swap |= {"start": "2027-02-01", "maturity": IN_A_YEAR}
    write(tmp_path, [swap], basket_members={"id": "p0", "underlying": ["A", "B"]})
    [found] = [one for one in correlation_study(tmp_path, DAY).factors if one.name == "RHO"]
    daily = np.arctanh(quotes()["RHO"]).diff()[-50:].std()
    assert (found.unit, found.volatility.now) == ("atanh", pytest.approx(daily * 250**0.5, rel=0.02))
