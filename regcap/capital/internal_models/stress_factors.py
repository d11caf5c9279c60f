"""What the stress charge stresses: each non-modellable factor alone, or with the others of its bucket."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import cast

import numpy as np

from regcap.arrays import FactorNumbers
from regcap.capital.internal_models.factors import ModelFactors
from regcap.capital.internal_models.proposal_horizons import RuleHorizons
from regcap.capital.internal_models.real_prices import RealPrices
from regcap.capital.internal_models.scope import Scope
from regcap.rules.frtb.non_modellable import SHORTEST_HORIZON
from regcap.wording import suggestion
from schemas.columns import UNSHOCKED_KINDS
from schemas.findings import InputError, error
from schemas.non_modellable import RiskClass, StressGroup

_IDIOSYNCRATIC: dict[str, StressGroup] = {"credit_spread": "idiosyncratic_credit", "equity": "idiosyncratic_equity"}


@dataclass(frozen=True, eq=False)
class Stressed:
    """One factor, or the factors of one bucket. One that only a supplied loss names has no numbers and no horizon."""

    name: str
    numbers: FactorNumbers
    risk_class: RiskClass
    group: StressGroup
    horizon: int = 0


def setting_error(key: str, message: str, code: str = "unresolved") -> InputError:
    """Return the refusal of a key of `[frtb.internal_models]`."""
    return InputError(error(code, message, file="regcap.toml", column=f"frtb.internal_models.{key}"))


def refuse_unknown(key: str, names: Iterable[str], known: Collection[str]) -> None:
    """Raise `InputError` if a setting has a name that is not known."""
    for name in (name for name in names if name not in known):
        raise setting_error(key, f"'{name}' is not in factors.csv.{suggestion(name, known)} Correct it.")


def group_of(name: str, risk_class: str, idiosyncratic: bool) -> StressGroup:
    """Return the part of the SES that a loss joins. Raises `InputError` if its class has no idiosyncratic part."""
    if idiosyncratic and risk_class not in _IDIOSYNCRATIC:
        message = f"{name} is of the class {risk_class}, and only credit and equity can be idiosyncratic. Remove it."
        raise setting_error("idiosyncratic", message, "not_idiosyncratic")
    return _IDIOSYNCRATIC[risk_class] if idiosyncratic else "other"


def stressed_factors(scope: Scope, model: ModelFactors) -> list[Stressed]:
    """Return the scope's non-modellable factors. Only a bucket that failed the test is stressed as one (Article 15)."""
    factors = scope.day.factors
    places = np.flatnonzero(
        (model.horizons == 0) & ~model.own & ~np.isin(factors.kinds[model.numbers], UNSHOCKED_KINDS)
    )
    if not len(places):
        return []
    bucket_of: dict[int, str] = {}
    if prices := RealPrices.on(scope.day):
        barred = prices.barred()
        bucket_of = {number: name for name, numbers in prices.buckets.items() for number in numbers if barred[number]}
    horizons, together = model.given_horizons.copy(), defaultdict(list)
    if len(lacking := places[horizons[places] == 0]):
        rule = RuleHorizons(scope.day)
        horizons[lacking] = [rule.of(number).days for number in model.numbers[lacking].tolist()]
    for place, number in zip(places, model.numbers[places].tolist()):
        together[bucket_of.get(number, factors.names[number]), str(model.classes[place])].append(place)
    named, stressed = set(scope.settings.idiosyncratic), []
    for (name, risk_class), own in together.items():
        numbers, horizon = model.numbers[own], max(int(horizons[own].max()), SHORTEST_HORIZON)
        group = group_of(name, risk_class, all(named & {factors[n].name, factors[n].curve} for n in numbers))
        stressed.append(Stressed(name, numbers, cast(RiskClass, risk_class), group, horizon))
    return stressed
