"""Findings on P&L that the positions and the market's moves do not explain."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache

from regcap.attribution.books import TOTAL, Node
from regcap.books import within
from regcap.capital.frameworks import framework_of
from regcap.capital.frtb import measured
from regcap.risk.decomposition import rolled_up
from regcap.rules.frtb.in_force import has_desks
from regcap.trading_book.day import TradingDay
from schemas.findings import Finding, InputError, warning

MOST_FINDINGS = 5
CHARGE_OVER_VAR = 20
"""Basel 2.5 charges at least 2 terms x 3 x the root of 10 days, so about this many times a steady one-day VaR."""
_OF_VAR = "Its one-day VaR is {:,.0f}."
_OF_CHARGE = "With no VaR, that is judged against {:,.0f}, a twentieth of the FRTB charge."
_OF_STANDARDISED = "It is judged against {:,.0f}, a twentieth of the standardised FRTB charge."
_MESSAGES = {
    "unexplained": (
        "{who} has a hypothetical {result} of {pnl} {currency}, in which {gap} is not explained: its positions and "
        "the market's moves give {rest}. {scale} Look for a missing position, a wrong quote or a "
        "risk that the model lacks."
    ),
    "other": (
        "{who} has an actual {result} of {pnl} {currency}, in which {gap} is not explained: hypothetical P&L and "
        "carry give {rest}. {scale} Look at the day's trades, fees and adjustments."
    ),
}


def _var_by_book(day: TradingDay) -> dict[str, float]:
    """Return each book's one-day VaR or, under a framework with none, what its charge alone stands for."""
    with suppress(InputError):  # an attribution needs no history
        if framework_of(day).needs_var:
            daily = day.risk.distribution("var")
            vectors = {TOTAL: daily.total, **rolled_up(daily.books, daily.pnl)}
            return {name: float(daily.var(pnl)) for name, pnl in vectors.items()}
        frtb = measured(day).frtb
        alone = {desk.name: desk.total for desk in frtb.standardised.desks} if frtb.standardised else {}
        charges = {TOTAL: frtb.total / frtb.transitional_multiplier, **alone}
        return {name: charge / CHARGE_OVER_VAR for name, charge in charges.items()}
    return {}


def _gap(node: Node, line: str) -> tuple[float, float] | None:
    """Return a node's gap in one line and the P&L that it is part of, where the gap says something of the model."""
    if not node.derived:
        return None
    if line == "unexplained":
        return None if node.has_vectors or node.hypothetical is None else (node.lines.unexplained, node.hypothetical)
    if node.actual is None or node.lacks_actual or node.awaits_hypothetical:
        return None
    return node.lines.other - node.outside, node.actual


def _large_gaps(
    day: TradingDay, nodes: Mapping[str, Node], line: str, var: Callable[[str], float | None]
) -> dict[str, tuple[float, float, float]]:
    limits, large = day.settings.quality, dict[str, tuple[float, float, float]]()
    for name, node in nodes.items():
        gap, pnl = _gap(node, line) or (0.0, 0.0)
        if abs(gap) > max(limits.unexplained_of_pnl * abs(pnl), 1.0) and (own := var(name)) is not None:
            large |= {name: (gap, pnl, own)} if abs(gap) > limits.unexplained_of_var * own else {}
    largest = sorted(large, key=lambda name: -abs(large[name][0]))[: 20 * MOST_FINDINGS]

    def is_named_below(name: str) -> bool:
        below = (other for other in largest if other not in (name, TOTAL) and (not name or within(other, [name])))
        return any(large[other][0] / large[name][0] > 0.5 for other in below)

    return {name: large[name] for name in largest if not is_named_below(name)}


def gap_findings(day: TradingDay, nodes: Mapping[str, Node]) -> list[Finding]:
    """Return a warning for each book whose `unexplained` or `other` is large beside both its VaR and its P&L.

    The VaR is that of the day's close, or the total's for a book that has closed. A parent is not named for a gap
    that is mostly one book's.
    """
    by_book = cache(lambda: _var_by_book(day))

    def var(name: str) -> float | None:
        return by_book().get(name, by_book().get(TOTAL))

    gaps = [(line, name, *one) for line in _MESSAGES for name, one in _large_gaps(day, nodes, line, var).items()]
    findings, of_charge = [], _OF_STANDARDISED if has_desks(day.settings) else _OF_CHARGE
    for line, name, gap, pnl, own in sorted(gaps, key=lambda one: -abs(one[2]))[:MOST_FINDINGS]:
        message = _MESSAGES[line].format(
            who=name or "The trading book",
            result="loss" if pnl < 0 else "gain",
            pnl=f"{abs(pnl):,.0f}",
            currency=day.currency,
            gap=_signed(gap),
            rest=_signed(pnl - gap),
            scale=(_OF_VAR if framework_of(day).needs_var else of_charge).format(own),
        )
        findings.append(warning("pnl_unexplained", message, book=name or None))
    return findings


def _signed(amount: float) -> str:
    return f"a {'loss' if amount < 0 else 'gain'} of {abs(amount):,.0f}"
