"""The example of docs/instruments/your-own.md, as it stands there."""

import io
import re
import sys
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from regcap.pricing.registry import INSTRUMENTS
from regcap.pricing.taken_names import TAKEN_COLUMNS, TAKEN_TYPES, USERS_COLUMNS
from schemas.columns import POSITION_COLUMNS

PAGE = Path(__file__).parents[2] / "docs" / "instruments" / "your-own.md"


def listing(language):
    return re.search(rf"```{language}\n(.*?)```", PAGE.read_text(), re.DOTALL)[1]


def documented_file(folder):
    (folder / "digital.py").write_text(listing("python"))
    return folder / "digital.py"


def add_digitals(bank):
    """The page's row is for the demo, so it is given this bank's factors."""
    terms = {"id": "digital", "book": "Equity/Exotics", "underlying": "STOCK", "volatility": "VOL", "strike": 2100}
    digitals = pd.read_csv(io.StringIO(listing("csv"))).assign(**terms, maturity="2020-06-19")
    bank.positions = pd.concat([bank.positions, *(digitals.assign(date=day) for day in bank.days)], ignore_index=True)
    return bank.save()


@contextmanager
def unloading(monkeypatch):
    """What is loaded inside is gone afterwards, as in a new process."""
    tables = [
        (table, table.copy()) for table in (INSTRUMENTS, POSITION_COLUMNS, TAKEN_COLUMNS, TAKEN_TYPES, USERS_COLUMNS)
    ]
    with monkeypatch.context() as patch:
        patch.setenv("REGCAP_INSTRUMENTS", "")
        try:
            yield patch
        finally:
            for table, was in tables:
                table.clear()
                table.update(was)
            for name in [name for name in sys.modules if name.startswith("regcap_instrument_") or name == "digital"]:
                del sys.modules[name]
