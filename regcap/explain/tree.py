"""Amounts by their path of causes, and the tree that lists the largest of them."""

import heapq
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from regcap.books import lineage
from schemas.explanation import Cause, Level

LINES = 5
"""The most parts of one cause that a run seals."""
REST = "rest"


class Node(NamedTuple):
    """A cause without its amount."""

    name: str
    level: Level
    detail: str | None = None
    change: Any = None


Path = tuple[Node, ...]
Effects = dict[Path, float]
"""What each cause did to one figure. An amount also counts towards every cause above its own."""


def book_path(book: str) -> Path:
    """Return the path from the top of the book tree to a book."""
    return tuple(Node(name, "book") for name in lineage(book))


def mixed(parts: Iterable[tuple[float, Mapping[Path, float]]]) -> Effects:
    """Return the sum of several sets of effects, each times its weight."""
    total: Effects = {}
    for weight, effects in parts:
        for path, amount in effects.items() if weight else ():
            total[path] = total.get(path, 0.0) + weight * amount
    return total


def spread(effects: Effects, total: float, keys: Mapping[Path, float] | None = None) -> Effects:
    """Return the effects with what they lack of `total` shared out by their size, or by that of their `keys`."""
    sizes = {path: abs(key) for path, key in (effects if keys is None else keys).items()}
    whole = math.fsum(sizes.values())
    return mixed([(1.0, effects), ((total - math.fsum(effects.values())) / whole, sizes)]) if whole else effects


def paths_of(causes: Sequence[Cause], above: Path = ()) -> Effects:
    """Return a tree as effects. A rest stays with the cause above it."""
    effects: Effects = {}
    for cause in (one for one in causes if one.level != "rest"):
        path = (*above, Node(cause.name, cause.level, cause.detail, cause.change))
        below = paths_of(cause.parts, path)
        for own, amount in {**below, path: cause.amount - math.fsum(below.values())}.items():
            effects[own] = effects.get(own, 0.0) + amount
    return effects


def cause_of(name: str, amount: float, effects: Effects, lines: int, noise: float) -> Cause:
    """Return a first-level cause, with at most `lines` parts at each level and a rest that makes them sum.

    The whole tree is bounded too: it has the paths to its 2 x `lines` largest ends and 3 x `lines` largest causes.
    """
    totals: Effects = {}
    for path, own in effects.items():
        for depth in range(1, len(path) + 1):
            totals[path[:depth]] = totals.get(path[:depth], 0.0) + own
    sizes = {path: abs(total) for path, total in totals.items() if abs(total) > noise}
    inner = {path[:-1] for path in totals}
    chosen = [
        *heapq.nlargest(2 * lines, (path for path in sizes if path not in inner), sizes.__getitem__),
        *heapq.nlargest(3 * lines, sizes, sizes.__getitem__),
        *heapq.nlargest(lines, (path for path in sizes if len(path) == 1), sizes.__getitem__),
    ]
    below: dict[Path, list[Path]] = {}
    # The largest claim their places first, so a large trade is listed even if its book nets to nothing.
    for path in sorted(dict.fromkeys(chosen), key=lambda path: -sizes[path]):
        for depth in range(len(path)):
            listed = below.setdefault(path[:depth], [])
            if path[: depth + 1] not in listed:
                if len(listed) == lines:
                    break
                listed.append(path[: depth + 1])

    def parts_of(path: Path, whole: float) -> list[Cause]:
        listed = sorted(below.get(path, []), key=lambda one: -abs(totals[one]))
        parts = [Cause(**one[-1]._asdict(), amount=totals[one], parts=parts_of(one, totals[one])) for one in listed]
        rest = whole - math.fsum(part.amount for part in parts)
        if parts and abs(rest) > noise:
            return [*parts, Cause(name=REST, amount=rest, level="rest")]
        return [parts[0].model_copy(update={"amount": parts[0].amount + rest}), *parts[1:]] if parts else []

    amount = amount if abs(amount) > noise else 0.0
    return Cause(name=name, amount=amount, parts=parts_of((), amount))
