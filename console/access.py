"""Who may use a route. Every route takes a `Visit` through one of the types here, or the console does not start."""

import secrets
from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import Depends, HTTPException, Request
from starlette.concurrency import run_in_threadpool

from console.edge import FORM_BYTES, allow_body
from console.site import Site
from console.visit import CSRF_COOKIE, CSRF_FIELD, Visit
from regcap.people.sessions import digest_of
from regcap.people.tokens import acting_as, tokens_on
from schemas.people import ROLES, Role

SESSION_COOKIE, CSRF_HEADER = "regcap_session", "X-CSRF-Token"
MOST_FILES = 100
UPLOAD_BYTES = 1 << 30


def identify(visit: Visit) -> None:
    """Note who sent the request: by its token, which only the API takes, or else by its session."""
    site, request = visit.site, visit.request
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    if visit.is_api and scheme.lower() == "bearer":
        if found := site.of_record("tokens", tokens_on).get(digest_of(token.strip())):
            login, visit.token = found
            visit.signed_in = acting_as(site.people[login], visit.token)
    elif (secret := request.cookies.get(SESSION_COOKIE)) and (session := site.sessions.find(secret)):
        person = site.people.get(session.login)
        if person and person.active:
            visit.session, visit.signed_in = session, person


def _is_from_console(visit: Visit) -> bool:
    request = visit.request
    own = f"{request.url.scheme}://{request.url.netloc}"
    given, expected = visit.text(CSRF_FIELD) or request.headers.get(CSRF_HEADER, ""), request.cookies.get(CSRF_COOKIE)
    if not expected or request.headers.get("Origin", own) not in (own, visit.site.settings.url):
        return False
    return secrets.compare_digest(given.encode(errors="replace"), expected.encode())


class Allowed:
    """A route's guard: one of these roles, or with none anybody. A form is read only once its sender has passed.

    `most_bytes` is the largest request that the route takes from such a sender.
    """

    def __init__(self, *roles: Role, most_bytes: int = FORM_BYTES) -> None:
        assert roles or most_bytes <= FORM_BYTES
        self.roles, self.most_bytes = roles, most_bytes

    async def __call__(self, request: Request) -> AsyncIterator[Visit]:
        site: Site = request.app.state.site
        visit = request.state.visit = Visit(request, site)
        await run_in_threadpool(identify, visit)
        if self.roles and visit.signed_in is None:
            raise HTTPException(401, "Sign in first.")
        if self.roles and not visit.person.has(*self.roles):
            advice = "The token and its owner must both have it." if visit.token else "An administrator can give it."
            raise HTTPException(403, f"This needs the role {' or '.join(self.roles)}. {advice}")
        if request.method in ("GET", "HEAD"):
            yield visit
            return
        allow_body(request.scope, self.most_bytes)
        async with request.form(max_files=MOST_FILES) as visit.form:
            # No browser sends a token by itself, so no other site can make it do so.
            if not (visit.token and visit.signed_in) and not _is_from_console(visit):
                raise HTTPException(403, "This form did not come from the console. Load the page again.")
            yield visit


Anyone = Annotated[Visit, Depends(Allowed())]
Reader = Annotated[Visit, Depends(Allowed(*ROLES))]
"""Whoever has a role may read the figures."""
Preparer = Annotated[Visit, Depends(Allowed("preparer"))]
Uploader = Annotated[Visit, Depends(Allowed("preparer", most_bytes=UPLOAD_BYTES))]
"""A preparer who delivers files."""
Approver = Annotated[Visit, Depends(Allowed("approver"))]
Auditor = Annotated[Visit, Depends(Allowed("auditor"))]
Administrator = Annotated[Visit, Depends(Allowed("administrator"))]
