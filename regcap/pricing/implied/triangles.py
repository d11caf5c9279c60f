"""The correlations that the volatilities of three currency pairs imply (Jorion, ch. 14)."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations

from regcap.arrays import ByFactor
from regcap.market.factors import Factors, tenor_years
from schemas.findings import Finding, warning
from schemas.valuation import ImpliedCorrelation

_ROUNDING = 1e-9


def implied_correlations(factors: Factors, levels: ByFactor) -> list[ImpliedCorrelation]:
    """Return (s1^2 + s2^2 - s^2) / (2 s1 s2) for each two currencies priced in a third, with s that of their cross.

    It takes the lognormal volatilities that have a `base` and are at the money, three of one tenor at a time. Where a
    pair has several, the first by name counts.
    """
    quoted: dict[float, dict[str, dict[str, int]]] = defaultdict(lambda: defaultdict(dict))
    for number in sorted((factors.kinds == "volatility").nonzero()[0].tolist(), key=factors.names.__getitem__):
        node = factors[number]
        plain = node.strike is None and abs(node.delta or 50) == 50 and node.model in (None, "lognormal")
        if plain and not node.shift and node.base and node.currency and levels[number] > 0:
            pairs = quoted[tenor_years(node.tenor or "") or 0.0]
            pairs[node.base].setdefault(node.currency, number)
            pairs[node.currency].setdefault(node.base, number)
    found = []
    for _, pairs in sorted(quoted.items()):
        for third, against in sorted(pairs.items()):
            for first, second in combinations(sorted(against.keys() - {third}), 2):
                if second in pairs[first]:
                    numbers = [against[first], against[second], pairs[first][second]]
                    one, other, cross = levels[numbers].tolist()
                    correlation = ImpliedCorrelation(
                        first=first,
                        second=second,
                        priced_in=third,
                        tenor=factors[numbers[0]].tenor,
                        correlation=(one**2 + other**2 - cross**2) / (2 * one * other),
                        volatilities=[factors.names[number] for number in numbers],
                    )
                    found.append(correlation)
    return found


def conflicts(correlations: Sequence[ImpliedCorrelation]) -> Iterator[Finding]:
    """Yield a warning for each triangle whose volatilities no correlation can reconcile."""
    beyond = {frozenset(one.volatilities): one for one in correlations if abs(one.correlation) > 1 + _ROUNDING}
    for one in beyond.values():
        message = (
            f"{', '.join(one.volatilities[:2])} and {one.volatilities[2]} imply a correlation of {one.correlation:.3f} "
            f"between {one.first} and {one.second} in {one.priced_in}, so they conflict. Check those quotes."
        )
        yield warning("arbitrage_triangle", message, file="market/", factor=one.volatilities[2])
