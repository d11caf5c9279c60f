"""One request: who asks, what they sent, and the ways to answer."""

import datetime as dt
import re
import secrets
import time
from collections.abc import Sequence
from typing import Any
from urllib.parse import quote, urlencode

from fastapi import Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from starlette.datastructures import FormData

from console.rendering import template
from console.site import Site
from console.tables import Table
from regcap.people.sessions import Session
from schemas.findings import Finding, InputError, error
from schemas.people import Person, Token

CSRF_COOKIE, CSRF_FIELD = "regcap_csrf", "csrf_token"


class Visit:
    """A request that has passed its route's guard."""

    def __init__(self, request: Request, site: Site) -> None:
        self.request, self.site = request, site
        self.signed_in: Person | None = None
        self.session: Session | None = None
        self.token: Token | None = None
        self.form = FormData()
        self.is_api = f"{request.scope['path']}/".startswith("/api/")
        self.address = request.client.host if request.client else ""
        # Not tied to the session, so that a form still goes through after signing in again.
        self.csrf_token = request.cookies.get(CSRF_COOKIE) or secrets.token_urlsafe(32)

    @property
    def person(self) -> Person:
        """Who is signed in, on a route that needs a role."""
        assert self.signed_in is not None
        return self.signed_in

    @property
    def origin(self) -> str:
        """Where the console is, for a link that is followed from elsewhere."""
        return self.site.settings.url or f"{self.request.url.scheme}://{self.request.url.netloc}"

    def signed_in_within(self, seconds: float) -> bool:
        """Return whether the person proved who they are so lately, in this browser. A token never has."""
        return self.session is not None and time.time() - self.session.proved <= seconds

    def fresh_sign_in(self, then: str) -> str:
        """Return the link at which the person proves it again, and then goes on."""
        return f"/sign-in?{urlencode({'fresh': 1, 'next': then})}"

    def texts(self, name: str) -> list[str]:
        """Return the values of a field that was sent several times, such as ticked boxes."""
        return [value for value in self.form.getlist(name) if isinstance(value, str)]

    def text(self, name: str) -> str:
        """Return a field of the form that was sent, trimmed."""
        value = self.form.get(name)
        return value.strip() if isinstance(value, str) else ""

    def forget_form(self) -> None:
        """Drop what was typed, so that the page which answers a form shows its fields empty."""
        self.form = FormData()

    def date(self, name: str) -> dt.date:
        """Return a date field of the form. Raises `InputError`."""
        try:
            return dt.date.fromisoformat(self.text(name))
        except ValueError:
            raise InputError(error("bad_date", "Give a date, as YYYY-MM-DD.", column=name)) from None

    def here(self, **changes: object) -> str:
        """Return this page's link with some parameters changed. None removes one."""
        query = {**self.request.query_params, **changes}
        kept = urlencode({key: value for key, value in query.items() if value not in (None, "")})
        return quote(self.request.scope["path"]) + f"?{kept}" * bool(kept)

    def page(self, name: str, /, problems: Sequence[Finding] = (), status: int = 200, **values: Any) -> Response:
        """Return a template of templates/console/ filled in; or, if one of its tables is asked for, that as CSV.

        With `problems`, the page shows them above its form, whose fields keep what was typed.
        """
        wanted = self.request.query_params.get("download")
        for table in _tables(values) if wanted else ():
            if table.name == wanted:
                return download(f"{table.name}.csv", table.as_csv(self.request.query_params), "text/csv")
        text = template(name).render(visit=self, problems=problems, **values)
        response = HTMLResponse(text, 422 if problems and status == 200 else status)
        if CSRF_COOKIE not in self.request.cookies:
            self.set_cookie(response, CSRF_COOKIE, self.csrf_token)
        return response

    def set_cookie(self, response: Response, name: str, value: str, seconds: int | None = None) -> None:
        """Set a cookie that scripts cannot read, and that other sites' forms do not send."""
        secure = self.request.url.scheme == "https"
        response.set_cookie(name, value, seconds, httponly=True, samesite="lax", secure=secure)

    def redirect(self, link: str) -> Response:
        """Return the answer to a form that has gone through."""
        return RedirectResponse(link, 303)


def _tables(values: dict[str, Any]) -> list[Table]:
    found = [one for value in values.values() for one in (value if isinstance(value, list) else [value])]
    return [one for one in found if isinstance(one, Table)]


def download(name: str, content: bytes, media_type: str = "application/octet-stream") -> Response:
    """Return a file to be saved under this name."""
    safe = re.sub(r"[^A-Za-z0-9._-]+", "-", name)
    return Response(content, media_type=media_type, headers={"Content-Disposition": f'attachment; filename="{safe}"'})
