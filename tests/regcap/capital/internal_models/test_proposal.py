import numpy as np
import pandas as pd
import pytest

from regcap.capital.internal_models.proposal import propose
from regcap.rules.frtb.liquidity_horizons import index_horizon
from tests.support.frtb_positions import day_of
from tests.support.non_modellable import DAY, DAYS, FACTORS, quotes, share, write_bank

BARE = {name: {"liquidity_horizon": None} for name in FACTORS}
SPREAD = {"kind": "spread", "currency": "USD"}
BOND = {"type": "bond", "quantity": 1e6, "currency": "USD", "maturity": "2027-01-15", "coupon": 4, "spread": "CREDIT"}
CALL = {"type": "option", "right": "call", "strike": 100, "maturity": "2025-05-15", "volatility": "VOL"}


def proposed(root, positions=None, factors=(), **more):
    factors = BARE | {name: BARE.get(name, {}) | cells for name, cells in dict(factors).items()}
    return propose(day_of(write_bank(root, positions or [share("THIN")], factors=factors, **more), DAY)).set_index(
        "factor"
    )


def test_an_index_takes_its_members_mean_rounded_up():
    """Regulation 2022/2058, Article 2."""
    members = [[(80, 10), (20, 20)], [(100, 10)], [(50, 40), (50, 60)], [(50, 20), (50, 60)]]
    assert list(map(index_horizon, members)) == [(12, 20), (10, 10), (50, 60), (40, 40)]


@pytest.mark.parametrize("rules", ["basel", "eu"])
def test_the_table_of_mar33_12(tmp_path, rules):
    cases = {
        "LIQUID": ({"frtb_size": "3e9"}, 10, 10),
        "THIN": ({"frtb_bucket": 10}, 20, 20),
        "OIL": ({"frtb_sector": "liquid_fuel"}, 20, 20),
        "CORN": ({"kind": "commodity", "currency": "USD", "frtb_sector": "grain"}, 60, 60),
        "EURUSD": ({}, 10, 10),
        "EURDKK": ({"kind": "fx", "base": "EUR", "currency": "DKK"}, 20, 10),
        "R2": ({}, 10, 10),
        "PLN": ({"kind": "zero_rate", "currency": "PLN", "curve": "PLN", "tenor": "1Y"}, 20, 20),
        "STATE": (SPREAD | {"frtb_sector": "sovereign", "frtb_rating": "BB", "frtb_country": "GR"}, 40, 20),
        "FIRM": (SPREAD | {"frtb_sector": "energy", "frtb_rating": "A"}, 40, 40),
        "JUNK": (SPREAD | {"frtb_bucket": 14}, 60, 60),
    }
    factors = {name: cells for name, (cells, *_) in cases.items()}
    found = proposed(tmp_path, factors=factors, settings={"frtb": {"rules": rules}})["liquidity_horizon"]
    assert found[list(cases)].tolist() == [days[rules == "eu"] for _, *days in cases.values()]


def test_a_missing_fact_gives_the_longer_horizon_and_says_so(tmp_path):
    entity = {"name": "Made-up Bank", "currency": "USD", "calendar": "weekdays", "regime": "us"}
    rows = proposed(tmp_path, settings={"entity": entity}).loc[["THIN", "OIL", "CREDIT", "VOL"]]
    assert rows["liquidity_horizon"].tolist() == [20, 60, 60, 120]
    assert rows["reason"].str.contains("taken").all()


def test_positions_tell_of_spreads_and_volatilities(tmp_path):
    positions = [BOND | {"issuer_type": "government", "rating": "AA"}, share("LIQUID") | CALL]
    factors = {"LIQUID": {"frtb_size": "large"}}
    assert proposed(tmp_path, positions, factors)["liquidity_horizon"][["CREDIT", "VOL"]].tolist() == [20, 20]
    positions += [BOND | {"issuer_type": "bank", "rating": "A"}, share("THIN") | CALL]
    assert proposed(tmp_path, positions, factors)["liquidity_horizon"][["CREDIT", "VOL"]].tolist() == [40, 60]


def test_a_funds_holdings_give_its_horizon(tmp_path):
    held = {"date": DAY, "fund": "RARE", "id": ["a", "b"], "weight": [80, 20], "type": "equity"}
    files = {"fund_holdings.csv": pd.DataFrame(held | {"underlying": ["LIQUID", "THIN"]})}
    row = proposed(tmp_path, factors={"LIQUID": {"frtb_size": "large"}}, files=files).loc["RARE"]
    assert (row["liquidity_horizon"], "12.0 days" in row["reason"]) == (20, True)


def test_the_reduced_set_has_a_whole_history(tmp_path):
    market = quotes()
    for name, days in {"THIN": DAYS[:300], "RARE": DAYS[100:160], "R2": DAYS[:3], "R3": DAYS[50:52]}.items():
        market.loc[days, name] = np.nan
    market.loc[DAYS[400], "OIL"] = -5
    rows = proposed(tmp_path, market=market, factors={"RARE": {"proxy": "LIQUID"}})
    assert rows.index[rows["reduced_set"] == "no"].tolist() == ["OIL", "RARE", "THIN"]
