"""Which person on record someone at the provider is.

A login such as an email address can pass to someone else. So it finds a person only once, and from then on they are
known by the provider's `sub`, which never does (OpenID Connect Core 1.0, section 5.7).
"""

from regcap.ledger.record import Record
from regcap.people.accounts import account_of, as_login, credentials_on, people_on, refusal, save_person
from schemas.people import Person


def person_at_provider(record: Record, subject: tuple[str, str], claimed_login: str) -> Person:
    """Return the active person who is this subject, or who has this login and is no other. Raises `InputError`."""
    credentials = credentials_on(record)
    login = next((login for login, held in credentials.items() if held.subject == subject), as_login(claimed_login))
    if not login and not claimed_login:
        raise refusal("The provider gave no verified login for you. Ask the operator to check `login_claim`.")
    person = people_on(record).get(login)
    if person is None or not person.active or credentials[login].subject not in (None, subject):
        raise refusal(
            f"'{claimed_login or login}' has no access here. Ask an administrator to add you, or to reset you."
        )
    return person


def tie_to_provider(record: Record, subject: tuple[str, str], claimed_login: str) -> None:
    """Record who a person is at the provider, at their first sign-in there."""
    person, credentials = account_of(record, person_at_provider(record, subject, claimed_login).login)
    if credentials.subject is None:
        change = f"First signed in at {subject[0]}, as subject {subject[1]}"
        save_person(record, person, change, credentials.model_copy(update={"subject": subject}))
