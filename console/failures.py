"""What a request that cannot be answered says: what happened, and what to do."""

import logging
from contextlib import suppress
from urllib.parse import urlencode

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, RedirectResponse
from starlette.exceptions import HTTPException

from console.access import identify
from console.edge import headers_for
from console.site import StillWorking
from console.visit import Visit
from regcap.ledger.errors import LedgerUnavailable, SealBroken
from schemas.findings import Finding, InputError, error

HANDLED = (HTTPException, RequestValidationError, InputError, SealBroken, LedgerUnavailable, StillWorking, Exception)
_TITLES = {401: "Sign in again", 403: "Not allowed", 404: "Not found", 413: "Too large", 422: "This cannot be done"}


def _explained(problem: Exception, signed_in: bool) -> tuple[int, list[Finding]]:
    if isinstance(problem, HTTPException):
        message = "There is no such page. Check the link." if problem.detail == "Not Found" else problem.detail
        return problem.status_code, [error("request", message)]
    if isinstance(problem, RequestValidationError):
        return 422, [error("request", f"{one['loc'][-1]}: {one['msg']}.") for one in problem.errors()]
    if isinstance(problem, InputError) and signed_in:
        return 404 if problem.findings[0].code == "no_run" else 422, problem.findings
    logging.getLogger("regcap").error("A request failed.", exc_info=problem)
    if isinstance(problem, SealBroken):
        message = "The record is not as it was sealed. Ask the operator to run `regcap verify`."
        return 500, [error("seal_broken", fault) for fault in (message, *problem.faults * signed_in)]
    if isinstance(problem, LedgerUnavailable):
        return 503, [error("machine", "The ledger cannot be reached, and nothing was recorded. Try again shortly.")]
    return 500, [error("fault", "This is a fault of regcap or its server, whose log has the details. Try again.")]


def answer(request: Request, problem: Exception) -> Response:
    """Return the page, or for the API the JSON, that explains a failure."""
    visit = getattr(request.state, "visit", None)
    if visit is None:  # it failed before any guard, as on an unknown path
        visit = Visit(request, request.app.state.site)
        with suppress(InputError, SealBroken, LedgerUnavailable):
            identify(visit)
    if visit.is_api and not visit.signed_in and isinstance(problem, HTTPException | RequestValidationError):
        problem = HTTPException(401, "Send a valid token, as `Authorization: Bearer TOKEN`. /account makes one.")
    response = _answer(visit, problem)
    response.headers.update(headers_for(request.scope))  # the answer to an unforeseen fault passes no middleware
    return response


def _answer(visit: Visit, problem: Exception) -> Response:
    request, is_api = visit.request, visit.is_api
    if isinstance(problem, StillWorking):
        if is_api:
            return JSONResponse({"working": problem.what}, 202, {"Retry-After": "2"})
        return visit.page("working.html", status=202, what=problem.what)
    status, findings = _explained(problem, visit.signed_in is not None)
    if is_api:
        body = {"ok": False, "findings": [finding.model_dump(mode="json") for finding in findings]}
        return JSONResponse(body, status, {"WWW-Authenticate": "Bearer"} if status == 401 else None)
    if status == 401 and request.method == "GET" and "hx-request" not in request.headers:
        return RedirectResponse(f"/sign-in?{urlencode({'next': visit.here()})}", 303)
    response = visit.page("failure.html", problems=findings, status=status, title=_TITLES.get(status, "That failed"))
    response.headers["X-Failure"] = "1"  # a form that was being filled in stays on the screen
    return response
