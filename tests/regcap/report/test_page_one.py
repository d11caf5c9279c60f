"""The day in words, what needs attention, and where page one points. Every figure and name is made up."""

import datetime as dt
import html
import re
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from regcap.operations.notices import summary_lines
from regcap.report import document
from regcap.report.attention import matters
from regcap.report.day_in_words import day_in_words
from regcap.report.formats import Unit
from regcap.report.large_moves import large_moves
from regcap.report.workbook import listings, workbook_files
from schemas.explanation import Cause, MeasureChange
from schemas.findings import warning
from schemas.pnl import Attribution, BookPnl, PnlLines
from schemas.results import NextException, Reported
from tests.fixtures.recording import record_days, results_of, small_bank
from tests.regcap.report.test_workbook import opened

LONG = "A made-up name that goes on and on " * 12


def with_a_trade(results, name="B-7", book="Rates/Govt", label="Made-up 3% 2034, XX0000000001, USD"):
    trade = Cause(name=name, amount=2.9e6, level="position", change="new", detail=label)
    hedge = Cause(name="B-8", amount=-4e5, level="position", change="resized")
    desk = Cause(name=book, amount=2.5e6, level="book", parts=[trade, hedge])
    parts = [Cause(name="positions", amount=2.5e6, parts=[desk]), Cause(name="scenarios", amount=-5e5)]
    var = MeasureChange(start=4e6, end=6e6, change=2e6, parts=parts)
    changes = {"start": 4e7, "end": 4.2e7, "change": 2e6, "parts": parts, "var": var}
    return results.model_copy(update={"explanation": results.explanation.model_copy(update=changes)})


def with_a_loss(results, book="Rates", flagged=True):
    lines = {"carry": 1e4, "interest_rate": -1e5, "unexplained": -1.3e6 * flagged}
    sums = {"actual": sum(lines.values()), "hypothetical": sum(lines.values()) - 1e4}
    pnl = Attribution(
        **{"date": results.date, "against": results.previous.date, "currency": "USD", "total": PnlLines(**lines)},
        books=[BookPnl(name=book, depth=0, **lines, **sums)],
        findings=[warning("pnl_unexplained", f"{book} has a loss that is not explained.", book=book)] * flagged,
        **sums,
    )
    return results.model_copy(update={"pnl": pnl, "findings": [*results.findings, *pnl.findings]})


@pytest.fixture(scope="module")
def quiet(build_results):
    return build_results(day_count=20, losses=(), pnl=("hypothetical",), findings=[], adjustments=[])


def markup(results, provenance):
    context = document._report_context(results, provenance) | {"room": document._ROOMS[0]}
    return document.fill_template("summary.html", **context), document.fill_template("sections.html", **context)


def words(text):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", text)).split())


def test_the_day_is_three_sentences_that_the_notices_share(quiet):
    results = with_a_loss(with_a_trade(quiet))
    sentences = day_in_words(results)
    assert sentences == [
        "The charge rose by USD 2.00 million (5.0%) to USD 42.00 million, mainly from changes in positions.",
        "Ten-day VaR rose by USD 2.00 million (50.0%) to USD 6.00 million, mainly from changes in positions: the new "
        "position B-7 (Made-up 3% 2034, XX0000000001, USD) in Rates/Govt added USD 2.90 million.",
        "Since 28 December 2018 the books lost USD 1.39 million; Rates has an unexplained loss of USD 1.30 million, "
        "which the positions and market moves do not account for.",
    ]
    assert set(sentences) <= set(summary_lines(results))
    assert day_in_words(with_a_loss(quiet, flagged=False))[-1].endswith("mainly from interest rates (USD -100,000).")


def test_results_with_no_explanation_say_what_they_can(quiet):
    first = quiet.model_copy(update={"previous": None, "explanation": None, "position_labels": {"EQ-0000": "A share"}})
    charge, risk = day_in_words(first)
    assert charge.endswith("with no earlier day to compare.")
    assert "the position EQ-0000 (A share) adds most" in risk


