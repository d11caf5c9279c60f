"""Tell what one of a user's files holds, and how its names map to ours."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import PurePosixPath

import pandas as pd

from regcap.capital.frameworks import TABLES
from regcap.intake.credit import ISSUER_LAYOUT, SPREAD_LAYOUT
from regcap.intake.credit_transitions import MATRIX_LAYOUT
from regcap.intake.daily_files import dates_in
from regcap.intake.figures import PNL
from regcap.intake.positions import positions_layout
from regcap.intake.quotes import LONG, wide_layout
from regcap.intake.reader import Layout, normal_name, read_header, read_table
from regcap.intake.reader.names import trimmed
from regcap.intake.reader.source import open_grids
from regcap.pricing.registry import INSTRUMENTS
from regcap.starter import vocabulary
from regcap.starter.drafts.codes import TYPES, key
from regcap.starter.drafts.export import sheets_of
from regcap.starter.series import Quoted
from regcap.starter.vocabulary import letters
from schemas.columns import POSITION_COLUMNS
from schemas.files import FileConventions
from schemas.findings import InputError

_OWN_TABLES = {"holidays", *(table.location for table in TABLES)} - {"pnl", "crif"}
"""The inputs that are one file each, at the top of a workspace."""
_CREDIT_LAYOUTS = {"issuers": ISSUER_LAYOUT, "transitions": MATRIX_LAYOUT, "spreads": SPREAD_LAYOUT}


@dataclass
class Survey:
    """What one file seems to hold, where it belongs, and how its names map to regcap's."""

    place: str | None
    """A folder of the workspace, "" for the workspace itself, or None for a file that is not recognised."""
    columns: dict[str, str] = field(default_factory=dict)
    types: dict[str, str] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)
    quoted: Quoted | None = None
    underlyings: set[str] = field(default_factory=set)
    header_row: int | None = None
    """Where the names of its series stand, if that must be declared."""
    is_complete: bool = True
    """Whether the mappings give each column that its place needs."""


def survey(data: bytes, name: str) -> Survey:
    """Return what a file seems to hold, from its name and content.

    `name` is the file's path below the folder that it will be copied to.
    """
    stem = PurePosixPath(name).name.casefold().removesuffix(".gz").rpartition(".")[0]
    if stem in _OWN_TABLES:
        return Survey("")
    if stem in _CREDIT_LAYOUTS:
        with suppress(InputError):  # spreads.csv may as well be quotes
            read_header(data, name, _CREDIT_LAYOUTS[stem])
            return Survey("credit")
    try:
        grids = open_grids(data, name, FileConventions(), partial=True)
    except InputError as refusal:
        return Survey(None, doubts=[refusal.findings[0].message])
    rows = [[trimmed(cell) for cell in row.cells if trimmed(cell)] for grid in grids for row in grid.head]

    def header(names: Mapping[str, str]) -> tuple[list[str], set[str]]:
        meanings = [{names[letters(title)] for title in row if letters(title) in names} for row in rows]
        return max(zip(rows, meanings), key=lambda pair: len(pair[1]), default=([], set()))

    if any({"risktype", "qualifier"} <= set(map(letters, row)) for row in rows):
        return Survey("crif")
    titles, meant = header(vocabulary.VECTOR_NAMES)
    if "PLAmount" in titles:
        return Survey("vectors")
    if {"book", "set"} <= meant or ("scenario" in meant and len(meant) > 1):
        return _mapped("vectors", titles, vocabulary.VECTOR_NAMES, ("set",))
    titles, meant = header(vocabulary.POSITION_NAMES)
    if len(meant & {"id", "book", "type", "quantity"}) >= 2 and len(meant) >= 3:
        return _positions(data, name, titles)
    titles, meant = header(vocabulary.PNL_NAMES)
    if "varoneday" in map(letters, titles):
        return Survey(None, doubts=["It looks like figures reported before. Copy it in as history.csv."])
    if meant & {"actual", "hypothetical"} or any(vocabulary.SOME_PNL.fullmatch(letters(title)) for title in titles):
        return _pnl(data, name, titles)
    if "book" in meant:
        return Survey(None, doubts=["It has books, but no columns known as positions, P&L or vectors."])
    return _market(data, name)


def _mapped(place: str, titles: list[str], names: Mapping[str, str], required: tuple[str, ...]) -> Survey:
    found, claims = Survey(place), defaultdict(list)
    for title in titles:
        if letters(title) in names:
            claims[names[letters(title)]].append(title)
    for ours, theirs in claims.items():
        if normal_name(ours) in map(normal_name, theirs):
            continue
        if len(theirs) == 1:
            found.columns[theirs[0]] = ours
        else:
            found.doubts.append(f"{' or '.join(map(repr, theirs))} could be `{ours}`. Map one under `columns`.")
    found.doubts += [f"No column is known as `{ours}`. Map or add one." for ours in required if ours not in claims]
    found.is_complete = not found.doubts
    return found


