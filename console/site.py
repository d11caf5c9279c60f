"""One workspace as the console serves it, with what is worth keeping between requests."""

import secrets
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from console.jobs import Jobs
from console.provider import Provider
from regcap.ledger.chain import read_head
from regcap.ledger.record import Record, Run
from regcap.ledger.store import Ledger
from regcap.people.accounts import has_administrator, people_on
from regcap.people.passwords import LINK_HOURS
from regcap.people.sessions import Sessions
from regcap.people.throttle import Throttle
from regcap.workspace import SETTINGS_FILE, Workspace
from schemas.findings import InputError
from schemas.people import Person
from schemas.results import Results

T = TypeVar("T")
SECONDS_BETWEEN_READINGS = 300
"""How often the chain is checked again though its head has not moved."""
SECONDS_TO_WAIT = 2.0


class StillWorking(Exception):
    """The signal that a page's figures are being worked out. The browser asks again."""

    def __init__(self, what: str) -> None:
        self.what = what


class Kept:
    """The last few answers, by key. Readers who ask for the same one share its making.

    A large answer has a `weight`, and counts as so many.
    """

    def __init__(self, most: int, pool: ThreadPoolExecutor | None = None) -> None:
        self._most, self._pool, self._lock = most, pool, threading.Lock()
        self._answers: OrderedDict[Hashable, Future[Any]] = OrderedDict()

    def get(self, key: Hashable, make: Callable[[], T], seconds: float | None = None) -> T:
        """Return the answer. Raises `TimeoutError` if it takes longer than `seconds`; a failure is not kept."""
        with self._lock:
            if is_new := key not in self._answers:
                self._answers[key] = self._pool.submit(make) if self._pool else Future()
            self._answers.move_to_end(key)
            answer = self._answers[key]
            if is_new:
                self._drop_oldest()
        if is_new and not self._pool:
            try:
                answer.set_result(make())
            except Exception as problem:
                answer.set_exception(problem)
        if answer.exception(seconds):
            with self._lock:
                self._answers.pop(key, None)
        return answer.result()

    def _drop_oldest(self) -> None:
        room = self._most
        for key, made in reversed(list(self._answers.items())):
            if made.done() and room <= 0:
                del self._answers[key]
            elif made.done():
                room -= 1 if made.exception() else getattr(made.result(), "weight", 1)


class Site:
    """A workspace's settings, record and sessions. All that it hands out is shared, and must not be changed."""

    def __init__(self, root: Path) -> None:
        self._ledger, self._settings_stamp = Ledger(Workspace(root)), (root / SETTINGS_FILE).stat().st_mtime_ns
        self.settings_fault: InputError | None = None
        """Why regcap.toml cannot be read now. The last sound settings then keep the console open."""
        self.root, self.state = self.workspace.root, self.workspace.state / "console"
        self.settings = self.workspace.settings.console
        """As they were at the start, so that no edit of regcap.toml changes who gets in."""
        self.sessions, self.throttle = Sessions(self.workspace), Throttle()
        self.provider = Provider(self.settings) if self.settings.issuer else None
        self._first_key, self._first_key_ends = "", 0.0
        self.jobs = Jobs(self.root, self.state / "jobs")
        self._records, self._of_record, self._results = Kept(1), Kept(64), Kept(48)
        self.shown_runs, self.sealed_days = Kept(48), Kept(2)
        """By seal: the runs that were last reviewed, and the compiled books of those last looked into."""
        self._slow = Kept(64, ThreadPoolExecutor(2, "console"))

    @property
    def ledger(self) -> Ledger:
        """The ledger, under the latest sound settings."""
        file = self._ledger.workspace.root / SETTINGS_FILE
        if (stamp := file.stat().st_mtime_ns if file.exists() else 0) != self._settings_stamp:
            self._settings_stamp = stamp
            try:
                self._ledger, self.settings_fault = Ledger(Workspace(file.parent)), None
            except InputError as fault:
                self.settings_fault = fault
        return self._ledger

    @property
    def workspace(self) -> Workspace:
        return self.ledger.workspace

    @property
    def record(self) -> Record:
        """The record as it stands. It is read again whenever its head moves."""
        ledger = self.ledger
        key = ledger.entity, read_head(ledger.heads[0]), time.monotonic() // SECONDS_BETWEEN_READINGS
        return self._records.get(key, ledger.read)

    def of_record(self, key: Hashable, make: Callable[[Record], T]) -> T:
        """Return something drawn from the whole record, made once until the record grows."""
        record = self.record
        return self._of_record.get((record.links[-1].chain if record.links else "", key), lambda: make(record))

    @property
    def people(self) -> dict[str, Person]:
        """Everyone on record, by login."""
        return self.of_record("people", people_on)

    def new_first_key(self) -> str | None:
        """Return the secret of a link that makes the first administrator, unless there is one. A stop ends it."""
        self._first_key, self._first_key_ends = secrets.token_urlsafe(32), time.time() + LINK_HOURS * 3600
        return None if has_administrator(self.people.values()) else self._first_key

    def is_first_key(self, key: str) -> bool:
        """Return whether this is that secret, and it can still be used."""
        is_same = time.time() < self._first_key_ends and secrets.compare_digest(key.encode(), self._first_key.encode())
        return is_same and not has_administrator(self.people.values())

    def results(self, run: Run) -> Results:
        """Return a run's sealed results."""
        return self._results.get(run.seal, lambda: self.record.results(run))

    def slowly(self, what: str, key: Hashable, make: Callable[[], T]) -> T:
        """Return what takes a while, working it out beside the request. Raises `StillWorking` until it is there.

        `key` must name all that the answer rests on, such as a run's seal.
        """
        try:
            return self._slow.get((what, key), make, SECONDS_TO_WAIT)
        except TimeoutError:
            raise StillWorking(what) from None

    @contextmanager
    def writing(self, person: Person) -> Iterator[Record]:
        """Give the record under the ledger's lock, and commit what is added to it in this person's name."""
        ledger = Ledger(self.workspace)
        with ledger.writing(person.login) as record:
            yield record
            ledger.commit(record)
