"""The standardised measurement method, for what the model is not permitted for."""

from collections.abc import Mapping, Sequence

import pandas as pd

from regcap.capital import value_at_risk
from regcap.capital.causes import ranked
from regcap.capital.charge import Charge, Group, Side
from regcap.capital.effects import Changes, causes_of, left_to_request
from regcap.capital.history import History
from regcap.capital.standardised import attribution
from regcap.capital.standardised.currencies import waived
from regcap.capital.standardised.measure import standardised_charge
from regcap.capital.standardised.sheets import standardised_workings
from regcap.trading_book.day import TradingDay
from schemas.explanation import Cause
from schemas.frameworks import FRAMEWORKS
from schemas.results import Component, DayFigures, Results
from schemas.sheet import Table
from schemas.standardised import CHARGE_NAMES, Standardised

THRESHOLD = "threshold of own funds"


def with_threshold(
    effects: pd.DataFrame, key: str, old: Standardised | None, new: Standardised | None, scalar: float = 1.0
) -> tuple[pd.DataFrame, list[Cause]]:
    """Return the effects that count, and the jump in the charge `key` as foreign exchange crosses its threshold.

    Within it on both days none count, unless there are currency options, whose charges a class may include.
    """
    was, now = (waived(one.workings) if one else 0.0 for one in (old, new))
    lines = [line for one in (old, new) if one for line in one.workings if line.risk == "options"]
    if was and now and not any(line.group.startswith(CHARGE_NAMES["fx"]) for line in lines):
        return effects[effects["key"] != key], []
    return effects, [Cause(name=THRESHOLD, amount=scalar * (was - now))] * bool(was or now)


def _is_whole(day: TradingDay) -> bool:
    return value_at_risk.CHARGE.name not in FRAMEWORKS[day.settings.capital.framework]


def _keys(entries: pd.DataFrame) -> pd.Series:
    return "standardised_" + entries["key"]


class StandardisedMethod(Charge[Standardised]):
    """The sum of the risk classes' charges at the day's close, with no average or multiplier."""

    name, title = "standardised", "Standardised charges"
    groups = {name: Group(title, "standardised charges", f"{title}, specific risk among them")}

    def measure(self, day: TradingDay, earlier: Sequence[DayFigures]) -> Standardised | None:
        """Return the day's standardised charge, if there is one.

        A framework with no VaR charges the whole book. Any other needs a stated permission.
        """
        whole = _is_whole(day)
        return standardised_charge(day, whole, keep=True) if whole or day.settings.permission.is_stated else None

    def components(self, day: TradingDay, measure: Standardised | None, history: History) -> list[Component]:
        """Return a component for each risk class that is charged, or the first alone if none is."""
        parts = [
            Component(
                key=f"standardised_{key}",
                name=f"Standardised: {name}",
                group=self.name,
                amount=getattr(measure, key),
                rule=day.regime.articles[key],
            )
            for key, name in (CHARGE_NAMES if measure else {}).items()
        ]
        return [part for part in parts if part.amount] or parts[:1]

    def shares(self, day: TradingDay) -> Mapping[str, Mapping[str, float]]:
        """Share each risk class by Euler's rule. A book that hedges the others has a share below zero."""
        return attribution.shares(day, _is_whole(day), _keys)

    def causes(self, before: Side, after: Side) -> Mapping[str, Sequence[Cause]]:
        """Return what the changed positions did to each risk class, and what the market did to each line."""
        days, charged = (before.day, after.day), before.capital.standardised_charge or after.capital.standardised_charge
        if not charged or left_to_request(*days) or not all(day.book.has(day.date) for day in days):
            return {}
        changes, key = Changes(*days), "standardised_fx"
        if (effects := attribution.effects(*days, changes, _is_whole(after.day), _keys)) is None:
            return {}
        if not any(day.settings.standardised.own_funds for day in days):
            return causes_of(effects, changes)
        effects, jump = with_threshold(effects, key, self._measure(before.day), self._measure(after.day))
        found = causes_of(effects, changes)
        return found | {key: ranked([*found.get(key, ()), *jump])}

    def sheets(self, results: Results) -> Mapping[str, Table]:
        """Return the workbook's sheet of workings."""
        return {"Standardised": standardised_workings(results)}

    def bumped(self, results: Results) -> Mapping[str, float]:
        """Return the figures that rest on bumping, by which delta-plus takes an option's delta, gamma and vega."""
        if results.standardised is None or not any(line.risk == "options" for line in results.standardised.workings):
            return {}
        return {r"standardised\.|(previous\.)?capital\.(components\[)?standardised_": results.standardised.total}


CHARGE = StandardisedMethod()
