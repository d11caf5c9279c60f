"""What a bond's or a note's quoted price makes it worth."""

from typing import NamedTuple

import numpy as np

from regcap.arrays import ByRow, Dates
from regcap.pricing.accruals import Accruals
from regcap.pricing.context import Context
from regcap.pricing.quoted_prices import PRICE_COLUMNS
from regcap.pricing.registry import add_columns
from regcap.pricing.rows import Rows
from regcap.pricing.schedules import read_days

QUOTE_COLUMNS = (*PRICE_COLUMNS, "settlement_days")
MOST_SETTLEMENT_DAYS = 10
_ROUNDING = 0.011
"""How far, per 100, two prices that are each rounded to cents may disagree."""
_LEAST_USUAL, _MOST = 2.0, 1000.0

add_columns({"settlement_days": "number"})


class Interest(NamedTuple):
    """Each period's interest for a quantity of one: up to the settlement date, and in all."""

    so_far: ByRow
    whole: ByRow


def settlement_dates(rows: Rows, context: Context, accruals: Accruals) -> Dates:
    """Return the day to which each price counts accrued interest: today, or `settlement_days` business days on."""
    days, today = read_days(rows, "settlement_days", MOST_SETTLEMENT_DAYS), np.full(len(rows), context.day)
    return np.where(days > 0, accruals.terms.rolling.advance(today, days), today) if days.any() else today


def value_at_price(rows: Rows, context: Context, accruals: Accruals, interest: Interest | None = None) -> ByRow:
    """Return quantity x (face outstanding x dirty price / 100 + what is paid before settlement).

    A dirty price is the clean one plus the interest accrued. `interest` is that of a floating rate.
    """
    periods, settled = accruals.periods, settlement_dates(rows, context, accruals)
    if interest is None:
        begun = np.flatnonzero(periods.starts <= settled[periods.owners])
        interest = Interest(*np.zeros((2, len(periods.owners))))
        interest.so_far[begun] = accruals.interest(settled[periods.owners[begun]], begun)
        interest.whole[begun] = accruals.interest(None, begun)
    paid, gone, faces = periods.pays <= settled[periods.owners], accruals.gone, accruals.outstanding(settled)
    accrued = np.bincount(periods.owners, ~paid * (interest.so_far - gone * interest.whole), len(rows))
    due = np.bincount(periods.owners, (paid & ~gone) * interest.whole, len(rows)) + (accruals.outstanding() - faces)
    clean, dirty = (_read_price(rows, column) for column in PRICE_COLUMNS)
    for row in np.flatnonzero(np.abs(faces * (dirty - clean) - 100 * accrued) > faces * _ROUNDING).tolist():
        message = (
            f"its dirty_price less its clean_price is {dirty[row] - clean[row]:.4f}, but the interest accrued to "
            f"{settled[row]} is {100 * accrued[row] / (faces[row] or 1):.4f}. Check its terms, give settlement_days if "
            "the prices are for a later day, or give only one price."
        )
        (one := rows.where(np.array([row]))).refuse(np.ones(len(one), dtype=bool), "dirty_price", message)
    rows.check()
    return rows.number("quantity") * (
        np.where(np.isnan(dirty), faces * clean / 100 + accrued, faces * dirty / 100) + due
    )


def _read_price(rows: Rows, column: str) -> ByRow:
    prices = rows.number(column)
    message = f"its {column} is for 100 of face, such as 98.5, and above zero. If it has no price, leave it blank."
    rows.refuse((prices <= 0) | (prices > _MOST), column, message)
    message = f"its {column} is for 100 of face, so this is next to nothing. If it is a decimal, multiply it by 100."
    rows.warn((prices > 0) & (prices <= _LEAST_USUAL), column, message, "looks_decimal")
    return prices
