"""The report and the workbook under the FRTB, and in a parallel run of it. Every figure and name is made up."""

import html
import itertools
import json
import re
import string
from types import SimpleNamespace

import pytest

from cli.summary import print_summary
from regcap.capital.frameworks import CHARGES
from regcap.operations.notices import summary_lines
from regcap.report import document, results_json
from regcap.report.workbook import sheets, workbook_files
from schemas.findings import InputError
from schemas.frtb import Compared, Frtb, Parallel, SimplifiedApproach, SimplifiedClass
from schemas.method import ModelSettings
from schemas.results import Breakdown, Capital, Explanation, Results, SettingChange
from tests.regcap.report.test_workbook import needs_libreoffice, opened, recalculated, summary
from tests.support.frtb import approach
from tests.support.spreadsheet import calculator

BOOK = """
GIRR_DELTA,EUR,,5,OIS,9e7,,,Rates/Swaps
GIRR_DELTA,EUR,,10,OIS,-2e7,,,Rates/Swaps
GIRR_DELTA,DKK,,5,OIS,-6e7,,,Rates/Nordic
GIRR_DELTA,USD,,2,OIS,3e7,,,Rates/Swaps
GIRR_VEGA,EUR,,1,5,2e5,,,Rates/Swaps
GIRR_CURV,EUR,,1,,-3e4,,,Rates/Swaps
GIRR_CURV,EUR,,-1,,-4e4,,,Rates/Swaps
GIRR_CURV,DKK,,1,,-1e4,,,Rates/Nordic
GIRR_CURV,DKK,,-1,,-2e4,,,Rates/Nordic
GIRR_CURV,USD,,1,,9e4,,,Rates/Swaps
CSR_NS_DELTA,Made-up A,4,5,BOND,-8e6,,,Credit
CSR_NS_DELTA,Made-up B,13,3,CDS,2e6,,,Credit
CSR_NS_DELTA,Made-up C,18,3,CDS,1e6,,,Credit
CSR_SNC_DELTA,Made-up T,1,5,BOND,-5e6,,,Credit
CSR_SNC_DELTA,Made-up U,25,5,BOND,-4e6,,,Credit
CSR_SNC_VEGA,Made-up U,25,5,,1e4,,,Credit
EQ_CURV,Made-up A,5,1,,-2e4,,,Equity
EQ_CURV,Made-up A,5,-1,,-3e4,,,Equity
EQ_CURV,Made-up B,6,1,,-1e4,,,Equity
EQ_CURV,Made-up B,6,-1,,-5e4,,,Equity
EQ_CURV,Made-up C,12,-1,,7e4,,,Equity
FX_DELTA,USD,,,,4e6,,,Equity
DRC_NS,Made-up A,Corporate,,SENIOR,6e6,BBB,,Credit
DRC_NS,Made-up B,Corporate,,SENIOR,-2e6,BB,,Credit
DRC_NS,Made-up S,Sovereign,,SENIOR,-2e6,A,,Credit
DRC_SC,Series 1,Made-up index,0-3,,3e6,0.2,,Credit
DRC_SC,Series 2,Other index,0-3,,-1e6,0.1,,Credit
RRAO_01_PERCENT,Barrier,,,,5e7,,,Equity
"""
# Small shares barely correlate within a bucket, so the sum across these two is below zero and S must be held.
BOOK += "".join(f"EQ_DELTA,S{n},{9 + n % 2},,SPOT,{(5e4, -7e4)[n % 2]},,,Equity\n" for n in range(120))
NO_DESKS = SimpleNamespace(
    settings=ModelSettings(entity={"name": "Made-up Bank", "currency": "EUR", "calendar": "weekdays"})
)
NO_VAR = dict.fromkeys(("var", "stressed_var", "backtest", "previous", "explanation")) | {"findings": [], "proxies": []}
NO_VAR |= {"books": Breakdown(), "risk_classes": Breakdown(), "position_count": 0}


def charge_of(rows=BOOK, multiplier=1.0, rules="eu", **settings):
    found = approach(rows, rules, **settings).results()
    sources = {desk.name: ["crif"] for desk in found.desks}
    own = {"transitional_multiplier": multiplier, "total": multiplier * found.total, "sources": sources}
    return Frtb(date="2018-12-31", currency="EUR", rules=rules, standardised=found, **own)


