"""Stop-losses, and limits on expected loss."""

import datetime as dt

import pandas as pd
from pytest import approx

from regcap import what_if
from regcap.capital.frameworks import TABLES
from regcap.inputs.sealed import Inputs
from regcap.report.attention import matters
from regcap.report.formats import Unit
from regcap.results.calculation import calculate
from regcap.run.differences import input_differences
from tests.regcap.test_limits import TODAY, bank, inputs, uses
from tests.support.credit import write_credit
from tests.support.tiny import tiny

DAYS = pd.bdate_range("2023-12-28", TODAY).date
STOPS = {f"stop_loss_{period}": {"Equity": 100} for period in ("day", "month", "year")}


def write_pnl(root, keep=lambda book, day: True, long=-5):
    """The desk loses 4 a day: 20 days of June, and 130 of the year."""
    amounts = {"Equity/Long": long, "Equity/Short": 1, "Rates": 9}
    rows = [f"{day},{book},{pnl}\n" for day in DAYS for book, pnl in amounts.items() if keep(book, day)]
    (root / "pnl.csv").write_text("date,book,actual\n" + "".join(rows))


def readings(root):
    return {key: (use.used, use.status) for key, use in uses(root).items()}


def test_a_stop_loss_is_on_the_net_loss_of_its_period(tmp_path):
    bank(tmp_path, limits=STOPS | {"stop_loss_day": {"Equity": 100, "*": 1}})
    write_pnl(tmp_path)
    assert readings(tmp_path) == {
        "stop_loss_day:*": (0, "within"),
        "stop_loss_day:Equity": (4, "within"),
        "stop_loss_month:Equity": (80, "warning"),
        "stop_loss_year:Equity": (520, "breach"),
    }


def test_missing_pnl_leaves_only_its_periods_unmeasured(tmp_path):
    bank(tmp_path, limits=STOPS | {"stop_loss_year": {"Equity": 521}, "stop_loss_day": {"Equity": 100}})
    write_pnl(tmp_path, lambda book, day: (book, day) != ("Equity/Short", dt.date(2024, 3, 5)))
    found = uses(tmp_path)
    assert (found["stop_loss_month:Equity"].used, found["stop_loss_year:Equity"].status) == (80, "unmeasured")
    assert "2024-03-05 for Equity/Short. The rest is a loss of 521.00" in found["stop_loss_year:Equity"].note
    write_pnl(tmp_path, lambda book, day: book != "Equity/Short", long=-1)
    assert set(readings(tmp_path).values()) == {(None, "unmeasured")}
    (tmp_path / "pnl.csv").unlink()
    assert set(readings(tmp_path).values()) == {(None, "unmeasured")}


def test_a_breach_on_the_known_days_is_a_breach_that_says_what_is_missing(tmp_path):
    bank(tmp_path, limits={"stop_loss_year": {"Equity": 520}})
    write_pnl(tmp_path, lambda book, day: (book, day) != ("Equity/Short", dt.date(2024, 3, 5)))
    results = calculate(inputs(tmp_path)).results
    [use] = results.limits
    assert (use.used, use.status) == (521, "breach")
    [matter] = [one for one in matters(results, Unit("USD")) if "year to date" in one.text]
    [finding] = [one for one in results.findings if one.code == "limit_breach"]
    assert all("missing on 1 day, first on 2024-03-05" in text for text in (matter.text, finding.message))


def test_a_closed_book_keeps_its_loss(tmp_path):
    limits = {"stop_loss_year": {"Old": 5}, "stop_loss_day": {"Old": 5}}
    bank(tmp_path, limits=limits, books={"closed": {"Old": dt.date(2024, 1, 3)}})
    (tmp_path / "pnl.csv").write_text("date,book,actual\n2024-01-01,Old,-4\n2024-01-02,Old,-3\n")
    assert readings(tmp_path) == {"stop_loss_year:Old": (7, "breach"), "stop_loss_day:Old": (0, "within")}


def test_a_run_seals_the_pnl_and_shows_the_breach_on_page_one(tmp_path):
    bank(tmp_path, limits=STOPS)
    write_pnl(tmp_path)
    first = inputs(tmp_path)
    results = calculate(Inputs.from_parts(TODAY, first.parts, TABLES)).results
    assert [use.used for use in results.limits] == [520, 80, 4]
    assert any("loss in the year to date" in matter.text for matter in matters(results, Unit("USD")))
    text = (tmp_path / "pnl.csv").read_text()
    (tmp_path / "pnl.csv").write_text(text.replace("2024-02-01,Equity/Long,-5", "2024-02-01,Equity/Long,-6"))
    changed = [one for one in input_differences(first, results, inputs(tmp_path)) if one.part == "stop-loss P&L"]
    assert [(one.key, one.after, one.soft) for one in changed] == [("Equity 2024-02-01", "-5", True)]


def test_a_bank_that_sets_neither_seals_nothing_of_them_or_of_performance(tmp_path):
    bank(tmp_path, limits={"dv01": {"Rates": 5}}, performance={"benchmark": "A"})
    write_pnl(tmp_path)
    sealed = b"".join(inputs(tmp_path).parts.values())
    assert not any(word in sealed for word in (b"stop_loss", b"expected_loss", b"benchmark"))


def test_expected_loss_is_of_default_alone_and_what_if_sees_it(tmp_path):
    header = "id,book,type,quantity,currency,maturity,coupon,issuer\n"
    bond = "{0},Credit,bond,{1},USD,2029-06-28,0,{0}\n".format
    factors = "factor,kind,currency,curve,tenor\nZ,zero_rate,USD,USD,5Y\n"
    tiny(
        tmp_path,
        factors,
        {"Z": [0.0] * 4},
        header + bond("Acme", 1000) + bond("Bund", 1000),
        limits={"expected_loss": {"*": 20}},
    )
    write_credit(tmp_path, transitions="rating,A,BBB,BB,D\nA,93,6,1,0\nBBB,4,90,5.7,0.3\nBB,0.5,7.5,90,2\n")
    found = uses(tmp_path)
    assert (found["expected_loss:Acme"].used, found["expected_loss:Bund"].used) == approx((0.02 * 600, 0))
    assert "limits nothing" in found["expected_loss:Bund"].note
    (trades := tmp_path / "trades.txt").write_text(header + bond("Acme", 1000))
    [breach] = [one for one in what_if(tmp_path, TODAY, trades).findings if one.code == "limit_breach"]
    assert "Acme, expected loss: 24.00" in breach.message
