"""Options on each period's floating rate: a term rate set in advance, or an overnight rate compounded in arrears."""

from dataclasses import dataclass

import numpy as np

from regcap.arrays import ByRow, Dates, RowsByScenarios, Years
from regcap.market.scenarios import State
from regcap.pricing.cash_flows import Discounting
from regcap.pricing.context import Context
from regcap.pricing.fixings import compounded, fixing_dates, fixing_rules, known_rates, read_fixing_days
from regcap.pricing.flow_discounts import FlowDiscounts
from regcap.pricing.legs import Leg, Priced
from regcap.pricing.option_models import ForwardOptions, zero_rates
from regcap.pricing.payments import Payments
from regcap.pricing.periods import Schedule
from regcap.pricing.quoted_prices import solved_spreads
from regcap.pricing.rows import Resolved, Rows
from regcap.pricing.schedules import Terms
from regcap.pricing.volatilities import Volatilities, volatility_sources


@dataclass(frozen=True, eq=False)
class PeriodRates:
    """What is known of each period's rate. One still open is (growth x F(start) / F(end) - 1) / fraction."""

    known: ByRow
    """The rate, or NaN while it is open."""
    growth: ByRow
    starts: Dates
    ends: Dates
    expiries: Dates
    variance_years: Years
    """The time over which the rate has its whole volatility."""


def term_rates(rows: Rows, context: Context, periods: Schedule, terms: Terms, curves: Resolved[str]) -> PeriodRates:
    """Return the rates of periods that are set in advance. Each option expires at its fixing."""
    months, fixing_days = 12 // terms.frequencies, read_fixing_days(rows)
    rows.check()
    known = known_rates(rows, context, periods, terms.rolling, curves, months)
    rows.check()
    expiries = fixing_dates(periods, fixing_rules(context, terms.rolling, curves, months), fixing_days)
    return PeriodRates(known, np.ones(len(known)), periods.starts, periods.ends, expiries, context.years(expiries))


def overnight_rates(
    rows: Rows, context: Context, periods: Schedule, terms: Terms, curves: Resolved[str], day_counts: Resolved[str]
) -> PeriodRates:
    """Return the rates of periods that are compounded in arrears.

    The volatility falls in a straight line to nothing through the period from S to E, so the variance is that of
    max(S, 0) + (E - max(S, 0))^3 / (3 (E - S)^2) years (Lyashenko and Mercurio, 2019, Looking forward to
    backward-looking rates).
    """
    growth, reached = compounded(rows, context, periods, terms.rolling, curves, day_counts)
    rows.check()
    known = np.where(reached >= periods.ends, (growth - 1) / periods.fractions, np.nan)
    starts, ends = context.years(periods.starts), context.years(periods.ends)
    waiting = np.maximum(starts, 0)
    years = waiting + (ends - waiting) ** 3 / (3 * (ends - starts) ** 2)
    return PeriodRates(known, growth, reached, periods.ends, periods.ends, years)


@dataclass(frozen=True, eq=False)
class Caplets:
    """The prices of caplets or floorlets, under each scenario.

    P(pay) x an option on the period's forward rate, (growth x F(start) / F(end) - 1) / fraction. Times are in years.
    """

    options: ForwardOptions
    projection: Resolved[str]
    discounts: FlowDiscounts
    starts: Years
    ends: Years
    growth: ByRow
    fractions: ByRow

    def __call__(self, state: State, rows: slice) -> RowsByScenarios:
        def exponent(years: Years) -> RowsByScenarios:
            return zero_rates(state, self.projection, rows, years) * years[rows, None]

        interest = np.expm1(exponent(self.ends) - exponent(self.starts) + np.log(self.growth[rows, None]))
        return self.options(state, rows, interest / self.fractions[rows, None]) * self.discounts(state, rows)


def caplet_legs(
    rows: Rows,
    context: Context,
    periods: Schedule,
    rates: PeriodRates,
    terms: Terms,
    discounting: Resolved[Discounting],
    projection: Resolved[str],
    sign: float,
    strikes: ByRow,
    notionals: ByRow,
) -> list[Leg]:
    """Return the legs that pay notional x fraction x max(sign x (rate - strike), 0) for each period.

    `strikes` are in percent, one for each row, and `notionals` has one for each period. Every row needs a `volatility`.
    """
    sources, is_open = volatility_sources(rows, context), np.isnan(rates.known)
    rows.check()
    fixed, ahead = periods.where(~is_open), periods.where(is_open)
    payoffs = np.maximum(sign * (rates.known[~is_open] - strikes[fixed.owners] / 100), 0.0)
    payments = Payments(rows, context, discounting, spreads=solved_spreads(rows))
    payments.pay(fixed.owners, fixed.pays, notionals[~is_open] * fixed.fractions * payoffs)
    legs, owners = payments.legs() if len(fixed.owners) else [], ahead.owners
    expiries = context.years(rates.expiries[is_open])
    places = {"tenor": expiries, "swap_tenor": 1 / terms.frequencies[owners], "strike": strikes[owners]}
    classes = sources.map(lambda _: "interest_rate")
    volatilities = Volatilities(rows, context, sources, classes, owners, places, rates.variance_years[is_open])
    signs = np.full(len(owners), sign)
    options = ForwardOptions(rows, sources, volatilities, owners, signs, strikes[owners] / 100, "rate")
    projected, discounts = projection.take(owners), FlowDiscounts(rows, context, discounting, owners, ahead.pays)
    context.use_curves(projected.values, projected.codes, rates.ends[is_open])
    starts, ends = context.years(rates.starts[is_open]), context.years(rates.ends[is_open])
    price = Caplets(options, projected, discounts, starts, ends, rates.growth[is_open], ahead.fractions)
    return [*legs, Priced(rows.positions[owners], notionals[is_open] * ahead.fractions, discounts.currencies, price)]
