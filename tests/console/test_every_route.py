"""Every route, with every role and with none."""

import hashlib
import re

import pytest
from fastapi.routing import iter_route_contexts

from regcap.audit.console_key import ConsoleKey
from tests.support.console import Console

EVERY_ROLE = {"viewer", "preparer", "approver", "auditor", "administrator"}
ANYONE = {*EVERY_ROLE, "stranger", "no role"}
# Who may use what. The first line that fits decides, and a route that fits none fails the test.
ACCESS = [
    ("GET", r"/(healthz|fonts/.*|static/.*|sign-in.*|welcome)", ANYONE),
    ("POST", r"/(sign-in|sign-out|welcome)", ANYONE),
    ("GET|POST", r"/account", EVERY_ROLE),
    ("GET|POST", r"/admin.*|/api/v1/status", {"administrator"}),
    ("GET|POST", r"/audit.*|/api/v1/entries.*|/api/v1/runs/{date}/bundle", {"auditor"}),
    ("GET|POST", r"(/api/v1)?/prepare.*", {"preparer"}),
    ("POST", r"/api/v1/runs/{date}", {"preparer"}),
    ("GET", r"/sign", {"preparer", "approver"}),
    ("POST", r"/sign/{date}/submit", {"preparer"}),
    ("POST", r"/sign/{date}/(approve|reject)", {"approver"}),
    ("POST", r"/what-if|/jobs/{name}/stop", EVERY_ROLE),
    ("GET", r"/|/(runs|history|compare|what-if|jobs|sign|deliveries|returns)(/.*)?", EVERY_ROLE),
    ("GET", r"/api/v1/(me|openapi.json|runs|jobs|compare)(/.*)?", EVERY_ROLE),
]


def routes_of(console):
    """Return each route's method and path."""
    found = set()
    for route in iter_route_contexts(console.app.routes):
        methods = getattr(route, "methods", None)
        found |= {(method, route.path) for method in methods} if methods else {("GET", f"{route.path}/console.css")}
    return sorted(found)


def allowed(method, path):
    fitting = [roles for methods, paths, roles in ACCESS if re.fullmatch(methods, method) and re.fullmatch(paths, path)]
    assert fitting, f"Say in ACCESS who may {method} {path}."
    return fitting[0]


def contents(root):
    """Return the digest of each file, but for the console's own sessions and jobs, and the ledger's working files."""
    files = [path for path in root.rglob("*") if path.is_file()]
    kept = [path for path in files if ".regcap" not in path.parts or path.name == "head"]
    return {path: hashlib.sha256(path.read_bytes()).hexdigest() for path in kept}


@pytest.fixture
def ran(bank, regcap):
    return regcap.on(bank, "run", bank.today).json


def test_every_route_with_every_role_and_with_none(bank, ran):
    console = Console(bank.root)
    browsers = {role: console.signed_in(role) for role in sorted(EVERY_ROLE)}
    browsers |= {"no role": console.signed_in(), "stranger": console.stranger()}
    total = ran["capital"]["total"]
    figures = [f"{total:,.0f}", str(int(total)), ran["seal"][:12], "Equity/Cash", "Made-up Bank"]
    assert figures[0] in browsers["viewer"].get("/history").text
    values = {"date": bank.today, "login": "viewer", "weight": 400, "number": 1, "version": 1}
    ConsoleKey(console.site.workspace)  # which the first page to need it would make
    routes, before = routes_of(console), contents(bank.root)
    assert {("GET", "/healthz"), ("POST", "/admin"), ("GET", "/static/console.css")} <= set(routes)

    for method, path in routes:
        link = re.sub(r"{(\w+).*?}", lambda name: str(values.get(name[1], "made-up")), path)
        for who, browser in browsers.items():
            answer, case = browser.request(method, link, follow_redirects=False), f"{who}: {method} {path}"
            assert "default-src 'none'" in answer.headers["Content-Security-Policy"], case
            if who not in allowed(method, path):
                if who != "stranger":
                    assert answer.status_code == 403 and "This needs the role" in answer.text, case
                elif method == "GET" and not path.startswith("/api/"):
                    assert answer.status_code == 303 and answer.headers["Location"].startswith("/sign-in?"), case
                else:
                    assert answer.status_code == 401, case
            elif method == "GET":
                assert answer.status_code in (200, 202, 303, 404, 422), case
                assert not answer.headers.get("Location", "").startswith("/sign-in"), case
            else:  # it has passed the check of its role, and has no CSRF token
                assert answer.status_code == 403 and "did not come from the console" in answer.text, case
            if who in ("stranger", "no role"):
                assert not [
                    figure for figure in figures[: None if who == "stranger" else -1] if figure in answer.text
                ], case

    # An auditor's replay and verification are jobs, whose own tests show that they record nothing.
    fields = {"date": str(bank.today), "seal": ran["seal"], "reason": "Made up", "do": "save", "roles": "administrator"}
    for method, path in routes:
        link = re.sub(r"{(\w+).*?}", lambda name: str(values.get(name[1], "made-up")), path)
        for who in ("viewer", "auditor") if method == "POST" and path != "/sign-out" else ():
            if not (who == "auditor" and path.startswith("/audit")):
                status = browsers[who].send_form(link, name="Made up", **fields).status_code
                assert status in (403, 404, 422), f"{who}: POST {path}"
    assert contents(bank.root) == before
