"""The attribution of each book and of the total: the model's lines beside the P&L that the bank supplies."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from regcap.attribution.model import ModelPnl
from regcap.backtest.pnl import SuppliedPnl
from regcap.books import lineage, within
from schemas.pnl import PnlLines

TOTAL = ""
"""The name of the node above every book."""


@dataclass(eq=False, repr=False)
class Node:
    """A book with all below it, or the total."""

    model: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    derived: list[float] = field(default_factory=list)
    differences: list[float] = field(default_factory=list)
    """Supplied hypothetical P&L, and with the other sign the model's figures that it replaces."""
    actuals: list[float] = field(default_factory=list)
    outside: float = 0.0
    has_vectors: bool = False
    awaits_hypothetical: bool = False
    lacks_actual: bool = False
    """Whether some book in it is missing from its actual P&L."""

    @property
    def actual(self) -> float | None:
        """The actual P&L supplied for it and for the books below it."""
        return math.fsum(self.actuals) if self.actuals else None

    @property
    def hypothetical(self) -> float | None:
        """Hypothetical P&L: supplied where it is, and otherwise the model's."""
        amounts = [*self.derived, *self.differences]
        return math.fsum(amounts) if amounts and not self.awaits_hypothetical else None

    @property
    def lines(self) -> PnlLines:
        """Its P&L by cause."""
        lines = {name: math.fsum(amounts) for name, amounts in self.model.items()}
        return PnlLines(**lines, unexplained=math.fsum(self.differences)).summing_to(self.actual)


def _above(book: str) -> list[str]:
    return [TOTAL, *lineage(book)]


def book_tree(model: ModelPnl, vectored: Iterable[str], supplied: SuppliedPnl) -> dict[str, Node]:
    """Return every level of the books, and `TOTAL`.

    A figure supplied for a parent says nothing of the books below it: its difference from the model stays with it.
    """
    nodes: dict[str, Node] = defaultdict(Node, {TOTAL: Node()})
    for book, lines in model.lines.items():
        replaced = False
        for name in reversed(_above(book)):
            node, replaced = nodes[name], replaced or name in supplied.hypothetical
            node.derived.append(model.hypothetical[book])
            node.differences += [-model.hypothetical[book]] * replaced
            node.outside += model.outside.get(book, 0.0)
            for line, amount in lines.items():
                node.model[line].append(amount)
    for book in (vectored := list(vectored)):
        given = False
        for name in reversed(_above(book)):
            given = given or name in supplied.hypothetical
            nodes[name].has_vectors = True
            nodes[name].awaits_hypothetical |= not given
    held, known = [*model.lines, *vectored], set(nodes)
    # Actual P&L under names of its own may be that of any book.
    if all(name in known or within(name, held) for name in supplied.actual):
        split = {name for book in supplied.actual for name in lineage(book)}
        for book in held:
            given = book in split
            for name in reversed(_above(book)):
                given = given or name in supplied.actual
                nodes[name].lacks_actual |= not given
    if supplied.hypothetical and known.isdisjoint(supplied.hypothetical) and not model.lines:
        nodes[TOTAL].awaits_hypothetical = False
    for book, amount in supplied.hypothetical.items():
        for name in _above(book):
            nodes[name].differences.append(amount)
    for book, amount in supplied.actual.items():
        for name in _above(book):
            nodes[name].actuals.append(amount)
    return dict(nodes)
