"""Each form's cells against figures worked from the made-up history."""

import datetime as dt

import pandas as pd
import pytest
from pytest import approx

from regcap import InputError
from regcap.returns.basis import Basis
from regcap.returns.forms import FORMS, build_return
from regcap.returns.sheet import Numbers
from schemas.standardised import Standardised
from tests.fixtures.recording import record_days, record_of, results_of, small_bank
from tests.support.desk import CHARGES, EVE, HYPOTHETICAL, JUNE, MARCH, STRESSED, TEN, VAR, average, cells, desk, reason

VAR_AVERAGE, STRESSED_AVERAGE = TEN * average(VAR, JUNE), average(STRESSED, JUNE)
MC, MS = 3.5, 3.7
"""Six exceptions on actual P&L add 0.5."""
MODELLED = MC * VAR_AVERAGE + MS * STRESSED_AVERAGE + 800_000 + 80_000


def test_corep(returns, european):
    document = returns(european, "corep-c24")
    found = cells(document)
    totals = [MC * VAR_AVERAGE, TEN * 1.8e6, MS * STRESSED_AVERAGE, TEN * 5.4e6, 8e5, 7e5, 8e4, 5e4, 6e4]
    totals += [MODELLED, 12.5 * MODELLED, 6, MC, MS, None, None]
    assert [found["0010", f"{column:04}"] for column in range(30, 190, 10)] == approx(totals)
    assert [found[row, "0040"] for row in ("0020", "0050", "0090")] == approx([None, TEN * 2e6, TEN * 2e5])
    assert (found["0050", "0060"], found["0050", "0030"]) == approx((TEN * 6e6, None))
    assert "own run" in reason(document, "0050", "0030")
    assert {key for key, value in found.items() if value is None} == {
        (b["row"], b["column"]) for b in document["blanks"]
    }
    tie = document["reconciliation"]
    assert ([part["amount"] for part in tie["outside"]], tie["charge"]) == ([25_000], approx(MODELLED + 25_000))
    assert document["draft_reasons"] == ["Not approved: 2024-06-28 v1."]


def test_corep_accounts_for_each_open_cell_and_tells_of_a_rule_that_it_breaks(regcap, returns, european):
    document = returns(european, "corep-c24")
    assert (len(cells(document)), "whole model" in reason(document, "0050", "0130")) == (66, True)
    [broken] = [check for check in document["checks"] if not check["passed"]]
    assert (len(document["checks"]), broken["cells"]) == (13, ["r0010 c0090", "r0010 c0170", "r0010 c0180"])
    assert any("v0635_m" in note and "r0010 c0170" in note for note in document["notes"])
    assert "v0635_m" in regcap("returns", "--date", JUNE, "--form", "corep-c24", "-w", european.root).out


def test_the_net_positions_give_the_floor_and_the_permission_the_specific_rows(returns, tmp_path):
    charges = CHARGES.replace("crm_floor,,80000", "crm_net_long,,900000\n2024-06-28,crm_net_short,,1500000")
    document = returns(
        desk(tmp_path, runs=[JUNE], charges=charges, permission={"specific_risk": ["debt"]}), "corep-c24"
    )
    assert [cells(document)["0010", column] for column in ("0090", "0170", "0180")] == approx([120_000, 9e5, 15e5])
    assert all(check["passed"] for check in document["checks"])
    assert ["not permitted" in reason(document, row, "0040") for row in ("0040", "0070", "0110")] == [
        False,
        True,
        False,
    ]


def test_class_averages_come_from_each_days_own_run_and_an_absent_charge_is_blank(returns, tmp_path):
    bank = desk(tmp_path, runs=(dt.date(2024, 6, 26), EVE, JUNE), history=False, charges=None)
    document = returns(bank, "corep-c24")
    found, equity = cells(document), 3 * TEN * 12.5 * (100_000 + 120_000 + 160_000) / 3
    assert (found["0050", "0030"], found["0050", "0050"], found["0090", "0030"]) == approx(
        (equity, 3 * equity, TEN * 6e5)
    )
    assert (found["0010", "0070"], found["0010", "0090"], len(document["runs"])) == (None, None, 3)
    assert "rests on 3 VaR figures" in document["draft_reasons"][-1]
    disclosed = returns(bank, "pillar-3")
    assert [cells(disclosed, "MR2-B")[row, "a"] is None for row in ("1", "2", "8")] == [True, True, False]
    assert [cells(disclosed, "MR3")[row, "a"] for row in "1234"] == approx([None, None, None, TEN * 1.8e6])


@pytest.mark.slow
def test_a_class_is_not_scaled_where_the_total_comes_from_ten_day_scenarios(returns, tmp_path):
    bank = desk(
        tmp_path,
        runs=(JUNE,),
        var={"window": 250, "scaling": "overlapping"},
        stressed_var={"window": 9, "start": MARCH},
    )
    assert "ten-day scenarios" in reason(returns(bank, "corep-c24"), "0050", "0040")


