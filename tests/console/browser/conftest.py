import os
import shutil
import time
from contextlib import ExitStack
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from console.access import SESSION_COOKIE
from tests.support.chromium import DESK, SECONDS_TO_WAIT, Window, served
from tests.support.command import Command
from tests.support.jobs import jobs_at_once
from tests.support.signing import office, three_days  # noqa: F401

MISSING = "The console's browser tests need Chromium: `apt-get install chromium`, or `playwright install chromium`."
# Chromium's own toolbar and services cost more than the pages under test. This list replaces Playwright's.
UNUSED = """WebUIOmniboxPopup WebUIOmniboxAimPopup WebUIOmniboxFullPopup PreloadTopChromeWebUI InitialWebUI
    WebUIReloadButton RenderDocument PaintHolding HttpsUpgrades MediaRouter OptimizationHints Translate
    NetworkTimeServiceQuerying AimEnabled LensOverlay HttpsFirstBalancedModeAutoEnable DestroyProfileOnBrowserClose
    AvoidUnnecessaryBeforeUnloadCheckSync AvoidCorsURLLoaderRestartOnRedirect"""
SWITCHES = ["--disable-gpu", f"--disable-features={','.join(UNUSED.split())}"]


@pytest.fixture(scope="module")
def chromium():
    """It ends with the module, as Playwright keeps an event loop running in this thread, which other tests need."""
    expect.set_options(timeout=SECONDS_TO_WAIT * 1000)
    with sync_playwright() as playwright:
        program = shutil.which("chromium") or playwright.chromium.executable_path
        if not Path(program).exists():
            (pytest.fail if os.environ.get("CI") else pytest.skip)(MISSING)
        browser = playwright.chromium.launch(executable_path=program, args=SWITCHES)
        yield browser
        browser.close()


@pytest.fixture
def window_on(chromium, monkeypatch):
    """Opens a window on a `Console`, signed in if roles are given. A fault in any window fails the test."""
    jobs_at_once(monkeypatch)
    Command.draw_nothing(monkeypatch)
    addresses, windows = {}, []

    def open_window(console, *roles, login=None, size=DESK):
        if console not in addresses:
            addresses[console] = stack.enter_context(served(console.app))
        windows.append(window := Window(chromium, addresses[console], size))
        stack.callback(window.context.close)
        if roles:
            session = console.session_of(*roles, login=login)
            window.context.add_cookies([{"name": SESSION_COOKIE, "value": session, "url": window.address}])
        return window

    with ExitStack() as stack:
        yield open_window
    assert not [fault for window in windows for fault in window.faults]


@pytest.fixture
def later(monkeypatch):
    """Moves the clock of sessions on by so many seconds."""

    def move(seconds):
        monkeypatch.setattr(time, "time", lambda clock=time.time: clock() + seconds)

    return move
