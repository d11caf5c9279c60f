"""OpenID Connect, against a provider on loopback."""

import socket
import time
from urllib.parse import parse_qsl, urlencode, urlsplit

import pytest
import requests
from joserfc.jwk import RSAKey

from tests.support.console import Console
from tests.support.people import PASSWORD, Team, choose_password, empty_workspace, login_of
from tests.support.provider import SECRET, Provider

EMAIL = "one@example.com"


@pytest.fixture(scope="module")
def provider():
    yield (provider := Provider())
    provider.stop()


@pytest.fixture
def issuer(provider, monkeypatch):
    monkeypatch.setenv("REGCAP_OIDC_SECRET", SECRET)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return provider.issuer


@pytest.fixture
def team(tmp_path, issuer):
    team = Team(tmp_path, issuer=issuer, client_id="regcap", passwords=False)
    assert "single sign-on" in team.admin.send_form("/admin", login=EMAIL, name="One", roles="approver").text
    return team


def go(browser, query="next=/account"):
    return browser.get(f"/sign-in/provider?{query}", follow_redirects=False).headers["Location"]


def authorise(link, subject="s-1", **claims):
    """Sign in at the provider as someone with these claims, and return where it sends the browser."""
    user = {"sub": subject, "email": EMAIL, "email_verified": True, **claims}
    return requests.post(link, json=user, allow_redirects=False).headers["Location"]


@pytest.mark.parametrize("has_claims_in_token", [True, False])
def test_someone_added_signs_in(team, provider, monkeypatch, has_claims_in_token):
    monkeypatch.setattr(provider, "has_claims_in_token", has_claims_in_token)
    link = go(browser := team.stranger())
    assert "code_challenge_method=S256" in link
    assert browser.get(authorise(link, email="One@Example.com")).url.path == "/account"
    assert login_of(browser) == EMAIL
    assert team.changes(EMAIL)[-1] == (EMAIL, f"First signed in at {provider.issuer}, as subject s-1")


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


@pytest.mark.parametrize("name", ["nonce", "code_challenge"])
def test_the_answer_to_another_request_is_refused(team, name):
    link = urlsplit(go(browser := team.stranger()))
    changed = link._replace(query=urlencode({**dict(parse_qsl(link.query)), name: "a" * 43})).geturl()
    assert "cannot be accepted" in browser.get(authorise(changed)).text and login_of(browser) is None


@pytest.mark.parametrize("claims", [{"iss": "https://example.com"}, {"aud": ["another"]}, {"exp": 1}, None])
def test_a_token_of_another_issuer_client_time_or_key_is_refused(team, provider, monkeypatch, claims):
    if claims:
        monkeypatch.setattr(provider, "token_claims", claims)
    else:
        monkeypatch.setattr(provider, "signing_key", RSAKey.generate_key(2048, {"kid": "one"}))
    page = (browser := team.stranger()).get(authorise(go(browser)))
    assert "cannot be accepted" in page.text and login_of(browser) is None


def test_a_refusal_at_the_provider_is_said(team):
    state = dict(parse_qsl(urlsplit(go(browser := team.stranger())).query))["state"]
    assert "did not sign you in" in browser.get(f"/sign-in/return?error=access_denied&state={state}").text


def test_only_a_sign_in_that_the_provider_says_is_new_is_fresh(team):
    def is_fresh():
        return browser.send_form("/account", do="make-token", name="feed", days="1", roles="viewer").status_code == 200

    (browser := team.stranger()).get(authorise(go(browser)))
    assert login_of(browser) == EMAIL and not is_fresh()
    link = go(browser, "fresh=1")
    assert dict(parse_qsl(urlsplit(link).query)).items() >= {"prompt": "login", "max_age": "0"}.items()
    now = int(time.time())
    for claims, words in (
        ({}, "did not confirm"),
        ({"auth_time": now - 120}, "did not confirm"),
        ({"auth_time": now, "subject": "s-2", "email": "admin"}, "someone else"),
    ):
        assert words in browser.get(authorise(go(browser, "fresh=1"), **claims)).text and not is_fresh()
    browser.get(authorise(go(browser, "fresh=1"), auth_time=now))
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
