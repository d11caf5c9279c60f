"""The solving of each quoted price for its spread, with findings on the prices that are in doubt."""

import datetime as dt
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, cast

import numpy as np
import pandas as pd

from regcap.arrays import ByRow
from regcap.market.curves import DAYS_A_YEAR
from regcap.market.history import Market
from regcap.market.scenarios import State
from regcap.pricing.cash_flows import CashFlows, FloatingFlows
from regcap.pricing.context import Context
from regcap.pricing.legs import Leg
from regcap.pricing.quoted_prices import PRICE_COLUMNS, SOLVED_SPREAD, solve_spreads, still_to_solve
from regcap.pricing.registry import INSTRUMENTS, QuotedValue
from regcap.pricing.rows import Columns, Refused, Rows
from schemas.findings import Finding, InputError, raise_errors

if TYPE_CHECKING:
    from regcap.pricing.portfolio import Portfolio

Compiles = Callable[[pd.DataFrame], "Portfolio"]
_MET, _MOST_STEPS = 1e-13, 40
_LOWEST_USUAL, _HIGHEST_USUAL, _WIDE, _NOTICEABLE = -0.05, 0.5, 0.01, 0.02


def with_solved_spreads(
    positions: pd.DataFrame, context: Context, market: Market | None, compile: Compiles, large_book: int
) -> tuple[pd.DataFrame, list[Finding]]:
    """Return the positions with the spread that each quoted price implies, and warnings. Raises `InputError`."""
    columns = Columns(positions, context.factors.calendars)
    if market is None or not (unsolved := still_to_solve(columns)).any():
        return positions, []
    unsolved &= ~(columns.array("maturity", "datetime64[D]") <= context.day)
    if not unsolved.any():
        return positions, []
    # One unit of each, so that a position of no size has a spread too.
    units = positions[unsolved].assign(quantity=1.0)
    own = Columns(units, context.factors.calendars, len(units) >= large_book)
    rows, targets = Rows(own, np.arange(len(units))), np.full(len(units), np.nan)
    for name, places in rows.resolve(str, "type").groups():
        with suppress(Refused):
            targets[places] = cast(QuotedValue, INSTRUMENTS[name].quoted_value)(
                rows.where(np.arange(len(rows))[places]), context
            )
    if any(finding.severity == "error" for finding in own.findings):
        try:
            compile(positions)
        except InputError as refusal:
            own.findings += refusal.findings
        raise_errors(dict.fromkeys(own.findings))
    # Compiling the positions warns again of all but their prices.
    own.findings[:], own.shared_warnings = [one for one in own.findings if one.column in PRICE_COLUMNS], {}

    def value(table: pd.DataFrame) -> ByRow:
        return _values(compile(table), market)

    at_zero = compile(units)
    unspread, solved = _values(at_zero, market), _by_flows(at_zero, market, targets)
    solved[(targets == 0) & (unspread == 0)] = 0.0
    if len(tried := np.flatnonzero(~np.isnan(solved))):
        gaps = value(units.iloc[tried].assign(**{SOLVED_SPREAD: solved[tried]})) - targets[tried]
        solved[tried[~(np.abs(gaps) <= _MET * np.abs(targets[tried]))]] = np.nan
    if len(rest := np.flatnonzero(np.isnan(solved))):
        solved[rest] = solve_spreads(units.iloc[rest], targets[rest], value)
    _review(rows, solved, np.abs(targets - unspread) > _NOTICEABLE * np.abs(targets))
    own.report_together()
    raise_errors(own.findings)
    spreads = columns.array(SOLVED_SPREAD, "float64").copy()
    spreads[unsolved] = solved
    return positions.assign(**{SOLVED_SPREAD: spreads}), own.findings


def _legs(portfolio: "Portfolio", market: Market) -> Iterator[tuple[Leg, State]]:
    day: dt.date = portfolio.date
    today = market.snapshot(day, portfolio.factors)
    state = State(today, today.no_scenarios(), portfolio.currency, day)
    return ((leg, state) for block in portfolio.blocks for leg in block.legs)


def _values(portfolio: "Portfolio", market: Market) -> ByRow:
    values = np.zeros(len(portfolio.positions))
    for leg, state in _legs(portfolio, market):
        present, slots = np.unique(leg.positions, return_inverse=True)
        values[present] += leg.values(state, slots, len(present))[:, 0]
    return values


def _by_flows(portfolio: "Portfolio", market: Market, targets: ByRow) -> ByRow:
    """Return the s at which the sum of present value x exp(-s t) meets each target, by Newton's method.

    It is NaN for a position that is more than cash flows.
    """
    count = len(targets)
    spreads, parts = np.zeros(count), [(np.empty(0, dtype=np.intp), np.empty(0), np.empty(0))]
    for leg, state in _legs(portfolio, market):
        if isinstance(leg, CashFlows | FloatingFlows):
            flows = leg.discounted(state)
            parts.append((leg.positions[flows.owners], flows.days / DAYS_A_YEAR, flows.amounts))
        else:
            spreads[leg.positions] = np.nan
    owners, years, present = map(np.concatenate, zip(*parts))
    with np.errstate(all="ignore"):
        for _ in range(_MOST_STEPS):
            worth = present * np.exp(-spreads[owners] * years)
            values = np.bincount(owners, worth, count)
            gaps = np.log(values / targets)
            spreads += gaps * values / np.bincount(owners, worth * years, count)
            if not (np.abs(gaps) > 1e-9).any():
                break
    return np.where(np.abs(spreads) < 200, spreads, np.nan)


def _review(rows: Rows, spreads: ByRow, noticeable: ByRow) -> None:
    """Report doubtful spreads. Near maturity a small gap in price is a wide spread, so it must be `noticeable`."""
    odd = noticeable & ((spreads < _LOWEST_USUAL) | (spreads > _HIGHEST_USUAL))
    for column in PRICE_COLUMNS:
        priced = ~np.isnan(rows.number(column))
        rows.refuse(
            priced & np.isnan(spreads), column, f"no spread gives it this {column}. Give the price per 100 of face."
        )
        message = (
            f"its {column} needs a spread below -5% or above 50% a year. Unless its issuer is in distress, check the "
            "price, the coupon and the maturity."
        )
        rows.warn_together(np.flatnonzero(priced & odd), column, message, "odd_spread")
    message = (
        "its price implies a spread of over 100 basis points, but it names no `spread` factor, so VaR and stress "
        "never move that spread. Name its issuer's factor, or a proxy."
    )
    unmoved = noticeable & (spreads > _WIDE) & ~rows.filled("spread")
    rows.warn_together(np.flatnonzero(unmoved), "spread", message, "spread_never_moves")
