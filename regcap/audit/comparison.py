"""Compares the figures of two computations of one run."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import BaseModel

from regcap.capital.frameworks import CHARGES
from regcap.rules.averages import RWA_PER_CHARGE
from regcap.rules.tolerance import BUMPED, differs
from schemas.audit import Mismatch
from schemas.results import Results

_WORDS = {"findings", "provisional_reasons", "settings", "covered", "not_covered", "rule", "rules", "seal", "queries"}
_WORDS |= {"position_labels"}
_PROSE = re.compile(r"pnl\.(notes|carry_convention|factors\[.*\]\.move)")
_IDENTITY = ("date", "series", "key", "name", "factor")
_ANALYSES = re.compile(
    r"(?!internal_models).*\.(attribution|drivers\.lines)\b"
    r"|internal_models\.desks\[.*\]\.(alone\.|(saving|cost_if_failed|cost_if_amber|gain_if_green)$)"
    r"|(explanation|pnl|allocation|frameworks\.books|stress|limits|tail|next_exception)\b"
    r"|previous\.(books|unallocated)|setting_changes\[.*\]\.effect$"
)
_TOTALS = (
    r"(previous\.)?capital\.(total|rwa|components\[combining)|explanation\.|next_exception\.|allocation\.|.*\]\.effect$"
    r"|previous\.(books|unallocated)"
)
_RATIOS = re.compile(r"(share|weight|rate|multiplier|plus_factor|level|p_value|statistic|ratio|shape)$")


def is_analysis(figure: str) -> bool:
    """Say whether a figure only helps to understand the charge, and is not filed."""
    return bool(_ANALYSES.match(figure))


def _bumped(results: Results) -> dict[str, float]:
    """Return the patterns of the figures that rest on finite differences, each with the size of its charge."""
    sizes = {pattern: size for charge in CHARGES.values() for pattern, size in charge.bumped(results).items()}
    return sizes | ({_TOTALS: max(sizes.values())} if sizes else {})


def _allowance(figure: str, bumped: Mapping[str, float]) -> float:
    sizes = [size for pattern, size in bumped.items() if re.match(pattern, figure)]
    if sizes and _RATIOS.search(figure):
        return BUMPED
    return BUMPED * max(sizes, default=0.0) * (RWA_PER_CHARGE if figure.endswith(".rwa") else 1)


def figures(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """Yield every leaf of the results but the prose. A list's items go by date or name, so that ties may swap."""
    if isinstance(value, dict):
        for key, inner in value.items():
            if key not in _WORDS and not (key == "name" and "key" in value):
                yield from figures(inner, f"{path}.{key}" if path else key)
    elif isinstance(value, list):
        for number, item in enumerate(value):
            names = [str(item[key]) for key in _IDENTITY if key in item] if isinstance(item, dict) else []
            yield from figures(item, f"{path}[{' '.join(names[: 1 + ('series' in item)]) if names else number}]")
    else:
        yield path, value


def _added_since(value: Any, path: str = "") -> set[str]:
    """The fields that the release which sealed these results did not have."""
    if isinstance(value, list):
        return set().union(*(_added_since(item, path) for item in value))
    if not isinstance(value, BaseModel):
        return set()
    added = {f"{path}{name}." for name in type(value).model_fields if name not in value.model_fields_set}
    return added.union(*(_added_since(inner, f"{path}{name}.") for name, inner in value))


def compare(recorded: Results, replayed: Results) -> tuple[int, list[Mismatch]]:
    """Return how many figures were compared, and those that differ."""
    was, now = (dict(figures(results.model_dump(mode="json"))) for results in (recorded, replayed))
    added = tuple(_added_since(recorded))
    bumped = _bumped(recorded)
    found = [
        Mismatch(figure=name, recorded=was.get(name), replayed=now.get(name))
        for name in was | now
        if differs(was.get(name), now.get(name))
        and differs(was.get(name), now.get(name), _allowance(name, bumped))
        and not _PROSE.match(name)
        and not (re.sub(r"\[.*?\]", "", name) + ".").startswith(added)
    ]
    return sum(isinstance(value, int | float) for value in was.values()), found
