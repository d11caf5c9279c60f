"""The command that serves the web console."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from cli.flow_runner import workspace_root
from cli.options import HERE, Folder
from cli.process import loading
from cli.terminal import say


def console(
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="0 takes any free port.")] = 8400,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="The address to listen on.")] = "127.0.0.1",
    open_browser: Annotated[bool, typer.Option("--open", help="Open it in this machine's browser.")] = False,
    reset: Annotated[
        str | None, typer.Option(metavar="LOGIN", help="Print a new link for someone who is locked out, and exit.")
    ] = None,
    workspace: Folder = HERE,
) -> None:
    """Serve the web console, where people review, correct and sign without a terminal.

    Until there is an administrator, each start prints a one-time link that makes one. It stops on Ctrl-C or SIGTERM.
    """
    root = workspace_root(workspace)
    if reset is not None:
        return _reset(root, reset, host, port)
    with loading():
        from console.serving import serve

    def announce(address: str, first_link: str | None) -> None:
        say(f"The console is at {address}. Ctrl-C stops it.")
        if first_link:
            say(f"It has no administrator yet. To become the first, open this link, which works once:\n{first_link}")
        if open_browser:
            _open(first_link or address)

    with suppress(KeyboardInterrupt):
        serve(root, host, port, announce)


def _open(link: str) -> None:
    import os
    import sys
    import threading
    import webbrowser

    # With no screen, a text browser would take over the terminal.
    if sys.platform != "linux" or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"):
        threading.Thread(target=webbrowser.open, args=[link], daemon=True).start()


def _reset(root: Path, login: str, host: str, port: int) -> None:
    from console.serving import address_of
    from regcap.actor import current_user
    from regcap.ledger.store import Ledger
    from regcap.people.passwords import LINK_HOURS, reset_sign_in
    from regcap.people.sessions import Sessions
    from regcap.workspace import Workspace

    workspace, login = Workspace(root), login.strip().lower()
    ledger, settings = Ledger(workspace), workspace.settings.console
    with ledger.writing(current_user()) as record:
        key = reset_sign_in(record, login, settings.passwords)
        ledger.commit(record)
    Sessions(workspace).revoke(login)
    say(f"The password, sessions and tokens of {login} have ended.")
    if key:
        say(f"Give them this link. It works once, within {LINK_HOURS} hours:")
        say(f"{address_of(settings, host, port)}/welcome?key={key}")
    else:
        say("Their next sign-in at the provider ties them to it anew.")
