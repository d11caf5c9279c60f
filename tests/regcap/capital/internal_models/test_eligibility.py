import datetime as dt
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from regcap.capital.internal_models.eligibility import barred_from_shortfall, eligibility
from regcap.capital.internal_models.eligibility_buckets import buckets_of
from regcap.intake.delivery import Delivery
from regcap.ledger.store import Ledger
from regcap.market.factors import Factors
from regcap.rules.frtb.eligibility import Thresholds, count_prices, prices_needed, standard_bucket, year_start
from regcap.run.differences import changed_tables
from regcap.run.gather import gather
from regcap.workspace import Workspace
from schemas.findings import InputError
from tests.support.non_modellable import DAY, DAYS, priced, scope_of, share

FILE = "internal_models/real_prices.csv"
START, END = dt.date(2023, 3, 30), dt.date(2024, 3, 29)
BOND = {"type": "bond", "quantity": 1e6, "currency": "USD", "maturity": "2029-01-15", "coupon": 4}
BUSY = [*range(5, 101, 5), 120, 140, 160]


def year_of(days):
    return np.isin(np.arange(1, 366), days)


def every(days, first=START, last=DAY):
    return pd.date_range(first, last, freq=f"{days}D")


def rows_of(root, prices, positions=None, **more):
    scope = scope_of(root, positions or [share("LIQUID")], files={FILE: prices}, **more)
    return scope, (result := eligibility(scope)), {row.name: row for row in result.rows}


def barred(scope):
    return {name for name, out in zip(scope.day.factors.names, barred_from_shortfall(scope.day)) if out}


@pytest.mark.parametrize(
    ("days", "expected"),
    [
        (range(10, 356, 15), (24, 6, True)),
        (range(10, 341, 15), (23, 5, False)),
        ([*BUSY, *range(190, 361, 10)], (41, 4, True)),
        ([*BUSY, *range(191, 362, 10)], (41, 3, False)),
        (range(1, 101), (100, 0, True)),
        (range(1, 100), (99, 0, False)),
    ],
)
def test_the_two_criteria_of_mar31_13(days, expected):
    counted, fewest = count_prices(year_of(list(days)))
    assert (counted, fewest, Thresholds().passed(counted, fewest)) == expected


def test_each_bucket_of_mar31_16_holds_its_lower_bound():
    cases = [("A", 0.5, 1), ("A", 0.75, 2), ("A", 10, 5), ("A", 35, 9), ("B", 4, 3), ("B", 30, 6), ("C", 3.49, 2)]
    cases += [("C", 3.5, 3), ("D", 0.3, 3), ("D", 0.95, 5)]
    assert [standard_bucket(row, value) for row, value, _ in cases] == [bucket for *_, bucket in cases]


def test_twelve_months_hold_a_leap_day():
    assert [year_start(dt.date(*end)) for end in ((2024, 2, 29), (2025, 2, 28))] == [
        dt.date(2023, 3, 1),
        dt.date(2024, 3, 1),
    ]


@pytest.mark.parametrize("seed", range(12))
def test_the_prices_needed_are_the_fewest_of_any_choice(seed):
    random, least, free = np.random.default_rng(seed), Thresholds(), range(295, 365, 10)
    year = (random.random(365) < 0.085) & (np.arange(365) < 290)
    choices = (choice for size in range(len(free) + 1) for choice in combinations(free, size))
    passing = (len(one) for one in choices if least.passed(*count_prices(year | np.isin(np.arange(365), one))))
    assert prices_needed(year, np.isin(np.arange(365), free), least) == next(passing, None)


def test_surfaces_go_by_expiry_swap_and_delta():
    nodes = {"a": ("3M", 25, None), "b": ("1Y", 10, None), "c": ("1Y", -25, None), "d": ("1Y", 70, None)}
    nodes |= {"e": ("2Y", 25, None), "f": ("1Y", None, "5Y"), "g": ("6M", None, "7Y"), "h": ("1Y", None, "10Y")}
    table = pd.DataFrame(
        [(name, *own) for name, own in nodes.items()], columns=["factor", "tenor", "delta", "swap_tenor"]
    )
    assert buckets_of(Factors(table.assign(kind="volatility", curve="V")), True) == {
        "V 0-1.5 years, delta 0.05-0.3": [0, 1],
        "V 0-1.5 years, delta 0.7-0.95": [2, 3],
        "e": [4],
        "V 0-1.5 years, swap 4-10 years": [5, 6],
        "h": [7],
    }


def test_with_no_file_nothing_is_barred_and_the_test_names_it(tmp_path):
    scope = scope_of(tmp_path, [share("LIQUID")])
    assert not barred(scope)
    with pytest.raises(InputError, match=r"real_prices.csv"):
        eligibility(scope)


def test_a_file_of_old_prices_bars_every_factor(tmp_path):
    scope, result, _ = rows_of(tmp_path, priced(LIQUID=["2020-01-06", "2020-01-07"]))
    assert result.failed == 1
    assert barred(scope) == set(scope.day.factors.names)


