"""The total of a bank with internal models, and what it would be were a desk's tests to turn out otherwise."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from regcap.arrays import Mask
from regcap.capital.internal_models.parts import Parts
from regcap.capital.internal_models.record import DailyRecord
from regcap.capital.internal_models.standardised_parts import StandardisedParts
from regcap.rules.averages import AVERAGE_DAYS, RWA_PER_CHARGE
from regcap.rules.frtb.internal_models import ALL, CLASSES, combined, floor_share, floored, modelled_charge
from regcap.rules.frtb.names import RuleSet
from regcap.rules.weekly import weekly_term, weights
from schemas.findings import InputError, error
from schemas.internal_models import Aggregate, Averaged, Desk, DeskAlone, OutputFloor
from schemas.internal_models_settings import InternalModelsSettings

NOTHING = Averaged(latest=0.0, average=0.0, high=0.0, low=0.0, days_averaged=0)


def averaged(figures: Sequence[float]) -> Averaged:
    """Return the last 60 days of a daily figure, without those that lack it."""
    own = [figure for figure in figures[-AVERAGE_DAYS:] if not math.isnan(figure)]
    if not own:
        return NOTHING
    mean = math.fsum(own) / len(own)
    return Averaged(latest=own[-1], average=mean, high=max(own), low=min(own), days_averaged=len(own))


def _weekly(record: DailyRecord, first_weekday: int) -> Averaged:
    """Return default risk over 12 weeks. `days_averaged` counts its figures."""
    figures = [one for one in zip(record.dates, record.series("drc").tolist()) if not math.isnan(one[1])]
    term = weekly_term(figures, record.dates[-1], first_weekday)
    counted = weights([date for date, _ in figures], record.dates[-1], first_weekday)
    own = [amount for date, amount in figures if date in counted]
    return Averaged(latest=term.latest, average=term.average, high=max(own), low=min(own), days_averaged=term.days)


class Terms(NamedTuple):
    """The three modelled figures, each with its average."""

    imcc: Averaged
    ses: Averaged
    drc: Averaged


class Totals:
    """The maker of one day's total. `parts.desks` are the desks in the models, whose figures are in `record`."""

    def __init__(
        self,
        parts: Parts,
        standardised: StandardisedParts,
        record: DailyRecord,
        multiplier: float,
        transitional: float,
        not_in_model: float,
    ) -> None:
        self.parts, self.standardised, self.record = parts, standardised, record
        self.multiplier, self.transitional, self.not_in_model = multiplier, transitional, not_in_model
        self.alone = np.array(standardised.alone())
        self.terms = Terms(NOTHING, NOTHING, NOTHING)
        if parts.desks.any():
            first_weekday = parts.scope.day.inputs.calendar.first_weekday
            imcc, ses = (averaged(record.series(name).tolist()) for name in ("imcc", "ses"))
            self.terms = Terms(imcc, ses, _weekly(record, first_weekday))

    def aggregate(self, desks: Mask, amber: Mask, terms: Terms | None = None) -> Aggregate:
        """Return the total with these desks in the models, of which the `amber` ones pay the surcharge."""
        (imcc, ses, drc), sa = terms or self.terms, self.standardised
        latest, averages = modelled_charge(imcc.latest, imcc.average, ses.latest, ses.average, self.multiplier)
        default, others = max(drc.latest, drc.average), self.not_in_model if desks.any() else 0.0
        ima, rows = max(latest, averages) + default + others, sa.rows(desks)
        modelled, outside, whole = sa.charge(rows), sa.charge(~rows), sa.approach.total
        steps = combined(ima, self.alone[desks & ~amber].tolist(), self.alone[amber].tolist(), modelled, outside, whole)
        return Aggregate(
            imcc=imcc,
            ses=ses,
            drc=drc,
            multiplier=self.multiplier,
            latest=latest,
            averaged=averages,
            binds="latest" if latest > averages else "average",
            default_charge=default,
            risks_not_in_model=others,
            ima=ima,
            sa_modelled=modelled,
            sa_outside=outside,
            sa_all=whole,
            sa_amber_desks=math.fsum(self.alone[amber]),
            sa_modelled_desks=math.fsum(self.alone[desks]),
            **steps._replace(total=self.transitional * steps.total)._asdict(),
            transitional_multiplier=self.transitional,
            rwa=RWA_PER_CHARGE * self.transitional * steps.total,
            modelled_share=part / (part + outside) if (part := ima + steps.surcharge) + outside else None,
        )

    def shortfalls(self) -> Mapping[str, Averaged]:
        """Return the 60 days of each scaled expected shortfall, and of the sum of the five classes'."""
        if not self.parts.desks.any():
            return {}
        series = {name: self.record.series(f"es.{name}") for name in (ALL, *CLASSES)}
        series["sum"] = np.sum([series[name] for name in CLASSES], axis=0)
        return {name: averaged(figures.tolist()) for name, figures in series.items()}

    def _total_if(self, desks: Mask, amber: Mask) -> float | None:
        """Return the total with other desks in the models, once the averages have caught up.

        Each average is taken to move as the day's own figure does.
        """
        if (desks == self.parts.desks).all():
            return self.aggregate(desks, amber).total
        try:
            latest = [
                one.charge(desks) if desks.any() else 0.0 for one in (self.parts.imcc, self.parts.ses, self.parts.drc)
            ]
        except InputError:
            return None
        terms = (
            term.model_copy(update={"latest": now, "average": now * term.average / term.latest if term.latest else now})
            for term, now in zip(self.terms, latest)
        )
        return self.aggregate(desks, amber, Terms(*terms)).total

    def with_worth(self, place: int, desk: Desk, amber: Mask, total: float) -> Desk:
        """Return a desk with its charges alone, and what a change of its zone would do to the total."""
        desks, own = self.parts.desks, np.arange(len(amber)) == place

        def change(modelled: Mask, paying: Mask, sign: int = 1) -> float | None:
            return None if (other := self._total_if(modelled, paying)) is None else sign * (other - total) + 0.0

        alone, standardised = self._alone(own), float(self.alone[place])
        worth = {
            "standardised": standardised,
            "alone": alone,
            "saving": None if alone.charge is None else standardised - alone.charge,
            "cost_if_failed": change(desks & ~own, amber & ~own) if desks[place] else None,
            "cost_if_amber": change(desks, amber | own) if desk.treatment == "model" else None,
            "gain_if_green": change(desks | own, amber & ~own, -1) if desk.treatment != "model" else None,
        }
        return desk.model_copy(update=worth)

    def _alone(self, own: Mask) -> DeskAlone:
        ses, drc = self.parts.ses.charge(own), self.parts.drc.charge(own)
        try:
            es, imcc = self.parts.imcc.shortfalls(own)[ALL].es, self.parts.imcc.charge(own)
        except InputError:  # The reduced set may miss a class of one desk and still serve the bank.
            return DeskAlone(es=None, imcc=None, ses=ses, drc=drc, charge=None)
        return DeskAlone(es=es, imcc=imcc, ses=ses, drc=drc, charge=self.multiplier * imcc + ses + drc)


def output_floor(aggregate: Aggregate, settings: InternalModelsSettings, rules: RuleSet, year: int) -> OutputFloor:
    """Return market risk's two inputs to the output floor and, given the bank's other RWA, the floor itself."""
    share, other, other_standardised = floor_share(rules, year), settings.other_rwa, settings.other_standardised_rwa
    standardised = RWA_PER_CHARGE * aggregate.transitional_multiplier * aggregate.sa_all
    floor = OutputFloor(share=share, market_rwa=aggregate.rwa, market_standardised_rwa=standardised)
    if other is None and other_standardised is None:
        return floor
    if other is None or other_standardised is None:
        message = "The output floor needs both other_rwa and other_standardised_rwa. Give both, or neither."
        raise InputError(error("output_floor", message, file="regcap.toml", column="frtb.internal_models.other_rwa"))
    whole = {"rwa": other + aggregate.rwa, "standardised_rwa": other_standardised + standardised}
    return floor.model_copy(update=whole | {"floored_rwa": floored(share, **whole)})
