"""What each kind of position gives, worked by hand; and that a large book is the sum of its parts."""

import math
import shutil
from functools import partial
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

from benchmarks import trading_book
from regcap import Debt, Discount, InputError, Level, formula, instrument
from regcap.pricing.registry import INSTRUMENTS
from regcap.queries.frtb import frtb_now
from tests.support.every_type import EVERY_TYPE, ISSUED, ON_A_BOND, SPREAD, USD
from tests.support.frtb_positions import DAY, Moved, after, amounts, computed, computed_on, day_of, write_day
from tests.support.own_instrument import unloading


def row(kind, quantity=1000, **terms):
    return {"type": kind, "quantity": quantity, **EVERY_TYPE.get(kind, [{}])[0], **terms}


@pytest.fixture
def of(tmp_path):
    return partial(computed, tmp_path)


def test_every_type_gives_the_risks_that_it_has_and_no_others(of):
    """A new type needs a line in `EVERY_TYPE`."""
    found = of(*(row(name, id=name) for name in INSTRUMENTS))
    given = found.table.groupby("position")["risk_type"].agg(set).to_dict()
    assert given == {name: set(risks.split()) for name, (_, risks) in EVERY_TYPE.items()}
    assert found.findings == []


def test_the_crif_that_positions_give_has_their_charge(tmp_path):
    tranche = row("bond", frtb_seniority="tranche", issue="Made-up CLO", frtb_bucket=8, risk_weight=20)
    priced = write_day(tmp_path / "priced", [*(row(name, -1000) for name in EVERY_TYPE), tranche], rules="eu")
    (tmp_path / "given/crif").mkdir(parents=True)
    shutil.copy(priced / "regcap.toml", tmp_path / "given")
    total = frtb_now(priced, DAY, crif=tmp_path / "given/crif/written.csv").total
    assert frtb_now(tmp_path / "given", DAY).total == pytest.approx(total, rel=1e-12)


def test_a_currency_moves_all_that_is_held_in_it(of):
    found = of(row("equity", 10, underlying="AKTIE"), row("cash", 500, currency="USD"), currency="GBP", rules="basel")
    assert amounts(found, "FX_DELTA", "qualifier") == pytest.approx({"EUR": 800 * 1.1 / 1.3, "USD": 500 / 1.3})
    assert amounts(found, "EQ_DELTA", "label2") == pytest.approx({"SPOT": 800 * 1.1 / 1.3})


def test_gold_is_a_commodity_in_the_currency_of_its_price_however_it_is_held(of):
    found = of(row("cash", 2, currency="XAU"), row("commodity", 3, underlying="Gold"), currency="EUR")
    expected = {("XAU", "7", "0"): 4000 / 1.1, ("Gold", "7", "0"): 6000 / 1.1}
    assert amounts(found, "COMM_DELTA", "qualifier", "bucket", "label1") == pytest.approx(expected)
    assert amounts(found, "FX_DELTA", "qualifier") == pytest.approx({"USD": 10_000 / 1.1})


def test_a_future_on_a_share_has_repo_delta_and_its_own_maturity(of):
    found, years = of(row("equity_future"), row("equity", -400), share_maturity="3M"), 90 / 365
    forward = 1e5 / Moved().curve("USD").discount(years)
    expected = {"SPOT": forward, "REPO": forward * math.expm1(-1e-4 * years) / 1e-4}
    assert amounts(found, "EQ_DELTA", "label2", position="p0") == pytest.approx(expected)
    jumps = {pd.Timestamp(after(90)): forward, pd.Timestamp(after(91)): -40_000}
    assert amounts(found, "DRC_NS", "end_date") == pytest.approx(jumps)


def test_a_commodity_future_on_spot_is_split_at_its_delivery(of):
    found = of(row("commodity_future", underlying="OIL", maturity=after(1460)))
    half = 35_000 / Moved().curve("USD").discount(4.0)
    assert amounts(found, "COMM_DELTA", "label1") == pytest.approx({"3": half, "5": half})


