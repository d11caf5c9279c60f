"""Expected shortfall and the IMCC, from positions and from vectors."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest

from regcap import InputError, internal_models_now
from regcap.capital.internal_models.scope import Scope
from regcap.capital.internal_models.shortfall import ExpectedShortfall
from regcap.queries.now import inputs_now
from regcap.trading_book.day import TradingDay
from tests.support.model_bank import ModelBank

SETS = ("full_current", "reduced_current", "reduced_stressed")


def flat(value, path=""):
    if isinstance(value, dict | list):
        pairs = value.items() if isinstance(value, dict) else enumerate(value)
        return {name: leaf for key, inner in pairs for name, leaf in flat(inner, f"{path}.{key}").items()}
    return {path: value}


@pytest.mark.parametrize(("case", "place"), [("acceptance", 0), ("acceptance", 1), ("acceptance-long-horizons", 0)])
def test_the_acceptance_book(shared, regcap, tmp_path, case, place):
    cases = json.loads((shared / "frtb/internal-models-cases.json").read_text())["cases"]
    example = next(one for one in cases if one["id"] == case)["examples"][place]
    given = example["inputs"]
    root = shutil.copytree(shared / given["workspace"], tmp_path / "bank", copy_function=shutil.copyfile)
    factors = pd.read_csv(root / "factors.csv", dtype=str)
    factors["liquidity_horizon"] = factors["factor"].map(given["horizons"])
    factors["reduced_set"] = np.where(factors["factor"].isin(given["reduced"]), "yes", "no")
    factors.to_csv(root / "factors.csv", index=False)
    if start := given["stress_start"]:
        with (root / "regcap.toml").open("a") as settings:
            settings.write(f"\n[frtb.internal_models]\nstress_start = {start}\n")
    found = flat(regcap.on(root, "frtb", given["date"], "--part", "imcc").json["internal_models"])
    for name, expected in flat(example["expected"]).items():
        assert found[name] == (expected if isinstance(expected, str) else pytest.approx(expected, rel=1e-9)), name


@pytest.fixture
def spot(tmp_path):
    """A share in dollars, one in euros and oil, with no desks and no other input of the models."""
    bank = ModelBank(tmp_path / "bank", days=1)
    bank.positions = bank.positions.query("id in ['stock', 'aktie', 'oil']")
    bank.history = bank.real_prices = bank.pnl = None
    bank.settings["capital"], bank.models["desks"] = {}, []
    bank.factors.loc[bank.factors["factor"] == "OIL", "liquidity_horizon"] = 60
    return bank.save()


def by_hand(bank, moving, dates):
    """The P&L of the three positions when only these factors make their ten-day moves."""
    quotes, held = bank.quotes.set_index("date"), bank.positions.set_index("id")["quantity"]
    moves = (quotes / quotes.shift(10)).loc[dates]
    moves.loc[:, ~moves.columns.isin(moving)] = 1.0

    def value(level):
        return (
            held["stock"] * level["STOCK"]
            + held["aktie"] * level["AKTIE"] * level["EURUSD"]
            + held["oil"] * level["OIL"]
        )

    return (value(moves * quotes.iloc[-1]) - value(quotes.iloc[-1])).to_numpy()


def vectors_by_hand(bank):
    horizons = {"STOCK": 10, "EURUSD": 10, "AKTIE": 20, "OIL": 60}
    classes = {"all": list(horizons), "equity": ["STOCK", "AKTIE"], "fx": ["EURUSD"], "commodity": ["OIL"]}
    for name, dates in zip(SETS, (bank.calendar[-250:], bank.calendar[-250:], bank.calendar[15:265])):
        for risk_class, factors in classes.items():
            for horizon in (10, 20, 40, 60):
                moving = [one for one in factors if horizons[one] >= horizon and (one != "AKTIE" or name == SETS[0])]
                if moving:
                    own = {"set": name, "risk_class": risk_class, "liquidity_horizon": horizon, "scenario": dates}
                    yield pd.DataFrame(
                        {"date": bank.today, "book": "Exotics", **own, "pnl": by_hand(bank, moving, dates)}
                    )


def imcc_by_hand(vectors):
    def shortfall(pnl):
        worst = np.sort(pnl.to_numpy())
        return max(-(worst[:6].sum() + 0.25 * worst[6]) / 6.25, 0)

    terms = vectors.groupby(["risk_class", "set", "liquidity_horizon"])["pnl"].apply(shortfall)
    weights = terms.index.get_level_values(2).map({10: 1, 20: 1, 40: 2, 60: 2})
    sets = np.sqrt((terms**2 * weights).groupby(["risk_class", "set"]).sum()).unstack()
    return 0.5 * (sets[SETS[2]] * np.maximum(sets[SETS[0]] / sets[SETS[1]], 1)).sum()


def imcc(bank):
    return internal_models_now(bank.root, bank.today).internal_models


def test_positions_give_the_imcc_worked_by_hand(spot):
    found = imcc(spot)
    assert found.imcc == pytest.approx(imcc_by_hand(pd.concat(vectors_by_hand(spot))), rel=1e-10)
    assert (found.stress_start, found.stress_searched) == (spot.calendar[15], False)


def test_vectors_give_the_same_and_stand_for_their_books_positions(spot):
    vectors = pd.concat(vectors_by_hand(spot))
    expected = imcc(spot).imcc
    spot.write("vectors/es.csv", vectors.assign(pnl=2 * vectors["pnl"]).to_csv(index=False))
    assert imcc(spot).imcc == pytest.approx(3 * expected)
    assert imcc(spot.edit("positions", "book", "Exotics/Spot", date=spot.today)).imcc == pytest.approx(2 * expected)
    spot.positions = None
    del spot.models["stress_start"]
    found = imcc(spot.save())
    assert (found.imcc, found.stress_start) == (pytest.approx(2 * expected), spot.calendar[15])


@pytest.mark.parametrize(
    ("left_out", "words"),
    [
        ("set == 'reduced_current'", "no `reduced_current` vectors"),
        ("risk_class != 'all'", "have no risk class"),
        ("liquidity_horizon == 40", "at 40 days"),
        ("risk_class == 'commodity'", "for no one class"),
        ("risk_class == 'fx' and set == 'reduced_stressed'", "fx at 10 days is in `reduced_current` but not"),
        ("risk_class == 'fx' and set == 'full_current' and index == 7", "lacks 1 scenario"),
        ("risk_class == 'fx' and set != 'full_current'", "reduced set has no fx risk"),
    ],
)
def test_vectors_that_would_lose_part_of_the_charge_are_refused(spot, left_out, words):
    spot.write("vectors/es.csv", pd.concat(vectors_by_hand(spot)).query(f"not ({left_out})").to_csv(index=False))
    spot.positions = None
    with pytest.raises(InputError, match=words) as refused:
        imcc(spot.save())
    assert refused.value.findings[0].file == "vectors/"


def test_the_search_finds_the_year_with_the_highest_reduced_shortfall(spot):
    del spot.models["stress_start"]
    dates = spot.calendar[10:]
    terms = [by_hand(spot, moving, dates) for moving in (["STOCK", "EURUSD", "OIL"], ["OIL"])]
    tails = [
        np.sort(np.lib.stride_tricks.sliding_window_view(pnl, 250))[:, :7] @ [1, 1, 1, 1, 1, 1, 0.25] for pnl in terms
    ]
    found = imcc(spot.save())
    assert found.all.reduced_stressed == pytest.approx(np.sqrt(tails[0] ** 2 + 5 * tails[1] ** 2).max() / 6.25)
    assert found.stress_searched and "stress_search_short" in {one.code for one in found.findings}


def test_a_factor_outside_the_reduced_set_needs_no_stressed_history(spot):
    expected = imcc(spot).imcc
    spot.quotes.loc[:300, "AKTIE"] = None
    assert imcc(spot.save()).imcc == expected
    with pytest.raises(InputError, match="AKTIE has no quote"):
        imcc(spot.edit("factors", "reduced_set", "yes", factor="AKTIE"))


def test_faults_of_the_window_and_the_columns_name_their_place(spot):
    spot.models["stress_start"] = spot.calendar[-100]
    with pytest.raises(InputError, match="Choose an earlier start"):
        imcc(spot.save())
    spot.factors = spot.factors.drop(columns=["liquidity_horizon", "reduced_set"])
    with pytest.raises(InputError, match="--propose"):
        imcc(spot.save())


def test_a_proposal_is_written_and_tried(spot, regcap, tmp_path):
    spot.factors = spot.factors.drop(columns=["liquidity_horizon", "reduced_set"])
    found = regcap.on(spot.save(), "frtb", spot.today, "--propose", tmp_path / "new.csv").json["internal_models"]
    spot.factors = spot.factors.merge(pd.read_csv(tmp_path / "new.csv").drop(columns="reason"))
    assert imcc(spot.save()).imcc == found["imcc"] > 0


def shortfall_of(bank):
    scope = Scope(TradingDay.of(inputs_now(bank.save().root, bank.today)))
    return ExpectedShortfall(scope, scope.every_desk)


@pytest.mark.parametrize("capped", [False, True])
def test_contributions_are_derivatives_and_sum_to_the_imcc(tmp_path, capped):
    bank = ModelBank(tmp_path / "bank", days=1)
    bank.models["cap_by_maturity"] = capped
    bank.positions.loc[bank.positions["id"] == "corp", "maturity"] = "2019-07-15"
    model, desks = shortfall_of(bank), np.array([False, True, True])
    books, whole = model.by_book(desks), model.charge(desks)
    assert (sorted(books), sum(books.values())) == (["Equity/Cash", "Equity/Options", "Rates"], pytest.approx(whole))
    spread = model.shortfalls(desks)["credit_spread"].by_horizon.full_current
    assert spread[0] == spread[1] > 0 and spread[2] == (0 if capped else spread[0])
    bank.positions.loc[bank.positions["book"] == "Equity/Options", "quantity"] *= 1 + 1e-6
    assert (shortfall_of(bank).charge(desks) - whole) / 1e-6 == pytest.approx(books["Equity/Options"], rel=1e-4)


def test_a_factor_that_stands_still_is_traced_to_the_file_that_says_so(tmp_path):
    bank = ModelBank(tmp_path / "bank", days=1)
    bank.factors["liquidity_horizon"] = bank.factors["liquidity_horizon"].mask(bank.factors["factor"] == "AKTIE")
    findings = internal_models_now(bank.save().root, bank.today).findings
    assert {one.file: one.message.split()[-1] for one in findings if one.code == "not_modellable"} == {
        "factors.csv": "AKTIE.",
        "internal_models/real_prices.csv": "VOL.",
    }


def test_a_large_book_is_the_sum_of_its_copies(tmp_path):
    """The kernels value it, on threads, and each block once for all the masks that reach it alike."""
    bank = ModelBank(tmp_path / "bank", days=1)
    small = shortfall_of(bank)
    bank.positions = pd.concat([bank.positions.assign(id=bank.positions["id"] + str(copy)) for copy in range(300)])
    assert shortfall_of(bank).charge(desks := small.scope.every_desk) == pytest.approx(
        300 * small.charge(desks), rel=1e-9
    )


@pytest.mark.parametrize("spoilt", ["risk_class == 'all'", "risk_class == 'equity'"])
def test_vectors_whose_classes_are_far_from_their_total_are_pointed_out(spot, spoilt):
    vectors, spot.positions = pd.concat(vectors_by_hand(spot), ignore_index=True), None
    spot.save().write("vectors/es.csv", vectors.to_csv(index=False))
    assert not imcc(spot).findings
    vectors.loc[vectors.eval(spoilt), "pnl"] = 0.0
    spot.write("vectors/es.csv", vectors.to_csv(index=False))
    assert [(one.code, one.book) for one in imcc(spot).findings] == [("classes_differ", "Exotics")]


def test_a_missing_reduced_set_is_asked_for(spot):
    spot.factors = spot.factors.drop(columns="reduced_set")
    with pytest.raises(InputError, match=r"No factor is in the reduced set.*--propose"):
        imcc(spot.save())


def test_a_stress_charge_without_real_prices_names_their_file(spot):
    found = internal_models_now(spot.root, spot.today, "ses")
    assert [one.file for one in found.findings if one.code == "no_real_prices"] == ["internal_models/real_prices.csv"]
