"""Vega x volatility, split linearly in expiry and, for rates, in the underlying's life. It also finds optionality."""

from typing import NamedTuple, cast

import numpy as np

from regcap.arrays import ByRow, Indices, Mask, RowsByScenarios, Years
from regcap.capital.frtb.from_positions import prices, spreads
from regcap.capital.frtb.from_positions.collected import Text
from regcap.capital.frtb.from_positions.currencies import pairs
from regcap.capital.frtb.from_positions.held import NO_NAME, PERCENT, Held, family, first_given, net_changes
from regcap.capital.frtb.from_positions.underlyings import Underlying
from regcap.capital.frtb.from_positions.work import Work, split
from regcap.market.factors import PRICE_KINDS, Factor
from regcap.market.shifts import Along, Shift, tents
from regcap.pricing.legs import Leg
from regcap.pricing.members import OnMembers
from regcap.pricing.rows import Resolved
from regcap.rules.frtb.names import EXPIRIES
from schemas.columns import CURVE_KINDS

_STEP, _NUDGE = 1e-4, 1e-5
"""The relative moves of volatility that give its derivative, and that find where on the grid an option lies."""
_NO_EXPIRY = 10.0
_AXES: tuple[Along, ...] = ("expiry", "underlying")


class _Vegas(NamedTuple):
    """Each row's vega, by expiry and underlying's life."""

    amounts: np.ndarray
    on_rates: bool
    """Whether the legs gave that life, as those of an option on a rate or a bond do."""
    moved: bool
    """Whether any leg took its volatility from the market."""


def add_vega(work: Work, held: Held) -> None:
    """Add a block's vega, and mark its rows that have optionality and those that are in curvature."""
    own = held.instrument
    given = held.rows.filled("volatility") & ("volatility" in own.columns) & held.live
    marked = np.broadcast_to(own.optionality(held.rows), len(held)) if own.optionality else given
    has_vega = np.zeros(len(held), dtype=bool)
    if legs := [leg for leg in held.block.legs if isinstance(leg, OnMembers)]:
        _add_members(work, held, legs)
    elif given.any() or marked.any() or len(held.reads("volatility")):
        vegas = _vegas(work, held)
        has_vega = np.asarray(vegas.amounts.any(axis=(1, 2)))
        if not vegas.moved:
            work.warn("vega_not_measured", held, (marked if own.source else given) & ~has_vega)
        _add(work, held, vegas, has_vega)
    held.optional = (marked if own.optionality else marked | has_vega) & held.live
    held.curved = held.live if work.settings.curvature_for_all else held.optional


def _sizes(work: Work) -> tuple[float, float]:
    return (PERCENT, 0.0) if work.rules.name == "eu" else (_STEP, -_STEP)


def _add_members(work: Work, held: Held, legs: list[OnMembers]) -> None:
    """Add the vega of each underlying of positions that have several, moving one volatility at a time."""
    up, down = _sizes(work)
    state = held.state([Shift("expiry", up), Shift("expiry", down)])
    for leg in legs:
        count, rates = len(leg.positions), leg.currencies.map(lambda code: held.today.fx(code)[0]).array()
        positions = held.positions[np.searchsorted(held.block.positions, leg.positions)]
        for place, member in enumerate(leg.members):
            if member.volatilities is None:
                continue
            with np.errstate(all="ignore"):
                worth = leg.only(place).values(state, np.arange(count), count) * rates[:, None]
            changes = net_changes(held.finite(worth, "when the FRTB moves its volatility", leg.positions))
            amounts = split((changes[:, 0] - changes[:, 1]) / (up - down), leg.years, EXPIRIES)
            for pair, own in member.pairs.groups() if member.pairs else ():
                work.collected.add(positions[own], amounts[own], None, label1=EXPIRIES, **_texts_of_pair(work, pair))
            if member.prices:
                named = member.prices.map(lambda curve: cast(Factor | None, held.factors[curve.nodes[0]]))
                work.collected.add(positions, amounts, None, label1=EXPIRIES, **_texts_of_price(work, named))


def _texts_of_price(work: Work, named: Resolved[Factor | None]) -> dict[str, Text]:
    def of_price(factor: Factor | None) -> Underlying:
        find = work.underlyings.equity if factor and factor.kind == "equity" else work.underlyings.commodity
        return find(family(factor)) if factor else Underlying(NO_NAME, "", 0.0)

    types = named.map(lambda factor: "EQ_VEGA" if factor and factor.kind == "equity" else "COMM_VEGA")
    return prices.texts_of(named.map(of_price)) | {"risk_type": types}


