"""Running, adjusting, restating, answering, filing and what-if, through the console."""

import io
import zipfile

import pytest

from regcap.ledger.answers import with_answers
from regcap.run.versions import outdates_restatement, outdates_run
from schemas.ledger import AnswerEntry
from tests.support.bank import Bank
from tests.support.filer import CRIF, MARCH, crif_bank
from tests.support.preparing import Preparing, job_of, words


@pytest.fixture
def bank(tmp_path):
    return Bank(tmp_path / "bank", days=3, window=30)


@pytest.fixture
def at(bank, monkeypatch):
    return Preparing(bank.root, monkeypatch)


def propose(at, day, kind, target, **fields):
    return at.send("/prepare/adjust", kind=kind, target=target, date=day, until=day, reason="Made up", **fields)


def test_an_empty_workspace_has_every_form(at):
    for link in ("", "/deliver", "/restate", "/returns", "/skip", "/exceptions/2019-06-28", "?date=0001-01-01"):
        assert at.browser.get(f"/prepare{link}").status_code == 200, link
    for kind in ("add", "amend", "cancel", "add-on", "quote", "pnl"):
        assert f'name="kind" value="{kind}"' in at.browser.get(f"/prepare/adjust?kind={kind}").text


def test_check_backfill_and_skip(at, bank):
    first, second, third = bank.days
    assert "is ready to run" in at.send("/prepare/check", date=first).text and not at.record.runs
    assert "before the first" in at.send("/prepare/run", date=second, last=first, expect=422).text
    assert len(at.rows(at.send("/prepare/run", date=first, last=second), "runs")) == 2
    assert "Feed down</textarea>" in at.send("/prepare/skip", date=second, reason="Feed down", expect=422).text
    assert "Skipped" in at.send("/prepare/skip", date=third, reason="Feed down").text
    assert f"/prepare/restate?date={third}" in at.send("/prepare/run", date=third).text


@pytest.mark.parametrize(
    ("kind", "target", "fields"),
    [
        ("amend", "stock", {"column_1": "quantity", "value_1": "50000"}),
        (
            "add",
            "more",
            {"book": "Energy", "type": "commodity", "quantity": "9e5", "column_1": "underlying", "value_1": "OIL"},
        ),
        ("cancel", "govt", {}),
        ("add-on", "put", {"amount": "123456"}),
        ("quote", "STOCK", {"value": "1500"}),
        ("pnl", "Rates", {"actual": "-9e7"}),
    ],
)
def test_the_effect_shown_is_what_the_next_run_gives(at, bank, kind, target, fields):
    page = propose(at, bank.today, kind, target, **fields)
    effect = at.report(page)["result"]
    assert "Not yet saved" in page.text and not at.record.adjustments()
    assert any(float(row["Change"] or 0) for row in at.rows(page, "effect"))
    for _ in range(2):
        at.send(f"/prepare/adjust/{job_of(page)}")
    assert [(one.kind, one.author) for one in at.record.adjustments()] == [(kind, "pat")]
    at.send("/prepare/run", date=bank.today)
    ran, shown = at.record.results(at.record.run(bank.today)), effect["after"]["figures"]
    assert (
        shown["charge"],
        shown["var_ten_day"],
        shown["market_value"],
        effect["after"]["exceptions"],
    ) == pytest.approx((ran.capital.total, ran.var.ten_day, ran.market_value, ran.backtest.exceptions))


def test_on_a_closed_day_the_effect_keeps_a_reported_exception_as_its_restatement_does(at, bank):
    day = bank.days[1]
    bank.edit("pnl", "actual", -9e7, book="Rates", date=day)
    at.send("/prepare/run", date=day, last=bank.today)
    page = propose(at, day, "pnl", "Rates", actual="0")
    assert f"Compare and restate {day}" in at.send(f"/prepare/adjust/{job_of(page)}").text
    restated = at.send(f"/prepare/restate/{job_of(at.send('/prepare/restate', date=day))}", reason="Made up")
    assert at.report(page)["result"]["after"]["exceptions"] == 1
    assert at.report(restated)["result"]["day"]["corrected"]["exceptions"] == 1


