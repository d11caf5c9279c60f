"""The largest payouts of contracts on weather, crops and catastrophes, which no market move shows."""

import numpy as np

from regcap.market.scenarios import State
from regcap.pricing.index_contracts import contracts
from regcap.risk.stress.book import StressedBook
from schemas.stress import LargestPayout


def largest_payouts(book: StressedBook) -> list[LargestPayout]:
    """Return each such position's largest payout and worst P&L, the worst first."""
    portfolio, found = book.portfolio, []
    today = State(book.snapshot, book.snapshot.no_scenarios(), portfolio.currency, portfolio.date)
    for leg, payouts in contracts(portfolio):
        amounts = leg.amounts * leg.currencies.map(lambda code: today.fx(code)[0]).array()
        discounts, held = payouts.discounts(today, slice(None))[:, 0], portfolio.positions.iloc[leg.positions]
        worst = np.where(amounts > 0, payouts.least, payouts.most)
        columns = {
            "id": held["id"],
            "book": held["book"],
            "value": amounts * payouts.mean * discounts,
            "largest_payout": np.abs(amounts) * payouts.largest,
            "worst_pnl": amounts * (worst - payouts.mean) * discounts + 0.0,
            "bounded": payouts.bounded,
        }
        found += [LargestPayout(**dict(zip(columns, row))) for row in zip(*(one.tolist() for one in columns.values()))]
    return sorted(found, key=lambda one: (one.worst_pnl, one.id))
