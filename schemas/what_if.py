"""What trades would do to VaR and the charge, and hedges sized to cut them."""

import datetime as dt
from typing import Literal

from schemas.base import Model
from schemas.crashes import CrashHedge
from schemas.findings import Finding

HedgeMethod = Literal["minimum-variance", "dv01", "regression", "principal-components", "crash"]


class Figures(Model):
    """The entity's VaR and charge, without or with some trades."""

    market_value: float
    """The value of the books in the model or, with no model, of every position."""
    var_one_day: float | None
    var_ten_day: float | None
    stressed_var_one_day: float | None
    stressed_var_ten_day: float | None
    """These four are None for a bank with no VaR."""
    standardised_charge: float
    irc: float
    """The IRC of the day's positions, where regcap computes it.

    Between weekly simulations it is not yet in `charge`.
    """
    charge: float
    """Today's: the day's figures enter the averages as one day of 60."""
    charge_caught_up: float
    """Once every day of the averages has the day's figures."""


_TITLES = {
    "market_value": "Market value",
    "var_one_day": "VaR, one-day",
    "var_ten_day": "VaR, ten-day",
    "stressed_var_one_day": "Stressed VaR, one-day",
    "stressed_var_ten_day": "Stressed VaR, ten-day",
    "standardised_charge": "Standardised charges",
    "irc": "IRC of the day's positions",
    "charge": "Charge today",
    "charge_caught_up": "Charge, averages caught up",
}


def figure_titles(*sides: Figures) -> dict[str, str]:
    """Return the title of each figure that is worth showing of these."""
    shown = {name: any(getattr(side, name) is not None for side in sides) for name in _TITLES}
    shown["irc"] = any(side.irc for side in sides)
    return {name: title for name, title in _TITLES.items() if shown[name]}


class WhatIf(Model):
    """What some proposed trades would do to VaR and the charge."""

    date: dt.date
    currency: str
    trades: int
    before: Figures
    after: Figures
    change: Figures
    """The figures after the trades less those before."""
    findings: list[Finding]


class HedgeTrade(Model):
    """One instrument of a hedge, and how much of it to trade."""

    id: str
    book: str
    type: str
    quantity: float
    """The amount to trade, in the units of the positions file; below zero to sell."""
    risk_weight: float | None
    """Its DV01 as a share of the hedged book's, with the sign turned. None where either has none."""


class Hedge(Model):
    """A hedge sized against a book, and the risk and capital that it would save."""

    date: dt.date
    currency: str
    method: HedgeMethod
    book: str | None
    """The one that is hedged; None for all books in the model."""
    trades: list[HedgeTrade]
    volatility_before: float
    volatility_after: float
    """Standard deviations of that book's daily P&L, fully revalued under the VaR window's historical scenarios."""
    effectiveness: float
    """The share of the variance that the hedge removes."""
    before: Figures
    after: Figures
    change: Figures
    """The change in the entity's figures.

    With `before` and `after`, it is what `regcap what-if` gives for the trades.
    """
    capital_saved: float
    """The fall in `charge_caught_up`."""
    findings: list[Finding]
    crash: CrashHedge | None = None
    """What it does to the worst crash, under the method `crash`."""
