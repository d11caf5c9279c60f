"""A position's description and ISIN are shown, and bear on nothing. All names are made up."""

import io
import re

import openpyxl
import pandas as pd
import pytest

from regcap.intake.delivery import Delivery
from regcap.ledger.store import Ledger
from regcap.pricing.taken_names import USERS_COLUMNS
from regcap.report.workbook import sheets, workbook_files
from regcap.results.calculation import calculate
from regcap.run.gather import gather
from regcap.run.versions import new_inputs
from regcap.starter.setup import start_workspace
from regcap.trading_book.changes import changed_rows
from regcap.workspace import Workspace
from schemas.findings import InputError
from schemas.results import Provenance
from tests.fixtures.recording import record_days, record_of, results_of, small_bank

PROVENANCE = Provenance(ran_at="2019-07-01T06:00:00Z", ran_by="analyst", release="0")


@pytest.fixture
def bank(tmp_path):
    return small_bank(tmp_path / "bank", days=4)


def calculation(bank):
    workspace = Workspace(bank.save().root)
    return calculate(gather(Delivery(workspace), Ledger(workspace).read(), bank.today))


def describe(bank, words="Treasury 2.75% 2027"):
    return bank.edit("positions", "description", words, id="govt").edit("positions", "isin", "XX0000000001", id="govt")


def asks_for(bank, day):
    return new_inputs(Delivery(Workspace(bank.root)), record_of(bank), day)


@pytest.mark.parametrize("sealed_with_labels", [False, True])
def test_labels_alone_need_no_new_version_and_no_restatement(bank, sealed_with_labels):
    computed, followed, latest, new = bank.days
    record_days(describe(bank, "An old name") if sealed_with_labels else bank, [followed, latest])
    describe(bank)
    assert asks_for(bank, followed) is None
    assert asks_for(bank, latest) is None
    assert asks_for(bank, computed) is not None  # its first run, which is not refused
    assert "record_differs" not in {finding.code for finding in asks_for(bank, new).recorded.findings}

    bank.edit("positions", "coupon", 3.0, id="govt")
    assert "record_differs" in {finding.code for finding in asks_for(bank, new).recorded.findings}
    for day in (computed, followed):
        with pytest.raises(InputError, match="regcap restate"):
            asks_for(bank, day)


def test_labels_change_no_figure_and_stop_no_run(bank):
    bank.settings["permission"] = {"specific_risk": []}
    plain = calculation(bank).results
    describe(bank).edit("positions", "isin", "XX0000000001", id="corp").edit(
        "positions", "description", "#N/A", id="oil"
    )
    bank.positions["Description"] = "A second column of that name"
    named = calculation(bank).results
    assert (named.capital, named.explanation.change) == (plain.capital, plain.explanation.change)
    assert named.position_labels["govt"] == "Treasury 2.75% 2027, XX0000000001, USD"
    assert named.position_labels["aktie"] == "AKTIE equity, EUR"
    assert named.position_labels["oil"] == "OIL commodity, USD"


def test_a_new_label_amends_no_position_unless_an_instrument_reads_it():
    before = pd.DataFrame({"id": ["a"], "quantity": [1.0], "isin": ["XX0000000001"]})
    after = before.assign(isin="XX0000000002", description="Renamed")
    assert not any(mask.any() for mask in changed_rows(before, after))
    USERS_COLUMNS.add("isin")
    try:
        assert all(mask.all() for mask in changed_rows(before, after))
    finally:
        USERS_COLUMNS.remove("isin")


def test_the_positions_sheet_keeps_its_names_for_programs_and_shows_headings_to_readers(bank):
    bank.settings["permission"] = {"books": ["Rates", "FX"]}
    done = calculation(describe(bank))
    workbook = workbook_files(done.results, PROVENANCE, done.detail())["workbook.xlsx"]
    table = pd.read_excel(io.BytesIO(workbook), "Positions")
    released = ["id", "book", "type", "quantity", "market_value", "var_contribution", "stressed_var_contribution"]
    assert list(table)[:7] == released
    govt = table.set_index("id").loc["govt"]
    assert list(govt[["description", "isin", "currency"]]) == ["Treasury 2.75% 2027", "XX0000000001", "USD"]
    assert openpyxl.load_workbook(io.BytesIO(workbook))["Positions"]["E1"].number_format == ';;;"Market value (USD)"'
    longer = {"positions": done.detail()["positions"].sample(sheets.LONGEST_SHEET + 1, replace=True, random_state=1)}
    written = workbook_files(done.results, PROVENANCE, longer)["positions.csv"]
    assert list(pd.read_csv(io.BytesIO(written))) == list(table)


