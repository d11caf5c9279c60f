"""The files in market/, wide or long, as one table: a row for each date, a column for each factor."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from regcap.arrays import ByRow, Dates, FactorsByDays, Mask
from regcap.inputs.validation import at_rows
from regcap.intake.delivery import Delivery
from regcap.intake.minor_units import DIVISOR
from regcap.intake.quote_units import units_unlike_factors
from regcap.intake.reader import Layout, Table, normal_name
from regcap.intake.sizes import TOO_LARGE
from regcap.intake.unread import unread_columns
from regcap.market.factors import Factor, Factors
from regcap.wording import some, suggestion
from schemas.cells import cells
from schemas.columns import FILE, KINDS_WITH_UNIT, ROW
from schemas.findings import Finding, error, warning
from schemas.register import Adjustment

LONG = Layout({"date": "date", "factor": "text", "value": "percent"}, required=("date", "factor", "value"), series=True)
MOST_CONFLICTS = 1000
LARGEST_RATE, SMALLEST_PRICE = 1e4, 1e-18
"""The largest rate, spread or volatility, as a plain number, and the smallest level that a move is divided by."""


def wide_layout(columns: frozenset[str] | None) -> Layout:
    """Return the layout of a file with a column for each series. `columns` limits those that are read."""
    return Layout({"date": "date"}, required=("date",), others="percent", only=columns, series=True)


@dataclass(frozen=True, eq=False)
class _Series:
    """One factor's quotes in one file."""

    factor: int
    file: Callable[[int], str]
    """Gives the file of the quote at a place. A query's quotes may come from many."""
    column: str
    dates: Dates
    values: ByRow
    rows: ByRow


def read_quotes(
    delivery: Delivery, table: pd.DataFrame, day: dt.date, adjustments: Sequence[Adjustment]
) -> pd.DataFrame:
    """Return the quotes up to `day`, each in its factor's own unit, and a price in whole units of its currency."""
    factors, paths = Factors(table), delivery.paths("market")
    overrides = {
        (factors.numbers[change.target], np.datetime64(change.start, "D")): float(change.values["value"])
        for change in adjustments
        if change.kind == "quote" and change.target in factors.numbers
    }
    sources = [_source(source, factor, paths, delivery) for factor, source in zip(factors.names, table["source"])]
    found: list[_Series] = []
    for path in paths:
        wanted = defaultdict(list)
        for number, (files, column) in enumerate(sources):
            if files is None or path in files:
                wanted[column].append(number)
        if wanted and (read := delivery.read(path, (LONG, wide_layout(frozenset(wanted))), day)):
            found += _series_of(delivery, path, read, wanted, factors, day, set(overrides))
            delivery.findings += _stated_units(delivery, path, read, wanted, table, day)
    _report_lost_sources(delivery, table, {series.factor for series in found}, paths)
    stamps = [series.dates for series in found] + [np.array([date for _, date in overrides], dtype="datetime64[D]")]
    dates = np.unique(pd.unique(np.concatenate(stamps).astype(np.int64))).astype("datetime64[D]")
    values = np.full((len(factors.names), len(dates)), np.nan)
    for series in found:
        values[series.factor, np.searchsorted(dates, series.dates)] = series.values
    _report_conflicts(delivery, found, values, dates, factors)
    for (number, date), value in overrides.items():
        values[number, np.searchsorted(dates, date)] = value
    values /= cells(table, DIVISOR).fillna(1.0).to_numpy()[:, None]
    quotes = pd.DataFrame(values.T, columns=factors.names)
    quotes.insert(0, "date", dates.astype("datetime64[s]"))
    return quotes


def _stated_units(
    delivery: Delivery, path: Path, read: Table, wanted: dict[str, list[int]], factors: pd.DataFrame, day: dt.date
) -> list[Finding]:
    """Return an error for each quote that a further column of its file gives another unit or a scale."""
    if not read.unread:
        return []
    rows = read.frame[~(read.frame["date"] > pd.Timestamp(day))]
    if "factor" not in rows or "value" not in rows:
        series = [normal_name(name) for name in read.headers if name != "date"]
        numbers = [found[0] for name, found in wanted.items() if normal_name(name) in series]
        if len(numbers) != 1:
            return []
        places = pd.Series(numbers[0], index=rows.index)
    else:
        by_name = {normal_name(name): found[0] for name, found in wanted.items()}
        labels = {
            label: wanted.get(label, [by_name.get(normal_name(label))])[0] for label in rows["factor"].dropna().unique()
        }
        places = rows["factor"].map(labels)[rows["value"].notna()].dropna()
    columns = unread_columns(read, rows.loc[places.index], delivery.conventions(path))
    described = factors[factors.columns.intersection(["kind", "unit", "currency", DIVISOR])]
    return units_unlike_factors(columns, described.iloc[places.to_numpy(int)])


def _source(source: object, factor: str, paths: list[Path], delivery: Delivery) -> tuple[list[Path] | None, str]:
    """Return the files to look in (None for all) and the column, from a source such as `column` or `file:column`."""
    if not isinstance(source, str):
        return None, factor
    file, colon, column = source.partition(":")
    pattern = file.strip().casefold().removeprefix("market/")
    files = [
        path
        for path in paths
        if colon
        and pattern
        and (Path(delivery.name(path).casefold()).match(pattern) or path.stem.casefold() == pattern)
    ]
    return (files, column.strip()) if files else (None, source)


