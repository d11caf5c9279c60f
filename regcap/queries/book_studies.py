"""Studies of a curve, an option, the cash flows and volatility. Each raises `InputError` on bad input."""

import datetime as dt
from collections.abc import Sequence
from pathlib import Path

from regcap.books import within
from regcap.queries.now import inputs_now
from regcap.results import steps
from regcap.results.one_day import findings_of
from regcap.trading_book.day import TradingDay
from regcap.wording import some
from schemas.book_studies import CashFlowMap, HedgingStudy, VolatilityStudy
from schemas.curve_study import CurveStudy
from schemas.findings import Finding, InputError, error, warning


def _day_now(workspace: Path | str, date: dt.date) -> tuple[TradingDay, list[Finding]]:
    """Return the day and its findings. Its VaR windows are checked only where the framework in force needs them."""
    day = steps.trading_day(inputs_now(workspace, date))
    return day, findings_of(day, steps.pnl_vectors(day))


def _without(books: list[str], why: str) -> list[Finding]:
    return [warning("study_leaves_out", f"The study leaves out the books {why}: {some(books)}.")] if books else []


def curve_study(
    workspace: Path | str,
    date: dt.date,
    curve: str | None = None,
    model: str | None = None,
    first: dt.date | None = None,
) -> CurveStudy:
    """Return five short-rate models fitted to a curve's history, and their splits of its spot rates."""
    from regcap.studies.curve import study_curve

    day, findings = _day_now(workspace, date)
    return study_curve(day, curve, model, first, findings)


def hedging_study(
    workspace: Path | str,
    date: dt.date,
    position: str | None = None,
    rebalances: Sequence[int] = (),
    volatility: float | None = None,
) -> HedgingStudy:
    """Return what replicating one option of the book would cost beyond its premium."""
    from regcap.studies.dynamic_hedging import study_hedging

    day, findings = _day_now(workspace, date)
    return study_hedging(day, position, rebalances, volatility, findings)


def cash_flow_study(workspace: Path | str, date: dt.date, book: str | None = None) -> CashFlowMap:
    """Return the cash flows of all positions, or of one book and those below it, mapped to vertices."""
    from regcap.studies.cash_flow_map import study_cash_flows

    day, findings = _day_now(workspace, date)
    if book is not None and not any(within(held, [book]) for held in day.books.positioned):
        message = f"No book '{book}' has positions on {date}. Those that do: {some(day.books.positioned) or 'none'}."
        raise InputError(error("unknown_book", message))
    vectored = [name for name in day.books.vectored if book is None or within(name, [book])]
    return study_cash_flows(day, book, [*_without(vectored, "given as P&L vectors"), *findings])


def volatility_study(workspace: Path | str, date: dt.date, factor: str | None = None) -> VolatilityStudy:
    """Return GARCH forecasts up to a year, of a factor or of the book's P&L."""
    from regcap.studies.volatility_forecast import study_volatility

    day, findings = _day_now(workspace, date)
    outside = day.books_outside_model if factor is None else []
    return study_volatility(day, factor, [*_without(outside, "outside the model"), *findings])
