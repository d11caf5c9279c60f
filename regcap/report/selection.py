"""Picks what the pages have room for. The workbook holds the rest."""

import datetime as dt
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from regcap.books import parts as book_parts
from regcap.capital.charge import Charge
from regcap.capital.frameworks import CHARGES, FRAMEWORKS
from regcap.report.labels import SOURCES
from regcap.risk.methods import READ_BY
from regcap.rules.averages import AVERAGE_DAYS
from regcap.rules.frtb.names import FRTB
from schemas.findings import Finding
from schemas.frameworks import CHARGE_NAMES, DEFAULT_FRAMEWORK
from schemas.results import AveragedMeasure, DayFigures, Results, Segment

_SEVERITY_ORDER = {"error": 0, "warning": 1, "info": 2}
_FIGURE = re.compile(r"[-+−–]?[\d,.]*(e[-+]?\d+)?%?")


@dataclass(frozen=True)
class FindingGroup:
    """The findings of one code: an example, and how many there are."""

    example: Finding
    """The one with most VaR at stake. Stakes overlap, so a group has no total."""
    count: int


@dataclass(frozen=True)
class DaySource:
    """One source of the daily figures, and the days that it gave."""

    label: str
    count: int
    spans: list[tuple[dt.date, dt.date]]


def finding_groups(findings: Sequence[Finding]) -> list[FindingGroup]:
    """Return the findings in one group for each code, the gravest first."""
    by_code = defaultdict(list)
    for finding in findings:
        by_code[finding.code].append(finding)
    groups = [FindingGroup(min(alike, key=_gravity), len(alike)) for alike in by_code.values()]
    return sorted(groups, key=lambda group: _gravity(group.example))


def _gravity(finding: Finding) -> tuple[int, float]:
    return _SEVERITY_ORDER[finding.severity], -abs(finding.var_at_stake or 0.0)


def largest_segments(segments: Sequence[Segment], limit: int) -> list[Segment]:
    """Return the books that the page has room for.

    The upper levels first, and within a level the largest VaRs; each book is followed by those below it.
    """
    chosen = sorted(segments, key=lambda segment: (segment.depth, -segment.var, segment.name))[:limit]
    rank = {segment.name: index for index, segment in enumerate(chosen)}

    def ranks_from_root(segment: Segment) -> list[int]:
        parts = book_parts(segment.name)
        paths = ("/".join(parts[: end + 1]) for end in range(len(parts)))
        return [rank[path] for path in paths if path in rank]

    return sorted(chosen, key=ranks_from_root)


def day_sources(days: Sequence[DayFigures]) -> list[DaySource]:
    """Return where the daily figures came from, as unbroken spans of days."""
    spans: dict[str, list[tuple[dt.date, dt.date]]] = defaultdict(list)
    for index, day in enumerate(days):
        continues = index > 0 and days[index - 1].source == day.source
        first = spans[day.source].pop()[0] if continues else day.date
        spans[day.source].append((first, day.date))
    return [
        DaySource(label, sum(day.source == source for day in days), spans[source])
        for source, label in SOURCES.items()
        if source in spans
    ]


def averaged_days(results: Results, measure: AveragedMeasure) -> list[DayFigures]:
    """Return the days over which this measure is averaged."""
    return [day for day in results.days[-AVERAGE_DAYS:] if day.date >= (measure.averaged_from or day.date)]


def switch_date(results: Results) -> dt.date | None:
    """Return when the framework last changed, if that was within the report's days."""
    changes = [change for change in results.setting_changes if "capital.framework" in change.values]
    return max((change.effective for change in changes), default=None)


def previous_under_frtb(results: Results) -> bool:
    """Return whether the charge of the day before was the FRTB's."""
    return _previous_has(results, f"{FRTB}_") or previous_under_models(results)


def previous_under_models(results: Results) -> bool:
    """Return whether the charge of the day before was that of the FRTB's internal models."""
    return _previous_has(results, "ima_")


def _previous_has(results: Results, prefix: str) -> bool:
    return (
        any(part.key.startswith(prefix) for part in results.previous.capital.components) if results.previous else False
    )


