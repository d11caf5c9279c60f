"""The three models on one day: expected shortfall, the stress charge and default risk."""

from functools import cached_property

from regcap.arrays import Mask
from regcap.capital.internal_models.default_risk import DefaultModel
from regcap.capital.internal_models.factors import model_factors
from regcap.capital.internal_models.record import Figures, key
from regcap.capital.internal_models.scope import Scope
from regcap.capital.internal_models.shortfall import ExpectedShortfall
from regcap.capital.internal_models.stress_charge import StressScenarios
from regcap.capital.internal_models.windows import Window
from regcap.rules.frtb.internal_models import ALL
from regcap.rules.frtb.shortfall import imcc_of


class Parts:
    """Each model of a scope, built when it is first asked for. `desks` are those whose figures are recorded."""

    def __init__(self, scope: Scope, desks: Mask, stress: Window | None = None) -> None:
        self.scope, self.desks, self._stress = scope, desks, stress

    @cached_property
    def imcc(self) -> ExpectedShortfall:
        """With no desk in the models, the stress year is that of all the approved ones."""
        return ExpectedShortfall(self.scope, self.desks if self.desks.any() else self.scope.every_desk, self._stress)

    @cached_property
    def ses(self) -> StressScenarios:
        return StressScenarios(self.scope, model_factors(self.scope))

    @cached_property
    def drc(self) -> DefaultModel:
        return DefaultModel(self.scope)

    def reduced_ratio(self) -> float:
        """Return the reduced set's current expected shortfall over the full set's, or 1 if there is no risk."""
        whole = self.imcc.shortfalls(self.desks)[ALL]
        return whole.reduced_current / whole.full_current if whole.full_current else 1.0

    def shortfall_figures(self) -> Figures:
        """Return the IMCC, each scaled expected shortfall, the reduced set's ratio, and the stress year's start."""
        scaled = {name: one.es for name, one in self.imcc.shortfalls(self.desks).items()}
        start = float(f"{self.imcc.stress.dates[0].item():%Y%m%d}")
        own = {"imcc": imcc_of(scaled), "reduced_ratio": self.reduced_ratio(), "stress_start": start}
        return {key(name): figure for name, figure in (own | {f"es.{name}": es for name, es in scaled.items()}).items()}

    def ses_figures(self) -> Figures:
        return {key("ses"): self.ses.charge(self.desks)}

    def drc_figures(self) -> Figures:
        return {key("drc"): self.drc.charge(self.desks)}
