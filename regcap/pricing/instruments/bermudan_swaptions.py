"""Bermudan swaptions: the right to enter what is left of a swap, before any of its fixed periods."""

from dataclasses import dataclass, replace

import numpy as np

from regcap.arrays import ByRow, Indices, Mask, Years
from regcap.market.conventions import ACT_360, BOND_BASIS
from regcap.market.curves import DAYS_A_YEAR
from regcap.market.scenarios import State
from regcap.pricing.black import SIGNS
from regcap.pricing.book import Book
from regcap.pricing.context import Context
from regcap.pricing.fixings import read_fixing_days
from regcap.pricing.legs import Leg
from regcap.pricing.option_models import HIGHEST_RATE_STRIKE, MODEL_COLUMNS
from regcap.pricing.payments import read_discounting, read_projection
from regcap.pricing.registry import instrument
from regcap.pricing.rows import Rows
from regcap.pricing.schedules import SCHEDULE_COLUMNS, choice, read_terms
from regcap.pricing.short_rates.models import Swaption, weighted
from regcap.pricing.short_rates.rights import Market, Rights, state_rights
from regcap.pricing.short_rates.rollback import Redeemable
from regcap.pricing.short_rates.volatility import LATTICE_COLUMNS, ShortRates

LONGEST_NOTICE = 95
_SPELLINGS = ("bermudan", "bermuda")
_SWAP = ("start", "frequency", "day_count", "curve", "projection_curve", "float_frequency", "float_day_count")


@dataclass(frozen=True, eq=False)
class _Bermudan:
    """A payer swaption as puts at par on a bond that pays the strike, and a receiver as calls.

    The coupons are net of what the projection curve pays above the discount curve. On the lattice every date comes
    earlier by the notice, and keeps its own discount factor.
    """

    dates: Years
    """The start of each fixed period that can still be entered, and the end."""
    notice: float
    fractions: Years
    floating: Years
    """The same dates of the floating leg."""
    firsts: Indices
    """The first floating period of each fixed one."""
    strike: float
    pays_fixed: bool
    curve: str
    projection: str

    @property
    def years(self) -> Years:
        """The times of the events."""
        return self.dates - self.notice

    @property
    def exercised(self) -> Mask:
        """A mask of every event but the last."""
        return self.dates < self.dates[-1]

    def market(self, state: State) -> Market:
        """Return its amounts' values under each scenario."""
        curve = state.curve(self.curve)
        discounts, flows = curve.discount(self.dates), np.zeros((len(self.dates), state.size))
        swaption = Swaption(self.years, self.fractions, discounts)
        flows[1:], forward = self.strike * self.fractions[:, None] * discounts[1:], swaption.forward
        flows[-1] += discounts[-1]
        if self.projection != self.curve:
            paid, projected = curve.discount(self.floating), state.curve(self.projection).discount(self.floating)
            basis: ByRow = np.add.reduceat(paid[1:] * projected[:-1] / projected[1:] - paid[:-1], self.firsts)
            flows[1:] -= basis
            forward = forward + weighted(np.ones(len(basis)), basis) / swaption.annuity
        rights = self.exercised & (not self.pays_fixed), self.exercised & self.pays_fixed
        return Market(Redeemable(flows, discounts, discounts, *rights), curve, swaption, np.arange(len(flows)), forward)


def is_bermudan(rows: Rows) -> Mask:
    """Mark the rows whose `exercise` is Bermudan."""
    return rows.resolve(lambda written: written in _SPELLINGS, "exercise").array().astype(bool)


def bermudan_exposures(rows: Rows, book: Book) -> None:
    """State delta x the swap from the next exercise, with gamma and vega."""
    state_rights(rows, book, "strike", book.greeks_of(book.table(rows)))


