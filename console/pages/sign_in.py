"""Signing in, by password or at the provider, and signing out."""

from collections.abc import Sequence

from fastapi import APIRouter, HTTPException, Response

from console.access import SESSION_COOKIE, Anyone
from console.provider import SECONDS_TO_RETURN, Provider
from console.signing_in import check_password, credentials_of, signed_in, status_of, within_site
from console.visit import Visit
from regcap.people.accounts import as_login, has_administrator, refusal
from regcap.people.subjects import person_at_provider, tie_to_provider
from schemas.findings import Finding, InputError

router = APIRouter()
PROVIDER_COOKIE, RETURN_PATH = "regcap_provider", "/sign-in/return"


def _then(visit: Visit) -> str:
    return within_site(visit.text("next") or visit.request.query_params.get("next", "/"))


def _is_fresh(visit: Visit) -> bool:
    return visit.request.query_params.get("fresh") == "1"


def _page(visit: Visit, then: str, fresh: bool, problems: Sequence[Finding] = (), status: int = 200) -> Response:
    again = visit.signed_in if fresh else None
    by_password = visit.site.settings.passwords
    if again and visit.site.provider and not credentials_of(visit, again.login).password:
        by_password = False
    is_new = not has_administrator(visit.site.people.values())
    query = {"next": then, **({"fresh": 1} if fresh else {})}
    return visit.page(
        "people/sign_in.html", problems, status, query=query, again=again, by_password=by_password, is_new=is_new
    )


def _provider(visit: Visit) -> Provider:
    if visit.site.provider is None:
        raise HTTPException(404)
    return visit.site.provider


@router.get("/sign-in")
def sign_in_page(visit: Anyone) -> Response:
    """The ways to sign in. With `fresh=1`, someone who is signed in proves again who they are."""
    if visit.signed_in and not _is_fresh(visit):
        return visit.redirect(_then(visit))
    return _page(visit, _then(visit), _is_fresh(visit))


@router.post("/sign-in")
def sign_in(visit: Anyone) -> Response:
    """Sign in by password."""
    login = visit.signed_in.login if visit.signed_in and _is_fresh(visit) else as_login(visit.text("login"))
    try:
        if not visit.site.settings.passwords:
            raise refusal("Passwords are switched off here. Use single sign-on.")
        check_password(visit, login, "password", "The login or the password is wrong.")
    except InputError as problem:
        return _page(visit, _then(visit), _is_fresh(visit), problem.findings, status_of(problem))
    return signed_in(visit, login, _then(visit))


@router.get("/sign-in/provider")
def go_to_provider(visit: Anyone) -> Response:
    """Send the browser to the provider."""
    try:
        link, kept = _provider(visit).begin(visit.origin + RETURN_PATH, _then(visit), _is_fresh(visit))
    except InputError as problem:
        return _page(visit, _then(visit), _is_fresh(visit), problem.findings)
    response = visit.redirect(link)
    visit.set_cookie(response, PROVIDER_COOKIE, kept, SECONDS_TO_RETURN)
    return response


@router.get(RETURN_PATH)
def return_from_provider(visit: Anyone) -> Response:
    """Sign in whom the provider has sent back, if an administrator has added them."""
    then, fresh = "/", visit.signed_in is not None
    try:
        who = _provider(visit).finish(visit.request.cookies.get(PROVIDER_COOKIE, ""), visit.request.query_params)
        then, fresh = who.then, who.fresh
        person = person_at_provider(visit.site.record, who.subject, who.claimed_login)
        if fresh and visit.signed_in and person.login != visit.signed_in.login:
            raise refusal(f"That was someone else. Sign in at the provider as {visit.signed_in.login}.")
        if credentials_of(visit, person.login).subject is None:
            with visit.site.writing(person) as record:
                tie_to_provider(record, who.subject, who.claimed_login)
        response = signed_in(visit, person.login, then, who.proved)
    except InputError as problem:
        response = _page(visit, then, fresh, problem.findings)
    visit.set_cookie(response, PROVIDER_COOKIE, "", 0)
    return response


@router.post("/sign-out")
def sign_out(visit: Anyone) -> Response:
    """End this browser's session."""
    if visit.session:
        visit.site.sessions.revoke(visit.session.login, visit.session.digest)
    response = visit.redirect("/sign-in")
    visit.set_cookie(response, SESSION_COOKIE, "", 0)
    return response
