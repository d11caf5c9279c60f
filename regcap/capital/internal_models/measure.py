"""One day's charge under the internal models: the tests choose the desks, and the desks give the total."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from regcap.arrays import Mask
from regcap.capital import supplied
from regcap.capital.internal_models import checks, reduced_set
from regcap.capital.internal_models.desk_tables import MODEL_HISTORY
from regcap.capital.internal_models.desk_tests import Tests, listed, zone_figures
from regcap.capital.internal_models.earlier_days import EarlierDays
from regcap.capital.internal_models.eligibility import eligibility
from regcap.capital.internal_models.parts import Parts
from regcap.capital.internal_models.record import DailyRecord, key, known_figures
from regcap.capital.internal_models.scope import Scope
from regcap.capital.internal_models.standardised_parts import StandardisedParts
from regcap.capital.internal_models.total import Totals, output_floor
from regcap.rules.frtb.in_force import rulebook_of
from regcap.rules.weekly import weights
from regcap.trading_book.day import TradingDay
from schemas.findings import Finding, InputError, raise_errors
from schemas.internal_models import Desk, InternalModels, ModelDays, ReducedSetTest
from schemas.non_modellable import Eligibility
from schemas.results import SERIES, DayFigures

_VOIDED = "The reduced set has failed its test for over two weeks."


@dataclass(frozen=True, eq=False, repr=False)
class Modelled:
    """A day's internal models, with what is too long for its results."""

    results: InternalModels
    parts: Parts
    standardised: StandardisedParts
    record: DailyRecord


def modelled(day: TradingDay, known: Sequence[DayFigures] = ()) -> Modelled:
    """Return the day's internal models, whichever framework is in force. Raises `InputError`.

    `known` are earlier days whose figures a run of the same inputs has computed already.
    """
    if (name := _name(day)) not in day.book.measured:
        day.book.measured[name] = Measuring(day, known).whole()
    return day.book.measured[name]


def at_hand(day: TradingDay) -> Modelled | None:
    """Return the day's internal models, if they have been worked out from these inputs already."""
    return day.book.measured.get(_name(day))


def _name(day: TradingDay) -> tuple[object, ...]:
    return InternalModels, day.date, day.settings.model_dump_json(exclude={"capital"})


def _mask(desks: Sequence[Desk], *treatments: str) -> Mask:
    return np.array([desk.treatment in treatments for desk in desks], dtype=bool)


