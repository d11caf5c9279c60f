"""API tokens, by which a program acts for a person."""

import datetime as dt
import secrets
from collections.abc import Collection

from regcap.ledger.record import Record
from regcap.people.accounts import account_of, checked_name, checked_roles, credentials_on, refusal, save_person
from regcap.people.sessions import digest_of
from schemas.people import ROLES, Credentials, Person, Role, Token

PREFIX, MOST_DAYS, MOST_TOKENS = "regcap_", 366, 20


def grantable(person: Person) -> list[Role]:
    """Return the roles that a person's token may have: their own, and reading, which every role includes."""
    return [role for role in ROLES if person.has(role) or (role == "viewer" and person.has(*ROLES))]


def live_tokens(credentials: Credentials) -> list[Token]:
    """Return the tokens that have not expired."""
    return [token for token in credentials.tokens if token.expires > dt.datetime.now(dt.UTC)]


def add_token(record: Record, login: str, name: str, roles: Collection[str], days: int) -> str:
    """Record a new token, and return its secret, which is kept nowhere."""
    person, credentials = account_of(record, login)
    name, chosen, tokens = checked_name(name), checked_roles(roles), live_tokens(credentials)
    if beyond := [role for role in chosen if role not in grantable(person)]:
        raise refusal(f"You are no {beyond[0]}, so your token cannot be one.", "roles")
    if not 1 <= days <= MOST_DAYS:
        raise refusal(f"A token lasts 1 to {MOST_DAYS} days.", "days")
    if any(token.name == name for token in tokens):
        raise refusal(f"You have a token named '{name}'. Revoke it, or choose another name.", "name")
    if len(tokens) >= MOST_TOKENS:
        raise refusal(f"You have {MOST_TOKENS} tokens, which is the most. Revoke one first.")
    secret, now = PREFIX + secrets.token_urlsafe(32), dt.datetime.now(dt.UTC)
    token = Token(name=name, digest=digest_of(secret), roles=chosen, made=now, expires=now + dt.timedelta(days))
    change = f"Token '{name}' made, as {', '.join(chosen)}, until {token.expires:%Y-%m-%d}"
    save_person(record, person, change, credentials.model_copy(update={"tokens": [*tokens, token]}))
    return secret


def revoke_token(record: Record, login: str, name: str) -> None:
    """Record that a person's token of this name is no longer accepted."""
    person, credentials = account_of(record, login)
    if (kept := [token for token in credentials.tokens if token.name != name]) == credentials.tokens:
        raise refusal("There is no such token. It may have been revoked already.")
    save_person(record, person, f"Token '{name}' revoked", credentials.model_copy(update={"tokens": kept}))


def tokens_on(record: Record) -> dict[str, tuple[str, Token]]:
    """Return every token with its owner's login, by its hash."""
    return {token.digest: (login, token) for login, held in credentials_on(record).items() for token in held.tokens}


def acting_as(person: Person, token: Token) -> Person | None:
    """Return the person with the roles that both they and their token now have; None if it is no longer accepted."""
    if not person.active or token.expires <= dt.datetime.now(dt.UTC):
        return None
    return person.model_copy(update={"roles": [role for role in grantable(person) if role in token.roles]})
