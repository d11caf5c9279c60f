import datetime as dt
import sqlite3
import zipfile
from contextlib import closing

import pytest

from regcap.people import passwords
from regcap.people.accounts import account_of, save_person
from tests.support.console import Console
from tests.support.people import OTHER_PASSWORD, PASSWORD, Team, choose_password, login_of, secret_on

ONE = "/admin/people/one"


def test_a_link_works_once_until_it_is_replaced_or_expires(team, monkeypatch):
    first = team.invite("one", "viewer")
    second = secret_on(team.admin.send_form(ONE, do="reset"))
    assert choose_password(team.stranger(), first).status_code == 404
    choose_password(browser := team.stranger(), second)
    assert login_of(browser) == "one"
    assert choose_password(team.stranger(), second, OTHER_PASSWORD).status_code == 404
    monkeypatch.setattr(passwords, "LINK_HOURS", 0)
    assert choose_password(team.stranger(), team.invite("two", "viewer")).status_code == 404
    assert "Link expired" in team.admin.get("/admin").text


def test_an_administrator_who_uses_someones_link_is_seen_to(team):
    browser = team.join("one", "approver")
    program = team.program(browser, "viewer")
    link = secret_on(team.admin.send_form(ONE, do="reset"))
    assert (login_of(browser), login_of(program), team.try_password("one").status_code) == (None, None, 422)
    choose_password(browser, link, OTHER_PASSWORD)
    used = "Password set from testclient, through the link that admin issued"
    assert team.changes("one")[-2:] == [("admin", "Sign-in reset. Password link issued"), ("one", used)]
    assert used in browser.get("/account").text


def test_roles_change_at_once_and_on_record(team):
    browser = team.join("one", "viewer", "administrator")
    assert browser.get("/admin").status_code == 200
    team.admin.send_form(ONE, do="save", name="<b>One</b>", roles=["viewer", "auditor"])
    assert browser.get("/admin").status_code == 403
    assert team.changes("one")[-1] == ("admin", "Renamed from One. Made auditor. No longer administrator")
    assert "<b>One" not in team.admin.get(ONE).text + team.admin.get("/admin").text + browser.get("/account").text
    assert team.try_password("one").status_code == 200


@pytest.mark.parametrize(
    "typed",
    [{"login": "ADMIN"}, {"login": "a b"}, {"login": "\u212aate"}, {"login": "a" * 201}, {"name": " "},
     {"name": "a\u202eb"}, {"roles": []}, {"roles": ["root"]}],
)  # fmt: skip
def test_a_person_who_cannot_be_added_is_refused(team, typed):
    page = team.admin.send_form("/admin", **{"login": "one", "name": "One", "roles": ["viewer"], **typed})
    assert page.status_code == 422 and list(team.site.people) == ["admin"]


def test_deactivating_ends_every_way_in_for_good(team):
    browser, link = team.join("one", "viewer"), team.invite("two", "viewer")
    program = team.program(browser, "viewer")
    for change in ("deactivate", "reactivate"):
        for login in ("one", "two"):
            assert team.admin.send_form(f"/admin/people/{login}", do=change).status_code == 200
        assert (login_of(browser), login_of(program), team.try_password("one").status_code) == (None, None, 422)
        assert team.stranger().get(link).status_code == 404


def test_the_last_administrator_stays(team):
    resign = {"do": "save", "name": "Admin", "roles": "viewer"}
    for change in (resign, {"do": "deactivate"}):
        assert "last administrator" in team.admin.send_form("/admin/people/admin", **change).text
    assert team.admin.send_form("/admin/people/admin", do="reset").status_code == 422
    team.join("one", "administrator")
    assert team.admin.send_form("/admin/people/admin", **resign).url.path == "/account"
    assert team.site.people["admin"].roles == ["viewer"]


def test_giving_access_needs_a_recent_sign_in_and_taking_it_does_not(team, later):
    browser = team.join("one", "viewer")
    program = team.program(browser, "viewer")
    later(16 * 60)
    assert team.admin.send_form("/admin", login="two", name="Two", roles="viewer").status_code == 422
    assert team.admin.send_form(ONE, do="reset").status_code == 422
    team.admin.send_form(ONE, do="end-sessions")
    assert (login_of(browser), login_of(program)) == (None, "one")
    team.admin.send_form(ONE, do="revoke-token", which="feed")
    assert login_of(program) is None
    assert team.changes("one")[-2:] == [("admin", "All sessions ended"), ("admin", "Token 'feed' revoked")]


