"""Losses in each end rating, against formulas worked here and QuantLib."""

import datetime as dt
import io

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

from regcap.capital.credit.exposure import credit_exposure
from regcap.capital.frameworks import TABLES
from regcap.inputs.sealed import Inputs
from regcap.trading_book.day import TradingDay
from schemas.findings import InputError
from tests.support.credit import day_of, exposure_of, write_credit
from tests.support.tiny import tiny

DAY = dt.date(2024, 6, 28)
FACTORS = """factor,kind,currency,base,curve,tenor,unit,shock
USD_5Y,zero_rate,USD,,USD,5Y,,
EUR_5Y,zero_rate,EUR,,EUR,5Y,,
EURUSD,fx,USD,EUR,,,,
OWN,spread,USD,,,,bp,relative
CDS_1Y,spread,USD,,CDS,1Y,bp,
CDS_5Y,spread,USD,,CDS,5Y,bp,
SHARE,equity,USD,,,,,
"""
LEVELS = {"USD_5Y": 4, "EUR_5Y": 2, "EURUSD": 1.25, "OWN": 200, "CDS_1Y": 120, "CDS_5Y": 180, "SHARE": 10}
ISSUERS = "issuer,rating,recovery,correlation\nAcme,BBB,30,0.2\nNA,A,50,0.3\nGone,D,20,0.2\nOdd,NR,40,0.2\n"
MOVES = np.array([60 - 150, 0, 400 - 150]) / 1e4
BOND = {"type": "bond", "maturity": "2027-06-28", "coupon": 5, "frequency": 1}
CDS = {"type": "cds", "maturity": "2029-06-28", "coupon": 1, "spread": "CDS"}


def workspace(root, *positions, sections=None, **files):
    usual = {"book": "Desk", "quantity": 100, "currency": "USD", "issuer": "Acme"}
    rows = pd.DataFrame([{"id": f"p{number}"} | usual | row for number, row in enumerate(positions)])
    quotes = {name: [level] * 4 for name, level in LEVELS.items()}
    tiny(root, FACTORS, quotes, rows.to_csv(index=False), **sections or {})
    write_credit(root, **{"issuers": ISSUERS} | files)
    return root


def exposure(root, *positions, **options):
    return exposure_of(workspace(root, *positions, **options), DAY)


def codes(found):
    return [finding.code for finding in found.findings]


def bond_value(rate):
    return 5 * np.exp(-rate) + 5 * np.exp(-2 * rate) + 105 * np.exp(-3 * rate)


def bond_losses(rate, moves=MOVES, recovered=30):
    return bond_value(rate) - np.append(bond_value(rate + moves), recovered)


def test_bonds_with_and_without_a_spread_net_by_issuer_in_the_reporting_currency(tmp_path):
    short = BOND | {"quantity": -50, "currency": "EUR", "issuer": "ACME"}
    found = exposure(tmp_path, BOND | {"issuer": "NA"}, BOND | {"spread": "OWN"}, short)
    book = found.book
    assert (book.issuers, book.states, book.ratings.tolist()) == (["Acme", "NA"], ["A", "BBB", "BB", "D"], [1, 0])
    assert book.losses[0] == pytest.approx(bond_losses(0.06) - 0.5 * 1.25 * bond_losses(0.02))
    assert book.losses[1] == pytest.approx(bond_losses(0.04, np.array([0, 0.009, 0.034]), 50))
    assert book.faces == pytest.approx([37.5, 100])
    assert (book.sectors, book.sector_loadings.tolist(), book.horizons.tolist()) == (["Unassigned"], [0, 0], [3, 3])
    assert found.positions.iloc[1].tolist() == pytest.approx(
        ["p1", "Desk", "Acme", 100, bond_value(0.06), bond_value(0.06) - 30]
    )
    assert (found.left_out, found.findings) == ([], [])