def simplified():
    scalars = {"interest_rate": 1.3, "equity": 3.5, "fx": 1.2, "commodity": 1.9}
    classes = [SimplifiedClass(name=name, unscaled=1e6, scalar=one, charge=one * 1e6) for name, one in scalars.items()]
    found = SimplifiedApproach(classes=classes, scalar=0.9, total=7.11e6)
    return Frtb(date="2018-12-31", currency="EUR", rules="eu", simplified=found, total=7.11e6)


def side_by_side(old, charge):
    new = charge.standardised.total
    lines = [Compared(name="Rates", basel_2_5=old, frtb=new, difference=new - old)]
    return Parallel(basel_2_5=old, frtb=new, difference=new - old, ratio=old / new, classes=lines, books=lines)


@pytest.fixture(scope="module")
def basel(build_results):
    """Five exceptions in a month: the yellow zone, and under Basel 2.5 a plus factor."""
    return build_results(day_count=20, losses=range(1, 6), currency="EUR", regime="crr", adjustments=[])


@pytest.fixture(scope="module")
def under_frtb(basel):
    def build(charge, **changes):
        multipliers = ("base_multiplier", "base_stressed_multiplier", "multiplier", "stressed_multiplier")
        capital = Capital(
            **dict.fromkeys(multipliers),
            **{"var_charge": 0, "stressed_var_charge": 0, "total": charge.total, "rwa": 12.5 * charge.total},
            components=CHARGES["frtb"].components(NO_DESKS, charge, None),
            covered=["Sensitivities-based method"],
            not_covered=["Credit valuation adjustment"],
        )
        own = {"capital": capital, "frtb": charge, "settings": basel.settings | {"capital.framework": "frtb"}}
        return basel.model_copy(update=own | {"provisional": False, "provisional_reasons": []} | changes)

    return build


@pytest.fixture
def text_of(provenance):
    """Return a report's words by section. Only the tests of layout pay for a PDF."""

    def read(results):
        context = document._report_context(results, provenance) | {"room": document._ROOMS[0]}
        page = document.fill_template("summary.html", **context) + document.fill_template("sections.html", **context)
        found = re.findall(r'<section id="(\w+)"[^>]*>(.*?)</section>', page, re.S)
        return {name: " ".join(html.unescape(re.sub(r"<[^>]+>", " ", text)).split()) for name, text in found}

    return read


def test_a_bank_with_no_var_reads_nothing_of_it(under_frtb, text_of):
    charge = charge_of(multiplier=0.8, scalar_relief=True)
    found, text = charge.standardised, text_of(under_frtb(charge, **NO_VAR))
    assert list(text) == ["summary", "charge", "frtb", "data", "record"]
    assert not re.search(r"VaR|[Bb]ack-test|exception|var\.", " ".join(text.values()))
    assert "FRTB, standardised approach, the EU’s rules" in text["summary"]
    assert f"Capital charge {0.8 * found.total:,.0f}" in text["summary"]
    expected = [
        f"All classes {found.sbm.low:,.0f} {found.sbm.medium:,.0f} {found.sbm.high:,.0f}",
        "multiplied by 0.9 (CRR 495s)",
        "multiplied by 0.8",
        "Corporate 6,000,000 2,000,000 360,000 300,000 75.00% 135,000",  # 6% x 6m - 6/8 x 15% x 2m
        "50,000,000 0.1% 50,000",
        "USD 424,264 424,264",  # 4m x 15% over the root of 2
        "No exposure given Credit spread, correlation trading; commodity",
        "Nordic",
    ]
    assert [words for words in expected if words not in text["frtb"]] == []


def test_a_var_that_is_kept_is_nowhere_said_to_be_charged(under_frtb, text_of, provenance, capsys, tmp_path):
    results = under_frtb(charge_of(), previous=None, explanation=None)
    assert results.backtest.plus_factor > 0
    text, files = text_of(results), workbook_files(results, provenance, {})
    print_summary(results, tmp_path)
    cells = [str(cell.value) for sheet in opened(files) for row in sheet.iter_rows() for cell in row]
    everything = " ".join([*text.values(), *cells, *summary_lines(results), capsys.readouterr().out])
    assert not re.search("plus factor|multiplier|notify the", everything, re.I)
    assert all(words in text["summary"] for words in ("Yellow zone", "One-day VaR", "do not bear on the charge"))
    assert re.search("Credit, Equity, .* in the FRTB charge, and not in the VaR", text["summary"])
    assert {"history", "backtest", "books", "method"} < set(text)
    assert summary(opened(files, data_only=True))["Zone"] == "yellow"
    with pytest.raises(InputError, match="needs a charge on VaR"):
        results.with_var()