def _read(found: Survey, data: bytes, name: str, layout: Layout) -> pd.DataFrame:
    """Return the file's rows under the guessed names. What stops the reader becomes a doubt."""
    try:
        table = read_table(data, name, Layout(layout.columns), FileConventions(columns=found.columns))
    except InputError as refusal:
        found.doubts += [finding.message for finding in refusal.findings[:3]]
        return pd.DataFrame()
    found.doubts += [f"Row {problem.row}: {problem.message}" for problem in table.problems[:3]]
    if table.unread:
        found.doubts.append(f"Columns not used: {', '.join(table.unread)}.")
    if "date" not in table.frame and len(dates_in(name)) != 1:
        found.doubts.append("It has no day. Map a column to `date`, or put one such as 2024-04-03 in the copy's name.")
    return table.frame


def _pnl(data: bytes, name: str, titles: list[str]) -> Survey:
    found = _mapped("pnl", titles, vocabulary.PNL_NAMES, ("book",))
    frame = _read(found, data, name, PNL)
    if len(frame) and "actual" not in frame and "hypothetical" not in frame:
        found.doubts.append("Its P&L may be `actual` or `hypothetical`. Map the column under `columns`.")
    return found


def _positions(data: bytes, name: str, titles: list[str]) -> Survey:
    found = _mapped("positions", titles, vocabulary.POSITION_NAMES, ("id", "book", "type", "quantity"))
    _read(found, data, name, positions_layout())
    # Read apart, as written, so that a doubt about dates or decimals does not hide them.
    words = _read(Survey(None, found.columns), data, name, Layout(dict.fromkeys(POSITION_COLUMNS, "text")))
    found.underlyings = set(words["underlying"].dropna()) if "underlying" in words else set()
    ours, held = {letters(type): type for type in INSTRUMENTS}, set()
    for theirs in words["type"].dropna().unique() if "type" in words else ():
        if letters(theirs) in ours:
            held.add(ours[letters(theirs)])
        elif letters(theirs) in vocabulary.TYPES:
            found.types[theirs] = vocabulary.TYPES[letters(theirs)]
        else:
            found.doubts.append(f"The type {theirs!r} is not known. If it is one of ours, map it under `types`.")
            found.is_complete &= key(theirs) not in TYPES
    amounts = [title for title in titles if found.columns.get(title, letters(title)) == "quantity"]
    in_units = sorted({*held, *found.types.values()} & {"equity", "commodity", "option"})
    if amounts and in_units and letters(amounts[0]) in vocabulary.MONEY_AMOUNTS:
        found.doubts.append(
            f"For {' and '.join(in_units)} rows, {amounts[0]!r} must be a number of units, not money. Confirm that."
        )
    return found


def _market(data: bytes, name: str) -> Survey:
    """A terminal's sheet has its tickers above the row that names the dates, and a language may be unknown."""
    found = _quotes(data, name, FileConventions())
    for sheet in [] if found.quoted else sheets_of(data, name)[:1]:
        row, first = sheet.settings.get("header_row"), str(next(iter(sheet.frame), ""))
        for columns in [] if row == 0 else ({}, {first: "date"}):
            again = _quotes(data, name, FileConventions.model_validate({"header_row": row, "columns": columns}))
            if again.quoted:
                return again
    return found


def _quotes(data: bytes, name: str, conventions: FileConventions) -> Survey:
    layouts = (LONG, wide_layout(None))
    try:
        read_header(data, name, layouts, conventions)
    except InputError:
        return Survey(None, doubts=["Its columns are not known as quotes, positions, P&L or vectors."])
    try:
        table = read_table(data, name, layouts, conventions)
    except InputError as refusal:
        message = f"{refusal.findings[0].message} Then add its series to factors.csv."
        return Survey("market", doubts=[message])
    frame = table.frame
    if "factor" in frame and "value" in frame:
        return Survey("market", quoted=Quoted(name, dict(Counter(frame["factor"].dropna()))))
    counts = {column: int(frame[column].count()) for column in table.headers if column != "date"}
    if not any(counts.values()) or not frame["date"].count() or frame["date"].nunique() < frame["date"].count() / 1.5:
        message = "It has no series of one number a day. Long quotes need the columns date, factor and value."
        return Survey(None, doubts=[message])
    quoted = Quoted(name, counts, frozenset(table.percent))
    return Survey("market", dict(conventions.columns), quoted=quoted, header_row=conventions.header_row)
