"""Why each line of the internal models' total moved.

An averaged line takes, in order: the days of the average, the day's own figure, and the multiplier. Across a switch
between latest and average the day's figure counts in full, and the switch is what that leaves. The surcharge, the cap
and the excess are worked out again as each figure in them changes.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from regcap.arrays import Mask
from regcap.capital.charge import Side
from regcap.capital.effects import left_to_request
from regcap.capital.frtb import TRANSITIONAL, line_key
from regcap.capital.frtb.attribution import causes_of_rows
from regcap.capital.internal_models import lines
from regcap.capital.internal_models.scope import Scope
from regcap.capital.internal_models.standardised_parts import StandardisedParts
from regcap.explain import walk
from regcap.explain.history import Past
from regcap.explain.model_figures import TREATMENT, OwnFigures, changed_desks, renamed
from regcap.explain.model_sides import FIGURES, ModelSide
from regcap.explain.tree import Effects, Node, Path, mixed, paths_of
from regcap.rules.frtb.internal_models import combined
from regcap.rules.frtb.names import TITLES
from schemas.findings import InputError
from schemas.results import SERIES

SWITCH = "a switch between latest and average"
_ROLLING, _MULTIPLIER = Node(walk.AVERAGE, "part"), Node(walk.MULTIPLIER, "part")
_MODELLED = (*FIGURES, lines.NOT_IN_MODEL)
_DERIVED = (lines.OUTSIDE, lines.SURCHARGE, lines.CAP, lines.EXCESS)
_TITLES = {line_key(name): title for name, title in TITLES.items()}


class _Figures(NamedTuple):
    """What the total is made from."""

    ima: float
    green: float
    amber: float
    modelled: float
    outside: float
    whole: float

    def lines(self, capped: set[bool], exceeding: set[bool]) -> np.ndarray:
        """Return the amounts of `_DERIVED`, given whether each side has a cap, and an excess.

        What holds on both sides is taken to hold on the way, so no cause is cut at a corner that neither day turned.
        """
        k = combined(self.ima, [self.green], [self.amber], self.modelled, self.outside, self.whole).k
        gap = self.modelled - self.ima
        saving = max(gap, 0.0) if len(exceeding) > 1 else gap * (True not in exceeding)
        room = self.whole - (self.ima + k * saving + self.outside)
        cap = min(room, 0.0) if len(capped) > 1 else room * (True in capped)
        return np.array([self.outside, k * saving, cap, saving - gap])


def _figures(side: ModelSide, sa: StandardisedParts, inside: Mask, amber: Mask) -> _Figures:
    alone, rows = np.array(sa.alone()), sa.rows(inside)
    sums = math.fsum(alone[inside & ~amber]), math.fsum(alone[amber])
    return _Figures(math.fsum(map(side.amount, _MODELLED)), *sums, sa.charge(rows), sa.charge(~rows), sa.approach.total)


def _under(node: Node, effects: Effects) -> Effects:
    return {(node, *path): amount for path, amount in effects.items()}


def model_effects(before: Side, after: Side, pasts: tuple[Past, Past], scope: walk.Scope) -> dict[str, Effects]:
    """Return each line's causes, by its key. What takes the earlier day's models again, a large run leaves out."""
    day = before.day
    # A run has the CRIF rows of its own day alone.
    at_hand = day.book.has(day.date) and (day.date == day.inputs.date or not len(day.inputs.tables.get("crif", ())))
    opened = at_hand and (scope.in_full or not left_to_request(day, after.day))
    own = _Lines(ModelSide(before, pasts[0]), ModelSide(after, pasts[1]), scope, opened)
    found = {line: own.averaged(line) for line in FIGURES}
    if opened:
        with suppress(InputError):
            found |= own.derived()
    return found | {TRANSITIONAL: own.transitional()}


class _Lines:
    def __init__(self, before: ModelSide, after: ModelSide, scope: walk.Scope, opened: bool) -> None:
        self.before, self.after, self.opened = before, after, opened
        self.figures = OwnFigures(before, after, scope)

    def averaged(self, line: str) -> Effects:
        """Return the causes of the IMCC's, the stress charge's or default risk's line."""
        before, after = self.before, self.after
        old, new = before.side.component(line), after.side.component(line)
        assert old and new and old.multiplier and new.multiplier
        if not (before.inside.any() and after.inside.any()):
            what = "desks enter the models" if after.inside.any() else "the last desk leaves the models"
            return {(TREATMENT, Node(what, "part")): new.amount - old.amount}
        was, now, average = old.latest or 0.0, new.latest or 0.0, old.average or 0.0
        effects, weight = dict[Path, float](), 1.0
        if old.binds == new.binds == "average":
            weight = old.multiplier * after.averaged(line)[after.day.date][1]
            effects = mixed([(old.multiplier, _under(_ROLLING, self._rolling(line, was, average)))])
        if new.binds == "average" and new.multiplier != old.multiplier:
            effects |= mixed([(new.average or 0.0, self._multiplier(old.multiplier, new.multiplier))])
        effects = mixed([(1.0, effects), (weight, self.figures.effects(line, was, now, self.opened))])
        if old.binds != new.binds:
            switch = Node(SWITCH, "part", f"the {new.binds} now counts")
            effects[(switch,)] = new.amount - old.amount - math.fsum(effects.values())
        return effects

    def _rolling(self, line: str, latest: float, average: float) -> Effects:
        """Return what each day did to an average, were the later day's own figure still `latest`."""
        was, now, today = self.before.averaged(line), self.after.averaged(line), self.after.day.date
        now[today] = latest, now[today][1]
        # Where all the weights change alike, as while the average fills, a day that stays has no effect of its own.
        kept = [date for date in was if date in now]
        scale = now[kept[0]][1] / was[kept[0]][1] if kept else 1.0
        effects: Effects = {}
        for date in sorted(was | now):
            (old, then), (new, share) = (days.get(date, (average, 0.0)) for days in (was, now))
            what = "corrected" if old != new else "weighs otherwise within its week"
            if date not in kept:
                what = "left the average" if date in was else "entered the average"
                what += ", at the earlier day's figure" * (date == today)
            effects[(Node(str(date), "day", what),)] = share * (new - average) - scale * then * (old - average)
        return effects

    def _multiplier(self, old: float, new: float) -> Effects:
        """Return the change in the multiplier, with the plus factor's shared equally by the exceptions that made it."""
        was, now = self.before.backtest, self.after.backtest
        add_on, words = now.qualitative_add_on - was.qualitative_add_on, f"multiplier {old:.2f} to {new:.2f}"
        effects: Effects = {(_MULTIPLIER, Node("frtb.internal_models.qualitative_add_on", "part", words)): add_on}
        plus, higher, lower = new - old - add_on, *((now, was) if new - old > add_on else (was, now))
        series = next(name for name in SERIES if getattr(higher, name) == higher.exceptions)
        more, fewer = (
            {one.date for one in test.exception_register if one.series == series and not one.waived}
            for test in (higher, lower)
        )
        what = "a new exception" if plus > 0 else "an exception no longer counted"
        days = [Node(str(date), "day", f"{what}; {words}") for date in sorted(more - fewer)]
        days = days or [Node("the count of exceptions", "part", words)]
        return effects | {(_MULTIPLIER, day): plus / len(days) for day in days}

    @cached_property
    def _earlier(self) -> StandardisedParts:
        """The earlier day's sensitivities, with the later desks."""
        before, desks = self.before, self.after.scope.desks
        same = before.scope.desks == desks
        return before.standardised if same else StandardisedParts(Scope(before.day, desks), before.rules)

    def _steps(self) -> Iterator[tuple[Path, _Figures, tuple[Mask, Mask] | None]]:
        """Yield each cause, the figures once it has acted, and both days' rows if it is a standardised charge."""
        before, after, earlier, desks = self.before, self.after, self._earlier, self.after.scope.desks
        figures = _figures(before, earlier, before.treated(desks), before.treated(desks, "surcharge"))
        yield renamed(before, after), figures, None
        for path, inside, amber in changed_desks(before, after):
            yield path, (figures := _figures(before, earlier, inside, amber)), None
        final = _figures(after, after.standardised, after.inside, after.treated(desks, "surcharge"))
        was, now = (one.rows(after.inside) for one in (earlier, after.standardised))
        for name, fields, rows in (
            ("the modelled charge", ["ima"], None),
            ("the amber desks' share", ["green", "amber"], None),
            ("the modelled desks' standardised charge", ["modelled"], (was, now)),
            ("the charge outside the models", ["outside"], (~was, ~now)),
            ("the whole bank's standardised charge", ["whole"], (was | ~was, now | ~now)),
        ):
            figures = figures._replace(**{field: getattr(final, field) for field in fields})
            yield (Node(name, "part"),), figures, rows

    def derived(self) -> dict[str, Effects]:
        """Return the causes of the standardised line, the surcharge, the cap and the excess. Raises `InputError`."""
        found: dict[str, Effects] = {line: {} for line in _DERIVED}
        amounts, last = np.array([self.before.amount(line) for line in _DERIVED]), None
        held = [{bool(one.amount(line)) for one in (self.before, self.after)} for line in (lines.CAP, lines.EXCESS)]
        for path, figures, rows in self._steps():
            changes, amounts = figures.lines(*held) - amounts, figures.lines(*held)
            moved = sum(figures) - sum(last or figures)
            below = self._of_rows(rows) if rows and moved and changes.any() else {}
            for line, change in zip(_DERIVED, changes.tolist()):
                own = mixed([(change / moved, below)]) if below else {}
                top = () if line == lines.OUTSIDE and own else path
                effects = {top + end: amount for end, amount in own.items()} | {top: change - sum(own.values())}
                found[line] = mixed([(1.0, found[line]), (1.0, {key: one for key, one in effects.items() if key})])
            last = figures
        return found

    def _of_rows(self, rows: tuple[Mask, Mask]) -> Effects:
        causes = causes_of_rows(self.before.day, self.after.day, rows)
        return mixed((1.0, paths_of(own, (Node(_TITLES[key], "part"),))) for key, own in causes.items())

    def transitional(self) -> Effects:
        """Return the causes of the EU's relief: its part of each other line's change, and its own multiplier."""
        was, now = (side.rules.settings.transitional_multiplier for side in (self.before, self.after))
        effects: Effects = {
            (Node(lines.GROUPS[line].cause, "part"),): (was - 1) * (self.after.amount(line) - self.before.amount(line))
            for line in (*_MODELLED, *_DERIVED)
        }
        own = Node("frtb.transitional_multiplier", "part", f"{was:g} to {now:g}")
        return effects | {(own,): (now - was) * math.fsum(map(self.after.amount, (*_MODELLED, *_DERIVED)))}
