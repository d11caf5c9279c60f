"""Local passwords, and the one-time links by which people choose them."""

import datetime as dt
import secrets
import threading
import unicodedata
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

from regcap.ledger.record import Record
from regcap.people.accounts import account_of, credentials_on, people_on, refusal, save_person
from regcap.people.sessions import digest_of
from schemas.people import Credentials, PasswordLink, Person

SHORTEST, LONGEST, FEWEST_DIFFERENT = 12, 256, 5
LINK_HOURS = 72
HASHER = PasswordHasher()
"""Argon2id, with the second set of parameters that RFC 9106 recommends."""
_HASHING = threading.Semaphore(2)  # each hash takes 64 MB


def _normal(password: str) -> bytes:
    """Keyboards differ in how they compose an accent."""
    return unicodedata.normalize("NFKC", password).encode(errors="replace")


def hashed(password: str, person: Person) -> str:
    """Return the hash of a person's new password. Raises `InputError` if it is too short, too long or too plain."""
    if not SHORTEST <= len(password) <= LONGEST:
        raise refusal(f"A password has {SHORTEST} to {LONGEST} characters. A few unrelated words will do.", "password")
    if len(set(password)) < FEWEST_DIFFERENT or password.casefold() in (person.login, person.name.casefold()):
        raise refusal("This password is too easy to guess. A few unrelated words will do.", "password")
    with _HASHING:
        return HASHER.hash(_normal(password))


@cache
def _decoy() -> str:
    return HASHER.hash(secrets.token_bytes())


def matches(stored: str | None, password: str) -> bool:
    """Return whether this is the password. With none stored it takes as long, so the time does not tell who exists."""
    with _HASHING:
        try:
            decoy = _decoy()
            return HASHER.verify(stored or decoy, _normal(password[: LONGEST + 1])) and stored is not None
        except VerificationError:
            return False


def change_password(record: Record, login: str, password: str) -> None:
    """Record the password that a person has chosen in place of one that they knew."""
    person, credentials = account_of(record, login)
    changed = credentials.model_copy(update={"password": hashed(password, person), "link": None})
    save_person(record, person, "Password changed", changed)


def reset_sign_in(record: Record, login: str, with_link: bool) -> str | None:
    """Take away a person's password, tokens and tie to the provider. Return the secret of a new link, if one is asked.

    Whoever issues a link could use it themselves. So the old password ends at once, which its owner will notice.
    """
    person, credentials = account_of(record, login)
    if not person.active:
        raise refusal(f"{person.name} is deactivated. An administrator must reactivate them first.")
    changes, secret, link = ["Sign-in reset"] * (credentials != Credentials()), None, None
    if with_link:
        secret, expires = secrets.token_urlsafe(32), dt.datetime.now(dt.UTC) + dt.timedelta(hours=LINK_HOURS)
        link = PasswordLink(digest=digest_of(secret), issued_by=record.actor, expires=expires)
        changes.append("Password link issued")
    if changes:
        save_person(record, person, ". ".join(changes), Credentials(link=link))
    return secret


def is_open(link: PasswordLink | None) -> bool:
    """Return whether there is a link that can still be used."""
    return link is not None and link.expires > dt.datetime.now(dt.UTC)


def invited_by_link(record: Record, secret: str) -> Person | None:
    """Return whose link this is, unless it was used, replaced or has expired."""
    digest = digest_of(secret)
    for login, credentials in credentials_on(record).items():
        if credentials.link and is_open(credentials.link) and secrets.compare_digest(credentials.link.digest, digest):
            return people_on(record)[login]
    return None


def use_link(record: Record, secret: str, password: str, address: str) -> None:
    """Record the password chosen through a link, with who issued the link and where it was used."""
    if (person := invited_by_link(record, secret)) is None:
        raise refusal("This link has been used or has expired. Ask an administrator for a new one.")
    _, credentials = account_of(record, person.login)
    assert credentials.link is not None
    change = f"Password set from {address}, through the link that {credentials.link.issued_by} issued"
    changed = credentials.model_copy(update={"password": hashed(password, person), "link": None})
    save_person(record, person, change, changed)
