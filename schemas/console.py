"""The settings of the web console."""

import re
from ipaddress import ip_address, ip_network
from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, model_validator

from schemas.base import Model


def is_loopback(host: str) -> bool:
    """Return whether a name or an address can only mean this machine."""
    try:
        return host == "localhost" or ip_address(host).is_loopback
    except ValueError:
        return False


def _secure(url: str) -> str:
    parts = urlsplit(url)
    if not re.fullmatch(r"https?://[^\s/@?#]+(/[^\s?#]*)?", url) or not parts.hostname or parts.port == 0:
        raise ValueError("it should be a web address with no password in it")
    if parts.scheme != "https" and not is_loopback(parts.hostname):
        raise ValueError("it should start with https, unless it is on loopback")
    return url


def _origin(url: str) -> str:
    if urlsplit(url).path.strip("/"):
        raise ValueError("it should have no path, as the console needs a host name of its own")
    return url.lower().rstrip("/").removesuffix(":443" if url.startswith("https") else ":80")


class ConsoleSettings(Model):
    """The `[console]` section of the settings. It bears on no run, and is read when the console starts."""

    url: Annotated[str, AfterValidator(_secure), AfterValidator(_origin)] | None = None
    """Where people's browsers reach the console. Without it, only loopback names are answered."""
    proxies: list[Annotated[str, AfterValidator(lambda address: str(ip_network(address)))]] = []
    """The addresses whose X-Forwarded-For and X-Forwarded-Proto are believed."""
    idle_minutes: int = Field(60, ge=1, le=1440)
    session_hours: int = Field(12, ge=1, le=168)
    passwords: bool = True
    issuer: Annotated[str, AfterValidator(_secure)] | None = None
    """An OpenID Connect provider."""
    client_id: str | None = None
    login_claim: str = Field("email", min_length=1)
    """The provider's claim that holds a person's login. An `email` counts only if the provider has verified it."""

    @model_validator(mode="after")
    def _has_a_way_in(self) -> Self:
        if bool(self.issuer) != bool(self.client_id):
            raise ValueError("`issuer` and `client_id` should be given together")
        if not self.passwords and not self.issuer:
            raise ValueError("with `passwords` off there should be an `issuer`, or nobody can sign in")
        return self
