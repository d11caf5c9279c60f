"""The charge by book, and what each book earns on it."""

from collections.abc import Sequence

import pandas as pd

from regcap.allocation.charge import allocate
from regcap.allocation.factors import factor_parts
from regcap.allocation.holding import Holding
from regcap.allocation.performance import performance
from regcap.allocation.returns import returns_by_book, total_return
from regcap.capital.frameworks import framework_of
from regcap.results import steps
from regcap.results.days import DayBuilder
from regcap.results.one_day import findings_of
from regcap.results.steps import Total
from regcap.risk.day import DayRisk
from regcap.risk.volatility import DAYS_A_YEAR
from regcap.trading_book.day import TradingDay
from regcap.wording import counted, some
from schemas.allocation import CapitalUse, Earnings, FactorShare
from schemas.findings import Finding, InputError, warning
from schemas.performance import Performance, PerformanceSettings
from schemas.results import Capital, DayFigures

LARGEST_FACTORS = 10


def charge_afresh(day: TradingDay, risk: DayRisk | None, computed: Sequence[DayFigures] = ()) -> Total:
    """Return the charge that a first run of the day would compute. The earlier days in `computed` are as given."""
    daily = DayBuilder(day, 1, computed).build(steps.value_at_risk(risk), steps.stressed_value_at_risk(risk))
    return steps.charge(day, daily)


def charge_findings(day: TradingDay, total: Total) -> list[Finding]:
    """Return the findings on the day's inputs, and those of each charge."""
    return [*findings_of(day, steps.pnl_vectors(day)), *(one for part in total.assessments for one in part.findings)]


def capital_use(
    day: TradingDay, capital: Capital, pnl: pd.DataFrame, version: int | None, findings: Sequence[Finding]
) -> CapitalUse:
    """Return the charge by book, and the return on it of a year's actual `pnl`. `version` is the run's, if any."""
    allocation = allocate(day, capital)
    factors = factor_parts(Holding(day))[1] if framework_of(day).needs_var else []
    returns = returns_by_book(pnl, allocation)
    return CapitalUse(
        **dict(allocation),
        date=day.date,
        currency=day.currency,
        version=version,
        returns=returns,
        total_return=total_return(pnl, capital.total),
        largest_factors=[
            FactorShare(name=factor.name, component_var=factor.component_var, share=factor.share)
            for factor in factors[:LARGEST_FACTORS]
        ],
        findings=[*findings, *_gaps(returns)],
    )


def with_performance(use: CapitalUse, day: TradingDay, pnl: pd.DataFrame, settings: PerformanceSettings) -> CapitalUse:
    """Return the same with each desk's performance, or with why there is none."""
    try:
        found = performance(day, use, pnl, settings)
    except InputError as refusal:
        found = Performance(meaning=f"Performance is not measured. {refusal.findings[0].message}")
    return use.model_copy(update={"performance": found})


def _gaps(returns: list[Earnings]) -> list[Finding]:
    if not returns:
        return [warning("no_returns", "There is no actual P&L, and so no return on capital. Supply it.", file="pnl/")]
    findings = []
    if unmatched := [book.name for book in returns if book.charge is None]:
        message = f"There is P&L but no allocated charge for {some(unmatched)}. Use the books' names in the positions."
        findings.append(warning("pnl_without_charge", message, file="pnl/", column="book"))
    if short := [book for book in returns if book.days < DAYS_A_YEAR / 2]:
        message = (
            f"The returns of {some([book.name for book in short])} are scaled up to a year from as few as "
            f"{counted(min(book.days for book in short), 'day')}. Read them with care."
        )
        findings.append(warning("short_returns", message, file="pnl/", column="actual"))
    return findings
