"""The key with which the console signs for its approvers, and its enrolment."""

import os
import tempfile
from contextlib import suppress
from typing import Literal

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

from regcap.audit.approval import approvers_differ, enrolled, vouch_for
from regcap.audit.signatures import fingerprint, public_key, sign, signer
from regcap.audit.statements import key_holders, listed
from regcap.ledger.objects import sha256
from regcap.ledger.record import Record
from regcap.workspace import SETTINGS_FILE, Workspace, parse_settings
from schemas.findings import InputError, error

KEY_VARIABLE = "REGCAP_CONSOLE_KEY"
Enrolment = Literal["enrolled", "on trust", "to be named", "to be signed"]


class ConsoleKey:
    """The console's Ed25519 key, which is made on first need. It is kept out of .regcap/, as auditors get that."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.path = workspace.root / (os.environ.get(KEY_VARIABLE) or ".console-key")
        try:
            if not self.path.exists():
                self._make()
            is_shared, self._private = self.path.stat().st_mode & 0o077, self.path.read_bytes()
        except OSError as problem:
            message = f"The console's key cannot be kept here ({problem.strerror}). Set {KEY_VARIABLE} to another file."
            raise InputError(error("bad_key", message, file=str(self.path))) from None
        if is_shared and os.name == "posix":
            message = "Others than its owner can read the console's key. Ask the operator to `chmod 600` it."
            raise InputError(error("bad_key", message, file=str(self.path)))
        self.public = str(signer("", self.sign("")))
        self.fingerprint = fingerprint(self.public)

    def _make(self) -> None:
        key = Ed25519PrivateKey.generate().private_bytes(Encoding.PEM, PrivateFormat.OpenSSH, NoEncryption())
        self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=self.path.parent, prefix=".") as file:  # only its owner can read it
            file.write(key)
            file.flush()
            os.fsync(file.fileno())
            with suppress(FileExistsError):  # another request was first
                os.link(file.name, self.path)

    def sign(self, statement: str) -> str:
        """Return the armoured signature of a statement."""
        return sign(statement, self._private, lambda: "")

    @property
    def table(self) -> str:
        """The lines of regcap.toml that name this key."""
        return f'[[approvers]]\nname = "console"\nkey = "ssh-ed25519 {self.public}"\nconsole = true\n'

    @property
    def is_named(self) -> bool:
        """Whether the settings name this key as a console's."""
        return any(one.console and public_key(one.key) == self.public for one in self.workspace.settings.approvers)

    @property
    def proposal(self) -> str:
        """The digest of this key and of the approvers that the settings name, which an administrator confirms."""
        return sha256(repr((self.public, listed(self.workspace.settings.approvers))).encode())

    def enrolment(self, record: Record) -> Enrolment:
        """Return whether the key can sign, or else what is needed first."""
        if self.is_named and not approvers_differ(record, self.workspace.settings.approvers):
            return "enrolled"
        if not key_holders(enrolled(record)):
            return "on trust"
        return "to be signed" if self.is_named else "to be named"

    def enrol(self, record: Record) -> None:
        """Name the key in the settings, in place of any other console's, and add their approvers to the record."""
        before = after = self.workspace.settings_bytes
        if not self.is_named:
            old = next((public_key(one.key) for one in self.workspace.settings.approvers if one.console), None)
            after = before.replace(old.encode(), self.public.encode()) if old else before + f"\n{self.table}".encode()
        try:
            named = parse_settings(after).approvers
        except InputError:
            named = []
        if not any(one.console and public_key(one.key) == self.public for one in named):
            raise _not_edited("its form does not allow it")
        vouch_for(record, named)
        try:
            if after != before:
                # In place, to keep its owner and mode. The text only grows, so nothing is cut off first.
                with (self.workspace.root / SETTINGS_FILE).open("r+b") as file:
                    file.write(after)
        except OSError as problem:
            raise _not_edited(str(problem.strerror)) from None


def _not_edited(why: str) -> InputError:
    message = f"The key cannot be added here ({why}). Ask the operator to add the lines below, then enrol it."
    return InputError(error("bad_settings", message, file=SETTINGS_FILE))
