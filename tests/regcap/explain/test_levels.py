"""The levels below each part: they sum, and what was planted comes first."""

import datetime as dt
import math
import shutil
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from regcap import allocate_capital, explain_change
from regcap.explain import is_open
from regcap.explain.readings import path_weights
from regcap.explain.tree import Node, book_path, cause_of
from regcap.risk.distribution import Distribution
from regcap.risk.estimators import Ranked
from tests.fixtures.recording import copy_of, record_days, results_of, small_bank

METHODS = {
    "historical": {},
    "age-weighted": {"method": "age-weighted", "age_decay": 1.0},
    "overlapping": {"scaling": "overlapping"},
    "filtered": {"method": "filtered"},
    "parametric": {"method": "parametric"},
    "delta-gamma": {"method": "delta-gamma"},
    "monte-carlo": {"method": "monte-carlo", "paths": 2000},
}


def check_sums(explained):
    def check(amount, parts):
        assert math.fsum(part.amount for part in parts) == pytest.approx(amount, abs=1e-3)
        for part in parts:
            if part.parts:
                check(part.amount, part.parts)

    for change in filter(None, (explained, explained.var, explained.stressed_var)):
        assert change.end - change.start == pytest.approx(change.change)
        check(change.change, change.parts)
    return explained


def part(change, name):
    return next(one for one in change.parts if one.name == name)


def first(cause):
    """The end of the path that takes the first part at every level."""
    return first(cause.parts[0]) if cause.parts else cause


def alike(root, method="historical", seed=1):
    """Two days with the same positions and quotes."""
    bank = small_bank(root, days=2, seed=seed)
    bank.settings["var"] |= METHODS[method]
    held = bank.positions[bank.positions["date"] == bank.today]
    bank.positions, bank.pnl = pd.concat([held.assign(date=day) for day in bank.days], ignore_index=True), None
    bank.quotes.iloc[-1, 1:] = bank.quotes.iloc[-2, 1:]
    return bank


def explained(bank, **more):
    results = results_of(record_days(bank.save(), bank.days), bank.today)
    return check_sums(explain_change(bank.root, bank.today, **more) if more else results.explanation)


@pytest.mark.parametrize(("seed", "method"), list(enumerate(METHODS)))
def test_a_planted_trade_and_a_planted_move_come_first_among_small_ones(tmp_path, seed, method):
    bank, random = alike(tmp_path, method, seed), np.random.default_rng(seed)
    today = bank.positions["date"] == bank.today
    bank.positions.loc[today, "quantity"] *= random.uniform(0.99, 1.01, today.sum())
    bank.quotes.iloc[-1, 1:] *= random.uniform(0.999, 1.001, bank.quotes.shape[1] - 1)
    bank.quotes.loc[bank.quotes.index[-1], "OIL"] *= 1.2
    trade = {"date": bank.today, "id": "planted", "book": "Energy/Crude", "type": "commodity", "underlying": "OIL"}
    bank.positions.loc[bank.positions["id"] == "yen", "quantity"] /= 100
    kept = bank.positions[~(today & (bank.positions["id"] == "yen"))]  # its factor leaves with it
    bank.positions = pd.concat([kept, pd.DataFrame([trade | {"quantity": 900_000}])])
    found = explained(bank)
    for change in (found, found.var, found.stressed_var):
        top = first(part(change, "positions"))
        assert (top.name, top.level, top.change) == ("planted", "position", "new")
        assert top.amount == pytest.approx(part(change, "positions").amount, rel=0.1)
        move = part(change, "market levels").parts[0]
        assert (move.name, move.detail[:3], first(move).name) == ("OIL", "up ", "Energy/Crude")
    for book in ("Energy", "Equity/Cash"):
        own = check_sums(explain_change(bank.root, bank.today, book=book))
        ends = [{row.name: row.charge for row in allocate_capital(bank.root, day).books}[book] for day in bank.days]
        assert [own.start, own.end] == pytest.approx(ends)
        assert first(part(own, "positions")).name == "planted"
        assert (part(own, "positions").parts[0].name == "other books") == (book != "Energy")


@pytest.mark.parametrize("method", ["historical", "filtered", "parametric"])
def test_one_move_takes_all_of_its_part_and_its_day_leads_the_scenarios(tmp_path, method):
    found = explained(
        alike(tmp_path, method).edit("quotes", "STOCK", lambda level: 0.8 * level, date=dt.date(2019, 6, 28))
    )
    levels, day = part(found.var, "market levels"), part(found.var, "scenarios").parts[0]
    assert (levels.parts[0].name, levels.parts[0].detail[:11]) == ("STOCK", "down 20.00%")
    assert {one.name for one in levels.parts} <= {"STOCK", "passing of time"}
    assert (day.name, day.level) == ("2019-06-28", "scenario")
    assert day.detail.startswith("entered the VaR window, a loss") and day.detail.endswith("STOCK -20.0%")


