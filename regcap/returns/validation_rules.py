"""A supervisor's validation rules, and their check against a table's cells."""

import ast
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from regcap.returns.sheet import check
from schemas.returns import CheckSeverity, FormCheck

_CODE = re.compile(r"([src])(\d{4})")
_SUM = re.compile(r"sum\(([src])(\d{4})-(\d{4})\)")
_PRESENCE = {"cell is blank": False, "cell is given": True}
_AXES = {"s": "sheet", "r": "row", "c": "column"}
_OPERATIONS: dict[object, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    "max": max,
    "min": min,
    "abs": abs,
}
_RELATIONS: dict[type, Callable[[float, float], bool]] = {
    ast.Eq: operator.eq,
    ast.LtE: operator.le,
    ast.GtE: operator.ge,
}


class Address(NamedTuple):
    """An open cell of a table. Only some tables have sheets, such as one for each currency."""

    row: str
    column: str
    sheet: str = ""

    def __str__(self) -> str:
        return " ".join(f"{letter}{code}" for letter, axis in _AXES.items() if (code := getattr(self, axis)))


Cells = Mapping[Address, float | None]


@dataclass(frozen=True)
class Rule:
    """One validation rule: a comparison of two sums of cells, which must hold throughout its scope."""

    code: str
    formula: str
    """With =, <= or >=, and +, -, *, max, min and abs.

    `r0010`, `c0030` and `s0001` are a row, a column and a sheet, `r0010_c0030` is both, and `cell` is each in scope.
    `sum(r0130-0200)` adds up a range. A formula may also be `cell is blank` or `cell is given`.
    """
    scope: str = ""
    """Codes and ranges, as `r0010 c0030-0060 c0130`. An axis that neither it nor the formula names is taken whole."""
    blank_is_nil: bool = True
    """Otherwise the rule passes over a blank."""
    severity: CheckSeverity = "warning"

    def __str__(self) -> str:
        return f"{self.code}: {self.formula}{self.scope and f', in {self.scope}'}"

    @cached_property
    def _spans(self) -> dict[str, list[tuple[str, str]]]:
        spans: dict[str, list[tuple[str, str]]] = {}
        for span in self.scope.split():
            spans.setdefault(_AXES[span[0]], []).append((span[1:5], span[-4:]))
        return spans

    def covers(self, address: Address) -> bool:
        """Return whether a cell is within the scope."""
        return all(any(low <= getattr(address, axis) <= high for low, high in own) for axis, own in self._spans.items())


def _named(name: str, place: Address) -> Address:
    return place._replace(**{_AXES[letter]: code for letter, code in _CODE.findall(name)})


def _value(node: ast.expr, read: Callable[[str], float]) -> float:
    match node:
        case ast.Constant(value=int() | float() as number):
            return float(number)
        case ast.Name(id=name) if name == "cell" or _CODE.match(name):
            return read(name)
        case ast.BinOp(left=left, op=sign, right=right):
            return _OPERATIONS[type(sign)](_value(left, read), _value(right, read))
        case ast.Call(func=ast.Name(id=function), args=terms):
            return _OPERATIONS[function](*(_value(term, read) for term in terms))
    raise ValueError(f"A rule cannot hold {ast.unparse(node)}.")


def _without_ranges(formula: str, cells: Cells) -> str:
    """Return a formula with each sum written out, over the codes that the cells have."""

    def terms(span: re.Match[str]) -> str:
        letter, low, high = span.groups()
        codes = sorted({getattr(address, _AXES[letter]) for address in cells})
        return f"({' + '.join(letter + code for code in codes if low <= code <= high) or 0})"

    return _SUM.sub(terms, formula)


def comparisons(rule: Rule, cells: Cells) -> Iterator[FormCheck]:
    """Yield the rule's outcome at each place in its scope, with the cells that it read there."""
    if (wanted := _PRESENCE.get(rule.formula)) is not None:
        for place in filter(rule.covers, cells):
            given = cells[place] is not None
            yield FormCheck(rule=str(rule), stated=given, worked=wanted, passed=given == wanted, cells=[str(place)])
        return
    text = _without_ranges(rule.formula, cells)
    formula: Any = ast.parse(text.replace(" = ", " == "), mode="eval").body
    names = re.findall(r"\bcell\b|\b[src]\d\w+", text)
    places = {tuple(_named(name, place) for name in names) for place in cells if rule.covers(place)}
    for read in sorted(places):
        values = {name: cells.get(address) for name, address in zip(names, read)}
        if rule.blank_is_nil or None not in values.values():
            known = {name: value or 0.0 for name, value in values.items()}
            stated, worked = (_value(side, known.__getitem__) for side in (formula.left, *formula.comparators))
            holds = _RELATIONS[type(formula.ops[0])](stated, worked) or check("", stated, worked).passed
            yield FormCheck(rule=str(rule), stated=stated, worked=worked, passed=holds, cells=list(map(str, read)))


def validate(rule: Rule, cells: Cells) -> FormCheck:
    """Return the check of one rule on unrounded figures.

    A failure lists every cell of the comparisons that fail, and has the two sides of the first.
    """
    outcomes = list(comparisons(rule, cells))
    failures = [one for one in outcomes if not one.passed]
    first = next(iter(failures or outcomes), check(str(rule), 0.0, 0.0))
    involved = list(dict.fromkeys(cell for one in failures for cell in one.cells))
    return first.model_copy(update={"cells": involved, "severity": rule.severity})
