"""Each role's work, from its first click to the record."""

import re
import threading
import tomllib
import zipfile

import pandas as pd
from playwright.sync_api import expect

from console.job_files import _Follower, carry_out
from console.jobs import Jobs
from regcap.audit.statements import signature_faults
from regcap.people.accounts import people_on
from schemas.ledger import AnswerEntry
from tests.fixtures.recording import record_days
from tests.support.bank import Bank
from tests.support.chromium import PHONE, SECONDS_TO_WAIT, give_password
from tests.support.console import Console
from tests.support.people import PASSWORD, empty_workspace


def test_the_first_administrator_adds_a_person_and_ends_their_access(window_on, tmp_path):
    console = Console(empty_workspace(tmp_path / "bank"))
    admin, other = window_on(console), window_on(console)
    admin.open("/")
    admin.sees("There is no administrator yet")
    admin.check_screen()
    admin.open(f"/welcome?key={console.site.new_first_key()}")
    admin.check_screen()
    admin.fill(name="Administrator", login="admin", password=PASSWORD, again=PASSWORD)
    admin.press("Save and sign in")
    admin.follow("Administer")
    admin.fill(name="Reader", login="reader")
    admin.press("Add the person")
    admin.sees("It works once")
    admin.check_screen()

    other.open(admin.page.locator("#secret").input_value())
    other.fill(password=PASSWORD, again=PASSWORD)
    other.press("Save and sign in")
    other.sees("No run is on record")
    other.sees("Ask a preparer")
    other.check_screen()

    admin.follow("Reader", "main")
    admin.page.get_by_label("Preparer").check()
    admin.press("Save")
    admin.sees("Saved.")
    admin.check_screen()
    other.open("/")
    other.follow("Deliver the files, and run a day")
    admin.press("Deactivate")
    admin.sees("Deactivated.")
    other.open("/prepare")
    other.sees("Sign in", "h1")
    person = people_on(console.site.record)["reader"]
    assert (set(person.roles), person.active) == ({"viewer", "preparer"}, False)


def test_a_viewer_drills_to_a_position_works_a_table_and_compares(window_on, tmp_path):
    bank = Bank(tmp_path / "bank", days=2, window=30)
    oil = bank.positions[bank.positions["id"] == "oil"]
    lots = [oil.assign(id=f"lot-{number:02}", quantity=number) for number in range(1, 61)]
    bank.positions = pd.concat([bank.positions, *lots])
    viewer = window_on(Console(record_days(bank.save(), bank.days).root), "viewer")
    viewer.open("/")
    expect(viewer.page.get_by_role("link", name="Prepare")).to_have_count(0)
    viewer.page.locator("a.tile").first.click()
    viewer.page.wait_for_url("**/runs/*/*")
    viewer.follow("Books", ".tabs")
    viewer.follow("Rates", "main")
    viewer.follow("Its positions")
    viewer.follow("govt", "main")
    viewer.sees("govt", ".subject")

    viewer.follow("Positions", ".tabs")
    table, ids = viewer.page.locator("#table-positions"), viewer.column("positions")
    viewer.sees("70 rows, page 1 of 2")
    table.get_by_role("searchbox").press_sequentially("lot-")
    viewer.sees("60 rows, page 1 of 2")
    expect(table.get_by_role("searchbox")).to_be_focused()
    table.get_by_role("link", name="Quantity").click()
    expect(table.locator("[aria-sort=descending]")).to_have_text("Quantity")
    expect(ids.first).to_have_text("lot-60")
    table.get_by_role("link", name="Next").click()
    expect(ids).to_have_text([f"lot-{number:02}" for number in range(10, 0, -1)])
    viewer.page.reload()
    expect(ids.first).to_have_text("lot-10")
    assert [float(row["Quantity"]) for row in viewer.downloaded_rows("positions")] == list(range(60, 0, -1))

    viewer.follow("Compare with…")
    viewer.fill(against=bank.days[0])
    viewer.press("Compare")
    viewer.sees("From 27 June 2019, version 1, to 28 June 2019, version 1")
    viewer.check_screen()

    viewer.follow("History")
    canvas = viewer.page.locator("canvas").first
    point = canvas.evaluate("(canvas) => Chart.getChart(canvas).getDatasetMeta(0).data[0].getCenterPoint()")
    canvas.click(position={"x": point["x"] + 5, "y": 100})
    viewer.sees("27 June 2019", "h1")


def run_slowly(monkeypatch):
    """Do jobs beside the request. Each stays open until the event is set."""
    may_end, finish = threading.Event(), _Follower.finish

    def hand_over(jobs, folder, kind):
        threading.Thread(target=carry_out, args=(jobs.root, folder, kind), daemon=True).start()

    monkeypatch.setattr(Jobs, "_hand_over", hand_over)
    monkeypatch.setattr(_Follower, "finish", lambda *given: may_end.wait(SECONDS_TO_WAIT) and finish(*given))
    return may_end


