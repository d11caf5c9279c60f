"""Every registered type goes through each measure and charge, each in a book of its own, and replays."""

import numpy as np
import pandas as pd
import pytest

from regcap.backtest.pnl import derived_pnl
from regcap.capital.credit.exposure import credit_exposure
from regcap.capital.standardised.measure import standardised_charge
from regcap.pricing.registry import INSTRUMENTS
from schemas.findings import InputError
from tests.support.bank import toml
from tests.support.credit import day_of, write_credit
from tests.support.every_type import EVERY_TYPE
from tests.support.frtb_positions import DAY, computed_on, write_day

WINDOW = 20


def write_bank(root):
    """The made-up day, with quotes that walk up to it, and the same positions on the day before."""
    rows = [{"id": name, "book": name, "type": name, "quantity": 1000, **EVERY_TYPE[name][0]} for name in INSTRUMENTS]
    write_day(root, rows)
    days, today = pd.bdate_range(end=DAY, periods=3 * WINDOW).date, pd.read_csv(root / "market/today.csv")
    levels = today.drop(columns="date").dropna(axis=1).iloc[0]
    walks = np.random.default_rng(1).normal(0, 0.01, (len(days) - 1, len(levels))).cumsum(axis=0)[::-1]
    pd.DataFrame(levels.to_numpy() * np.exp(walks), pd.Index(days[:-1], name="date"), levels.index).to_csv(
        root / "market/earlier.csv"
    )
    (root / f"positions/{days[-2]}.csv").write_bytes((root / f"positions/{DAY}.csv").read_bytes())
    write_credit(root, "issuer,rating,recovery,correlation\nMade-up Corp,A,40,0.2\n")
    settings = {
        "entity": {"name": "Made-up Bank", "currency": "USD", "calendar": "weekdays"},
        "var": {"window": WINDOW},
        "stressed_var": {"start": days[5], "window": WINDOW},
        "stress": {"episodes": {"A made-up month": [days[10], days[30]]}},
        "frtb": {"parallel": True},
    }
    (root / "regcap.toml").write_text(toml(settings))
    return root


def has_standardised_charge(day, book):
    """A `sensitivity` gives no position for that method to weigh, and is refused by name."""
    if book != "sensitivity":
        return standardised_charge(day.of_books([book]), whole_book=True).total > 0
    with pytest.raises(InputError, match="no treatment for the type sensitivity"):
        standardised_charge(day.of_books([book]), whole_book=True)
    return True


def test_every_type_is_in_every_measure_and_replays(regcap, tmp_path):
    bank, types = write_bank(tmp_path), set(INSTRUMENTS)
    results, day = regcap.on(bank, "run", DAY).json, day_of(bank, DAY)
    valued = regcap.on(bank, "value", DAY).json["positions"]
    moves = derived_pnl(DAY, day.before.portfolio, day.market)
    stressed = results["stress"]["scenarios"]
    in_each = {
        "VaR": {book["name"] for book in results["books"]["segments"] if book["var"] > 0},
        "stressed VaR": {book["name"] for book in results["books"]["segments"] if book["stressed_var"] > 0},
        "back-test": {book for book, pnl in moves.items() if pnl},
        "Greeks": {row["id"] for row in valued if row["theta"] is not None and (row["delta"] or row["dv01"])},
        "stress": {book for scenario in stressed for book, pnl in scenario["books"].items() if pnl},
        "standardised": {name for name in types if has_standardised_charge(day, name)},
        "FRTB": set(computed_on(day).table["position"]),
    }
    assert {measure: types - found for measure, found in in_each.items() if types - found} == {}
    assert results["days"][-1]["hypothetical"] == pytest.approx(sum(moves.values()))
    assert results["frtb"]["total"] > 0

    exposure = credit_exposure(day)
    issued = {name for name in types if "issuer" in EVERY_TYPE[name][0]}
    # The IRC lists an option on a bond as left out. The FRTB's default charge has it.
    assert set(exposure.positions.query("jump_to_default > 0")["id"]) == issued - {"bond_option"}
    assert "bond_option" in exposure.left_out
    assert regcap.on(bank, "replay", DAY).json["runs"][0]["differences"] == []
