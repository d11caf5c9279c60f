# ruff: noqa: F401, F811
import re
import subprocess

import pytest

from regcap.audit import approval
from regcap.audit.bundle import export_bundle, open_bundle
from regcap.audit.console_key import ConsoleKey
from regcap.audit.statements import approval_statement, approvers_statement, signature_faults
from regcap.audit.submission import reject, submit
from regcap.ledger.errors import SealBroken
from regcap.run.versions import outdates_restatement, outdates_run
from schemas.ledger import ApprovalEntry, ApproversEntry, DeliveryEntry, Signatory
from tests.fixtures.recording import new_key
from tests.support.signing import office, problems, three_days


def name_key_holder(office, regcap, tmp_path, **more):
    office.bank.settings["approvers"] = [{"name": "head-of-risk", "key": new_key(tmp_path / "key"), **more}]
    regcap("approvers", "-w", office.bank.save().root)


def test_an_approval_names_the_person_and_is_checked_offline(office, regcap, tmp_path):
    approver = office.signed_in("approver", login="signer@bank.example")
    assert "not enrolled" in problems(office.step(approver, "approve"))
    assert "The key is enrolled" in office.enrol().text
    assert "Approved by Signer@Bank.Example" in office.step(approver, "approve").text
    assert approver.get(f"/sign/{office.today}/report.pdf").text == f"approved {office.seal()}"
    assert "already approved" in problems(office.step(approver, "reject", reason="Too late"))
    regcap("verify", "-w", office.bank.root)

    regcap.on(office.bank, "export", office.today, "--output", tmp_path / "day.zip")
    [run] = regcap("replay", "--bundle", tmp_path / "day.zip", "-w", tmp_path, "--json").json["runs"]
    assert (run["approved_by"], run["approved_in_console_as"]) == ("Signer@Bank.Example", "signer@bank.example")
    [entry] = office.site.record.entries(ApprovalEntry)
    assert "signer@bank.example" in entry.statement
    (tmp_path / "allowed").write_text(f"console {office.site.workspace.settings.approvers[0].key}\n")
    (tmp_path / "signature").write_text(entry.signature)
    command = ["ssh-keygen", "-Y", "verify", "-n", "regcap", "-I", "console", "-f", "allowed", "-s", "signature"]
    checked = subprocess.run(command, cwd=tmp_path, input=entry.statement, text=True, capture_output=True, check=True)
    assert checked.stdout.split()[-1] == run["approver_key"]


def test_a_rejection_stands_until_the_run_is_submitted_again(office, regcap, monkeypatch):
    sent = []
    monkeypatch.setattr("regcap.operations.notices.send", lambda _, notice: sent.append(notice))
    office.enrol()
    preparer, approver = office.signed_in("preparer"), office.signed_in("approver")
    office.step(preparer, "submit")
    assert "already submitted" in problems(office.step(preparer, "submit"))
    assert "Give the reason" in problems(office.step(approver, "reject", reason=" "))
    assert "x" * 2001 in office.step(approver, "reject", reason="x" * 2001).text and office.state() == "submitted"
    office.step(approver, "reject", reason="<b>Stale</b> quote")
    assert "&lt;b&gt;Stale" in preparer.get("/sign").text
    line = regcap("history", "-w", office.bank.root, "--json").json["runs"][-1]
    assert (line["state"], line["rejected_by"], line["rejection"]) == ("draft", "approver", "<b>Stale</b> quote")
    status = regcap("status", "-w", office.bank.root, "--until", office.today, "--json").json
    assert (status["rejected"], status["submitted"], len(status["unapproved"])) == ([str(office.today)], [], 3)
    assert "submitted again" in problems(office.step(approver, "approve"))
    assert "Say in the comment" in problems(office.step(preparer, "submit"))
    office.step(preparer, "submit", comment="The quote is right")
    office.step(approver, "approve")
    assert [notice.event for notice in sent] == ["submitted", "rejected", "submitted", "approved"]
    assert office.state() == "approved" and not signature_faults(office.site.record)
    for link in office.site.record.links:
        if link.entry.kind in ("submission", "rejection"):
            assert not outdates_run(office.site.record, office.today, link.entry)
            assert not outdates_restatement(link.entry)


@pytest.mark.parametrize("step", ["submit", "approve", "reject"])
def test_a_step_is_of_one_seal(office, step):
    both, seen = office.signed_in("preparer", "approver"), office.seal()
    office.step(both, "reject", reason="Wrong")
    office.new_version()
    office.enrol()
    assert "now has version 2" in problems(office.step(both, step, seal=seen, reason="Wrong"))
    assert office.state() == "draft"
    assert "newer version" in both.get(f"/sign/{office.today}?version=1").text


def test_a_version_made_while_the_approved_copy_is_drawn(office, monkeypatch):
    office.enrol()
    monkeypatch.setattr(approval, "render_approved", lambda *_: office.new_version() or {})
    assert "now has version 2" in problems(office.step(office.signed_in("approver"), "approve"))
    assert not office.site.record.entries(ApprovalEntry)


def test_approving_needs_a_fresh_sign_in(office, monkeypatch):
    office.enrol()
    monkeypatch.setattr("console.pages.sign.FRESH_SECONDS", -1)
    refused = office.step(office.signed_in("approver"), "approve")
    assert "Sign in again" in problems(refused) and "/sign-in?fresh=1" in refused.text
    assert office.state() == "draft"


