"""All that a run computes from, cut at its date, and how that is written into and read out of a seal."""

import datetime as dt
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from regcap.arrays import Dates
from regcap.calendar import Calendar
from regcap.inputs.plain_csv import read_table, whole_table, write_days, write_quotes, write_table
from regcap.inputs.table import InputTable
from regcap.inputs.tables import COMMON_TABLES
from regcap.rules.frtb.in_force import has_desks
from regcap.rules.quarters import quarter_start
from regcap.rules.regimes import REGIMES
from regcap.rules.zones import BACKTEST_DAYS
from schemas.ledger import GARCH_FITS, Carried
from schemas.method import ModelSettings

DAILY_TABLES = {table.name: table for table in COMMON_TABLES if table.cut == "daily"}
_HOLIDAY_COLUMNS = {"calendar": "text", "date": "date", "open": "text"}


@dataclass(frozen=True, eq=False, repr=False)
class Inputs:
    """The values from which one report date is computed."""

    date: dt.date
    settings: ModelSettings
    calendar: Calendar
    quotes: pd.DataFrame
    declared: Sequence[InputTable]
    tables: Mapping[str, pd.DataFrame]
    """The rows of each of `declared`, by its name."""
    positions: Mapping[dt.date, pd.DataFrame]
    vectors: Mapping[dt.date, pd.DataFrame]
    """The vectors of each day to be computed and of the day before it, as with `positions`."""
    recorded: Carried
    """What the run takes from the ledger."""
    holidays: Mapping[str, Dates] = field(default_factory=dict)
    """For each calendar that is named, the weekdays on which it is closed and the weekend days on which it is open."""
    garch_fits: Mapping[str, Sequence[float]] = field(default_factory=dict)
    """The parameters that the sealed run fitted. Another processor's optimiser may stop elsewhere."""

    @cached_property
    def days(self) -> list[dt.date]:
        """The business days that the report covers, oldest first."""
        return report_days(self.calendar, self.date, self.settings)

    @cached_property
    def earliest(self) -> dt.date:
        """The first day that the run has data of, or needs them for. The calendar before it decides nothing."""
        dates = [self.quotes["date"], *(table["scenario"] for table in self.vectors.values())]
        windows = [
            self.settings.as_of(day) for day in (self.days[0], *(one.effective for one in self.settings.changes))
        ]
        firsts = [
            self.calendar.ending(self.days[0], 2)[0],
            *(column.min().date() for column in dates if len(column)),
            *(settings.stressed_var.start for settings in windows if settings.stressed_var.start),
        ]
        return min(firsts)

    def with_recorded(self, **changes: object) -> "Inputs":
        """Return these inputs with some of what they take from the ledger replaced."""
        return replace(self, recorded=self.recorded.model_copy(update=changes))

    def sealed_rows(self, table: InputTable) -> pd.DataFrame:
        """Return the rows of a table that the seal has. The terms of a later trade change no earlier day."""
        rows = self.tables[table.name]
        if table.cut != "terms" or rows.empty:
            return rows
        held = np.zeros(len(rows), dtype=bool)
        for positions in self.positions.values():
            held |= rows["id"].isin(positions["id"]).to_numpy()
        return rows[held].reset_index(drop=True)

    @cached_property
    def parts(self) -> dict[str, bytes]:
        """The sealed form: plain CSV and JSON, by file name."""
        return dict(self.each_part())

    def each_part(self) -> Iterator[tuple[str, bytes]]:
        """Yield the sealed form file by file, so that a large book's days need not be held as text together."""
        named = sorted(self.holidays.items())
        dates = np.concatenate([np.empty(0, "datetime64[D]"), *(days for _, days in named)])
        holidays = {
            "calendar": pd.Series([name for name, days in named for _ in days], dtype="str"),
            "date": dates,
            "open": pd.Series(np.where(np.is_busday(dates), "no", "yes"), dtype="str"),
        }
        yield from {
            "settings.json": self.settings.model_dump_json(indent=1).encode(),
            "carried.json": self.recorded.model_dump_json(indent=1, exclude_defaults=True).encode(),
            "calendar.csv": write_table(pd.DataFrame({"date": self.calendar.days}), {"date": "date"}),
            "holidays.csv": write_table(pd.DataFrame(holidays), _HOLIDAY_COLUMNS),
            "quotes.csv": write_quotes(self.quotes),
        }.items()
        for table in self.declared:
            rows = self.sealed_rows(table)
            yield table.part, write_table(rows, table.sealed_columns(rows))
        for name, table in DAILY_TABLES.items():
            for day, data in write_days(table.columns, getattr(self, name)):
                yield daily_part(name, day), data
                del data

    @classmethod
    def from_parts(cls, day: dt.date, parts: Mapping[str, bytes], declared: Sequence[InputTable]) -> "Inputs":
        """Read the sealed form back."""
        days: dict[str, dict[dt.date, pd.DataFrame]] = {name: {} for name in DAILY_TABLES}
        for part, data in parts.items():
            name, _, file = part.partition("/")
            if name in days:
                days[name][dt.date.fromisoformat(file.removesuffix(".csv"))] = read_day(name, data)
        holidays = whole_table(parts.get("holidays.csv"), _HOLIDAY_COLUMNS).groupby("calendar")["date"]
        return cls(
            date=day,
            settings=ModelSettings.model_validate(json.loads(parts["settings.json"])),
            recorded=Carried.model_validate_json(parts["carried.json"]),
            calendar=Calendar(read_table(parts["calendar.csv"], {"date": "date"})["date"].to_numpy("datetime64[D]")),
            holidays={str(name): dates.to_numpy("datetime64[D]") for name, dates in holidays},
            quotes=read_table(parts["quotes.csv"], None),
            declared=declared,
            tables={table.name: whole_table(parts.get(table.part), table.columns) for table in declared},
            positions=days["positions"],
            vectors=days["vectors"],
            garch_fits=json.loads(parts.get(GARCH_FITS, "{}")),
        )


def report_days(calendar: Calendar, day: dt.date, settings: ModelSettings) -> list[dt.date]:
    """Return the days of the back-test and the one before them; under a quarterly count, the last count's too.

    The desks of the FRTB's internal models are tested quarterly.
    """
    is_daily = REGIMES[settings.entity.regime].counted == "daily" and not has_desks(settings.as_of(day))
    counted = day if is_daily else calendar.before(quarter_start(day))
    return calendar.between(calendar.ending(counted, BACKTEST_DAYS + 1)[0], day)


def daily_part(name: str, day: dt.date) -> str:
    """Return the name under which one day's positions or vectors are sealed."""
    return f"{name}/{day}.csv"


def read_day(name: str, data: bytes) -> pd.DataFrame:
    """Read one day's sealed positions or vectors."""
    return read_table(data, DAILY_TABLES[name].columns)
