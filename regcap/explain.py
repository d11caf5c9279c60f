"""Why the charge moved between two days, or two versions of one.

One thing is changed at a time and the charge worked again, so the parts sum to the change. The order is: the earlier
days in the average, model or settings, positions, market levels, exchange rates, scenarios, the multiplier.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from regcap.arrays import ByScenario
from regcap.capital import value_at_risk
from regcap.capital.frameworks import GROUPS
from regcap.market.scenarios import Scenarios, Snapshot
from regcap.memory import release_freed
from regcap.pricing.portfolio import Portfolio
from regcap.risk.day import DayRisk
from regcap.risk.history import ScenarioSet
from regcap.risk.methods import settings_of
from regcap.risk.vectors import PnlVectors, SuppliedVectors
from regcap.rules.averages import Term
from regcap.rules.frtb.names import FRTB
from regcap.trading_book.changes import changed_rows
from regcap.trading_book.day import TradingDay
from regcap.trading_book.earlier import able_to_price, with_amended_terms
from schemas.explanation import Cause, Explanation
from schemas.findings import InputError
from schemas.results import AveragedMeasure, Capital

POSITIONS, LEVELS, RATES, SCENARIOS = "positions", "market levels", "exchange rates", "scenarios"
AVERAGE, MULTIPLIER, SETTINGS = "average rolling", "multiplier", "model or settings"
FRAMEWORK = "change of framework"
ROUNDING = 1e-11
OF_PLAIN_HISTORY = ("historical", "age-weighted")
POSITIONS_AT_ONCE = 80_000
"""So that a third large portfolio is never held beside those of the two days."""
Measures = tuple[AveragedMeasure, AveragedMeasure]
Latest = list[float]
"""Ten-day VaR and stressed VaR."""


@dataclass(frozen=True)
class Side:
    """One of the two charges that are compared."""

    day: TradingDay
    version: int | None
    capital: Capital

    @property
    def latest(self) -> Latest:
        """The latest ten-day VaR and stressed VaR."""
        by_key = {component.key: component for component in self.capital.components}
        return [by_key[key].latest or 0.0 for key in ("var", "stressed_var")]

    def amounts(self, without: str | None) -> dict[str, float]:
        """Return the components outside one group, added up by the name of their cause."""
        amounts: dict[str, float] = {}
        for component in self.capital.components:
            if component.group != without:
                group = GROUPS[component.group]
                name = component.name[:1].lower() + component.name[1:] if group.itemised else group.cause
                amounts[name] = amounts.get(name, 0.0) + component.amount
        return amounts


@dataclass(frozen=True)
class Explained:
    """An explanation of a change in the charge, and how much of it the settings caused."""

    explanation: Explanation
    settings_effect: float
    """The part for model or settings, with that of a change in the supervisor's multipliers."""


def explain(before: Side, after: Side, measures: Measures | None) -> Explained:
    """Split the change in the charge into its causes. `measures` are the VaR and stressed VaR of `after`."""
    old, new = before.capital, after.capital
    parts, effect = (
        _of_var_terms(before, after, measures) if measures and old.multiplier and new.multiplier else ({}, 0.0)
    )
    was, now = (side.amounts(value_at_risk.GROUP if parts else None) for side in (before, after))
    parts |= {name: now.get(name, 0.0) - was.get(name, 0.0) for name in was | now}
    if (before.day.settings.capital.framework == FRTB) != (after.day.settings.capital.framework == FRTB):
        parts = {FRAMEWORK: new.total - old.total}
    noise = ROUNDING * max(old.total, new.total)
    explanation = Explanation(
        against=before.day.date,
        against_version=before.version,
        start=old.total,
        end=new.total,
        change=new.total - old.total,
        parts=[Cause(name=name, amount=amount if abs(amount) > noise else 0.0) for name, amount in parts.items()],
    )
    return Explained(explanation, effect if abs(effect) > noise else 0.0)