def test_on_the_day_of_the_switch_each_column_of_page_one_sums(basel, under_frtb, text_of):
    charge, before = charge_of(), basel.previous
    ends = {"start": before.capital.total, "end": charge.total, "change": charge.total - before.capital.total}
    parts = [{"name": "change of framework", "amount": ends["change"]}]
    values = {"capital.framework": ("basel-2.5", "frtb")}
    text = text_of(
        under_frtb(
            charge,
            explanation=Explanation(against=before.date, against_version=1, **ends, parts=parts),
            setting_changes=[SettingChange(effective=basel.date, reason="Law", reference="R", values=values)],
            days=[*basel.days[:-1], basel.days[-1].model_copy(update={"charges": {"frtb": charge.total}})],
        )
    )
    assert "First report under the FRTB" in text["summary"]
    table = text["summary"].partition("Change VaR term")[2].partition("Capital charge")[0]
    rows = re.findall(r"([\d,]+) ([\d,]+) [+−][\d,]+", table)
    totals = [sum(int(cell.replace(",", "")) for cell in column) for column in zip(*rows)]
    assert totals == pytest.approx([charge.total, before.capital.total], abs=3)
    assert "under Basel 2.5 on 28 Dec 2018" in text["charge"]
    assert "Change of framework" in text["charge"].partition("The charge over time")[2]


@pytest.mark.parametrize("reported", ["Basel 2.5", "The FRTB"])
def test_a_parallel_run_says_which_charge_is_reported(basel, under_frtb, text_of, provenance, reported):
    charge = charge_of()
    both = side_by_side(0.75 * charge.total, charge)
    results = basel if reported == "Basel 2.5" else under_frtb(charge, previous=None, explanation=None)
    results = results.model_copy(update={"frtb": charge, "frameworks": both})
    text = text_of(results)
    assert "not the reported charge. Basel 2.5 over the FRTB: 0.7500" in text["summary"]
    assert f"{reported} is the reported charge" in text["frameworks"]
    assert "sets from this ratio (CRR 495v)" in text["frameworks"]
    assert ("This is not the reported charge" in text["frtb"]) == (reported == "Basel 2.5")
    assert any(line.endswith("ratio 0.7500") for line in summary_lines(results))
    at = calculator(opened(workbook_files(results, provenance, {})))
    assert at("Frameworks", "G3") == pytest.approx(0.75)


def test_a_book_that_nets_to_nothing_has_a_report(under_frtb, text_of, provenance):
    results = under_frtb(charge_of("FX_DELTA,USD,,,,5e6\nFX_DELTA,USD,,,,-5e6"), **NO_VAR)
    assert "Capital charge 0.00" in text_of(results)["summary"]
    assert worked_again(workbook_files(results, provenance, {})) == 0


def test_the_simplified_approach_shows_its_scalars(under_frtb, text_of):
    text = text_of(under_frtb(simplified(), **NO_VAR))
    assert "FRTB, simplified approach" in text["summary"]
    assert "Equity 1,000,000 × 3.5 3,500,000" in text["frtb"]
    assert "4,000,000 sum × 0.9 7,110,000" in text["frtb"]


def test_long_tables_are_cut_and_the_workbook_has_them_whole(under_frtb, provenance, page_texts):
    codes = ["".join(letters) for letters in itertools.product(string.ascii_uppercase[:6], repeat=3)][:200]
    rows = "".join(f"GIRR_DELTA,{codes[n % 200]},,5,OIS,{n + 1}e4,,,<b>{n % 40}/={n}\n" for n in range(400))
    results = under_frtb(charge_of(rows), **NO_VAR)
    pdf, page = document.report_documents(results, provenance, results_json(results))
    pages = page_texts(pdf)
    assert "Approved by" in pages[0] and len(pages) <= 7
    assert "30 of 200 buckets" in " ".join(pages) and "22 of 440 books" in " ".join(pages)
    assert b"&lt;b&gt;39" in page and b"<b>39" not in page
    workbook = opened(workbook_files(results, provenance, {}))
    assert [workbook[f"FRTB {name}"].max_row - 1 for name in ("buckets", "gammas", "desks")] == [200, 1, 440]


def worked_again(files):
    """Assert that each formula gives its stored value, and return the charge that the formulas arrive at."""
    formulas, stored = opened(files), opened(files, data_only=True)
    at, cells = calculator(formulas), [cell for sheet in formulas for row in sheet.iter_rows() for cell in row]
    for cell in (cell for cell in cells if cell.data_type == "f"):
        sheet, place = cell.parent.title, cell.coordinate
        value = stored[sheet][place].value
        assert at(sheet, place) == (value if value == "yes" else pytest.approx(value, rel=1e-9)), (sheet, place)
    (total,) = (cell for cell in formulas["Summary"]["A"] if cell.value == "Capital charge")
    return at("Summary", f"B{total.row}")


