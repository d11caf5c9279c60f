"""The validation report's seal and its replay. All data is made up."""

import json
import shutil
import sqlite3
from contextlib import closing

import pytest
from filelock import FileLock

from regcap.ledger.store import Ledger
from regcap.report.validation import JSON_FILE, PDF_FILE, validation_json
from regcap.results import validation_report
from regcap.run import past_year, validation_inputs
from regcap.workspace import Workspace
from schemas.ledger import SkipEntry, ValidationEntry
from tests.regcap.validation.test_report import TODAY, write_vectors
from tests.support import products
from tests.support.bank import Bank


def drawn(report, *_):
    return {PDF_FILE: b"drawn", JSON_FILE: validation_json(report)}


@pytest.fixture(autouse=True)
def draw_nothing(monkeypatch):
    monkeypatch.setattr("regcap.run.validation_record.render_validation", drawn)


@pytest.fixture
def vectors(tmp_path, regcap):
    """A workspace with one report and no run."""
    write_vectors(tmp_path)
    regcap.on(tmp_path, "validation", TODAY)
    return tmp_path


def small_bank(root, **var):
    bank = Bank(root, days=4)
    bank.positions = bank.positions[bank.positions["id"].isin(["stock", "oil"])]
    bank.settings["var"] |= var
    return bank.save()


def delete_input_files(root):
    for name in ("positions", "vectors", "market", "pnl"):
        shutil.rmtree(root / name, ignore_errors=True)
    (root / "factors.csv").unlink(missing_ok=True)


def record_of(root):
    return Ledger(Workspace(root)).read()


@pytest.mark.parametrize("has_run", [True, False])
def test_it_replays_without_its_files_or_the_optimiser(tmp_path, regcap, monkeypatch, has_run):
    # Parameters that no fit would give, so that only the seal can give them back.
    monkeypatch.setattr("regcap.risk.volatility._fit_standardised", lambda _: (0.1, 0.2, 0.7))
    bank = small_bank(tmp_path, method="filtered", filter="garch")
    if has_run:
        regcap.on(bank, "run", bank.today)
        bank.edit("positions", "quantity", 90_000, id="oil", date=bank.today)
    report = regcap.on(bank, "validation", bank.today).json
    assert report["not_done"] == {} and report["correlations"]["book"]["forecasts"]["garch"]
    delete_input_files(tmp_path)
    monkeypatch.setattr("regcap.risk.volatility._fit_standardised", lambda _: (0.5, 0.4, 0.1))
    replay = regcap.on(bank, "replay", bank.today).json
    [replayed] = replay["validations"]
    assert (replay["matches"], len(replay["runs"])) == (True, has_run)
    assert replayed["same_release"] and replayed["figures"] > 500 and not replayed["differences"]


def test_days_that_a_run_sealed_are_cited_and_read_only_when_asked_for(tmp_path, regcap, monkeypatch):
    bank = small_bank(tmp_path)
    bank.edit("positions", "calendar", "TARGET", date=bank.days[0])
    regcap.on(bank, "run", bank.today)
    record = record_of(tmp_path)
    inputs = validation_inputs.gather_validation(Workspace(tmp_path), record, bank.today)
    assert "TARGET" in inputs.year.holidays
    read, read_day = [], past_year.read_day
    monkeypatch.setattr(past_year, "read_day", lambda *given: read.append(given) or read_day(*given))
    digests = validation_inputs.store_inputs(record, inputs)
    of_run = record.run(bank.today).entry.inputs
    assert all(digests[f"year/positions/{day}.csv"] == of_run[f"positions/{day}.csv"] for day in bank.days)
    fits = record.objects.put(json.dumps({"day": {}, "year": {}, "charge": {}}).encode())
    values = {"date": bank.today, "version": 1, "release": "1", "files": {}, "workings": {"garch.json": fits}}
    entry = ValidationEntry(entity="bank", at="2019-07-01T00:00Z", by="analyst", inputs=digests, **values)
    year = validation_inputs.sealed_inputs(record.objects, entry).year
    assert list(year.positions) == bank.days and not read
    assert list(year.positions[bank.days[1]]["id"]) == ["oil", "stock"] and len(read) == 1


def test_a_refusal_is_sealed_too(tmp_path, regcap):
    write_vectors(tmp_path)
    with (tmp_path / "vectors/all.csv").open("a") as file:
        file.write("\n2024-06-03,Rates,var,2024-05-31,no number")
    report = regcap.on(tmp_path, "validation", TODAY).json
    assert report["standing"] is None and "vectors/all.csv" in report["not_done"]["allocation"]
    delete_input_files(tmp_path)
    assert "figures match" in regcap("replay", "--from", "2024-06-01", "--to", TODAY, "-w", tmp_path).out


