"""Allocation, what-if, limits, notices and the parallel run of a bank with desks."""

import pandas as pd
import pytest

from regcap import allocate_capital, check_inputs, frtb_now, limits_now, what_if
from regcap.capital.internal_models import modelled
from regcap.capital.internal_models.parts import Parts
from regcap.capital.internal_models.scope import Scope
from regcap.ledger.store import Ledger
from regcap.operations.notices import run_notices
from regcap.queries.now import as_delivered, inputs_now
from regcap.trading_book.day import TradingDay
from regcap.workspace import Workspace
from tests.fixtures.recording import record_days, results_of
from tests.support.credit import write_credit
from tests.support.model_bank import ISSUERS, ModelBank

STEP = 1e-5


def scaled(day, book, times):
    positions = day.positions
    return day.with_positions(
        positions.assign(quantity=positions["quantity"].where(positions["book"] != book, times * positions["quantity"]))
    )


def test_a_books_part_of_the_imcc_is_its_derivative(tmp_path):
    bank = ModelBank(tmp_path, days=1)
    scope = Scope(day := TradingDay.of(inputs_now(bank.root, bank.today)))
    desks = scope.every_desk
    books = Parts(scope, desks).imcc.by_book(desks)
    assert len(books) == 4
    for book, amount in books.items():
        up, down = (Parts(Scope(scaled(day, book, 1 + step)), desks).imcc.charge(desks) for step in (STEP, -STEP))
        assert amount == pytest.approx((up - down) / (2 * STEP), rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("average", [3.6e6, 6e7], ids=["cap", "excess"])
def test_under_the_cap_a_book_bears_its_part_of_the_standardised_charge(tmp_path, average):
    bank = ModelBank(tmp_path, days=1)
    bank.history.loc[bank.history["desk"].isna(), "imcc"] = average
    day = as_delivered(Workspace(bank.save().root), bank.today).day
    found, use = modelled(day), allocate_capital(bank.root, bank.today)
    total = found.results.aggregate
    assert total.cap < 0 and not use.unallocated
    assert sum(row.charge for row in use.books if not row.depth) == pytest.approx(total.total)
    whole = {desk.name: desk.contribution for desk in frtb_now(bank.root, bank.today, models=False).standardised.desks}
    for row in use.books:
        assert row.charge - row.components.get("ima_excess", 0.0) == pytest.approx(whole[row.name])
    excess = {row.name: row.components.get("ima_excess", 0.0) for row in use.books}
    assert excess["Rates"] + excess["Equity"] == pytest.approx(total.excess) and not excess["Energy"]
    assert (total.excess > 0) == (average > 1e7)

    up, down = (modelled(scaled(day, "Rates", 1 + step)).results.aggregate for step in (STEP, -STEP))
    [rates] = (row for row in use.books if row.name == "Rates")
    slope, own = up.total - down.total, rates.charge
    if total.excess:  # Its modelled lines are shared as the day's figures are, which are not the averages' slopes.
        slope, own = slope - (up.ima - down.ima), own - rates.components["ima_imcc"] - rates.components["ima_drc"]
    assert own == pytest.approx(slope / (2 * STEP), rel=1e-4)


def test_limits_and_charges_alone_are_those_of_the_models(tmp_path):
    bank = ModelBank(tmp_path, days=1)
    bank.history.loc[bank.history["desk"].isna(), "imcc"] = 1e6
    bank.settings["limits"] = {"frtb_charge": dict.fromkeys(["*", "Rates", "Energy", "Equity/Cash"], 1e9)}
    results = results_of(record_days(bank.save(), bank.days), bank.today)
    desks = {desk.name: desk for desk in results.internal_models.desks}
    wanted = {"Rates": desks["Rates"].alone.charge, "Energy": desks["Energy"].standardised, "Equity/Cash": None}
    alone = {row.name: row.standalone_charge for row in results.allocation.books}
    assert {name: alone[name] for name in wanted} == pytest.approx(wanted)
    assert results.capital.total < results.frtb.total
    for uses in (results.limits, limits_now(bank.root, bank.today).limits):
        assert {use.name: use.used for use in uses} == pytest.approx(wanted | {"All books": results.capital.total})


@pytest.mark.slow
def test_a_what_if_keeps_the_stress_year_and_charges_a_new_book_as_standardised(tmp_path):
    bank = ModelBank(tmp_path, days=1)
    del bank.models["stress_start"]
    bank.history.loc[bank.history["desk"].isna(), "imcc"] = 1e5
    bank.quotes.loc[bank.quotes.index[-100:], "OIL"] *= 0.5  # which only the trade would make the worst year
    bank.save().write("oil.csv", "id,book,type,quantity,underlying\nnew,Rates,commodity,300000,OIL\n")
    bank.write("off.csv", "id,book,type,quantity,underlying\nnew,Fuel,commodity,1000,OIL\n")
    on, off = (what_if(bank.root, bank.today, bank.root / name) for name in ("oil.csv", "off.csv"))
    assert "trade_outside_model" in {one.code for one in off.findings} - {one.code for one in on.findings}
    # An unclassified commodity is weighted at 50%, and the bank is long of oil already.
    assert 0 < off.change.charge <= 0.5 * 1000 * bank.quotes["OIL"].iloc[-1]
    assert off.change.standardised_charge >= off.change.charge * (1 - 1e-9)
    assert off.change.charge_caught_up == pytest.approx(off.change.charge, rel=0.2)

    start = frtb_now(bank.root, bank.today).internal_models.stress_start
    bank.positions = pd.concat([bank.positions, pd.read_csv(bank.root / "oil.csv").assign(date=bank.today)])
    assert frtb_now(bank.save().root, bank.today).internal_models.stress_start != start
    bank.models["stress_start"] = start
    assert on.after.charge == pytest.approx(frtb_now(bank.save().root, bank.today).internal_models.aggregate.total)


@pytest.mark.slow
def test_a_parallel_run_records_the_models_days_and_tells_of_their_changes(tmp_path):
    bank = ModelBank(tmp_path, days=2)
    write_credit(bank.root, ISSUERS.replace(",AAA,", ",A,").replace(",AA,", ",A,"))
    bank.settings["capital"], bank.settings["frtb"]["parallel"] = {}, True
    bank.pnl.loc[(bank.pnl["date"] == bank.today) & (bank.pnl["book"] == "Rates"), "actual"] = -9e6
    models = {"internal_models": {**bank.models, "attribution_binds": True}}
    bank.settings["changes"] = [{"effective": bank.today, "reason": "Binds", "reference": "A1", "frtb": models}]
    bank.models["attribution_binds"] = False
    record_days(bank.save(), bank.days)
    was, now = (results_of(bank, day) for day in bank.days)
    assert now.charges_var and now.frameworks.frtb == now.internal_models.aggregate.total
    assert now.days[-2].measures["ima.imcc"] == now.internal_models.days.imcc[-2] == was.internal_models.imcc
    assert "computed_later" not in {one.code for one in now.findings}
    assert any(one.code == "desk_standardised" and "in parallel" in one.message for one in now.findings)
    for lines in (now.frameworks.classes, now.frameworks.books):
        named = [one for one in lines if not one.depth and not one.name.startswith(("Other", "Not"))]
        assert sum(one.frtb for one in named) == pytest.approx(now.frameworks.frtb)
    assert frtb_now(bank.root, bank.today, compare=True).frameworks.frtb == pytest.approx(now.frameworks.frtb)

    record = Ledger(folder := Workspace(bank.root)).read()
    notices = list(run_notices(folder, record, record.run(bank.today)))
    [exception] = [one for one in notices if one.event == "exception" and "modelled desks" in one.title]
    assert f"{bank.today}, actual: P&L -" in exception.body
    assert any(one.event == "zone" and "Desk Energy leaves the models." in one.body for one in notices)


def test_check_finds_a_missing_input_of_the_models(tmp_path):
    bank = ModelBank(tmp_path, days=1)
    bank.real_prices = None
    checked = check_inputs(bank.save().root, bank.today)
    assert [one.file for one in checked.findings if one.severity == "error"] == ["internal_models/real_prices.csv"]
