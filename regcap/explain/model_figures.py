"""Why the day's own IMCC, stress charge and default risk moved, changing one thing at a time."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

import numpy as np

from regcap.arrays import Mask
from regcap.capital.effects import Changes
from regcap.capital.internal_models import lines
from regcap.capital.internal_models.eligibility import barred_from_shortfall
from regcap.capital.internal_models.parts import Parts
from regcap.capital.internal_models.scope import Part, Scope
from regcap.capital.internal_models.shortfall_vectors import NAMES
from regcap.explain import walk
from regcap.explain.model_sides import FIGURES, ModelSide
from regcap.explain.tree import Effects, Node, Path, book_path, mixed
from regcap.risk.breakdown import RISK_CLASS_NAMES
from regcap.wording import some
from schemas.findings import InputError
from schemas.frtb import FrtbSettings

TREATMENT = Node("the desks' treatment", "part")
STRESS_YEAR = "a new stress year"
_CLASSES = [RISK_CLASS_NAMES.get(name, "All classes together") for name in NAMES]
_WORDS = {"model": "modelled", "surcharge": "modelled with a surcharge", "standardised": "standardised"}


def changed_desks(before: ModelSide, after: ModelSide) -> Iterator[tuple[Path, Mask, Mask]]:
    """Yield each later desk whose treatment changed, with those in the models and the amber ones once it has."""
    desks = after.scope.desks
    inside, amber = before.treated(desks), before.treated(desks, "surcharge")
    for place, (desk, now) in enumerate(after.treatments.items()):
        if (was := before.treatments.get(desk, "standardised")) != now:
            inside[place], amber[place] = now != "standardised", now == "surcharge"
            own = Node(desk, "book", f"from {_WORDS[was]} to {_WORDS[now]}")
            yield (TREATMENT, *book_path(desk)[:-1], own), inside.copy(), amber.copy()


def renamed(before: ModelSide, after: ModelSide) -> Path:
    """Return the cause of what the earlier day's figure does when it is worked out again for the later desks."""
    if len(gone := sorted(set(before.scope.desks) - set(after.scope.desks))) == 1:
        return TREATMENT, *book_path(gone[0])[:-1], Node(gone[0], "book", "no longer named as a desk")
    again = Node("the earlier day's inputs, as corrected since", "part")
    return (TREATMENT, Node("desks no longer named", "part", some(gone))) if gone else (again,)


def _model(parts: Parts, line: str) -> Part:
    return getattr(parts, FIGURES[line])


