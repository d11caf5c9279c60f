"""All of `regcap.toml`: the method, and the sections that bear on no figure."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from schemas.base import Model
from schemas.console import ConsoleSettings
from schemas.files import FileConventions
from schemas.method import Entity, ModelSettings
from schemas.operations import Channel, Schedule
from schemas.performance import PerformanceSettings
from schemas.sources import Source, SourceName
from schemas.xva import XvaSettings


def _checked_lei(text: str) -> str:
    """Return a legal entity identifier whose check digits hold: as a number, with A as 10, it is 1 modulo 97."""
    if not re.fullmatch(r"[A-Z0-9]{18}[0-9]{2}", lei := text.strip().upper()):
        raise ValueError("An LEI has 18 letters or digits and then 2 check digits")
    if int("".join(str(int(character, 36)) for character in lei)) % 97 != 1:
        raise ValueError("An LEI's check digits should fit the rest of it (ISO 17442)")
    return lei


_ANY_CASE = BeforeValidator(lambda word: str(word).strip().lower())


class FilingEntity(Entity):
    """The `[entity]` section, with what a return says of the bank. No run seals these three."""

    lei: Annotated[str, AfterValidator(_checked_lei)] | None = None
    accounting: Annotated[Literal["ifrs", "national"], _ANY_CASE] | None = None
    consolidation: Annotated[Literal["individual", "consolidated"], _ANY_CASE] = "individual"


class Approver(Model):
    """A person who may approve reports, with their public key and logins."""

    name: str = Field(min_length=1)
    key: str = Field(pattern=r"^ssh-ed25519 [A-Za-z0-9+/=]+( .*)?$")
    logins: list[str] = []
    """The other user names under which this person may run regcap."""
    console: bool = False
    """Whether this is a console's key, which signs for the person signed in and never a change of approvers."""

    def is_user(self, user: str) -> bool:
        """Return whether this user is the approver, by name or login and in any case."""
        return user.strip().casefold() in {name.strip().casefold() for name in [self.name, *self.logins]}


class LedgerSettings(Model):
    """The `[ledger]` section of the settings."""

    head_copy: str | None = None
    """A second place for the chain's head, best on another disk."""


class ClusterSettings(Model):
    """The `[cluster]` section of the settings."""

    scheduler: str | None = Field(default=None, pattern=r"^(tcp|tls)://[^\s/]+:\d+$")
    """A Dask scheduler's address. Without it, all runs on this machine."""
    wait_seconds: float = Field(default=30, gt=0)
    """How long to wait for the scheduler to answer, and for a worker whenever it has none."""


class Settings(ModelSettings):
    """All of `regcap.toml`: the model's settings, and the sections that bear on no figure."""

    entity: FilingEntity
    files: dict[str, FileConventions] = {}
    sources: dict[SourceName, Source] = {}
    approvers: list[Approver] = []
    performance: PerformanceSettings = PerformanceSettings()
    ledger: LedgerSettings = LedgerSettings()
    cluster: ClusterSettings = ClusterSettings()
    xva: XvaSettings = XvaSettings()
    console: ConsoleSettings = ConsoleSettings()
    schedule: Schedule = Schedule()
    notifications: list[Channel] = []