class Measuring:
    """The steps to one day's charge."""

    def __init__(self, day: TradingDay, known: Sequence[DayFigures] = ()) -> None:
        self.day, self.rules, self.scope = day, rulebook_of(day.settings, day.date), Scope(day)
        figures = known_figures(day.inputs.tables[MODEL_HISTORY.name], [*known, *day.inputs.recorded.earlier])
        self.record = DailyRecord([date for date in day.inputs.days if date <= day.date], figures)
        self.earlier = EarlierDays(self.scope, self.record)
        self.tests = Tests(self.scope, self.record, self.rules.name)

    @cached_property
    def tested(self) -> list[Desk]:
        """Each desk with its tests. Raises `InputError` if a book of one has no VaR."""
        raise_errors(checks.desk_errors(self.scope))
        self.earlier.desks()
        return self.tests.desks()

    def desks_alone(self) -> InternalModels:
        """Return the desks' tests and the multiplier, without any charge."""
        return self._results(self.tested)

    def _results(self, desks: list[Desk], findings: Sequence[Finding] = (), **parts: Any) -> InternalModels:
        inside, record = _mask(desks, "model", "surcharge"), self.record
        self.earlier.modelled(inside)
        series = {name: record.series(name) for name in ("var_99", "imcc", "ses", "drc")}
        series |= {name: self.tests.bank_pnl(name, inside) for name in SERIES}
        own = {"desks": desks, "backtest": parts.get("backtest") or self.tests.bank(inside)} | parts
        found = [*self.tests.findings, *self.earlier.findings(), *checks.history_findings(self.scope), *findings]
        found += checks.history_in_other_units(self.scope, record.days[self.day.date])
        with_drc = [date for date, figure in zip(record.dates, series["drc"]) if not math.isnan(figure)]
        weekly = weights(with_drc, self.day.date, self.day.inputs.calendar.first_weekday)
        return InternalModels(
            date=self.day.date,
            currency=self.day.currency,
            days=ModelDays(
                dates=record.dates, drc_weights=weekly, **{name: listed(figures) for name, figures in series.items()}
            ),
            findings=list(dict.fromkeys(found)),
            **own,
        )

    def _parts(self) -> tuple[list[Desk], Parts, ReducedSetTest | None]:
        """Return the desks, their models and the reduced set's test. Every model's faults are reported together."""
        desks, today, faults = self.tested, self.day.date, list[Finding]()
        parts = Parts(self.scope, _mask(desks, "model", "surcharge"))
        for step in (lambda: self._eligibility, parts.shortfall_figures, parts.ses_figures, parts.drc_figures):
            try:
                step()
            except InputError as refusal:
                faults += refusal.findings
        raise_errors(dict.fromkeys(faults))
        if not parts.desks.any():
            return desks, parts, None
        self.earlier.charges(parts.desks, parts.imcc.stress)
        self.record.add(today, {key("reduced_ratio"): parts.reduced_ratio()})
        test = reduced_set.on_record(self.record, self.rules.name, self.scope.desks[0])
        if reduced_set.voids_models(test, self.rules.name, today):
            voided = {"treatment": "standardised", "reason": _VOIDED}
            desks, parts.desks = [desk.model_copy(update=voided) for desk in desks], ~self.scope.every_desk
        else:
            self.record.add(today, parts.shortfall_figures() | parts.ses_figures() | parts.drc_figures())
        return desks, parts, test

    @cached_property
    def _eligibility(self) -> Eligibility:
        return eligibility(self.scope)

    def _not_in_model(self) -> float:
        """Return the UK's charge for risks not in the model: the latest figure of each `rniv` in charges.csv."""
        series = supplied.supplied_figures(self.day.rows(supplied.TABLE), self.day.date)
        own = [figures[-1][1] for (kind, _), figures in series.items() if kind == "rniv"]
        return math.fsum(own) if self.rules.name == "uk" else 0.0

    def whole(self) -> Modelled:
        """Return every part, and the total."""
        raise_errors(checks.settings_errors(self.scope, self.rules))
        standardised = StandardisedParts(self.scope, self.rules)
        desks, parts, test = self._parts()
        inside, amber = parts.desks, _mask(desks, "surcharge")
        self.record.add(self.day.date, zone_figures(desks))
        self.earlier.modelled(inside)
        backtest, relief = self.tests.bank(inside), self.rules.settings.transitional_multiplier
        totals = Totals(parts, standardised, self.record, backtest.multiplier, relief, self._not_in_model())
        beneath = {
            "shortfalls": totals.shortfalls(),
            "sa_outside_parts": standardised.parts(~standardised.rows(inside)),
        }
        aggregate = totals.aggregate(inside, amber).model_copy(update=beneath)
        stress, default = parts.ses.result(inside), parts.drc.result(inside)
        findings = [
            *parts.imcc.findings(),
            *(reduced_set.findings(test, self.rules.name) if test else ()),
            *(finding for one in (self._eligibility, stress, default, standardised) for finding in one.findings),
            *checks.total_findings(self.day, self.rules.name, aggregate),
        ]
        results = self._results(
            [totals.with_worth(place, desk, amber, aggregate.total) for place, desk in enumerate(desks)],
            findings,
            **parts.imcc.results(inside),
            reduced_set=test,
            eligibility=self._eligibility,
            ses=stress.ses,
            stress_charge=stress,
            drc=default.drc,
            default_risk=default,
            backtest=backtest,
            aggregate=aggregate,
            output_floor=output_floor(aggregate, self.scope.settings, self.rules.name, self.day.date.year),
        )
        return Modelled(results, parts, standardised, self.record)
