"""A proposal for the columns liquidity_horizon and reduced_set of factors.csv."""

import numpy as np
import pandas as pd

from regcap.capital.internal_models.proposal_horizons import RuleHorizons
from regcap.market.history import Market
from regcap.rules.frtb.internal_models import BASE_HORIZON, SEARCH_FROM
from regcap.trading_book.day import TradingDay
from schemas.columns import UNSHOCKED_KINDS

COLUMNS = ["factor", "liquidity_horizon", "reduced_set", "reason"]


def propose(day: TradingDay) -> pd.DataFrame:
    """Return each factor's horizon by the rule's table, whether its history suits the reduced set, and why."""
    horizons, market, rows = RuleHorizons(day), day.market, list[tuple[str, int | None, str, str]]()
    shocked = ~np.isin(day.factors.kinds, UNSHOCKED_KINDS)
    stop = int(np.searchsorted(market.days, np.datetime64(day.date), "right"))
    begun = np.flatnonzero(market.begun[:stop, shocked].any(axis=1))
    start = max(market.index(SEARCH_FROM), int(begun[0])) if len(begun) else stop
    for number, factor in enumerate(day.factors.all):
        if not shocked[number]:
            rows.append((factor.name, None, "no", f"A {factor.kind} is never shocked."))
            continue
        (days, reason), fault = horizons.of(number), _fault(market, number, start, stop)
        history = fault or f"Quoted since {market.days[start]} with no long gap"
        rows.append((factor.name, days, "no" if fault else "yes", f"{reason[0].upper()}{reason[1:]}. {history}."))
    return pd.DataFrame(rows, columns=COLUMNS).astype({"liquidity_horizon": "Int64"})


def _fault(market: Market, number: int, start: int, stop: int) -> str | None:
    """Return what keeps a factor's history from the reduced set. Markets may open some days apart, but no more."""
    begun = market.begun[start:stop, number]
    if not begun.any():
        return "It has no quotes"
    if (first := int(begun.argmax())) > BASE_HORIZON:
        return f"Its quotes begin on {market.days[start + first]}, and the reduced set's on {market.days[start]}"
    days = slice(start + first, stop)
    if (stale := market.age[days, number] > market.max_stale_days).any():
        return f"It lacks quotes for over {market.max_stale_days} business days by {market.days[days][stale][0]}"
    if market.factors.relative[number] and (low := market.series[days, number] <= 0).any():
        return f"It is not above zero on {market.days[days][low][0]}, as its relative shock needs"
    return None
