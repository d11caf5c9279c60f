"""The console in the test's own process, with made-up people."""

from fastapi.testclient import TestClient

from console.access import SESSION_COOKIE
from console.app import create_app
from console.visit import CSRF_COOKIE, CSRF_FIELD
from regcap.people.accounts import save_person
from schemas.people import Person

URL = "http://127.0.0.1"


class Browser(TestClient):
    def send_form(self, link, files=None, **fields):
        """Post a form as its page would, with the token."""
        return self.post(link, data={CSRF_FIELD: self.cookies[CSRF_COOKIE], **fields}, files=files)


class Console:
    def __init__(self, root):
        self.app = create_app(root)
        self.site = self.app.state.site

    def session_of(self, *roles, login=None):
        """Put a person with these roles on record, named after them, and return a new session's secret."""
        login = login or "-".join(roles) or "nobody"
        person = Person(login=login, name=login.title(), roles=list(roles))
        if self.site.people.get(login) != person:
            with self.site.writing(person) as record:
                save_person(record, person, "Added")
        return self.site.sessions.open(login)

    def stranger(self):
        return Browser(self.app, URL, cookies={CSRF_COOKIE: "made-up-token"})

    def signed_in(self, *roles, login=None):
        browser = self.stranger()
        browser.cookies.set(SESSION_COOKIE, self.session_of(*roles, login=login))
        return browser
