"""Caps, floors, and European swaptions and bond options."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from regcap.arrays import ByRow, Dates, GroupsByScenarios, Indices, PositionNumbers, RowsByScenarios
from regcap.market.conventions import ACT_360, BOND_BASIS
from regcap.market.scenarios import State
from regcap.pricing.black import SIGNS
from regcap.pricing.book import Book
from regcap.pricing.caplets import caplet_legs, overnight_rates, term_rates
from regcap.pricing.cash_flows import Discounting
from regcap.pricing.context import Context
from regcap.pricing.exposures import Debt
from regcap.pricing.fixings import read_fixing_days
from regcap.pricing.instruments.bermudan_swaptions import bermudan_exposures, bermudan_swaption, is_bermudan
from regcap.pricing.legs import Leg, Priced
from regcap.pricing.option_models import MODEL_COLUMNS, ForwardOptions, is_american, unexpired
from regcap.pricing.payments import Payments, read_daily_count, read_discounting, read_projection, refuse_unadjusted
from regcap.pricing.registry import instrument
from regcap.pricing.resets import overnight_resets, term_resets
from regcap.pricing.rows import Refused, Resolved, Rows
from regcap.pricing.schedules import SCHEDULE_COLUMNS, read_terms
from regcap.pricing.volatilities import Source, Volatilities, volatility_sources

ROWS_A_LEG = 1000
"""A swaption needs its own annuity under each scenario, so few are held at once."""
_FLOATING = ("curve", "projection_curve", "float_frequency", "float_day_count", "fixing_days")
_OPTION = ("currency", "right", "strike", "expiry", "maturity", "volatility")
_OPPOSITES = {"call": "put", "put": "call", "cap": "floor", "floor": "cap"}
_OPPOSITES |= {"overnight_cap": "overnight_floor", "overnight_floor": "overnight_cap"}


def _volatilities(
    rows: Rows, context: Context, sources: Resolved[Source], owners: Indices, expiries: Dates, terms: ByRow
) -> Volatilities:
    places = {"tenor": context.years(expiries), "swap_tenor": terms, "strike": rows.number("strike")[owners]}
    return Volatilities(rows, context, sources, sources.map(lambda _: "interest_rate"), owners, places)


def _months_between(starts: Dates, ends: Dates) -> ByRow:
    """Return whole months, as a tenor is quoted."""
    return np.round((ends - starts).astype(np.int64) * 12 / 365.25)


class _Greeks(NamedTuple):
    delta: ByRow
    """Delta in units of the forward contract, from -1 to 1."""
    gamma: ByRow
    """Gamma to a parallel move of zero rates, without the forward's own convexity."""
    vega: ByRow
    forward_slope: ByRow


def _greeks(rows: Rows, book: Book, column: str) -> _Greeks:
    """Return the Greeks of rate options against their forward contracts.

    By parity a call less a put is the forward, so delta = dV/dz / d(call - put)/dz. `column` says which it is.
    """
    table = book.table(rows)
    own, other = book.greeks_of(table), book.greeks_of(table.assign(**{column: table[column].map(_OPPOSITES)}))
    signs = np.where(table[column].isin(["call", "cap", "overnight_cap"]), 1.0, -1.0)
    slope, convexity = signs * (own.first - other.first), signs * (own.second - other.second)
    delta = np.clip(np.divide(own.first, slope, out=np.zeros(len(rows)), where=slope != 0), -1, 1)
    return _Greeks(delta, own.second - delta * convexity, own.volatility_first, slope)


def _on_a_swap(rows: Rows, book: Book, column: str, starts: Dates) -> None:
    """State delta x a swap that pays the strike."""
    greeks, maturities, strikes = _greeks(rows, book, column), rows.date("maturity"), rows.number("strike")
    unfixed = starts < maturities
    amounts = greeks.delta * book.notionals(rows) * unfixed
    book.rate_leg(rows, starts, amounts)
    book.rate_leg(rows, maturities, -amounts, strikes)
    swap = {"currency": book.names(rows), "date": maturities, "coupon": strikes}
    book.exposures.options["rate"].add(rows.positions, **swap, gamma=greeks.gamma * unfixed, vega=greeks.vega)


def _on_a_bond(rows: Rows, book: Book) -> None:
    """State delta x the bond, paid for at expiry."""
    greeks, maturities = _greeks(rows, book, "right"), rows.date("maturity")
    bonds, slope = book.values_of(book.table(rows).assign(type="bond")), greeks.forward_slope
    book.debt(rows, maturities, greeks.delta * bonds)
    book.rate_leg(rows, rows.date("expiry"), -greeks.delta * bonds)
    to_price = np.divide(bonds, slope, out=np.zeros(len(rows)), where=slope != 0)
    bond = {"currency": book.names(rows), "date": maturities, "coupon": rows.number("coupon")}
    book.exposures.options["bond"].add(rows.positions, **bond, gamma=greeks.gamma * to_price**2, vega=greeks.vega)


