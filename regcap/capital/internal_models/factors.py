"""Each factor's risk class, liquidity horizon and place in the reduced set."""

from dataclasses import dataclass

import numpy as np

from regcap.arrays import ByFactor, FactorNumbers, Mask, Texts
from regcap.capital.internal_models.eligibility import barred_from_shortfall
from regcap.capital.internal_models.scope import Scope
from regcap.rules.frtb.internal_models import CLASSES
from regcap.wording import some, suggestion
from schemas.cells import cells
from schemas.findings import InputError, error


@dataclass(frozen=True, eq=False)
class ModelFactors:
    """How the models treat the factors of a scope's positions. Each array runs over `numbers`."""

    numbers: FactorNumbers
    classes: Texts
    given_horizons: ByFactor
    """In days, as factors.csv has them; 0 where it has none."""
    horizons: ByFactor
    """The same, but 0 for each factor that stands still in expected shortfall."""
    reduced: Mask
    own: Mask
    """The bank's own credit spreads, which are in no charge."""
    whole_reduced_set: FactorNumbers
    """With the factors that no position needs."""


def model_factors(scope: Scope) -> ModelFactors:
    """Return the treatment of the scope's factors. Raises `InputError` if factors.csv gives no horizon at all."""
    day, portfolio = scope.day, scope.portfolio
    table, numbers = day.inputs.tables["factors"], np.zeros(0, np.intp) if portfolio is None else portfolio.factors
    given = cells(table, "liquidity_horizon").astype(float).fillna(0).to_numpy(int)
    if len(numbers) and not given.any():
        message = (
            "No factor has a liquidity horizon, so none could be modelled. Add the columns liquidity_horizon and "
            f"reduced_set. `regcap frtb --date {day.date} --propose FILE.csv` proposes both."
        )
        raise InputError(error("no_horizons", message, file="factors.csv", column="liquidity_horizon"))
    own = _own_spreads(scope)
    horizons = np.where(own | barred_from_shortfall(scope.judged_on), 0, given)
    reduced = (cells(table, "reduced_set") == "yes").to_numpy(bool) & (horizons > 0)
    classes = np.zeros(0, dtype=str) if portfolio is None else portfolio.risk_classes
    if len(lost := numbers[~np.isin(classes, list(CLASSES))]):
        message = f"No position shows which risk class {some([day.factors.names[n] for n in lost])} belongs to."
        advice = "Give the position that reads it an underlying, or move it to a book outside the desks."
        raise InputError(error("no_risk_class", f"{message} {advice}", file="positions/", column="underlying"))
    whole = np.flatnonzero(reduced)
    return ModelFactors(numbers, classes, given[numbers], horizons[numbers], reduced[numbers], own[numbers], whole)


def _own_spreads(scope: Scope) -> Mask:
    factors, names = scope.day.factors.all, scope.settings.own_spreads
    spreads = [one for one in factors if one.kind in ("spread", "upfront")]
    known = {name for one in spreads for name in (one.name, one.curve) if name}
    if unknown := [name for name in names if name not in known]:
        message = f"'{unknown[0]}' is no spread or spread curve of factors.csv.{suggestion(unknown[0], known)}"
        where = {"file": "regcap.toml", "column": "frtb.internal_models.own_spreads"}
        raise InputError(error("unresolved", f"{message} Correct it.", **where))
    chosen = {one.name for one in spreads if one.name in names or one.curve in names}
    return np.array([one.name in chosen for one in factors], dtype=bool)
