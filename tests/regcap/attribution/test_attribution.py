"""The P&L attribution of a made-up bank, against a plain revaluation written apart."""

import datetime as dt
import json
import runpy
import shutil
import sys

import pandas as pd
import pytest

from regcap.attribution import model
from regcap.audit.comparison import is_analysis
from regcap.intake.delivery import Delivery
from regcap.ledger.store import Ledger
from regcap.queries.pnl import attribute_pnl
from regcap.results.calculation import calculate
from regcap.results.days import DayBuilder
from regcap.run.gather import gather
from regcap.trading_book.day import TradingDay
from regcap.workspace import Workspace
from schemas.findings import InputError
from schemas.pnl import PnlLines
from tests.support.bank import Bank
from tests.support.reference import Reference

KINDS = {"interest_rate": ("zero_rate", "par_yield"), "credit_spread": ("spread",)}
KINDS |= {kind: (kind,) for kind in ("equity", "fx", "commodity", "volatility")}
near = lambda amount: pytest.approx(amount, abs=1e-5)  # noqa: E731


@pytest.fixture
def bank(tmp_path):
    """Its last day is a Monday, and a coupon of `govt` fell on the Saturday."""
    return Bank(tmp_path, days=4, window=30, last="2019-09-02")


def supply(bank, *rows):
    bank.pnl = pd.DataFrame(rows, columns=["book", "actual", "hypothetical"]).assign(date=bank.today) if rows else None
    bank.save()
    found = attribute_pnl(bank.root, bank.today)
    for one, lines in [(found, found.total), *((book, book) for book in found.books)]:
        if one.actual is not None:
            assert sum(getattr(lines, name) for name in PnlLines.model_fields) == near(one.actual)
        if one.hypothetical is not None:
            assert lines.market + lines.unexplained == near(one.hypothetical)
    return found, {book.name: book for book in found.books}


def inputs_of(bank):
    return gather(Delivery(folder := Workspace(bank.root)), Ledger(folder).read(), bank.today)


def test_every_line_matches_a_plain_revaluation(bank):
    found, reference, friday = attribute_pnl(bank.root, bank.today), Reference(bank), bank.days[-2]
    for book, lines in [("", found.total), *((one.name, one) for one in found.books)]:
        for line, kinds in KINDS.items():
            moved = reference.pnl(
                friday, [bank.today], moving=lambda factor, own=kinds: factor["kind"] in own, book=book
            )
            assert getattr(lines, line) == near(moved[0]), (book, line)
        assert lines.market == near(reference.pnl(friday, [bank.today], book=book)[0])
        held = [one for one in reference._positions(friday) if one["book"].startswith(book)]
        before, after = (reference.value(held, day, reference.levels[friday]) for day in (friday, bank.today))
        coupon = sum(one["quantity"] * 0.0275 / 2 for one in held if one["id"] == "govt")
        assert lines.carry == near(after + coupon - before)
    assert found.total.cross and found.total.unexplained == 0
    assert sum(amount for _, amount in found.total) == near(bank.pnl["actual"][bank.pnl["date"] == bank.today].sum())
    oil = next(one for one in found.factors if one.name == "OIL")
    assert (oil.line, oil.amount) == ("commodity", near(found.total.commodity))


def test_figures_of_a_parent_stay_with_it(bank):
    found, books = supply(bank, ("Equity", 900.0, 700.0), ("Rates", 50.0, None), ("Fees", 30.0, None))
    assert books["Equity"].unexplained == near(700 - books["Equity/Cash"].market - books["Equity/Options"].market)
    assert (books["Equity/Cash"].actual, books["Equity/Cash"].unexplained, books["Equity/Cash"].other) == (None, 0, 0)
    assert (books["Fees"].other, books["Fees"].hypothetical, books["Rates"].unexplained) == (30, None, 0)
    assert (found.actual, found.total.unexplained) == (980, near(books["Equity"].unexplained))


def test_without_actual_pnl_other_is_zero(bank):
    found, _ = supply(bank)
    assert (found.actual, found.total.other, found.findings) == (None, 0, [])


def test_hypothetical_pnl_of_an_unknown_book_is_refused(bank):
    with pytest.raises(InputError, match="had no positions the day before"):
        supply(bank, ("Bonds", 1.0, 1.0))


def test_only_what_is_permitted_moves(bank):
    bank.settings["permission"] = {"books": ["Equity", "Rates"], "risk_classes": ["interest_rate", "equity"]}
    found, books = supply(bank, ("Equity", 1.0, None), ("Rates", 2.0, None), ("Energy", 4.0, None))
    assert ("Energy" not in books, found.total.fx, found.actual, len(found.notes)) == (True, 0, 3, 2)
    assert found.total.market == near(
        DayBuilder(TradingDay.of(inputs_of(bank)), 1).build(None, None).days[-1].hypothetical
    )


