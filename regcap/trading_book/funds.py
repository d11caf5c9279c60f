"""Looking through funds. Each is replaced by its holdings as positions, so every measure and charge sees those."""

import datetime as dt
from collections.abc import Callable

import numpy as np
import pandas as pd

from regcap.arrays import ByRow
from regcap.inputs.tables.fund_holdings import TERMS
from regcap.inputs.validation import at_rows
from regcap.pricing.registry import INSTRUMENTS
from regcap.pricing.schedules import ANSWERS
from schemas.cells import cells
from schemas.columns import FILE, ROW
from schemas.findings import InputError, error, raise_errors

MOST_LEVELS, MOST_HOLDINGS = 5, 2_000_000
HELD_AS, HELD_QUANTITY = "_fund_id", "_fund_quantity"
"""The columns with the id and the quantity of the position that a holding is part of. They are never sealed."""
_NOTHING_LEFT = 1e-9
Valuer = Callable[[pd.DataFrame], ByRow]


def looked_through(positions: pd.DataFrame, holdings: pd.DataFrame, day: dt.date, value: Valuer) -> pd.DataFrame:
    """Return the positions with each fund that has holdings replaced by them. Raises `InputError`.

    A holding is worth its weight of the position, and what the weights leave stays in the fund at its price.
    `holdings` are those dated up to the day, of which each fund's latest count. `value` values a table of positions.
    """
    if INSTRUMENTS["fund"].source or not (is_fund := positions["type"] == "fund").any():
        return positions
    holdings = holdings[holdings["date"] == holdings.groupby("fund")["date"].transform("max")]
    for level in range(MOST_LEVELS + 1):
        asked = cells(positions, "look_through").astype(object).map(ANSWERS)
        chosen = is_fund & positions["underlying"].isin(holdings["fund"])
        message = "Position {id}: fund_holdings.csv has nothing of {underlying} by " + f"{day}. Add its holdings."
        raise_errors(at_rows(positions, is_fund & asked.eq(True) & ~chosen, "look_through", "no_holdings", message))
        chosen &= asked.eq(True) | cells(positions, "look_through").isna()
        if not chosen.any():
            break
        if level == MOST_LEVELS:
            message = f"Position {{id}}: funds hold each other, or are over {MOST_LEVELS} deep. Mend fund_holdings.csv."
            raise_errors(at_rows(positions, chosen, "underlying", "funds_too_deep", message))
        positions = pd.concat([positions[~chosen], *_parts(positions[chosen], holdings, value)], ignore_index=True)
        is_fund = positions["type"] == "fund"
    return positions


def _parts(funds: pd.DataFrame, holdings: pd.DataFrame, value: Valuer) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return what is left of these positions in funds, and their holdings."""
    holdings = holdings[holdings["fund"].isin(funds["underlying"]) & (holdings["weight"] != 0)].reset_index(drop=True)
    if funds["underlying"].map(holdings["fund"].value_counts()).sum() > MOST_HOLDINGS:
        message = f"The funds come to over {MOST_HOLDINGS:,} holdings. Net each book's positions in one fund."
        raise InputError(error("too_large", message, file="fund_holdings.csv"))
    funds = funds.reset_index(drop=True)
    for kept, own_column in ((HELD_AS, "id"), (HELD_QUANTITY, "quantity")):
        funds[kept] = funds[kept].fillna(funds[own_column]) if kept in funds else funds[own_column]
    terms = holdings.filter(TERMS).dropna(axis=1, how="all")
    named = {"id": holdings["fund"] + "/" + holdings["id"], "book": funds["book"].iloc[0], FILE: "fund_holdings.csv"}
    units = value(terms.assign(**named, quantity=1.0))
    message = "{id} of {fund} has matured or is worth nothing, so no amount of it has its weight. Give later holdings."
    raise_errors(at_rows(holdings, pd.Series(~(units > 0)), "weight", "no_value", message))

    pairs = (
        funds[["underlying"]]
        .reset_index(names="own")
        .merge(holdings[["fund"]].reset_index(names="held"), left_on="underlying", right_on="fund")
    )
    own, held = pairs["own"].to_numpy(), pairs["held"].to_numpy()
    shares, owners = holdings["weight"].to_numpy()[held] / 100, funds.iloc[own].reset_index(drop=True)
    parts = (
        terms.iloc[held]
        .reset_index(drop=True)
        .assign(
            id=owners["id"] + "/" + holdings["id"].array[held],
            quantity=value(funds)[own] * shares / units[held],
            **{name: owners[name] for name in ("date", "book", FILE, ROW, HELD_AS, HELD_QUANTITY) if name in owners},
        )
    )
    left = 1 - np.bincount(own, shares, len(funds))
    rest = funds.assign(quantity=funds["quantity"] * left, look_through="no")
    if "front_office_value" in funds:
        parts["front_office_value"] = owners["front_office_value"] * shares
        rest["front_office_value"] *= left
    return rest[np.abs(left) > _NOTHING_LEFT], parts


def as_delivered(valued: pd.DataFrame, positions: pd.DataFrame) -> pd.DataFrame:
    """Return the book, quantity and market value of these positions, with each fund as the one row that it came as."""
    if HELD_AS not in positions:
        return valued
    given = positions.reset_index(drop=True)
    valued = valued.reset_index(drop=True)
    whole = valued.assign(
        id=given[HELD_AS].fillna(given["id"]), quantity=given[HELD_QUANTITY].fillna(given["quantity"])
    )
    return whole.groupby(["book", "id"], as_index=False).agg({"quantity": "first", "market_value": "sum"})
