"""Who can become an approver, who cannot approve, and what an approver is shown."""

# ruff: noqa: F401, F811
import zipfile
from pathlib import Path

import pytest

from regcap.audit.approval import enrolled
from regcap.audit.bundle import export_bundle, open_bundle
from regcap.audit.console_key import ConsoleKey
from regcap.audit.hands import hand_of
from regcap.audit.statements import signature_faults
from regcap.ledger.answers import add_answer, with_answers
from regcap.operations import notices
from regcap.people.tokens import add_token
from schemas.ledger import ApproversEntry, NoteEntry, SkipEntry
from schemas.operations import Channel
from schemas.register import ExceptionNote
from tests.fixtures.recording import new_key, record_days, small_bank
from tests.support.console import Console
from tests.support.jobs import jobs_at_once
from tests.support.preparing import job_of, words
from tests.support.signing import Office, office, problems, three_days

RECORDS = Path(__file__).parents[1] / "fixtures" / "format-1" / "records"


def name_a_newcomer(office, tmp_path):
    with (office.bank.root / "regcap.toml").open("a") as settings:
        settings.write(f'\n[[approvers]]\nname = "newcomer"\nkey = "{new_key(tmp_path / "key").strip()}"\n')


def test_editing_the_settings_makes_no_approver_without_an_administrator(office, regcap, tmp_path):
    office.enrol()
    name_a_newcomer(office, tmp_path)
    assert regcap("approvers", "-w", office.bank.root, "--key", tmp_path / "key", "--json").json["change_pending"]
    refused = regcap.on(office.bank, "approve", office.today, "--key", tmp_path / "key", expect=3)
    assert "administrator" in refused.err and [one.name for one in enrolled(office.site.record)] == ["console"]

    forged = office.site.ledger.read("operator")
    forged.add(ApproversEntry, approvers=office.site.workspace.settings.approvers)
    assert "made by no administrator" in signature_faults(forged)[0]

    assert "keys of newcomer approve" in office.signed_in("administrator").get("/admin/key").text
    office.enrol()
    regcap.on(office.bank, "approve", office.today, "--key", tmp_path / "key")
    regcap("verify", "-w", office.bank.root)
    export_bundle(record := office.site.record, record.run(office.today), tmp_path / "day.zip")
    assert open_bundle(tmp_path / "day.zip")[1].seal == office.seal()


def test_an_administrator_enrols_only_what_they_saw_and_after_a_fresh_sign_in(office, tmp_path, monkeypatch):
    seen = ConsoleKey(office.site.workspace).proposal
    name_a_newcomer(office, tmp_path)
    assert "not those that you saw" in problems(office.signed_in("administrator").send_form("/admin/key", key=seen))
    monkeypatch.setattr("console.signing_in.RECENT_SECONDS", -1)
    assert "fresh sign-in" in problems(office.enrol()) and not enrolled(office.site.record)


@pytest.mark.parametrize("step", ["submit", "approve", "reject"])
def test_a_token_takes_no_step(office, step):
    office.enrol()
    office.session_of("preparer", "approver", login="both")
    with office.site.writing(office.site.people["both"]) as record:
        token = add_token(record, "both", "feed", ["preparer", "approver"], 1)
    (program := office.stranger()).headers["Authorization"] = f"Bearer {token}"
    assert program.get("/api/v1/me").json()["login"] == "both"
    assert office.step(program, step, reason="Wrong").status_code == 401 and office.state() == "draft"


