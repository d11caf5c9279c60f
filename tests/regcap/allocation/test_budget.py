"""Risk budgets. The examples are from Jorion, Financial Risk Manager Handbook, ch. 16."""

import math
import tomllib

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from regcap.allocation.budget import limits_table
from regcap.allocation.budgeting import limits_by_size, risk_shares, sizes_for_shares
from regcap.queries.allocation import risk_budget
from regcap.queries.stress import limits_now
from tests.support.tiny import tiny

FACTORS = "factor,kind,currency,shock\nA,commodity,USD,absolute\nB,commodity,USD,absolute\n"
POSITIONS = """id,book,type,quantity,underlying
a,One/Long,commodity,3,A
b,One/Short,commodity,-1,A
c,Two,commodity,1,B
"""


@pytest.mark.parametrize(
    ("total", "correlation", "each"),
    [
        (15.3, 0.5, 8.833459118601276),
        (15.3, 1, 7.65),
        (3.2, 0.5, 1.8475208614068026),
        (3.2, 0, 2.262741699796952),
        (3.2, 1, 1.6),
    ],
)
def test_b_var_budget_two_managers_and_tc_budget_by_correlation(total, correlation, each):
    assert limits_by_size(total, np.ones(2), np.array([[1, correlation], [correlation, 1]])) == approx([each] * 2)


def test_tc_risk_budget_weights_and_b_risk_budget_three_assets():
    volatilities, matrix = np.array([0.155, 0.074, 0.111]), np.array([[1, 0.2, 0.04], [0.2, 1, 0.4], [0.04, 0.4, 1]])
    sizes = np.array([0.6, 0.077, 0.323]) * volatilities
    assert risk_shares(sizes, matrix) == approx([0.8378089232708427, 0.020752676380297704, 0.14143840034885966])
    assert limits_by_size(16.943539167085312, sizes, matrix) == approx([15.2985, 0.937321, 5.8978185])
    weights = sizes_for_shares(np.ones(3), matrix) / volatilities
    assert weights / weights.sum() == approx([0.2455790259241209, 0.4372345288464713, 0.31718644522940787])


def bank(root, positions=POSITIONS, repeats=10, **sections):
    """A and B move by 1, uncorrelated, and sometimes fall together."""
    moves = {"A": [1, 1, -1, -1] * repeats, "B": [1, -1, 1, -1] * repeats}
    days = tiny(root, FACTORS, {name: 100 + np.cumsum([0, *one]) for name, one in moves.items()}, positions, **sections)
    pnl = pd.DataFrame({"date": days, "One/Long": 2.0, "Two": 3.0})
    pnl.melt("date", var_name="book", value_name="actual").to_csv(root / "pnl.csv", index=False)
    return days[-1]


def test_limits_go_down_the_tree_and_are_confirmed_on_the_vectors(tmp_path):
    found = risk_budget(tmp_path, bank(tmp_path), 50, weights={"One": 3, "Two": 4})
    one, long, short, two = found.books
    assert (one.limit, two.limit, one.additive_limit, one.risk_share) == approx((30, 40, 150 / 7, 0.36))
    # The short book's correlation of -1 counts as 0.
    assert (long.limit, short.limit) == approx((90 / math.sqrt(10), 30 / math.sqrt(10)))
    assert (found.confirmed_var, one.confirmed_var) == approx((70, 60 / math.sqrt(10)))
    assert "Cut their limits by 28.6%" in found.findings[0].message
    assert (two.pnl_over_component_var.value, two.rank, one.rank, short.rank) == (approx(750), 1, 2, None)


def test_the_table_pastes_and_limits_then_agrees(tmp_path, regcap):
    day = bank(tmp_path)
    flags = "--total", 90, "--by", "risk", "--weight", "One=1", "--weight", "Two=2", "--additive"
    printed = regcap("budget", "--date", day, "-w", tmp_path, *flags).out
    with (tmp_path / "regcap.toml").open("a") as file:
        file.write("\n" + printed[printed.index("[limits]") :])
    full = limits_now(tmp_path, day).at_limits
    assert (full.desks, full.entity_limit) == (["One", "Two"], 90)
    assert (full.var, full.additive_var, full.floored_var) == approx((90, 90, math.hypot(30, 60)))
    assert "every desk at its limit" in regcap("limits", "--date", day, "-w", tmp_path).out
    name = 'a "b" \\ \x7f é'
    assert tomllib.loads(limits_table({name: 1234.5})) == {"limits": {"var_one_day": {name: 1234.5}}}


@pytest.mark.parametrize("method", ["historical", "parametric"])
def test_shares_of_risk_with_a_parent_that_holds_positions_itself(tmp_path, method):
    day = bank(tmp_path, POSITIONS.replace("c,Two", "c,One"), var={"method": method})
    _, long, short = risk_budget(tmp_path, day, 30, "risk").books
    assert (long.limit, short.limit, long.risk_share) == approx((30 / math.sqrt(3), 30 / math.sqrt(3), 1 / 3))


def test_books_with_no_limit_stay_as_they_are(tmp_path):
    full = limits_now(tmp_path, bank(tmp_path, limits={"var_one_day": {"One/Long": 10, "Gone": 5}})).at_limits
    assert (full.var, full.additive_var) == approx((10 - 1 + 1, 10 + 2 + 5)) and len(full.notes) == 2


@pytest.mark.parametrize(
    ("flags", "repeats", "words"),
    [
        (["--total", "0"], 10, "total"),
        (["--total", "nan"], 10, "total"),
        (["--total", "5", "--weight", "One=1"], 10, "weight for Two"),
        (["--total", "5", "--weight", "Twoo=1"], 10, "Did you mean"),
        (["--total", "5", "--weight", "Two=-1"], 10, "above zero"),
        (["--total", "5"], 2, "20 scenarios"),
    ],
)
def test_refusals(tmp_path, regcap, flags, repeats, words):
    assert words in regcap.on(tmp_path, "budget", bank(tmp_path, repeats=repeats), *flags, expect=3).err
