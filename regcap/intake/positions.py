"""The files in positions/."""

import datetime as dt
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

import pandas as pd
import pandera.pandas as pa

from regcap.books import tidy_book
from regcap.inputs.validation import joined, mapped, validate
from regcap.intake.adjustments import adjust_positions
from regcap.intake.daily_files import DailyFiles, Wanted, split_by_day
from regcap.intake.delivery import Delivery
from regcap.intake.factors import read_factors
from regcap.intake.families import SWAPTIONS, of_type
from regcap.intake.ignored_terms import ignored_terms
from regcap.intake.minor_units import positions_in_major
from regcap.intake.reader import Layout, Table
from regcap.intake.scope_columns import dead_rows, other_entities, scaled_rows
from regcap.intake.sides import SIDE_APPLIED, with_sides
from regcap.intake.unpriced_terms import multiplied_in, unread_terms
from regcap.intake.unread import unread_columns
from regcap.pricing.label_columns import label_columns
from regcap.pricing.registry import INSTRUMENTS
from regcap.pricing.taken_names import FIRST_COLUMNS, TAKEN_COLUMNS, TAKEN_TYPES, USERS_COLUMNS, note_on_column
from schemas.columns import AMOUNTS, FILE, POSITION_COLUMNS, ROW
from schemas.findings import Finding, info
from schemas.register import Adjustment
from schemas.tables import cells, positions_schema

ALWAYS = ("date", "id", "book", "type", "quantity")
_RIGHTS = {"c": "call", "p": "put"}
_SWAPTION_RIGHTS = {"payer": "call", "receiver": "put"}


def positions_layout() -> Layout:
    """Return the columns of a positions file."""
    rare = frozenset(POSITION_COLUMNS) - FIRST_COLUMNS - USERS_COLUMNS
    return Layout(
        dict(POSITION_COLUMNS),
        required=("id", "book", "type"),
        amounts=AMOUNTS,
        rare_terms=rare,
        labels=label_columns(),
    )


def read_positions(
    delivery: Delivery, wanted: Wanted, adjustments: Sequence[Adjustment]
) -> tuple[dict[dt.date, pd.DataFrame], set[dt.date]]:
    """Return the wanted days' positions, adjusted; and every day known to have some."""
    positions, days = validated_positions(delivery, wanted, adjustments)
    delivery.drop_large_tables()
    return split_by_day(positions, ["id"]), days


def validated_positions(
    delivery: Delivery, wanted: Wanted, adjustments: Sequence[Adjustment]
) -> tuple[pd.DataFrame, set[dt.date]]:
    """Return the same as `read_positions`, but as one table, in the order of the files.

    Its faults are added to the delivery's findings.
    """
    layout = positions_layout()
    files = DailyFiles(delivery, "positions", layout, wanted)
    frames, entities = [], dict[object, str]()
    for path, table, day in files:
        frame = files.dated(path, table, day)
        if frame is not None and len(frame):
            frame = with_our_types(frame, delivery.conventions(path).types)
            if "quantity" not in frame and (frame["type"].dropna() != "sensitivity").any():
                delivery.refuse_for_column(path, "quantity")
                continue
            earlier = len(delivery.findings)
            frames.append(with_other_columns(delivery, path, table, frame, entities, wanted.settled))
            if (frame["date"] == pd.Timestamp(wanted.last)).any():
                sides = {found.column for found in delivery.findings[earlier:] if found.code == SIDE_APPLIED}
                unused = [heading for heading in table.unread if heading not in sides]
                delivery.note_unread(replace(table, unread=unused), path, layout, judged=True)
    positions = adjust_positions(delivery, joined(frames, POSITION_COLUMNS, ALWAYS), adjustments, wanted.last)
    positions = tidy(in_whole_currencies(delivery, positions, wanted.settled))
    unsettled = ~positions["date"].isin([pd.Timestamp(day) for day in wanted.settled])
    delivery.add(validate(positions if unsettled.all() else positions[unsettled], schema_for(positions)))
    delivery.add(_taken_names(positions))
    return positions, files.days


def _taken_names(positions: pd.DataFrame) -> list[Finding]:
    """Return a note on each type and column of the user's that these positions use, and that regcap has too."""
    notes = [
        f"The type {name} is valued by your own instrument, not by regcap's of that name. To use both, rename yours."
        for name in sorted(TAKEN_TYPES)
        if (positions["type"] == name).any()
    ]
    used = [name for name in sorted(TAKEN_COLUMNS) if name in positions and positions[name].notna().any()]
    notes += [note_on_column(name, POSITION_COLUMNS[name]) for name in used]
    return [info("own_name_wins", note, file="positions/") for note in notes]


