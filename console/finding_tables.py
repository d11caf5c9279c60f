"""Findings as a table: the file, row and column of each, and what to do."""

import re
from collections.abc import Iterable

from console.tables import Column, Table
from regcap.report.formats import in_print
from schemas.findings import Finding

_ORDER = {"error": 0, "warning": 1, "info": 2}
_COLUMNS = (
    Column("severity", "Severity", "state"),
    Column("file", "File"),
    Column("row", "Row", "count"),
    Column("column", "Column"),
    Column("message", "What was found, and what to do"),
)
_REMEDIES = {
    r"regcap restate --date (\d{4}-\d\d-\d\d)": ("Restate {}", "/prepare/restate?date={}"),
    r"regcap skip --date (\d{4}-\d\d-\d\d)": ("Skip {}", "/prepare/skip?date={}"),
    r"regcap (?:run|backfill)\b(?: --(?:date|from) (\d{4}-\d\d-\d\d))?": ("Run a day", "/prepare?date={}"),
    r"regcap adjust(?: (add-on|add|amend|cancel|quote|pnl))?": ("Adjust", "/prepare/adjust?kind={}"),
}


def findings_table(
    findings: Iterable[Finding], title: str = "Findings", empty: str = "Nothing was found.", name: str = "findings"
) -> Table:
    """Return the findings, the gravest first. A place that none has takes no column."""
    ordered = sorted(findings, key=lambda finding: _ORDER[finding.severity])
    rows = [{**dict(finding), "message": in_print(finding.message)} for finding in ordered]
    columns = [column for column in _COLUMNS if not rows or any(row[column.key] for row in rows)]
    return Table.of(name, title, columns, rows, empty=empty)


def remedies(findings: Iterable[Finding]) -> dict[str, str]:
    """Return, by title, links to the pages that do what the findings ask of the command line."""
    found = (
        (title.format(named), link.format(named))
        for finding in findings
        for pattern, (title, link) in _REMEDIES.items()
        for named in re.findall(pattern, finding.message)
    )
    return dict(list(dict(found).items())[:4])
