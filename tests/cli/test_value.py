import csv

import openpyxl
import pytest

from schemas.valuation import IMPLIED
from tests.support.reference import Reference
from tests.support.tiny import tiny

GREEKS = ["delta", "gamma", "vega", "theta", "rho", "dv01", "cs01", "duration", "convexity"]
FACTORS = """factor,kind,currency,base,curve,tenor,delta,swap_tenor,model,unit
USD,zero_rate,USD,,USD,5Y,,,,
EUR,zero_rate,EUR,,EUR,5Y,,,,
EURUSD,fx,USD,EUR,,,,,,
OIL,commodity,USD,,,,,,,
CALL_25,volatility,USD,EUR,SMILE,1Y,25,,,
PUT_25,volatility,USD,EUR,SMILE,1Y,-25,,,
1Y5Y,volatility,EUR,,CUBE,1Y,,5Y,normal,bp
"""
OPTIONS = """id,book,type,quantity,currency,counter_currency,underlying,right,strike,start,expiry,maturity,coupon,\
volatility,exercise
fx,FX,fx_option,1000000,EUR,USD,,put,1.05,,,2025-03-14,,SMILE,American
oil,Energy,futures_option,1000,,,OIL,call,80,,2024-11-15,2024-11-20,,35%,
cap,Rates,cap,1000000,EUR,,,,-0.25,2024-09-16,,2027-09-16,,CUBE,
floor,Rates,floor,1000000,EUR,,,,-0.25,2024-09-16,,2027-09-16,,CUBE,
swaption,Rates,swaption,1000000,EUR,,,call,0,,2025-06-27,2030-07-01,,CUBE,
bond,Rates,bond_option,1000000,USD,,,put,99,,2025-06-27,2032-02-15,4,6,
"""


def test_each_position_has_its_value_and_greeks(regcap, bank):
    found = regcap.on(bank, "value", bank.today).json
    assert (found["date"], found["currency"]) == (str(bank.today), "USD")
    assert list(found["positions"][0]) == ["id", "book", "type", "quantity", "value", *GREEKS, *IMPLIED]
    total = sum(position["value"] for position in found["positions"])
    assert total == pytest.approx(Reference(bank).market_value(bank.today), rel=1e-12)
    assert f"market value {total:,.2f} USD" in regcap("value", "--date", bank.today, "-w", bank.root).out


def test_a_gap_to_the_front_office_reads_in_volatility_points(regcap, bank):
    def put(found):
        return next(position for position in found["positions"] if position["id"] == "put")

    theirs = put(regcap.on(bank.edit("positions", "volatility", "23", id="put"), "value", bank.today).json)["value"]
    bank.edit("positions", "volatility", "20", id="put").edit("positions", "front_office_value", theirs, id="put")
    assert put(regcap.on(bank, "value", bank.today).json)["implied_volatility_gap"] == pytest.approx(3)
    assert "implied_volatility_gap" in regcap("value", "--date", bank.today, "-w", bank.root).out
    assert "No distribution" in regcap("value", "--date", bank.today, "-w", bank.root, "--surfaces").out


@pytest.mark.parametrize("permission", [{"books": ["Rates"], "risk_classes": ["fx"]}, {"books": []}])
def test_what_is_outside_the_models_permission_is_valued_too(regcap, bank, permission):
    bank.settings["permission"] = permission
    found = regcap.on(bank, "value", bank.today).json["positions"]
    assert sum(position["value"] for position in found) == pytest.approx(Reference(bank).market_value(bank.today))


def test_files_hold_the_same_figures_and_keep_text_as_text(regcap, bank, tmp_path, monkeypatch):
    monkeypatch.setattr("regcap.report.valuation.ROWS_AT_ONCE", 3)
    bank.edit("positions", "maturity", bank.today, id="put").edit("positions", "id", "=1+1", id="oil")
    found = regcap.on(bank, "value", bank.today, "--output", tmp_path / "greeks.csv").json["positions"]
    regcap.on(bank, "value", bank.today, "--output", tmp_path / "greeks.xlsx")
    with (tmp_path / "greeks.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert rows[0]["id"] == "'=1+1"
    assert [float(row["dv01"]) for row in rows] == [position["dv01"] for position in found]
    assert (
        [row["id"] for row in rows if not row["duration"]]
        == [p["id"] for p in found if p["duration"] is None]
        == ["put"]
    )
    sheet = openpyxl.load_workbook(tmp_path / "greeks.xlsx")["Positions"]
    assert (sheet["A2"].value, sheet["A2"].data_type) == ("=1+1", "s")
    assert [cell.value for cell in sheet["E"][1:]] == pytest.approx([position["value"] for position in found])


def test_a_csv_file_has_a_byte_order_mark_only_if_asked(regcap, bank, tmp_path):
    bank.edit("positions", "id", "Öl", id="oil")
    regcap.on(bank, "value", bank.today, "--output", tmp_path / "plain.csv")
    regcap.on(bank, "value", bank.today, "--output", tmp_path / "excel.csv", "--for-excel")
    assert (tmp_path / "plain.csv").read_bytes().startswith(b'"id"')
    assert (tmp_path / "excel.csv").read_bytes() == b"\xef\xbb\xbf" + (tmp_path / "plain.csv").read_bytes()
    regcap.on(bank, "value", bank.today, "--for-excel", expect=2)


def test_bad_input_and_an_unknown_format_write_nothing(regcap, bank, tmp_path):
    regcap.on(bank, "value", bank.today, "--output", tmp_path / "greeks.txt", expect=2)
    bank.edit("positions", "volatility", "VOLL", id="put")
    refused = regcap.on(bank, "value", bank.today, "--output", tmp_path / "greeks.csv", expect=3)
    assert [finding["column"] for finding in refused.findings("unresolved")] == ["volatility"]
    assert not list(tmp_path.glob("greeks*"))


def test_a_quote_carried_forward_raises_a_finding(regcap, bank):
    bank.edit("quotes", "OIL", None, date=bank.today)
    assert [found["factor"] for found in regcap.on(bank, "value", bank.today).findings("quote_carried")] == ["OIL"]


def test_every_kind_of_option_is_valued_run_and_replayed_and_the_smile_is_a_risk(regcap, tmp_path):
    quotes = {"USD": 4.5, "EUR": -0.4, "EURUSD": 1.08, "OIL": 78, "CALL_25": 7, "1Y5Y": 65}
    today = tiny(
        tmp_path, FACTORS, {name: [level] * 3 for name, level in quotes.items()} | {"PUT_25": [10, 8, 8]}, OPTIONS
    )[-1]
    values = {position["id"]: position["value"] for position in regcap.on(tmp_path, "value", today).json["positions"]}
    assert min(values.values()) > 0
    run = regcap.on(tmp_path, "run", today).json
    assert run["market_value"] == pytest.approx(sum(values.values()))
    regcap.on(tmp_path, "replay", today)
    tiny(
        other := tmp_path / "other",
        FACTORS,
        {n: [level] * 3 for n, level in (quotes | {"PUT_25": 6.4}).items()},
        OPTIONS,
    )
    fallen = sum(position["value"] for position in regcap.on(other, "value", today).json["positions"])
    assert run["var"]["one_day"] == pytest.approx(run["market_value"] - fallen)
    assert run["var"]["one_day"] > 1000
