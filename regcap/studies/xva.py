"""Debit and funding valuation adjustments, beside the CVA of the same profiles (Hull, chapter 9)."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from regcap.arrays import ByRow
from regcap.capital.cva.book import CvaBook
from regcap.capital.cva.profiles import spread_nodes
from regcap.market.factors import Unresolved
from regcap.market.scenarios import State
from regcap.pricing.payments import BASIS_POINT
from regcap.trading_book.day import TradingDay
from schemas.findings import InputError, error
from schemas.xva import NEGATIVE_EXPOSURE, Adjustments, Xva, XvaSettings


def valuation_adjustments(day: TradingDay, tables: Mapping[str, pd.DataFrame], settings: XvaSettings) -> Xva:
    """Return CVA, DVA and FVA by counterparty, from profiles that all have a negative exposure.

    DVA = own LGD x sum of max(0, Q[i-1] - Q[i]) x mean discounted negative exposure, Q = exp(-own spread t / own LGD).
    FVA = sum of mean(funding spread x discounted (exposure - negative exposure)) x (t[i] - t[i-1]).
    """
    book = CvaBook(tables, day.factors, day.date, day.currency)
    points, state = book.points, _state(day, book.numbers)
    mirrored = tables["exposures"].assign(expected_exposure=tables["exposures"][NEGATIVE_EXPOSURE].abs())
    owed = book.profiles(state)[0]
    owing = CvaBook({**tables, "exposures": mirrored}, day.factors, day.date, day.currency).profiles(state)[0]
    years, lgd = owed.years, settings.own_lgd / 100
    own, funding = (_spreads(day, points, settings, key) for key in ("own_spread", "funding_spread"))

    def summed(steps: ByRow, amounts: ByRow) -> ByRow:
        return np.bincount(owed.owners[1:], steps * (amounts[:-1] + amounts[1:]) / 2 * (years[1:] > 0))

    cost, benefit = (summed(np.diff(years), funding * side.exposures) for side in (owed, owing))
    figures = pd.DataFrame(
        {
            "cva": 0.0 - day.values(owed.portfolio(day.date)),
            "dva": lgd * summed(np.maximum(-np.diff(np.exp(-own * years / lgd)), 0), owing.exposures),
            "funding_cost": cost,
            "funding_benefit": benefit,
            "fva": cost - benefit,
        },
        index=points["counterparty"][years == 0],
    ).sort_values("cva", ascending=False, kind="stable")
    total = Adjustments(counterparty="Total", **{name: math.fsum(figures[name]) for name in figures})
    return Xva(
        date=day.date,
        currency=day.currency,
        counterparties=[Adjustments.model_validate(row) for row in figures.reset_index().to_dict("records")],
        total=total,
        left_out=book.parties.index[~book.parties["advanced"]].tolist(),
        findings=[],
        meaning=f"The bank's own chance of default adds {total.dva:,.0f} {day.currency} to its derivatives' value, and "
        f"funding them costs {total.fva:,.0f} net of a benefit that overlaps that gain and must not be added to it.",
    )


def _state(day: TradingDay, numbers: ByRow) -> State:
    today = day.market.snapshot(day.date, numbers)
    return State(today, today.no_scenarios(), day.currency, day.date)


def _spreads(day: TradingDay, points: pd.DataFrame, settings: XvaSettings, key: str) -> ByRow:
    """Return one of the bank's spreads at each point. A quote below zero counts as zero, as in CVA."""
    if (given := getattr(settings, key)) is None:
        message = f"DVA and FVA need {key} under [xva]. Give it in basis points, or name a spread in factors.csv."
        raise InputError(error("no_own_spread", message, file="regcap.toml", column=f"xva.{key}"))
    if not isinstance(given, str):
        return np.full(len(points), given * BASIS_POINT)
    try:
        nodes, shares = spread_nodes(day.factors, points.assign(spread=given))
    except Unresolved as problem:
        raise InputError(error("unresolved", str(problem), file="regcap.toml", column=f"xva.{key}")) from None
    earlier, later = np.maximum(_state(day, np.unique(nodes)).level(nodes), 0.0)[..., 0]
    return earlier + shares * (later - earlier)
