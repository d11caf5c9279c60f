"""Every charge by book and by cause, against sums and finite differences of the charges themselves. All is made up."""

import random
from types import SimpleNamespace

import pandas as pd
import pytest
from pytest import approx

from regcap import InputError, allocate_capital
from regcap.capital.charge import Charge, Side
from regcap.capital.frameworks import CHARGES
from regcap.capital.standardised import attribution
from regcap.capital.standardised.measure import standardised_charge
from regcap.queries.now import as_delivered
from regcap.workspace import Workspace
from tests.support import frtb_positions, one_day
from tests.support.credit import day_of, write_credit
from tests.support.crif import HEADER, crif_workspace
from tests.support.every_type import EVERY_TYPE
from tests.support.frtb import DAY as CRIF_DAY
from tests.support.one_day import DAY, after, bond, row
from tests.support.tiny import tiny

BOOKS = ("Rates/A", "Rates/B", "Other")


def seeded(seed, count=30):
    draw = random.Random(seed)

    def position(size):
        issuer = {"issuer_type": "other", "rating": "B", "issuer": draw.choice("XY")}
        return draw.choice(
            [
                bond(1e6 * size, draw.choice([2, 9, 30, 60, 200]), currency=draw.choice(["USD", "EUR"])),
                bond(1e6 * size, draw.choice([9, 60]), **issuer),
                row("equity", 1e4 * size, underlying=draw.choice(["STOCK", "AKTIE"])),
                row("commodity", 1e3 * size, underlying=draw.choice(["OIL", "Gold"])),
                row("commodity_future", 1e5 * size, underlying="GAS", maturity=after(draw.choice([2, 5, 11]))),
                row("cash", 1e6 * size, currency=draw.choice(["GBP", "CHF"])),
            ]
        )

    return [position(draw.uniform(-1, 1)) | {"book": draw.choice(BOOKS)} for _ in range(count)]


def contributions(day):
    return attribution.contributions(day, True, lambda entries: entries["key"])


def side(root, date):
    delivered = as_delivered(Workspace(root), date)
    return Side(delivered.day, None, delivered.total.capital)


def summing(causes):
    """Return the causes' sum, once each one's parts are seen to sum to it."""
    for cause in causes:
        assert not cause.parts or summing(cause.parts) == approx(cause.amount, abs=1e-3)
    return sum(cause.amount for cause in causes)


def explained(name, before, later):
    """Return each line's causes, which must account for all of its change."""
    causes, lines = CHARGES[name].causes(before, later), [side.capital.components for side in (before, later)]
    for key in {line.key for own in lines for line in own if line.group in CHARGES[name].groups}:
        was, now = (sum(line.amount for line in own if line.key == key) for own in lines)
        assert summing(causes.get(key, [])) == approx(now - was, abs=1e-3), key
    return causes


def first(causes):
    return [causes[0], *first(causes[0].parts)] if causes else []


@pytest.mark.parametrize(("seed", "method"), [(1, "simplified"), (2, "ladder"), (3, "ladder")])
def test_a_books_standardised_charge_is_the_derivative_to_its_size(tmp_path, seed, method):
    day = day_of(one_day.write_day(tmp_path, seeded(seed), rate=2.0, commodity_method=method), DAY)
    found, held = contributions(day).groupby(["book", "key"])["amount"].sum(), day.positions
    for book in BOOKS[:2]:
        sized = [held.assign(quantity=held["quantity"] * (1 + step * (held["book"] == book))) for step in (1e-6, -1e-6)]
        up, down = (standardised_charge(day.with_positions(rows), True) for rows in sized)
        for risk in ("interest_rate", "equity", "fx", "commodity"):
            slope = (getattr(up, risk) - getattr(down, risk)) / 2e-6
            assert found.get((book, risk), 0) == approx(slope, abs=0.05)


def test_books_that_match_exactly_share_the_charge_for_matching(tmp_path):
    """1,000 on each side of the band weighted 2.75%, of which 10% is charged."""
    rows = [bond(1000, 54, coupon=0, book="Long", issue="1"), bond(-1000, 54, coupon=0, book="Short", issue="2")]
    day = day_of(one_day.write_day(tmp_path, rows), DAY)
    half = standardised_charge(day, True).total / 2
    assert half > 0 and contributions(day).groupby("book")["amount"].sum().tolist() == approx([half, half])


def test_the_contributions_of_every_type_sum_to_each_risk_class(tmp_path):
    debt = {"issuer_type": "other", "rating": "A"}
    rows = [row(name, 1000 * (-1) ** n, **terms[0] | debt) for n, (name, terms) in enumerate(EVERY_TYPE.items())]
    frtb_positions.write_day(tmp_path, [one for one in rows if one["type"] != "sensitivity"])
    day = frtb_positions.day_of(tmp_path)
    charge, found = standardised_charge(day, True), contributions(day).groupby("key")["amount"].sum()
    assert len(found) == 5 and found.to_dict() == approx({risk: getattr(charge, risk) for risk in found.index})


