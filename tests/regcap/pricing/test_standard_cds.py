"""Standard and index CDS against QuantLib's ISDA engine, on made-up quotes."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

from regcap.market.factors import Factors
from regcap.market.scenarios import Scenarios, Snapshot
from regcap.market.upfronts import upfront_change
from regcap.pricing.greeks import Sensitivities
from regcap.pricing.portfolio import compile_portfolio
from regcap.pricing.revaluation import revalue
from schemas.findings import InputError
from tests.support.frtb_positions import amounts, computed
from tests.support.rates import NOTIONAL, TODAY, date, quantlib_on, table

YEARS, WEEKDAYS, ACT_365 = (1, 3, 5, 10), ql.WeekendsOnly(), ql.Actual365Fixed()
FACTORS = Factors(
    pd.DataFrame(
        [
            *(
                {"factor": f"R{n}", "kind": "zero_rate", "currency": "USD", "curve": "USD", "tenor": f"{n}Y"}
                for n in (1, 20)
            ),
            *({"factor": f"S{n}", "kind": "spread", "curve": "PAR", "tenor": f"{n}Y"} for n in YEARS),
            *({"factor": f"U{n}", "kind": "upfront", "curve": "POINTS", "tenor": f"{n}Y", "strike": 5} for n in YEARS),
            {"factor": "OWN", "kind": "spread"},
        ]
    )
)
LEVELS = np.array([-0.005, 0.04, 0.008, 0.012, 0.02, 0.025, -0.01, 0.03, 0.12, 0.25, 0.03])
MOVES = np.random.default_rng(0).normal(0, 0.001, (len(LEVELS), 1))
SWAP = {"type": "standard_cds", "currency": "USD", "coupon": 1, "maturity": dt.date(2029, 6, 20)}


def compiled(rows, day=TODAY):
    portfolio = compile_portfolio(table(rows), FACTORS, day, "USD")
    return portfolio, Snapshot(FACTORS, portfolio.factors, LEVELS[portfolio.factors])


def ours(rows, day=TODAY):
    portfolio, market = compiled(rows, day)
    scenarios = Scenarios(market.numbers, FACTORS.relative[market.numbers], MOVES[market.numbers], np.arange(1))
    found = revalue(portfolio, market, scenarios, "position")
    return np.column_stack([found.values, found.values + found.pnl[:, 0]])


def contract(today, maturity, coupon, rebate):
    rules = ql.Following, ql.Unadjusted, ql.DateGeneration.CDS2015, False
    dates = ql.Schedule(today, maturity, ql.Period("3M"), WEEKDAYS, *rules)
    terms = ql.Following, ql.Actual360(), True, True, today, ql.FaceValueClaim(), ql.Actual360(True), rebate, today
    return ql.CreditDefaultSwap(ql.Protection.Seller, NOTIONAL, coupon, dates, *terms)


def theirs(row, day, levels):
    """The discount curve has a node wherever a contract has a date, and flat forward rates between."""
    today, recovery = date(day), row["recovery"] / 100
    rolls = [ql.Date(20, month, year) for year in range(day.year, day.year + 14) for month in (3, 6, 9, 12)]
    days = {one for roll in rolls for one in (roll, *(WEEKDAYS.adjust(roll) + n for n in (-1, 0, 1))) if one > today}
    days = [today, *sorted(days | {WEEKDAYS.advance(today, 3, ql.Days)})]
    years = np.array([one - today for one in days]) / 365
    discounts = np.exp(-np.interp(years, [1, 20], levels[:2]) * years)
    curve = ql.YieldTermStructureHandle(ql.DiscountCurve(days, discounts.tolist(), ACT_365))
    terms = 0, WEEKDAYS, ql.Quarterly, ql.Following, ql.DateGeneration.CDS2015, ql.Actual360(), recovery, curve
    model = True, True, ql.Date(), ql.Actual360(True), True, ql.CreditDefaultSwap.ISDA
    if row.get("spread") == "OWN":
        quoted = contract(today, date(row["maturity"]), levels[-1], True)
        rate = quoted.impliedHazardRate(0.0, curve, ACT_365, recovery, 1e-14, ql.CreditDefaultSwap.ISDA)
        hazards = ql.FlatHazardRate(today, ql.QuoteHandle(ql.SimpleQuote(rate)), ACT_365)
    else:
        tenors = [ql.Period(n, ql.Years) for n in YEARS]
        helpers = [
            ql.SpreadCdsHelper(spread, tenor, *terms, *model)
            if row.get("spread")
            else ql.UpfrontCdsHelper(upfront, 0.05, tenor, *terms, 3, *model)
            for tenor, spread, upfront in zip(tenors, levels[2:6], levels[6:10])
        ]
        hazards = ql.PiecewiseFlatHazardRate(today, helpers, ACT_365)
    hazards.enableExtrapolation()
    swap = contract(today, date(row["maturity"]), row["coupon"] / 100, False)
    swap.setPricingEngine(ql.IsdaCdsEngine(ql.DefaultProbabilityTermStructureHandle(hazards), recovery, curve))
    tomorrow = sum(flow.amount() for flow in swap.coupons() if flow.date() == today + 1)
    return swap.NPV() + tomorrow * curve.discount(today + 1)


@pytest.mark.parametrize("day", ["2024-05-30", "2024-06-20", "2024-09-19", "2024-09-20", "2025-01-03", "2025-09-19"])
@pytest.mark.parametrize("quotes", [{"spread": "PAR"}, {"spread": "OWN"}, {"upfront_quote": "POINTS"}], ids=str)
def test_values_agree_with_quantlib(day, quotes):
    day, random = dt.date.fromisoformat(day), np.random.default_rng(1)
    ends = [dt.date(2025, 12, 20), *(dt.date(random.integers(2026, 2037), 3 * n, 20) for n in range(1, 5))]
    rows = [
        SWAP | quotes | {"maturity": end, "coupon": [1, 5][n % 2], "recovery": 40 - 5 * n} for n, end in enumerate(ends)
    ]
    with quantlib_on(day):
        expected = [[theirs(row, day, levels) for levels in (LEVELS, LEVELS + MOVES[:, 0])] for row in rows]
    assert ours(rows, day) == pytest.approx(np.array(expected), abs=1e-9 * NOTIONAL)


def test_an_upfront_has_the_cs01_of_its_par_spread_and_a_stress_comes_near_it():
    row = SWAP | {"coupon": 5, "upfront_quote": "U5"}
    cs01 = Sensitivities(*compiled([row])).greeks()["cs01"][0]
    assert upfront_change(FACTORS[8], LEVELS[8], 1e-4) * NOTIONAL == pytest.approx(cs01, rel=0.03)


def test_an_index_is_charged_on_what_has_not_defaulted(tmp_path):
    name = SWAP | {"spread": "CDS", "issuer": "Made-up index", "quantity": 9e5}
    found = computed(tmp_path, name, name | {"type": "index_cds", "quantity": 1e6, "index_factor": 0.9})
    for risk in ("DRC_NS", "CSR_NS_DELTA"):
        one, index = (amounts(found, risk, "label1", "label2", position=own) for own in ("p0", "p1"))
        assert one and index == pytest.approx(one)


@pytest.mark.parametrize(
    ("terms", "said"),
    [
        ({"spread": "PAR", "maturity": dt.date(2029, 6, 21)}, "ends on 20 March"),
        ({"spread": "PAR", "start": dt.date(2025, 1, 1)}, "starts later"),
        ({"spread": "PAR", "upfront_quote": "POINTS"}, "one of spread and upfront_quote"),
        ({}, "one of spread and upfront_quote"),
        ({"upfront_quote": "S5"}, "of kind spread"),
        ({"spread": "PAR", "type": "index_cds", "index_factor": 99.2}, "up to 1"),
    ],
)
def test_faulty_terms_are_refused(terms, said):
    with pytest.raises(InputError, match=said):
        compiled([SWAP | terms])