@pytest.mark.parametrize(("hypothetical", "line"), [(None, "other"), (-9e6, "unexplained")])
def test_a_planted_loss_is_a_finding_and_explains_its_exception(bank, hypothetical, line):
    plain, books = supply(bank)
    others = [
        (name, one.hypothetical + one.carry, None) for name, one in books.items() if name in ("Equity", "FX", "Energy")
    ]
    found, _ = supply(bank, ("Rates", -9e6, hypothetical), *others)
    assert [(one.code, one.book) for one in found.findings] == [("pnl_unexplained", "Rates")]
    assert "9,000,000" in found.findings[0].message
    results = calculate(inputs_of(bank)).results
    assert results.pnl == found and found.findings[0] in results.findings
    exception = next(one for one in results.exception_register if (one.date, one.series) == (bank.today, "actual"))
    assert dict(exception.attribution) == near(dict(found.total))
    assert exception.driving_factors == [] and exception.losing_lines[0].amount == near(getattr(found.total, line))
    bank.settings["quality"] = {"unexplained_of_var": 1000}
    assert attribute_pnl(bank.save().root, bank.today).findings == []
    assert plain.total.market == near(found.total.market)


def test_an_earlier_days_exception_is_attributed_by_a_first_run(bank):
    day = bank.days[1]
    bank.edit("pnl", "actual", -9e6, date=day, book="Rates")
    results = calculate(inputs_of(bank)).results
    exception = next(one for one in results.exception_register if (one.date, one.series) == (day, "actual"))
    assert dict(exception.attribution) == near(dict(attribute_pnl(bank.root, day).total))
    assert {one.date for one in results.days if one.drivers.lines} == {one.date for one in results.exception_register}
    assert is_analysis(f"backtest.exception_register[{day} actual].attribution.carry")
    assert is_analysis(f"days[{day}].drivers.lines.carry") and not is_analysis(f"days[{day}].actual")


def test_actual_pnl_that_comes_late_is_attributed_from_the_record(bank, regcap):
    late, every = bank.days[-2], bank.pnl
    bank.pnl = every[every["date"] < late]
    regcap.on(bank.save(), "run", late)
    bank.pnl = every
    regcap.on(bank.edit("pnl", "actual", -9e6, date=late, book="Rates"), "run", bank.today)
    listed = regcap.on(bank, "exceptions list", bank.today).json["exceptions"]
    exception = next(one for one in listed if (one["date"], one["series"]) == (str(late), "actual"))
    recorded = regcap.on(bank, "pnl", late, "--version", 1).json
    assert recorded["actual"] is None and recorded["total"]["carry"]
    assert exception["attribution"] == near(
        recorded["total"] | {"other": exception["pnl"] - sum(recorded["total"].values())}
    )
    assert "Trading, fees and other -" in regcap("exceptions", "list", "--workspace", bank.root).out


def test_a_large_run_leaves_carry_in_other_and_says_so(bank, monkeypatch):
    monkeypatch.setattr(model, "MOST_POSITIONS_DAILY", 5)
    whole, results = attribute_pnl(bank.root, bank.today), calculate(inputs_of(bank)).results
    assert (results.pnl.total.carry, results.pnl.carry_convention) == (0, None) and "Carry" in results.pnl.notes[0]
    assert results.pnl.total.other == near(whole.total.other + whole.total.carry) and whole.total.carry
    assert results.days[-1].hypothetical == near(whole.total.market)


def test_a_book_given_as_vectors_has_only_the_last_lines(bank):
    scenarios = pd.DataFrame({"scenario": bank.calendar[1:], "pnl": -5.0, "book": "Exotics", "set": "var"})
    for day in bank.days:
        bank.write(f"vectors/{day}.csv", scenarios[scenarios["scenario"] <= day].to_csv(index=False))
    found, books = supply(bank, ("Exotics", -4e6, -3e6))
    assert {name: books["Exotics"].model_dump()[name] for name in PnlLines.model_fields} == dict(
        PnlLines(unexplained=-3e6, other=-1e6)
    )
    assert found.findings == []


def test_the_command_takes_one_book(bank, regcap):
    whole, own = regcap.on(bank, "pnl", bank.today).json, regcap.on(bank, "pnl", bank.today, "--book", "Equity").json
    assert own["books"] == [one for one in whole["books"] if one["name"].startswith("Equity")]
    assert own["total"].items() <= own["books"][0].items() and "OIL" not in json.dumps(own["factors"])
    assert "Did you mean 'Equity'" in regcap.on(bank, "pnl", bank.today, "--book", "Equit", expect=3).out
    assert "there are none" in regcap.on(bank, "pnl", bank.days[0], expect=3).out


def test_the_exports_loss_is_named_on_its_day_alone(shared, tmp_path, monkeypatch):
    root = shutil.copytree(shared / "cases/exports", tmp_path / "exports", copy_function=shutil.copyfile)
    for folder in [root, *root.rglob("*/")]:
        folder.chmod(0o755)
    monkeypatch.setattr(sys, "argv", ["make_quotes.py", str(root)])
    runpy.run_path(str(root / "make_quotes.py"), run_name="__main__")
    named = [[one.book for one in attribute_pnl(root / "clean", dt.date(2025, 6, day)).findings] for day in (27, 30)]
    assert named == [[], ["RATES"]]
