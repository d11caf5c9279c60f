import numpy as np
import pandas as pd
import pytest

from tests.fixtures.recording import copy_of, record_days, results_of, small_bank

AVERAGE = "average rolling"


def parts(regcap, bank, *more):
    """Those that are not zero."""
    found = regcap.on(bank, "explain", bank.today, *more).json
    assert sum(part["amount"] for part in found["parts"]) == pytest.approx(found["change"], abs=1e-4)
    assert found["end"] == results_of(bank, bank.today).capital.total
    return {part["name"]: part["amount"] for part in found["parts"] if abs(part["amount"]) > 1e-4}


def still_bank(root):
    """Two days alike in all: the same positions and levels, and quiet days entering and leaving the window.

    Its largest losses, which make the VaR, are mid-window.
    """
    bank = small_bank(root, days=2)
    bank.positions = bank.positions[bank.positions["id"].isin(["stock", "aktie"])].assign(quantity=1000)
    quotes = bank.quotes.set_index("date")
    quotes[:] = quotes.iloc[-1].to_numpy()
    quotes.loc[[bank.calendar[20], bank.calendar[-10]], ["STOCK", "AKTIE"]] *= 0.9
    bank.quotes, bank.pnl = quotes.reset_index(), None
    return bank.save()


def dated(**sections):
    return lambda bank: bank.settings.update(
        changes=[{"effective": bank.today, "reason": "Review", "reference": "Letter 7", **sections}]
    )


CAUSES = {
    "positions": lambda bank: bank.edit("positions", "quantity", 2000, date=bank.today),
    "market levels": lambda bank: bank.edit("quotes", "STOCK", lambda level: 1.05 * level, date=bank.today),
    "exchange rates": lambda bank: bank.edit("quotes", "EURUSD", lambda level: 1.05 * level, date=bank.today),
    "scenarios": lambda bank: bank.edit("quotes", "STOCK", lambda level: 0.7 * level, date=bank.calendar[-5]),
    "multiplier": dated(capital={"multiplier": 4.0}),
    "model or settings": dated(var={"quantile": "linear"}),
}


@pytest.fixture(scope="module")
def first_day(tmp_path_factory):
    bank = still_bank(tmp_path_factory.mktemp("still") / "bank")
    return record_days(bank, bank.days[:1])


@pytest.fixture(scope="module")
def both_days(first_day, tmp_path_factory):
    return record_days(copy_of(first_day, tmp_path_factory.mktemp("still") / "bank"), [first_day.today])


def test_nothing_moves_in_a_still_bank(regcap, both_days):
    assert parts(regcap, both_days) == {}


@pytest.mark.parametrize("cause", CAUSES)
def test_one_cause_lands_in_its_own_part(regcap, both_days, tmp_path, cause):
    bank = copy_of(both_days, tmp_path / "bank")
    CAUSES[cause](bank)
    record_days(bank.save(), [bank.today])
    change = results_of(bank, bank.today).capital.total - results_of(both_days, bank.today).capital.total
    assert abs(change) > 100
    for against in ([], ["--against", bank.days[0]], ["--against-version", 1]):
        assert parts(regcap, bank, *against) == {cause: pytest.approx(change)}, against


def test_the_average_rolls_when_an_earlier_day_is_higher(regcap, tmp_path):
    bank = still_bank(tmp_path / "bank")
    bank.write("history.csv", f"date,var_one_day,stressed_var_ten_day\n{bank.calendar[-3]},1000000,4000000\n")
    results = results_of(record_days(bank, bank.days), bank.today)
    old, same = 1e6 * 10**0.5 + 4e6, results.var.ten_day + results.stressed_var.ten_day
    assert parts(regcap, bank) == {AVERAGE: pytest.approx(3 * ((old + 2 * same) / 3 - (old + same) / 2))}


def test_the_parts_sum_when_everything_moves(regcap, tmp_path):
    bank = small_bank(tmp_path / "bank")
    record_days(bank, [bank.days[0], bank.today])
    assert {"positions", "market levels", "exchange rates"} <= set(parts(regcap, bank, "--against", bank.days[0]))
    assert AVERAGE in parts(regcap, bank)


@pytest.mark.parametrize(("cause", "scale", "newest"), [("positions", 2, 0), ("scenarios", 1, -2000)])
def test_with_vectors_alone(regcap, tmp_path, cause, scale, newest):
    bank = small_bank(tmp_path / "bank", days=2)
    bank.factors = bank.quotes = bank.positions = bank.pnl = None
    rows = []
    for day, size in zip(bank.days, (1, scale)):
        end = bank.calendar.index(day) + 1
        for name, dates in (("var", bank.calendar[end - 20 : end]), ("stressed", bank.calendar[15:35])):
            pnl = np.where(np.isin(dates, [bank.calendar[20], bank.calendar[-10]]), -1000.0 * size, 0.0)
            pnl[np.equal(dates, bank.today)] = newest
            rows.append(pd.DataFrame({"date": day, "book": "Exotics", "set": name, "scenario": dates, "pnl": pnl}))
    bank.save().write("vectors/exotics.csv", pd.concat(rows).to_csv(index=False))
    record_days(bank, bank.days)
    # Each figure that doubles adds 1000 x root ten to one of the two days in an average that is multiplied by 3.
    expected = (2 if cause == "positions" else 1) * 3 * 1000 * 10**0.5 / 2
    for against in ([], ["--against", bank.days[0]]):
        assert parts(regcap, bank, *against) == {cause: pytest.approx(expected)}


@pytest.mark.parametrize("large", [False, True])
@pytest.mark.parametrize("resized", [1, 99])
def test_revaluing_the_changed_positions_gives_what_revaluing_all_does(regcap, tmp_path, monkeypatch, large, resized):
    bank = small_bank(tmp_path / "bank", days=2)
    today = bank.positions[bank.positions["date"] == bank.today]
    yesterday = today.assign(
        date=bank.days[0], quantity=today["quantity"] * np.where(np.arange(len(today)) < resized, 3, 1)
    )
    bank.positions = pd.concat([yesterday.iloc[:-1], today])
    record_days(bank.save(), bank.days)
    monkeypatch.setattr("regcap.explain.positions.POSITIONS_AT_ONCE", 3)
    monkeypatch.setattr("regcap.pricing.portfolio.LARGE_BOOK", 0 if large else 2000)
    quickly = parts(regcap, bank, "--against", bank.days[0])
    monkeypatch.setattr("regcap.explain.walk.OF_PLAIN_HISTORY", ())
    assert {"positions", "market levels", "exchange rates"} <= set(quickly)
    assert quickly == pytest.approx(parts(regcap, bank, "--against", bank.days[0]), rel=1e-9)
