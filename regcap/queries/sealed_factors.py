"""The factors of a recorded run: their quotes, and the books that they move."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from regcap.attribution.model import move_in_words
from regcap.books import parts
from regcap.market.factors import Factor
from regcap.queries.sealed_day import SealedDay
from regcap.risk.decomposition import rolled_up
from regcap.trading_book.day import TradingDay
from schemas.columns import KINDS_WITH_UNIT
from schemas.findings import InputError


class FactorDetail(NamedTuple):
    """A factor, or a curve or surface that moves as one."""

    quotes: pa.Table
    """`date` and a column for each factor, the latest day first."""
    move: str | None
    """Its move on the day, in words."""
    rise: str
    books: list[dict[str, Any]]
    """Each book's `name` and `depth`, its `pnl` from the day's move, and its `sensitivity`: its P&L from the `rise`."""
    notes: list[str]


def last_quotes(sealed: SealedDay) -> list[dict[str, Any]]:
    """Return each factor's description, with its last quote and the one before, in the unit in which it is quoted."""
    quotes, rows = sealed.day.inputs.quotes, []
    dates = quotes["date"].to_numpy("datetime64[D]")
    for factor in sealed.day.factors.all:
        row = {key: getattr(factor, key) for key in ("name", "kind", "currency", "curve", "tenor", "unit", "proxy")}
        values = quotes[factor.name].to_numpy(float) if factor.name in quotes else np.empty(0)
        if len(last := np.flatnonzero(~np.isnan(values))[-2:]):
            row |= {"date": dates[last[-1]].item(), "quote": float(values[last[-1]])}
        if len(last) == 2:
            row |= {"before": float(values[last[0]]), "change": round(float(values[last[1]] - values[last[0]]), 10)}
        rows.append(row)
    return rows


def _rise(factor: Factor, level: float) -> tuple[float, str]:
    """Return a small rise as a scenario's move, and in words."""
    if factor.relative:
        return 1.01, "1%"
    if factor.kind == "correlation":
        return 0.01 / (1 - level**2), "0.01"
    if factor.kind == "volatility":
        return 0.01, "1 point"
    return (0.0001, "1 bp") if factor.kind in KINDS_WITH_UNIT else (0.01 * abs(level), "1%")


def _sensitivities(day: TradingDay, numbers: list[int]) -> dict[str, Any]:
    if day.positions is None or not (own := np.isin(day.portfolio.factors, numbers)).any():
        return {}
    today = day.market.snapshot(day.date, day.portfolio.factors)
    moves = np.array([[_rise(day.factors[number], level)[0]] for number, level in zip(today.numbers, today.levels)])
    rise = replace(today.no_scenarios(), moves=moves, ids=np.array(["rise"]))
    return rolled_up(day.portfolio.books, day.revalue(rise, moving=own).pnl[:, 0])


def _days_pnl(sealed: SealedDay, numbers: list[int]) -> tuple[dict[str, Any], str | None]:
    held = sealed.held
    if held is None or (portfolio := held.modelled) is None or not (own := np.isin(portfolio.factors, numbers)).any():
        return {}, None
    today, market = np.array([sealed.day.date], dtype="datetime64[D]"), held.model_market(portfolio)
    if market.frozen_factors[portfolio.factors[own]].all():
        return {}, None
    move = market.scenarios(held.date, portfolio.factors, today)
    pnl = held.revalue(move, moving=own, portfolio=portfolio).pnl[:, 0]
    return rolled_up(portfolio.books, pnl), move_in_words(held, move, np.flatnonzero(own).tolist())


def factor_of(sealed: SealedDay, name: str) -> FactorDetail | None:
    """Return a factor, or the curve or surface that an explanation names. None if the run has no such quotes."""
    day = sealed.day

    def is_member(factor: Factor) -> bool:
        family = f"{factor.curve} {'surface' if factor.kind == 'volatility' else 'curve'}"
        return bool(factor.curve) and name in (factor.curve, family)

    members = (
        [day.factors[day.factors.numbers[name]]]
        if name in day.factors.numbers
        else list(filter(is_member, day.factors.all))
    )
    if not members:
        return None
    if curve := day.factors.curves.get(members[0].curve or ""):
        places = {day.factors[number].name: place for place, number in enumerate(curve.nodes)}
        members.sort(key=lambda factor: places.get(factor.name, len(places)))
    names = [factor.name for factor in members]
    numbers = [day.factors.numbers[one] for one in names]
    quoted = day.inputs.quotes.reindex(columns=["date", *names]).dropna(how="all", subset=names)[::-1]
    quotes = pa.table(
        {"date": quoted["date"].to_numpy("datetime64[D]"), **{one: pa.array(quoted[one]) for one in names}}
    )
    notes, move = sealed.differences(), None
    sensitivities, pnl = dict[str, Any](), dict[str, Any]()
    try:
        sensitivities = _sensitivities(day, numbers)
        pnl, move = _days_pnl(sealed, numbers)
    except InputError as refusal:
        notes.append(f"Not all of its effect can be worked out. {refusal.findings[0].message}")
    books = [
        {"name": book, "depth": len(parts(book)) - 1}
        | {
            key: float(amounts[book]) if book in amounts else None
            for key, amounts in (("pnl", pnl), ("sensitivity", sensitivities))
        }
        for book in sorted({*pnl, *sensitivities}, key=parts)
        if pnl.get(book) or sensitivities.get(book)
    ]
    return FactorDetail(quotes, move, _rise(members[0], 0.0)[1], books, notes)
