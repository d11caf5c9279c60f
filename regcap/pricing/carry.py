"""What the passing of days earns each position, while the quotes stay as they are."""

import datetime as dt
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from regcap.arrays import ByPosition, FactorNumbers, Indices, Mask
from regcap.market.factors import Factors
from regcap.market.scenarios import Snapshot
from regcap.pricing.portfolio import Portfolio, compile_portfolio
from regcap.pricing.registry import users_instruments
from regcap.pricing.settling import Eve
from schemas.findings import InputError

Levels = Callable[[FactorNumbers], Snapshot]
_MOST_REFUSALS = 20


class Carry(NamedTuple):
    """Each position's carry, in the reporting currency."""

    amounts: ByPosition
    unvalued: Mask
    """The positions that could not be valued on some day. Their carry stops before it."""


def carry(portfolio: Portfolio, levels: Levels, quotes: pd.DataFrame, until: dt.date) -> Carry:
    """Return each position's value on `until`, plus its payments up to then, less its value on the portfolio's date.

    `levels` gives the levels of the portfolio's date, which hold throughout, as does a spread solved from a price.
    Time passes a calendar day at a time, so that each payment is seen on its eve. A position that ends is paid its last
    flows, an option its payoff, and anything else its value on the eve. A day with a right to call or put earns
    nothing, as the right may be used.
    """
    eve, count = Eve(portfolio, levels(portfolio.factors)), len(portfolio.positions)
    amounts, unvalued, places = np.zeros(count), np.zeros(count, dtype=bool), np.arange(count)
    days = [portfolio.date + dt.timedelta(n + 1) for n in range((until - portfolio.date).days)]
    fixings = _fixings(quotes, levels(portfolio.factors).factors, portfolio.date, days)
    parts = [(eve, places)]
    for day in days:
        following = []
        for eve, places in parts:
            going_on = eve.is_live & ~eve.ending()
            values, is_live, refused = np.zeros(len(places)), np.zeros(len(places), dtype=bool), going_on.copy()
            for later, rows in _next_day(eve.portfolio, going_on, day, levels, fixings):
                values[rows], is_live[rows], refused[rows] = later.values, later.is_live, False
                following.append((later, places[rows]))
            earned = values + eve.paid(~is_live) - eve.values
            refused |= ~np.isfinite(earned)
            amounts[places] += np.where(refused | (eve.exercisable() & is_live), 0.0, earned)
            unvalued[places] |= refused
        parts = following
    return Carry(amounts, unvalued)


def _fixings(quotes: pd.DataFrame, factors: Factors, start: dt.date, days: list[dt.date]) -> pd.DataFrame:
    """Return the quotes up to `start`, with the last of them repeated for the days that pass.

    A rate that was fixed before the last day counts as published. That of the last day is still projected.
    """
    table = quotes.set_index("date")
    past, passing = table[table.index < pd.Timestamp(start)], pd.DatetimeIndex([start, *days[:-1]], name="date")
    rows = table.reindex(passing.astype(table.index.dtype))
    kinds = pd.Series(factors.kinds, factors.names).reindex(table.columns)
    rows.loc[rows.index[1:], (kinds != "fixing").to_numpy()] = np.nan
    if len(past):
        repeated = pd.concat([past.ffill().iloc[-1:], rows]).ffill().iloc[1:]
        rows = repeated.mask(rows.isna() & (kinds == "price_index").to_numpy())
    return pd.concat([past, rows]).reset_index()


def _next_day(
    portfolio: Portfolio, wanted: Mask, day: dt.date, levels: Levels, quotes: pd.DataFrame
) -> list[tuple[Eve, Indices]]:
    """Return those of the wanted positions that can be valued on `day`, in parts, each with its rows."""
    positions, factors = portfolio.positions, levels(portfolio.factors).factors
    owners = positions["type"].where(positions["type"].isin(users_instruments()), "").to_numpy()
    parts = []
    for owner in np.unique(owners[wanted]):
        rows = np.flatnonzero(wanted & (owners == owner))
        for _ in range(_MOST_REFUSALS):
            try:
                table, backend = positions.iloc[rows], portfolio.backend
                later = compile_portfolio(table, factors, day, portfolio.currency, quotes, backend, portfolio.given)
                parts.append((Eve(later, levels(later.factors)), rows))
            except InputError as refusal:
                refused = table["id"].isin([finding.position for finding in refusal.findings]).to_numpy()
                if refused.any() and len(rows := rows[~refused]):
                    continue
            except Exception:
                if not owner:  # a user's pricer need not work on a day for which no report is made
                    raise
            break
    return parts
