"""Inflation-linked bonds. Quantity is the face before indexation, and the value is dirty."""

import numpy as np

from regcap.arrays import ByRow
from regcap.pricing.accruals import DEBT_TERMS, fixed_bonds
from regcap.pricing.bond_prices import QUOTE_COLUMNS, settlement_dates, value_at_price
from regcap.pricing.book import Book
from regcap.pricing.context import Context
from regcap.pricing.exposures import Debt
from regcap.pricing.indexed_flows import INDEX_COLUMNS, Indexation
from regcap.pricing.legs import Leg
from regcap.pricing.payments import read_discounting
from regcap.pricing.registry import instrument
from regcap.pricing.rows import Rows
from regcap.pricing.schedules import ANSWERS, SCHEDULE_COLUMNS, choice
from regcap.pricing.term_exposures import state_fixed_debt

NEAR_THE_FLOOR = 1.05
_TERMS = ("start", "frequency", "day_count", *SCHEDULE_COLUMNS, "curve", "spread")


def _exposures(rows: Rows, book: Book) -> None:
    state_fixed_debt(rows, book, book.values(rows))


def _quoted_value(rows: Rows, context: Context) -> ByRow:
    """Return the value at the real price, times the index ratio of the day of settlement."""
    accruals = fixed_bonds(rows, context)
    ratios = Indexation(rows, context, as_quoted=False).ratios(settlement_dates(rows, context, accruals))
    message = "its index ratio is not yet known, so a real price gives no value. Leave the price blank."
    rows.refuse(np.isnan(ratios), "start", message)
    rows.check()
    return ratios * value_at_price(rows, context, accruals)


@instrument(
    "inflation_bond",
    ("currency", "maturity", "coupon"),
    (*_TERMS, *INDEX_COLUMNS, "deflation_floor", *DEBT_TERMS, *QUOTE_COLUMNS),
    {"deflation_floor": "choice"},
    exposures=_exposures,
    debt=Debt("fixed"),
    quoted_value=_quoted_value,
)
def inflation_bond(rows: Rows, context: Context) -> list[Leg]:
    """Price a bond whose real coupons and face are each multiplied by the index ratio of their unadjusted date.

    Under a deflation floor the face's ratio is at least 1 in each scenario. The floor has no time value.
    """
    discounting = read_discounting(rows, context, spread=True)
    floored = rows.resolve(choice(ANSWERS, False), "deflation_floor")
    accruals = fixed_bonds(rows, context)
    indexation, each = Indexation(rows, context, as_quoted=False), np.arange(len(rows))
    if floored.array().any():
        near = floored.array() & ~(indexation.ratios(np.full(len(rows), context.day)) >= NEAR_THE_FLOOR)
        message = (
            f"the index ratio is under {NEAR_THE_FLOOR}, and the deflation floor is valued only at what it would pay "
            "on the inflation curve. Its time value and its vega are left out."
        )
        rows.warn_together(each[near], "deflation_floor", message, "floor_time_value")
    periods, principal = accruals.periods, accruals.principal()
    owners = np.append(periods.owners, principal.owners)
    return indexation.legs(
        discounting,
        owners,
        dates=np.append(periods.ends, principal.dates),
        pays=np.append(periods.pays, accruals.repayments().dates),
        amounts=np.append(accruals.interest(), principal.amounts) * rows.number("quantity")[owners],
        floors=np.append(np.zeros(len(periods.owners)), floored.array()[principal.owners]),
        accruals=accruals,
    )
