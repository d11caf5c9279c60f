"""Signing in at an OpenID Connect provider, by the code flow with PKCE."""

import json
import logging
import os
import secrets
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

from authlib.common.errors import AuthlibBaseError
from authlib.integrations.base_client import BaseApp, FrameworkIntegration, OAuth2Mixin, OpenIDMixin
from authlib.integrations.requests_client import OAuth2Session
from cryptography.fernet import Fernet, InvalidToken
from joserfc.errors import JoseError

from schemas.console import ConsoleSettings
from schemas.findings import InputError, error

SECRET_VARIABLE = "REGCAP_OIDC_SECRET"
SECONDS_TO_RETURN, SECONDS_TO_ANSWER, CLOCKS_DIFFER_BY = 600, 10, 30


class Identity(NamedTuple):
    """Who the provider says someone is, and what they set out to do."""

    claimed_login: str
    """Blank if the provider gives none that it has verified."""
    subject: tuple[str, str]
    proved: float
    then: str
    fresh: bool


class _Client(OAuth2Mixin, OpenIDMixin, BaseApp):
    client_cls = OAuth2Session


def _refusal(message: str) -> InputError:
    return InputError(error("provider", message))


@contextmanager
def _talking() -> Iterator[None]:
    try:
        yield
    except (OSError, AuthlibBaseError, JoseError, KeyError, ValueError, RuntimeError) as problem:
        logging.getLogger("regcap").warning("A sign-in at the provider failed: %r", problem)
        what = "cannot be reached" if isinstance(problem, OSError) else "gave an answer that cannot be accepted"
        raise _refusal(f"The sign-in provider {what}. Try again, or tell the operator, whose log says why.") from None


class Provider:
    """The provider of the settings. It is first asked anything when someone signs in."""

    def __init__(self, settings: ConsoleSettings) -> None:
        assert settings.issuer
        self._issuer, self._claim = settings.issuer, settings.login_claim
        self._cipher = Fernet(Fernet.generate_key())
        options = {"scope": "openid email profile", "code_challenge_method": "S256"}
        self._client = _Client(
            FrameworkIntegration("provider"),
            client_id=settings.client_id,
            client_secret=os.environ.get(SECRET_VARIABLE) or None,
            server_metadata_url=f"{settings.issuer.rstrip('/')}/.well-known/openid-configuration",
            client_kwargs={**options, "default_timeout": SECONDS_TO_ANSWER},
        )

    def begin(self, return_to: str, then: str, fresh: bool) -> tuple[str, str]:
        """Return the provider's page to go to, and what the browser must keep until it returns."""
        asked = {"prompt": "login", "max_age": "0"} if fresh else {}
        with _talking():
            if (named := self._client.load_server_metadata()["issuer"]) != self._issuer:
                raise ValueError(f"[console] issuer should be exactly {named}")
            begun = self._client.create_authorization_url(return_to, **asked)
        link = begun.pop("url")
        kept = {**begun, "return_to": return_to, "then": then, "fresh": fresh, "at": time.time()}
        return link, self._cipher.encrypt(json.dumps(kept).encode()).decode().rstrip("=")

    def _begun(self, kept: str, state: str) -> dict[str, Any]:
        try:
            begun = json.loads(self._cipher.decrypt(f"{kept}{'=' * (-len(kept) % 4)}".encode(), SECONDS_TO_RETURN))
            if secrets.compare_digest(begun["state"].encode(), state.encode()):
                return begun
        except InvalidToken:
            pass
        raise _refusal("This sign-in took too long, or did not start in this browser. Sign in again.")

    def finish(self, kept: str, answer: Mapping[str, str]) -> Identity:
        """Return who has come back from the provider with these parameters. Raises `InputError`."""
        begun = self._begun(kept, answer.get("state", ""))
        if "code" not in answer:
            raise _refusal("The provider did not sign you in. Try again, or ask an administrator.")
        with _talking():
            token = self._client.fetch_access_token(
                begun["return_to"], code=answer["code"], code_verifier=begun["code_verifier"]
            )
            expected: Any = {"iss": {"values": [self._issuer]}, "aud": {"values": [self._client.client_id]}}
            if (claims := self._client.parse_id_token(token, begun["nonce"], expected)) is None:
                raise ValueError("The answer has no ID token.")
            about = claims if self._claim in claims else self._client.userinfo(token=token)
            if about["sub"] != claims["sub"]:
                raise ValueError("The user information is of someone else.")
        proved = float(claims.get("auth_time") or 0)
        if begun["fresh"] and proved < begun["at"] - CLOCKS_DIFFER_BY:
            raise _refusal(
                "The provider did not confirm that you have just signed in. Try again, or ask the operator to check "
                "that it honours prompt=login and sends auth_time."
            )
        is_verified = self._claim != "email" or about.get("email_verified") in (True, "true")
        login = about.get(self._claim) if is_verified else None
        subject = self._issuer, str(claims["sub"])
        return Identity(login if isinstance(login, str) else "", subject, proved, begun["then"], begun["fresh"])
