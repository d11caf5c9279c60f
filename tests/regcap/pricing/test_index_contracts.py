"""Degree-day, crop-yield and catastrophe contracts (Dubofsky and Miller, ch. 20), against sums by hand."""

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql
from scipy import stats

from regcap.queries.stress import stress_tests
from regcap.queries.valuation import value_positions
from schemas.findings import InputError
from tests.support.frtb_positions import amounts, computed_on, day_of
from tests.support.products import DAY, IN_A_YEAR, write

TERMS = {"observed_index": "X", "currency": "USD", "maturity": IN_A_YEAR, "tick_payout": 20}
HEATING = TERMS | {"type": "degree_day", "degree_type": "heating", "start": "2027-03-22", "season_end": "2027-04-10"}
SUMMER = TERMS | {"start": "2027-03-01", "season_end": "2027-10-31"}
DISCOUNT = np.exp(-0.04)


def observed(dates, values):
    return pd.DataFrame({"date": dates, "index": "X", "value": values})


def temperatures(years=12):
    """Each year is half a degree warmer. The rows run past the valuation date."""
    days = pd.date_range(f"{2027 - years}-01-01", "2027-04-30")
    return observed(days, 50 + (days.year - 2027) / 2)


def values(root, table, *rows):
    return (value_positions(write(root, rows, index_observations=table), DAY).positions["value"] / DISCOUNT).tolist()


def test_degree_days_are_detrended_with_the_days_gone_fixed(tmp_path):
    table = temperatures()
    table.loc[table["date"].between("2027-03-22", "2027-03-31"), "value"] = [70, *[45] * 9]
    table.loc[table["date"] > "2027-03-31", "value"] = 0
    swap, fixed = HEATING | {"strike": 300}, 9 * 20
    capped = swap | {"detrend": "no", "right": "call", "payout_cap": 1000}
    rows = swap, capped, swap | {"degree_type": "cooling", "strike": 0}, swap | {"season_end": "2027-03-25"}
    by_hand = np.mean([min(20 * (fixed + 10 * (15 + back / 2) - 300), 1000) for back in range(1, 13)])
    assert values(tmp_path, table, *rows) == pytest.approx([20 * (fixed + 150 - 300), by_hand, 20 * 5, 20 * (60 - 300)])


def test_normal_yields_give_bacheliers_value(tmp_path):
    yields = 150 + 20 * stats.norm.ppf((np.arange(120) + 0.5) / 120)
    table = observed([f"{2026 - n}-10-01" for n in range(120)], yields)
    put = SUMMER | {"type": "crop_yield", "right": "put", "strike": 155, "detrend": "no"}
    expected = 20 * ql.bachelierBlackFormula(ql.Option.Put, 155, 150, 20)
    assert values(tmp_path, table, put) == pytest.approx([expected], rel=3e-3)
    assert values(tmp_path, pd.concat([table, observed(["2027-03-15"], 140)]), put) == pytest.approx([300])


def test_losses_grow_by_their_trend_and_stress_shows_the_largest_payout(tmp_path):
    past = observed([f"{2027 - n}-08-01" for n in range(1, 13)], 10 * np.exp(-0.05 * np.arange(1, 13)))
    table = pd.concat([past.drop(index=4), observed(["2027-03-10"], 3)])
    sold = SUMMER | {"type": "catastrophe", "right": "call", "strike": 8, "quantity": -2}
    assert values(tmp_path, table, sold | {"payout_cap": 500}, sold) == pytest.approx([-200, -200])
    tests = stress_tests(tmp_path, DAY)
    found = [(one.largest_payout, one.worst_pnl / DISCOUNT, one.bounded) for one in tests.payouts]
    assert found == [pytest.approx((1000, -800, True)), pytest.approx((200, 0, False), abs=1e-4)]
    assert {"seasons_left_out", "index_not_shocked"} <= {finding.code for finding in tests.findings}
    notionals = amounts(computed_on(day_of(tmp_path)), "RRAO_1_PERCENT", "position")
    assert notionals == pytest.approx({"p0": 1000, "p1": 200})


@pytest.mark.parametrize(
    ("table", "terms", "said"),
    [
        (temperatures(9), {}, "needs 10 whole past seasons of 'X', and index_observations.csv has 9"),
        (temperatures().query("date < '2027-03-24' or date > '2027-03-24'"), {}, "no temperature for 2027-03-24"),
        (temperatures().query("date < '2027-03-23'"), {}, "no temperature for 2027-03-23"),
        (temperatures().assign(value=10), {}, "Celsius"),
        (temperatures().assign(value=55), {"base_temperature": 18}, "seems to be in Fahrenheit"),
        (pd.concat([temperatures(), observed(pd.to_datetime(["2026-01-05"]), 3)]), {}, "give their sum"),
        (temperatures().assign(value=-999), {}, "no temperature"),
        (temperatures(0), {"observed_index": "Y"}, "nothing of 'Y'"),
        (temperatures(0), {"season_end": "2029-01-01"}, "must end by its maturity"),
    ],
)
def test_too_little_or_wrong_history_is_refused(tmp_path, table, terms, said):
    with pytest.raises(InputError, match=said):
        values(tmp_path, table, HEATING | {"strike": 300} | terms)


def test_a_finished_catastrophe_season_with_no_row_is_not_taken_as_quiet(tmp_path):
    swap = TERMS | {"type": "catastrophe", "start": "2026-06-01", "season_end": "2026-11-30", "strike": 8}
    with pytest.raises(InputError, match="no row from 2026-06-01 to 2026-11-30"):
        values(tmp_path, observed(["2025-08-01"], 30), swap)
    assert values(tmp_path, observed(["2025-08-01", "2026-11-30"], [30, 0]), swap) == pytest.approx([-160])
