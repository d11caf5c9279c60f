"""Every release must verify, replay and continue the records that the first one made. Their data is made up.

These tests give commands only, so that they hold however the code is arranged. `tests/fixtures/make_records.py` says
what each record covers.
"""

import json
import zipfile
from pathlib import Path

import pytest

RECORDS = Path(__file__).parents[2] / "fixtures" / "format-1" / "records"
NAMES = [
    "basel-garch-searched-window",
    "basel-instruments",
    "basel-options-outside-permission",
    "basel-vectors-only",
    "crr-corrected-and-filed",
    "crr-credit-cva",
    "crr-rated-debt-outside-permission",
    "us-parametric-skipped-day",
    "us-vectors-and-charges",
]
WRONG = "crr-rated-debt-outside-permission"
"""The release charged its company rated BBB 1.6%. That weighed 100% in 2019, and so bears 8% (CRR Article 336)."""
RIGHT = [name for name in NAMES if name != WRONG]
FILED = (
    *("date", "version", "currency", "regime", "provisional", "market_value", "position_count", "var", "stressed_var"),
    *("backtest", "capital", "standardised", "credit", "irc_figures", "cva", "risk_classes", "days"),
)
"""The charge and all that it or a return is made of. The other keys of the results are analyses."""
PROSE = {"findings", "rule", "rules", "covered", "not_covered"}


class Record:
    """A reference record, unpacked."""

    def __init__(self, name, folder):
        with zipfile.ZipFile(RECORDS / f"{name}.zip") as archive:
            archive.extractall(folder)
        self.folder, self.root = folder, folder / "workspace"
        self.history = self.kept("printed/history.json")
        self.runs = [line for line in self.history["runs"] if line["version"]]

    def kept(self, name):
        return json.loads((self.folder / name).read_text())


@pytest.fixture(params=NAMES)
def record(request, tmp_path):
    return Record(request.param, tmp_path)


def leaves(value, path=""):
    """Each value but the prose, by its path. An item of a list goes by its `key` if it has one, else by its place."""
    if isinstance(value, dict):
        for key, inner in value.items():
            if key not in PROSE and not (key == "name" and "key" in value):
                yield from leaves(inner, f"{path}.{key}")
    elif isinstance(value, list):
        yield f"{path} length", len(value)
        for place, item in enumerate(value):
            yield from leaves(item, f"{path}[{item.get('key', place) if isinstance(item, dict) else place}]")
    else:
        yield path, value


def assert_holds(found, released, within=1e-6):
    """A later release may add keys. Numbers are held as a replay holds them."""
    found, released = dict(leaves(found)), dict(leaves(released))
    differing = {
        path: (was, now)
        for path, was in released.items()
        if (now := found.get(path, "absent")) != was
        and not (isinstance(was, float) and now == pytest.approx(was, rel=1e-9, abs=within))
    }
    assert not differing


def test_each_record_is_tested():
    assert sorted(path.stem for path in RECORDS.iterdir()) == NAMES


def test_it_verifies_and_reads_as_it_did(regcap, record):
    regcap("rebuild", "-w", record.root)
    verified = regcap("verify", "-w", record.root, "--json").json
    assert (verified["ok"], verified["runs"]) == (True, len(record.runs))
    assert_holds(regcap("history", "-w", record.root, "--json").json, record.history)
    assert_holds(regcap.on(record.root, "show", record.runs[-1]["date"]).json, record.kept("printed/show.json"))


@pytest.mark.parametrize("record", RIGHT, indirect=True)
def test_every_run_replays(regcap, record):
    first, last = record.runs[0]["date"], record.runs[-1]["date"]
    replays = [regcap("replay", "--from", first, "--to", last, "-w", record.root, "--json").json]
    for run in record.runs:
        if run["state"] == "superseded":
            replays.append(regcap.on(record.root, "replay", run["date"], "--version", run["version"]).json)
    assert all(replay["matches"] for replay in replays)
    replayed = [run for replay in replays for run in replay["runs"]]
    assert sorted(run["seal"] for run in replayed) == sorted(run["seal"] for run in record.runs)
    assert all(run["figures"] > 100 and not run["differences"] for run in replayed)


