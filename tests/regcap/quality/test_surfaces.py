"""Exotics on a surface with an arbitrage, through the commands."""

import pandas as pd

from tests.support.bank import Bank

NODES = {"S1800": 20, "S2000": 30, "S2200": 20}


def test_check_and_run_report_an_arbitrage_and_the_run_replays(regcap, tmp_path):
    bank = Bank(tmp_path / "bank", days=2)
    terms = {"book": "Equity/Options", "quantity": 100, "underlying": "STOCK", "right": "call", "strike": 2000}
    terms |= {"maturity": "2019-07-19", "volatility": "SMILE", "start": "2019-06-03"}
    exotics = [
        {"id": "barrier", "type": "barrier_option", "barrier": 900, "barrier_type": "down_out"},
        {"id": "gone", "type": "barrier_option", "barrier": 900, "barrier_type": "up_out"},
        {"id": "digital", "type": "digital_option", "cash_payoff": 50, "start": None},
        {"id": "asian", "type": "asian_option"},
        {"id": "later", "type": "asian_option", "start": "2019-07-18"},
    ]
    added = pd.DataFrame(terms | row | {"date": day} for row in exotics for day in bank.days)
    bank.positions = pd.concat([bank.positions, added], ignore_index=True)
    nodes = [
        {"factor": name, "kind": "volatility", "curve": "SMILE", "tenor": "1Y", "strike": name[1:]} for name in NODES
    ]
    bank.factors = pd.concat([bank.factors, pd.DataFrame(nodes)], ignore_index=True)
    bank.quotes = bank.quotes.assign(**{name: bank.quotes["VOL"] * level / 20 for name, level in NODES.items()})
    bank.save()
    for command in ("check", "run"):
        findings = regcap.on(bank, command, bank.today).json["findings"]
        found = {(one["code"], one["factor"] or one["position"]) for one in findings}
        assert {("arbitrage_density", "SMILE"), ("knocked_out", "gone")} <= found
    assert not regcap.on(bank, "replay", bank.today).json["runs"][0]["differences"]
