"""`regcap serve` as a process of its own, with its own Prefect server and worker."""

import base64
import datetime as dt
import json
import os
import signal
import sqlite3
import subprocess
import sys
import time
import urllib.request
from contextlib import closing, contextmanager
from pathlib import Path

import psutil
import pytest

from flows.server import free_port
from tests.fixtures.recording import record_days, record_of, small_bank
from tests.support.servers import PASSWORD, eventually

REGCAP = str(Path(sys.executable).with_name("regcap"))


def recent_bank(root, name="Made-up Bank", **schedule):
    """Its last day is the last weekday before today."""
    bank = small_bank(root, last=dt.datetime.now(dt.UTC).date() - dt.timedelta(1))
    bank.settings["entity"]["name"] = name
    bank.settings["schedule"] = {"settle_seconds": 0, "poll_seconds": 1} | schedule
    bank.write("tasks.py", "raise SystemExit('a file of the user was imported')")
    return bank.save()


@contextmanager
def serving(*banks):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    command = [REGCAP, "serve", "--port", str(free_port()), *(word for bank in banks for word in ("-w", bank.root))]
    log = banks[0].root.parent / "serve.log"
    with log.open("w") as output:
        process = psutil.Popen(command, env=environment, cwd=banks[0].root, stdout=output, stderr=output)
    try:
        eventually(lambda: "Serving" in log.read_text() or process.poll() is not None)
        assert process.poll() is None, log.read_text()
        yield process
        children = process.children(recursive=True)
        process.send_signal(signal.SIGTERM)
        assert process.wait(120) == 0
        eventually(lambda: not any(c.is_running() and c.status() != psutil.STATUS_ZOMBIE for c in children), 30)
        assert PASSWORD not in log.read_text()
    finally:
        print(log.read_text())
        if process.poll() is None:
            process.terminate()
            process.wait()


def ask(bank, path):
    return post(bank, f"{path}/filter")


def post(bank, path, **body):
    address = json.loads((bank.root / ".regcap/prefect/server.json").read_text())
    headers = {"Authorization": f"Basic {base64.b64encode(address['password'].encode()).decode()}"}
    request = urllib.request.Request(
        f"{address['url']}/{path}", json.dumps(body).encode(), headers | {"Content-Type": "application/json"}
    )
    return json.load(urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request))


def states(bank):
    """Of the runs and steps in the database of a server that has stopped."""
    with closing(sqlite3.connect(bank.root / ".regcap/prefect/served/prefect.db")) as database:
        rows = database.execute("SELECT state_type FROM flow_run UNION SELECT state_type FROM task_run")
        return {state for (state,) in rows} - {"SCHEDULED", "COMPLETED"}


@pytest.mark.slow
def test_a_scheduled_run_fires_and_publishes(tmp_path, postgres, mailbox, monkeypatch):
    monkeypatch.setenv("REGCAP_DATABASE_URL", postgres.new_database())
    soon = dt.datetime.now(dt.UTC) + dt.timedelta(seconds=120)
    if soon.date() != dt.datetime.now(dt.UTC).date():
        pytest.skip("the report date would change during the test")
    bank = recent_bank(tmp_path / "bank", time=f"{soon:%H:%M}", deadline="23:59")
    idle = recent_bank(tmp_path / "idle", "A/B & C", time="00:00", first_day=soon.date())
    with serving(bank, idle):
        eventually(lambda: any("report ready" in subject for subject in mailbox.subjects), 420)
        assert next(mailbox.messages[0].iter_attachments()).get_content().startswith(b"%PDF")
        assert len(ask(bank, "deployments")) == 8
        runs = {run["name"]: run for run in ask(bank, "flow_runs") if run["state_type"] != "SCHEDULED"}
        assert runs[f"Made-up Bank up to {bank.today}"]["auto_scheduled"]
        assert f"Made-up Bank {bank.today}" in runs
        assert {"Read and validate", "Stressed VaR", "Record"} <= {task["name"] for task in ask(bank, "task_runs")}
        assert f"{record_of(bank).run(bank.today).entry.total:,.2f}" in ask(bank, "artifacts")[0]["data"]
        assert (bank.root / ".regcap/prefect/served/password").stat().st_mode & 0o077 == 0
    assert not (bank.root / ".regcap/prefect/server.json").exists()
    assert not record_of(idle).runs


