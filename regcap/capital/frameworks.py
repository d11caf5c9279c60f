"""A framework is a list of charges, and the rule that makes a total of them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any

from regcap.capital.charge import Assessment, Charge, Group
from regcap.capital.history import History, average, back_test
from regcap.capital.kept_var import keeps_var
from regcap.inputs.table import InputTable
from regcap.inputs.tables import COMMON_TABLES
from regcap.rules.averages import RWA_PER_CHARGE, multipliers
from regcap.rules.frtb.in_force import has_desks
from regcap.rules.frtb.names import FRTB
from regcap.trading_book.day import TradingDay
from schemas import frameworks
from schemas.results import Capital, Component, DayFigures

CHARGES: dict[str, Charge[Any]] = {
    name: import_module(f"regcap.capital.{name}").CHARGE for name in frameworks.CHARGE_NAMES
}
TABLES: list[InputTable] = [
    *(table for table in COMMON_TABLES if table.cut != "daily"),
    *dict.fromkeys(table for charge in CHARGES.values() for table in charge.tables),
]
"""Every input table but the positions and vectors, which have one for each day."""
COMBINING = "combining"
GROUPS: dict[str, Group] = {
    **{key: group for charge in CHARGES.values() for key, group in charge.groups.items()},
    COMBINING: Group("Combining the charges", "combining the charges"),
}


def added_up(components: Sequence[Component]) -> float:
    return math.fsum(component.amount for component in components)


@dataclass(frozen=True)
class Framework:
    """The charges of one set of capital rules."""

    charges: Sequence[Charge[Any]]
    combine: Callable[[Sequence[Component]], float] = added_up
    """The total of the components. If it is not their sum, the difference is shown as a line of its own."""
    not_covered: Sequence[str] = ("Securitisations", "Credit valuation adjustment")
    """What is never in its total."""
    keeps_var: bool = False
    """Whether a run has VaR and its back-test although no charge rests on them."""

    @property
    def charges_var(self) -> bool:
        """Whether a charge rests on VaR."""
        return any(charge.needs_var for charge in self.charges)

    @property
    def needs_var(self) -> bool:
        """Whether a run has VaR."""
        return self.keeps_var or self.charges_var

    def history(self, day: TradingDay, days: Sequence[DayFigures]) -> History:
        """Return the days that end with `day`, with their back-test and averages if there is VaR."""
        return History(days, back_test(day, days), average(day, days)) if self.needs_var else History(days)

    def reassess(self, day: TradingDay, history: History) -> list[Assessment]:
        """Return each charge in the total, on a day whose daily figures are in `history` already."""
        return [charge.reassess(day, history) for charge in self.charges if charge.groups]

    def total(self, day: TradingDay, history: History, assessments: Sequence[Assessment]) -> Capital:
        """Return the capital charge. RWA = 12.5 x the total."""
        components = [component for assessment in assessments for component in assessment.components]
        total, articles = self.combine(components), day.regime.articles
        if not math.isclose(total, added_up(components), rel_tol=1e-12):
            title, rest = GROUPS[COMBINING].title, total - added_up(components)
            components.append(Component(key=COMBINING, name=title, group=COMBINING, amount=rest, rule="Not a sum"))
        groups = {key: group for charge in self.charges for key, group in charge.groups.items()}
        present = {component.group for component in components}
        bases = multipliers(day.settings.capital, day.regime, 0) if self.charges_var else (None, None)
        factors = history.multipliers(day) if self.charges_var else (None, None)

        is_basel_frtb = not self.charges_var and day.settings.entity.regime != "crr"
        own_rules = {"rwa": "MAR20.1, 33.46"} if is_basel_frtb else {}

        def sum_of(*wanted: str) -> float:
            return added_up([part for part in components if part.key in wanted or part.group in wanted])

        return Capital(
            base_multiplier=bases[0],
            base_stressed_multiplier=bases[1],
            multiplier=factors[0],
            stressed_multiplier=factors[1],
            var_charge=sum_of("var"),
            stressed_var_charge=sum_of("stressed_var"),
            irc_charge=sum_of("irc"),
            crm_charge=sum_of("crm"),
            standardised_charge=sum_of("standardised"),
            add_ons=sum_of("rniv", "supervisory", "adjustment"),
            total=total,
            rwa=RWA_PER_CHARGE * total,
            components=components,
            rules={line: articles[line] for line in ("multiplier", "rwa")} | own_rules,
            covered=[
                *(risk for assessment in assessments for risk in assessment.covered),
                *(group.scope or group.title for key, group in groups.items() if key in present and group.covers),
            ],
            not_covered=[
                *(group.scope or group.title for key, group in groups.items() if key not in present and group.expected),
                *self.not_covered,
            ],
        )


COMBINE: dict[str, Callable[[Sequence[Component]], float]] = {}
"""The rule of each framework whose total is not the sum of its components."""
FRAMEWORKS = {
    name: Framework([CHARGES[key] for key in keys], COMBINE.get(name, added_up))
    for name, keys in frameworks.FRAMEWORKS.items()
}
FRAMEWORKS[FRTB] = replace(
    FRAMEWORKS[FRTB],
    not_covered=(
        "The FRTB's internal models",
        "Currency and commodity positions that are not supplied",
        "Credit valuation adjustment",
    ),
)


def framework_of(day: TradingDay) -> Framework:
    """Return the framework in force. Under the FRTB, a bank that has a VaR model keeps its VaR."""
    framework = FRAMEWORKS[name := day.settings.capital.framework]
    if name == FRTB and has_desks(day.settings):
        framework = replace(framework, not_covered=framework.not_covered[1:])
    elif name == FRTB:
        framework = replace(framework, charges=[one for one in framework.charges if one.name != "internal_models"])
    return replace(framework, keeps_var=True) if name == FRTB and keeps_var(day) else framework
