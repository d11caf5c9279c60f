"""Limits, stress tests, findings, and what a run has on record."""

from collections.abc import Sequence

from fastapi import HTTPException

from console.review.shown import Shown
from console.review.view import Chart, View, filled, series
from console.tables import Column, Table
from regcap.books import parts
from regcap.ledger.answers import with_answers
from regcap.report.formats import clip, in_print, setting_value
from regcap.report.labels import ADJUSTMENT_KINDS, finding_title
from regcap.report.selection import stated_settings
from schemas.findings import Finding
from schemas.limits import MEASURES, LimitUse

_BARS = 10


def limits_table(shown: Shown, uses: Sequence[LimitUse]) -> Table:
    """Return how much of each limit is used."""
    columns = [
        Column("name", "Limit on", link=shown.opens("book")),
        Column("measure", "Measure"),
        Column("status", "Status", "state"),
        Column("used", "Used", "money"),
        Column("limit", "Limit", "money"),
        Column("share", "Share used", "percent"),
        Column("note", "Note"),
    ]
    rows = (dict(use) | {"measure": MEASURES.get(use.measure, use.measure)} for use in uses)
    return shown.table(
        "limits", "Limits", columns, rows, empty="No limit is set. They go under [limits] in regcap.toml."
    )


def limits(shown: Shown) -> View:
    """Return every limit."""
    return View("Limits", tables=[limits_table(shown, shown.results.limits)])


def findings_table(shown: Shown, found: Sequence[Finding], answers: Sequence[str] = ()) -> Table:
    """Return some findings, each with a link to what it is about, and any answers in the same order."""
    columns = [
        Column("severity", "Severity", "state"),
        Column("title", "Kind"),
        Column("message", "Finding"),
        Column("answer", "Answer"),
        Column("place", "Where"),
        *(Column(key, key.capitalize(), link=shown.opens(key, key)) for key in ("book", "position", "factor")),
        Column("var_at_stake", "VaR at stake", "money"),
    ]
    rows = (
        dict(one)
        | {"title": finding_title(one.code), "message": in_print(one.message), "place": one.place, "answer": answer}
        for one, answer in zip(found, answers or [""] * len(found))
    )
    return shown.table("findings", "Findings", columns, rows, empty="The checks found nothing.")


def findings(shown: Shown) -> View:
    """Return all that the checks found, with the answers on record."""
    found = shown.results.findings
    answers = [one.text for one in with_answers(shown.site.record, shown.run, found)]
    return View("Findings", tables=[findings_table(shown, found, answers)])


def stress(shown: Shown, name: str | None = None) -> View:
    """Return the stress tests, the worst first; or one of them by book."""
    if (tests := shown.results.stress) is None:
        return View(
            "Stress", lead=["This run has no stress tests. They need positions, and cannot be made on vectors."]
        )
    notes = [f"Left out, as they are given as vectors: {', '.join(tests.left_out)}."] * bool(tests.left_out)
    if name is not None:
        if (one := next((one for one in tests.scenarios if one.name == name), None)) is None:
            raise HTTPException(404, "This run has no such stress test.")
        books = [{"name": book, "depth": len(parts(book)) - 1, "pnl": pnl} for book, pnl in one.books.items()]
        columns = [Column("name", "Book", link=shown.opens("book")), Column("pnl", "P&L", "money")]
        table = shown.table("books", "By book", columns, books, total={"name": "All books", "pnl": one.pnl})
        return View(name, "Stress", tables=[table], notes=notes)
    ranked, desks = sorted(tests.scenarios, key=lambda one: one.pnl), tests.desks[:6]
    columns = [Column("name", "Scenario", link=shown.opens("stress")), Column("kind", "Kind", "state")]
    columns += [Column("pnl", "All books", "money"), *(Column(f"of {desk}", desk, "money") for desk in desks)]
    rows = [
        {"name": one.name, "kind": one.kind, "pnl": one.pnl} | {f"of {desk}": one.books.get(desk) for desk in desks}
        for one in ranked
    ]
    worst = ranked[:_BARS]
    figures = {
        "labels": [clip(one.name, 40) for one in worst],
        "series": [series("P&L", [one.pnl for one in worst], "bar", "main")],
        "links": [shown.link("stress", name=one.name) for one in worst],
        "unit": shown.currency,
        "sideways": True,
    }
    return View(
        "Stress",
        warnings=[f"Not priced: {', '.join(tests.unpriced)}. The findings say why."] * bool(tests.unpriced),
        charts=[Chart("The worst scenarios", f"{tests.worst_described}.", figures)] * bool(worst),
        tables=[shown.table("stress", "Stress tests", columns, rows)],
        notes=notes,
    )


def on_record(shown: Shown) -> View:
    """Return the run's files, adjustments and settings."""
    results, run = shown.results, shown.run
    adjusted = [
        dict(one) | {"kind": ADJUSTMENT_KINDS[one.kind], "values": setting_value(one.values)}
        for one in results.adjustments
    ]
    of_adjustment = [
        Column("number", "Number", "count"),
        Column("kind", "Kind"),
        Column("target", "Of"),
        Column("values", "Sets"),
    ]
    of_adjustment += [Column("until", "Until", "date"), Column("author", "Author"), Column("reason", "Reason")]
    changes = [
        {
            "effective": change.effective,
            "key": key,
            "was": setting_value(was),
            "now": setting_value(now),
            "reason": change.reason,
        }
        for change in results.setting_changes
        for key, (was, now) in change.values.items()
    ]
    of_change = [
        Column("effective", "From", "date"),
        Column("key", "Setting"),
        Column("was", "Before"),
        Column("now", "After"),
        Column("reason", "Reason"),
    ]
    of_file = [Column("name", "File", link=lambda row: shown.link(f"files/{row['name']}")), Column("digest", "SHA-256")]
    published = [{"name": name, "digest": digest} for name, digest in shown.site.record.published(run).items()]
    delivered = [{"name": file.path, "digest": file.sha256} for file in run.entry.delivered]
    settings = [{"key": key, "value": setting_value(value)} for key, value in stated_settings(results).items()]
    return View(
        "Record",
        tables=filled(
            Table.of("adjustments", "Adjustments", of_adjustment, adjusted),
            Table.of("changes", "Changes of settings", of_change, changes),
            Table.of("published", "The report’s files", of_file, published),
            Table.of("delivered", "Delivered files", [Column("name", "File"), of_file[1]], delivered),
            Table.of("settings", "Settings in force", [Column("key", "Setting"), Column("value", "Value")], settings),
        ),
        notes=[f"Sealed as {run.seal}, by regcap {run.entry.environment.release}."],
    )
