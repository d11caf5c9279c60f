"""Callable bonds from files: their OAS, their Greeks, and model risk."""

import numpy as np
import pytest

from regcap.pricing.book import Book
from regcap.queries.valuation import value_positions
from regcap.validation.model_risk import study_model_risk
from tests.support.frtb_positions import DAY, after, day_of, write_day

BOND = {"type": "bond", "quantity": 1e6, "currency": "USD", "maturity": after(3650), "coupon": 5.5, "spread": "SPREAD"}
CALLABLE = BOND | {"type": "callable_bond", "first_call": after(700), "volatility": 0.9}


def test_the_oas_meets_the_price_and_the_call_shortens_the_bond(tmp_path):
    rows = [
        BOND,
        CALLABLE,
        CALLABLE | {"dirty_price": 93, "front_office_value": 920_000},
        CALLABLE | {"dirty_price": 92},
    ]
    plain, modelled, priced, cheaper = value_positions(write_day(tmp_path, rows), DAY).positions.itertuples()
    assert modelled.oas == pytest.approx(150) and priced.value == pytest.approx(930_000) and priced.oas > 200
    assert priced.front_office_oas == pytest.approx(cheaper.oas)
    assert priced.front_office_effective_duration == pytest.approx(cheaper.effective_duration)
    assert modelled.effective_duration == pytest.approx(modelled.duration, rel=0.01)
    assert modelled.effective_convexity == pytest.approx(modelled.convexity, rel=0.1)
    assert modelled.duration < plain.duration and modelled.convexity < 0 < plain.convexity and modelled.vega < 0


def test_model_risk_has_each_model_and_says_why_one_does_not_fit(tmp_path):
    study = study_model_risk(day_of(write_day(tmp_path, [BOND, CALLABLE, CALLABLE | {"volatility": 9}])))
    values = {position.id: position.values for position in study.positions}
    assert sorted(values) == ["p1", "p2"] and len(set(values["p1"].values())) == 4
    assert max(values["p1"].values()) - min(values["p1"].values()) < 10_000
    used, _, _, lognormal = study.models
    assert used.difference == 0 and used.value == pytest.approx(sum(one["hull-white"] for one in values.values()))
    assert (lognormal.value, lognormal.positions_not_fitted, values["p2"]["lognormal"]) == (None, 1, None)
    assert lognormal.reason.startswith("Position p2: the lognormal model does not fit")


def test_a_book_without_such_positions_has_no_model_risk(tmp_path):
    assert study_model_risk(day_of(write_day(tmp_path, [BOND]))) is None


def test_a_bond_that_is_sure_to_be_called_has_the_rate_exposure_of_one_that_matures_then(tmp_path):
    write_day(tmp_path, [CALLABLE | {"first_call": None, "coupon": 30, "spread": None}])
    (tmp_path / "calls.csv").write_text(f"id,date,price,right\np0,{after(730)},100,Call\n")
    day = day_of(tmp_path)
    book, wanted = Book(day.portfolio, day.market, day.compile), np.ones(1, dtype=bool)
    book.state_exposures(wanted)
    legs = book.exposures.rates.table(wanted)
    dates = legs["date"].to_numpy().astype("datetime64[D]").tolist()
    assert dict(zip(dates, legs["amount"])) == pytest.approx({after(3650): -1e6, after(730): 1e6}, rel=1e-4)
    assert book.exposures.debt.table(wanted)["amount"].sum() == pytest.approx(day.values()[0])
    assert book.exposures.residual.table(wanted).empty


def test_the_call_of_an_amortising_bond_offsets_only_the_repayments_after_it(tmp_path):
    write_day(tmp_path, [BOND, CALLABLE | {"first_call": None, "coupon": 30, "spread": None}])
    (tmp_path / "calls.csv").write_text(f"id,date,price,right\np1,{after(730)},100,call\n")
    (tmp_path / "amortisation.csv").write_text(f"id,date,outstanding\np1,{after(400)},70\np1,{after(2000)},30\n")
    day = day_of(tmp_path)
    book, wanted = Book(day.portfolio, day.market, day.compile), np.ones(2, dtype=bool)
    book.state_exposures(wanted)
    legs = book.exposures.rates.table(wanted)
    dates = legs["date"].to_numpy().astype("datetime64[D]").tolist()
    expected = {after(3650): -3e5, after(2000): -4e5, after(730): 7e5}
    assert dict(zip(dates, legs["amount"])) == pytest.approx(expected, rel=1e-3)


def test_a_call_that_can_never_be_used_is_doubted(tmp_path):
    rows = [BOND, CALLABLE | {"first_call": after(4000)}, CALLABLE | {"call_price": 1000}]
    found = value_positions(write_day(tmp_path, rows), DAY)
    assert found.positions["value"].tolist() == pytest.approx([found.positions["value"][0]] * 3)
    assert {("p1", "first_call"), ("p2", "call_price")} <= {(one.position, one.column) for one in found.findings}
