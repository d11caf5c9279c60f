"""A column that changes a value is honoured or refused, and one that cannot stops nothing."""

import datetime as dt

import pytest

from regcap.intake.daily_files import Wanted
from regcap.intake.delivery import Delivery
from regcap.intake.factors import read_factors
from regcap.intake.figures import read_history, read_pnl
from regcap.intake.positions import validated_positions
from regcap.intake.quotes import read_quotes
from regcap.intake.vectors import read_vectors
from regcap.workspace import Workspace
from tests.support.one_book import DAY, TODAY, errors, one_book, shares

SWAP = "currency,start,maturity,coupon", "USD,2024-07-02,2029-07-02,2.5"
TERMS = {
    "swap": SWAP,
    "fra": SWAP,
    "cds": (SWAP[0] + ",spread", SWAP[1] + ",S"),
    "bond": ("currency,maturity,coupon", "USD,2034-06-30,8"),
    "option": ("underlying,right,strike,maturity,volatility", "ACME,put,100,2025-06-30,25"),
    "equity_future": ("underlying,maturity", "ACME,2024-09-20"),
}


def rows_of(kind, heading, *rows):
    columns, terms = TERMS[kind]
    lines = [f"p{n},Desk,{kind},{quantity},{terms},{cell}\n" for n, (quantity, cell) in enumerate(rows)]
    return f"id,book,type,quantity,{columns},{heading}\n{''.join(lines)}"


def faults(delivery):
    return [(one.severity, one.row, one.column) for one in delivery.findings if one.severity != "info"]


def read(root, positions, settled=(), **more):
    delivery = Delivery(Workspace(one_book(root, positions, **more)))
    table, _ = validated_positions(delivery, Wanted(DAY - dt.timedelta(9), DAY, frozenset(settled)), ())
    return table["quantity"].tolist(), faults(delivery)


@pytest.mark.parametrize(
    "positions",
    [
        shares("Buy/Sell", (5, "Buy"), (7, "Sell")),
        shares("B/S", (5, "B"), (7, "S")),
        shares("Long Short Ind", (5, "L"), (7, "S")),
        shares("Kauf/Verkauf", (5, "K"), (7, "V")),
        shares("Sign", (5, "+"), (7, "-")),
        shares("IsShort", (5, "N"), (7, "Y")),
        shares("Side", (5, "Buy"), (-7, "Sell")),
        shares("Cpty", (5, "Sell"), (-7, "Buy")),
        rows_of("swap", "PayRec", (5, "REC"), (7, "PAY")),
        rows_of("swap", "PayRec,B/S", (5, "Pay float,B"), (7, "Pay fixed,B")),
        rows_of("cds", "Protection Side", (5, "Sell"), (7, "Buy")),
        rows_of("cds", "B/S", (5, "Sell"), (-7, "Buy")),
    ],
)
def test_a_side_signs_the_quantity_once(tmp_path, positions):
    assert read(tmp_path, positions) == ([5, -7], [])


REFUSED = [
    ("Side", shares("Side", (-5, "Sell"), (7, "Sell"))),
    ("Side", shares("Side", (5, "1"), (7, "2"))),
    ("Flag 3", shares("Flag 3", (5, "B"), (7, "S"))),
    ("Pos", shares("Pos", (5, "LONG"), (7, "SHORT"))),
    ("B/S", rows_of("cds", "B/S", (5, "Sell"), (7, "Buy"))),
    ("B/S", rows_of("fra", "B/S", (5, "Sell"), (7, "Buy"))),
    ("Status", shares("Status", (5, "LIVE"), (7, "CANCELLED"))),
    ("Deal State", shares("Deal State", (5, "A"), (7, "X"))),
    ("Event", shares("Event", (5, ""), (7, "Storniert"))),
    ("Is Deleted", shares("Is Deleted", (5, "false"), (7, "true"))),
    ("Active", shares("Active", (5, "1"), (7, "0"))),
    ("Legal Entity", shares("Legal Entity", (5, "DE"), (7, "UK"), (1, "de"))),
    ("Qty Unit", shares("Qty Unit", (5, "shares"), (7, "lots"))),
    ("Note", shares("Note", (5, ""), (7, "in thousands"))),
    ("Contract Size", rows_of("equity_future", "Contract Size", (5, 1), (7, 100))),
    ("Multiplier", rows_of("option", "Multiplier", (5, ""), (7, '"1,000"'))),
    ("Paydown Factor", rows_of("bond", "Paydown Factor", (5, "1.000"), (7, 0.25))),
    ("Next Call Date", rows_of("bond", "Next Call Date", (5, "N/A"), (7, "2025-06-30"))),
    ("Feature", rows_of("bond", "Feature", (5, "Bullet"), (7, "Callable"))),
    ("KO Level", rows_of("option", "KO Level", (5, 0), (7, 95))),
    ("Variant", rows_of("option", "Variant", (5, "Vanilla"), (7, "Down-and-out"))),
    ("Style", rows_of("option", "Style", (5, "European"), (7, "American"))),
    ("Margin", rows_of("bond", "Margin", (5, 0), (7, 35))),
    ("counter_currency", rows_of("swap", "counter_currency", (5, "usd"), (7, "EUR"))),
    ("expiry", rows_of("option", "expiry", (5, "2025-06-26"), (7, "2024-12-20"))),
    ("right", shares("right", (5, ""), (7, "call"))),
]