def _report_lost_sources(delivery: Delivery, table: pd.DataFrame, found: set[int], paths: list[Path]) -> None:
    """Warn of each source that no file has. It is no error, since a run may not need the factor."""
    for number, row in enumerate(table.to_dict("records")):
        if number not in found and isinstance(row["source"], str):
            file, colon, _ = row["source"].partition(":")
            names = [path.name for path in paths]
            hint = suggestion(file, names) if colon and file not in names else ""
            message = f"No file in market/ has '{row['source']}'. Write `column` or `file:column`.{hint}"
            where = {"file": row[FILE], "row": row[ROW], "column": "source"}
            delivery.findings.append(warning("source_not_found", message, **where))


def _series_of(
    delivery: Delivery,
    path: Path,
    table: Table,
    wanted: dict[str, list[int]],
    factors: Factors,
    day: dt.date,
    overridden: set[tuple[int, np.datetime64]],
) -> Iterator[_Series]:
    frame, name = table.frame, delivery.name(path)
    dates, rows = frame["date"].to_numpy("datetime64[D]"), frame[ROW].to_numpy()
    files = frame[FILE].array
    in_time = ~(dates > np.datetime64(day))
    if "factor" in frame and "value" in frame:
        places = {str(label): (where, "value") for label, where in frame.groupby("factor").indices.items()}
    else:
        everywhere = np.arange(len(frame))
        places = {column: (everywhere, column) for column in table.headers if column != "date"}
    # A series that the file has under its exact name is not also fed by one that is spelt much the same.
    loosely = {normal_name(column): numbers for column, numbers in wanted.items() if column not in places}
    numbers = {label: wanted.get(label) or loosely.get(normal_name(label), []) for label in places}
    if len(frame) and not any(numbers.values()):
        message = (
            f"No factor takes its quotes from this file, which has {some([*places, *table.unread], 8)}. "
            "Name one as a `source` in factors.csv; a long file needs the columns date, factor and value."
        )
        delivery.findings.append(warning("file_not_used", message, file=name))
    if "factor" in frame and "value" in frame:
        unnamed = frame["factor"].isna() & frame["value"].notna() & in_time
        delivery.add(at_rows(frame, unnamed, "factor", "blank", "The factor is blank. Fill it in."))
    for label, (where, _) in places.items():
        if not numbers[label] and "factor" in frame:
            in_time[where] = False
    delivery.rows(table, pd.Series(in_time, index=frame.index))
    for label, (where, column) in places.items():
        where = where[in_time[where]]
        for number in numbers[label]:
            values, header = frame[column].to_numpy()[where], table.headers[column]
            if column in table.percent and (marked := table.percent[column][where]).any():
                if factors[number].kind not in (*KINDS_WITH_UNIT, "correlation"):
                    message = f"{factors.names[number]} is a price, but this is a percentage. Check its `source`."
                    at = where[marked][0]
                    delivery.findings.append(
                        error("bad_number", message, file=files[at], row=int(rows[at]), column=header)
                    )
                values = np.where(marked, values * (factors[number].per_unit / 100), values)
            usable = ~np.isnan(values) & ~np.isnat(dates[where])
            for date in [date for factor, date in overridden if factor == number]:
                for at in where[dates[where] == date]:
                    delivery.excuse(files[at], int(rows[at]), [column])
                usable &= dates[where] != date
            for place in np.flatnonzero(usable & _is_absurd(values, factors[number]))[:MOST_CONFLICTS]:
                message = (
                    f"{values[place]:.6g} is no possible quote of a factor of kind {factors[number].kind}. Correct it."
                    + " It lies strictly between -1 and 1." * (factors[number].kind == "correlation")
                )
                delivery.findings.append(
                    error(TOO_LARGE, message, file=files[where[place]], row=int(rows[where][place]), column=header)
                )
            undated = ~np.isnan(values) & np.isnat(dates[where])
            blank = "The date is blank. Fill it in."
            if undated.any():
                delivery.add(
                    [error("blank", blank, file=files[at], row=int(rows[at]), column="date") for at in where[undated]]
                )
            yield _Series(
                number,
                partial(_file_at, files, where[usable]),
                header,
                dates[where][usable],
                values[usable],
                rows[where][usable],
            )


def _file_at(files: pd.Categorical, places: ByRow, place: int) -> str:
    return files[places[place]]


def _is_absurd(quotes: ByRow, factor: Factor) -> Mask:
    sizes = np.abs(quotes) / factor.per_unit
    if factor.kind == "correlation":
        return sizes >= 1
    return ((sizes > LARGEST_RATE) & (factor.kind in KINDS_WITH_UNIT)) | (
        (sizes > 0) & (sizes < SMALLEST_PRICE) & factor.relative
    )


def _report_conflicts(
    delivery: Delivery, found: list[_Series], kept: FactorsByDays, dates: Dates, factors: Factors
) -> None:
    for series in found:
        others = kept[series.factor, np.searchsorted(dates, series.dates)]
        for place in np.flatnonzero(others != series.values)[:MOST_CONFLICTS]:
            date, factor = series.dates[place], factors.names[series.factor]
            rival = [other for other in found if other.factor == series.factor and date in other.dates][-1]
            at = np.flatnonzero(rival.dates == date)[-1]
            message = (
                f"{factor} on {date} is {series.values[place]:.15g} here, but {others[place]:.15g} in "
                f"{rival.file(at)}, row {rival.rows[at]}. Keep one."
            )
            where = {"file": series.file(place), "row": int(series.rows[place]), "column": series.column}
            delivery.findings.append(error("conflict", message, factor=factor, **where))
