"""Long work, done outside the request in a child process. Jobs that add to the record take turns."""

import datetime as dt
import hashlib
import os
import re
import secrets
import shutil
import threading
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from fastapi import HTTPException
from filelock import FileLock, Timeout
from pydantic_core import to_jsonable_python

from console.job_files import JobFolder
from console.job_kinds import KINDS, JobKind
from flows.child import Child
from schemas.findings import InputError, error
from schemas.jobs import Job, JobOutcome
from schemas.people import Person

MOST_OPEN_EACH, READERS_AT_ONCE = 5, 2
_GONE = "There is no such job, or it is no longer kept. Start it again."
_DIED = (
    "The job's process ended without a result, perhaps for lack of memory. Nothing is ever recorded in part. "
    "Try again, or tell the operator."
)


class Jobs:
    """A workspace's jobs. The console that owns an open job holds its lock, so one without an owner was cut off."""

    def __init__(self, root: Path, home: Path) -> None:
        self.root, self._home, self._starting = root, home, threading.Lock()
        self._lanes: dict[bool, SimpleQueue[tuple[JobFolder, JobKind]]] = {}
        self._owned: dict[Path, tuple[FileLock, threading.Event]] = {}

    def start(
        self, kind: JobKind, person: Person, title: str, files: Mapping[str, bytes] | None = None, **parameters: Any
    ) -> Job:
        """Start a job in this person's name, or return the same one if they have just started it.

        `files` go into the job's folder, under names that the caller has checked.
        """
        files, given = files or {}, to_jsonable_python(parameters)
        digests = sorted((name, hashlib.sha256(content).hexdigest()) for name, content in files.items())
        asked = hashlib.sha256(repr((kind.name, given, digests)).encode()).hexdigest()[:8]
        with self._starting:
            own = [job for job in self.all() if job.is_open and job.by == person.login]
            if same := [job for job in own if job.id.endswith(asked) and job.parameters == given]:
                return same[0]
            if len(own) >= MOST_OPEN_EACH:
                message = f"You have {len(own)} jobs that have not ended. Wait for one, or stop one."
                raise InputError(error("too_many_jobs", message))
            now, name = dt.datetime.now(dt.UTC), secrets.token_hex(8) + asked
            folder = JobFolder(self._home / name)
            folder.files.mkdir(parents=True)
            for file, content in files.items():
                (folder.files / file).write_bytes(content)
            (lock := FileLock(folder.path / "owner.lock", thread_local=False)).acquire()
            self._owned[folder.path] = lock, threading.Event()
            job = folder.save(Job(id=name, kind=kind.name, title=title, by=person.login, at=now, parameters=given))
            self._hand_over(folder, kind)
        return job

    def _hand_over(self, folder: JobFolder, kind: JobKind) -> None:
        if kind.writes not in self._lanes:
            self._lanes[kind.writes] = SimpleQueue()
            for _ in range(1 if kind.writes else READERS_AT_ONCE):
                threading.Thread(target=self._serve, args=(self._lanes[kind.writes],), daemon=True).start()
        self._lanes[kind.writes].put((folder, kind))

    def _serve(self, lane: SimpleQueue[tuple[JobFolder, JobKind]]) -> None:
        while True:
            folder, kind = lane.get()
            lock, stopping = self._owned[folder.path]
            command = ["cli.job", str(self.root), str(folder.path), kind.work.__module__]
            child = Child(command, Path.cwd(), dict(os.environ), folder.log)
            # With a full disk the lane must go on. The job then has no owner, and reads as cut off.
            with suppress(OSError):
                try:
                    if not stopping.is_set():
                        child.start()
                    while child.is_running and not stopping.wait(0.1):
                        pass
                finally:
                    child.stop()
                    if stopping.is_set():
                        folder.end("stopped")
                    folder.end("failed", JobOutcome(findings=[error("machine", _DIED)]))
            lock.release()
            del self._owned[folder.path]

    def stop(self, job: Job) -> None:
        """End a job early. What it has recorded stands."""
        folder = self.folder(job.id)
        if owned := self._owned.get(folder.path):
            owned[1].set()
            if folder.job().state == "waiting":
                folder.end("stopped")

    def folder(self, name: str) -> JobFolder:
        if not re.fullmatch(r"[0-9a-f]{24}", name):
            raise HTTPException(404, _GONE)
        return JobFolder(self._home / name)

    def get(self, name: str) -> Job:
        """Return a job as it stands. Raises `HTTPException` if there is none."""
        folder = self.folder(name)
        try:
            job = folder.job()
        except (OSError, ValueError):
            raise HTTPException(404, _GONE) from None
        if job.is_open and folder.path not in self._owned:
            with suppress(Timeout), FileLock(folder.path / "owner.lock").acquire(timeout=0):
                job = folder.end("cut off")
        if job.kind not in KINDS or (job.ended and dt.datetime.now(dt.UTC) - job.ended > KINDS[job.kind].kept):
            shutil.rmtree(folder.path, ignore_errors=True)
            raise HTTPException(404, _GONE)
        return job

    def all(self) -> list[Job]:
        """Return the jobs that are kept, newest first."""
        found = []
        for path in self._home.glob("*"):
            with suppress(HTTPException):
                found.append(self.get(path.name))
        return sorted(found, key=lambda job: job.at, reverse=True)