@pytest.mark.parametrize("column, positions", REFUSED, ids=[case[0] for case in REFUSED])
def test_a_column_that_changes_the_value_is_refused_until_declared(tmp_path, column, positions):
    assert read(tmp_path / "a", positions)[1] == [("error", 3, column)]
    assert read(tmp_path / "b", positions, ignore=[column.lower()])[1] == []


@pytest.mark.parametrize(
    "positions",
    [
        shares("Status,Entity,Multiplier,Barrier", (5, "LIVE,DE,1,"), (7, "Verified,DE,1.0,")),
        shares("Status", (5, "LIVE"), (0, "CANCELLED")),
        shares("Seniority,Grade,Region,Units", (5, "S,B,Asian,5"), (7, "S,B,American,7")),
        shares("Pool Factor,Call Date", (5, "0,"), (7, "0,")),
        rows_of("equity_future", "Lots,Lot Size", (5, "1,5"), (7, "2,3.5")),
        rows_of("bond", "Callable,Current Factor", (5, "N,100%"), (7, "No,1")),
    ],
)
def test_a_column_that_changes_nothing_stops_nothing(tmp_path, positions):
    quantities, found = read(tmp_path, positions)
    assert quantities[0] == 5
    assert "error" not in [severity for severity, *_ in found]


def test_cells_keep_to_their_rows_and_recorded_days_stop_nothing(tmp_path):
    positions = shares("date,Status", (5, "2024-06-27,VOID"), (6, "2024-07-01,VOID"), (7, f"{TODAY},VOID"))
    positions = positions.replace("\np1", "\n,,,,,,\np1")
    assert read(tmp_path, positions, [dt.date(2024, 6, 27)])[1] == [("error", 5, "Status")]


def test_a_file_of_another_entity_is_refused(tmp_path):
    files = {f"positions/uk_{TODAY}.csv": shares("Entity", (7, "UK")).replace("p0", "q0")}
    assert read(tmp_path, shares("Entity", (5, "DE")), files=files)[1] == [("error", 2, "Entity")]


def test_a_sale_hedges_a_purchase(regcap, tmp_path):
    done = regcap.on(one_book(tmp_path, shares("Buy/Sell", (1000, "Buy"), (1000, "Sell"))), "var", TODAY)
    assert (done.json["market_value"], done.json["var"]["one_day"]) == (0, 0)
    assert (len(done.findings("side_applied")), done.findings("columns_ignored")) == (1, [])


def test_the_refusal_gives_the_remedy(regcap, tmp_path):
    done = regcap.on(one_book(tmp_path, shares("Status", (1, "LIVE"), (5, "CANCELLED"))), "var", TODAY, expect=3)
    assert errors(done) == [(3, "Status")]
    assert 'ignore_columns = ["Status"]' in done.findings("column_changes_value")[0]["message"]


READERS = {
    "pnl": lambda delivery: read_pnl(delivery, DAY, ()),
    "vectors": lambda delivery: read_vectors(delivery, Wanted(DAY, DAY)),
    "history": lambda delivery: read_history(delivery, DAY),
    "market": lambda delivery: read_quotes(delivery, read_factors(delivery), DAY, ()),
}


@pytest.mark.parametrize(
    "kind, columns, good, bad",
    [
        ("pnl", "book,actual,Dr/Cr", "A,-5,DR", "B,7,DR"),
        ("pnl", "book,actual,Ind", "A,5,C", "B,7,D"),
        ("pnl", "book,actual,Unit", "A,5,USD", "B,7,kUSD"),
        ("pnl", "book,actual,Status", "A,5,Closed", "B,7,Reversed"),
        ("vectors", "book,set,scenario,pnl,Scale", f"A,var,{TODAY},5,1", f"B,var,{TODAY},7,1000"),
        ("history", "var_one_day,stressed_var_ten_day,Scaling", "1,2,3.16", "1,2,1000"),
        ("market", "factor,value,Unit", "USD_5Y,2.5,%", "USD_5Y,2.5,bp"),
        ("market", "factor,value,Ccy", "ACME,100,USD", "ACME,100,USc"),
    ],
)
def test_other_tables_are_held_to_the_same(tmp_path, kind, columns, good, bad):
    text = f"date,{columns}\n{TODAY},{good}\n{TODAY},{bad}\n"
    delivery = Delivery(Workspace(one_book(tmp_path, "", files={f"{kind}/more.csv": text})))
    READERS[kind](delivery)
    assert faults(delivery) == [("error", 3, columns.rpartition(",")[2])]


