"""Inflation-linked bonds and swaps against QuantLib, on made-up prints and rates."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

from regcap.market.factors import Factors
from regcap.risk.stress.shocks import Shock
from schemas.findings import InputError
from tests.support.frtb_positions import CPI, after, amounts, computed, day_of, write_day
from tests.support.rates import DAY_COUNTS, NOTIONAL, TODAY, RatesMarket, date, pick

RATES = {1: 0.031, 2: -0.004, 5: 0.022, 30: 0.026}
INTERPOLATIONS = {"daily": ql.CPI.Linear, "monthly": ql.CPI.Flat}
BOND = {"type": "inflation_bond", "currency": "USD", "coupon": 1, "maturity": "2030-01-15", "start": "2022-01-15"}
SWAP = BOND | {"type": "inflation_swap"}


class InflationMarket(RatesMarket):
    """The rates market with an index in each currency, published on the 12th, and one print that is still to come."""

    def __init__(self, **quoted):
        super().__init__()
        random, months = np.random.default_rng(1), pd.date_range("2020-01-01", "2024-05-01", freq="MS")
        self.prints = pd.Series(100 * np.cumprod(1 + random.normal(0.002, 0.004, len(months))), months)
        rows = []
        for code in ("USD", "EUR"):
            cells = {"curve": f"{code}_I", "currency": code}
            rows += [{"factor": f"{code}_I{n}", "kind": "inflation_rate", "tenor": f"{n}Y", **cells} for n in RATES]
            rows += [{"factor": f"{code}_CPI", "kind": "price_index", **cells, **quoted}]
        published = pd.DataFrame({"date": months + pd.DateOffset(months=1, days=11), "USD_CPI": self.prints.values})
        self.quotes = self.quotes.merge(published.assign(EUR_CPI=self.prints.values), "outer")
        self.factors = Factors(pd.concat([pd.DataFrame(rows), self.table], ignore_index=True))
        self.own = np.tile([*RATES.values(), 0], 2), np.tile(random.normal(0, 0.004, (5, 2)), (2, 1))
        self.inflation = ql.RelinkableZeroInflationTermStructureHandle()

    def ours(self, rows, day=TODAY):
        kept = self.levels, self.moves
        self.levels, self.moves = (np.concatenate(parts) for parts in zip(self.own, kept))
        try:
            return super().ours(rows, day)
        finally:
            self.levels, self.moves = kept

    def set(self, scenario):
        """QuantLib's curve starts at the last print, April's. It gets each month's level, worked from February's."""
        super().set(scenario)
        if hasattr(self, "own"):
            rates = self.own[0][:4] + (self.own[1][:4, scenario - 1] if scenario else 0)
            years = np.arange(3, 300) / 12
            levels = self.prints["2024-02-01"] * (1 + np.interp(years, list(RATES), rates)) ** years
            zeros = (levels / self.prints["2024-04-01"]) ** (1 / (years - 2 / 12)) - 1
            dates = [ql.Date(1, 4, 2024) + ql.Period(n, ql.Months) for n in range(len(years) + 1)]
            curve = ql.ZeroInflationCurve(date(TODAY), dates, [zeros[0], *zeros], ql.Monthly, DAY_COUNTS["30/360"])
            self.inflation.linkTo(curve)

    def cpi(self):
        terms = ql.CustomRegion("Made up", "XX"), False, ql.Monthly, ql.Period("1M"), ql.USDCurrency()
        index = ql.ZeroInflationIndex("CPI", *terms, self.inflation)
        for month, level in self.prints[:-1].items():
            index.addFixing(date(month), level)
        return index


def random_rows(kind, seed):
    random, rows = np.random.default_rng(seed), []
    for _ in range(30):
        start = TODAY + dt.timedelta(int(random.integers(-1000, 200)))
        start = start.replace(day=min(start.day, 27))
        rows.append(
            {
                "type": kind,
                "currency": pick(random, ["USD", "EUR"]),
                "quantity": NOTIONAL * pick(random, [-1, 1]),
                "coupon": random.uniform(-0.5, 3),
                "start": start,
                "maturity": start.replace(year=start.year + int(random.integers(3, 20))),
                "index_lag": pick(random, [2, 3, 8]),
                "index_interpolation": pick(random, INTERPOLATIONS),
                "business_day": "following",
            }
        )
    return rows


def test_bonds_agree_with_quantlib():
    market = InflationMarket()

    def build(row):
        ends, lag = (date(row["start"]), date(row["maturity"])), ql.Period(row["index_lag"], ql.Months)
        dates = ql.MakeSchedule(*ends, ql.Period("6M"), calendar=ql.WeekendsOnly(), convention=ql.Unadjusted)
        index = row["base_index"], lag, market.cpi(), INTERPOLATIONS[row["index_interpolation"]]
        coupons = dates, [row["coupon"] / 100], DAY_COUNTS["ACT/ACT ICMA"], ql.Following
        try:
            bond = ql.CPIBond(0, 1.0, *index, *coupons)
        except TypeError:  # Earlier versions also ask whether only the growth is paid.
            bond = ql.CPIBond(0, 1.0, False, *index, *coupons)
        bond.setPricingEngine(ql.DiscountingBondEngine(market.discounting(row)))
        return lambda: row["quantity"] * bond.NPV()

    rows = random_rows("inflation_bond", 2)
    market.agree([r | {"base_index": 95 + n, "spread": [None, "CREDIT"][n % 2]} for n, r in enumerate(rows)], build)


def test_swaps_agree_with_quantlib():
    market = InflationMarket()

    def build(row):
        dates = date(row["start"]), date(row["maturity"]), ql.WeekendsOnly(), ql.Following, DAY_COUNTS["30/360"]
        index = market.cpi(), ql.Period(row["index_lag"], ql.Months), INTERPOLATIONS[row["index_interpolation"]]
        swap = ql.ZeroCouponInflationSwap(ql.Swap.Payer, 1.0, *dates, row["coupon"] / 100, *index)
        swap.setPricingEngine(ql.DiscountingSwapEngine(market.discounting(row)))
        return lambda: row["quantity"] * swap.NPV()

    market.agree(random_rows("inflation_swap", 3), build)


@pytest.mark.parametrize(
    ("quoted", "most"), [({}, 1e-6), ({"index_lag": 2}, 1e-6), ({"index_interpolation": "daily"}, 1)]
)
def test_a_swap_at_its_quote_is_worth_nothing(quoted, most):
    rows = [SWAP | {"start": TODAY, "maturity": TODAY.replace(2024 + n), "coupon": 100 * RATES[n]} for n in (1, 5, 30)]
    assert np.abs(InflationMarket(**quoted).ours(rows)[:, 0]).max() < most


def test_a_bond_that_is_ex_coupon_lacks_that_indexed_coupon():
    """The coupon of 3 June reads the index 2/30 of the way from March's to April's."""
    market, row = InflationMarket(), BOND | {"maturity": "2030-06-03", "base_index": 100}
    whole, ex = market.ours([row, row | {"ex_coupon_days": 7}])[:, 0]
    ratio = np.dot(market.prints["2024-03":"2024-04"], [28 / 30, 2 / 30]) / 100
    assert whole - ex == pytest.approx(NOTIONAL * 0.005 * ratio, rel=1e-3)


def test_a_stress_moves_inflation_apart_from_rates(tmp_path):
    book = day_of(write_day(tmp_path, [SWAP | {"quantity": 1, "start": after(0)}])).stressed_book
    names = np.array(book.snapshot.factors.names)[book.snapshot.numbers]
    moved = book.shocker.move("Up", [Shock("inflation", 50, "bp")]).changes
    assert dict(zip(names[moved != 0], moved[moved != 0])) == {"US_INFLATION1": 0.005, "US_INFLATION5": 0.005}


def test_the_floor_repays_the_face_after_deflation():
    market, zero = InflationMarket(), BOND | {"coupon": 0, "base_index": 190}
    floored, unfloored, nominal = market.ours([zero | {"deflation_floor": "yes"}, zero, zero | {"type": "bond"}])
    assert floored == pytest.approx(nominal) and (unfloored < 0.8 * nominal).all()


@pytest.mark.parametrize(
    ("terms", "said"),
    [
        ({"start": "2019-03-15"}, "needs USD_CPI for 2018-12"),
        ({"start": None}, "give its base_index"),
        ({"base_index": 1.08}, "far from the index"),
        ({"index_lag": 90}, "whole number of months"),
        ({"inflation_index": "EUR_CPI"}, "an index in EUR"),
    ],
)
def test_faulty_terms_are_refused(terms, said):
    with pytest.raises(InputError, match=said):
        InflationMarket().compile([BOND | terms])


def test_prints_that_are_late_or_dated_by_their_own_month_are_refused():
    market = InflationMarket()
    with pytest.raises(InputError, match="needs USD_CPI for 2024-06"):
        market.compile([BOND], dt.date(2024, 8, 1))
    market.quotes = pd.DataFrame({"date": market.prints.index, "USD_CPI": market.prints.values})
    with pytest.raises(InputError, match="dated by the month that they measure"):
        market.compile([BOND])


def test_a_real_price_is_multiplied_by_the_index_ratio(tmp_path):
    """On 31 March, the index is 30/31 of the way from December's to January's, and 75 of 181 days have accrued."""
    row = BOND | {"quantity": 1e6, "base_index": 90, "clean_price": 93, "maturity": "2035-01-15"}
    ratio = (CPI["2027-01-12"] / 31 + CPI["2027-02-12"] * 30 / 31) / 90
    assert day_of(write_day(tmp_path, [row])).values() == pytest.approx([1e4 * ratio * (93 + 0.5 * 75 / 181)])


def test_recovery_is_on_the_indexed_face(tmp_path):
    """Worth its indexed face, a senior bond loses 75% of that."""
    row = BOND | {"quantity": 1e6, "base_index": 80, "dirty_price": 100, "issuer": "Made-up State"}
    ratio = (CPI["2027-01-12"] / 31 + CPI["2027-02-12"] * 30 / 31) / 80
    assert amounts(computed(tmp_path, row), "DRC_NS", "qualifier") == pytest.approx({"Made-up State": 75e4 * ratio})


def test_the_frtb_has_the_delta_to_a_flat_move_of_inflation(tmp_path):
    """Five whole years at 2.5%, so the index leg is worth as much as the fixed leg, and grows by (1.0251 / 1.025)^5."""
    swap = SWAP | {"quantity": 1e6, "start": after(0), "maturity": "2032-03-31", "coupon": 2.5}
    zero = {"type": "bond", "currency": "USD", "quantity": 1e6 * 1.025**5, "coupon": 0, "maturity": "2032-03-31"}
    [leg] = day_of(write_day(tmp_path / "leg", [zero])).values()
    found = amounts(computed(tmp_path / "swap", swap), "GIRR_DELTA", "qualifier", "label1", "label2")
    assert found["USD", "INFL", "US_INFLATION"] == pytest.approx(-leg * ((1.0251 / 1.025) ** 5 - 1) / 1e-4)