@pytest.mark.parametrize("seed", range(30))
def test_a_trade_that_reorders_the_tail_takes_the_whole_change(seed):
    random = np.random.default_rng(seed)
    held, trade, small = random.standard_t(4, (3, 250)) * np.array([[1.0], [3.0], [0.003]])
    reader = Distribution("historical", [], held[None], None, Ranked(0.99, "ceil", "exact"), None)
    weights = path_weights(reader, held, held + trade + small)
    change = np.sort(held)[2] - np.sort(held + trade + small)[2]
    assert -weights @ (trade + small) == pytest.approx(change)
    assert -weights @ trade == pytest.approx(change, abs=0.03)


def test_a_large_trade_is_listed_though_its_book_nets_to_nothing():
    effects = {(*book_path(f"Desk {n}"), Node(f"p{n}", "position")): 1.0 + n for n in range(50)}
    effects |= {
        (*book_path("Hedged"), Node(name, "position")): size for name, size in (("long", 900.0), ("short", -900.0))
    }
    cause = cause_of("positions", 1275.0, effects, 3, 1e-9)
    assert [one.name for one in cause.parts] == ["Desk 49", "Desk 48", "Hedged", "rest"]
    assert [cause.parts[-1].amount, *(one.amount for one in cause.parts[2].parts)] == [1176.0, 900.0, -900.0]


def test_it_says_what_became_of_each_position(regcap, tmp_path, monkeypatch):
    bank = alike(tmp_path)
    bank.edit("positions", "quantity", 9000, date=bank.today, id="stock")
    bank.edit("positions", "maturity", "2029-08-31", date=bank.today, id="govt")
    bank.positions = bank.positions[(bank.positions["date"] != bank.today) | (bank.positions["id"] != "call")]
    # As if the book were too large for the daily run to open.
    monkeypatch.setattr("regcap.explain.positions.POSITIONS_AT_ONCE", 2)
    monkeypatch.setattr("regcap.explain.positions.COMPILED_AGAIN", 0)
    monkeypatch.setattr("regcap.explain.factors.DAILY_CELLS", 0)
    sealed = explained(bank)
    assert not is_open(sealed) and {first(one).level for one in part(sealed, "positions").parts} == {"book"}
    found = check_sums(explain_change(bank.root, bank.today))
    assert [one.amount for one in found.parts] == pytest.approx([one.amount for one in sealed.parts])
    books = [book for desk in part(found, "positions").parts for book in desk.parts]
    changes = {first(one).name: first(one).change for one in books}
    assert changes == {"stock": "resized", "govt": "amended", "call": "closed"}
    printed = regcap("explain", "--date", bank.today, "-w", bank.root).out
    assert "resized: STOCK equity" in printed and "Ten-day VaR of" in printed
    assert "stock" not in regcap("explain", "--date", bank.today, "-w", bank.root, "--levels", 1).out
    with pytest.raises(Exception, match="Did you mean 'Equity/Cash'"):
        explain_change(bank.root, bank.today, book="Equity/Csh")


def test_the_floor_and_the_latest_figure_take_over(tmp_path):
    """A trade in a factor that was calm under stress lifts VaR above stressed VaR, and above 3 x its average."""
    bank = small_bank(tmp_path, days=6)
    bank.settings["entity"]["regime"], bank.pnl = "us", None
    bank.quotes.loc[: len(bank.quotes) - 22, "OIL"] = bank.quotes["OIL"].iloc[-21]
    bank.edit("positions", "quantity", 30_000_000, date=bank.today, id="oil").save()
    results = results_of(record_days(bank, [bank.today]), bank.today)
    assert [line.binds for line in results.previous.capital.components[:2]] == ["average", "average"]
    assert [line.binds for line in results.capital.components[:2]] == ["latest", "latest"]
    found = check_sums(results.explanation)
    assert found.stressed_var.end == found.var.end
    for change in (found, found.stressed_var):
        top = first(part(change, "positions"))
        assert (top.name, top.amount) == ("oil", pytest.approx(part(change, "positions").amount, rel=0.01))
    check_sums(explain_change(bank.root, bank.today, book="Energy"))