def frtb_side(root, rows, approach, **settings):
    one_day.write_day(root, rows, **settings)
    more = f'\n[capital]\nframework = "frtb"\n[frtb]\napproach = "{approach}"\nkeep_var = false\n'
    (root / "regcap.toml").write_text((root / "regcap.toml").read_text() + more)
    return side(root, DAY)


@pytest.mark.parametrize("approach", ["simplified", "standardised"])
@pytest.mark.parametrize("seed", [4, 5])
def test_a_planted_trade_or_market_move_comes_first(tmp_path, monkeypatch, seed, approach):
    rows = [one for one in seeded(seed) if one["type"] in ("equity", "cash") or approach == "simplified"]
    before = frtb_side(tmp_path / "0", rows, approach)
    key = "frtb_simplified_equity" if approach == "simplified" else "frtb_eq"
    planted = row("equity", -9e4, underlying="STOCK", book="Rates/B", description="Planted")
    traded = frtb_side(tmp_path / "1", [*rows, planted], approach)
    causes = [one for one in explained("frtb", before, traded)[key] if one.parts]
    assert [one.name for one in first(causes)] == ["positions", "Rates", "Rates/B", f"p{len(rows)}"]
    assert (first(causes)[-1].change, first(causes)[-1].detail, len(causes)) == ("new", "Planted", 1)
    use = allocate_capital(tmp_path / "1", DAY)
    assert sum(book.charge for book in use.books if not book.depth) == approx(use.total)
    assert not use.unallocated and not any(one.pro_rata for one in use.components)

    monkeypatch.setitem(one_day.PRICES, "STOCK", ("equity", "USD", 130.0))
    market, line, *_ = first(explained("frtb", traded, frtb_side(tmp_path / "2", [*rows, planted], approach))[key])
    assert market.name == "market moves and ageing" and ("STOCK" in line.name or line.name == "general risk, USD")


def test_what_became_of_each_position_and_the_threshold_on_currencies(tmp_path):
    """The threshold is 2% of 10,000. Francs are at par, and are charged 8% x 1.2."""
    francs = [row("cash", amount, currency="CHF") for amount in (50, 40, 30, 20)]
    later = [francs[0], francs[1] | {"quantity": 400}, francs[2] | {"currency": "GBP"}]
    settings = {"regime": "crr", "own_funds": 10_000.0}
    sides = [frtb_side(tmp_path / str(n), rows, "simplified", **settings) for n, rows in enumerate([francs, later])]
    positions, threshold = explained("frtb", *sides)["frtb_simplified_fx"]
    found = [(one.name, one.change, one.amount / 0.096) for one in positions.parts[0].parts]
    assert found == [("p1", "resized", approx(360)), ("p3", "closed", approx(-20)), ("p2", "amended", approx(15))]
    assert threshold.amount == approx(140 * 0.096)


def test_crif_rows_go_by_book_and_trade(tmp_path):
    def crif(name, *trades):
        rows = "".join(f"FX_DELTA,{code},,,,{size},EUR,Desk,{trade}\n" for trade, code, size in trades)
        text = f"{HEADER},PortfolioID,TradeID\n{rows}"
        return side(crif_workspace(tmp_path / name, text, capital={"framework": "frtb"}), CRIF_DAY)

    held = ("T1", "USD", 1e6)
    [rows] = [
        one for one in explained("frtb", crif("0", held), crif("1", held, ("T2", "JPY", 3e6)))["frtb_fx"] if one.parts
    ]
    assert [(one.name, one.change) for one in rows.parts[0].parts] == [("T2", "new")]


def credit_side(root, faces, rating="B", charges="", **sections):
    """Rates are zero. Acme defaults with a chance of 1% as B, and Safe of 0.001%, so the IRC is 60% of Acme's face."""
    rows = "".join(
        f"{book},{book},bond,{face},USD,2029-06-28,0,{name},other,B\n" for book, (name, face) in faces.items()
    )
    factors = "factor,kind,currency,curve,tenor\nUSD_5Y,zero_rate,USD,USD,5Y\n"
    columns = "id,book,type,quantity,currency,maturity,coupon,issuer,issuer_type,rating\n"
    days = tiny(root, factors, {"USD_5Y": [0.0] * 6}, columns + rows, **sections)
    issuers = f"issuer,rating,recovery,correlation\nAcme,{rating},40,0\nSafe,A,40,0\n"
    write_credit(root, issuers, "rating,A,B,D\nA,99.999,0,0.001\nB,0,99,1\n", "rating,spread\nA,100\nB,100\n")
    (root / "charges.csv").write_text("date,kind,name,amount,book\n" + charges.replace("DAY", str(days[-1])))
    return side(root, days[-1])


HELD = {"Long": ("Acme", 1000), "Hedge": ("Acme", -300), "Quiet": ("Safe", 5000)}