def quantlib_cds(move):
    today, basis = ql.Date(28, 6, 2024), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today
    curve = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.04, basis))
    terms = (0, ql.NullCalendar(), ql.Quarterly, ql.Unadjusted, ql.DateGeneration.Forward, ql.Actual360(), 0.4, curve)
    helpers = [ql.SpreadCdsHelper(s + move, ql.Period(n, ql.Years), *terms) for n, s in ((1, 0.012), (5, 0.018))]
    hazards = ql.PiecewiseFlatHazardRate(today, helpers, basis)
    hazards.enableExtrapolation()
    schedule = ql.MakeSchedule(today, ql.Date(28, 6, 2029), ql.Period(3, ql.Months))
    swap = ql.CreditDefaultSwap(ql.Protection.Seller, 100, 0.01, schedule, ql.Unadjusted, ql.Actual360())
    swap.setPricingEngine(ql.MidPointCdsEngine(ql.DefaultProbabilityTermStructureHandle(hazards), 0.4, curve))
    return swap.NPV()


def test_a_sold_cds_follows_its_curve_and_pays_70_for_a_recovery_of_30(tmp_path):
    """The payout is from Choudhry, An Introduction to Value-at-Risk (5th edition), chapter 8. Example ta-cds-payout."""
    found = exposure(tmp_path, CDS | {"business_day": "unadjusted"})
    assert found.book.losses[0, :-1] == pytest.approx([quantlib_cds(0) - quantlib_cds(m) for m in MOVES], rel=2e-3)
    assert found.positions["value"][0] == pytest.approx(quantlib_cds(0), rel=5e-3)
    assert found.book.losses[0, -1] - found.positions["value"][0] == pytest.approx(70)


def test_a_swap_and_a_future_lose_what_their_bond_loses(tmp_path):
    on_bond = BOND | {"maturity": "2024-12-20", "underlying_maturity": "2027-06-28"}
    swap = on_bond | {"type": "bond_trs", "start": "2024-03-20", "price": 97, "funding_rate": 4, "spread": "OWN"}
    future = on_bond | {"type": "bond_future", "conversion_factor": 0.8, "issuer": "NA"}
    found = exposure(tmp_path, swap, future)
    assert found.book.losses[0] == pytest.approx(bond_losses(0.06))
    assert found.book.losses[1] == pytest.approx(bond_losses(0.04, np.array([0, 0.009, 0.034]), 50) / 0.8)
    assert found.positions["face"].tolist() == pytest.approx([100, 125])
    assert found.positions["value"].abs().max() < 5


def test_notes_and_deposits(tmp_path):
    note = {"type": "frn", "start": "2024-07-10", "maturity": "2026-07-10"}
    lent = {"type": "deposit", "start": "2024-06-03", "maturity": "2025-06-03", "coupon": 0}
    found = exposure(tmp_path, note, lent, lent | {"start": "2024-07-02"}, lent | {"quantity": -100})
    repaid, paid = 100 * np.exp(-0.04 * 340 / 365), 100 * np.exp(-0.04 * 4 / 365)
    expected = [100 * np.exp(-0.04 * 12 / 365) - 30, repaid - 30, repaid - paid + 70]
    assert found.positions["jump_to_default"].tolist() == pytest.approx(expected)
    assert found.left_out == ["p3"]


def test_all_that_is_left_out_is_named(tmp_path):
    nameless, share = {"issuer": None}, {"type": "equity", "underlying": "SHARE"}
    slope = {"type": "sensitivity", "underlying": "CDS_5Y", "delta": 1} | nameless
    rows = [BOND | nameless, CDS | nameless | {"quantity": -900}, BOND | {"issuer": "Gone"}, share, slope]
    rows += [BOND | {"book": "Outside", "issuer": "Unknown"}, BOND | {"maturity": "2024-06-28", "issuer": "Unknown"}]
    found = exposure(tmp_path, *rows, sections={"permission": {"books": ["Desk"]}})
    assert codes(found) == ["no_issuer", "credit_not_covered", "equities_not_covered", "issuer_in_default"]
    assert "2 positions (p0, p1) with no issuer, of gross face USD 1,000" in found.findings[0].message
    assert found.left_out == ["p0", "p1", "p2", "p4"]
    assert (found.book.issuers, found.book.losses.shape, found.book.expected_losses.sum()) == ([], (0, 4), 0)


