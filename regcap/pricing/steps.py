"""Terms that change on given dates: the share of a quantity that is outstanding, and a fixed rate."""

from dataclasses import dataclass, replace

import numpy as np

from regcap.arrays import ByRow, Dates, Indices
from regcap.inputs.table import InputTable
from regcap.inputs.tables import amortisation, coupon_steps
from regcap.pricing.context import Context
from regcap.pricing.periods import Schedule
from regcap.pricing.registry import add_columns
from regcap.pricing.rows import Rows
from regcap.pricing.schedules import Terms

_LATEST_PAYMENT = np.timedelta64(31, "D")
_POOL_ROUNDING = 5e-5

add_columns({"pool_factor": "number"})


def in_order(owners: Indices, dates: Dates) -> ByRow:
    """Return numbers that sort by row, and then by date."""
    return (owners.astype(np.int64) << 32) + dates.astype("datetime64[D]", copy=False).view(np.int64)


@dataclass(frozen=True, eq=False)
class Steps:
    """Each row's `initial` value, and its later ones by row and then by date."""

    initial: ByRow
    owners: Indices
    dates: Dates
    values: ByRow

    @classmethod
    def constant(cls, values: ByRow) -> "Steps":
        """Return values that never change."""
        return cls(values, np.empty(0, dtype=np.intp), np.empty(0, dtype="datetime64[D]"), np.empty(0))

    @property
    def before(self) -> ByRow:
        """The value that each step replaces."""
        return np.where(np.diff(self.owners, prepend=-1) != 0, self.initial[self.owners], np.roll(self.values, 1))

    def at(self, owners: Indices, dates: Dates) -> ByRow:
        """Return the value of row `owners[j]` from `dates[j]`."""
        if not len(self.owners):
            return self.initial[owners]
        last = np.searchsorted(in_order(self.owners, self.dates), in_order(owners, dates), "right") - 1
        return np.where((last >= 0) & (self.owners[last] == owners), self.values[last], self.initial[owners])

    def on_coupon_dates(self, terms: Terms, periods: Schedule) -> "Steps":
        """Return the steps with each that names a coupon date, as agreed, rolled or paid, put on its period's edge."""
        if not len(self.owners) or not len(periods.owners):
            return self
        near = np.searchsorted(in_order(periods.owners, periods.starts), in_order(self.owners, self.dates), "right")
        firsts = np.searchsorted(periods.owners, self.owners)
        near = np.minimum(np.maximum(near - 1, firsts), len(periods.owners) - 1)
        own, rolled, dates = (
            periods.owners[near] == self.owners,
            terms.rolling.roll(self.dates, self.owners),
            self.dates,
        )
        for edges in (periods.starts[near], periods.ends[near]):
            named = (rolled == terms.rolling.roll(edges, self.owners)) | (self.dates == terms.paid(edges, self.owners))
            dates = np.where(own & named, edges, dates)
        order = np.argsort(in_order(self.owners, dates), kind="stable")
        return replace(self, dates=dates[order], values=self.values[order])


def _read(rows: Rows, context: Context, terms: Terms, table: InputTable, column: str, initial: ByRow) -> Steps:
    owners, entries = context.terms(rows, table)
    if not len(owners):
        return Steps.constant(initial)
    dates = entries["date"].to_numpy("datetime64[D]")
    outside = (dates > terms.maturities[owners] + _LATEST_PAYMENT) | (dates < np.datetime64("1950-01-01"))
    message = f"{table.part} gives it a date after its maturity, or before 1950. Correct the date or the maturity."
    rows.refuse(_any(rows, owners[outside]), "maturity", message, "bad_schedule")
    return Steps(initial, owners, dates, entries[column].to_numpy(float) / 100)


def _any(rows: Rows, owners: Indices) -> ByRow:
    return np.bincount(owners, minlength=len(rows)) > 0


def read_shares(rows: Rows, context: Context, terms: Terms, debt: bool = False) -> Steps:
    """Return the share of each quantity that is outstanding. `debt` has a pool factor, and cannot grow."""
    shares = _read(rows, context, terms, amortisation.TABLE, "outstanding", np.ones(len(rows)))
    if len(shares.owners):
        small = _any(rows, shares.owners[shares.values > 0]) & ~_any(rows, shares.owners[shares.values > 0.01])
        message = "amortisation.csv leaves it 1% or less throughout. It is in percent: for 60%, write 60 and not 0.6."
        rows.warn(small, "id", message, "looks_decimal")
        message = (
            "amortisation.csv makes it grow. Give the percent of its quantity that is left, not the amount or the "
            "part repaid."
        )
        grows = shares.values > (shares.before if debt else 100)
        rows.refuse(_any(rows, shares.owners[grows]), "id", message, "bad_schedule")
    return _with_pool_factors(rows, context, shares) if debt else shares


def _with_pool_factors(rows: Rows, context: Context, shares: Steps) -> Steps:
    given = rows.number("pool_factor")
    if np.isnan(given).all():
        return shares
    message = "its pool_factor of 0 is taken for a blank, so all its face is owed. If it is repaid, remove it."
    rows.warn_together(np.flatnonzero(given == 0), "pool_factor", message, "pool_factor_zero")
    factors = np.where(np.isnan(given) | (given == 0) | (given == 100), 1.0, given)
    message = "pool_factor is the share of the face that is still owed, from 0 to 1, such as 0.62."
    rows.refuse((factors < 0) | (factors > 1), "pool_factor", message)
    each, scheduled = np.arange(len(rows)), _any(rows, shares.owners)
    # A system may change the factor on the agreed date or on the day of payment.
    near = [shares.at(each, np.full(len(rows), context.day + days)) for days in (-21, 0, 5)]
    differs = np.all([np.abs(factors - share) > _POOL_ROUNDING for share in near], axis=0)
    message = "its pool_factor is not what amortisation.csv leaves today. Make them agree, or leave the factor blank."
    rows.refuse(scheduled & (factors < 1) & differs, "pool_factor", message)
    return replace(shares, initial=np.where(scheduled, 1.0, factors))


def read_rates(rows: Rows, context: Context, terms: Terms) -> Steps:
    """Return each row's fixed rate as a plain number: its `coupon`, and then those of its steps."""
    rates = _read(rows, context, terms, coupon_steps.TABLE, "coupon", rows.number("coupon") / 100)
    if len(rates.owners):
        first = rates.initial[rates.owners]
        small = (rates.values > 0) & (rates.values < first / 20)
        message = "coupon_steps.csv gives it a rate far below its coupon. It is in percent: for 4.5%, write 4.5."
        rows.warn(_any(rows, rates.owners[small]), "coupon", message, "looks_decimal")
    return rates
