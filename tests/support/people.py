"""A console with no runs, whose made-up people sign in as real ones do."""

import html
import re

from schemas.ledger import PersonEntry
from tests.support.bank import toml
from tests.support.console import Console

PASSWORD, OTHER_PASSWORD = "made-up words for a test", "other made-up words"


def empty_workspace(root, **console):
    root.mkdir(parents=True, exist_ok=True)
    entity = {"name": "Made-up Bank", "currency": "USD", "calendar": "weekdays"}
    (root / "regcap.toml").write_text(toml({"entity": entity, "console": console}))
    return root


def secret_on(page):
    return html.unescape(re.search(r'id="secret"[^>]* value="([^"]+)"', page.text)[1])


def choose_password(browser, link, password=PASSWORD, **more):
    return browser.send_form(link, password=password, again=password, **more)


def login_of(browser):
    return browser.get("/api/v1/me").json().get("login")


class Team(Console):
    def __init__(self, root, **console):
        super().__init__(empty_workspace(root, **console))
        self.admin = self.signed_in("administrator", login="admin")

    def invite(self, login, *roles):
        return secret_on(self.admin.send_form("/admin", login=login, name=login.title(), roles=roles, with_link="1"))

    def join(self, login, *roles):
        choose_password(browser := self.stranger(), self.invite(login, *roles))
        return browser

    def try_password(self, login, password=PASSWORD, browser=None):
        return (browser or self.stranger()).send_form("/sign-in?next=/account", login=login, password=password)

    def program(self, owner, *roles, name="feed"):
        token = secret_on(owner.send_form("/account", do="make-token", name=name, days="30", roles=roles))
        program = self.stranger()
        program.cookies.clear()
        program.headers["Authorization"] = f"Bearer {token}"
        return program

    def changes(self, login):
        return [(one.by, one.change) for one in self.site.record.entries(PersonEntry) if one.person.login == login]
