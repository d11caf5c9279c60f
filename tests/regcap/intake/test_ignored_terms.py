"""A term that a type cannot honour is an error that names it."""

import pytest

from tests.support.every_type import EVERY_TYPE
from tests.support.frtb_positions import DAY, after, write_day


def day_with(root, kind, **terms):
    return write_day(root, [{"type": kind, "quantity": 1000, **EVERY_TYPE[kind][0], **terms}])


@pytest.mark.parametrize(
    ("kind", "column", "cell"),
    [
        ("bond", "first_call", after(300)),
        ("bond", "coupon_cap", 5),
        ("bond", "base_index", 101),
        ("frn", "lookback_days", 2),
        ("option", "barrier", 120),
        ("fx_option", "barrier_type", "up_out"),
        ("asian_option", "barrier", 5),
        ("bond_future", "pool_factor", 0.5),
        ("callable_bond", "margin", 50),
        ("cds", "index_factor", 0.9),
        ("repo", "rate_type", "floating"),
    ],
)
def test_it_is_refused_by_its_column(regcap, tmp_path, kind, column, cell):
    done = regcap.on(day_with(tmp_path, kind, **{column: cell}), "value", DAY, expect=3)
    assert [(one["row"], one["column"]) for one in done.findings("column_changes_value")] == [(2, column)]


@pytest.mark.parametrize(
    "terms",
    [
        {"first_call": "N/A", "barrier": "none", "barrier_type": "None", "pool_factor": "#N/A N/A"},
        {"first_call": "1900-01-01", "barrier": 0, "pool_factor": 1},
        {"first_call": after(730), "clean_price": "-"},
    ],
)
def test_a_cell_that_says_there_is_no_such_term_changes_nothing(regcap, tmp_path, terms):
    plain, filled = (regcap.on(day_with(tmp_path, "bond", **given), "value", DAY).json for given in ({}, terms))
    assert filled["positions"] == plain["positions"]


def test_a_column_declared_not_to_matter_is_not_read(regcap, tmp_path):
    plain = regcap.on(day_with(tmp_path, "bond"), "value", DAY).json
    settings = day_with(tmp_path, "bond", clean_price="see desk") / "regcap.toml"
    regcap.on(tmp_path, "value", DAY, expect=3)
    settings.write_text(settings.read_text() + '[files."positions/*"]\nignore_columns = ["Clean Price"]\n')
    assert regcap.on(tmp_path, "value", DAY).json["positions"] == plain["positions"]
