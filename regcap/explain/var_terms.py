"""Why the VaR and stressed VaR terms moved, and the latest figures behind them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from regcap.books import within
from regcap.capital import value_at_risk
from regcap.capital.charge import Side
from regcap.capital.shares import line_shares
from regcap.explain.history import Past, averaged, plus_factor_effects, rolling_effects
from regcap.explain.readings import Reading
from regcap.explain.tree import Effects, Node, Path, mixed, spread
from regcap.explain.walk import (
    AVERAGE,
    LEVELS,
    MULTIPLIER,
    POSITIONS,
    RATES,
    SCENARIOS,
    SETTINGS,
    TERMS,
    Latest,
    Scope,
    Step,
    latest_of,
    steps,
)
from regcap.rules.averages import Term
from schemas.findings import InputError
from schemas.results import AveragedMeasure

Measures = tuple[AveragedMeasure, AveragedMeasure]
OTHER_BOOKS = Node("other books", "part", "they change the total, and which scenarios make it")
_TINY = 1e-9


@dataclass
class Account:
    """A figure on its way from one side to the other, with the amount and the effects of each first-level cause."""

    start: float
    amounts: dict[str, float]
    effects: dict[str, Effects] = field(default_factory=dict)

    def add(self, name: str, amount: float, effects: Effects) -> None:
        self.amounts[name] += amount
        self.effects[name] = mixed([(1.0, self.effects.get(name, {})), (1.0, effects)])


class VarTerms:
    """The accounts of the two terms together (`charge`), and of each latest figure (`measures`).

    For a book, each is the entity's figure times the book's share of it, which is worked out again at every step.
    """

    def __init__(self, before: Side, after: Side, measures: Measures, pasts: tuple[Past, Past], scope: Scope) -> None:
        self.before, self.after, self._final, self._pasts, self._scope = before, after, measures, pasts, scope
        self._floored = after.day.regime.stressed_at_least_var and measures[1].as_of == after.day.date
        old, new = before.capital, after.capital
        assert old.multiplier and old.stressed_multiplier and old.base_multiplier
        self._multipliers = old.multiplier, old.stressed_multiplier
        self._shares, self.end_shares = (self._allocated(side) for side in (before, after))
        self._latest, self._terms = latest_of(before), [old.var_charge, old.stressed_var_charge]
        self._figures = self._latest
        names = [POSITIONS, LEVELS, RATES, SCENARIOS, AVERAGE, MULTIPLIER, SETTINGS]
        self.charge = Account(float(np.dot(self._terms, self._shares)), dict.fromkeys(names, 0.0))
        own = [name for name in names if name not in (AVERAGE, MULTIPLIER)]
        self.measures = [
            Account(one * share, dict.fromkeys(own, 0.0)) for one, share in zip(self._latest, self._shares)
        ]
        self._roll()
        for step in steps(before, after, scope):
            self._take(step)
            del step
        # The record has the last word, as has the allocation of a term that no book's VaR can share out.
        last = Node("its share, taken pro rata" if scope.book else "the figure on record", "part")
        self._take(Step(SCENARIOS, latest_of(after), why=last), self.end_shares)
        self.settings_effect = self.charge.amounts[SETTINGS] + self._multiply([new.var_charge, new.stressed_var_charge])

    def _allocated(self, side: Side) -> list[float]:
        if (book := self._scope.book) is None:
            return [1.0, 1.0]
        shares = line_shares(side.day, side.capital).by_line
        return [sum(share for name, share in shares.get(key, {}).items() if within(name, [book])) for key in TERMS]

    def _with_floor(self, latest: Latest) -> Latest:
        return [latest[0], max(latest)] if self._floored else latest

    def _term(self, place: int, figure: float) -> Term:
        """Return a term with the later side's earlier days, and this figure for the day itself."""
        measure, figure = self._final[place], max(figure, 0.0)
        shift = (figure - latest_of(self.after)[place]) / measure.days_averaged
        return Term(
            figure, measure.average + (shift if measure.as_of == self.after.day.date else 0.0), measure.days_averaged
        )

    def _roll(self) -> None:
        components = {component.key: component for component in self.before.capital.components}
        for place, (key, figure) in enumerate(zip(TERMS, self._with_floor(self._latest))):
            term, average, multiplier = (
                self._term(place, figure),
                components[key].average or 0.0,
                self._multipliers[place],
            )
            was, now = (averaged(side, past, key) for side, past in zip((self.before, self.after), self._pasts))
            if self.after.day.date in now:
                now[self.after.day.date] = term.latest
            amount, moved = term.charge(multiplier) - self._terms[place], term.average - average
            slope = (
                amount / moved if abs(moved) > _TINY * average else multiplier * (components[key].binds == "average")
            )
            effects = rolling_effects(was, now, average, self.after.day.date) if now else {}
            self.charge.add(AVERAGE, amount * self._shares[place], mixed([(slope * self._shares[place], effects)]))
            self._terms[place] += amount

    def _take(self, step: Step, shares: Sequence[float] | None = None) -> None:
        figures, effects = self._with_floor(step.latest), self._effects(step)
        readings = [step.readings[0], step.readings[0 if figures[1] > step.latest[1] else 1]]
        shares = shares or [self._share(reading, share) for reading, share in zip(readings, self._shares)]
        for place, (was, now, own) in enumerate(zip(self._figures, figures, effects)):
            old, new = self._terms[place], self._term(place, now).charge(self._multipliers[place])
            moved = now * shares[place] - was * self._shares[place]
            amount = new * shares[place] - old * self._shares[place]
            if isinstance(step.why, Node):
                path: Path = (step.why,)
                own, of_charge = {path: moved}, {path: amount}
            elif self._scope.book is None:
                # A term is linear in its figure but for a corner, where max(latest, multiplier x average) turns.
                nudge = now - was if abs(now - was) > _TINY * abs(now) else 1e-6 * abs(now) or 1.0
                slope = (self._term(place, was + nudge).charge(self._multipliers[place]) - old) / nudge
                of_charge = mixed([(slope, own)])
            else:
                direct, keys = self._within_book(own, shares[place])
                own = spread(direct, moved, keys)
                of_charge = spread(mixed([(new / now if now > 0 else 0.0, direct)]), amount, keys)
            self.measures[place].add(step.name, moved, own)
            self.charge.add(step.name, amount, of_charge)
            self._terms[place] = new
        self._latest, self._figures, self._shares = step.latest, figures, list(shares)

    def _effects(self, step: Step) -> list[Effects]:
        """Return the causes of each figure. Stressed VaR takes those of VaR for as much of the way as it is floored."""
        effects: list[Effects] = [{}, {}]
        if callable(step.why):
            with suppress(InputError):
                effects = [*step.why(), {}][:2]
        if self._floored:
            was, now = (var - stressed for var, stressed in (self._latest, step.latest))
            floored = (max(now, 0.0) - max(was, 0.0)) / (now - was) if was * now < 0 else float(was + now > 0)
            effects[1] = mixed([(floored, effects[0]), (1 - floored, effects[1])])
        return effects

    def _share(self, reading: Reading | None, otherwise: float) -> float:
        """Return the book's share of a VaR (Euler)."""
        if (book := self._scope.book) is None or reading is None:
            return otherwise
        components = -reading.reader.pnl @ reading.reader.weights(reading.total)
        if components.sum() <= value_at_risk.NETTED * np.abs(components).sum():
            return otherwise
        return float(components[[within(name, [book]) for name in reading.reader.books]].sum() / components.sum())

    def _within_book(self, effects: Effects, share: float) -> tuple[Effects, Effects]:
        """Return what each cause did to the book directly, and the size by which it shares the indirect effect."""
        top, direct, keys = Node(self._scope.book or "", "book"), dict[Path, float](), dict[Path, float]()
        for path, amount in effects.items():
            above = tuple(node for node in path[:1] if node.level != "book")
            if top in path:
                own, part = above + path[path.index(top) + 1 :], 1.0
            elif len(above) == len(path):
                own, part = path, share
            else:
                own, part = above or (OTHER_BOOKS, *path), 0.0
            direct[own], keys[own] = direct.get(own, 0.0) + part * amount, keys.get(own, 0.0) + abs(amount)
        return direct, keys

    def _multiply(self, final: list[float]) -> float:
        """Add the change of multipliers, and return the part of it that is the supervisor's and not the plus factor."""
        old, new = self.before.capital, self.after.capital
        assert old.multiplier and old.base_multiplier and new.multiplier and new.base_multiplier
        plus = round(old.multiplier - old.base_multiplier, 9), round(new.multiplier - new.base_multiplier, 9)
        bases = [
            (old.base_multiplier, new.base_multiplier),
            (old.base_stressed_multiplier, new.base_stressed_multiplier),
        ]
        effects: Effects = {}
        for place, (key, (was, now)) in enumerate(zip(("multiplier", "stressed_multiplier"), bases)):
            if now and was != now:
                term = self._term(place, self._figures[place]).charge(now + plus[0])
                name = f"capital.{'multiplier' if self.after.day.regime.one_multiplier else key}"
                own: Effects = {(Node(name, "part", f"{was:g} to {now:g}"),): term - self._terms[place]}
                effects = mixed([(1.0, effects), (self._shares[place], own)])
        amount, of_base = float(np.dot(np.subtract(final, self._terms), self._shares)), sum(effects.values())
        if plus[0] != plus[1]:
            effects |= plus_factor_effects(self.before, self._pasts, plus, amount - of_base)
        self.charge.add(MULTIPLIER, amount, effects)
        return of_base
