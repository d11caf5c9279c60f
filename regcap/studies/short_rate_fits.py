"""Short-rate models fitted to a rate's history, and their risk premium fitted to today's curve."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.optimize import least_squares

from regcap.arrays import ByDay, Elementwise, Years
from regcap.studies.short_rate_models import (
    ConstantDrift,
    Courtadon,
    CoxIngersollRoss,
    DecayingVolatility,
    ShortRateModel,
    Vasicek,
)


class NoFit(ValueError):
    """A history that a model cannot describe. The message says why."""


def fit_constant_drift(rates: ByDay, step: float) -> ConstantDrift:
    """Return the model with the mean and the deviation of the changes, which are `step` years apart."""
    changes = np.diff(rates)
    return ConstantDrift(start=rates[-1], drift=changes.mean() / step, sigma=changes.std(ddof=1) / math.sqrt(step))


def fit_reverting(kind: type[Vasicek], rates: ByDay, step: float) -> Vasicek:
    """Return the model from the regression of each rate on the one before, with residuals divided by r^power.

    The slope is exp(-k step), the intercept the long-run rate x (1 - slope), and the residual variance
    sigma^2 (1 - slope^2) / 2k (Tuckman, ch. 9). With a power, that variance is right to first order in the step.
    """
    if kind.power and rates.min() <= 0:
        raise NoFit(f"It needs rates above zero, and the short rate was as low as {100 * rates.min():z.3f}%.")
    weights = rates[:-1] ** -kind.power
    slope, intercept = np.polyfit(rates[:-1], rates[1:], 1, w=weights)
    if slope >= 1 - 1e-12:
        raise NoFit("The history has no mean reversion: the rate does not tend back to any level.")
    if slope <= 0:
        raise NoFit("The rate keeps nothing of its level from one day to the next. Check its quotes.")
    reversion, long_run = -math.log(slope) / step, intercept / (1 - slope)
    if kind.power and long_run <= 0:
        raise NoFit(f"It needs a long-run rate above zero, and the history gives {100 * long_run:z.3f}%.")
    variance = np.sum((weights * (rates[1:] - intercept - slope * rates[:-1])) ** 2) / (len(rates) - 3)
    sigma = math.sqrt(variance * 2 * reversion / (1 - slope**2))
    return kind(start=rates[-1], sigma=sigma, reversion=reversion, long_run=long_run)


def fit_decaying_volatility(rates: ByDay, step: float) -> DecayingVolatility:
    """Return the model of constant drift whose rate spreads out as Vasicek's does: alpha = k (Tuckman, ch. 10)."""
    like, drift = fit_reverting(Vasicek, rates, step), fit_constant_drift(rates, step).drift
    return DecayingVolatility(start=like.start, sigma=like.sigma, drift=drift, decay=like.reversion)


FITS: dict[str, Callable[[ByDay, float], ShortRateModel]] = {
    "constant-drift": fit_constant_drift,
    "decaying-volatility": fit_decaying_volatility,
    "vasicek": partial(fit_reverting, Vasicek),
    "cox-ingersoll-ross": partial(fit_reverting, CoxIngersollRoss),
    "courtadon": partial(fit_reverting, Courtadon),
}


def with_premium(model: ShortRateModel, years: Years, spot_rates: Elementwise) -> ShortRateModel:
    """Return the model with the premium that brings its spot rates nearest to these, by least squares."""
    # A model of positive rates needs a theta that is not below zero.
    lowest = -model.reversion * model.long_run if isinstance(model, Vasicek) and model.power else -np.inf

    def gaps(percent: Elementwise) -> Elementwise:
        return 1e4 * (replace(model, premium=percent[0] / 100).spot_rates(years) - spot_rates)

    return replace(model, premium=least_squares(gaps, [0.0], bounds=(100 * lowest, np.inf), method="dogbox").x[0] / 100)
