"""The VaR and stressed VaR terms of Basel 2.5."""

from collections.abc import Mapping, Sequence

import numpy as np

from regcap.capital.charge import Charge, Group, Side
from regcap.capital.history import History
from regcap.risk.distribution import Distribution
from regcap.rules.averages import averaged
from regcap.trading_book.day import TradingDay
from schemas.explanation import Cause
from schemas.findings import Finding, warning
from schemas.results import Component, Results

GROUP = "model"
NETTED = 1e-3
"""A VaR below this part of the books' gross components would give them shares of many thousand percent."""
_MEASURES = (
    r"(previous\.)?(stressed_)?var[._]|days\[.*var_|backtest\..*\.(var|excess)$"
    r"|books\.|risk_classes\.|largest_|tail\.|limits"
)
_TERMS = r"(previous\.)?capital\.(components\[)?(stressed_)?var(\]|_charge)"


class ValueAtRisk(Charge[None]):
    """max(VaR, m x average VaR) + max(stressed VaR, ms x average stressed VaR) (Basel 2.5, para. 718(Lxxvi)(k))."""

    name, title = "value_at_risk", "VaR and stressed VaR charges"
    needs_var = True
    groups = {GROUP: Group(title, "VaR and stressed VaR")}

    def components(self, day: TradingDay, measure: None, history: History) -> list[Component]:
        assert history.averages is not None
        terms, (multiplier, stressed_multiplier) = history.averages, history.multipliers(day)
        return [
            averaged(key, name, GROUP, day.regime.articles[key], term, factor)
            for key, name, term, factor in (
                ("var", "Value-at-risk", terms.var, multiplier),
                ("stressed_var", "Stressed value-at-risk", terms.stressed_var, stressed_multiplier),
            )
        ]

    def findings(self, day: TradingDay, measure: None, history: History) -> list[Finding]:
        settings = day.settings.capital
        if not day.regime.one_multiplier or settings.stressed_multiplier in (3.0, settings.multiplier):
            return []
        message = "Under this regime one multiplier serves both terms, so this one is not used. Remove it."
        return [warning("multiplier_unused", message, file="regcap.toml", column="capital.stressed_multiplier")]

    def shares(self, day: TradingDay) -> Mapping[str, Mapping[str, float]]:
        """Share each term as today's ten-day figure is shared, though it rests on the average of 60 days."""
        stressed = day.risk.distribution("var" if day.risk.stressed_var_is_floored else "stressed", 10)
        return {"var": _euler_shares(day.risk.distribution("var", 10)), "stressed_var": _euler_shares(stressed)}

    def causes(self, before: Side, after: Side) -> Mapping[str, Sequence[Cause]]:
        """Return none: `regcap.explain` takes these terms apart step by step."""
        return {}

    def bumped(self, results: Results) -> Mapping[str, float]:
        """Under the parametric and delta-gamma methods, every figure of the model comes from sensitivities."""
        measures = [measure for measure in (results.var, results.stressed_var) if measure]
        changed = [value for change in results.setting_changes for pair in change.values.values() for value in pair]
        if not any(name in ("parametric", "delta-gamma") for name in [*(m.method for m in measures), *changed]):
            return {}
        return {_MEASURES: max(abs(m.ten_day) for m in measures), _TERMS: results.capital.total}


def _euler_shares(distribution: Distribution | None) -> dict[str, float]:
    """Return each book's component over the VaR. There are none unless the VaR is a loss."""
    if distribution is None:
        return {}
    components = -distribution.pnl @ distribution.weights(distribution.total)
    if components.sum() <= NETTED * np.abs(components).sum():
        return {}
    return dict(zip(distribution.books, (components / components.sum()).tolist()))


CHARGE = ValueAtRisk()
