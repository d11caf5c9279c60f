"""What a block of rate positions pays, collected by kind of flow and then turned into legs."""

from dataclasses import dataclass

import numpy as np

from regcap.arrays import ByRow, Dates, GroupsByScenarios, Indices, PositionNumbers
from regcap.market.conventions import ACT_360, DAYS_IN_YEAR
from regcap.market.scenarios import State
from regcap.pricing import fixings
from regcap.pricing.accruals import Accruals
from regcap.pricing.cash_flows import CashFlows, Discounting, FloatingFlows, GoingEx
from regcap.pricing.context import Context
from regcap.pricing.day_counts import read_day_counts
from regcap.pricing.flow_keys import in_two_bytes
from regcap.pricing.legs import Leg
from regcap.pricing.periods import Rolling, Schedule
from regcap.pricing.registry import Compiler
from regcap.pricing.rows import Resolved, Rows
from regcap.pricing.scaled_flows import Rates, ScaledFlows
from regcap.pricing.schedules import Terms

BASIS_POINT = 1e-4


def read_discounting(
    rows: Rows, context: Context, currency: str = "currency", curve: str = "curve", spread: bool = False
) -> Resolved[Discounting]:
    """Return how each row is discounted. The arguments name the columns. With `spread`, its issuer pays."""

    def lookup(code: str, name: str | None, factor: str | None = None) -> Discounting:
        number = None if factor is None else context.factor(factor, "spread")
        return Discounting(context.currency(code), context.curve(code, name), number, spread)

    return rows.resolve(lookup, currency, curve, *["spread"] * spread)


def read_projection(
    rows: Rows, context: Context, currency: str = "currency", curve: str = "curve", projection: str = "projection_curve"
) -> Resolved[str]:
    """Return the curve that projects each row's floating rate: by default the curve that discounts."""
    return rows.resolve(lambda code, name, own: context.curve(code, own or name), currency, curve, projection)


def read_daily_count(rows: Rows, column: str) -> Resolved[str]:
    """Return the day count of a rate that is compounded daily."""
    return read_day_counts(rows, column, ACT_360, tuple(DAYS_IN_YEAR))


def refuse_unadjusted(rows: Rows, rolling: Rolling) -> None:
    """Refuse rows that compound an overnight rate between unadjusted dates."""
    unadjusted = rolling.rules.map(lambda rule: rule[1] == "unadjusted").array()
    message = "an overnight rate compounds from one business day to another, so its dates cannot be unadjusted."
    rows.refuse(unadjusted, "business_day", message)


