"""The analyses of `regcap credit`, against edited files, sums by hand and integrals written apart."""

import datetime as dt

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from regcap import credit_now, var_now
from regcap.credit.default_times import default_times
from regcap.credit.simulation import simulate
from regcap.credit.with_market import joint_losses
from schemas.irc import IrcSettings
from tests.regcap.credit.test_simulation import book_of
from tests.support.credit import with_credit, write_credit
from tests.support.tiny import tiny

DAY = dt.date(2024, 6, 28)
FACTORS = "factor,kind,currency,curve,tenor,unit\nUSD_5Y,zero_rate,USD,USD,5Y,percent\n"
NODES, WEIGHTS = np.polynomial.hermite_e.hermegauss(80)
WEIGHTS /= WEIGHTS.sum()


def pool(root, faces, rate=0.0, **files):
    """Zero-coupon bonds on issuers N0, N1 and so on, which default with a chance of 2% a year and recover 40%."""
    rows = "".join(f"b{n},Credit,bond,{face},USD,2029-06-28,0,N{n}\n" for n, face in enumerate(faces))
    positions = "id,book,type,quantity,currency,maturity,coupon,issuer\n" + rows
    tiny(root, FACTORS, {"USD_5Y": [rate] * 9}, positions, var={"window": 5}, stressed_var={"window": 5})
    issuers = "issuer,rating,recovery,correlation\n" + "".join(f"N{n},B,40,0.3\n" for n in range(len(faces)))
    write_credit(root, **{"issuers": issuers, "transitions": "rating,B,D\nB,98,2\n", "spreads": None} | files)
    return root


def test_each_stress_equals_a_plain_run_on_edited_files(regcap, bank):
    def files(ratings=("A", "BBB", "BB"), recovery=40, correlation=0.25, multiple=1):
        rows = (f"{n},{r},{recovery},{correlation},20\n" for n, r in zip(("Treasury", "Bund", "Acme"), ratings))
        a, b, c = (multiple * chance for chance in (0.25, 0.5, 2))
        return {
            "issuers": "issuer,rating,recovery,correlation,recovery_deviation\n" + "".join(rows),
            "transitions": f"rating,A,BBB,BB,D\nA,{93 - a},6,1,{a}\nBBB,4,{90 - b},6,{b}\nBB,1,7,{92 - c},{c}\n",
        }

    with_credit(bank, **files())
    found = regcap.on(bank, "credit", bank.today, "--default-multiple", "3").json["stress"]
    edits = [{"ratings": ("BBB", "BB", "BB")}, {"multiple": 3}, {"recovery": 30}, {"correlation": 0.45}]
    together = {key: value for edit in edits for key, value in edit.items()}
    for scenario, edit in zip(found["scenarios"], [{}, *edits, together], strict=True):
        write_credit(bank.root, **files(**edit))
        plain = credit_now(bank.root, bank.today)
        assert plain.simulation.paths
        assert (scenario["irc"], scenario["expected_loss"]) == approx((plain.irc, plain.expected_loss), rel=1e-9)
    assert "Acme" in found["notes"][0]


def test_stresses_stop_at_what_is_possible_and_say_so(regcap, tmp_path):
    pool(tmp_path, [1000], issuers="issuer,rating,recovery,correlation,recovery_deviation\nN0,B,40,0.9,20\n")
    found = regcap.on(tmp_path, "credit", DAY, "--default-multiple", "100", "--recovery-cut", "1").json["stress"]
    assert len(found["notes"]) == 4
    assert (found["scenarios"][-1]["irc"], found["scenarios"][-1]["expected_loss"]) == approx((1000, 1000))


def test_default_time_of_the_book():
    """Meissner, Correlation Risk Modeling and Management, chapter 4: tc-default-times."""
    cumulative = np.cumsum([6.51, 7.65, 6.87, 6.01, 5.27, 4.42, 4.24, 3.36, 2.84, 2.84]) / 100
    assert default_times(cumulative, np.array([0.35, 0.6])) == approx([5.608597285067873, np.inf])
    thresholds = [-1.513313677808711, -1.0731585159288497, -0.805380744328281]
    assert default_times(cumulative, stats.norm.cdf(thresholds)) == approx([1, 2, 3])