def test_a_preparer_delivers_runs_adjusts_answers_and_submits(window_on, tmp_path, monkeypatch):
    bank = Bank(tmp_path / "bank", days=3, window=30)
    console = Console(bank.root)
    preparer = window_on(console, "preparer")

    def upload(quantity):
        table = bank.positions.astype({"quantity": object})
        table.loc[21, "quantity"] = quantity
        table.to_csv(tmp_path / "positions.csv", index=False)
        preparer.field("files").set_input_files(tmp_path / "positions.csv")
        preparer.press("Upload and check")
        preparer.sees("Not yet delivered")

    preparer.open(f"/prepare/deliver?date={bank.today}")
    upload("lots")
    preparer.sees(re.compile(r"positions/positions.csv\s+23\s+quantity"), "#table-findings")
    preparer.check_screen()
    preparer.follow("Leave it")
    upload(-77_000)
    preparer.press("Replace and deliver")
    preparer.follow("Go on with 28 June 2019")
    assert "-77000" in (bank.root / "positions/positions.csv").read_text()

    with monkeypatch.context() as patch:
        may_end = run_slowly(patch)
        preparer.press("Run")
        expect(preparer.page.locator("#job[data-state=running] .tasks li").first).to_be_visible()
        preparer.check_screen()
        may_end.set()
        preparer.sees("Version 1 is on record")
    preparer.check_screen()

    preparer.open(f"/runs/{bank.today}/position?name=oil")
    preparer.follow("Adjust")
    preparer.field("column_1").select_option("quantity")
    preparer.fill(value_1=900_000, reason="Booked wrongly")
    preparer.press("Show the effect")
    preparer.sees("Not yet saved")
    preparer.check_screen()
    shown = preparer.page.locator(".notice b").nth(1).inner_text()
    assert not console.site.record.adjustments()
    preparer.press("Save the adjustment")
    preparer.press(f"Run {bank.today}")
    preparer.sees("Version 2 is on record")
    assert shown == f"{console.site.record.run(bank.today).entry.total:,.0f}"

    preparer.follow(re.compile(r"Answer \d+ warning"))
    preparer.field("finding").first.check()
    preparer.fill(answer="A new bank")
    preparer.press("Answer the ticked findings")
    preparer.sees("A new bank", ".answer")
    preparer.check_screen()
    preparer.open(f"/sign/{bank.today}")
    preparer.press("Submit")
    preparer.sees("Submitted by")
    record = console.site.record
    assert record.sign_off(record.run(bank.today)) == "submitted" and len(record.entries(AnswerEntry)) == 1

    preparer.open("/prepare/adjust/end?number=1")
    preparer.check_screen()
    preparer.open("/prepare/deliver")
    preparer.follow("Withdraw", "tbody")
    preparer.sees("No recorded figure changes")
    preparer.check_screen()


def test_an_approver_rejects_is_refused_an_old_version_and_approves_on_a_phone_by_keyboard(window_on, office, later):
    office.enrol()
    office.bank.settings |= tomllib.loads((office.bank.root / "regcap.toml").read_text())  # keeps the key on a save
    give_password(office, "approver")
    approver = window_on(office, size=PHONE)
    keys = approver.page.keyboard
    approver.open(f"/sign/{office.today}")
    approver.sign_in("approver", PASSWORD)
    approver.tab_to("Reason")
    keys.type("A stale quote")
    approver.tab_to("Reject")
    approver.enter()
    approver.sees(re.compile("Rejected by .*A stale quote"))
    assert office.state() == "rejected"

    office.new_version(1)
    later(600)
    approver.open(f"/sign/{office.today}")
    expect(approver.page.get_by_role("button", name="Approve")).to_have_count(0)
    approver.tab_to("Sign in to approve")
    approver.enter()
    expect(approver.field("password")).to_be_focused()
    keys.type(PASSWORD)
    approver.enter()
    approver.sees(office.seal(), "#decision")
    approver.check_screen()

    office.new_version(2)
    approver.tab_to("Approve 28 Jun")
    with approver.expecting("status of 422"):
        approver.enter()
        approver.sees(re.compile("newer|version 3|v3"), "#problems")
    expect(approver.page.locator("#problems")).to_be_focused()
    assert office.state() == "draft" and "/approve" not in approver.page.url

    approver.sees(office.seal(), "#decision")
    approver.tab_to("Approve 28 Jun")
    approver.enter()
    approver.sees("Approved by Approver")
    approver.check_screen()
    assert office.state() == "approved" and not signature_faults(office.site.record)


def test_an_auditor_replays_verifies_and_takes_a_bundle(window_on, office):
    auditor = window_on(office, "auditor")
    entries = len(office.site.record.links)
    auditor.open(f"/audit/runs/{office.today}")
    assert zipfile.is_zipfile(auditor.download("Download the bundle"))
    auditor.press("Replay this run")
    auditor.sees("Every figure matches")
    auditor.check_screen()
    auditor.follow("Audit")
    auditor.follow("Replay and verify")
    auditor.press("Verify the record")
    auditor.sees("All is whole")
    auditor.check_screen()
    assert len(office.site.record.links) == entries

    (office.bank.root / f"reports/{office.today}/v1/report.pdf").unlink()
    office.bank.write(f"reports/{office.today}/v1/report.pdf", "Changed")
    auditor.open("/audit/checks")
    auditor.press("Verify the record")
    auditor.sees("The record is not as it was sealed")
