"""Stress scenarios, the reverse test and ladders, against figures worked apart."""

import datetime as dt
import math

import numpy as np
import pytest
from scipy.stats import norm

from regcap.intake.delivery import Delivery
from regcap.intake.factors import read_factors
from regcap.intake.stress import read_stress_file
from regcap.queries.stress import ladders, limits_now, stress_tests
from regcap.workspace import Workspace
from schemas.findings import InputError
from tests.support.tiny import tiny

TODAY = dt.date(2024, 6, 28)
FACTORS = """factor,kind,currency,base,curve,tenor,unit,shock
A,equity,USD,,,,,absolute
B,equity,USD,,,,,
OIL,commodity,USD,,,,,
VOL,volatility,USD,,,,,absolute
CREDIT,spread,USD,,,,bp,relative
EURUSD,fx,USD,EUR,,,,
USDJPY,fx,JPY,USD,,,,absolute
EURCHF,fx,CHF,EUR,,,,
Z2,zero_rate,USD,,USD,2Y,,relative
Z10,zero_rate,USD,,USD,10Y,decimal,
"""
QUOTES = {
    "A": [120, 90, 100],
    "B": [40, 30, 50],
    "OIL": [70, 71, 80],
    "VOL": [15, 25, 20],
    "CREDIT": [100, 150, 200],
    "EURUSD": [1.2, 1.21, 1.25],
    "USDJPY": [101, 102, 100],
    "EURCHF": [1.1, 1.2, 1.0],
    "Z2": [3, 3.3, 4],
    "Z10": [0.03, 0.035, 0.04],
}
HEADER = "id,book,type,quantity,currency,underlying,maturity,coupon,spread,strike,right,volatility\n"
CASH = "eur,FX/EUR,cash,800,EUR\njpy,FX/JPY,cash,200000,JPY\nchf,FX/CHF,cash,-3200,CHF\nusd,FX/USD,cash,77,USD\n"
SHARES = "a,Shares/A,equity,10,,A\nb,Shares/B,equity,-4,,B\n"
CALLS = "f,Factor,option,10,,A,2025-06-28,,,100,call,VOL\nn,Number,option,10,,A,2025-06-28,,,100,call,20\n"
BOND = "z,Bonds,bond,1000,USD,,2030-06-27,0,CREDIT\n"
BOND_YEARS = (dt.date(2030, 6, 27) - TODAY).days / 365


def workspace(root, rows, quotes=QUOTES, **sections):
    padded = "".join(row + "," * (HEADER.count(",") - row.count(",")) + "\n" for row in rows.splitlines())
    return tiny(root, FACTORS, quotes, HEADER + padded, **sections)


def by_name(tests):
    return {scenario.name: scenario for scenario in tests.scenarios}


def call(spot=100, volatility=0.2, years=1.0, strike=100):
    d1 = (math.log(spot / strike) + (0.04 + volatility**2 / 2) * years) / (volatility * years**0.5)
    return spot * norm.cdf(d1) - strike * math.exp(-0.04 * years) * norm.cdf(d1 - volatility * years**0.5)


def bond(move=0.0):
    return 1000 * math.exp(-(0.06 + move) * BOND_YEARS)


def test_the_standard_set_is_the_same_whatever_a_factors_quote_and_shock(tmp_path):
    workspace(tmp_path, CASH + SHARES + CALLS + BOND)
    found = by_name(stress_tests(tmp_path, TODAY))
    assert len(found) == 13 and found["CHF alone +6%"].pnl == pytest.approx(-240)
    for sign, mark in ((1, "+"), (-1, "-")):
        currencies = found[f"Currencies {mark}6%"].books
        assert [currencies[f"FX/{code}"] for code in ("EUR", "JPY", "CHF", "USD")] == pytest.approx(
            [sign * 60, sign * 120, sign * -240, 0]
        )
        equities = found[f"Equities {mark}10%"]
        options = 10 * (call(100 + sign * 10) - call())
        assert (equities.books["Shares"], equities.pnl) == pytest.approx((sign * 80, sign * 80 + 2 * options))
        volatility, vega = found[f"Volatility {mark}20%"].books, 10 * (call(volatility=0.2 + sign * 0.04) - call())
        assert (volatility["Factor"], volatility["Number"]) == pytest.approx((vega, vega))
        twist = 0.0025 * ((BOND_YEARS - 2) / 8 - 0.5)
        for name, move in (("Rates {}100 bp", 0.01), ("Spreads {}20 bp", 0.002), ("Curve 2y-10y {}25 bp", twist)):
            assert found[name.format(mark)].books["Bonds"] == pytest.approx(bond(sign * move) - bond())


