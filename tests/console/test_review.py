"""The views of a run, on a book small enough to work by hand."""

import csv
import datetime as dt
import io
import json
import re
from urllib.parse import urlencode

import pytest

from regcap.operations.attempts import Attempts
from regcap.queries.sealed_day import SealedDay
from tests.support.command import Command
from tests.support.console import Console
from tests.support.crawl import crawl, fetched
from tests.support.tiny import tiny

FACTORS = "factor,kind,currency,shock\nA,commodity,USD,absolute\nB,commodity,USD,absolute\n"
QUOTES = {"A": [100, 101, 96, 98, 97, 99, 90], "B": [50, 50, 53, 52, 52, 51, 52]}
HEADER = "id,book,type,quantity,underlying,description\n"
ODD = "<b>a&b</b> #1?"
WINDOW = {"window": 4}


def positions(barrels, gone=""):
    return f"{HEADER}{ODD},Desk/Oil,commodity,{barrels},A,Brent\nb,Desk/Gas,commodity,-20,B,Henry Hub\n{gone}"


class Quiet:
    def readouterr(self):
        return "", ""


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """Two days, of which the second is restated from 30 barrels to 40. The first also holds a position since closed."""
    root = tmp_path_factory.mktemp("review")
    limits = {"var_one_day": {"Desk/Oil": 100.0}}
    days = tiny(root, FACTORS, QUOTES, positions(30), var=WINDOW, stressed_var=WINDOW, limits=limits)
    (root / f"positions/{days[-2]}.csv").write_text(positions(10, "gone,Desk/Gas,commodity,7,B,\n"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("REGCAP_USER", "analyst")
        regcap = Command(Quiet(), lambda: Command.without_engine(patch))
        regcap.draw_nothing(patch)
        regcap.on(root, "run", days[-2])
        regcap.on(root, "run", days[-1])
        (root / f"positions/{days[-1]}.csv").write_text(positions(40))
        regcap.on(root, "restate", days[-1], "--reason", "A late trade")
    return Console(root), days


@pytest.fixture
def viewer(recorded):
    return recorded[0].signed_in("viewer")


RUN = "/runs/2024-06-28"


def rows(browser, link, table, **query):
    answer = fetched(browser, f"{link}?{urlencode({'download': table, **query})}")
    assert answer.headers["content-type"].startswith("text/csv"), answer.text
    return list(csv.DictReader(io.StringIO(answer.content.decode("utf-8-sig"))))


def figures(found, name, column):
    return {row[name]: float(row[column]) for row in found if row[column]}


def test_every_link_leads_somewhere_and_names_stay_text(viewer):
    answers = crawl(viewer)
    assert {link: one.status_code for link, one in answers.items() if one.status_code != 200} == {}
    reached = {link.partition("?")[0].rpartition("/")[2] for link in answers}
    assert reached >= {"book", "position", "factor", "scenario", "exception", "value_at_risk", "stress", "why"}
    assert not any("<b>a&b" in one.text for one in answers.values())


def test_the_first_page_is_the_latest_version(viewer, recorded):
    page = viewer.get("/").text
    assert "28 June 2024" in page.replace("\xa0", " ") and "Version 2" in page and "Restated: A late trade" in page
    assert "Limit breached" in page and "/sign/" not in page and "/prepare/" not in page
    assert "/prepare/restate?date=2024-06-28" in recorded[0].signed_in("preparer").get("/").text
    assert "This version has been replaced" in viewer.get(f"{RUN}?version=1").text
    assert "2024-06-30 has no run" in viewer.get("/runs?date=2024-06-30").text


def test_positions_have_their_values_and_losses_in_the_worst_scenario(viewer):
    found = rows(viewer, f"{RUN}/positions", "positions")
    assert figures(found, "Description", "Value") == pytest.approx({"Brent": 40 * 90, "Henry Hub": -20 * 52})
    assert figures(found, "Description", "VaR contribution") == pytest.approx({"Brent": 40 * 9, "Henry Hub": 20 * 1})
    found = rows(viewer, f"{RUN}/positions", "positions", version=1, book="Desk/Oil")
    assert figures(found, "Position", "Value") == pytest.approx({ODD: 30 * 90})


def test_a_position_shows_its_terms_and_what_it_did(viewer):
    terms = {row["Term"]: list(row.values())[1:] for row in rows(viewer, f"{RUN}/position", "terms", name=ODD)}
    assert (terms["quantity"], terms["underlying"]) == (["40", "10", "changed"], ["A", "A", ""])
    assert figures(rows(viewer, f"{RUN}/position", "days", name="b"), "Day", "P&L")["2024-06-24"] == pytest.approx(-60)
    closed = fetched(viewer, f"{RUN}/position?name=gone").text
    assert "is now closed" in closed and ">7.00 <" in closed  # 7 units of B, which rose by 1
    assert "has a position nowhere" in fetched(viewer, f"{RUN}/position?name=nowhere").text


def test_a_scenario_day_opens_into_books_factors_and_positions(viewer):
    def of(table, name, column="P&L", **more):
        return figures(rows(viewer, f"{RUN}/scenario", table, day="2024-06-24", **more), name, column)

    assert of("books", "Book") == pytest.approx({"Desk": -260, "Desk/Gas": -60, "Desk/Oil": -200})
    assert of("factors", "Factor", "P&L if it alone moved") == pytest.approx({"A": -200, "B": -60})
    assert of("positions", "Position", book="Desk/Gas") == pytest.approx({"b": -60})
    assert "neither of this run’s windows" in viewer.get(f"{RUN}/scenario?day=2020-01-01").text


def test_a_factor_opens_into_its_quotes_and_books(viewer):
    assert [float(row["A"]) for row in rows(viewer, f"{RUN}/factor", "quotes", name="A")] == QUOTES["A"][::-1]
    books = rows(viewer, f"{RUN}/factor", "books", name="A")
    assert figures(books, "Book", "The day’s P&L from it") == pytest.approx({"Desk": -90, "Desk/Oil": -90})
    assert figures(books, "Book", "P&L if it rose by 1%")["Desk/Oil"] == pytest.approx(40 * 0.9)
    assert figures(rows(viewer, f"{RUN}/factors", "factors"), "Factor", "Change") == {"A": -9, "B": 1}


def test_a_book_has_its_pnl_by_scenario_day(viewer):
    days = figures(rows(viewer, f"{RUN}/book", "days", name="Desk/Oil"), "Day", "P&L")
    assert (days["2024-06-28"], days["2024-06-25"]) == pytest.approx((40 * -9, 40 * 2))
    assert viewer.get(f"{RUN}/book?name=Nowhere").status_code == 404


def test_two_versions_compare_and_their_causes_sum_to_the_difference(viewer):
    query = {"date": "2024-06-28", "against": "2024-06-28", "version": "", "against_version": ""}
    changes = figures(rows(viewer, "/compare", "figures", **query), "Figure", "Change")
    assert changes["Value"] == pytest.approx(10 * 90)
    causes = [row for row in rows(viewer, "/compare", "causes", **query) if row["Change in"] == "Charge"]
    assert sum(float(row["Amount"]) for row in causes if not row["Under"]) == pytest.approx(changes["Capital charge"])
    assert "27 June 2024, version 1" in fetched(viewer, "/compare").text.replace("\xa0", " ")
    refused = viewer.get("/compare?date=2024-06-28&against=2020-01-01")
    assert "no run of 2020-01-01" in refused.text and 'value="2020-01-01"' in refused.text
    assert "No earlier run" in viewer.get("/compare?date=2024-06-27").text


def test_the_history_charts_the_latest_versions(viewer):
    charge = json.loads(re.search("data-chart='(.*?)'", viewer.get("/history").text)[1])
    totals = [viewer.get(f"/api/v1/runs/{day}").json()["capital"]["total"] for day in charge["labels"]]
    assert charge["labels"] == ["2024-06-27", "2024-06-28"] and charge["series"][0]["values"] == pytest.approx(totals)
    assert [row["State"] for row in rows(viewer, "/history", "runs")] == ["draft", "superseded", "draft"]


def test_the_api_says_what_the_command_line_does(viewer, recorded, regcap):
    root, day = recorded[0].site.root, recorded[1][-1]
    assert viewer.get(f"/api/v1{RUN}?version=1").text == regcap.on(root, "show", day, "--version", 1).out
    assert viewer.get("/api/v1/runs").json()["runs"] == regcap("history", "-w", root, "--json").json["runs"]
    explained = regcap.on(root, "explain", day, "--against", day).json
    assert fetched(viewer, f"/api/v1{RUN}/explanation?against={day}").json() == explained
    assert viewer.get(f"/api/v1{RUN}/pnl").json()["hypothetical"] == pytest.approx(10 * -9 - 20 + 7)
    assert viewer.get("/api/v1/runs/2020-01-01").status_code == 404


def test_the_api_pages_positions(viewer):
    def ids(query):
        return [one["id"] for one in fetched(viewer, f"/api/v1{RUN}/positions?{query}").json()["positions"]]

    assert [ids(f"size=1&sort=market_value&page={page}") for page in (1, 2, 3)] == [["b"], [ODD], []]
    assert (ids("q=henry"), ids("sort=market_value&descending=true&q=desk")) == (["b"], [ODD, "b"])


def test_files_come_from_the_ledger(viewer, recorded):
    (recorded[0].site.root / "reports/2024-06-28/v1/results.json").write_text("edited")
    assert viewer.get(f"{RUN}/files/results.json?version=1").json()["version"] == 1
    assert viewer.get(f"{RUN}/files/regcap.toml").status_code == 404


def test_detail_that_no_longer_adds_up_to_the_seal_says_so(recorded):
    record = recorded[0].site.record
    run = record.run(recorded[1][-1])
    results = record.results(run)
    assert SealedDay(record.inputs(run), results).differences() == []
    assert SealedDay(record.inputs(run), results.model_copy(update={"market_value": 1.0})).differences()


def test_an_empty_workspace_says_what_to_do_and_flags_the_schedule(tmp_path):
    tiny(tmp_path, FACTORS, QUOTES, positions(1), schedule={"first_day": dt.date(2024, 6, 28)})
    console = Console(tmp_path)
    viewer = console.signed_in("viewer")
    Attempts(console.site.workspace).note("2024-06-28", state="bad_input", message="A has no quote.")
    page = viewer.get("/").text
    assert "Ask a preparer" in page and "The report of 2024-06-28 is past its deadline" in page
    assert "The scheduled run of 2024-06-28 failed. A has no quote." in page
    assert "Deliver the files" in console.signed_in("preparer").get("/").text
    assert [viewer.get(link).status_code for link in ("/history", "/compare", RUN)] == [200, 200, 404]
