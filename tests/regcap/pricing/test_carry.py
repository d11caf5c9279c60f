"""Carry across payments and maturities, on a made-up market. The day is a Wednesday, and five days pass."""

import math
from functools import partial

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

from regcap.intake.families import CORRELATED, ON_INDICES, REALISED
from regcap.pricing.carry import carry
from regcap.pricing.formula import formula
from regcap.pricing.registry import INSTRUMENTS, instrument
from tests.support import frtb_positions as made_up
from tests.support.every_type import EVERY_TYPE
from tests.support.frtb_positions import DAY, after
from tests.support.own_instrument import unloading

SIZE = 1e6
PRICES = {"STOCK": 100.0, "OIL": 70.0, "GAS": 6.0}
"""What a unit is worth. Gas counts twice, as its curve is steep."""


def carried(root, rows, days=5):
    made_up.write_day(root, [{"quantity": SIZE, **row} for row in rows])
    rates = [{"factor": f"{code}FIX", "kind": "fixing", "currency": code, "curve": code} for code in ("USD", "EUR")]
    rates.append({"factor": "CMS", "kind": "fixing", "currency": "USD", "curve": "USD", "tenor": "5Y"})
    pd.concat([pd.read_csv(root / "factors.csv"), pd.DataFrame(rates)]).to_csv(root / "factors.csv", index=False)
    fixings = pd.DataFrame({"date": pd.bdate_range(after(-400), DAY), "USDFIX": 4.0, "EURFIX": 2.0, "CMS": 4.0})
    fixings.to_csv(root / "market/fixings.csv", index=False)
    prints = pd.date_range("2025-09-01", "2026-11-01", freq="MS") + pd.Timedelta(days=11)
    pd.DataFrame({"date": prints, "CPI": 99.0}).to_csv(root / "market/old-cpi.csv", index=False)
    day = made_up.day_of(root)
    found = carry(day.portfolio, partial(day.market.snapshot, DAY), day.inputs.quotes, after(days))
    order = np.argsort(day.portfolio.positions["id"].str[1:].astype(int).to_numpy())
    return found.amounts[order], found.unvalued[order], day.values()[order]


PAID_ONCE = (*CORRELATED, *REALISED, *ON_INDICES)
"""Types whose size is not their quantity, and which are tested apart."""


def test_types_that_pay_once_keep_their_value_through_maturity(tmp_path):
    ending = {"maturity": after(2), "volatility": 0, "second_volatility": 0}
    rows = [{"type": kind, **EVERY_TYPE[kind][0]} for kind in PAID_ONCE]
    rows = [row | ending if "second_volatility" in row else row for row in rows]
    amounts, unvalued, values = carried(tmp_path, rows)
    assert not unvalued.any() and values.any() and (np.abs(amounts) <= 0.03 * np.abs(values)).all()


def dated(kind, years_left):
    """The type's row, with a payment in two days and `years_left` after it. Rates are such that payments are large."""
    row, end = {"type": kind, **EVERY_TYPE[kind][0]}, after(2).replace(year=DAY.year + years_left)
    if kind in ("standard_cds", "index_cds") or "maturity" not in row:
        return row
    if "expiry" in row:
        return row | ({} if years_left else {"expiry": after(2)}) | {"strike": 8 if "swaption" in kind else 50}
    if kind in ("fra", "rate_future"):
        return row | {"start": after(2), "maturity": after(93)} | ({"coupon": 9} if kind == "fra" else {"price": 90})
    row["maturity"] = end
    if "start" in row:
        row["start"] = after(1) if kind == "asian_option" else end.replace(year=DAY.year - 1)
    if kind in ("swap", "ois", "cms_swap"):
        row["coupon"] = 9
    if "cap" in kind or "floor" in kind:
        row["strike"] = 1 if "cap" in kind else 8
    if "right" in row:
        row["strike"] = row["strike"] / 2
    return row | ({"first_call": after(2)} if kind == "callable_bond" and years_left else {"first_call": None})


