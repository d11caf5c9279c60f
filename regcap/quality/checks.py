"""All the checks of one report date, each finding with the VaR that rests on it where that can be known."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from regcap.arrays import Indices
from regcap.books import within
from regcap.market.quotes_used import QuotesUsed, Reading, Suspect
from regcap.market.suspects import series_suspects
from regcap.quality import books
from regcap.quality.positions import position_findings, proxy_hedges
from regcap.quality.spread_curves import spread_curve_findings
from regcap.quality.surfaces import surface_findings
from regcap.risk.day import DayRisk
from regcap.rules.averages import HISTORY_JUMP
from regcap.trading_book.day import TradingDay
from regcap.trading_book.funds import as_delivered
from regcap.wording import counted, some
from schemas.findings import Finding, warning

MOST_SCENARIOS_REVALUED = 1000
RECENT_DAYS = 250
_MISSING_RISK = ("flat_series", "looks_decimal")
"""The findings that put at stake risk that the VaR lacks, which the VaR cannot measure."""


def quality_findings(
    day: TradingDay, risk: DayRisk | None, positions: pd.DataFrame | None, readings: Sequence[Reading]
) -> list[Finding]:
    """Return the findings on one report date's books, P&L and quotes.

    `positions` has each position's value and VaR contribution, and `readings` the quotes read for other days.
    """
    settings, tables = day.settings.quality, day.inputs.tables
    findings = [*books.absent_book_pnl(day.book), *books.overnight_changes(day.inputs, day.date, settings.book_jump)]
    if risk is not None:
        findings += [*_vector_findings(risk), *_history_in_other_units(tables["history"], risk)]
    if positions is not None and (portfolio := risk.portfolio if risk else day.portfolio):
        tolerances = settings.control_tolerance, settings.value_tolerance
        findings += [
            *portfolio.findings,
            *position_findings(portfolio.positions, positions["market_value"].to_numpy(), settings),
            *surface_findings(day, portfolio),
            *books.missed_controls(tables["controls"], as_delivered(positions, portfolio.positions), tolerances),
            *(_of_scenarios(day, risk, readings) if risk else quote_findings(day)),
        ]
    return _with_contributions(risk, positions, findings) if risk else findings


def quote_findings(day: TradingDay) -> list[Finding]:
    """Return the findings on the day's own quotes, for a charge that reads no others. Recent days are the yardstick."""
    market, factors = day.market, day.portfolio.factors
    recent = QuotesUsed(market, [Reading(factors, market.days[-RECENT_DAYS:])])
    doubted = series_suspects(market, recent.mask, day.settings.quality)
    filled = QuotesUsed(market, [Reading(factors, [day.date])]).filled()
    return [found.finding for found in (*(one for one in doubted if len(market.days) - 1 in one.days), *filled)]


def _of_scenarios(day: TradingDay, risk: DayRisk, readings: Sequence[Reading]) -> list[Finding]:
    used = QuotesUsed(day.market, [*risk.readings("var"), *risk.readings("stressed"), *readings])
    suspects = [*series_suspects(day.market, used.mask, day.settings.quality), *used.filled()]
    return [
        *proxy_hedges(risk, {found.factor for found in suspects if found.finding.code == "proxy_used"}),
        *_floored_volatilities(risk),
        *spread_curve_findings(risk),
        *_with_moves_at_stake(risk, suspects),
    ]


def _floored_volatilities(risk: DayRisk) -> list[Finding]:
    factors = risk.market.factors
    below = np.zeros(len(risk.numbers), dtype=int)
    for vectors in filter(None, (risk.var_set, risk.stressed_set)):
        for horizon in vectors.by_horizon:
            below += (risk.snapshot.under(risk.scenarios(vectors.dates, horizon)) < 0).sum(axis=1)
    return [
        warning(
            "volatility_floored",
            f"{factors.names[number]} falls below zero in {counted(count, 'scenario')} and is floored at zero there. "
            "A relative shock avoids this.",
            file="factors.csv",
            column="shock",
            factor=factors.names[number],
        )
        for number, count in zip(risk.numbers.tolist(), below.tolist())
        if count and factors[number].kind == "volatility"
    ]


