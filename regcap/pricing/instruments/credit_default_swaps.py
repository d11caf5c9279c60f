"""Single-name credit default swaps."""

import numpy as np

from regcap.arrays import ByRow
from regcap.market.conventions import ACT_360, DAY_COUNTS, ICMA
from regcap.market.hazards import SpreadCurve, quarter_days, spread_curve
from regcap.pricing.book import Book
from regcap.pricing.context import Context
from regcap.pricing.credit_flows import Contingent, Credit, credit_legs
from regcap.pricing.day_counts import read_day_counts
from regcap.pricing.exposures import Debt
from regcap.pricing.legs import Leg
from regcap.pricing.periods import Schedule
from regcap.pricing.registry import instrument
from regcap.pricing.rows import Resolved, Rows
from regcap.pricing.schedules import SCHEDULE_COLUMNS, Terms, read_terms

RECOVERY = 40.0
HIGHEST_COUPON = 20.0


def read_premium_terms(rows: Rows) -> tuple[ByRow, ByRow]:
    """Return each row's coupon and recovery, in percent."""
    coupons, recoveries = rows.number("coupon"), rows.number("recovery", RECOVERY)
    message = f"its coupon is in percent a year, from 0 to {HIGHEST_COUPON:g}. Write 100 basis points as 1."
    rows.refuse((coupons < 0) | (coupons > HIGHEST_COUPON), "coupon", message)
    rows.refuse((recoveries < 0) | (recoveries >= 100), "recovery", "its recovery is in percent, from 0 to under 100.")
    message = "its recovery is in percent, so this is next to nothing. If it is a decimal, multiply it by 100."
    rows.warn((recoveries > 0) & (recoveries < 1), "recovery", message, "looks_decimal")
    return coupons, recoveries


def _exposures(rows: Rows, book: Book) -> None:
    """State the issuer's risk on the notional, and a rate leg for each premium."""
    notionals = book.notionals(rows)
    book.debt(rows, rows.date("maturity"), notionals)
    periods = read_terms(rows, frequency=4, day_count=ACT_360, business_day="following").schedule(book.day)
    premiums = (notionals * rows.number("coupon") / 100)[periods.owners] * periods.fractions
    if len(premiums):
        book.rate_leg(rows.where(periods.owners), periods.pays, premiums)


@instrument(
    "cds",
    required=("currency", "maturity", "coupon", "spread"),
    optional=("recovery", "start", "frequency", "day_count", "curve", *SCHEDULE_COLUMNS),
    new_columns={"recovery": "percent"},
    exposures=_exposures,
    debt=Debt("protection"),
)
def credit_default_swap(rows: Rows, context: Context) -> list[Leg]:
    """Price a credit default swap, in which a positive quantity sells protection.

    The dirty value, with a default in a period taken to fall in its middle, is
    quantity x sum over periods of c a(end) Q(pay) P(pay) - (Q(start) - Q(end)) P(middle) (1 - R - c a(middle)).
    """

    def discounting(currency: str, curve: str | None) -> tuple[str, str]:
        return context.currency(currency), context.curve(currency, curve)

    curves = rows.resolve(discounting, "currency", "curve")
    spreads = rows.resolve(lambda name: spread_curve(context.factors, name), "spread")
    terms = read_terms(rows, frequency=4, day_count=ACT_360, business_day="following")
    coupons, recoveries = read_premium_terms(rows)
    rows.check()
    read_day_counts(rows, "day_count", ACT_360, tuple(name for name in DAY_COUNTS if name != ICMA))
    rows.check()

    periods = _periods(terms, context.day)
    owners, quantities = periods.owners, rows.number("quantity")
    starts = np.maximum(periods.starts, context.day)
    middles = starts + (periods.ends - starts) // 2
    premiums = (quantities * coupons / 100)[owners]
    accrued = terms.fractions(owners, periods.starts, middles, periods.ends)
    on_default = premiums * accrued - (quantities * (1 - recoveries / 100))[owners]
    flows = Contingent(
        owners=np.tile(owners, 3),
        survives=context.days(np.concatenate([periods.pays, starts, periods.ends])),
        pays=context.days(np.concatenate([periods.pays, middles, middles])),
        amounts=np.concatenate([premiums * periods.fractions, on_default, -on_default]),
    )
    levels, codes = np.unique(recoveries / 100, return_inverse=True)
    names = curves.zip(spreads).zip(Resolved(levels.tolist(), codes))
    return list(credit_legs(rows.positions, _credits(names, flows, context), flows))


def _periods(terms: Terms, day: np.datetime64) -> Schedule:
    """Return the premium periods.

    Protection and accrual end on the maturity itself, even where the last payment is rolled.
    """
    rolled = terms.schedule(after=day)
    maturities = terms.maturities[rolled.owners]
    ends = np.where(rolled.last, maturities, np.minimum(rolled.ends, maturities))
    fractions = terms.fractions(rolled.owners, rolled.starts, ends, ends)
    return Schedule(rolled.owners, rolled.starts, ends, rolled.pays, fractions).where(rolled.starts < ends)


def _credits(
    names: Resolved[tuple[tuple[tuple[str, str], SpreadCurve], float]], flows: Contingent, context: Context
) -> Resolved[Credit]:
    """Return each name's credit curve with only the quotes that its flows reach, which are noted as needed."""
    reach, ends = np.ones(len(names.values), dtype=np.int64), quarter_days(context.day)
    np.maximum.at(reach, names.codes[flows.owners], flows.survives)
    credits = [
        Credit(currency, curve, spreads.up_to(quarter), recovery)
        for (((currency, curve), spreads), recovery), quarter in zip(names.values, np.searchsorted(ends, reach))
    ]
    context.needed.update(node for credit in credits for node in credit.spreads.nodes)
    reach = np.maximum(reach, ends[[credit.spreads.quarters[-1] for credit in credits]])
    context.use_curves([credit.curve for credit in credits], np.arange(len(credits)), context.day + reach)
    return Resolved(credits, names.codes)
