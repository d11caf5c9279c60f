"""The sheets that say why the charge moved, and why each book made or lost money."""

from collections.abc import Sequence

from regcap.report.causes import flattened
from schemas.explanation import Explanation
from schemas.pnl import LINE_TITLES, Attribution
from schemas.results import Results
from schemas.sheet import Table


def tables(results: Results) -> dict[str, Table]:
    """Return the tables of the explanation and of the P&L attribution, by sheet name."""
    found = {"Why": _why(results.explanation, results.currency)} if results.explanation else {}
    return found | ({"P&L": _lines(results.pnl), "P&L factors": _factors(results.pnl)} if results.pnl else {})


def _why(explanation: Explanation, currency: str) -> Table:
    """The rows of one depth sum to the row above them that is one less deep."""
    rows: list[Sequence[object]] = []
    figures = {
        "Capital charge": explanation,
        "VaR, ten-day": explanation.var,
        "Stressed VaR, ten-day": explanation.stressed_var,
    }
    for title, figure in figures.items():
        if figure is not None:
            rows.append((title, 0, None, f"Change since {explanation.against}", "total", None, None, figure.change))
            rows += [
                (
                    title,
                    len(above) + 1,
                    " > ".join(above) or None,
                    one.name,
                    one.level,
                    one.change,
                    one.detail,
                    one.amount,
                )
                for above, one in flattened(figure.parts)
            ]
    return Table(
        ["Figure", "Depth", "Part of", "Cause", "Kind", "What became of it", "Description", f"Change ({currency})"],
        rows,
    )


def _lines(pnl: Attribution) -> Table:
    amounts = [f"{title} ({pnl.currency})" for title in (*LINE_TITLES.values(), "Actual P&L", "Hypothetical P&L")]
    rows: list[Sequence[object]] = [
        (book.name, book.depth, *(getattr(book, line) for line in LINE_TITLES), book.actual, book.hypothetical)
        for book in pnl.books
    ]
    rows.append(("Total", None, *(getattr(pnl.total, line) for line in LINE_TITLES), pnl.actual, pnl.hypothetical))
    return Table(["Book", "Depth", *amounts], rows)


def _factors(pnl: Attribution) -> Table:
    rows = [(one.name, LINE_TITLES.get(one.line, one.line), one.move, one.amount) for one in pnl.factors]
    return Table(["Factor", "Line", "Move", f"P&L ({pnl.currency})"], rows)
