"""Positions compile once to a portfolio, which can then be revalued under any scenarios."""

import datetime as dt
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from operator import itemgetter
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from regcap.arrays import FactorNumbers, Indices, PositionNumbers, Texts
from regcap.market.calendars import Calendars
from regcap.market.factors import RISK_CLASSES, Factors
from regcap.memory import release_freed
from regcap.pricing.backend import LOCAL, Backend
from regcap.pricing.block_totals import BlockTotals
from regcap.pricing.blocks import Block
from regcap.pricing.context import Context
from regcap.pricing.conventions import with_conventions
from regcap.pricing.pricing_inputs import DEFAULTS, PricingInputs
from regcap.pricing.quoted_prices import without_zero_prices
from regcap.pricing.registry import INSTRUMENTS, Instrument
from regcap.pricing.rows import Columns, Refused, Rows
from regcap.pricing.schedules import awaits_payment
from regcap.pricing.spread_solving import with_solved_spreads
from regcap.pricing.taken_names import FIRST_TYPES, without_users_terms
from regcap.threads import on_threads
from schemas.findings import Finding, raise_errors

LARGE_BOOK = 2000
"""From this many positions a book is valued by compiled kernels, and below it by their twins in NumPy."""
ROWS_IN_ONE_BLOCK = 2000
ROWS_OF_A_CURRENCY, ROWS_OF_NO_CURRENCY = 25_000, 5000
LONGEST_LIFE = np.timedelta64(175 * 365, "D")
GroupBy = Literal["total", "book", "position"]
_Job = tuple[Instrument | None, PositionNumbers, Columns]


@dataclass(frozen=True, eq=False)
class Portfolio:
    """One day's positions, compiled into blocks of legs."""

    date: dt.date
    currency: str
    positions: pd.DataFrame
    books: list[str]
    book_numbers: Indices
    blocks: list[Block]
    factors: FactorNumbers
    """The numbers of the factors on which its value depends, ascending."""
    risk_classes: Texts
    """The risk class of each of `factors`."""
    findings: list[Finding]
    calendars: Calendars = field(default_factory=Calendars)
    backend: Backend = LOCAL
    given: PricingInputs = DEFAULTS

    @property
    def content(self) -> object:
        """All that a revaluation reads. The table and the findings only word messages; the blocks hold the terms."""
        return self.date, self.currency, self.books, self.book_numbers, self.blocks, self.factors

    @cached_property
    def totals(self) -> BlockTotals | None:
        """What saves a large portfolio from valuing a block twice under the same moves."""
        large = len(self.book_numbers) >= LARGE_BOOK
        return BlockTotals(self.blocks, self.book_numbers, self.backend.workers) if large else None

    def columns(self) -> Columns:
        """Return the positions' columns as arrays."""
        return Columns(self.positions, self.calendars)

    def groups(self, group_by: GroupBy | Indices) -> tuple[Indices, int]:
        """Return each position's group, and the number of groups."""
        count = len(self.positions)
        if isinstance(group_by, np.ndarray):
            return group_by, int(group_by.max()) + 1
        if group_by == "book":
            return self.book_numbers, len(self.books)
        return (np.arange(count), count) if group_by == "position" else (np.zeros(count, dtype=np.intp), 1)


class _Source(NamedTuple):
    """What positions are compiled against."""

    factors: Factors
    day: dt.date
    currency: str
    quotes: pd.DataFrame | None
    given: PricingInputs

    def context(self, large: bool = False) -> Context:
        return Context(self.factors, self.day, self.currency, self.quotes, large, self.given)


