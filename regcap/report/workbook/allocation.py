"""The charge by book."""

from collections.abc import Sequence

from regcap.report.labels import TERMS
from schemas.allocation import Allocation
from schemas.results import Results
from schemas.sheet import Table


def tables(results: Results) -> dict[str, Table]:
    """Return the table of the charge by book, by sheet name; none if the results have no allocation."""
    if (allocation := results.allocation) is None:
        return {}
    amounts: tuple[str, ...] = (
        "Component VaR, one-day",
        "Incremental VaR, one-day",
        "VaR charge",
        "Stressed VaR charge",
    )
    amounts += ("Other charges", "Charge")
    header = ["Book", "Depth", *(f"{name} ({results.currency})" for name in amounts), "Share (%)"]
    rows: list[Sequence[object]] = [
        (
            *(book.name, book.depth, book.component_var, book.incremental_var),
            *(
                book.var_charge,
                book.stressed_var_charge,
                book.other_charges,
                book.charge,
                book.share and 100 * book.share,
            ),
        )
        for book in allocation.books
    ]
    rows += [
        (f"Not allocated: {line.name}", 0, *[None] * 5, line.charge, line.share and 100 * line.share)
        for line in allocation.unallocated
    ]
    capital = results.capital
    terms = capital.var_charge, capital.stressed_var_charge
    rows.append(("Total", None, results.var and results.var.one_day, None, *terms, None, capital.total, None))
    if results.under_frtb:  # No VaR is charged, and "other charges" would be the whole.
        kept = [0, 1, *([2, 3] if results.var else []), 7, 8]
        header, rows = [header[n] for n in kept], [[row[n] for n in kept] for row in rows]
    further, cells = _further_columns(results, allocation)
    return {"Allocation": Table([*header, *further], [(*row, *more) for row, more in zip(rows, cells, strict=True)])}


def _further_columns(results: Results, allocation: Allocation) -> tuple[list[str], list[list[float | None]]]:
    """Return the headings and rows of the previous day's charge, and of each charge within the other charges."""
    previous, blanks = results.previous, [None] * len(allocation.unallocated)
    columns: dict[str, list[float | None]] = {}
    if previous and (before := {book.name: book.charge for book in previous.books}):
        charges = [before.get(book.name) for book in allocation.books]
        columns["Previous day’s charge"] = [*charges, *blanks, previous.capital.total]
    for part in allocation.components:
        if part.key not in TERMS:
            shares = [book.components.get(part.key, 0.0) for book in allocation.books]
            columns[f"Of which: {part.name}"] = [*shares, *blanks, part.charge]
    rows = [[column[row] for column in columns.values()] for row in range(len(allocation.books) + len(blanks) + 1)]
    return [f"{title} ({results.currency})" for title in columns], rows