@instrument(
    "bermudan_swaption",
    ("currency", "right", "strike", "expiry", "maturity"),
    (*_SWAP, "fixing_days", "exercise", *SCHEDULE_COLUMNS, *MODEL_COLUMNS, *LATTICE_COLUMNS),
    exposures=bermudan_exposures,
)
def bermudan_swaption(rows: Rows, context: Context) -> list[Leg]:
    """Price Bermudan swaptions, each worth the greater of waiting and the swap that is left. A call pays fixed.

    `expiry` is the first exercise. Each later one gives as many days' notice of a fixed period's start.
    """
    discounting, projection = read_discounting(rows, context), read_projection(rows, context)
    rows.resolve(choice(dict.fromkeys(_SPELLINGS, True), True), "exercise")
    fixed, expiries = read_terms(rows, frequency=2, day_count=BOND_BASIS), rows.date("expiry")
    rows.check()
    floating = read_terms(rows, "float_frequency", "float_day_count", frequency=4, day_count=ACT_360)
    fixing_days, strikes = read_fixing_days(rows), rows.number("strike")
    message = "its strike is a rate in percent. Write 350 basis points as 3.5."
    rows.refuse(np.abs(strikes) >= HIGHEST_RATE_STRIKE, "strike", message)
    rows.refuse(expiries >= fixed.maturities, "expiry", "its expiry is its first exercise, before its maturity.")
    rows.check()
    starts = np.where(np.isnat(fixed.starts), fixed.rolling.advance(expiries, fixing_days), fixed.starts)
    notices = np.maximum((fixed.rolling.roll(starts) - expiries).astype(np.int64), 0)
    message = f"its swap starts on its expiry, which is its first exercise, or within {LONGEST_NOTICE} days after it."
    rows.refuse((starts < expiries) | (notices > LONGEST_NOTICE), "start", message)
    empty = fixed.rolling.roll(starts) >= fixed.rolling.roll(fixed.maturities)
    rows.refuse(empty, "maturity", "its swap would end before it starts. Give the swap's last day as its maturity.")
    rows.check()
    periods, resets = (replace(terms, starts=starts).schedule(context.day) for terms in (fixed, floating))
    periods = periods.where(context.days(periods.starts) > notices[periods.owners])
    bounds = [np.searchsorted(one.owners, np.arange(len(rows) + 1)) for one in (periods, resets)]
    live, apart = np.diff(bounds[0]) > 0, np.zeros(len(rows), dtype=bool)
    message = f"its last exercise has passed by {context.day}. If it was exercised, give the swap."
    rows.warn(~live, "expiry", message, "matured")
    signs, contracts = rows.resolve(SIGNS.__getitem__, "right").array(), []
    for row in np.flatnonzero(live).tolist():
        own, rates = (one.where(np.arange(*edges[row : row + 2])) for one, edges in zip((periods, resets), bounds))
        dates, fixings = (context.years(np.append(one.starts, one.ends[-1])) for one in (own, rates))
        fixings = fixings[fixings >= dates[0]]
        apart[row] = not np.isin(dates, fixings).all()
        curves = discounting.values[discounting.codes[row]].curve, projection.values[projection.codes[row]]
        swap = own.fractions, fixings, np.searchsorted(fixings, dates[:-1]), strikes[row] / 100, bool(signs[row] > 0)
        contracts.append(_Bermudan(dates, notices[row] / DAYS_A_YEAR, *swap, *curves))
    message = "each fixed period must start with a floating one. Make float_frequency a multiple of frequency."
    rows.refuse(apart, "float_frequency", message)
    rows.check()
    if not contracts:
        return []
    for names in (discounting.map(lambda basis: basis.curve), projection):
        context.use_curves(names.values, names.codes[periods.owners], periods.ends)
    held, (firsts, ends) = rows.where(live), np.array([one.years[[0, -1]] for one in contracts]).T
    model = ShortRates(held, context, firsts, np.round((ends - firsts) * 12) / 12, strikes[live])
    currencies = discounting.take(np.flatnonzero(live)).map(lambda basis: basis.currency)
    # A call takes from a bond's value what a receiver swaption is worth.
    return [Rights.of(held, held.number("quantity") * signs[live], currencies, model, contracts)]
