"""OpenID Connect against a provider that shares no code with the console. `make test-slow` installs it."""

import os
import re
import subprocess
from pathlib import Path
from urllib.parse import urljoin

import pytest
import requests

from tests.support.console import URL
from tests.support.people import Team, login_of

pytestmark = pytest.mark.slow
EMAIL, SECRET = "one@example.com", "made-up-secret"


@pytest.fixture
def issuer(monkeypatch):
    if not (folder := os.environ.get("OIDC_PROVIDER")):
        pytest.skip("OIDC_PROVIDER does not name the folder in which npm installed oidc-provider")
    monkeypatch.setenv("REGCAP_OIDC_SECRET", SECRET)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    script = Path(__file__).parents[2] / "support/certified_provider.mjs"
    with subprocess.Popen(
        ["node", script, folder, SECRET, f"{URL}/sign-in/return"], stdout=subprocess.PIPE, text=True
    ) as node:
        try:
            yield next(line.split()[1] for line in node.stdout if line.startswith("issuer "))
        finally:
            node.kill()


def sign_in(browser, at_provider, login, query="next=/account"):
    """Fill in the provider's forms, and return the console's last page and what the provider asked for."""
    answer, asked = browser.get(f"/sign-in/provider?{query}", follow_redirects=False), []
    link = answer.headers["Location"]
    while not link.startswith(f"{URL}/sign-in/return"):
        answer = at_provider.get(link, allow_redirects=False)
        if not answer.is_redirect:
            asked.append(re.search(r'name="prompt" value="(\w+)"', answer.text)[1])
            form = {"prompt": asked[-1], "login": login, "password": "made up"}
            answer = at_provider.post(link, form, allow_redirects=False)
        link = urljoin(link, answer.headers["Location"])
    return browser.get(link), asked


def test_signing_in_and_proving_it_again(tmp_path, issuer):
    team = Team(tmp_path, issuer=issuer, client_id="regcap", passwords=False)
    team.admin.send_form("/admin", login=EMAIL, name="One", roles="approver")
    browser, at_provider = team.stranger(), requests.Session()

    def is_fresh():
        return browser.send_form("/account", do="make-token", name="feed", days="1", roles="viewer").status_code == 200

    page, asked = sign_in(browser, at_provider, EMAIL)
    assert (page.url.path, login_of(browser), asked) == ("/account", EMAIL, ["login", "consent"])
    assert not is_fresh()
    assert sign_in(browser, at_provider, EMAIL, "fresh=1")[1] == ["login"] and is_fresh()

    page, _ = sign_in(other := team.stranger(), requests.Session(), "two@example.com")
    assert "no access" in page.text and login_of(other) is None
