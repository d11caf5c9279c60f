"""Why the IRC's line moved: the average rolling, and what changed between the simulations that it rests on."""

import datetime as dt
import math
from contextlib import suppress

import numpy as np
import pandas as pd

from regcap.capital.causes import ranked
from regcap.capital.charge import Side
from regcap.capital.credit import series
from regcap.capital.credit.attribution import Shared, shared, simulated_on
from regcap.capital.effects import MARKET, POSITIONS, Changes, causes_of, left_to_request, summing_to
from regcap.rules.weekly import weights
from regcap.trading_book.day import TradingDay
from schemas.explanation import Cause
from schemas.findings import InputError
from schemas.results import Component

AVERAGE, LATEST = "average rolling", "latest weekly figure"


def irc_causes(before: Side, after: Side) -> list[Cause]:
    """Return the causes of a change in the line. A new figure is taken apart where its day's positions are at hand."""
    old, new = (side.component("irc") for side in (before, after))
    if old is None or new is None or old.latest is None or new.latest is None:
        return [Cause(name=LATEST, amount=(new.amount if new else 0.0) - (old.amount if old else 0.0))]
    start = _charge(after.day, new, old.latest)
    causes, change = [Cause(name=AVERAGE, amount=start - old.amount)], new.amount - start
    if change and not left_to_request(before.day, after.day):
        with suppress(InputError):
            if found := _between_simulations(before.day, after.day, old.latest, new):
                return ranked([*causes, *found], new.amount - old.amount)
    return ranked([*causes, Cause(name=LATEST, amount=change, detail=f"{old.latest:,.0f} to {new.latest:,.0f}")])


def _charge(day: TradingDay, line: Component, latest: float) -> float:
    """Return the line had its latest figure been another."""
    dates = sorted({*simulated_on(day), _rests_on(day)})
    weight = weights(dates, day.date, day.inputs.calendar.first_weekday).get(dates[-1], 1.0)
    weight = min(weight, 1 / (line.days_averaged or 1))
    return max(latest, (line.average or 0.0) + weight * (latest - (line.latest or 0.0)))


def _rests_on(day: TradingDay) -> dt.date:
    """Return the day of the latest simulation, as far as the record tells."""
    if not series.simulates(day):
        return max(simulated_on(day))
    if day.date == day.inputs.date:
        return day.date
    # With none on record, the run simulated the first day of the period that it has positions for.
    since = series.period(day.inputs, day.date)
    return min((date for date in day.inputs.positions if since <= date <= day.date), default=day.date)


def _between_simulations(before: TradingDay, after: TradingDay, was: float, line: Component) -> list[Cause]:
    """Return the effects of the market on the earlier positions, and then those of the changed positions.

    A run holds few days' positions. Without those of the earlier simulation, the path starts from `before`.
    """
    then, now = _rests_on(before), _rests_on(after)
    first = before.book.on(then) if then < before.date and then in before.inputs.positions else before
    last = after.book.on(now) if now < after.date else after
    if first.positions is None or last.positions is None or (first.date != then and first.date >= now):
        return []
    if (end := shared(last)) is None or not math.isclose(end.irc, line.latest or 0.0, rel_tol=1e-6):
        return []  # The figure was supplied.
    changes = Changes(first, last)
    start, middle = shared(first), shared(last.with_positions(first.positions)) if len(changes.ids) else end
    if start is None or middle is None:
        return []
    levels = [_charge(after, line, figure) for figure in (was, start.irc, middle.irc, end.irc)]
    steps = [_of_market(start, middle, levels[2] - levels[1]), _of_trades(middle, end, changes, levels[3] - levels[2])]
    found = causes_of(pd.concat(steps).assign(key="irc"), changes).get("irc", [])
    if math.isclose(start.irc, was, rel_tol=1e-6):
        return found
    return [*found, Cause(name=f"changes from the earlier figure to {first.date}", amount=levels[1] - levels[0])]


def _paired(one: Shared, other: Shared) -> pd.DataFrame:
    """Return both sides' positions with an `effect`: the change of the jump to default x the issuer's mean ratio."""
    sides = one.by_position, other.by_position
    ratios = pd.concat([side.groupby("issuer")["ratio"].first() for side in sides]).groupby(level=0).mean()
    rows = pd.concat([side.assign(sign=sign) for side, sign in zip(sides, (-1, 1))], ignore_index=True)
    moved = rows["sign"] * rows["jump_to_default"]
    return rows.assign(moved=moved, effect=moved * rows["issuer"].map(ratios).astype(float))


def _scaled(rows: pd.DataFrame, name: str, of_irc: float, of_charge: float) -> pd.DataFrame:
    """Return the effects by book and name, made to sum to the IRC's change, and taken to the charge's."""
    own = rows.rename(columns={name: "name"}).groupby(["book", "name"], as_index=False)[["effect", "moved"]].sum()
    effects, sizes = own["effect"].to_numpy(), (own["effect"].abs() + 1e-9 * own["moved"].abs()).to_numpy()
    effects = summing_to(np.array([of_irc]), np.zeros(len(own), dtype=np.intp), effects, sizes)
    return own[["book", "name"]].assign(amount=effects * (of_charge / of_irc if of_irc else 0.0))


def _of_trades(middle: Shared, end: Shared, changes: Changes, of_charge: float) -> pd.DataFrame:
    rows = _paired(middle, end)
    return _scaled(rows[rows["id"].isin(changes.ids)], "id", end.irc - middle.irc, of_charge).assign(cause=POSITIONS)


def _of_market(start: Shared, middle: Shared, of_charge: float) -> pd.DataFrame:
    """Return the effects by issuer. One whose rating changed takes the whole change of its contribution."""
    rows = _paired(start, middle)
    ratings = rows.groupby("issuer")["rating"]
    was, now = ratings.transform("first"), ratings.transform("last")
    if (migrated := was != now).any():
        rows["effect"] = rows["effect"].mask(migrated, rows["sign"] * rows["amount"])
        rows["issuer"] = rows["issuer"].mask(migrated, rows["issuer"] + ", " + was + " to " + now)
    return _scaled(rows, "issuer", middle.irc - start.irc, of_charge).assign(cause=MARKET)
