"""Books form a tree by `/`."""

import re
import unicodedata
from collections.abc import Iterable

MOST_LEVELS, LONGEST_NAME = 50, 1000
_BLANK_LOOKING = "\u034f\u115f\u1160\u2800\ufe0e\ufe0f"


def parts(book: str) -> list[str]:
    """Return the levels of a book's name. A slash that closes a tag, as in `<b>x</b>`, is part of the name."""
    return re.split(r"(?<!<)/", book)


def parent(book: str) -> str:
    """Return the book directly above this one, or an empty name at the top."""
    return "/".join(parts(book)[:-1])


def lineage(book: str) -> list[str]:
    """Return a book and all those above it, from the top: `A`, `A/B` and `A/B/C` for `A/B/C`."""
    names = parts(book)
    return ["/".join(names[: depth + 1]) for depth in range(len(names))]


def within(book: str, parents: Iterable[str]) -> bool:
    """Return whether the book is one of `parents` or lies below one."""
    return not set(lineage(book)).isdisjoint(parents)


def desks_of(books: Iterable[str]) -> list[str]:
    """Return the first level of the book tree that has several books, or else its one lowest book."""
    nodes = dict.fromkeys(node for book in books for node in lineage(book))
    level = [node for node in nodes if not parent(node)]
    while len(level) == 1 and (below := [node for node in nodes if parent(node) == level[0]]):
        level = below
    return level


def tidy_book(book: str) -> str:
    """Return a book's name with its parts trimmed and its accents composed, which systems do differently."""
    book = unicodedata.normalize("NFC", book)
    return "/".join(part.strip() for part in parts(book) if part.strip()) or book


def book_key(book: str) -> str:
    """Return what two spellings of one book share: its name without case, spacing or invisible characters."""
    folded = unicodedata.normalize("NFKC", book).casefold()
    classes = ((character, unicodedata.category(character)) for character in folded if character not in _BLANK_LOOKING)
    return "".join("-" if kind == "Pd" else one for one, kind in classes if kind[0] != "Z" and kind not in ("Cc", "Cf"))


def is_oversized(book: str) -> bool:
    """Return whether a name is too long or too deep. The work on a book grows with the square of its depth."""
    return len(book) > LONGEST_NAME or len(parts(book)) > MOST_LEVELS