@pytest.mark.parametrize("deed", ["ran", "submitted", "adjusted", "delivered files for"])
def test_nobody_approves_their_own_work(office, regcap, monkeypatch, deed):
    both = office.signed_in("preparer", "approver", login="analyst@bank.example" if deed == "ran" else "both")
    if deed == "submitted":
        office.step(both, "submit")
    elif deed == "delivered files for":
        with office.site.writing(office.site.people["both"]) as record:
            content = (office.bank.root / "factors.csv").read_bytes()
            file = {"path": "factors.csv", "sha256": record.objects.put(content), "size": len(content)}
            record.add(DeliveryEntry, date=office.today, files=[file])
    elif deed == "adjusted":
        monkeypatch.setenv("REGCAP_USER", "BOTH")
        regcap.on(
            office.bank, "adjust cancel", office.today, "govt", "--until", "2019-07-05", "--reason", "Booked twice"
        )
    office.new_version()
    office.enrol()
    assert f"{deed} {office.today}, and so cannot" in problems(office.step(both, "approve"))
    assert "/approve" not in both.get(f"/sign/{office.today}").text
    office.step(office.signed_in("approver"), "approve")
    assert office.state() == "approved"


def test_a_restated_range_is_approved_together(office, regcap):
    first, approver = office.bank.days[1], office.signed_in("approver")
    office.bank.edit("positions", "quantity", 1e6, id="stock", date=first)
    regcap.on(office.bank, "restate", first, "--reason", "Typo", "--forward")
    office.enrol()
    assert f"?to={office.today}" in approver.get(f"/sign/{first}").text
    form = approver.get(f"/sign/{first}?to={office.today}").text.split("/approve")[1].split("</form>")[0]
    office.step(approver, "approve", first, seal=re.findall(r'name="seal" value="(\w+)"', form))
    assert [entry.seals for entry in office.site.record.entries(ApprovalEntry)] == [[office.seal(first), office.seal()]]


@pytest.mark.parametrize("fault", ["renamed", "nameless", "had a hand", "stood rejected"])
def test_verify_and_a_bundle_find_an_unsound_approval(office, tmp_path, fault):
    office.enrol()
    record, person = office.site.ledger.read("signer"), Signatory(name="Signer", login="signer")
    run = record.run(office.today)
    if fault == "had a hand":
        submit(record, run.date, run.seal)
    elif fault == "stood rejected":
        reject(record, run.date, run.seal, "Wrong")
    signed = {"renamed": Signatory(name="Other", login="other"), "nameless": None}.get(fault, person)
    text = approval_statement(record.entity, [run], signed)
    values = {"statement": text, "signature": ConsoleKey(office.site.workspace).sign(text), "seals": [run.seal]}
    record.add(ApprovalEntry, approver="Signer" if signed else "console", person=signed and person, **values)
    [found] = signature_faults(record)
    assert (fault if signed is person else "no valid signature") in found
    export_bundle(record, run, tmp_path / "day.zip")
    with pytest.raises(SealBroken):
        open_bundle(tmp_path / "day.zip")


def test_a_key_holder_enrols_the_console_which_signs_no_list(office, regcap, tmp_path):
    name_key_holder(office, regcap, tmp_path, logins=["hor"])
    assert "must sign this change" in problems(office.enrol())
    bank, key = office.bank, ConsoleKey(office.site.workspace)
    bank.settings["approvers"].append({"name": "console", "key": f"ssh-ed25519 {key.public}", "console": True})
    regcap("approvers", "-w", bank.save().root, "--key", tmp_path / "key")
    office.step(office.signed_in("approver"), "approve")
    regcap.on(bank, "approve", bank.days[0], "--key", key.path, expect=3)
    office.step(office.signed_in("preparer", login="hor"), "submit", bank.days[1])
    assert "submitted" in regcap.on(bank, "approve", bank.days[1], "--key", tmp_path / "key", expect=3).err
    regcap.on(bank, "approve", bank.days[0], "--key", tmp_path / "key")
    assert [office.state(day) for day in bank.days] == ["approved", "submitted", "approved"]
    regcap("verify", "-w", bank.root)

    record = office.site.ledger.read("operator")
    listed = approval.enrolled(record)
    unmarked = [one.model_copy(update={"console": False}) for one in listed]
    assert approvers_statement("bank", 1, listed) != approvers_statement("bank", 1, unmarked)
    record.add(ApproversEntry, approvers=unmarked, signature=key.sign(approvers_statement(record.entity, 2, unmarked)))
    assert "change of approvers" in signature_faults(record)[0]
    del bank.settings["approvers"][0]
    regcap("approvers", "-w", bank.save().root, "--key", key.path, expect=3)


def test_a_bank_whose_only_key_is_lost(office, regcap):
    office.enrol()
    approver, old = office.signed_in("approver"), ConsoleKey(office.site.workspace)
    office.step(approver, "approve", office.bank.days[0])
    old.path.unlink()
    assert "not enrolled" in problems(office.step(approver, "approve"))
    office.enrol()
    office.step(approver, "approve")
    [now] = approval.enrolled(office.site.record)
    assert office.state() == "approved" and old.public not in now.key
    regcap("verify", "-w", office.bank.root)


def test_the_key_is_its_owners_alone(office, tmp_path, monkeypatch):
    monkeypatch.setenv("REGCAP_CONSOLE_KEY", str(path := tmp_path / "keys/console"))
    administrator = office.signed_in("administrator")
    assert "PRIVATE" not in administrator.get("/admin/key").text
    assert path.stat().st_mode & 0o777 == 0o600 and list(path.parent.iterdir()) == [path]
    path.chmod(0o644)
    assert "chmod 600" in problems(administrator.get("/admin/key"))
