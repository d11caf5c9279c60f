import math
import statistics

import pytest
from pytest import approx

from regcap.allocation.returns import sharpe_ratio
from regcap.queries.allocation import allocate_capital
from regcap.report.document import fill_template
from regcap.report.formats import Unit
from tests.support.tiny import tiny

FACTORS = "factor,kind,currency,shock\nA,commodity,USD,absolute\nB,commodity,USD,absolute\n"
POSITIONS = "id,book,type,quantity,underlying\na,Long/<b>x</b>,commodity,1,A\nb,Hedge,commodity,{},{}\n"
# The stress window is the first two moves, and the VaR's the last two.
QUOTES = {"A": [1000, 900, 905, 895, 896], "B": [1000, 980, 981, 985, 986]}
CHARGE = 3 * math.sqrt(10)


def workspace(root, hedge=(1, "B"), quotes=QUOTES, regime="basel"):
    sections = {"var": {"window": 2}, "stressed_var": {"window": 2}, "entity": {"regime": regime}}
    return tiny(root, FACTORS, quotes, POSITIONS.format(*hedge), **sections)


def test_each_term_is_shared_by_its_own_components_and_an_add_on_pro_rata(tmp_path):
    days = workspace(tmp_path)
    (tmp_path / "charges.csv").write_text(f"date,kind,amount\n{days[-1]},add_on,50\n")
    (tmp_path / "pnl.csv").write_text(
        f"date,book,actual\n{days[-2]},Long/<b>x</b>,1\n{days[-1]},Long/<b>x</b>,3\n{days[-1]},Old,7\n"
    )
    use = allocate_capital(tmp_path, days[-1])
    hedge, long, _ = use.books
    assert (long.var_charge, long.stressed_var_charge) == approx((10 * CHARGE, 100 * CHARGE))
    assert (hedge.var_charge, hedge.stressed_var_charge) == approx((-4 * CHARGE, 20 * CHARGE))
    assert (long.component_var, long.incremental_var, hedge.incremental_var) == approx((10, 7, -4))
    assert (long.components["supervisory"], hedge.other_charges) == approx((50 * 110 / 126, 50 * 16 / 126))
    assert not use.unallocated and [one.pro_rata for one in use.components] == [0, 0, 50]
    assert use.total == approx(126 * CHARGE + 50)

    earned, _, old = use.returns
    assert (earned.days, earned.pnl, earned.return_on_capital) == approx((2, 4, 500 / (110 * CHARGE + 50 * 110 / 126)))
    assert earned.sharpe_ratio == approx(2 / statistics.stdev([1, 3]) * math.sqrt(250))
    assert (old.charge, old.return_on_capital, old.sharpe_ratio, use.total_return.pnl) == (None, None, None, 11)
    assert {"pnl_without_charge", "short_returns"} <= {finding.code for finding in use.findings}
    page = fill_template("validation/allocation.html", allocation=use, unit=Unit("USD"), charged=True)
    assert "&lt;b&gt;x" in page and f"{earned.return_on_capital:.1%}" in page


def test_a_floored_stressed_var_is_shared_as_var_is(tmp_path):
    days = workspace(
        tmp_path, quotes={"A": [1000, 999, 1000, 990, 991], "B": [1000, 999, 1000, 1004, 1005]}, regime="us"
    )
    hedge = allocate_capital(tmp_path, days[-1]).books[0]
    assert (hedge.var_charge, hedge.stressed_var_charge) == approx((-4 * CHARGE, -4 * CHARGE))


def test_a_charge_left_by_earlier_days_belongs_to_no_book(tmp_path):
    days = workspace(tmp_path, hedge=(-1, "A"))
    (tmp_path / "history.csv").write_text(f"date,var_one_day,stressed_var_ten_day\n{days[-2]},10,40\n")
    use = allocate_capital(tmp_path, days[-1])
    assert [book.charge for book in use.books] == [0, 0, 0] and use.total_return is None
    assert [line.charge for line in use.unallocated] == approx([5 * CHARGE, 60])


@pytest.mark.parametrize(
    ("mean", "volatility", "hurdle", "ratio"),
    [(-0.06, 0.25, 0.03, -0.36), (0.1, 0.2, 0.03, 0.35), (-0.1, 0.2, 0.03, -0.65), (-0.06, 0.08, -0.1, 0.5)],
)
def test_jorions_sharpe_ratios(mean, volatility, hurdle, ratio):
    """Financial Risk Manager Handbook, ch. 16. The last is an information ratio: the hurdle is the benchmark."""
    assert sharpe_ratio(mean, volatility, hurdle) == approx(ratio)