def _exercised_on_default(rows: Rows, recoveries: ByRow) -> ByRow:
    """Return what bond options pay on a bond that is worth its recovery (MAR22.14)."""
    signs = rows.resolve(SIGNS.__getitem__, "right").array()
    return rows.number("quantity") * np.maximum(signs * (recoveries - rows.number("strike") / 100), 0)


def _cap_or_floor(sign: float, overnight: bool, rows: Rows, context: Context) -> list[Leg]:
    """Price caps or floors. Each period pays quantity x fraction x max(w (rate - strike), 0)."""
    discounting, projection = read_discounting(rows, context), read_projection(rows, context)
    terms = read_terms(rows, "float_frequency", "float_day_count", frequency=4, day_count=ACT_360)
    volatility_sources(rows, context)  # so that its faults are reported with the others
    rows.check()
    periods = terms.schedule(context.day)
    if overnight:
        day_counts = read_daily_count(rows, "float_day_count")
        refuse_unadjusted(rows, terms.rolling)
        rows.check()
        rates = overnight_rates(rows, context, periods, terms, projection, day_counts)
    else:
        rates = term_rates(rows, context, periods, terms, projection)
    strikes, notionals = rows.number("strike"), rows.number("quantity")[periods.owners]
    return caplet_legs(rows, context, periods, rates, terms, discounting, projection, sign, strikes, notionals)


_CAP = ("currency", "start", "maturity", "strike", "volatility")
for _name, _sign in (("cap", 1.0), ("floor", -1.0)):
    instrument(
        _name,
        _CAP,
        (*_FLOATING, *SCHEDULE_COLUMNS, *MODEL_COLUMNS),
        exposures=lambda rows, book: _on_a_swap(rows, book, "type", term_resets(rows, book.day, "float_")),
    )(partial(_cap_or_floor, _sign, False))
    instrument(
        f"overnight_{_name}",
        _CAP,
        (*(name for name in _FLOATING if name != "fixing_days"), *SCHEDULE_COLUMNS, *MODEL_COLUMNS),
        exposures=lambda rows, book: _on_a_swap(rows, book, "type", overnight_resets(rows, book.day)),
    )(partial(_cap_or_floor, _sign, True))


@dataclass(frozen=True, eq=False)
class OptionsOnFlows:
    """A leg of options to exchange one set of cash flows for another: swaptions and bond options.

    Value = amount x N x an option on the forward A / N, where A and N are the values of two sets of flows.
    """

    positions: PositionNumbers
    amounts: ByRow
    currencies: Resolved[str]
    options: ForwardOptions
    asset: list[Leg]
    numeraire: list[Leg]

    def values(self, state: State, slots: Indices, count: int) -> GroupsByScenarios:
        """Return the rows' values in their own currency, summed into slots."""
        each = np.arange(len(self.positions))
        asset, numeraire = (
            np.sum([leg.values(state, each, len(each)) for leg in legs], axis=0)
            for legs in (self.asset, self.numeraire)
        )

        def price(state: State, rows: slice) -> RowsByScenarios:
            return numeraire[rows] * self.options(state, rows, asset[rows] / numeraire[rows])

        return Priced(self.positions, self.amounts, self.currencies, price).values(state, slots, count)


def _in_parts(compile_part: Callable[[Rows, Context], Leg], rows: Rows, context: Context) -> list[Leg]:
    """Compile European options a part at a time.

    A part that is refused has left its findings, which stop the run once every part has been read.
    """
    rows.refuse(is_american(rows), "exercise", "this type is European only. Give its scenario P&L in vectors/ instead.")
    rows.refuse(rows.date("expiry") == rows.date("maturity"), "expiry", "its expiry must be before its maturity.")
    rows, legs = unexpired(rows, context), []
    parts = np.arange(len(rows)) // ROWS_A_LEG
    for part in np.unique(parts):
        with suppress(Refused):
            legs.append(compile_part(rows.where(parts == part), context))
    return legs


