"""Administering people: adding them, their roles, and their ways in."""

from collections.abc import Sequence
from urllib.parse import quote

from fastapi import APIRouter, HTTPException, Response

from console.access import Administrator
from console.person_view import access_of, changes_table, ways_in
from console.signing_in import require_recent_sign_in
from console.tables import Column, Table
from console.visit import Visit
from regcap.ledger.record import Record
from regcap.people import accounts
from regcap.people.passwords import LINK_HOURS, reset_sign_in
from regcap.people.tokens import revoke_token
from schemas.findings import Finding, InputError
from schemas.people import ROLES, Person

router = APIRouter()
_COLUMNS = (
    Column("name", "Name", link=lambda row: _link(row["login"])),
    Column("login", "Login"),
    Column("roles", "Roles"),
    Column("ways", "Signs in by"),
    Column("state", "State", "state"),
)
_DONE = {
    "add": "Added. They can now use single sign-on.",
    "save": "Saved. It holds from their next click.",
    "reset": "Reset. Their next sign-in at the provider ties them to it anew.",
    "deactivate": "Deactivated. Their sessions, password and tokens have ended.",
    "reactivate": "Reactivated.",
    "end-session": "That session has ended.",
    "end-sessions": "All their sessions have ended.",
    "revoke-token": "The token is revoked.",
}
_GIVE_ACCESS = ("save", "reset", "reactivate")


def _link(login: str) -> str:
    return f"/admin/people/{quote(login, safe='@')}"


def _invitation(visit: Visit, person: Person, key: str | None) -> dict[str, object] | None:
    return {"name": person.name, "link": f"{visit.origin}/welcome?key={key}", "hours": LINK_HOURS} if key else None


def _list(visit: Visit, problems: Sequence[Finding] = (), invitation: object = None) -> Response:
    rows = [
        {
            "name": person.name,
            "login": person.login,
            "roles": ", ".join(person.roles),
            "ways": ways_in(visit, person.login),
            "state": "active" if person.active else "deactivated",
        }
        for person in sorted(visit.site.people.values(), key=lambda one: (not one.active, one.name.casefold()))
    ]
    everyone = Table.of("people", "People", _COLUMNS, rows)
    return visit.page("people/list.html", problems, everyone=everyone, offered=ROLES, invitation=invitation)


def _find(visit: Visit, login: str) -> Person:
    if login not in visit.site.people:
        raise HTTPException(404, "Nobody has this login.")
    return visit.site.people[login]


def _page(visit: Visit, login: str, problems: Sequence[Finding] = (), invitation: object = None) -> Response:
    return visit.page(
        "people/person.html",
        problems,
        who=_find(visit, login),
        access=access_of(visit, login),
        changes=changes_table(visit, login),
        offered=ROLES,
        invitation=invitation,
        done=_DONE.get(visit.request.query_params.get("done", "")),
    )


def _require_still_administrator(visit: Visit, record: Record) -> None:
    """The role may have been taken while this request waited for the ledger."""
    if not accounts.people_on(record)[visit.person.login].has("administrator"):
        raise HTTPException(403, "You are no longer an administrator.")


def _change(visit: Visit, record: Record, person: Person, change: str) -> str | None:
    """Add a change to the record, and return the secret of a new link if it makes one."""
    if change == "save":
        accounts.change_person(record, person.login, visit.text("name"), visit.texts("roles"))
    elif change == "reset" and person.login == visit.person.login:
        raise accounts.refusal("Change your own password on your account's page.")
    elif change == "reset":
        return reset_sign_in(record, person.login, visit.site.settings.passwords)
    elif change in ("deactivate", "reactivate"):
        accounts.set_active(record, person.login, change == "reactivate")
    elif change == "revoke-token":
        revoke_token(record, person.login, visit.text("which"))
    elif change in ("end-session", "end-sessions"):
        words = "One session ended" if change == "end-session" else "All sessions ended"
        accounts.save_person(record, accounts.people_on(record)[person.login], words)
    else:
        raise HTTPException(422, "The form does not say what to do. Load the page again.")
    return None


@router.get("/admin")
def people(visit: Administrator) -> Response:
    """Everyone on record."""
    return _list(visit)


@router.post("/admin")
def add(visit: Administrator) -> Response:
    """Add a person, and show the link by which they choose a password, if they are to have one."""
    with_link = visit.site.settings.passwords and (not visit.site.provider or bool(visit.text("with_link")))
    try:
        require_recent_sign_in(visit)
        person = accounts.new_person(visit.text("login"), visit.text("name"), visit.texts("roles"))
        with visit.site.writing(visit.person) as record:
            _require_still_administrator(visit, record)
            accounts.add_person(record, person)
            key = reset_sign_in(record, person.login, with_link)
    except InputError as problem:
        return _list(visit, problem.findings)
    if key is None:
        return visit.redirect(f"{_link(person.login)}?done=add")
    visit.forget_form()
    return _list(visit, invitation=_invitation(visit, person, key))


@router.get("/admin/people/{login}")
def person_page(visit: Administrator, login: str) -> Response:
    """One person's roles, ways in and history."""
    return _page(visit, login)


@router.post("/admin/people/{login}")
def change_person(visit: Administrator, login: str) -> Response:
    """Make the change that the form's `do` names."""
    person, change = _find(visit, login), visit.text("do")
    try:
        if change in _GIVE_ACCESS:
            require_recent_sign_in(visit)
        with visit.site.writing(visit.person) as record:
            _require_still_administrator(visit, record)
            key = _change(visit, record, person, change)
    except InputError as problem:
        return _page(visit, login, problem.findings)
    if change in ("reset", "deactivate", "reactivate", "end-sessions", "end-session"):
        visit.site.sessions.revoke(login, visit.text("which") if change == "end-session" else None)
    if key:
        return _page(visit, login, invitation=_invitation(visit, person, key))
    has_resigned = not visit.site.people[visit.person.login].has("administrator")
    return visit.redirect("/account" if has_resigned else f"{_link(login)}?done={change}")
