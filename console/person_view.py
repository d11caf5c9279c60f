"""A person's ways in and their history, as their own page and an administrator's show them."""

import datetime as dt
from typing import NamedTuple

from console.signing_in import credentials_of
from console.tables import Column, Table
from console.visit import Visit
from regcap.people.accounts import changes_of
from regcap.people.passwords import is_open
from regcap.people.sessions import Session
from regcap.people.tokens import live_tokens
from schemas.people import Token

# Each browser also names those after it.
_BROWSERS = {"Edg": "Edge", "Firefox": "Firefox", "Chrome": "Chrome", "Safari": "Safari"}
_SYSTEMS = {
    "Android": "Android",
    "iPhone": "iPhone",
    "iPad": "iPad",
    "Windows": "Windows",
    "Mac": "Mac",
    "X11": "Linux",
}
_CHANGES = (Column("at", "When", "time"), Column("by", "By"), Column("change", "Change"))


class SessionLine(NamedTuple):
    """A session as it is shown."""

    digest: str
    browser: str
    address: str
    signed_in: dt.datetime
    seen: dt.datetime
    is_this: bool


class Access(NamedTuple):
    """How someone can get in."""

    ways: str
    sessions: list[SessionLine]
    tokens: list[Token]


def _line(session: Session, is_this: bool) -> SessionLine:
    named = [next((name for word, name in one.items() if word in session.browser), "") for one in (_BROWSERS, _SYSTEMS)]
    began, seen = (dt.datetime.fromtimestamp(when, dt.UTC) for when in (session.signed_in, session.seen))
    return SessionLine(
        session.digest, " on ".join(filter(None, named)) or "A browser", session.address, began, seen, is_this
    )


def ways_in(visit: Visit, login: str) -> str:
    """Return how a person signs in, in words."""
    held, settings, ways = credentials_of(visit, login), visit.site.settings, []
    if not visit.site.people[login].active:
        return "Cannot sign in"
    if settings.issuer:
        ways.append("Single sign-on" if held.subject else "Single sign-on, not yet used")
    if settings.passwords and held.password:
        ways.append("Password")
    elif settings.passwords and held.link:
        ways.append("Link not yet used" if is_open(held.link) else "Link expired")
    return "; ".join(ways) or "Needs a link"


def access_of(visit: Visit, login: str) -> Access:
    """Return a person's ways to sign in, their sessions and their tokens."""
    own = visit.session and visit.session.digest
    sessions = [_line(session, session.digest == own) for session in visit.site.sessions.of(login)]
    return Access(ways_in(visit, login), sessions, live_tokens(credentials_of(visit, login)))


def changes_table(visit: Visit, login: str) -> Table:
    """Return each change to a person, the latest first."""
    entries = reversed(changes_of(visit.site.record, login))
    return Table.of(
        "changes", "On record", _CHANGES, (one.model_dump(include={"at", "by", "change"}) for one in entries)
    )
