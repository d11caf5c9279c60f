"""The examples of docs/architecture.md, added to a copy of regcap as a developer would add them."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
COPIED = ("cli", "console", "flows", "tasks", "regcap", "schemas", "templates", "tests/support")
BLOCK = re.compile(r'^```(\w+) title="(.+?)"\n(.*?)^```', re.MULTILINE | re.DOTALL)


def add_examples(copy):
    touched = []
    for language, name, text in BLOCK.findall((ROOT / "docs/architecture.md").read_text()):
        path, lines = copy / name, text.splitlines(keepends=True)
        assert path.exists() == (language == "diff"), name
        if language == "diff":
            before = "".join(line[1:] for line in lines if not line.startswith("+"))
            assert path.read_text().count(before) == 1
            text = path.read_text().replace(before, "".join(line[1:] for line in lines if not line.startswith("-")))
        path.parent.mkdir(exist_ok=True)
        path.write_text(text)
        touched.append(name)
    return touched


def test_a_charge_a_table_and_an_instrument_need_no_other_edit(tmp_path):
    for folder in COPIED:
        shutil.copytree(ROOT / folder, tmp_path / folder)
    for name in ("pyproject.toml", "tests/conftest.py"):
        shutil.copy(ROOT / name, tmp_path / name)
    shutil.copy(ROOT / "tests/fixtures/with_manual_examples.py", tmp_path / "tests/test_examples.py")
    assert len(add_examples(tmp_path)) == 8
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST_")}
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "--tb=short", f"--basetemp={tmp_path / 'scratch'}"],
        cwd=tmp_path,
        env=environment | {"PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert "5 passed" in done.stdout, done.stdout[-6000:] + done.stderr[-2000:]