@pytest.mark.parametrize("years_left", [0, 1])
def test_no_type_loses_a_payment_or_its_maturity(tmp_path, years_left):
    rows = [dated(kind, years_left) for kind in EVERY_TYPE if kind not in PAID_ONCE]
    amounts, unvalued, _ = carried(tmp_path, rows)
    # Five days at 10% a year. The smallest payment is nearly twice that.
    bounds = [SIZE * PRICES.get(row.get("underlying"), 1.0) * 0.10 * 5 / 365 for row in rows]
    # The month turns, and so the inflation quotes start from another print.
    bounds = [bound * (2 if "inflation" in row["type"] else 1) for row, bound in zip(rows, bounds)]
    assert {row["type"]: round(one) for row, one, bound in zip(rows, amounts, bounds) if not abs(one) < bound} == {}
    assert [row["type"] for row, lacking in zip(rows, unvalued) if lacking] == []


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "maturity"), [("standard_cds", "2027-06-20"), ("index_cds", "2029-06-20")])
def test_a_standard_premium_is_no_loss(tmp_path, kind, maturity):
    row = {"type": kind, **EVERY_TYPE[kind][0], "maturity": maturity, "coupon": 5, "spread": "SPREAD"}
    before, later = (carried(tmp_path / str(days), [row], days)[0][0] for days in (78, 84))
    assert 0 < later - before < SIZE * 0.05 * 6 / 360


def test_a_bond_over_its_coupon_matches_quantlib(tmp_path):
    terms = {"type": "bond", "currency": "GBP", "coupon": 6, "frequency": 1, "maturity": "2030-04-03"}
    amounts, _, _ = carried(tmp_path, [terms])

    def worth(day):
        curve = ql.FlatForward(ql.Date.from_date(day), 0.045, ql.Actual365Fixed())
        flows = [ql.SimpleCashFlow(SIZE * (0.06 + (year == 2030)), ql.Date(3, 4, year)) for year in range(2027, 2031)]
        return sum(flow.amount() * curve.discount(flow.date()) for flow in flows if flow.date() > curve.referenceDate())

    assert amounts[0] == pytest.approx(1.3 * (worth(after(5)) + 0.06 * SIZE - worth(DAY)), rel=1e-9)


def test_a_priced_bond_earns_its_rate_and_its_solved_spread(tmp_path, monkeypatch):
    """Tuckman, Fixed Income Securities, chapter 7 (tc-oas-carry): at 5%, and an OAS of 0 or 10 bp, half a year earns
    2.5% or 2.55%, whatever is held. On a flat curve, unchanged quotes are the forward rates coming true.
    """
    monkeypatch.setitem(made_up.CURVES, "GBP", ("GBP", "zero_rate", {1: 200 * math.log(1.025)}))
    zero = {"type": "bond", "currency": "GBP", "coupon": 0, "maturity": after(730), "settlement_days": 0}
    amounts, _, values = carried(tmp_path, [zero, zero | {"dirty_price": 100 / (1 + (0.05 + 0.001) / 2) ** 4}])
    assert (1 + amounts / values) ** (182.5 / 5) - 1 == pytest.approx([0.025, 0.0255], rel=1e-8)


@pytest.mark.parametrize("kind", ["option", "futures_option"])
@pytest.mark.parametrize("strike", [60, 70, 75])
def test_an_option_that_expires_is_paid_its_payoff(tmp_path, kind, strike):
    terms = {"type": kind, "underlying": "OIL", "right": "call", "volatility": 30, "maturity": after(3)}
    amounts, _, values = carried(tmp_path, [terms | {"strike": strike}])
    assert amounts[0] + values[0] == pytest.approx(SIZE * max(70 - strike, 0), rel=2e-4, abs=1)


def test_a_future_that_is_settled_daily_carries_as_one_with_a_price(tmp_path):
    future = {"type": "equity_future", "underlying": "STOCK", "maturity": after(90)}
    amounts, _, _ = carried(tmp_path, [future, future | {"price": 95}])
    assert amounts[0] == pytest.approx(amounts[1]) == pytest.approx(-SIZE * 100 * 0.04 * 5 / 365, rel=0.03)


def test_a_swap_that_is_rolled_back_repays_its_loan_once(tmp_path):
    terms = EVERY_TYPE["equity_trs"][0] | {"start": after(-87), "maturity": after(4), "business_day": "preceding"}
    amounts, _, _ = carried(tmp_path, [{"type": "equity_trs", **terms}])
    assert amounts[0] == pytest.approx(-SIZE * 90 * 0.04 * 2 / 360, rel=0.05)


def test_a_users_type_that_fails_on_a_later_day_is_left_out(tmp_path, monkeypatch):
    with unloading(monkeypatch):

        @instrument("weekday_note", required=("currency",))
        def weekday_note(rows, context):
            worth = {2: 1.0, 3: 2.0, 4: 3.0}[context.day.item().weekday()]
            return formula(rows, context, lambda one: one, one=np.full(len(rows), worth))

        rows = [{"type": "weekday_note", "currency": "USD"}, dated("bond", 1)]
        amounts, unvalued, _ = carried(tmp_path, rows)
    assert "weekday_note" not in INSTRUMENTS
    assert (amounts[0], unvalued.tolist()) == (2 * SIZE, [True, False]) and amounts[1] > 0
