"""C 95.00 and Pillar 3's MR2, of a bank with a green, an amber and a red desk."""

import pytest
from pytest import approx

from regcap import frtb_now
from tests.fixtures.recording import copy_of, record_days, results_of
from tests.support.desk import Desk, cells, new_key, reason
from tests.support.filer import IDENTITY, MARCH, codes, supply
from tests.support.model_bank import ModelBank, cheap

MR2 = "MR2 (AIMA)"


def with_exceptions(bank, count):
    """Give the modelled desks together this many losses above their VaR."""
    whole = bank.history.index[bank.history["desk"].isna()]
    bank.history.loc[whole, ["hypothetical", "actual"]] = 0.0
    bank.history.loc[whole[-20:][:count], "actual"] = -1e6
    return bank


@pytest.fixture(scope="module")
def bank(tmp_path_factory):
    """Runs of 27 and 28 June, which ends the quarter, and of 1 July."""
    bank = with_exceptions(cheap(ModelBank(tmp_path_factory.mktemp("models") / "bank")), 6)
    bank.models["qualitative_add_on"] = 0.1
    bank.settings["frtb"]["transitional_multiplier"] = 0.9
    bank.settings["entity"] |= IDENTITY
    bank.settings["approvers"] = [{"name": "head-of-risk", "key": new_key(bank.root / "key")}]
    record_days(bank.save(), bank.days)
    Desk(bank.root).approve(bank.days[0], bank.today)
    return bank


def one_day(tmp_path, **options):
    return cheap(ModelBank(tmp_path / "bank", days=1, **options))


def held_alone(bank, tmp_path, *books):
    other = copy_of(bank, tmp_path / "-".join(books))
    other.settings["books"] = {"may_be_empty": sorted(set(other.positions["book"]))}
    other.positions = other.positions[other.positions["book"].str.startswith(books)]
    return frtb_now(other.save().root, bank.today, models=False).standardised


def daily(bank, name):
    return [getattr(results_of(bank, day).internal_models, name) for day in bank.days]


def test_the_summary_has_each_step_to_the_total(returns, bank, tmp_path):
    document = returns(bank, "corep-c95", date=bank.today)
    row = {column: value for (code, column), value in cells(document).items() if code == "0010"}
    books = {"green": ["Rates"], "amber": ["Equity"], "G": ["Rates", "Equity"], "U": ["FX", "Energy"], "all": "REF"}
    sa = {name: held_alone(bank, tmp_path, *own).total for name, own in books.items()}
    imcc, ses = daily(bank, "imcc"), daily(bank, "ses")
    averages = 1.86 * (57 * 3e6 + sum(imcc)) / 60, (57 * 1e5 + sum(ses)) / 60
    ima, k = sum(averages) + max(row["0090"], row["0100"]), 0.5 * sa["amber"] / (sa["amber"] + sa["green"])
    surcharge = k * max(sa["G"] - ima, 0)
    total = min(ima + surcharge + sa["U"], sa["all"]) + max(ima - sa["G"], 0)
    assert list(row.values()) == approx(
        [
            *(imcc[-1], averages[0], 1.86, 0.26, 0.1, 6, None, ses[-1], averages[1], daily(bank, "drc")[-1]),
            *(row["0100"], ima, sa["G"], sa["amber"], sa["amber"] + sa["green"], k, surcharge, sa["U"], sa["all"]),
            *(total, 12.5 * total),
        ]
    )
    assert [one["amount"] for one in document["reconciliation"]["outside"]] == approx([-0.1 * total])
    assert not document["draft"] and document["package"] is None and len(document["checks"]) == 7


def test_pillar_3_has_the_models_and_what_is_outside_them(returns, bank, tmp_path):
    document = returns(bank, "pillar-3", date=bank.today)
    table, outside = cells(document, MR2), held_alone(bank, tmp_path, "FX", "Energy")
    imcc, (*_, then, now) = daily(bank, "imcc"), daily(bank, "classes")
    means = [(days * 3e6 + sum(imcc[: 60 - days])) / 60 for days in (57, 58)]
    assert [table["8", code] for code in "abcdfg"] == approx(
        [imcc[2], means[0], max(3e6, *imcc), min(3e6, *imcc), imcc[1], means[1]]
    )
    assert [table[row, code] for row in "23" for code in "af"] == approx(
        [one[name].es for name in ("interest_rate", "equity") for one in (now, then)]
    )
    assert (table["1", "e"], table["1", "b"]) == (6, None) and "Only 3 of the 60 days" in " ".join(document["notes"])
    assert [table["16", code] for code in "af"] == approx(
        [results_of(bank, day).capital.total / 0.9 for day in bank.days[:0:-1]]
    )
    parts = outside.parts()
    expected = {"3": parts["COMM"], "4": parts["FX"], "1": parts.get("GIRR", 0), "12": outside.total}
    assert {row: cells(document, "MR1 (ASA)")[row, "a"] for row in expected} == approx(expected)
    assert table["13", "a"] == approx(outside.total) and not document["draft"] and len(document["runs"]) == 2


