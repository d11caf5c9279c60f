"""OpenID Connect, against a real provider on loopback."""

import base64
import hashlib
import socket
import time
from urllib.parse import parse_qsl, urlencode, urlsplit

import flask
import pytest
import requests
from oidc_provider_mock import run_server_in_thread

from tests.support.console import Console
from tests.support.people import PASSWORD, Team, choose_password, empty_workspace, login_of

EMAIL = "one@example.com"


@pytest.fixture(scope="module")
def issuer():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("AUTHLIB_INSECURE_TRANSPORT", "1")  # the provider's own check, as it has no TLS
        patch.setenv("no_proxy", "localhost,127.0.0.1")
        with run_server_in_thread(require_nonce=True) as server:
            yield f"http://localhost:{server.server_port}"


@pytest.fixture
def team(tmp_path, issuer, monkeypatch):
    monkeypatch.setenv("REGCAP_OIDC_SECRET", "made-up-secret")
    team = Team(tmp_path, issuer=issuer, client_id="regcap", passwords=False)
    assert "single sign-on" in team.admin.send_form("/admin", login=EMAIL, name="One", roles="approver").text
    return team


def go(browser, query="next=/account"):
    return browser.get(f"/sign-in/provider?{query}", follow_redirects=False).headers["Location"]


def authorise(link, subject="s-1", **claims):
    """Sign in at the provider as someone with these claims, and return where it sends the browser."""
    user = f"http://{urlsplit(link).netloc}/users/{subject}"
    requests.put(user, json={"email": EMAIL, "email_verified": True, **claims}).raise_for_status()
    return requests.post(link, {"sub": subject}, allow_redirects=False).headers["Location"]


def proved_at(monkeypatch, when):
    monkeypatch.setattr("oidc_provider_mock._storage.AuthorizationCode.get_auth_time", lambda _: when and int(when))


def test_someone_added_signs_in_with_pkce(team, issuer, monkeypatch):
    from oidc_provider_mock._app import AuthorizationCodeGrant as Grant

    sent, find = {}, Grant.query_authorization_code

    def noting(*arguments):
        sent.update(flask.request.form, secret=flask.request.authorization.password)
        return find(*arguments)

    monkeypatch.setattr(Grant, "query_authorization_code", noting)
    link = go(browser := team.stranger())
    assert browser.get(authorise(link, email="One@Example.com")).url.path == "/account"
    assert login_of(browser) == EMAIL and sent["secret"] == "made-up-secret"
    challenge = base64.urlsafe_b64encode(hashlib.sha256(sent["code_verifier"].encode()).digest()).rstrip(b"=")
    assert dict(parse_qsl(urlsplit(link).query))["code_challenge"] == challenge.decode()  # RFC 7636, section 4.2
    assert team.changes(EMAIL)[-1] == (EMAIL, f"First signed in at {issuer}, as subject s-1")


@pytest.mark.parametrize(
    ("claims", "words"),
    [({"email": "two@example.com"}, "no access"), ({"email_verified": False}, "no verified login")],
)
def test_the_provider_alone_lets_nobody_in(team, claims, words):
    page = (browser := team.stranger()).get(authorise(go(browser), **claims))
    assert words in page.text and login_of(browser) is None and len(team.site.people) == 2


def test_a_person_is_known_by_their_subject_until_they_are_reset(team):
    def signs_in(*subject, **claims):
        (browser := team.stranger()).get(authorise(go(browser), *subject, **claims))
        return login_of(browser)

    assert [signs_in(), signs_in(email="renamed@example.com"), signs_in("s-2")] == [EMAIL, EMAIL, None]
    team.admin.send_form(f"/admin/people/{EMAIL}", do="reset")
    assert [signs_in("s-2"), signs_in()] == [EMAIL, None]
    team.admin.send_form(f"/admin/people/{EMAIL}", do="deactivate")
    assert signs_in("s-2") is None


def test_an_answer_counts_once_and_only_in_the_browser_that_asked(team, later):
    browser, other = team.stranger(), team.stranger()
    go(other)
    answer = authorise(go(browser))
    for wrong in (other, team.stranger()):
        assert "did not start in this browser" in wrong.get(answer).text and login_of(wrong) is None
    assert browser.get(answer).url.path == "/account"
    assert browser.get(answer).status_code == 422
    answer = authorise(go(other))
    later(601)
    assert "took too long" in other.get(answer).text


def test_a_token_with_another_nonce_is_refused(team):
    link = urlsplit(go(browser := team.stranger()))
    changed = link._replace(query=urlencode({**dict(parse_qsl(link.query)), "nonce": "another"})).geturl()
    assert "cannot be accepted" in browser.get(authorise(changed)).text and login_of(browser) is None


def test_a_refusal_at_the_provider_is_said(team):
    state = dict(parse_qsl(urlsplit(go(browser := team.stranger())).query))["state"]
    assert "did not sign you in" in browser.get(f"/sign-in/return?error=access_denied&state={state}").text


def test_only_a_sign_in_that_the_provider_says_is_new_is_fresh(team, monkeypatch):
    def is_fresh():
        return browser.send_form("/account", do="make-token", name="feed", days="1", roles="viewer").status_code == 200

    (browser := team.stranger()).get(authorise(go(browser)))
    assert login_of(browser) == EMAIL and not is_fresh()
    link = go(browser, "fresh=1")
    assert dict(parse_qsl(urlsplit(link).query)).items() >= {"prompt": "login", "max_age": "0"}.items()
    # This provider keeps no sessions, so it is told what `auth_time` to give.
    for when, subject, words in ((None, "s-1", "did not confirm"), (time.time() - 120, "s-1", "did not confirm"),
                                 (time.time(), "s-admin", "someone else")):  # fmt: skip
        proved_at(monkeypatch, when)
        answer = authorise(go(browser, "fresh=1"), subject, email="admin" if subject == "s-admin" else EMAIL)
        assert words in browser.get(answer).text and not is_fresh()
    browser.get(authorise(go(browser, "fresh=1")))
    assert is_fresh()


def test_passwords_and_their_links_stop_when_switched_off(tmp_path, issuer):
    team = Team(tmp_path)
    team.join("one", "viewer")
    link = team.invite("two", "viewer")
    browser = Console(empty_workspace(tmp_path, issuer=issuer, client_id="regcap", passwords=False)).stranger()
    assert 'type="password"' not in browser.get("/sign-in").text
    assert "switched off" in browser.send_form("/sign-in", login="one", password=PASSWORD).text
    assert choose_password(browser, link).status_code == 404


def test_the_first_administrator_needs_no_password_under_a_provider(tmp_path, issuer):
    console = Console(empty_workspace(tmp_path, issuer=issuer, client_id="regcap", passwords=False, login_claim="sub"))
    browser = console.stranger()
    assert (
        browser.send_form(f"/welcome?key={console.site.new_first_key()}", login="s-1", name="One").url.path
        == "/sign-in"
    )
    browser.get(authorise(go(browser)))
    assert browser.get("/admin").url.path == "/admin"


def test_a_provider_that_is_down_or_another_is_said(tmp_path, issuer):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        down = f"http://127.0.0.1:{closed.getsockname()[1]}"
        for wrong, words in ((down, "cannot be reached"), (f"{issuer}/", "cannot be accepted")):
            browser = Console(empty_workspace(tmp_path, issuer=wrong, client_id="regcap")).stranger()
            assert words in browser.get("/sign-in/provider").text
