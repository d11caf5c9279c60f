"""European options that start or end when a price touches a barrier."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from regcap.arrays import ByRow, Dates, Indices, Mask, RowsByScenarios
from regcap.market.bumps import Bumped
from regcap.market.scenarios import State
from regcap.pricing import exotics
from regcap.pricing.barriers import LEAST_DEVIATION, TOUCH, knock_out, never_touched, paid_at_touch
from regcap.pricing.black import black
from regcap.pricing.book import Book
from regcap.pricing.context import Context
from regcap.pricing.exotics import Exotics, Group, by_underlying, past_prices, refuse_other_terms, spot_name
from regcap.pricing.legs import Leg
from regcap.pricing.registry import instrument
from regcap.pricing.rows import Rows
from regcap.pricing.schedules import choice
from regcap.pricing.spot_options import Spot

BARRIER_TYPES = {"down_in": (1, True), "down_out": (1, False), "up_in": (-1, True), "up_out": (-1, False)}
"""Each type's side, which is 1 for a barrier below spot, and whether it knocks in."""
LONGEST_GAP = 5
"""Weekdays with no quote that holidays explain."""
_MOST_DATED = 200


def _bumps_spot(state: State) -> bool:
    return isinstance(state, Bumped) and state.bump.moved in ("price", "currency")


@dataclass(frozen=True, eq=False, kw_only=True)
class BarrierOptions(Exotics):
    """A leg of barrier options that have not been touched. A scenario that takes spot to the barrier touches it."""

    barriers: ByRow
    sides: ByRow
    knock_in: Mask
    rebates: ByRow

    def _beyond_kernel(self, state: State) -> Mask:
        return (self.rebates != 0) | (self.futures is not None or _bumps_spot(state))

    def _run_kernel(self, rows: Indices, *arguments: Any) -> None:
        from regcap.kernels.barriers import value_barriers

        value_barriers(*arguments, (self.barriers[rows], self.sides[rows], self.knock_in[rows]))  # type: ignore[call-arg]

    def _prices(self, state: State, spots: RowsByScenarios, rows: Indices) -> RowsByScenarios:
        spot, rate, income, v = np.broadcast_arrays(*self._market(state, spots, rows))
        signs, sides, strikes, knock_in, rebates = (
            one[rows, None] for one in (self.signs, self.sides, self.strikes, self.knock_in, self.rebates)
        )
        h, b, v = np.log(self.barriers[rows, None] / spot), rate - income, np.maximum(v, LEAST_DEVIATION)
        k, discount, touched = np.log(strikes / spot), np.exp(-rate), sides * h > -TOUCH
        if _bumps_spot(state):
            # A Greek is a slope on today's side, so the formula runs on past the barrier for as far as it is smooth.
            touched &= touched[:, :1] | (np.abs(h) * (np.abs(b) + np.abs(k - h) + v) > v**2)
        alive = np.where(touched, 0.0, spot * discount * knock_out(signs, sides, k, h, b, v))
        prices = np.where(knock_in, black(signs, spot * np.exp(-income), strikes * discount, v) - alive, alive)
        if (own := (knock_in & (rebates != 0))[:, 0]).any():
            chance = np.where(touched[own], 0.0, never_touched(sides[own], h[own], b[own], v[own]))
            prices[own] += rebates[own] * discount[own] * chance
        if (own := (~knock_in & (rebates != 0))[:, 0]).any():
            paid = np.where(touched[own], 1.0, paid_at_touch(sides[own], h[own], b[own], v[own], rate[own]))
            prices[own] += rebates[own] * paid
        return prices


def _residual(rows: Rows, book: Book, spots: ByRow) -> ByRow:
    """An option that has knocked in is a plain one, with no residual risk."""
    block = next(block for block in book.portfolio.blocks if rows.positions[0] in block.positions)
    watched = [leg.positions for leg in block.legs if isinstance(leg, BarrierOptions)]
    return spots * np.isin(rows.positions, np.concatenate(watched) if watched else [])


def _kinds(rows: Rows) -> tuple[ByRow, Mask]:
    known = choice(BARRIER_TYPES, BARRIER_TYPES["down_out"])
    kinds = rows.resolve(lambda written: known(written and written.replace("_and_", "_")), "barrier_type")
    rows.check()
    return kinds.map(lambda kind: float(kind[0])).array(), kinds.map(lambda kind: kind[1]).array()


