"""Each desk's risk-adjusted performance: is its profit skill, or a standing bet on the market?"""

from typing import Any

import pandas as pd

from regcap.allocation import ratios
from regcap.allocation.benchmarks import RelativeRisk, benchmark_named, past_moves, refusal
from regcap.allocation.ratios import LEAST_DAYS, scaled
from regcap.allocation.returns import daily_by_node
from regcap.books import parts, tidy_book
from regcap.capital.frameworks import framework_of
from regcap.risk.volatility import DAYS_A_YEAR
from regcap.trading_book.day import TradingDay
from regcap.wording import counted, some, suggestion
from schemas.allocation import Allocation
from schemas.findings import InputError
from schemas.limits import ENTITY
from schemas.performance import Benchmark, DeskPerformance, Loading, Performance, PerformanceSettings

Measures = dict[str, Any]


def performance(
    day: TradingDay, allocation: Allocation, pnl: pd.DataFrame, settings: PerformanceSettings
) -> Performance:
    """Return the measures of each book that has P&L or a charge, closed ones too. Raises `InputError`."""
    daily = daily_by_node(pnl) | {ENTITY: pnl.groupby("date")["actual"].sum()}
    charges = {book.name: book.charge for book in allocation.books} | {ENTITY: allocation.total}
    nodes = sorted({*daily, *charges} - {ENTITY}, key=parts)
    bases = _bases(settings, charges, [*nodes, ENTITY])
    benchmarks = [benchmark_named(name, day, nodes) for name in settings.benchmark]
    if len(set(benchmarks)) < len(benchmarks):
        raise refusal("benchmark", "A benchmark is named twice. Name each once.")
    moves = [past_moves(benchmark, day, daily) for benchmark in benchmarks]
    wants_var = settings.liabilities or (benchmarks and framework_of(day).needs_var)
    relative = RelativeRisk(day) if wants_var else None
    liabilities = relative.liabilities(settings.liabilities) if relative and settings.liabilities else None

    def desk(node: str) -> DeskPerformance:
        series, base, notes = daily.get(node, daily[ENTITY].iloc[:0]), bases[node], list[str]()
        found: Measures = {}
        if base is None:
            notes.append("It has no charge above zero to be a base, so it has amounts and no ratio.")
        if len(series) < LEAST_DAYS:
            notes.append(f"The measures of P&L need {LEAST_DAYS} days of it, and it has {len(series)}.")
        else:
            found |= _alone(series, base, settings)
        beside = [one.name for one in benchmarks[:1] if one.kind == "book"] + (
            [liabilities.name] if liabilities else []
        )
        lacking = relative.lacking(node, *beside) if relative else []
        if lacking:
            notes.append(f"It has no tracking VaR or surplus at risk, as the model leaves out {some(lacking)}.")
        elif benchmarks and not relative:
            notes.append("It has no tracking VaR, as the framework in force has no VaR.")
        whole = None if lacking else relative
        if Benchmark(name=node, kind="book") in benchmarks:
            notes.append("It is a benchmark itself.")
        elif benchmarks:
            if len(series) >= LEAST_DAYS:
                found |= _against(series, base, settings, benchmarks, moves, notes)
            try:
                found["tracking_var"] = whole.tracking_var(node, benchmarks[0], base) if whole else None
            except InputError as refused:
                notes.append(f"There is no tracking VaR. {refused.findings[0].message}")
        if whole and liabilities:
            found["surplus_at_risk"] = whole.surplus_at_risk(node, liabilities.name)
        name = "Total" if node == ENTITY else node
        return DeskPerformance(name=name, depth=len(parts(node)) - 1, days=len(series), base=base, notes=notes, **found)

    total = desk(ENTITY)
    return Performance(
        meaning=_meaning(total, day.currency),
        risk_free=settings.risk_free / 100,
        after_funding=settings.after_funding,
        benchmarks=benchmarks,
        liabilities=liabilities,
        desks=[desk(node) for node in nodes],
        total=total,
    )


