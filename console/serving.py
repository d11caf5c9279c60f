"""Serves the console until it is stopped."""

import errno
import socket
from collections.abc import Callable
from pathlib import Path

import uvicorn

from console.app import create_app
from console.rendering import compile_templates
from regcap.workspace import SETTINGS_FILE, Workspace
from schemas.console import ConsoleSettings, is_loopback
from schemas.findings import InputError, error

SECONDS_TO_FINISH = 10


def address_of(settings: ConsoleSettings, host: str, port: int) -> str:
    """Return where a browser finds the console."""
    return settings.url or f"http://{f'[{host}]' if ':' in host else host}:{port}"


def _listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as problem:
        if problem.errno == errno.EADDRINUSE:
            raise OSError(f"Port {port} is in use, perhaps by another console. Stop that, or pass --port N.") from None
        raise OSError(f"The console cannot listen: {problem.strerror}. Check --host and --port.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or a short answer waits 40 ms for its last part
    return listener


def serve(root: Path, host: str, port: int, announce: Callable[[str, str | None], None]) -> None:
    """Serve a workspace. Once it listens, `announce` gets its address, and the first administrator's link if due."""
    settings = Workspace(root).settings.console
    if not is_loopback(host) and not (settings.url and settings.proxies):
        message = (
            "Beyond this machine the console must be behind TLS. Set `url` and `proxies` under [console], "
            "or leave out --host. docs/console/server.md has the steps."
        )
        raise InputError(error("bad_settings", message, file=SETTINGS_FILE))
    with _listen(host, port) as listener:
        app = create_app(root)
        compile_templates()
        address, key = address_of(settings, host, listener.getsockname()[1]), app.state.site.new_first_key()
        # No access log, as one-time links would be in it. The application itself decides which proxies to believe.
        config = uvicorn.Config(
            app,
            log_level="warning",
            access_log=False,
            proxy_headers=False,
            server_header=False,
            ws="none",
            timeout_graceful_shutdown=SECONDS_TO_FINISH,
        )
        announce(address, key and f"{address}/welcome?key={key}")
        uvicorn.Server(config).run([listener])
