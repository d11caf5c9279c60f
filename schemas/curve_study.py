"""The study of a curve by short-rate models. Rates are continuously compounded, in percent a year."""

import datetime as dt

from schemas.base import Model
from schemas.findings import Finding


class SplitRate(Model):
    """One spot rate. Expectation, premium, convexity and unexplained sum to the market's."""

    tenor: str
    years: float
    market: float
    expectation: float
    premium: float
    convexity: float
    unexplained: float
    standard_error: float | None
    """That of the convexity, where it is simulated."""


class FittedModel(Model):
    """One model's parameters and split. A parameter that the model lacks is null."""

    model: str
    refusal: str | None = None
    """Why the model has no figures."""
    sigma: float | None = None
    """100 times the sigma of the model's equation."""
    volatility: float | None = None
    """The short rate's normal volatility at today's level."""
    drift: float | None = None
    reversion: float | None = None
    """k, a year."""
    decay: float | None = None
    """alpha, a year."""
    half_life: float | None = None
    """In years."""
    long_run_rate: float | None = None
    premium: float | None = None
    """What the risk premium adds to the drift."""
    error: float | None = None
    """The root mean square of what is unexplained."""
    rates: list[SplitRate] = []


class CurveStudy(Model):
    """Five models fitted to a curve's history, and each one's split of today's spot rates."""

    date: dt.date
    curve: str
    short_tenor: str
    short_rate: float
    history_start: dt.date
    days: int
    random_walk_p_value: float
    """Of the Dickey-Fuller test. Above 0.05, the history does not show mean reversion."""
    models: list[FittedModel]
    model: str
    """The model of which `meaning` speaks."""
    meaning: str
    notes: list[str]
    findings: list[Finding]
