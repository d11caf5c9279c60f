"""A changed day reuses the earlier days that its run computed, only where that is exact."""

import pytest

from regcap.audit.entries import add_adjustment
from regcap.ledger.store import Ledger
from regcap.queries.now import as_delivered
from regcap.results import steps
from regcap.results.capital_use import charge_afresh
from regcap.results.days import DayBuilder
from regcap.workspace import Workspace
from tests.fixtures.recording import record_days
from tests.support.bank import Bank


@pytest.mark.parametrize("days_back", [0, 1])
@pytest.mark.parametrize("kind", ["amend", "quote", "pnl"])
def test_the_figures_are_those_computed_afresh(tmp_path, regcap, monkeypatch, kind, days_back):
    bank = Bank(tmp_path / "bank", days=4, window=30)
    workspace = Workspace(record_days(bank, [bank.today]).root)
    record, start = Ledger(workspace).read("pat").draft(), bank.days[-1 - days_back]
    target, values = {
        "amend": ("aktie", {"quantity": "7"}),
        "quote": (bank.factors.query("kind == 'equity'")["factor"].iloc[0], {"value": "70"}),
        "pnl": ("Rates", {"actual": "-9e7"}),
    }[kind]
    add_adjustment(
        workspace, record, kind=kind, target=target, values=values, start=start, until=bank.today, reason="x"
    )
    computed, compute = [], DayBuilder._risk_figures
    monkeypatch.setattr(DayBuilder, "_risk_figures", lambda *given: computed.append(given[1].date) or compute(*given))

    quick = as_delivered(workspace, bank.today, record)
    assert computed == (list(bank.days[:-1]) if days_back else [])
    afresh = charge_afresh(quick.day, steps.pnl_vectors(quick.day))
    assert (quick.total.capital, list(quick.total.history.days)) == (afresh.capital, list(afresh.history.days))
    assert list(afresh.history.days) != record.results(record.run(bank.today)).days
