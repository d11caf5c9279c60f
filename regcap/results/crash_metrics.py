"""A day's CrashMetrics. It is worked out on request, and is no part of a daily run."""

import numpy as np

from regcap.results.stress_tests import findings_at_the_close
from regcap.risk.decomposition import by_node
from regcap.risk.stress.crashes import GRID, Crashes
from regcap.stress import left_out_findings
from regcap.trading_book.day import TradingDay
from schemas.crashes import CrashMetrics, CrashPoint
from schemas.findings import warning

FINER = 101


def crash_metrics_of(day: TradingDay, benchmark: str, move_days: int = 1) -> CrashMetrics:
    """Return every position's P&L over crashes of -25% to +25% in the benchmark, and the books at the worst."""
    findings, books = findings_at_the_close(day), day.portfolio.books
    crashes = Crashes(day.market, day.date, day.portfolio.factors, benchmark, move_days)
    curve = day.revalue(crashes.scenarios(GRID), "total").pnl[0]
    lowest = int(curve.argmin()) if np.ptp(curve) else len(GRID) // 2
    near = np.linspace(GRID[max(lowest - 1, 0)], GRID[min(lowest + 1, len(GRID) - 1)], FINER).round(10)
    near = near[np.argsort(np.abs(near), kind="stable")]  # of equal losses, the smallest move is named
    by_book = day.revalue(crashes.scenarios(near)).pnl
    at = int(by_book.sum(axis=0).argmin())
    worst = CrashPoint(move=near[at] + 0.0, pnl=by_book[:, at].sum() + 0.0)
    if day.stressed_book.states_volatility:
        message = "Some positions give their volatility as a number, which no crash moves. Name a volatility factor."
        findings.append(warning("stress_crash_volatility", message, file="positions/", column="volatility"))
    meaning = f"No move of up to {GRID[-1]:.0%} in {benchmark} loses money"
    if worst.pnl < 0:
        meaning = (
            f"Of all moves of up to {GRID[-1]:.0%} in {benchmark}, one of {worst.move:+.1%} loses most, "
            f"{day.currency} {-worst.pnl:,.0f}"
        )
    return CrashMetrics(
        date=day.date,
        currency=day.currency,
        benchmark=benchmark,
        move_days=move_days,
        worst=worst,
        books=by_node(books, by_book[:, at]),
        curve=[CrashPoint(move=move, pnl=pnl + 0.0) for move, pnl in zip(GRID, curve)],
        coefficients=crashes.coefficients,
        left_out=day.books.vectored,
        meaning=f"{meaning}, if every other factor follows as it did on the benchmark's largest days.",
        findings=[*crashes.findings(), *left_out_findings(day.books.vectored), *findings],
    )
