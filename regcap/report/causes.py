"""Picks from a tree of causes what a page or a sentence has room for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from regcap.report.formats import clip, clip_middle
from schemas.explanation import Cause, Level

_FINEST: tuple[Level, ...] = ("position", "factor", "scenario", "day")
_OF_WORKINGS: tuple[Level, ...] = ("part", "cause")


@dataclass(frozen=True)
class Driver:
    """One position, factor, day or book, with all that it adds within a cause."""

    cause: Cause
    amount: float
    book: str | None
    """The lowest book above it in the tree."""

    @property
    def name(self) -> str:
        """Its name, cut to fit a line."""
        return clip_middle(self.cause.name, 48)

    @property
    def detail(self) -> str:
        """What a reader knows it by, cut to fit a line."""
        return clip(self.cause.detail or "", 110)


def _topmost(causes: Sequence[Cause], level: Level, book: str | None = None) -> Iterator[Driver]:
    for cause in causes:
        if cause.level == level:
            yield Driver(cause, cause.amount, book)
        else:
            yield from _topmost(cause.parts, level, cause.name if cause.level == "book" else book)


def drivers(cause: Cause, level: Level) -> list[Driver]:
    """Return what lies below a cause at one level, the largest first. One that is on several branches is added up."""
    found: dict[str, Driver] = {}
    for one in _topmost(cause.parts, level):
        earlier = found.get(one.cause.name)
        found[one.cause.name] = replace(earlier, amount=earlier.amount + one.amount) if earlier else one
    return sorted((one for one in found.values() if one.amount), key=lambda one: -abs(one.amount))


def desks(cause: Cause) -> list[Driver]:
    """Return the highest books below a cause. A book that is alone gives way to those below it."""
    found = drivers(cause, "book")
    if len(found) == 1:
        below = [part for top in _topmost(cause.parts, "book") for part in top.cause.parts]
        return desks(cause.model_copy(update={"parts": below})) or found
    return found


def _only_by_book(cause: Cause) -> bool:
    """Say whether this is a line of the workings with nothing but books below it."""
    return cause.level == "part" and all(part.level in ("book", "rest") for _, part in flattened(cause.parts))


def finest(cause: Cause) -> list[Driver]:
    """Return the positions, factors and days behind a cause, and the lines of its workings that name none of those."""
    found = [one for level in _FINEST for one in drivers(cause, level)]
    ends = [part for _, part in flattened(cause.parts) if not part.parts or _only_by_book(part)]
    found += [one for level in _OF_WORKINGS for one in drivers(cause.model_copy(update={"parts": ends}), level)]
    return sorted(found, key=lambda one: -abs(one.amount))


def unlisted(cause: Cause) -> float:
    """Return the rest of a cause if that is larger than any of its parts, and otherwise zero."""
    first = max(cause.parts, key=lambda part: abs(part.amount), default=None)
    return first.amount if first and first.level == "rest" else 0.0


def main_part(parts: Sequence[Cause], change: float) -> Cause | None:
    """Return the largest of the parts that go the way of the change."""
    return max((part for part in parts if part.amount * change > 0), key=lambda part: abs(part.amount), default=None)


def largest(parts: Sequence[Cause], most: int) -> list[Cause]:
    """Return the largest of the parts that have something below them."""
    explained = (part for part in parts if part.amount and (desks(part) or finest(part)))
    return sorted(explained, key=lambda part: -abs(part.amount))[:most]


def flattened(parts: Sequence[Cause], above: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Cause]]:
    """Yield every cause of a tree in order, each with the names of those above it."""
    for part in parts:
        yield above, part
        yield from flattened(part.parts, (*above, part.name))