def _of_var_terms(before: Side, after: Side, measures: Measures) -> tuple[dict[str, float], float]:
    """Return the parts of the change in the VaR and stressed VaR terms, and the effect of the settings."""
    old, new, date = before.capital, after.capital, after.day.date
    assert old.multiplier and old.stressed_multiplier and old.base_multiplier
    assert new.base_multiplier and new.base_stressed_multiplier

    def charge(latest: Latest, multipliers: tuple[float, float]) -> float:
        """Return the terms with the later side's earlier days, and these figures for the day itself."""
        total = 0.0
        if after.day.regime.stressed_at_least_var and measures[1].as_of == date:
            latest = [latest[0], max(latest)]
        for figure, final, measure, multiplier in zip(latest, after.latest, measures, multipliers):
            shift = (max(figure, 0.0) - final) / measure.days_averaged if measure.as_of == date else 0.0
            total += Term(max(figure, 0.0), measure.average + shift, measure.days_averaged).charge(multiplier)
        return total

    parts = dict.fromkeys([POSITIONS, LEVELS, RATES, SCENARIOS, AVERAGE, MULTIPLIER, SETTINGS], 0.0)
    level = old.var_charge + old.stressed_var_charge
    for name, latest in [(AVERAGE, before.latest), *latest_by_step(before, after)]:
        reached = charge(latest, (old.multiplier, old.stressed_multiplier))
        parts[name] += reached - level
        level = reached
    parts[MULTIPLIER] = new.var_charge + new.stressed_var_charge - level
    plus = old.multiplier - old.base_multiplier
    of_base = charge(after.latest, (new.base_multiplier + plus, new.base_stressed_multiplier + plus)) - level
    return parts, parts[SETTINGS] + of_base


def latest_by_step(before: Side, after: Side) -> Iterator[tuple[str, Latest]]:
    """Yield each cause, with the VaR and stressed VaR once it and those before it have changed.

    A step that cannot be priced, such as a new position before its factor's first quote, joins the next one.
    """
    if not before.day.book.has(before.day.date):
        yield SETTINGS, after.latest  # the earlier figure came from another system
        return
    risk, earlier = (
        after.day.risk,
        able_to_price(before.day.book, after.day.book).on(before.day.date, after.day.settings),
    )
    same_model = all(
        getattr(before.day.settings, part) == getattr(earlier.settings, part)
        for part in ("market", "var", "stressed_var", "permission")
    )
    try:
        base = earlier.risk
        sets = [base.var_set, base.stressed_set if risk.stressed_set else None]
        restated = [base.var.ten_day, base.stressed_var.ten_day if sets[1] and base.stressed_var else before.latest[1]]
    except InputError:
        yield SCENARIOS if same_model else SETTINGS, after.latest
        return
    yield SCENARIOS if same_model and before.day.book is after.day.book else SETTINGS, restated

    # Where the scenarios are history's own moves, P&L adds up over positions, and only its total is needed.
    methods = {settings_of(vectors.name, earlier.settings).method for vectors in sets if vectors}
    plain = methods <= set(OF_PLAIN_HISTORY) and base.supplied is None and risk.supplied is None

    def read(totals: Sequence[ByScenario]) -> Latest:
        readers = [base.distribution(vectors.name, 10) if vectors else None for vectors in sets]
        return [float(one.var(pnl)) if one else final for one, pnl, final in zip(readers, totals, after.latest)]

    def figures(portfolio: Portfolio | None, snapshot: Snapshot | None) -> Latest:
        """Return both VaRs on the earlier side's scenarios. A weekly stressed VaR moves with the positions."""
        if plain and portfolio is not None:
            return read(_total_pnl(earlier, portfolio, snapshot, sets, risk))
        view = replace(base, market=earlier.model_market(portfolio))
        return [
            _ten_day(view, vectors, portfolio, snapshot, risk.supplied) if vectors else final
            for vectors, final in zip(sets, after.latest)
        ]

    if risk.portfolio is None:
        yield POSITIONS, figures(None, None)
    else:
        with suppress(InputError):
            amended = with_amended_terms(earlier, after.day)
            if plain and earlier.settings.permission.risk_classes is None and amended is None:
                yield POSITIONS, read(_pnl_with_positions(earlier, risk.portfolio.positions, sets))
            else:
                then = (amended or earlier).compile(risk.portfolio.positions)
                yield POSITIONS, figures(then, base.market.snapshot(earlier.date, then.factors))
        with suppress(InputError):
            now = risk.snapshot
            is_rate = now.factors.kinds[now.numbers] == "fx"
            levels = now.levels.copy()
            levels[is_rate] = base.market.snapshot(earlier.date, now.numbers[is_rate]).levels
            at_old_rates = figures(risk.portfolio, replace(now, levels=levels))
            yield LEVELS, at_old_rates
            yield RATES, at_old_rates if np.array_equal(levels, now.levels) else figures(risk.portfolio, now)
    yield SCENARIOS, after.latest


