"""Prices, tables of terms and conventions, from a workspace's files to its values and charges."""

import datetime as dt
import math

import numpy as np
import pandas as pd
import pytest

from regcap.queries.charges import standardised_now
from regcap.queries.valuation import value_positions
from schemas.findings import InputError
from tests.support import frtb_positions as frtb
from tests.support.bank import Bank
from tests.support.credit import day_of, exposure_of, write_credit
from tests.support.frtb_positions import computed_on
from tests.support.one_day import DAY, after, bond, row, write_day

FACE = 1e6
ANNUAL = {"frequency": 1, "day_count": "30/360"}
SWAP = {"currency": "USD", "start": after(1), "coupon": 4}
NORMAL = {"volatility": 1.0, "model": "normal"}


def workspace(root, *positions, amortisation=(), rate=3.0):
    write_day(root, positions, rate)
    if amortisation:
        pd.DataFrame(amortisation, columns=["id", "date", "outstanding"]).to_csv(root / "amortisation.csv", index=False)
    return root


def valued(root, *positions, **options):
    return value_positions(workspace(root, *positions, **options), DAY)


def codes(result):
    return {finding.code for finding in result.findings}


def test_a_priced_bond_is_worth_the_banks_own_value(tmp_path):
    held = bond(FACE, 57, 4, spread="CREDIT", **ANNUAL)
    prices = [{"clean_price": "71-16"}, {"dirty_price": "72-16"}, {"clean_price": "71-16", "dirty_price": "72-16"}]
    prices += [{"clean_price": "71-16", "pool_factor": 0.4}, {"clean_price": "71-16", "settlement_days": 3}]
    values = valued(tmp_path, *(held | price for price in prices)).positions["value"]
    assert values.tolist() == pytest.approx([725e3, 725e3, 725e3, 290e3, 725e3 + FACE * 0.04 * 5 / 360], abs=1e-4)


def test_what_is_paid_before_settlement_stays_in_the_value(tmp_path):
    held = bond(FACE, 24, 3.6, days=1, clean_price=90, settlement_days=2, **ANNUAL)
    [value] = valued(tmp_path, held, amortisation=[("p0", after(0, 1), 50)]).positions["value"]
    assert value == pytest.approx(36e3 + 500e3 + 500e3 * (0.9 + 0.036 / 360), abs=1e-4)


def test_theta_holds_the_spread_and_loses_nothing_to_a_repayment_or_to_going_ex(tmp_path):
    sinker = bond(FACE, 36, 5, days=1, dirty_price=80, **ANNUAL)
    going = bond(FACE, 36, 5, days=8, dirty_price=80, ex_coupon_days=5, **ANNUAL)
    zero = bond(FACE, 36, dirty_price=80)
    table = valued(tmp_path, zero, sinker, going, amortisation=[("p1", after(0, 1), 60)]).positions
    assert table["theta"][0] == pytest.approx(800e3 * (0.8 ** (-1 / (after(36) - DAY).days) - 1))
    assert table["theta"][1:].between(100, 1000).all()  # a day's yield, where the coupon is 50,000


@pytest.mark.parametrize(
    ("terms", "amortisation", "words"),
    [
        ({"clean_price": 90, "dirty_price": 90.5}, (), "interest accrued to 2024-05-15 is 1.0000"),
        ({"clean_price": -3}, (), "above zero"),
        ({"pool_factor": 62}, (), "from 0 to 1"),
        ({"pool_factor": 0.5}, [("p0", after(-3), 80)], "not what amortisation.csv leaves"),
        ({}, [("p0", after(9), 20), ("p0", after(21), 40)], "makes it grow"),
        ({}, [("p0", after(90), 20)], "after its maturity"),
        ({"type": "deposit", "start": after(-3), "frequency": None}, [("p0", after(9), 20)], "cannot honour its rows"),
        ({"payment_lag": 1.5}, (), "whole number"),
        ({"convention": "Bundt"}, (), "Did you mean"),
        ({"convention": "Bund"}, (), "is for EUR"),
        ({"convention": "SOFR"}, (), "for the type ois"),
        ({"type": "frn", "coupon": None, "convention": "UST"}, (), "takes no convention"),
        ({"type": "frn", "coupon": None, "coupon_cap": 5}, (), "Give its volatility"),
        ({"type": "frn", "coupon": None, "coupon_floor": 0, "volatility": 20}, (), "lognormal model needs"),
    ],
)
def test_a_term_that_cannot_be_honoured_is_refused(tmp_path, terms, amortisation, words):
    with pytest.raises(InputError, match=words):
        valued(tmp_path, bond(FACE, 57, 4, **ANNUAL) | terms, amortisation=amortisation)


