"""The results' lists as tables, in full."""

from collections.abc import Sequence

from regcap.report.formats import setting_value
from regcap.report.selection import charges_shown, stated_settings
from regcap.report.workbook import allocation, frameworks, stress, why
from regcap.wording import some
from schemas.findings import Finding
from schemas.pnl import LINE_TITLES
from schemas.register import CAUSES, ExceptionNote
from schemas.results import Amount, Breakdown, Provenance, Results
from schemas.sheet import Table
from schemas.sources import REASONS


def tables(results: Results, provenance: Provenance) -> dict[str, Table]:
    """Return the results' lists as tables, by sheet name."""
    settings = [
        (key, value if isinstance(value, float) else setting_value(value))
        for key, value in stated_settings(results).items()
    ]
    of_var = {
        "Exceptions": _exceptions(results),
        "Books": _with_previous_day(_breakdown("Book", results.books, results), results),
        "Risk classes": _breakdown("Risk class", results.risk_classes, results),
    }
    always = {
        **(of_var if results.var else {}),
        "Findings": _findings(results),
        "Settings": Table(["Setting", "Value"], settings),
        "Adjustments": _adjustments(results),
    }
    where_any = {
        **allocation.tables(results),
        **{name: table for charge in charges_shown(results) for name, table in charge.sheets(results).items()},
        **frameworks.tables(results),
        **stress.tables(results),
        "Setting changes": _setting_changes(results),
        "Proxies": _proxies(results),
        "Queries": _queries(results),
        "Checksums": Table(["File", "SHA-256"], sorted(provenance.files.items())),
        **why.tables(results),
    }
    return always | {name: table for name, table in where_any.items() if table.rows}


def _in_currency(results: Results, *names: str) -> list[str]:
    return [f"{name} ({results.currency})" for name in names]


def _exceptions(results: Results) -> Table:
    header = ["Date", "Series", "Kind", *_in_currency(results, "P&L", "Previous day’s VaR", "Excess")]
    header += ["Notify by", "Drops out", "Withdrawn", "Books", "Factors", "Notes"]
    header += _in_currency(results, *LINE_TITLES.values())
    rows = [
        (
            *(entry.date, entry.series, entry.kind, entry.pnl, entry.var, entry.excess),
            *(entry.notify_by, entry.drops_out, "yes" if entry.withdrawn else "no"),
            *(_drivers(entry.books), _drivers(entry.driving_factors), " | ".join(map(_note, entry.notes))),
            *(entry.attribution and getattr(entry.attribution, line) for line in LINE_TITLES),
        )
        for entry in results.exception_register
    ]
    return Table(header, rows)


def _drivers(amounts: Sequence[Amount]) -> str:
    return "; ".join(f"{driver.name}: {driver.amount:,.2f}" for driver in amounts)


def _note(note: ExceptionNote) -> str:
    parts = [note.cause and CAUSES[note.cause], note.withdrawal and f"withdrawn, {note.withdrawal}", note.comment]
    return f"{note.written}, {note.author}: " + "; ".join(part for part in parts if part)


def _breakdown(title: str, breakdown: Breakdown, results: Results) -> Table:
    amounts = _in_currency(results, "Market value", "VaR, one-day", "Stressed VaR, one-day", "VaR contribution")
    amounts += _in_currency(results, "Expected shortfall, one-day")
    rows: list[Sequence[object]] = [
        (
            part.name,
            part.depth,
            part.market_value,
            part.var,
            part.stressed_var,
            part.var_contribution,
            part.expected_shortfall,
        )
        for part in breakdown.segments
    ]
    if rows and results.var and results.stressed_var:
        diversification = (breakdown.var_diversification, breakdown.stressed_var_diversification)
        rows.append(("Diversification", None, None, *diversification, None, None))
        whole = (results.market_value, results.var.one_day, results.stressed_var.one_day)
        rows.append(("Total", None, *whole, None, results.var.expected_shortfall))
    return Table([title, "Depth", *amounts], rows)


def _with_previous_day(books: Table, results: Results) -> Table:
    if not (before := {book.name: book for book in results.previous.books} if results.previous else {}):
        return books
    figures = [before.get(row[0]) if row[1] is not None else None for row in books.rows]
    rows = [(*row, was and was.var, was and was.stressed_var) for row, was in zip(books.rows, figures)]
    return Table([*books.header, *_in_currency(results, "Previous day’s VaR", "Previous day’s stressed VaR")], rows)


def _findings(results: Results) -> Table:
    fields = list(Finding.model_fields)
    titles = {"var_at_stake": f"VaR at stake ({results.currency})"}
    rows = [
        [*(getattr(finding, field) for field in fields), results.position_labels.get(finding.position or "")]
        for finding in results.findings
    ]
    return Table([*(titles.get(field, field.capitalize()) for field in fields), "Position’s description"], rows)


def _adjustments(results: Results) -> Table:
    rows = [
        (
            item.number,
            item.kind,
            item.target,
            setting_value(item.values),
            item.start,
            item.until,
            item.reason,
            item.author,
            None if item.kind in ("quote", "pnl") else results.position_labels.get(item.target),
        )
        for item in results.adjustments
    ]
    return Table(
        ["Number", "Kind", "Target", "Values", "From", "Until", "Reason", "Author", "Position’s description"], rows
    )


def _queries(results: Results) -> Table:
    header = ["Query", "Rows returned", "Source", "Rows read", "Used", "Used more than once", "Left out"]
    rows = [
        (
            *(
                query.query,
                query.rows,
                source.source,
                source.read,
                source.used,
                source.used_more_than_once,
                source.unused,
            ),
            *(None if source.used is None else source.left_out.get(reason, 0) for reason in REASONS),
            some(source.files, 20),
        )
        for query in results.queries
        for source in query.sources
    ]
    return Table([*header, *(words.capitalize() for words in REASONS.values()), "Files"], rows)


def _setting_changes(results: Results) -> Table:
    # The effect belongs to the whole change, so only its first row has it.
    rows = [
        (
            change.effective,
            key,
            *map(setting_value, pair),
            change.reason,
            change.reference,
            None if index else change.effect,
        )
        for change in results.setting_changes
        for index, (key, pair) in enumerate(change.values.items())
    ]
    return Table(
        ["Effective", "Setting", "Before", "After", "Reason", "Reference", *_in_currency(results, "Effect")], rows
    )


def _proxies(results: Results) -> Table:
    rows = [(use.factor, use.proxy, use.scale, use.var_share, use.stressed_share) for use in results.proxies]
    return Table(["Factor", "Proxy", "Scale", "Share of VaR scenarios", "Share of stressed scenarios"], rows)
