"""The desks' tests, their memory, and the bank's multiplier."""

import datetime as dt

import numpy as np
import pytest
from scipy import stats

from regcap import InputError, internal_models_now
from tests.support.model_bank import ModelBank


@pytest.fixture
def bank(tmp_path):
    """Its one day is 1 July 2019, so the tests of 28 June decide."""
    return ModelBank(tmp_path / "bank", days=1)


def desks_of(bank):
    found = internal_models_now(bank.save().root, bank.today, "desks").internal_models
    return found, {desk.name: desk for desk in found.desks}


def rows(bank, desk):
    """The desk's rows of the history, latest first."""
    return bank.history.index[bank.history["desk"] == desk][::-1]


def codes(found, desk=None):
    return {one.code for one in found.findings if one.book == desk}


def test_each_zone_has_its_treatment_and_the_metrics_are_scipys(bank):
    _, desks = desks_of(bank)
    assert {name: (one.zone, one.treatment) for name, one in desks.items()} == {
        "Rates": ("green", "model"),
        "Equity": ("yellow", "surcharge"),
        "Energy": ("red", "standardised"),
    }
    year, found = bank.history.loc[rows(bank, "Equity")[:250]], desks["Equity"].tests
    series = year["hypothetical"], year["risk_model"]
    assert found.attribution.spearman == pytest.approx(stats.spearmanr(*series).statistic, abs=1e-4)
    assert found.attribution.ks == pytest.approx(stats.ks_2samp(*series).statistic)
    assert (found.date, found.backtest.hypothetical_97_5) == (dt.date(2019, 6, 28), (series[0] < -45_000).sum())


@pytest.mark.parametrize(("series", "loss", "allowed"), [("actual", 61_000, 12), ("actual", 46_000, 30)])
def test_one_exception_too_many_sends_a_desk_to_the_standardised_charge(bank, series, loss, allowed):
    own = rows(bank, "Rates")
    bank.history.loc[own, series] = 0
    bank.history.loc[[*own[:allowed], own[250]], series] = -loss
    bank.history.loc[own[100], series] = -45_000  # A tie is no exception.
    assert desks_of(bank)[1]["Rates"].treatment == "model"
    bank.history.loc[own[249], series] = -loss
    found, desks = desks_of(bank)
    assert desks["Rates"].treatment == "standardised" and "desk_standardised" in codes(found, "Rates")
    assert desks["Rates"].running.backtest.passes


def test_a_missing_figure_is_an_exception_and_names_its_file(bank):
    own = rows(bank, "Rates")
    bank.history.loc[own[5:12], "var_99"] = None
    bank.history.loc[own[20:26], "actual"] = None
    found, desks = desks_of(bank)
    assert (desks["Rates"].tests.backtest.missing_days, desks["Rates"].treatment) == (13, "standardised")
    assert (
        "internal_models/history.csv" in next(one for one in found.findings if one.code == "desk_days_missing").message
    )


@pytest.mark.parametrize(("rules", "zone"), [("eu", "orange"), ("basel", "amber")])
def test_a_desk_returns_only_when_it_is_green(tmp_path, rules, zone):
    bank = ModelBank(tmp_path / "bank", days=1, rules=rules)
    bank.history["zone"] = np.where(bank.history["desk"].notna(), "red", None)
    _, desks = desks_of(bank)
    assert (desks["Equity"].zone, desks["Equity"].treatment, desks["Rates"].treatment) == (
        zone,
        "standardised",
        "model",
    )


def test_attribution_may_be_only_monitored_but_the_back_test_still_binds(bank):
    bank.models["attribution_binds"] = False
    bank.history.loc[rows(bank, "Rates")[:13], "hypothetical"] = -1e6
    assert [(one.zone, one.treatment) for one in desks_of(bank)[0].desks][:2] == [("red", "model"), ("yellow", "model")]
    assert desks_of(bank)[1]["Rates"].treatment == "standardised"


