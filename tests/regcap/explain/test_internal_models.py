"""Why the total of a bank with desks moved."""

import pandas as pd
import pytest

from regcap import allocate_capital, explain_change
from regcap.capital import effects
from regcap.capital.internal_models import measure
from tests.fixtures.recording import record_days, results_of
from tests.regcap.explain.test_levels import check_sums, first, part
from tests.support.model_bank import ModelBank

SHORTFALL, OWN, TREATMENT = "expected shortfall", "the day's own figure", "the desks' treatment"


def still(root, **more):
    """Two days with the same positions and quotes, and a quick default model."""
    bank = ModelBank(root, days=2, **more)
    bank.models["default_paths"] = 10_000
    held = bank.positions[bank.positions["date"] == bank.today]
    bank.positions = pd.concat([held.assign(date=day) for day in bank.days], ignore_index=True)
    bank.quotes.iloc[-1, 1:] = bank.quotes.iloc[-2, 1:]
    return bank


def change(bank, **frtb):
    bank.settings["changes"] = [{"effective": bank.today, "reason": "Approved", "reference": "A1", "frtb": frtb}]


def both_days(bank):
    record_days(bank.save(), bank.days)
    was, now = (results_of(bank, day) for day in bank.days)
    for line in check_sums(now.explanation).parts:
        assert not line.amount or line.parts, line.name
    return was, now


def unexplained(explanation):
    """What is in no line's named causes. A line has at most eight."""
    rests = [one for line in explanation.parts for one in line.parts if one.level == "rest" or "corrected" in one.name]
    return sum(abs(one.amount) for one in rests)


def test_a_trade_an_exception_and_the_days_of_the_average_are_named(tmp_path, monkeypatch):
    bank = still(tmp_path, last="2019-06-20")
    trade = {"date": bank.today, "id": "planted", "book": "Equity/Cash", "type": "equity", "underlying": "STOCK"}
    bank.positions = pd.concat([bank.positions, pd.DataFrame([trade | {"quantity": 2000}])], ignore_index=True)
    bank.history.loc[
        bank.history["date"].isin(bank.calendar[-13:-9]) & (bank.history["desk"] == "Rates"), "actual"
    ] = -9e5
    bank.history.loc[(bank.history["date"] == bank.calendar[-61]) & bank.history["desk"].isna(), "imcc"] = 9e6
    bank.pnl.loc[(bank.pnl["date"] == bank.today) & (bank.pnl["book"] == "Rates"), "actual"] = -9e6
    measured, whole = [], measure.Measuring.whole
    monkeypatch.setattr(measure.Measuring, "whole", lambda own: measured.append(own.day.date) or whole(own))
    was, now = both_days(bank)
    explained = check_sums(explain_change(bank.root, bank.today, lines=20))
    assert measured == bank.days, "the day before is read from the record"
    assert unexplained(explained) < 1e-3

    old, new, line = was.internal_models.aggregate, now.internal_models.aggregate, part(explained, SHORTFALL)
    assert new.multiplier > old.multiplier
    [exception] = part(line, "multiplier").parts
    assert exception.name == str(bank.today)
    assert exception.amount == pytest.approx((new.multiplier - old.multiplier) * new.imcc.average)
    left = part(part(line, "average rolling"), str(bank.calendar[-61]))
    assert left.amount == pytest.approx(old.multiplier * (old.imcc.average - 9e6) / 60)
    own = part(line, OWN)
    assert own.amount == pytest.approx(old.multiplier * (new.imcc.latest - old.imcc.latest) / 60)
    planted = part(part(part(own, "Equity"), "Equity/Cash"), "planted")
    assert planted.change == "new" and {one.name for one in planted.parts} == {"Equity", "All classes together"}
    assert first(part(part(explained, "modelled default risk"), OWN)).name == "STOCK"

    ends = [{row.name: row.charge for row in allocate_capital(bank.root, day).books} for day in bank.days]
    of_book = check_sums(explain_change(bank.root, bank.today, book="Equity"))
    assert [of_book.start, of_book.end] == pytest.approx([charges["Equity"] for charges in ends])


@pytest.mark.slow
def test_a_desk_that_returns_and_a_new_stress_year_are_causes_of_their_own(tmp_path):
    bank = still(tmp_path)
    bank.history.loc[bank.history["desk"].isna(), "imcc"] = 1e5  # so the latest figure counts
    change(bank, internal_models={**bank.models, "attribution_binds": False, "stress_start": bank.calendar[320]})
    was, _ = both_days(bank)
    explained = check_sums(explain_change(bank.root, bank.today, lines=20))
    assert unexplained(explained) < 1e-3
    line = part(explained, SHORTFALL)
    [desk] = part(line, TREATMENT).parts
    assert (desk.name, desk.detail) == ("Energy", "from standardised to modelled") and desk.amount > 0
    assert part(line, "a new stress year").amount < -0.1 * was.internal_models.imcc
    assert abs(part(line, OWN).amount) < 0.02 * was.internal_models.imcc
    assert part(part(part(explained, "the surcharge"), TREATMENT), "Equity").amount < 0
    assert first(part(explained, "books outside the models")).name == "Energy"


@pytest.mark.slow
def test_a_large_book_leaves_the_day_before_to_request_and_a_switch_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(effects, "MOST_IN_A_RUN", 3)
    bank = still(tmp_path)
    bank.settings["frtb"]["transitional_multiplier"] = 0.9
    bank.edit("positions", "quantity", lambda held: 20 * held, date=bank.today, id="govt")
    bank.edit("positions", "quantity", lambda held: 2 * held, date=bank.today, id="oil")
    sealed = check_sums(results_of(record_days(bank, bank.days), bank.today).explanation)
    assert not part(part(sealed, SHORTFALL), OWN).parts
    explained = check_sums(explain_change(bank.root, bank.today))
    assert part(part(explained, SHORTFALL), "a switch between latest and average").amount < 0
    assert part(part(part(explained, SHORTFALL), OWN), "Rates").parts[0].name == "govt"
    assert first(part(explained, "books outside the models")).name == "oil"
    assert unexplained(check_sums(explain_change(bank.root, bank.today, lines=20))) < 1e-3


def test_the_day_on_which_desks_are_first_named_is_one_cause(tmp_path):
    bank = still(tmp_path)
    change(bank, internal_models=bank.settings["frtb"].pop("internal_models"))
    record_days(bank.save(), bank.days)
    was, now = (results_of(bank, day) for day in bank.days)
    [cause] = explain_change(bank.root, bank.today).parts
    assert cause.name == "change to or from internal models"
    assert cause.amount == pytest.approx(now.capital.total - was.capital.total)


def test_with_crif_rows_the_day_before_is_taken_from_its_own_run(tmp_path):
    bank = still(tmp_path)
    for day, amount in zip(bank.days, (1e6, 3e6)):
        header = "ValuationDate,PortfolioID,TradeID,RiskType,Qualifier,Amount,AmountCurrency"
        bank.write(f"crif/{day}.csv", f"{header}\n{day},Other,swap,FX_DELTA,CHF,{amount},USD\n")
    sealed = check_sums(results_of(record_days(bank.save(), bank.days), bank.today).explanation)
    assert not part(sealed, "books outside the models").parts
    explained = check_sums(explain_change(bank.root, bank.today))
    assert explained.change == pytest.approx(sealed.change)
    assert first(part(explained, "books outside the models")).name == "swap"
