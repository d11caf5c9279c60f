"""The parameters and formulas of the internal models approach (MAR32-33; CRR 325ba-325bg)."""

import datetime as dt
import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

from regcap.rules.frtb.names import RuleSet
from schemas.internal_models import RiskClass

ALL = "all"
CLASSES: dict[RiskClass, str] = {
    "interest_rate": "Interest rate",
    "credit_spread": "Credit spread",
    "equity": "Equity",
    "fx": "Foreign exchange",
    "commodity": "Commodity",
}
CONFIDENCE, BASE_HORIZON, YEAR = 0.975, 10, 250
SEARCH_FROM = dt.date(2007, 1, 1)
LEAST_REDUCED_RATIO, TIME_TO_MEND = 0.75, dt.timedelta(weeks=2)
LEAST_MODELLED_SHARE = 0.10
BASE_MULTIPLIER = 1.5
FIRST_DAYS: dict[RuleSet, dt.date] = {"eu": dt.date(2027, 1, 1), "uk": dt.date(2028, 1, 1)}
ARTICLES = {
    "imcc": ("MAR33.1-15, 33.41", "CRR 325ba-325bd"),
    "ses": ("MAR33.16-17, 33.41", "CRR 325ba, 325bk"),
    "drc": ("MAR33.18-39", "CRR 325bl-325bp"),
    "surcharge": ("MAR33.45", "CRR 325ba(4)-(5)"),
    "total": ("MAR33.43", "CRR 325ba(3)"),
}
"""Where each part is laid down, by Basel and by the EU."""
_PLUS_FACTORS = {5: 0.20, 6: 0.26, 7: 0.33, 8: 0.38, 9: 0.42}
_FLOORS: dict[RuleSet, tuple[int, tuple[float, ...]]] = {
    "basel": (2023, (0.50, 0.55, 0.60, 0.65, 0.70, 0.725)),
    "eu": (2025, (0.50, 0.55, 0.60, 0.65, 0.70, 0.725)),
    "uk": (2027, (0.60, 0.65, 0.70, 0.725)),
}


def traffic_light(exceptions: int) -> tuple[Literal["green", "amber", "red"], float]:
    """Return the bank's zone, and what it adds to the multiplier of 1.5 (MAR32.9; CRR 325bf(6))."""
    if exceptions in _PLUS_FACTORS:
        return "amber", _PLUS_FACTORS[exceptions]
    return ("green", 0.0) if exceptions < min(_PLUS_FACTORS) else ("red", 0.5)


def floor_share(rules: RuleSet, year: int) -> float | None:
    """Return the output floor of a year, as a share of all-standardised RWA, or None before it applies."""
    first, shares = _FLOORS[rules]
    return shares[min(year - first, len(shares) - 1)] if year >= first else None


def floored(share: float | None, rwa: float, standardised_rwa: float) -> float:
    """Return a bank's RWA under the output floor: max(RWA, share x all-standardised RWA) (CRR 92(3) and 465)."""
    return max(rwa, (share or 0.0) * standardised_rwa)


def modelled_charge(
    imcc: float, average_imcc: float, ses: float, average_ses: float, multiplier: float
) -> tuple[float, float]:
    """Return the latest and the averaged figure, of which the higher is charged.

    They are IMCC + SES, and multiplier x average IMCC + average SES (MAR33.41; CRR 325ba(1)).
    """
    return imcc + ses, multiplier * average_imcc + average_ses


class Combined(NamedTuple):
    """The steps from the modelled charge to the total."""

    k: float
    surcharge: float
    cap: float
    excess: float
    total: float


def combined(
    ima: float, green: Sequence[float], amber: Sequence[float], modelled: float, outside: float, whole: float
) -> Combined:
    """Return the total, from the modelled charge and the standardised ones.

    k = 0.5 x sum of SA(amber desk) / sum of SA(green or amber desk); surcharge = k x max(0, SA(G) - IMA);
    total = min(IMA + surcharge + SA(U), SA(all)) + max(0, IMA - SA(G)) (MAR33.43 and 33.45).
    """
    both = math.fsum([*green, *amber])
    k = 0.5 * math.fsum(amber) / both if both else 0.0
    surcharge, excess = k * max(modelled - ima, 0.0), max(ima - modelled, 0.0)
    capped = min(uncapped := ima + surcharge + outside, whole)
    return Combined(k, surcharge, capped - uncapped, excess, capped + excess)