def test_traded_debt_is_rates_and_spreads_moving_together(returns, tmp_path):
    bank = small_bank(tmp_path, days=2, last="2019-07-01")
    classes = results_of(record_days(bank, bank.days), bank.today).risk_classes
    one_day = {segment.name: segment.var for segment in classes.segments + classes.joint}
    document = returns(bank, "corep-c24", date=bank.today)
    found = [cells(document)[row, "0040"] / TEN for row in ("0020", "0030", "0040")]
    assert found == approx([one_day[name] for name in ("Traded debt", "Interest rate", "Credit spread")])
    assert "not the last business day of a quarter" in document["notes"][0]
    assert cells(returns(bank, "pillar-3", date=bank.today), "MR2-B")["6", "a"]


def test_ffiec(returns, american):
    document = returns(american, "ffiec-102")
    found = {row: value for (row, _), value in cells(document).items()}
    var, stressed = VAR_AVERAGE / 1000, STRESSED_AVERAGE / 1000
    expected = {"1": TEN * 1800, "2": var, "3": 3.4, "4": 3.4 * var, "5": TEN * 5400, "6": 3.4 * stressed}
    expected |= {"7": 3.4 * stressed, "16": 700, "17": 800, "18": 800, "19": 60, "37": 80, "46": 80, "47": 50, "48": 80}
    expected |= {"53": 25, "54": 25, "55": 12.5 * (3.4 * (var + stressed) + 905)}
    expected |= {"M.3": TEN * 2000, "M.4": 0, "M.5": TEN * 200, "M.15": 2}
    dates = list(VAR)
    quarter = [(HYPOTHETICAL[day], VAR[before]) for before, day in zip(dates, dates[1:]) if day > MARCH]
    expected |= {"M.13": sum(pnl > 0 for pnl, _ in quarter), "M.14": sum(pnl < 0 for pnl, _ in quarter)}
    expected |= zip(("M.16", "M.17", "M.18"), sorted((-pnl / var for pnl, var in quarter), reverse=True))
    assert found.pop("M.19") == "2022-03-14"
    assert {row: value for row, value in found.items() if value is not None} == approx(expected)
    assert {("1", "MRRRS298"), ("55", "MRRRS581"), ("M.12", "MRRRS359")} <= set(cells(document))


def test_without_approval_each_weeks_comprehensive_measure_bears_its_surcharge(returns, tmp_path):
    charges = CHARGES.replace("crm_floor,,80000", "crm_surcharge,,10000\n2024-06-20,crm_surcharge,,90000")
    bank = desk(tmp_path, "us", [JUNE], charges=charges)
    document = returns(bank, "ffiec-102")
    found = {row: value for (row, _), value in cells(document).items()}
    items = [found[item] for item in ("19", "37", "40", "41", "42", "46", "47", "48")]
    assert items == approx([60, 10, 70, (130 + 70) / 2, 100, None, None, None])
    assert found["55"] == approx(12.5 * (found["4"] + found["7"] + 800 + 100 + 25))
    assert cells(returns(bank, "pillar-3"), "MR3")["13", "a"] == 130_000


@pytest.mark.parametrize(("regime", "words"), [("us", "End one of them"), ("crr", "Only the US rule")])
def test_a_surcharge_is_refused_beside_a_floor_or_under_another_rule(tmp_path, regime, words):
    with pytest.raises(InputError, match=words):
        desk(tmp_path, regime, [JUNE], history=False, charges=f"{CHARGES}2024-06-28,crm_surcharge,,1\n")


def test_pillar_3(returns, european):
    document = returns(european, "pillar-3")
    model, flow, values = (cells(document, table) for table in ("MR2-A", "MR2-B", "MR3"))
    assert set(cells(document, "MR1").values()) == {None}
    expected = [MC * VAR_AVERAGE, MS * STRESSED_AVERAGE, 8e5, 8e4, 25_000, MODELLED + 25_000]
    assert [model[row, "a"] / 12.5 for row in "123456"] == approx(expected)

    opening, closing = 3 * TEN * average(VAR, MARCH), MC * VAR_AVERAGE
    # 60,000 more shares at the old rate, and then 160,000 shares a quarter dearer.
    expected = {"1": opening, "1a": opening - TEN * 8e5, "1b": TEN * 8e5, "2": TEN * 6e5, "3": 0, "6": TEN * 4e5}
    expected |= {"7": 0, "8a": TEN * 1.8e6, "8b": closing - TEN * 1.8e6, "8": closing}
    assert {row: flow[row, "a"] / 12.5 for row in expected} == approx(expected)
    assert (flow["4", "a"], flow["2", "c"], flow["1", "d"], flow["6", "g"]) == approx((None, None, None, TEN * 1.6e6))
    assert [flow[row, "c"] / 12.5 for row in ("1", "1b", "7", "8a", "8")] == approx([4e5, 3e5, 4e5, 7e5, 8e5])
    assert [run["date"] for run in document["runs"]] == [str(JUNE), str(MARCH)]

    half = [TEN * var for day, var in VAR.items() if day.year == 2024]
    assert [values[row, "a"] for row in "1234"] == approx([max(half), sum(half) / len(half), min(half), half[-1]])
    assert [values[str(row), "a"] for row in range(9, 13)] == approx([9e5, 6e5, 3e5, 7e5])
    daily = cells(document, "MR4")
    assert (len(daily), daily[str(JUNE), "var"], daily["2024-02-06", "actual"]) == (750, approx(1.3e6), -3e6)


