"""The delta, gamma and vega of each underlying of a position that has several."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from regcap.arrays import ByPosition, ByRow
from regcap.market.bumps import Bump, Bumped, Moved
from regcap.market.scenarios import Snapshot
from regcap.pricing.book import Book
from regcap.pricing.greeks import POINT, ROUNDING, Sensitivities
from regcap.pricing.members import Member, OnMembers
from regcap.pricing.portfolio import Portfolio
from regcap.pricing.rows import Rows

_STEP = 5e-4


class Risks(NamedTuple):
    """dV/dx and d2V/dx2 as one member's price becomes S (1 + x), and dV/dx as its volatility does so."""

    delta: ByRow
    gamma: ByRow
    vega: ByRow


class Bumps:
    """The markets from which members' risks are read, in the reporting currency."""

    def __init__(self, portfolio: Portfolio, market: Snapshot) -> None:
        steps, moved = tuple(_STEP * times for times in (-2, -1, 1, 2)), list[Moved](("price", "volatility"))
        self._states = [Bumped(market, Bump(one, steps, True), portfolio.currency, portfolio.date) for one in moved]
        self.today = self._states[0].unshocked

    def risks(self, leg: OnMembers, member: int) -> Risks:
        """Return one member's risks, by five-point differences."""
        count, rates = len(leg.positions), leg.currencies.map(lambda code: self.today.fx(code)[0]).array()

        def slopes(state: Bumped) -> list[ByRow]:
            with np.errstate(all="ignore"):
                worth = leg.only(member).values(state, np.arange(count), count) * rates[:, None]
            sums = ((worth[:, 1:] - worth[:, :1]) @ np.array(one) / 12 for one in ([1, -8, 8, -1], [-1, 16, 16, -1]))
            return [np.where(np.abs(one) <= ROUNDING * np.abs(worth[:, 0]), 0.0, one) for one in sums]

        (first, second), (vega, _) = map(slopes, self._states)
        return Risks(first / _STEP, second / _STEP**2, vega / _STEP)


def legs_on_members(portfolio: Portfolio) -> Iterator[OnMembers]:
    """Yield the legs that have members."""
    return (leg for block in portfolio.blocks for leg in block.legs if isinstance(leg, OnMembers))


def correlation_greeks(portfolio: Portfolio, market: Snapshot) -> dict[str, ByPosition]:
    """Return `second_delta` and `correlation_delta`; nothing where no position has a correlation."""
    if not (legs := [leg for leg in legs_on_members(portfolio) if leg.correlations]):
        return {}
    bumps, second = Bumps(portfolio, market), np.full(len(portfolio.positions), np.nan)
    for leg in legs:
        if leg.first_is_own and leg.members[1].prices:
            second[leg.positions] = bumps.risks(leg, 1).delta / _prices(leg, leg.members[1], bumps)
    to_correlation = Sensitivities(portfolio, market).slopes("correlation").first
    return {"second_delta": second, "correlation_delta": to_correlation * POINT}


def _prices(leg: OnMembers, member: Member, bumps: Bumps) -> ByRow:
    """Return a member's price today: on a futures curve, that for the leg's maturity."""
    prices = np.empty(len(leg.positions))
    for curve, own in member.prices.groups() if member.prices else ():
        prices[own] = curve.prices(bumps.today, leg.years[own])[:, 0]
    return prices


def _state_member(rows: Rows, book: Book, member: Member, risks: Risks, to_spot: ByRow) -> None:
    names, factors = book.exposures.names, book.factors
    if member.pairs:
        own, counter = (member.pairs.map(lambda pair, n=n: names(pair[n])).array() for n in (0, 1))  # type: ignore[misc]
        book.exposures.options["fx"].add(rows.positions, currency=own, counter=counter, gamma=0.0, vega=risks.vega)
    if not (prices := member.prices):
        return
    kinds = prices.map(lambda curve: factors[curve.nodes[0]].kind).array()
    columns = {
        "underlying": prices.map(lambda curve: names(factors[curve.nodes[0]].curve or curve.name)).array(),
        "factor": prices.map(lambda curve: names(curve.name)).array(),
        "currency": prices.map(lambda curve: names(curve.currency)).array(),
        "market": rows.resolve(lambda market: names(market.upper()) if market else -1, "market").array(),
        "date": rows.date("maturity"),
    }
    for kind, entries in book.exposures.prices.items():
        entries.add(rows.positions, kinds == kind, **columns, amount=risks.delta * to_spot)
        greeks = {"gamma": risks.gamma * to_spot**2, "vega": risks.vega}
        book.exposures.options[kind].add(rows.positions, kinds == kind, **columns, **greeks)


def exposures(
    notionals: Callable[[Rows], ByRow] | None = None, exotic_underlying: bool = False
) -> Callable[[Rows, Book], None]:
    """Return what states each member's delta, gamma and vega, and the notional for residual risk (MAR23.3 to 23.5).

    A swap gives `notionals`, for a quantity of one, and its value is a zero-coupon bond. An option's notional is its
    underlyings at spot: the sum of a basket, and the larger of two.
    """

    def state(held: Rows, book: Book) -> None:
        bumps = Bumps(book.portfolio, book.market.snapshot(book.date, book.portfolio.factors))
        for leg in legs_on_members(book.portfolio):
            if leg.positions[0] not in held.positions:
                continue
            rows, sizes, rates = Rows(book.columns, leg.positions), [], leg.currencies.map(book.fx).array()
            for place, member in enumerate(leg.members):
                to_spot = np.ones(len(rows))
                if member.prices:
                    spots = member.prices.map(lambda curve: book.level(int(curve.nodes[0]))).array()
                    to_spot = spots / _prices(leg, member, bumps)
                    sizes.append(spots * (1.0 if member.units is None else member.units))
                _state_member(rows, book, member, bumps.risks(leg, place), to_spot)
            size = np.max(sizes, axis=0) if leg.first_is_own else np.sum(sizes, axis=0)
            if notionals:
                size = notionals(rows)
                codes, dates = leg.currencies.map(book.exposures.names).array(), rows.date("maturity")
                book.exposures.rates.add(
                    rows.positions, currency=codes, date=dates, coupon=0.0, amount=book.values(rows)
                )
            book.residual_risk(rows, leg.amounts * size * rates, exotic_underlying)

    return state
