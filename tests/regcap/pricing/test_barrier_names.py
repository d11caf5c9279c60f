"""How a file may write a barrier's type."""

from regcap.queries.valuation import value_positions
from tests.support.frtb_positions import DAY, after, write_day

PUT = {"type": "barrier_option", "quantity": 1e6, "currency": "EUR", "counter_currency": "USD", "right": "put"}
PUT |= {"strike": 1.2, "barrier": 0.9, "maturity": after(365), "volatility": 15}


def test_a_type_may_have_its_full_name(tmp_path):
    rows = [PUT | {"barrier_type": name} for name in ("down_out", "Down-and-Out", "down and in")]
    short, full, other = value_positions(write_day(tmp_path, rows), DAY).positions["value"]
    assert short == full != other
