"""Choudhry, An Introduction to Value-at-Risk (5th edition); Meissner, Correlation Risk Modeling and Management."""

import math

import pytest
from scipy.stats import binom, norm

from regcap.queries.daily import var_now
from regcap.rules.averages import Term
from regcap.rules.zones import traffic_light
from schemas.method import CapitalSettings
from tests.support.capital import capital_charge
from tests.support.tiny import one_price


def test_choudhrys_gilt_over_ten_days(tmp_path):
    """Choudhry (ta-ten-day-99)."""
    day = one_price(tmp_path, [-165.43] * 10, var={"window": 10}, stressed_var={"window": 10})[-1]
    assert var_now(tmp_path, day).var.ten_day == pytest.approx(523.1355933216551)


def test_the_zones_are_where_the_binomial_distribution_puts_them():
    """Choudhry (ta-backtest-zones)."""
    chances = binom.cdf(range(13), 250, 0.01)
    zones = ["green" if chance < 0.95 else "yellow" if chance < 0.9999 else "red" for chance in chances]
    assert [traffic_light(count)[0] for count in range(13)] == zones == ["green"] * 5 + ["yellow"] * 5 + ["red"] * 3


def test_meissners_charge_of_three_times_var():
    """The book prints 5,253,900, which is not three times its own VaR of 1.7486 million.

    Meissner (b-three-times-var-charge).
    """
    var = norm.ppf(0.99) * math.sqrt(10 * (200_000**2 + 50_000**2 + 2 * 0.7 * 200_000 * 50_000))
    capital = capital_charge((Term.of([var] * 60), Term.of([0])), 0, CapitalSettings())
    assert capital.total == pytest.approx(5_245_901.560448052)
