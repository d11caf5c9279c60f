"""What each market series is, and how series join into curves and exchange rates."""

import re
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from regcap.arrays import Indices, Years
from regcap.market.calendars import Calendars
from regcap.market.errors import Unresolved as Unresolved
from regcap.wording import some, suggestion
from schemas.columns import BOOTSTRAPPED_KINDS, CURVE_KINDS, INFLATION_KINDS, KINDS_WITH_UNIT, UNSHOCKED_KINDS

PRICE_KINDS = ("equity", "commodity")
RATE_KINDS = (*CURVE_KINDS, "spread", "fixing", "inflation_rate", "upfront")
SPOT_KINDS = (*PRICE_KINDS, "fx")
PER_UNIT = {"percent": 100.0, "bp": 10_000.0, "decimal": 1.0}
RISK_CLASSES = {
    **dict.fromkeys((*CURVE_KINDS, "fixing", *INFLATION_KINDS), "interest_rate"),
    "spread": "credit_spread",
    "upfront": "credit_spread",
    "equity": "equity",
    "fx": "fx",
    "commodity": "commodity",
    "volatility": "volatility",
    "correlation": "volatility",
}
_TENOR = re.compile(r"(\d+(?:\.\d+)?)\s*(D(?:AYS?)?|W(?:K|EEKS?)?|M(?:O|ONTHS?)?|Y(?:R|EARS?)?)")
_TENOR_YEARS = {"D": (1, 365), "W": (7, 365), "M": (1, 12), "Y": (1, 1)}


def tenor_years(tenor: str) -> float | None:
    """Return a tenor in years, such as 0.25 for `3M`, or None if it is no tenor."""
    match = _TENOR.fullmatch(tenor.upper())
    if not match or float(match[1]) == 0:
        return None
    times, per = _TENOR_YEARS[match[2][0]]
    return float(match[1]) * times / per


def tenor_length(tenor: str) -> tuple[int, str]:
    """Return a tenor as a whole number of days, weeks or months, such as (24, "M") for `2Y`."""
    if match := _TENOR.fullmatch(tenor.upper()):
        count, unit = (12 * float(match[1]), "M") if match[2][0] == "Y" else (float(match[1]), match[2][0])
        if count.is_integer() and count <= 1200:
            return int(count), unit
    raise Unresolved(f"'{tenor}' is not a whole number of days, weeks or months, up to 100 years. Correct it.", tenor)


@dataclass(frozen=True)
class Factor:
    """One market series, as a row of factors.csv describes it."""

    name: str
    kind: str
    currency: str | None = None
    base: str | None = None
    curve: str | None = None
    tenor: str | None = None
    unit: str | None = None
    shock: str | None = None
    proxy: str | None = None
    proxy_scale: float | None = None
    strike: float | None = None
    delta: float | None = None
    swap_tenor: str | None = None
    model: str | None = None
    shift: float | None = None
    frequency: float | None = None
    day_count: str | None = None
    discount_curve: str | None = None
    float_frequency: float | None = None
    calendar: str | None = None
    spot_days: float | None = None
    bid_ask: float | None = None
    bid_ask_deviation: float | None = None
    index_lag: float | None = None
    index_interpolation: str | None = None

    @property
    def relative(self) -> bool:
        """Whether a scenario moves it by a ratio, and not by a difference."""
        return self.shock == "relative" if self.shock else self.kind not in (*RATE_KINDS, "correlation")

    @property
    def per_unit(self) -> float:
        """What a quote is divided by to give the level as a plain number."""
        return PER_UNIT[self.unit or "percent"] if self.kind in KINDS_WITH_UNIT else 1.0


@dataclass(frozen=True, eq=False)
class CurveDefinition:
    """The factors that make one interest-rate curve."""

    name: str
    currency: str
    kind: str
    nodes: Indices
    """Factor numbers, by rising tenor."""
    tenors: Years
    discount_curve: str | None = None
    """The curve that discounts its swap quotes, where that is another."""

    @property
    def is_bootstrapped(self) -> bool:
        """Whether it is built from deposit and swap quotes."""
        return self.kind in BOOTSTRAPPED_KINDS

    def nodes_up_to(self, years: float) -> Indices:
        """Return the zero or par nodes on which the rates up to this time depend."""
        reach = np.ceil(2 * years) / 2 if self.kind == "par_yield" else years
        return self.nodes[: np.searchsorted(self.tenors, reach) + 1]


