"""Slows the guessing of passwords.

Failures count against the login, whether or not anyone has it, and against the address. A browser that has given the
right password before is counted apart, so that a stranger's guesses cannot keep its owner out.
"""

import hmac
import math
import secrets
import threading
import time
from collections import OrderedDict
from collections.abc import Sequence
from ipaddress import IPv6Address, ip_address, ip_network

FREE_TRIES = {"login": 5, "browser": 5, "address": 20}
FIRST_WAIT, LONGEST_WAIT, SECONDS_TO_FORGET = 5, 900, 3600
_MOST_COUNTS = 100_000
Counter = tuple[str, str]
"""What failures count against: its kind, and its name."""


def browser_mark(password_hash: str, name: str | None = None) -> str:
    """Return what a browser keeps to show that it has given this password. It lets nobody in."""
    name = name or secrets.token_hex(16)
    return f"{name}.{hmac.new(password_hash.encode(), name.encode(), 'sha256').hexdigest()}"


def _network(address: str) -> str:
    """One machine on IPv6 has a whole network to choose from."""
    try:
        parsed = ip_address(address)
    except ValueError:
        return address
    if isinstance(parsed, IPv6Address):
        return str(parsed.ipv4_mapped or ip_network((int(parsed), 64), strict=False))
    return address


def counters_of(login: str, address: str, password_hash: str | None, mark: str) -> list[Counter]:
    """Return what a try at a login counts against."""
    name = mark.partition(".")[0]
    if password_hash and hmac.compare_digest(mark.encode(), browser_mark(password_hash, name).encode()):
        return [("browser", name)]
    return [("login", login), ("address", _network(address))]


class Throttle:
    """The recent failures. Past the free tries, each doubles the wait before the next."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._failures: OrderedDict[Counter, tuple[int, float]] = OrderedDict()

    def _count(self, counter: Counter, now: float) -> tuple[int, float]:
        count, last = self._failures.get(counter, (0, now))
        return (count, last) if now - last < SECONDS_TO_FORGET else (0, now)

    def _wait(self, counter: Counter, now: float) -> float:
        count, last = self._count(counter, now)
        beyond = count - FREE_TRIES[counter[0]]
        return last + min(FIRST_WAIT * 2 ** min(beyond, 16), LONGEST_WAIT) - now if beyond >= 0 else 0

    def admit(self, counters: Sequence[Counter]) -> int:
        """Return the seconds still to wait, or 0. A try counts as failed from now, so many at once gain nothing."""
        with self._lock:
            now = time.monotonic()
            if (wait := max(self._wait(counter, now) for counter in counters)) > 0:
                return math.ceil(wait)
            for counter in counters:
                self._failures[counter] = self._count(counter, now)[0] + 1, now
                self._failures.move_to_end(counter)
            while len(self._failures) > _MOST_COUNTS:
                self._failures.popitem(last=False)
            return 0

    def forgive(self, counters: Sequence[Counter]) -> None:
        """Note that a try was right. An address keeps its other failures, which may be guesses at other people."""
        with self._lock:
            for counter in counters:
                count, last = self._failures.pop(counter, (0, 0))
                if counter[0] == "address" and count > 1:
                    self._failures[counter] = count - 1, last
