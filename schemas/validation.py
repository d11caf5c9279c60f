"""The quarterly validation report. Its PDF is drawn from this object."""

import datetime as dt
from typing import Any, Literal

from pydantic import Field

from schemas.allocation import CapitalUse
from schemas.backtests import Comparison, ModelBacktest
from schemas.base import Model
from schemas.findings import Finding
from schemas.model_risk import ModelRisk
from schemas.performance import PerformanceSettings
from schemas.results import Measure, Zone
from schemas.stress import Ladders, StressTests
from schemas.studies import CorrelationStudy, ScalingStudy, StressWindowStudy, Verdict

Part = Literal["backtests", "comparison", "scaling", "stress_window", "correlations", "stress", "ladders", "allocation"]


class ValidationSources(Model):
    """What a report's seal says of its inputs: the run that it stands beside, and those that were refused."""

    run_seal: str | None
    refusals: dict[str, list[Finding]]
    """The faults of each of `year`, `charge` and `pnl` that could not be read."""
    performance: PerformanceSettings | None = None
    """The settings that no run seals. None in the seals of earlier releases."""


class TestVerdict(Verdict):
    """The verdict on one named test."""

    key: str
    name: str
    part: Part
    """Where its evidence is."""


class Standing(Model):
    """The charge and the traffic light: of the day's recorded run, or without one as recomputed from the files."""

    capital: float
    zone: Zone | None
    exceptions: int
    observations: int
    run_version: int | None = None
    seal: str | None = None
    matches_files: bool = True
    """Whether the files still give that VaR and stressed VaR."""
    provisional: bool = False


class ValidationReport(Model):
    """The figures and verdicts of one report. A part that could not be done is None, and `not_done` says why."""

    date: dt.date
    version: int
    entity: str
    currency: str
    regime: str
    data_note: str | None
    position_count: int
    vector_books: list[str]
    var: Measure
    stressed_var: Measure | None
    standing: Standing | None
    verdicts: list[TestVerdict]
    backtests: ModelBacktest | None = None
    comparison: Comparison | None = None
    scaling: ScalingStudy | None = None
    stress_window: StressWindowStudy | None = None
    correlations: CorrelationStudy | None = None
    stress: StressTests | None = None
    ladders: Ladders | None = None
    allocation: CapitalUse | None = None
    model_risk: ModelRisk | None = Field(None, exclude_if=lambda study: study is None)
    """Absent where no position depends on a short-rate model."""
    not_done: dict[Part, str]
    findings: list[Finding]
    """Of the day's inputs. Each part has its own too."""
    settings: dict[str, Any]
