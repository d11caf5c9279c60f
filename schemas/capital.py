"""The charge and its lines, and the earlier charges that a report sets beside it."""

import datetime as dt
from typing import Literal

from pydantic import Field

from schemas.backtests import Zone
from schemas.base import Model


class Component(Model):
    """One line of the charge. An averaged one is max(latest, multiplier x average); an add-on is just its amount."""

    key: str
    name: str
    group: str = "model"
    """The line of page one that it joins: model, irc, crm, standardised, rniv, supervisory, adjustment, or another."""
    amount: float
    rule: str
    latest: float | None = None
    average: float | None = None
    multiplier: float | None = None
    multiplied_average: float | None = None
    days_averaged: int | None = None
    floor: float | None = None
    binds: Literal["latest", "average", "floor"] | None = None


class Capital(Model):
    """The charge, and the lines that sum to it."""

    base_multiplier: float | None
    base_stressed_multiplier: float | None
    multiplier: float | None
    stressed_multiplier: float | None
    """The multiplier of stressed VaR. All four multipliers are None under a framework that does not charge VaR."""
    var_charge: float
    stressed_var_charge: float
    irc_charge: float = 0.0
    crm_charge: float = 0.0
    standardised_charge: float = 0.0
    add_ons: float = 0.0
    total: float
    rwa: float
    components: list[Component]
    rules: dict[str, str] = {}
    """The provisions for `multiplier` and `rwa`."""
    covered: list[str]
    not_covered: list[str]


class Reported(Model):
    """The charge of the version that a restatement replaces."""

    version: int
    total: float
    currency: str


class NextException(Model):
    """What one more exception would do, where it would raise the multipliers."""

    exceptions: int
    """The count with it."""
    zone: Zone
    plus_factor: float
    cost: float
    """The rise in today's charge at that plus factor."""
    count_falls_on: dt.date | None
    """When the count falls, if no exception comes first."""


class PreviousBook(Model):
    """A book, with all below it, as the day before reported it. VaR figures are one-day."""

    name: str
    var: float | None = None
    stressed_var: float | None = None
    charge: float | None = None
    frtb_contribution: float | None = None


class Previous(Model):
    """The business day before, for comparison."""

    date: dt.date
    version: int | None
    """Its version; None where that day had no report and its figures are worked out from this run's history."""
    var_ten_day: float | None
    stressed_var_ten_day: float | None
    exceptions: int | None
    zone: Zone | None
    capital: Capital
    books: list[PreviousBook] = Field([], exclude_if=lambda books: not books)
    """Up to 500, the upper levels first. There are none where that day's figures came from `history.csv`."""
    unallocated: float | None = Field(None, exclude_if=lambda given: given is None)
    """The part of its charge that no book had."""
    cva_charge: float | None = Field(None, exclude_if=lambda given: given is None)
