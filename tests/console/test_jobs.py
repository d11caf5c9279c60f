"""Jobs: their process, their turns, and what their pages say."""

import datetime as dt
import time

import pytest

from console.job_files import carry_out
from console.jobs import MOST_OPEN_EACH, Jobs
from tests.support.bank import Bank
from tests.support.console import Console
from tests.support.preparing import Preparing, job_of, words


@pytest.fixture
def bank(tmp_path):
    return Bank(tmp_path / "bank", days=3, window=30)


@pytest.fixture
def held(monkeypatch):
    """Jobs that nothing takes up, each with its kind."""
    queued = []
    monkeypatch.setattr(Jobs, "_hand_over", lambda _, folder, kind: queued.append((folder, kind)))
    return queued


def ended(browser, link):
    while (job := browser.get(link).json())["state"] in ("waiting", "running"):
        time.sleep(0.2)
    return job


@pytest.mark.orchestrated
def test_a_run_and_its_replay_are_flows_in_child_processes_in_the_persons_name(bank, prefect_server):
    console = Console(bank.root)
    browser = console.signed_in("preparer", login="pat")
    started = browser.send_form(f"/api/v1/runs/{bank.today}")
    waiting = browser.send_form(f"/api/v1/runs/{bank.days[0]}")
    assert (started.status_code, browser.get(waiting.headers["Location"]).json()["state"]) == (202, "waiting")
    assert "It was stopped" in browser.send_form(f"/jobs/{waiting.json()['id']}/stop").text

    job = ended(browser, started.headers["Location"])
    assert job["state"] == "done", job
    [run] = console.site.record.latest()
    assert (run.date, run.entry.by, run.seal) == (bank.today, "pat", job["result"]["runs"][0]["seal"])
    assert {"Read and validate", "VaR", "Record"} <= {task["name"] for task in job["tasks"]}
    assert (bank.root / f"reports/{bank.today}/v1/report.pdf").read_bytes().startswith(b"%PDF")

    auditor = console.signed_in("auditor")
    replay = job_of(auditor.send_form("/audit/replay", first=str(bank.today)))
    assert ended(auditor, f"/api/v1/jobs/{replay}")["state"] == "done"
    assert "Every figure matches" in auditor.get(f"/jobs/{replay}").text
    assert auditor.get(f"/audit/replays/{replay}").content.startswith(b"%PDF")


def test_a_process_that_dies_fails_its_job(bank, monkeypatch):
    monkeypatch.setattr("sys.executable", "false")
    browser = Console(bank.root).signed_in("preparer")
    job = ended(browser, browser.send_form(f"/api/v1/runs/{bank.today}").headers["Location"])
    assert job["state"] == "failed" and "ended without a result" in job["findings"][0]["message"]


def test_a_double_click_starts_one_job_and_the_queue_is_limited(bank, held):
    browser = Console(bank.root).signed_in("preparer")
    first, second = (browser.send_form("/prepare/run", date=str(bank.today)) for _ in range(2))
    assert first.url == second.url and len(held) == 1 and 'hx-trigger="every 1s"' in first.text
    pages = [browser.send_form("/prepare/check", date=str(day)) for day in bank.calendar[:MOST_OPEN_EACH]]
    assert [page.status_code for page in pages] == [200] * (MOST_OPEN_EACH - 1) + [422]


def test_a_job_whose_console_has_gone_says_that_it_was_cut_off(bank, held):
    old = Console(bank.root)
    page = old.signed_in("preparer").send_form("/prepare/run", date=str(bank.today))
    browser = Console(bank.root).signed_in("preparer")
    assert 'data-state="waiting"' in browser.get(page.url).text
    [(lock, _)] = old.site.jobs._owned.values()
    lock.release()  # as the system does when a process ends
    assert "The console was stopped before this job ended" in browser.get(page.url).text
    assert "Cut off" in browser.get("/jobs").text


def test_a_page_follows_the_tasks_and_a_viewer_cannot_stop_them(bank, held, monkeypatch):
    console, seen = Console(bank.root), []
    page, viewer = (
        console.signed_in("preparer").send_form("/prepare/check", date=str(bank.today)),
        console.signed_in("viewer"),
    )
    assert viewer.send_form(f"{page.url.path}/stop").status_code == 422

    def check(*_):
        seen.append(words(viewer.get(page.url)))
        raise ZeroDivisionError("a detail of the server")

    monkeypatch.setattr("console.pages.prepare.check_inputs", check)
    carry_out(bank.root, *held[0])
    assert 'Check the day</span> <span class="badge info">Running' in seen[0]
    assert "fault in regcap" in (after := viewer.get(page.url).text) and "a detail of the server" not in after


def test_a_failed_run_lists_its_faults_by_row_and_names_its_task(bank, monkeypatch):
    bank.edit("positions", "quantity", "<b>lots</b>", id="aktie", date=bank.today)
    at = Preparing(bank.root, monkeypatch)
    page = at.send("/prepare/run", date=bank.today)
    [fault] = at.rows(page, "findings")
    assert (fault["File"], fault["Row"], fault["Column"]) == ("positions/positions.csv", "23", "quantity")
    assert "<b>lots" not in page.text and not at.record.runs


def test_an_old_job_goes_with_its_files(bank, monkeypatch):
    at = Preparing(bank.root, monkeypatch)
    page = at.send("/prepare/check", date=bank.today)
    folder = at.console.site.jobs.folder(job_of(page))
    folder.save(folder.job(), ended=dt.datetime.now(dt.UTC) - dt.timedelta(31))
    assert at.browser.get(page.url).status_code == 404 and not folder.path.exists()