@pytest.mark.parametrize("method", ["historical", "filtered", "parametric"])
@pytest.mark.parametrize("weekly", [False, True])
def test_a_book_given_as_vectors_is_named(tmp_path, method, weekly):
    bank, random = alike(tmp_path, method), np.random.default_rng(5)
    pnl, rows = {book: random.normal(0, 2e5, len(bank.calendar)) for book in ("Exotics", "Structured")}, []
    for day in bank.days:
        end = bank.calendar.index(day) + 1
        windows = {"var": slice(end - 20, end)} | ({} if weekly and day == bank.today else {"stressed": slice(15, 35)})
        for book, own in pnl.items():
            size = 8 if (book, day) == ("Exotics", bank.today) else 1
            for name, at in windows.items():
                columns = {"date": day, "book": book, "set": name, "scenario": bank.calendar[at], "pnl": size * own[at]}
                rows.append(pd.DataFrame(columns))
    bank.write("vectors/exotics.csv", pd.concat(rows).to_csv(index=False))
    found = explained(bank)
    assert [one.name for one in part(found, "positions").parts] == ["Exotics"]
    assert (found.stressed_var.change == 0) == weekly
    check_sums(explain_change(bank.root, bank.today, book="Exotics"))


def test_the_days_of_the_average_the_exception_and_the_settings_are_named(tmp_path):
    bank = alike(tmp_path / "bank")
    days = pd.bdate_range(end=bank.days[0], periods=252).date[:-1]
    history = pd.DataFrame({"date": days, "var_one_day": 1e5, "stressed_var_ten_day": 1e6, "hypothetical": 1.0})
    history.loc[len(days) - 59, "var_one_day"] = 7e5
    history.loc[[100, 110, 120, 130], "hypothetical"] = -9e5
    bank.write("history.csv", history.to_csv(index=False))
    bank.edit("quotes", "STOCK", lambda level: 0.7 * level, date=bank.today)
    sections = {"var": {"quantile": "linear", "window": 15}, "capital": {"stressed_multiplier": 3.5}}
    bank.settings["changes"] = [{"effective": bank.today, "reason": "Review", "reference": "Letter 7", **sections}]
    sealed = explained(bank)
    for found in (sealed, check_sums(explain_change(bank.root, bank.today, bank.days[0]))):
        rolled = {one.name: one.detail for one in part(found, "average rolling").parts}
        assert rolled == {
            str(days[-59]): "left the average",
            str(bank.today): "entered the average, at the earlier day's figure",
        }
        assert {one.name: one.detail for one in part(found, "multiplier").parts} == {
            str(bank.today): "a new exception; plus factor 0.00 to 0.40",
            "capital.stressed_multiplier": "3 to 3.5",
        }
        assert {one.name for one in part(found, "model or settings").parts} <= {"var.quantile", "var.window"}
        assert part(found, "model or settings").parts
    back = check_sums(explain_change(copy_of(bank, tmp_path / "copy").root, bank.days[0], bank.today))
    assert "an exception no longer counted" in part(part(back, "multiplier"), str(bank.today)).detail


def test_the_exception_that_drops_out_is_named(tmp_path):
    bank = alike(tmp_path)
    days = pd.bdate_range(end=bank.days[0], periods=253).date[:-1]
    history = pd.DataFrame({"date": days, "var_one_day": 1e5, "stressed_var_ten_day": 1e6, "hypothetical": 1.0})
    history.loc[[3, 100, 110, 120, 130], "hypothetical"] = -9e5
    bank.write("history.csv", history.to_csv(index=False))
    for found in (explained(bank), explain_change(bank.root, bank.today, bank.days[0])):
        (dropped,) = part(found, "multiplier").parts
        assert (dropped.name, dropped.detail) == (
            str(days[3]),
            "an exception no longer counted; plus factor 0.40 to 0.00",
        )


def test_the_exports_name_the_bond(shared, tmp_path):
    root = shutil.copytree(shared / "cases/exports", tmp_path / "exports", copy_function=shutil.copyfile)
    for folder in (root, *(path for path in root.rglob("*") if path.is_dir())):
        folder.chmod(0o755)
    subprocess.run([sys.executable, root / "make_quotes.py", root], check=True)
    day = dt.date(2025, 6, 27)
    found = check_sums(results_of(record_days(bank := SimpleNamespace(root=root / "clean"), [day]), day).explanation)
    assert [found.var.start, found.var.end] == pytest.approx(10**0.5 * np.array([421210.782473, 801081.564784]))
    assert first(part(found, "positions")).name == first(part(found.var, "positions")).name == "FI-1009"
    assert first(part(explain_change(bank.root, day, book="RATES"), "positions")).name == "FI-1009"