def charges_by_day(results: Results) -> dict[dt.date, dict[str, float]]:
    """Return the charge by framework, on each day for which the results have one."""
    charges = {day.date: day.charges for day in results.days if day.charges}
    if (before := results.previous) and before.version and before.date not in charges:
        charges[before.date] = {FRTB if previous_under_frtb(results) else DEFAULT_FRAMEWORK: before.capital.total}
    return charges


def extremes(days: Sequence[DayFigures], field: str) -> list[tuple[float | None, dt.date | None]]:
    """Return the lowest and the highest value of a daily figure, each with its day."""
    present = [(getattr(day, field), day.date) for day in days if getattr(day, field) is not None]
    return [min(present), max(present)] if present else [(None, None)] * 2


def charges_shown(results: Results) -> list[Charge[Any]]:
    """Return the framework's charges and, in a parallel run of it, the FRTB."""
    beside = [CHARGES[name] for name in (FRTB, "internal_models") if getattr(results, name)]
    charges = dict.fromkeys([*FRAMEWORKS[results.framework].charges, *beside])
    return [charge for charge in charges if results.internal_models or charge.name != "internal_models"]


def permission(results: Results) -> dict[str, Any]:
    """Return the settings of the model's permission, with words for those that are blank. With no VaR there is none."""
    given = {key: results.settings.get(f"permission.{key}") for key in ("books", "risk_classes", "specific_risk")}
    is_stated = any(value is not None for value in given.values())
    blanks = {"books": "all", "risk_classes": "all", "specific_risk": "none"} if is_stated else {}
    return {
        f"permission.{key}": blanks.get(key, "not stated") if value is None else value or "none"
        for key, value in (given if results.var else {}).items()
    }


def section_of(results: Results, group: str) -> str:
    """Return the section that works out a line of page one: that of its own charge, if the report has one."""
    charge = next((one for one in reversed(charges_shown(results)) if group in one.groups), None)
    return charge.name if charge and getattr(results, charge.name, None) else "charge"


def stated_settings(results: Results) -> dict[str, Any]:
    """Return the settings that have a value and bear on this run, in the order in which a page gives them room."""
    methods = {results.settings.get(f"{section}.method") for section in ("var", "stressed_var")}
    unused = [f"var.{name}" for name, readers in READ_BY.items() if not methods & set(readers)]
    unused += [name for name in (*CHARGE_NAMES, "limits") if not getattr(results, name, True)]
    unused += [
        key for key in results.settings if key.startswith("frtb.internal_models.") and not results.internal_models
    ]
    if results.under_frtb:
        unused += [] if results.var else ["var", "stressed_var", "pnl", "permission"]
        unused += [] if results.var or results.position_count else ["market", "quality", "stress"]
        of_old = (key for key in results.settings if key.startswith("capital.") and "multiplier" in key)
        unused += [] if results.var and results.frameworks else of_old
    # The internal models have more settings than the page has room for beside the VaR's.
    first = ("entity.", "capital.framework", "frtb.") if results.internal_models else ()
    return {
        key: value
        for key, value in sorted(
            (results.settings | permission(results)).items(),
            key=lambda item: (not item[0].startswith(first), item[0].startswith("quality.")),
        )
        if value not in (None, "", [], {}) and key not in unused and key.partition(".")[0] not in unused
    }


def figure_columns(rows: Sequence[Sequence[str]]) -> set[int]:
    """Return the columns of a table of text that hold only numbers, and so align to the right."""
    return {index for index, cells in enumerate(zip(*rows)) if all(_FIGURE.fullmatch(cell) for cell in cells)}


def sample_files(files: Mapping[str, str], limit: int) -> list[tuple[str, str]]:
    """Return the last files by name of every folder, so that a year of positions does not hide the market data."""
    seen: Counter[str] = Counter()
    place = {}
    for path in sorted(files, reverse=True):
        folder = path.rpartition("/")[0]
        place[path] = seen[folder]
        seen[folder] += 1
    return sorted((path, files[path]) for path in sorted(place, key=place.__getitem__)[:limit])
