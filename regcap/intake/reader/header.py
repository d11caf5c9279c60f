"""Find the header row, and which of its columns are wanted."""

import difflib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from regcap.intake.reader import limits
from regcap.intake.reader.dates import is_date
from regcap.intake.reader.grid import Grid, Row
from regcap.intake.reader.layout import Kind, Layout
from regcap.intake.reader.matching import Matcher, is_value
from regcap.intake.reader.names import normal_name, trimmed
from regcap.intake.reader.numbers import looks_numeric
from regcap.intake.reader.stacked import one_row, spread, stacks
from schemas.files import FileConventions
from schemas.findings import Finding, InputError, error, raise_errors


@dataclass(frozen=True)
class Column:
    """One column to read: regcap's name for it, its kind of value, and its place in the file."""

    name: str
    kind: Kind
    index: int
    title: str
    """Its name in the file."""


@dataclass(frozen=True)
class Header:
    """A file's header row, the layout that it fits, and which columns are read."""

    grid: Grid
    row: Row
    layout: Layout
    columns: list[Column]
    unread: list[str]
    levels: list[Row]
    """The header as written, which may take several rows."""

    @property
    def unread_places(self) -> dict[int, str]:
        """The index and heading of each unread column."""
        unread = set(self.unread) - {column.title for column in self.columns}
        return {index: title for index, title in enumerate(map(trimmed, self.row.cells)) if title in unread}


@dataclass(frozen=True)
class _Match:
    grid: Grid
    row: Row
    matcher: Matcher
    found: dict[str, list[int]]
    levels: Sequence[Row] = ()

    @property
    def wanted(self) -> int:
        """How many of the columns that are asked for by name it has."""
        matcher = self.matcher
        if matcher.only is None:
            return len(self.found)
        names = (matcher.declared.get(key, cell) for key, cell in zip(_keys(self.row), self.row.cells) if key)
        return len(self.found) + sum(map(matcher.wants_other, names))

    @property
    def is_caption(self) -> bool:
        """Such as `Date,2024-04-03` above the table. It is taken for the header only if nothing better follows."""
        filled = [cell for cell in self.row.cells if cell]
        return len(self.found) == 1 and len(filled) > 1 and is_value(filled[1])

    def rank(self) -> tuple[bool, int, int, int]:
        own_names = sum(normal_name(self.row.cells[at[0]]) in self.matcher.ours for at in self.found.values())
        return not self.is_caption, len(self.found), sum(map(bool, self.row.cells)), own_names


def find_header(grids: list[Grid], name: str, layouts: Sequence[Layout], conventions: FileConventions) -> Header:
    """Return the header row that fits one of the layouts. Raises `InputError` if none does, or several sheets do."""
    matchers = [Matcher(layout, conventions) for layout in layouts]
    candidates = [(grid, _candidate_rows(grid, name, conventions)) for grid in grids]
    best = [_named_match(grid, rows, matchers) for grid, rows in candidates]
    # Sheets are tables of their own, whereas separators are views of one table.
    if any(grid.sheet is not None for grid in grids) or all(match is None or match.is_caption for match in best):
        best = [
            (_unnamed_match(*candidate, matchers) or match) if match is None or match.is_caption else match
            for match, candidate in zip(best, candidates)
        ]
    best = [_stacked_match(grid, match, matchers, conventions.header_row) or match for grid, match in zip(grids, best)]
    matches = [match for match in best if match]
    matches = [match for match in matches if not match.is_caption] or matches
    if not matches:
        raise InputError(_explain_absence(candidates, name, matchers))
    if len(matches) > 1 and matches[0].grid.sheet is not None:
        sheets = ", ".join(repr(match.grid.sheet) for match in matches)
        message = f"Several sheets hold such a table: {sheets}. Declare `sheet` for this file to say which to read."
        raise limits.refusal(name, "ambiguous_sheet", message)
    header = _resolve(max(matches, key=_Match.rank), name)
    if conventions.header_row is None:
        _refuse_data_above(header, name)
    return header