@pytest.mark.parametrize(
    ("terms", "amortisation", "expected"),
    [
        ({"clean_price": 99}, [("p0", after(9), 60), ("gone", after(-9), 60)], set()),
        ({"clean_price": 0.715}, (), {"looks_decimal", "odd_spread"}),
        ({"clean_price": 71.5, "spread": None}, (), {"spread_never_moves"}),
        ({}, [("p0", after(9), 0.6)], {"looks_decimal"}),
        ({}, [("P0", after(9), 60)], {"terms_without_position"}),
    ],
)
def test_what_is_in_doubt_has_a_finding(tmp_path, terms, amortisation, expected):
    assert codes(valued(tmp_path, bond(FACE, 57, 4, spread="CREDIT") | terms, amortisation=amortisation)) == expected


def test_a_convention_fills_only_blanks_and_its_calendar_is_sealed(tmp_path):
    note = bond(FACE, 0, 4, maturity=dt.date(2026, 11, 30))
    written = {"calendar": "US Government Bond", "end_of_month": "yes"}
    swap = row("ois", FACE, currency="EUR", start=after(1), maturity=after(61), coupon=2)
    pairs = [
        *(note | {"convention": "u.s. treasury note"}, note | written),
        *(note | {"convention": "UST", "frequency": 1}, note | written | {"frequency": 1}),
        *(swap | {"convention": "€STR"}, swap | {"calendar": "TARGET", "payment_lag": 1}),
    ]
    values = valued(tmp_path, *pairs, note, swap).positions["value"].to_numpy()
    assert values[0:6:2].tolist() == values[1:6:2].tolist() and len(set(values)) == 5
    assert "TARGET" in day_of(workspace(tmp_path, pairs[4]), DAY).inputs.holidays


def charged(root, *positions, **options):
    return standardised_now(workspace(root, *positions, **options), DAY)


def test_an_amortising_swap_is_charged_as_its_strip_of_bullets(tmp_path):
    schedule = [("p0", after(13), 70), ("p0", after(49), 20)]
    whole = charged(tmp_path / "a", row("swap", FACE, maturity=after(121), **SWAP), amortisation=schedule)
    parts = [row("swap", FACE * part, maturity=after(end), **SWAP) for end, part in ((13, 0.3), (49, 0.5), (121, 0.2))]
    assert whole.total == pytest.approx(charged(tmp_path / "b", *parts).total)


def test_an_amortising_bond_has_general_risk_by_repayment_and_specific_risk_by_maturity(tmp_path):
    held = bond(FACE, 54, 4, dirty_price=100, issue="XS1", issuer_type="qualifying", rating="A", spread="CREDIT")
    charge = charged(tmp_path, held, amortisation=[("p0", after(18), 40)])
    assert charge.total == pytest.approx(FACE * (0.6 * 0.0125 + 0.4 * 0.0275 + 0.016))


def test_a_cap_far_in_the_money_makes_a_note_a_fixed_bond_and_one_at_the_money_has_gamma(tmp_path):
    note = row("frn", FACE, currency="USD", maturity=after(54), issuer_type="government", rating="AAA", **NORMAL)
    deep = charged(tmp_path / "a", note | {"coupon_cap": 4, "dirty_price": 100}, rate=20.0)
    # The note and the cap's short leg meet in the band of the reset, where a tenth is disallowed.
    assert deep.total == pytest.approx(FACE * (0.0275 + 0.1 * 0.002), rel=1e-3)
    near = charged(tmp_path / "b", note | {"coupon_cap": 3})
    sold = row("cap", -FACE, currency="USD", start=after(-3), maturity=after(54), strike=3, **NORMAL)
    assert near.options == pytest.approx(charged(tmp_path / "c", sold).options, rel=0.02) and near.options > 100


