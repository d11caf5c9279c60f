"""The total of a bank with desks: on one day, from run to run, and when a day is replayed or restated."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from regcap import InputError, frtb_now, internal_models_now
from regcap.audit.comparison import is_analysis
from tests.fixtures.recording import copy_of, record_days, results_of
from tests.support.model_bank import ModelBank, cheap


@pytest.fixture
def bank(tmp_path):
    return cheap(ModelBank(tmp_path / "bank", days=1))


def models(bank):
    return frtb_now(bank.save().root, bank.today).internal_models


def standardised(bank, tmp_path, *desks):
    """The standardised charge of a bank that holds these desks alone."""
    other = copy_of(bank, tmp_path / "-".join(desks))
    other.positions = other.positions[other.positions["book"].str.startswith(desks)]
    return frtb_now(other.save().root, bank.today, models=False).standardised.total


def test_the_total_is_made_of_parts_that_are_each_found_apart(bank, tmp_path):
    found = models(bank)
    alone = {desks: standardised(bank, tmp_path, *desks) for desks in (("Rates",), ("Equity",), ("Rates", "Equity"))}
    outside, whole = (standardised(bank, tmp_path, *desks) for desks in (("FX", "Energy"), ("R", "E", "F")))
    bank.models["desks"] = ["Rates", "Equity"]
    imcc, ses, drc = (
        getattr(internal_models_now(bank.save().root, bank.today, part).internal_models, part)
        for part in ("imcc", "ses", "drc")
    )
    ima = max(imcc + ses, 1.5 * (59 * 3e6 + imcc) / 60 + (59 * 1e5 + ses) / 60) + drc
    surcharge = 0.5 * alone["Equity",] / (alone["Equity",] + alone["Rates",]) * (alone["Rates", "Equity"] - ima)
    assert surcharge > 0 and ima + surcharge + outside < whole
    assert found.aggregate.total == pytest.approx(ima + surcharge + outside)
    assert found.output_floor.market_standardised_rwa == pytest.approx(12.5 * whole)
    assert {one.name: one.standardised for one in found.desks}["Rates"] == pytest.approx(alone["Rates",])


def test_what_a_change_of_zone_costs_is_what_the_total_then_becomes(bank):
    """With no earlier figures to average, nothing has to catch up."""
    bank.history = bank.history.drop(columns=["imcc", "ses", "drc"])
    found = models(bank)
    desks, history = {one.name: one for one in found.desks}, bank.history

    def change(desk, like):
        bank.history = history.copy()
        for column in ("hypothetical", "risk_model"):
            copied = history.loc[history["desk"] == like, column].to_numpy()
            bank.history.loc[history["desk"] == desk, column] = copied / 100  # too small for an exception
        return models(bank).aggregate.total - found.aggregate.total

    assert desks["Rates"].cost_if_failed == pytest.approx(change("Rates", "Energy"))
    assert desks["Rates"].cost_if_amber == pytest.approx(change("Rates", "Equity"))
    assert desks["Equity"].gain_if_green == pytest.approx(-change("Equity", "Rates"))
    assert desks["Energy"].gain_if_green == pytest.approx(-change("Energy", "Rates"))


def test_with_no_desk_left_the_whole_bank_is_standardised(bank):
    bank.history = None
    found = frtb_now(bank.save().root, bank.today)
    assert (found.internal_models.aggregate.total, found.internal_models.backtest.exceptions) == (found.total, 0)
    assert {"desk_days_missing", "desk_not_tested", "desk_standardised"} <= {one.code for one in found.findings}


@pytest.mark.parametrize("lacking", ["internal_models/real_prices.csv", "credit/issuers.csv"])
def test_a_missing_input_stops_the_total_and_names_its_file(bank, lacking):
    (bank.root / lacking).unlink()
    with pytest.raises(InputError) as refused:
        frtb_now(bank.root, bank.today)
    assert lacking in str(refused.value)


def test_what_no_model_sees_stays_on_the_standardised_approach(bank):
    before = models(bank).aggregate
    header = "PortfolioID,TradeID,RiskType,Qualifier,Bucket,Label1,Label2,Amount,AmountCurrency\n"
    bank.write(f"crif/{bank.today}.csv", header + "Rates,T1,RRAO_1_PERCENT,,,,,5000000,USD\n")
    found = models(bank)
    assert (found.aggregate.sa_modelled, found.aggregate.ima) == pytest.approx((before.sa_modelled, before.ima))
    assert found.aggregate.total - before.total == pytest.approx(50_000)
    assert "crif_not_modelled" in {one.code for one in found.findings}


def test_the_uk_adds_risks_not_in_the_model_and_the_floor_takes_the_whole_bank(tmp_path):
    bank = cheap(ModelBank(tmp_path / "bank", days=1, rules="uk"))
    before = models(bank).aggregate
    bank.write("charges.csv", f"date,kind,name,amount\n{bank.today},rniv,Gap risk,7000\n")
    bank.models |= {"other_rwa": 1e9, "other_standardised_rwa": 2e9}
    found = frtb_now(bank.save().root, bank.today).internal_models
    assert found.aggregate.ima - before.ima == pytest.approx(7000)
    assert (found.output_floor.share, found.output_floor.floored_rwa) == (
        None,
        pytest.approx(1e9 + found.aggregate.rwa),
    )


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """Three runs, across a quarter's end. The second day's P&L comes with the third."""
    bank = cheap(ModelBank(tmp_path_factory.mktemp("recorded") / "bank"))
    whole, bank.pnl = bank.pnl, bank.pnl[bank.pnl["date"] != bank.days[1]]
    record_days(bank.save(), bank.days[:2])
    bank.pnl = whole
    return record_days(bank.save(), bank.days[2:])


def test_the_lines_sum_to_the_total_and_later_days_average_the_record(recorded):
    runs = [results_of(recorded, day) for day in recorded.days]
    found = runs[-1].internal_models.aggregate
    assert runs[-1].capital.total == pytest.approx(found.total)
    assert found.imcc.average == pytest.approx((57 * 3e6 + sum(run.internal_models.imcc for run in runs)) / 60)
    assert not runs[-1].provisional and "The FRTB's internal models" not in runs[-1].capital.not_covered


def test_pnl_that_comes_late_takes_the_place_of_the_models_own(recorded):
    early, late = (results_of(recorded, day).internal_models.desks[0] for day in recorded.days[1:])
    oil, held = recorded.quotes["OIL"], recorded.positions.query("id == 'oil'")["quantity"].iloc[0]
    assert (
        early.days.hypothetical[-1] == early.days.risk_model[-1] == pytest.approx(held * (oil.iloc[-2] - oil.iloc[-3]))
    )
    given = recorded.pnl.query("book == 'Energy'").iloc[1]
    assert [getattr(late.days, name)[-2] for name in ("hypothetical", "actual", "risk_model")] == [
        given[name] for name in ("hypothetical", "actual", "risk_model")
    ]
    assert (early.tests.attribution.observations, late.tests.attribution.observations) == (249, 250)


def test_the_runs_replay_and_a_second_run_changes_nothing(regcap, recorded):
    days = "--from", recorded.days[0], "--to", recorded.today
    assert regcap("replay", *days, "-w", recorded.root, "--json").json["matches"]
    assert results_of(record_days(recorded, [recorded.today]), recorded.today).version == 1


def test_a_restatement_gives_what_a_clean_record_would(regcap, recorded, tmp_path):
    bank, clean = copy_of(recorded, tmp_path / "bank"), cheap(ModelBank(tmp_path / "clean"))
    for one in (bank, clean):
        one.edit("positions", "quantity", 9000, id="stock", date=one.days[0])
        one.edit("pnl", "risk_model", 77, book="Rates", date=one.days[0])
    regcap.on(bank, "restate", bank.days[0], "--reason", "A wrong quantity", "--forward")
    found, expected = (results_of(one, one.today) for one in (bank, record_days(clean, clean.days)))
    assert found.version == 2 and found.capital.total != results_of(recorded, bank.today).capital.total
    assert found.internal_models.aggregate == expected.internal_models.aggregate
    assert found.internal_models.desks == expected.internal_models.desks
    assert regcap("replay", "--from", bank.days[0], "--to", bank.today, "-w", bank.root, "--json").json["matches"]


def test_changed_risk_model_pnl_is_reported_and_the_record_stands(recorded, tmp_path):
    bank = copy_of(recorded, tmp_path / "bank").edit("pnl", "risk_model", 77, book="Rates", date=recorded.days[0])
    found = frtb_now(bank.root, bank.today)
    assert [one.column for one in found.findings if one.code == "record_differs"] == ["risk_model"]
    assert found.internal_models.desks == results_of(recorded, bank.today).internal_models.desks


def test_days_on_record_from_before_the_models_are_computed_from_their_seals(regcap, tmp_path):
    bank = cheap(ModelBank(tmp_path / "bank"))
    change = {"effective": bank.today, "reason": "Approved", "reference": "Letter 7"}
    bank.settings["changes"] = [change | {"frtb": {"internal_models": {"desks": bank.models.pop("desks")}}}]
    clean = record_days(cheap(ModelBank(tmp_path / "clean")), bank.days)
    record_days(bank.save(), bank.days[:2])
    bank.positions = bank.positions[bank.positions["date"] == bank.today]
    found, expected = (results_of(one, bank.today) for one in (record_days(bank.save(), [bank.today]), clean))
    assert found.internal_models.days.imcc == pytest.approx(expected.internal_models.days.imcc)
    assert found.capital.total == pytest.approx(expected.capital.total)
    assert regcap.on(bank, "replay", bank.today).json["matches"]


def test_hypothetical_pnl_of_part_of_a_desk_is_made_up_and_tests_nothing(tmp_path):
    bank = cheap(ModelBank(tmp_path / "bank", days=2))
    bank.pnl["book"] = bank.pnl["book"].replace("Equity", "Equity/Options")
    desk = models(bank).desks[1]
    stock, held = bank.quotes["STOCK"], bank.positions.query("id == 'stock'")["quantity"].iloc[0]
    given = bank.pnl.query("book == 'Equity/Options'")["hypothetical"].iloc[-1]
    assert desk.days.hypothetical[-1] == pytest.approx(given + held * (stock.iloc[-1] - stock.iloc[-2]))
    assert desk.running.attribution.observations == 249
    with pytest.raises(InputError, match="had no positions the day before"):
        models(bank.edit("pnl", "book", "Equity/Optoins", book="Equity/Options"))


@pytest.mark.slow
def test_an_eu_bank_has_two_weeks_to_mend_its_reduced_set(tmp_path):
    bank = ModelBank(tmp_path / "bank", days=13, last="2019-07-18")
    bank.positions.loc[bank.positions["id"] == "aktie", "quantity"] = -1e6
    runs = [results_of(record_days(bank.save(), [day]), day).internal_models for day in bank.days]
    assert {run.reduced_set.failing_since for run in runs} == {bank.days[0]}
    is_late = [day - bank.days[0] > dt.timedelta(weeks=2) for day in bank.days]
    assert [run.aggregate.total == run.aggregate.sa_all and not run.imcc for run in runs] == is_late
    assert np.sum(is_late) == 2


def test_a_desks_tests_are_filed_figures_and_its_worth_is_an_analysis():
    figures = ("tests.attribution.spearman", "treatment", "standardised", "saving", "alone.imcc")
    assert [is_analysis(f"internal_models.desks[Rates].{name}") for name in figures] == [False] * 3 + [True] * 2


@pytest.fixture
def vectored(tmp_path):
    """The desk Energy is priced by another system, which scales one set of made-up moves for each vector."""
    bank = cheap(ModelBank(tmp_path / "bank", days=2))
    bank.positions, bank.models["attribution_binds"] = bank.positions.query("book != 'Energy'"), False
    moves, rows = np.random.default_rng(3).normal(0, 10_000, 250), []
    for day in bank.days:
        now = [date for date in bank.calendar if date <= day][-250:]
        sets = {"full_current": (now, 3), "reduced_current": (now, 3), "reduced_stressed": (bank.calendar[15:265], 6)}
        rows.append(pd.DataFrame({"date": day, "set": "var", "scenario": now, "pnl": moves}))
        for name, (dates, times) in sets.items():
            own = {"set": name, "risk_class": "commodity", "liquidity_horizon": 10, "scenario": dates}
            rows.append(pd.DataFrame({"date": day, **own, "pnl": times * moves}))
        header = "PortfolioID,RiskType,Qualifier,Bucket,Label1,Label2,Amount,AmountCurrency\n"
        bank.write(f"crif/{day}.csv", header + "Energy,COMM_DELTA,OIL,2,0,Cushing,2000000,USD\n")
    bank.write("vectors/energy.csv", pd.concat(rows).assign(book="Energy").to_csv(index=False))
    losses = "".join(f"{day},Energy,SKEW,commodity,40000\n" for day in bank.days)
    bank.write("internal_models/stress_losses.csv", "date,book,factor,risk_class,loss\n" + losses)
    return bank.save(), moves


def test_a_desk_that_another_system_prices_is_in_every_part(regcap, vectored):
    bank, moves = vectored
    found = results_of(record_days(bank, bank.days), bank.today)
    desk, worst = found.internal_models.desks[0], -np.sort(moves)[:7] @ [1, 1, 1, 1, 1, 1, 0.25] / 6.25
    assert (desk.alone.imcc, desk.alone.ses, desk.standardised) == pytest.approx((6 * worst, 40_000, 0.35 * 2e6))
    assert desk.var_99 == pytest.approx(-np.quantile(moves, 0.01, method="weibull"))
    assert sum(book.charge for book in found.allocation.books if not book.depth) == pytest.approx(found.capital.total)
    assert regcap.on(bank, "replay", bank.today).json["matches"]


@pytest.mark.parametrize("lacking", ["internal_models/stress_losses.csv", "vectors/"])
def test_such_a_desk_cannot_leave_out_a_part(vectored, lacking):
    bank, _ = vectored
    if lacking == "vectors/":
        bank.write(
            "vectors/energy.csv",
            pd.read_csv(bank.root / "vectors/energy.csv").query("set == 'var'").to_csv(index=False),
        )
    else:
        (bank.root / lacking).unlink()
    with pytest.raises(InputError, match=lacking):
        models(bank)


def test_a_desk_that_leaves_the_settings_stays_in_the_days_that_had_it(recorded, tmp_path):
    bank = copy_of(recorded, tmp_path / "bank")
    change = {"effective": bank.today, "reason": "Withdrawn", "reference": "Letter 8"}
    bank.settings["changes"] = [change | {"frtb": {"internal_models": {"desks": ["Rates"]}}}]
    rates = bank.pnl.query("book == 'Rates' and date == @bank.days[1]")["hypothetical"].sum()
    revalued = {one.name: one.days.hypothetical[-1] for one in results_of(recorded, bank.days[1]).internal_models.desks}
    assert models(bank).days.hypothetical[-2] == pytest.approx(revalued["Equity"] + rates)


def test_desks_that_are_all_vectors_need_no_real_prices(vectored):
    bank, _ = vectored
    bank.models["desks"], bank.real_prices = ["Energy"], None
    found = models(bank).eligibility
    assert (found.tested, str(found.test_date), str(found.next_test)) == (0, "2019-06-28", "2019-09-30")


def test_the_default_models_issuers_leave_a_charge_of_basel_2_5_as_it_was(regcap, bank):
    bank.settings["capital"], bank.models["desks"] = {}, []
    with_issuers = regcap.on(bank.save(), "run", bank.today).json
    (bank.root / "credit/issuers.csv").unlink()
    assert with_issuers["capital"] == regcap.on(bank, "run", bank.today).json["capital"]


def test_a_book_that_an_earlier_days_positions_lack_is_named(tmp_path):
    bank = cheap(ModelBank(tmp_path / "bank"))
    bank.positions = bank.positions.query("book != 'Rates' or date != @bank.days[1]")
    found = results_of(record_days(bank.save(), [bank.today]), bank.today).findings
    assert [(one.book, one.file) for one in found if one.code == "book_vanished"] == [("Rates", "positions/")]


def test_a_renamed_desks_history_does_not_count_twice_in_the_multiplier(recorded, tmp_path):
    bank = copy_of(recorded, tmp_path / "bank")
    own = bank.pnl.query("book == 'Rates' and date < @bank.today").rename(columns={"book": "desk"})
    bank.history = pd.concat([bank.history, own.assign(var_99=60_000, var_97_5=45_000, zone="green")])
    bank.history["desk"] = bank.history["desk"].replace("Rates", "Bonds")
    bank.positions.loc[(bank.positions["book"] == "Rates") & (bank.positions["date"] == bank.today), "book"] = "Bonds"
    change = {"effective": bank.today, "reason": "Renamed", "reference": "Letter 9"}
    bank.settings["changes"] = [change | {"frtb": {"internal_models": {"desks": ["Bonds", "Equity", "Energy"]}}}]
    bank.settings["books"] = {"closed": {"Rates": bank.today}}
    found, rates = models(bank), results_of(recorded, bank.days[1]).internal_models.desks[2].days.hypothetical[-1]
    equity = bank.pnl.query("book == 'Equity' and date == @bank.days[1]")["hypothetical"].sum()
    assert (found.days.hypothetical[-2], found.desks[0].treatment) == (pytest.approx(rates + equity), "model")


@pytest.mark.parametrize("column", ["var_99", "imcc", "ses"])
def test_a_history_in_thousands_is_pointed_out(bank, column):
    assert "unit_jump" not in {one.code for one in models(bank).findings}
    bank.history.loc[bank.history["desk"].isna(), column] /= 1000
    doubts = [(one.file, one.column) for one in models(bank).findings if one.code == "unit_jump"]
    assert doubts == [("internal_models/history.csv", column)]


def test_a_history_without_default_risk_leaves_the_report_provisional(bank):
    bank.history = bank.history.drop(columns="drc")
    found = results_of(record_days(bank.save(), [bank.today]), bank.today)
    assert found.provisional_reasons == ["The average of default risk rests on 1 of 12 weeks."]


def test_a_reported_loss_stays_an_exception_until_the_supervisor_withdraws_it(regcap, tmp_path):
    bank = cheap(ModelBank(tmp_path / "bank", days=2))
    first = bank.days[0]

    def count():
        return results_of(bank, bank.today).internal_models.backtest.actual

    record_days(bank.edit("pnl", "actual", -1e7, book="Rates", date=first), bank.days)
    reported = count()
    bank.edit("pnl", "actual", 0, book="Rates", date=first)
    regcap.on(bank, "restate", first, "--reason", "The loss was mistyped", "--forward")
    listed = regcap.on(bank, "exceptions list", bank.today).json["model_exceptions"][-1]
    assert (count(), listed["date"], listed["kind"]) == (reported, str(first), "standing")
    assert listed["notify_by"] == "2019-07-05"
    regcap.on(bank, "exceptions withdraw", first, "--reference", "Letter 9")
    record_days(bank, [bank.today])
    assert count() == reported - 1
    assert regcap("replay", "--from", first, "--to", bank.today, "-w", bank.root, "--json").json["matches"]
