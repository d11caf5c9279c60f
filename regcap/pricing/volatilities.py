"""An option's volatility, which its position gives as a number, a factor or a surface."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from regcap.arrays import ByNode, ByRow, Indices, Mask, RowsByScenarios
from regcap.market.bumps import Bumped, TrialVolatilities
from regcap.market.factors import Factor, Unresolved
from regcap.market.scenarios import State
from regcap.market.shifts import Shifted, shifting
from regcap.market.surfaces import RowsByCorners, Surface, is_surface, surface
from regcap.pricing.black import LEAST_DEVIATION
from regcap.pricing.context import Context
from regcap.pricing.rows import Resolved, Rows
from regcap.wording import suggestion

Index = slice | Indices
MOST_ITERATIONS, TOLERANCE = 100, 1e-14


class Source(NamedTuple):
    """Where a volatility comes from: one of a stated number, a factor and a surface."""

    stated: float = math.nan
    factor: int = -1
    surface: Surface | None = None
    described: Factor | None = None
    """The row of factors.csv that says how it is quoted."""


def is_low_volatility(written: str | None) -> bool:
    """Return whether a text is a number under 1%, as a volatility written as a decimal is."""
    try:
        return 0 < float(written or "") < 1
    except ValueError:
        return False


def volatility_source(context: Context, written: str) -> Source:
    """Return the surface, factor or number that a text names. Raises `Unresolved`."""
    factors = context.factors
    if is_surface(factors, written):
        found = surface(factors, written)
        return Source(surface=found, described=found.example)
    if written in factors.numbers:
        number = context.factor(written, "volatility")
        return Source(factor=number, described=factors[number])
    try:
        percent = float(written)
    except ValueError:
        percent = math.nan
    if not math.isfinite(percent):
        known = [*factors.names, *(name for kind, name in factors.families if kind == "volatility")]
        raise Unresolved(f"'{written}' is not in factors.csv.{suggestion(written, known)} Add it or mend it.")
    if percent < 0:
        raise Unresolved("the volatility cannot be below zero.")
    return Source(percent / 100)


def volatility_sources(rows: Rows, context: Context) -> Resolved[Source]:
    """Return where each row's volatility comes from."""
    return rows.resolve(lambda written: volatility_source(context, written), "volatility")


@dataclass(frozen=True, eq=False)
class _OnSurface:
    """The options that read one surface. A surface by delta has weights for each of its deltas; any other, one set."""

    places: Indices
    """Each of the leg's options' row here, or -1."""
    deltas: ByNode | None
    corners: list[tuple[RowsByCorners, RowsByCorners]]

    def variances(self, state: State, rows: Indices) -> list[RowsByScenarios]:
        """Return these options' variances, for each set of weights."""
        return [
            (weights[rows].T[:, :, None] * state.level(numbers[rows].T) ** 2).sum(axis=0)
            for numbers, weights in self.corners
        ]


def _at_own_delta(
    deltas: ByNode, variances: list[RowsByScenarios], moneyness: RowsByScenarios, root_years: RowsByScenarios
) -> RowsByScenarios:
    """Return the v that the smile gives at the delta N(d1) that v itself gives, by the Illinois method.

    It lies between the smile's lowest and highest volatilities. `moneyness` is ln(forward / strike).
    """
    slopes = np.diff(variances, axis=0) / np.diff(deltas)[:, None, None]

    def excess(volatility: RowsByScenarios) -> RowsByScenarios:
        deviation = np.maximum(volatility * root_years, LEAST_DEVIATION)
        delta, variance = ndtr(moneyness / deviation + deviation / 2), variances[0].copy()
        for slope, low, high in zip(slopes, deltas, deltas[1:]):
            variance += slope * (np.clip(delta, low, high) - low)
        return np.sqrt(np.maximum(variance, 0.0)) - volatility

    old, new = np.sqrt(np.min(variances, axis=0)), np.sqrt(np.max(variances, axis=0))
    old_excess, new_excess = excess(old), excess(new)
    for _ in range(MOST_ITERATIONS):
        if not (unsettled := np.abs(new_excess) > TOLERANCE).any():
            break
        trial = new - np.divide(new_excess * (new - old), new_excess - old_excess, np.zeros_like(new), where=unsettled)
        trial_excess = excess(trial)
        crossed = trial_excess * new_excess < 0
        old, old_excess = np.where(crossed, new, old), np.where(crossed, new_excess, old_excess / 2)
        new, new_excess = trial, trial_excess
    return new


