"""A corrected version of a recorded day, and what it does to the days after it."""

import datetime as dt
from functools import cached_property
from typing import Any

import pandas as pd

from regcap.audit.carry_forward import carried_into, on_record, with_new_factors
from regcap.audit.readjust import readjusted
from regcap.capital.internal_models.lines import reported as models_reported
from regcap.inputs.sealed import Inputs
from regcap.intake.delivery import Delivery
from regcap.intake.quotes import read_quotes
from regcap.ledger.adjustments import unapplied
from regcap.ledger.record import Record, Run
from regcap.ledger.store import Ledger
from regcap.pricing.backend import LOCAL, Backend
from regcap.results.calculation import Calculation, calculate
from regcap.rules.tolerance import differs
from regcap.run.corrections import Correction, touching
from regcap.run.differences import input_differences
from regcap.run.gather import gather
from regcap.run.sealing import keep_delivered, seal
from regcap.run.versions import as_restatement_of, differences_from, next_version, with_reported_exceptions
from schemas.audit import Difference, Headline, RestatedDay, Restatement
from schemas.findings import InputError, error, raise_errors
from schemas.register import Adjustment
from schemas.results import Results


def headline(results: Results) -> Headline:
    """Return the figures by which a restatement compares two versions of a day."""
    var, stressed, models = results.var, results.stressed_var, results.internal_models
    backtest = models.backtest if models and results.under_internal_models else results.backtest
    return Headline(
        var=var.ten_day if var else None,
        var_average=var.average if var else None,
        stressed_var=stressed.ten_day if stressed else None,
        stressed_var_average=stressed.average if stressed else None,
        exceptions=backtest.exceptions if backtest else None,
        zone=backtest.zone if backtest else None,
        total=results.capital.total,
        irc_average=next((part.average for part in results.capital.components if part.key == "irc"), None),
        cva_charge=results.cva.charge if results.cva else None,
    )


def _changes_figures(reported: Results, corrected: Results) -> bool:
    """The headline, any average, binding or not, the exceptions, or any day that the run itself puts on record."""

    def figures(results: Results) -> list[object]:
        own = [day for day in results.days if day.run_date == results.date]
        cva = results.cva.advanced if results.cva else None
        averaged: list[Any] = [*results.capital.components, *((cva.var, cva.stressed_var) if cva else ())]
        return [
            *dict(headline(results)).values(),
            *models_reported(results.internal_models),
            len(averaged),
            *(component.amount for component in results.capital.components),
            *(figure for term in averaged for figure in (term.latest, term.average)),
            [(exception.date, exception.series) for exception in results.exception_register],
            *(figure for day in reversed(own) for figure in day.figures.values()),
        ]

    return any(differs(was, now) for was, now in zip(figures(reported), figures(corrected)))


class Restater:
    """A restatement in progress, which adds corrected runs to the record in memory.

    The caller renders and commits those that are to stand.
    """

    def __init__(
        self, delivery: Delivery, record: Record, day: dt.date, reason: str | None, backend: Backend = LOCAL
    ) -> None:
        self.delivery, self.record, self.day, self.reason, self.backend = delivery, record, day, reason, backend
        self.versions = list(record.runs.get(day, []))
        self.later = record.latest(day + dt.timedelta(1))
        if not self.versions and not self.later and day not in record.skipped():
            raise InputError(error("no_run", f"{day} is not on record, and no later day is. Use `regcap run`."))
        official = [run for run in self.versions if not run.entry.parallel]
        inputs = as_restatement_of(gather(delivery, record, day), self.versions[-1] if self.versions else None)
        self.inputs = with_reported_exceptions(inputs, official[-1] if official else None, reason)

    @cached_property
    def differences(self) -> list[Difference]:
        """How the inputs differ from the day's latest version, or else from what the next run had of the day."""
        if self.versions:
            return differences_from(self.record, self.versions[-1], self.inputs)
        first_run = [Difference(part=f"run of {self.day}", after="present")]
        if not self.later:
            return first_run
        sealed, reported = self.record.inputs(self.later[0]), self.record.results(self.later[0])
        return first_run + input_differences(sealed, reported, self.inputs)

    def correct_day(self) -> tuple[Calculation, RestatedDay]:
        """Compute and seal the corrected day, and return it with its headline figures before and after."""
        calculation = calculate(self.inputs, next_version(self.record, self.day), self.backend)
        reported = headline(self.record.results(self.versions[-1])) if self.versions else None
        run = seal(self.record, calculation, keep_delivered(self.record, self.delivery))
        restated = RestatedDay(
            date=self.day, reported=reported, corrected=headline(calculation.results), version=run.version
        )
        return calculation, restated

    @cached_property
    def _replaced(self) -> list[Inputs]:
        """Every earlier state of the day, since a later day may have been sealed on any of them."""
        states = list(self.versions)
        if self.later and (not states or (first := self.record.runs[self.later[0].date][0]).number < states[0].number):
            states.insert(0, first if states else self.later[0])
        return [self.record.inputs(run) for run in states]

    @cached_property
    def _delivered_quotes(self) -> pd.DataFrame:
        delivery = Delivery(self.delivery.workspace, self.delivery)
        quotes = read_quotes(delivery, self.inputs.tables["factors"], self.later[-1].date, ())
        raise_errors(delivery.findings)
        return quotes

    @cached_property
    def _corrections(self) -> set[Correction]:
        """The corrections of regcap that touch some earlier version of the day."""
        return {correction for run in self.versions for correction in touching(self.record, run)}

    def _from_seal(self, record: Record, run: Run, lacking: list[tuple[Adjustment, dt.date]]) -> Inputs:
        sealed = inputs = record.inputs(run)
        for old in self._replaced:
            inputs = carried_into(inputs, old, self.inputs)
        inputs = readjusted(record, run, inputs, lacking) if lacking else inputs
        return on_record(with_new_factors(inputs, sealed, lambda: self._delivered_quotes), record)

    def correct_later_day(self, record: Record, run: Run) -> tuple[Calculation, RestatedDay] | None:
        """Recompute a later day from its own sealed inputs, its adjustments and what flows from the correction.

        Return None if its figures stay as reported.
        """
        touched, lacking = touching(record, run), unapplied(record, run)
        misread = [correction for correction in touched if correction.in_inputs]
        # Its seal holds the very misreading that this restatement mends, so it is read from the files too.
        delivery = Delivery(self.delivery.workspace, self.delivery) if self._corrections & set(misread) else None
        inputs = gather(delivery, record, run.date) if delivery else self._from_seal(record, run, lacking)
        reason = f"Follows from the restatement of {self.day}: {self.reason}"
        inputs = as_restatement_of(inputs, run)
        inputs = with_reported_exceptions(inputs, None if run.entry.parallel else run, reason)
        calculation, reported = calculate(inputs, run.version + 1, self.backend), record.results(run)
        if not (lacking or self._corrections & set(touched) or _changes_figures(reported, calculation.results)):
            return None
        if delivery:
            corrected = seal(record, calculation, keep_delivered(record, delivery))
        else:
            corrected = seal(record, calculation, run.entry.delivered, misread)
        day = RestatedDay(
            date=run.date,
            reported=headline(reported),
            corrected=headline(calculation.results),
            version=corrected.version,
        )
        return calculation, day


def preview(ledger: Ledger, day: dt.date) -> Restatement:
    """Return how the day's inputs now differ from the sealed ones. Nothing is computed or recorded."""
    return Restatement(date=day, differences=Restater(Delivery(ledger.workspace), ledger.read(), day, None).differences)