def test_a_day_counts_once_and_collateral_never(tmp_path):
    trades = priced(LIQUID=every(16), THIN=every(15), LIQUD=[END]).assign(kind="trade")
    prices = pd.concat([trades, trades.assign(kind="committed_quote"), priced(LIQUID=DAYS).assign(kind="collateral")])
    scope, result, rows = rows_of(tmp_path, prices, [share("LIQUID"), share("THIN")])
    assert (result.start, result.end, result.next_test) == (START, END, dt.date(2024, 6, 28))
    assert [(row.days_counted, row.modellable) for row in rows.values()] == [(23, False), (25, True)]
    assert barred(scope) & {"LIQUID", "THIN"} == {"LIQUID"}
    assert "Did you mean 'LIQUID'" in result.findings[0].message


@pytest.mark.parametrize(("buckets", "failing"), [("standard", {"R5"}), ("own", {"R2", "R3", "R5"})])
def test_the_points_of_a_bucket_share_their_prices(tmp_path, buckets, failing):
    prices = priced(R2=every(20), R3=every(20, START + dt.timedelta(10)))
    scope, _, rows = rows_of(tmp_path, prices, [BOND], eligibility_buckets=buckets)
    assert barred(scope) & {"R2", "R3", "R5"} == failing == {name for name, row in rows.items() if not row.modellable}


def test_the_year_may_end_early(tmp_path):
    _, result, rows = rows_of(tmp_path, priced(LIQUID=every(1, "2023-03-01", "2023-06-08")), eligibility_lag_days=29)
    assert (result.start, result.end, rows["LIQUID"].days_counted) == (dt.date(2023, 3, 1), dt.date(2024, 2, 29), 100)


def test_a_factor_that_dries_up_is_warned_of(tmp_path):
    # Its last four prices are on 29 February and 7, 14 and 21 March. The 90 days from 1 March end on 29 May.
    prices = priced(LIQUID=every(7, last="2024-03-21"), THIN=every(7), RARE=every(7, last="2024-01-31"))
    _, result, rows = rows_of(tmp_path, prices, [share(name) for name in ("LIQUID", "THIN", "RARE")])
    assert (rows["LIQUID"].fails_on, rows["LIQUID"].prices_needed) == (dt.date(2024, 5, 29), 4)
    assert (rows["RARE"].prices_needed, rows["RARE"].passes_at_month_end) == (None, False)
    assert {name for name, row in rows.items() if row.about_to_fail} == {"LIQUID", "RARE"}
    assert [finding.code for finding in result.findings] == ["about_to_fail", "fails_monthly_watch"]
    assert result.failed == 0


@pytest.mark.parametrize(
    ("settings", "still"),
    [
        ({}, {"LIQUID", "CREDIT", "VOL"}),
        ({"least_prices_long_horizon": 16}, {"LIQUID", "VOL"}),
        ({"keep_short_counts": True}, {"VOL"}),
        ({"least_prices": 12, "least_prices_in_90_days": 2}, set()),
    ],
)
def test_the_eased_tests(tmp_path, settings, still):
    scope, *_ = rows_of(tmp_path, priced(LIQUID=every(20), CREDIT=every(20), VOL=every(30)), **settings)
    assert barred(scope) & {"LIQUID", "CREDIT", "VOL"} == still


def test_a_seal_has_neither_later_prices_nor_old_ones(tmp_path):
    scope, *_ = rows_of(tmp_path / "a", priced(LIQUID=DAYS))
    later, *_ = rows_of(tmp_path / "b", priced(LIQUID=pd.bdate_range("2015-01-01", "2024-12-31")))
    assert scope.day.inputs.parts["real_prices.csv"] == later.day.inputs.parts["real_prices.csv"]


def test_prices_that_have_only_aged_are_no_change(tmp_path):
    rows_of(tmp_path, priced(LIQUID=pd.bdate_range("2019-01-01", DAY)))
    earlier = dt.date(2024, 5, 10)
    (tmp_path / f"positions/{earlier}.csv").write_text((tmp_path / f"positions/{DAY}.csv").read_text())
    workspace = Workspace(tmp_path)
    tables = changed_tables(*(gather(Delivery(workspace), Ledger(workspace).read(), day) for day in (DAY, earlier)), [])
    before, after = next((before, after) for table, before, after in tables if table.name == "real_prices")
    assert before["date"].tolist() == after["date"].tolist()


@pytest.mark.parametrize(("last", "warns"), [(dt.date(2023, 10, 31), True), (dt.date(2024, 3, 15), False)])
def test_a_file_that_stopped_before_the_test_is_pointed_out(tmp_path, last, warns):
    _, found, _ = rows_of(tmp_path, priced(LIQUID=every(20, last=last)))
    assert ("real_prices_end_early" in {one.code for one in found.findings}) == warns