def test_a_large_move_in_any_measure_needs_attention(build_results):
    results = build_results(day_count=3, add_ons=(1e6, 1e6, 10.0))
    assert large_moves(results) == []
    was = results.previous.capital
    amounts = {"add_on_0": 0.95e6, "add_on_1": 0.5e6, "add_on_2": 1.0}  # 5%; doubled; tenfold, but a trifle
    lines = [part.model_copy(update={"amount": amounts.get(part.key, part.amount)}) for part in was.components]
    changes = {
        "stressed_var_ten_day": results.stressed_var.ten_day * 2,
        "capital": was.model_copy(update={"components": lines}),
    }
    results = results.model_copy(update={"previous": results.previous.model_copy(update=changes)})
    assert [move.name for move in large_moves(results)] == ["Stressed VaR", "Add-on 1"]
    (text,) = (matter.text for matter in matters(results, Unit("USD")) if matter.topic == "2 large moves")
    assert "Stressed VaR −50% to" in text
    assert "Add-on 1 +100% to USD\u00a01,000,000." in text


@pytest.mark.parametrize(("losses", "topic"), [((2,), "New exception"), ((2, 3), "2 new exception days")])
def test_a_day_that_fails_on_both_series_counts_once(build_results, losses, topic):
    results = build_results(day_count=20, losses=losses)
    assert len(results.exception_register) == 2 * len(losses)
    assert matters(results, Unit("USD"))[0].topic == topic


def test_page_one_leaves_advice_on_settings_to_the_later_pages(quiet, provenance):
    reason = (
        "The stress window is not an approved one. Once it is approved, set start = 2008-04-01 under [stressed_var]."
    )
    findings = [
        warning("multiplier_unused", "This one is not used. Remove it.", file="regcap.toml"),
        warning("column_not_read", "This column is not read. Rename it, or map it under `columns` in the settings."),
    ]
    results = quiet.model_copy(update={"provisional": True, "provisional_reasons": [reason], "findings": findings})
    first, rest = map(words, markup(results, provenance))
    assert "is not an approved one" in first
    assert "This column is not read" in first
    for advice in ("set start =", "Remove it", "in the settings"):
        assert advice in rest
        assert advice not in first


def test_a_crowded_page_one_with_long_names_stays_one_page(build_results, build_adjustment, provenance, page_texts):
    results = build_results(
        day_count=20,
        losses=(1, 2, 3, 4),
        entity=LONG,
        restatement_reason=LONG,
        restates=Reported(version=1, total=1_234_567.0, currency="USD"),
        next_exception=NextException(exceptions=5, zone="yellow", plus_factor=0.4, cost=5e6, count_falls_on=None),
        findings=[warning(f"check-{index}", LONG) for index in range(30)],
        adjustments=[build_adjustment(number) for number in range(9)],
        position_labels={"BOND-0042": LONG},
        add_ons=[1e6] * 6,
        parallel=True,
    )
    results = with_a_loss(with_a_trade(results, LONG, LONG, LONG), LONG)
    pages = page_texts(document.report_documents(results, provenance, b"{}")[0])
    for phrase in (
        "Version 1 reported a charge of USD 1,234,567",
        "the new position",
        "unexplained loss",
        "Approved by",
    ):
        assert phrase in pages[0]
    assert "One more would add USD\u00a05,000,000" in " ".join(matter.text for matter in matters(results, Unit("USD")))
    assert "Behind the largest causes" in " ".join(pages)


def test_the_workbook_has_every_level_of_the_why(quiet, provenance):
    workbook = opened(workbook_files(with_a_loss(with_a_trade(quiet)), provenance, {}))
    rows = [row for row in workbook["Why"].iter_rows(min_row=2, values_only=True) if row[0] == "Capital charge"]
    assert [sum(row[-1] for row in rows if row[1] == depth) for depth in range(4)] == [2e6, 2e6, 2.5e6, 2.5e6]
    assert rows[3][2:7] == ("positions > Rates/Govt", "B-7", "position", "new", "Made-up 3% 2034, XX0000000001, USD")
    *_, total = workbook["P&L"].iter_rows(values_only=True)
    assert sum(total[2:-2]) == total[-2] == -1.39e6