def _candidate_rows(grid: Grid, name: str, conventions: FileConventions) -> list[Row]:
    for row in grid.head:
        limits.check_limit(name, len(row.cells), limits.MAX_COLUMNS, "columns")
    any_row = conventions.header_row is None or grid.decided["format"].startswith("Parquet")
    return [row for row in grid.head if (any_row or row.number == conventions.header_row) and any(row.cells)]


def _keys(row: Row) -> list[str]:
    return [normal_name(cell) if len(cell) < 1000 else "?" for cell in row.cells]


def _named_match(grid: Grid, rows: list[Row], matchers: list[Matcher]) -> _Match | None:
    """The best of the rows that fit, up to where the data begins."""
    best: _Match | None = None
    for row in rows:
        if best and not best.is_caption and any(map(is_value, row.cells[:50])):
            break
        keys = _keys(row)
        matches = (_Match(grid, row, matcher, matcher.listed(keys)) for matcher in matchers)
        match = next((match for match in matches if match.matcher.fits(match.found, keys)), None)
        if match and (best is None or match.rank() > best.rank()):
            best = match
    return best


def _stacked_match(grid: Grid, single: _Match | None, matchers: list[Matcher], declared: int | None) -> _Match | None:
    """The header of several rows that has the most wanted columns, if it has more than the best single row."""
    if single and (single.matcher.layout.others == "number" or (single.matcher.layout.series and single.wanted > 1)):
        return None
    best, most = None, single.wanted if single else 0
    for levels in stacks(grid, declared or (single.row.number if single and not single.is_caption else None)):
        for matcher in (matcher for matcher in matchers if matcher.layout.others != "number"):
            if row := one_row(levels, grid, matcher):
                match = _Match(grid, row, matcher, matcher.listed(keys := _keys(row)), levels)
                keeps_all = single is None or matcher.layout.series or single.found.items() <= match.found.items()
                is_named = match.wanted > 1 or (matcher.layout.series and matcher.only is None)
                if matcher.fits(match.found, keys) and keeps_all and is_named and match.wanted > most:
                    best, most = match, match.wanted
    return best


def _unnamed_match(grid: Grid, rows: list[Row], matchers: list[Matcher]) -> _Match | None:
    """A series table whose first column has dates but no name."""
    dated = next((row.number for row in grid.head if row.cells and is_date(trimmed(row.cells[0]))), None)
    above = [row for row in rows if not trimmed(row.cells[0]) and (dated is None or row.number < dated)]
    if dated is None:
        above = [row for row in above if row is grid.head[-1] and row is rows[0]]
    for row in sorted(above, key=lambda row: -sum(map(bool, row.cells)))[:1]:
        keys = _keys(row)
        for matcher in matchers:
            if matcher.series_date:
                found = {matcher.series_date: [0]} | matcher.listed(keys)
                if matcher.fits(found, keys):
                    return _Match(grid, row, matcher, found)
    return None


def _resolve(match: _Match, name: str) -> Header:
    layout, titles = match.matcher.layout, [trimmed(cell) for cell in match.row.cells]
    claims: dict[str, list[Column]] = defaultdict(list)
    for ours, places in match.found.items():
        places = places[:1] if ours in layout.labels else places
        claims[normal_name(ours)] = [Column(ours, layout.columns[ours], at, titles[at] or ours) for at in places]
    taken = {index for places in match.found.values() for index in places}
    unread = []
    for index, title in enumerate(titles):
        if index in taken or not title:
            continue
        own_name = match.matcher.declared.get(normal_name(title), title)
        if layout.others and match.matcher.wants_other(own_name):
            claims[normal_name(own_name)].append(Column(own_name, layout.others, index, title))
        else:
            unread.append(title)
    raise_errors(_repeated(columns, name, match) for columns in claims.values() if len(columns) > 1)
    columns = sorted((columns[0] for columns in claims.values()), key=lambda column: column.index)
    return Header(match.grid, match.row, layout, columns, unread, spread(match.levels) if match.levels else [match.row])


