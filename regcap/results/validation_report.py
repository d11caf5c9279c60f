"""The steps from the validation report's inputs to its figures. Each takes values and returns the next."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar, get_args

import pandas as pd

from regcap.inputs.sealed import Inputs
from regcap.results import steps
from regcap.results.capital_use import capital_use, charge_afresh, charge_findings, with_performance
from regcap.results.one_day import risk_of
from regcap.results.steps import Total
from regcap.results.stress_tests import ladders_of, stress_tests_of
from regcap.trading_book.day import TradingDay
from regcap.validation import verdicts
from regcap.validation.backtests import model_backtest
from regcap.validation.compare import comparison, method_names
from regcap.validation.correlations import study_correlations
from regcap.validation.model_risk import study_model_risk
from regcap.validation.past_year import PastYear
from regcap.validation.scaling import study_scaling
from regcap.validation.stress_window import study_stress_window
from schemas.allocation import CapitalUse
from schemas.findings import Finding, InputError
from schemas.performance import PerformanceSettings
from schemas.results import Results
from schemas.studies import Verdict
from schemas.validation import Part, Standing, TestVerdict, ValidationReport

T = TypeVar("T")
Fits = Mapping[str, Sequence[float]]
_COUNTS = {"zone", "exceptions", "observations"}


@dataclass(frozen=True)
class Refusal:
    """The faults for which an input could not be read, or a part could not be done."""

    findings: Sequence[Finding]

    @property
    def reason(self) -> str:
        """The first fault, and how many others there are."""
        first, more = self.findings[0], len(self.findings) - 1
        return (str(first) if first.row else first.message) + f" Other faults: {more:,}." * bool(more)


def attempt(work: Callable[[], T]) -> T | Refusal:
    """Return what `work` gives, or the faults for which it is refused."""
    try:
        return work()
    except InputError as refused:
        return Refusal(refused.findings)


def required(value: T | Refusal) -> T:
    """Return the value, or raise the `InputError` that stands in its place."""
    if isinstance(value, Refusal):
        raise InputError(value.findings)
    return value


@dataclass(frozen=True, eq=False, repr=False)
class ValidationInputs:
    """All the values from which one validation report is computed."""

    day: Inputs
    """The report date alone, from the files."""
    year: Inputs | Refusal
    """The past year, with every day's positions and P&L."""
    charge: Inputs | Refusal
    """The inputs of the day's latest run; without one, those that a run would have."""
    run: Results | None
    """The results of that run, with its version and seal."""
    pnl: pd.DataFrame | Refusal
    """A year's actual P&L of every book, for the returns on capital."""
    performance: PerformanceSettings | None = None


@dataclass(frozen=True, eq=False, repr=False)
class StudiedDay:
    """The report date with both windows revalued, and the findings on its inputs."""

    inputs: ValidationInputs
    day: TradingDay
    findings: list[Finding]


@dataclass(frozen=True, eq=False, repr=False)
class ChargedDay:
    """The day whose charge the report cites, with its recorded results or else its charge computed afresh."""

    day: TradingDay | None
    charge: Results | Total | Refusal


@dataclass(frozen=True, eq=False, repr=False)
class WorkedPart:
    """One part of the report, or its refusal, with the GARCH parameters fitted over the past year for it."""

    part: Part
    found: Any
    year_fits: Fits = field(default_factory=dict)


@dataclass(frozen=True, eq=False, repr=False)
class Validation:
    """A report, with all that its seal must hold."""

    inputs: ValidationInputs
    report: ValidationReport
    fits: Mapping[str, Fits]
    """The GARCH parameters fitted on each of the inputs `day`, `year` and `charge`."""


def studied_day(inputs: ValidationInputs) -> StudiedDay:
    """Return the report date, revalued. Bad input on the day itself raises `InputError`."""
    return StudiedDay(inputs, *risk_of(inputs.day))


def charged_day(inputs: ValidationInputs) -> ChargedDay:
    """Return the charge of the day's run, or without one the charge that a run would compute."""
    if inputs.run:
        return ChargedDay(TradingDay.of(required(inputs.charge)), inputs.run)
    day = attempt(lambda: steps.trading_day(required(inputs.charge)))
    if isinstance(day, Refusal):
        return ChargedDay(None, day)
    return ChargedDay(day, attempt(lambda: charge_afresh(day, steps.pnl_vectors(day))))


def work_out(part: Part, studied: StudiedDay, charged: ChargedDay) -> WorkedPart:
    """Return one part of the report. A part that the inputs do not allow only says why."""
    if part in ("backtests", "comparison"):
        year = attempt(lambda: PastYear(required(studied.inputs.year)))
        if isinstance(year, Refusal):
            return WorkedPart(part, year)
        found = attempt(lambda: model_backtest(year) if part == "backtests" else comparison(year, method_names(None)))
        return WorkedPart(part, found, year.book.fits.used)
    day, findings = studied.day, studied.findings
    work: dict[Part, Callable[[], Any]] = {
        "scaling": partial(study_scaling, day.risk, findings),
        "stress_window": partial(study_stress_window, day.risk, findings),
        "correlations": partial(study_correlations, day.risk, findings),
        "stress": partial(stress_tests_of, day),
        "ladders": partial(ladders_of, day),
        "allocation": partial(_allocation, charged, studied.inputs.pnl, studied.inputs.performance),
    }
    return WorkedPart(part, attempt(work[part]))