CHARGES_TO_WORK = {
    "eu": lambda: charge_of(multiplier=0.8, scalar_relief=True),
    "basel": lambda: charge_of(rules="basel"),
    "default alone": lambda: charge_of("DRC_NS,Made-up A,Corporate,,SENIOR,6e6,BBB,,Credit"),
    "simplified": simplified,
}


@pytest.mark.parametrize("name", CHARGES_TO_WORK)
def test_the_formulas_lead_from_the_buckets_to_the_charge(under_frtb, provenance, name):
    charge = CHARGES_TO_WORK[name]()
    files = workbook_files(under_frtb(charge, **NO_VAR), provenance, {})
    assert worked_again(files) == pytest.approx(charge.total, rel=1e-12)


def test_an_edited_bucket_flows_through_to_the_charge(under_frtb, provenance):
    charge = charge_of("FX_DELTA,PLN,,,,2e7\nFX_DELTA,CZK,,,,-4e7")
    workbook = opened(workbook_files(under_frtb(charge, **NO_VAR), provenance, {}))
    buckets = workbook["FRTB buckets"]
    assert [buckets["C2"].value, buckets["H2"].value] == ["CZK", pytest.approx(6e6)]
    for column in "HIJKLM":
        buckets[f"{column}2"] = 4e6
    (total,) = (cell for cell in workbook["Summary"]["A"] if cell.value == "Capital charge")
    at = calculator(workbook)
    # Both are now long, so the high gamma of 1.25 x 60% decides.
    assert at("Summary", f"B{total.row}") == pytest.approx((3e6**2 + 4e6**2 + 2 * 0.75 * 3e6 * 4e6) ** 0.5)
    assert at("Summary", f"D{total.row}") == "NO"


def test_the_book_reaches_the_formula_that_holds_s(under_frtb, provenance):
    stored = opened(workbook_files(under_frtb(charge_of(), **NO_VAR), provenance, {}), data_only=True)
    assert any(row[3] + row[4] < 0 for row in stored["FRTB classes"].values if row[:2] == ("Equity", "delta"))


def test_a_sheet_that_formulas_read_never_becomes_a_file(under_frtb, provenance, monkeypatch):
    monkeypatch.setattr(sheets, "LONGEST_SHEET", 2)
    files = workbook_files(under_frtb(charge_of("\n".join(BOOK.splitlines()[1:5])), **NO_VAR), provenance, {})
    assert "frtb desks.csv" in files and b"Formula" not in files["frtb desks.csv"]
    assert worked_again(files) > 0


@pytest.mark.parametrize("rules", [pytest.param("basel", marks=pytest.mark.slow), "eu"])
def test_the_formulas_give_the_charge_of_the_cases_books(regcap, shared, tmp_path, provenance, rules):
    cases = shared / "frtb/cases"
    (tmp_path / "crif").mkdir()
    (tmp_path / "crif/book.csv").write_bytes((cases / f"book-{rules}.csv").read_bytes())
    entity = '[entity]\nname = "Made-up Bank"\ncurrency = "EUR"\ncalendar = "TARGET"\n'
    (tmp_path / "regcap.toml").write_text(f'{entity}[capital]\nframework = "frtb"\n[frtb]\nrules = "{rules}"\n')
    results = Results.model_validate(regcap.on(tmp_path, "run", "2027-03-31").json)
    expected = json.loads((cases / "book-expected.json").read_text())[rules]["total"]
    assert worked_again(workbook_files(results, provenance, {})) == pytest.approx(expected, rel=1e-9, abs=1e-4)
    assert results.days[-1].charges == {"frtb": results.capital.total}


@pytest.mark.slow
@needs_libreoffice
def test_libreoffice_arrives_at_the_charge(under_frtb, provenance, tmp_path):
    charge = charge_of(multiplier=0.8, scalar_relief=True)
    results = under_frtb(charge, frameworks=side_by_side(1e6, charge))
    workbook = recalculated(opened(workbook_files(results, provenance, {})), tmp_path)
    assert summary(workbook)["Capital charge"] == pytest.approx(charge.total, rel=1e-9)
    assert set(summary(workbook, column=3).values()) == {None, "Agrees", "yes"}
    assert {cell.value for cell in workbook["FRTB"]["G"]} == {None, "Agrees", "yes"}
