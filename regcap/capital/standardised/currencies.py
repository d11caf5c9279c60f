"""Foreign exchange and gold by the shorthand method (Basel II, para. 718(xLi); CRR Articles 351 and 352)."""

from collections.abc import Iterable, Iterator

import numpy as np

from regcap.arrays import Mask
from regcap.capital.standardised.mapping import GOLD, Mapped
from regcap.capital.standardised.workings import Lines, long_and_short
from regcap.trading_book.permission import Scope
from schemas.standardised import Working

RATE = 0.08


def _net_positions(mapped: Mapped, reporting: str, currencies: Mask, gold: Mask) -> dict[str, float]:
    nets = mapped.net_currencies(currencies, gold)
    return {name: net for name, net in sorted(nets.items()) if net and name != reporting}


def _overall(nets: dict[str, float]) -> float:
    """Return the overall net position: max(sum of the net longs, sum of the net shorts) + |gold|."""
    return max(long_and_short(np.array([net for name, net in nets.items() if name != GOLD]))) + abs(nets.get(GOLD, 0))


def waived(workings: Iterable[Working]) -> float:
    """Return the charge that the threshold of own funds spares."""
    return sum(RATE * (line.base or 0.0) for line in workings if line.risk == "fx" and line.rate == 0)


def currency_risk(mapped: Mapped, reporting: str, scope: Scope, threshold: float | None) -> Iterator[Working]:
    """Charge 8% of the overall net position in foreign currencies and gold, unless it is within the threshold.

    The threshold is a test of the whole bank, so the modelled books' positions count towards it.
    """
    nets = _net_positions(mapped, reporting, scope.general["fx"], scope.gold)
    if not nets:
        return
    for name, net in nets.items():
        yield Lines("fx", "general", name).position("Net position", max(net, 0), max(-net, 0))
    lines, overall, everything = Lines("fx", "general", "All"), _overall(nets), np.ones_like(scope.gold)
    if (
        threshold is not None
        and max(overall, _overall(_net_positions(mapped, reporting, everything, everything))) <= threshold
    ):
        yield lines.charge("The larger side plus gold, within the threshold of own funds", overall, 0.0)
    else:
        yield lines.charge("The larger side plus gold", overall, RATE)