def _allocation(charged: ChargedDay, pnl: pd.DataFrame | Refusal, settings: PerformanceSettings | None) -> CapitalUse:
    day, charge = charged.day, charged.charge
    if isinstance(charge, Refusal):
        raise InputError(charge.findings)
    assert day is not None
    if isinstance(charge, Results):
        use = capital_use(day, charge.capital, required(pnl), charge.version, [])
    else:
        use = capital_use(day, charge.capital, required(pnl), None, charge_findings(day, charge))
    return with_performance(use, day, required(pnl), settings) if settings else use


def _standing(day: TradingDay, charge: Results | Total | Refusal) -> Standing | None:
    if isinstance(charge, Results):
        results = charge.with_backtest()
        measures = (day.risk.var, results.var), (day.risk.stressed_var, results.stressed_var)
        return Standing(
            capital=results.capital.total,
            **results.backtest.model_dump(include=_COUNTS),
            run_version=results.version,
            seal=results.seal,
            matches_files=all(math.isclose(now.ten_day, was.ten_day) for now, was in measures if now),
            provisional=results.provisional,
        )
    if isinstance(charge, Refusal) or charge.history.backtest is None:
        return None
    return Standing(capital=charge.capital.total, **charge.history.backtest.model_dump(include=_COUNTS))


def _verdicts(done: Mapping[Part, Any], not_done: Mapping[Part, str], standing: Standing | None) -> list[TestVerdict]:
    def of_study(study: Any) -> Verdict:
        return study.verdict

    tests: list[tuple[str, str, Part, Callable[[Any], Verdict]]] = [
        *(
            (key, name, "backtests", partial(verdicts.statistical, key=key))
            for key, name in verdicts.STATISTICAL.items()
        ),
        ("desks", "Each desk", "backtests", verdicts.desks),
        ("methods", "Other methods", "comparison", verdicts.other_methods),
        ("scaling", "Root of ten", "scaling", of_study),
        ("stress_window", "Stress window", "stress_window", of_study),
        ("volatility", "Volatility", "correlations", of_study),
        ("stress", "Stress losses", "stress", partial(verdicts.crash, standing=standing)),
    ]
    light = verdicts.traffic_light(standing)
    found = [TestVerdict(key="traffic_light", name="Traffic light", part="backtests", **dict(light))]
    for key, name, part, judge in tests:
        verdict = judge(done[part]) if part in done else Verdict(outcome="not_tested", reason=not_done[part])
        found.append(TestVerdict(key=key, name=name, part=part, **dict(verdict)))
    return found


def assemble(version: int, studied: StudiedDay, charged: ChargedDay, *parts: WorkedPart) -> Validation:
    """Return the report: the parts put together, with a verdict on each test."""
    day, entity, risk = studied.day, studied.day.settings.entity, studied.day.risk
    done = {one.part: one.found for one in parts if not isinstance(one.found, Refusal)}
    not_done = {one.part: one.found.reason for one in parts if one.part not in done}
    standing = _standing(day, charged.charge)
    no_charge = charged.charge.findings if isinstance(charged.charge, Refusal) else []
    report = ValidationReport(
        date=day.date,
        version=version,
        entity=entity.name,
        currency=entity.currency,
        regime=entity.regime,
        data_note=entity.data_note,
        position_count=0 if risk.portfolio is None else len(risk.portfolio.positions),
        vector_books=risk.supplied.books if risk.supplied else [],
        var=risk.var,
        stressed_var=risk.stressed_var,
        standing=standing,
        verdicts=_verdicts(done, not_done, standing),
        **{str(part): found for part, found in done.items()},
        model_risk=study_model_risk(day),
        not_done=not_done,
        findings=[*studied.findings, *(one.model_copy(update={"severity": "warning"}) for one in no_charge)],
        settings=day.settings.flat(),
    )
    fits = {
        "day": day.book.fits.used,
        "year": {series: fit for one in parts for series, fit in one.year_fits.items()},
        "charge": charged.day.book.fits.used if charged.day else {},
    }
    return Validation(studied.inputs, report, fits)


def validate(inputs: ValidationInputs, version: int) -> Validation:
    """Compute a report by the steps of its flow, without Prefect. A replay comes this way."""
    studied, charged = studied_day(inputs), charged_day(inputs)
    return assemble(version, studied, charged, *(work_out(part, studied, charged) for part in get_args(Part)))
