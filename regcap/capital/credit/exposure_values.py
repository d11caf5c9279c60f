"""Each position's loss if its issuer were in each end rating now."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from regcap.arrays import ByRating, ByRow, Indices, Mask, PositionNumbers, RatingsByRatings, RowsByRatings
from regcap.inputs.validation import with_columns
from regcap.market.factors import Factors
from regcap.market.scenarios import Scenarios, Snapshot, State
from regcap.market.upfronts import NO_SPREAD
from regcap.pricing.portfolio import Portfolio
from regcap.pricing.registry import INSTRUMENTS, debt_types
from regcap.pricing.rows import Columns, Rows
from regcap.pricing.term_exposures import shares_owed
from regcap.trading_book.day import TradingDay
from schemas.columns import POSITION_COLUMNS

_SETTLING = pd.Timedelta(weeks=1)


@dataclass(frozen=True, eq=False)
class Revalued:
    """Each position's value, face and loss in each end rating, in the reporting currency."""

    values: ByRow
    faces: ByRow
    losses: RowsByRatings
    """Each position's loss in each state, default last."""


def revalue_by_rating(
    trading: TradingDay,
    portfolio: Portfolio,
    rows: PositionNumbers,
    ratings: Indices,
    recoveries: ByRow,
    moves: RatingsByRatings,
) -> Revalued:
    """Revalue the portfolio's positions `rows` in each end rating and in default.

    `moves` is the change of spread from each rating to each other one.
    In default, debt is worth recovery x face, and protection sold is worth -(1 - recovery) x face.
    """
    day = portfolio.date
    today = trading.market.snapshot(day, portfolio.factors)
    values = trading.values(portfolio)[rows]
    claims, market = _claims(portfolio.positions.iloc[rows]), _with_no_spread(trading.inputs.tables["factors"], today)
    state = State(today, today.no_scenarios(), portfolio.currency, day)
    rates = {currency: state.fx(currency)[0] for currency in claims["currency"].unique()}
    faces = claims["quantity"].to_numpy() * claims["currency"].map(rates).to_numpy(float)
    faces *= shares_owed(Rows(Columns(claims, portfolio.calendars), np.arange(len(claims))), trading.context())
    faces[protects_too_late(claims, day)] = 0
    in_default = faces * (recoveries - face_is_owed(claims, day))
    losses = np.empty((len(rows), len(moves) + 1))
    for rating in np.unique(ratings):
        alike = ratings == rating
        compiled = trading.compile(claims[alike], market.factors)
        revalued = trading.revalue(_spreads_moved(market, moves[rating]), "position", portfolio=compiled, levels=market)
        losses[alike] = np.column_stack(
            [np.where(moves[rating], -revalued.pnl, 0), revalued.values - in_default[alike]]
        )
    return Revalued(values, faces, losses)


def _claims(positions: pd.DataFrame) -> pd.DataFrame:
    """Return each position's claim on its issuer, as its type states it.

    A future's is its bond: the rest does not move.
    """
    claims = {name: found.debt.claim for name, found in INSTRUMENTS.items() if found.debt and found.debt.claim}
    parts = [claims[str(name)](own) for name, own in positions.reset_index(drop=True).groupby("type")]
    rows = with_columns(pd.concat(parts).sort_index(), POSITION_COLUMNS, ("start", "spread"))
    return rows.assign(spread=rows["spread"].fillna(NO_SPREAD))


def protects_too_late(positions: pd.DataFrame, day: dt.date) -> Mask:
    """Mark the credit protection that starts too late to count.

    A CDS pays nothing on a default before it starts, and the model does not time defaults within the year.
    So protection bought counts only once it is running, and protection sold if it runs at all in that year.
    """
    starts, today = positions["start"], pd.Timestamp(day)
    late = (starts >= today + pd.DateOffset(years=1)) | ((positions["quantity"] < 0) & (starts > today + _SETTLING))
    return (positions["type"].isin(debt_types("protection")) & late).to_numpy()


def face_is_owed(claims: pd.DataFrame, day: dt.date) -> ByRow:
    """Return 1 where the face is yet to be paid: under protection sold, or for a deposit that starts later."""
    unpaid = claims["type"].isin(debt_types("deposit")) & (claims["start"] > pd.Timestamp(day))
    return (claims["type"].isin(debt_types("protection")) | unpaid).to_numpy(float)


def _with_no_spread(table: pd.DataFrame, market: Snapshot) -> Snapshot:
    factors = Factors(
        pd.concat([table, pd.DataFrame({"factor": [NO_SPREAD], "kind": ["spread"]})]), market.factors.calendars
    )
    return Snapshot(factors, np.append(market.numbers, len(table)).astype(np.intp), np.append(market.levels, 0.0))


def _spreads_moved(market: Snapshot, moves: ByRating) -> Scenarios:
    """Return scenarios that move every spread by these amounts, whatever kind of shock history gives it."""
    spreads = market.factors.kinds[market.numbers] == "spread"
    return Scenarios(
        market.numbers, np.zeros(len(spreads), dtype=bool), np.outer(spreads, moves), np.arange(len(moves))
    )
