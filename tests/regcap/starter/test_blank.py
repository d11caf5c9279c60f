"""The commented settings and the examples stay in step with the product."""

import datetime as dt
import re
import shutil
import tomllib
from typing import get_args

from pydantic import BaseModel

from regcap.intake.delivery import Delivery
from regcap.ledger.store import Ledger
from regcap.run.gather import gather
from regcap.starter.blank import settings_text
from regcap.starter.setup import start_workspace
from regcap.workspace import Workspace, parse_settings
from schemas.settings import Settings

ENTITY = {"name": 'A "Bank" \\1', "currency": "USD", "calendar": "NYSE"}


def switched_on(text):
    return re.sub(r"(?m)^#(?=[\w\[])", "", text)


def test_every_setting_is_shown_with_a_valid_value():
    text = switched_on(settings_text({}))
    parse_settings(text.encode())
    shown = tomllib.loads(text)
    assert set(shown) == set(Settings.model_fields)
    for section, field in Settings.model_fields.items():
        table, kind = shown[section], field.annotation
        if not (isinstance(kind, type) and issubclass(kind, BaseModel)):
            table, kind = table[0] if isinstance(table, list) else next(iter(table.values())), get_args(kind)[-1]
        # A source also takes the keys that are shown under [files].
        shared = next(iter(shown["files"].values())) if section == "sources" else ()
        assert {*table, *shared} == set(kind.model_fields), section


def test_a_value_not_called_an_example_is_the_default():
    text = settings_text(ENTITY)
    plain = [line for line in text.partition("#[[")[0].splitlines() if "# example" not in line]
    assert parse_settings(switched_on("\n".join(plain)).encode()) == parse_settings(text.encode())
    assert parse_settings(text.encode()).entity.name == ENTITY["name"]


def test_the_examples_are_read_without_complaint_once_copied_in(tmp_path):
    start_workspace(tmp_path / "new", ENTITY)
    root = shutil.copytree(tmp_path / "new" / "examples", tmp_path / "copy")
    shutil.copy(tmp_path / "new" / "regcap.toml", root)
    workspace, day = Workspace(root), dt.date(2024, 4, 3)
    delivery = Delivery(workspace)
    delivery.for_frtb = True
    assert len(gather(delivery, Ledger(workspace).read(), day, only_today=True).positions[day]) == 7
    assert len(delivery.files()) == len(list(root.rglob("*.csv"))) + 1
    assert [finding for finding in delivery.findings if finding.severity != "info"] == []
