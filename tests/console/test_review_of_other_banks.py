"""Every view opens on the records of the first release, and under the FRTB."""

import zipfile
from pathlib import Path

import pytest

from tests.support.console import Console
from tests.support.crawl import crawl, fetched

RECORDS = Path(__file__).parents[1] / "fixtures" / "format-1" / "records"
QUICK = ("basel-vectors-only",)


def opened(root):
    viewer = Console(root).signed_in("viewer")
    latest = max(line["date"] for line in viewer.get("/api/v1/runs").json()["runs"] if line["version"])
    answers = crawl(viewer, alike=1, within=f"/runs/{latest}") | {
        link: fetched(viewer, link) for link in ("/history", "/compare")
    }
    assert {link: one.status_code for link, one in answers.items() if one.status_code != 200} == {}
    return {link.partition("?")[0].removeprefix(f"/runs/{latest}/"): one.text for link, one in answers.items()}


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(path.stem, marks=[pytest.mark.slow] * (path.stem not in QUICK))
        for path in sorted(RECORDS.iterdir())
    ],
)
def test_a_released_record_opens(tmp_path, name):
    with zipfile.ZipFile(RECORDS / f"{name}.zip") as archive:
        archive.extractall(tmp_path)
    pages = opened(tmp_path / "workspace")
    assert "This run has no attribution" in pages["pnl"] and "Scenario days" in pages["scenarios"]
    assert name != "basel-options-outside-permission" or "do not add up" not in pages["positions"]
    assert ("There are no positions here" in pages["positions"]) == (name == "basel-vectors-only")


def test_a_framework_without_var_has_no_views_of_it(regcap, bank):
    bank.settings |= {"capital": {"framework": "frtb"}, "frtb": {"keep_var": False, "approach": "simplified"}}
    bank.positions = bank.positions[bank.positions["id"].isin(["oil", "yen"])]
    bank.pnl = None
    regcap.on(bank.save(), "run", bank.today)
    pages = opened(bank.root)
    assert {"charge/frtb", "position", "book"} <= pages.keys() and not {"var", "backtest", "scenarios"} & pages.keys()
    assert "do not add up" not in pages["positions"]
