"""People as the ledger has them. Each change is an entry, so it is chained, backed up and shown to auditors."""

from regcap.ledger.record import Record
from schemas.ledger import PersonEntry
from schemas.people import Person


def people_on(record: Record) -> dict[str, Person]:
    """Return everyone on record as they now stand, by login."""
    return {entry.person.login: entry.person for entry in record.entries(PersonEntry)}


def save_person(record: Record, person: Person, change: str) -> None:
    """Add a person to the record in memory, or change one. `change` says in words what was done."""
    record.add(PersonEntry, person=person, change=change)
