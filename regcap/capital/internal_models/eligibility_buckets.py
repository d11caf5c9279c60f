"""Which factors pass or fail the eligibility test together."""

from collections import defaultdict

from regcap.market.factors import Factor, Factors, tenor_years
from regcap.rules.frtb.eligibility import LOWER_BOUNDS, standard_bucket
from schemas.columns import UNSHOCKED_KINDS

_ROW_C = ("spread", "upfront", "equity", "volatility")


def buckets_of(factors: Factors, standard: bool) -> dict[str, list[int]]:
    """Return the factors of each bucket, by its name. A factor that is alone gives its own name."""
    together = defaultdict(list)
    for number, factor in enumerate(factors.all):
        if factor.kind not in UNSHOCKED_KINDS:
            together[(standard and _bucket(factor)) or ("", factor.name)].append(number)
    buckets: dict[str, list[int]] = {}
    for (kind, name), numbers in together.items():
        if len(numbers) == 1:
            name = factors.names[numbers[0]]
        else:
            while name in buckets or name in factors.numbers:
                name = f"{name} ({kind})"
        buckets[name] = numbers
    return buckets


def _bucket(factor: Factor) -> tuple[str, str] | None:
    """Return the family and the name of a point's standard bucket; None for what is no point of a curve or surface."""
    if factor.curve is None or factor.kind == "correlation" or (years := tenor_years(factor.tenor or "")) is None:
        return None
    parts = [f"{_span('C' if factor.kind in _ROW_C else 'A', years)} years"]
    if factor.kind == "volatility":
        if swap := tenor_years(factor.swap_tenor or ""):
            parts.append(f"swap {_span('B', swap)} years")
        if factor.delta is not None:
            parts.append(f"delta {_span('D', factor.delta % 100 / 100)}")
        elif factor.strike is not None:
            # A strike's delta changes with the market, so no price is lent from one strike to another.
            parts.append(f"strike {factor.strike:.12g}")
    return "rate" if factor.kind in ("deposit_rate", "swap_rate") else factor.kind, f"{factor.curve} {', '.join(parts)}"


def _span(row: str, value: float) -> str:
    bounds, bucket = LOWER_BOUNDS[row], standard_bucket(row, value)
    return f"{bounds[bucket - 1]}-{bounds[bucket]}" if bucket < len(bounds) else f"from {bounds[-1]}"
