"""The people who use the console."""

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