def _total_pnl(
    day: TradingDay,
    portfolio: Portfolio,
    levels: Snapshot | None,
    sets: Sequence[ScenarioSet | None],
    later: DayRisk | None = None,
) -> list[ByScenario]:
    """Return a portfolio's P&L under the moves of each of the day's windows.

    The moves that a `later` day of this portfolio shares are taken in its own set, under which the blocks are valued.
    """

    def under(moves: Scenarios) -> ByScenario:
        return day.revalue(moves, "total", portfolio=portfolio, levels=levels).pnl[0]

    def of(vectors: ScenarioSet) -> ByScenario:
        moves = day.model_market(portfolio).scenarios(day.date, portfolio.factors, vectors.dates, vectors.longest)
        if not (later and portfolio.totals and (own := later.var_set if vectors.name == "var" else later.stressed_set)):
            return under(moves)
        theirs = later.scenarios(own.dates, own.longest)
        places = np.minimum(np.searchsorted(own.dates, vectors.dates), len(theirs) - 1)
        pnl, differs = under(theirs)[places], (theirs.moves[:, places] != moves.moves).any(axis=0)
        if differs.any():
            pnl[differs] = under(moves.take(np.flatnonzero(differs)))
        return pnl

    return [of(vectors) if vectors else np.empty(0) for vectors in sets]


def _pnl_with_positions(
    day: TradingDay, positions: pd.DataFrame, sets: Sequence[ScenarioSet | None]
) -> list[ByScenario]:
    """Return the P&L of the day's windows had it held these positions. Only those that differ are revalued."""
    assert day.risk.portfolio is not None
    totals = [vectors.by_horizon[vectors.longest].total if vectors else np.empty(0) for vectors in sets]
    gone, come = changed_rows(own := day.risk.portfolio.positions, positions)
    if gone.sum() + come.sum() > len(positions):
        totals, gone, come = [0 * total for total in totals], gone & False, come | True
    for sign, table, rows in ((-1, own, np.flatnonzero(gone)), (1, positions, np.flatnonzero(come))):
        # Positions of one type share the most work.
        rows = rows[np.argsort(table["type"].factorize()[0][rows], kind="stable")]
        for start in range(0, len(rows), POSITIONS_AT_ONCE):
            release_freed(len(positions), cycles=not start)
            found = _total_pnl(day, day.compile(table.iloc[rows[start : start + POSITIONS_AT_ONCE]]), None, sets)
            totals = [total + sign * pnl for total, pnl in zip(totals, found)]
    return totals


def _ten_day(
    base: DayRisk,
    vectors: ScenarioSet,
    portfolio: Portfolio | None,
    snapshot: Snapshot | None,
    supplied: SuppliedVectors | None,
) -> float:
    dates, horizon = vectors.dates, vectors.longest
    given = None
    if supplied is not None and supplied.has(vectors.name, horizon):
        # Supplied vectors cannot be repriced: a scenario that the later day still gives takes its new P&L.
        shared = np.isin(dates, supplied.dates(vectors.name, horizon))
        for source, part in ((supplied, shared), (base.supplied, ~shared)):
            if source is not None and part.any():
                own = PnlVectors(source.books, dates, np.zeros((len(source.books), len(dates))))
                own.pnl[:, part] = source.on(vectors.name, horizon, dates[part], exactly=False).pnl
                given = given + own if given else own
    if portfolio is None and given is None:
        return 0.0
    distribution = base.window(vectors, horizon).distribution(portfolio, snapshot, given)
    return float(distribution.var(distribution.total)) * vectors.to_ten_days
