import time

import pytest
from argon2 import PasswordHasher

from regcap.people import passwords
from tests.support.people import Team


@pytest.fixture(autouse=True)
def quick_hashes(monkeypatch):
    monkeypatch.setattr(passwords, "HASHER", PasswordHasher(time_cost=1, memory_cost=8, parallelism=1))
    passwords._decoy.cache_clear()
    yield
    passwords._decoy.cache_clear()


@pytest.fixture
def later(monkeypatch):
    """Moves the clocks of sessions and failed tries on by so many seconds."""

    def move(seconds):
        for name in ("time", "monotonic"):
            clock = getattr(time, name)
            monkeypatch.setattr(time, name, lambda clock=clock: clock() + seconds)

    return move


@pytest.fixture
def team(tmp_path):
    """A console with no runs, and an administrator who is signed in."""
    return Team(tmp_path / "bank")
