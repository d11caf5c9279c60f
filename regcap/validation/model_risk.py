"""Model risk: the positions that a short-rate model values, under each model that fits today's curve."""

from dataclasses import replace
from typing import get_args

import numpy as np
import pandas as pd

from regcap.arrays import ByPosition
from regcap.pricing.short_rates.futures import FuturesConvexity
from regcap.pricing.short_rates.rights import OnLattice
from regcap.trading_book.day import TradingDay
from schemas.findings import InputError
from schemas.model_risk import ModelledPosition, ModelRisk, UnderModel
from schemas.pricing import LatticeModel


def study_model_risk(day: TradingDay) -> ModelRisk | None:
    """Return these positions' values under each model, or None if there are none.

    Each model is calibrated to the same swaption, and a spread solved from a price is held.
    """
    if day.positions is None or (portfolio := day.portfolio) is None:
        return None
    legs = [leg for block in portfolio.blocks for leg in block.legs if isinstance(leg, OnLattice)]
    if not (held := [leg.positions for leg in legs if not isinstance(leg, FuturesConvexity)]):
        return None
    table, used = portfolio.positions.iloc[np.unique(np.concatenate(held))], day.settings.pricing.short_rate_model
    found = {model: _values(day, table, model) for model in get_args(LatticeModel)}
    values = np.array([figures for figures, _ in found.values()])
    ranges, own = np.nanmax(values, axis=0) - np.nanmin(values, axis=0), found[used][0]
    models = [
        UnderModel(
            model=model,
            value=None if reason else float(figures.sum()),
            difference=None if reason else float((figures - own).sum()),
            positions_not_fitted=int(np.isnan(figures).sum()),
            reason=reason,
        )
        for model, (figures, reason) in found.items()
    ]
    positions = [
        ModelledPosition(
            **terms,
            values={model: None if np.isnan(one) else one for model, one in zip(found, figures)},
            range=width,
        )
        for terms, figures, width in zip(table[["id", "book", "type"]].to_dict("records"), values.T.tolist(), ranges)
    ]
    positions.sort(key=lambda position: -position.range)
    return ModelRisk(model=used, models=models, positions=positions, total_range=float(ranges.sum()))


def _values(day: TradingDay, table: pd.DataFrame, model: str) -> tuple[ByPosition, str | None]:
    """Return the values under one model, NaN where it does not fit, and the first reason why it does not."""
    pricing = day.settings.pricing.model_copy(update={"short_rate_model": model})
    other = replace(day, settings=day.settings.model_copy(update={"pricing": pricing}))
    try:
        return other.values(other.compile(table)), None
    except InputError as refusal:
        if len(table) == 1:
            return np.array([np.nan]), refusal.findings[0].message.partition(" Use [pricing]")[0]
    (first, reason), (second, later) = (
        _values(day, half, model) for half in (table.iloc[: len(table) // 2], table.iloc[len(table) // 2 :])
    )
    return np.append(first, second), reason or later
