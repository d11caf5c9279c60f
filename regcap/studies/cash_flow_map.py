"""The book's cash flows mapped to the vertices of their curves (Choudhry, An Introduction to Value-at-Risk, ch. 3)."""

from collections import defaultdict

import numpy as np
from scipy.special import ndtri

from regcap.arrays import ByDay, Elementwise, FactorsByFactors, Years
from regcap.market.curves import DAYS_A_YEAR
from regcap.market.scenarios import State
from regcap.pricing.cash_flows import CashFlows, FloatingFlows
from regcap.risk.correlation import covariances, deviations
from regcap.risk.parametric import map_cash_flow
from regcap.trading_book.day import TradingDay
from regcap.wording import counted
from schemas.book_studies import CashFlowMap, Vertex
from schemas.findings import Finding, InputError, error

FEWEST_DAYS = 20


def mapped(years: Years, values: Elementwise, vertices: Years, covariance: FactorsByFactors) -> Elementwise:
    """Return the present values on cash and then on each vertex, given the covariance of the vertices' price returns.

    Each flow keeps its value and its volatility. The curve is flat beyond its last vertex, so a flow there is
    t / (the vertex) times its value on that vertex, and the rest in cash.
    """
    times, matrix = np.append(0.0, vertices), np.pad(covariance, (1, 0))
    sizes, amounts = np.sqrt(np.diag(matrix)), np.zeros(len(times))
    for time, value, late in zip(years, values, np.maximum(np.searchsorted(times, years), 1)):
        if not 0 <= time <= times[-1]:
            early, late = 0, min(late, len(vertices))
            share = 1 - time / times[late]
        else:
            early = late - 1
            both = sizes[early] * sizes[late]
            correlation = matrix[early, late] / both if both else 0.0
            share = map_cash_flow(time, (times[early], times[late]), (sizes[early], sizes[late]), correlation)
        amounts[[early, late]] += value * share, value * (1 - share)
    return amounts


def _flows(day: TradingDay, state: State) -> tuple[dict[str, dict[float, float]], int]:
    """Return the net present value by curve and time, of the positions that are cash flows alone, and their number."""
    legs = [leg for block in day.portfolio.blocks for leg in block.legs]
    flowing = [leg for leg in legs if isinstance(leg, CashFlows | FloatingFlows)]
    taken = np.zeros(len(day.portfolio.positions), dtype=bool)
    for leg in flowing:
        taken[leg.positions] = True
    for other in legs:
        if not isinstance(other, CashFlows | FloatingFlows):
            taken[other.positions] = False
    net: dict[str, dict[float, float]] = defaultdict(lambda: defaultdict(float))
    for leg in flowing:
        scales = taken[leg.positions] * leg.currencies.map(lambda currency: state.fx(currency)[0]).array()
        for curve, days, value in leg.as_zeros(state, scales):
            net[curve][days / DAYS_A_YEAR] += value
    return net, int(taken.sum())


def study_cash_flows(day: TradingDay, book: str | None, findings: list[Finding]) -> CashFlowMap:
    """Return the present value on each vertex, and the normal one-day VaR that the curves' moves give it."""
    dates, day = day.risk.var_set.dates, day if book is None else day.of_books([book])
    today = day.market.snapshot(day.date, day.portfolio.factors)
    net, count = _flows(day, State(today, today.no_scenarios(), day.currency, day.date))
    if not net:
        message = "No position is made of cash flows alone, as a plain bond, a swap or a forward is. Nothing is mapped."
        raise InputError(error("no_cash_flows", message, file="positions/"))
    if len(dates) < FEWEST_DAYS:
        message = f"The study needs a VaR window of {FEWEST_DAYS} days or more, and it has {len(dates)}."
        raise InputError(error("too_little_history", message, file="regcap.toml", column="var.window"))
    past = State(today, day.market.scenarios(day.date, today.numbers, dates), day.currency, day.date)
    confidence, vertices = day.settings.var.confidence, []
    pnl: ByDay = np.zeros(len(dates))
    for name, flows in sorted(net.items()):
        curve = day.factors.curves[name]
        held = past.holds(curve.nodes)
        discounts = past.curve(name).discount(curve.tenors[held])
        returns = np.log(discounts[:, 1:] / discounts[:, :1])
        amounts = mapped(
            np.array(list(flows)), np.array(list(flows.values())), curve.tenors[held], covariances(returns)
        )
        pnl += amounts[1:] @ returns
        tenors = ["cash", *(str(day.factors[node].tenor) for node in curve.nodes[held])]
        vertices += [
            Vertex(
                curve=name,
                tenor=tenor,
                present_value=amount,
                volatility=100 * size,
                var=ndtri(confidence) * size * abs(amount),
            )
            for tenor, amount, size in zip(tenors, amounts, [0.0, *deviations(returns)])
            if abs(amount) > 1e-12 * np.abs(amounts).max()
        ]
    var, undiversified = ndtri(confidence) * pnl.std(ddof=1), sum(vertex.var for vertex in vertices)
    return CashFlowMap(
        date=day.date,
        currency=day.currency,
        confidence=confidence,
        positions=count,
        left_out=len(day.portfolio.positions) - count,
        present_value=sum(vertex.present_value for vertex in vertices),
        vertices=vertices,
        undiversified_var=undiversified,
        var=var,
        meaning=f"Moves of interest rates alone give the flows of {counted(count, 'position')} a one-day VaR of "
        f"{day.currency} {var:,.0f}, or {undiversified:,.0f} if every vertex lost at once.",
        findings=findings,
    )
