"""A fund that is looked through is charged as its holdings are, and one that is not as a fund. All are made up."""

from dataclasses import replace

import pandas as pd
import pytest

from regcap.capital.standardised.measure import standardised_charge
from regcap.trading_book.day import TradingDay
from regcap.trading_book.funds import as_delivered
from schemas.columns import FILE, ROW
from schemas.findings import InputError
from tests.support.every_type import ISSUED
from tests.support.frtb_positions import amounts, computed_on, day_of, write_day

FUND = {"type": "fund", "underlying": "FUND", "quantity": 20_000}
"""Worth a million."""
SHARES = {"type": "equity", "underlying": "AKTIE"}
BOND = {"type": "bond", "currency": "USD", "maturity": "2031-05-15", "coupon": 4, "spread": "SPREAD", **ISSUED}


def day(root, positions, holdings=(), regime="basel"):
    write_day(root, positions)
    settings = root / "regcap.toml"
    settings.write_text(settings.read_text().replace("[entity]", f'[entity]\nregime = "{regime}"'))
    with (root / "factors.csv").open("a") as factors:
        header = (root / "factors.csv").read_text().partition("\n")[0].split(",")
        for name in ("FUND", "FEEDER"):
            cells = {"factor": name, "kind": "equity", "currency": "USD"}
            factors.write(",".join(cells.get(column, "") for column in header) + "\n")
    (root / "market/funds.csv").write_text("date,FUND,FEEDER\n2027-03-31,50,10\n")
    if holdings:
        rows = [{"date": "2027-02-26", "fund": "FUND", "id": f"h{n}"} | row for n, row in enumerate(holdings)]
        pd.DataFrame(rows).to_csv(root / "fund_holdings.csv", index=False)
    return day_of(root)


def test_a_fund_is_charged_as_its_latest_holdings_and_the_rest_as_a_fund(tmp_path):
    others = [SHARES | {"weight": 100, "date": date} for date in ("2027-01-29", "2027-04-30")]
    through = day(tmp_path / "a", [FUND], [SHARES | {"weight": 44}, BOND | {"weight": 50}, *others])
    [price] = day(tmp_path / "b", [BOND | {"quantity": 1}]).values()
    held = [FUND | {"quantity": 1200}, SHARES | {"quantity": 5000}, BOND | {"quantity": 5e5 / price}]
    direct = day(tmp_path / "c", held)
    assert dict(zip(through.positions["id"], through.values())) == pytest.approx(
        {"p0": 6e4, "p0/h0": 44e4, "p0/h1": 5e5}
    )
    assert standardised_charge(through, True).total == pytest.approx(standardised_charge(direct, True).total)
    for risk in ("EQ_DELTA", "FX_DELTA", "GIRR_DELTA", "CSR_NS_DELTA", "DRC_NS"):
        ours, theirs = (amounts(computed_on(one), risk, "qualifier", "label1") for one in (through, direct))
        assert theirs and ours == pytest.approx(theirs)
    assert through.of_books(["Desk"]).values() == pytest.approx(through.values())
    delivered = as_delivered(through.positions.assign(market_value=through.values()), through.positions)
    assert delivered[["quantity", "market_value"]].to_numpy().tolist() == [pytest.approx([20_000, 1e6])]


def test_a_fund_of_funds_is_looked_through_to_the_end(tmp_path):
    feeder = {"fund": "FEEDER", "type": "fund", "underlying": "FUND", "weight": 100}
    rows = [FUND | {"underlying": "FEEDER", "quantity": -8800}, FUND | {"look_through": "no"}]
    found = day(tmp_path, rows, [feeder, SHARES | {"weight": 100}]).positions
    assert dict(zip(found["id"], found["quantity"])) == pytest.approx({"p1": 20_000, "p0/h0/h1": -1000})


@pytest.mark.parametrize(("regime", "charge"), [("basel", 0.08 * 1.5e6 + 0.08 * 5e5), ("crr", 0.32e6 + 0.16 * 5e5)])
def test_a_fund_at_its_price_bears_32_percent_in_the_eu(tmp_path, regime, charge):
    held = day(tmp_path, [FUND, {"type": "equity", "underlying": "STOCK", "quantity": -5000}], regime=regime)
    assert standardised_charge(held, True).equity == pytest.approx(charge)
    assert amounts(computed_on(held), "EQ_DELTA", "bucket", position="p0") == pytest.approx({"11": 1e6})


@pytest.mark.parametrize(
    ("terms", "holdings", "said"),
    [
        ({}, [SHARES | {"weight": 0.97}], "Give them in percent"),
        ({}, [SHARES | {"weight": 130}], "has borrowed"),
        ({}, [{"type": "fund", "underlying": "FUND", "weight": 100}], "hold each other"),
        ({}, [BOND | {"weight": 100, "maturity": "2027-03-01"}], "has matured"),
        ({}, [SHARES | {"weight": 100, "type": "option"}], "option"),
        ({"look_through": "yes"}, [], "has nothing of FUND"),
    ],
)
def test_faulty_holdings_are_refused(tmp_path, terms, holdings, said):
    with pytest.raises(InputError, match=said):
        day(tmp_path, [FUND | terms], holdings).values()


def test_a_sealed_day_names_no_file_in_a_warning_beside_a_fund(tmp_path):
    read = day(tmp_path, [FUND, BOND | {"quantity": 1, "maturity": "2027-01-15"}], [SHARES | {"weight": 100}])
    sealed = {read.date: read.inputs.positions[read.date].drop(columns=[FILE, ROW])}
    [finding] = TradingDay.of(replace(read.inputs, positions=sealed)).portfolio.findings
    assert (finding.code, finding.file) == ("matured", None)
