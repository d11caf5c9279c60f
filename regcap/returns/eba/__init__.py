"""The COREP tables and modules, after the European Banking Authority's data point model, framework 4.2."""

import datetime as dt
import tomllib
from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import Any

from regcap.returns.validation_rules import Address
from schemas.returns import Heading, Kind, Layout

TABLES = ("C 18.00", "C 21.00", "C 22.00", "C 23.00", "C 24.00", "C 25.01.a", "C 25.01.b", "C 90.00", "C 91.00")
SUMMARY = "C 95.00"
"""The summary of the FRTB's internal models. It is in no module, and so has no data points."""
OTHER = "Other"
"""The key of the sheet or row for every currency or market that has none of its own."""


@dataclass(frozen=True)
class EbaModule:
    """A set of templates that is filed as one package."""

    name: str
    version: str
    entry_point: str
    templates: list[str]
    first: dt.date
    last: dt.date = dt.date.max
    """The last reference date that this version takes."""


@dataclass(frozen=True)
class EbaTable:
    """One table: its headings, and the data point of each open cell."""

    name: str
    layout: Layout
    sheets: dict[str, tuple[str, str]]
    """Each sheet's code and label, by its currency or country. The key of the total, or of an only sheet, is blank."""
    row_keys: dict[str, str]
    """The row of each currency, where rows are currencies."""
    datapoints: dict[Address, str | None]
    kinds: dict[str, Kind]
    """The columns that hold no amount."""

    def name_of(self, key: str) -> str:
        """Return the name that a sheet has in a return, such as `C 18.00 EUR`."""
        return f"{self.name} {key}".strip()

    def open_cells(self, key: str) -> list[Address]:
        """Return the open cells of one sheet."""
        return [address for address in self.datapoints if address.sheet == self.sheets[key][0]]


def file_stem(table: str) -> str:
    """Return a table's name as a file has it, such as `c_18.00`."""
    return table.lower().replace(" ", "_")


def _data(stem: str) -> dict[str, Any]:
    return tomllib.loads(resources.files(__name__).joinpath(f"{stem}.toml").read_text(encoding="utf-8"))


def eba_module(name: str) -> EbaModule:
    """Return `COREP_OF` or `COREP_FRTB`."""
    return EbaModule(name, **_data("modules")[name])


@cache
def eba_table(name: str) -> EbaTable:
    """Return one of `TABLES`, or `SUMMARY`."""
    data = _data(file_stem(name))
    rows, columns = (
        [
            Heading(code=code, label=one["label"], group=one.get("group", ""), total=code == "0010" and has_total)
            for code, one in data.get(axis, {}).items()
        ]
        for axis, has_total in (("rows", name not in ("C 90.00", SUMMARY)), ("columns", False))
    )
    return EbaTable(
        name,
        Layout(name=name, title=data.get("title", ""), rows=rows, columns=columns),
        {one["key"]: (code, one["label"]) for code, one in data.get("sheets", {}).items()} or {"": ("", "")},
        {one["key"]: code for code, one in data.get("rows", {}).items() if "key" in one},
        {
            Address(row, cell[:4], sheet): f"dp{cell[5:]}" if cell[5:] else None
            for sheet, own in data["cells"].items()
            for row, cells in own.items()
            for cell in cells.split()
        },
        data.get("kinds", {}),
    )