def test_a_changed_figure_fails_only_under_the_release_that_sealed_it(vectors, regcap, monkeypatch):
    standing = validation_report._standing
    monkeypatch.setattr(
        validation_report, "_standing", lambda *given: standing(*given).model_copy(update={"capital": 190.0})
    )
    changed = [{"figure": "standing.capital", "recorded": pytest.approx(60 * 10**0.5), "replayed": 190}]
    replay = regcap.on(vectors, "replay", TODAY, expect=4).json
    assert (replay["matches"], replay["validations"][0]["differences"]) == (False, changed)
    monkeypatch.setattr("regcap.audit.validation_replay.is_current", lambda _: False)
    replay = regcap.on(vectors, "replay", TODAY).json
    assert (replay["matches"], replay["validations"][0]["analysis_differences"]) == (True, changed)


@pytest.mark.parametrize("name", [f"sealed input day/vectors/{TODAY}.csv", "working garch.json"])
def test_a_damaged_object_is_caught_and_a_backup_has_it_whole(vectors, regcap, name):
    regcap("backup", "--output", vectors / "saved", "-w", vectors)
    [entry] = record_of(vectors).entries(ValidationEntry)
    with closing(sqlite3.connect(vectors / ".regcap/ledger.sqlite")) as connection, connection:
        connection.execute("UPDATE blobs SET data = x'00' WHERE digest = ?", (entry.digests()[name],))
    assert f"{name} of validation report {TODAY} v1 is missing" in regcap("verify", "-w", vectors, expect=4).out
    regcap("replay", "--date", TODAY, "-w", vectors, expect=4)
    regcap("restore", vectors / "saved", "-w", vectors / "restored")
    assert regcap.on(vectors / "restored", "replay", TODAY).json["validations"][0]["figures"] > 30


def test_an_earlier_version_replays(vectors, regcap):
    write_vectors(vectors, scale=2)
    regcap.on(vectors, "validation", TODAY)
    for more, version in (((), 2), (("--version", 1), 1)):
        assert [one["version"] for one in regcap.on(vectors, "replay", TODAY, *more).json["validations"]] == [version]
    assert regcap.on(vectors, "replay", TODAY, "--version", 3, expect=3).findings("no_run")


def test_it_renders_without_the_lock_and_starts_again_if_the_year_changed(tmp_path, regcap, monkeypatch):
    write_vectors(tmp_path)
    ledger, rendered = Ledger(Workspace(tmp_path)), []

    def render(report, *_):
        if not rendered:
            with FileLock(tmp_path / ".regcap/ledger.lock", timeout=0):
                rendered.append(report)
            with ledger.writing("colleague") as record:
                record.add(SkipEntry, date="2024-06-03", reason="Never delivered")
                ledger.commit(record)
        return drawn(report)

    monkeypatch.setattr("regcap.run.validation_record.render_validation", render)
    regcap.on(tmp_path, "validation", TODAY)
    [entry] = (record := ledger.read()).entries(ValidationEntry)
    assert b"Never delivered" in record.objects.get(entry.inputs["year/carried.json"])


def test_it_seals_the_settings_of_performance(tmp_path, regcap):
    bank = small_bank(tmp_path)
    bank.settings["performance"] = {"benchmark": "No such name"}
    bank.save()
    found = regcap.on(tmp_path, "validation", bank.days[-1]).json["allocation"]
    assert found["books"] and "No such name" in found["performance"]["meaning"]
    del bank.settings["performance"]
    bank.save()
    record = record_of(tmp_path)
    [entry] = record.entries(ValidationEntry)
    assert validation_inputs.sealed_inputs(record.objects, entry).performance.benchmark == ["No such name"]


def test_the_seal_keeps_the_terms_of_contracts(tmp_path, regcap):
    basket = {"type": "basket_option", "right": "call", "strike": 200, "correlation": "RHO"}
    members = {"id": "p0", "underlying": ["A", "B"], "weight": 1, "volatility": "VA"}
    products.write(tmp_path, [basket | {"maturity": products.IN_A_YEAR}], basket_members=members)
    regcap.on(tmp_path, "validation", products.DAY)
    assert regcap.on(tmp_path, "replay", products.DAY).json["matches"]


def test_a_closed_trade_keeps_the_terms_that_its_own_day_sealed(tmp_path, regcap):
    def hypothetical(name, tidied):
        bank = Bank(tmp_path / name, days=3, window=20)
        bank.positions = bank.positions.query("id != 'govt' or date == @bank.days[0]")
        bank.save().write("amortisation.csv", "id,date,outstanding\ngovt,2020-02-29,10\n")
        regcap.on(bank, "run", bank.days[0])
        if tidied:
            (bank.root / "amortisation.csv").unlink()
        return regcap.on(bank, "run", bank.days[1]).json["days"][-1]["hypothetical"]

    assert hypothetical("tidied", True) == hypothetical("kept", False)