@pytest.mark.slow
def test_a_change_of_model_has_its_own_row_in_the_flow(returns, tmp_path):
    change = {
        "effective": EVE,
        "reason": "Review",
        "reference": "Made up",
        "stressed_var": {"start": dt.date(2023, 3, 6)},
    }
    flow = cells(returns(desk(tmp_path, runs=(MARCH, JUNE), changes=[change]), "pillar-3"), "MR2-B")
    assert [flow[row, "b"] / 12.5 / TEN for row in "326"] == approx([8e5 - 24e5, 6e5, 4e5])


def test_the_standardised_charge_has_its_place_on_each_form(returns, tmp_path, monkeypatch):
    parts = {"interest_rate": 9000, "equity": 7000, "fx": 500, "commodity": 300, "options": 200, "total": 17_000}
    given = Standardised(date=JUNE, currency="USD", interest_rate_specific=4000, equity_specific=1000, **parts)
    monkeypatch.setattr("regcap.capital.standardised.standardised_charge", lambda *_, **__: given)
    banks = {name: desk(tmp_path / name, name, [JUNE], permission={"specific_risk": []}) for name in ("us", "crr")}
    found = {row: value for (row, _), value in cells(returns(banks["us"], "ffiec-102")).items()}
    assert [found[item] for item in ("8", "9", "14", "52", "54")] == [4, 1, 5, 12, 37]
    assert [cells(returns(banks["crr"], "pillar-3"), "MR1")[row, "a"] for row in "16"] == [112_500, 2500]
    assert sum(part["amount"] for part in returns(banks["crr"], "corep-c24")["reconciliation"]["outside"]) == 42_000


def test_specific_risk_that_is_not_covered_and_an_average_of_nothing_are_blank(returns, tmp_path):
    bank = small_bank(tmp_path, days=1)
    bank.positions = bank.positions[bank.positions["id"] == "oil"]
    exotic = {"id": "exotic", "type": "sensitivity", "underlying": "STOCK", "delta": 100}
    bank.positions = pd.concat([bank.positions, bank.positions.assign(**exotic)])
    bank.settings["entity"]["regime"], bank.settings["permission"] = "us", {"specific_risk": ["debt"]}
    bank.save().write("charges.csv", f"date,kind,amount\n{bank.today - dt.timedelta(weeks=13)},irc,5000\n")
    record_days(bank, [bank.today])
    report, disclosed = (returns(bank, form, date=bank.today) for form in ("ffiec-102", "pillar-3"))
    items = {row: value for (row, _), value in cells(report).items()}
    assert [items[item] for item in ("8", "9", "16", "17", "18")] == [0, None, 5, None, 5]
    assert [cells(disclosed, "MR1")[row, "a"] for row in "1239"] == [0, None, 0, None]
    assert all(text in " ".join(report["notes"]) for text in ("(exotic) is not covered", "due at least weekly"))


def test_a_form_is_refused_under_the_wrong_rules_or_without_a_run(returns, european, american, tmp_path):
    in_euros = desk(tmp_path, "us", [JUNE], entity={"currency": "EUR"})
    for bank, form, setting in (
        (european, "ffiec-102", "regime"),
        (american, "corep-c24", "regime"),
        (in_euros, "ffiec-102", "currency"),
    ):
        assert returns(bank, form, expect=3)["findings"][0]["column"] == f"entity.{setting}"
    assert "is of 2024-06-28" in returns(in_euros, "pillar-3", date="2024-06-30", expect=3)["findings"][0]["message"]
    assert not (tmp_path / "returns").exists()


@pytest.mark.parametrize("name", ["ffiec-102", "pillar-3"])
def test_every_check_can_fail(european, american, name):
    filled = build_return(Basis(record_of(american if name == "ffiec-102" else european), JUNE), name)
    known = [cell for cell in filled.cells if cell.kind == "amount" and cell.table != "MR4"]
    failed = set()
    for place, cell in enumerate(known):
        wrong = [*known[:place], cell.model_copy(update={"value": (cell.value or 0) + 1e9}), *known[place + 1 :]]
        failed |= {check.rule for check in FORMS[name].checks(Numbers(wrong)) if not check.passed}
    assert all(check.passed for check in filled.checks)
    assert failed >= {check.rule for check in filled.checks[:-1]}


def test_a_wrong_sum_of_corep_is_a_fault_that_names_its_rule(returns, european, monkeypatch):
    monkeypatch.setattr("regcap.returns.corep.times", lambda _, figure: 12 * figure)
    assert "v0636_m" in returns(european, "corep-c24", expect=1)["draft_reasons"][0]


def test_a_form_that_does_not_tie_to_the_run_is_a_draft_and_a_fault(returns, european, monkeypatch):
    monkeypatch.setattr("regcap.returns.corep._OUTSIDE", ())
    assert "arithmetic fails: The run's charge" in returns(european, "corep-c24", expect=1)["draft_reasons"][0]
