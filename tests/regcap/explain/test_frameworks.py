"""Explanations and attributions under the FRTB and a partial permission, and when they fail."""

import pandas as pd
import pytest

from regcap import allocate_capital, explain_change
from regcap.report.day_in_words import day_in_words
from tests.fixtures.recording import record_days, results_of
from tests.regcap.explain.test_levels import alike, check_sums, explained, first, part


def with_a_trade(root, **sections):
    """Its options and bonds are left out, and a large holding of oil is bought on the second day."""
    bank = alike(root)
    trade = {"date": bank.today, "id": "planted", "book": "Energy/Crude", "type": "commodity", "underlying": "OIL"}
    kept = bank.positions[bank.positions["id"].isin(["oil", "yen", "forward"])].replace({"Energy": "Energy/Spot"})
    bank.positions = pd.concat([kept, pd.DataFrame([trade | {"quantity": 900_000}])])
    bank.settings |= sections
    return bank


@pytest.mark.parametrize("approach", ["standardised", "simplified"])
def test_a_books_explanation_under_the_frtb_runs_between_its_allocations(tmp_path, approach):
    frtb = {"approach": approach, "keep_var": False, "parallel": True}
    bank = with_a_trade(tmp_path, capital={"framework": "frtb"}, frtb=frtb)
    bank.pnl = pd.DataFrame({"date": bank.today, "book": ["FX", "Energy/Spot"], "actual": [-9e6, -900.0]})
    explained(bank)
    ends = [{row.name: row.charge for row in allocate_capital(bank.root, day).books} for day in bank.days]
    for book in ("Energy", "Energy/Crude", "FX"):
        own = check_sums(explain_change(bank.root, bank.today, book=book))
        assert [own.start, own.end] == pytest.approx([charges.get(book, 0.0) for charges in ends])
        if book != "FX":
            assert first(max(own.parts, key=lambda one: abs(one.amount))).name == "planted"

    results = results_of(bank, bank.today)
    assert {one.name: one.frtb for one in results.frameworks.books} == pytest.approx(ends[1])
    [gap] = results.pnl.findings
    assert (gap.code, gap.book) == ("pnl_unexplained", "FX") and "With no VaR" in gap.message


def test_page_one_names_a_market_move_under_the_frtb(tmp_path):
    bank = alike(tmp_path)
    bank.positions = bank.positions[bank.positions["id"].isin(["oil", "yen"])]
    bank.settings["capital"] = {"framework": "frtb"}
    explained(bank.edit("quotes", "OIL", lambda level: 1.3 * level, date=bank.today))
    sentence = day_in_words(results_of(bank, bank.today))[1]
    assert sentence.startswith("Within that, OIL delta") and sentence.endswith("through market moves and ageing.")


def test_page_one_blames_no_market_move_on_a_day_that_had_none(tmp_path):
    explained(bank := alike(tmp_path))
    sentences = day_in_words(results_of(bank, bank.today))[:2]
    assert all(one.endswith("mainly from the passing of time.") for one in sentences)


def test_a_trade_that_freezes_a_factor_is_explained(tmp_path):
    """Commodities are outside the model, so the volatility stops moving once an option on oil uses it."""
    bank = alike(tmp_path, "parametric")
    bank.settings["permission"] = {"risk_classes": ["interest_rate", "equity", "fx"]}
    bank.edit("positions", "underlying", "OIL", date=bank.today, id="put")
    bank.edit("positions", "strike", 60, date=bank.today, id="put")
    assert first(part(explained(bank).var, "positions")).name == "put"


@pytest.mark.parametrize(
    ("broken", "code"),
    [("regcap.explain.explain", "change_not_explained"), ("regcap.attribution.model.carry", "pnl_not_attributed")],
)
def test_a_fault_in_an_analysis_is_a_warning_and_leaves_the_charge(tmp_path, monkeypatch, broken, code):
    sound, bank = (with_a_trade(tmp_path / name).save() for name in "ab")
    expected = results_of(record_days(sound, [sound.today]), sound.today)
    with monkeypatch.context() as patch, pytest.warns(RuntimeWarning, match="ZeroDivisionError"):
        patch.setattr(broken, lambda *given, **named: 1 / 0)
        results = results_of(record_days(bank, [bank.today]), bank.today)
    assert results.capital == expected.capital
    assert {one.severity for one in results.findings if one.code == code} == {"warning"}
    assert first(part(explain_change(bank.root, bank.today), "positions")).name == "planted"
