"""General interest rate risk: delta at ten tenors of each curve and to inflation, and curvature in each currency."""

import numpy as np

from regcap.capital.frtb.from_positions.held import BASIS_POINT, Held
from regcap.capital.frtb.from_positions.work import Work, up_and_down
from regcap.market.factors import CurveDefinition
from regcap.market.shifts import Shift, Tent, tents
from regcap.rules.frtb.names import INFLATION, RATE_TENORS
from schemas.columns import CURVE_KINDS


def curves_read(held: Held) -> list[CurveDefinition]:
    """Return the interest-rate curves that a block reads, by name."""
    names = {str(held.factors[number].curve) for number in held.reads(*CURVE_KINDS)}
    return [held.factors.curves[name] for name in sorted(names)]


def rate_shift(held: Held, curves: list[CurveDefinition], size: float, tent: Tent | None = None) -> Shift:
    """Return a shift of these zero curves. Their quotes move alike, for an instrument that reads a quote itself."""
    shift = Shift("rate", size, tent, {curve.name for curve in curves})
    nodes, tenors = (np.concatenate(part) for part in zip(*((curve.nodes, curve.tenors) for curve in curves)))
    known = held.today.holds(nodes)
    return shift._replace(numbers=nodes[known], differences=shift.at(tenors[known]))


def add_rates(work: Work, held: Held) -> None:
    """Add a block's delta and curvature."""
    curves = curves_read(held)
    for currency in sorted({curve.currency for curve in curves}):
        own, deltas = [curve for curve in curves if curve.currency == currency], np.zeros(len(held))
        shock = work.rules.curvature_shock("GIRR", currency)
        shocked = [rate_shift(held, own, size) for size in (shock, -shock)] if held.curved.any() else []
        for curve in own:
            shifts = [rate_shift(held, [curve], BASIS_POINT, tent) for tent in tents(RATE_TENORS)]
            changes = held.changes(shifts + shocked * (curve is own[-1]), f"{currency} rates")
            amounts = changes[:, : len(shifts)] / BASIS_POINT
            deltas += amounts.sum(axis=1)
            texts = {"qualifier": currency, "label1": RATE_TENORS, "label2": curve.name}
            work.collected.add(held.positions, amounts, None, risk_type="GIRR_DELTA", **texts)
        if shocked:
            work.add_curvature(
                held, changes[:, -2:], up_and_down(shock), deltas, risk_type="GIRR_CURV", qualifier=currency
            )


def add_inflation(work: Work, held: Held) -> None:
    """Add a block's delta to a flat move of each inflation curve. Inflation has no curvature (MAR21.8)."""
    numbers = held.reads("inflation_rate")
    curves = np.array([held.factors[number].curve for number in numbers])
    for curve in np.unique(curves).tolist():
        own = numbers[curves == curve]
        amounts = held.changes([Shift(numbers=own, differences=BASIS_POINT)], "inflation") / BASIS_POINT
        texts = {"qualifier": str(held.factors[own[0]].currency), "label1": INFLATION, "label2": curve}
        work.collected.add(held.positions, amounts, None, risk_type="GIRR_DELTA", **texts)
