from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from regcap.queries.allocation import decompose_var
from regcap.risk.decomposition import with_cross_effects
from schemas.findings import InputError
from tests.support.tiny import tiny

METHODS = ("historical", "filtered", "age-weighted", "parametric", "delta-gamma", "monte-carlo")
HEADER = "id,book,type,quantity,underlying\n"


def normal_assets(root, amounts, volatilities, correlation, z=1.645):
    """A book for each asset. The returns have exactly this covariance, and the confidence gives this z."""
    count, names = len(amounts), [f"A{number}" for number in range(len(amounts))]
    variances, axes = np.linalg.eigh(np.outer(volatilities, volatilities) * correlation)
    half = (axes * np.sqrt(np.maximum(variances, 0) * count)).T
    closes = np.vstack([np.ones(count), np.cumprod(1 + np.vstack([half, -half]), axis=0)])
    factors = "factor,kind,currency\n" + "".join(f"{name},equity,USD\n" for name in names)
    positions = HEADER + "".join(f"{name},{name},equity,{amount},{name}\n" for name, amount in zip(names, amounts))
    settings = {"method": "parametric", "confidence": NormalDist().cdf(z)}
    days = tiny(root, factors, dict(zip(names, (closes / closes[-1]).T)), positions, var=settings)
    return decompose_var(root, days[-1])


def test_jorions_three_assets(tmp_path):
    """Financial Risk Manager Handbook, ch. 16: the risk budget, and marginal and component risk.

    Jorion (b-risk-budget-three-assets, b-marginal-and-component-risk).
    """
    assets = [0.155, 0.074, 0.111], [[1, 0.2, 0.04], [0.2, 1, 0.4], [0.04, 0.4, 1]]
    split = normal_assets(tmp_path / "now", [60, 7.7, 32.3], *assets)
    assert (split.var, split.undiversified_var) == approx((16.943539167, 22.1336395))
    for parts in (split.books, split.positions, split.factors):
        parts = sorted(parts, key=lambda part: part.name)
        assert [part.standalone_var for part in parts] == approx([15.2985, 0.937321, 5.8978185])
        assert [part.component_var for part in parts] == approx([14.195448306, 0.351623785, 2.396467076])
    marginal = np.array([0.143824198, 0.027760138, 0.045102752]) * 1.645
    assert [book.marginal_var for book in split.books] == approx(marginal)
    assert split.factors[0].marginal_var == approx(100 * marginal[0])
    assert normal_assets(tmp_path / "bumped", [61, 7.7, 32.3], *assets).var == approx(164.5 * 0.104440079)


@pytest.mark.parametrize(
    ("total", "correlation", "each"), [(15.3, 0.5, 8.833459119), (15.3, 1, 7.65), (3.2, 0.5, 1.847520861)]
)
def test_two_managers_at_their_limits_fill_the_budget(tmp_path, total, correlation, each):
    """The same chapter."""
    split = normal_assets(tmp_path, [each / 0.1645] * 2, [0.1, 0.1], [[1, correlation], [correlation, 1]])
    assert [split.var, *(book.standalone_var for book in split.books)] == approx([total, each, each])
    assert split.books[0].incremental_var == approx(total - each)


def test_a_loss_that_needs_two_factors_is_halved_between_them(tmp_path):
    # 1,000 euros of shares fall 10% while the euro falls 20%: 100 and 200 alone, but 280 together.
    factors = "factor,kind,currency,base\nS,equity,EUR,\nFX,fx,USD,EUR\n"
    quotes = {"S": [100, 90, 100], "FX": [1, 0.8, 1]}
    days = tiny(tmp_path, factors, quotes, HEADER + "s,Desk,equity,10,S\n")
    fx, shares = decompose_var(tmp_path, days[-1]).factors
    assert (fx.standalone_var, fx.component_var, fx.cross_effects, fx.incremental_var) == approx((200, 190, -10, 180))
    assert (shares.standalone_var, shares.component_var, shares.incremental_var) == approx((100, 90, 80))


def test_a_book_with_no_factor_has_nothing_to_split(tmp_path):
    cash = "id,book,type,quantity,currency\nc,Desk,cash,5,USD\n"
    days = tiny(tmp_path, "factor,kind,currency\nS,equity,USD\n", {"S": [1, 2, 1]}, cash, var={"method": "parametric"})
    split = decompose_var(tmp_path, days[-1])
    assert (split.var, split.factors, split.positions[0].share) == (0, [], None)


def test_what_needs_three_factors_goes_to_those_with_cross_effects():
    # Three factors lose 6 only all together; a fourth loses 5 by itself.
    assert with_cross_effects(np.array([0, 0, 0, 5]), np.array([6, 6, 6, 5]), 11) == approx([2, 2, 2, 5])


def with_vectors(bank):
    sets = {"var": bank.calendar[-100:], "stressed": bank.calendar[15:115]}
    rows = [(name, day) for name, days in sets.items() for day in days]
    vectors = pd.DataFrame(rows, columns=["set", "scenario"]).assign(date=bank.today, book="Equity/Exotics")
    bank.write("vectors/v.csv", vectors.assign(pnl=40_000 * np.sin(np.arange(200) ** 2)).to_csv(index=False))


@pytest.mark.parametrize("method", METHODS)
def test_components_sum_to_the_var_under_every_method(bank, method, monkeypatch):
    monkeypatch.setattr("regcap.allocation.decompose.MOST_POSITIONS", 6)
    bank.settings["var"] |= {"method": method, "paths": 1000}
    with_vectors(bank.save())
    split = decompose_var(bank.root, bank.today)
    assert len(split.positions) == 6 and split.other_positions.name == "4 other positions"
    for parts in (
        [book for book in split.books if book.depth == 0],
        [*split.positions, split.other_positions, split.vectors],
        [*split.factors, split.vectors],
    ):
        assert sum(part.component_var for part in parts) == approx(split.var, rel=1e-9)
    named = {part.name: part for part in [*split.books, *split.factors]}
    for one, same in ((named["OIL"], named["Energy"]), (split.vectors, named["Equity/Exotics"])):
        assert one.component_var == approx(same.component_var) and one.incremental_var == approx(same.incremental_var)


def test_one_book_is_split_as_if_it_were_the_only_one(bank, monkeypatch):
    monkeypatch.setattr("regcap.allocation.decompose.MOST_POSITIONS", 2)
    within = decompose_var(bank.root, bank.today, "Equity")
    with pytest.raises(InputError, match="Did you mean 'Equity'"):
        decompose_var(bank.root, bank.today, "equty")
    bank.positions = bank.positions[bank.positions["book"].str.startswith("Equity")]
    alone = decompose_var(bank.save().root, bank.today)
    assert [book.name for book in within.books] == ["Equity/Cash", "Equity/Options"]
    for ours, theirs in ((within.positions, alone.positions), (within.factors, alone.factors)):
        assert {part.name: part.component_var for part in ours} == approx({p.name: p.component_var for p in theirs})


def test_a_large_book_moves_its_factors_by_risk_class(bank, monkeypatch):
    monkeypatch.setattr("regcap.allocation.factors.MOST_CELLS", 1)
    split = decompose_var(bank.root, bank.today)
    assert split.factors_by == "risk_class" and "Interest rate" in [factor.name for factor in split.factors]
    assert sum(factor.component_var for factor in split.factors) == approx(split.var)
