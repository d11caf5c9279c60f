"""Repos against their cash flows in QuantLib."""

import datetime as dt

import numpy as np
import pytest
import QuantLib as ql

from tests.support.rates import ACTUAL, CALENDARS, DAY_COUNTS, NOTIONAL, TODAY, RatesMarket, date, pick


def test_term_repos_agree_with_quantlib():
    random, market, rows = np.random.default_rng(0), RatesMarket(), []
    for start in random.integers(-60, 30, 30).tolist():
        terms = {"type": pick(random, ["repo", "reverse_repo"]), "currency": pick(random, ["USD", "EUR"])}
        dates = {"start": TODAY + dt.timedelta(start), "maturity": TODAY + dt.timedelta(start + 70)}
        rows.append(terms | dates | {"coupon": random.uniform(-1, 5), "day_count": pick(random, ACTUAL)})

    def build(row):
        start, end = (CALENDARS[None].adjust(date(row[name]), ql.ModifiedFollowing) for name in ("start", "maturity"))
        lent = NOTIONAL if row["type"] == "reverse_repo" else -NOTIONAL
        interest = ql.FixedRateCoupon(end, lent, row["coupon"] / 100, DAY_COUNTS[row["day_count"]], start, end)
        return market.npv([ql.SimpleCashFlow(-lent, start), interest, ql.SimpleCashFlow(lent, end)], row)

    market.agree(rows, build)


def test_an_open_repo_owes_its_cash_and_interest_whatever_rates_do():
    row = {"type": "repo", "currency": "USD", "coupon": 3.6, "start": TODAY - dt.timedelta(10)}
    assert RatesMarket().ours([row])[0] == pytest.approx([-1_001_000] * 3)


def test_a_negative_quantity_is_pointed_out():
    row = {"type": "repo", "currency": "USD", "coupon": 3, "start": TODAY, "quantity": -1.0}
    assert [one.code for one in RatesMarket().compile([row]).findings] == ["repo_reversed"]
