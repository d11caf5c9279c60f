"""What each book earns on the capital that it uses."""

import math
from collections import defaultdict

import pandas as pd

from regcap.books import lineage, parts
from regcap.risk.volatility import DAYS_A_YEAR
from schemas.allocation import Allocation, Earnings


def sharpe_ratio(mean: float, volatility: float, hurdle: float = 0.0) -> float | None:
    """Return the Sharpe ratio, (mean - hurdle) / volatility (Jorion, Financial Risk Manager Handbook, ch. 16)."""
    return (mean - hurdle) / volatility if volatility > 1e-12 * abs(mean) else None


def _earnings(name: str, depth: int, daily: pd.Series, charge: float | None) -> Earnings:
    annual = float(daily.mean()) * DAYS_A_YEAR
    return Earnings(
        name=name,
        depth=depth,
        days=len(daily),
        pnl=math.fsum(daily),
        annual_pnl=annual,
        charge=charge,
        return_on_capital=annual / charge if charge is not None and charge > 0 else None,
        sharpe_ratio=sharpe_ratio(annual, float(daily.std()) * math.sqrt(DAYS_A_YEAR)),
    )


def daily_by_node(pnl: pd.DataFrame) -> dict[str, pd.Series]:
    """Return the actual P&L by date of each node of the book tree, each before those below it."""
    below = defaultdict(list)
    for book, rows in pnl.groupby("book"):
        for node in lineage(str(book)):
            below[node].append(rows)
    return {node: pd.concat(below[node]).groupby("date")["actual"].sum() for node in sorted(below, key=parts)}


def returns_by_book(pnl: pd.DataFrame, allocation: Allocation) -> list[Earnings]:
    """Return each book's earnings and return on capital. `pnl` has a row for each day and book with actual P&L."""
    charges = {book.name: book.charge for book in allocation.books}
    return [
        _earnings(node, len(parts(node)) - 1, daily, charges.get(node)) for node, daily in daily_by_node(pnl).items()
    ]


def total_return(pnl: pd.DataFrame, charge: float) -> Earnings | None:
    """Return the earnings and return on capital of all books together, or None without P&L."""
    return _earnings("Total", 0, pnl.groupby("date")["actual"].sum(), charge) if len(pnl) else None
