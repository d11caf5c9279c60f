"""One book under two spellings, which would be taken for two books."""

import datetime as dt
from collections.abc import Iterable, Iterator, Mapping

import pandas as pd

from regcap.books import book_key, lineage, tidy_book, within
from schemas.columns import FILE, ROW
from schemas.findings import Finding, Severity
from schemas.limits import BY_ISSUER, MEASURES
from schemas.method import ModelSettings

Days = Mapping[dt.date, pd.DataFrame]
_Books = dict[dt.date, set[str]]


def _nodes(books: Iterable[str]) -> set[str]:
    return {node for book in set(books) for node in lineage(book)}


def _misspelt(names: Iterable[str], known: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Yield each name that is not among the known ones, with a known one that is spelt much the same."""
    exact = set(known)
    by_key = {book_key(name): name for name in sorted(exact)}
    yield from ((name, by_key[book_key(name)]) for name in sorted(set(names) - exact) if book_key(name) in by_key)


def _limited(settings: ModelSettings) -> set[str]:
    by_book = (measure for measure in MEASURES if measure not in BY_ISSUER)
    return {tidy_book(book) for measure in by_book for book in getattr(settings.limits, measure)}


def _costly(
    settings: ModelSettings, day: dt.date, positioned: _Books, vectored: _Books, pnl: pd.DataFrame
) -> Iterator[tuple[str, str, str]]:
    """Yield each odd spelling on which a figure rests, the spelling that it misses, and what would follow."""
    held = {date: positioned.get(date, set()) | vectored.get(date, set()) for date in {*positioned, *vectored}}
    today = _nodes(held.get(day, ()))
    for limited in sorted(_limited(settings.as_of(day)) & today):
        yield from ((odd, name, "its limit would miss a part") for odd, name in _misspelt(today, [limited]))
    for date, books in sorted(held.items()):
        in_force = settings.as_of(date)
        if permitted := in_force.permission.books:
            outside = _nodes(
                book for book in {*books, *(pnl["book"].unique() if date == day else ())} if not within(book, permitted)
            )
            yield from (
                (odd, name, "it would fall outside the permission") for odd, name in _misspelt(outside, permitted)
            )
        allowed = in_force.books.positions_and_vectors
        vectors = [book for book in vectored.get(date, ()) if not within(book, allowed)]
        priced = [book for book in positioned.get(date, ()) if not within(book, allowed)] if vectors else []
        for odd, name in _misspelt(vectors, _nodes(priced)):
            if odd.casefold() != name.casefold():  # or else it is refused as `book_given_twice`
                yield odd, name, "it would count both as positions and as vectors"
    supplied = pnl["book"][pnl["hypothetical"].notna()].unique()
    for odd, name in _misspelt(supplied, _nodes(book for books in held.values() for book in books)):
        yield odd, name, "its hypothetical P&L would not replace the model's"
    keyed = pnl.assign(key=pnl["book"].map({book: book_key(book) for book in pnl["book"].unique()}))
    for series in ("actual", "hypothetical"):
        twice = keyed[keyed.duplicated(["date", "key", series], keep=False) & (keyed[series].abs() > 0)]
        for _, books in twice.groupby("key")["book"]:
            yield max(books), min(books), "its P&L would count twice"


def spelling_findings(
    settings: ModelSettings, day: dt.date, positions: Days, vectors: Days, pnl: pd.DataFrame
) -> list[Finding]:
    """Return a finding for each book that is spelt in two ways: an error where a figure rests on it.

    Spellings are the same book's if they differ only in letter case, spacing or invisible characters.
    """
    positioned, vectored = (
        {date: set(table["book"].unique()) for date, table in days.items()} for days in (positions, vectors)
    )
    now = settings.as_of(day)
    places = {
        "regcap.toml": {*_limited(now), *(now.permission.books or ()), *now.books.closed, *now.books.may_be_empty},
        "positions/": _nodes(book for books in positioned.values() for book in books),
        "vectors/": _nodes(book for books in vectored.values() for book in books),
        "pnl/": _nodes(pnl["book"].unique()),
    }
    first: dict[str, str] = {}
    pairs: dict[str, tuple[str, str, str | None]] = {}
    for name in (name for names in places.values() for name in sorted(names)):
        if first.setdefault(key := book_key(name), name) != name:
            pairs.setdefault(key, (name, first[key], None))
    if not pairs and not settings.changes:
        return []
    pairs |= {book_key(pair[0]): pair for pair in _costly(settings, day, positioned, vectored, pnl)}
    findings, tables = (
        list[Finding](),
        [*(days[date] for days in (positions, vectors) for date in sorted(days, reverse=True))],
    )
    for key, (odd, name, cost) in sorted(pairs.items()):
        if cost is None and not pairs.keys().isdisjoint(lineage(key)[:-1]):
            continue  # the book above it is reported
        here, there = (next((place for place in places if one in places[place]), "regcap.toml") for one in (odd, name))
        severity: Severity = "error" if cost else "warning"
        message = (
            f"The book {odd!r} in {here} is spelt {name!r} in {there}, so {cost or 'they count as two books'}. "
            "Spell it one way everywhere."
        )
        file, row = (
            _first_row(odd, tables) if here in ("positions/", "vectors/") and len(findings) < 20 else (None, None)
        )
        findings.append(
            Finding(
                severity=severity,
                code="book_spelt_twice",
                message=message,
                file=file or here,
                row=row,
                column="book",
                book=odd,
            )
        )
    return findings


def _first_row(node: str, tables: list[pd.DataFrame]) -> tuple[str | None, int | None]:
    for table in (table for table in tables if ROW in table):
        rows = table[(table["book"] == node) | table["book"].str.startswith(f"{node}/")]
        if len(rows):
            return rows[FILE].iat[0], int(rows[ROW].iat[0]) or None
    return None, None
