"""A person's own password, sessions and API tokens."""

from collections.abc import Callable, Sequence

from fastapi import APIRouter, HTTPException, Response

from console.access import Reader
from console.person_view import access_of, changes_table
from console.signing_in import (
    check_password,
    credentials_of,
    new_password,
    require_recent_sign_in,
    signed_in,
    status_of,
)
from console.visit import Visit
from regcap.people import passwords, tokens
from regcap.people.accounts import refusal
from schemas.findings import Finding, InputError

router = APIRouter()
_DONE = {
    "password": "Your password is changed, and your other sessions have ended.",
    "session": "That session has ended.",
    "token": "The token is revoked.",
}


def _page(visit: Visit, problems: Sequence[Finding] = (), status: int = 200, token: str | None = None) -> Response:
    login = visit.person.login
    return visit.page(
        "people/account.html",
        problems,
        status,
        access=access_of(visit, login),
        changes=changes_table(visit, login),
        has_password=visit.site.settings.passwords and credentials_of(visit, login).password is not None,
        shortest=passwords.SHORTEST,
        offered=tokens.grantable(visit.person),
        most_days=tokens.MOST_DAYS,
        token=token,
        done=_DONE.get(visit.request.query_params.get("done", "")),
    )


def _change_password(visit: Visit) -> Response:
    login = visit.person.login
    if not visit.site.settings.passwords:
        raise refusal("Passwords are switched off here.")
    check_password(visit, login, "current", "Your current password is wrong.")
    with visit.site.writing(visit.person) as record:
        passwords.change_password(record, login, new_password(visit))
    visit.site.sessions.revoke(login)
    return signed_in(visit, login, "/account?done=password")


def _end_session(visit: Visit) -> Response:
    visit.site.sessions.revoke(visit.person.login, visit.text("which"))
    return visit.redirect("/account?done=session")


def _make_token(visit: Visit) -> Response:
    require_recent_sign_in(visit)
    days = int(text[:9]) if (text := visit.text("days")).isdecimal() else 0
    with visit.site.writing(visit.person) as record:
        secret = tokens.add_token(record, visit.person.login, visit.text("name"), visit.texts("roles"), days)
    visit.forget_form()
    return _page(visit, token=secret)


def _revoke_token(visit: Visit) -> Response:
    with visit.site.writing(visit.person) as record:
        tokens.revoke_token(record, visit.person.login, visit.text("which"))
    return visit.redirect("/account?done=token")


_CHANGES: dict[str, Callable[[Visit], Response]] = {
    "change-password": _change_password,
    "end-session": _end_session,
    "make-token": _make_token,
    "revoke-token": _revoke_token,
}


@router.get("/account")
def account(visit: Reader) -> Response:
    """Who is signed in, and their ways in."""
    return _page(visit)


@router.post("/account")
def change_account(visit: Reader) -> Response:
    """Make the change that the form's `do` names."""
    if (change := _CHANGES.get(visit.text("do"))) is None:
        raise HTTPException(422, "The form does not say what to do. Load the page again.")
    try:
        return change(visit)
    except InputError as problem:
        return _page(visit, problem.findings, status_of(problem))
