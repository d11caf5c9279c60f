"""COREP C 90.00 (TBT): the size of the business that is subject to market risk (CRR Articles 94 and 325a)."""

import datetime as dt
import math

import numpy as np

from regcap.books import within
from regcap.market.futures_curves import futures_curve
from regcap.pricing.registry import INSTRUMENTS, own_types
from regcap.returns.basis import Basis
from regcap.returns.eba import eba_table
from regcap.returns.eba.entries import Entries
from regcap.returns.sheet import Sheet, Unknown
from regcap.rules.quarters import month_end, quarter_start
from regcap.trading_book.day import TradingDay
from schemas.findings import warning
from schemas.frtb import FrtbSettings
from schemas.returns import SuppliedCell

TABLE = "C 90.00"
TRADING, SMALL_BOOK, ASSETS = "0020", "0030", "0080"
_BANKING = ("0050", "0060")
_ROWS = ("0030", "0020", "0010")
"""Months 1, 2 and 3."""
_ON_CURRENCIES = ("cash", "fx_forward", "fx_option", "cross_currency_swap")
_ON_EITHER = ("barrier_option", "digital_option", "asian_option")
_FILE = "supplied_cells.csv"


def _sizes(basis: Basis, date: dt.date) -> tuple[float, float] | Unknown:
    """Return the sum of the sizes of a run's market values: of all, and without currencies and commodities."""
    if not basis.has_run(date):
        return Unknown(f"There is no run of {date}, the month's last business day, in this currency.")
    frtb = basis.read(date).frtb
    day = TradingDay.of(basis.inputs if date == basis.date else basis.record.inputs(basis.record.run(date)))
    also_held, sources = day.settings.section(FrtbSettings).from_crif, frtb.sources if frtb else {}
    only_crif = any("crif" in own and not within(book, also_held) for book, own in sources.items())
    if day.positions is None or day.vectors is not None or only_crif or (day.positions["type"] == "sensitivity").any():
        return Unknown(
            f"The run of {date} has books given as CRIF rows, vectors or sensitivities, which have no value."
        )
    positions, sizes, factors = day.positions, np.abs(day.values()), day.factors
    left_out = positions["type"].isin(_ON_CURRENCIES)
    if "counter_currency" in positions:
        left_out |= positions["type"].isin(own_types(*_ON_EITHER)) & positions["counter_currency"].notna()
    if "underlying" in positions:
        priced = [name for name, its in INSTRUMENTS.items() if "underlying" in its.columns and not its.debt]
        names = positions["underlying"][positions["type"].isin(priced) & ~left_out & (sizes > 0)].dropna().unique()
        goods = [name for name in names if factors[futures_curve(factors, name).nodes[0]].kind == "commodity"]
        left_out |= positions["underlying"].isin(goods)
    basis.rest_on(date)
    return math.fsum(sizes), math.fsum(sizes[~left_out.to_numpy()])


def _month(basis: Basis, row: str, date: dt.date) -> tuple[dict[str, tuple[float, str]], list[SuppliedCell]] | Unknown:
    """Return a row's figures, each with its source, and the supplied cells among them."""
    wanted = (TRADING, SMALL_BOOK, *_BANKING, ASSETS)
    given = [cell for column in wanted if (cell := basis.supplied_cells.get((TABLE, row, column)))]
    figures = {cell.column: (cell.value, cell.source) for cell in given}
    if ASSETS not in figures:
        return Unknown(f"Total assets are not given. Put them in {_FILE}: table {TABLE}, row {row}, column {ASSETS}.")
    if TRADING not in figures or SMALL_BOOK not in figures:
        if isinstance(sizes := _sizes(basis, date), Unknown):
            return Unknown(f"{sizes.reason} Give columns {TRADING} and {SMALL_BOOK} of row {row} in {_FILE}.")
        figures = {code: (size, str(basis.used[date])) for code, size in zip((TRADING, SMALL_BOOK), sizes)} | figures

    def worked(amount: float, *columns: str) -> tuple[float, str]:
        return amount, "; ".join(dict.fromkeys(figures[column][1] for column in columns))

    parts, assets = [column for column in (TRADING, *_BANKING) if column in figures], figures[ASSETS][0]
    figures["0010"] = worked(math.fsum(figures[column][0] for column in parts), *parts)
    figures["0040"] = worked(figures[SMALL_BOOK][0] / assets, SMALL_BOOK, ASSETS)
    figures["0070"] = worked(figures["0010"][0] / assets, *parts, ASSETS)
    return figures, given


def _month_ends(basis: Basis) -> dict[str, dt.date]:
    """Return the last business day of each month of the quarter, up to the return's own date."""
    start, ends = quarter_start(basis.date), {}
    for row, month in zip(_ROWS, range(start.month, basis.date.month + 1)):
        following = month_end(start.replace(month=month)) + dt.timedelta(1)
        ends[row] = basis.date if month == basis.date.month else basis.inputs.calendar.before(following)
    return ends


def add_table(basis: Basis, sheet: Sheet) -> None:
    """Add C 90.00 to the sheet, or a finding of why it is not reported."""
    entries, ends = Entries(eba_table(TABLE), takes_supplied=False), _month_ends(basis)
    own_row = list(ends)[-1]
    if isinstance(own := _month(basis, own_row, basis.date), Unknown):
        sheet.findings.append(warning("not_reported", f"{TABLE} is marked as not reported. {own.reason}", file=_FILE))
        return
    for row, date in ends.items():
        if isinstance(month := own if row == own_row else _month(basis, row, date), Unknown):
            entries.leave(f"r{row}", month.reason)
            sheet.findings.append(
                warning("month_missing", f"Row {row} of {TABLE} is blank. {month.reason}", file=_FILE)
            )
            continue
        sheet.supplied += month[1]
        for column, (figure, source) in month[0].items():
            entries.put(row, column, figure, source)
    entries.leave(" ".join(f"r{row}" for row in _ROWS if row not in ends), "The month has not ended.")
    entries.leave("c0050 c0060", "A run does not tell the non-trading book apart. Supply this, or it counts as nil.")
    entries.write(basis, sheet)
    sheet.notes.append(
        f"Unless they are supplied, {TABLE} takes every position of a run as the trading book, at the size of its "
        "market value, and for Article 94 leaves out those on currencies and commodities. A blank counts as nil."
    )
