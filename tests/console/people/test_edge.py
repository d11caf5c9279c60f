import asyncio
import socket

import pytest

from console.access import Preparer, Reader, Uploader
from schemas.people import Person
from tests.support.console import Browser
from tests.support.people import PASSWORD, Team, empty_workspace

SITE, PROXY, MEGABYTE = "https://regcap.example.com", "192.0.2.1", 1 << 20


@pytest.fixture
def team(tmp_path):
    team = Team(tmp_path, url=SITE, proxies=[PROXY])

    @team.app.post("/made-up/upload")
    def upload(visit: Uploader):
        return visit.form["file"].size

    @team.app.post("/api/v1/made-up")
    def take(visit: Preparer, body: Person):
        return {"name": body.name, "fresh": visit.signed_in_within(600)}

    @team.app.get("/made-up/fault")
    def fault(visit: Reader):
        raise ZeroDivisionError("a detail")

    return team


def test_only_loopback_names_and_the_url_are_answered(team):
    def status(url, path="/sign-in"):
        return Browser(team.app, url).get(path).status_code

    assert [status(url) for url in ("http://localhost:81", "http://127.0.0.1", SITE)] == [200] * 3
    assert team.stranger().get("/sign-in", headers={"Host": "[::1]:81"}).status_code == 200
    wrong = ("https://example.com", "http://127.0.0.1.example.com", "http://regcap.example.com")
    assert [status(url) for url in wrong] == [400] * 3
    assert status("http://example.com", "/healthz") == 200


def test_forwarded_headers_count_only_from_the_proxy(team):
    team.join("one", "viewer")
    forwarded = {"X-Forwarded-Proto": "https", "X-Forwarded-For": "198.51.100.1, 203.0.113.9"}
    for sender, address in ((PROXY, "203.0.113.9"), ("192.0.2.2", "192.0.2.2")):
        browser = Browser(team.app, "http://localhost", headers=forwarded, client=(sender, 1), follow_redirects=False)
        browser.cookies = team.stranger().cookies
        answer = browser.send_form("/sign-in", login="one", password=PASSWORD)
        cookies = answer.headers.get_list("Set-Cookie")
        assert cookies and all("HttpOnly" in one and ("Secure" in one) == (sender == PROXY) for one in cookies)
        assert ("Strict-Transport-Security" in answer.headers) == (sender == PROXY)
        assert team.site.sessions.of("one")[0].address == address


@pytest.mark.parametrize(("origin", "status"), [("http://127.0.0.1", 200), ("http://127.0.0.1:81", 403), ("null", 403)])
def test_a_form_from_another_origin_is_refused_even_with_the_token(team, origin, status):
    team.admin.headers["Origin"] = origin
    assert team.admin.send_form("/account", do="end-session").status_code == status


def test_the_api_takes_json_with_a_token_or_with_the_csrf_header(team):
    browser, body = team.signed_in("preparer"), {"login": "a", "name": "A"}
    assert team.program(browser, "preparer").post("/api/v1/made-up", json=body).json() == {"name": "A", "fresh": False}
    assert team.program(browser, "viewer", name="reader").post("/api/v1/made-up", json=body).status_code == 403
    assert browser.post("/api/v1/made-up", json=body).status_code == 403
    assert browser.post("/api/v1/made-up", json=body, headers={"Authorization": "Bearer wrong"}).status_code == 401
    assert browser.post("/api/v1/made-up", json=body, headers={"X-CSRF-Token": "made-up-token"}).json()["fresh"]


def test_the_api_tells_a_stranger_nothing(team):
    stranger, broken = team.stranger(), {"content": "{", "headers": {"Content-Type": "application/json"}}
    answers = [stranger.get(path) for path in ("/api", "/api/v1/none", "/api/v1/me/", "/api/v1/openapi.json")]
    answers += [stranger.delete("/api/v1/me"), stranger.post("/api/v1/made-up", **broken)]
    assert {(answer.status_code, answer.headers["WWW-Authenticate"]) for answer in answers} == {(401, "Bearer")}
    assert team.admin.get("/api/v1/none").status_code == 404