class Volatilities:
    """The volatilities of a leg's options, of which option i belongs to row `owners[i]`: a cap has many.

    `places` gives each option's `tenor` (years to expiry), its `strike` as a position writes it, and for an option on
    a rate its `swap_tenor`. `risk_classes` gives each row's. `variance_years` is the time over which the variance
    grows, where that is not the time to expiry.
    """

    def __init__(
        self,
        rows: Rows,
        context: Context,
        sources: Resolved[Source],
        risk_classes: Resolved[str],
        owners: Indices,
        places: dict[str, ByRow],
        variance_years: ByRow | None = None,
    ) -> None:
        codes = sources.codes[owners]
        self._stated = np.array([source.stated for source in sources.values])[codes]
        self._factors = np.array([source.factor for source in sources.values])[codes]
        self._sources, self._positions, self._owners = codes, rows.positions, owners
        self.on_surface: Mask = np.isnan(self._stated) & (self._factors < 0)
        self.any_stated = not np.isnan(self._stated).all()
        self._root_expiries = np.sqrt(places["tenor"])
        self.root_years = self._root_expiries if variance_years is None else np.sqrt(variance_years)
        self._underlying_years = places.get("swap_tenor", np.broadcast_to(np.nan, len(codes)))
        self._surfaces: list[_OnSurface] = []
        for code, first in zip(*np.unique(sources.codes, return_index=True)):
            source, read = sources.values[code], []
            if source.surface is not None and (own := codes == code).any():
                own_places = {axis: values[own] for axis, values in places.items()}
                _check_reach(rows, source.surface, owners[own], own_places)
                self._surfaces.append(_on_surface(source.surface, own, own_places))
                read = np.unique([numbers for numbers, _ in self._surfaces[-1].corners]).tolist()
            for number in [source.factor] if source.factor >= 0 else read:
                context.needed.add(number)
                context.risk_classes.setdefault(number, risk_classes.values[risk_classes.codes[first]])

    @property
    def by_delta(self) -> bool:
        """Whether any option reads a surface that is quoted by delta."""
        return any(on_surface.deltas is not None for on_surface in self._surfaces)

    def shared(self, state: State, options: Indices) -> tuple[Indices, Indices]:
        """Return one of these options for each distinct volatility, and each option's place among those."""
        if shifting(state, "expiry") or isinstance(state, TrialVolatilities):
            return options, np.arange(len(options))
        own = np.where(self.on_surface[options], -1 - options, self._sources[options])
        _, examples, places = np.unique(own, return_index=True, return_inverse=True)
        return options[examples], places

    def __call__(self, state: State, options: Index, moneyness: RowsByScenarios | None = None) -> RowsByScenarios:
        """Return these options' volatilities, in a single column where none moves.

        A surface by delta needs `moneyness`, ln(forward / strike).
        """
        if isinstance(state, Bumped | Shifted):
            today = self(state.unshocked, options, None if moneyness is None else moneyness[:, :1])
            if isinstance(state, TrialVolatilities):
                return state.of_positions(today, self._positions[self._owners[options]])
            if isinstance(state, Bumped):
                return state.volatilities(today)
            return state.volatilities(today, self._root_expiries[options] ** 2, self._underlying_years[options])
        factors, stated = self._factors[options], self._stated[options, None]
        if (factors >= 0).all():
            return state.level(factors)
        if not np.isnan(stated).any():
            return stated
        volatilities = np.repeat(stated, state.size, axis=1)
        volatilities[factors >= 0] = state.level(factors[factors >= 0])
        for on_surface in self._surfaces:
            places = on_surface.places[options]
            if not (own := places >= 0).any():
                continue
            variances = on_surface.variances(state, places[own])
            if on_surface.deltas is None or moneyness is None:
                (variance,) = variances
                volatilities[own] = np.sqrt(variance)
            else:
                root_years = self.root_years[options][own, None]
                volatilities[own] = _at_own_delta(on_surface.deltas, variances, moneyness[own], root_years)
        return volatilities


def _on_surface(found: Surface, own: Mask, places: dict[str, ByRow]) -> _OnSurface:
    rows = np.where(own, np.cumsum(own) - 1, -1).astype(np.int32)
    if "delta" not in found.axes:
        return _OnSurface(rows, None, [found.weights(places)])
    corners = [found.weights(places | {"delta": np.full(own.sum(), delta)}) for delta in found.smile]
    return _OnSurface(rows, found.smile, corners)


def _check_reach(rows: Rows, found: Surface, owners: Indices, places: dict[str, ByRow]) -> None:
    def of(options: Indices) -> Mask:
        return np.bincount(options, minlength=len(rows)) > 0

    if "swap_tenor" in found.axes and "swap_tenor" not in places:
        rows.refuse(of(owners), "volatility", f"'{found.name}' is by swap tenor, and so for rates. Name another.")
        rows.check()
    if "strike" in found.axes and len(found.smile) > 1:
        low, high = found.smile[[0, -1]]
        far = np.abs(places["strike"] - (low + high) / 2) > 1.5 * (high - low)
        message = (
            f"its strike is far outside those of '{found.name}', {low:g} to {high:g}, so it takes the volatility at "
            "the edge. Check that both are in the same units."
        )
        rows.warn(of(owners[far]), "strike", message, "outside_surface")