def test_a_book_that_reads_no_factor_loses_nothing(tmp_path):
    days = workspace(tmp_path, "c,D,cash,5,USD\n", stress={"episodes": {"Fall": [dt.date(2024, 6, 26), TODAY]}})
    assert [scenario.pnl for scenario in stress_tests(tmp_path, days[-1]).scenarios] == [0] * 13
    assert ladders(tmp_path, TODAY).spot == []


def test_an_episode_moves_each_factor_by_its_own_shock_from_close_to_close(tmp_path):
    days = workspace(tmp_path, SHARES)
    (scenario,) = stress_tests(tmp_path, TODAY, episode=(days[0], days[1])).scenarios
    assert scenario.books == pytest.approx({"Shares": -250, "Shares/A": 10 * -30, "Shares/B": -4 * 50 * -0.25})
    for start, end, words in ((days[0] - dt.timedelta(9), days[1], "earlier quotes"), (days[1], dt.date.max, "after")):
        with pytest.raises(InputError, match=words):
            stress_tests(tmp_path, TODAY, episode=(start, end))


def test_in_ones_own_scenario_the_narrowest_row_holds(tmp_path):
    workspace(tmp_path / "bank", CASH + SHARES + CALLS + BOND)
    (tmp_path / "own.csv").write_text(
        "scenario,kind,factor,currency,tenor,move,unit\nNA,,B,,,5,points\nna,equity,,,,-30%,\n"
        "NA,fx,,,,10,percent\nNA,fx,,jpy,,-50,percent\nNA,rates,,,,999,bp\nNA,,USD,,10Y,80,bp\nNA,,USD,,2Y,0,bp\n"
        "Vega,volatility,,,,50,percent\nVega,,VOL,,,-5,points\nQuote,,EURUSD,,,10,percent\n"
    )
    found = by_name(stress_tests(tmp_path / "bank", TODAY, file=tmp_path / "own.csv"))
    books = found["NA"].books
    assert [books[name] for name in ("Shares/A", "Shares/B", "FX/EUR", "FX/CHF", "FX/JPY", "Bonds")] == pytest.approx(
        [-300, -20, 100, -400, -1000, bond(0.001 * (BOND_YEARS - 2)) - bond()]
    )
    assert found["Vega"].books["Number"] == pytest.approx(10 * (call(volatility=0.3) - call()))
    assert found["Vega"].books["Factor"] == pytest.approx(10 * (call(volatility=0.15) - call()))
    assert found["Quote"].books["FX"] == pytest.approx(100 - 400)  # the franc is crossed through the euro


@pytest.mark.parametrize(
    ("row", "column", "words"),
    [
        ("S,rate,,,,1,percent", "unit", "moves in bp"),
        ("S,rate,,,,1%,bp", "unit", "written as a percentage"),
        ("S,equity,,,,-10,", "unit", "blank"),
        ("S,equity,,,,,percent", "move", "blank"),
        ("S,,,,,1,bp", "kind", "what moves"),
        ("S,shares,,,,1,percent", "kind", "not a known kind"),
        ("S,,CREDT,,,1,bp", "factor", "Did you mean 'CREDIT'"),
        ("S,equity,OIL,,,1,percent", "factor", "of kind commodity"),
        ("S,rate,,GBP,,1,bp", "currency", "no factor of kind rate in GBP"),
        ("S,rate,,,10Y,1,bp", "tenor", "One tenor"),
        ("S,volatility,,,,5,points", "unit", "only in percent"),
        ("S,fx,,,,-100,percent", "move", "smaller"),
        ("S,,A,,,1,percent\nS,equity,A,,,2,percent", "move", "twice"),
        ("S,,EURUSD,,,5,percent\nS,fx,,,,10,percent", "factor", "through the crosses"),
    ],
)
def test_a_faulty_scenario_is_refused_at_its_cell(tmp_path, row, column, words):
    workspace(tmp_path, SHARES)
    (tmp_path / "stress.csv").write_text(f"scenario,kind,factor,currency,tenor,move,unit\n{row}\n")
    delivery = Delivery(Workspace(tmp_path))
    with pytest.raises(InputError, match=words) as refusal:
        read_stress_file(delivery, tmp_path / "stress.csv", read_factors(delivery))
    first = refusal.value.findings[0]
    assert (first.file, first.row, first.column) == ("stress.csv", 2, column)