def _bases(settings: PerformanceSettings, charges: dict[str, float], nodes: list[str]) -> dict[str, float | None]:
    if not isinstance(settings.base, dict):
        return dict.fromkeys(nodes, settings.base)
    given = {tidy_book(name): amount for name, amount in settings.base.items()}
    for name in sorted(given.keys() - set(nodes)):
        raise refusal("base", f"A base is given for {name}, which is no book.{suggestion(name, nodes)}")
    return {node: given.get(node, charges[node] if charges.get(node, 0.0) >= 0.01 else None) for node in nodes}


def _funding(base: float | None, settings: PerformanceSettings) -> float:
    """Return what a day's funding of the base costs, unless the P&L has paid it."""
    return 0.0 if settings.after_funding or base is None else base * settings.risk_free / 100 / DAYS_A_YEAR


def _alone(series: pd.Series, base: float | None, settings: PerformanceSettings) -> Measures:
    pnl = series.to_numpy(float)
    if base is None:
        return {"annual_pnl": ratios.annual_mean(pnl)}
    excess = pnl - _funding(base, settings)
    return {
        "annual_pnl": ratios.annual_mean(pnl),
        "sharpe_ratio": ratios.mean_over_deviation(excess),
        "sortino_ratio": ratios.sortino_ratio(pnl, excess),
        "van_ratio": ratios.van_ratio(pnl),
    }


def _against(
    series: pd.Series,
    base: float | None,
    settings: PerformanceSettings,
    benchmarks: list[Benchmark],
    moves: list[pd.Series],
    notes: list[str],
) -> Measures:
    """Return the measures that need a benchmark. A benchmark book's P&L is a return on the desk's own base."""
    table = pd.DataFrame({n: one.reindex(series.index) for n, one in enumerate([series, *moves])}).dropna()
    found: Measures = {"benchmark_days": len(table)}
    if len(table) < (least := max(LEAST_DAYS, 10 * len(benchmarks))):
        notes.append(f"It shares {counted(len(table), 'day')} with the benchmark, and alpha needs {least}.")
        return found
    funding, rate = _funding(base, settings), settings.risk_free / 100
    hurdles = {"return": rate / DAYS_A_YEAR, "change": 0.0, "book": funding}
    excess = table[0].to_numpy(float) - funding
    factors = [table[n].to_numpy(float) - hurdles[one.kind] for n, one in enumerate(benchmarks, 1)]
    if (fit := ratios.regression(excess, *factors)) is None:
        notes.append("A benchmark stands still on these days, or the others copy it, so there is no alpha.")
        return found
    found["alpha_amount"] = scaled(fit[0], DAYS_A_YEAR)
    found["loadings"] = [
        Loading(
            name=one.name, exposure=slope, beta=scaled(slope, 1 if one.kind == "book" else 1 / base) if base else None
        )
        for one, slope in zip(benchmarks, fit[1:])
    ]
    if base is None:
        return found
    found["alpha"] = scaled(fit[0], DAYS_A_YEAR / base)
    if benchmarks[0].kind == "change":
        notes.append(f"{benchmarks[0].name} is no price, so it has no return to track or to time.")
        return found
    own, market = excess / base, factors[0] / (base if benchmarks[0].kind == "book" else 1)
    active = (own - market) * ratios.varies(own - market, own)
    timing = ratios.regression(own, market, *factors[1:], market**2)
    return found | {
        "tracking_error": ratios.annual_deviation(active),
        "information_ratio": ratios.mean_over_deviation(active),
        "m_squared": ratios.m_squared(own, market, rate),
        "treynor_ratio": ratios.treynor_ratio(own, market),
        "market_timing": timing[-1] if timing else None,
    }


def _meaning(total: DeskPerformance, currency: str) -> str:
    if (found := total.alpha_amount or total.annual_pnl) is None:
        return f"Skill cannot be told from luck on {counted(total.days, 'day')} of actual P&L: it takes {LEAST_DAYS}."
    beyond = " beyond what their exposure to the benchmark explains" * bool(total.alpha_amount)
    verdict = "more than luck would often give" if abs(found.value) > 2 * found.standard_error else "which may be luck"
    return (
        f"All books together {'made' if found.value >= 0 else 'lost'} {abs(found.value):,.0f} {currency} a year"
        f"{beyond}, with a standard error of {found.standard_error:,.0f}, {verdict}."
    )