def _vegas(work: Work, held: Held) -> _Vegas:
    """Return vega x volatility: under Basel the derivative, and in the EU the change as volatility rises by 1%."""
    numbers, sizes = held.reads("volatility"), _sizes(work)
    shifts = [held.scaled(numbers, size)._replace(along="expiry", size=size) for size in sizes]
    state = held.state(shifts + [Shift(along, _NUDGE, tent) for along in _AXES for tent in tents(EXPIRIES)])
    expiries = first_given(held.years("expiry"), held.years("maturity"), held.tenors("volatility"), _NO_EXPIRY)
    lives = first_given(
        held.years("maturity") - held.years("expiry"),
        held.tenors("volatility", column="swap_tenor"),
        held.tenors(*CURVE_KINDS),
        0.0,
    )
    amounts = np.zeros((len(held), len(EXPIRIES), len(EXPIRIES)))

    def of_options(leg: Leg) -> tuple[Indices, RowsByScenarios]:
        with np.errstate(all="ignore"):
            worth = leg.values(state, np.arange(len(leg.positions)), len(leg.positions))
        worth = worth * leg.currencies.map(lambda code: held.today.fx(code)[0]).array()[:, None]
        changes = net_changes(held.finite(worth, "when the FRTB moves its volatility", leg.positions))
        moved = changes[:, 0] != changes[:, 1]
        return np.searchsorted(held.block.positions, leg.positions[moved]), changes[moved]

    for rows, changes in map(of_options, held.block.legs):
        vegas, by_expiry, by_life = np.split(changes, [2, 2 + len(EXPIRIES)], axis=1)
        by_expiry = _shares(by_expiry, expiries[rows]) * ((vegas[:, :1] - vegas[:, 1:]) / (sizes[0] - sizes[1]))
        by_life = _shares(by_life, lives[rows])
        for first, second in np.ndindex(amounts.shape[1:]):
            amounts[:, first, second] += np.bincount(rows, by_expiry[:, first] * by_life[:, second], len(held))
    return _Vegas(amounts, state.on_rates, bool(len(numbers)) or state.gave_volatilities)


def _shares(nudged: RowsByScenarios, otherwise: Years) -> RowsByScenarios:
    """Return each option's weight on each tenor, from its changes under a tent at each; with none, from its terms."""
    sizes = np.abs(nudged)
    totals = sizes.sum(axis=1, keepdims=True)
    return np.divide(sizes, totals, out=split(np.ones(len(sizes)), otherwise, EXPIRIES), where=totals > 0)


def _add(work: Work, held: Held, vegas: _Vegas, has_vega: Mask) -> None:
    """Give each row's vega to its underlying: a price, else an exchange rate, else a spread or the rates."""
    by_expiry, left = vegas.amounts.sum(axis=2), has_vega.copy()

    def add(shares: ByRow, texts: dict[str, Text]) -> None:
        work.collected.add(held.positions, by_expiry * shares[:, None], None, label1=EXPIRIES, **texts)

    columns = held.named(*PRICE_KINDS)
    counts = sum((named.map(bool).array() for named in columns), np.zeros(len(held)))
    for named in columns:
        add(named.map(bool).array() / np.maximum(counts, 1), _texts_of_price(work, named))
    work.warn("vega_shared", held, left & (counts > 1))
    left &= counts == 0

    quoted = held.first_named("volatility")
    on_pair = pairs(held).zip(quoted).map(lambda both: both[0] or _pair_of(both[1]))
    for pair, places in on_pair.groups():
        marked = np.zeros(len(held), dtype=bool)
        marked[places] = left[places]
        if pair and marked.any():
            add(marked, _texts_of_pair(work, pair))
            left &= ~marked

    spread = held.first_named("spread").map(lambda factor: family(factor) if factor else NO_NAME)
    is_debt = work.is_debt[held.positions]
    own = held.instrument
    on_coupons = own.debt is not None and own.debt.kind == "floating" and not own.source
    if not on_coupons and (on_credit := left & (is_debt | spread.map(bool).array())).any():
        add(on_credit, spreads.texts_of(work.issuers.of(held.positions, spread, on_credit), "VEGA"))
        left &= is_debt | ~on_credit  # The volatility of a bond's price is that of rates and spread together.

    if left.any():
        _add_rates(work, held, vegas, left, quoted)


def _pair_of(volatility: Factor | None) -> tuple[str, str] | None:
    return (volatility.base, volatility.currency) if volatility and volatility.base and volatility.currency else None


def _texts_of_pair(work: Work, pair: tuple[str, str]) -> dict[str, Text]:
    if metals := [work.underlyings.metal(code) for code in pair if work.underlyings.is_metal(code)]:
        return {"risk_type": "COMM_VEGA", "qualifier": metals[0].name, "bucket": metals[0].bucket}
    return {"risk_type": "FX_VEGA", "qualifier": "".join(sorted(pair))}


def _add_rates(work: Work, held: Held, vegas: _Vegas, marked: Mask, quoted: Resolved[Factor | None]) -> None:
    nodes = held.first_named(*CURVE_KINDS)
    known = vegas.on_rates | work.is_debt[held.positions] | nodes.map(bool).array()
    known |= quoted.map(lambda factor: bool(factor and factor.swap_tenor)).array()
    names = held.rows.resolve(lambda code: code or "", "currency")
    names = nodes.zip(names).map(lambda both: str(both[0].currency) if both[0] else both[1])
    message = (
        "the FRTB cannot tell what its volatility is of. Name that as its underlying; or in factors.csv give the "
        "volatility a swap_tenor if it is of a rate, or a base and currency if it is of an exchange rate."
    )
    held.rows.refuse(marked & ~(known & names.map(bool).array()), "volatility", message, "vega_of_unknown_class")
    work.collected.add(
        held.positions,
        vegas.amounts * marked[:, None, None],
        risk_type="GIRR_VEGA",
        qualifier=names,
        label1=[expiry for expiry in EXPIRIES for _ in EXPIRIES],
        label2=EXPIRIES * len(EXPIRIES),
    )