@pytest.mark.parametrize("deed", ["withdrew an exception for", "skipped a day before"])
def test_what_changes_many_days_bars_its_author_from_the_first(tmp_path, regcap, deed):
    bank = small_bank(tmp_path / "bank")
    office, (first, second, third) = Office(record_days(bank, bank.days[:1])), bank.days
    both = office.signed_in("preparer", "approver", login="both")
    with office.site.writing(office.site.people["both"]) as record:
        if "skipped" in deed:
            record.add(SkipEntry, date=first.replace(year=2001), reason="Made up")
        else:
            record.add(NoteEntry, note=ExceptionNote(date=first, author="both", written=first, withdrawal="Letter 1"))
    record_days(bank, [second, third])
    office.enrol()
    assert f"{deed} {second}, and so cannot" in problems(office.step(both, "approve", second))
    assert hand_of(office.site.record, office.site.record.run(second), ["both"], in_console=False) is None
    for day in (first, third):
        office.step(both, "approve", day)
    assert [office.state(day) for day in bank.days] == ["approved", "draft", "approved"]
    office.step(office.signed_in("approver"), "approve", second)
    export_bundle(record := office.site.record, record.run(second), tmp_path / "day.zip")
    assert hand_of(*open_bundle(tmp_path / "day.zip"), ["both"], in_console=True) == deed


def test_the_approver_reads_the_answers_to_findings(office):
    approver = office.signed_in("approver")
    with office.site.writing(office.site.people["approver"]) as record:
        run = record.run(office.today)
        add_answer(record, run, [with_answers(record, run)[0].key], "<i>Checked</i> with the desk")
    assert "&lt;i&gt;Checked&lt;/i&gt; with the desk (approver)" in approver.get(f"/sign/{office.today}").text


def test_a_channel_hears_of_signing_only_if_it_asks(monkeypatch):
    sent = []
    monkeypatch.setenv("REGCAP_NOTIFY", "made-up")
    monkeypatch.setattr(notices, "_send_to", lambda url, notice: not sent.append(notice.event))
    for event in ("ready", "submitted", "rejected", "approved"):
        channels = [notices.DEFAULT_CHANNEL, Channel(variable="REGCAP_NOTIFY", events=["rejected"])]
        notices.send(channels, notices.Notice(event, "Title", "Text"))
    assert sent == ["ready", "rejected"]


def test_a_day_is_delivered_run_and_signed_on_each_database(database, tmp_path, regcap, monkeypatch):
    jobs_at_once(monkeypatch)
    office = Office(bank := small_bank(tmp_path / "bank"))
    preparer, today = office.signed_in("preparer"), str(bank.today)
    content = (bank.root / "factors.csv").read_bytes() + b"\n"
    staged = preparer.send_form("/prepare/deliver", {"files": ("factors.csv", content)}, date=today)
    assert "Delivered by preparer" in preparer.send_form(f"/prepare/deliver/{job_of(staged)}").text
    preparer.send_form("/prepare/run", date=today)
    office.enrol()
    office.step(preparer, "submit")
    assert "Delivered factors.csv" in office.step(office.signed_in("approver"), "approve").text
    assert office.state() == "approved" and (bank.root / ".regcap/ledger.sqlite").exists() == (database == "sqlite")
    regcap("verify", "-w", bank.root)


def test_a_bank_without_var_signs(regcap, bank):
    bank.settings |= {"capital": {"framework": "frtb"}, "frtb": {"keep_var": False, "approach": "simplified"}}
    bank.positions, bank.pnl = bank.positions[bank.positions["id"].isin(["oil", "yen"])], None
    total = regcap.on(bank.save(), "run", bank.today).json["capital"]["total"]
    (office := Office(bank)).enrol()
    page = words(office.step(office.signed_in("approver"), "approve"))
    assert "Approved by Approver" in page and f"{total:,.2f}" in page and "Back-testing" not in page


def test_a_released_record_of_vectors_alone_is_shown_for_signing(tmp_path):
    with zipfile.ZipFile(RECORDS / "basel-vectors-only.zip") as archive:
        archive.extractall(tmp_path)
    console = Console(tmp_path / "workspace")
    browser, run = console.signed_in("preparer", "approver"), console.site.record.latest()[-1]
    assert str(run.date) in browser.get("/sign").text
    assert f"{run.entry.total:,.2f}" in browser.get(f"/sign/{run.date}").text