class Payments:
    """The cash flows of a block of rate positions, collected to be turned into legs.

    Every `owners` numbers the rows, and every `notionals` and rate has an entry for each row. If `discounted` is false,
    each flow counts at its face: the daily settlement of a future. `spreads` are added to each row's discount rate, by
    scaling its flows by exp(-spread t).
    """

    def __init__(
        self,
        rows: Rows,
        context: Context,
        discounting: Resolved[Discounting],
        discounted: bool = True,
        spreads: ByRow | None = None,
    ) -> None:
        self._spreads = spreads if spreads is not None and spreads.any() else None
        self._others: list[Leg] = []
        self._rows, self._context, self._discounting, self._discounted = rows, context, discounting, discounted
        self._fixed: list[tuple[Indices, ByRow, ByRow]] = []
        self._floating: list[FloatingFlows] = []

    def pay(self, owners: Indices, dates: Dates, amounts: ByRow) -> None:
        """Add known amounts. Any that are due by the valuation date are paid already."""
        due = dates > self._context.day
        days, amounts = self._days_discounted(dates), self._at_spread(owners, dates, amounts)
        self._fixed.append((owners, days, amounts) if due.all() else (owners[due], days[due], amounts[due]))

    def _at_spread(self, owners: Indices, dates: Dates, amounts: ByRow) -> ByRow:
        if self._spreads is None:
            return amounts
        return amounts * np.exp(-self._spreads[owners] * self._context.years(dates))

    def coupons(self, accruals: Accruals, amounts: ByRow, which: Indices | slice = slice(None)) -> None:
        """Add the known amounts of a leg's periods, or of periods `which`, leaving out any that have gone ex."""
        owners, pays, ex_dates = accruals.periods.owners[which], accruals.periods.pays[which], accruals.ex_dates[which]
        going = (ex_dates == self._context.day + 1) & (ex_dates < pays)
        held = (ex_dates > self._context.day) & ~going
        self.pay(owners[held], pays[held], amounts[held])
        if going.any():
            flows = owners[going], self._days(pays[going]), self._at_spread(owners, pays, amounts)[going]
            self._others.append(leg := GoingEx(self._rows.positions, self._discounting, *flows))
            leg.use_curves(self._context)

    def fixed_leg(self, accruals: Accruals, notionals: ByRow, repay: bool = False) -> None:
        """Add a leg's fixed coupons and, with `repay`, its principal."""
        if accruals.is_plain:
            self.fixed_coupons(accruals.periods, notionals, accruals.rates.initial, repay)
            return
        amounts, periods = accruals.interest(), accruals.periods
        if repay:
            owners, dates, repaid = accruals.repayments()
            # A bullet's face goes with its last coupon, so that its value does not depend on the rows beside it.
            bullets = np.bincount(owners, minlength=len(notionals)) == 1
            bullets[periods.owners[accruals.ex_dates < periods.pays]] = False
            amounts[periods.last & bullets[periods.owners]] += repaid[bullets[owners]]
            apart = ~bullets[owners]
            self.pay(owners[apart], dates[apart], (repaid * notionals[owners])[apart])
        self.coupons(accruals, amounts * notionals[periods.owners])

    def scaled(self, owners: Indices, pays: Dates, amounts: ByRow, rates: Rates) -> None:
        """Add flows of amount x a rate that each scenario gives."""
        discounting, years = self._discounting.take(owners), self._context.years(pays)
        curves = discounting.map(lambda basis: basis.curve)
        self._context.use_curves(curves.values, curves.codes, pays)
        amounts = self._at_spread(owners, pays, amounts)
        self._others.append(ScaledFlows(self._rows.positions[owners], amounts, discounting, years, rates))

    def fixed_coupons(self, periods: Schedule, notionals: ByRow, rates: ByRow, repay: bool = False) -> None:
        """Add fixed coupons and, with `repay`, the notional at the end."""
        amounts = rates[periods.owners]
        amounts *= periods.fractions
        if repay:
            amounts += periods.last
        amounts *= notionals[periods.owners]
        self.pay(periods.owners, periods.pays, amounts)

    def term_coupons(
        self, periods: Schedule, terms: Terms, curves: Resolved[str], notionals: ByRow, margins: ByRow
    ) -> None:
        """Add coupons that are set in advance: notional x (rate + margin) x fraction.

        A rate to come is the forward rate of its period.
        """
        rates = fixings.known_rates(self._rows, self._context, periods, terms.rolling, curves, 12 // terms.frequencies)
        self._rows.check()
        ahead = np.isnan(rates)
        known = np.flatnonzero(~ahead | (margins != 0)[periods.owners] if margins.any() else ~ahead)
        owners = periods.owners[known]
        amounts = notionals[owners] * (np.nan_to_num(rates[known]) + margins[owners]) * periods.fractions[known]
        self.pay(owners, periods.pays[known], amounts)
        days = tuple(one[ahead] for one in self._days_of(periods.starts, periods.ends, periods.pays))
        self._project(curves, periods.owners[ahead], days, notionals, by_row=True)

    def overnight_coupons(
        self,
        periods: Schedule,
        rolling: Rolling,
        day_counts: Resolved[str],
        curves: Resolved[str],
        notionals: ByRow,
        margins: ByRow,
    ) -> None:
        """Add coupons that are compounded in arrears.

        Each is notional x (G F(r) / F(end) - 1 + margin x fraction), G being the growth up to r.
        """
        growth, reached = fixings.compounded(self._rows, self._context, periods, rolling, curves, day_counts)
        self._rows.check()
        owners = periods.owners
        amounts = notionals[owners] * (growth - 1 + margins[owners] * periods.fractions)
        self.pay(owners[amounts != 0], periods.pays[amounts != 0], amounts[amounts != 0])
        self.project(curves, owners, reached, periods.ends, periods.pays, notionals[owners] * growth)

    def project(
        self,
        curves: Resolved[str],
        owners: Indices,
        starts: Dates,
        ends: Dates,
        pays: Dates,
        amounts: ByRow,
    ) -> None:
        """Add floating flows, each of amount x (F(start) / F(end) - 1), where F is its row's curve."""
        self._project(curves, owners, self._days_of(starts, ends, pays), amounts)

    def _days_of(self, starts: Dates, ends: Dates, pays: Dates) -> tuple[ByRow, ...]:
        return self._days_discounted(pays), self._days(starts), self._days(ends)

    def _project(
        self, curves: Resolved[str], owners: Indices, days: tuple[ByRow, ...], amounts: ByRow, by_row: bool = False
    ) -> None:
        if not len(owners):
            return
        self._note(curves.values)
        if self._spreads is not None:
            amounts = self._at_spread(
                owners, self._context.day + days[0].astype(np.int64), amounts[owners] if by_row else amounts
            )
            by_row = False
        rows = self._rows.positions, self._discounting, curves
        self._floating.append(FloatingFlows(*rows, owners, days, amounts, self._context.large, by_row))

    def legs(self) -> list[Leg]:
        """Return the legs that value all the flows added."""
        owners, days, amounts = (np.concatenate(parts) if len(parts) > 1 else parts[0] for parts in zip(*self._fixed))
        fixed = CashFlows(self._rows.positions, self._discounting, owners, days, amounts, self._context.large)
        self._note([basis.curve for basis in self._discounting.values])
        for leg in (fixed, *self._floating):
            leg.use_curves(self._context)
        return [fixed, *self._floating, *self._others]

    def _note(self, curves: list[str]) -> None:
        """Note that these curves are needed, also by a row that has nothing left to pay on its own."""
        self._context.use_curves(curves, np.arange(len(curves)), np.full(len(curves), self._context.day))

    def _days(self, dates: Dates) -> ByRow:
        """Return the days to each date, in two bytes each if they fit. Those of an underlying bond may not."""
        numbers, today = dates.view(np.int64), self._context.day.astype(np.int64)
        dtype = np.uint16 if in_two_bytes(numbers, int(today)) else np.int64
        return np.subtract(numbers, today, dtype=dtype, casting="unsafe")

    def _days_discounted(self, dates: Dates) -> ByRow:
        return self._days(dates) if self._discounted else np.zeros(len(dates), dtype=np.uint16)


@dataclass(frozen=True, eq=False)
class SinceToday:
    """A leg of futures that are settled daily: worth nothing now, and then what `leg` gains."""

    leg: Leg

    @property
    def positions(self) -> PositionNumbers:
        return self.leg.positions

    @property
    def currencies(self) -> Resolved[str]:
        return self.leg.currencies

    def values(self, state: State, slots: Indices, count: int) -> GroupsByScenarios:
        values = self.leg.values(state, slots, count)
        return values - values[:, :1]


def margined(compile_future: Compiler) -> Compiler:
    """Wrap a future's pricer so that `price` may be blank.

    A future without a `price` is settled at today's: it is worth nothing, and gains what its price gains.
    """

    def compile_all(rows: Rows, context: Context) -> list[Leg]:
        settled = np.isnan(rows.number("price"))
        legs = [] if settled.all() else list(compile_future(rows.where(~settled), context))
        return [*legs, *map(SinceToday, compile_future(rows.where(settled), context) if settled.any() else [])]

    return compile_all