def test_specific_risk_can_be_ticked_issue_by_issue(bank):
    bank.settings["permission"] = {"specific_risk": []}
    today = bank.positions[bank.positions["date"] == bank.today].set_index("id", drop=False)
    hedge = today.loc[["corp"]].assign(id="corp-hedge", quantity=-today.at["corp", "quantity"] / 4)
    bank.positions = pd.concat([bank.positions, hedge], ignore_index=True)
    for name in ("corp", "corp-hedge"):
        for column, value in {"issue": "XX0000000002", "issuer_type": "corporate", "rating": "A"}.items():
            bank.edit("positions", column, value, id=name)
    done = calculation(bank)
    issues, values = done.detail()["specific risk"], done.positions.set_index("id")["market_value"]
    corp = issues.set_index("issue").loc["XX0000000002"]
    assert (corp["positions"], corp["rate"]) == ("corp, corp-hedge", 1.6)  # qualifying, over two years
    assert corp["charge"] == pytest.approx(0.016 * 0.75 * values["corp"])
    lines = [line for line in done.results.standardised.workings if line.part == "specific"]
    assert len(lines) >= 4
    by_line = issues.groupby(["group", "step"])["charge"].sum().to_dict()
    assert by_line == pytest.approx({(line.group, line.step): line.charge for line in lines})
    assert set(", ".join(issues["positions"]).split(", ")) >= {"stock", "put", "aktie", "call", "govt", "bund"}


def test_a_restatement_seals_the_charge_reported_before_and_a_day_the_desks_of_the_last(bank, regcap):
    first, second = bank.days[-2:]
    record_days(bank, [first, second])
    was = [results_of(bank, day) for day in (first, second)]
    assert {book.name: book.var for book in was[1].previous.books} == {b.name: b.var for b in was[0].books.segments}
    bank.edit("positions", "quantity", lambda held: 3 * held, id="govt", date=first)
    with pytest.MonkeyPatch.context() as patch:
        regcap.draw_nothing(patch)
        regcap.on(bank, "restate", first, "--reason", "Wrong size", "--forward")
        for old in was:
            new = results_of(bank, old.date)
            assert (new.version, new.restates.version, new.restates.total) == (2, 1, old.capital.total)
        regcap.on(bank, "replay", second)
    assert (
        f"version 1 reported USD {was[1].capital.total:,.2f}"
        in regcap("show", "--date", second, "--workspace", bank.root).out
    )


def test_the_desks_of_a_day_with_no_report_are_those_that_it_would_have_had(bank):
    bank.settings["permission"] = {"specific_risk": []}
    worked_out = calculation(bank).results.previous
    reported = results_of(record_days(bank, bank.days[-2:]), bank.today).previous
    assert (worked_out.version, reported.version, len(reported.books)) == (None, 1, 6)
    for field in ("var", "stressed_var", "charge"):
        one, other = ({book.name: getattr(book, field) for book in day.books} for day in (worked_out, reported))
        assert one == pytest.approx(other)


def test_one_more_exception_costs_what_it_was_said_to(tmp_path):
    bank = small_bank(tmp_path, days=9)
    bank.positions["quantity"] = bank.positions.groupby("id")["quantity"].transform("first")

    def with_losses(count):
        for day in bank.days[1 : count + 1]:
            bank.edit("pnl", "actual", -1e9, date=day, book="Rates")
        return calculation(bank).results

    three, four, five = map(with_losses, (3, 4, 5))
    assert (three.backtest.exceptions, three.next_exception) == (3, None)
    assert (four.next_exception.zone, four.next_exception.plus_factor) == ("yellow", 0.4)
    assert four.next_exception.cost == pytest.approx(five.capital.total - four.capital.total)
    assert four.next_exception.cost == pytest.approx(0.4 * (four.var.average + four.stressed_var.average))
    oldest = min(entry.drops_out for entry in four.exception_register if entry.series == "actual")
    assert four.next_exception.count_falls_on == oldest


def test_a_description_and_an_isin_are_drafted(tmp_path):
    (raw := tmp_path / "raw").mkdir()
    (raw / "TRADES_20241002.csv").write_text(
        "Trade No,Desk,Product,B/S,Nominal,ISIN,Security Des,Ccy,Coupon,Maturity\n"
        "1,Rates,Bond,B,1000000,XX0000000010,MADEUP 2.2 02/34,EUR,2.2,2034-02-15\n"
        "2,Rates,Bond,S,2000000,XX0000000028,MADEUP 3.85 07/34,EUR,3.85,2034-07-01\n"
    )
    start_workspace(tmp_path / "bank", {"name": "Made-up Bank", "currency": "EUR", "calendar": "weekdays"}, raw)
    (query,) = (path.read_text() for path in (tmp_path / "bank/positions").glob("*.sql"))
    selected = {ours: theirs for theirs, ours in re.findall(r't\."?([\w ]+?)"? AS "?(\w+)', query)}
    assert [selected.get(name) for name in ("description", "isin", "issue")] == ["Security Des", "ISIN", "ISIN"], query