def test_a_future_or_a_swap_on_a_bond_has_that_bonds_credit_risk(of):
    bond = row("bond", 1000, **ON_A_BOND | {"start": None, "maturity": after(2000), "underlying_maturity": None})
    found = of(bond, row("bond_future", 900), row("bond_trs", spread=None))
    for risk_type in ("CSR_NS_DELTA", "DRC_NS"):
        held, *derived = (amounts(found, risk_type, "qualifier", "label1", position=f"p{n}") for n in range(3))
        assert derived == [pytest.approx(held)] * 2
    assert list(amounts(found, "DRC_NS", "end_date", position="p1")) == [pd.Timestamp(after(90))]


def test_a_long_that_is_worth_less_than_its_recovery_has_no_jump(of):
    far = {"coupon": 0, "maturity": after(3650), "spread": "SPREAD"}
    found = of(*(row("bond", size, **far, frtb_seniority="covered") for size in (100, -100)), row("bond", 100, **far))
    worth = 100 * Moved().curve("USD", 1.5).discount(10.0)
    assert amounts(found, "DRC_NS", "position") == pytest.approx({"p2": worth - 25})


def test_a_sensitivity_gives_its_greeks_to_any_kind_of_factor(of):
    given = partial(row, "sensitivity", 1)
    found = of(
        given(underlying="STOCK", delta=30, gamma=-2, vega=40, volatility="SURFACE2"),
        given(underlying="USD7", delta=-10),
        given(underlying="EURUSD", delta=7),
        given(underlying="CDS3", delta=-4, **ISSUED),
    )
    assert amounts(found, "EQ_DELTA", "label2") == pytest.approx({"SPOT": 2900})
    assert amounts(found, "EQ_CURV", "label1") == pytest.approx({"up": 2450, "down": 2550})
    assert amounts(found, "EQ_VEGA", "label1") == pytest.approx({"1": 500, "3": 500})
    assert amounts(found, "GIRR_DELTA", "label1") == pytest.approx({"5": -60_000, "10": -40_000})
    assert amounts(found, "FX_DELTA", "qualifier") == pytest.approx({"EUR": 700})
    assert amounts(found, "CSR_NS_DELTA", "qualifier", "label1") == pytest.approx({("Made-up Corp", "3"): -40_000})
    assert [(one.code, "(p3)" in one.message) for one in found.findings] == [("default_not_measured", True)]


def test_a_vega_of_no_known_underlying_is_refused(of):
    with pytest.raises(InputError, match="cannot tell what its volatility is of"):
        of(row("sensitivity", underlying="VOL", delta=None, vega=5, currency="USD"))


def test_a_lognormal_floor_pays_its_intrinsic_value_when_the_shock_takes_rates_below_zero(tmp_path):
    def losses(**model):
        terms = {"currency": "EUR", "start": after(30), "maturity": after(121), "strike": 1.5, "volatility": 0.01}
        write_day(tmp_path, [row("floor", 1e6, **terms | model)])
        (path := tmp_path / "market/today.csv").write_text(pd.read_csv(path).assign(**{"EUR0.5": 0.5}).to_csv())
        return amounts(computed_on(day_of(tmp_path)), "GIRR_CURV", "label1")

    assert losses()["down"] == pytest.approx(losses(model="shifted", shift=5)["down"], rel=1e-6)


def test_a_row_may_ask_for_residual_risk(of):
    found = of(row("option", -10, frtb_residual="other"), row("swap", 500, frtb_residual="exotic"), row("cap"))
    assert amounts(found, "RRAO_01_PERCENT", "position") == pytest.approx({"p0": 1000})
    assert amounts(found, "RRAO_1_PERCENT", "position") == pytest.approx({"p1": 500})