def walks(*deviations, correlation=0.0):
    first, second = np.random.default_rng(3).standard_normal((2, 60))
    return np.array([first, correlation * first + second]) * np.array(deviations)[:, None]


def from_moves(moves):
    return (100 + np.cumsum([0, *moves]) - sum(moves)).tolist()


def test_the_reverse_test_of_a_linear_book_is_the_closed_form(tmp_path):
    """x = -L S w / (w' S w), at a distance of L over the P&L's standard deviation."""
    moves, held = walks(1, 2, correlation=0.8), np.array([10.0, -3.0])
    factors = "factor,kind,currency,shock\nA,commodity,USD,absolute\nB,commodity,USD,absolute\n"
    positions = "id,book,type,quantity,underlying\na,D,commodity,10,A\nb,D,commodity,-3,B\n"
    tiny(tmp_path, factors, dict(zip("AB", map(from_moves, moves))), positions)
    covariance = moves @ moves.T / 60
    variance, tests = held @ covariance @ held, stress_tests(tmp_path, TODAY, loss=50)
    assert tests.reverse.distance == pytest.approx(50 / variance**0.5, rel=1e-7)
    found = {move.factor: move.stressed - move.level for move in tests.reverse.moves}
    assert [found["A"], found["B"]] == pytest.approx(-50 * covariance @ held / variance, abs=1e-4)
    assert tests.scenarios[0].pnl == pytest.approx(-50)


def test_the_reverse_test_of_a_hedged_short_option_matches_a_search_of_the_plane(tmp_path):
    moves = walks(1, 0.3, correlation=-0.5)
    quotes = {name: [closes[-1]] * 61 for name, closes in QUOTES.items()}
    quotes |= {"A": from_moves(moves[0]), "VOL": [level - 80 for level in from_moves(moves[1])]}
    workspace(tmp_path, "c,D,option,-100,,A,2025-06-28,,,100,call,VOL\nh,D,equity,61.8,,A\n", quotes)
    root, angles = np.linalg.cholesky(moves @ moves.T / 60), np.linspace(0, 2 * np.pi, 721)
    radii = np.linspace(0, 30, 1501)[:, None]
    spot, points = (radii * way for way in root @ np.array([np.cos(angles), np.sin(angles)]))
    volatility = 0.2 + points / 100
    d1 = (np.log(1 + spot / 100) + 0.04) / volatility + volatility / 2
    value = (100 + spot) * norm.cdf(d1) - 100 * math.exp(-0.04) * norm.cdf(d1 - volatility)
    enough = (100 * (value - call()) - 61.8 * spot >= 200).any(axis=1)
    assert stress_tests(tmp_path, TODAY, loss=200).reverse.distance == pytest.approx(radii[enough.argmax()], abs=0.03)


@pytest.mark.parametrize(("rows", "most"), [("b,D,equity,4,,B\n", 200), ("c,D,cash,5,USD\n", 0)])
def test_the_reverse_test_says_when_no_move_loses_that_much(tmp_path, rows, most):
    workspace(tmp_path, rows)
    tests = stress_tests(tmp_path, TODAY, loss=201)
    assert (tests.scenarios, tests.reverse.distance) == ([], None)
    assert tests.reverse.largest_loss == pytest.approx(most)


def test_ladders_by_volatility_expiry_and_time(tmp_path):
    soon = "s,D,option,5,,A,2024-07-03,,,100,call,30\n"
    workspace(tmp_path, CALLS + soon + "a,D,equity,3,,A\n" + BOND)
    found = ladders(tmp_path, TODAY)
    (ladder,) = found.spot
    spots = [100 + move for move in ladder.spot_moves]
    rungs = {rung.name: rung.pnl for _, part in ladder.parts for rung in part}

    def pnl(long, short):
        return [20 * (long(s) - call()) + 5 * (short(s) - call(100, 0.3, 5 / 365)) + 3 * (s - 100) for s in spots]

    assert rungs["+40%"] == pytest.approx(pnl(lambda s: call(s, 0.28), lambda s: call(s, 0.42, 5 / 365)))
    assert rungs["In 1 day"] == pytest.approx(pnl(lambda s: call(s, 0.2, 364 / 365), lambda s: call(s, 0.3, 4 / 365)))
    expired = pnl(lambda s: call(s, 0.2, 358 / 365), lambda s: max(s - 100, 0))
    assert rungs["In 7 days"] == pytest.approx(expired, abs=0.06)  # a day's interest on the strike
    assert rungs["6 to 12 months"] == pytest.approx([20 * (call(s) - call()) for s in spots])
    assert rungs["Not options"] == pytest.approx([3 * (s - 100) for s in spots])
    far = (BOND_YEARS - 2) / 8
    assert found.dv01[-1].tenor == "10Y"
    assert found.dv01[-1].dv01 == pytest.approx(far * BOND_YEARS * bond() * 1e-4)


