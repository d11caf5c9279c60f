"""The way from one side's VaR and stressed VaR to the other's, changing one thing at a time."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from regcap.capital.charge import Side
from regcap.explain.factors import factor_effects, is_quick
from regcap.explain.positions import Changes, vector_effects
from regcap.explain.readings import Reading, less, path_weights, read_afresh, reading_of, supplied_on, total_pnl
from regcap.explain.scenarios import day_effects
from regcap.explain.tree import LINES, Effects, Node
from regcap.market.scenarios import Snapshot
from regcap.pricing.portfolio import Portfolio
from regcap.risk.day import DayRisk
from regcap.risk.methods import settings_of
from regcap.risk.vectors import SuppliedVectors
from regcap.trading_book.day import TradingDay
from regcap.trading_book.earlier import able_to_price
from schemas.findings import InputError

POSITIONS, LEVELS, RATES, SCENARIOS = "positions", "market levels", "exchange rates", "scenarios"
AVERAGE, MULTIPLIER, SETTINGS = "average rolling", "multiplier", "model or settings"
OWN_FIGURE = "the day's own figure"
TERMS = ("var", "stressed_var")
OF_PLAIN_HISTORY = ("historical", "age-weighted")
_OF_THE_MODEL = ("market", "var", "stressed_var", "permission")
Latest = list[float]
"""Ten-day VaR and stressed VaR."""
Readings = Sequence[Reading | None]


@dataclass(frozen=True)
class Scope:
    """How much of an explanation is wanted."""

    book: str | None = None
    lines: int = LINES
    in_full: bool = False
    """Whether to name the positions and factors however long it takes, which a daily run does not."""


@dataclass(frozen=True, eq=False)
class Step:
    """VaR and stressed VaR once one more thing has changed."""

    name: str
    latest: Latest
    readings: Readings = (None, None)
    why: Node | Callable[[], Sequence[Effects]] | None = None
    """The one cause of the whole step, or what gives the causes of each measure."""


def latest_of(side: Side) -> Latest:
    """Return a side's latest ten-day VaR and stressed VaR."""
    by_key = {component.key: component for component in side.capital.components}
    return [by_key[key].latest or 0.0 for key in TERMS]


def steps(before: Side, after: Side, scope: Scope | None = None) -> Iterator[Step]:
    """Yield each step. One that cannot be priced, such as a position before its first fixing, joins the next.

    With no `scope`, only the figures are wanted.
    """
    final = latest_of(after)
    if not before.day.book.has(before.day.date):
        yield Step(SETTINGS, final, why=Node("the earlier figure is another system's", "part"))
        return
    risk = after.day.risk
    earlier = able_to_price(before.day.book, after.day.book).on(before.day.date, after.day.settings)
    was, now = before.day.settings.flat(), after.day.settings.flat()
    keys = {
        key: f"{was[key]} to {now[key]}".replace("None", "not set")
        for key in now
        if key.partition(".")[0] in _OF_THE_MODEL and was[key] != now[key]
    }
    if scope and (scope.in_full or not risk.portfolio or is_quick(risk.portfolio)):
        yield from _key_by_key(before, earlier, risk, keys)
    why = Node(", ".join(keys), "part", "; ".join(keys.values())) if keys else None
    try:
        restated = _own_step(SETTINGS, earlier.risk, before, risk)
    except InputError:
        yield Step(SETTINGS if keys else SCENARIOS, final, why=why)
        return
    if not keys and before.day.book is after.day.book:
        yield replace(restated, name=SCENARIOS, why=Node("the earlier day's inputs, as corrected since", "part"))
    else:
        yield replace(restated, why=why or Node("factor definitions, pricing or release", "part"))
    yield from _Walk(earlier, after, restated, scope).steps()


