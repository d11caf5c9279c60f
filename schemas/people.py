"""The people who use the console."""

import datetime as dt
from typing import Literal, get_args

from pydantic import Field

from schemas.base import Model

Role = Literal["viewer", "preparer", "approver", "auditor", "administrator"]
ROLES: tuple[Role, ...] = get_args(Role)


class Person(Model):
    """Someone who may sign in to the console."""

    login: str = Field(min_length=1, max_length=200)
    """What the record calls them. It is in lower case, and never changes."""
    name: str = Field(min_length=1, max_length=200)
    roles: list[Role] = []
    active: bool = True

    def has(self, *roles: Role) -> bool:
        """Return whether the person has one of these roles."""
        return self.active and any(role in self.roles for role in roles)


class Token(Model):
    """An API token. Only its hash is kept."""

    name: str
    digest: str
    roles: list[Role]
    made: dt.datetime
    expires: dt.datetime


class PasswordLink(Model):
    """A one-time link by which a person chooses a password. Only its hash is kept."""

    digest: str
    issued_by: str
    expires: dt.datetime


class Credentials(Model):
    """What proves who a person is. It is a stored object, which no page shows and no bundle holds."""

    password: str | None = None
    """An Argon2id hash."""
    link: PasswordLink | None = None
    tokens: list[Token] = []
    subject: tuple[str, str] | None = None
    """The provider's issuer and its own lasting name for the person, from their first sign-in there."""
