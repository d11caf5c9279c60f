"""`regcap demo` and `regcap init`."""

import shutil

import pandas as pd
import pytest

from regcap.starter.demo import build_demo

ENTITY = ("--name", "Made-up Bank", "--currency", "USD", "--calendar", "NYSE")
EXPORT = """Positions at close

Trade ID,Portfolio,Product,Notional,Ccy,Maturity Date,Cpn
007,Rates,Govt Bond,"1,000,000",USD,31/12/2019,0
008,Rates,Cash,"-250,000",USD,,
"""


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def own(tmp_path):
    """A zero-coupon bond and a loan, on a flat curve that ends at 5%."""
    folder = tmp_path / "own"
    folder.mkdir()
    (folder / "pos_20181231.csv").write_text(EXPORT)
    days = pd.bdate_range(end="2018-12-31", periods=270)
    rates = [5 + 0.01 * (n % 7) for n in reversed(range(len(days)))]
    pd.DataFrame({"Date": days, "USD zero 1Y": rates}).to_csv(folder / "curve.csv", index=False)
    return folder


def test_the_demo_makes_a_final_report_and_says_what_is_made_up(regcap, tmp_path, monkeypatch):
    monkeypatch.setenv("REGCAP_DATABASE_URL", f"sqlite:///{tmp_path / 'real-ledger.db'}")
    root = tmp_path / "demo"
    results = regcap("demo", root, "--json").json
    assert (results["version"], results["provisional"], results["backtest"]["observations"]) == (1, False, 250)
    assert 2 <= results["backtest"]["exceptions"] <= 9
    assert results["stressed_var"]["ten_day"] > 2 * results["var"]["ten_day"]
    assert "made up" in results["data_note"]
    assert {f["code"] for f in results["findings"] if f["severity"] != "info"} == {"limit_warning", "quote_carried"}
    (root / "factors.csv").write_text("edited")
    files = contents(root)
    build_demo(root)
    assert contents(root) == files
    assert not (tmp_path / "real-ledger.db").exists()


def test_the_eu_demo_crosses_the_switch_with_a_desk_in_each_zone(regcap, tmp_path):
    root = tmp_path / "demo"
    last = regcap("demo", root, "--frtb", "--json").json
    before = regcap.on(root, "show", "2026-12-31").json
    assert [one["settings"]["capital.framework"] for one in (before, last)] == ["basel-2.5", "frtb"]
    assert before["capital"]["total"] == before["frameworks"]["basel_2_5"] < before["frtb"]["total"]
    models = last["internal_models"]
    total, zones = models["aggregate"], {"Rates": "green", "Credit": "yellow", "Equities": "red"}
    assert {desk["name"]: desk["zone"] for desk in models["desks"]} == zones
    assert all(desk["tests"]["backtest"]["passes"] for desk in models["desks"])
    assert last["capital"]["total"] == pytest.approx(total["ima"] + total["surcharge"] + total["sa_outside"])
    assert total["surcharge"] > 0 and last["capital"]["total"] < total["sa_all"] == last["frtb"]["total"]
    for name in ("imcc", "ses", "drc"):
        assert total[name]["average"] == pytest.approx(total[name]["latest"], rel=0.1) and models[name] > 0
    assert 0.75 < models["reduced_set"]["ratio"] < 1
    warned = [[one["code"] for one in day["findings"] if one["severity"] != "info"] for day in (before, last)]
    assert (warned[0], sorted(warned[1])) == ([], ["about_to_fail", "desk_standardised"])
    assert not before["provisional"] and not last["provisional"] and "made up" in last["data_note"]
    for day in (before, last):
        regcap.on(root, "replay", day["date"])
    assert [name for name, sources in last["frtb"]["sources"].items() if sources != ["positions"]] == ["Exotics"]
    buckets = {(one["name"], one["risk_class"]): one["bucket"] for one in last["frtb"]["classification"]}
    assert (buckets["Made-up Member State", "CSR_NS"], buckets["Made-up Software", "EQ"]) == ("1", "10")
    charted = [day["charges"] for day in last["days"] if "charges" in day]
    assert len(charted) == 4
    assert charted[1] == {"basel-2.5": before["capital"]["total"], "frtb": before["frtb"]["total"]}
    assert list((root / "returns/2026-12-31").rglob("MADEUP00000000000093*.zip"))
    assert "left alone" in regcap("demo", root, expect=3).err


def test_the_demo_leaves_a_folder_of_other_files_alone(regcap, own):
    before = contents(own)
    assert "left alone" in regcap("demo", own, expect=3).err
    assert "is a file" in regcap("demo", own / "curve.csv" / "below", expect=3).err
    assert contents(own) == before