class OwnFigures:
    """The steps from the earlier day's three figures to the later day's. Both sides have desks in the models."""

    def __init__(self, before: ModelSide, after: ModelSide, scope: walk.Scope) -> None:
        self.before, self.after, self.scope = before, after, scope
        self.desks, self.inside = after.scope.desks, after.inside
        # An earlier seal has no quotes for a stress year that ends after it.
        known = after.stress is not None and after.stress.dates[-1].item() <= before.day.inputs.date
        self._stress = after.stress if known else before.stress

    @cached_property
    def _earlier(self) -> Parts:
        """The earlier day, with the later desks."""
        before = self.before
        same = before.scope.desks == self.desks
        return before.parts if same else Parts(Scope(before.day, self.desks), self.inside, before.stress)

    @cached_property
    def _restressed(self) -> Parts:
        return Parts(self._earlier.scope, self.inside, self._stress)

    @cached_property
    def _rejudged(self) -> list[tuple[Node, Parts]]:
        """The earlier day under the later settings, and then the later eligibility test, where those differ."""
        earlier, later, steps = self.before.day, self.after.day, []
        was, now = earlier.settings.flat(), later.settings.flat()
        apart = ("frtb.internal_models.desks", "frtb.internal_models.stress_start")
        keys = [key for key in now if key.startswith("frtb.") and key not in apart and was.get(key) != now[key]]
        settings = earlier.settings.model_copy(update={"frtb": later.settings.section(FrtbSettings)})
        day = earlier.book.on(earlier.date, settings)
        if keys:
            steps.append((Node(walk.SETTINGS, "part", ", ".join(keys)), Scope(day, self.desks)))
        names = later.factors.names
        same = list(earlier.factors.names) == list(names)
        if same and len(moved := np.flatnonzero(barred_from_shortfall(day) != barred_from_shortfall(later))):
            tested = Node("the eligibility test", "part", some([names[number] for number in moved]))
            steps.append((tested, Scope(day, self.desks, later)))
        return [(node, Parts(scope, self.inside, self._stress)) for node, scope in steps]

    def _steps(self, line: str) -> Iterator[tuple[Path, Parts, Mask]]:
        before, after = self.before, self.after
        yield renamed(before, after), self._earlier, before.treated(self.desks)
        for path, inside, _ in changed_desks(before, after):
            yield path, self._earlier, inside
        if line == lines.IMCC and before.stress_start != after.stress_start and self._stress is after.stress:
            year = Node(STRESS_YEAR, "part", f"its start, from {before.stress_start} to {after.stress_start}")
            yield (year,), self._restressed, self.inside
        yield from (((node,), parts, self.inside) for node, parts in self._rejudged)

    def effects(self, line: str, was: float, now: float, opened: bool) -> Effects:
        """Return the causes of a figure's move from `was` to `now`. A step that cannot be priced joins the next."""
        effects: Effects = {}
        reached: Parts | None = None
        with suppress(InputError):
            for path, parts, inside in self._steps(line) if opened else ():
                with suppress(InputError):
                    figure = _model(parts, line).charge(inside) if inside.any() else 0.0
                    effects[path] = effects.get(path, 0.0) + figure - was
                    was, reached = figure, parts if (inside == self.inside).all() else None
        own, below = (Node(walk.OWN_FIGURE, "part", f"{was:,.0f} to {now:,.0f}"),), dict[Path, float]()
        if reached and was != now:
            with suppress(InputError):
                below = self._changes(line, reached)
        return effects | {own + path: amount for path, amount in below.items()} | {own: now - was - sum(below.values())}

    def _changes(self, line: str, earlier: Parts) -> Effects:
        """Return the change in each Euler contribution. A book's share is explained by books, and not by factors."""
        if line == lines.IMCC:
            return self._by_position(earlier)
        return mixed([(1.0, self._split(line, self.after.parts)), (-1.0, self._split(line, earlier))])

    def _split(self, line: str, parts: Parts) -> Effects:
        if self.scope.book is not None:
            return {book_path(book): amount for book, amount in _model(parts, line).by_book(self.inside).items()}
        if line == lines.SES:
            return {(Node(one.name, "factor"),): one.contribution for one in parts.ses.result(self.inside).factors}
        found = parts.drc.result(self.inside)
        issuers: Effects = {(Node(one.name, "part"),): one.contribution for one in found.issuers}
        return issuers | {(Node("issuers on the standardised approach", "part"),): found.standardised}

    def _by_position(self, earlier: Parts) -> Effects:
        """Return the IMCC's change by book and, for the positions that count most, by position and risk class."""
        books: dict[str, float] = {}
        positions: dict[tuple[str, str], np.ndarray] = {}
        for sign, model in ((-1, earlier.imcc), (1, self.after.parts.imcc)):
            for book, amount in model.by_book(self.inside).items():
                books[book] = books.get(book, 0.0) + sign * amount
            if (portfolio := model.moved.portfolio) is not None:
                table, each = portfolio.positions, np.arange(len(portfolio.positions))
                by_class = np.column_stack([model.contributions(self.inside, each, name) for name in NAMES])
                for held, amounts in zip(zip(table["book"], table["id"]), sign * by_class):
                    positions[held] = positions.get(held, 0.0) + amounts
        chosen: dict[str, list[str]] = {}
        for book, name in sorted(positions, key=lambda one: -abs(positions[one].sum())):
            if len(listed := chosen.setdefault(book, [])) < self.scope.lines:
                listed.append(name)
        known = Changes(self.before.day, self.after.day).described([name for own in chosen.values() for name in own])
        effects: Effects = {}
        for book, name in ((book, name) for book, own in chosen.items() for name in own):
            path = (*book_path(book), Node(name, "position", **known.get(name, {})))
            effects |= {
                (*path, Node(title, "part")): one for title, one in zip(_CLASSES, positions[book, name].tolist())
            }
            books[book] = books.get(book, 0.0) - float(positions[book, name].sum())
        return effects | {book_path(book): rest for book, rest in books.items()}