@pytest.mark.slow
def test_an_outage_is_caught_up_and_a_worker_killed_mid_run_heals(regcap, tmp_path, postgres, monkeypatch):
    monkeypatch.setenv("REGCAP_DATABASE_URL", postgres.new_database())
    bank = recent_bank(tmp_path / "bank", time="00:00")
    record_days(bank, bank.days[:1])
    attempts = bank.root / ".regcap/attempts.json"
    with serving(bank) as process:
        eventually(lambda: attempts.exists() and "running" in attempts.read_text())
        (worker,) = [child for child in process.children() if "flows.worker_process" in child.cmdline()]
        os.killpg(worker.pid, signal.SIGKILL)
        assert list(record_of(bank).runs) == bank.days[:1]
        eventually(lambda: (bank.root / f"reports/{bank.today}/v1/report.pdf").exists(), 420)
    assert [len(versions) for versions in record_of(bank).runs.values()] == [1, 1, 1]
    assert states(bank) <= {"CRASHED", "CANCELLED"}
    assert regcap("verify", "-w", bank.root, "--json").json["ok"]


@pytest.mark.slow
def test_sigterm_mid_run_leaves_no_child_and_nothing_running(tmp_path):
    bank = recent_bank(tmp_path / "bank", time="00:00")
    bank.settings["schedule"]["first_day"] = bank.days[0]  # At a weekend the last day is not yet due.
    with serving(bank.save()):
        eventually(lambda: "Task run 'Seal'" in (tmp_path / "serve.log").read_text())
    assert states(bank) in ({"CRASHED"}, {"CANCELLED"}, {"CRASHED", "CANCELLED"})
    assert not record_of(bank).runs


@pytest.mark.slow
def test_a_cancelled_run_stays_stopped_and_old_runs_are_purged(tmp_path):
    bank = recent_bank(tmp_path / "bank", time="00:00")
    record_days(bank, bank.days[:1])
    database = bank.root / ".regcap/prefect/served/prefect.db"

    def catch_ups():
        return [run for run in ask(bank, "flow_runs") if run["deployment_id"] and run["state_type"] != "SCHEDULED"]

    with serving(bank):
        (run,) = eventually(lambda: [run for run in catch_ups() if run["state_type"] == "RUNNING"])
        post(bank, f"flow_runs/{run['id']}/set_state", state={"type": "CANCELLING"})
        eventually(lambda: catch_ups()[0]["state_type"] == "CANCELLED")
        time.sleep(15)  # the watcher looks each second, and the worker every five
        assert [one["id"] for one in catch_ups()] == [run["id"]]
        assert bank.today not in record_of(bank).runs
    with closing(sqlite3.connect(database)) as stopped, stopped:
        assert stopped.execute("SELECT max(paused) FROM deployment").fetchone() == (0,)
        stopped.execute("UPDATE flow_run SET end_time = '2020-01-01 00:00:00.000000' WHERE id = ?", [run["id"]])
    with serving(bank):
        eventually(lambda: bank.today in record_of(bank).runs, 420)
        eventually(lambda: run["id"] not in [one["id"] for one in catch_ups()], 30)


@pytest.mark.slow
def test_a_run_works_with_the_server_down(tmp_path):
    bank = small_bank(tmp_path)
    environment = os.environ | {"PREFECT_API_URL": f"http://127.0.0.1:{free_port()}/api"}
    done = subprocess.run(
        [REGCAP, "run", "--date", str(bank.today)], cwd=tmp_path, env=environment, capture_output=True
    )
    assert (done.returncode, b"embedded" in done.stderr, list(record_of(bank).runs)) == (0, True, [bank.today])


def test_a_full_disk_leaves_no_partial_record_and_heals(regcap, tmp_path, database):
    disk = tmp_path / "disk"
    disk.mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=2m", "tmpfs", disk], capture_output=True).returncode:
        pytest.skip("a small disk cannot be mounted here")
    try:
        bank = small_bank(disk / "bank")
        record_days(bank, bank.days[:2])
        with pytest.raises(OSError, match="No space"):
            (disk / "filler").write_bytes(bytes(4 << 20))
        regcap.on(bank, "run", bank.today, expect=1)
        assert list(record_of(bank).runs) == bank.days[:2]
        assert not (bank.root / "reports" / str(bank.today) / "v1").exists()
        (disk / "filler").unlink()
        assert regcap.on(bank, "run", bank.today).json["version"] == 1
        assert regcap("verify", "-w", bank.root, "--json").json["ok"]
    finally:
        subprocess.run(["umount", "--lazy", disk], check=True)