@pytest.mark.parametrize("record", RIGHT, indirect=True)
def test_its_unchanged_last_day_makes_no_new_version(regcap, record):
    last = record.runs[-1]
    again = regcap.on(record.root, "run", last["date"]).json
    assert (again["version"], again["seal"]) == (last["version"], last["seal"])
    assert_holds(regcap("history", "-w", record.root, "--json").json, record.history)


@pytest.mark.parametrize("record", RIGHT, indirect=True)
def test_the_next_day_has_the_figures_of_the_release(regcap, record):
    released = record.kept("next-day.json")
    regcap("rebuild", "-w", record.root)
    # The standardised charge of an option rests on second differences, which carry the rounding of its price.
    within = max(1e-9 * (released["standardised"] or {"total": 0})["total"], 1e-6)
    if released["var"]["method"] == "delta-gamma":  # So does this VaR, and a processor's own exp() shows in it.
        within = max(within, 1e-9 * released["var"]["ten_day"])
    assert_holds(regcap.on(record.root, "run", released["date"]).json, {key: released[key] for key in FILED}, within)
    assert regcap("verify", "-w", record.root, "--json").json["runs"] == len(record.runs) + 1


@pytest.mark.parametrize("record", [WRONG], indirect=True)
def test_the_wrong_record_differs_by_its_named_correction_alone(regcap, record):
    last, released = record.runs[-1], record.kept("next-day.json")
    [run] = regcap.on(record.root, "replay", last["date"], expect=5).json["runs"]
    assert list(run["corrections"]) == ["crr_risk_weights"]
    assert {one["figure"].split(".")[0] for one in run["differences"]} == {"standardised", "capital"}
    regcap("rebuild", "-w", record.root)
    assert regcap.on(record.root, "run", last["date"]).json["version"] == last["version"] + 1
    found = regcap.on(record.root, "run", released["date"]).json
    assert_holds(found, {key: released[key] for key in FILED if key not in ("standardised", "capital", "days")})
    [bond] = [
        line["base"]
        for line in released["standardised"]["workings"]
        if line["group"] == "corporate, A+ to BBB-" and line["part"] == "specific"
    ]
    assert found["capital"]["total"] == pytest.approx(released["capital"]["total"] + (0.08 - 0.016) * bond)


@pytest.mark.parametrize("record", ["basel-instruments", "crr-credit-cva"], indirect=True)
def test_the_bundle_replays(regcap, record):
    replay = regcap("replay", "--bundle", record.folder / "bundle.zip", "-w", record.folder, "--json").json
    assert replay["matches"]
    assert [run["seal"] for run in replay["runs"]] == [record.runs[-1]["seal"]]


@pytest.mark.parametrize("record", ["crr-corrected-and-filed", "us-vectors-and-charges"], indirect=True)
def test_the_filing_is_readable(regcap, record):
    [filing] = record.history["filings"]
    released = record.kept(f"printed/returns-{filing['form']}.json")
    files = [record.root / name for name in released.pop("files")]
    assert_holds(
        regcap.on(record.root, "returns", filing["date"], "--form", filing["form"], "--as-filed").json, released
    )
    assert [path.suffix for path in files if path.stat().st_size] == [".xlsx", ".csv", ".pdf"]


@pytest.mark.parametrize("record", ["crr-corrected-and-filed"], indirect=True)
def test_the_validation_report_is_readable(regcap, record):
    regcap("rebuild", "-w", record.root)
    [made] = regcap("history", "-w", record.root, "--json").json["validations"]
    folder = record.root / "reports" / "validation" / made["date"] / "v1"
    assert (folder / "validation.pdf").read_bytes().startswith(b"%PDF")
    assert json.loads((folder / "validation.json").read_text()) == record.kept("printed/validation.json")
    assert "v1: its inputs were not sealed" in regcap("replay", "--date", made["date"], "-w", record.root).out
