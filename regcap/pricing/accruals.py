"""The interest and principal that remain on a leg whose notional or rate may change.

    bonds = fixed_bonds(rows, context)
    owners, dates, amounts = bonds.flows()
    face, accrued = bonds.outstanding(), bonds.accrued()

Every amount is for a quantity of one.
"""

from typing import NamedTuple

import numpy as np

from regcap.arrays import ByRow, Dates, Indices, Mask
from regcap.pricing.context import Context
from regcap.pricing.registry import add_columns
from regcap.pricing.rows import Rows
from regcap.pricing.schedules import Terms, read_days, read_terms
from regcap.pricing.steps import Steps, in_order, read_rates, read_shares

DEBT_TERMS = ("pool_factor", "ex_coupon_days", "payment_lag", "convention")
"""The columns that `fixed_bonds` honours beside those of a schedule."""
MOST_EX_COUPON_DAYS = 15

add_columns({"ex_coupon_days": "number"})


class Flows(NamedTuple):
    """Payments by row and then by date."""

    owners: Indices
    dates: Dates
    amounts: ByRow


class Accruals:
    """A leg's periods that are paid after each row's date.

    Interest accrues day by day on what is outstanding, at the rate in force, and is paid at the period's end. Without
    `rates`, the rate is one. Principal is repaid on the date of its step.
    """

    def __init__(
        self,
        terms: Terms,
        after: np.datetime64 | Dates,
        shares: Steps,
        rates: Steps | None = None,
        adjusted: bool = True,
        ex_days: ByRow | None = None,
    ) -> None:
        self.terms, self.after, self._adjusted = terms, np.broadcast_to(after, terms.starts.shape), adjusted
        self.periods = periods = terms.schedule(after, adjusted)
        self.agreed = shares
        """The shares outstanding from their dates as given, which another leg may share."""
        self.shares = shares.on_coupon_dates(terms, periods)
        self.rates = (rates or Steps.constant(np.ones(len(self.after)))).on_coupon_dates(terms, periods)
        self.ex_dates = periods.pays
        """The first day on which each coupon no longer goes with its bond."""
        if ex_days is not None and ex_days.any():
            days = ex_days[periods.owners]
            self.ex_dates = np.where(days > 0, terms.rolling.advance(periods.pays, -days, periods.owners), periods.pays)
        steady = not len(self.shares.owners) and not len(self.rates.owners) and self.ex_dates is periods.pays
        self.is_plain = steady and bool((shares.initial == 1).all())
        """Whether every row is a bullet at one rate, with no ex-coupon period."""

    @property
    def gone(self) -> Mask:
        """A mask of the periods whose coupon has gone ex."""
        return self.ex_dates <= self.after[self.periods.owners]

    def interest(self, until: Dates | None = None, which: Indices | None = None) -> ByRow:
        """Return each period's interest, or that of periods `which`: all of it, or up to a date for each."""
        periods = self.periods if which is None else self.periods.where(which)
        until = periods.ends if until is None else np.clip(until, periods.starts, periods.ends)
        whole = periods.fractions.copy()
        if len(part := np.flatnonzero(until < periods.ends)):
            whole[part] = self.terms.accrued_until(periods.where(part), until[part], self._adjusted)
        interest = self._rate(periods.owners, periods.starts) * whole
        if len(self.shares.owners) or len(self.rates.owners):
            steps = [(one.owners, one.dates) for one in (self.shares, self.rates)]
            keys, places = np.unique(np.concatenate([in_order(*one) for one in steps]), return_index=True)
            dates = np.concatenate([one[1] for one in steps])[places]
            firsts = np.searchsorted(keys, in_order(periods.owners, periods.starts), "right")
            counts = np.maximum(np.searchsorted(keys, in_order(periods.owners, until)) - firsts, 0)
            inside = np.repeat(np.arange(len(counts)), counts)
            dates = dates[np.arange(len(inside)) + (firsts - np.cumsum(counts) + counts)[inside]]
            split = periods.where(inside)
            changes = self._rate(split.owners, dates) - self._rate(split.owners, dates - 1)
            rest = whole[inside] - self.terms.accrued_until(split, dates, self._adjusted)
            interest += np.bincount(inside, changes * rest, len(interest))
        return interest

    def _rate(self, owners: Indices, dates: Dates) -> ByRow:
        return self.shares.at(owners, dates) * self.rates.at(owners, dates)

    def principal(self) -> Flows:
        """Return the repayments to come on their agreed dates, before any roll or lag. The last is what is left."""
        periods, steps, count = self.periods, self.shares, len(self.after)
        final, (opens, closes) = periods.where(periods.last), np.full((2, count), "NaT", "datetime64[D]")
        first = periods.where(np.diff(periods.owners, prepend=-1) != 0)
        opens[first.owners], closes[final.owners] = first.starts, final.ends
        early = (steps.dates > opens[steps.owners]) & (steps.dates < closes[steps.owners])
        owners, dates = np.append(steps.owners[early], final.owners), np.append(steps.dates[early], final.ends)
        amounts = np.append((steps.before - steps.values)[early], steps.at(final.owners, final.ends - 1))
        order = np.argsort(owners, kind="stable")
        order = order[(self.terms.paid(dates, owners) > self.after[owners])[order]]
        return Flows(owners[order], dates[order], amounts[order])

    def repayments(self) -> Flows:
        """Return the repayments to come, on the days on which they are paid."""
        owners, dates, amounts = self.principal()
        return Flows(owners, self.terms.paid(dates, owners), amounts)

    def flows(self) -> Flows:
        """Return the coupons and repayments to come. A coupon and a repayment of one day are two flows."""
        held = ~self.gone
        coupons = self.periods.owners[held], self.periods.pays[held], self.interest()[held]
        owners, dates, amounts = map(np.concatenate, zip(coupons, self.repayments()))
        order = np.argsort(in_order(owners, dates), kind="stable")
        return Flows(owners[order], dates[order], amounts[order])

    def outstanding(self, dates: Dates | None = None, owners: Indices | None = None) -> ByRow:
        """Return the share not yet repaid on each row's date, or on later `dates`, of rows `owners` or of each row."""
        dates, owners = self._places(dates, owners)
        repaid = self.repayments()
        keys = in_order(repaid.owners, repaid.dates)
        firsts, ends = (
            np.searchsorted(keys, in_order(owners, dates), "right"),
            np.searchsorted(repaid.owners, owners + 1),
        )
        left = np.append(np.cumsum(repaid.amounts[::-1].astype(np.longdouble))[::-1], 0)
        return np.where(ends - firsts == 1, np.append(repaid.amounts, 0)[firsts], left[firsts] - left[ends]).astype(
            float
        )

    def accrued(self, dates: Dates | None = None, owners: Indices | None = None) -> ByRow:
        """Return the interest accrued and unpaid, on dates as for `outstanding`. Ex coupon, it is negative."""
        dates, owners = self._places(dates, owners)
        periods, accrued = self.periods, np.zeros(len(owners))
        unpaid = np.searchsorted(in_order(periods.owners, periods.pays), in_order(owners, dates), "right")
        # A period may begin before the last one is paid.
        for which in (unpaid, unpaid + 1):
            some = np.flatnonzero(np.append(periods.owners, [-1, -1])[which] == owners)
            gone = self.ex_dates[which[some]] <= dates[some]
            accrued[some] += self.interest(dates[some], which[some]) - gone * self.interest(None, which[some])
        return accrued

    def _places(self, dates: Dates | None, owners: Indices | None) -> tuple[Dates, Indices]:
        owners = np.arange(len(self.after)) if owners is None else owners
        return self.after[owners] if dates is None else np.broadcast_to(dates, owners.shape), owners


def read_ex_days(rows: Rows) -> ByRow:
    """Return how many business days before its payment each row's coupon goes ex."""
    return read_days(rows, "ex_coupon_days", MOST_EX_COUPON_DAYS)


def fixed_bonds(rows: Rows, context: Context, after: Dates | None = None, maturity: str = "maturity") -> Accruals:
    """Return what fixed-coupon bonds pay after today, or after each row's own date. Raises `Refused`.

    It honours `DEBT_TERMS`, amortisation and coupon steps.
    """
    terms, ex_days = read_terms(rows, business_day="unadjusted", maturity=maturity, lagged=True), read_ex_days(rows)
    shares, rates = read_shares(rows, context, terms, debt=True), read_rates(rows, context, terms)
    rows.check()
    return Accruals(terms, context.day if after is None else after, shares, rates, False, ex_days)
