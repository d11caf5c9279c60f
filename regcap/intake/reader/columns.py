"""Give each kind of column its values, and say which cells are bad and why."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from regcap.arrays import ByRow, Mask
from regcap.intake.reader.dates import DAY_FIRST, WrittenDates, local_days
from regcap.intake.reader.grid import TEXT, Cells, Tag, distinct, is_filled, may_hold, stored_bytes, to_mask
from regcap.intake.reader.header import Column, Header
from regcap.intake.reader.layout import Layout
from regcap.intake.reader.lookalikes import as_seen
from regcap.intake.reader.names import normal_name
from regcap.intake.reader.numbers import WrittenNumbers, other_mark
from regcap.intake.reader.thirty_seconds import is_price, read_prices
from schemas.files import FileConventions, PriceNotation
from schemas.findings import shortened

MARK_NAMES = {".": "decimal point", ",": "decimal comma"}
_ERROR_CELL = r"^#(N/A.*|NV|(NULL|DIV/0|VALUE|REF|NUM|SPILL|CALC|WERT|BEZUG|ZAHL)!|NAME\?|#{2,})$"
_NO_QUOTE = pa.array(
    [".", "..", "-", "--", "–", "—", "n/a", "na", "n.a.", "n.a", "nd", "nc", "null", "nan", "none"], TEXT
)
_NO_TERM = r"(?i)^(-+|–|—|n/?a|n\.a\.?|no?|nc|none|null|nil|false|not applicable|#N/A (N/A|Field Not Applicable))$"
_NO_DATE = f"{_NO_TERM}|^0+$"
_BUSINESS_DAYS = r"(?i)^(?:T ?\+ ?)?(\d+) ?(?:B|BD|D|days?)?$"
_WITH_UNIT = dict.fromkeys(
    ("settlement_days", "payment_lag", "ex_coupon_days", "lookback_days", "lockout_days"), _BUSINESS_DAYS
)
_WITH_UNIT["index_lag"] = r"(?i)^(\d+) ?(?:M|months?)$"
"""Counts as systems write them, such as `T+2` and `3M`."""
_NOT_FINITE = r"(?i)^[-+]?(inf|infinity|nan|true|false)$"
_EXCEL_DIGITS = 1e15
_STR = pd.StringDtype("pyarrow", na_value=np.nan)


class Fault(NamedTuple):
    """Some bad cells of one column. `explain` takes a cell's index."""

    code: str
    where: Mask
    explain: Callable[[int], str]


class Typed(NamedTuple):
    """One column as read: its values, its bad cells, and which cells were written as percentages."""

    values: ByRow | pd.api.extensions.ExtensionArray
    faults: list[Fault]
    percent: Mask | None = None


@dataclass(frozen=True)
class Style:
    """The conventions settled for a file."""

    decimal: str
    date_order: str


def last_short_year(header: Header) -> int:
    """Return the last year that a two-digit year can mean in this file.

    Quotes lie in the past, whereas maturities lie far ahead.
    """
    return 2049 if header.layout.series else 2079


