"""The values of the positions that depend on a short-rate model, under each such model."""

from schemas.base import Model
from schemas.pricing import LatticeModel


class UnderModel(Model):
    """All those positions under one model. If it does not fit some, there is no total, and `reason` says why."""

    model: LatticeModel
    value: float | None
    difference: float | None
    """From the value under the model in use."""
    positions_not_fitted: int
    reason: str | None


class ModelledPosition(Model):
    """One position's value under each model; None under one that does not fit."""

    id: str
    book: str
    type: str
    values: dict[LatticeModel, float | None]
    range: float
    """The highest less the lowest."""


class ModelRisk(Model):
    """The study, in the reporting currency. The positions with the widest range come first."""

    model: LatticeModel
    """The one in use."""
    models: list[UnderModel]
    positions: list[ModelledPosition]
    total_range: float
    """The sum of the positions' ranges, with no netting."""
