"""Where a one-time link leads: making the first administrator, or choosing a password."""

from collections.abc import Sequence

from fastapi import APIRouter, HTTPException, Response

from console.access import Anyone
from console.signing_in import new_password, signed_in
from console.visit import Visit
from regcap.people import passwords
from regcap.people.accounts import has_administrator, new_person, people_on, refusal, save_person
from schemas.findings import Finding, InputError
from schemas.people import Credentials, Person

router = APIRouter()


def _key(visit: Visit) -> str:
    return visit.request.query_params.get("key", "")


def _invited(visit: Visit) -> Person | None:
    """Return whose link it is, or None if it is the first administrator's. Raises `HTTPException` for any other."""
    site = visit.site
    if site.is_first_key(_key(visit)):
        return None
    if site.settings.passwords and (person := passwords.invited_by_link(site.record, _key(visit))):
        return person
    raise HTTPException(404, "This link has been used or has expired. Sign in, or ask an administrator for a new one.")


def _page(visit: Visit, invited: Person | None, problems: Sequence[Finding] = ()) -> Response:
    return visit.page("people/welcome.html", problems, invited=invited, shortest=passwords.SHORTEST)


def _make_first_administrator(visit: Visit) -> Response:
    site = visit.site
    person = new_person(visit.text("login"), visit.text("name"), [*visit.texts("roles"), "administrator"])
    password = passwords.hashed(new_password(visit), person) if site.settings.passwords else None
    with site.writing(person) as record:
        if has_administrator(people_on(record).values()):
            raise refusal("Someone has just used this link. Ask them to add you.")
        change = f"Added as {', '.join(person.roles)}, from {visit.address}, through the link of the first start"
        save_person(record, person, change, Credentials(password=password))
    site.sessions.revoke(person.login)
    return signed_in(visit, person.login, "/") if password else visit.redirect("/sign-in")


@router.get("/welcome")
def welcome(visit: Anyone) -> Response:
    """The form of a one-time link. Opening it does not use it up, since mail scanners open links too."""
    return _page(visit, _invited(visit))


@router.post("/welcome")
def accept(visit: Anyone) -> Response:
    """Use a one-time link, and sign in."""
    invited = _invited(visit)
    try:
        if invited is None:
            return _make_first_administrator(visit)
        with visit.site.writing(invited) as record:
            passwords.use_link(record, _key(visit), new_password(visit), visit.address)
    except InputError as problem:
        return _page(visit, invited, problem.findings)
    visit.site.sessions.revoke(invited.login)
    return signed_in(visit, invited.login, "/")
