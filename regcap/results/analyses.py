"""What a report says beside the charge: where the risk sits, stress, limits, why the charge moved, and the data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from regcap import explain
from regcap.allocation.charge import allocate
from regcap.attribution.day import attribute
from regcap.attribution.model import MOST_POSITIONS_DAILY
from regcap.capital.frameworks import framework_of
from regcap.limits import limit_findings, limit_use
from regcap.quality.checks import quality_findings
from regcap.results import attention
from regcap.results.averaged import averaged_measures
from regcap.results.days import DailyFigures
from regcap.results.faults import FAULTS, failed
from regcap.results.steps import Total
from regcap.risk import breakdown
from regcap.risk.day import DayRisk
from regcap.risk.tail import describe_tail
from regcap.stress import daily_stress
from regcap.trading_book.day import TradingDay
from regcap.trading_book.permission import permission_findings
from schemas.findings import Finding, InputError, info, raise_errors
from schemas.results import Amount

LARGEST_CONTRIBUTIONS = 10


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """What one analysis adds to the results."""

    results: Mapping[str, Any]
    """The fields that it adds to the results, by key."""
    findings: Sequence[Finding] = ()


def by_position(day: TradingDay, risk: DayRisk | None) -> pd.DataFrame | None:
    """Return each position's value and, where there is VaR, its share of each VaR. None with no positions."""
    if risk is not None:
        return breakdown.by_position(risk) if risk.portfolio else None
    if day.positions is None:
        return None
    return day.positions[["id", "book", "type", "quantity"]].reset_index(drop=True).assign(market_value=day.values())


def data_quality(
    day: TradingDay, risk: DayRisk | None, positions: pd.DataFrame | None, daily: DailyFigures | None = None
) -> Analysis:
    """Return the findings on the day's inputs, and on the quotes that were read for `daily`.

    Raises `InputError` for those that the settings make errors.
    """
    findings = [
        *day.inputs.recorded.findings,
        *quality_findings(day, risk, positions, daily.readings if daily else ()),
        *permission_findings(day.inputs, *day.books),
    ]
    distributions = filter(None, map(risk.distribution, ("var", "stressed"))) if risk else ()
    findings += dict.fromkeys(finding for distribution in distributions for finding in distribution.findings)
    fatal = set(day.settings.quality.errors)
    raise_errors(f.model_copy(update={"severity": "error"}) for f in findings if f.code in fatal)
    return Analysis({"proxies": breakdown.proxy_use(risk) if risk else []}, findings)


def where_risk_sits(risk: DayRisk | None, positions: pd.DataFrame | None) -> Analysis:
    """Return the VaR by book, risk class, scenario and position, and its tail."""
    if risk is None:
        return Analysis({})
    largest = (
        [] if positions is None else positions.nlargest(LARGEST_CONTRIBUTIONS, "var_contribution").to_dict("records")
    )
    return Analysis(
        {
            "books": breakdown.by_book(risk),
            "risk_classes": breakdown.by_risk_class(risk),
            "worst_scenarios": breakdown.worst_scenarios(risk, risk.var_set),
            "worst_stressed_scenarios": breakdown.worst_scenarios(risk, risk.stressed_set),
            "largest_contributions": [Amount(name=row["id"], amount=row["var_contribution"]) for row in largest],
            "tail": describe_tail(risk),
        }
    )


def stress_and_limits(day: TradingDay, risk: DayRisk | None, total: Total) -> Analysis:
    """Return the stress tests, and how much of each limit is used."""
    stress = daily_stress(day)
    limits = limit_use(day, risk, stress, total.results.get("credit"))
    return Analysis(
        {"stress": stress, "limits": limits}, [*(stress.findings if stress else []), *limit_findings(limits)]
    )


def allocation(day: TradingDay, total: Total) -> Analysis:
    """Return the charge by book."""
    return Analysis({"allocation": allocate(day, total.capital)})


def pnl_attribution(day: TradingDay, daily: DailyFigures) -> Analysis:
    """Return why each book made or lost money. It never stops a run, as no charge rests on it."""
    if not day.book.has(day.before.date):
        return Analysis({})
    if not framework_of(day).needs_var and len(day.inputs.positions.get(day.before.date, ())) > MOST_POSITIONS_DAILY:
        message = (
            f"With no VaR, a run attributes the P&L of up to {MOST_POSITIONS_DAILY:,} positions. Use `regcap pnl`."
        )
        return Analysis({}, [info("pnl_not_attributed", message)])
    try:
        found = attribute(day, sealed=True, model=daily.model_pnl)
    except InputError as refusal:
        return Analysis({}, [info("pnl_not_attributed", f"The P&L is not attributed. {refusal.findings[0].message}")])
    except FAULTS as fault:
        return Analysis({}, [failed("pnl_not_attributed", "The P&L is not attributed.", fault)])
    return Analysis({"pnl": found}, found.findings)


def explanation(day: TradingDay, version: int, total: Total) -> Analysis:
    """Return why the charge moved since the day before, and the changes of settings within the report's days.

    It never stops a run, as no charge rests on it.
    """
    explained, findings = None, []
    if before := total.previous:
        sides = (
            explain.Side(day.book.on(before.date), before.version, before.capital),
            explain.Side(day, version, total.capital),
        )
        past = explain.Past(total.history.days, total.history.backtest)
        measures = averaged_measures(day, total.history)
        try:
            explained = explain.explain(*sides, measures, (past.until(before.date), past))
        except (InputError, *FAULTS) as fault:
            findings.append(failed("change_not_explained", "The change in the charge is not explained.", fault))
        day.book.free_earlier_days()
    changes = attention.setting_changes(day.inputs, explained.settings_effect if explained else None)
    return Analysis({"explanation": explained.explanation if explained else None, "setting_changes": changes}, findings)