@pytest.mark.parametrize("due", [True, False])
def test_the_irc_goes_to_the_books_that_lose_when_it_is_lost(tmp_path, monkeypatch, due):
    day = credit_side(tmp_path, HELD).day
    monkeypatch.setattr("regcap.capital.credit.series.simulates", lambda day: due)
    assert CHARGES["credit"].shares(day)["irc"] == approx({"Long": 1000 / 700, "Hedge": -300 / 700})


def test_the_irc_moves_by_the_trade_or_the_downgrade(tmp_path):
    held = credit_side(tmp_path / "0", HELD)
    path = first(explained("credit", held, credit_side(tmp_path / "1", HELD | {"New": ("Acme", 500)}))["irc"])
    assert [one.name for one in path] == ["positions", "New", "New"] and path[-1].amount == approx(300)
    path = first(explained("credit", credit_side(tmp_path / "2", HELD, "A"), held)["irc"])
    assert (path[1].name, path[1].amount) == ("Acme, A to B", approx(420))


def test_specific_risk_under_basel_goes_to_its_books_and_trades(tmp_path):
    """Debt rated B is charged 12% of each net issue."""
    permission = {"permission": {"specific_risk": []}}
    before, later = (
        credit_side(tmp_path / n, HELD | more, **permission)
        for n, more in (("0", {}), ("1", {"Hedge": ("Acme", -500)}))
    )
    leaf = first(explained("standardised", before, later)["standardised_interest_rate"])[-1]
    assert (leaf.name, leaf.change, leaf.amount) == ("Hedge", "resized", approx(-24))
    books = {
        book.name: book.components["standardised"] for book in allocate_capital(tmp_path / "1", later.day.date).books
    }
    assert books == approx({"Long": 120, "Hedge": -60, "Quiet": 600})


def test_a_supplied_charge_goes_to_its_book_or_pro_rata(tmp_path, regcap):
    before = credit_side(tmp_path / "0", HELD)
    later = credit_side(tmp_path / "1", HELD, charges="DAY,rniv,Dividends,70,Quiet\nDAY,add_on,,67,\n")
    books = {book.name: book.components for book in allocate_capital(tmp_path / "1", later.day.date).books}
    assert [books[name]["supervisory"] for name in HELD] == approx([60, 0, 7]) and books["Quiet"]["rniv"] == 70
    assert "pro rata" in regcap("allocate", "--date", later.day.date, "-w", tmp_path / "1").out
    path = first(explained("supplied", before, later)["rniv:Dividends"])
    assert [one.name for one in path] == ["Risks not in VaR, by stress test: Dividends", "Quiet"]
    assert b"book" not in before.day.inputs.parts["charges.csv"]
    with pytest.raises(InputError, match="The book of the add_on"):
        credit_side(tmp_path / "2", HELD, charges="DAY,add_on,,5,Long\nDAY,add_on,,5,Quiet\n")


def test_a_charge_with_only_shares_has_causes_by_book():
    class MadeUp(Charge):
        def shares(self, day):
            return {"made_up": (pd.Series(day) / sum(day.values())).to_dict()}

    def of(books):
        line = SimpleNamespace(key="made_up", amount=sum(books.values()))
        return Side(books, None, SimpleNamespace(components=[line]))

    [top] = MadeUp().causes(of({"A/x": 10, "A/y": 5, "B": 1}), of({"A/x": 8, "A/z": 20, "B": 1}))["made_up"]
    assert {one.name: one.amount for one in top.parts} == approx({"A/z": 20, "A/y": -5, "A/x": -2})


def test_an_add_on_in_place_of_a_trade_goes_to_the_book_that_is_set(tmp_path, regcap):
    before = credit_side(tmp_path, HELD)
    date, values = before.day.date, ("--set", "amount=40", "--set", "book=Quiet")
    regcap(
        "adjust", "add-on", "Quiet", *values, "--date", date, "--until", date, "--reason", "No price", "-w", tmp_path
    )
    books = {book.name: book.components["adjustment"] for book in allocate_capital(tmp_path, date).books}
    assert books == {"Hedge": 0, "Long": 0, "Quiet": 40}
    assert explained("add_ons", before, side(tmp_path, date))["add_on_1"][0].name == "Add-on in place of Quiet"


def test_a_mistyped_book_of_a_supplied_charge_is_a_finding(tmp_path):
    rows = "DAY,rniv,a,70,Quite\nDAY,rniv,b,5,Correlation\nDAY,rniv,c,5,Long\nDAY,rniv,d,0,Lnog\n"
    day = credit_side(tmp_path, HELD, charges=rows).day
    elsewhere, mistyped = CHARGES["supplied"].findings(day, None, None)
    assert (elsewhere.severity, mistyped.severity, mistyped.code) == ("info", "warning", "charge_book_unknown")
    assert "Correlation" in elsewhere.message and mistyped.message.endswith("Did you mean 'Quiet'?")
