"""The yield, durations and Z-spread that a bond's value implies."""

from collections.abc import Iterator

import numpy as np

from regcap.arrays import ByRow, Dates, Indices, Years
from regcap.market.curves import DAYS_A_YEAR
from regcap.market.scenarios import Snapshot, State
from regcap.pricing.accruals import Accruals, fixed_bonds
from regcap.pricing.blocks import Block
from regcap.pricing.cash_flows import CashFlows, FloatingFlows
from regcap.pricing.context import Context
from regcap.pricing.portfolio import LARGE_BOOK, Portfolio
from regcap.pricing.quoted_prices import solved_spreads
from regcap.pricing.registry import own_types
from regcap.pricing.rows import Columns, Rows
from regcap.pricing.steps import in_order
from regcap.threads import on_threads

_NAMES = ("yield", "macaulay_duration", "modified_duration", "z_spread")
_TOLERANCE, _MOST_TRIES = 1e-9, 60
Flows = tuple[Indices, Years, ByRow]
"""Each payment's row, time and amount."""


def bond_figures(portfolio: Portfolio, market: Snapshot, targets: np.ndarray) -> dict[str, np.ndarray]:
    """Return the figures that each row of `targets` implies. Floating-rate notes have only a Z-spread.

    The yield y solves value = sum of flow / (1 + y / f)^(f t), with t by the bond's day count to its unadjusted dates
    (Choudhry, ch. 4). The Z-spread s solves value = sum of flow x exp(-(z(t) + s) t).
    """
    found, large = {name: np.full(targets.shape, np.nan) for name in _NAMES}, len(portfolio.positions) >= LARGE_BOOK
    columns, with_yield = Columns(portfolio.positions, portfolio.calendars, large), own_types("bond")
    (types, names), wanted = columns.labels("type"), own_types("bond", "frn", "overnight_frn")
    state = State(market, market.no_scenarios(), portfolio.currency, portfolio.date)

    def solve(block: Block) -> None:
        rows = Rows(columns.apart(), block.positions)
        quantities = rows.number("quantity")
        sizes = np.where(quantities == 0, np.nan, quantities)
        prices = targets[:, block.positions] / (
            sizes * rows.resolve(lambda code: state.fx(code)[0], "currency").array()
        )
        owners, years, amounts = _discounted(block, rows, state)
        for row, price in enumerate(prices):
            found["z_spread"][row, block.positions] = (
                1e4 * flat_rate((owners, years, amounts / sizes[owners]), price)[0]
            )
        if names[types[block.positions[0]]] in with_yield:
            context = Context(market.factors, portfolio.date, portfolio.currency, None, large, portfolio.given)
            bonds = fixed_bonds(rows, context)
            flows, frequencies = _by_day_count(bonds), bonds.terms.frequencies
            for row, price in enumerate(prices):
                rate, duration = flat_rate(flows, price)
                with np.errstate(over="ignore"):
                    growth = np.expm1(rate / frequencies)
                for name, figure in zip(_NAMES, (100 * frequencies * growth, duration, duration / (1 + growth))):
                    found[name][row, block.positions] = np.where(np.abs(growth) < 1e100, figure, np.nan)

    debt = [block for block in portfolio.blocks if block.legs and names[types[block.positions[0]]] in wanted]
    list((on_threads if large else map)(solve, debt))
    return found


def flat_rate(flows: Flows, prices: ByRow) -> tuple[ByRow, Years]:
    """Return the continuous rate at which each row's flows are worth its price, and their mean time by value at it.

    The logarithm of the value is convex in the rate, so Newton's method needs no bracket. NaN where no rate fits.
    """
    (owners, years, amounts), rates = flows, np.where(prices > 0, 0.0, np.nan)
    values, steps = amounts, np.zeros(len(prices))
    with np.errstate(all="ignore"):
        for _ in range(_MOST_TRIES):
            totals = np.bincount(owners, values, len(prices))
            durations = np.bincount(owners, values * years, len(prices)) / totals
            settled, steps = ~(np.abs(steps) > _TOLERANCE), np.log(totals / prices) / durations
            if (settled & ~(np.abs(steps) > _TOLERANCE)).all():
                break
            rates += steps
            values = amounts * np.exp(-rates[owners] * years)
    met = np.abs(steps) <= _TOLERANCE
    return np.where(met, rates + steps, np.nan), np.where(met, durations, np.nan)


def _discounted(block: Block, rows: Rows, state: State) -> Flows:
    """Return the payments at their value on the zero curve alone. A row with any other kind of leg gets NaN."""

    def of_legs() -> Iterator[Flows]:
        for leg in block.legs:
            places = np.searchsorted(block.positions, leg.positions)
            if isinstance(leg, CashFlows | FloatingFlows):
                flows = leg.dated(state) if isinstance(leg, FloatingFlows) else leg.dated()
                yield places[flows.owners], flows.days / DAYS_A_YEAR, flows.amounts
            else:
                yield places, np.zeros(len(places)), np.full(len(places), np.nan)

    owners, years, amounts = map(np.concatenate, zip(*of_legs()))
    # The legs carry a solved spread in their amounts.
    rates = -solved_spreads(rows)[owners]
    curves = rows.resolve(lambda code, name: state.factors.curve(code, name).name, "currency", "curve")
    for name, own in curves.groups(owners):
        rates[own] += state.curve(name).zero(years[own])[:, 0]
    return owners, years, amounts * np.exp(-rates * years)


def _by_day_count(bonds: Accruals) -> Flows:
    """Return the payments for a quantity of one, with the years to the end of their accrual."""
    periods, terms, count = bonds.periods, bonds.terms, len(bonds.after)

    def accrued(which: Indices, dates: Dates) -> Years:
        own = periods.where(which)
        return terms.accrued_until(own, np.clip(dates, own.starts, own.ends), False)

    firsts, origins = np.flatnonzero(np.diff(periods.owners, prepend=-1)), np.zeros(count)
    totals, today = np.cumsum(periods.fractions, dtype=np.longdouble), bonds.after[periods.owners[firsts]]
    before = (totals - periods.fractions)[firsts].repeat(np.diff(firsts, append=len(totals)))
    waits = np.maximum((periods.starts[firsts] - today).astype(float), 0) / DAYS_A_YEAR
    origins[periods.owners[firsts]] = accrued(firsts, today) - waits
    ends = (totals - before).astype(float) - origins[periods.owners]
    if bonds.is_plain:
        return periods.owners, ends, bonds.rates.initial[periods.owners] * periods.fractions + periods.last
    owners, dates, amounts = bonds.principal()
    within = np.searchsorted(in_order(periods.owners, periods.ends), in_order(owners, dates))
    repaid = np.maximum(ends[within] - periods.fractions[within] + accrued(within, dates), 0.0)
    coupons = np.where(bonds.gone, 0.0, bonds.interest())
    return np.append(periods.owners, owners), np.append(ends, repaid), np.append(coupons, amounts)