def test_a_scale_is_no_book_of_wide_vectors(tmp_path):
    files = {"vectors/wide.csv": f"date,set,scenario,Rates,Scale\n{TODAY},var,{TODAY},5,1000\n"}
    delivery = Delivery(Workspace(one_book(tmp_path, "", files=files)))
    READERS["vectors"](delivery)
    assert faults(delivery) == [("error", None, "Scale")]


@pytest.mark.parametrize(
    "heading, long, short",
    [
        ("Köp/Sälj", "Köp", "Sälj"),
        ("売買", "買", "売"),
        ("Side (B/S)", "Buy to open", "Sell to open"),
        ("Short Ind", "", "S"),
        ("Pos", "+", "-"),
    ],
)
def test_a_side_in_other_words(tmp_path, heading, long, short):
    assert read(tmp_path, shares(heading, (5, long), (7, short))) == ([5, -7], [])


@pytest.mark.parametrize("heading, long, short", [("Operazione", "A", "V"), ("Action", "BY", "SL")])
def test_a_side_in_unsure_codes_is_refused(tmp_path, heading, long, short):
    assert ("error", 3, heading) in read(tmp_path, shares(heading, (5, long), (7, short)))[1]


@pytest.mark.parametrize(
    "severity, kind, heading, plain, marked",
    [
        ("error", None, "Strona", "Kupno", "Sprzedaż"),
        ("error", None, "Way", "Bank buys", "Bank sells"),
        ("error", None, "Validation Status", "VERIFIED", "CANCELED_BO"),
        ("error", None, "Exclude", "N", "Y"),
        ("error", None, "BUKRS", "1000", "2000"),
        ("error", "equity_future", "Contract Size (units)", "1", "1000 bbl"),
        ("error", "equity_future", "Multiplier", "x1", "x50"),
        ("error", "bond", "Coupon Type", "FIXED", "FLOATING"),
        ("error", "bond", "Earliest Call Date", "9999-12-31", "2026-03-15"),
        ("warning", None, "Cancel Date", "1900-01-01", "2024-06-27"),
        ("warning", None, "Short Quantity", "0", "800"),
        ("warning", "bond", "Amortisation", "0", "88.10"),
        ("warning", None, "Lot Size", "1", "100"),
        ("warning", None, "Confirmation Status", "Matched", "Rejected"),
    ],
)
def test_a_sure_term_is_refused_and_a_doubtful_one_warned_of(tmp_path, severity, kind, heading, plain, marked):
    rows = (5, plain), (7, marked)
    positions = rows_of(kind, heading, *rows) if kind else shares(heading, *rows)
    assert read(tmp_path, positions) == ([5, 7], [(severity, 3, heading)])


@pytest.mark.parametrize(
    "positions",
    [
        shares("Trader,Analyst Rating,Term", (5, "Long,Buy,Short"), (7, "Short,Sell,Short")),
        shares("Cpty Side,Market Cap Unit,Latest,Status", (5, "Sell,Millions,500,NEW"), (7, "Sell,Millions,0,AMD")),
        rows_of("bond", "DC,Price Multiplier,Callable", (5, "ACT/360,0.01,N"), (7, "30/360,0.01,#N/A N/A")),
        rows_of("cds", "Entity", (5, "Acme"), (7, "Beta")),
    ],
)
def test_a_column_that_only_looks_suspicious_is_passed_over(tmp_path, positions):
    assert read(tmp_path, positions) == ([5, 7], [])


@pytest.mark.parametrize(
    "text, found",
    [
        ("All amounts in EUR\ndate,book,actual\n{day},A,5\n", [("warning", 1, None)]),
        ("date,book,actual\n,,kEUR\n{day},A,5\n", [("warning", 2, None)]),
        ("Amounts in USD\nEUR swaps\ndate,book,actual\n{day},A,5\n", []),
        ("date,book,actual,Period\n{day},A,5,MTD\n", [("error", 2, "Period")]),
        ("date,book,actual,Denomination\n{day},A,5,1000\n", [("error", 2, "Denomination")]),
        ("Belopp i tusental\ndate,book,actual\n{day},A,5\n", [("error", 1, "actual")]),
        ("Amounts in cents\ndate,book,actual\n{day},A,5\n", [("error", 1, "actual")]),
        ("Bio Pharma desk, by Jo Mill\ndate,book,actual\n{day},A,5\n", []),
    ],
)
def test_what_a_file_of_pnl_says_of_its_amounts(tmp_path, text, found):
    delivery = Delivery(Workspace(one_book(tmp_path, "", files={"pnl/more.csv": text.format(day=TODAY)})))
    READERS["pnl"](delivery)
    assert faults(delivery) == found
