"""Whether a day's files have arrived, and have stopped changing."""

import datetime as dt
import hashlib
import os
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from regcap.intake.daily_files import dates_in
from regcap.intake.delivery import Delivery, is_query
from regcap.intake.reader import Layout, is_input_file
from regcap.intake.writers import open_for_writing
from regcap.rules.frtb.names import FRTB
from regcap.wording import some
from regcap.workspace import Workspace
from schemas.frtb import FrtbSettings

OUTPUTS = ("reports", "replays", "returns", "examples")
_DATED = (
    Layout({"date": "date"}, ("date",), aliases={"ValuationDate": "date"}),
    Layout({"date": "date"}, ("date",), aliases={"PLDate2": "date"}, series=True),
)


@dataclass(frozen=True)
class Arrival:
    """The feeds that a day is waiting for: missing, optional and missing, or being written."""

    missing: list[str]
    optional_missing: list[str]
    changing: list[str]

    def __str__(self) -> str:
        waits = (("not delivered", self.missing + self.optional_missing), ("still being written", self.changing))
        return "; ".join(f"{state}: {some(names, 10)}" for state, names in waits if names)


def _is_table(name: str) -> bool:
    return is_input_file(name) or (is_query(name) and not name.startswith((".", "~$")))


def _is_input(workspace: Workspace, path: Path) -> bool:
    name = path.relative_to(workspace.root).as_posix()
    return _is_table(path.name) or name.endswith(".toml") or workspace.is_source(name)


def input_files(workspace: Workspace) -> dict[Path, tuple[int, int]]:
    """Return each input file's size and time."""
    found = {}
    for folder, folders, names in os.walk(workspace.root):
        at_top = Path(folder) == workspace.root
        folders[:] = [name for name in folders if not name.startswith(".") and not (at_top and name in OUTPUTS)]
        for path in (Path(folder, name) for name in names if _is_input(workspace, Path(folder, name))):
            with suppress(OSError):
                found[path] = (path.stat().st_size, path.stat().st_mtime_ns)
    return found


def files_digest(workspace: Workspace) -> str:
    """Return a digest that changes when any input does, or when something such as an adjustment is recorded."""
    head = workspace.state / "head"
    state = (sorted(input_files(workspace).items()), head.read_bytes() if head.exists() else None)
    return hashlib.sha256(repr(state).encode()).hexdigest()


class Feeds:
    """A watch on the arrival of a workspace's files.

    Ask the same one again while waiting: it remembers how long each file has been unchanged.
    """

    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self.schedule = workspace, workspace.settings.schedule
        self._delivery = Delivery(workspace)
        self._first_seen: dict[tuple[Path, tuple[int, int]], float] = {}
        self._days: dict[tuple[Path, int, int], set[dt.date] | None] = {}
        self._awaited: dict[Path, tuple[object, list[str]]] = {}

    def arrival(self, day: dt.date) -> Arrival:
        """Return which of a day's feeds are missing or are being written."""
        changing = self._changing(day)
        required: list[tuple[str, ...]] = [(feed,) for feed in self.schedule.feeds] or self._books(day)
        usual = ["market"] * (not self.schedule.feeds and bool(self._matches("market", day)))
        optional = [(feed,) for feed in self.schedule.optional_feeds or usual]

        def absent(feeds: Sequence[tuple[str, ...]]) -> list[str]:
            return list(dict.fromkeys(name for choices in feeds for name in self._absent(choices, day, changing)))

        return Arrival(absent(required), absent(optional), sorted(self._delivery.name(path) for path in changing))

    def _books(self, day: dt.date) -> list[tuple[str, ...]]:
        """Return the feeds of the books where none are listed. Under the FRTB, crif/ is awaited if it has files."""
        priced, settings = ("positions", "vectors"), self.workspace.settings.as_of(day)
        own = settings.section(FrtbSettings)
        reads_crif = (settings.capital.framework == FRTB or own.parallel) and own.approach != "simplified"
        if not reads_crif:
            return [priced]
        has_priced, has_crif = any(self._matches(name, day) for name in priced), bool(self._matches("crif", day))
        if has_priced:
            return [priced, ("crif",)] if has_crif else [priced]
        return [("crif",) if has_crif else (*priced, "crif")]

    def _absent(self, choices: tuple[str, ...], day: dt.date, changing: set[Path]) -> list[str]:
        """Return what a feed still lacks. One with queries has arrived when each of them has its sources."""
        found = [path for pattern in choices for path in self._matches(pattern, day) if is_query(path.name)]
        if queries := [path for path in found if not self._delivery.conventions(path).ignore]:
            return [name for path in queries for name in self._sources_awaited(path, day, bool(changing))]
        if any(self._has_day(pattern, day, changing) for pattern in choices):
            return []
        return [" or ".join(pattern.format(date=day) for pattern in choices)]

    def _sources_awaited(self, path: Path, day: dt.date, changing: bool) -> list[str]:
        """Return the patterns of a query's sources that lack the day. Other faults are for the run to report."""
        state = (day, changing, input_files(self.workspace))
        if path not in self._awaited or self._awaited[path][0] != state:
            query = Delivery(self.workspace).query(path)
            self._awaited[path] = state, query.awaited(_DATED, day, run=not changing) if query else []
        return self._awaited[path][1]

    def _changing(self, day: dt.date) -> set[Path]:
        files = input_files(self.workspace)
        files = {path: state for path, state in files.items() if min(dates_in(path.name), default=day) <= day}
        # A file's own time may come from another machine's clock, so time spent watching it counts too.
        watched = {
            item: time.monotonic() - self._first_seen.setdefault(item, time.monotonic()) for item in files.items()
        }
        quiet = {path: max(seconds, time.time() - state[1] / 1e9) for (path, state), seconds in watched.items()}
        return {path for path in files if quiet[path] < self.schedule.settle_seconds} | open_for_writing(files)

    def _matches(self, pattern: str, day: dt.date) -> list[Path]:
        named = pattern.format(date=day).rstrip("/")
        # A table may be a folder or one file, as `positions/` or `positions.csv`.
        beside = self.workspace.root.glob(f"{named}.*") if named.isalpha() else ()
        found = [*self.workspace.root.glob(named), *(path for path in beside if _is_table(path.name))]
        inside = [path for folder in found if folder.is_dir() for path in folder.rglob("*") if _is_table(path.name)]
        return sorted(
            (path for path in found + inside if path.is_file()), key=lambda path: day not in dates_in(path.name)
        )

    def _has_day(self, pattern: str, day: dt.date, changing: set[Path]) -> bool:
        """Return whether a feed has delivered the day.

        By the pattern's own date; else by a file's name or its dates; else, for an undated file, by its time.
        """
        paths = self._matches(pattern, day)
        if "{date" in pattern or not paths:
            return bool(paths)
        for path in paths:
            named = dates_in(self._delivery.name(path), self._delivery.conventions(path).date_order)
            if day in named or (path in changing and not named):
                return True
            if named and max(named) < day:
                continue
            days = self._days_within(path)
            if day in (days or ()) or (
                days is None and not named and dt.date.fromtimestamp(path.stat().st_mtime) >= day
            ):
                return True
        return False

    def _days_within(self, path: Path) -> set[dt.date] | None:
        key = (path, path.stat().st_size, path.stat().st_mtime_ns)
        if key not in self._days:
            table = Delivery(self.workspace).read(path, _DATED) if is_input_file(path.name) else None
            self._days[key] = (
                None if table is None else set(pd.DatetimeIndex(table.frame["date"].dropna().unique()).date)
            )
        return self._days[key]
