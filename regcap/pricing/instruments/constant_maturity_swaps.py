"""Constant-maturity swaps, which receive a fixed coupon and pay a swap rate that is set before each period."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from regcap.arrays import ByRow, ByScenario, NodesByScenarios, RowsByScenarios, Years
from regcap.market.conventions import ACT_360, BOND_BASIS
from regcap.market.dates import date_in, month_and_day
from regcap.market.factors import Unresolved
from regcap.market.scenarios import State
from regcap.pricing.book import Book
from regcap.pricing.context import Context
from regcap.pricing.fixings import fixing_dates, fixing_rules, known_rates, read_fixing_days
from regcap.pricing.legs import Leg
from regcap.pricing.payments import BASIS_POINT, Payments, read_discounting, read_projection
from regcap.pricing.registry import instrument
from regcap.pricing.rows import Rows
from regcap.pricing.schedules import FLOATING_COLUMNS, SCHEDULE_COLUMNS, read_terms
from regcap.pricing.short_rates.lattice import Lattice, decayed
from regcap.pricing.short_rates.models import Swaption, is_normal, lognormal_fit, weighted
from regcap.pricing.short_rates.rights import OnLattice
from regcap.pricing.short_rates.rollback import Fitted
from regcap.pricing.short_rates.volatility import LATTICE_COLUMNS, ShortRates
from schemas.columns import Columns

LONGEST_TENOR, _POINTS = 50, 5
_OWN: Columns = {"cms_tenor": "number", "cms_frequency": "number"}


@dataclass(frozen=True, eq=False)
class _Coupons:
    """One swap's coupons whose rates are not yet set. `swaps` has a row for each: the dates of the swap it quotes."""

    fixings: Years
    pays: Years
    fractions: Years
    swaps: np.ndarray
    accrual: float
    curve: str
    projection: str

    def swaption(self, state: State, coupon: int) -> tuple[Swaption, ByScenario]:
        """Return the swaption on a coupon's rate, and that rate's forward on the projection curve."""
        dates = self.swaps[coupon]
        paid, fractions = state.curve(self.curve).discount(dates), np.full(len(dates) - 1, self.accrual)
        swaption = Swaption(dates - dates[0] + self.fixings[coupon], fractions, paid)
        if self.projection == self.curve:
            return swaption, swaption.forward
        projected = state.curve(self.projection).discount(dates)
        interest = paid[1:] * (projected[:-1] / projected[1:] - 1)
        return swaption, weighted(np.ones(len(interest)), interest) / swaption.annuity


def _normal_rate(swaption: Swaption, paid_after: float, reversion: float, sigmas: ByScenario) -> ByScenario:
    """Return the par rate's mean under the measure of its payment date, by Gauss-Hermite nodes.

    There a zero's price over that date's is its forward x exp(-d x - d^2 var(x) / 2), where d = B(t) - B(payment).
    """
    deviation, mean = sigmas * np.sqrt(decayed(2 * reversion, swaption.times[0])), 0.0
    reach = decayed(reversion, swaption.times - swaption.times[0]) - decayed(reversion, np.array(paid_after))
    moves = reach[:, None] * deviation
    for point, weight in zip(*np.polynomial.hermite_e.hermegauss(_POINTS)):
        zeros = swaption.discounts * np.exp(moves * (-point - moves / 2))
        mean = mean + weight * (zeros[0] - zeros[-1]) / weighted(swaption.fractions, zeros[1:])
    return mean / np.sqrt(2 * np.pi)


def _lattice_rate(fitted: Fitted, swaption: Swaption, events: np.ndarray, paid: int) -> ByScenario:
    """Return the same mean on a lattice, by rolling back the swap's annuity and principal and the payment."""
    values: NodesByScenarios = np.zeros((3, *fitted.prices[last := max(events[-1], paid)].shape))
    for event in range(last, events[0], -1):
        for place in np.flatnonzero(events == event).tolist():
            amount = swaption.discounts[place] / fitted.totals[event]
            values[0] += swaption.fractions[place - 1] * amount
            values[1] += amount * (place == len(events) - 1)
        values[2] += (event == paid) / fitted.totals[event]
        values = fitted.back(values, event)
    rates: RowsByScenarios = (swaption.discounts[0] / fitted.totals[events[0]] - values[1]) / values[0]
    return weighted(np.ones(len(rates)), fitted.prices[events[0]] * values[2] * rates)


