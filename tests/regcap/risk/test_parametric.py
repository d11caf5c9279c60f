"""Worked examples from Choudhry (An Introduction to Value-at-Risk, 5th ed.), Jorion (Financial Risk Manager Handbook),
Dubofsky and Miller (Derivatives) and Meissner (Correlation Risk Modeling and Management), and ORE's own example."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from regcap import map_cash_flow, parametric_var
from regcap.risk.covariance import Covariance
from regcap.risk.parametric import Moments
from regcap.risk.sensitive import Sensitive

at = stats.norm.cdf
"""The books round their multipliers, and this is the confidence that each stands for."""


def covariance(volatilities, correlation=1.0):
    correlations = np.where(np.eye(len(volatilities)), 1.0, correlation)
    return correlations * np.outer(volatilities, volatilities)


THREE = [[0.0009, -8e-05, 7e-05], [-8e-05, 0.0004, -0.0001], [7e-05, -0.0001, 0.003]]
FORWARD = [[4.839e-08, 7.809e-09, 4.155e-08], [7.809e-09, 6.72e-08, -7.688e-08], [4.155e-08, -7.688e-08, 2.237e-05]]
GILTS = covariance([0.00999, 0.00632], 0.47)
BOOKS = {
    "Choudhry 3, ta-varcov-two-asset": ([6e6, 4e6], covariance([0.1183, 0.1765], 0.647), 0.95, 2113300.7239446),
    "Dubofsky 20, ta-varcov-three-asset at 95%": ([2e6, 17e6, 4e6], THREE, at(1.645), 635574.8673445),
    "Dubofsky 20, ta-varcov-three-asset at 99%": ([2e6, 17e6, 4e6], THREE, at(2.327), 899077.6390946),
    "Dubofsky 20, ta-single-factor-windows, 1988": (23e6, 0.010613**2, at(1.645), 401542.855),
    "Dubofsky 20, ta-single-factor-windows, 1987-88": (23e6, 0.016858**2, at(2.327), 902257.018),
    "Dubofsky 20, ta-single-factor-windows, since 1950": (100e6, 0.007841**2, at(2.327), 1824600.7),
    "Choudhry, ta-long-short-gilts, whose sign he drops": ([10e6, -20e6], GILTS, at(1), 118689.72828345),
    "Choudhry, both gilts long": ([10e6, 20e6], GILTS, at(1), 194490.84400043),
    "Choudhry 6, ta-strip-and-stock": ([1, 1], covariance([0.18, 0.24], 0.2), at(1.645), 0.53879714364499),
    "Choudhry 4, ta-gilt-future-var": (110 * 500, 0.00605074**2, at(2.33), 775.402331),
    "Choudhry 4, over five days": (110 * 500, 5 * 0.00605074**2, at(2.33), 1733.85232202779),
    "Choudhry, ta-gilt-future-100-lots": (105.75 * 1000 * 100, 0.161604e-4, at(1.645), 69931.4175),
    "Choudhry 3, mapped by time": ([728347.0102896 / 2] * 2, covariance([0.245, 0.2895], 0.979), at(1), 193633.2461387),
    "Jorion 15, b-fx-forward-delta-normal-var": ([-16300071, 16393653, 16393653], FORWARD, at(1.645), 127157.47395959),
    "Jorion 13, b-option-delta-normal-var": (0.6 * 3000, 0.24**2 * 10 / 260, at(1.645), 139.3679702746),
    "Meissner 1, b-two-asset-ten-day-var": ([10e6, 5e6], 10 * covariance([0.02, 0.01], 0.7), 0.99, 1748633.85348268),
    "Meissner 1, correlation -1": ([10e6, 5e6], 10 * covariance([0.02, 0.01], -1), 0.99, 1103483.68677893),
    "Meissner 1, correlation 1": ([10e6, 5e6], 10 * covariance([0.02, 0.01], 1), 0.99, 1839139.47796489),
    "by hand": ([1, 1], covariance([100, 200], 0.5), 0.99, 615.493794),
    "a singular matrix is valid": ([1, -1], covariance([1, 1]), 0.99, 0.0),
}


@pytest.mark.parametrize("case", BOOKS)
def test_delta_normal(case):
    exposures, matrix, confidence, expected = BOOKS[case]
    assert parametric_var(exposures, matrix, confidence) == pytest.approx(expected, rel=1e-9)


def test_components_of_jorions_forward():
    """Jorion (b-fx-forward-delta-normal-var)."""
    estimator = Sensitive(at(1.645), Covariance.of(np.array(FORWARD)), None)
    pnl = np.array([-16300071, 16393653, 16393653])[:, None] * estimator.moves()
    components = -pnl @ estimator.weights(pnl.sum(axis=0))
    assert components == pytest.approx([-7.081170061653, -99.769545848, 127264.3246755])
    assert estimator.var(pnl).sum() == pytest.approx(140437.46426331)


def test_choudhrys_zero_keeps_its_variance_when_mapped():
    """Choudhry (ta-cash-flow-mapping)."""
    assert map_cash_flow(6, (5, 7), (0.245, 0.2895), 0.979) == pytest.approx(0.4688908323835653)
    assert [map_cash_flow(time, (5, 7), (0.245, 0.2895), 0.979) for time in (5, 7)] == pytest.approx([1, 0])


@pytest.mark.parametrize(
    "matrix", [[[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]], np.triu(np.ones((3, 3))), np.eye(2), -np.eye(3)]
)
def test_no_var_from_a_matrix_that_is_no_covariance(matrix):
    with pytest.raises(ValueError, match="covariance"):
        parametric_var([1, -1, -1], matrix)


def test_pure_gamma_is_a_chi_square():
    """P&L = -x^2 or x^2, for a standard normal x."""
    worst = stats.chi2.ppf(0.99, 1)
    assert parametric_var(0, 1, gammas=-2) == pytest.approx(worst)
    assert parametric_var(0, 1, gammas=2) == pytest.approx(-stats.chi2.ppf(0.01, 1))
    short = Moments.of(np.zeros(1), np.array([[-2.0]]), np.eye(1), "skewed")
    assert short.expected_shortfall(0.99) == pytest.approx(stats.chi2.sf(worst, 3) / 0.01)
    assert short.probability(-worst) == pytest.approx(0.01)


def test_gammas_and_shares_are_read_from_small_moves():
    random = np.random.default_rng(1)
    root, deltas, halves = random.normal(size=(3, 3)), random.normal(size=(2, 3)), random.normal(size=(2, 3, 3)) / 4
    gammas, matrix = halves + halves.transpose(0, 2, 1), root @ root.T
    estimator = Sensitive(0.99, Covariance.of(matrix), "skewed")
    moves = estimator.moves()
    pnl = deltas @ moves + np.einsum("ic,bij,jc->bc", moves, gammas, moves) / 2

    def with_first(size):
        return parametric_var(size * deltas[0] + deltas[1], matrix, gammas=size * gammas[0] + gammas[1])

    shares = -pnl @ estimator.weights(pnl.sum(axis=0))
    assert [estimator.var(pnl.sum(axis=0)), shares.sum()] == pytest.approx([with_first(1)] * 2)
    assert shares[0] == pytest.approx((with_first(1.0001) - with_first(0.9999)) / 0.0002, rel=1e-5)


FIRST = [
    "SWAP_EUR",
    "CC_SWAP_EUR_USD",
    "CC_SWAP_EUR_USD_RESET",
    "FXFWD_EURUSD_10Y",
    "CPI_Swap",
    "YearOnYear_Swap",
    "CDS",
]
SECOND = ["FX_CALL_OPTION", "FX_PUT_OPTION", "CAP_USD", "FLOOR_USD", "CAP_EUR", "FLOOR_EUR"]
ORE_PORTFOLIOS = {"PF1": FIRST, "PF2": SECOND, "All": FIRST + SECOND}
ORE_CLASSES = {"All": "", "FX": "^FX", "Inflation": "Inflation", "InterestRate": "^(?:Disc|IndexC|Yield|Optionl|Swapt)"}


def test_every_parametric_figure_of_ore(shared):
    folder = shared / "data/ore/parametric"

    def short(names):
        return names.str.split("/").str[:3].str.join("/")

    given = pd.read_csv(folder / "covariance.csv", sep=r"\s+", header=None)
    variances = dict(zip(short(given[0]), given[2]))
    table, published = pd.read_csv(folder / "sensitivity.csv"), pd.read_csv(folder / "var.csv")
    table = table.assign(one=short(table["Factor_1"]), other=short(table["Factor_2"].fillna(table["Factor_1"])))
    for portfolio, risk_class, risk_type, *quantiles in published.itertuples(index=False):
        rows = table[table["#TradeId"].isin(ORE_PORTFOLIOS[portfolio])]
        names = pd.Series(sorted({*rows["one"], *rows["other"]}))
        of_type = (risk_type == "All") | (names.str.contains("Volatility") == (risk_type == "Vega"))
        names = names[names.str.contains(ORE_CLASSES[risk_class]) & of_type].tolist()
        deltas = rows.groupby("one")["Delta"].sum().reindex(names, fill_value=0)
        half = rows.groupby(["one", "other"])["Gamma"].sum().unstack().reindex(index=names, columns=names).fillna(0)
        gammas = half.to_numpy() + half.to_numpy().T - np.diag(np.diag(half))
        matrix = np.diag([variances.get(name, 0.0) for name in names])
        ours = [-parametric_var(deltas, matrix, level, gammas, "normal") for level in (0.99, 0.95, 0.05, 0.01)]
        assert ours == pytest.approx(quantiles, abs=0.02), (portfolio, risk_class, risk_type)
        if (portfolio, risk_class, risk_type) == ("PF1", "FX", "DeltaGamma"):
            assert math.isclose(parametric_var(deltas, matrix), 14_982_385.28, abs_tol=0.01)
    assert len(published) == 28
