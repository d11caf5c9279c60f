"""A preparer at the console of a small made-up bank, whose jobs end at once."""

import csv
import html
import io

from tests.support.command import Command
from tests.support.console import Console
from tests.support.jobs import jobs_at_once


class Preparing:
    def __init__(self, root, monkeypatch):
        jobs_at_once(monkeypatch)
        Command.draw_nothing(monkeypatch)
        self.console = Console(root)
        self.browser = self.console.signed_in("preparer", login="pat")

    @property
    def record(self):
        return self.console.site.record

    def send(self, link, expect=200, files=None, **fields):
        page = self.browser.send_form(link, files, **{name: str(value) for name, value in fields.items()})
        assert page.status_code == expect, words(page)[-1500:]
        return page

    def report(self, page):
        """Return the job of a page, as the API gives it."""
        return self.browser.get(f"/api/v1/jobs/{job_of(page)}").json()

    def rows(self, page, table):
        text = self.browser.get(page.url.copy_set_param("download", table)).content.decode("utf-8-sig")
        return list(csv.DictReader(io.StringIO(text)))


def job_of(page):
    assert page.url.path.startswith("/jobs/"), page.url
    return page.url.path.removeprefix("/jobs/")


def words(page):
    return " ".join(html.unescape(page.text).split())