def _history_in_other_units(history: pd.DataFrame, risk: DayRisk) -> list[Finding]:
    """Return a warning if the VaRs of history.csv are far in size from today's.

    Old reports are often in thousands, which would shrink the 60-day average unnoticed.
    """
    theirs, ours = history["var_one_day"].dropna().tail(5).median(), risk.var.one_day
    if not (min(theirs, ours) > 0 and max(theirs, ours) > HISTORY_JUMP * min(theirs, ours)):
        return []
    message = (
        f"The last one-day VaRs here are about {theirs:,.2f}, and that of {risk.day} is {ours:,.2f}. "
        "Check that the history is in whole units of the reporting currency."
    )
    return [warning("unit_jump", message, file="history.csv", column="var_one_day")]


def _vector_findings(risk: DayRisk) -> list[Finding]:
    if risk.supplied is None:
        return []
    messages, dates = {}, risk.var_set.dates.tolist()
    if risk.var_set.shortest == 10:
        messages["ten_day_vectors"] = (
            "The vectors give ten-day P&L only, so the one-day VaR of the back-test is ten-day VaR over the root "
            "of ten. Supply one-day vectors too."
        )
    if dates[-1] != risk.day:
        messages["vectors_old"] = f"The newest scenario is of {dates[-1]}, not {risk.day}. Check that the feed has run."
    if gaps := sorted(set(risk.calendar.between(dates[0], dates[-1])) - set(dates)):
        messages["scenario_gaps"] = f"The vectors have no scenario for {some(gaps)}. Check that these were holidays."
    return [warning(code, message, file="vectors/", column="scenario") for code, message in messages.items()]


def _with_moves_at_stake(risk: DayRisk, suspects: list[Suspect]) -> list[Finding]:
    """Return the findings, each with its VaR at stake: the historical VaR less that without the suspect moves."""
    assert risk.portfolio is not None
    if not suspects or not len(risk.numbers):
        return [found.finding for found in suspects]
    scenarios = risk.scenarios(risk.var_set.dates, 1)
    rows = np.searchsorted(risk.market.days, risk.var_set.dates)
    tried: dict[Suspect, Indices] = {}
    room = MOST_SCENARIOS_REVALUED
    for found in sorted(suspects, key=lambda found: found.finding.severity == "info"):
        columns = np.flatnonzero(np.isin(rows, found.days))
        if found.finding.code not in _MISSING_RISK and 0 < len(columns) <= room and found.factor in risk.numbers:
            tried[found], room = columns, room - len(columns)
    at_stake = {}
    if tried:
        moves = [scenarios.take(columns).only(risk.numbers != found.factor).moves for found, columns in tried.items()]
        every = np.concatenate(list(tried.values()))
        unmoved = replace(scenarios, moves=np.hstack(moves), ids=scenarios.ids[every])
        own = risk.var_set.daily.total
        if risk.supplied is not None:
            own = own - risk.supplied.on("var", 1, risk.var_set.dates, exactly=False).total
        changes = risk.pnl(unmoved) - own[every]
        for (found, columns), change in zip(
            tried.items(), np.split(changes, np.cumsum([len(c) for c in tried.values()]))
        ):
            total = risk.var_set.daily.total
            total[columns] += change
            difference = float(risk.quantile(risk.var_set.daily.total) - risk.quantile(total))
            at_stake[found] = difference if abs(difference) > 1e-9 * abs(risk.var.one_day) else 0.0
    return [found.finding.model_copy(update={"var_at_stake": at_stake.get(found)}) for found in suspects]


def _with_contributions(risk: DayRisk, positions: pd.DataFrame | None, findings: list[Finding]) -> list[Finding]:
    """Return the findings, each on a position or book with its contribution to the VaR as the amount at stake."""
    daily = risk.distribution("var")
    of_books = 0.0 - daily.pnl @ daily.weights(daily.total)
    of_positions = {}
    if positions is not None and (named := {finding.position for finding in findings} - {None}):
        is_named = pc.is_in(pa.array(positions["id"]), pa.array(list(named), pa.large_string()))
        rows = positions[is_named.to_numpy(zero_copy_only=False)]
        of_positions = dict(zip(rows["id"].tolist(), rows["var_contribution"].tolist()))

    def weighed(finding: Finding) -> Finding:
        if finding.position is not None:
            return finding.model_copy(update={"var_at_stake": of_positions.get(finding.position)})
        if finding.code in ("book_jump", "control_total", "positions_repeated"):
            named = daily.books if finding.book is None else [finding.book]
            if finding.code == "positions_repeated":
                source = risk.supplied if finding.file == "vectors/" else risk.portfolio
                named = source.books if source else []
            mask = [within(book, named) for book in daily.books]
            return finding.model_copy(update={"var_at_stake": float(of_books[mask].sum())})
        return finding

    return [weighed(finding) for finding in findings]