def _own_step(name: str, base: DayRisk, before: Side, later: DayRisk) -> Step:
    """Return the earlier day's own figures. Stressed VaR stays as it was unless both days have one."""
    stressed = base.distribution("stressed", 10) if later.stressed_set else None
    readings = [reading_of(base.distribution("var", 10)), reading_of(stressed)]
    return Step(name, [one.var if one else old for one, old in zip(readings, latest_of(before))], readings)


def _key_by_key(before: Side, earlier: TradingDay, later: DayRisk, keys: dict[str, str]) -> Iterator[Step]:
    """Yield a step for each changed setting but the last, and take it out of `keys`."""
    settings, waiting = before.day.settings, list[str]()
    for key in list(keys)[:-1]:
        section, name = key.split(".", 1)
        changed = getattr(settings, section).model_copy(
            update={name: getattr(getattr(earlier.settings, section), name)}
        )
        settings, waiting = settings.model_copy(update={section: changed}), [*waiting, key]
        with suppress(InputError):
            step = _own_step(SETTINGS, earlier.book.on(earlier.date, settings).risk, before, later)
            yield replace(step, why=Node(", ".join(waiting), "part", "; ".join(map(keys.pop, waiting))))
            waiting = []


class _Walk:
    """The steps on the earlier side's scenarios, under the later side's settings."""

    def __init__(self, earlier: TradingDay, after: Side, start: Step, scope: Scope | None) -> None:
        self.earlier, self.later, self.last, self.scope = earlier, after.day, start, scope
        self.base, self.risk, self.final = earlier.risk, after.day.risk, latest_of(after)
        self.sets = [one for one in (self.base.var_set, self.risk.stressed_set and self.base.stressed_set) if one]
        # Where the scenarios are history's own moves, P&L adds up over positions, and only its total is needed.
        methods = {settings_of(vectors.name, earlier.settings).method for vectors in self.sets}
        has_vectors = self.base.supplied is not None or self.risk.supplied is not None
        self.plain = methods <= set(OF_PLAIN_HISTORY) and not has_vectors and not (scope and scope.book)

    def steps(self) -> Iterator[Step]:
        unpriced = None
        try:
            yield from self._positions()
        except InputError:
            unpriced = Node("positions that cannot be priced on the earlier day", "part")
        if len(self.sets) == 1:  # a weekly stressed VaR moves with the positions
            weekly = Node("stressed VaR, since it was last worked out", "part")
            yield self._to(Step(POSITIONS, [self.last.latest[0], self.final[1]], self.last.readings, weekly))
        if self.risk.portfolio is not None:
            with suppress(InputError):
                yield from self._levels(self.risk.portfolio, unpriced)
                unpriced = None
        readings = [reading_of(self.risk.distribution(name, 10)) for name in ("var", "stressed")]
        latest = [
            one.var if one and self.risk.stressed_var_is_floored else own for one, own in zip(readings, self.final)
        ]
        yield Step(SCENARIOS, latest, readings, unpriced or partial(self._days, self.last.readings, readings))

    def _to(self, step: Step) -> Step:
        self.last = replace(step, why=None)  # which frees the changed positions
        return step

    def _step(self, name: str, readings: Readings, why: Node | Callable[[], Sequence[Effects]] | None) -> Step:
        latest = [*(one.var if one else 0.0 for one in readings), *self.last.latest[len(readings) :]]
        return self._to(Step(name, latest, [*readings, None][:2], why))

    def _of_totals(self, totals: Sequence[np.ndarray]) -> Readings:
        readers = filter(None, (self.base.distribution(vectors.name, 10) for vectors in self.sets))
        return [Reading(reader, total, is_whole=False) for reader, total in zip(readers, totals)]

    def _afresh(self, portfolio: Portfolio | None, levels: Snapshot | None, given: SuppliedVectors | None) -> Readings:
        view = replace(self.base, market=self.earlier.model_market(portfolio))
        return [read_afresh(view, one, portfolio, levels, supplied_on(self.base, one, given)) for one in self.sets]

    def _positions(self) -> Iterator[Step]:
        changes, base, was = Changes(self.earlier, self.later), self.base, self.last.readings
        scope, then = self.scope or Scope(), base.portfolio
        effects = partial(changes.effects, most=4 * scope.lines, in_full=scope.in_full, favoured=scope.book)
        if changes.count and self.plain and self.earlier.settings.permission.risk_classes is None:
            books = changes.by_book(self.sets)
            now = self._of_totals([one.total + change.total for one, change in zip(was, books) if one])
            weights = (path_weights(old.reader, old.total, new.total) for old, new in zip(was, now) if old and new)
            yield self._step(POSITIONS, now, lambda: effects(list(zip(self.sets, weights, books))))
        elif changes.count:
            then = self.risk.portfolio and (changes.amended or self.earlier).compile(self.risk.portfolio.positions)
            now = self._afresh(then, base.market.snapshot(base.day, then.factors) if then else None, base.supplied)
            measures = (changes.under_method(*own, then, scope.in_full) for own in zip(self.sets, was, now))
            yield self._step(POSITIONS, now, lambda: effects(list(measures)))
        if base.supplied is not None or self.risk.supplied is not None:
            was = self.last.readings
            now = self._afresh(then, base.market.snapshot(base.day, then.factors) if then else None, self.risk.supplied)
            yield self._step(POSITIONS, now, partial(self._vectors, was, now))

    def _vectors(self, was: Readings, now: Readings) -> list[Effects]:
        found = []
        for vectors, old, new in zip(self.sets, was, now):
            change = less(*(supplied_on(self.base, vectors, side.supplied) for side in (self.risk, self.base)))
            found.append(vector_effects(old, new, change, vectors.by_horizon[vectors.longest].total))
        return found

    def _at(self, portfolio: Portfolio, levels: Snapshot) -> Readings:
        if self.plain:
            return self._of_totals([total_pnl(self.earlier, portfolio, levels, one, self.risk) for one in self.sets])
        return self._afresh(portfolio, levels, self.risk.supplied)

    def _levels(self, portfolio: Portfolio, unpriced: Node | None) -> Iterator[Step]:
        now, market, day = self.risk.snapshot, self.base.market, self.earlier.date
        is_rate = now.factors.kinds[now.numbers] == "fx"
        levels = now.levels.copy()
        levels[is_rate] = market.snapshot(day, now.numbers[is_rate]).levels
        reached = None
        if self.scope and (self.scope.in_full or is_quick(portfolio)):
            with suppress(InputError):
                old = market.snapshot(day, now.numbers)
                time = Node("passing of time" if day != self.later.date else "fixings and quoted prices", "part")
                yield self._step(LEVELS, self._at(portfolio, old), unpriced or time)
                reached, unpriced = old, None
        for name, snapshot in ((LEVELS, replace(now, levels=levels)), (RATES, now)):
            if reached is None or not np.array_equal(reached.levels, snapshot.levels):
                was, readings = self.last.readings, self._at(portfolio, snapshot)
                opens = reached and self.scope and (self.scope.in_full or is_quick(portfolio))
                why = (
                    partial(self._factors, portfolio, (reached, snapshot), was, readings) if opens and reached else None
                )
                yield self._step(name, readings, why or unpriced)
            reached, unpriced = snapshot, None

    def _factors(
        self, portfolio: Portfolio, levels: tuple[Snapshot, Snapshot], was: Readings, now: Readings
    ) -> list[Effects]:
        return [
            factor_effects(self.earlier, portfolio, levels, vectors, (old, new)) if old and new else {}
            for vectors, old, new in zip(self.sets, was, now)
        ]

    def _days(self, was: Readings, now: Readings) -> list[Effects]:
        return [
            day_effects(self.earlier, self.risk, (then, own), old, new) if own and old and new else {}
            for then, own, old, new in zip(self.sets, (self.risk.var_set, self.risk.stressed_set), was, now)
        ]