def _swaptions(rows: Rows, context: Context) -> Leg:
    """Price swaptions.

    Annuity x an option on the forward swap rate. A call pays fixed and a put receives it; settled by the swap.
    """
    discounting, projection = read_discounting(rows, context), read_projection(rows, context)
    fixed = read_terms(rows, frequency=2, day_count=BOND_BASIS)
    rows.check()
    floating = read_terms(rows, "float_frequency", "float_day_count", frequency=4, day_count=ACT_360)
    sources, expiries, fixing_days = volatility_sources(rows, context), rows.date("expiry"), read_fixing_days(rows)
    rows.check()
    starts = np.where(np.isnat(fixed.starts), fixed.rolling.advance(expiries, fixing_days), fixed.starts)
    rows.refuse(starts < expiries, "start", "its swap cannot start before its expiry. Correct one of them.")
    empty = fixed.rolling.roll(starts) >= fixed.rolling.roll(fixed.maturities)
    rows.refuse(empty, "maturity", "its swap would end before it starts. Give the swap's last day as its maturity.")
    rows.check()
    each, ones = np.arange(len(rows)), np.ones(len(rows))
    annuity, interest = Payments(rows, context, discounting), Payments(rows, context, discounting)
    annuity.fixed_coupons(replace(fixed, starts=starts).schedule(context.day), ones, ones)
    periods = replace(floating, starts=starts).schedule(context.day)
    interest.pay(each, fixed.maturities, 0 * ones)
    interest.project(projection, periods.owners, periods.starts, periods.ends, periods.pays, ones[periods.owners])
    volatilities = _volatilities(rows, context, sources, each, expiries, _months_between(starts, fixed.maturities) / 12)
    signs = rows.resolve(SIGNS.__getitem__, "right").array()
    options = ForwardOptions(rows, sources, volatilities, each, signs, rows.number("strike") / 100, "rate")
    currencies = discounting.map(lambda basis: basis.currency)
    return OptionsOnFlows(rows.positions, rows.number("quantity"), currencies, options, interest.legs(), annuity.legs())


def _bond_options(rows: Rows, context: Context) -> Leg:
    """Price bond options.

    P(expiry) x an option on the forward dirty price, struck at the clean `strike` plus the interest then accrued.
    """
    discounting, terms = read_discounting(rows, context, spread=True), read_terms(rows, business_day="unadjusted")
    sources, expiries = volatility_sources(rows, context), rows.date("expiry")
    rows.refuse(rows.number("strike") <= 2, "strike", "its strike is a clean price for 100 of face, such as 98.5.")
    rows.refuse(terms.rolling.roll(terms.maturities) <= expiries, "expiry", "its bond is repaid by its expiry.")
    rows.check()
    each, ones, coupons = np.arange(len(rows)), np.ones(len(rows)), rows.number("coupon") / 100
    periods, bond = terms.schedule(expiries, adjust_accrual=False), Payments(rows, context, discounting)
    bond.fixed_coupons(periods, ones, coupons, repay=True)
    payment = Payments(rows, context, discounting.map(lambda basis: Discounting(basis.currency, basis.curve)))
    payment.pay(each, expiries, ones)
    accrued = coupons * np.bincount(periods.owners, terms.accrued(periods, expiries), len(rows))
    volatilities = _volatilities(
        rows, context, sources, each, expiries, _months_between(expiries, terms.maturities) / 12
    )
    signs = rows.resolve(SIGNS.__getitem__, "right").array()
    options = ForwardOptions(rows, sources, volatilities, each, signs, rows.number("strike") / 100 + accrued, "price")
    currencies = discounting.map(lambda basis: basis.currency)
    return OptionsOnFlows(rows.positions, rows.number("quantity"), currencies, options, bond.legs(), payment.legs())


def _any_swaptions(rows: Rows, context: Context) -> list[Leg]:
    bermudan = is_bermudan(rows)
    legs = [] if bermudan.all() else _in_parts(_swaptions, rows.where(~bermudan), context)
    return [*legs, *(bermudan_swaption(rows.where(bermudan), context) if bermudan.any() else [])]


def _swaption_exposures(rows: Rows, book: Book) -> None:
    if (bermudan := is_bermudan(rows)).any():
        bermudan_exposures(rows.where(bermudan), book)
    if len(rows := rows.where(~bermudan)):
        _on_a_swap(rows, book, "right", np.fmax(rows.date("start"), rows.date("expiry")))


_TERMS = ("start", "frequency", "day_count", "exercise", *SCHEDULE_COLUMNS, *MODEL_COLUMNS)
instrument("swaption", _OPTION, (*_FLOATING, *_TERMS, "mean_reversion"), exposures=_swaption_exposures)(_any_swaptions)
instrument(
    "bond_option",
    (*_OPTION, "coupon"),
    ("curve", "spread", "convention", *_TERMS),
    exposures=_on_a_bond,
    debt=Debt("fixed", claim=None, in_default=_exercised_on_default),
)(partial(_in_parts, _bond_options))
