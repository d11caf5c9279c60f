"""The report, the workbook, the terminal and the console under the internal models. The bank is made up."""

import html
import io
import re

import openpyxl
import pytest

from cli.main import main
from cli.summary import print_summary
from regcap.operations.places import destination
from regcap.report import document
from regcap.report.attention import matters
from regcap.report.formats import Unit
from regcap.report.internal_models import by_concern
from regcap.report.workbook import workbook_files
from regcap.workspace import Workspace
from schemas.findings import InputError, warning
from schemas.results import Results
from tests.support.command import Command
from tests.support.console import Console
from tests.support.model_bank import ModelBank
from tests.support.spreadsheet import calculator

HOSTILE = '=1+1 <script>alert("x")</script> & {{ 7*7 }} ' + "long " * 60


def run(bank):
    with pytest.MonkeyPatch.context() as patch, pytest.raises(SystemExit) as stop:
        Command.without_engine(patch)
        Command.draw_nothing(patch)
        main(["run", "--date", str(bank.today), "--workspace", str(bank.save().root)])
    assert not stop.value.code
    return Results.model_validate_json(next(bank.root.glob("reports/*/v1/results.json")).read_text())


@pytest.fixture(scope="module")
def models_bank(tmp_path_factory):
    """Its VaR is low enough for the amber zone, one day lacks it, and it has the EU's transitional multiplier."""
    bank = ModelBank(tmp_path_factory.mktemp("models"), last="2027-07-01")
    together = bank.history["desk"].isna()
    bank.history.loc[together, "var_99"] = 58_000
    bank.history.loc[bank.history.index[together][-100], "var_99"] = None
    bank.settings["frtb"] |= {"keep_var": True, "transitional_multiplier": 0.9}
    bank.models |= {"qualitative_add_on": 0.1, "other_rwa": 1e9, "other_standardised_rwa": 3e9}
    return bank


@pytest.fixture(scope="module")
def results(models_bank):
    return run(models_bank)


def words(page):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", page)).split())


def workbook_of(results, provenance):
    return openpyxl.load_workbook(io.BytesIO(workbook_files(results, provenance, {})["workbook.xlsx"]))


def rebuilt(workbook):
    """Return the calculated figure of each line of the sheet IMA, having checked it against the reported one."""
    at, found = calculator(workbook), {}
    for name, live, reported, _ in workbook["IMA"].iter_rows(min_row=2):
        found[name.value] = at("IMA", live.coordinate)
        assert found[name.value] == pytest.approx(reported.value, rel=1e-12, abs=1e-6), name.value
    return found


def with_many_desks(results, count=200):
    models = results.internal_models
    desks = [models.desks[n % 3].model_copy(update={"name": f"{HOSTILE}{n}"}) for n in range(count)]
    findings = [warning("desk_about_to_fail", f"Desk {one.name} would leave.", book=one.name) for one in desks[150:]]
    models = models.model_copy(update={"desks": desks, "findings": findings})
    return results.model_copy(update={"internal_models": models, "findings": [*findings, *results.findings]})


def test_page_one_has_the_models_total_and_zone_and_the_kept_var_apart(results, provenance, page_texts):
    first, *rest = page_texts(document.report_documents(results, provenance, b"{}")[0])
    models, rest = results.internal_models, " ".join(rest)
    assert models.backtest.zone == "amber" != results.backtest.zone
    assert "FRTB, internal models approach" in first and f"Capital charge {models.aggregate.total:,.0f}" in first
    assert f"Amber zone {models.backtest.exceptions} exceptions; multiplier {models.backtest.multiplier:.2f}" in first
    for line in ("Modelled desks Rates (green)", "Surcharged desks Equity (yellow)", "Standardised desks Energy (red)"):
        assert line in first
    assert (
        "Desk out of the models" in first and "It sets no multiplier" in first and "of 2 desks, by the models" in first
    )
    assert "This is not the reported charge. It is SA(all)" in rest and "with no average" not in rest
    floored = 0.6 * (3e9 + 12.5 * results.frtb.total)
    assert "The output floor on the whole bank is 60.0%" in rest and f"to USD {floored:,.0f}" in rest
    assert f"frtb.internal_models.stress_start {results.settings['frtb.internal_models.stress_start']}" in rest
    assert "frtb.transitional_multiplier 0.9" in rest


