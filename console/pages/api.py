"""The API's description, and who is calling it."""

import datetime as dt
from typing import Any

from fastapi import APIRouter

from console.access import Reader
from schemas.base import Model
from schemas.findings import Finding
from schemas.people import Role

router = APIRouter()
_ABOUT = (
    "Make a token on the console's page /account, and send it as `Authorization: Bearer TOKEN`. "
    "An answer of 202 with `working` means that the figures are being worked out: ask again."
)


class Caller(Model):
    """Who a request acts for."""

    login: str
    name: str
    roles: list[Role]
    """With a token, those that both it and its owner have."""
    token: str | None
    """The token's name; null in a browser's session."""
    expires: dt.datetime | None


class Failure(Model):
    """Why a request was refused."""

    ok: bool
    findings: list[Finding]


@router.get("/api/v1/me")
def me(visit: Reader) -> Caller:
    """Who this request acts for, and in which roles."""
    person, token = visit.person, visit.token
    named, expires = (token.name, token.expires) if token else (None, None)
    return Caller(login=person.login, name=person.name, roles=person.roles, token=named, expires=expires)


@router.get("/api/v1/openapi.json")
def description(visit: Reader) -> dict[str, Any]:
    """This description. Like the rest of the API, it needs a sign-in."""
    made = visit.request.app.openapi()
    components = {**made.get("components", {}), "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}}}
    return {
        **made,
        "info": {**made["info"], "description": _ABOUT},
        "components": components,
        "security": [{"token": []}],
    }
