"""The console's jobs, done at once in the test's own process, with flows as plain functions."""

from console.job_files import carry_out
from console.jobs import Jobs
from tests.support.command import Command


def jobs_at_once(monkeypatch):
    """Make each job end before the request that starts it does."""
    Command.without_engine(monkeypatch)
    monkeypatch.setattr(Jobs, "_hand_over", lambda jobs, folder, kind: carry_out(jobs.root, folder, kind))