def test_each_class_has_its_mean_once_every_day_has_a_run(returns, tmp_path):
    bank = cheap(ModelBank(tmp_path / "bank", days=2))
    bank.history = bank.history.drop(columns=["imcc", "ses", "drc"])
    table = cells(returns(record_days(bank.save(), bank.days), "pillar-3", date=bank.today), MR2)
    equity = [one["equity"].es for one in daily(bank, "classes")]
    assert [table["3", code] for code in "bcd"] == approx([sum(equity) / 2, max(equity), min(equity)])


def test_c_91_is_of_every_book_and_is_not_taken_for_the_charge(returns, bank, tmp_path):
    tie = returns(bank, "corep-frtb", date=bank.today)["reconciliation"]
    whole = held_alone(bank, tmp_path, *"REF").total
    assert (tie["name"], tie["on_form"]) == ("The standardised charge of every book", approx(whole))


def test_the_transfer_desk_is_supplied_and_the_filing_replays(regcap, returns, bank, tmp_path):
    bank = copy_of(bank, tmp_path / "bank")
    supply(bank, f"{bank.today},C 95.00,0010,0065,2")
    assert "Give 1 for yes" in str(returns(bank, "corep-c95", date=bank.today, expect=3))
    own = {"0010": 10, "0020": 30, "0030": 1.5, "0110": 30, "0120": 50, "0180": 50, "0190": 31}
    supply(bank, f"{bank.today},C 95.00,10,65,0", *(f"{bank.today},C 95.00,0020,{c},{v}" for c, v in own.items()))
    document = returns(bank, "corep-c95", "--mark-filed", "Q2", date=bank.today)
    assert (cells(document)["0010", "0065"], cells(document)["0020", "0190"]) == (0, 31)
    assert [one["rule"][:8] for one in document["checks"] if not one["passed"]] == ["v22473_m"]
    assert "supplied_cell_not_used" not in codes(returns(bank, "corep-frtb", date=bank.today))
    supply(bank)
    assert regcap.on(bank, "replay", bank.today).json["matches"]


def test_a_correction_that_adds_an_exception_must_be_carried_forward(regcap, returns, tmp_path):
    """One exception changes no amount, yet it is on the form."""
    bank = with_exceptions(cheap(ModelBank(tmp_path / "bank", days=2)), 0)
    record_days(bank.save(), bank.days).edit("pnl", "actual", -1e7, book="Rates", date=bank.days[0])
    day = regcap.on(bank, "restate", bank.days[0], "--reason", "A loss was left out").json["day"]
    assert [(day[side]["exceptions"], day[side]["zone"]) for side in ("reported", "corrected")] == [
        (0, "green"),
        (1, "green"),
    ]
    stale = returns(bank, "corep-c95", date=bank.today)
    regcap.on(bank, "restate", bank.days[0], "--reason", "A loss was left out", "--forward")
    fresh = returns(bank, "corep-c95", date=bank.today)
    assert [cells(one)["0010", "0060"] for one in (stale, fresh)] == [0, 1]
    assert ["--forward" in " ".join(one["draft_reasons"]) for one in (stale, fresh)] == [True, False]


def test_with_no_desk_in_the_models_the_total_is_standardised(returns, tmp_path):
    bank = one_day(tmp_path)
    bank.history = None
    document = returns(record_days(bank.save(), bank.days), "pillar-3", date=bank.today)
    assert reason(document, "8", "b") == "No desk is in the models."
    assert cells(document, MR2)["16", "a"] == approx(results_of(bank, bank.today).frtb.total)
    assert cells(returns(bank, "corep-c95", date=bank.today))["0010", "0110"] == 0


def test_a_parallel_run_fills_in_the_summary(returns, tmp_path):
    bank = one_day(tmp_path)
    total = frtb_now(bank.root, bank.today).internal_models.aggregate.total
    bank.settings["capital"], bank.settings["frtb"]["parallel"] = {}, True
    tie = returns(record_days(bank.save(), bank.days), "corep-c95", date=bank.today)["reconciliation"]
    assert (tie["name"], tie["on_form"]) == ("The parallel run's FRTB charge", approx(total))


def test_risks_not_in_the_model_are_in_pillar_3_alone(returns, tmp_path):
    bank = one_day(tmp_path, rules="uk")
    bank.write("charges.csv", f"date,kind,name,amount\n{bank.today},rniv,Gap risk,7000\n")
    document = returns(record_days(bank.save(), bank.days), "pillar-3", date=bank.today)
    assert document["reconciliation"]["outside"] == [] and "7,000.00" in " ".join(document["notes"])
    assert "has no cell for the UK's" in str(returns(bank, "corep-c95", date=bank.today, expect=3))


def test_a_run_with_no_desks_has_no_summary(returns, from_crif):
    assert "has no internal models" in str(returns(from_crif, "corep-c95", date=MARCH, expect=3))