def test_a_token_is_shown_once_and_never_has_more_than_its_owner(team):
    browser = team.join("one", "preparer", "auditor")
    for wrong in ({"roles": "administrator"}, {"days": "367"}, {"days": "x"}, {"name": ""}):
        asked = {"name": "feed", "days": "1", "roles": "viewer", **wrong}
        assert browser.send_form("/account", do="make-token", **asked).status_code == 422
    program = team.program(browser, "viewer", "preparer")
    assert program.headers["Authorization"].split()[1] not in browser.get("/account").text
    assert program.get("/api/v1/me").json()["roles"] == ["viewer", "preparer"]
    assert program.get("/account").url.path == "/sign-in"
    team.admin.send_form(ONE, do="save", name="One", roles="auditor")
    assert program.get("/api/v1/me").json()["roles"] == ["viewer"]
    browser.send_form("/account", do="revoke-token", which="feed")
    assert program.get("/api/v1/me").status_code == 401


def test_a_token_expires(team):
    program = team.program(team.admin, "viewer")
    with team.site.writing(team.site.people["admin"]) as record:
        person, held = account_of(record, "admin")
        assert held.tokens[0].expires - held.tokens[0].made == dt.timedelta(30)
        aged = held.tokens[0].model_copy(update={"expires": held.tokens[0].made})
        save_person(record, person, "Aged", held.model_copy(update={"tokens": [aged]}))
    assert login_of(program) is None


def test_the_operator_gives_a_locked_out_person_a_link(team, regcap):
    browser, where = team.join("one", "viewer"), ("--workspace", team.site.root)
    assert "Did you mean" in regcap("console", "--reset", "onee", *where, expect=3).err
    link = regcap("console", "--reset", "One", *where).out.split()[-1]
    assert link.startswith("http://127.0.0.1:8400/welcome?key=") and login_of(browser) is None
    choose_password(browser, link, OTHER_PASSWORD)
    assert login_of(browser) == "one" and "the link that analyst issued" in team.changes("one")[-1][1]


def test_people_come_back_from_a_backup_signed_out(tmp_path, regcap, database, monkeypatch):
    team = Team(tmp_path / "bank")
    browser, file = team.join("one", "viewer"), tmp_path / "backup"
    token = team.program(browser, "viewer").headers
    regcap("backup", "--output", file, "--workspace", team.site.root)
    regcap("restore", file, "--workspace", team.site.root)
    assert login_of(browser) is None
    monkeypatch.delenv("REGCAP_DATABASE_URL", raising=False)
    regcap("restore", file, "--workspace", tmp_path / "new")
    restored = Console(tmp_path / "new")
    assert restored.stranger().get("/api/v1/me", headers=token).json()["login"] == "one"
    (browser := restored.stranger()).send_form("/sign-in", login="one", password=PASSWORD)
    assert login_of(browser) == "one"


def test_verify_and_backup_notice_lost_credentials(team, regcap, tmp_path):
    team.join("one", "viewer")
    regcap("verify", "--workspace", team.site.root)
    with closing(sqlite3.connect(team.site.workspace.state / "ledger.sqlite")) as connection, connection:
        for [name] in connection.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            connection.execute(f"DROP TRIGGER {name}")
        connection.execute("DELETE FROM blobs")
    for command in (["verify"], ["backup", "--output", tmp_path / "backup"]):
        done = regcap(*command, "--workspace", team.site.root, expect=4)
        assert "one's credentials" in done.out + done.err


def test_people_and_console_settings_touch_no_report(bank, regcap, tmp_path):
    def seen():
        commands = (["history"], ["status", "--until", bank.today], ["show", "--date", bank.today], ["reconcile"])
        return [regcap(*command, "--workspace", bank.root, "--json", expect=None) for command in commands]

    before, console = seen(), Console(bank.root)
    choose_password(console.stranger(), f"/welcome?key={console.site.new_first_key()}", login="one", name="One")
    assert seen() == before and list(console.site.people) == ["one"]

    seal = regcap.on(bank, "run", bank.today).json["seal"]
    bank.settings["console"] = {"url": "https://regcap.example.com", "idle_minutes": 5}
    bank.save()
    console.session_of("auditor")
    assert regcap.on(bank, "run", bank.today).json["seal"] == seal
    regcap.on(bank, "export", bank.today, "--output", tmp_path / "bundle.zip")
    with zipfile.ZipFile(tmp_path / "bundle.zip") as bundle:
        assert not any(b"$argon2" in bundle.read(name) for name in bundle.namelist())
    assert not any(b"$argon2" in link.body for link in console.site.record.links)