def test_a_bank_of_vectors_alone_has_an_empty_book_and_says_so(tmp_path):
    workspace(tmp_path, BOND)
    (tmp_path / "positions/2024-06-28.csv").unlink()
    (tmp_path / "vectors").mkdir()
    (tmp_path / "vectors/2024-06-28.csv").write_text("book,set,scenario,pnl\nExotics,var,2024-06-27,-5\n")
    found = exposure_of(tmp_path, DAY)
    assert (codes(found), found.book.issuers, len(found.positions)) == (["vectors_not_covered"], [], 0)


def test_doubts_about_ratings_recoveries_and_hedges(tmp_path):
    zero = BOND | {"coupon": 0}
    rows = [BOND | {"rating": "Baa2"}, BOND | {"rating": "BB"}, zero | {"maturity": "2064-06-28"}]
    rows += [zero | {"maturity": "2049-06-28"}, CDS | {"quantity": -100, "maturity": "2024-12-20"}]
    found = exposure(tmp_path, *rows, issuers=ISSUERS.replace("BBB", "BBB-"))
    named = {finding.code: finding.message for finding in found.findings}
    assert "BBB- as BBB" in named.pop("rating_mapped")
    assert {code: message.partition("1 position (")[2][:2] for code, message in named.items()} == {
        "rating_differs": "p1",
        "worth_less_than_recovery": "p2",
        "downgrade_worse_than_default": "p3",
        "hedge_ends_early": "p4",
    }


ONE_ROW = {"transitions": "rating,A,BBB,D\nBBB,5,94,1\n"}


@pytest.mark.parametrize(
    ("issuer", "options", "code", "file", "row"),
    [
        ("Acne", {}, "unknown_issuer", "positions/2024-06-28.csv", 2),
        ("Odd", {}, "unknown_rating", "credit/issuers.csv", 5),
        ("NA", ONE_ROW, "unknown_rating", "credit/issuers.csv", 3),
        ("Acme", {"spreads": None}, "no_rating_spread", "credit/spreads.csv", None),
        (
            "Acme",
            ONE_ROW | {"sections": {"credit": {"positions": "constant-risk"}}},
            "no_transition_row",
            "credit/transitions.csv",
            None,
        ),
    ],
)
def test_what_a_held_issuer_lacks_is_an_error(tmp_path, issuer, options, code, file, row):
    with pytest.raises(InputError) as refusal:
        exposure(tmp_path, BOND | {"issuer": issuer}, **options)
    assert [(found.code, found.file, found.row) for found in refusal.value.findings] == [(code, file, row)]


def test_default_alone_needs_no_spreads_and_no_other_rows(tmp_path):
    book = exposure(tmp_path, BOND, transitions="rating,A,BBB,D\nBBB,0,98,2\n", spreads=None).book
    assert book.expected_losses == pytest.approx([0.02 * (bond_value(0.04) - 30)])
    assert book.transitions[0].tolist() == [1, 0, 0]


def test_each_day_has_its_own_tables_and_the_seal_gives_the_same_losses(tmp_path):
    issuers = pd.read_csv(io.StringIO(ISSUERS), keep_default_na=False)
    dated = pd.concat([issuers.assign(date=DAY), issuers.assign(date="2024-07-01", rating="BB")])
    day = day_of(workspace(tmp_path, BOND, issuers=dated.to_csv(index=False)), DAY)
    assert credit_exposure(day.book.on(dt.date(2024, 6, 27))) is None
    found, replayed = (
        credit_exposure(one) for one in (day, TradingDay.of(Inputs.from_parts(DAY, day.inputs.parts, TABLES)))
    )
    assert found.book.losses[0] == pytest.approx(bond_losses(0.04))
    assert (replayed.book.losses.tolist(), replayed.findings) == (found.book.losses.tolist(), found.findings)


@pytest.mark.parametrize(
    ("quantity", "start", "pays"),
    [(-100, "2024-07-01", True), (-100, "2024-12-20", False), (100, "2024-12-20", True), (100, "2025-06-28", False)],
)
def test_protection_that_has_not_begun_hedges_no_default(tmp_path, quantity, start, pays):
    found = exposure(tmp_path, CDS | {"quantity": quantity, "start": start})
    [position] = found.positions.itertuples()
    assert position.jump_to_default == pytest.approx(position.value + 0.7 * quantity * pays)
    assert codes(found) == ([] if pays else ["protection_starts_later"])