def _repeated(columns: list[Column], name: str, match: _Match) -> Finding:
    places = " and ".join(f"{column.title!r} (column {column.index + 1})" for column in columns[:5])
    message = f"{places} each give `{columns[0].name}`. Remove one, or name the right one under `columns`."
    if match.levels and match.matcher.layout.series:
        in_full = " ".join(filter(None, (row.cells[columns[0].index] for row in spread(match.levels))))
        message = f"{places} have one name. In `source`, give the names from all rows of the header, as in {in_full!r}."
    return error("duplicate_column", message, file=name, row=match.row.number, column=columns[0].title)


def _refuse_data_above(header: Header, name: str) -> None:
    """A sort can move the header into the table; the rows above it must not pass for titles."""
    typed = [column for column in header.columns if column.name in header.layout.columns]
    typed = [column for column in typed if column.kind in ("date", "number", "percent")]
    required = [column for column in header.columns if column.name in header.layout.required]
    for row in header.grid.head:
        if row.number >= header.levels[0].number:
            return
        cells = [trimmed(cell) for cell in row.cells] + [""] * len(header.row.cells)
        filled = [(column.kind, cells[column.index]) for column in typed if cells[column.index]]
        values = all(is_date(cell) if kind == "date" else looks_numeric(cell) for kind, cell in filled)
        complete = all(cells[column.index] for column in required) and sum(map(is_value, cells)) > 0
        enough = sum(map(bool, cells)) > 2 or sum(map(is_value, cells)) > 1
        if filled and values and complete and enough:
            message = (
                f"This row looks like data but is above the header in row {header.row.number}. "
                "Move the header to the top, or declare `header_row` to leave out all above it."
            )
            raise limits.refusal(name, "data_above_header", message, row.number)


def _explain_absence(candidates: list[tuple[Grid, list[Row]]], name: str, matchers: list[Matcher]) -> list[Finding]:
    """Name what is missing from the row that comes nearest to being a header."""
    tries = [
        _Match(grid, row, matcher, matcher.listed(_keys(row)))
        for grid, rows in candidates
        for row in rows
        for matcher in matchers
    ]
    needs = " or ".join(", ".join(matcher.layout.required or matcher.layout.columns) for matcher in matchers)
    absent = error(
        "no_header",
        f"No header row with the columns {needs} was found. Add one, or declare `header_row`, `separator` or "
        "`columns` for this file.",
        file=name,
    )
    if not tries:
        return [absent]
    best = max(tries, key=_nearness)
    taken = {index for places in best.found.values() for index in places}
    free = {key: trimmed(best.row.cells[at]) for at, key in enumerate(_keys(best.row)) if key and at not in taken}
    missing = [column for column in best.matcher.layout.required if column not in best.found]
    if best.found and not missing:
        message = "The header names no series beside the dates. Add their names, or declare `header_row`."
        return [error("no_header", message, file=name, row=best.row.number)]
    if not missing or not (best.found or (len(free) > 1 and not any(map(is_value, best.row.cells)))):
        return [absent]
    return [_missing(column, free, name, best.row.number) for column in missing]


def _nearness(match: _Match) -> tuple[int, int, int]:
    names = sum(bool(cell) and not cell[-1].isdigit() for cell in match.row.cells)
    return len(match.found), -len(set(match.matcher.layout.required) - set(match.found)), names


def _missing(column: str, free: dict[str, str], name: str, row: int) -> Finding:
    key = normal_name(column)
    near = difflib.get_close_matches(key, list(free)[:2000], n=1) or [other for other in free if key in other]
    if near:
        theirs = free[near[0]]
        advice = (
            f'If {theirs!r} is meant, rename it or declare `columns = {{ "{theirs}" = "{column}" }}` for this file.'
        )
    else:
        others = ", ".join(title[:40] for title in list(free.values())[:12]) or "none"
        advice = f"Add it, or declare under `columns` which column holds it (other columns: {others})."
    return error("missing_column", f"The column `{column}` is missing. {advice}", file=name, row=row, column=column)
