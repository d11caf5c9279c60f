"""Studies of a curve, an option, the cash flows and volatility. Each raises `InputError` on bad input."""

import datetime as dt
from collections.abc import Sequence
from pathlib import Path

from regcap.books import within
from regcap.queries.now import inputs_now
from regcap.results.one_day import risk_of
from regcap.wording import some
from schemas.book_studies import CashFlowMap, HedgingStudy, VolatilityStudy
from schemas.curve_study import CurveStudy
from schemas.findings import InputError, error


def curve_study(
    workspace: Path | str,
    date: dt.date,
    curve: str | None = None,
    model: str | None = None,
    first: dt.date | None = None,
) -> CurveStudy:
    """Return five short-rate models fitted to a curve's history, and their splits of its spot rates."""
    from regcap.studies.curve import study_curve

    day, findings = risk_of(inputs_now(workspace, date))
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

    day, findings = risk_of(inputs_now(workspace, date))
    return study_hedging(day, position, rebalances, volatility, findings)


def cash_flow_study(workspace: Path | str, date: dt.date, book: str | None = None) -> CashFlowMap:
    """Return the cash flows of all positions, or of one book and those below it, mapped to vertices."""
    from regcap.studies.cash_flow_map import study_cash_flows

    day, findings = risk_of(inputs_now(workspace, date))
    if book is not None and not any(within(held, [book]) for held in day.books.positioned):
        message = f"No book '{book}' has positions on {date}. Those that do: {some(day.books.positioned) or 'none'}."
        raise InputError(error("unknown_book", message))
    return study_cash_flows(day, book, findings)


def volatility_study(workspace: Path | str, date: dt.date, factor: str | None = None) -> VolatilityStudy:
    """Return GARCH forecasts up to a year, of a factor or of the book's P&L."""
    from regcap.studies.volatility_forecast import study_volatility

    day, findings = risk_of(inputs_now(workspace, date))
    return study_volatility(day, factor, findings)
