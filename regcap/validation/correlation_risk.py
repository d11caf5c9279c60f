"""What the book would lose if its diversification went, and how far its factors' correlation may wander."""

import math

import numpy as np

from regcap.arrays import FactorsByDays
from regcap.risk.correlation_stress import CorrelationProcess, blended_var, sampling_variance, variance_under
from regcap.validation.factors import FactorMoves
from schemas.correlation_risk import BlendedVar, CorrelationBand, StochasticCorrelation, StressedCorrelation

WEIGHTS = (0.0, 0.1, 0.25, 0.5, 0.75, 1.0)
HORIZONS, LEVEL = (1, 3, 12), 0.95


def _var(moves: FactorMoves, window: FactorsByDays, weight: float = 0.0) -> float:
    return blended_var(moves.pnl, variance_under(moves.pnl, window), weight, moves.risk.settings.var.confidence)


def stressed_correlation(moves: FactorMoves) -> StressedCorrelation:
    """Return the positions' normal VaR as correlations turn against them, and under those of the stress window."""
    blends = [BlendedVar(weight=weight, var=_var(moves, moves.now, weight)) for weight in WEIGHTS]
    in_stress = None if moves.stress is None else _var(moves, moves.stress)
    stress = "" if in_stress is None else f", {in_stress:,.0f} under those of the stress window"
    return StressedCorrelation(
        blends=blends,
        stress_window_var=in_stress,
        meaning=(
            f"At today's volatilities the positions' normal one-day VaR is {moves.risk.settings.entity.currency} "
            f"{blends[0].var:,.0f} under today's correlations{stress}, and {blends[-1].var:,.0f} if every factor moves "
            "against the book at once."
        ),
    )


def stochastic_correlation(
    moves: FactorMoves, periods: list[FactorsByDays], levels: list[float], now: float
) -> StochasticCorrelation | None:
    """Return the bands of the average correlation, or None if it never moves or reaches -1 or 1.

    `levels` has its value in each of `periods`, and `now` that in the VaR window.
    """
    if max(map(abs, [*levels, now])) > 1 - 1e-9 or np.ptp(levels[:-1]) < 1e-9:
        return None
    if not (variances := [one for one in map(sampling_variance, periods) if math.isfinite(one)]):
        return None
    process, chance, bands = CorrelationProcess.fitted(np.array(levels)), float(np.mean(variances)), []
    for ahead in HORIZONS:
        lower, median, upper = process.band(levels[-1], ahead, LEVEL)
        weight = max((upper - now) / (1 - now), 0.0)  # the blend's average is (1 - w) now + w
        var = _var(moves, moves.now, weight)
        bands.append(CorrelationBand(periods=ahead, lower=lower, median=median, upper=upper, weight=weight, var=var))
    net, (gamma, delta), first = process.slope_net_of(chance, len(levels)), process.johnson_sb, bands[0]
    share = min(chance / process.deviation**2, 1.0)
    return StochasticCorrelation(
        level=LEVEL,
        speed=1 - process.slope,
        noise=process.noise,
        sampling_error=math.sqrt(chance),
        speed_net_of_sampling=None if net is None else 1 - net,
        johnson_gamma=gamma,
        johnson_delta=delta,
        bands=bands,
        meaning=(
            f"The factors' average correlation over the next 21 days should lie between {first.lower:z.2f} and "
            f"{first.upper:z.2f}, 19 times in 20, though sampling error explains {share:.0%} of its past variance."
        ),
    )
