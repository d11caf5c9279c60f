"""Worked examples from Choudhry, An Introduction to Value-at-Risk (5th edition), chapter 4, and from Hull."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from regcap.market.factors import Factors
from regcap.market.scenarios import Snapshot, State
from regcap.pricing.portfolio import compile_portfolio
from regcap.pricing.revaluation import revalue
from tests.support.option_market import OptionMarket, date
from tests.support.payments import dated_flows
from tests.support.rates import table

MONDAY = dt.date(2021, 3, 1)


def curve(name, kind, tenors, **terms):
    shared = {"kind": kind, "currency": "GBP", "curve": name} | terms
    return [shared | {"factor": f"{name}_{tenor}", "tenor": tenor} for tenor in tenors]


def snapshot(nodes, levels):
    return Snapshot(Factors(pd.DataFrame(nodes)), np.arange(len(levels)), np.array(levels, dtype=float))


def compiled(day, market, rows):
    quotes = pd.DataFrame({"date": pd.date_range(end=day, periods=5), "FIXING": 6.0})
    return compile_portfolio(table([{"currency": "GBP"} | row for row in rows]), market.factors, day, "GBP", quotes)


def values(day, market, *rows):
    return revalue(compiled(day, market, rows), market, market.no_scenarios(), "position").values


def flows(day, market, row):
    return dated_flows(compiled(day, market, [row]), market)


def test_a_bond_between_coupons_under_30e_360():
    """Choudhry (ta-bond-yield-between-coupons)."""
    day, market = dt.date(2006, 1, 6), snapshot(curve("GBP", "zero_rate", ["1Y"]), [0])
    bond = {"type": "bond", "quantity": 100, "coupon": 5, "day_count": "30E/360", "maturity": "2016-02-15"}
    amounts = flows(day, market, bond)["amount"].to_numpy()
    # At zero rates, a future on the bond is worth all its flows less the interest accrued by delivery.
    future = bond | {"type": "bond_future", "maturity": day, "underlying_maturity": "2016-02-15"}
    clean = values(day - dt.timedelta(1), market, future | {"price": 100, "conversion_factor": 1})[0] + 100
    accrued = amounts.sum() - clean
    assert accrued == pytest.approx(2.5 * 141 / 180)
    dirty = (amounts / (1 + 0.05132928 / 2) ** (39 / 180 + np.arange(21))).sum()
    assert dirty - accrued == pytest.approx(98.95642289, abs=5e-6)


def test_the_duration_and_convexity_of_a_five_year_bond_at_par():
    """The book's 8% annual bond at a yield of 8%. Its flows are given one by one, as its years have no leap days.

    Choudhry (ta-bond-duration).
    """
    market = OptionMarket(scenarios=0).add_curve("USD", np.log(1.08))
    zero_coupon = {"type": "bond", "currency": "USD", "coupon": 0}
    found = market.greeks(
        [zero_coupon | {"quantity": 8 + 100 * (year == 5), "maturity": date(365 * year)} for year in range(1, 6)]
    )
    assert found["value"].tolist() == pytest.approx([7.41, 6.86, 6.35, 5.88, 73.50], abs=0.005)
    assert found["value"].sum() == pytest.approx(100)
    macaulay, second = (found[figure] @ found["value"] / 100 for figure in ("duration", "convexity"))
    assert (macaulay, macaulay / 1.08) == pytest.approx((4.31, 3.99), abs=0.005)
    assert found["dv01"].sum() == pytest.approx(0.043121268)
    # In the annual yield, convexity is the sum of t (t + 1) PV / (1.08^2 price).
    assert (second + macaulay) / 1.08**2 == pytest.approx(21.046548, rel=1e-6)


def test_a_portfolio_of_three_bonds_on_annual_zero_rates():
    """Choudhry (ta-bond-portfolio-undiversified)."""
    tenors = [f"{days}D" for days in (365, 730, 1096, 1461, 1826)]
    years = np.array([int(tenor[:-1]) for tenor in tenors]) / 365
    rates = np.log1p([0.05, 0.0525, 0.055, 0.0585, 0.06]) * np.arange(1, 6) / years
    bonds = [
        {"type": "bond", "frequency": 1, "quantity": face, "coupon": coupon, "maturity": f"{year}-03-01"}
        for face, coupon, year in ((10e6, 5, 2023), (5e6, 6, 2022), (5e6, 4.25, 2026))
    ]
    found = values(MONDAY, snapshot(curve("GBP", "zero_rate", tenors), rates), *bonds)
    assert found == pytest.approx([9_954_809.98, 5_047_619.05, 4_639_537.32], abs=0.005)


@pytest.mark.parametrize(
    ("rates", "present_value", "forward"),
    [((0.0525, 0.0575), 9_870_800.68, 6.169250427622035), ((0.05375, 0.05625), 9_867_765.19, 5.7973120477977376)],
)
def test_a_3v6_forward_rate_agreement_from_deposit_rates(rates, present_value, forward):
    """The book prints the forward rates as 6.17% and 5.797%. Choudhry (ta-fra-forward-rate, ta-fra-var)."""
    market = snapshot(curve("GBP", "deposit_rate", ["13W", "26W"], day_count="ACT/365F", spot_days=0), rates)
    start, end = MONDAY + dt.timedelta(91), MONDAY + dt.timedelta(182)
    zero_coupon = {"type": "bond", "quantity": 1e7, "coupon": 0, "maturity": start}
    fra = {"type": "fra", "quantity": 1e7, "coupon": forward, "day_count": "ACT/365F", "start": start, "maturity": end}
    assert values(MONDAY, market, zero_coupon, fra) == pytest.approx([present_value, 0], abs=0.005)


def test_the_fixed_leg_of_a_sterling_swap():
    """Choudhry (ta-swap-fixed-leg)."""
    market = snapshot([*curve("GBP", "zero_rate", ["1Y"]), {"factor": "FIXING", "kind": "fixing", "curve": "GBP"}], [0])
    swap = {"type": "swap", "quantity": 1e7, "coupon": 6.73, "day_count": "ACT/365F", "calendar": "London"}
    swap |= {"start": "1999-12-07", "maturity": "2004-12-07"}
    fixed = flows(dt.date(1999, 12, 7), market, swap).query("amount > 0 and not projected")
    assert fixed["date"].astype(str).tolist()[5:8] == ["2002-12-09", "2003-06-09", "2003-12-08"]
    printed = [337421, 337421, 335578, 337421, 335578, 341109, 335578, 335578, 335578, 337421]
    assert np.floor(fixed["amount"]).tolist() == printed


@pytest.mark.parametrize(("discount_curve", "forward"), [(None, 0.070707), ("OIS", 0.070651)])
def test_the_forward_rate_that_a_swap_implies_with_and_without_ois_discounting(discount_curve, forward):
    """Hull, Options, Futures, and Other Derivatives (9th edition), chapter 9.

    Example b-forward-libor-ois-discounting.
    """
    terms = {"day_count": "30/360", "spot_days": 0, "discount_curve": discount_curve}
    nodes = curve("LIBOR", "deposit_rate", ["1Y"], **terms)
    nodes += curve("LIBOR", "swap_rate", ["2Y"], frequency=1, float_frequency=1, **terms)
    market = snapshot([*nodes, *curve("OIS", "zero_rate", ["1Y", "2Y"])], [0.05, 0.06, *np.log1p([0.045, 0.055])])
    one, two = State(market, market.no_scenarios(), "GBP", MONDAY).curve("LIBOR").discount(np.array([1.0, 2.0]))[:, 0]
    assert one / two - 1 == pytest.approx(forward, abs=5e-7)
