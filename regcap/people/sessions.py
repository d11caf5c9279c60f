"""Who is signed in. Sessions are no part of the record: a restored backup signs everyone out."""

import hashlib
import secrets
import sqlite3
import time
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

IDLE_SECONDS, LONGEST_SECONDS = 3600, 12 * 3600
_TABLE = "CREATE TABLE IF NOT EXISTS sessions (digest TEXT PRIMARY KEY, login TEXT, signed_in REAL, seen REAL)"
_SECONDS_BETWEEN_NOTES = 60


class Session(NamedTuple):
    """One browser's sign-in. Times are seconds since 1970."""

    digest: str
    login: str
    signed_in: float
    seen: float


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


class Sessions:
    """The open sessions of one workspace. Only the hash of a session's secret is kept."""

    def __init__(self, file: Path) -> None:
        self._file = file
        file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._execute(_TABLE)

    def _execute(self, query: str, *values: object) -> list[Any]:
        with closing(sqlite3.connect(self._file, timeout=30)) as connection, connection:
            return connection.execute(query, values).fetchall()

    def open(self, login: str) -> str:
        """Start a session, and return the secret for its cookie."""
        secret, now = secrets.token_urlsafe(32), time.time()
        self._execute("INSERT INTO sessions VALUES (?, ?, ?, ?)", _digest(secret), login, now, now)
        return secret

    def find(self, secret: str) -> Session | None:
        """Return the session with this secret, unless it has expired or was revoked."""
        now = time.time()
        query = "SELECT * FROM sessions WHERE digest = ? AND seen > ? AND signed_in > ?"
        if not (rows := self._execute(query, _digest(secret), now - IDLE_SECONDS, now - LONGEST_SECONDS)):
            return None
        if now - (session := Session(*rows[0])).seen > _SECONDS_BETWEEN_NOTES:
            self._execute("UPDATE sessions SET seen = ? WHERE digest = ?", now, session.digest)
        return session
