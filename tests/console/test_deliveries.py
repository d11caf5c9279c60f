"""Delivering files through the console."""

import hashlib
import re

import pytest

from regcap.audit.hands import hand_of
from regcap.audit.verify import verify
from regcap.workspace import Workspace
from schemas.ledger import DeliveryEntry
from tests.support.bank import Bank
from tests.support.preparing import Preparing, job_of, words

POSITIONS = "positions/positions.csv"


@pytest.fixture
def bank(tmp_path):
    return Bank(tmp_path / "bank", days=3, window=30)


@pytest.fixture
def at(bank, monkeypatch):
    return Preparing(bank.root, monkeypatch)


def stage(at, bank, name, content, **more):
    return at.send("/prepare/deliver", files={"files": (name, content)}, date=bank.today, **more)


def changed(bank, quantity):
    table = bank.positions.astype({"quantity": object})
    table.loc[21, "quantity"] = quantity
    return table.to_csv(index=False).encode()


def test_a_file_replaces_nothing_until_it_is_confirmed_and_the_old_one_is_kept(at, bank):
    old, new = (bank.root / POSITIONS).read_bytes(), changed(bank, 7.0)
    page = stage(at, bank, "Positions.CSV", new)
    [row] = at.rows(page, "changes-1")
    assert [row[key] for key in ("Row", "Of", "Column", "In your file")] == [
        "23",
        f"{bank.today}, aktie",
        "quantity",
        "7.0",
    ]
    assert "separator: comma" in words(page) and (bank.root / POSITIONS).read_bytes() == old

    for _ in range(2):
        assert "Delivered by pat" in at.send(f"/prepare/deliver/{job_of(page)}").text
    [entry] = at.record.entries(DeliveryEntry)
    [file] = entry.files
    assert (entry.by, file.path, file.sha256) == ("pat", POSITIONS, hashlib.sha256(new).hexdigest())
    assert [path.read_bytes() for path in (bank.root / "positions").iterdir()] == [new]
    assert at.browser.get(f"/deliveries/{file.replaced}").content == old
    assert file.sha256 in at.browser.get("/prepare/deliver").text and verify(Workspace(bank.root)).ok
    assert "nothing to deliver" in stage(at, bank, "positions.csv", new).text


def test_faults_are_shown_by_row_and_column_before_delivery(at, bank):
    page = stage(at, bank, "positions.csv", changed(bank, "lots"))
    [fault] = at.rows(page, "findings")
    assert (fault["File"], fault["Row"], fault["Column"]) == (POSITIONS, "23", "quantity")
    assert "with errors" in page.text


@pytest.mark.parametrize("name", ["positions.csv", "positions-2019-07-01.csv"])
def test_a_file_that_changed_or_came_meanwhile_is_not_replaced(at, bank, name):
    page = stage(at, bank, name, changed(bank, 7.0))
    bank.write(f"positions/{name}", "theirs")
    assert "has changed since you saw" in at.send(f"/prepare/deliver/{job_of(page)}", expect=422).text
    assert (bank.root / "positions" / name).read_text() == "theirs" and not at.record.entries(DeliveryEntry)


def test_the_day_waits_for_its_positions_and_runs_on_those_delivered(at, bank):
    today = bank.positions["date"] == bank.today
    content, bank.positions = bank.positions[today].drop(columns="date").to_csv(index=False), bank.positions[~today]
    bank.settings["schedule"] = {"first_day": bank.today, "settle_seconds": 0}
    bank.save()
    assert "Not delivered: positions or vectors" in words(at.browser.get("/prepare"))
    page = stage(at, bank, f"book {bank.today}.csv", content, place="positions")
    at.send(f"/prepare/deliver/{job_of(page)}")
    assert "Every feed has arrived" in words(at.browser.get("/prepare"))
    at.send("/prepare/run", date=bank.today)
    assert f"positions/book {bank.today}.csv" in [file.path for file in at.record.run(bank.today).entry.delivered]


def test_a_sources_raw_file_is_read_through_its_query(at, bank):
    bank.settings["sources"] = {"ledger": {"files": "raw/PNL_*.csv", "numbers": ["amount"], "dates": ["day"]}}
    bank.pnl = None
    bank.save().write("pnl/actual.sql", "SELECT day AS date, desk AS book, amount AS actual FROM ledger")
    page = stage(at, bank, "PNL_1.csv", f"day,desk,amount\n{bank.today},Rates,much\n")
    assert [(one["File"], one["Row"]) for one in at.rows(page, "findings")] == [("raw/PNL_1.csv", "2")]
    assert not (bank.root / "raw").exists()


def test_a_refused_name_keeps_the_form(at, bank):
    page = at.send(
        "/prepare/deliver", expect=422, files={"files": ("a.csv", "x")}, date=bank.today, place="pnl", name="../<i>.csv"
    )
    assert 'value="../&lt;i&gt;.csv"' in page.text and not at.console.site.jobs.all()


def deliver(at, bank, name, content):
    """Deliver a file, and return the link that withdraws it."""
    at.send(f"/prepare/deliver/{job_of(stage(at, bank, name, content))}")
    return withdrawals(at)[0]


def withdrawals(at):
    return re.findall(r'href="(/prepare/withdraw[^"]+)"', words(at.browser.get("/prepare/deliver")))


def test_a_file_that_blocks_the_day_is_withdrawn_and_kept(at, bank):
    link, path = (
        deliver(at, bank, "positions & more.csv", twice := changed(bank, 7.0)),
        "positions/positions & more.csv",
    )
    at.send("/prepare/run", date=bank.today)
    assert not at.record.runs and "is taken out of the inputs" in at.browser.get(link).text
    assert "Give a reason" in at.send(link, expect=422).text and (bank.root / path).exists()
    assert "Withdrawn: &lt;i&gt;Twice" in at.send(link, reason="<i>Twice").text and not withdrawals(at)
    assert [one.name for one in (bank.root / "positions").iterdir()] == ["positions.csv"]
    assert "has been withdrawn" in at.send(link, expect=422, reason="Again").text
    assert at.browser.get(f"/deliveries/{hashlib.sha256(twice).hexdigest()}").content == twice
    assert f"Withdrew {path}: <i>Twice" in words(at.console.signed_in("auditor").get("/audit"))
    at.send("/prepare/run", date=bank.today)
    assert hand_of(at.record, at.record.run(bank.today), ["pat"], True) == "withdrew a file for"
    assert verify(Workspace(bank.root)).ok


def test_withdrawing_puts_back_each_file_in_turn_unless_another_has_come(at, bank):
    old, target = (bank.root / POSITIONS).read_bytes(), bank.root / POSITIONS
    first, second = (deliver(at, bank, "positions.csv", changed(bank, quantity)) for quantity in (7.0, 8.0))
    assert "another has replaced it" in at.send(first, expect=422, reason="Wrong").text
    at.send(second, reason="Wrong")
    assert target.read_bytes() == changed(bank, 7.0) and withdrawals(at) == [first]
    target.write_text("theirs")
    assert "so it stays" in at.send(first, expect=422, reason="Wrong").text and target.read_text() == "theirs"
    target.write_bytes(changed(bank, 7.0))
    at.send(first, reason="Wrong")
    assert [path.read_bytes() for path in target.parent.iterdir()] == [old]


def test_only_whoever_uploaded_a_file_delivers_it(at, bank):
    page = stage(at, bank, "positions.csv", changed(bank, 7.0))
    refused = at.console.signed_in("preparer", login="other").send_form(f"/prepare/deliver/{job_of(page)}")
    assert "Only pat" in refused.text and not at.record.entries(DeliveryEntry)
