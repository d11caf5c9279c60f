"""Tests of the model and of its assumptions, from the files as they are. Each raises `InputError` on bad input."""

import datetime as dt
from collections.abc import Sequence
from pathlib import Path

from regcap.intake.delivery import Delivery
from regcap.ledger.store import Ledger
from regcap.queries.now import inputs_now
from regcap.results.one_day import risk_of
from regcap.rules.frtb.in_force import has_desks
from regcap.rules.frtb.names import FRTB
from regcap.run.gather import gather
from regcap.run.past_year import with_every_day
from regcap.validation.backtests import model_backtest
from regcap.validation.compare import challengers_alone, comparison, method_names
from regcap.validation.correlations import study_correlations
from regcap.validation.past_year import PastYear
from regcap.validation.scaling import study_scaling
from regcap.validation.stress_window import study_stress_window
from regcap.workspace import Workspace
from schemas.backtests import CHALLENGERS, Comparison, ModelBacktest
from schemas.findings import warning
from schemas.studies import CorrelationStudy, ScalingStudy, StressWindowStudy


def past_year(workspace: Path | str, date: dt.date) -> PastYear:
    """Return the year to `date`, with every day's positions and P&L."""
    folder = Workspace(workspace)
    delivery, record = Delivery(folder), Ledger(folder).read()
    return PastYear(with_every_day(gather(delivery, record, date), delivery, record))


def backtest_model(workspace: Path | str, date: dt.date) -> ModelBacktest:
    """Return every back-test of the model in force over the 250 days to `date`, in total and by desk."""
    found, settings = model_backtest(past_year(workspace, date)), Workspace(workspace).settings.as_of(date)
    message = f"These tests are of the VaR under [var]. For the FRTB's own: regcap frtb --date {date} --part desks"
    notes = [warning("not_the_desks_tests", message)] * (settings.capital.framework == FRTB and has_desks(settings))
    return found.model_copy(update={"findings": [*found.findings, *notes]})


def compare_methods(
    workspace: Path | str, date: dt.date, methods: Sequence[str] | None = None, indicator: str | None = None
) -> Comparison:
    """Return the record of every VaR method and challenger over the past year, or of those named.

    `indicator` names the factor of the quantile regression.
    """
    names = method_names(methods)
    if set(names) <= set(CHALLENGERS):
        day, findings = risk_of(inputs_now(workspace, date))
        return challengers_alone(day.risk, findings, names, indicator)
    return comparison(past_year(workspace, date), names, indicator)


def scaling_study(workspace: Path | str, date: dt.date) -> ScalingStudy:
    """Return ten-day VaR by the root of ten, from overlapping moves, and as autocorrelation implies."""
    day, findings = risk_of(inputs_now(workspace, date))
    return study_scaling(day.risk, findings)


def stress_window_study(workspace: Path | str, date: dt.date) -> StressWindowStudy:
    """Return the stressed VaR of every window, and how far the approved one falls short."""
    day, findings = risk_of(inputs_now(workspace, date))
    return study_stress_window(day.risk, findings)


def correlation_study(workspace: Path | str, date: dt.date) -> CorrelationStudy:
    """Return volatilities and correlations, now and in the stress period, and each curve's components."""
    day, findings = risk_of(inputs_now(workspace, date))
    return study_correlations(day.risk, findings)
