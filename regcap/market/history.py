"""Each factor's level on each business day, and the scenarios that follow from them."""

import copy
import datetime as dt
from graphlib import TopologicalSorter

import numpy as np
import pandas as pd

from regcap.arrays import ByDay, Dates, DaysByFactors, Elementwise, FactorNumbers, Indices, Mask
from regcap.calendar import Calendar
from regcap.market.factors import Factors
from regcap.market.scenarios import Scenarios, Snapshot
from schemas.findings import Finding, InputError, error, raise_errors


def _read_only(array: Elementwise) -> Elementwise:
    array.flags.writeable = False
    return array


class Market:
    """The history of every factor, as arrays of business days x factors from the first quote on.

    `series` holds the levels with declared splits and rolls taken out, and NaN where a quote is too stale or has not
    begun and no proxy fills it. Nothing is refused until a run asks for those days of that factor.
    """

    def __init__(
        self, factors: Factors, quotes: pd.DataFrame, events: pd.DataFrame, calendar: Calendar, max_stale_days: int
    ) -> None:
        self.factors = factors
        self.max_stale_days = max_stale_days
        dates = quotes["date"].to_numpy("datetime64[D]")
        self.days = calendar.days[np.searchsorted(calendar.days, dates[0]) :] if len(dates) else calendar.days[:0]
        values = quotes.reindex(columns=factors.names).to_numpy(float) / [factor.per_unit for factor in factors.all]
        self._bases: dict[int, tuple[ByDay, ByDay]] = {}
        self._take_out_events(values, dates, events)

        quoted = ~np.isnan(values)
        latest = np.maximum.accumulate(np.where(quoted, np.arange(len(dates), dtype=np.int32)[:, None], -1), axis=0)
        latest = latest[np.searchsorted(dates, self.days, "right") - 1]
        day_of_quote = (np.searchsorted(self.days, dates, "right") - 1).astype(np.int32)
        self.begun = latest >= 0
        self.age = np.arange(len(self.days), dtype=np.int32)[:, None] - day_of_quote[latest]
        """Business days since the latest quote."""
        carried = np.where(self.begun, np.take_along_axis(values, latest, axis=0), np.nan)
        self.series = np.where(self.age <= max_stale_days, carried, np.nan)
        self.frozen_factors = _read_only(np.zeros(len(factors.all), dtype=bool))
        """The factors that have a level, but that no scenario moves and that need no history. See `freezing`."""
        self.proxied = np.zeros(self.series.shape, dtype=bool)
        proxies = {n: [factors.numbers[factor.proxy]] for n, factor in enumerate(factors.all) if factor.proxy}
        for number in TopologicalSorter(proxies).static_order():
            if number in proxies and self.begun[:, number].any():
                self._fill(number, proxies[number][0], carried[:, number])
        for shared in (self.series, self.begun, self.age, self.proxied):
            _read_only(shared)

    def freezing(self, factors: FactorNumbers | Mask) -> "Market":
        """Return the same market with these factors frozen as well. They are given by number, or as a mask."""
        frozen, market = self.frozen_factors.copy(), copy.copy(self)
        frozen[factors] = True
        market.frozen_factors = _read_only(frozen)
        return market

    def _take_out_events(self, values: DaysByFactors, dates: Dates, events: pd.DataFrame) -> None:
        """Restate earlier quotes on the latest basis: series = scale x quote + shift."""
        for event in events.to_dict("records"):
            number = self.factors.numbers[event["factor"]]
            factor, day = self.factors[number], np.datetime64(event["date"], "D")
            earlier = values[dates < day, number]
            earlier = earlier[~np.isnan(earlier)]
            if not len(earlier):
                continue
            if event["kind"] == "split":
                scale, shift = 1 / event["ratio"], 0.0
            elif factor.relative:
                scale, shift = 1 + event["gap"] / factor.per_unit / earlier[-1], 0.0
            else:
                scale, shift = 1.0, event["gap"] / factor.per_unit
            values[dates < day, number] = values[dates < day, number] * scale + shift
            scales, shifts = self._bases.setdefault(number, (np.ones(len(self.days)), np.zeros(len(self.days))))
            before = self.days < day
            scales[before] *= scale
            shifts[before] = shifts[before] * scale + shift

    def _fill(self, number: int, proxy: int, carried: ByDay) -> None:
        """Fill gaps with the last real quote, else the first, moved as the proxy moved between the two days."""
        begun = self.begun[:, number]
        first = int(np.argmax(begun))
        anchor_days = np.where(begun, np.maximum(np.arange(len(begun)) - self.age[:, number], 0), first)
        anchors = np.where(begun, carried, carried[first])
        factor = self.factors[number]
        scale = 1.0 if factor.proxy_scale is None else factor.proxy_scale
        now, then = self.series[:, proxy], self.series[anchor_days, proxy]
        with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
            moved = anchors + scale * (now - then)
            if factor.kind == "correlation":
                moved = np.tanh(np.arctanh(anchors) + scale * (np.arctanh(now) - np.arctanh(then)))
            elif factor.relative:
                moved = np.where((now > 0) & (then > 0), anchors * (now / then) ** scale, np.nan)
        self.proxied[:, number] = np.isnan(self.series[:, number]) & ~np.isnan(moved)
        self.series[self.proxied[:, number], number] = moved[self.proxied[:, number]]

    def index(self, day: dt.date) -> int:
        """Return the place of the day itself, or of the next business day."""
        return int(np.searchsorted(self.days, np.datetime64(day, "D")))

    def snapshot(self, day: dt.date, numbers: FactorNumbers) -> Snapshot:
        """Return these factors' levels on a day. Raises `InputError` if one is missing or stale."""
        if not len(numbers):
            return Snapshot(self.factors, numbers, np.empty(0))
        index = self.index(day)
        if index >= len(self.days) or self.days[index] != np.datetime64(day):
            raise InputError(error("no_quotes", f"There are no quotes up to {day}. Add them.", file="market/"))
        unquoted = numbers[~self.begun[index, numbers]]
        raise_errors(self._gap(int(number), index) for number in unquoted)
        self.require(np.array([index]), numbers, for_moves=False)
        levels = self.series[index, numbers]
        for row, number in self._rebased(numbers):
            scales, shifts = self._bases[number]
            levels[row] = (levels[row] - shifts[index]) / scales[index]
        return Snapshot(self.factors, numbers, levels)

    def scenarios(self, day: dt.date, numbers: FactorNumbers, dates: Dates, horizon: int = 1) -> Scenarios:
        """Return the moves over `horizon` business days up to each of `dates`, for use on the levels of `day`."""
        relative, moving = self.factors.relative[numbers], ~self.frozen_factors[numbers]
        if not moving.all():
            moves = np.repeat(relative.astype(float)[:, None], len(dates), axis=1)
            moves[moving] = self.scenarios(day, numbers[moving], dates, horizon).moves
            return Scenarios(numbers, relative, moves, dates)
        if not len(numbers):
            return Scenarios(numbers, relative, np.empty((0, len(dates))), dates)
        ends = np.searchsorted(self.days, dates)
        if ends[0] < horizon:
            message = (
                f"The scenario of {dates[0]} needs earlier quotes than those given, which start on {self.days[0]}."
            )
            raise InputError(error("too_few_scenarios", f"{message} Add earlier quotes.", file="market/"))
        self.require(np.union1d(ends, np.append(ends - horizon, self.index(day))), numbers)
        now, then = self.series[np.ix_(ends, numbers)].T, self.series[np.ix_(ends - horizon, numbers)].T
        with np.errstate(invalid="ignore", divide="ignore"):
            moves = np.where(relative[:, None], now / then, now - then)
        if (own := self.factors.correlations[numbers]).any():
            moves[own] = np.arctanh(now[own]) - np.arctanh(then[own])
        for row, number in self._rebased(numbers):
            if not relative[row]:
                moves[row] /= self._bases[number][0][self.index(day)]
        return Scenarios(numbers, relative, moves, dates)

    def basis(self, day: dt.date, number: int) -> float:
        """Return what a difference of a factor's `series` is divided by, to apply to its level on a day."""
        return float(self._bases[number][0][self.index(day)]) if number in self._bases else 1.0

    def _rebased(self, numbers: FactorNumbers) -> list[tuple[int, int]]:
        return [(row, number) for row, number in enumerate(numbers.tolist()) if number in self._bases]

    def require(self, indices: Indices, numbers: FactorNumbers, for_moves: bool = True) -> None:
        """Refuse, naming each factor, unless all these levels exist and can take their shock."""
        levels = self.series[np.ix_(indices, numbers)]
        missing = np.isnan(levels)
        findings = [
            self._gap(int(numbers[column]), int(indices[np.argmax(missing[:, column])]))
            for column in np.flatnonzero(missing.any(axis=0))
        ]
        must_be_positive = (self.factors.relative[numbers] & for_moves) | (self.factors.kinds[numbers] == "fx")
        unshockable = (levels <= 0) & must_be_positive
        for column in np.flatnonzero(unshockable.any(axis=0)):
            factor, row = self.factors[numbers[column]], np.argmax(unshockable[:, column])
            remedy = (
                "Correct the quote" if factor.kind == "fx" else "Correct it, or set shock = absolute in factors.csv"
            )
            message = (
                f"{factor.name} is {levels[row, column] * factor.per_unit:g} on {self.days[indices[row]]}, and a "
                f"relative shock needs levels above zero. {remedy}."
            )
            findings.append(self._finding("level_not_positive", message, factor.name))
        raise_errors(findings)

    def _gap(self, number: int, index: int) -> Finding:
        factor, day = self.factors[number], self.days[index]
        remedy = (
            f"Its proxy {factor.proxy} cannot fill this: add quotes of either."
            if factor.proxy
            else "Add its quotes, or name a proxy for it in factors.csv."
        )
        if not self.begun[index, number]:
            message = f"{factor.name} has no quote on or before {day}. {remedy}"
            return self._finding("quote_missing", message, factor.name)
        last = self.days[max(index - self.age[index, number], 0)]
        message = (
            f"{factor.name} is needed on {day} but was last quoted on {last}, more than "
            f"max_stale_days = {self.max_stale_days} business days before. {remedy}"
        )
        return self._finding("quote_stale", message, factor.name)

    @staticmethod
    def _finding(code: str, message: str, factor: str) -> Finding:
        return error(code, message, file="market/", column=factor, factor=factor)
