"""CDS quotes in points upfront."""

import numpy as np

from regcap.market.factors import Factor, Factors, Unresolved, tenor_years
from regcap.market.futures_curves import by_tenor
from regcap.market.hazards import HIGHEST_HAZARD, MOST_QUARTERS, SpreadCurve
from regcap.wording import suggestion

NO_SPREAD = " no spread"
"""A factor at zero, that default risk gives to debt which names none. Names in files are trimmed, so none is this."""
_USUAL_LOSS = 0.6


def upfront_curve(factors: Factors, name: str) -> SpreadCurve:
    """Return the upfront quotes of this curve, or the one of this name."""
    members = factors.families.get(("upfront", name))
    if members and name in factors.numbers:
        raise Unresolved(f"'{name}' names both a curve and a factor in factors.csv. Rename one.", name)
    if not members and name not in factors.numbers:
        known = [*factors.names, *(curve for kind, curve in factors.families if kind == "upfront")]
        raise Unresolved(f"factors.csv has no upfront '{name}'.{suggestion(name, known)} Add it or mend it.", name)
    nodes, years = by_tenor(factors, name, members or [factors.find(name, ("upfront",))])
    if (4 * years % 1).any() or 4 * years[-1] > MOST_QUARTERS:
        raise Unresolved(f"In factors.csv, give '{name}' tenors of whole quarters up to 100Y, such as 6M or 5Y.", name)
    return SpreadCurve(name, tuple(nodes.tolist()), tuple((4 * years).astype(int).tolist()))


def upfront_change(factor: Factor, upfront: float, move: float) -> float:
    """Return about how far an upfront moves when its spread does, for a stress that is stated in spread.

    With a flat hazard rate h, a loss L of 60% and no interest, spread = L h and upfront = (L h - c)(1 - e^-hT) / h.
    """
    from scipy.optimize import brentq
    from scipy.special import exprel

    years, coupon = tenor_years(factor.tenor or "") or 0.0, (factor.strike or 0.0) / 100

    def at(hazard: float) -> float:
        return float((_USUAL_LOSS * hazard - coupon) * years * exprel(-hazard * years))

    today = float(np.clip(upfront, at(0), at(HIGHEST_HAZARD)))
    hazard = brentq(lambda rate: at(rate) - today, 0, HIGHEST_HAZARD)
    return at(max(hazard + move / _USUAL_LOSS, 0)) - at(hazard)