def test_default_recovers_on_the_face_outstanding_and_a_downgrade_adds_to_the_solved_spread(tmp_path):
    issued = {"issuer": "Acme", "rating": None, "frtb_bucket": 4, "frtb_rating": "BBB", "clean_price": 80}
    held = [bond(FACE, 36, **issued, **more) for more in ({}, {"pool_factor": 0.5}, {})]
    root = workspace(tmp_path, *held, amortisation=[("p2", after(-6), 25)])
    write_credit(
        root,
        "issuer,rating,recovery,correlation\nAcme,A,40,0.2\n",
        "rating,A,B,D\nA,90,9,1\nB,5,90,5\n",
        "rating,spread\nA,100\nB,400\n",
    )
    exposure, faces = exposure_of(root, DAY), FACE * np.array([1, 0.5, 0.25])
    assert exposure.positions["jump_to_default"].to_numpy() == pytest.approx(faces * (0.8 - 0.4))
    assert exposure.book.losses[0, 1] == pytest.approx(faces.sum() * 0.8 * (1 - math.exp(-0.03 * 1095 / 365)))
    day = day_of(root, DAY)
    rows = computed_on(day).table
    assert rows["amount"][rows["risk_type"] == "DRC_NS"].sum() == pytest.approx(faces.sum() * (0.8 - 0.25))


@pytest.mark.parametrize("kind", ["frn", "overnight_frn"])
def test_a_capped_note_has_the_frtbs_vega_and_curvature_and_a_plain_one_has_none(tmp_path, kind):
    note = row(kind, FACE, currency="USD", maturity=after(54), issuer="Acme", frtb_bucket=4, frtb_rating="A", **NORMAL)
    more = {"lookback_days": 5} if kind == "overnight_frn" else {}
    for cap, expected in ((3, {"GIRR_VEGA", "GIRR_CURV", "CSR_NS_CURV"}), (None, set())):
        day = day_of(workspace(tmp_path, note | more | {"coupon_cap": cap, "clean_price": 97}), DAY)
        rows = computed_on(day).table
        assert set(rows["risk_type"]) == expected | {"GIRR_DELTA", "CSR_NS_DELTA", "DRC_NS"}


def test_a_run_with_prices_and_terms_replays_from_its_seal(tmp_path, regcap, monkeypatch):
    regcap.draw_nothing(monkeypatch)
    bank = Bank(tmp_path, days=3)
    bank.positions = bank.positions[bank.positions["id"] == "corp"].assign(dirty_price=71.5, convention="UST")
    bank.pnl = None
    bank.save().write("amortisation.csv", "id,date,outstanding\ncorp,2019-02-15,75\ncorp,2021-05-15,30\n")
    results = regcap.on(tmp_path, "run", bank.today).json
    assert results["market_value"] == pytest.approx(bank.positions["quantity"].iloc[-1] * 0.75 * 0.715, abs=0.005)
    (tmp_path / "amortisation.csv").unlink()
    regcap.on(tmp_path, "replay", bank.today)


@pytest.mark.parametrize(
    ("plain", "more", "code"),
    [
        ({}, {"convention": "Modified Following"}, "convention_not_read"),
        ({}, {"convention": "ACT/365"}, "convention_not_read"),
        (ANNUAL, {"convention": "OAT"}, "convention_not_read"),
        ({}, {"clean_price": 0, "dirty_price": 0}, "price_zero"),
        ({"clean_price": 99, "settlement_days": 2}, {"settlement_days": "T+2"}, None),
        ({"payment_lag": 2}, {"payment_lag": "2BD"}, None),
        ({}, {"index_lag": "3M"}, None),
        ({"clean_price": 99}, {"dirty_price": 0}, None),
    ],
)
def test_a_cell_that_states_no_term_changes_no_value(tmp_path, plain, more, code):
    held = bond(FACE, 57, 4, spread="CREDIT", **plain)
    result = valued(tmp_path, held, held | more)
    assert result.positions["value"].nunique() == 1 and codes(result) == {code} - {None}


