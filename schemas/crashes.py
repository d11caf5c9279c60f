"""CrashMetrics: the book's P&L over every size of crash, and the hedge of the worst. A loss is negative."""

import datetime as dt

from schemas.base import Model
from schemas.findings import Finding


class CrashPoint(Model):
    """The P&L at one move of the benchmark."""

    move: float
    """The benchmark's return: -0.1 is a fall of 10%."""
    pnl: float


class CrashCoefficient(Model):
    """How one factor moved on the benchmark's largest days."""

    factor: str
    relative: bool
    coefficient: float
    """Its move for a return of 1 in the benchmark: a return if `relative`, else a difference, where 1 bp is 0.0001."""
    r_squared: float
    """The share of its squared moves on those days that the benchmark explains."""
    history_days: int
    """How many days those were chosen from."""


class CrashMetrics(Model):
    """The worst loss over all sizes of crash in one benchmark."""

    date: dt.date
    currency: str
    benchmark: str
    move_days: int
    """Whether the coefficients come from moves over one day or two."""
    worst: CrashPoint
    books: dict[str, float]
    """The P&L at the worst move, for every level of the book tree."""
    curve: list[CrashPoint]
    coefficients: list[CrashCoefficient]
    left_out: list[str]
    """Books given as vectors, which no figure here includes."""
    meaning: str
    findings: list[Finding]


class HedgedCrashPoint(Model):
    """The P&L at one move of the benchmark, without the hedge and with it, less its cost."""

    move: float
    before: float
    after: float


class CrashHedge(Model):
    """What a hedge does to the worst loss over all sizes of crash."""

    benchmark: str
    move_days: int
    worst_before: CrashPoint
    worst_after: CrashPoint
    cost: float
    unit_costs: dict[str, float]
    """The cost of dealing one unit of each instrument, by its id."""
    limits: dict[str, float]
    """The most that could be bought or sold of each."""
    curve: list[HedgedCrashPoint]
    meaning: str
