"""Instruments register here by type."""

import hashlib
import linecache
import re
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import FrameType
from typing import TYPE_CHECKING, NamedTuple, get_args

from regcap.arrays import ByRow, Mask
from regcap.pricing.context import Context
from regcap.pricing.exposures import Debt
from regcap.pricing.legs import Leg
from regcap.pricing.rows import Rows
from regcap.pricing.taken_names import FIRST_COLUMNS, FIRST_TYPES, TAKEN_COLUMNS, TAKEN_TYPES, USERS_COLUMNS
from schemas.columns import POSITION_COLUMNS, ColumnKind, Columns

if TYPE_CHECKING:
    from regcap.pricing.book import Book

Compiler = Callable[[Rows, Context], Sequence[Leg]]
StatesExposures = Callable[[Rows, "Book"], None]
MarksRows = Callable[[Rows], Mask | bool]
QuotedValue = Callable[[Rows, Context], ByRow]
_OWN_COLUMNS = len(POSITION_COLUMNS)


class Source(NamedTuple):
    """The file in which a user defined an instrument."""

    file: str
    sha256: str


@dataclass(frozen=True)
class Instrument:
    """A type of position: its pricer, its columns and its exposures."""

    compile: Compiler
    required: tuple[str, ...]
    optional: tuple[str, ...]
    source: Source | None = None
    """The file that defines a user's instrument. Regcap's own have none."""
    exposures: StatesExposures | None = None
    debt: Debt | None = None
    optionality: MarksRows | None = None
    quoted_value: QuotedValue | None = None

    @property
    def columns(self) -> tuple[str, ...]:
        """Every column that the type reads."""
        return self.required + self.optional


INSTRUMENTS: dict[str, Instrument] = {}


def add_columns(columns: Columns, users: bool = False) -> None:
    """Add columns to the positions table, in the order of their names, so that no seal depends on import order."""
    for name, kind in columns.items():
        _check_name(name)
        if kind not in get_args(ColumnKind):
            raise ValueError(f"The column {name} cannot hold {kind}. Use one of: {', '.join(get_args(ColumnKind))}.")
        if users and name not in FIRST_COLUMNS and name not in USERS_COLUMNS:
            USERS_COLUMNS.add(name)
            if name in POSITION_COLUMNS:
                TAKEN_COLUMNS[name], POSITION_COLUMNS[name] = POSITION_COLUMNS[name], kind
        if POSITION_COLUMNS.setdefault(name, kind) != kind:
            raise ValueError(f"The column {name} already holds {POSITION_COLUMNS[name]}, not {kind}.")
    for name in sorted(list(POSITION_COLUMNS)[_OWN_COLUMNS:]):
        POSITION_COLUMNS[name] = POSITION_COLUMNS.pop(name)


def instrument(
    name: str,
    required: tuple[str, ...],
    optional: tuple[str, ...] = (),
    new_columns: Columns | None = None,
    *,
    exposures: StatesExposures | None = None,
    debt: Debt | None = None,
    optionality: MarksRows | None = None,
    quoted_value: QuotedValue | None = None,
) -> Callable[[Compiler], Compiler]:
    """Register a function that turns a block of the live rows of one `type` into legs.

    `exposures` states what such rows are exposed to, and `debt` how they depend on an issuer. The charges read both.
    `optionality` marks the rows that hold an option. By default those do that have a volatility.
    `quoted_value` gives what a row's `clean_price` or `dirty_price` makes it worth, in its own currency. Such a type
    adds `solved_spreads` to its discounting.
    """
    _check_name(name)
    source = _source(sys._getframe(1))
    takes_name = source and name in INSTRUMENTS and not INSTRUMENTS[name].source and name not in FIRST_TYPES
    if name in INSTRUMENTS and (taken := INSTRUMENTS[name].source) != source and not takes_name:
        raise ValueError(f"The type {name} is already defined by {taken.file if taken else 'regcap'}. Rename yours.")
    if debt and not {"currency", "maturity"} <= set(required):
        raise ValueError(f"The type {name} is debt, so it must require currency and maturity.")
    add_columns(new_columns or {}, users=source is not None)
    if unknown := set(required + optional) - set(POSITION_COLUMNS):
        raise ValueError(f"Give the kind of {', '.join(sorted(unknown))} in new_columns.")

    def register(compiler: Compiler) -> Compiler:
        if takes_name:
            TAKEN_TYPES.add(name)
        INSTRUMENTS[name] = Instrument(compiler, required, optional, source, exposures, debt, optionality, quoted_value)
        return compiler

    return register


def users_instruments() -> dict[str, Source]:
    """Return the types that users have added, each with the file that defines it."""
    return {name: found.source for name, found in sorted(INSTRUMENTS.items()) if found.source}


def own_types(*names: str) -> list[str]:
    """Return those of these types that are regcap's own. Nothing may be assumed of a user's type from its name."""
    return [name for name in names if name in INSTRUMENTS and not INSTRUMENTS[name].source]


def debt_types(*kinds: str) -> list[str]:
    """Return the types that are debt of these kinds, and that can be revalued under a change of rating."""
    return [name for name, found in INSTRUMENTS.items() if found.debt and found.debt.claim and found.debt.kind in kinds]


def _check_name(name: str) -> None:
    if not re.fullmatch(r"[a-z][a-z0-9_]*", name):
        raise ValueError(f"Write the name {name!r} in lower-case letters, digits and underscores.")


def _source(caller: FrameType) -> Source | None:
    if caller.f_globals.get("__name__", "").startswith("regcap."):
        return None
    path = caller.f_code.co_filename
    linecache.checkcache(path)
    if not (text := "".join(linecache.getlines(path, caller.f_globals))):
        raise ValueError("Define an instrument in a file, so that a run can record which code valued it.")
    return Source(Path(path).name, hashlib.sha256(text.encode()).hexdigest())