def test_the_uk_only_monitors_attribution_until_2029(tmp_path):
    for last, treatment in (("2028-07-03", "model"), ("2029-07-02", "standardised")):
        bank = ModelBank(tmp_path / last, days=1, last=last, rules="uk")
        assert desks_of(bank)[1]["Energy"].treatment == treatment


def test_the_multiplier_counts_the_modelled_desks_together_and_takes_waivers(bank):
    days = rows(bank, "Rates")[:6], rows(bank, "Equity")[:6], rows(bank, "Energy")[10:20]
    bank.history.loc[[*days[0], *days[1]], "actual"] = -47_000
    bank.history.loc[days[2], "actual"] = -1e6
    bank.models["qualitative_add_on"] = 0.1
    found = desks_of(bank)[0].backtest
    assert (found.actual, found.zone, found.multiplier) == (6, "amber", 1.86)
    dates = bank.history.loc[days[0], "date"].tolist()
    bank.models["waivers"] = [{"date": date, "factor": "VOL", "reference": "Letter 4"} for date in dates[:2]]
    bank.history.loc[days[0][1], "actual"] = -200_000
    found = desks_of(bank)[0]
    assert (found.backtest.actual, found.backtest.multiplier) == (5, 1.8) and "waiver_refused" in codes(found)


def test_the_losses_of_a_desk_that_has_since_failed_count_where_the_history_says_it_was_modelled(bank):
    bank.history.loc[rows(bank, "Rates")[:13], "actual"] = -1e6
    found = desks_of(bank)[0]
    assert found.backtest.actual == 0 and "modelled_desks_assumed" in codes(found)
    bank.history["zone"] = bank.history["desk"].map({"Rates": "green", "Equity": "yellow", "Energy": "red"})
    found = desks_of(bank)[0]
    assert found.backtest.actual == 13 and "modelled_desks_assumed" not in codes(found)


def test_a_desk_is_warned_before_the_quarter_ends(tmp_path):
    bank = ModelBank(tmp_path / "bank", days=1, last="2019-08-15")
    bank.history.loc[rows(bank, "Rates")[:13], "actual"] = -1e6
    found, desks = desks_of(bank)
    assert desks["Rates"].treatment == "model" and "desk_about_to_fail" in codes(found, "Rates")


def test_a_desks_var_moves_the_modellable_factors_of_the_last_250_days(bank):
    quantity = bank.positions.set_index("id")["quantity"]["oil"]
    oil = bank.quotes["OIL"]
    pnl = (quantity * oil.iloc[-1] * oil.pct_change()).tail(250)
    desk = desks_of(bank)[1]["Energy"]
    assert [desk.var_99, desk.var_97_5] == pytest.approx(-np.quantile(pnl, [0.01, 0.025], method="weibull"))
    bank.real_prices = bank.real_prices.query("factor != 'OIL'")
    assert desks_of(bank)[1]["Energy"].var_99 == 0


@pytest.mark.parametrize(
    ("desks", "words"), [(["Rate"], "Did you mean.*Rates"), (["Equity", "Equity/Cash"], "count twice"), ([], "No desk")]
)
def test_desks_that_are_no_books_are_refused(bank, desks, words):
    bank.models["desks"] = desks
    with pytest.raises(InputError, match=words):
        desks_of(bank)


@pytest.mark.parametrize(
    ("column", "value", "words"),
    [
        ("var_99", -5, "Turn the sign"),
        ("var_97_5", 1e6, "Swap"),
        ("imcc", 5, "Leave the desk blank"),
        ("zone", "blue", "zone"),
    ],
)
def test_a_fault_in_the_history_names_its_cell(bank, column, value, words):
    bank.history["zone"] = None
    bank.history.loc[3, "var_97_5"] = None
    bank.history.loc[3, column] = value
    with pytest.raises(InputError, match=words) as refused:
        desks_of(bank)
    assert {(one.file, one.row, one.column) for one in refused.value.findings} == {
        ("internal_models/history.csv", 5, column)
    }
