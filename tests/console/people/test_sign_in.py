import pytest
from argon2 import PasswordHasher

from console.access import SESSION_COOKIE
from console.signing_in import within_site
from regcap.people import passwords, throttle
from tests.support.console import URL, Browser, Console
from tests.support.people import OTHER_PASSWORD, PASSWORD, Team, choose_password, empty_workspace, login_of


def elsewhere(team, address):
    return Browser(team.app, URL, cookies=team.stranger().cookies, client=(address, 1))


def test_the_first_link_makes_one_administrator_and_nothing_else_does(tmp_path, monkeypatch):
    monkeypatch.setattr(passwords, "HASHER", PasswordHasher())
    root = empty_workspace(tmp_path)
    earlier = Console(root).site.new_first_key()
    console = Console(root)
    browser, who = console.stranger(), {"login": "First@Example.com", "name": "First"}
    assert choose_password(browser, "/welcome?key=", **who).status_code == 404
    link = f"/welcome?key={console.site.new_first_key()}"
    assert choose_password(browser, f"/welcome?key={earlier}", **who).status_code == 404
    assert "no administrator yet" in browser.get("/sign-in").text
    assert browser.get(link).status_code == browser.get(link).status_code == 200

    choose_password(browser, link, roles=["preparer"], **who)
    me = browser.get("/api/v1/me").json()
    assert (me["login"], me["roles"]) == ("first@example.com", ["preparer", "administrator"])
    assert choose_password(console.stranger(), link, login="second", name="Second").status_code == 404
    assert Console(root).site.new_first_key() is None
    [entry] = [link.entry for link in console.site.record.links]
    assert b"$argon2id$v=19$m=65536,t=3" in console.site.record.objects.get(entry.credentials)


@pytest.mark.parametrize(
    ("password", "again", "words"),
    [("eleven char", None, "12 to 256"), ("abcdef" * 43, None, "12 to 256"), ("ab" * 8, None, "too easy"),
     ("one@example.com", None, "too easy"), (PASSWORD, OTHER_PASSWORD, "differ")],
    ids=["short", "long", "plain", "login", "mistyped"],
)  # fmt: skip
def test_a_poor_password_is_refused_and_leaves_the_link_open(team, password, again, words):
    link, browser = team.invite("one@example.com", "viewer"), team.stranger()
    refused = browser.send_form(link, password=password, again=again or password)
    assert refused.status_code == 422 and words in refused.text
    choose_password(browser, link)
    assert login_of(browser) == "one@example.com"


def test_a_password_keeps_its_spaces_and_takes_either_form_of_an_accent(team):
    choose_password(team.stranger(), team.invite("one", "viewer"), " caf\u00e9 made-up words ")
    assert team.try_password("ONE ", " cafe\u0301 made-up words ").url.path == "/account"
    assert team.try_password("one", "caf\u00e9 made-up words").status_code == 422


def test_signing_in_again_or_out_ends_the_old_session(team):
    team.join("one", "viewer")
    team.try_password("one", browser=(browser := team.stranger()))
    first = browser.cookies[SESSION_COOKIE]
    browser.send_form("/sign-in?fresh=1", password=PASSWORD)
    second = browser.cookies[SESSION_COOKIE]
    assert team.site.sessions.find(first) is None and team.site.sessions.find(second)
    assert second.encode() not in team.site.workspace.sessions.read_bytes()
    assert browser.send_form("/sign-out").url.path == "/sign-in"
    assert team.site.sessions.find(second) is None


def test_a_session_ends_when_idle_and_in_the_end_though_used(tmp_path, later):
    team = Team(tmp_path, idle_minutes=25, session_hours=1)
    idle, busy = team.signed_in("viewer"), team.signed_in("auditor")
    for _ in range(2):
        later(24 * 60)
        assert login_of(busy) == "auditor"
    assert login_of(idle) is None
    later(13 * 60)
    assert login_of(busy) is None


