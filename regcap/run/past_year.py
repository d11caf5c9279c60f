"""Gathers the inputs of a whole year, for the tests that recompute every day of it."""

import datetime as dt
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import lru_cache

import pandas as pd

from regcap.inputs.sealed import Inputs, daily_part, read_day
from regcap.intake.adjustments import bearing_on
from regcap.intake.daily_files import Wanted
from regcap.intake.delivery import Delivery
from regcap.intake.figures import read_pnl
from regcap.intake.positions import read_positions
from regcap.intake.vectors import read_vectors
from regcap.ledger.earlier import Earlier
from regcap.ledger.objects import Objects
from regcap.ledger.record import Record, Run
from regcap.risk.volatility import DAYS_A_YEAR
from regcap.run.closed_terms import with_closed_terms
from regcap.trading_book.permission import permitted_pnl
from schemas.findings import raise_errors


class StoredDays(Mapping[dt.date, pd.DataFrame]):
    """Positions or vectors by day. Sealed ones are read when asked for, as a year of them may not fit in memory."""

    def __init__(
        self, name: str, delivered: Mapping[dt.date, pd.DataFrame], digests: Mapping[dt.date, str], objects: Objects
    ) -> None:
        def read(day: dt.date) -> pd.DataFrame:
            return read_day(name, objects.get(digests[day], f"sealed input {daily_part(name, day)}"))

        self._read: Callable[[dt.date], pd.DataFrame] = lru_cache(maxsize=2)(read)
        self._delivered, self.digests = delivered, digests

    def __getitem__(self, day: dt.date) -> pd.DataFrame:
        return self._read(day) if day in self.digests else self._delivered[day]

    def __contains__(self, day: object) -> bool:
        return day in self.digests or day in self._delivered

    def __iter__(self) -> Iterator[dt.date]:
        return iter(sorted({*self.digests, *self._delivered}))

    def __len__(self) -> int:
        return len({*self.digests, *self._delivered})


def _as_recorded(
    name: str, delivered: Mapping[dt.date, pd.DataFrame], makers: Mapping[dt.date, Run], record: Record
) -> StoredDays:
    """The record stands for the days that it has."""
    digests = {day: digest for day, run in makers.items() if (digest := run.entry.inputs.get(daily_part(name, day)))}
    unrecorded = {day: table for day, table in delivered.items() if day not in makers}
    return StoredDays(name, unrecorded, digests, record.objects)


def actual_pnl(delivery: Delivery, record: Record, inputs: Inputs) -> pd.DataFrame:
    """Return every book's actual P&L over the year to the report date of `inputs`. Raises `InputError`."""
    first = inputs.calendar.ending(inputs.date, DAYS_A_YEAR)[0]
    pnl = read_pnl(delivery, inputs.date, bearing_on(record.adjustments(), inputs.date, first)).dropna(subset="actual")
    raise_errors(delivery.findings)
    return pnl[pnl["date"].dt.date >= first]


def with_every_day(inputs: Inputs, delivery: Delivery, record: Record) -> Inputs:
    """Return a run's inputs with the days that it need not compute: those on record, and those in history.csv."""
    days, adjustments = inputs.days, inputs.recorded.adjustments
    earlier = Earlier(record, days, ())
    makers = {day: run for day in days[:-1] if (run := earlier.maker(day))}
    makers |= {run.date: run for run in record.latest(inputs.date, inputs.date)}
    positions, vectors = dict(inputs.positions), dict(inputs.vectors)
    in_hand = frozenset({*makers, *positions, *vectors, *inputs.recorded.skipped})
    again = Delivery(delivery.workspace, delivery)
    if unread := set(days) - in_hand:
        wanted = Wanted(min(unread), max(unread), in_hand)
        for tables, found in (
            (positions, read_positions(again, wanted, adjustments)),
            (vectors, read_vectors(again, wanted)),
        ):
            tables.update({day: table for day, table in found[0].items() if day in unread})
    supplied = read_pnl(again, inputs.date, adjustments)
    raise_errors(again.findings)
    inputs = with_closed_terms(inputs, record, makers.values())
    return replace(
        inputs,
        positions=_as_recorded("positions", positions, makers, record),
        vectors=_as_recorded("vectors", vectors, makers, record),
        tables={**inputs.tables, "pnl": permitted_pnl(supplied, inputs.settings, inputs.calendar)},
        # What was reported of the model in force says nothing of a recomputed one.
        recorded=inputs.recorded.model_copy(update={"begun": [], "standing": [], "notes": []}),
    )
