"""A user's type or column keeps its meaning when regcap takes the same name."""

import numpy as np
import pandas as pd
import pytest

from regcap.pricing.extensions import load_extensions
from regcap.quality.positions import position_findings
from schemas.columns import POSITION_COLUMNS
from schemas.method import QualitySettings
from tests.support.frtb_positions import DAY, after, write_day
from tests.support.own_instrument import unloading

OWN = """
from regcap import Level, formula, instrument

@instrument("{type}", ("currency", "underlying", "{column}"), new_columns={{"{column}": "{kind}"}})
def own(rows, context):
    times = {times}
    return formula(rows, context, lambda spot, times: spot * times, spot=Level("underlying", "equity"), times=times)
"""
BOND = {"type": "bond", "quantity": 1000, "currency": "USD", "maturity": after(730), "coupon": 3}
MINE = {"quantity": 10, "currency": "USD", "underlying": "STOCK"}
BARRIER = {"type": "barrier_option", "quantity": 10, "underlying": "STOCK", "right": "call", "strike": 90}
BARRIER |= {"maturity": after(200), "volatility": 20, "barrier": 70, "barrier_type": "down_out"}


@pytest.fixture
def value(regcap, tmp_path, monkeypatch):
    def valued(rows, expect=0, **own):
        with unloading(monkeypatch) as patch:
            if own:
                (tmp_path / "own.py").write_text(OWN.format(**own))
                patch.setenv("REGCAP_INSTRUMENTS", str(tmp_path / "own.py"))
                load_extensions()
            return regcap.on(write_day(tmp_path / "bank", rows), "value", DAY, expect=expect)

    return valued


def values(done):
    return [row["value"] for row in done.json["positions"]]


def test_a_users_type_is_valued_by_their_code(value):
    row = MINE | {"type": "barrier_option", "barrier": 3}
    done = value([row], type="barrier_option", column="barrier", kind="number", times='rows.number("barrier")')
    assert values(done) == [10 * 100 * 3]
    assert "The type barrier_option is valued by your own" in done.findings("own_name_wins")[0]["message"]


def test_a_users_column_may_hold_another_kind_of_value(value):
    own = {"type": "mine", "column": "pool_factor", "kind": "text", "times": 'rows.resolve(len, "pool_factor").array()'}
    done = value([MINE | {"type": "mine", "pool_factor": "half"}, BOND | {"pool_factor": "other"}], **own)
    assert values(done) == [10 * 100 * len("half"), *values(value([BOND]))]
    assert "`pool_factor` is a column of your own" in done.findings("own_name_wins")[0]["message"]


def test_a_basic_type_does_not_begin_to_read_a_users_column(value):
    own = {"type": "mine", "column": "clean_price", "kind": "number", "times": 'rows.number("clean_price")'}
    done = value([MINE | {"type": "mine", "clean_price": 2}, BOND | {"clean_price": 50}], **own)
    assert values(done) == [10 * 100 * 2, *values(value([BOND]))]


def test_a_new_type_shares_a_users_column_of_the_same_kind(value):
    own = {"type": "mine", "column": "barrier", "kind": "number", "times": 'rows.number("barrier")'}
    assert values(value([MINE | {"type": "mine", "barrier": 2}, BARRIER], **own)) == [2000, *values(value([BARRIER]))]


def test_a_users_strike_is_not_taken_for_a_rate_from_the_name_of_its_type(tmp_path, monkeypatch):
    with unloading(monkeypatch) as patch:
        own = OWN.format(type="overnight_cap", column="strike", kind=POSITION_COLUMNS["strike"], times="1.0")
        (tmp_path / "own.py").write_text(own)
        patch.setenv("REGCAP_INSTRUMENTS", str(tmp_path / "own.py"))
        load_extensions()
        table = pd.DataFrame({"id": ["own", "ours"], "type": ["overnight_cap", "cap"], "strike": 0.03})
        assert [one.position for one in position_findings(table, np.zeros(2), QualitySettings())] == ["ours"]