def test_a_users_option_has_every_risk_and_the_residual_notional_that_it_states(of, monkeypatch):
    def price(spot, volatility, discount):
        deviation = volatility * math.sqrt(2)
        return discount * np.vectorize(NormalDist().cdf)(np.log(spot / (100 * discount)) / deviation - deviation / 2)

    def compiled(rows, context):
        market = {"spot": Level("underlying", "equity"), "volatility": Level("volatility", "volatility")}
        return formula(rows, context, price, discount=Discount("maturity"), **market)

    with unloading(monkeypatch):
        columns = ("currency", "underlying", "maturity", "volatility")
        instrument("stated", columns, exposures=lambda rows, book: book.residual_risk(rows, book.notionals(rows)))(
            compiled
        )
        instrument("silent", columns)(compiled)
        terms = USD | {"underlying": "STOCK", "maturity": after(730), "volatility": "VOL"}
        rows = row("stated", -1000, **terms), row("silent", **terms), row("stated", **terms, frtb_residual="none")
        found = of(*rows, rules="eu")
    worth = partial(price, discount=Moved().curve("USD").discount(2.0))
    base, own = worth(100, 0.25), partial(amounts, found, position="p1")
    delta, vega = (1e5 * (worth(*moved) - base) for moved in ((101, 0.25), (100, 0.2525)))
    assert own("EQ_DELTA", "label2")["SPOT"] == pytest.approx(delta)
    assert own("EQ_VEGA", "label1") == pytest.approx({"1": vega / 2, "3": vega / 2})
    assert own("EQ_CURV", "label1")["up"] == pytest.approx(0.5 * delta - 1000 * (worth(150, 0.25) - base))
    assert own("DRC_NS", "label2") == pytest.approx({"EQUITY": 1000 * base})
    assert amounts(found, "RRAO_01_PERCENT", "position") == {"p0": 1000}
    assert [(one.code, "(p1)" in one.message) for one in found.findings] == [("residual_not_stated", True)]


def test_a_users_type_on_two_names_has_delta_to_each(of, monkeypatch):
    with unloading(monkeypatch):
        levels = {"one": Level("underlying", "commodity"), "other": Level("against", "commodity")}
        instrument("gap", ("currency", "underlying", "against"), new_columns={"against": "text"})(
            lambda rows, context: formula(rows, context, lambda one, other: one - 2 * other, **levels)
        )
        found = of(
            row("gap", 1, **USD, underlying="OIL", against="Gold"),
            row("gap", 10, **USD, underlying="Gold", against="OIL"),
        )
    expected = {("p0", "OIL"): 70, ("p0", "Gold"): -4000, ("p1", "Gold"): 20_000, ("p1", "OIL"): -1400}
    assert amounts(found, "COMM_DELTA", "position", "qualifier") == pytest.approx(expected)


@pytest.mark.parametrize("spread", [True, False])
def test_a_users_note_has_the_credit_risk_of_a_bond(of, monkeypatch, spread):
    def compiled(rows, context):
        level = Level("spread", "spread") if spread else np.zeros(len(rows))
        return formula(rows, context, lambda p, s: p * np.exp(-2 * s), p=Discount("maturity"), s=level)

    with unloading(monkeypatch):
        instrument("note", ("currency", "maturity"), ("spread",), debt=Debt("fixed"))(compiled)
        terms = USD | ISSUED | {"maturity": after(730), "spread": "SPREAD" if spread else None}
        found = of(row("note", **terms), row("bond", **terms, coupon=0))
    for risk_type in SPREAD.split():
        note, bond = (amounts(found, risk_type, "bucket", "label1", position=name) for name in ("p0", "p1"))
        assert note == pytest.approx(bond, rel=1e-4)


def test_a_large_book_is_the_sum_of_its_parts(tmp_path, monkeypatch):
    trading_book.write_market(tmp_path, market := trading_book.made_up_market(equities=20, days=80))
    positions = trading_book.made_up_positions(market, "mixed", 2200)
    positions.to_csv(tmp_path / f"positions/{trading_book.DAY}.csv", index=False)
    day = day_of(tmp_path, trading_book.DAY)
    parts = [computed_on(day.with_positions(day.positions.iloc[start::2])).table for start in (0, 1)]
    monkeypatch.setattr("regcap.capital.frtb.from_positions.collected.MOST_POSITIONS_NAMED", 2000)
    keys = ["book", "risk_type", "qualifier", "bucket", "label1", "label2", "end_date"]
    whole, summed = (
        table.groupby(keys, dropna=False)["amount"].sum() for table in (computed_on(day).table, pd.concat(parts))
    )
    scale = summed.abs().groupby("risk_type").max()
    assert len(scale) == 8
    assert (whole.sub(summed, fill_value=0).abs().groupby("risk_type").max() / scale).max() < 1e-5
