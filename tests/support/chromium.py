"""A console on loopback, and a person's window on it in a real Chromium."""

import csv
import re
import socket
import threading
from contextlib import contextmanager
from pathlib import Path

import uvicorn
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.support.people import choose_password, secret_on

DESK, PHONE = {"width": 1400, "height": 900}, {"width": 390, "height": 800}
SECONDS_TO_WAIT = 60

_TELL_OF_VIOLATIONS = """addEventListener("securitypolicyviolation",
    (event) => console.error(`CSP: ${event.violatedDirective} ${event.blockedURI}`))"""
_OVERFLOW = """async () => {
    await new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn)));
    return document.documentElement.scrollWidth - innerWidth;
}"""
_FOCUSED = """() => {
    const one = document.activeElement;
    return [(one.labels?.[0] ?? one).innerText, getComputedStyle(one).outlineStyle];
}"""
# A page that refreshes itself is held still meanwhile. One template draws every row, so a table's first rows will do.
_VIOLATIONS = """async () => {
    const part = { exclude: ["tbody tr:nth-child(n + 4)"] };
    const hold = (event) => event.preventDefault();
    addEventListener("htmx:beforeSwap", hold);
    const { violations } = await axe.run(part, { resultTypes: ["violations"], preload: false });
    removeEventListener("htmx:beforeSwap", hold);
    return violations;
}"""
# Axes and labels are grey, so only a series leaves pixels that are both solid and coloured.
_PIXELS_OF_SERIES = """(canvas) => {
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    const top = Math.floor(Chart.getChart(canvas).chartArea.top) * canvas.width * 4;
    let count = 0;
    for (let at = top; at < data.length; at += 4) {
        const colour = data.subarray(at, at + 3);
        count += data[at + 3] > 200 && Math.max(...colour) - Math.min(...colour) > 27;
    }
    return count;
}"""


@contextmanager
def served(app):
    """Serve an application on a free port of loopback, and give its address."""
    server = uvicorn.Server(uvicorn.Config(app, log_config=None, ws="none", timeout_graceful_shutdown=5))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        try:
            yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            server.should_exit = True
            thread.join()


def give_password(console, role):
    """Add a person, named after their role, who has chosen `PASSWORD`."""
    added = console.signed_in("administrator").send_form("/admin", login=role, name=role.title(), roles=role)
    choose_password(console.stranger(), secret_on(added))


class Window:
    """One person's browser. `faults` gathers script errors, CSP violations and requests to other hosts."""

    def __init__(self, chromium, address, size):
        self.address, self.faults, self._expected = address, [], None
        self.context = chromium.new_context(base_url=address, viewport=size)
        self.context.set_default_timeout(SECONDS_TO_WAIT * 1000)
        self.context.add_init_script(_TELL_OF_VIOLATIONS)
        self.context.on("console", self._note_message)
        self.context.on("weberror", lambda raised: self.faults.append(str(raised.error)))
        self.context.on("request", self._note_request)
        self.page = self.context.new_page()

    def _note_message(self, message):
        if message.type == "error" and not (self._expected and re.search(self._expected, message.text)):
            self.faults.append(f"{message.text} at {message.location['url']}")

    def _note_request(self, request):
        if not request.url.startswith((f"{self.address}/", "data:")):
            self.faults.append(f"A request to {request.url}")

    @contextmanager
    def expecting(self, pattern):
        """Let the browser log a failure that the test brings about."""
        self._expected = pattern
        yield
        self._expected = None

    def open(self, link):
        assert self.page.goto(link).ok, link
        self._settle()

    def _settle(self):
        self.page.wait_for_load_state()
        expect(self.page.locator(".htmx-request:not([hidden]), .htmx-settling, [data-working]")).to_have_count(0)

    def _until_answered(self, act):
        """Wait until the page has been replaced, by htmx or by the browser."""
        self.page.locator("main").evaluate("(main) => main.classList.add('before')")
        act()
        expect(self.page.locator("main:not(.before)")).to_be_attached()
        self._settle()

    def press(self, button):
        self._until_answered(self.page.get_by_role("button", name=button, exact=True).click)

    def follow(self, link, within="body"):
        with self.page.expect_navigation():
            self.page.locator(within).get_by_role("link", name=link, exact=True).first.click()
        self._settle()

    def field(self, name):
        return self.page.locator(f"main [name={name}]:not([type=hidden])")

    def fill(self, **fields):
        for name, value in fields.items():
            self.field(name).fill(str(value))

    def sign_in(self, login, password):
        self.fill(login=login, password=password)
        self.press("Sign in")

    def tab_to(self, text):
        """Move the focus, by the Tab key alone, to what starts with this text. The focus must show."""
        for _ in range(60):
            self.page.keyboard.press("Tab")
            found, outline = self.page.evaluate(_FOCUSED)
            if " ".join(found.split()).startswith(text):
                assert outline != "none"
                return
        raise AssertionError(f"The Tab key does not reach {text} in: {self.page.inner_text('main')}")

    def enter(self):
        self._until_answered(lambda: self.page.keyboard.press("Enter"))

    def sees(self, text, within="main"):
        expect(self.page.locator(within)).to_contain_text(text, use_inner_text=True)

    def column(self, table, number=1):
        return self.page.locator(f"#table-{table} tbody td:nth-child({number})")

    def download(self, link, within="main"):
        with self.page.expect_download() as started:
            self.page.locator(within).get_by_role("link", name=link).click()
        return Path(started.value.path())

    def downloaded_rows(self, table):
        with self.download("Download CSV", f"#table-{table}").open(encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))

    def check_screen(self):
        """Assert that the page fits the window, that its charts are drawn, and that axe finds nothing serious."""
        assert self.page.evaluate(_OVERFLOW) <= 0, self.page.url
        for canvas in self.page.locator("canvas").all():
            assert canvas.evaluate(_PIXELS_OF_SERIES) > 15, canvas.get_attribute("aria-label")
        self.page.evaluate(Axe().axe_script)
        found = self.page.evaluate(_VIOLATIONS)
        grave = [one for one in found if one["impact"] in ("serious", "critical")]
        assert not grave, (self.page.url, [(one["id"], node["html"]) for one in grave for node in one["nodes"]])
