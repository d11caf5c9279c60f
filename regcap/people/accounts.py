"""People as the ledger has them. Each change is an entry, so it is chained, backed up and shown to auditors."""

import re
from collections.abc import Collection

from regcap.ledger.record import Record
from regcap.wording import suggestion
from schemas.findings import InputError, error
from schemas.ledger import PersonEntry
from schemas.people import ROLES, Credentials, Person, Role

LONGEST_NAME = 200
_LOGIN = re.compile(rf"[a-z0-9][a-z0-9._@+'|-]{{0,{LONGEST_NAME - 1}}}")


def refusal(message: str, field: str | None = None) -> InputError:
    """Return the error of a change to a person that cannot be made, with the form's field at fault."""
    return InputError(error("bad_person", message, column=field))


def people_on(record: Record) -> dict[str, Person]:
    """Return everyone on record as they now stand, by login."""
    return {entry.person.login: entry.person for entry in record.entries(PersonEntry)}


def changes_of(record: Record, login: str) -> list[PersonEntry]:
    """Return every change to a person, oldest first."""
    return [entry for entry in record.entries(PersonEntry) if entry.person.login == login]


def _stored(record: Record, entry: PersonEntry | None) -> Credentials:
    if entry is None or entry.credentials is None:
        return Credentials()
    name = f"record of {entry.person.login}'s credentials"
    return Credentials.model_validate_json(record.objects.get(entry.credentials, name))


def credentials_on(record: Record) -> dict[str, Credentials]:
    """Return everyone's credentials, by login."""
    latest = {entry.person.login: entry for entry in record.entries(PersonEntry)}
    return {login: _stored(record, entry) for login, entry in latest.items()}


def account_of(record: Record, login: str) -> tuple[Person, Credentials]:
    """Return a person and their credentials. Raises `InputError` if nobody has this login."""
    if not (changes := changes_of(record, login)):
        raise refusal(f"Nobody has the login '{login}'.{suggestion(login, list(people_on(record)))}")
    return changes[-1].person, _stored(record, changes[-1])


def save_person(record: Record, person: Person, change: str, credentials: Credentials | None = None) -> None:
    """Add a person to the record in memory, or change one. `change` says in words what was done.

    Without `credentials`, they keep those that they have.
    """
    if credentials is None:
        digest = next((entry.credentials for entry in reversed(changes_of(record, person.login))), None)
    else:
        digest = record.objects.put(credentials.model_dump_json().encode())
    record.add(PersonEntry, person=person, change=change, credentials=digest)


def as_login(text: str) -> str:
    """Return what was typed or claimed as a login; blank if it can be none."""
    # Some other letters become ASCII in lower case, and would then pass for someone else.
    login = text.strip().lower() if text.isascii() else ""
    return login if _LOGIN.fullmatch(login) else ""


def checked_name(text: str) -> str:
    """Return the name of a person or a token, on one line. Raises `InputError`."""
    name = " ".join(text.split())
    if not name or len(name) > LONGEST_NAME or not name.isprintable():
        raise refusal(f"Give a name of up to {LONGEST_NAME} letters, digits or signs.", "name")
    return name


def checked_roles(chosen: Collection[str]) -> list[Role]:
    """Return the roles in their usual order. Raises `InputError` if there is none, or one is unknown."""
    if not chosen or not set(chosen) <= set(ROLES):
        raise refusal(f"Choose one or more of the roles {', '.join(ROLES)}.", "roles")
    return [role for role in ROLES if role in chosen]


def new_person(login: str, name: str, roles: Collection[str]) -> Person:
    """Return a person from what was typed. Raises `InputError`."""
    if not as_login(login):
        message = f"A login is an email address or a user name: up to {LONGEST_NAME} plain letters, digits or . _ - @."
        raise refusal(message, "login")
    return Person(login=as_login(login), name=checked_name(name), roles=checked_roles(roles))


def has_administrator(people: Collection[Person]) -> bool:
    """Return whether one of these people can administer the others."""
    return any(person.has("administrator") for person in people)


def add_person(record: Record, person: Person) -> None:
    """Record a new person, who has no credentials yet."""
    if person.login in people_on(record):
        raise refusal(f"'{person.login}' is already on record. A login is never given to someone else.", "login")
    save_person(record, person, f"Added as {', '.join(person.roles)}")


def _keep_an_administrator(record: Record, changed: Person) -> None:
    people = people_on(record)
    if has_administrator(people.values()) and not has_administrator((people | {changed.login: changed}).values()):
        raise refusal(f"{changed.name} is the last administrator. Give someone else that role first.")


def change_person(record: Record, login: str, name: str, roles: Collection[str]) -> None:
    """Record a person's new name and roles, if they are new."""
    was, _ = account_of(record, login)
    now = was.model_copy(update={"name": checked_name(name), "roles": checked_roles(roles)})
    _keep_an_administrator(record, now)
    changes = [f"Renamed from {was.name}"] * (now.name != was.name)
    changes += [f"Made {role}" for role in now.roles if role not in was.roles]
    changes += [f"No longer {role}" for role in was.roles if role not in now.roles]
    if changes:
        save_person(record, now, ". ".join(changes))


def set_active(record: Record, login: str, active: bool) -> None:
    """Record that a person may sign in again, or no longer. Deactivating takes their password, link and tokens."""
    was, credentials = account_of(record, login)
    if was.active != active:
        _keep_an_administrator(record, now := was.model_copy(update={"active": active}))
        save_person(record, now, "Reactivated" if active else "Deactivated", Credentials(subject=credentials.subject))
