"""The spread that brings a position's value to the price that the bank quotes for it.

It is solved once and kept in the compiled portfolio's table, so that whatever compiles those rows again holds it:
on another day, or under another rating. Solving again would erase the P&L.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from regcap.arrays import ByRow, Indices, Mask
from regcap.market.calendars import Calendars
from regcap.pricing.registry import INSTRUMENTS
from regcap.pricing.rows import Columns, Rows
from regcap.pricing.taken_names import USERS_COLUMNS
from schemas.findings import Finding

PRICE_COLUMNS = ("clean_price", "dirty_price")
SOLVED_SPREAD = "_solved_spread"
"""The column of each row's solved spread, continuously compounded, as a plain number. It is never sealed."""
_FIRST_STEP, _WIDEST_STEP, _TOLERANCE, _MOST_TRIES = 0.01, 1.0, 1e-13, 60
_LOWEST, _HIGHEST = -20.0, 200.0

Valuer = Callable[[pd.DataFrame], ByRow]


def solved_spreads(rows: Rows) -> ByRow:
    """Return the spread that each row adds to its discounting: zero where it gives no price."""
    return rows.number(SOLVED_SPREAD, 0.0)


def without_zero_prices(positions: pd.DataFrame, calendars: Calendars) -> tuple[pd.DataFrame, list[Finding]]:
    """Return the positions with a blank for each price of 0, which systems write for none, and warnings."""
    given = [name for name in PRICE_COLUMNS if name in positions and name not in USERS_COLUMNS]
    if not (zeros := {name: found for name in given if (found := positions[name] == 0).any()}):
        return positions, []
    columns = Columns(positions, calendars)
    rows = Rows(columns, np.arange(len(positions)))
    priced = positions["type"].isin([name for name, kind in INSTRUMENTS.items() if kind.quoted_value])
    unpriced = priced & (positions[given].fillna(0) == 0).all(axis=1)
    for name, zero in zeros.items():
        message = f"its {name} of 0 is taken for a blank, so it is valued on its curve. If it has a price, give that."
        rows.warn_together(np.flatnonzero(zero & unpriced), name, message, "price_zero")
    columns.report_together()
    blanked = {name: positions[name].mask(zero & priced) for name, zero in zeros.items()}
    return positions.assign(**blanked), columns.findings


def still_to_solve(columns: Columns) -> Mask:
    """Mark the positions that give a price which their type reads, and that have no spread yet."""
    given = [name for name in PRICE_COLUMNS if name in columns.table]
    if not given:
        return np.zeros(len(columns.table), dtype=bool)
    types, names = columns.labels("type")
    reads = np.array([name in INSTRUMENTS and INSTRUMENTS[name].quoted_value is not None for name in names])
    priced = np.any([~np.isnan(columns.array(name, "float64")) for name in given], axis=0)
    return reads[types] & priced & np.isnan(columns.array(SOLVED_SPREAD, "float64"))


def solve_spreads(table: pd.DataFrame, targets: ByRow, value: Valuer) -> ByRow:
    """Return the spreads at which `value` of the table's rows meets the targets; NaN where none does.

    The logarithm of a bond's value is nearly linear in its spread, so the secant method takes about five steps.
    """

    def gap(places: Indices, spreads: ByRow) -> ByRow:
        with np.errstate(all="ignore"):
            return np.log(value(table.iloc[places].assign(**{SOLVED_SPREAD: spreads})) / targets[places])

    places, solved = np.arange(len(table)), np.full(len(table), np.nan)
    earlier, spreads = np.zeros(len(table)), np.full(len(table), _FIRST_STEP)
    earlier_gaps = gap(places, earlier)
    for attempt in range(_MOST_TRIES):
        gaps = gap(places, spreads)
        met = np.abs(gaps) < _TOLERANCE * 2.0 ** max(attempt - 10, 0) ** 0.5
        solved[places[met]] = spreads[met]
        with np.errstate(all="ignore"):
            steps = gaps * (earlier - spreads) / (gaps - earlier_gaps)
        reach = _WIDEST_STEP * np.maximum(np.abs(spreads), 1)
        following = spreads + np.clip(steps, -reach, reach)
        going = ~met & (following > _LOWEST) & (following < _HIGHEST)
        places, earlier, earlier_gaps, spreads = places[going], spreads[going], gaps[going], following[going]
        if not len(places):
            break
    return solved
