"""How much of each instrument hedges a book, by each method."""

from functools import cached_property

import numpy as np

from regcap.allocation.holding import Holding
from regcap.arrays import ByFactor, ByPosition, FactorsByScenarios, GroupsByFactors, Mask
from regcap.market.factors import RATE_KINDS
from regcap.market.scenarios import Scenarios, Snapshot
from regcap.pricing.greeks import BASIS_POINT, Sensitivities
from regcap.pricing.portfolio import GroupBy, Portfolio
from regcap.risk import hedging
from regcap.risk.hedging import InstrumentsByExposures
from regcap.risk.principal_components import principal_components
from regcap.trading_book.day import TradingDay
from regcap.wording import counted, some
from schemas.columns import CURVE_KINDS, FILE, ROW
from schemas.findings import Finding, InputError, error, raise_errors, warning
from schemas.what_if import HedgeMethod

COPY, NEAR_COPY = 1e-5, 0.02
"""Sines of the angle between an instrument's exposures and those of the instruments before it."""
STEP = 1e-5


class Sizing:
    """The sizing of a hedge, under the plain historical scenarios of the VaR window, whatever the VaR method."""

    def __init__(self, holding: Holding, instruments: Portfolio) -> None:
        self.holding, self.instruments = holding, instruments
        self.findings: list[Finding] = []
        risk, daily = holding.risk, holding.risk.var_set.daily
        self.market, self.dates = holding.day.model_market(instruments, risk.portfolio), daily.dates
        self.numbers = np.union1d(instruments.factors, holding.portfolio.factors if holding.portfolio else [])
        self.numbers = self.numbers.astype(np.intp)
        self.snapshot = self.market.snapshot(risk.day, self.numbers)
        self.scenarios = self.market.scenarios(risk.day, self.numbers, self.dates)
        self.book_pnl = daily.pnl[holding.among(daily.books)].sum(axis=0)
        self.unit_pnl = holding.day.revalue(self.scenarios, "position", portfolio=instruments).pnl

    def quantities(self, method: HedgeMethod) -> ByPosition:
        """Return the quantity of each instrument that hedges the book by this method."""
        if not np.ptp(self.book_pnl):
            raise InputError(error("nothing_to_hedge", "No scenario changes this book's value, so it needs no hedge."))
        if method == "minimum-variance":
            self._check(hedging.about_the_mean(self.unit_pnl), "P&L under the scenarios")
            return hedging.minimum_variance(self.book_pnl, self.unit_pnl)
        if self.holding.vector_books:
            message = (
                f"{some(self.holding.vector_books)} is given as vectors, which have no sensitivities. Use the method "
                "minimum-variance, or name a book of positions."
            )
            raise InputError(error("no_sensitivities", message))
        return {"regression": self._regression, "dv01": self._dv01, "principal-components": self._components}[method]()

    @cached_property
    def _changes(self) -> FactorsByScenarios:
        changes = self.snapshot.under(self.scenarios) - self.snapshot.levels[:, None]
        return np.where(self.snapshot.factors.correlations[self.snapshot.numbers, None], self.scenarios.moves, changes)

    def _sensitivities(self, wanted: Mask) -> tuple[ByFactor, GroupsByFactors]:
        """Return the book's and each instrument's sensitivities to the wanted factors."""
        assert self.holding.portfolio is not None
        book = sensitivities(self.holding.day, self.holding.portfolio, self.snapshot, wanted, "total")[0]
        return book, sensitivities(self.holding.day, self.instruments, self.snapshot, wanted, "position")

    def dv01s(self, currency: str | None = None) -> tuple[float, ByPosition]:
        """Return the book's DV01 and each instrument's, as `regcap value` gives them."""
        book, units = (
            -BASIS_POINT * Sensitivities(part, self.snapshot).slopes("rate", currency=currency).first if part else [0.0]
            for part in (self.holding.portfolio, self.instruments)
        )
        return float(np.sum(book)), np.asarray(units)

    @cached_property
    def _rates(self) -> tuple[Mask, list[str]]:
        """Which factors are curve nodes in the currencies of the instruments' curves, and those currencies."""
        factors = self.snapshot.factors
        nodes = np.isin(factors.kinds[self.numbers], CURVE_KINDS) & ~self.market.frozen_factors[self.numbers]
        currencies = np.array([factors[number].currency or "" for number in self.numbers], dtype=str)
        hedged = sorted(set(currencies[nodes & np.isin(self.numbers, self.instruments.factors)].tolist()))
        if hedged and (left := sorted(set(currencies[nodes].tolist()) - set(hedged))):
            message = f"No instrument depends on rates in {some(left)}, so these stay unhedged. Add one for each."
            self.findings.append(warning("rates_not_hedged", message))
        return nodes & np.isin(currencies, hedged), hedged

    def _regression(self) -> ByPosition:
        moving = ~self.market.frozen_factors[self.numbers]
        book, units = (slopes @ self._changes[moving] for slopes in self._sensitivities(moving))
        self._check(hedging.about_the_mean(units), "first-order P&L")
        return hedging.minimum_variance(book, units)

    def _dv01(self) -> ByPosition:
        nodes, currencies = self._rates
        book_by_tenor, by_tenor = self._sensitivities(nodes)
        self._check(by_tenor, "DV01")
        book, units = zip(*map(self.dv01s, currencies))
        return hedging.dv01_hedge(book, np.transpose(units), book_by_tenor, by_tenor)

    def _components(self) -> ByPosition:
        nodes = self._rates[0]
        book, units = self._sensitivities(nodes)
        self._check(units, "DV01")
        variances, loadings = principal_components(np.cov(self._changes[nodes]))
        if (count := int((variances > COPY**2 * variances[0]).sum())) < len(units):
            message = f"The rates move in only {counted(count, 'independent way')}. Give at most that many instruments."
            raise InputError(error("too_many_instruments", message, file=self.instruments.positions[FILE].iloc[0]))
        self._check(units @ loadings[:, : len(units)], "exposure to the components")
        return hedging.component_hedge(book, units, loadings)

    def _check(self, exposures: InstrumentsByExposures, what: str) -> None:
        """Raise `InputError` unless each instrument brings something that those before it do not."""
        rows, findings = self.instruments.positions.to_dict("records"), []
        for number, (row, own) in enumerate(zip(rows, hedging.independence(exposures))):
            where = {"file": row[FILE], "row": row[ROW], "column": "id", "position": row["id"]}
            earlier = some([before["id"] for before in rows[:number]])
            if not exposures[number].any():
                message = f"{row['id']} has no {what}, so this method cannot size it. Remove it, or use another method."
                findings.append(error("useless_instrument", message, **where))
            elif own < COPY:
                message = f"The {what} of {row['id']} can be made from {earlier}, so no one size is right. Remove one."
                findings.append(error("collinear_instrument", message, **where))
            elif own < NEAR_COPY:
                message = (
                    f"The {what} of {row['id']} can almost be made from {earlier}, so the sizes may be large, "
                    "opposed and unstable. Try without it."
                )
                findings.append(warning("collinear_instrument", message, **where))
        raise_errors(findings)
        self.findings = list(dict.fromkeys([*self.findings, *findings]))


def sensitivities(
    day: TradingDay, portfolio: Portfolio, snapshot: Snapshot, wanted: Mask, group_by: GroupBy
) -> GroupsByFactors:
    """Return each group's sensitivity to each wanted factor: dV/dx for its level x, by central differences."""
    rows, is_rate = np.flatnonzero(wanted), np.isin(snapshot.factors.kinds[snapshot.numbers], RATE_KINDS)
    steps = STEP * np.where(is_rate | (snapshot.levels == 0), 1.0, np.abs(snapshot.levels))[rows]
    moves = np.zeros((len(wanted), len(rows)))
    moves[rows, np.arange(len(rows))] = steps
    names = np.array(snapshot.factors.names)[snapshot.numbers[np.tile(rows, 2)]]
    bumps = Scenarios(snapshot.numbers, np.zeros(len(wanted), dtype=bool), np.hstack([moves, -moves]), names)
    up, down = np.hsplit(day.revalue(bumps, group_by, portfolio=portfolio, levels=snapshot).pnl, 2)
    return (up - down) / (2 * steps)
