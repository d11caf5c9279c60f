"""How trees of causes are built: the largest first, the rest in one line, and books rolled up their tree."""

import math
from collections.abc import Iterable, Mapping, Sequence

from regcap.books import lineage, parent
from schemas.explanation import Cause

MOST_LISTED = 10
REST = "the rest"
ROUNDING = 1e-10
"""The share of the amounts at hand below which a difference is taken as none."""


def total_of(causes: Iterable[Cause]) -> float:
    return math.fsum(cause.amount for cause in causes)


def ranked(causes: Iterable[Cause], total: float | None = None, most: int = MOST_LISTED) -> list[Cause]:
    """Return the `most` largest causes, and a last line for what they leave of `total`: by default, of their sum."""
    given = list(causes)
    total = total_of(given) if total is None else total
    noise = ROUNDING * max([abs(total), *(abs(cause.amount) for cause in given)])
    named = [cause for cause in given if cause.level != "rest" and (abs(cause.amount) > noise or cause.parts)]
    listed = sorted(named, key=lambda cause: (-abs(cause.amount), cause.name))[:most]
    rest = total - total_of(listed)
    return listed + [Cause(name=REST, amount=rest, level="rest")] * (abs(rest) > noise)


def book_tree(
    amounts: Mapping[str, float], leaves: Mapping[str, Sequence[Cause]] | None = None, most: int = MOST_LISTED
) -> list[Cause]:
    """Return the top books, each with the books below it and its own `leaves` as parts.

    `amounts` has what each book holds itself, without those below it.
    """
    totals: dict[str, float] = {}
    for book, amount in amounts.items():
        for node in lineage(book):
            totals[node] = totals.get(node, 0.0) + amount
    below: dict[str, list[str]] = {}
    for node in totals:
        below.setdefault(parent(node), []).append(node)

    def cause(node: str) -> Cause:
        parts = [*map(cause, below.get(node, ())), *(leaves or {}).get(node, ())]
        return Cause(
            name=node, amount=totals[node], level="book", parts=ranked(parts, totals[node], most) if parts else []
        )

    return ranked(map(cause, below.get("", ())), most=most)