def _in_blocks(rows: Rows, columns: Columns, factors: Factors) -> Iterator[Rows]:
    """Cut the rows into blocks by currency, their own or their underlying's, within which cash flows net.

    The cuts depend on the positions alone, never on the machine.
    """
    if len(rows) <= ROWS_IN_ONE_BLOCK:
        yield from [rows] * bool(len(rows))
        return

    def currency(own: str | None, underlying: str | None) -> str:
        number = factors.numbers.get(underlying or "")
        return own or (number is not None and factors[number].currency) or ""

    for name, places in sorted(rows.resolve(currency, "currency", "underlying").groups(), key=itemgetter(0)):
        positions, most = rows.positions[places], ROWS_OF_A_CURRENCY if name else ROWS_OF_NO_CURRENCY
        yield from (Rows(columns, part) for part in np.array_split(positions, -(-len(positions) // most)))


def _live(rows: Rows, day: dt.date, lagged: bool) -> Rows:
    matured = rows.date("maturity") <= np.datetime64(day)
    if lagged and matured.any():
        matured &= ~awaits_payment(rows, np.datetime64(day))
    message = f"it has matured by {day} and is worth nothing. Remove it, or correct its maturity."
    rows.warn(matured, "maturity", message, "matured")
    endless = rows.date("maturity") > np.datetime64(day) + LONGEST_LIFE
    rows.refuse(endless, "maturity", "its maturity is over 175 years away. For a perpetual, give a date 100 years on.")
    return rows.where(~matured & ~endless)


def _jobs(columns: Columns, factors: Factors, day: dt.date) -> Iterator[_Job]:
    """Yield the blocks to compile, type by type. Each type starts with a job that has only its findings."""
    types, names = columns.labels("type")
    for code, name in enumerate(names[:-1]):
        of_type = Rows(own := columns.apart(), np.flatnonzero(types == code))
        if (instrument := INSTRUMENTS.get(str(name))) is None:
            of_type.refuse(np.ones(len(of_type), dtype=bool), "type", f"the type {name} is not installed.")
        elif "maturity" in instrument.columns:
            of_type = _live(of_type, day, name in FIRST_TYPES and "payment_lag" in instrument.columns)
        yield None, of_type.positions, own
        if instrument is not None:
            for rows in _in_blocks(of_type, columns, factors):
                yield instrument, rows.positions, columns.apart()


def compile_portfolio(
    positions: pd.DataFrame,
    factors: Factors,
    day: dt.date,
    currency: str,
    quotes: pd.DataFrame | None = None,
    backend: Backend = LOCAL,
    given: PricingInputs = DEFAULTS,
) -> Portfolio:
    """Compile positions for valuation on `day`, with past fixings from `quotes`.

    Raises `InputError` with all that cannot be priced.
    """
    source = _Source(factors, day, currency, quotes, given)
    positions, of_conventions = with_conventions(without_users_terms(positions), factors.calendars)
    positions, of_zeros = without_zero_prices(positions, factors.calendars)
    positions, findings = with_solved_spreads(
        positions,
        source.context(),
        given.market,
        lambda table: _compile(table, source, LOCAL),
        LARGE_BOOK,
    )
    portfolio = _compile(positions, source, backend)
    portfolio.findings.extend([*of_conventions, *of_zeros, *findings])
    return portfolio


def _compile(positions: pd.DataFrame, source: _Source, backend: Backend) -> Portfolio:
    factors, day, currency = source.factors, source.day, source.currency
    columns = Columns(positions, factors.calendars, len(positions) >= LARGE_BOOK)

    def compiled(job: _Job) -> tuple[Block | None, Context, Columns]:
        (instrument, numbers, own), context = job, source.context(columns.large)
        with suppress(Refused):
            if instrument is not None:
                legs = [leg for leg in instrument.compile(Rows(own, numbers), context) if len(leg.positions)]
                context.refuse_unread_terms(Rows(own, numbers))
                return Block(numbers, legs, np.array(sorted(context.needed), dtype=np.intp)), context, own
        return None, context, own

    blocks, needed, classes = [], set[int](), dict[int, str]()
    for block, context, own in (on_threads if columns.large else map)(compiled, _jobs(columns, factors, day)):
        columns.take_findings(own)
        if block is not None:
            blocks.append(block)
            needed |= context.needed | context.converting
            classes = context.risk_classes | classes
    release_freed(len(positions))
    columns.report_together()
    raise_errors(columns.findings)
    book_numbers, books = columns.labels("book")
    return Portfolio(
        date=day,
        currency=currency,
        positions=positions,
        books=[str(book) for book in books[:-1]],
        book_numbers=book_numbers,
        blocks=blocks,
        factors=np.array(sorted(needed), dtype=np.intp),
        risk_classes=np.array([classes.get(n, RISK_CLASSES[factors[n].kind]) for n in sorted(needed)], dtype=str),
        findings=columns.findings,
        calendars=factors.calendars,
        backend=backend,
        given=source.given,
    )