def test_the_description_has_the_api_alone_and_its_tokens(tmp_path):
    described = Team(tmp_path).admin.get("/api/v1/openapi.json").json()
    assert "/api/v1/me" in described["paths"] and all(path.startswith("/api/v1/") for path in described["paths"])
    [[scheme]] = described["security"]
    assert described["components"]["securitySchemes"][scheme] == {"type": "http", "scheme": "bearer"}


def test_only_an_upload_may_be_large(team):
    preparer, large = team.signed_in("preparer"), {"file": ("a.csv", bytes(3 * MEGABYTE))}
    assert preparer.send_form("/made-up/upload", large).json() == 3 * MEGABYTE
    refused = preparer.send_form("/account", large)
    assert refused.status_code == 413 and "limit of 1 MB" in refused.text


@pytest.mark.parametrize(
    ("path", "kind", "announced", "is_signed_in", "status", "megabytes_read"),
    [
        ("/sign-in", "application/x-www-form-urlencoded", None, False, 413, 2),
        ("/sign-in", "application/x-www-form-urlencoded", 2 * MEGABYTE, False, 413, 0),
        ("/api/v1/made-up", "application/json", None, True, 413, 2),
        ("/made-up/upload", "multipart/form-data; boundary=b", None, False, 401, 0),
        ("/made-up/upload", "multipart/form-data; boundary=b", 1025 * MEGABYTE, True, 413, 0),
    ],
)
def test_a_streamed_body_is_read_no_further_than_its_limit(
    team, path, kind, announced, is_signed_in, status, megabytes_read
):
    headers = {"host": "localhost", "content-type": kind, **({"content-length": announced} if announced else {})}
    headers |= {"cookie": f"regcap_session={team.session_of('preparer')}"} if is_signed_in else {}
    scope = {"type": "http", "method": "POST", "scheme": "http", "path": path, "query_string": b""}
    scope["headers"] = [(name.encode(), str(value).encode()) for name, value in headers.items()]
    read, sent = [], []

    async def receive():
        read.append(True)
        return {"type": "http.request", "body": b"a=" + b"b" * (MEGABYTE - 3) + b"&", "more_body": len(read) < 9}

    async def send(message):
        sent.append(message)

    asyncio.run(team.app(scope, receive, send))
    assert (sent[0]["status"], len(read)) == (status, megabytes_read)


def test_a_fault_shows_no_detail_and_keeps_the_headers(team):
    browser = Browser(team.app, "http://localhost", cookies=team.admin.cookies, raise_server_exceptions=False)
    page = browser.get("/made-up/fault")
    assert page.status_code == 500 and "a detail" not in page.text
    assert "default-src 'none'" in page.headers["Content-Security-Policy"]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"url": "http://regcap.example.com"}, "start with https"),
        ({"url": "https://example.com/regcap"}, "no path"),
        ({"issuer": "https://a:hidden@example.com", "client_id": "a"}, "no password"),
        ({"issuer": "https://example.com"}, "together"),
        ({"passwords": False}, "nobody can sign in"),
        ({"proxies": ["*"]}, "IPv4 or IPv6"),
    ],
)
def test_unsound_settings_are_refused(tmp_path, regcap, settings, words):
    said = regcap("console", "--reset", "one", "--workspace", empty_workspace(tmp_path, **settings), expect=3).err
    assert words in said and "hidden" not in said


def test_the_command_says_why_it_cannot_start(tmp_path, regcap):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        command = ("console", "--port", busy.getsockname()[1], "--workspace", tmp_path)
        assert "regcap init" in regcap(*command, expect=3).err
        empty_workspace(tmp_path)
        assert "pass --port" in regcap(*command, expect=1).err
        assert "behind TLS" in regcap(*command, "--host", "0.0.0.0", expect=3).err
