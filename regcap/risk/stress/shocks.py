"""Shocks as people state them, and the change that they make to each factor."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from regcap.arrays import ByFactor, Mask, Years
from regcap.market.factors import tenor_years
from regcap.market.scenarios import Snapshot
from regcap.market.upfronts import upfront_change
from schemas.columns import CURVE_KINDS


def shock_kind(factor_kind: str) -> str:
    """Return the kind of shock that moves a factor of this kind."""
    return (
        "rate"
        if factor_kind in CURVE_KINDS
        else {"inflation_rate": "inflation", "upfront": "spread"}.get(factor_kind, factor_kind)
    )


class Shock(NamedTuple):
    """A row of stress.csv. `factor` may name a curve or a surface; without it, all of `kind` move."""

    kind: str
    move: float
    unit: str
    factor: str | None = None
    currency: str | None = None
    tenor: str | None = None

    @property
    def size(self) -> float:
        """The move as a plain number: a share of the level if the unit is percent, else a difference."""
        if self.unit == "points":
            return self.move / 100 if self.kind == "volatility" else self.move
        return self.move / (100 if self.unit == "percent" else 10_000)


@dataclass(frozen=True, eq=False)
class Move:
    """One scenario, on the factors of a snapshot."""

    name: str
    changes: ByFactor
    """Each factor's new level less its level today, whichever shock it takes in VaR; for a correlation, in atanh."""
    stated_volatility: float = 1.0
    """The multiple of each volatility that a position gives as a number."""


def _twist(short: float) -> list[Shock]:
    return [Shock("rate", short, "bp", tenor="2Y"), Shock("rate", -short, "bp", tenor="10Y")]


def _both_ways(name: str, kind: str, size: int, unit: str) -> dict[str, list[Shock]]:
    return {f"{name} {move:+}{' bp' if unit == 'bp' else '%'}": [Shock(kind, move, unit)] for move in (size, -size)}


CURRENCY_MOVE = 6
STANDARD = {
    **_both_ways("Rates", "rate", 100, "bp"),
    "Curve 2y-10y +25 bp": _twist(-12.5),
    "Curve 2y-10y -25 bp": _twist(12.5),
    **_both_ways("Volatility", "volatility", 20, "percent"),
    **_both_ways("Equities", "equity", 10, "percent"),
    **_both_ways("Currencies", "fx", CURRENCY_MOVE, "percent"),
    **_both_ways("Spreads", "spread", 20, "bp"),
}


class Shocker:
    """A converter of shocks into changes in one day's levels. Where several reach a factor, the narrowest holds."""

    def __init__(self, snapshot: Snapshot, reporting_currency: str) -> None:
        self._levels, self._reporting = snapshot.levels, reporting_currency
        self._factors = [snapshot.factors[number] for number in snapshot.numbers.tolist()]
        self.kinds = np.array([shock_kind(factor.kind) for factor in self._factors], dtype=str)
        self._names, self._curves, self._currencies, self._bases = (
            np.array([getattr(factor, field) or "" for factor in self._factors], dtype=str)
            for field in ("name", "curve", "currency", "base")
        )

    def each_currency_alone(self) -> dict[str, list[Shock]]:
        """Return scenarios that move each foreign currency against all others, both ways.

        With one foreign currency the standard set has that already.
        """
        quoted = self.kinds == "fx"
        foreign = sorted({*self._bases[quoted].tolist(), *self._currencies[quoted].tolist()} - {self._reporting})
        return {
            f"{code} alone {move:+}%": [Shock("fx", move, "percent", currency=code)]
            for code in (foreign if len(foreign) > 1 else [])
            for move in (CURRENCY_MOVE, -CURRENCY_MOVE)
        }

    @cached_property
    def _years(self) -> Years:
        return np.array([tenor_years(factor.tenor or "") or 0.0 for factor in self._factors])

    def move(self, name: str, shocks: Sequence[Shock]) -> Move:
        """Return the scenario that these shocks make together."""
        changes, stated = self._exchange_rates([s for s in shocks if s.kind == "fx" and not s.factor]), 1.0
        alike: dict[tuple[str, str | None, str | None], list[Shock]] = defaultdict(list)
        for shock in sorted(shocks, key=self._narrowness):
            if shock.kind != "fx" or shock.factor:
                alike[shock.kind, shock.factor, shock.currency].append(shock)
        for (kind, factor, currency), points in alike.items():
            reached = self.kinds == kind
            if factor:
                reached &= (self._names == factor) | (self._curves == factor)
            elif currency:
                reached &= self._currencies == currency
            elif kind == "volatility":
                stated = 1 + points[0].size
            sizes = self._by_tenor(points, reached) if points[0].tenor else points[0].size
            changes[reached] = sizes * (np.abs(self._levels[reached]) if points[0].unit == "percent" else 1.0)
        for row in np.flatnonzero((self.kinds == "spread") & (changes != 0)).tolist():
            if self._factors[row].kind == "upfront":
                changes[row] = upfront_change(self._factors[row], self._levels[row], changes[row])
        return Move(name, changes, stated)

    def _narrowness(self, shock: Shock) -> tuple[bool, bool, bool]:
        return shock.factor is not None, bool(shock.factor and shock.factor in self._names), shock.currency is not None

    def _by_tenor(self, points: list[Shock], reached: Mask) -> ByFactor:
        """Return each reached factor's shock: linear between the tenors given, and flat outside."""
        years, sizes = np.array(sorted((tenor_years(str(point.tenor)), point.size) for point in points)).T
        return np.interp(self._years[reached], years, sizes)

    def _exchange_rates(self, shocks: list[Shock]) -> ByFactor:
        """Return the change in each exchange rate.

        Each currency's worth is multiplied by its strength, so a quote is by strength(base) / strength(currency).
        """
        changes, quoted = np.zeros(len(self._levels)), self.kinds == "fx"
        strengths = {self._reporting: 1.0} | {shock.currency: 1 + shock.size for shock in shocks}
        bases, currencies = (
            np.array([strengths.get(code, strengths.get(None, 1.0)) for code in codes[quoted].tolist()])
            for codes in (self._bases, self._currencies)
        )
        changes[quoted] = self._levels[quoted] * (bases / currencies - 1)
        return changes
