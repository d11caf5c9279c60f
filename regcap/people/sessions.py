"""Who is signed in. Sessions are no part of the record: a restored backup signs everyone out."""

import hashlib
import secrets
import sqlite3
import time
from contextlib import closing
from typing import Any, NamedTuple

from regcap.workspace import Workspace

_COLUMNS = "digest TEXT PRIMARY KEY, login TEXT, signed_in REAL, seen REAL, proved REAL, address TEXT, browser TEXT"
_SECONDS_BETWEEN_NOTES, _LONGEST_BROWSER = 20, 300


class Session(NamedTuple):
    """One browser's sign-in. Times are seconds since 1970."""

    digest: str
    login: str
    signed_in: float
    seen: float
    proved: float
    """When the person last proved who they are. A provider may let them in on a proof of days ago; 0 if unknown."""
    address: str
    browser: str


def digest_of(secret: str) -> str:
    """Return what is kept of a random secret."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


class Sessions:
    """The open sessions of one workspace. Only the hash of a session's secret is kept."""

    def __init__(self, workspace: Workspace) -> None:
        self._file, settings = workspace.sessions, workspace.settings.console
        self._idle, self._longest = settings.idle_minutes * 60, settings.session_hours * 3600
        self._file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)

    def _execute(self, query: str, *values: object) -> list[Any]:
        with closing(sqlite3.connect(self._file, timeout=30)) as connection, connection:
            connection.execute(f"CREATE TABLE IF NOT EXISTS signed_in ({_COLUMNS})")  # a restore removes the file
            return connection.execute(query, values).fetchall()

    def _live(self, column: str, value: str) -> list[Session]:
        now = time.time()
        query = f"SELECT * FROM signed_in WHERE {column} = ? AND seen > ? AND signed_in > ? ORDER BY seen DESC"
        return [Session(*row) for row in self._execute(query, value, now - self._idle, now - self._longest)]

    def open(self, login: str, address: str = "", browser: str = "", proved: float | None = None) -> str:
        """Start a session, and return the secret for its cookie. By default the person has proved who they are now."""
        secret, now = secrets.token_urlsafe(32), time.time()
        self._execute("DELETE FROM signed_in WHERE seen <= ? OR signed_in <= ?", now - self._idle, now - self._longest)
        proved = now if proved is None else min(proved, now)
        session = Session(digest_of(secret), login, now, now, proved, address, browser[:_LONGEST_BROWSER])
        self._execute("INSERT INTO signed_in VALUES (?, ?, ?, ?, ?, ?, ?)", *session)
        return secret

    def find(self, secret: str) -> Session | None:
        """Return the session with this secret, unless it has expired or was revoked."""
        session = next(iter(self._live("digest", digest_of(secret))), None)
        if session and (now := time.time()) - session.seen > _SECONDS_BETWEEN_NOTES:
            self._execute("UPDATE signed_in SET seen = ? WHERE digest = ?", now, session.digest)
        return session

    def of(self, login: str) -> list[Session]:
        """Return a person's open sessions, the last used first."""
        return self._live("login", login)

    def revoke(self, login: str, digest: str | None = None) -> None:
        """End one of a person's sessions; by default, all."""
        self._execute("DELETE FROM signed_in WHERE login = ? AND digest = coalesce(?, digest)", login, digest)