def test_page_one_of_the_exports_names_the_bond_and_the_unexplained_loss(shared, tmp_path, provenance):
    copy = shutil.copytree(shared / "cases/exports", tmp_path / "exports", copy_function=shutil.copyfile)
    for folder in (copy, *filter(Path.is_dir, copy.rglob("*"))):
        folder.chmod(0o755)
    subprocess.run([sys.executable, "make_quotes.py", "."], cwd=copy, check=True, capture_output=True)
    days = [dt.date(2025, 6, day) for day in (26, 27, 30)]
    bank = record_days(SimpleNamespace(root=copy / "clean"), days)
    friday, monday = (words(markup(results_of(bank, day), provenance)[0]) for day in days[1:])
    assert "the new position FI-1009 (Italy bond 3.85% 2034, XX0000000028, EUR) in RATES/GOVT" in friday
    assert "VaR +90%" in friday
    assert "lost EUR 1.33 million; RATES has an unexplained loss" in monday
    exceptions = listings.tables(results_of(bank, days[2]), provenance)["Exceptions"]
    assert [row[exceptions.header.index("Factors")] for row in exceptions.rows] == ["", ""]


# The row of page one, the heading that its pointer must reach, and words that that section must have.
POINTERS = [
    (r"Standardised charges", "Standardised charges", "Specific"),
    (r"Sensitivities-based|Largest part|Default risk|Residual", "FRTB standardised approach", "By desk"),
    (r"FRTB, in parallel|Basel 2.5, in parallel", "Basel 2.5 beside the FRTB", "By risk class"),
    (r"Worst stress|Limits|Limit breached", "Stress tests and limits", "Stress P&L"),
    (r"\d* ?[Nn]ew exception|Causes to record|One exception short|P&L pending", "Back-testing", "Exceptions"),
    (r"Unexplained P&L", "The day’s P&L", "Actual P&L"),
    (r"Setting changed", "Settings, files and seal", "Changes of settings"),
    (r"Warning|\d+ warnings", "Data and adjustments", "Findings"),
    (r"Large move|\d+ large moves", "The charge|VaR and stressed VaR over time", "VaR|charge"),
]


@pytest.mark.parametrize("framework", ["basel-2.5", "frtb"])
def test_each_pointer_leads_to_the_section_on_its_subject(tmp_path, provenance, framework):
    bank = small_bank(tmp_path, days=6)
    change = {"effective": bank.today, "reason": "Review", "reference": "R-1", "var": {"quantile": "ceil"}}
    bank.settings |= {"permission": {"books": ["Equity", "Rates", "FX"]}, "changes": [change]}
    bank.settings |= {"capital": {"framework": framework}, "frtb": {"parallel": True}}
    for day in bank.days[-4:]:
        bank.edit("pnl", "actual", -1e8, date=day, book="Rates")
    bank.edit("positions", "quantity", lambda held: 9 * held, id="govt", date=bank.today)
    results = results_of(record_days(bank, bank.days[-2:]), bank.today)
    first, rest = markup(results, provenance)
    found = re.findall(r'<section id="(\w+)"[^>]*>\s*<h2><span>(\d+)</span> (.*?)</h2>(.*?)</section>', rest, re.S)
    sections = {name: (number, html.unescape(heading), words(body)) for name, number, heading, body in found}
    pointer, reached = r'href="#(\w+)">section&nbsp;(\d+)', set()
    assert len(re.findall(pointer, first)) == first.count("section&nbsp;")
    assert all(sections[name][0] == number for name, number in re.findall(pointer, first))
    for row in re.findall(r"<tr.*?</tr>", first, re.S):
        if (names := re.findall(pointer, row)) and not re.match(r"\d+ more", words(row)):
            ((heading, phrase),) = (one[1:] for one in POINTERS if re.match(one[0], words(row)))
            assert re.fullmatch(heading, sections[names[0][0]][1]), words(row)
            assert re.search(phrase, sections[names[0][0]][2]), words(row)
            reached.add(names[0][0])
    assert reached >= {"frameworks", "stress", "backtest", "record", "frtb" if framework == "frtb" else "standardised"}
    assert "Books: Equity, Rates, FX. Risk classes: all. Specific risk: none." in sections["record"][2]
    assert "Previous day" in sections["books"][2]
    assert "Previous day" in sections["frtb"][2]