def test_init_assumes_no_currency_and_overwrites_nothing(regcap, tmp_path):
    assert "regcap check" in regcap("init", tmp_path).out
    refused = regcap.on(tmp_path, "check", "2024-04-03", expect=3)
    assert "entity.currency" in [finding["column"] for finding in refused.findings("bad_settings")]
    for name in ("regcap.toml", "examples/factors.csv"):
        (tmp_path / name).write_text("# mine")
    before = contents(tmp_path)
    regcap("init", tmp_path, *ENTITY)
    assert contents(tmp_path) == before


def test_init_refuses_bad_options_before_writing(regcap, tmp_path):
    regcap("init", tmp_path / "new", "--calendar", "Atlantis", expect=3)
    regcap("init", tmp_path / "new", "--from", tmp_path / "absent", expect=3)
    assert not (tmp_path / "new").exists()


def test_a_draft_is_refused_until_it_is_filled_in_and_then_values_the_book(regcap, own, tmp_path):
    root, before = tmp_path / "new", contents(own)
    assert "Trade ID -> id" in regcap("init", root, "--from", own, *ENTITY).out
    assert contents(own) == before
    refused = regcap.on(root, "check", "2018-12-31", expect=3)
    assert [finding["column"] for finding in refused.findings("unknown_value")] == ["unit"]
    (root / "factors.csv").write_text((root / "factors.csv").read_text().replace("?", "percent"))
    assert regcap.on(root, "var", "2018-12-31").json["market_value"] == pytest.approx(951_229.4245 - 250_000)


@pytest.mark.parametrize("title", ["Notional", "Quantity"])
def test_unsigned_amounts_beside_a_side_never_count_as_long(regcap, tmp_path, own, title):
    (own / "pos_20181231.csv").write_text(f"Trade ID,Book,Product,{title},Ccy,Buy/Sell\n1,A,Cash,500,USD,Sell\n")
    assert "positions/pos.sql" in regcap("init", tmp_path / "new", "--from", own, *ENTITY).out
    assert regcap.on(tmp_path / "new", "check", "2018-12-31", expect=3).findings("not_confirmed")
    factors = tmp_path / "new" / "factors.csv"
    assert "Fill in the unit" in regcap("init", tmp_path / "new", "--confirm", expect=3).err
    factors.write_text(factors.read_text().replace("?", "percent"))
    regcap("init", tmp_path / "new", "--confirm")
    assert "to_confirm" not in factors.read_text()
    assert regcap.on(tmp_path / "new", "var", "2018-12-31").json["market_value"] == -500


def test_drafts_go_beside_files_that_are_there(regcap, own, tmp_path):
    root = tmp_path / "new"
    regcap("init", root, *ENTITY)
    for name in ("factors.csv", "market/curve.csv"):
        (root / name).write_text("mine")
    before = contents(root)
    assert "is there already" in regcap("init", root, "--from", own).out
    assert before.items() <= contents(root).items()
    assert '"Trade ID" = "id"' in (root / "regcap.draft-1.toml").read_text()


def test_the_vendor_downloads_are_drafted_and_value_a_position(regcap, shared, tmp_path):
    started = regcap("init", tmp_path, "--from", shared / "data" / "vendor", *ENTITY, "--json").json
    assert len(started["copied"]) == 8
    assert not any(factor["unknown"] for factor in started["factors"])
    (tmp_path / "positions/2008-12-31.csv").write_text(
        "id,book,type,quantity,currency,underlying\n1,A,cash,1000,EUR,\n2,A,equity,1,,SPX\n"
    )
    settings = (tmp_path / "regcap.toml").read_text().replace("#window = 250", "window = 100")
    (tmp_path / "regcap.toml").write_text(settings.replace("#start = 2008-04-01", "start = 2008-07-01"))
    assert regcap.on(tmp_path, "var", "2008-12-31").json["market_value"] == pytest.approx(1391.7 + 903.2)


def test_no_guess_about_the_acceptance_series_is_wrong(regcap, shared, tmp_path):
    source = shared / "acceptance" / "workspace"
    own = shutil.copytree(source, tmp_path / "own", ignore=shutil.ignore_patterns("factors.csv"))
    regcap("init", tmp_path / "new", "--from", own)
    drafted, right = (
        pd.read_csv(root / "factors.csv", index_col=0, na_filter=False) for root in (tmp_path / "new", source)
    )
    right = right.drop(columns="shock")
    drafted = drafted.loc[right.index, right.columns]
    assert ((drafted == right) | (drafted == "?")).all().all()
    assert (drafted["kind"] != "?").sum() == 9
