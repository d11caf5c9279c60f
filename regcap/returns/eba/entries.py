"""A COREP table being filled in: the runs' figures, the bank's own, and the EBA's rules on both."""

from collections.abc import Iterable, Iterator, Sequence

from regcap.intake.supplied_cells import SuppliedRow
from regcap.returns.basis import Basis
from regcap.returns.corep_rules import RULES
from regcap.returns.eba import OTHER, SUMMARY, TABLES, EbaTable, eba_table
from regcap.returns.sheet import Figure, Numbers, Sheet, Unknown
from regcap.returns.validation_rules import Address, validate
from regcap.wording import suggestion
from schemas.findings import InputError, error, raise_errors
from schemas.returns import FormCheck, Layout, SuppliedCell

_NOT_KNOWN = Unknown("The run does not have this figure.")


def require_european(basis: Basis, form: str) -> None:
    """Raise `InputError` for a run under the US rule."""
    if basis.results.regime == "us":
        message = (
            f"{form} does not take a run under the US rule, as that of {basis.date} is. Use --form ffiec-102, "
            'or a workspace with regime = "crr".'
        )
        raise InputError(error("wrong_regime", message, file="regcap.toml", column="entity.regime"))


class Entries:
    """The figures of one table, on all its sheets."""

    def __init__(self, table: EbaTable, takes_supplied: bool = True) -> None:
        self.table, self._takes_supplied = table, takes_supplied
        self._figures: dict[Address, Figure] = {}
        self._sources: dict[Address, str] = {}
        self._reasons: dict[str, Unknown] = {}
        self._keys = {""}

    def put(self, row: str, column: str, figure: Figure, source: str | None = None) -> None:
        """Set a cell of a table that has one sheet. Its `source` is the day's run unless one is given."""
        self._figures[Address(row, column)] = figure
        if source:
            self._sources[Address(row, column)] = source

    def add(self, rows: Iterable[str], columns: Sequence[str], amounts: Iterable[float], key: str = "") -> None:
        """Add an amount for each column to each of the rows, on the sheet of a currency or market and on the total."""
        keys = {"", key if key in self.table.sheets else OTHER}
        self._keys |= keys
        for column, amount in zip(columns, amounts, strict=True):
            for address in (Address(row, column, self.table.sheets[one][0]) for row in rows for one in keys):
                so_far = self._figures.get(address, 0.0)
                assert not isinstance(so_far, Unknown)
                self._figures[address] = so_far + float(amount)

    def leave(self, places: str, reason: str) -> None:
        """Say why cells with no figure are blank. `places` lists rows, columns or cells: `r0210 c0060 r0012c0070`."""
        self._reasons |= dict.fromkeys(places.split(), Unknown(reason))

    def _figure(self, address: Address, otherwise: Figure) -> Figure:
        row, column = f"r{address.row}", f"c{address.column}"
        reasons = [self._reasons[place] for place in (row + column, row, column) if place in self._reasons]
        return self._figures.get(address, reasons[0] if reasons else otherwise)

    def write(self, basis: Basis, sheet: Sheet, layout: Layout | None = None, otherwise: Figure = _NOT_KNOWN) -> None:
        """Add the total and each sheet that has a figure to the form. A supplied figure takes the place of a blank."""
        table, layout = self.table, layout or self.table.layout
        for key, (code, label) in table.sheets.items():
            if key not in self._keys:
                continue
            name, title = table.name_of(key), f"{layout.title}. {label}" if code else layout.title
            sheet.tables.append(layout.model_copy(update={"name": name, "title": title, "template": table.name}))
            for address in table.open_cells(key):
                figure, source = self._figure(address, otherwise), self._sources.get(address, str(basis.run))
                given = basis.supplied_cells.get((name, address.row, address.column))
                if given and self._takes_supplied and isinstance(figure, Unknown):
                    figure, source = given.value, given.source
                    sheet.supplied.append(given)
                kind = table.kinds.get(address.column, "amount")
                origin = {
                    "datapoint": table.datapoints[address],
                    "source": None if isinstance(figure, Unknown) else source,
                }
                sheet.put(address.row, address.column, figure, kind, **origin)


def rule_checks(numbers: Numbers) -> Iterator[FormCheck]:
    """Yield the check of each of the EBA's rules for each table on a form."""
    for table in (eba_table(name) for name in TABLES if name in numbers.tables):
        cells = {
            address: numbers.get(table.name_of(key), address.row, address.column)
            for key in table.sheets
            if table.name_of(key) in numbers.tables
            for address in table.open_cells(key)
        }
        for rule in RULES[table.name]:
            found = validate(rule, cells)
            named = [f"{table.name} {cell}" for cell in found.cells] if len(numbers.tables) > 1 else found.cells
            yield found.model_copy(update={"cells": named})


def checked_cells(rows: Sequence[SuppliedRow]) -> list[SuppliedCell]:
    """Return the supplied rows as cells. Raises `InputError` for one that the EBA's tables do not have."""
    tables = map(eba_table, (*TABLES, SUMMARY) if rows else ())
    sheets = {table.name_of(key): (table, key) for table in tables for key in table.sheets}
    faults = []
    for row in rows:
        cell, where = row.cell, {"file": row.file, "row": row.number}
        if cell.table not in sheets:
            message = f"There is no table '{cell.table}'.{suggestion(cell.table, sheets)} Name it as the workbook does."
            faults.append(error("unknown_cell", message, column="table", **where))
            continue
        table, key = sheets[cell.table]
        if Address(cell.row, cell.column, table.sheets[key][0]) not in table.datapoints:
            message = f"{cell.table} has no open cell in row {cell.row} and column {cell.column}. Check both codes."
            faults.append(error("unknown_cell", message, column="row", **where))
        elif table.kinds.get(cell.column) == "count" and not cell.value.is_integer():
            faults.append(error("bad_number", "This cell is a count. Give a whole number.", column="value", **where))
        elif (cell.table, cell.column) == (SUMMARY, "0065") and cell.value not in (0, 1):
            faults.append(error("bad_number", "Give 1 for yes, or 0 for no.", column="value", **where))
        elif (cell.table, cell.column) == ("C 90.00", "0080") and cell.value <= 0:
            faults.append(error("bad_number", "Total assets must be above zero.", column="value", **where))
    raise_errors(faults)
    return [row.cell for row in rows]