def test_the_workbook_rebuilds_the_total(results, provenance):
    workbook = workbook_of(results, provenance)
    before, at = rebuilt(workbook), calculator(workbook)
    total = next(row[1] for row in workbook["Summary"].iter_rows() if row[0].value == "Capital charge")
    assert at("Summary", total.coordinate) == pytest.approx(results.capital.total) == before["Total"]
    assert not [cell.value for cell in workbook["Daily"][1] if cell.value.startswith("ima.")]

    days, shortfall = workbook["IMA days"], workbook["IMA shortfall"]
    days[f"C{days.max_row}"] = -1e9
    for column in "CDEFG":
        shortfall[f"{column}4"] = 2 * shortfall[f"{column}4"].value
    at, cells = calculator(workbook), {row[0].value: row[1].coordinate for row in workbook["IMA"].iter_rows()}
    assert at("IMA", cells["Exceptions, hypothetical P&L"]) == before["Exceptions, hypothetical P&L"] + 1
    assert at("IMA", cells["IMCC, latest"]) == pytest.approx(
        before["IMCC, latest"] + results.internal_models.all.es / 2
    )


@pytest.mark.slow
def test_two_hundred_hostile_desks_keep_page_one_to_a_page(results, provenance, page_texts):
    many = with_many_desks(results)
    pdf, page = document.report_documents(many, provenance, b"{}")
    first, *rest = page_texts(pdf)
    assert "Approved by" in first and "50 desks about to fail" in first and "12 of 200 desks" in " ".join(rest)
    assert b"<script>" not in page
    names = workbook_of(many, provenance)["IMA desks"]["A"][1:]
    assert len(names) == 200 and {cell.data_type for cell in names} == {"s"}


@pytest.mark.slow
def test_with_no_desk_in_the_models_nothing_is_said_to_be_modelled(tmp_path, provenance, page_texts):
    bank = ModelBank(tmp_path)
    bank.models["desks"], bank.history = ["Energy"], bank.history.query("desk == 'Energy'")
    results = run(bank)
    first = page_texts(document.report_documents(results, provenance, b"{}")[0])[0]
    assert "since no desk is in the models" in first and "binds" not in first and "the models save nothing" in first
    assert rebuilt(workbook_of(results, provenance))["Total"] == pytest.approx(results.frtb.total)
    assert Console(bank.root).signed_in("viewer").get(f"/runs/{bank.today}/models").status_code == 200


def test_the_models_warnings_come_first_and_once(results):
    message = "The reduced set explains 60.0% today."
    failing = results.model_copy(update={"findings": [*results.findings, warning("reduced_set_fails", message)]})
    found = matters(failing, Unit.for_tables(failing))
    assert [one.topic for one in found[:2]] == ["Reduced set fails", "Desk out of the models"]
    assert [one.section for one in found if one.text == message] == ["internal_models"]


def test_a_desk_whose_running_test_fails_is_listed_first(results):
    models = results.internal_models
    red, amber, green = sorted(models.desks, key=lambda desk: desk.name)
    assert [desk.name for desk in by_concern(models)] == ["Energy", "Equity", "Rates"]
    turning = models.model_copy(update={"desks": [amber, red, green.model_copy(update={"running": red.running})]})
    assert [desk.name for desk in by_concern(turning)] == ["Rates", "Energy", "Equity"]


def test_the_terminal_names_the_approach_and_both_backtests(results, capsys, tmp_path):
    print_summary(results, tmp_path)
    said = capsys.readouterr().out
    assert "FRTB: internal models approach" in said and "FRTB: standardised approach" not in said
    assert "Back-test of the models: amber zone" in said and "Back-test of VaR" in said


def test_the_console_leads_from_the_day_list_to_a_desk(models_bank, results):
    viewer, day = Console(models_bank.root).signed_in("viewer"), f"/runs/{results.date}"
    assert "2 of 3" in words(viewer.get("/history").text)
    assert f"multiplier {results.internal_models.backtest.multiplier:.2f} Amber zone" in words(viewer.get(day).text)
    page = viewer.get(f"{day}/models").text
    assert f"Total {results.capital.total:,.0f}" in words(page)
    desk = viewer.get(html.unescape(re.search(r'href="([^"]*/desk\?[^"]*Equity)"', page)[1])).text
    assert "Its P&L attribution was yellow" in words(desk) and desk.count("data-chart") == 2
    assert "IMA shortfall" in viewer.get(f"{day}/charge/internal_models").text
    assert "is not the charge" in words(viewer.get(f"{day}/charge/frtb").text)
    assert viewer.get(f"{day}/desk?name=FX").status_code == 404


def test_the_models_files_can_be_delivered_and_the_two_histories_are_not_confused(models_bank, bank):
    workspace = Workspace(models_bank.root)
    for name in ("real_prices", "stress_losses"):
        assert destination(workspace, "", f"{name}.csv") == f"internal_models/{name}.csv"
    assert destination(workspace, "internal_models/history", "history.csv") == "internal_models/history.csv"
    with pytest.raises(InputError, match="Choose that from the list"):
        destination(workspace, "", "history.csv")
    assert destination(Workspace(bank.root), "", "history.csv") == "history.csv"
