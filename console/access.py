"""Who may use a route. Every route takes a `Visit` through one of the types here, or the console does not start."""

import secrets
from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import Depends, HTTPException, Request
from starlette.concurrency import run_in_threadpool

from console.site import Site
from console.visit import CSRF_COOKIE, CSRF_FIELD, Visit
from schemas.people import ROLES, Role

SESSION_COOKIE = "regcap_session"
MOST_FILES = 100


def _identify(visit: Visit) -> None:
    site, secret = visit.site, visit.request.cookies.get(SESSION_COOKIE)
    if secret and (session := site.sessions.find(secret)):
        person = site.people.get(session.login)
        if person and person.active:
            visit.session, visit.signed_in = session, person


class Allowed:
    """A route's guard: one of these roles, or with none anybody. A form is read only once its sender has passed."""

    def __init__(self, *roles: Role) -> None:
        self.roles = roles

    async def __call__(self, request: Request) -> AsyncIterator[Visit]:
        site: Site = request.app.state.site
        visit = request.state.visit = Visit(request, site)
        await run_in_threadpool(_identify, visit)
        if self.roles and visit.signed_in is None:
            raise HTTPException(401, "Sign in first.")
        if self.roles and not visit.person.has(*self.roles):
            raise HTTPException(403, f"This needs the role {' or '.join(self.roles)}. An administrator can give it.")
        if request.method in ("GET", "HEAD"):
            yield visit
            return
        async with request.form(max_files=MOST_FILES) as visit.form:
            given, expected = visit.text(CSRF_FIELD), request.cookies.get(CSRF_COOKIE, "")
            if not expected or not secrets.compare_digest(given.encode(), expected.encode()):
                raise HTTPException(403, "This form did not come from the console. Load the page again.")
            yield visit


Anyone = Annotated[Visit, Depends(Allowed())]
Reader = Annotated[Visit, Depends(Allowed(*ROLES))]
"""Whoever has a role may read the figures."""
Preparer = Annotated[Visit, Depends(Allowed("preparer"))]
Approver = Annotated[Visit, Depends(Allowed("approver"))]
Auditor = Annotated[Visit, Depends(Allowed("auditor"))]
Administrator = Annotated[Visit, Depends(Allowed("administrator"))]
