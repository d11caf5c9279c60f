"""The answer of `regcap value`."""

import datetime as dt
from dataclasses import dataclass, field

import pandas as pd

from schemas.base import Model
from schemas.findings import Finding

TERMS = ("id", "book", "type", "quantity")
FIGURES = {
    "value": "In the reporting currency, as are the Greeks from delta to cs01",
    "delta": "Gain per rise of 1 in its underlying price or exchange rate",
    "gamma": "Change in delta per rise of 1 in that price or rate",
    "vega": "Gain per rise of 1 percentage point in its volatility",
    "theta": "Gain from the next calendar day's passing, that day's payments included",
    "rho": "Gain per rise of 1 percentage point in zero rates; for a currency pair, those of the counter currency",
    "dv01": "Gain per fall of 1 basis point in all zero rates",
    "cs01": "Gain per fall of 1 basis point in all spreads",
    "duration": "-(dV/dz) / V, in years, for a parallel move of all continuously compounded zero rates z",
    "convexity": "(d2V/dz2) / V, in years squared",
}
CORRELATED = {
    "second_delta": "Gain per rise of 1 in the price of `second_underlying`",
    "correlation_delta": "Gain per rise of 0.01 in its correlation",
}
"""The Greeks that are given where some position has a correlation."""
IMPLIED = {
    "yield": "Yield to maturity, in percent, compounded as often as the bond pays",
    "macaulay_duration": "Mean time to its payments by present value at that yield, in years",
    "modified_duration": "Macaulay duration over 1 + yield / payments a year",
    "z_spread": "Spread over its zero curve that gives its value, in basis points, continuously compounded",
    "oas": "Of a callable bond: the spread that gives its value on the lattice, in the units of `z_spread`",
    "effective_duration": "Of a callable bond: duration from moves of 25 basis points in zero rates, its OAS held",
    "effective_convexity": "Of a callable bond: convexity from the same moves",
    "implied_volatility": "The one flat volatility that gives its value, in the units of the column `volatility`",
    "elasticity": "Delta x underlying / value: the percent gained as the underlying rises by 1%",
}
"""What a value implies."""
GAPS = {
    "yield": (100, "basis points"),
    "z_spread": (1, "basis points"),
    "oas": (1, "basis points"),
    "implied_volatility": (1, "volatility points"),
}
"""The figures whose gap to the front office's is given, each with the gap's scale and unit."""
FRONT_OFFICE = {
    "front_office_value": "As the positions give it",
    **{f"front_office_{name}": f"`{name}` at the front office's value" for name in IMPLIED},
    **{f"{name}_gap": f"The front office's `{name}` less the model's, in {unit}" for name, (_, unit) in GAPS.items()},
}


class StrikePoint(Model):
    """A risk-neutral distribution at one quoted strike."""

    strike: float
    chance_above: float
    density: float
    """Per unit of the strike."""


class Distribution(Model):
    """What the quotes of one expiry of a surface imply for its underlying's price then."""

    surface: str
    underlying: str
    tenor: str
    forward: float
    points: list[StrikePoint]


class ImpliedCorrelation(Model):
    """The correlation of two currencies' prices in a third. Inverting one of the two quotes flips its sign."""

    first: str
    second: str
    priced_in: str
    tenor: str | None
    correlation: float
    volatilities: list[str]
    """The factors that it comes from: of the first, of the second, and of their cross."""


@dataclass(frozen=True, eq=False)
class Valuation:
    """Each position's value and Greeks on one day."""

    date: dt.date
    currency: str
    positions: pd.DataFrame
    """A row for each position, with `TERMS`, `FIGURES`, `IMPLIED` and, if any has that value, `FRONT_OFFICE`.

    A figure that has no meaning for a position is NaN.
    """
    findings: list[Finding]
    distributions: list[Distribution] = field(default_factory=list)
    correlations: list[ImpliedCorrelation] = field(default_factory=list)
