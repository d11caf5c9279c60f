"""Where a delivered file may go."""

import pytest

from regcap.operations.places import destination
from regcap.workspace import Workspace
from schemas.findings import InputError


@pytest.fixture
def workspace(bank, tmp_path):
    patterns = {"trades": "raw/TRADES_*.dat", "daily": "daily/*/fx.csv", "loose": "*", "out": "reports/*.csv"}
    bank.settings["sources"] = {name: {"files": files} for name, files in patterns.items()}
    bank.settings["ledger"] = {"head_copy": "head.txt"}
    (tmp_path / "elsewhere").mkdir()
    (bank.root / "vectors").symlink_to(tmp_path / "elsewhere")
    return Workspace(bank.save().root)


@pytest.mark.parametrize(
    ("place", "name", "path"),
    [
        ("positions", "2019-07-01.xlsx", "positions/2019-07-01.xlsx"),
        ("market", "QUOTES.csv", "market/quotes.csv"),
        ("factors", "factors.csv", "factors.csv"),
        ("credit/issuers", "issuers.csv", "credit/issuers.csv"),
        ("pnl", "pnl.csv", "pnl/pnl.csv"),
        ("source trades", "TRADES_0701.dat", "raw/TRADES_0701.dat"),
        ("source daily", "2019-07-01/fx.csv", "daily/2019-07-01/fx.csv"),
    ],
)
def test_a_file_takes_its_place(workspace, place, name, path):
    assert destination(workspace, place, name) == path


@pytest.mark.parametrize(
    ("place", "name"),
    [
        *(("positions", name) for name in ("../a.csv", "/a.csv", "a\\b.csv", ".a.csv", "a\n.csv", "a" * 300 + ".csv")),
        *(("positions", name) for name in ("query.sql", "notes.docx", "sub/a.csv", "")),
        *(("source loose", name) for name in ("regcap.toml", "own.py", "TO_CONFIRM.md", "head.txt", "market")),
        *((place, "a.csv") for place in ("..", ".regcap", "reports", "vectors", "source out", "source trades")),
        ("source daily", "fx.csv"),
        ("", "quotes.csv"),
    ],
)
def test_nothing_else_is_a_place(workspace, place, name):
    with pytest.raises(InputError) as refused:
        destination(workspace, place, name)
    assert refused.value.findings[0].code == "bad_place"