@dataclass(frozen=True, eq=False)
class _SwapRates(OnLattice):
    """A leg worth amount x the sum of fraction x P(pay) x the mean swap rate. The middle coupon sets sigma."""

    coupons: Sequence[_Coupons]

    def price(self, state: State, row: int) -> ByScenario:
        """Return the value of a row's coupons for a notional of one."""
        own, reversion = self.coupons[row], self.rates.reversion(row)
        curve, count = state.curve(own.curve), len(own.pays)
        swaptions, forwards = zip(*(own.swaption(state, coupon) for coupon in range(count)))
        sigmas = self.rates.sigmas(state, row, swaptions[count // 2], forwards[count // 2])
        if is_normal(self.rates.model):
            waits = own.pays - own.swaps[:, 0]
            means = [_normal_rate(one, wait, reversion, sigmas) for one, wait in zip(swaptions, waits.tolist())]
        else:
            # Dates within days of a fixing share its level, and each keeps its own discount factor.
            gap = min(np.diff(own.swaps[:, 0]).max(initial=0) or np.inf, own.accrual, own.pays[-1] - own.swaps[-1, 0])
            times = np.append([one.times for one in swaptions], own.pays - own.swaps[:, 0] + own.fixings)
            years = np.unique(times)
            years = years[np.diff(years, prepend=-np.inf) > min(gap / 2, 7 / 365)]
            events = np.searchsorted(years, times, "right") - 1
            of_swaps, paid = events[:-count].reshape(count, -1), events[-count:]
            lattice = Lattice.through(years, np.arange(len(years)) == of_swaps[count // 2, 0], reversion)
            fitted = lognormal_fit(lattice, curve.discount, swaptions[count // 2], of_swaps[count // 2], sigmas)
            paid = np.maximum(paid, of_swaps[:, 0] + 1).tolist()
            means = [_lattice_rate(fitted, *one) for one in zip(swaptions, of_swaps, paid)]
        rates = np.array(means) + np.array(forwards) - np.array([one.forward for one in swaptions])
        return weighted(own.fractions, rates * curve.discount(own.pays))


def _exposures(rows: Rows, book: Book) -> None:
    """State the fixed leg as a bond, and each rate to come as a share of the forward swap that it quotes.

    The floating leg is a note to the next reset, plus the swap rates' excess over the short rate.
    """
    notionals, risk = book.notionals(rows), book.greeks_of(book.table(rows))
    book.rate_leg(rows, rows.date("maturity"), notionals, rows.number("coupon"))
    book.rate_leg(rows, rows.date("maturity"), -notionals)
    for leg in (leg for block in book.portfolio.blocks for leg in block.legs if isinstance(leg, _SwapRates)):
        for position, own in zip(leg.positions.tolist(), leg.coupons):
            if position in rows.positions:
                place = int(np.searchsorted(rows.positions, position))
                annuities = np.array([own.swaption(book.state, n)[0].annuity[0] for n in range(len(own.pays))])
                shares = notionals[place] * own.fractions * book.state.curve(own.curve).discount(own.pays)[:, 0]
                each, dates = rows.where(np.full(len(shares), place)), book.day + np.rint(own.swaps * 365).astype(int)
                book.rate_leg(each, dates[:, -1], shares / annuities, each.number("coupon"))
                book.rate_leg(each, dates[:, 0], -shares / annuities)
    swap = {"currency": book.names(rows), "date": rows.date("maturity"), "coupon": rows.number("coupon")}
    book.exposures.options["rate"].add(rows.positions, **swap, gamma=0.0, vega=risk.volatility_first)


@instrument(
    "cms_swap",
    ("currency", "start", "maturity", "coupon", "cms_tenor"),
    ("frequency", "day_count", *SCHEDULE_COLUMNS, "curve", *FLOATING_COLUMNS, "cms_frequency", *LATTICE_COLUMNS),
    _OWN,
    exposures=_exposures,
)
def constant_maturity_swap(rows: Rows, context: Context) -> list[Leg]:
    """Price a swap that receives the fixed coupon, and pays the swap rate of `cms_tenor` years plus the margin."""
    discounting, projection = read_discounting(rows, context), read_projection(rows, context)
    fixed = read_terms(rows, frequency=2, day_count=BOND_BASIS)
    floating = read_terms(rows, "float_frequency", "float_day_count", frequency=4, day_count=ACT_360)
    tenors, frequencies = rows.number("cms_tenor"), rows.number("cms_frequency", fixed.frequencies)
    message = f"cms_tenor is a whole number of years, from 1 to {LONGEST_TENOR}."
    rows.refuse(~np.isin(tenors, np.arange(1, LONGEST_TENOR + 1)), "cms_tenor", message)
    message = "cms_frequency is the number of fixed payments a year in the swap that it quotes: 1, 2 or 4."
    rows.refuse(~np.isin(frequencies, (1, 2, 4)), "cms_frequency", message)
    fixing_days = read_fixing_days(rows)
    rows.check()
    periods, months = floating.schedule(context.day), 12 * tenors.astype(np.int64)
    rates = known_rates(rows, context, periods, floating.rolling, projection, months)
    _refuse_short_rates(rows, context, periods.owners[~np.isnan(rates)], months)
    rows.check()
    payments, notionals = Payments(rows, context, discounting), rows.number("quantity")
    payments.fixed_coupons(fixed.schedule(context.day), notionals, rows.number("coupon") / 100)
    known = np.nan_to_num(rates) + rows.number("margin", 0)[periods.owners] * BASIS_POINT
    payments.pay(periods.owners, periods.pays, -notionals[periods.owners] * known * periods.fractions)
    if not len((ahead := periods.where(np.isnan(rates))).owners):
        return payments.legs()
    fixings = fixing_dates(ahead, fixing_rules(context, floating.rolling, projection, months), fixing_days)
    # A rate that is set later today still has an hour to move.
    expiries, coupons = np.maximum(context.years(fixings), 1e-4), []
    live, firsts = np.unique(ahead.owners, return_index=True)
    for row, some in zip(live.tolist(), np.split(np.arange(len(expiries)), firsts[1:])):
        month, day = month_and_day(ahead.starts[some])
        steps = np.arange(0, months[row] + 1, 12 // int(frequencies[row]))
        dates = date_in((month[:, None] + steps).ravel(), np.repeat(day, len(steps)))
        dates = floating.rolling.roll(dates, np.full(len(dates), row))
        curves = [discounting.values[discounting.codes[row]].curve, projection.values[projection.codes[row]]]
        context.use_curves(curves, np.arange(2), np.full(2, max(dates.max(), ahead.pays[some[-1]])))
        own = expiries[some], context.years(ahead.pays[some]), ahead.fractions[some]
        coupons.append(_Coupons(*own, context.years(dates).reshape(len(some), -1), 1 / frequencies[row], *curves))
    held, middles = rows.where(live), np.array([one.fixings[len(one.fixings) // 2] for one in coupons])
    model, currencies = ShortRates(held, context, middles, tenors[live]), discounting.take(live)
    leg = _SwapRates(held.positions, -notionals[live], currencies.map(lambda basis: basis.currency), model, coupons)
    return [*payments.legs(), leg]


def _refuse_short_rates(rows: Rows, context: Context, owners: ByRow, months: ByRow) -> None:
    """Refuse the rows whose past rate came from a fixing with no tenor, which is a money-market rate."""
    curves, wrong = read_projection(rows, context), np.zeros(len(rows), dtype=bool)
    for row in np.unique(owners).tolist():
        try:
            wrong[row] = not context.factors[
                context.factors.fixing(curves.values[curves.codes[row]], months[row])
            ].tenor
        except Unresolved:
            wrong[row] = True
    message = "its past rates need a factor of kind fixing, with its projection curve and a tenor such as 10Y. Add it."
    rows.refuse(wrong, "cms_tenor", message)