def test_an_adjustment_mends_a_day_and_ending_it_is_shown_too(at, bank):
    bank.edit("positions", "quantity", "lots", id="oil", date=bank.today)
    page = propose(at, bank.today, "amend", "oil", column_1="quantity", value_1="1")
    assert "With this, it can." in page.text
    assert 'value="oil"' in at.browser.get(f"/prepare/adjust?like={job_of(page)}").text
    at.send(f"/prepare/adjust/{job_of(page)}")
    assert f'value="{bank.days[1]}"' in at.browser.get("/prepare/adjust/end?number=1").text
    page = at.send("/prepare/adjust/end?number=1", until=bank.days[1])
    assert "could no longer run" in page.text and at.record.adjustments()[0].until == bank.today
    at.send(f"/prepare/adjust/{job_of(page)}")
    assert at.record.adjustments()[0].until == bank.days[1]


def test_an_adjustment_is_saved_only_as_seen_and_by_its_author(at, bank):
    refused = propose(at, bank.today, "quote", "STOCK", value="1,5", expect=422)
    assert "cannot be read" in refused.text and 'value="1,5"' in refused.text
    link = f"/prepare/adjust/{job_of(propose(at, bank.today, 'cancel', 'oil'))}"
    assert at.console.signed_in("preparer", login="other").send_form(link).status_code == 422
    bank.edit("positions", "quantity", 1, id="oil")
    assert "Work it out again" in at.send(link, expect=422).text and not at.record.adjustments()


def test_a_restatement_takes_only_what_was_seen_and_is_carried_forward(at, bank):
    day, later = bank.days[1:]
    at.send("/prepare/run", date=day, last=later)
    bank.edit("positions", "quantity", 9e4, id="stock", date=day)
    stale = at.send("/prepare/restate", date=day)
    assert [(row["Row"], row["Now"]) for row in at.rows(stale, "differences")] == [("stock", "90000")]
    bank.edit("positions", "quantity", 8e4, id="stock", date=day)
    assert "Compare again" in at.send(f"/prepare/restate/{job_of(stale)}", reason="Booked wrongly").text

    page = at.send(f"/prepare/restate/{job_of(at.send('/prepare/restate', date=day))}", reason="Booked wrongly")
    assert [row["State"] for row in at.rows(page, "days")] == ["Restated as v2", "Not restated"]
    assert (at.record.run(day).entry.by, at.record.run(day).entry.reason) == ("pat", "Booked wrongly")
    at.send(f"/prepare/restate/{job_of(at.send('/prepare/restate', date=day))}", reason="The same", forward="yes")
    assert [run.version for run in at.record.latest()] == [2, 2]


def test_answers_to_findings_and_exceptions(at, bank):
    bank.edit("pnl", "actual", -9e7, book="Rates", date=bank.today)
    at.send("/prepare/run", date=bank.today)
    link, key = f"/prepare/findings/{bank.today}", with_answers(at.record, at.record.run(bank.today))[0].key
    assert "Known" not in at.browser.get(f"/runs/{bank.today}/findings").text
    assert "Known</textarea>" in at.send(link, finding="gone", answer="Known", expect=422).text
    for _ in range(2):
        assert "&lt;Known&gt;" in at.send(link, finding=key, answer="<Known>").text
    assert "<Known> (pat)" in words(at.browser.get(f"/runs/{bank.today}/findings"))
    [entry] = at.record.entries(AnswerEntry)
    assert not outdates_run(at.record, bank.today, entry) and not outdates_restatement(entry)
    assert "version 1 stands" in at.send("/prepare/run", date=bank.today).text
    assert [one.text for one in with_answers(at.record, at.record.run(bank.today)) if one.answers] == ["<Known> (pat)"]

    link, which = f"/prepare/exceptions/{bank.today}", f"{bank.today} actual"
    at.send(link, exception=which, expect=422)
    at.send(link, exception=which, comment="A fee", cause="intraday")
    [row] = [row for row in at.rows(at.send(link, exception=which, reference="L-7"), "exceptions") if row["Notes"]]
    assert (row["Kind"], row["Notes"]) == ("withdrawn", "Intra-day trading. A fee. (pat) Withdrawn: L-7. (pat)")


