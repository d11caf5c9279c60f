"""The distribution that a smile implies, and the arbitrage that it may offer (Hull, ch. 20).

Only the quoted strikes are used, since the interpolation between them has kinks. Prices are not discounted.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from regcap.arrays import ByNode
from regcap.pricing.black import bachelier, black
from regcap.pricing.implied.smiles import Smile, Smiles
from regcap.wording import some
from schemas.findings import Finding, warning
from schemas.valuation import Distribution, StrikePoint

_ROUNDING = 1e-9


def _chances(surface: Smiles, smile: Smile) -> tuple[ByNode, ByNode, list[str]]:
    """Return the distinct strikes, ascending; -dc/dK between each two, the mean chance of ending above; and names."""
    strikes, places = np.unique(smile.strikes, return_index=True)
    deviations, shift = smile.volatilities[places] * np.sqrt(smile.years), surface.example.shift or 0.0
    with np.errstate(all="ignore"):
        if surface.example.model == "normal":
            calls = bachelier(np.ones(1), np.array(smile.forward), strikes, 100 * deviations)
        else:
            calls = black(np.ones(1), np.array(smile.forward + shift), strikes + shift, deviations)
    return strikes, -np.diff(calls) / np.diff(strikes), [smile.names[place] for place in places]


def distributions(surface: Smiles) -> Iterator[Distribution]:
    """Yield the distribution at each expiry with three strikes or more.

    It is -dc/dK and d2c/dK2 of the parabola through the call prices c at each inner strike and its neighbours.
    """
    for smile in surface.expiries:
        strikes, chances, _ = _chances(surface, smile)
        if len(strikes) < 3 or not np.isfinite(chances).all():
            continue
        below, above = np.diff(strikes)[:-1], np.diff(strikes)[1:]
        at_strikes = (chances[:-1] * above + chances[1:] * below) / (below + above)
        densities = -2 * np.diff(chances) / (below + above)
        points = [
            StrikePoint(strike=strike, chance_above=chance, density=density)
            for strike, chance, density in zip(strikes[1:-1].tolist(), at_strikes.tolist(), densities.tolist())
        ]
        yield Distribution(
            surface=surface.name, underlying=surface.underlying, tenor=smile.tenor, forward=smile.forward, points=points
        )


def arbitrage(surface: Smiles) -> Iterator[Finding]:
    """Yield a warning for each kind of arbitrage among a surface's quotes."""
    spreads, butterflies = list[str](), list[str]()
    for smile in surface.expiries:
        _, chances, names = _chances(surface, smile)
        outside = np.flatnonzero((chances < -_ROUNDING) | (chances > 1 + _ROUNDING))
        spreads += [f"{names[place]} to {names[place + 1]}" for place in outside]
        butterflies += [names[place + 1] for place in np.flatnonzero(np.diff(chances) > _ROUNDING)]
    faults = {
        "slope": (spreads, "a call's price rises with its strike, or falls by more than the strike rises, from"),
        "density": (butterflies, "a butterfly costs less than nothing, so the density is below zero, at"),
        "calendar": (
            _falling_variances(surface),
            "variance x time falls with expiry, at one strike over forward, from",
        ),
    }
    for kind, (places, what) in faults.items():
        if places:
            message = f"{surface.name} offers arbitrage: {what} {some(places)}. Check those quotes."
            yield warning(f"arbitrage_{kind}", message, file="market/", factor=surface.name)


def _falling_variances(surface: Smiles) -> list[str]:
    """Return the quotes whose total variance is on the wrong side of the next expiry's, or of the one before.

    Where the other expiry has no quote at that strike over forward, both of its quotes around it must be.
    """
    if not surface.on_spot or surface.example.model == "normal" or surface.example.shift:
        return []
    found = []
    for early, late in pairwise(surface.expiries):
        for own, other, sign in ((early, late, 1), (late, early, -1)):
            order = np.argsort(other.strikes)
            points, wanted = other.strikes[order] / other.forward, own.strikes / own.forward
            if len(points) == len(wanted) == 1 and surface.example.strike is None:
                wanted = points
            lows = np.searchsorted(points, wanted * (1 + _ROUNDING), "right") - 1
            highs = np.searchsorted(points, wanted * (1 - _ROUNDING))
            variances = sign * other.volatilities[order] ** 2 * other.years
            for place in np.flatnonzero((lows >= 0) & (highs < len(points))):
                bound = max(lows[place], highs[place], key=variances.__getitem__)
                if sign * own.volatilities[place] ** 2 * own.years > variances[bound] + _ROUNDING:
                    found.append(" to ".join([own.names[place], other.names[order[bound]]][::sign]))
    return list(dict.fromkeys(found))
