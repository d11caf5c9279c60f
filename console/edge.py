"""What every request passes before it reaches a route: its host name, its size, and the headers of its answer."""

import re
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from schemas.console import ConsoleSettings, is_loopback

POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; font-src 'self'; connect-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
HEADERS = {"Content-Security-Policy": POLICY, "X-Content-Type-Options": "nosniff", "Referrer-Policy": "same-origin"}
FORM_BYTES = 1 << 20
_LIMIT = "regcap.most_bytes"
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9._-]+))(?::\d{1,5})?")


def allow_body(scope: Scope, most_bytes: int) -> None:
    """Set the largest body of this request. Raises `HTTPException` at once if it announces more."""
    scope["state"][_LIMIT] = most_bytes
    announced = Headers(scope=scope).get("Content-Length", "")
    _check_size(scope, int(announced[:20]) if announced.isdecimal() else 0)


def _check_size(scope: Scope, size: int) -> None:
    if size > (most := scope["state"][_LIMIT]):
        raise HTTPException(413, f"This is over the limit of {most / 2**20:,g} MB, so nothing was taken. Send less.")


def headers_for(scope: Scope) -> dict[str, str]:
    """Return the headers that every answer has. No page is kept by a browser or a proxy; a shipped file is."""
    is_shipped = scope["path"].startswith(("/static/", "/fonts/"))
    secure = {"Strict-Transport-Security": "max-age=31536000"} if scope["scheme"] == "https" else {}
    return {**HEADERS, **secure, "Cache-Control": "max-age=604800" if is_shipped else "no-store"}


class Edge:
    """Refuses a request for another host, stops reading a body at its limit, and adds the headers."""

    def __init__(self, app: ASGIApp, settings: ConsoleSettings) -> None:
        self.app, self.host = app, urlsplit(settings.url).hostname if settings.url else None

    def _fault(self, scope: Scope) -> str | None:
        """Another site could point its own name at this machine, and read the answers in its visitor's browser."""
        named = _HOST.fullmatch(Headers(scope=scope).get("Host", "").lower())
        host = named[1] or named[2] if named else ""
        if scope["path"] == "/healthz" or is_loopback(host):
            return None
        if host != self.host:
            return "The console does not answer to this name. Its operator can set `url` under [console]."
        if scope["scheme"] != "https":
            return "The console needs https. If you used it, its operator must list the proxy in [console] `proxies`."
        return None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        scope.setdefault("state", {})[_LIMIT], size = FORM_BYTES, 0

        async def counted() -> Message:
            nonlocal size
            message = await receive()
            _check_size(scope, size := size + len(message.get("body", b"")))
            return message

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in headers_for(scope).items():
                    headers.setdefault(name, value)
            await send(message)

        fault = self._fault(scope)
        await (PlainTextResponse(fault, 400) if fault else self.app)(scope, counted, with_headers)