def test_a_return_is_made_downloaded_filed_as_seen_and_listed_once_restated(tmp_path, monkeypatch, regcap):
    bank = crif_bank(tmp_path / "bank")
    at = Preparing(bank.root, monkeypatch)
    monkeypatch.setattr("regcap.returns.filing.return_files", lambda *_: {})
    regcap.on(bank.root, "approve", MARCH, "--key", bank.root / "key")
    page = at.send("/prepare/returns", date=MARCH, form="corep-frtb")
    assert zipfile.is_zipfile(io.BytesIO(at.browser.get(f"{page.url.path}/return/0").content))
    assert "Filed, reference R-1" in at.send(f"/prepare/returns/{job_of(page)}", reference="R-1").text
    assert [(one.entry.by, one.entry.reference) for one in at.record.filings] == [("pat", "R-1")]
    assert "R-1" in at.browser.get("/prepare/returns").text
    assert at.browser.get(f"/returns/{MARCH}/corep-frtb/1?file=0").content.startswith(b"PK")
    assert "Filed, reference R-1" in at.browser.get(f"/returns/{MARCH}/corep-frtb/1").text

    (bank.root / f"crif/{MARCH}.csv").write_text(CRIF.replace("THB,,,,1000000", "THB,,,,3000000"))
    restated = at.send(f"/prepare/restate/{job_of(at.send('/prepare/restate', date=MARCH))}", reason="A late trade")
    assert {row["Reference"] for row in at.rows(restated, "cells")} == {"R-1"}
    assert "DRAFT" in at.send("/prepare/returns", date=MARCH, form="corep-frtb").text
    regcap.on(bank.root, "approve", MARCH, "--key", bank.root / "key")
    assert "has changed since you made it" in at.send(f"/prepare/returns/{job_of(page)}", reference="R-2").text


def test_what_if_is_the_commands_answer_for_any_reader_and_records_nothing(at, bank, regcap, tmp_path):
    (file := tmp_path / "trades.csv").write_text(trades := "book,type,underlying,quantity\nEnergy,commodity,OIL,1000\n")
    viewer = at.console.signed_in("viewer")
    entries = len(at.record.links)
    typed = viewer.send_form("/what-if", date=str(bank.today), trades=trades.replace(",", "\t"))
    sent = viewer.send_form("/what-if", date=str(bank.today), files={"file": ("trades.csv", trades)})
    expected = regcap.on(bank, "what-if", bank.today, file).json["change"]
    assert at.report(typed)["result"]["change"] == at.report(sent)["result"]["change"] == expected
    assert expected["market_value"] == pytest.approx(1000 * 60) and len(at.record.links) == entries
    assert job_of(typed) in viewer.get("/what-if").text and job_of(typed) not in at.browser.get("/jobs").text

    bad = viewer.send_form("/what-if", date=str(bank.today), trades=trades.replace("1000", "many"))
    assert [(row["File"], row["Row"]) for row in at.rows(bad, "findings")] == [("typed-trades.csv", "2")]
    assert "OIL,many" in words(viewer.get(f"/what-if?like={job_of(bad)}"))
    for name, content, status in (
        ("a.sql", "SELECT 1", 422),
        ("../a.csv", trades, 422),
        ("a.csv", "x" * 21 * 2**20, 413),
    ):
        assert viewer.send_form("/what-if", date=str(bank.today), files={"file": (name, content)}).status_code == status