def test_tranches_meet_the_convolution_and_sum_to_the_pool(regcap, tmp_path):
    pool(tmp_path, [100] * 10 + [-50], rate=5.0)
    found = regcap.on(tmp_path, "credit", DAY, "--attachments", "20,5").json["tranches"]
    times, counts = np.arange(1, 21) / 4, np.arange(11)
    chances = np.interp(times, np.arange(6), 1 - 0.98 ** np.arange(6))
    given = stats.norm.cdf((stats.norm.ppf(chances)[:, None] - 0.3**0.5 * NODES) / 0.7**0.5)
    law = np.einsum("tzk,z->tk", stats.binom.pmf(counts, 10, given[..., None]), WEIGHTS)
    for tranche, (low, width) in zip(found["tranches"], [(0, 50), (50, 150), (200, 800)], strict=True):
        lost = np.append(0, law @ np.clip(60 * counts - low, 0, width))
        discounts = np.exp(-0.05 * times)
        spread = discounts @ np.diff(lost) / (discounts @ (width - (lost[1:] + lost[:-1]) / 2) / 4)
        assert tranche["expected_loss"] == approx(lost[-1], abs=4 * tranche["standard_error"])
        assert tranche["fair_spread_bp"] == approx(1e4 * spread, rel=0.05)
    assert found["first_default_by_year"] == approx(1 - law[3::4, 0], abs=0.006)
    assert sum(tranche["expected_loss"] for tranche in found["tranches"]) == approx(found["expected_loss"])
    assert found["exact_expected_loss"] == approx(600 * (1 - 0.98**5))
    steps = np.diff([at["expected_losses"] for at in found["by_correlation"]], axis=0)
    assert (steps[:, 0] < 0).all() and (steps[:, -1] > 0).all()
    assert "N10" in found["notes"][0]


def test_no_market_risk_leaves_the_irc():
    book = book_of([[0.98, 0.02], [0, 1]], [0] * 20, [[0, 50 + n] for n in range(20)], deviation=0.2, horizon=3)
    for settings in (IrcSettings(paths=1000), IrcSettings(paths=1000, positions="constant-risk")):
        assert joint_losses(book, settings, 0.0, [0.5]) == [simulate(book, settings).irc]


@pytest.mark.parametrize("rho", [0.0, 0.6])
def test_market_and_credit_meet_an_integral(rho):
    book = book_of([[0.98, 0.02], [0, 1]], [0], [[0, 100]], correlation=0.3)
    fails = stats.norm.cdf((stats.norm.ppf(0.02) - 0.3**0.5 * NODES) / 0.7**0.5)
    market = stats.norm(-30 * rho * NODES, 30 * (1 - rho**2) ** 0.5)
    exact = optimize.brentq(
        lambda x: WEIGHTS @ (fails * market.sf(x - 100) + (1 - fails) * market.sf(x)) - 1e-3, 0, 500
    )
    assert joint_losses(book, IrcSettings(), 30, [rho]) == approx([exact], rel=0.01)


def test_the_market_deviation_comes_from_var(regcap, bank):
    found = regcap.on(with_credit(bank), "credit", bank.today, "--with-market").json["with_market"]
    assert found["market_deviation"] == approx(var_now(bank.root, bank.today).var.one_day * 250**0.5 / 2.3263479)
    assert found["irc"] == credit_now(bank.root, bank.today).irc


def test_volatility_and_joint_defaults_by_hand(regcap, tmp_path):
    issuers = "issuer,rating,recovery,correlation,sector,sector_loading,recovery_deviation\n"
    pool(tmp_path, [100, 200], issuers=issuers + "N0,B,40,0.1,Oil,0.5,\nN1,B,40,0.4,Oil,0.2,25\n")
    found = regcap.on(tmp_path, "credit", DAY, "--volatility", "--defaults", "--years", "2").json
    large, small = found["volatility"]["issuers"]
    assert (large["volatility"], small["volatility"]) == approx((120 * 0.14, 60 * 0.14))
    assert large["with_recovery_risk"] == approx((16.8**2 + 0.02 * 50**2) ** 0.5)
    [pair] = found["defaults"]["pairs"]
    joint = WEIGHTS @ stats.norm.cdf((stats.norm.ppf(0.02) - 0.3**0.5 * NODES) / 0.7**0.5) ** 2
    assert (pair["asset_correlation"], pair["joint_probability"]) == approx((0.3, joint))
    assert pair["default_correlation"] == approx((joint - 0.0004) / 0.0196)
    assert found["defaults"]["cumulative"]["B"] == approx([0.02, 0.0396])
    assert found["defaults"]["transitions"]["B"] == approx({"B": 0.9604, "D": 0.0396})


def test_several_years_need_every_row_that_can_be_reached(regcap, tmp_path):
    pool(tmp_path, [100, 200], transitions="rating,B,CCC,D\nB,90,8,2\n", spreads="rating,spread\nB,400\nCCC,900\n")
    assert regcap.on(tmp_path, "credit", DAY, "--tranches", expect=3).findings("no_transition_row")
    found = regcap.on(tmp_path, "credit", DAY, "--defaults").json["defaults"]
    assert found["pairs"] and not found["cumulative"] and "CCC" in found["notes"][0]


def test_refusals(regcap, tmp_path):
    pool(tmp_path, [-100])
    assert regcap.on(tmp_path, "credit", DAY, "--tranches", expect=3).findings("no_pool")
    for flag, text in [("--attachments", "3,x"), ("--attachments", "101"), ("--recovery-cut", "nan")]:
        regcap("credit", "--date", DAY, "-w", tmp_path, flag, text, expect=2)


def test_every_analysis_prints(regcap, tmp_path):
    flags = "--stress", "--tranches", "--with-market", "--volatility", "--defaults"
    out = regcap("credit", "--date", DAY, "-w", pool(tmp_path, [100, 200]), *flags).out
    assert all(text in out for text in ("All together", "30-100%", "Market alone", "16.80", "Both in a year"))