def test_a_fresh_sign_in_takes_the_same_persons_password(team, later):
    browser, token = team.join("one", "viewer"), {"do": "make-token", "name": "feed", "days": "1", "roles": "viewer"}
    choose_password(team.stranger(), team.invite("two", "viewer"), OTHER_PASSWORD)
    later(16 * 60)
    assert browser.get("/sign-in?next=/account").url.path == "/account"
    assert 'type="password"' in browser.get("/sign-in?fresh=1").text
    assert browser.send_form("/sign-in?fresh=1", login="two", password=OTHER_PASSWORD).status_code == 422
    refused = browser.send_form("/account", **token)
    assert refused.status_code == 422 and "/sign-in?fresh=1" in refused.text and 'value="feed"' in refused.text
    assert browser.send_form("/sign-in?fresh=1&next=/account", password=PASSWORD).url.path == "/account"
    assert browser.send_form("/account", **token).status_code == 200


@pytest.mark.parametrize(
    "link", ["//example.com", "/\\example.com", "https://example.com", "/\t/example.com", "javascript:1", "", "/a\n"]
)
def test_next_stays_on_the_site(link):
    assert within_site(link) == "/"


def test_next_is_followed_only_within_the_site(team):
    for link, followed in {"//example.com": "/", "/history?runs.q=a%20b": "/history?runs.q=a%20b"}.items():
        assert team.admin.get("/sign-in", params={"next": link}, follow_redirects=False).headers["Location"] == followed


def test_wrong_tries_are_slowed_alike_whether_or_not_the_login_exists(team, later):
    team.join("one", "viewer")
    known, unknown = ([team.try_password(login, "wrong") for _ in range(6)] for login in ("one", "zzz"))
    assert [page.status_code for page in known] == [422] * 5 + [429]
    assert [page.text.replace('"one"', '"zzz"') for page in known[:5]] == [page.text for page in unknown[:5]]
    assert unknown[-1].status_code == 429
    assert team.try_password("one", browser=elsewhere(team, "192.0.2.7")).status_code == 429
    later(6)
    assert team.try_password("one").url.path == "/account"


def test_a_strangers_guesses_do_not_keep_out_a_browser_that_has_signed_in(team):
    own, other = team.join("one", "viewer"), team.join("two", "viewer")
    own.send_form("/sign-out")
    other.send_form("/sign-out")
    for _ in range(5):
        team.try_password("one", "wrong")
    assert team.try_password("one", browser=other).status_code == 429
    assert team.try_password("one", browser=own).url.path == "/account"
    assert [team.try_password("one", "wrong", own).status_code for _ in range(6)] == [422] * 5 + [429]


def test_one_address_cannot_try_many_logins(team):
    team.join("one", "viewer")
    for number in range(20):
        assert team.try_password(f"u{number}", browser=elsewhere(team, f"2001:db8::{number}")).status_code == 422
    assert team.try_password("one", browser=elsewhere(team, "2001:db8::ffff")).status_code == 429
    assert team.try_password("one", browser=elsewhere(team, "2001:db8:1::1")).url.path == "/account"


def test_the_wait_doubles_up_to_a_quarter_of_an_hour_and_is_forgotten(monkeypatch):
    now, waits, counters, slow = [0], [], [("login", "one")], throttle.Throttle()
    monkeypatch.setattr("time.monotonic", lambda: now[0])
    while len(waits) < 10:
        if wait := slow.admit(counters):
            waits.append(wait)
            now[0] += wait
    assert waits == [5, 10, 20, 40, 80, 160, 320, 640, 900, 900]
    now[0] += 3600
    assert [slow.admit(counters) for _ in range(6)] == [0] * 5 + [5]


def test_changing_a_password_needs_the_old_one_and_ends_other_sessions(team):
    here = team.join("one", "viewer")
    team.try_password("one", browser=(there := team.stranger()))
    change = {"do": "change-password", "password": OTHER_PASSWORD, "again": OTHER_PASSWORD}
    assert here.send_form("/account", current="wrong", **change).status_code == 422
    assert login_of(there) == "one"
    assert "password is changed" in here.send_form("/account", current=PASSWORD, **change).text
    assert (login_of(here), login_of(there)) == ("one", None)
    assert [team.try_password("one", one).status_code for one in (PASSWORD, OTHER_PASSWORD)] == [422, 200]


def test_a_person_ends_only_their_own_sessions(team):
    here, there = team.signed_in("viewer"), team.signed_in("viewer")
    for browser in (team.admin, there):
        here.send_form(
            "/account", do="end-session", which=team.site.sessions.find(browser.cookies[SESSION_COOKIE]).digest
        )
    assert [login_of(one) for one in (here, there, team.admin)] == ["viewer", None, "admin"]