class Factors:
    """The validated `factors` table. A factor's number is its row."""

    def __init__(self, table: pd.DataFrame, calendars: Calendars | None = None) -> None:
        self.calendars = calendars or Calendars()
        table = table.rename(columns={"factor": "name"})
        known = table[[column for column in table.columns if column in Factor.__dataclass_fields__]]
        self.all = [
            Factor(**{key: value for key, value in row.items() if pd.notna(value)}) for row in known.to_dict("records")
        ]
        self.names = [factor.name for factor in self.all]
        self.numbers = {name: number for number, name in enumerate(self.names)}
        self.relative = np.array([factor.relative for factor in self.all], dtype=bool)
        self.kinds = np.array([factor.kind for factor in self.all], dtype=str)
        self.correlations = self.kinds == "correlation"
        """The factors whose moves are differences of atanh, so that they stay between -1 and 1."""
        self._routes: dict[tuple[str, str], list[tuple[int, int]]] = {}

    @property
    def content(self) -> object:
        """All that a revaluation reads of the factors."""
        return self.all, self.calendars.given

    def __getitem__(self, number: int) -> Factor:
        return self.all[number]

    def find(self, name: str, kinds: tuple[str, ...] | None = None) -> int:
        """Return the number of a named factor of one of these kinds. Raises `Unresolved`."""
        if name not in self.numbers:
            raise Unresolved(f"'{name}' is not in factors.csv.{suggestion(name, self.names)} Add it or mend it.", name)
        number = self.numbers[name]
        if kinds and self[number].kind not in kinds:
            raise Unresolved(f"'{name}' is of kind {self[number].kind}; name one of kind {' or '.join(kinds)}.", name)
        if not kinds and (kind := self[number].kind) in UNSHOCKED_KINDS:
            raise Unresolved(f"'{name}' is a {kind}, which is never shocked. Name a node of its curve.", name)
        return number

    @cached_property
    def curves(self) -> dict[str, CurveDefinition]:
        """The interest-rate curves, by name."""
        members = defaultdict(list)
        for number, factor in enumerate(self.all):
            if factor.kind in CURVE_KINDS:
                members[str(factor.curve)].append((tenor_years(str(factor.tenor)), number))
        curves = {}
        for name, nodes in members.items():
            tenors, numbers = zip(*sorted(nodes))
            first = self[numbers[0]]
            discount = next((other for n in numbers if (other := self[n].discount_curve) not in (None, name)), None)
            curves[name] = CurveDefinition(
                name, str(first.currency), first.kind, np.array(numbers), np.array(tenors), discount
            )
        return curves

    @cached_property
    def families(self) -> dict[tuple[str, str], list[int]]:
        """The factors of each volatility surface, futures curve or spread curve, by kind and name in `curve`."""
        members = defaultdict(list)
        for number, factor in enumerate(self.all):
            if factor.curve is not None and factor.kind not in CURVE_KINDS:
                members[factor.kind, factor.curve].append(number)
        return dict(members)

    def curve(self, currency: str, name: str | None = None) -> CurveDefinition:
        """Return the named curve; else the one named as the currency; else the currency's only one."""
        if name is not None:
            if name not in self.curves:
                raise Unresolved(f"factors.csv has no curve '{name}'.{suggestion(name, self.curves)}", name)
            if self.curves[name].currency != currency:
                raise Unresolved(f"Curve '{name}' is in {self.curves[name].currency}; name one in {currency}.", name)
            return self.curves[name]
        own = {curve.name: curve for curve in self.curves.values() if curve.currency == currency}
        if currency in own or len(own) == 1:
            return own.get(currency) or next(iter(own.values()))
        if own:
            raise Unresolved(
                f"{currency} has several curves ({some(list(own))}) and so no default curve. "
                f"In factors.csv, name one of them '{currency}'."
            )
        raise Unresolved(f"{currency} has no curve. Add its zero_rate, par_yield or swap_rate factors to factors.csv.")

    def fixing(self, curve: str, months: int) -> int:
        """Return the factor with a projection curve's past rates.

        That is its fixing of this term (0 is overnight), else that with no tenor.
        """
        tenor = f"{months}M" if months else "1D"
        by_term = {tenor_years(self[n].tenor or ""): n for n in self.families.get(("fixing", curve), [])}
        if (number := by_term.get(tenor_years(tenor), by_term.get(None))) is None:
            raise Unresolved(f"factors.csv has no factor of kind fixing with curve {curve} and tenor {tenor}. Add it.")
        return number

    def route(self, source: str, target: str) -> list[tuple[int, int]]:
        """Return the chain of exchange rates from `source` to `target`.

        It is the fewest legs (factor, power) such that the product of level ** power is `target` for one `source`.
        """
        if (source, target) not in self._routes:
            self._routes[source, target] = self._shortest_route(source, target)
        return self._routes[source, target]

    def _shortest_route(self, source: str, target: str) -> list[tuple[int, int]]:
        legs = defaultdict(list)
        for number, factor in enumerate(self.all):
            if factor.kind == "fx":
                legs[str(factor.base)].append((str(factor.currency), number, 1))
                legs[str(factor.currency)].append((str(factor.base), number, -1))
        reached: dict[str, list[list[tuple[int, int]]]] = {source: [[]]}
        frontier = [source]
        while frontier and target not in reached:
            found: dict[str, list[list[tuple[int, int]]]] = defaultdict(list)
            for currency in frontier:
                for other, number, power in legs[currency]:
                    if other not in reached:
                        found[other] += [[*route, (number, power)] for route in reached[currency][:2]]
            reached |= found
            frontier = list(found)
        if target not in reached:
            raise Unresolved(f"No exchange rate leads from {source} to {target}. Add an fx factor to factors.csv.")
        if len(reached[target]) > 1:
            routes = " and ".join("+".join(self.names[n] for n, _ in route) for route in reached[target][:2])
            raise Unresolved(
                f"Two equally short routes lead from {source} to {target}: {routes}. "
                "In factors.csv, remove one or add the direct rate."
            )
        return reached[target][0]
