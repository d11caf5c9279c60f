"""What the ways of signing in share: the check of a password, the new session, and where to go next."""

import re
import time

from fastapi import Response

from console.access import SESSION_COOKIE
from console.visit import Visit
from regcap.people import passwords
from regcap.people.accounts import credentials_on, refusal
from regcap.people.throttle import browser_mark, counters_of
from regcap.wording import counted
from schemas.findings import InputError, error
from schemas.people import Credentials

BROWSER_COOKIE, BROWSER_SECONDS = "regcap_browser", 365 * 86400
RECENT_SECONDS = 15 * 60
"""How lately someone must have signed in to let others in: to make a token, a link, a person or a role."""


def within_site(link: str) -> str:
    """Return the link if it stays on this site, else the first page. A browser reads a backslash as a slash."""
    return link if re.fullmatch(r"/(?!/)[!-\[\]-~]{0,2000}", link) else "/"


def credentials_of(visit: Visit, login: str) -> Credentials:
    """Return a person's credentials, which are empty if nobody has the login."""
    return visit.site.of_record("credentials", credentials_on).get(login) or Credentials()


def typed(visit: Visit, field: str) -> str:
    """Return a password of the form, with its spaces."""
    value = visit.form.get(field)
    return value if isinstance(value, str) else ""


def new_password(visit: Visit) -> str:
    """Return the new password of the form. Raises `InputError` unless it was typed twice alike."""
    if typed(visit, "password") != typed(visit, "again"):
        raise refusal("The two passwords differ. Type them again.", "again")
    return typed(visit, "password")


def check_password(visit: Visit, login: str, field: str, if_wrong: str) -> None:
    """Raise `InputError` unless the field holds the login's password, or if it is too soon for another try."""
    site, stored = visit.site, credentials_of(visit, login).password
    counters = counters_of(login, visit.address, stored, visit.request.cookies.get(BROWSER_COOKIE, ""))
    if wait := site.throttle.admit(counters):
        how_long = counted(wait, "second") if wait < 120 else counted(-(-wait // 60), "minute")
        raise InputError(error("too_many_tries", f"There have been too many wrong tries. Try again in {how_long}."))
    is_right = passwords.matches(stored, typed(visit, field))
    # It may have been changed or reset while this try waited its turn.
    if not is_right or not site.people[login].active or credentials_of(visit, login).password != stored:
        raise refusal(if_wrong, field)
    site.throttle.forgive(counters)


def status_of(problem: InputError) -> int:
    """Return the HTTP status of a refused form."""
    return 429 if problem.findings[0].code == "too_many_tries" else 422


def require_recent_sign_in(visit: Visit) -> None:
    """Raise `InputError` unless the person has lately proved who they are. The browser may have been left open."""
    if not visit.signed_in_within(RECENT_SECONDS):
        raise InputError(error("sign_in_again", "This gives someone access, so it needs a fresh sign-in."))


def signed_in(visit: Visit, login: str, then: str, proved: float | None = None) -> Response:
    """Return the redirect that starts a new session in place of the browser's last.

    `proved` is when a provider last checked who the person is. Without it, they have just given their password.
    """
    sessions, response = visit.site.sessions, visit.redirect(within_site(then))
    if visit.session:
        sessions.revoke(visit.session.login, visit.session.digest)
    browser = visit.request.headers.get("User-Agent", "")
    secret = sessions.open(login, visit.address, browser, time.time() if proved is None else proved)
    visit.set_cookie(response, SESSION_COOKIE, secret)
    if proved is None and (stored := credentials_of(visit, login).password):
        visit.set_cookie(response, BROWSER_COOKIE, browser_mark(stored), BROWSER_SECONDS)
    return response