def with_other_columns(
    delivery: Delivery,
    path: Path,
    table: Table,
    rows: pd.DataFrame,
    entities: dict[object, str],
    settled: Collection[dt.date] = (),
) -> pd.DataFrame:
    """Return one file's positions with their sides applied, and refuse each whose value another column would change."""
    conventions = delivery.conventions(path)
    columns = unread_columns(table, rows, conventions)
    # A position of no size, or one that has matured, is worth nothing whatever else is said of it.
    counts = (cells(rows, "quantity") != 0).to_numpy()
    if settled:
        counts = counts & ~rows["date"].isin([pd.Timestamp(day) for day in settled]).to_numpy()
    for end in ("maturity", "expiry"):
        if end in rows and (ended := rows[end] <= rows["date"]).any():
            ending = [name for name, kind in INSTRUMENTS.items() if end in kind.columns]
            counts = counts & ~(ended & rows["type"].isin(ending)).to_numpy()
    signed, findings = with_sides(rows, columns, counts)
    for column in columns:
        sized = counts & ~multiplied_in(column, columns)
        findings += dead_rows(column, counts) + other_entities(column, counts, entities) + scaled_rows(column, sized)
    findings += unread_terms(rows, columns, counts) + ignored_terms(rows, table.headers, conventions, counts)
    delivery.findings += findings
    return signed


def in_whole_currencies(delivery: Delivery, positions: pd.DataFrame, settled: Collection[dt.date] = ()) -> pd.DataFrame:
    """Return the positions with what they give in a minor unit, such as pence, converted."""
    if positions.empty:
        return positions
    # The faults of the factors are reported where they are read for their own sake.
    converted, findings = positions_in_major(positions, read_factors(delivery.afresh()))
    delivery.add(_unless_settled(findings, positions, settled))
    return converted


def _unless_settled(findings: list[Finding], rows: pd.DataFrame, settled: Collection[dt.date]) -> list[Finding]:
    if not findings or not (unused := rows["date"].isin([pd.Timestamp(day) for day in settled])).any():
        return findings
    places = set(zip(rows[FILE][unused], rows[ROW][unused]))
    return [] if unused.all() else [finding for finding in findings if (finding.file, finding.row) not in places]


def schema_for(positions: pd.DataFrame) -> pa.DataFrameSchema:
    """Return the Pandera schema for the types in these positions.

    Each rule costs a pass over the table, so the types that it lacks bring none.
    """
    present = set(positions["type"].unique().tolist())
    return _schema(tuple((name, kind.required * (name in present)) for name, kind in INSTRUMENTS.items()))


@cache
def _schema(required: tuple[tuple[str, tuple[str, ...]], ...]) -> pa.DataFrameSchema:
    return positions_schema(dict(required))


def _letters(name: str) -> str:
    return "".join(character for character in name.casefold() if character.isalnum())


def with_our_types(frame: pd.DataFrame, declared: dict[str, str]) -> pd.DataFrame:
    """Return the positions with each type under regcap's name for it. `declared` maps the file's own names."""
    ours = {_letters(name): name for name in INSTRUMENTS}
    ours |= {_letters(theirs): ours.get(_letters(name), name) for theirs, name in declared.items()}
    return frame.assign(type=mapped(frame["type"], lambda name: ours.get(_letters(name), name)))


def tidy(table: pd.DataFrame) -> pd.DataFrame:
    """Return the positions with books, currencies and option rights in standard form.

    A sensitivity with no quantity has a quantity of 1.
    """
    changes = {
        "book": tidy_book,
        "currency": str.upper,
        "counter_currency": str.upper,
        "right": lambda right: _RIGHTS.get(right, right),
    }
    table = table.assign(**{name: mapped(table[name], change) for name, change in changes.items() if name in table})
    if "right" in table and (sided := table["right"].isin(list(_SWAPTION_RIGHTS))).any():
        rights = table["right"].map(_SWAPTION_RIGHTS)
        table = table.assign(right=table["right"].mask(sided & of_type(table, SWAPTIONS), rights))
    if table["quantity"].isna().any():
        table = table.assign(
            quantity=table["quantity"].mask(table["quantity"].isna() & (table["type"] == "sensitivity"), 1)
        )
    return table
