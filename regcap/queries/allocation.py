"""Who uses the VaR and the capital, and what they earn on it."""

import datetime as dt
from collections.abc import Mapping, Sequence
from pathlib import Path

from pydantic import ValidationError

from regcap.allocation.benchmarks import refusal
from regcap.allocation.budget import propose
from regcap.allocation.decompose import decomposition
from regcap.allocation.holding import Holding
from regcap.allocation.performance import performance
from regcap.capital.internal_models import modelled
from regcap.intake.delivery import Delivery
from regcap.ledger.store import Ledger
from regcap.queries.now import as_delivered, inputs_now
from regcap.results.capital_use import capital_use, charge_findings
from regcap.results.one_day import risk_of
from regcap.run.past_year import actual_pnl
from regcap.trading_book.day import TradingDay
from regcap.workspace import Workspace
from schemas.allocation import CapitalUse
from schemas.budget import Budget, BudgetBasis
from schemas.decomposition import Decomposition
from schemas.performance import PerformanceSettings


def decompose_var(workspace: Path | str, date: dt.date, book: str | None = None) -> Decomposition:
    """Return one-day VaR by book, position and factor. With `book`, that book is the whole. Raises `InputError`."""
    day, findings = risk_of(inputs_now(workspace, date))
    return decomposition(Holding(day, book), findings)


def allocate_capital(
    workspace: Path | str,
    date: dt.date,
    *,
    benchmark: str | Sequence[str] | None = None,
    risk_free: float | None = None,
    after_funding: bool | None = None,
    base: float | Mapping[str, float] | None = None,
    liabilities: str | None = None,
) -> CapitalUse:
    """Return the charge by book: of the day's latest run, else of the files as they are. Raises `InputError`.

    Each keyword takes the place of that setting of `[performance]`.
    """
    folder = Workspace(workspace)
    settings = _overridden(
        folder.settings.performance,
        benchmark=benchmark,
        risk_free=risk_free,
        after_funding=after_funding,
        base=base,
        liabilities=liabilities,
    )
    record = Ledger(folder).read()
    if run := next(iter(record.latest(date, date)), None):
        day = TradingDay.of(record.inputs(run))
        results = record.results(run)
        capital, version, findings = results.capital, run.version, []
        if results.under_internal_models:
            modelled(day, results.days)  # which saves computing the earlier days again
    else:
        delivered = as_delivered(folder, date)
        day, capital, version = delivered.day, delivered.total.capital, None
        findings = charge_findings(day, delivered.total)
    pnl = actual_pnl(Delivery(folder), record, day.inputs)
    use = capital_use(day, capital, pnl, version, findings)
    return use.model_copy(update={"performance": performance(day, use, pnl, settings)})


def _overridden(settings: PerformanceSettings, **given: object) -> PerformanceSettings:
    try:
        return settings.model_validate(dict(settings) | {key: one for key, one in given.items() if one is not None})
    except ValidationError as faults:
        fault = min(faults.errors(), key=lambda one: one["type"].endswith("_type"))
        key = str(fault["loc"][0])
        raise refusal(key, f"{fault['msg']}, and {fault['input']} is given.") from None


def risk_budget(
    workspace: Path | str,
    date: dt.date,
    total: float,
    by: BudgetBasis = "size",
    weights: Mapping[str, float] | None = None,
    additive: bool = False,
) -> Budget:
    """Return VaR limits for each book that together make `total`, from the files as they are. Raises `InputError`."""
    folder = Workspace(workspace)
    day, findings = risk_of(inputs_now(workspace, date))
    found = propose(
        day, actual_pnl(Delivery(folder), Ledger(folder).read(), day.inputs), total, by, weights or {}, additive
    )
    return found.model_copy(update={"findings": [*found.findings, *findings]})
