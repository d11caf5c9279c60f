"""What degree-day, crop-yield and catastrophe contracts share: tick x the mean capped payoff over past seasons."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from regcap.arrays import ByRow, Mask, RowsByScenarios
from regcap.inputs.tables.index_observations import TABLE
from regcap.market.factors import Unresolved
from regcap.market.scenarios import State
from regcap.pricing.black import SIGNS
from regcap.pricing.book import Book
from regcap.pricing.context import Context
from regcap.pricing.formula import Argument, Discount
from regcap.pricing.legs import Leg, Priced
from regcap.pricing.portfolio import Portfolio
from regcap.pricing.registry import add_columns
from regcap.pricing.rows import Rows
from regcap.pricing.schedules import ANSWERS, choice
from regcap.pricing.seasons import Outcomes, Record, Season
from regcap.wording import counted, some, suggestion

REQUIRED = ("observed_index", "currency", "start", "maturity", "strike", "tick_payout")
OPTIONAL = ("season_end", "right", "payout_cap", "detrend")
LONGEST_SEASON = 366
add_columns({"observed_index": "text", "tick_payout": "number", "season_end": "date"})
add_columns({"payout_cap": "number", "detrend": "choice"})


@dataclass(frozen=True, eq=False)
class Payouts:
    """What a quantity of one is paid at maturity: on average, at least and at most.

    Where the terms set no bound, the extreme is that of the past seasons.
    """

    mean: ByRow
    least: ByRow
    most: ByRow
    bounded: Mask
    discounts: Argument

    def __call__(self, state: State, rows: slice) -> RowsByScenarios:
        return self.mean[rows, None] * self.discounts(state, rows)

    @property
    def largest(self) -> ByRow:
        """The largest payment, whichever side makes it."""
        return np.maximum(self.most, -self.least)


def contracts(portfolio: Portfolio) -> Iterator[tuple[Priced, Payouts]]:
    """Yield the legs of these contracts, each with its payouts."""
    for leg in (leg for block in portfolio.blocks for leg in block.legs):
        if isinstance(leg, Priced) and isinstance(leg.price, Payouts):
            yield leg, leg.price


def _records(context: Context) -> Callable[[str], Record]:
    table = context.table(TABLE)
    places = table.groupby("index").indices

    @cache
    def record(name: str) -> Record:
        if name not in places:
            hint = suggestion(name, map(str, places))
            raise Unresolved(f"{TABLE.part} has nothing of '{name}' by {context.day}.{hint} Add its observations.")
        own = table.iloc[places[name]].sort_values("date")
        return Record(name, own["date"].to_numpy("datetime64[D]"), own["value"].to_numpy())

    return record


def _payouts(outcomes: Outcomes, sign: float, strike: float, tick: float, cap: float) -> tuple[float, ...]:
    """Return the mean, least and most payout, and whether the terms bound it. A sign of 0 is a swap."""

    def paid(index: ByRow) -> ByRow:
        return np.clip(tick * (sign or 1.0) * (index - strike), 0.0 if sign else -cap, cap)

    past = paid(outcomes.fixed + outcomes.to_come)
    ends = paid(outcomes.fixed + np.array([0.0, np.inf])) if outcomes.is_open else past
    possible = np.append(past, ends[np.isfinite(ends)])
    return past.mean(), possible.min(), possible.max(), np.isfinite(ends).all()


def legs(rows: Rows, context: Context, find: Callable[..., Outcomes], *more: ByRow) -> list[Leg]:
    """Return the leg of contracts whose outcomes `find` gives, from a record, a season and `more`. Raises `Refused`."""
    firsts, maturities, ends = (rows.date(name) for name in ("start", "maturity", "season_end"))
    lasts, ticks = np.where(np.isnat(ends), maturities, ends), rows.number("tick_payout")
    caps = rows.number("payout_cap", np.inf)
    rows.refuse(ticks <= 0, "tick_payout", "tick_payout must be above zero. A sale has a quantity below zero.")
    rows.refuse(caps <= 0, "payout_cap", "payout_cap must be above zero. Leave it blank for none.")
    rows.refuse(lasts > maturities, "season_end", "its season must end by its maturity, when it pays.")
    lengths = (lasts - firsts).astype(int) + 1
    message = "its season, from start to season_end, must last from a day to a year. Give each year a row."
    rows.refuse((lengths < 1) | (lengths > LONGEST_SEASON), "start", message)
    records, detrend = rows.resolve(_records(context), "observed_index"), rows.resolve(choice(ANSWERS, True), "detrend")
    currencies, signs = rows.resolve(context.currency, "currency"), rows.resolve(lambda one: SIGNS.get(one, 0), "right")
    rows.check()
    keys = np.column_stack([records.codes, firsts.view(np.int64), lengths, detrend.array(), *more])
    _, examples, codes = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    found = []
    for code, row in enumerate(examples.tolist()):
        season = Season(firsts[row], lasts[row], context.day, bool(keys[row, 3]))
        try:
            found.append(find(records.values[records.codes[row]], season, *keys[row, 4:]))
        except Unresolved as problem:
            rows.refuse(codes == code, problem.column or "observed_index", str(problem), "unresolved")
            continue
        if lacking := [str(day) for day in found[-1].left_out]:
            message = (
                f"the value leaves out {counted(len(lacking), 'past season')} (from {some(lacking)}), for want of "
                f"observations. Add them to {TABLE.part}; a season with no loss needs a row of 0."
            )
            rows.warn_together(np.flatnonzero(codes == code), "observed_index", message, "seasons_left_out")
    rows.check()
    terms = zip(codes.tolist(), signs.array(), rows.number("strike"), ticks, caps)
    mean, least, most, bounded = np.array([_payouts(found[code], *own) for code, *own in terms]).T
    message = (
        "no scenario moves the index, so VaR and the Basel 2.5 standardised charge see only interest and exchange "
        "rates. `regcap stress` shows the largest payout; give a charge for it as an add_on in charges.csv."
    )
    is_open = np.array([one.is_open for one in found])[codes]
    rows.warn_together(np.flatnonzero(is_open), "observed_index", message, "index_not_shocked")
    payouts = Payouts(mean, least, most, bounded > 0, Discount("maturity").bind(rows, context))
    return [Priced(rows.positions, rows.number("quantity"), currencies, payouts)]


def exposures(rows: Rows, book: Book) -> None:
    """State the value as a zero-coupon bond, and the largest payout as an exotic notional (MAR23.3)."""
    book.rate_leg(rows, rows.date("maturity"), book.values(rows))
    for leg, payouts in contracts(book.portfolio):
        if leg.positions[0] in rows.positions:
            own = Rows(book.columns, leg.positions)
            book.residual_risk(own, book.notionals(own) * payouts.largest, exotic_underlying=True)