class ColumnReader:
    """A reader of one column. It takes two steps, since its evidence is needed to settle the file's conventions."""

    def __init__(self, column: Column, cells: Cells, header: Header, declared: FileConventions) -> None:
        self.column, self._written = column, cells
        self._is_label = column.name in header.layout.labels
        self._faults: list[Fault] = []
        self.decided: dict[str, str] = {}
        self.hiding: int | None = None
        """The first name that holds a character which cannot be seen."""
        if column.name in header.layout.rare_terms and column.kind not in ("text", "choice"):
            cells = cells.blank(
                to_mask(pc.match_substring_regex(cells.text, _NO_DATE if column.kind == "date" else _NO_TERM))
            )
            if pattern := _WITH_UNIT.get(column.name):
                cells = replace(cells, text=pc.replace_substring_regex(cells.text, pattern, r"\1"))
        self._cells = self._usable(cells, header.layout.series and column.kind in ("number", "percent"))
        self.numbers: WrittenNumbers | None = None
        self.dates: WrittenDates | None = None
        self._stored = self._cells.tagged(Tag.NUMBER, Tag.PERCENT)
        if column.kind == "date":
            text = local_days(self._cells.text, declared.time_zone) if declared.time_zone else self._cells.text
            self.dates = WrittenDates(text, last_short_year(header), header.grid.counts_from_1904)
        elif column.kind in ("number", "percent"):
            self.numbers = WrittenNumbers(self._cells.blank(self._stored).text)
            if not self.numbers.is_plain:
                self._take_32nds(self.numbers.text, header.layout, declared.price_notation)
        elif column.kind == "percent_or_text":
            different, self._indices = distinct(self._cells.blank(self._stored).text)
            self.numbers = WrittenNumbers(different)

    def _take_32nds(
        self, text: pa.ChunkedArray, layout: Layout, declared: PriceNotation | dict[str, PriceNotation] | None
    ) -> None:
        """Set the prices in 32nds aside as stored numbers, so that they have no say in the decimal mark."""
        names = (self.column.name, self.column.title)
        is_prices = layout.series or (is_price(*names) and not layout.is_amount(self.column.name))
        if isinstance(declared, dict):
            declared = next((how for key, how in declared.items() if normal_name(key) in map(normal_name, names)), None)
            is_prices |= declared is not None
        is_one_series = layout.series and self.column.name not in layout.columns
        if not is_prices or (prices := read_prices(text, declared, is_one_series)) is None:
            return
        advice = (
            'can be read in more than one way. For this file, declare `price_notation = "32nds"` if 110\'165 is 110 '
            'and 16.5/32, "32nds-and-eighths" if a third digit counts eighths of a 32nd, '
            'or "decimal" if an apostrophe marks thousands.'
        )
        if declared:
            advice = f"is no price in {declared}. Correct it, or `price_notation` for this file."
        self._fault("ambiguous_price", prices.doubtful, lambda at: f"{self.shown(at)} {advice}")
        cells, taken = self._cells.blank(prices.doubtful), ~np.isnan(prices.values)
        tags = np.where(taken, Tag.NUMBER, Tag.TEXT if cells.tags is None else cells.tags)
        self._cells = Cells(
            cells.text, tags, np.where(taken, prices.values, np.nan if cells.values is None else cells.values)
        )
        self._stored = self._stored | taken
        self.numbers = WrittenNumbers(self._cells.blank(self._stored).text)
        if taken.any():
            self.decided["prices"] = "32nds"

    def shown(self, index: int) -> str:
        """Return a cell as a message quotes it, cut to 40 characters."""
        return repr(shortened(self._written.at(index), 40))

    def first_ambiguous_number(self) -> int | None:
        """Return the index of the first cell whose value depends on the decimal mark, if any."""
        if self.numbers is None or not self.numbers.ambiguous.any():
            return None
        cell = self.numbers.text[int(np.argmax(self.numbers.ambiguous))]
        return pc.index(self._cells.blank(self._stored).text, cell).as_py()

    def _usable(self, cells: Cells, quotes: bool) -> Cells:
        errors = cells.tagged(Tag.ERROR)
        if may_hold(cells.text, "#"):
            errors = errors | to_mask(pc.match_substring_regex(cells.text, _ERROR_CELL))
        unstored = cells.tagged(Tag.UNSTORED)
        advice = "Open the workbook in Excel, let it calculate and save it as xlsx, or paste the values."
        self._fault("formula_without_value", unstored, lambda _: f"The formula has no stored value. {advice}")
        if quotes:
            errors = errors | _no_quote(cells.text)
        else:
            self._fault("error_cell", errors, lambda at: f"The cell holds the error {self.shown(at)}. Give its value.")
        return cells.blank(errors | unstored)

    def _fault(self, code: str, where: Mask, explain: Callable[[int], str]) -> None:
        if where.any() and not self._is_label:
            self._faults.append(Fault(code, where, explain))

    def finish(self, style: Style) -> Typed:
        """Return the column's values and faults under the file's settled conventions."""
        if self.dates:
            return self._dates(self.dates, style.date_order)
        if self.numbers and self.column.kind == "percent_or_text":
            return self._numbers_or_text(self.numbers, style.decimal)
        if self.numbers:
            return self._numbers(self.numbers, style.decimal)
        return self._text()

    def _text(self) -> Typed:
        cells = self._cells
        if cells.values is not None and self._stored.any():
            # A format that keeps whole numbers exact gives their digits without an exponent.
            rounded = self._stored & (np.abs(cells.values) >= _EXCEL_DIGITS)
            rounded &= to_mask(pc.match_substring(cells.text, "e"))
            advice = "is stored as a number and has lost digits. Format the column as text and enter it again."
            self._fault("bad_text", rounded, lambda at: f"{self.shown(at)} {advice}")
            cells = cells.blank(rounded)
        if self._is_label:
            return Typed(_strings(cells.text), [])
        text, joined, self.hiding = as_seen(cells.text)
        if joined:
            self.decided["names that look alike"] = "read as one"
        if self.column.kind == "choice":
            different, indices = distinct(text)
            plain = (unicodedata.normalize("NFKC", choice).lower() for choice in different.to_pylist())
            choices = [re.sub(r"[\s-]+", "_", choice) for choice in plain]
            if choices != different.to_pylist():
                text = pc.take(pa.array(choices, TEXT), indices)
        return Typed(_strings(text), self._faults)

    def _numbers(self, numbers: WrittenNumbers, mark: str) -> Typed:
        values, percent = numbers.under(mark), numbers.percent
        self._fault("bad_number", numbers.unreadable(mark), lambda at: self._why_no_number(at, numbers, at, mark))
        if self._cells.values is not None:
            values = np.where(self._stored, self._cells.values, values)
            percent = percent | self._cells.tagged(Tag.PERCENT)
        if not percent.any():
            return Typed(values, self._faults)
        percent = percent & ~np.isnan(values)
        if self.column.kind == "percent":
            return Typed(values, self._faults, percent if percent.any() else None)
        advice = "is a percentage, but the column takes plain numbers. Write it without the percent sign or format."
        self._fault("bad_number", percent, lambda at: f"{self.shown(at)} {advice}")
        return Typed(np.where(percent, np.nan, values), self._faults)

    def _why_no_number(self, index: int, numbers: WrittenNumbers, position: int, mark: str) -> str:
        if np.isnan(numbers.under(other_mark(mark))[position]):
            return f"{self.shown(index)} is not a number. Write one such as 1234{mark}5, with no unit."
        return (
            f"{self.shown(index)} is not a number with a {MARK_NAMES[mark]}, which this file is read with. "
            "Write all numbers one way, or correct `decimal` for this file."
        )

    def _numbers_or_text(self, numbers: WrittenNumbers, mark: str) -> Typed:
        values = numbers.under(mark)
        bad = numbers.unreadable(mark)
        if bad.any():
            not_finite = to_mask(pc.match_substring_regex(numbers.text, _NOT_FINITE))
            bad = bad & (not_finite | ~np.isnan(numbers.under(other_mark(mark))))
        rewritten = np.array(numbers.text.to_pylist(), object)
        rewritten[~np.isnan(values)] = [repr(value) for value in values[~np.isnan(values)].tolist()]
        rewritten[bad] = None
        text = pc.take(pa.array(rewritten, TEXT), self._indices)
        if bad.any():
            codes = self._indices.fill_null(len(bad)).to_numpy()
            where = np.append(bad, False)[codes]
            self._fault("bad_number", where, lambda at: self._why_no_number(at, numbers, codes[at], mark))
        if self._cells.values is not None and self._stored.any():
            stored = [repr(value) for value in self._cells.values[self._stored].tolist()]
            text = pc.replace_with_mask(text.combine_chunks(), pa.array(self._stored), pa.array(stored, TEXT))
        return Typed(_strings(text), self._faults)

    def _dates(self, dates: WrittenDates, order: str) -> Typed:
        def explain(index: int) -> str:
            spelling = dates.at(index)
            if spelling.style == "zoned":
                advice = 'Write just the date, or declare for this file a `time_zone` such as "Europe/Berlin".'
                return f"{self.shown(index)} is a moment whose day depends on the time zone. {advice}"
            if spelling.month_first if order == DAY_FIRST else spelling.day_first:
                advice = "Write all dates one way, or correct `date_order` for this file."
                return f"{self.shown(index)} is not a {order} date, which this file is read with. {advice}"
            return f"{self.shown(index)} is not a date. Write it as YYYY-MM-DD."

        values = dates.under(order)
        if dates.spellings:
            self._fault("bad_date", np.isnat(values) & is_filled(self._cells.text), explain)
        return Typed(values, self._faults)


def _no_quote(text: pa.ChunkedArray) -> Mask:
    if all(characters.min() > 0 and characters.max() <= ord("9") for characters in stored_bytes(text)):
        return to_mask(pc.is_in(text, _NO_QUOTE))
    return to_mask(pc.is_in(pc.ascii_lower(text), _NO_QUOTE))


def _strings(text: pa.ChunkedArray | pa.Array) -> pd.api.extensions.ExtensionArray:
    return pd.arrays.ArrowStringArray(text, dtype=_STR)