def test_choudhrys_report_of_jump_risk_and_limits_by_currency(tmp_path):
    """An Introduction to Value-at-Risk (5th ed.), ch. 5. Each book is a sensitivity with the book's jump and VaR.

    Choudhry (ta-jump-risk-report).
    """
    report = {
        "AUD": (3500, 1312, -9674),
        "CHF": (1750, 663, -7802),
        "DEM": (5000, 3969, -57246),
        "GBP": (7500, 5695, -74215),
        "JPY": (150000, 49563, -536199),
        "USD": (4500, 3339, -33289),
    }
    factors = "factor,kind,currency,curve,tenor\n" + "".join(f"{c}_5Y,zero_rate,{c},{c},5Y\n" for c in report)
    rows = "".join(f"{c},{c},sensitivity,1,{c}_5Y,{jump / 100}\n" for c, (_, _, jump) in report.items())
    quotes = {f"{c}_5Y": [4, 4 - var / jump] for c, (_, var, jump) in report.items()}
    limits = {"var_one_day": {c: limit for c, (limit, _, _) in report.items()}}
    tiny(tmp_path, factors, quotes, "id,book,type,quantity,underlying,delta\n" + rows, limits=limits)
    found, uses = ladders(tmp_path, TODAY), sorted(limits_now(tmp_path, TODAY).limits, key=lambda use: use.name)
    assert {jump.currency: jump.up for jump in found.jumps} == pytest.approx({c: row[2] for c, row in report.items()})
    assert found.total_jump_up == pytest.approx(-718_425)
    assert (sum(use.limit for use in uses), sum(use.used for use in uses)) == pytest.approx((172_250, 64_541))
    assert [use.share for use in uses] == pytest.approx([0.374857, 0.378857, 0.7938, 0.759333, 0.33042, 0.742], 1e-5)


def test_a_position_between_two_foreign_currencies_is_stressed(tmp_path):
    rows = "id,book,type,quantity,currency\ne,Cross,cash,-1000,EUR\nj,Cross,cash,125000,JPY\nc,Francs,cash,80,CHF\n"
    tiny(tmp_path, FACTORS, QUOTES, rows)
    found = {scenario.name: scenario for scenario in stress_tests(tmp_path, TODAY).scenarios}
    assert found["Currencies +6%"].books["Cross"] == pytest.approx(0, abs=1e-9)
    assert {name: s.pnl for name, s in found.items() if "alone" in name} == pytest.approx({"EUR alone +6%": -75})


def test_an_ageing_futures_option_stays_on_its_own_future(tmp_path):
    """Deep in the money and hedged one for one, at a zero rate: time changes nothing, however steep the curve."""
    factors = (
        "factor,kind,currency,curve,tenor\nG1,commodity,USD,GAS,1M\nG12,commodity,USD,GAS,1Y\nZ,zero_rate,USD,USD,1Y\n"
    )
    rows = (
        "id,book,type,quantity,underlying,maturity,expiry,strike,right,volatility,price\n"
        "a,Gas,futures_option,1000,GAS,2025-01-15,,10,call,5,\n"
        "b,Gas,futures_option,1000,GAS,2025-01-15,2024-12-20,10,call,5,\n"
        "f,Gas,commodity_future,-2000,GAS,2025-01-15,,,,,60\n"
    )
    tiny(tmp_path, factors, {"G1": [49, 50], "G12": [79, 80], "Z": [0.1, 0]}, rows)
    [ladder] = ladders(tmp_path, TODAY).spot
    assert [rung.pnl for rung in ladder.over_time] == [pytest.approx([0] * 7, abs=1e-6)] * 4
