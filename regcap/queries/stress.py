"""Stress tests, ladders and limits, from the files as they are."""

import datetime as dt
from pathlib import Path

from regcap import stress
from regcap.allocation.budgeting import var_at_limits
from regcap.capital.credit.series import day_credit
from regcap.intake.delivery import Delivery
from regcap.intake.stress import read_stress_file
from regcap.limits import limit_findings, limit_use
from regcap.queries.now import inputs_now
from regcap.results import steps
from regcap.results.crash_metrics import crash_metrics_of
from regcap.results.one_day import findings_of
from regcap.results.stress_tests import ladders_of, stress_tests_of
from regcap.rules.frtb.in_force import has_desks, uses_frtb
from regcap.trading_book.day import TradingDay
from regcap.workspace import Workspace
from schemas.crashes import CrashMetrics
from schemas.limits import Limits
from schemas.stress import Ladders, StressTests


def stress_tests(
    workspace: Path | str,
    date: dt.date,
    episode: tuple[dt.date, dt.date] | None = None,
    file: Path | str | None = None,
    loss: float | None = None,
) -> StressTests:
    """Return the P&L under the daily report's scenarios; or, given any of `episode`, `file` and `loss`, those alone.

    Raises `InputError`.
    """
    day, delivery = TradingDay.of(inputs_now(workspace, date)), Delivery(Workspace(workspace))
    own = None if file is None else read_stress_file(delivery, Path(file), day.inputs.tables["factors"])
    tests = stress_tests_of(day, episode, own, loss)
    return tests.model_copy(update={"findings": list(dict.fromkeys([*tests.findings, *delivery.findings]))})


def crash_metrics(workspace: Path | str, date: dt.date, benchmark: str, move_days: int = 1) -> CrashMetrics:
    """Return the P&L over every size of crash in a benchmark price, and the worst. Raises `InputError`."""
    return crash_metrics_of(TradingDay.of(inputs_now(workspace, date)), benchmark, move_days)


def ladders(workspace: Path | str, date: dt.date) -> Ladders:
    """Return the spot ladders, DV01 by tenor and jump risk of every book given as positions. Raises `InputError`."""
    return ladders_of(TradingDay.of(inputs_now(workspace, date)))


def limits_now(workspace: Path | str, date: dt.date) -> Limits:
    """Return the use of each limit, as a run would find it. Raises `InputError`."""
    settings = Workspace(workspace).settings.as_of(date)
    needs_history = bool(settings.limits.frtb_charge) and uses_frtb(settings) and has_desks(settings)
    day = steps.trading_day(inputs_now(workspace, date, only_today=not needs_history))
    risk, limits = steps.pnl_vectors(day), day.settings.limits
    tests = stress.daily_stress(day) if limits.stress_loss else None
    uses = limit_use(
        day, risk, tests, day_credit(day, with_irc=False) if limits.jump_to_default or limits.expected_loss else None
    )
    findings = [*limit_findings(uses), *(tests.findings if tests else []), *findings_of(day, risk)]
    at_limits = (
        var_at_limits(risk, limits.var_one_day, day.books_outside_model) if risk and limits.var_one_day else None
    )
    return Limits(date=date, currency=day.currency, limits=uses, findings=findings, at_limits=at_limits)
