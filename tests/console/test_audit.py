# ruff: noqa: F401, F811
import hashlib
import html
import re
import shutil
from pathlib import Path

from filelock import FileLock

from console.job_files import carry_out
from console.job_kinds import KINDS
from flows.server import prefect_home
from regcap.audit.bundle import open_bundle
from regcap.operations.attempts import Attempts
from tests.support.console import Console
from tests.support.signing import office, problems, three_days


def test_every_entry_in_words_and_as_stored(office):
    office.step(office.signed_in("approver"), "reject", reason="<i>Stale</i> quote")
    auditor = office.signed_in("auditor")
    found = auditor.get("/audit?entries.q=rejection").text
    assert "Rejected version 1: &lt;i&gt;Stale" in found and "Ran the day" not in found
    lines = auditor.get("/api/v1/entries").json()
    assert [line["kind"] for line in lines] == ["run", "publication"] * 3 + ["person", "rejection", "person"]
    assert auditor.get("/api/v1/entries?after=7&limit=1").json() == [lines[7]]
    for line in lines:
        assert line["digest"] in auditor.get(f"/audit/entries/{line['number']}").text
        assert (
            hashlib.sha256(auditor.get(f"/audit/entries/{line['number']}/text").content).hexdigest() == line["digest"]
        )
    assert [auditor.get(f"/audit/entries/{number}").status_code for number in (0, 10)] == [404, 404]


def test_a_runs_files_and_bundle(office, tmp_path):
    auditor = office.signed_in("auditor")
    assert office.seal() in auditor.get("/audit/runs").text
    page = auditor.get(f"/audit/runs/{office.today}").text
    [link] = re.findall(r'href="([^"]+)">delivered/factors.csv', page)
    assert auditor.get(html.unescape(link)).content == (office.bank.root / "factors.csv").read_bytes()
    assert auditor.get(f"/audit/runs/{office.today}/file?name=nothing").status_code == 404
    (tmp_path / "day.zip").write_bytes(auditor.get(f"/api/v1/runs/{office.today}/bundle").content)
    assert open_bundle(tmp_path / "day.zip")[1].seal == office.seal()


def test_replay_and_verify_change_nothing(office, regcap, monkeypatch):
    regcap.without_engine(monkeypatch)
    monkeypatch.setattr(office.site.jobs, "_hand_over", lambda *job: carry_out(office.bank.root, *job))
    auditor = office.signed_in("auditor")
    head = office.site.record.links[-1].chain
    assert "no run from" in problems(auditor.send_form("/audit/replay", first="2001-01-01", last="2001-02-01"))
    replayed = auditor.send_form("/audit/replay", first=office.bank.days[1], last=office.today).text
    assert "Every figure matches" in replayed and "2 rows" in replayed
    assert b"Replay" in auditor.get(re.search(r"/audit/replays/\w+", replayed)[0]).content
    assert "All is whole" in auditor.send_form("/audit/verify").text
    (office.bank.root / f"reports/{office.today}/v1/report.pdf").write_text("changed")
    assert "report.pdf has been changed" in auditor.send_form("/audit/verify").text
    assert office.site.record.links[-1].chain == head


def test_the_schedule(office, regcap):
    administrator = office.signed_in("administrator")
    Attempts(office.site.workspace).note("2019-07-01", state="bad_input", message="A made-up fault")
    page = administrator.get("/admin/schedule").text
    assert "is not running" in page and "A made-up fault" in page
    with FileLock(prefect_home(office.bank.root) / "serve.lock"):
        assert "scheduler is running" in administrator.get("/admin/schedule").text
    assert (
        administrator.get("/api/v1/status").json() == regcap("status", "-w", office.bank.root, "--json", expect=3).json
    )


def test_a_record_of_the_first_release(tmp_path):
    fixture = Path(__file__).parents[1] / "fixtures/format-1"
    (tmp_path / ".regcap").mkdir()
    shutil.copy(fixture / "ledger.sqlite", tmp_path / ".regcap")
    shutil.copy(fixture / "regcap.toml", tmp_path)
    console = Console(tmp_path)
    browser = console.signed_in("approver", "auditor")
    assert "with their own key" in browser.get("/audit").text
    for run in console.site.record.latest():
        assert run.seal in browser.get(f"/sign/{run.date}").text
