"""A job's folder, through which its process and the console speak, and the doing of the job."""

import datetime as dt
import logging
import sys
import time
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from pydantic import validate_call

from console.job_kinds import JobKind, Work
from flows import session
from flows.server import ServerUnavailable
from regcap import progress
from regcap.ledger.chain import write_atomically
from regcap.ledger.errors import LedgerUnavailable, SealBroken
from regcap.report import PdfLibraryMissing
from schemas.findings import Finding, InputError, error
from schemas.jobs import Job, JobOutcome, JobState, JobTask

SECONDS_BETWEEN_COUNTS = 0.5


class JobFolder:
    """The files of one job."""

    def __init__(self, path: Path) -> None:
        self.path, self.files, self.log = path, path / "files", path / "log.txt"

    def job(self) -> Job:
        return Job.model_validate_json((self.path / "job.json").read_bytes())

    def outcome(self) -> JobOutcome:
        file = self.path / "outcome.json"
        return JobOutcome.model_validate_json(file.read_bytes()) if file.exists() else JobOutcome()

    def save(self, job: Job, **changes: Any) -> Job:
        job = job.model_copy(update=changes)
        write_atomically(self.path / "job.json", job.model_dump_json().encode())
        return job

    def end(self, state: JobState, outcome: JobOutcome | None = None) -> Job:
        """Note how the job ended, unless it already has."""
        if not (job := self.job()).is_open:
            return job
        if outcome:
            write_atomically(self.path / "outcome.json", outcome.model_dump_json().encode())
        tasks = [task.model_copy(update={"state": "failed"}) if task.state == "running" else task for task in job.tasks]
        return self.save(job, state=state, ended=dt.datetime.now(dt.UTC), tasks=tasks)


class _Follower:
    """Notes each task in the job's file as it starts and ends. One that is done again adds to its time."""

    def __init__(self, folder: JobFolder, job: Job) -> None:
        self._folder, self._job, self._saved = folder, job, 0.0
        self._tasks: dict[str, JobTask] = {}
        self._since: dict[str, float] = {}
        self._raised: dict[str, BaseException | None] = {}

    def __call__(self, what: str, done: int, total: int) -> None:
        now, was = time.monotonic(), self._tasks.get(what)
        seconds = (was.seconds if was else 0.0) + now - self._since.pop(what, now)
        if done < total:
            self._since[what] = now
        self._raised[what] = sys.exc_info()[1]
        task = JobTask(name=what, state="running" if done < total else "done", done=done, total=total, seconds=seconds)
        self._tasks[what] = task
        if not was or was.state != task.state or now - self._saved > SECONDS_BETWEEN_COUNTS:
            self._saved = now
            self._folder.save(self._job, tasks=list(self._tasks.values()))

    def finish(self, problem: BaseException | None) -> None:
        """Mark the tasks through which the problem came, or with none all as done."""
        causes = (problem, problem.__context__ or problem) if problem else ()
        for name, task in self._tasks.items():
            has_failed = problem and (task.state == "running" or self._raised[name] in causes)
            self._tasks[name] = task.model_copy(update={"state": "failed" if has_failed else "done"})
        self._folder.save(self._job, tasks=list(self._tasks.values()))


def _findings(problem: Exception) -> list[Finding]:
    if isinstance(problem, InputError):
        return problem.findings
    if isinstance(problem, SealBroken):
        return [error("seal_broken", fault) for fault in problem.faults]
    if isinstance(problem, OSError | LedgerUnavailable | ServerUnavailable | PdfLibraryMissing):
        return [error("machine", f"{problem} This is a fault of the server. Try again, or tell the operator.")]
    logging.getLogger("regcap").error("A job failed.", exc_info=problem)
    return [error("fault", "This is a fault in regcap, not in your files. The operator has the job's log.")]


def carry_out(root: Path, folder: JobFolder, kind: JobKind) -> None:
    """Do a job in this process, and leave its tasks and its outcome in its folder."""
    job = folder.save(folder.job(), state="running")
    follower = _Follower(folder, job)
    listening = progress.listener.set(follower)
    work = validate_call(kind.work)
    try:
        with session.prefect_session(root) if kind.is_flow else nullcontext():
            result = work(Work(root, job.by, folder.files), **job.parameters)
            follower.finish(None)
            folder.end("done", JobOutcome(result=result.model_dump(mode="json")))
    except Exception as problem:
        if folder.job().is_open:
            follower.finish(problem)
        folder.end("failed", JobOutcome(findings=_findings(problem)))
    finally:
        progress.listener.reset(listening)