def test_a_lagged_last_payment_is_held_until_it_is_paid(tmp_path):
    issued = {"issuer": "Acme", "issuer_type": "government", "rating": "AAA", "frtb_bucket": 4, "frtb_rating": "A"}
    ended = bond(FACE, 0, 4, days=-1, **ANNUAL, **issued) | {"start": after(-3, -1)}
    swap = row("ois", FACE, currency="USD", start=after(-3, -1), maturity=after(0, -1), coupon=4, payment_lag=2)
    others = [
        swap,
        swap | {"type": "swap"},
        *(
            ended | {"type": kind, "coupon": None, "day_count": None, "payment_lag": 2}
            for kind in ("frn", "overnight_frn")
        ),
    ]
    result = valued(tmp_path, ended | {"payment_lag": 2}, ended | {"payment_lag": 1}, *others)
    values = result.positions["value"]
    assert values[:2].tolist() == pytest.approx([FACE * 1.01 * math.exp(-0.03 / 365), 0])
    assert values[2:4].between(2e3, 3e3).all() and values[4:].between(1.007 * FACE, 1.008 * FACE).all()
    assert [one.position for one in result.findings if one.code == "matured"] == ["p1"]
    assert standardised_now(tmp_path, DAY).total == 0
    assert "GIRR_DELTA" in set(computed_on(day_of(tmp_path, DAY)).table["risk_type"])


@pytest.mark.parametrize(("spread", "quoted"), [(None, 0.0), ("SPREAD", 0.015)])
def test_the_floor_on_spreads_counts_the_solved_spread(tmp_path, spread, quoted):
    zero = {"type": "bond", "quantity": -FACE, "currency": "GBP", "maturity": frtb.after(1825), "coupon": 0}
    zero |= {"issuer": "Acme", "frtb_bucket": 4, "frtb_rating": "A", "spread": spread}
    price = 100 * math.exp(-5 * (0.045 + quoted + 0.0104))
    found = frtb.computed(tmp_path, zero | {"dirty_price": price}, floor_spreads=True, curvature_for_all=True)
    value, fall = -FACE * 1.3 * price / 100, quoted + 0.01
    delta = sum(frtb.amounts(found, "CSR_NS_DELTA", "label1").values())
    expected = -(value * math.expm1(5 * fall) + fall * delta)
    assert frtb.amounts(found, "CSR_NS_CURV", "label1")["down"] == pytest.approx(expected)


def test_explain_prices_a_later_trade_with_its_terms(tmp_path, regcap, monkeypatch):
    regcap.draw_nothing(monkeypatch)
    regcap.without_engine(monkeypatch)

    def parts(root, share, schedule):
        bank = Bank(root, days=3)
        held = bank.positions[bank.positions["id"] == "corp"]
        bank.positions, bank.pnl = pd.concat([held, held.tail(1).assign(id="new", quantity=share * 1e7)]), None
        bank.save().write("amortisation.csv", f"id,date,outstanding\n{schedule}")
        for day in bank.days[1:]:
            regcap.on(root, "run", day)
        return pd.DataFrame(regcap.on(root, "explain", bank.today, "--against", bank.days[1]).json["parts"])

    old = "corp,2021-05-15,30\n"
    amortised, smaller = parts(tmp_path / "a", 1, old + "new,2019-02-15,25\n"), parts(tmp_path / "b", 0.25, old)
    pd.testing.assert_frame_equal(amortised, smaller, atol=0.02)


def test_a_bond_that_is_all_repaid_has_no_sensitivities(tmp_path):
    held = bond(FACE, 36, 4, spread="CREDIT", issuer="Acme", frtb_bucket=4, frtb_rating="A", clean_price=70)
    root = workspace(tmp_path, held, amortisation=[("p0", after(-6), 0)])
    assert not computed_on(day_of(root, DAY)).table["amount"].any()


def test_a_corrected_schedule_is_explained_as_a_change_of_positions(tmp_path, regcap, monkeypatch):
    regcap.draw_nothing(monkeypatch)
    regcap.without_engine(monkeypatch)
    bank = Bank(tmp_path, days=2)
    bank.positions, bank.pnl = bank.positions[bank.positions["id"] == "corp"], None
    bank.save().write("amortisation.csv", "id,date,outstanding\ncorp,2021-05-15,60\n")
    regcap.on(tmp_path, "run", bank.today)
    bank.write("amortisation.csv", "id,date,outstanding\ncorp,2021-05-15,30\n")
    regcap.on(tmp_path, "restate", bank.today, "--reason", "The schedule was wrong")
    parts = regcap.on(tmp_path, "explain", bank.today, "--against-version", 1).json["parts"]
    amounts = {part["name"]: part["amount"] for part in parts}
    assert amounts["positions"] < -1000 and amounts["market levels"] == 0
