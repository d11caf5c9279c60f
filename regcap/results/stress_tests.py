"""A day's stress tests and ladders on their own, outside a daily report."""

import datetime as dt
import math

import pandas as pd

from regcap import stress
from regcap.market.quotes_used import QuotesUsed, Reading
from regcap.quality.books import book_errors
from regcap.risk.stress.payouts import largest_payouts
from regcap.risk.stress.reverse import reverse_test
from regcap.risk.windows import var_dates
from regcap.trading_book.day import TradingDay
from schemas.findings import Finding, InputError, error, raise_errors
from schemas.stress import REFUSED, Ladders, StressTests


def findings_at_the_close(day: TradingDay) -> list[Finding]:
    """Return what bears on the whole book at the day's own levels. Raises `InputError` if a book is amiss."""
    raise_errors(book_errors(day))
    old_quotes = QuotesUsed(day.market, [Reading(day.portfolio.factors, [day.date])]).filled()
    return [*day.inputs.recorded.findings, *day.portfolio.findings, *(suspect.finding for suspect in old_quotes)]


def _as_errors(findings: list[Finding], code: str) -> list[Finding]:
    return [finding.model_copy(update={"severity": "error"}) for finding in findings if finding.code == code]


def stress_tests_of(
    day: TradingDay,
    episode: tuple[dt.date, dt.date] | None = None,
    own: pd.DataFrame | None = None,
    loss: float | None = None,
) -> StressTests:
    """Return the P&L under the usual scenarios, or under those given. `own` are the rows of a file of scenarios."""
    findings, tests, reverse = findings_at_the_close(day), stress.StressTester(day), None
    if episode is None and own is None and loss is None:
        raise_errors(_as_errors(findings, REFUSED))
        tests.add_usual()
    if episode is not None:
        tests.add_episode(f"{episode[0]} to {episode[1]}", *episode)
    if own is not None:
        tests.add_own(own)
    if loss is not None:
        if not 0 < loss < math.inf:
            raise InputError(error("bad_loss", f"The loss is {loss}. Give an amount above zero."))
        numbers, window = day.portfolio.factors, day.settings.var.window
        dates = var_dates(day.inputs.calendar, day.market if len(numbers) else None, day.date, window, 1)
        reverse, move = reverse_test(day.stressed_book, day.market.scenarios(day.date, numbers, dates), loss)
        tests.moves += [(move, {"kind": "reverse"})] if move else []
    priced = tests.priced().model_copy(update={"payouts": largest_payouts(day.stressed_book)})
    if priced.unpriced and not priced.scenarios:
        raise InputError(_as_errors(priced.findings, stress.UNPRICED))
    return priced.model_copy(update={"reverse": reverse, "findings": list(dict.fromkeys(priced.findings + findings))})


def ladders_of(day: TradingDay) -> Ladders:
    """Return the day's spot ladders, DV01 by tenor and jump risk, with the findings that bear on them."""
    findings, found = findings_at_the_close(day), stress.ladders(day)
    return found.model_copy(update={"findings": [*found.findings, *findings]})