def _touched(rows: Rows, context: Context, spot: Spot) -> Mask:
    """Mark the rows whose barrier a quote has touched since their start. Refuse those of which that cannot be known."""
    (dates, prices), (sides, knock_in), name = past_prices(context, spot), _kinds(rows), spot_name(context, spot)
    starts = np.fmin(rows.date("start"), context.day)
    firsts, reach = np.searchsorted(dates, starts), rows.number("barrier") * (1 + sides * TOUCH)
    lowest = np.append(np.minimum.accumulate(prices[::-1])[::-1], np.inf)[firsts]
    highest = np.append(np.maximum.accumulate(prices[::-1])[::-1], -np.inf)[firsts]
    touched = np.where(sides > 0, lowest <= reach, highest >= reach)
    _doubt_history(rows, context, name, dates, starts, ~touched & (starts < context.day))
    message = "{} touched its barrier {}, so it is knocked out and worth nothing. Remove it."
    out = np.flatnonzero(touched & ~knock_in)
    for row in out[:_MOST_DATED].tolist():
        day = dates[firsts[row] + np.argmax(sides[row] * (prices[firsts[row] :] - reach[row]) <= 0)]
        rows.where(np.array([row])).warn(np.ones(1, bool), "barrier", message.format(name, f"on {day}"), "knocked_out")
    rows.warn_together(out[_MOST_DATED:], "barrier", message.format(name, "since its start"), "knocked_out")
    return touched


def _doubt_history(rows: Rows, context: Context, name: str, dates: Dates, starts: Dates, untouched: Mask) -> None:
    begins = dates[0] if len(dates) else context.day
    unknown = untouched & (np.busday_count(starts, begins) > 0)
    message = (
        f"its barrier is watched from its start, but {name} has no quotes before {begins}. Add them or, if the "
        "barrier was not touched before that day, give that day as its start."
    )
    rows.refuse(unknown, "start", message, "quote_missing")
    ends = np.append(dates[1:], context.day)[: len(dates)]
    if len(gaps := np.flatnonzero(np.busday_count(dates + 1, ends) > LONGEST_GAP)):
        message = (
            f"{name} has no quotes between {dates[gaps[-1]]} and {ends[gaps[-1]]}, so a touch of the barrier then "
            "would be missed. Add them."
        )
        blind = untouched & ~unknown & (starts < ends[gaps[-1]])
        rows.warn_together(np.flatnonzero(blind), "start", message, "barrier_unwatched")
    rows.check()


def _watched(group: Group, context: Context) -> Leg:
    rows, (sides, knock_in) = group.rows, _kinds(group.rows)
    barriers, rebates = rows.number("barrier"), rows.number("rebate", 0.0)
    return BarrierOptions(**group.terms(context), barriers=barriers, sides=sides, knock_in=knock_in, rebates=rebates)


@instrument(
    "barrier_option",
    required=(*exotics.REQUIRED, "barrier", "barrier_type"),
    optional=(*exotics.OPTIONAL, "start", "rebate"),
    new_columns={"barrier": "number", "barrier_type": "choice", "rebate": "number"},
    exposures=exotics.exposures(_residual),
)
def barrier_option(rows: Rows, context: Context) -> list[Leg]:
    """Price an option whose barrier is watched continuously from its start, or else from the valuation date.

    A knock-out pays its rebate at the touch, and a knock-in at maturity if there was none.
    """
    rows.refuse(~(rows.number("barrier") > 0), "barrier", "the barrier must be above zero.")
    rows.refuse(rows.number("rebate") < 0, "rebate", "the rebate cannot be below zero. A written option is short.")
    message = "a barrier that is watched only from a later day is not priced. If it is watched now, leave start blank."
    rows.refuse(rows.date("start") > context.day, "start", message)
    refuse_other_terms(rows)
    legs: list[Leg] = []
    for group in by_underlying(rows, context):
        touched, knock_in = np.zeros(len(group.rows), dtype=bool), _kinds(group.rows)[1]
        for spot, own in group.spots.groups():
            touched[own] = _touched(group.rows.where(np.arange(len(touched))[own]), context, spot)
        if not touched.all():
            legs.append(_watched(group.where(~touched), context))
        if (touched & knock_in).any():
            legs.append(Exotics(**group.where(touched & knock_in).terms(context)))
    return legs
